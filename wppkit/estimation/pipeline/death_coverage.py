"""The completeness of adult deaths in each interval between censuses, allowing for migration.

The death-distribution methods assume a closed population. Migrants are young and deaths are old,
so `cohort_balance` can tell the two apart. Its migrants are then taken out of the second census
for the other three methods (as in Hill and Queiroz 2010), and the four give a range.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from wppkit.core.graduation import regroup
from wppkit.core.life_tables import columns
from wppkit.core.types import LAST_AGE, Floats
from wppkit.errors import InputError
from wppkit.estimation.migration.patterns import family_pattern
from wppkit.estimation.mortality import completeness
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.censuses import Counted
from wppkit.estimation.pipeline.checks import Check

METHODS = ("cohort_balance", "growth_balance", "extinct_generations", "hybrid")
_AGES = np.arange(LAST_AGE + 1)
_SPAN = 4, 22  # years between censuses that can be compared
_OPEN_AGE = 75  # above which ages are too often overstated
_FARTHEST = 12  # mean years from an interval to the register
_COVERAGE_SD, _SEX_COVERAGE_SD, _MIGRATION_SD, _COHORT_SD = 0.025, 0.01, 0.01, 0.02
_METHOD_SD = 0.06
_OLDER = 10  # years
_DISAGREEING = 1.3


def _by_cohort(events: Floats, at_end: bool = False) -> Floats:
    """Events (year, sex, age) added up by the age on the first 1 January, (sex, age)."""
    padded = np.pad(events, ((0, 0), (0, 0), (0, len(events) + 1)))
    if not at_end:  # half of a year's events befall those who were a year younger in January
        padded[..., 1:] = (padded[..., 1:] + padded[..., :-1]) / 2
    return np.sum([year[:, i + 1 : i + LAST_AGE + 2] for i, year in enumerate(padded)], axis=0)


def _movers(rates: Floats, people: Floats) -> Floats:
    """The migrants' shares (sex, age). A young population has few old people who could move."""
    return rates * people / (rates * people).sum()


def cohort_balance(
    first: Floats, second: Floats, deaths: Floats, pattern: Floats, known: float, open_age: int
) -> tuple[float, float, Floats]:
    """Completeness, the standard deviation of its logarithm, and the net migrants of each sex.

    In each five-year cohort, by weighted least squares with priors on the last two terms,

        second - first = -registered deaths / completeness + migrants x pattern + coverage x size.

    Args:
        first: Persons (sex, age) on a 1 January.
        second: The same on a later one.
        deaths: Those registered in the years between, (year, sex, age).
        pattern: Relative rates of migration (sex, age).
        known: A first estimate of net migrants a year.
        open_age: The age, in the second census, from which cohorts are taken together.
    """
    span = len(deaths)
    starts = np.arange(0, max(open_age - span, 30) + 1, 5)
    later = np.pad(second[:, span:], ((0, 0), (0, span)))
    # Migrants may be older than the model's, or more like everyone else.
    older = np.pad(pattern, ((0, 0), (_OLDER, 0)), mode="edge")[:, : LAST_AGE + 1]
    people = first + second
    moving, *others = (
        _by_cohort(np.broadcast_to(_movers(rates, people), deaths.shape), at_end=True)
        for rates in (pattern, older, np.ones_like(pattern))
    )
    before, after, died, moved, *otherwise = (
        regroup(counts, _AGES, starts)[:, 1:]
        for counts in (first, later, _by_cohort(deaths), moving, *others)
    )
    size = (before + after) / 2 + 1
    by_sex = np.eye(2)[:, :, None]
    movers = _MIGRATION_SD * first.sum() * moved / size
    fixed = [-died / size, np.full_like(size, _COVERAGE_SD), movers]
    fixed += [*(by_sex * movers / 2), *(by_sex * np.full_like(size, _SEX_COVERAGE_SD))]
    change, yearly = (after - before - known * moved) / size, np.full(2, known)
    for _ in range(4):  # where migration is heavy, so is its departure from the model pattern
        weight = 1 / np.sqrt(_COHORT_SD**2 + 1 / size + (yearly[:, None] * moved / size / 6) ** 2)
        terms = [*fixed, *(yearly[:, None] * (other - moved) / size / 2 for other in otherwise)]
        design = np.column_stack([(term * weight).ravel() for term in terms])
        prior = np.diag(np.r_[1e-9, np.ones(len(terms) - 1)])
        covariance = np.linalg.inv(design.T @ design + prior)
        found = covariance @ design.T @ (change * weight).ravel()
        yearly = known + _MIGRATION_SD * first.sum() * (found[2] + found[3:5] / 2)
    misfit = np.mean(((change - np.tensordot(found, terms, 1)) * weight) ** 2)
    if found[0] <= 0:
        return np.nan, np.nan, yearly
    return 1 / found[0], np.sqrt(covariance[0, 0] * max(misfit, 0.5)) / found[0], yearly


def _classical(
    first: Floats, second: Floats, deaths: Floats, mortality: Floats, open_age: int
) -> list[float]:
    """Growth balance, extinct generations and their hybrid, on both sexes together."""
    groups = np.arange(0, open_age + 1, 5)
    before, after, died = (
        regroup(x.sum(axis=0), _AGES, groups) for x in (first, second, deaths.mean(axis=0))
    )
    left = columns(mortality.mean(axis=(0, 1)), "both").ex[open_age]
    span, last = len(deaths), open_age - 5
    try:
        balance = completeness.growth_balance(before, after, died, span, (15, last))
        extinct, hybrid = (
            completeness.extinct_generations(before, after, died, span, left, (35, last), coverage)
            for coverage in (1.0, balance.relative_coverage)
        )
    except InputError:  # an age group is empty
        return [np.nan] * 3
    return [balance.completeness, extinct.completeness, hybrid.completeness]


def by_interval(
    case: Case,
    counted: Counted,
    registered: Floats,
    quiet: np.ndarray,
    model: Floats,
    exposure: Floats,
    migration: pd.Series,
) -> tuple[pd.DataFrame, Floats]:
    """Each interval's completeness by every method, and its weights (interval, year).

    A year without deaths by age takes those that the `model` expects, at the ratio of the
    nearest year that has them. The estimate then belongs to that year, and is less sure.

    Args:
        case: The evidence.
        counted: The adjusted censuses.
        registered: Deaths (year, sex, age) in the register's years.
        quiet: Whether each of those had no crisis, and may stand in for others.
        model: Death rates (year, sex, age) in all of the case's years.
        exposure: Person-years, likewise.
        migration: Net migrants as far as they are given, by year.
    """
    pattern, expected = family_pattern("family", case.world.families), model * exposure
    years, rows, weights = case.deaths.years, [], []
    for (start, first), (end, second) in pairwise(counted.benchmarks.items()):
        between = np.arange(start, end)
        apart = np.abs(between[:, None] - years)
        apart = np.where(case.deaths.by_age & (quiet | (apart == 0)), apart, np.inf)
        nearest, distance = apart.argmin(axis=1), apart.min(axis=1).mean()
        if not _SPAN[0] <= end - start <= _SPAN[1] or distance > _FARTHEST:
            continue
        own, other = between - case.years[0], years[nearest] - case.years[0]
        deaths = registered[nearest] * (expected[own] + 1e-9) / (expected[other] + 1e-9)
        open_age = int(np.clip(counted.adjusted[end].redistributed_from, 60, _OPEN_AGE))
        known = float(migration.loc[between].fillna(0.0).mean())
        share, sd, yearly = cohort_balance(first, second, deaths, pattern, known, open_age)
        # The migrants as they would be counted at the end, had all arrived in the middle.
        arrived = np.pad(_movers(pattern, first + second), ((0, 0), (len(between) // 2, 0)))[
            :, : LAST_AGE + 1
        ]
        closed = np.maximum(second - len(between) * yearly[:, None] * arrived, second / 10)
        others = _classical(first, closed, deaths, model[own], open_age)
        shares = pd.Series([share, *others], METHODS).where(lambda found: found > 0)
        method = case.choices.completeness.method
        value = shares.median() if method == "median" else shares[method]
        if np.isnan(value):
            continue
        doubts = [np.nan_to_num(sd, nan=0.5), np.log(shares).std(ddof=0) / 2, distance / 100]
        error = np.linalg.norm([_METHOD_SD, *doubts])
        summary = {"low": shares.min(), "high": shares.max(), "value": value, "error": error}
        rows.append({"start": start, "end": end, **shares, **summary})
        weights.append(np.bincount(other, minlength=len(case.years)) / len(other))
    table = pd.DataFrame(rows, columns=["start", "end", *METHODS, "low", "high", "value", "error"])
    return table, np.reshape(weights, (len(rows), len(case.years)))


def remarks(intervals: pd.DataFrame, shares: pd.DataFrame) -> list[Check]:
    """The range across methods in each interval, or that there is no interval to judge by."""
    if intervals.empty and not shares["given"].all():
        text = (
            "No pair of censuses has deaths by age between them, so only the other sources and the "
            "world's pattern can judge the register, and life expectancy may be some years out. "
            "If its completeness is known, give it."
        )
        return [Check("warning", "completeness", text)]
    return [
        Check(
            "warning" if row["high"] > _DISAGREEING * row["low"] else "note",
            "completeness",
            f"Between the censuses of {row['start']} and {row['end']}, the four methods find "
            f"{100 * row['low']:.0f} to {100 * row['high']:.0f} % of adult deaths registered.",
        )
        for row in intervals.to_dict("records")
    ]
