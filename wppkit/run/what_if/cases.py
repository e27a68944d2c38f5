"""One country's assumptions, and their projection on the data set's rates or on trajectories."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit._internal import workers
from wppkit.core import grid, projection
from wppkit.core.graduation import regroup
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.data.places import Place
from wppkit.projection import what_if
from wppkit.projection.population import summaries
from wppkit.projection.population.country import FixedMigration
from wppkit.projection.scenarios import Inputs, total_fertility, with_total
from wppkit.run import patterns, scenarios, world
from wppkit.run.exports import tables
from wppkit.run.inputs.world_inputs import Draws, flow_pattern


@dataclass(frozen=True, eq=False)
class Case:
    """What a projection of one country assumes. A lane is a trajectory; given rates have one.

    Attributes:
        run: The run whose methods give the age patterns.
        population: Persons (sex, age) in the base year.
        tfr: (year, lane).
        e0: (year, sex, lane).
        migration_rate: Net migrants in a step, per person (year, lane).
        migrants: Net persons a year (year, lane), in place of the usual ones unless NaN.
        crisis_rates: Further deaths per person-year (year, sex, age).
        recounts: Persons (sex, age) in later years, by year.
        new_patterns: "fertility", "mortality" or both, if the run's methods replace given rates.
    """

    run: Run
    population: Floats
    tfr: Floats
    e0: Floats
    migration_rate: Floats
    migrants: Floats
    crisis_rates: Floats | None = None
    recounts: dict[int, Floats] = field(default_factory=dict)
    new_patterns: tuple[str, ...] = ()


class Country:
    """A country of a run, with its baseline, ready to be projected under other assumptions."""

    def __init__(self, run: Run, place: Place) -> None:
        self.run, self.place, self.code = run, place, place.code
        self.is_probabilistic = tables.is_probabilistic(run)
        self.years: Ints = run.horizon if self.is_probabilistic else run.years
        base = run.data.population.sel(location=place.code, year=run.data.base_year)
        self.ages: Ints = base["age"].to_numpy()
        if self.is_probabilistic:
            self._draws = Draws(run, [place.code])
            (paths,) = self._draws.paths()
            tfr, e0, rate = (p.astype(float) for p in (paths.tfr, paths.e0, paths.migration_rate))
        else:
            tfr = total_fertility(self._given.fertility).to_numpy()[:, None]
            e0 = grid.life_expectancy(self._given.mortality).to_numpy()[..., None]
            rate = 0 * tfr
        self.baseline = Case(run, base.to_numpy().astype(float), tfr, e0, rate, np.nan * tfr)

    @cached_property
    def _given(self) -> Inputs:
        found = vars(scenarios.inputs(self.run, "medium", [self.code]))
        alone = {n: v.isel(location=0, drop=True, missing_dims="ignore") for n, v in found.items()}
        return Inputs(**alone)

    @cached_property
    def medium(self) -> xr.Dataset:
        """The baseline's medium scenario by age and sex."""
        return self._given.project()

    def deterministic(self, case: Case) -> Inputs:
        """The case's base population with its given rates, or else with the medium scenario's."""
        inputs = self._given if self.is_probabilistic else self._given_rates(case)
        return replace(inputs, population=inputs.population.copy(data=case.population))

    def project(self, case: Case) -> xr.Dataset:
        """Each indicator (year, trajectory), and people `by_age`."""
        return self._on_trajectories(case) if self.is_probabilistic else self._on_given_rates(case)

    def _migration(self, counts: Floats, case: Case) -> Floats:
        """Assumed migrants (step, sex, age), brought to the totals of the case."""
        totals = self.run.data.step * case.migrants[: len(counts), 0]
        if np.isnan(totals).all():
            return counts
        flows = flow_pattern(self.run, self.code)
        ages = self.run.data.step * np.arange(counts.shape[-1])
        schedule = regroup(
            flows.schedule_in, self.run.data.step * np.arange(len(flows.schedule_in)), ages
        )
        profile = np.outer([flows.female_in, 1 - flows.female_in], schedule / schedule.sum())
        return what_if.with_net_totals(counts, totals, profile)

    def _on_trajectories(self, case: Case) -> xr.Dataset:
        run, step = self.run, self.run.data.step
        alone = self._draws.world({})
        (country,) = alone.countries
        country = replace(
            country,
            population=np.pad(
                case.population, [(0, 0), (0, country.population.shape[1] - len(self.ages))]
            ),
            fertility=patterns.fertility(case.run, self.code),
            mortality=patterns.mortality(case.run, self.code),
        )
        if case.tfr is not self.baseline.tfr:
            country = replace(country, ultimate_tfr=float(np.median(case.tfr[-1])))
        if isinstance(fixed := country.migration, FixedMigration):
            counts = self._migration(fixed.counts, case)
            country = replace(country, migration=replace(fixed, counts=counts))
        alone = replace(alone, countries=[country], nation=None, cohorts=what_if.AlteredCohorts)
        wider = [(0, 0), (0, country.population.shape[1] - len(self.ages))]
        recounts = {
            (year - run.data.base_year) // step - 1: np.pad(people, wider)
            for year, people in case.recounts.items()
        }
        lanes = case.tfr, case.e0, case.migration_rate, step * case.migrants
        taken, tasks = world.excess(run).to_numpy(), []
        for block in world.blocks(run):
            parts = [values[..., block] for values in lanes]
            paths = what_if.AlteredPaths(
                parts[0], parts[1], parts[2], parts[3], case.crisis_rates, recounts
            )
            tasks.append(partial(summaries.keep_whole, alone, [paths], taken[..., block]))
        found = list(workers.in_order(tasks, threads=run.settings.threads))
        return xr.concat(found, "trajectory").assign_coords(year=world.years(run))

    def _given_rates(self, case: Case) -> Inputs:
        given, where = self._given, {"location": [self.code], "year": self.years}
        tfr = xr.DataArray(case.tfr.T, where)
        e0 = xr.DataArray(case.e0[None, ..., 0], where | {"sex": list(SEXES)})
        fertility, mortality = given.fertility, given.mortality
        if "fertility" in case.new_patterns:
            fertility = patterns.birth_rates(case.run, tfr).isel(location=0, drop=True)
        elif case.tfr is not self.baseline.tfr:
            fertility = with_total(fertility, tfr[0].drop_vars("location"))
        if "mortality" in case.new_patterns:
            mortality = patterns.death_rates(case.run, e0).isel(location=0, drop=True)
            mortality = mortality.sel(age=given.mortality["age"]).transpose(*given.mortality.dims)
        if "mortality" in case.new_patterns or case.e0 is not self.baseline.e0:
            mortality = grid.match_life_expectancy(mortality, e0[0].drop_vars("location"))
        if case.crisis_rates is not None:
            mortality = mortality + case.crisis_rates
        migration = given.migration.copy(data=self._migration(given.migration.to_numpy(), case))
        return replace(given, mortality=mortality, fertility=fertility, migration=migration)

    def _on_given_rates(self, case: Case) -> xr.Dataset:
        inputs, parts = self._given_rates(case), []
        counts = {int(self.years[0]): case.population, **case.recounts}
        for first, end in zip(counts, [*case.recounts, 9999], strict=True):
            stretch = replace(
                inputs,
                population=inputs.population.copy(data=counts[first]),
                mortality=inputs.mortality.sel(year=slice(first, end - 1)),
            )
            parts.append(stretch.project().sel(year=slice(end - 1)))
        result = xr.concat(parts, "year")
        people = tables.to_published_ages(result["population"])
        found = projection.indicators(result).assign(by_age=people)
        return found.expand_dims("trajectory", -1)
