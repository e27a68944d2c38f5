"""Refuse a what-if that cannot be made, before anything is fitted or projected."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import xarray as xr

from wppkit import Run
from wppkit.config.settings import LAST_YEAR
from wppkit.config.what_if import HOLD, LOWEST, PATHS, Base, Observed, Relative, WhatIf
from wppkit.data import own
from wppkit.data.places import Place
from wppkit.errors import InputError
from wppkit.estimation.mortality.crises import named_pattern
from wppkit.run import patterns
from wppkit.run.evidence import crises
from wppkit.run.inputs.world_inputs import models_migration, rules


@contextmanager
def naming(place: Place) -> Iterator[None]:
    """Say whose what-if an error is in."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In the what-if of {place.name}: {error}") from None


def is_balanced(run: Run) -> bool:
    """Whether the run's places are a world, in which one's migrants come from the others."""
    return run.data.is_world and rules(run).balancing != "none"


@lru_cache(maxsize=256)
def census(base: Base, place: Place) -> xr.DataArray | None:
    """The count in the file of `base`, if it has one. It is read, and warned of, only once."""
    return own.census(Path(base.file), place.code, place.name) if base.file else None


def _years(what: str, years: Iterable[int], first: int, last: int, step: int = 1) -> None:
    for year in years:
        if not first <= year <= last or (year - first) % step:
            steps = f", in steps of {step}" if step > 1 else ""
            raise InputError(f"The year of {what} is {year}. It must be {first} to {last}{steps}.")


def _base(run: Run, place: Place, base: Base) -> None:
    data, year, total, july = run.data, base.year or run.data.base_year, base.total or 0.0, False
    if (count := census(base, place)) is not None:
        year, total = int(count["year"]), float(count.sum())
        july = bool(count.attrs["july"]) and data.step == 1
    known = data.population.sel(location=place.code).sum(["sex", "age"], skipna=False)
    _years("base", [year], int(known["year"][0]), int(run.years[-1]) - july, data.step)
    nearest = float(known.dropna("year").sel(year=year, method="nearest"))
    if not 0.1 < (change := total / nearest) < 10:
        raise InputError(f"The new count is {change:.3g} times the data set's. Give it in persons.")


def _observed(run: Run, observed: Observed) -> None:
    if not (years := [year for name in PATHS for year in getattr(observed, name)]):
        return
    if run.settings.inputs == "given" or run.data.step != 1 or run.settings.align:
        raise InputError(
            "Newer observations update the models, so they need --inputs model on an annual data "
            "set, without --align. To set values directly, give them as a path."
        )
    if run.settings.trajectory_files:
        raise InputError("Newer observations update our models, and not your trajectory_files.")
    last = int(min(run.years[-1], run.horizon[-1])) - 1
    _years("an observation", years, int(run.data.history["year"][0]), last)
    if observed.e0_female.keys() != observed.e0_male.keys():
        raise InputError("Observed life expectancy needs e0_female and e0_male in the same years.")
    if observed.net_migration and not models_migration(run):
        raise InputError(f"{run.method} has no model of migration. Give it as a path.")


def _key(run: Run, place: Place, changes: WhatIf) -> None:
    for name in PATHS:
        last = max(run.settings.end_year, LAST_YEAR)
        _years(name, getattr(changes, name), run.data.base_year, last)
    if changes.crises and run.data.step != 1:
        raise InputError(f"A crisis needs an annual data set, which {run.data.name} is not.")
    for crisis in changes.crises:
        _years("a crisis", [crisis.year], int(run.years[0]), int(run.years[-1]))
        named_pattern(crises.patterns(run.world), crisis.type)
    if changes.mortality_pattern:
        code = place.members[0]
        choice = {"age_patterns": {"mortality": {"countries": {code: changes.mortality_pattern}}}}
        patterns.mortality(run.with_parameters(choice), code)
    if len(place.members) == len(run.data.locations) and is_balanced(run):
        targets = [t for t in changes.net_migration.values() if t not in (HOLD, LOWEST)]
        if any(Relative.read(t).offset if isinstance(t, str) else t for t in targets):
            raise InputError(
                "The world's net migration is zero. Give 0, a factor such as `baseline * 0.5`, or "
                "counts for a part of the world."
            )


def keys(run: Run, asked: Mapping[Place, WhatIf]) -> None:
    """Check what holds alike for all of a key's members."""
    for place, changes in asked.items():
        with naming(place):
            _key(run, place, changes)


def countries(run: Run, asked: Mapping[Place, WhatIf]) -> None:
    """Check each country's count and observations."""
    has_counts = asked and "net_migration" in run.settings.trajectory_files
    if has_counts and (is_balanced(run) or not models_migration(run)):
        raise InputError(
            "A what-if balances the world's migration again, or changes what the revision assumes, "
            "and cannot with your own file of net_migration. Leave one of the two out."
        )
    for place, changes in asked.items():
        with naming(place):
            _observed(run, changes.observed)
            if changes.base:
                _base(run, place, changes.base)
