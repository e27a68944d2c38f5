"""One country's population, moved a step at a time along a block of trajectories."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wppkit._internal.compiling import njit
from wppkit.core import engine
from wppkit.core._simd import packs
from wppkit.core._simd.packs import across, filled, inside, room
from wppkit.core.indicators import everyone
from wppkit.core.types import Floats, Ints
from wppkit.projection.fertility_patterns.pattern import FertilityPattern
from wppkit.projection.fertility_patterns.stepper import FertilityStepper
from wppkit.projection.mortality_patterns.pattern import MortalityPattern
from wppkit.projection.mortality_patterns.stepper import MortalityStepper
from wppkit.projection.population.groups import Tally, record
from wppkit.projection.population.migration_ages import MOST_LEAVING, FlowPattern


@dataclass(frozen=True, eq=False)
class FixedMigration:
    """Net migrants (step, sex, age) of every trajectory, and the share that comes at the start."""

    counts: Floats
    early: float = 0.0


@dataclass(frozen=True, eq=False)
class Country:
    """What all of a country's trajectories have in common.

    Attributes:
        population: Persons (sex, age) in the base year.
        sex_ratio: Boys per girl born in each projected step.
        ultimate_tfr: The median of all its trajectories in 2100.
        migration: How to share out each trajectory's net migrants, or the migrants themselves.
        most_migrants: The cap on net migrants in a step, before the world is balanced.
        fewest_migrants: The floor under them.
        median_rate: The median of its trajectories' migration rates in each step.
        turnover_left: The share of the flows' turnover that is left in each step, if it fades.
        has_counts: Whether its paths give net migrants as persons, which no balancing changes.
    """

    code: int
    population: Floats
    sex_ratio: Floats
    fertility: FertilityPattern
    ultimate_tfr: float
    mortality: MortalityPattern
    migration: FlowPattern | FixedMigration
    most_migrants: float = np.inf
    fewest_migrants: float = -np.inf
    median_rate: Floats | None = None
    turnover_left: Floats | None = None
    has_counts: bool = False


@dataclass(frozen=True, eq=False)
class Paths:
    """A block of one country's trajectories; the lane is the trajectory.

    Attributes:
        tfr: (step, lane), at least up to 2100 however early the projection ends.
        e0: (step, sex, lane).
        migration_rate: Net migrants in a step (step, lane), per person at its end; or persons, if
            the country `has_counts`.
        base_factors: The base population over the country's (age, lane), if it is uncertain.
    """

    tfr: NDArray[Any]
    e0: NDArray[Any]
    migration_rate: NDArray[Any]
    base_factors: Floats | None = field(default=None, kw_only=True)


@njit(cache=True, nogil=True)
def _grow(
    step: engine.Step,
    ages: Ints,
    population: Floats,
    sex_ratio: Floats,
    arriving_women: Floats,
    n: int,
    tally: Tally,
    total: Floats,
) -> None:
    """All that a pack needs of its life tables and events is done while they are in the cache."""
    end = room(2, population.shape[2])
    for pack in range(len(population)):
        own, people = engine.one_pack(step, pack), inside(population)[pack]
        engine.build_tables(own, ages)
        mothers = inside(arriving_women)[0]
        engine.natural_change(own, people, inside(sex_ratio)[pack], mothers, float(n), end)
        women = men = filled(0.0)
        for x in range(end.shape[1]):
            people[0, x], people[1, x] = end[0, x], end[1, x]
            women, men = women + end[0, x], men + end[1, x]
        across(total)[pack] = women + men
        record(own, ages, n, tally, pack)


@njit(cache=True, nogil=True)
def _totals(population: Floats, total: Floats) -> None:
    for pack in range(len(population)):
        across(total)[pack] = everyone(inside(population)[pack])


class Cohorts:
    """A country's people in each trajectory. A step is `grow` and then `migrate`.

    The two are apart because the world's migration is balanced in between. `population` is packed,
    and whatever has one number for each lane is padded: see `wppkit.core._simd.packs`.
    """

    def __init__(self, country: Country, paths: Paths) -> None:
        lanes, pattern = paths.tfr.shape[1], country.fertility
        self.country, self.paths, self.time = country, paths, -1
        self.width = pattern.step
        self.population = packs.repeated(country.population, lanes)
        if paths.base_factors is not None:
            self.population *= packs.packed(paths.base_factors)[:, None]
        self.count()
        self._fertility = FertilityStepper(pattern, paths.tfr, country.ultimate_tfr)
        self._mortality = MortalityStepper(country.mortality, lanes)
        self._e0 = packs.padded(paths.e0)
        self._rates = packs.padded(paths.migration_rate)
        self._first_mother = int(pattern.ages[0]) // self.width
        self._mothers = packs.repeated(np.zeros(country.population.shape[1]), 1)
        self._came_early: Floats | float = 0.0
        self._sex_ratio = packs.full((len(self.population), packs.WIDTH), 0)
        self._prepared: tuple[Floats, Floats] | None = None

    def new_step(self) -> engine.Step:
        """Working space, which the countries of one block can share."""
        ages, table_ages = self.population.shape[2], len(self.country.mortality.ages)
        return engine.new_step(ages, table_ages, len(self.total), keep_events=False)

    def count(self) -> None:
        """Bring `total` up to date with `population`."""
        self.total = np.empty(len(self.population) * packs.WIDTH)
        _totals(self.population, self.total)

    def _fixed(self, migration: FixedMigration, share: float, step: engine.Step) -> Floats:
        """Move a share of the fixed migrants, and return all of them as one pack."""
        wanted = packs.repeated(migration.counts[self.time], 1)
        step.migration[:] = 0.0
        shares = np.full(len(self.total), share)
        engine.add_migrants(self.population, wanted, shares, step.migration)
        self.count()
        return wanted

    def _death_rates(self, mx: Floats) -> None:
        self._mortality.step_packed(self._e0[self.time], mx)

    def _next_rates(self, mx: Floats, fx: Floats) -> None:
        self.time += 1
        self._death_rates(mx)
        self._fertility.step_packed(fx, self._first_mother)
        self._sex_ratio[:] = self.country.sex_ratio[self.time]

    def prepare(self, mx: Floats, fx: Floats, sex_ratio: Floats) -> None:
        """Write the next step's packed rates into these arrays, to be changed before `grow`."""
        self._prepared, self._sex_ratio = (mx, fx), sex_ratio
        self._next_rates(mx, fx)

    def grow(self, step: engine.Step, tally: Tally) -> None:
        """Age everyone by a step, with its births and deaths. Its rates are left in `step`."""
        country, migration, before = self.country, self.country.migration, self.total
        if self._prepared is None:
            self._next_rates(step.mortality, step.fertility)
        else:
            step.mortality[:], step.fertility[:] = self._prepared
            self._prepared = None
        if isinstance(migration, FixedMigration) and migration.early:
            self._mothers = migration.early * self._fixed(migration, migration.early, step)[:, 0]
            self._came_early = self.total - before
        self.total = np.empty_like(before)
        born = self._sex_ratio, self._mothers
        _grow(step, country.mortality.ages, self.population, *born, self.width, tally, self.total)

    def unbalanced_migrants(self) -> Floats:
        """The step's rate as a count, within the country's limits (II.E.1, steps 8 and 9)."""
        country, given = self.country, self._rates[self.time]
        if country.has_counts:
            return np.maximum(given, -MOST_LEAVING * self.total)
        counts = np.maximum(given, -MOST_LEAVING) * self.total
        return np.minimum(np.maximum(counts, country.fewest_migrants), country.most_migrants)

    def migrate(self, net: Floats, step: engine.Step) -> Floats:
        """Add `net` migrants, or the fixed ones, and return how many came in the whole step."""
        migration, before = self.country.migration, self.total
        if isinstance(migration, FixedMigration):
            self._fixed(migration, 1 - migration.early, step)
        else:
            if (left := self.country.turnover_left) is not None and left[self.time] < 1:
                migration = replace(migration, turnover=left[self.time] * migration.turnover)
            self.total = migration.move(net, self.population, before, step.migration)
        return self.total - before + self._came_early
