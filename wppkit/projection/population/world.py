"""All countries projected together, so that migration balances and groups add up (report II.G)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wppkit.core import indicators
from wppkit.core._simd import packs
from wppkit.core.indicators import STOCKS, UNITS
from wppkit.core.moves import Moves
from wppkit.core.types import PUBLISHED_LAST_AGE, Floats, Ints
from wppkit.projection.population import provinces
from wppkit.projection.population.country import Cohorts, Country, Paths
from wppkit.projection.population.groups import GroupSums, Singles, keep_ages

_FIRST_FLOW = len(STOCKS)
Balance = Callable[[int, Floats, Floats], Floats]
"""From a step's number, `net` and `people`: does what `rebalance` does, by a rule of its own."""


@dataclass(frozen=True, eq=False)
class World:
    """Countries, and how they hang together.

    Attributes:
        steps: How many steps to project.
        groups: The codes of each group's members, by the group's code.
        balancing: The sets of countries whose migration is made to sum to zero, one after another.
            Countries with a `median_rate` keep that much of it in all the sets but the last.
        nation: The country that all the others are made to add up to.
        cohorts: What moves a country along its paths.
        moves: The rates at which people move between the countries in each step, if they do.
        fitting: Keeps how one block was made to add up to the nation, or says how to do it again.
    """

    countries: Sequence[Country]
    steps: int
    groups: Mapping[int, Sequence[int]] = field(default_factory=dict)
    balancing: Sequence[Sequence[int]] = ()
    nation: int | None = None
    cohorts: Callable[[Country, Any], Cohorts] = Cohorts
    moves: Sequence[Moves] = ()
    fitting: provinces.Fitting | None = None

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
    moved: Floats  # (arrivals or departures, location, lane): the step's `moves`


def rebalance(
    net: Floats,
    people: Floats,
    sets: Sequence[Ints],
    excess: Floats | None,
    usual_rates: Floats | None = None,
) -> Floats:
    """Take each set's `excess` migrants from its members in `net`, in proportion to their people.

    By default the excess is the set's own sum, so that it is left with none (II.E.1, step 9). With
    `usual_rates` (country, 1), each set but the last keeps the sum that they give, which is its
    ordinary exchange with the rest of the world. The excess per person (set, lane) is returned.
    """
    taken = np.empty((len(sets), net.shape[1]))
    for k, rows in enumerate(sets):
        counts, weights = net[rows], people[rows]
        if excess is not None:
            taken[k] = excess[k]
        elif usual_rates is None or k == len(sets) - 1:
            taken[k] = indicators.total(counts) / indicators.total(weights)
        else:
            unusual = counts - usual_rates[rows] * weights
            taken[k] = indicators.total(unusual) / indicators.total(weights)
        net[rows] = counts - taken[k] * weights
    return taken


def simulate(
    world: World, paths: Sequence[Paths], excess: Floats | Balance | None = None
) -> Iterator[Year]:
    """Project one block of trajectories, and yield each year's results, the base year's first.

    With the `excess` (step, set, lane) of an earlier run of the whole world, any of its countries
    can be projected without the others, to the same result. A `Balance` takes its place.
    """
    countries = [world.cohorts(*pair) for pair in zip(world.countries, paths, strict=True)]
    step, n, table_ages = (
        countries[0].new_step(),
        countries[0].width,
        world.countries[0].mortality.ages,
    )
    sums = GroupSums([world.rows(codes) for codes in world.groups.values()], len(countries), step)
    sets, size = [world.rows(codes) for codes in world.balancing], len(world.codes)
    real, padded = np.s_[..., : paths[0].tfr.shape[1]], len(countries[0].total)

    # A country's migrants come just before its next step, so that its people pass through the cache
    # once a year. A year is therefore complete only when the next has begun, and two are held.
    population = packs.empty((2, size, 2, len(world.ages), padded), np.float32)
    values, exposure = (
        packs.full((2, size, len(UNITS), padded), np.nan),
        np.zeros((2, size, padded)),
    )
    net, people, moved = np.zeros((3, size, padded))
    links, between = None, np.zeros((2, size, padded))
    if world.nation is not None or world.moves:
        links = provinces.Links(countries, world.nation, world.fitting)
    taken, medians = np.zeros((len(sets), padded)), np.zeros((size, world.steps))
    for row, country in enumerate(world.countries):
        if country.median_rate is not None:
            medians[row] = country.median_rate[: world.steps]
    for time in range(world.steps + 1):
        now, before = time % 2, 1 - time % 2
        if links and time < world.steps:
            links.match_rates()
        for row in sums.order:
            cohorts = countries[row]
            if time and not links:
                moved[row] = cohorts.migrate(net[row], step)
            indicators.write_stocks(cohorts.population, n, values[now, row])
            keep_ages(cohorts.population, population[now, row])
            if time < world.steps:
                cohorts.grow(step, sums.tally(row, values[now], exposure[now]))
                net[row], people[row] = cohorts.unbalanced_migrants(), cohorts.total
                if sets and cohorts.country.has_counts:  # the others take all of the excess
                    people[row] = 0.0
        sums.write_stocks(population[now], n, values[now])
        if time:
            sums.of_members(moved)
            flows = values[before, :, _FIRST_FLOW:].swapaxes(0, 1)
            indicators.write_growth(values[before, :, 0], moved, exposure[before], n, flows)
            yield Year(population[before][real], values[before][real], taken[real], between[real])
        if time == world.steps:
            values[now, :, _FIRST_FLOW:] = np.nan
            yield Year(
                population[now][real], values[now][real], 0 * taken[real], np.nan * between[real]
            )
            return

        sums.write_flows(table_ages, n, values[now], exposure[now])
        if callable(excess):
            taken = excess(time, net, people)
        else:
            known = None if excess is None else packs.padded(excess[time])
            taken = rebalance(net, people, sets, known, medians[:, time, None])
        if links:
            if world.moves:
                between[:, : len(countries)] = links.move(world.moves[time])
                for part in between:
                    sums.of_members(part)
            for row, cohorts in enumerate(countries):
                moved[row] = cohorts.migrate(net[row], step) + between[0, row] - between[1, row]
            moved[: len(countries)] += links.add_up()


def along_one_path(country: Country, path: Paths, migrants: Floats) -> dict[str, Floats]:
    """The mortality, fertility and migration by age of one trajectory, given `migrants` (step)."""
    cohorts = Cohorts(country, path)
    step, unread = cohorts.new_step(), np.empty((1, len(UNITS), packs.WIDTH))
    tally = GroupSums([], 1, step).tally(0, unread, np.empty((1, packs.WIDTH)))
    found: dict[str, list[Floats]] = {"mortality": [], "fertility": [], "migration": []}
    for net in migrants:
        cohorts.grow(step, tally)
        cohorts.migrate(np.full(packs.WIDTH, net), step)
        for name, values in found.items():
            values.append(getattr(step, name)[0, ..., 0].copy())
    return {name: np.array(values) for name, values in found.items()}
