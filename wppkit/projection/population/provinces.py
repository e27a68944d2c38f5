"""Make provinces add up to their nation, by sex and age, after every step."""

from collections.abc import Sequence

import numpy as np

from wppkit.core.types import Floats
from wppkit.projection.population.country import Cohorts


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
    scaled = shared_out(np.moveaxis(whole.population, 0, -2), np.moveaxis(parts, 1, -2))
    for row, people in zip(rows, np.moveaxis(scaled, -2, 1), strict=True):
        place, before = places[row], places[row].total
        place.population[:] = people
        place.count()
        migrants[row] += place.total - before
