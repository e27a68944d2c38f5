"""Each kind of change, as a function from a case to the changed one, or to itself if not asked."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from wppkit.config.what_if import WhatIf
from wppkit.core.types import SEXES, Floats
from wppkit.data import own
from wppkit.errors import InputError
from wppkit.projection import what_if
from wppkit.projection.crisis import killing
from wppkit.run.evidence import crises as crisis_stages
from wppkit.run.what_if import updating
from wppkit.run.what_if.cases import Case, Country

_MOST_CRISIS_DEATHS = 0.5  # of the population


def _check_years(what: str, years: Iterable[int], first: int, last: int, step: int = 1) -> None:
    for year in years:
        if not first <= year <= last or (year - first) % step:
            steps = f", in steps of {step}" * (step > 1)
            raise InputError(f"The year of {what} is {year}. It must be {first} to {last}{steps}.")


def _followed(
    country: Country, name: str, paths: Floats, targets: Mapping[int, float | str], uncertain: bool
) -> Floats:
    """Trajectories (year, lane) moved onto a path; NaN where that follows the baseline."""
    _check_years(name, targets, country.run.data.base_year, 2100)
    years = country.years[: len(paths)]
    centre = what_if.path_through(targets, years, np.median(paths, axis=1))
    moved = what_if.moved_onto(paths, centre, uncertain, in_proportion=name == "tfr")
    return np.where(np.isnan(centre)[:, None], np.nan, moved)


def _over(new: Floats, old: Floats) -> Floats:
    return np.where(np.isnan(new), old, new)


def base_population(country: Country, case: Case, asked: WhatIf) -> Case:
    """A new count corrects its own date, or if it is past, the same cohorts of the base year."""
    if asked.base is None:
        return case
    data, ages = country.run.data, country.ages
    known = data.population.sel(location=country.code, drop=True)
    year, july, count = asked.base.year or data.base_year, False, None
    if asked.base.file:
        count = own.census(Path(asked.base.file), country.code, country.place.name)
        year, july = int(count["year"]), bool(count.attrs["july"]) and data.step == 1
    _check_years(
        "base", [year], int(known["year"][0]), int(country.run.years[-1]) - july, data.step
    )
    if year + july > data.base_year:
        known = country.medium["population"].combine_first(known)
    first, last = known.sel(year=[year, year + july]).transpose("year", "sex", "age").to_numpy()
    passed = 0.0 if count is None else count.attrs["fraction"] * july
    expected = (1 - passed) * first + passed * last
    if count is None:
        ratios = np.full_like(expected, float(asked.base.total or 0) / expected.sum())
    else:
        ratios = what_if.count_ratios(count.to_numpy(), count["age"].to_numpy(), expected, ages)
    if not 0.1 < (change := (ratios * expected).sum() / expected.sum()) < 10:
        raise InputError(f"The new count is {change:.3g} times the data set's. Give it in persons.")
    if (year := year + july) > data.base_year:
        people = known.sel(year=year).transpose("sex", "age").to_numpy()
        return replace(case, recounts={year: ratios * people})
    ratios = what_if.along_cohorts(ratios, ages, (data.base_year - year) // data.step)
    return replace(case, population=ratios * case.population)


def _with_pattern(country: Country, case: Case, kind: str, choice: object) -> Case:
    run = case.run.with_parameters({"age_patterns": {kind: {"countries": {country.code: choice}}}})
    return replace(case, run=run, new_patterns=(*case.new_patterns, kind))


def fertility(country: Country, case: Case, asked: WhatIf) -> Case:
    if asked.observed.tfr:
        case = replace(case, tfr=updating.fertility(country, asked.observed.tfr))
    if asked.tfr:
        moved = _followed(country, "tfr", case.tfr, asked.tfr, asked.uncertain)
        case = replace(case, tfr=_over(moved, case.tfr))
    if asked.fertility_pattern:
        case = _with_pattern(country, case, "fertility", asked.fertility_pattern)
    return case


def mortality(country: Country, case: Case, asked: WhatIf) -> Case:
    if any(observed := (asked.observed.e0_female, asked.observed.e0_male)):
        case = replace(case, e0=updating.life_expectancy(country, *observed))
    for k, name in enumerate(f"e0_{sex}" for sex in SEXES):
        if targets := getattr(asked, name):
            e0 = case.e0.copy()
            e0[:, k] = _over(_followed(country, name, e0[:, k], targets, asked.uncertain), e0[:, k])
            case = replace(case, e0=e0)
    if asked.mortality_pattern:
        case = _with_pattern(country, case, "mortality", asked.mortality_pattern)
    return case


def crises(country: Country, case: Case, asked: WhatIf) -> Case:
    """The excess rates add so many deaths to those of their year in the medium scenario."""
    if not asked.crises:
        return case
    run = country.run
    if run.data.step != 1:
        raise InputError(f"A crisis needs an annual data set, which {run.data.name} is not.")
    _check_years("a crisis", (c.year for c in asked.crises), int(run.years[0]), int(run.years[-1]))
    rates = np.zeros((len(country.years), len(SEXES), len(country.ages)))
    medium = country.deterministic(case)
    for crisis in sorted(asked.crises, key=lambda crisis: crisis.year):
        people = country.medium["exposure"].sel(year=crisis.year, drop=True)
        if crisis.deaths > _MOST_CRISIS_DEATHS * people.sum():
            raise InputError(f"The crisis of {crisis.year} would kill over half of the population.")
        excess = crisis_stages.add_crisis(
            run.world, xr.zeros_like(people), people, crisis.deaths, crisis.type
        )
        so_far = replace(medium, mortality=medium.mortality + rates[: len(run.years)])
        excess = killing(so_far, crisis.year, excess, crisis.deaths)
        rates[crisis.year - run.data.base_year] += excess.transpose("sex", "age").to_numpy()
    return replace(case, crisis_rates=rates)


def migration(country: Country, case: Case, asked: WhatIf) -> Case:
    """Persons are given after the world's balancing, which is not done again."""
    if observed := asked.observed.net_migration:
        known = np.array([observed.get(year, np.nan) for year in country.years])[:, None]
        rates = updating.migration_rates(country, observed)
        case = replace(case, migration_rate=rates, migrants=_over(known, case.migrants))
    if asked.net_migration:
        usual = country.project(case)["net_migration"].to_numpy()[:-1]
        moved = _followed(country, "net_migration", usual, asked.net_migration, asked.uncertain)
        case = replace(case, migrants=_over(moved, case.migrants[: len(moved)]))
    return case


COMPONENTS: dict[str, Callable[[Country, Case, WhatIf], Case]] = {
    change.__name__: change for change in (base_population, fertility, mortality, crises, migration)
}
"""The changes in the order in which they are made."""
