"""All countries projected together, so that migration balances and groups add up (report II.G)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wppkit.core import indicators
from wppkit.core.indicators import STOCKS, UNITS
from wppkit.core.types import PUBLISHED_LAST_AGE, Floats, Ints
from wppkit.projection.population import provinces
from wppkit.projection.population.country import Cohorts, Country, Paths
from wppkit.projection.population.groups import GroupSums, Singles, keep_ages

_FIRST_FLOW = len(STOCKS)


@dataclass(frozen=True, eq=False)
class World:
    """Countries, and how they hang together.

    Attributes:
        steps: How many steps to project.
        groups: The codes of each group's members, by the group's code.
        balancing: The sets of countries whose migration is made to sum to zero, one after another.
        nation: The country that all the others are made to add up to.
        cohorts: What moves a country along its paths.
    """

    countries: Sequence[Country]
    steps: int
    groups: Mapping[int, Sequence[int]] = field(default_factory=dict)
    balancing: Sequence[Sequence[int]] = ()
    nation: int | None = None
    cohorts: Callable[[Country, Any], Cohorts] = Cohorts

    @property
    def codes(self) -> list[int]:
        """The countries and then the groups, in the order of the results."""
        return [country.code for country in self.countries] + list(self.groups)

    @property
    def ages(self) -> Ints:
        """The ages of the results, up to 100+."""
        return np.arange(0, PUBLISHED_LAST_AGE + 1, self.countries[0].fertility.step)

    def rows(self, codes: Sequence[int]) -> Ints:
        """The positions of those of `codes` that are among the countries."""
        return np.flatnonzero(np.isin([country.code for country in self.countries], codes))


class Year(NamedTuple):
    """The start of one step, and the step itself. The arrays are reused for the next."""

    population: Singles  # (location, sex, age, lane)
    indicators: Floats  # (location, UNITS, lane); the flows are NaN after the last step
    excess: Floats  # (set, lane): the migrants per person that each balancing took away


def rebalance(net: Floats, people: Floats, sets: Sequence[Ints], excess: Floats | None) -> Floats:
    """Take each set's `excess` migrants from its members in `net`, in proportion to their people.

    By default the excess is the set's own sum, so that it is left with none. It is returned.
    """
    taken = np.empty((len(sets), net.shape[1]))
    for k, rows in enumerate(sets):
        if excess is None:
            taken[k] = indicators.total(net[rows]) / indicators.total(people[rows])
        else:
            taken[k] = excess[k]
        net[rows] -= taken[k] * people[rows]
    return taken


def simulate(world: World, paths: Sequence[Paths], excess: Floats | None = None) -> Iterator[Year]:
    """Project one block of trajectories, and yield each year's results, the base year's first.

    With the `excess` (step, set, lane) of an earlier run of the whole world, any of its countries
    can be projected without the others, to the same result.
    """
    countries = [world.cohorts(*pair) for pair in zip(world.countries, paths, strict=True)]
    step, spare = countries[0].new_step(), np.empty_like(countries[0].population)
    table_ages, n, lanes = world.countries[0].mortality.ages, countries[0].width, spare.shape[-1]
    sums = GroupSums([world.rows(codes) for codes in world.groups.values()], len(countries), step)
    sets, size = [world.rows(codes) for codes in world.balancing], len(world.codes)
    groups = slice(len(countries), size)

    population = np.empty((size, 2, len(world.ages), lanes), np.float32)
    now, upcoming = np.full((2, size, len(UNITS), lanes), np.nan)
    net, people, exposure = np.zeros((3, size, lanes))
    coming = np.empty_like(population)

    def count(row: int) -> None:
        indicators.stock_indicators(countries[row].population, n, upcoming[row])
        keep_ages(countries[row].population, coming[row])

    for row in range(len(countries)):
        count(row)
    for time in range(world.steps + 1):
        now, upcoming, population, coming = upcoming, now, coming, population
        sums.of_members(population)
        for row in range(size)[groups]:
            indicators.stock_indicators(population[row].astype(float), n, now[row])
        if time == world.steps:
            now[:, _FIRST_FLOW:] = np.nan
            yield Year(population, now, np.zeros((len(sets), lanes)))
            return

        for row in sums.order:
            spare = countries[row].grow(step, spare)
            exposure[row] = indicators.vital_indicators(step, table_ages, n, now[row, _FIRST_FLOW:])
            net[row], people[row] = countries[row].unbalanced_migrants(), countries[row].total
            sums.add(row, step)
        taken = rebalance(net, people, sets, None if excess is None else excess[time])
        for row, cohorts in enumerate(countries):
            net[row] = cohorts.migrate(net[row], step)
            if world.nation is None:
                count(row)
        if world.nation is not None:
            provinces.add_up(countries, world.nation, net)
            for row in range(len(countries)):
                count(row)

        sums.of_members(net)
        for row in sums.each_group(step, table_ages):
            exposure[row] = indicators.vital_indicators(step, table_ages, n, now[row, _FIRST_FLOW:])
        for row in range(size):
            flows = now[row, _FIRST_FLOW:]
            indicators.growth_indicators(now[row, 0], net[row], exposure[row], n, flows)
        yield Year(population, now, taken)


def along_one_path(country: Country, path: Paths, migrants: Floats) -> dict[str, Floats]:
    """The mortality, fertility and migration by age of one trajectory, given `migrants` (step)."""
    cohorts = Cohorts(country, path)
    step, spare = cohorts.new_step(), np.empty_like(cohorts.population)
    found: dict[str, list[Floats]] = {"mortality": [], "fertility": [], "migration": []}
    for net in migrants:
        spare = cohorts.grow(step, spare)
        cohorts.migrate(np.array([net]), step)
        for name, values in found.items():
            values.append(getattr(step, name)[..., 0].copy())
    return {name: np.array(values) for name, values in found.items()}
