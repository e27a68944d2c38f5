"""The pattern of mortality decline (PMD): log m(t) = log m(t - 1) - k rho(e0), to age 100+."""

import math
from typing import NamedTuple

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import exp, log
from wppkit.core._simd.packs import (
    Pack,
    Packs,
    across,
    any_of,
    filled,
    formula,
    inside,
    room,
    where,
)
from wppkit.core.life_tables import FEMALE, MALE
from wppkit.core.types import Floats, Ints
from wppkit.projection.mortality_patterns.blend import mix_in
from wppkit.projection.mortality_patterns.matching import COLUMNS, match

OPEN_AGE = 100
CONSTRAINTS = ("none", "crossing", "female", "regression")
_NONE, _CROSSING, _FEMALE, _REGRESSION = range(4)
#: Rates enter Kannisto's logit no higher than this.
_HIGHEST_RATE = 0.99


class Decline(NamedTuple):
    """A table of rho, and the rules for using it, as the compiled step takes them."""

    rho: Floats  #: (sex, age group, class of e0)
    classes: Floats  #: the e0 in the middle of each of these equal classes
    position: Floats  #: (age to 100+) where each age falls among rho's age groups
    interpolate: bool
    share: bool
    constraint: int  #: an index of CONSTRAINTS
    regression: Floats  #: (age under 60, 5) coefficients of the regression floor


@formula
def _rho_by_group(table: Decline, sex: int, e0: Pack, out: Packs) -> None:
    """Write rho (age group) at one sex's life expectancy."""
    first, width = table.classes[0], table.classes[1] - table.classes[0]
    middle = first + width * math.floor((e0 - first) / width + 0.5)
    mix_in(table.classes, table.rho[sex], 0.0, e0 if table.interpolate else middle, out)


@formula
def _rho_by_age(position: Floats, grouped: Packs, groups: int, out: Packs) -> None:
    for x in range(len(position)):
        group = min(int(position[x]), groups - 2)
        out[x] = grouped[group] + (position[x] - group) * (grouped[group + 1] - grouped[group])


@formula
def _crossing_floor(before: Packs, crossed: Packs, female: Packs, floor: Packs) -> bool:
    """Hold the ratio of male to female rates where it has just passed under 1. Say if any has."""
    crossings = False
    for x in range(len(floor)):
        below = before[MALE, x] < before[FEMALE, x]
        fresh, floor[x] = below & (crossed[x] == 0), 0.0
        crossed[x] = where(below, 1.0, 0.0)
        if any_of(fresh):
            floor[x] = where(fresh, before[MALE, x] / before[FEMALE, x] * female[x], 0.0)
            crossings = True
    return crossings


@formula
def _standing_floor(table: Decline, e0: Pack, gap: Pack, female: Packs, floor: Packs) -> None:
    """The least male rates where women outlive men: the female rates, or the UN's regression.

    That is log₁₀ m_male = c₀ + c₁ log₁₀ m_female + c₂ e0 + c₃ e0² + c₄ gap, with the female e0.
    """
    for x in range(len(floor)):
        least = female[x] if table.constraint == _FEMALE else filled(0.0)
        if x < len(table.regression):
            intercept, by_female, by_e0, by_square, by_gap = table.regression[x]
            level = intercept + by_e0 * e0 + by_square * e0 * e0 + by_gap * gap
            least = exp(math.log(10.0) * level + by_female * log(female[x]))
        floor[x] = where(gap >= 0, least, 0.0)


@njit(cache=True, nogil=True, error_model="numpy")
def decline_step(
    table: Decline,
    ages: Ints,
    rates: Floats,
    crossed: Floats,
    e0: Floats,
    k: Floats,
    gain: Floats,
    mx: Floats,
) -> None:
    """Move the packed `rates` (sex, age to 100+) on to life expectancies e0 (sex, trajectory).

        m(x, t) = m(x, t - 1) exp(-k rho(x, e0)),  with the k that gives e0

    The new rates also go to the first ages of `mx`. k holds a guess and receives the solution.
    The packed `crossed` (age) is 1 where male rates were below female ones a step earlier.
    """
    count, groups, steepest = rates.shape[2], table.rho.shape[1], table.rho.max()
    work, own = room(COLUMNS + 2, count), room(2, groups)
    rho, floor = work[COLUMNS], work[COLUMNS + 1]
    for pack in range(len(mx)):
        before, after, targets = inside(rates)[pack], inside(mx)[pack], across(e0)[:, pack]
        for sex in range(2):
            _rho_by_group(table, sex, targets[sex], own[sex])
        if table.share:
            for group in range(groups):
                own[FEMALE, group] = 0.5 * (own[FEMALE, group] + own[MALE, group])
        for sex in range(2):
            if sex == FEMALE or not table.share:
                _rho_by_age(table.position, own[sex], groups, rho)
            floored = sex == MALE and table.constraint != _NONE
            if floored and table.constraint == _CROSSING:
                floored = _crossing_floor(before, inside(crossed)[pack], after[FEMALE], floor)
            elif floored:
                gap = targets[FEMALE] - targets[MALE]
                _standing_floor(table, targets[FEMALE], gap, after[FEMALE], floor)
            across(k)[sex, pack], across(gain)[sex, pack], _ = match(
                before[sex],
                rho,
                steepest,
                floor[: count if floored else 0],
                sex,
                ages[:count],
                targets[sex],
                across(k)[sex, pack],
                work,
                after[sex],
            )
        for sex in range(2):
            for x in range(count):
                before[sex, x] = after[sex, x]


@njit(cache=True, nogil=True, error_model="numpy")
def close_by_kannisto(ages: Ints, mx: Floats) -> None:
    """Replace the packed mx (sex, age) from age 100 on by coherent Kannisto curves.

    This is `core.old_age.coherent_kannisto` across trajectories: logit m is linear in age, with
    one slope for both sexes, fitted by least squares at 90-99, or at 80-95 for abridged ages.
    """
    first_fitted = np.searchsorted(ages, 90 if ages[2] == 2 else 80)
    first_replaced = np.searchsorted(ages, OPEN_AGE)
    count, width = first_replaced - first_fitted, ages[3] - ages[2]
    centre = ages[first_fitted] + 0.5 * width * (count - 1)
    spread = width**2 * count * (count**2 - 1) / 6  # of the ages of both sexes around the centre
    for rates in inside(mx):
        female = male = slope = filled(0.0)
        for x in range(first_fitted, first_replaced):
            women, men = _logit(rates[FEMALE, x]), _logit(rates[MALE, x])
            female, male = female + women, male + men
            slope += (women + men) * ((ages[x] - centre) / spread)
        fall = exp(-slope * width)  # of the odds against dying, from each age to the next
        female = exp(-female / count - slope * (OPEN_AGE - centre))
        male = exp(-male / count - slope * (OPEN_AGE - centre))
        for x in range(first_replaced, len(ages)):
            rates[FEMALE, x], rates[MALE, x] = 1 / (1 + female), 1 / (1 + male)
            female, male = female * fall, male * fall


@formula
def _logit(rate: Pack) -> Pack:
    rate = min(rate, _HIGHEST_RATE)
    return log(rate / (1 - rate))
