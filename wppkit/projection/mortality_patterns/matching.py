"""Find the level k at which death rates have a given life expectancy, for many trajectories.

Trajectories are the last axis, so that the loops vectorise. Each follows its own Newton iteration
and keeps its k once it has converged, so its result does not depend on the others in its block.
"""

import numpy as np
from numba import njit

from wppkit.core.fastmath import exp, fma
from wppkit.core.life_tables import intervals, separations
from wppkit.core.types import Floats, Ints

#: A Newton step that moves no log rate by more than this is the last, and is not checked by another
#: life table. It leaves an error of e0'' h^2 / 2: under 0.003 years, and typically 0.0001.
#: Abridged tables need a smaller one, because their a moves with the rates.
_LAST_STEP, _LAST_ABRIDGED_STEP = 0.015, 0.002
#: The most that a log rate may move in one Newton step, and in the whole search.
_STRIDE, _REACH = 2.0, 20.0
_ITERATIONS = 50
_OLDEST_MEAN_AGE = 150.0  # The bound that `core.life_tables` puts on the open group.


@njit(cache=True, nogil=True, error_model="numpy")
def _life_expectancy(mx: Floats, ages: Ints, response: Floats, sex: int) -> tuple[Floats, Floats]:
    """Return e0 of the rates at `ages`, and its gain per unit of k.

    This is the life table of `core.life_tables` in one pass from the open age down, with no column
    stored: e = n + e(next) - q (n - a + e(next)). The gain differentiates it with a held fixed.
    """
    last, lanes = len(ages) - 1, mx.shape[1]
    rows = 2 if ages[2] == 2 else last  # Single ages above 0 all have the same a.
    ax = np.empty((rows + 1, lanes))
    separations(mx, ages[: rows + 1], sex, ax)
    if rows == last:  # In a 5-year group q can pass 1 while many still live; this corrects a there.
        intervals(mx, ages, ax, np.empty_like(ax), np.empty_like(ax))

    ex, gain = np.empty(lanes), np.empty(lanes)
    r, longest = min(last, len(response) - 1), _OLDEST_MEAN_AGE - ages[last]
    for j in range(lanes):
        ex[j] = min(1 / mx[last, j], longest)
        gain[j] = ex[j] * response[r, j] * (ex[j] < longest)
    for x in np.arange(last - 1, -1, -1):  # Under a falling `range`, LLVM does not vectorise.
        a, r = min(int(x), rows - 1), min(int(x), len(response) - 1)
        width = float(ages[x + 1] - ages[x])
        for j in range(lanes):
            rate, unlived, later = mx[x, j], width - ax[a, j], ex[j]
            share = 1 / fma(unlived, rate, 1.0)
            dying, lost = min(width * rate * share, 1.0), unlived + later
            saved = share * response[r, j] * lost if dying < 1 else 0.0
            gain[j] = fma(dying, saved - gain[j], gain[j])
            ex[j] = fma(-dying, lost, width + later)
    return ex, gain


@njit(cache=True, nogil=True, error_model="numpy")
def _rates_at(start: Floats, response: Floats, k: Floats, mx: Floats) -> None:
    """Write start exp(-k response), for a response by age or with one row for all ages."""
    count, lanes = start.shape
    if len(response) > 1:
        for x in range(count):
            for j in range(lanes):
                mx[x, j] = start[x, j] * exp(-k[j] * response[x, j])
        return
    factor = np.empty(lanes)
    for j in range(lanes):
        factor[j] = exp(-k[j] * response[0, j])
    for x in range(count):
        for j in range(lanes):
            mx[x, j] = start[x, j] * factor[j]


@njit(cache=True, nogil=True, error_model="numpy")
def match(
    start: Floats,
    response: Floats,
    steepest: float,
    floor: Floats,
    sex: int,
    ages: Ints,
    target: Floats,
    k: Floats,
    gain: Floats,
    mx: Floats,
) -> int:
    """Write mx = max(start exp(-k response), floor) with life expectancy `target`.

    `start` is (age, trajectory), and fills as many ages of `mx`. So is `floor`, or it has no rows.
    So is `response`, or it has one row for all ages; `steepest` is its greatest value. `k` holds a
    guess and receives the solution, and `gain` the derivative of e0 there. Returns the number of
    trajectories whose target no k reaches; they get the nearest.
    """
    count, lanes = start.shape
    stride, reach = _STRIDE / steepest, _REACH / steepest
    small = (_LAST_STEP if ages[2] == 2 else _LAST_ABRIDGED_STEP) / steepest
    low, high, last_step = np.full(lanes, -reach), np.full(lanes, reach), np.zeros(lanes)
    for j in range(lanes):
        k[j] = min(max(k[j], -reach), reach)
    floored, moving = mx, response
    if len(floor):
        floored, moving = np.empty((count, lanes)), np.empty((count, lanes))

    searching = 0
    for iteration in range(_ITERATIONS):
        _rates_at(start, response, k, mx)
        for x in range(len(floor)):
            for j in range(lanes):
                rate, least, own = mx[x, j], floor[x, j], response[x, j]
                floored[x, j] = max(rate, least)
                moving[x, j] = own if rate > least else 0.0
        e0, slope = _life_expectancy(floored, ages[:count], moving, sex)

        searching = 0
        for j in range(lanes):
            gain[j] = slope[j]
            step = (target[j] - e0[j]) / slope[j]
            if abs(step) <= small:
                last_step[j] = step
                continue
            searching += 1
            if iteration < _ITERATIONS - 1:
                if target[j] > e0[j]:
                    low[j] = k[j]
                else:
                    high[j] = k[j]
                newton = k[j] + min(max(step, -stride), stride)
                k[j] = newton if low[j] < newton < high[j] else (low[j] + high[j]) / 2
        if searching == 0:
            break

    for x in range(count):
        r = min(x, len(response) - 1)
        for j in range(lanes):
            h = -last_step[j] * response[r, j]  # So small that four terms give exp(h) to 2e-9.
            mx[x, j] *= fma(h, fma(h, fma(h, 1 / 6, 0.5), 1.0), 1.0)
    for x in range(len(floor)):
        for j in range(lanes):
            mx[x, j] = max(mx[x, j], floor[x, j])
    for j in range(lanes):
        k[j] += last_step[j]
    return searching


@njit(cache=True, nogil=True, error_model="numpy")
def scale_to_match(rates: Floats, ages: Ints, e0: Floats, k: Floats, mx: Floats) -> int:
    """Write mx = rates exp(-k), both (sex, age, trajectory), with life expectancies e0.

    k (sex, trajectory) holds a guess and receives the solution. Returns the number of failures.
    """
    lanes = mx.shape[2]
    even, no_floor, gain = np.ones((1, lanes)), np.empty((0, lanes)), np.empty(lanes)
    failed = 0
    for sex in range(2):
        failed += match(rates[sex], even, 1.0, no_floor, sex, ages, e0[sex], k[sex], gain, mx[sex])
    return failed
