"""The modified Lee-Carter method: log m = a + k B, with B rotating as life expectancy rises."""

import math
from functools import partial

import numpy as np

from wppkit._internal import moved
from wppkit._internal.compiling import njit
from wppkit.core._simd.packs import Pack, across, inside, room, where
from wppkit.core.life_tables import FEMALE, MALE
from wppkit.core.types import Floats, Ints
from wppkit.projection.mortality_patterns.matching import COLUMNS, match

__getattr__ = partial(moved.attribute, __name__)

#: The life expectancies (mean of the sexes) at which the rotation starts and ends.
ROTATION_START, ROTATION_END = 80.0, 102.0


def positive_response(bx: Floats) -> Floats:
    """Return b_x (..., age) summing to 1, each value not above 0 replaced by half the one below."""
    repaired = bx.copy()
    repaired[..., 0] = np.maximum(bx[..., 0], 0)
    for age in range(1, bx.shape[-1]):
        repaired[..., age] = np.where(bx[..., age] > 0, bx[..., age], repaired[..., age - 1] / 2)
    repaired /= repaired.sum(axis=-1, keepdims=True)
    return repaired


def ultimate_response(bx: Floats, ages: Ints) -> Floats:
    """Return the ultimate b_x: level to age 60 at the mean of ages 15-60, then shaped as b_x."""
    old = ages > 60
    ultimate = np.ones(len(ages))
    ultimate[old] = bx[old] / bx[old][0]  # The level itself cancels in the rescaling.
    ultimate /= ultimate.sum()
    return ultimate


@njit(cache=True, nogil=True)
def rotation(e0: Pack) -> Pack:
    """Return the weight of the ultimate b_x at a life expectancy (mean of the sexes)."""
    progress = (e0 - ROTATION_START) / (ROTATION_END - ROTATION_START)
    return math.sin(math.pi / 2 * min(max(progress, 0.0), 1.0))


@njit(cache=True, nogil=True, error_model="numpy")
def lee_carter_step(
    base: Floats,
    bx: Floats,
    ultimate: Floats,
    floor_age: int,
    ages: Ints,
    e0: Floats,
    k: Floats,
    gain: Floats,
    mx: Floats,
) -> None:
    """Write the packed mx (sex, age) = base (sex, age) exp(-k B) with life expectancies e0.

    k (sex, trajectory) counts decline as positive; it holds a guess and receives the solution.
    Where women outlive men, male rates from `floor_age` on are at least female ones.
    """
    count, steepest = len(ages), max(bx.max(), ultimate.max())
    work = room(COLUMNS + 3, count)
    start, response, floor = work[COLUMNS], work[COLUMNS + 1], work[COLUMNS + 2]
    for pack in range(len(mx)):
        rates, targets = inside(mx)[pack], across(e0)[:, pack]
        weight = rotation((targets[FEMALE] + targets[MALE]) / 2)
        for x in range(count):
            response[x] = bx[x] + weight * (ultimate[x] - bx[x])
        for sex in range(2):
            for x in range(count):
                start[x] = base[sex, x]
            floored = count if sex == MALE else 0  # the ages that have a floor
            for x in range(floored):
                least = where(targets[FEMALE] > targets[MALE], rates[FEMALE, x], 0.0)
                floor[x] = least if ages[x] >= floor_age else 0.0
            across(k)[sex, pack], across(gain)[sex, pack], _ = match(
                start,
                response,
                steepest,
                floor[:floored],
                sex,
                ages,
                targets[sex],
                across(k)[sex, pack],
                work,
                rates[sex],
            )
