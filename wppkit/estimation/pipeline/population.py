"""The population of every year, with migration as what the censuses leave over (I.A, I.E)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import Floats
from wppkit.estimation.census.base import base_population
from wppkit.estimation.migration.patterns import family_pattern
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.censuses import Counted
from wppkit.estimation.pipeline.checks import Check, periods
from wppkit.estimation.rates import VitalRates
from wppkit.estimation.reconstruction import Pattern, Reconstruction, project_and_adjust

_OUTLINE = 2.0  # years of age over which a residual is smoothed
# Part of a residual is the censuses' error, and waves of migration pass.
_CARRIED_OVER, _YEARLY_FADING, _LARGEST_CARRIED = 0.5, 0.9, 0.03
_UNKNOWN_MIGRATION = 5  # years after the last census from which that is a warning


class Past(NamedTuple):
    """A place's population and its components.

    Attributes:
        series: As in `Reconstruction`, with `known` for the years whose migration is evidence.
        intervals: A row for each benchmark after the base: `Reconstruction.report`, with the
            `start` of its interval and the net migration `rate` per 1,000 a year.
        checks: What was found.
    """

    series: xr.Dataset
    intervals: pd.DataFrame
    checks: list[Check]

    def exposure(self, years: np.ndarray) -> Floats:
        """Person-years (year, sex, age). Before the first population, its own stand in."""
        people = self.series["population"].to_numpy()
        rows = np.maximum(years - int(self.series["year"][0]), 0)
        return (people[rows] + people[rows + 1]) / 2


def given_migration(case: Case) -> pd.Series:
    """Net migrants by year as the table has them, joined by straight lines; NaN beyond it."""
    rows = case.evidence.used("migration")
    totals = {}
    for year, part in rows.groupby(np.floor(rows["year"])):
        sums = []
        for _, one in part.groupby(["source", "method"]):
            by_sex = one["sex"] != "both"
            one = one[by_sex] if one["sex"][by_sex].nunique() == 2 or by_sex.all() else one[~by_sex]
            is_total = (one["age"] == 0) & np.isinf(one["width"])
            sums.append(one["value"][is_total if is_total.any() else ~is_total].sum())
        totals[year] = np.mean(sums)
    if not totals:
        return pd.Series(np.nan, case.years)
    known = np.interp(case.years, list(totals), list(totals.values()), left=np.nan, right=np.nan)
    return pd.Series(known, case.years)


def _judged(case: Case, series: xr.Dataset, report: pd.DataFrame) -> Past:
    first, last = case.first_year, case.last_census
    people, moved = series["population"].to_numpy(), series["migration"].to_numpy()
    spans = [slice(a - first, b - first) for a, b in pairwise([first, *report.index])]
    rates = [1000 * moved[rows].sum() / people[rows].sum() for rows in spans]
    found = Reconstruction(series, report).implausible(case.choices.migration.plausible)
    checks = [Check("warning", "migration", text) for text in found]
    years = series["year"].to_numpy()
    given = given_migration(case).reindex(years).notna().to_numpy()
    known = (years >= min(case.censuses)) & (years < last) | given
    if len(unknown := years[:-1][~known[:-1] & (years[:-1] >= last)]):
        assumed = np.mean(moved[unknown - first].sum(axis=(1, 2)))
        text = (
            f"No census follows {last}, so migration in {periods(unknown)} is unknown. The "
            f"population assumes {assumed:+,.0f} a year, and the projection is not fitted to that."
        )
        doubtful = len(unknown) > _UNKNOWN_MIGRATION or last == min(case.censuses)
        checks.append(Check("warning" if doubtful else "note", "migration", text))
    intervals = report.assign(start=[first, *report.index][:-1], rate=rates)
    return Past(series.assign(known=("year", known)), intervals, checks)


def reconcile(case: Case, counted: Counted, rates: VitalRates) -> Past:
    """Project from the base through every census, and on to the end of the evidence."""
    choice, first, last = case.choices.migration, case.first_year, case.last_census
    rates, end = rates.since(first), int(case.years[-1]) + 1
    pattern: Pattern = "population"
    if choice.pattern != "population":
        pattern = family_pattern(choice.pattern.replace("residual", "family"), case.world.families)
    base = counted.benchmarks.get(first)
    if base is None:
        rules = case.world.rules.model_copy(update={"years_of_back_projection": np.inf})
        base = base_population(counted.adjusted[min(case.censuses)], rates, rules)
    given, parts = given_migration(case), []
    report = pd.DataFrame(
        columns=["benchmark", "migration_added"], index=pd.Index([], dtype=int, name="year")
    )
    assumed = np.zeros(end - last)
    if last > first:
        found = project_and_adjust(
            base,
            {
                **{y: people for y, people in counted.benchmarks.items() if y > first},
                **counted.totals,
            },
            rates,
            last,
            match=choice.match,
            pattern=pattern,
            prior_migration=given.loc[first : last - 1].fillna(0.0).to_numpy(),
            outline=_OUTLINE if choice.pattern == "residual" else None,
        )
        report, base = found.report, found.series["population"].to_numpy()[-1]
        parts.append(found.series.isel(year=slice(-1)))
        if len(dated := sorted(case.censuses | case.totals)) > 1:
            since = min(dated[-2], max(last - 10, dated[0]))
            recent = found.series["migration"].sel(year=slice(since, last - 1))
            limit = _LARGEST_CARRIED * base.sum()
            net = np.clip(float(recent.sum()) / (last - since), -limit, limit)
            assumed = _CARRIED_OVER * net * _YEARLY_FADING ** np.arange(end - last)
    if choice.after_last_census is not None:
        assumed[:] = choice.after_last_census
    later = given.loc[last:].to_numpy()
    later = np.where(np.isnan(later), assumed, later)
    tail = project_and_adjust(
        base, {}, rates.since(last), end, pattern=pattern, prior_migration=later
    )
    return _judged(case, xr.concat([*parts, tail.series], "year"), report)
