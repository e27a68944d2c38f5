"""Each kind of change, as a function from a case to the changed one, or to itself if not asked."""

from dataclasses import replace

import numpy as np
import xarray as xr

from wppkit.config.what_if import TFR_RANGE, WhatIf
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.projection import what_if
from wppkit.projection.crisis import killing
from wppkit.projection.mortality_patterns.stepper import HIGHEST_E0, LOWEST_E0
from wppkit.run.evidence import crises as crisis_stages
from wppkit.run.what_if import checks
from wppkit.run.what_if.cases import Case, Country

_MOST_CRISIS_DEATHS = 0.5  # of the population
_RANGES = {"tfr": TFR_RANGE} | {f"e0_{sex}": (LOWEST_E0, HIGHEST_E0) for sex in SEXES}


def _followed(country: Country, name: str, paths: Floats, asked: WhatIf) -> Floats:
    """Trajectories (year, lane) moved onto the path `name`; NaN where that is the baseline."""
    years, paths = country.years[: len(paths)], paths.astype(float)
    median = np.median(paths, axis=1)
    centre, spread = what_if.path_and_spread(getattr(asked, name), years, median)
    low, high = _RANGES.get(name, (-np.inf, np.inf))
    if (outside := (centre <= low) | (centre > high)).any():
        raise InputError(
            f"The path of {name} comes to {centre[outside][0]:.3g} in {years[outside][0]}, from a "
            f"baseline of {median[outside][0]:.3g}. Give a smaller change, or a factor."
        )
    moved = what_if.moved_onto(paths, centre, asked.is_uncertain(name), name == "tfr", spread)
    return np.where(np.isnan(centre)[:, None], np.nan, moved)


def _over(new: Floats, old: Floats | None) -> Floats:
    return new if old is None else np.where(np.isnan(new), old, new)


def base_population(country: Country, case: Case, asked: WhatIf) -> Case:
    """A new count corrects its own date, or if it is past, the same cohorts of the base year."""
    if asked.base is None:
        return case
    data, ages = country.run.data, country.ages
    known = data.population.sel(location=country.code, drop=True)
    year, july = asked.base.year or data.base_year, False
    if (count := checks.census(asked.base, country.place)) is not None:
        year, july = int(count["year"]), bool(count.attrs["july"]) and data.step == 1
    if year + july > data.base_year:
        known = country.medium["population"].combine_first(known)
    first, last = known.sel(year=[year, year + july]).transpose("year", "sex", "age").to_numpy()
    passed = 0.0 if count is None else count.attrs["fraction"] * july
    expected = (1 - passed) * first + passed * last
    if count is None:
        ratios = np.full_like(expected, float(asked.base.total or 0) / expected.sum())
    else:
        ratios = what_if.count_ratios(count.to_numpy(), count["age"].to_numpy(), expected, ages)
    if not np.isfinite(ratios).all():
        raise InputError(f"The data set has no population of {year} to set the new count beside.")
    if (year := year + july) > data.base_year:
        people = known.sel(year=year).transpose("sex", "age").to_numpy()
        return replace(case, recounts={year: ratios * people})
    ratios = what_if.along_cohorts(ratios, ages, (data.base_year - year) // data.step)
    return replace(case, population=ratios * case.population)


def _with_pattern(country: Country, case: Case, kind: str, choice: object) -> Case:
    run = case.run.with_parameters({"age_patterns": {kind: {"countries": {country.code: choice}}}})
    return replace(case, run=run, new_patterns=(*case.new_patterns, kind))


def fertility(country: Country, case: Case, asked: WhatIf) -> Case:
    if asked.tfr:
        case = replace(case, tfr=_over(_followed(country, "tfr", case.tfr, asked), case.tfr))
    if asked.fertility_pattern:
        case = _with_pattern(country, case, "fertility", asked.fertility_pattern)
    return case


def mortality(country: Country, case: Case, asked: WhatIf) -> Case:
    for k, name in enumerate(f"e0_{sex}" for sex in SEXES):
        if getattr(asked, name):
            e0 = case.e0.astype(float)
            e0[:, k] = _over(_followed(country, name, e0[:, k], asked), e0[:, k])
            case = replace(case, e0=e0)
    if asked.mortality_pattern:
        case = _with_pattern(country, case, "mortality", asked.mortality_pattern)
    return case


def crises(country: Country, case: Case, asked: WhatIf) -> Case:
    """The excess rates add so many deaths to those of their year in the medium scenario."""
    if not asked.crises:
        return case
    run = country.run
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


def migration(country: Country, case: Case, asked: WhatIf, usual: Floats) -> Case:
    """A path of persons, whose baseline is the `usual` ones (year, lane) after other changes."""
    if not asked.net_migration:
        return case
    moved = _followed(country, "net_migration", usual, asked)
    return replace(case, migrants=_over(moved, case.migrants))
