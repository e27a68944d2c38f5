"""The calibrated spline (Schmertmann 2014): single-age fertility rates from grouped ones (I.B.3).

The curve is a quadratic B-spline that balances two misfits: from the grouped rates, and from the
shapes found in a library of single-age schedules.
"""

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.types import Floats
from wppkit.errors import InputError

AGES = np.arange(10, 55)
_RISING_UNTIL, _FALLING_FROM = 20, 40


def calibrate(schedules: ArrayLike, components: int = 3, ridge: float = 0.1) -> Floats:
    """The shape penalty M V⁻¹ M (age, age) from `schedules` (schedule, age 10-54), per woman.

    M removes the library's first `components` singular vectors from a schedule. V is the mean
    outer product of what is left of the library, plus `ridge` times its median variance.
    """
    library = np.asarray(schedules, dtype=float)
    if library.ndim != 2 or library.shape[1] != AGES.size:
        raise InputError(
            f"Calibration needs schedules by single age from 10 to 54, not shape {library.shape}."
        )
    _check_rates(library, AGES, "calibration schedule")
    _, strength, vectors = np.linalg.svd(library, full_matrices=False)
    distinct = int((strength > 1e-9 * strength.max(initial=0.0)).sum())
    if distinct <= components:
        raise InputError(
            f"Calibration needs more than {components} schedules of different shapes, "
            f"and has {distinct}."
        )
    remove = np.eye(AGES.size) - vectors[:components].T @ vectors[:components]
    residuals = library @ remove
    variance = residuals.T @ residuals / len(library)
    variance += ridge * np.median(variance.diagonal()) * np.eye(AGES.size)
    return remove @ np.linalg.solve(variance, remove)


def calibrated_spline(
    rates: ArrayLike, ages: ArrayLike, penalty: Floats, *, weight: float = 1e6
) -> Floats:
    """Rates at single ages 10-54 (..., 45) from 5-year `rates` (..., group) starting at `ages`.

    The groups may cover any part of 10-54. `penalty` comes from `calibrate`. `weight` is the
    precision of a grouped rate: the default suits rates known to 0.001, and 1e4 a sample of 1,000
    women a group. The curve is zero at exact ages 10 and 55, is nowhere negative,
    does not fall before 20 and does not rise after 40.
    """
    from scipy.optimize import nnls

    grouped, starts = np.asarray(rates, dtype=float), np.asarray(ages)
    if starts.ndim != 1 or grouped.shape[-1:] != starts.shape:
        raise InputError(f"There are {starts.size} age groups for rates of shape {grouped.shape}.")
    if starts.size < 3 or not np.isin(starts, AGES[:-4]).all() or (np.diff(starts) < 5).any():
        raise InputError(
            "The calibrated spline needs at least three 5-year groups within ages 10-54, in "
            f"order. These start at {starts.tolist()}."
        )
    if not 0 < weight < np.inf:
        raise InputError(f"The spline's weight must be positive and finite, not {weight}.")
    flat = grouped.reshape(-1, starts.size)
    _check_rates(flat, starts, "schedule")
    basis = _basis()
    average = ((starts[:, None] <= AGES) & (starts[:, None] + 5 > AGES)) / 5 @ basis
    factor = np.linalg.cholesky(weight * average.T @ average + basis.T @ penalty @ basis)
    # In these coordinates the fit is the point of a cone nearest to the unconstrained solution,
    # and the dual of that problem is non-negative least squares.
    curves = np.linalg.solve(factor, basis.T).T
    points = flat @ np.linalg.solve(factor, weight * average.T).T
    limits = _constraints() @ curves
    limits /= np.linalg.norm(limits, axis=1, keepdims=True)
    normals = np.ascontiguousarray(limits.T)
    for row in np.flatnonzero((points @ normals < 0).any(axis=1)):
        points[row] += normals @ nnls(normals, -points[row], maxiter=2000)[0]
    single = np.maximum(points @ curves.T, 0.0)  # rounding leaves active bounds at -1e-18
    return np.asarray(single.reshape(*grouped.shape[:-1], AGES.size))


def _basis() -> Floats:
    """Quadratic B-splines with knots two years apart, averaged over each year of age.

    The first and last are left out, which pins the curve to zero at both ends.
    """
    from scipy.interpolate import BSpline

    knots = np.r_[[10.0] * 2, np.arange(10, 54, 2), [55.0] * 3]
    splines = BSpline(knots, np.eye(knots.size - 3), 2).antiderivative()
    return np.asarray(np.diff(splines(np.arange(10, 56)), axis=0)[:, 1:-1])


def _constraints() -> Floats:
    """Rows that a valid schedule makes non-negative. The slopes keep the tails above zero."""
    level = np.eye(AGES.size)
    slope = np.diff(level, axis=0)
    rising, falling = AGES[1:] < _RISING_UNTIL, AGES[:-1] >= _FALLING_FROM
    middle = (AGES >= _RISING_UNTIL) & (AGES < _FALLING_FROM)
    return np.vstack([level[[0, -1]], level[middle], slope[rising], -slope[falling]])


def _check_rates(rates: Floats, ages: np.ndarray, what: str) -> None:
    wrong = np.argwhere(~((rates >= 0) & (rates <= 1)))
    if wrong.size:
        row, column = wrong[0]
        raise InputError(
            f"The fertility rate at age {ages[column]} of {what} {row + 1} is "
            f"{rates[row, column]:g}. Rates are births per woman, between 0 and 1."
        )
