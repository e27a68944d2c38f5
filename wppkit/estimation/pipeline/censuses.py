"""Screening a place's censuses, and taking each through the protocol (I.D)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wppkit.core.graduation import regroup
from wppkit.core.types import SEXES, Floats
from wppkit.estimation.census.base import to_first_january
from wppkit.estimation.census.protocol import OPEN_AGE, AdjustedCensus, Adjustments, adjust_census
from wppkit.estimation.census.series import Census
from wppkit.estimation.mortality.indicators import indicator
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.checks import Check, periods
from wppkit.estimation.rates import VitalRates

_SURVEY_WITHIN = 1.5  # years of its census
_WORLD_WEIGHT = 0.5  # beside each of the place's own surveys, for a census that had none


class Counted(NamedTuple):
    """The `adjusted` censuses, and each as a benchmark on the 1 January before it, by year.

    `totals` are the benchmarks of the censuses that have no ages.
    """

    adjusted: dict[int, AdjustedCensus]
    benchmarks: dict[int, Floats]
    totals: dict[int, float]
    checks: list[Check]

    def summary(self) -> pd.DataFrame:
        """A row for each census: the choices made, and the total after each stage."""
        rows = {year: census.summary() for year, census in self.adjusted.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")


def _surveyed(rows: pd.DataFrame, census: Census) -> tuple[float, Floats | None]:
    """The net undercount that rows give a census, and the differences from it by sex and age."""
    if set(zip(rows["sex"], rows["age"], rows["width"], strict=True)) == {("both", 0, np.inf)}:
        return float(rows["value"].mean()), None
    missed = np.full((2, OPEN_AGE + 1), np.nan)
    cells = rows.dropna(subset="age").groupby(["sex", "age", "width"])["value"].mean().reset_index()
    for sex, age, width, value in cells.sort_values(
        ["width", "sex"], ascending=[False, True]
    ).values:
        sexes = slice(None) if sex == "both" else SEXES.index(sex)
        missed[sexes, int(age) : int(min(age + width, OPEN_AGE + 1))] = value
    missed = np.nan_to_num(missed, nan=cells["value"].mean())
    widths = np.diff(census.ages, append=OPEN_AGE + 1)
    by_group = regroup(missed, np.arange(OPEN_AGE + 1), census.ages) / widths
    implied = 100 * (1 - census.values.sum() / (census.values / (1 - by_group / 100)).sum())
    stated = cells.query("sex == 'both' and age == 0 and width > 200")["value"]
    overall = float(stated.mean() if len(stated) else implied)
    return overall, overall - missed


def adjustments(case: Case, rates: VitalRates) -> tuple[dict[int, Adjustments], list[Check]]:
    """What to do with each census.

    Its undercount is the analyst's, or else its survey's. Failing both it is the world's at that
    level of child mortality, moved towards what the place's other surveys found.
    """
    rows, tables = case.evidence.used("enumeration"), case.evidence.used("censuses")
    dates = case.evidence.censuses["year"].dropna().unique()
    census_of = dates[np.abs(rows["year"].to_numpy()[:, None] - dates).argmin(axis=1)]
    matched = np.abs(census_of - rows["year"]) <= _SURVEY_WITHIN
    q0_5 = indicator("q0_5", rates.mortality.mean(axis=1), "both")
    counts = dict(sorted((case.censuses | case.totals).items()))
    known: dict[int, tuple[float, Floats | None]] = {}
    typical, chosen = {}, {year: case.choices.census(year) for year in counts}
    for year, census in counts.items():
        typical[year] = case.world.undercount(q0_5[rates.row(year)])
        own = rows[matched & (census_of // 1 == year) & rows["age"].notna()]
        if (undercount := chosen[year].undercount) is not None:
            known[year] = undercount, None
        elif len(own):
            known[year] = _surveyed(own, census)
    departures = [np.clip(known[year][0] - typical[year], -5, 5) for year in known]
    shift = sum(departures) / (len(departures) + _WORLD_WEIGHT)
    asked = {}
    for year, census in counts.items():
        undercount, differences = known.get(year, (typical[year] + shift, None))
        choice = chosen[year].model_dump(exclude={"include", "undercount"}, exclude_none=True)
        coverage = choice.pop("coverage", tables["coverage"][tables["year"] == census.date].min())
        choice.setdefault("schooling", round(case.world.schooling(q0_5[rates.row(year)])))
        asked[year] = Adjustments(
            coverage=1 / coverage, net_error=-undercount, differences=differences, **choice
        )
    checks = []
    if guessed := [year for year in asked if year not in known]:
        found = ", ".join(f"{-asked[year].net_error:.1f} % in {year}" for year in guessed)
        basis = "the place's other surveys and the world's" if known else "the world's surveys"
        text = f"Without a survey of enumeration, the undercount follows {basis}: {found}."
        checks.append(Check("note" if known else "warning", "enumeration", text))
    if not matched.all():
        text = f"The survey of {periods(rows['year'][~matched])} has no census, and is not used."
        checks.append(Check("warning", "enumeration", text))
    if len(rows) and 0 < rows["value"].abs().max() < 0.2:
        text = "Every undercount is below 0.2 %. If they are shares, multiply them by 100."
        checks.append(Check("warning", "enumeration", text))
    return asked, checks


def adjust_censuses(case: Case, rates: VitalRates, earlier: Counted | None = None) -> Counted:
    """Run the protocol on each census, with the rates as far as they are known.

    The ages at which the censuses join a stable population are kept from an `earlier` pass.
    """
    asked, checks = adjustments(case, rates)
    adjusted, benchmarks = {}, {}
    for year, census in case.censuses.items():
        if earlier and census.values[1, -1] > 2 * case.world.rules.tiny_open_group:
            before = earlier.adjusted[year]
            schooling, join = before.adjustments.schooling, before.redistributed_from
            asked[year] = replace(asked[year], schooling=schooling, redistribute_from=join)
        adjusted[year] = adjust_census(census, rates, asked[year], case.world.rules)
        benchmarks[year] = to_first_january(adjusted[year].final, census.date, rates)
    totals = {}
    for year, census in case.totals.items():
        people = benchmarks[max(before for before in benchmarks if before < year)]
        growth = rates.advance(people, year)[0].sum() / people.sum()
        factor = asked[year].coverage / (1 + asked[year].net_error / 100)
        totals[year] = float(census.values.sum() * factor / growth ** (census.date % 1))
    return Counted(adjusted, benchmarks, totals, checks)
