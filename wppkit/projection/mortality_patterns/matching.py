"""Find the level k at which death rates have a given life expectancy, for a pack of trajectories.

Each follows its own Newton iteration and keeps its k once it has converged, so its result does not
depend on the others.
"""

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import exp
from wppkit.core._simd.packs import (
    Pack,
    Packs,
    across,
    any_of,
    at,
    filled,
    formula,
    inside,
    room,
    where,
)
from wppkit.core.life_tables import OLDEST_MEAN_AGE, intervals, separations
from wppkit.core.types import Floats, Ints

#: A Newton step that moves no log rate by more than this is the last, and is not checked by another
#: life table. It leaves an error of e0'' h^2 / 2: under 0.003 years, and typically 0.0001.
#: Abridged tables need a smaller one, because their a moves with the rates.
_LAST_STEP, _LAST_ABRIDGED_STEP = 0.015, 0.002
#: The most that a log rate may move in one Newton step, and in the whole search.
_STRIDE, _REACH = 2.0, 20.0
_ITERATIONS = 50
COLUMNS = 5
"""How many columns of ages `match` works in."""


@formula
def _life_expectancy(
    mx: Packs, free: Packs, ages: Ints, response: Packs, sex: int, work: Packs
) -> tuple[Pack, Pack]:
    """Return e0 of the rates at `ages`, and its gain per unit of k. Those above `free` stay put.

    This is the life table of `core.life_tables` in one pass from the open age down, with no column
    stored: e = n + e(next) - q (n - a + e(next)). The gain differentiates it with a held fixed.
    """
    last, ax = len(ages) - 1, work[0]
    rows = 2 if ages[2] == 2 else last  # Single ages above 0 all have the same a.
    separations(mx, ages[: rows + 1], sex, ax)
    if rows == last:  # In a 5-year group q can pass 1 while many still live; this corrects a there.
        intervals(mx, ages, ax, work[1], work[2])

    longest = OLDEST_MEAN_AGE - ages[last]
    ex = min(1 / mx[last], longest)
    gain = where((ex < longest) & (mx[last] <= free[last]), ex * at(response, last), 0.0)
    width, unlived = filled(1.0), filled(0.5)
    for x in range(last - 1, -1, -1):
        if x < rows:
            width = filled(ages[x + 1] - ages[x])
            unlived = width - ax[x]
        share = 1 / (1.0 + unlived * mx[x])
        qx, lost = min(width * mx[x] * share, 1.0), unlived + ex
        saved = where((qx < 1) & (mx[x] <= free[x]), share * at(response, x) * lost, 0.0)
        gain += qx * (saved - gain)
        ex = width + ex - qx * lost
    return ex, gain


@formula
def match(
    start: Packs,
    response: Packs,
    steepest: float,
    floor: Packs,
    sex: int,
    ages: Ints,
    target: Pack,
    k: Pack,
    work: Packs,
    mx: Packs,
) -> tuple[Pack, Pack, bool]:
    """Write mx = max(start exp(-k response), floor) at `ages`, with life expectancy `target`.

    `floor` may have no rows. `response` may be one number for all ages; `steepest` is its greatest
    value. `k` is a guess. Returns the solution, the derivative of e0 there, and whether any target
    lies beyond the reach of k; such a trajectory gets the nearest.
    """
    stride, reach = _STRIDE / steepest, _REACH / steepest
    small = (_LAST_STEP if ages[2] == 2 else _LAST_ABRIDGED_STEP) / steepest
    low, high, k = filled(-reach), filled(reach), min(max(k, -reach), reach)
    free, floored = work[0], work[1 if len(floor) else 0]
    left = _ITERATIONS
    while True:
        for x in range(len(ages)):
            free[x] = start[x] * exp(-k * at(response, x))
        for x in range(len(floor)):
            floored[x] = max(free[x], floor[x])
        e0, gain = _life_expectancy(floored, free, ages, response, sex, work[2:])
        step, left = (target - e0) / gain, left - 1
        found = abs(step) <= small
        if not (any_of(~found) and left):
            break
        low, high = where(target > e0, k, low), where(target > e0, high, k)
        newton = k + min(max(step, -stride), stride)
        k = where(found, k, where((low < newton) & (newton < high), newton, 0.5 * (low + high)))

    step = where(found, step, 0.0)
    for x in range(len(ages)):
        h = -step * at(response, x)  # So small that four terms give exp(h) to 2e-9.
        mx[x] = free[x] * (1.0 + h * (1.0 + h * (0.5 + h * (1 / 6))))
    for x in range(len(floor)):
        mx[x] = max(mx[x], floor[x])
    return k + step, gain, any_of(~found)


@njit(cache=True, nogil=True)
def scale_to_match(ages: Ints, e0: Floats, k: Floats, mx: Floats) -> bool:
    """Multiply the packed mx (sex, age) by exp(-k), for life expectancies e0 (sex, trajectory).

    k, shaped like e0, holds a guess and receives the solution. Returns whether all were found.
    """
    work, failed = room(COLUMNS, len(ages)), False
    for pack in range(len(mx)):
        for sex in range(2):
            rates = inside(mx)[pack, sex]
            target, guess = across(e0)[sex, pack], across(k)[sex, pack]
            level, no_floor = 1.0, rates[:0]  # every age responds alike
            across(k)[sex, pack], _, missed = match(
                rates, level, level, no_floor, sex, ages, target, guess, work, rates
            )
            failed |= missed
    return not failed
