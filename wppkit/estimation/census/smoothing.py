"""Choosing and applying the moving average that removes age heaping (report, I.D.2.d)."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.graduation import monotone, regroup
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.census.heaping import age_ratio_score, bachi
from wppkit.estimation.census.rules import SmoothingRules


class Smoother(NamedTuple):
    """A moving average of ``order`` groups that are ``width`` years wide. Order 1 does nothing."""

    width: int
    order: int

    def __str__(self) -> str:
        return f"{'single' if self.width == 1 else 'five_year'}_{self.order}"


@dataclass(frozen=True)
class Assessment:
    """The heaping of children or of adults, by the worse sex, and the smoother it calls for.

    ``bachi`` is NaN for grouped ages. ``age_ratio_smoothed`` is the score after a five-year
    moving average of order 2.
    """

    bachi: float
    age_ratio: float
    age_ratio_smoothed: float
    smoother: Smoother


def moving_average(
    counts: ArrayLike, order: int, ends: Literal["narrow", "keep"] = "narrow"
) -> Floats:
    """Centred moving average along the last axis, whose last group is open and left out.

    An even order spans ``order + 1`` values, with half weights on the outer two. Where the
    window does not fit, "narrow" uses the widest even order that does and "keep" leaves the
    count as it is. Totals are not preserved.
    """
    if order < 1:
        raise InputError(f"A moving average needs an order of 1 or more, not {order}.")
    values = np.asarray(counts, dtype=float)
    closed, result = values[..., :-1], values.copy()
    for n in [*(range(2, order, 2) if ends == "narrow" else ()), order]:
        reach = n // 2
        if 2 * reach >= closed.shape[-1]:
            break
        weights = np.full(2 * reach + 1, 1 / n)
        if n % 2 == 0:
            weights[[0, -1]] /= 2
        windows = np.lib.stride_tricks.sliding_window_view(closed, len(weights), axis=-1)
        result[..., reach : closed.shape[-1] - reach] = windows @ weights
    return result


def five_year_groups(counts: Floats) -> Floats:
    """Add single ages (..., age) into five-year groups."""
    ages = np.arange(counts.shape[-1])
    return regroup(counts, ages, ages[::5])


def choose_smoother(
    counts: Floats,
    part: Literal["child", "adult"],
    *,
    single: bool,
    schooling: float,
    rules: SmoothingRules,
    trusted_to: int = 100,
) -> Assessment:
    """Measure the heaping of one part of the age range, and pick its smoother for both sexes.

    Args:
        counts: Persons (sex, single age), extended to 105+.
        part: Children (under 15) or adults.
        single: Whether the census was tabulated by single age, rather than graduated.
        schooling: Adults' mean years of schooling, of the sex that has less. Where it is high,
            irregular cohorts are more likely to be real, and are smoothed less.
        rules: The thresholds.
        trusted_to: The age from which the counts were replaced by a stable population.
    """
    groups = five_year_groups(counts)
    limits = (0, 10) if part == "child" else (15, min(70, trusted_to))
    score = max(age_ratio_score(row, *limits) for row in groups)
    after = max(age_ratio_score(row, *limits) for row in moving_average(groups, 2))
    index = np.nan
    if single:
        limits = (3, 17) if part == "child" else (23, min(77, trusted_to))
        found = [bachi(row, *limits) for row in counts]
        index = max(sex.value for sex in found)
        for band in rules.bands:
            if index <= band.bachi_to:
                # A sex with no preference at all gives NaN, which is not concentrated heaping.
                if np.min([getattr(sex, band.measure) for sex in found]) > band.concentrated_above:
                    order = band.concentrated
                else:
                    order = band.schooled if schooling >= rules.schooled_from else band.otherwise
                return Assessment(index, score, after, Smoother(1, order))
    if score < rules.age_ratio_limit or schooling >= rules.grouped_schooled_from:
        order = 1
    else:
        order = 2 if part == "child" or after < rules.age_ratio_limit else 4
    return Assessment(index, score, after, Smoother(5, order))


def apply_smoother(counts: Floats, smoother: Smoother, infants: Floats | None = None) -> Floats:
    """Smooth single ages (sex, age). Five-year averages are graduated back to single ages.

    ``infants`` (sex) holds age 0 at given counts in that graduation.
    """
    if smoother.width == 1:
        return moving_average(counts, smoother.order)
    groups = moving_average(five_year_groups(counts), smoother.order)
    ages = np.arange(0, counts.shape[-1], 5)
    if infants is not None:
        infants = np.minimum(infants, groups[:, 0])
        groups = np.column_stack([infants, groups[:, 0] - infants, groups[:, 1:]])
        ages = np.insert(ages, 1, 1)
    return monotone(groups, ages)


def smooth(counts: Floats, child: Smoother, adult: Smoother) -> Floats:
    """Blend the two smoothers over ages 15 to 20, and restore each sex's total."""
    weight = np.clip((20 - np.arange(counts.shape[-1])) / 5, 0, 1)
    blend = weight * apply_smoother(counts, child) + (1 - weight) * apply_smoother(counts, adult)
    return blend * counts.sum(axis=1, keepdims=True) / blend.sum(axis=1, keepdims=True)
