"""The pattern of mortality decline (PMD): log m(t) = log m(t - 1) - k rho(e0), to age 100+."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from wppkit.core.fastmath import exp, log
from wppkit.core.life_tables import FEMALE, MALE
from wppkit.core.types import Floats, Ints
from wppkit.projection.mortality_patterns.matching import match

OPEN_AGE = 100
CONSTRAINTS = ("none", "crossing", "female", "regression")
_NONE, _CROSSING, _FEMALE, _REGRESSION = range(4)
#: Rates enter Kannisto's logit no higher than this.
_HIGHEST_RATE = 0.99


class Decline(NamedTuple):
    """A table of rho, and the rules for using it, as the compiled step takes them."""

    rho: Floats  #: (sex, age group, class of e0)
    first_class: float  #: the e0 in the middle of the first class
    class_width: float
    position: Floats  #: (age to 100+) where each age falls among rho's age groups
    interpolate: bool
    share: bool
    constraint: int  #: an index of CONSTRAINTS
    regression: Floats  #: (age under 60, 5) coefficients of the regression floor


@njit(cache=True, nogil=True, error_model="numpy")
def _rho_by_group(table: Decline, e0: Floats) -> Floats:
    """Return rho (sex, age group, trajectory) at each sex's own life expectancy."""
    groups, classes = table.rho.shape[1:]
    rho, lanes = table.rho, e0.shape[1]
    result = np.empty((2, groups, lanes))
    below, weight = np.empty(lanes, np.uint32), np.empty(lanes)
    for sex in range(2):
        for j in range(lanes):
            place = (e0[sex, j] - table.first_class) / table.class_width
            place = min(max(place if table.interpolate else np.floor(place + 0.5), 0), classes - 1)
            below[j] = min(int(place), classes - 2)
            weight[j] = place - below[j]
        for group in range(groups):
            for j in range(lanes):
                low, high = rho[sex, group, below[j]], rho[sex, group, below[j] + np.uint32(1)]
                result[sex, group, j] = low + weight[j] * (high - low)
    return result


@njit(cache=True, nogil=True, error_model="numpy")
def _male_floor(
    table: Decline, e0: Floats, before: Floats, crossed: NDArray[np.int8], mx: Floats
) -> Floats:
    """Return the least male rates (age, trajectory), given the new female rates in `mx`.

    Where no rate has a floor, the result has no rows.
    """
    count, lanes = before.shape[1:]
    if table.constraint == _NONE:
        return np.empty((0, lanes))
    floor = np.zeros((count, lanes))
    if table.constraint == _CROSSING:
        crossings = 0
        for x in range(count):
            for j in range(lanes):
                ratio = before[MALE, x, j] / before[FEMALE, x, j]
                least, fresh = ratio * mx[FEMALE, x, j], crossed[x, j] == 0
                floor[x, j] = least if (ratio < 1) & fresh else 0.0
                crossings += (ratio < 1) & fresh
                crossed[x, j] = ratio < 1
        return floor if crossings else floor[:0]
    for x in range(count if table.constraint == _FEMALE else len(table.regression)):
        for j in range(lanes):
            female, gap = e0[FEMALE, j], e0[FEMALE, j] - e0[MALE, j]
            if gap >= 0 and table.constraint == _FEMALE:
                floor[x, j] = mx[FEMALE, x, j]
            elif gap >= 0:
                c = table.regression[x]
                level = c[0] + c[2] * female + c[3] * female**2 + c[4] * gap
                floor[x, j] = math.pow(10.0, level) * math.pow(mx[FEMALE, x, j], c[1])
    return floor


@njit(cache=True, nogil=True, error_model="numpy")
def decline_step(
    table: Decline,
    ages: Ints,
    rates: Floats,
    crossed: NDArray[np.int8],
    e0: Floats,
    k: Floats,
    gain: Floats,
    mx: Floats,
) -> None:
    """Move `rates` (sex, age to 100+, trajectory) on to life expectancies e0 (sex, trajectory).

    The new rates also go to the first ages of `mx`. k holds a guess and receives the solution.
    `crossed` (age, trajectory) remembers where male rates were below female ones a step earlier.
    """
    count, lanes = rates.shape[1:]
    grouped = _rho_by_group(table, e0)
    rho = np.empty((count, lanes))
    steepest = table.rho.max()
    for sex in range(2):
        if sex == FEMALE or not table.share:
            other = 1 - sex if table.share else sex
            for x in range(count):
                group = min(int(table.position[x]), grouped.shape[1] - 2)
                weight = table.position[x] - group
                for j in range(lanes):
                    low = grouped[sex, group, j] + grouped[other, group, j]
                    high = grouped[sex, group + 1, j] + grouped[other, group + 1, j]
                    rho[x, j] = 0.5 * (low + weight * (high - low))
        floor = _male_floor(table, e0, rates, crossed, mx) if sex == MALE else np.empty((0, lanes))
        match(rates[sex], rho, steepest, floor, sex, ages, e0[sex], k[sex], gain[sex], mx[sex])
    for sex in range(2):
        for x in range(count):
            for j in range(lanes):
                rates[sex, x, j] = mx[sex, x, j]


@njit(cache=True, nogil=True, error_model="numpy")
def close_by_kannisto(ages: Ints, mx: Floats) -> None:
    """Replace mx (sex, age, trajectory) from age 100 on by coherent Kannisto curves.

    This is `core.old_age.coherent_kannisto` across trajectories: logit m is linear in age, with
    one slope for both sexes, fitted by least squares at 90-99, or at 80-95 for abridged ages.
    """
    first_fitted = np.searchsorted(ages, 90 if ages[2] == 2 else 80)
    first_replaced = np.searchsorted(ages, OPEN_AGE)
    lanes, count = mx.shape[2], first_replaced - first_fitted
    centre = ages[first_fitted:first_replaced].mean()
    spread = 0.0
    level, slope = np.zeros((2, lanes)), np.zeros(lanes)
    for sex in range(2):
        for x in range(first_fitted, first_replaced):
            distance = ages[x] - centre
            spread += distance**2
            for j in range(lanes):
                rate = min(mx[sex, x, j], _HIGHEST_RATE)
                logit = log(rate / (1 - rate))
                level[sex, j] += logit / count
                slope[j] += logit * distance
    for sex in range(2):
        for x in range(first_replaced, len(ages)):
            distance = (ages[x] - centre) / spread
            for j in range(lanes):
                mx[sex, x, j] = 1 / (1 + exp(-level[sex, j] - slope[j] * distance))
