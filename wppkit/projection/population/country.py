"""One country's population, moved a step at a time along a block of trajectories."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wppkit.core import engine
from wppkit.core.indicators import total
from wppkit.core.types import Floats
from wppkit.projection.fertility_patterns.pattern import FertilityPattern
from wppkit.projection.fertility_patterns.stepper import FertilityStepper
from wppkit.projection.mortality_patterns.pattern import MortalityPattern
from wppkit.projection.mortality_patterns.stepper import MortalityStepper
from wppkit.projection.population.migration_ages import MOST_LEAVING, FlowPattern, settle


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
    """

    code: int
    population: Floats
    sex_ratio: Floats
    fertility: FertilityPattern
    ultimate_tfr: float
    mortality: MortalityPattern
    migration: FlowPattern | FixedMigration
    most_migrants: float = np.inf


@dataclass(frozen=True, eq=False)
class Paths:
    """A block of one country's trajectories; the lane is the trajectory.

    Attributes:
        tfr: (step, lane), up to 2100 however early the projection ends.
        e0: (step, sex, lane).
        migration_rate: Net migrants in a step (step, lane), per person at its end.
    """

    tfr: NDArray[Any]
    e0: NDArray[Any]
    migration_rate: NDArray[Any]


class Cohorts:
    """A country's people in each trajectory. A step is `grow` and then `migrate`.

    The two are apart because the world's migration is balanced in between.
    """

    def __init__(self, country: Country, paths: Paths) -> None:
        lanes, pattern = paths.tfr.shape[1], country.fertility
        self.country, self.paths, self.time = country, paths, -1
        self.width = pattern.step
        self.population = np.repeat(country.population[..., None], lanes, axis=-1)
        self.total = self._count()
        self._fertility = FertilityStepper(pattern, paths.tfr, country.ultimate_tfr)
        self._mortality = MortalityStepper(country.mortality, lanes)
        first = int(pattern.ages[0]) // self.width
        self._mothers = slice(first, first + len(pattern.ages))
        self._came_early = np.zeros(lanes)

    def new_step(self) -> engine.Step:
        """Working space, which the countries of one block can share."""
        _, ages, lanes = self.population.shape
        return engine.new_step(ages, len(self.country.mortality.ages), lanes)

    def _count(self) -> Floats:
        return total(self.population.reshape(-1, self.population.shape[-1]))

    def _fixed(self, migration: FixedMigration, share: float, step: engine.Step) -> Floats:
        """Move a share of the fixed migrants, and return all of them (sex, age, lane)."""
        lanes = len(self.total)
        wanted = np.repeat(migration.counts[self.time][..., None], lanes, axis=-1)
        step.migration[:] = 0.0
        engine.migrate(self.population, wanted, np.full(lanes, share), step.migration)
        return wanted

    def grow(self, step: engine.Step, spare: Floats) -> Floats:
        """Age everyone by a step, with its births and deaths, which are left in `step`.

        `spare` is an array like the population. It is taken, and another is returned.
        """
        self.time += 1
        country, migration = self.country, self.country.migration
        self._mortality.step(self.paths.e0[self.time], step.mortality)
        self._fertility.step(step.fertility[self._mothers])
        engine.build_tables(step.mortality, country.mortality.ages, step.qx, step.years)
        mothers = _nobody(*self.population.shape[1:])
        if isinstance(migration, FixedMigration) and migration.early:
            mothers = migration.early * self._fixed(migration, migration.early, step)[0]
            self._came_early = self._count() - self.total
        sex_ratio = np.full(len(self.total), country.sex_ratio[self.time])
        engine.natural_change(step, self.population, sex_ratio, mothers, float(self.width), spare)
        self.population, spare = spare, self.population
        self.total = self._count()
        return spare

    def unbalanced_migrants(self) -> Floats:
        """The step's rate as a count, within the country's limits (II.E.1, steps 8 and 9)."""
        rate = np.maximum(self.paths.migration_rate[self.time], -MOST_LEAVING)
        return np.minimum(rate * self.total, self.country.most_migrants)

    def migrate(self, net: Floats, step: engine.Step) -> Floats:
        """Add `net` migrants, or the fixed ones, and return how many came in the whole step."""
        migration, before = self.country.migration, self.total
        if isinstance(migration, FixedMigration):
            self._fixed(migration, 1 - migration.early, step)
        else:
            migration.by_age(net, self.population, before, step.migration)
            if migration.method != "flow_difference":  # their floors differ by age, and miss `net`
                step.migration[:] += (net - step.migration.sum((0, 1))) / before * self.population
            settle(self.population, step.migration)
        self.total = self._count()
        return self.total - before + self._came_early


@cache
def _nobody(ages: int, lanes: int) -> Floats:
    return np.zeros((ages, lanes))
