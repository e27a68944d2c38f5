"""Model life tables at a given life expectancy, and the blend of other rates with them."""

import numpy as np
from numba import njit

from wppkit.core.fastmath import fma
from wppkit.core.types import Floats


@njit(cache=True, nogil=True, error_model="numpy")
def blend_with_model(levels: Floats, tables: Floats, weight: float, e0: Floats, mx: Floats) -> None:
    """Replace mx (sex, age, trajectory) by weight * mx + (1 - weight) * the model rates at e0.

    `tables` (sex, age, level) have the life expectancies `levels` (sex, level). The rates
    themselves are interpolated between levels; beyond the ends the end table stands.
    """
    ages, lanes = mx.shape[1:]
    shares = np.empty((levels.shape[1] + 3, lanes))
    for sex in range(2):
        # Every trajectory sums over all the levels that any in the block touches, four at a
        # time, most with a share of exactly zero. That vectorises; looking up two apiece does not.
        table = tables[sex]
        first = max(np.searchsorted(levels[sex], e0[sex].min()) - 1, 0)
        last = min(np.searchsorted(levels[sex], e0[sex].max()), levels.shape[1] - 1)
        for level in range(first, last + 1):
            here = levels[sex, level]
            below = levels[sex, level - 1] if level > 0 else -np.inf
            above = levels[sex, level + 1] if level < levels.shape[1] - 1 else np.inf
            for j in range(lanes):
                distance = e0[sex, j] - here
                reach = above - here if distance > 0 else below - here
                shares[level, j] = (1 - weight) * max(1 - distance / reach, 0.0)
        shares[last + 1 : last + 4] = 0.0
        for a in range(first, last + 1, 4):
            kept = weight if a == first else 1.0
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            for x in range(ages):
                ma, mb, mc, md = table[x, a], table[x, b], table[x, c], table[x, d]
                for j in range(lanes):
                    rate = fma(shares[a + 1, j], mb, fma(shares[a, j], ma, kept * mx[sex, x, j]))
                    mx[sex, x, j] = fma(shares[a + 3, j], md, fma(shares[a + 2, j], mc, rate))
