"""The base pattern a_x from which a country's death rates are projected."""

import functools
import math

import numpy as np

from wppkit.core.types import Floats


def base_pattern(
    log_mx: Floats, *, smooth: bool = False, degrees_of_freedom: float | None = None
) -> Floats:
    """Return a_x (..., age): the mean over years of log death rates (..., year, age).

    Smoothing is by a cubic spline over the positions of the ages. Age 0 keeps its value.
    """
    ax: Floats = log_mx.mean(axis=-2)
    if smooth:
        ages = ax.shape[-1]
        ax[..., 1:] = (ax @ _smoother(ages, degrees_of_freedom or math.ceil(ages / 2)).T)[..., 1:]
    return ax


@functools.cache
def _smoother(points: int, degrees_of_freedom: float) -> Floats:
    """Return the cubic smoothing spline on equally spaced points as a matrix with the given trace.

    From 50 points on, only some are knots, chosen as R's `smooth.spline` does. That matters: 101
    ages have 65 basis functions, so the UN's 65 degrees of freedom leave no penalty at all.
    """
    from scipy.interpolate import BSpline
    from scipy.optimize import brentq

    count = points if points < 50 else int(50 * 2 ** ((points - 50) / 150))
    knots = np.floor(np.linspace(0, points - 1, count) + 1e-9)
    basis = BSpline(np.pad(knots, 3, mode="edge"), np.eye(count + 2), 3)
    design = basis(np.arange(points))

    # Second derivatives are linear between knots, so two Gauss points integrate their products.
    width = np.diff(knots)
    nodes = knots[:-1, None] + width[:, None] * (0.5 + np.array([-0.5, 0.5]) / math.sqrt(3))
    curvature = basis(nodes.ravel(), 2) * np.sqrt(np.repeat(width / 2, 2))[:, None]
    penalty = curvature.T @ curvature

    def matrix(log_weight: float) -> Floats:
        normal = design.T @ design + math.exp(log_weight) * penalty
        result: Floats = design @ np.linalg.solve(normal, design.T)
        return result

    def excess(log_weight: float) -> float:
        return float(np.trace(matrix(log_weight))) - degrees_of_freedom

    least, most = -18.0, 20.0
    if excess(least) <= 0:
        return matrix(least)
    return matrix(most if excess(most) >= 0 else brentq(excess, least, most))
