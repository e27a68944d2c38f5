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
    scaled = shared_out(whole.population, np.array([places[row].population for row in rows]))
    for row, people in zip(rows, scaled, strict=True):
        place, total = places[row], people.sum(axis=(0, 1))
        migrants[row] += total - place.total
        place.population[:], place.total = people, total
