"""Make a what-if's changes one kind after another, and set the last outcome beside the first."""

from collections.abc import Callable, Mapping, Sequence

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit._internal import progress
from wppkit.config.what_if import WhatIf
from wppkit.data.places import Place
from wppkit.run import world
from wppkit.run.what_if import changes, checks, updating
from wppkit.run.what_if.cases import Case, Country
from wppkit.run.what_if.on_given_rates import OnGivenRates
from wppkit.run.what_if.on_trajectories import OnTrajectories
from wppkit.run.what_if.outcomes import Outcome, Projector, Questions, variants
from wppkit.run.what_if.updating import Cases

CASES = ("baseline", "what_if")
COMPONENTS = {
    "base_population": (None, changes.base_population),
    "fertility": (updating.fertility, changes.fertility),
    "mortality": (updating.life_expectancy, changes.mortality),
    "crises": (None, changes.crises),
    "migration": (updating.net_migration, None),  # its paths start from a projection, and come last
}
"""The kinds of change in their order: what newer observations do, and then what else is asked."""


def _each(
    change: Callable[[Country, Case, WhatIf], Case], cases: Cases, asked: Mapping[Country, WhatIf]
) -> Cases:
    found = {}
    for country, case in cases.items():
        with checks.naming(country.place):
            found[country] = change(country, case, asked[country])
    return found


def _stages(cases: Cases, asked: Mapping[Country, WhatIf]) -> dict[str, Cases]:
    """The cases after each kind of change that is asked for, but for the paths of migration."""
    found, observed = {}, {country: own.observed for country, own in asked.items()}
    for name, (update, change) in COMPONENTS.items():
        after = cases | update(cases, observed) if update else cases
        after = _each(change, after, asked) if change else after
        if after != cases:
            found[name] = cases = after
    return found


def _mean(outcome: Outcome) -> xr.DataArray:
    return outcome.population.mean("trajectory")


def _outcomes(
    projector: Projector, asked: Mapping[Country, WhatIf]
) -> tuple[Outcome, Outcome, xr.DataArray]:
    """The baseline, the what-if, and what each kind of change adds to the mean population."""
    cases = {country: country.baseline for country in projector.countries}
    stages: list[tuple[str, Cases | None]] = [*_stages(cases, asked).items()]
    if any(own.net_migration for own in asked.values()):
        stages.append(("migration", None))
    baseline = outcome = projector.project(cases, summarised=True)
    parts = dict.fromkeys(COMPONENTS, 0 * _mean(baseline))

    def with_path(country: Country, case: Case, own: WhatIf) -> Case:
        return changes.migration(country, case, own, outcome.migrants[country.code])

    for stage in progress.track(stages, "What-if"):
        (name, after), before = stage, _mean(outcome)
        cases = after or _each(with_path, cases, asked)
        outcome = projector.project(cases, summarised=stage is stages[-1])
        parts[name] = parts[name] + (_mean(outcome) - before)
    return baseline, outcome, xr.Dataset(parts).to_dataarray("component")


def compute(
    run: Run,
    asked: Sequence[tuple[Place, WhatIf]],
    groups: Mapping[int, Sequence[int]],
    questioned: Sequence[Place],
    *questions: object,
) -> xr.Dataset:
    """The stage behind `compare_all`, for these countries and groups.

    The run's own `questions`, which its key leaves out, are answered for the places `questioned`.
    It also has the `cut` (country, year) beyond the baseline's, and `left_over`: see `Outcome`.
    """
    route = OnTrajectories if run.settings.inputs == "model" else OnGivenRates
    places, own = zip(*asked, strict=True)
    projector: Projector = route(run, places, groups, Questions(run, questioned))
    baseline, what_if, parts = _outcomes(
        projector, dict(zip(projector.countries, own, strict=True))
    )
    both = [outcome.summary for outcome in (baseline, what_if) if outcome.summary is not None]
    gap = variants(run, what_if.population - baseline.population)
    found = xr.concat(both, pd.Index(CASES, name="case", dtype=object))
    found = world.aligned(run, found) if route is OnTrajectories else found
    found = found.assign(
        difference=gap.assign_attrs(units="persons"),
        components=parts.assign_attrs(units="persons"),
        cut=(what_if.cut - baseline.cut).rename(location="country"),
        left_over=what_if.left_over,
    )
    return found.transpose("location", "case", "component", "variant", "year", ...)
