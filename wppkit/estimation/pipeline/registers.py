"""Civil registers: their counts on the grid, and the share of events that they hold."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wppkit.core.types import LAST_AGE, SEXES, Floats, Ints
from wppkit.errors import InputError
from wppkit.estimation.pipeline import trends
from wppkit.estimation.pipeline.checks import Check, periods

COMPLETE = 0.97
"""The share from which a register is taken to miss nothing."""
_PARTIAL = 0.7  # of the years around
_OTHER_UNIT = 50  # times the events expected
_MISSED = np.linspace(0, 5, 501)  # -ln completeness
_TYPICALLY_MISSED = 0.35  # by a register that is incomplete
# Our prior odds that a register is complete, at three levels of 5q0.
_ODDS_OF_COMPLETE = np.log([0.005, 0.02, 0.1]), np.log([20, 0.8, 0.1])


class Register(NamedTuple):
    """Events by calendar year, in whatever groups each year has.

    Attributes:
        years: The years that are usable.
        cell: For each (year, sex, age), its place in `counts`; -1 at ages that no row reaches.
        counts: The events in each group.
        by_age: Whether each year's events are divided by age.
        by_sex: Whether they are divided by sex.
    """

    years: Ints
    cell: Ints
    counts: Floats
    by_age: np.ndarray
    by_sex: np.ndarray

    def spread(self, expected: Floats) -> Floats:
        """The events (year, sex, age), shared out within each group like those `expected`.

        Ages that no row reaches get what is expected, at the year's overall ratio.
        """
        known, expected = self.cell >= 0, expected + 1e-12
        sums = np.bincount(self.cell[known], expected[known], len(self.counts))
        events = np.where(known, expected * (self.counts / sums)[self.cell], 0.0)
        ratio = events.sum(axis=(1, 2)) / (expected * known).sum(axis=(1, 2))
        return np.where(known, events, expected * ratio[:, None, None])


def _groups(rows: Floats, whole: bool) -> tuple[Ints, Floats] | None:
    """The finest groups among rows of (age, width, value): each age's group, and their counts."""
    age, width, value = rows.T
    is_total = (age == 0) & np.isinf(width)
    total, unknown = value[is_total].max(initial=0.0), value[np.isnan(age)].sum()
    group = np.full(LAST_AGE + 1, -1)
    counts: list[float] = []
    for start, span, count in sorted(rows[~is_total & (age <= LAST_AGE)], key=lambda row: row[1]):
        ages = group[int(start) : int(min(start + max(span, 1), LAST_AGE + 1))]
        if (free := ages < 0).any():  # of a wider group, what its parts have left over
            counts.append(max(count - sum(counts[i] for i in set(ages[~free])), 0.0))
            ages[free] = len(counts) - 1
    listed = np.flatnonzero(group >= 0)
    if not len(listed) or listed[0] > 20 or listed[-1] < (50 if whole else 35):
        everyone = total or (0.0 if len(listed) else unknown)
        return (np.zeros_like(group), np.array([everyone])) if everyone else None
    # Small places leave out the groups in which nothing happened.
    empty = np.flatnonzero(group < 0)
    if len(empty := empty[(empty > listed[0]) & (empty < listed[-1])] if whole else empty):
        group[empty] = len(counts)
        counts.append(0.0)
    if total and (group < 0).any():
        group[group < 0] = len(counts)
        counts.append(max(total - unknown - sum(counts), 0.0))
    return group, np.array(counts) * max(total, sum(counts) + unknown) / max(sum(counts), 1e-9)


def _one_return(rows: pd.DataFrame, whole: bool) -> tuple[Ints, Floats] | None:
    """The cells (sex, age) and counts of one source's year, by sex unless that costs the ages."""
    numbers, sexes = rows[["age", "width", "value"]].to_numpy(), rows["sex"].to_numpy()
    female, male, both = (_groups(numbers[sexes == sex], whole) for sex in (*SEXES, "both"))
    if female and male and (not both or len(both[1]) == 1 or len(female[1]) > 1):
        cell = np.array([female[0], np.where(male[0] < 0, -1, male[0] + len(female[1]))])
        return cell, np.r_[female[1], male[1]]
    return both and (np.array([both[0], both[0]]), both[1])


def read_register(rows: pd.DataFrame, event: str) -> tuple[Register, list[Check]]:
    """The included rows of "births" or "deaths". Of a year's sources, the most detailed is used."""
    returns: dict[int, tuple[Ints, Floats]] = {}
    checks = []
    rows = rows.assign(year=np.floor(rows["year"]).astype(int))
    for (year, _), part in rows.groupby(["year", "source"], sort=True):
        # A small place may have a year without deaths. In a large one it is a partial return.
        if (found := _one_return(part, event == "deaths")) and (
            event == "deaths" or found[1].any()
        ):
            rivals = [found, returns.get(year, found)]
            returns[year] = max(rivals, key=lambda one: (len(one[1]), one[1].sum()))
    if lost := sorted(set(rows["year"]) - set(returns)):
        cause = "are zero, or cover only one sex or a few ages"
        checks.append(Check("warning", event, f"The {event} of {periods(lost)} {cause}: left out."))
    totals = pd.Series({year: counts.sum() for year, (_, counts) in returns.items()}, dtype=float)
    usual = totals.rolling(7, center=True, min_periods=1).median()
    if len(partial := totals.index[totals < _PARTIAL * usual - 3 * np.sqrt(usual)]):
        cause = "are far fewer than in the years around, and are left out as partial returns"
        checks.append(Check("warning", event, f"The {event} of {periods(partial)} {cause}."))
    years = np.array(totals.index.difference(partial), dtype=int)
    cell = np.array([returns[year][0] for year in years], dtype=int).reshape(-1, 2, LAST_AGE + 1)
    counts = [returns[year][1] for year in years]
    starts = np.cumsum([0, *map(len, counts)])[:-1, None, None]
    by_age, by_sex = cell[:, 0, 20] != cell[:, 0, 35], cell[:, 0, 30] != cell[:, 1, 30]
    cell = np.where(cell < 0, -1, cell + starts)
    return Register(years, cell, np.concatenate([[], *counts]), by_age, by_sex), checks


def odds_of_complete(q0_5: Floats) -> Floats:
    """The prior odds that a register misses nothing, by the 5q0 of each year and of the last."""
    return np.exp(np.interp(np.log(q0_5 * q0_5[-1]) / 2, *_ODDS_OF_COMPLETE))


def completeness(
    years: Ints, weights: Floats, ratios: Floats, errors: Floats, shared: Floats, odds: Floats
) -> pd.DataFrame:
    """The registered share in each of `years`, from log `ratios` of registered to true events.

    The ratios are smoothed over time, with `weights`, `errors` and `shared` as in `condition`. No
    register holds more than every event, and many hold just that, with the prior `odds`.
    The `value` is the posterior mean under that prior, and `measured` the ratio before it.
    """
    prior = trends.Trend(np.zeros(len(years)), trends.drifting(len(years), 0.008, 0.005, 15))
    trend = trends.condition(prior, weights, ratios, errors, shared=shared)
    sd = np.maximum(trend.sd, 0.02)
    chance = odds / (1 + odds)
    mass = np.exp(-_MISSED / _TYPICALLY_MISSED)
    mass = np.outer(1 - chance, mass / mass.sum())
    mass[:, 0] += chance
    misfit = ((trend.mean[:, None] + _MISSED) / sd[:, None]) ** 2 / 2
    mass *= np.exp(misfit.min(axis=1, keepdims=True) - misfit)
    value = np.exp(-(mass @ _MISSED) / mass.sum(axis=1))
    # The last points are given up gradually, or the loop could jump to and fro at a threshold.
    value = np.interp(value, [0, 2 * COMPLETE - 1, COMPLETE], [0, 2 * COMPLETE - 1, 1])
    columns = {"value": value, "measured": np.exp(trend.mean), "error": sd, "given": False}
    return pd.DataFrame(columns, pd.Index(years, name="year"))


def with_given(shares: pd.DataFrame, given: pd.Series) -> pd.DataFrame:
    """Lay the shares that the analyst gives, by year, over those estimated."""
    own = given.reindex(shares.index)
    return shares.assign(value=own.fillna(shares["value"]), given=own.notna())


def judge(shares: pd.DataFrame, event: str, least: float) -> tuple[pd.DataFrame, list[Check]]:
    """Mark the years that are `used`, and say what was found of the register."""
    if (ratio := shares["measured"].median()) > _OTHER_UNIT:
        raise InputError(
            f"The register of {event} holds {ratio:,.0f} times the events that the censuses lead "
            "one to expect. If the censuses are in thousands, multiply them by 1,000."
        )
    used = shares["given"] | shares["value"].between(least, 1) & (shares["measured"] < 3)
    value, estimated = shares["value"], ~shares["given"]
    surplus = np.log(shares["measured"]) > 0.1 + 2 * shares["error"]
    cases = {
        "is too far from the other evidence to be used: it holds {} of the events expected. Are "
        "its values counts, of the whole place?": (~used, "measured", "warning"),
        "holds {} of the events expected. The censuses may have missed people, or the other "
        "sources be too low.": (used & estimated & surplus, "measured", "warning"),
        "is estimated to hold {} of the events, and is raised to match.": (
            used & estimated & (value < 1), "value", "warning"
        ),
        "is taken to be complete: it holds {} of the events expected.": (
            used & estimated & (value == 1) & ~surplus, "measured", "note"
        ),
        "holds {} of the events, as given.": (~estimated, "value", "note"),
    }  # fmt: skip
    checks = []
    for text, (rows, column, level) in cases.items():
        if rows.any():
            ends = dict.fromkeys(f"{100 * x:.0f}" for x in shares[column][rows].agg(["min", "max"]))
            found = text.format(" to ".join(ends) + " %")
            message = f"In {periods(shares.index[rows])} the register of {event} {found}"
            checks.append(Check(level, "completeness", message))
    return shares.assign(used=used), checks
