"""Make provinces add up to their nation, by sex and age, after every step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from wppkit.core.types import Floats
from wppkit.projection.population.country import Cohorts
from wppkit.projection.scenarios import Inputs


def shared_out(nation: Floats, provinces: Floats) -> Floats:
    """The `nation` (sex, age, ...) divided as `provinces` (province, sex, age, ...) divide theirs.

    An age that no province has is divided as all their people are.
    """
    weights = provinces + 1e-15 * provinces.sum(axis=(1, 2), keepdims=True) + 1e-300
    return np.asarray(nation * (weights / weights.sum(axis=0)))


def add_up(places: Sequence[Cohorts], nation: int, migrants: Floats) -> None:
    """Scale all other places to the one with the code `nation`, and count that as `migrants`."""
    rows = [row for row, place in enumerate(places) if place.country.code != nation]
    (whole,) = (place for place in places if place.country.code == nation)
    parts = np.array([places[row].population for row in rows])
    shares = shared_out(np.moveaxis(whole.population, 0, -2), np.moveaxis(parts, 1, -2))
    for row, people in zip(rows, np.moveaxis(shares, -2, 1), strict=True):
        place, before = places[row], places[row].total
        place.population[:] = people
        place.count()
        migrants[row] += place.total - before


def scaled(people: xr.DataArray, nation: int) -> xr.DataArray:
    """Persons (location, sex, age), with the provinces adding up to the nation."""
    people = people.transpose("location", "sex", "age")
    values, is_nation = people.to_numpy().copy(), people["location"].to_numpy() == nation
    values[~is_nation] = shared_out(values[is_nation][0], values[~is_nation])
    return people.copy(data=values)


def adding_up(inputs: Inputs, nation: int) -> Inputs:
    """A scenario's inputs, with the migration that makes the provinces add up to the nation."""
    people, moves = inputs.population, []
    for year in inputs.mortality["year"].to_numpy():
        step = replace(inputs, population=people, mortality=inputs.mortality.sel(year=[year]))
        result = step.project()
        unscaled = result["population"].isel(year=1, drop=True)
        people = scaled(unscaled, nation)
        moves.append(result["migration"].sel(year=[year]) + (people - unscaled))
    return replace(inputs, migration=xr.concat(moves, "year").transpose("location", ...))
