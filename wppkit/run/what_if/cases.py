"""One country's assumptions, in its baseline and as a what-if changes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core import grid
from wppkit.core.graduation import regroup
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.data.places import Place
from wppkit.projection.population.country import Paths
from wppkit.projection.scenarios import Inputs, total_fertility, with_total
from wppkit.run import patterns, scenarios
from wppkit.run.inputs import links
from wppkit.run.inputs.world_inputs import flow_pattern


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
    migrants: Floats | None = None
    crisis_rates: Floats | None = None
    recounts: dict[int, Floats] = field(default_factory=dict)
    new_patterns: tuple[str, ...] = ()


@Run.takes_places
def flows(run: Run, code: int, ages: Ints) -> Floats:
    """The shares (in or out, sex, age) of a country's immigrants, and of its emigrants."""
    found = flow_pattern(run, code).flows
    own = run.data.step * np.arange(found.schedules.shape[1])
    shares = regroup(found.schedules, own, ages)
    return found.sexes[..., None] * (shares / shares.sum(axis=1, keepdims=True))[:, None]


class Country:
    """A country of a run, with its baseline: the trajectories `paths`, or else the given rates."""

    def __init__(self, run: Run, place: Place, paths: Paths | None = None) -> None:
        self.run, self.place, self.code = run, place, place.code
        self.is_probabilistic = paths is not None
        self.years: Ints = run.model_years if paths else run.years
        base = run.data.population.sel(location=place.code, year=run.data.base_year)
        self.ages: Ints = base["age"].to_numpy()
        if paths is None:
            tfr = total_fertility(self._given.fertility).to_numpy()[:, None]
            paths = Paths(tfr, grid.life_expectancy(self._given.mortality).data[..., None], 0 * tfr)
        people = base.to_numpy().astype(float)
        self.baseline = Case(run, people, paths.tfr, paths.e0, paths.migration_rate)

    @cached_property
    def _given(self) -> Inputs:
        found = vars(scenarios.inputs(self.run, "medium", [self.code]))
        alone = {n: v.isel(location=0, drop=True, missing_dims="ignore") for n, v in found.items()}
        return Inputs(**alone)

    @cached_property
    def medium(self) -> xr.Dataset:
        """The baseline's medium scenario by age and sex."""
        return self._given.project()[["population", "exposure"]]

    def deterministic(self, case: Case) -> Inputs:
        """The case's base population with its given rates, or else with the medium scenario's.

        Its migration is still the baseline's.
        """
        inputs = self._given if self.is_probabilistic else self._given_rates(case)
        return replace(inputs, population=inputs.population.copy(data=case.population))

    def _given_rates(self, case: Case) -> Inputs:
        given, where = self._given, {"location": [self.code], "year": self.years}
        tfr = xr.DataArray(case.tfr.T, where)
        e0 = xr.DataArray(case.e0[None, ..., 0], where | {"sex": list(SEXES)})
        fertility, mortality = given.fertility, given.mortality
        if "fertility" in case.new_patterns:
            fertility = patterns.birth_rates(case.run, tfr).isel(location=0, drop=True)
        elif case.tfr is not self.baseline.tfr:
            moved = with_total(fertility, tfr[0].drop_vars("location"))
            is_changed = (tfr != self.baseline.tfr.T)[0].drop_vars("location")
            fertility = moved.where(is_changed, fertility)
        if "mortality" in case.new_patterns:
            mortality = patterns.death_rates(case.run, e0).isel(location=0, drop=True)
            mortality = mortality.sel(age=given.mortality["age"]).transpose(*given.mortality.dims)
            mortality = grid.match_life_expectancy(mortality, e0[0].drop_vars("location"))
        elif case.e0 is not self.baseline.e0:
            moved = grid.match_life_expectancy(mortality, e0[0].drop_vars("location"))
            is_changed = (e0 != self.baseline.e0[..., 0])[0].drop_vars("location")
            mortality = moved.where(is_changed, mortality)
        if case.crisis_rates is not None:
            mortality = mortality + case.crisis_rates
        return replace(given, mortality=mortality, fertility=fertility)


def changes_nation(run: Run, cases: Mapping[Country, Case]) -> bool:
    """Whether the run's nation is among the changed, so that its provinces must follow it."""
    nation = links.nation(run)
    return any(c.code == nation and case is not c.baseline for c, case in cases.items())
