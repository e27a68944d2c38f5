"""Cohort interpolation between two population counts (report, I.E)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.graduation import regroup
from wppkit.core.life_tables import andreev_kingkade, columns, survival_ratios
from wppkit.core.old_age import extend_by_law
from wppkit.core.types import LAST_AGE, Floats, Ints
from wppkit.errors import InputError


def interval_years(start: float, end: float) -> tuple[Ints, Floats]:
    """The calendar years that an interval touches, and the fraction of each that it covers."""
    if not end > start:
        raise InputError(f"The second date, {end}, must follow the first, {start}.")
    years = np.arange(math.floor(start), math.ceil(end))
    return years, np.minimum(years + 1, end) - np.maximum(years, start)


def interpolate_survival(
    lx: ArrayLike, dates: ArrayLike, start: float, end: float, sex: str
) -> Floats:
    """Survival ratios (year, age) for an interval, from single-age life tables at a few dates.

    Probabilities of dying are interpolated as logits, at ``start`` and at each later 1 January,
    and held beyond the tables' dates. ``lx`` is shaped (date, age). As in DemoTools, Kannisto's
    law, fitted from age 60, closes each table from its last closed age.
    """
    from scipy.special import expit, logit

    alive = np.asarray(lx, dtype=float)
    logits = logit(1 - alive[:, 1:] / alive[:, :-1])
    moments = np.maximum(interval_years(start, end)[0], start)
    known = np.asarray(dates, dtype=float)
    qx = expit(np.column_stack([np.interp(moments, known, age) for age in logits.T]))
    mx = qx / (1 - qx / 2)
    for _ in range(4):  # a0 depends on m0, weakly
        a0 = np.array([andreev_kingkade(m0, int(sex == "male")) for m0 in mx[:, 0]])
        mx[:, 0] = qx[:, 0] / (1 - (1 - a0) * qx[:, 0])
    ages = np.arange(LAST_AGE + 1)
    closed = [extend_by_law(row, ages[: len(row)], "kannisto")[0] for row in mx]
    return survival_ratios(regroup(columns(closed, sex).Lx, ages, ages[: alive.shape[1]]))


def _cohorts(counts: Floats, fraction: float) -> Floats:
    """Closed ages regrouped by the age that they reach at the end of the calendar year."""
    closed = counts[:-1]
    return fraction * np.append(closed, 0) + (1 - fraction) * np.append(0, closed)


def interpolate_cohorts(
    first: ArrayLike,
    second: ArrayLike,
    start: float,
    end: float,
    survival: ArrayLike,
    births: ArrayLike,
    *,
    migration: ArrayLike | None = None,
    convention: Literal["engine", "demotools"] = "engine",
) -> Floats:
    """One sex's population on each 1 January strictly between two counts, shaped (year, age).

    Each cohort is survived from the first count to the second, and its error of closure is
    spread evenly over time. The open groups are dropped, so extend both counts well past 100.

    Args:
        first: Persons by single age at the decimal date ``start``.
        second: The same at ``end``.
        start: See ``first``.
        end: See ``second``.
        survival: Whole-year ratios (year, age at the end of the year) for `interval_years`.
        births: Whole-year births of this sex, for the same years.
        migration: Net migrants already known (year, age at the end of the year).
        convention: "demotools" reproduces ``interp_coh``, which averages the ratios of adjacent
            ages and gives a cohort part of its error for the years before its birth. "engine"
            uses the ratios as the projection does, and starts each cohort's clock at its birth.
    """
    years, covered = interval_years(start, end)
    before, after = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    ratios, born = np.asarray(survival, dtype=float), np.asarray(births, dtype=float)
    shape = (len(years), len(before))
    if after.shape != before.shape or ratios.shape != shape or born.shape != years.shape:
        raise InputError(
            f"Interpolating from {start} to {end} needs two counts with the same ages, and "
            f"survival ratios at those ages and births for each year {years[0]} to {years[-1]}."
        )
    ratios, born = ratios ** covered[:, None], born * covered
    moved = np.zeros(shape) if migration is None else np.asarray(migration) * covered[:, None]
    if convention == "demotools":
        ratios = np.sqrt(ratios * np.column_stack([np.ones(len(years)), ratios[:, :-1]]))

    path = np.empty(shape)  # at the end of each year, the last being `end`
    cohorts = _cohorts(before, start - years[0])
    for i in range(len(years)):
        cohorts[0] += born[i]
        path[i] = np.maximum(cohorts * ratios[i] + moved[i], 0)
        cohorts = np.append(0, path[i, :-1])
    closure = _cohorts(after, end - years[-1]) - path[-1]
    closure[-1] = 0  # this cohort has entered the open group, in whole or in part

    januaries, ages = years[1:, None], np.arange(len(before))
    final_age = np.minimum(ages + years[-1] + 1 - januaries, ages[-1])
    since = np.maximum(start, januaries - ages - 0.5) if convention == "engine" else start
    return np.maximum(path[:-1] + closure[final_age] * (januaries - since) / (end - since), 0)
