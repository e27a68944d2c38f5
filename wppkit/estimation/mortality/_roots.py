"""Solving many monotone equations at once."""

from collections.abc import Callable

import numpy as np

from wppkit.core.types import Floats


def nearest_root(gap: Callable[..., Floats], low: float, high: float, *args: Floats) -> Floats:
    """For each element of `args`, where `gap(x, *args)` is zero, or else the nearer bound.

    Callers check what was attained, since only they can say what an unreachable target means.
    """
    from scipy.optimize.elementwise import find_root

    found = find_root(gap, (low, high), args=args, tolerances={"xatol": 1e-11})
    nearer = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
    return np.where(found.success, found.x, nearer)
