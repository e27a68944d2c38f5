"""Project one block of a what-if's trajectories, and keep what its comparison needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wppkit.core.indicators import UNITS
from wppkit.core.types import SEXES, Floats
from wppkit.inference.bands import VARIANTS
from wppkit.projection.population import summaries
from wppkit.projection.population.country import Paths
from wppkit.projection.population.world import Balance, World, simulate
from wppkit.projection.what_if.response import TOTALS, Singles

_ROWS = [list(UNITS).index(name) for name in TOTALS]


class Block(NamedTuple):
    """A block's results. The places are the world's `codes`."""

    population: Floats  # (year, place, lane)
    net_migration: Floats  # (year, country, lane), without the world's `moves`
    sums: Floats  # (year, TOTALS, group, lane)
    by_age: Singles | None  # (year, place, VARIANTS, sex, age)


def project(
    world: World,
    paths: Sequence[Paths],
    balance: Balance,
    members: Floats,
    indicators: Singles | None,
    pooled: bool,
) -> Block:
    """Project the block with this `balance`.

    Args:
        members: Which of the countries to add up for each further group (group, country).
        indicators: Receives every indicator (year, place, UNITS, lane). Without it, people by age
            are not summarised either, which saves a third of the time.
        pooled: Whether the percentiles by age will be averaged with other blocks'.
    """
    years, places, countries = world.steps + 1, len(world.codes), len(world.countries)
    lanes, by_age = paths[0].tfr.shape[1], None
    population, moved = np.empty((years, places, lanes)), np.empty((years, countries, lanes))
    sums = np.empty((years, len(TOTALS), len(members), lanes))
    if indicators is not None:
        by_age = np.empty((years, places, len(VARIANTS), len(SEXES), len(world.ages)), np.float32)
    for time, year in enumerate(simulate(world, paths, balance)):
        totals = year.indicators[:, _ROWS].swapaxes(0, 1)
        population[time], moved[time] = totals[0], totals[-1, :countries]
        moved[time] -= year.moved[0, :countries] - year.moved[1, :countries]
        sums[time] = members @ totals[:, :countries]
        if indicators is not None and by_age is not None:
            indicators[time] = year.indicators.clip(-summaries.HUGE, summaries.HUGE)
            summaries.summarise(year.population, summaries.ranks(lanes, pooled), by_age[time])
    return Block(population, moved, sums, by_age)
