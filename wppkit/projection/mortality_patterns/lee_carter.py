"""The modified Lee-Carter method: log m = a + k B, with B rotating as life expectancy rises."""

import math

import numpy as np
from numba import njit

from wppkit.core.life_tables import FEMALE, MALE
from wppkit.core.types import Floats, Ints
from wppkit.projection.mortality_patterns.matching import match

#: The life expectancies (mean of the sexes) at which the rotation starts and ends.
ROTATION_START, ROTATION_END = 80.0, 102.0


def lee_carter(log_mx: Floats, ax: Floats) -> tuple[Floats, Floats]:
    """Return k_t (..., year) and b_x (..., age) for log rates (..., year, age) around a_x.

    k is the sum over ages of the deviations from a, and b their regression on k through the
    origin. There is no singular value decomposition.
    """
    deviation = log_mx - ax[..., None, :]
    kt = deviation.sum(axis=-1)
    return kt, (kt[..., None] * deviation).sum(axis=-2) / (kt**2).sum(axis=-1, keepdims=True)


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
def rotation(e0: float) -> float:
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
    """Write mx (sex, age, trajectory) = base (sex, age) exp(-k B) with life expectancies e0.

    k (sex, trajectory) counts decline as positive; it holds a guess and receives the solution.
    Where women outlive men, male rates from `floor_age` on are at least female ones.
    """
    count, lanes = mx.shape[1:]
    weight = np.empty(lanes)
    for j in range(lanes):
        weight[j] = rotation((e0[FEMALE, j] + e0[MALE, j]) / 2)
    response, start = np.empty((count, lanes)), np.empty((count, lanes))
    floor = np.empty((0, lanes))
    for x in range(count):
        own, change = bx[x], ultimate[x] - bx[x]
        for j in range(lanes):
            response[x, j] = own + weight[j] * change
    steepest = max(bx.max(), ultimate.max())

    for sex in range(2):
        if sex == MALE:
            floor = np.zeros((count, lanes))
        for x in range(count):
            rate = base[sex, x]
            for j in range(lanes):
                start[x, j] = rate
            if sex == MALE and ages[x] >= floor_age:
                for j in range(lanes):
                    floor[x, j] = mx[FEMALE, x, j] * (e0[FEMALE, j] > e0[MALE, j])
        match(start, response, steepest, floor, sex, ages, e0[sex], k[sex], gain[sex], mx[sex])
