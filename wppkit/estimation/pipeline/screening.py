"""Screening a place's censuses: one that the others contradict is left out (I.A, I.D.2.a)."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.pipeline.case import Case, with_registers
from wppkit.estimation.pipeline.censuses import adjust_censuses
from wppkit.estimation.pipeline.checks import Check
from wppkit.estimation.pipeline.population import reconcile
from wppkit.estimation.rates import VitalRates

# How far, on the log scale, a census may lie from two others that agree, and from any.
_BETWEEN, _BEYOND_MIGRATION = 0.12, np.log(20)
_YEARLY_LOSS, _YEARLY_GAIN = 0.008, 0.06  # that migration adds, for a first or last census
# Refugees are of every age, and no later census speaks against a last one. So it may show this log
# ratio of people who came, or after a disaster of people who fled.
_REFUGEES = np.log(1.5)
_DISASTER = 1e-3  # crisis deaths per person, those of a pandemic apart


def _agreement(first: Floats, second: Floats, years: range, rates: VitalRates) -> Floats:
    """The log ratio of those counted to those expected: of all the cohorts, and of older women."""
    expected = first
    for year in years:
        expected = rates.advance(expected, year)[0]
    span = len(years)
    everyone = np.s_[:, span + 5 : max(span + 25, 75)]
    settled = np.s_[0, max(span + 5, 45) : max(span + 25, 70)]
    return np.log([(second[k].sum() + 1) / (expected[k].sum() + 1) for k in (everyone, settled)])


def _most_lost(case: Case, since: int, year: int, earlier: float) -> float:
    """The log ratio by which a last count, of `year`, may fall short of the census `since`.

    Emigration that was under way, at the `earlier` net rate a year, may have doubled.
    """
    crises = case.observations("crises")
    local = ~crises["type"].str.contains("covid", case=False)
    dead = crises["value"][local & crises["year"].between(since, year)].sum()
    fled = _REFUGEES * (dead > _DISASTER * case.censuses[since].values.sum())
    return _BETWEEN + (year - since) * max(_YEARLY_LOSS, -2 * earlier) + fled


def _odd_one_out(case: Case, years: list[int], gaps: list[Floats]) -> tuple[int, float] | None:
    """The position of the census that fits worst, if any must go, and its log ratio to the rest.

    A count that is partial, or of a larger territory, is off by one factor at all ages. Migration
    is not: it leaves most older women where they are.
    """
    level = np.array([min(gap, key=abs) if gap.prod() > 0 else 0.0 for gap in gaps])
    even = [abs(a - b) < 0.1 + abs(a) / 4 for a, b in gaps]
    scores, spans = np.zeros(len(years)), np.diff(years)
    earlier = level[-2] / spans[-2] if len(gaps) > 1 else 0.0
    for i, (before, after) in enumerate(pairwise(level), start=1):
        if before * after < 0 and min(abs(before), abs(after)) > _BETWEEN:
            scores[i] = np.sign(before) * min(abs(before), abs(after))
    for end, inner, sign in ((0, 1, -1), (-1, -2, 1)):
        ratio = sign * level[end]
        if end == -1 and -_most_lost(case, years[-2], years[-1], earlier) < ratio < _REFUGEES:
            continue
        others_agree = abs(level[inner]) < _BETWEEN if len(gaps) > 1 else ratio < 0
        if abs(ratio) > _BETWEEN + _YEARLY_LOSS * spans[end] and even[end] and others_agree:
            scores[end] = ratio
    scores[[bool(case.choices.census(year).include) for year in years]] = 0.0
    worst = int(np.abs(scores).argmax())
    return (worst, scores[worst]) if scores[worst] else None


def _left_out(year: int, ratio: float, others: str = "the others imply") -> Check:
    cause = "a partial count" if ratio < 1 else "a count of a larger territory, or a double one"
    text = (
        f"The census of {year} has {100 * ratio:.3g} % of the people that {others}. It is taken "
        f"for {cause}, and left out. To keep it, give its `coverage`, or choose `include: true`."
    )
    return Check("warning", "censuses", text)


def _by_cohorts(case: Case, rates: VitalRates) -> Case:
    counts, checks = adjust_censuses(case, rates).benchmarks, []
    while len(years := list(counts)) > 1:
        gaps = [_agreement(counts[a], counts[b], range(a, b), rates) for a, b in pairwise(years)]
        found = _odd_one_out(case, years, gaps)
        for (a, b), gap in zip(pairwise(years), gaps, strict=True):
            if (found is None or len(years) == 2) and np.abs(gap).min() > _BEYOND_MIGRATION:
                sizes = (f"{case.censuses[y].values.sum():,.0f} in {y}" for y in (a, b))
                raise InputError(
                    f"The censuses of {case.evidence.name} count {' and '.join(sizes)}. If one is "
                    "in thousands, multiply it by 1,000; or leave one out."
                )
        if found is None:
            break
        year = years[found[0]]
        others = (
            f"the only other, of {sum(years) - year}, implies"
            if len(years) == 2
            else "the others imply"
        )
        checks.append(_left_out(year, np.exp(found[1]), others))
        del counts[year]
    kept = {year: case.censuses[year] for year in counts}
    totals = {year: total for year, total in case.totals.items() if year > min(kept)}
    case = replace(case, censuses=kept, totals=totals, checks=(*case.checks, *checks))
    return with_registers(case) if checks else case


def _by_totals(case: Case, rates: VitalRates) -> Case:
    counted, last = adjust_censuses(case, rates), max(case.censuses)
    without = reconcile(replace(case, totals={}), counted._replace(totals={}), rates)
    expected = without.series["population"].sum(["sex", "age"]).to_series()
    earlier = without.intervals["rate"].iloc[-1] / 1000 if len(case.censuses) > 1 else 0.0
    kept, checks = {}, []
    for year, total in counted.totals.items():
        since, ratio = year - last, total / expected[year]
        low, high = _most_lost(case, last, year, earlier), _BETWEEN + since * _YEARLY_GAIN
        if since < 0:  # migration may have come early or late in the interval
            around = without.intervals.loc[year:].iloc[0]
            low = high = _BETWEEN + abs(around["migration_added"]) / around["benchmark"]
        if -low < np.log(ratio) < high or case.choices.census(year).include:
            kept[year] = case.totals[year]
        else:
            checks.append(_left_out(year, ratio))
    return replace(case, totals=kept, checks=(*case.checks, *checks))


def screen(case: Case, rates: VitalRates) -> Case:
    """The case without the censuses that the others contradict, such as partial counts."""
    case = _by_cohorts(case, rates)
    return _by_totals(case, rates) if case.totals else case
