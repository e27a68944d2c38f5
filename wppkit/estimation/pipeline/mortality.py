"""A life table for every year: children, then adults, then all ages (I.C).

The model route gives every year a table, matched to 5q0 and 45q15. In the years of a usable
register the empirical route bends it to the registered deaths, and that departure fades with the
distance from them, which joins the two routes.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wppkit.core.graduation import regroup
from wppkit.core.types import LAST_AGE, SEXES, Floats, Ints, abridged_ages
from wppkit.errors import InputError
from wppkit.estimation.mortality import indicators
from wppkit.estimation.mortality.empirical import FADING
from wppkit.estimation.mortality.observations import from_register
from wppkit.estimation.pipeline import death_coverage, levels, registers, trends
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.censuses import Counted
from wppkit.estimation.pipeline.checks import Check, periods
from wppkit.estimation.pipeline.population import Past, given_migration

_AGES = np.arange(LAST_AGE + 1)
_DISTURBING, _GREAT = 5e-4, 5e-3  # crisis deaths per person: for a register, and for a survey
_SHOCK = 0.08  # by which a year's deaths exceed those of the years around
_LAST_BENT = 110
_OVERSTATEMENT = 0.25  # the error of ln m that wrong ages may leave at 75, where deaths are missed


class Mortality(NamedTuple):
    """Death rates, and how they came about. Arrays cover all of the case's years.

    Attributes:
        rates: Deaths per person-year (year, sex, age), crises included.
        model: The model route's, without crises.
        child: 5q0 of both sexes, with its observations.
        adult: 45q15 by sex, with its observations.
        completeness: The registered share of deaths, for each year of the register.
        intervals: That share between each pair of censuses, by every method.
        checks: What was found.
    """

    rates: Floats
    model: Floats
    child: levels.Level
    adult: levels.Level
    completeness: pd.DataFrame
    intervals: pd.DataFrame
    checks: list[Check]


def model_route(case: Case, child: levels.Level, adult: levels.Level) -> Floats:
    """The death rates (year, sex, age) that are typical of these levels, without crises."""
    q0_5, q15_45 = (level.estimates[list(SEXES)].to_numpy().T for level in (child, adult))
    return case.world.life_tables(q0_5, q15_45, case.aids)


def crisis_rates(case: Case, exposure: Floats) -> Floats:
    """The excess death rates (year, sex, age) of the crises that are listed."""
    rows, excess = case.observations("crises"), np.zeros_like(exposure)
    for kind, part in rows.groupby("type"):
        risk = case.crisis_risks[str(kind)]
        deaths = np.bincount(part["year"].astype(int) - case.years[0], part["value"], len(excess))
        excess += risk * (deaths / (risk * exposure).sum(axis=(1, 2)))[:, None, None]
    return excess


def _shocks(deaths: Floats, expected: Floats) -> np.ndarray:
    """Whether each year of a register stands out above its neighbours."""
    totals = deaths[:, :, 5:].sum(axis=(1, 2)) + 0.5
    ratio = pd.Series(np.log(totals / expected[:, :, 5:].sum(axis=(1, 2))))
    usual = ratio.rolling(min(9, len(ratio)), center=True).median().ffill().bfill()
    return (ratio - usual > _SHOCK + 2 / np.sqrt(totals)).to_numpy()


def _departures(
    deaths: Floats,
    expected: Floats,
    shaken: np.ndarray,
    open_age: int,
    children: np.ndarray,
    doubt: Floats,
) -> tuple[Floats, Floats]:
    """The lasting and the yearly log ratios (year, age) of one sex's rates to the model's.

    `deaths` are NaN in the years without a register, and count under age 5 where `children`.
    """
    ages = abridged_ages(open_age)
    died, modelled = (regroup(counts, _AGES, ages) for counts in (deaths, expected))
    died[~children, :2] = np.nan
    years, groups = died.shape
    # Childhood has its own level, and does not pull the later ages with it.
    together = np.equal.outer(ages < 5, ages < 5)
    bends, broad = (together * trends.smooth(groups, length) for length in (2.5, 5.0))
    overstated = np.interp(ages, [50, 75], [0, _OVERSTATEMENT])
    terms = [
        (trends.reverting(years, 0.2, FADING), bends + 0.15 * np.eye(groups)),
        (trends.reverting(years, 0.05, 8), bends + 0.2 * np.eye(groups)),
        (np.diag(np.where(shaken, 0.5, 0.025) ** 2), broad + 0.05 * np.eye(groups)),
        (np.outer(doubt, doubt), np.outer(overstated, overstated)),
    ]
    found = trends.count_surface(died, modelled, 0.02, terms)
    oldest = expected[:, open_age:].sum(axis=0) + 1e-300
    middle = np.average(_AGES[open_age:], weights=oldest)
    knots = np.r_[ages[2:-1] + 2, middle, max(_LAST_BENT, middle + 1)]
    basis = np.zeros((groups, LAST_AGE + 1))
    basis[0, 0] = basis[1, 1:5] = 1.0
    basis[2:, 5:] = [np.interp(_AGES[5:], knots, unit) for unit in np.eye(len(knots))[:-1]]
    return (found[0] + found[1]) @ basis, found[2] @ basis


def empirical_route(
    model: Floats,
    deaths: Floats,
    exposure: Floats,
    shaken: np.ndarray,
    children: np.ndarray,
    open_age: int,
    doubt: Floats,
) -> tuple[Floats, Floats]:
    """The `model` bent to the register: (its lasting level and shape, each year's own rates).

    Args:
        model: Death rates (year, sex, age).
        deaths: The register's, corrected for completeness; NaN in the other years.
        exposure: Person-years.
        shaken: The years of crisis, which tell nothing of the others.
        children: The years in which the deaths under age 5 can be trusted.
        open_age: The age from which the counts are taken together.
        doubt: From 0 to 1, how far the ages of the old may be wrong in each year.
    """
    calm, yearly = model.copy(), model.copy()
    for i in range(len(SEXES)):
        expected = (model * exposure)[:, i]
        lasting, passing = _departures(deaths[:, i], expected, shaken, open_age, children, doubt)
        calm[:, i] *= np.exp(lasting)
        yearly[:, i] *= np.exp(lasting + passing)
    # The register divides the deaths under five by sex and age, and their level is the trend's.
    factor = model[..., :5].sum(axis=(1, 2)) / calm[..., :5].sum(axis=(1, 2))
    for rates in (calm, yearly):
        rates[..., :5] *= factor[:, None, None]
    return calm, yearly


def _hazards(years: Ints, deaths: Floats, exposure: Floats) -> pd.DataFrame:
    """A register's deaths (year, sex, age) as observations of 45q15."""
    groups = np.arange(15, 65, 5)
    died, lived = (np.add.reduceat(x, groups, axis=-1)[..., :-1] for x in (deaths, exposure))
    found = (
        from_register(died[:, i], lived[:, i] + 1e-3, 5).assign(year=years + 0.5, sex=sex)
        for i, sex in enumerate(SEXES)
    )
    rows = pd.concat(found, ignore_index=True)
    hazard = -np.log1p(-rows["value"].clip(upper=1 - 1e-12))
    return rows.assign(hazard=hazard, sd=np.hypot(rows["error"] * rows["value"] / hazard, 0.015))


def _completeness(
    case: Case,
    hazards: pd.DataFrame,
    adult: trends.Trend,
    intervals: tuple[pd.DataFrame, Floats],
    odds: Floats,
) -> pd.DataFrame:
    """Completeness by year, from the intervals and from the register against the other sources."""
    table, between = intervals
    yearly = hazards.assign(log=np.log(hazards["hazard"])).groupby("year")[["log", "sd"]].mean()
    rows = trends.reading(case.years, yearly.index)
    both = np.hstack([rows, rows]) / 2
    shares = registers.completeness(
        case.years,
        np.vstack([rows, between]),
        np.r_[yearly["log"] - both @ adult.mean, np.log(table["value"].to_numpy(float))],
        np.r_[yearly["sd"], table["error"].to_numpy(float)],
        np.pad(both @ adult.covariance @ both.T, (0, len(table))),
        odds,
    )
    return registers.with_given(shares, case.given_completeness("deaths"))


def first_mortality(case: Case, tfr: Floats) -> Mortality:
    """The model route alone, which needs no population."""
    child = levels.child_mortality(case, tfr)
    adult = levels.adult_mortality(case, child)
    model = model_route(case, child, adult)
    return Mortality(model, model, child, adult, pd.DataFrame(), pd.DataFrame(), [])


def _children_registered(
    years: Ints, deaths: Floats, exposure: Floats, shares: pd.DataFrame
) -> pd.DataFrame:
    """A register's deaths under five as observations of 5q0, at the `shares` of the last pass."""
    if shares.empty:
        shares = pd.DataFrame({"value": 1.0, "used": True}, years)
    shares = shares.loc[years]
    died, lived = (x[..., :6].sum(axis=1) for x in (deaths, exposure))
    count = died[:, :5].sum(axis=1)
    rates = (died + 0.1 * (count == 0)[:, None]) / (lived + 1e-3) / shares[["value"]].to_numpy()
    value = indicators.indicator("q0_5", rates.clip(1e-9, 1), "both").clip(1e-4, 0.7)
    error = value * np.hypot(1 / np.sqrt(count + 0.5), (1 - shares["value"].to_numpy()) / 3)
    rows = {"year": years + 0.5, "value": value, "error": error, "source": "deaths"}
    found = pd.DataFrame(rows).assign(method="register", share=shares["value"].to_numpy())
    return found[shares["used"].to_numpy()]


def _odds_of_complete(child: levels.Level, young: pd.DataFrame | None) -> Floats:
    """A register that misses children's deaths is less likely to hold all those of adults."""
    q0_5 = child.estimates["value"]
    odds = registers.odds_of_complete(q0_5.to_numpy())
    if young is None or young.empty:
        return odds
    held = (young["value"] * young["share"]).sum() / q0_5[young["year"].to_numpy(int)].sum()
    return odds * np.interp(held, [0.6, 0.95], [0.1, 1.0])


def estimate_mortality(
    case: Case, counted: Counted, past: Past, before: Mortality, tfr: Floats
) -> Mortality:
    """Every year's death rates, given the population and the mortality of the pass `before`."""
    exposure, register = past.exposure(case.years), case.deaths
    excess = crisis_rates(case, exposure)
    listed = (excess * exposure).sum(axis=(1, 2))
    crude = np.abs(listed) / exposure.sum(axis=(1, 2))
    if crude.max() > 0.5:
        year, toll = case.years[crude.argmax()], listed[crude.argmax()]
        raise InputError(f"The crises of {year} kill {toll:,.0f}: over half of the population.")
    struck = case.years[crude >= _GREAT]
    if not len(years := register.years):
        child = levels.child_mortality(case, tfr, struck)
        adult = levels.adult_mortality(case, child, struck)
        model = model_route(case, child, adult)
        rates = np.maximum(model + excess, model / 2)
        checks = child.checks + adult.checks
        return Mortality(rates, model, child, adult, pd.DataFrame(), pd.DataFrame(), checks)

    rows = years - case.years[0]
    lived, by_age = exposure[rows], register.by_age
    deaths = register.spread(before.rates[rows] * lived)
    aged = years[by_age], deaths[by_age], lived[by_age]
    young = _children_registered(*aged, before.completeness) if by_age.any() else None
    child = levels.child_mortality(case, tfr, struck, young)
    unregistered = levels.adult_mortality(case, child, struck)
    expected = model_route(case, child, unregistered)[rows] * lived
    # A bare total must not take its ages from an earlier pass, which it has itself shaped.
    deaths[~by_age] = register.spread(expected)[~by_age]
    shaken = crude >= _DISTURBING
    shaken[rows] |= _shocks(deaths, expected)
    quiet = ~shaken[rows] | (np.count_nonzero(~shaken[rows]) < 3)
    usual = np.maximum(deaths - excess[rows] * lived, deaths / 2)
    hazards = _hazards(years[quiet], usual[quiet], lived[quiet])
    intervals = death_coverage.by_interval(
        case, counted, deaths, quiet, before.model, exposure, given_migration(case)
    )
    odds = _odds_of_complete(child, young)
    shares = _completeness(case, hazards, unregistered.trend, intervals, odds).loc[years]
    shares, checks = registers.judge(shares, "deaths", case.choices.completeness.least)
    checks += death_coverage.remarks(intervals[0], shares)
    hazards = hazards.join(shares[["value", "used"]].add_prefix("share_"), on=hazards["year"] // 1)
    adult = levels.adult_mortality(case, child, struck, hazards[hazards["share_used"]])
    model = model_route(case, child, adult)

    used, complete = shares["used"].to_numpy(), shares["value"].to_numpy() >= 1
    corrected, children = np.full_like(exposure, np.nan), np.zeros(len(case.years), bool)
    corrected[rows[used]] = (deaths / shares["value"].to_numpy()[:, None, None])[used]
    children[rows] = complete & by_age & np.isin(years, child.registered)
    joins = [census.redistributed_from for census in counted.adjusted.values()]
    open_age = int(np.clip(max(joins[-2:]), 65, 90 if (shares["value"][used] > 0.9).all() else 75))
    doubt = np.interp(case.years, years, np.interp(shares["value"], [0.85, 1], [1, 0]))
    calm, rates = empirical_route(model, corrected, exposure, shaken, children, open_age, doubt)
    # Of a crisis that is listed, only what the register does not already show is added.
    shown = ((rates - calm) * exposure).sum(axis=(1, 2))
    missing = np.clip(1 - shown / np.where(listed == 0, np.inf, listed), 0, 1)
    rates = np.maximum(rates + missing[:, None, None] * excess, rates / 2)
    if len(unlisted := case.years[shaken & (crude < _DISTURBING)]):
        text = (
            f"Deaths stand out in {periods(unlisted)}. They are kept, but not as part of the trend."
        )
        checks.append(Check("note", "deaths", text))
    checks = child.checks + adult.checks + checks
    return Mortality(rates, model, child, adult, shares.assign(by_age=by_age), intervals[0], checks)
