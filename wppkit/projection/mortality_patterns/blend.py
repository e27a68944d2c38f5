"""Tables read at a given life expectancy, and the blend of other rates with model life tables."""

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import fma
from wppkit.core._simd.packs import Pack, Packs, across, filled, formula, inside, lowest, where
from wppkit.core.types import Floats


@formula
def _share(levels: Floats, level: int, e0: Pack) -> Pack:
    """A level's share at `e0`: 1 at the level and beyond an end, and 0 at its neighbours."""
    if level >= len(levels):
        return filled(0.0)
    here = levels[level]
    below = levels[level - 1] if level > 0 else -np.inf
    above = levels[level + 1] if level < len(levels) - 1 else np.inf
    return max(1 - (e0 - here) * where(e0 > here, 1 / (above - here), 1 / (below - here)), 0.0)


@formula
def mix_in(levels: Floats, table: Floats, weight: float, e0: Pack, out: Packs) -> None:
    """Replace `out` by weight * out + (1 - weight) * `table` (row, level), interpolated at e0.

    Every lane sums over all the levels that any in the pack touches, four at a time, most with a
    share of exactly zero. That is faster than looking up two apiece.
    """
    first = max(np.searchsorted(levels, lowest(e0)) - 1, 0)
    last = min(np.searchsorted(levels, -lowest(-e0)), len(levels) - 1)
    rest = 1 - weight
    for a in range(first, last + 1, 4):
        sa, sb = rest * _share(levels, a, e0), rest * _share(levels, a + 1, e0)
        sc, sd = rest * _share(levels, a + 2, e0), rest * _share(levels, a + 3, e0)
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        kept = weight if a == first else 1.0
        for x in range(len(table)):
            value = fma(sa, table[x, a], kept * out[x] if kept else 0.0)
            out[x] = fma(sd, table[x, d], fma(sc, table[x, c], fma(sb, table[x, b], value)))


@njit(cache=True, nogil=True)
def blend_with_model(levels: Floats, tables: Floats, weight: float, e0: Floats, mx: Floats) -> None:
    """Replace the packed mx (sex, age) by weight * mx + (1 - weight) * the model rates at e0.

    `tables` (sex, age, level) have the life expectancies `levels` (sex, level). The rates
    themselves are interpolated between levels; beyond the ends the end table stands.
    """
    for pack in range(len(mx)):
        for sex in range(2):
            mix_in(levels[sex], tables[sex], weight, across(e0)[sex, pack], inside(mx)[pack, sex])
