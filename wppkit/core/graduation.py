"""Split grouped counts into single ages or years, and group them again.

Every function works along the last axis, on any number of series at once.
"""

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.multipliers import BEERS_MODIFIED, BEERS_ORDINARY, SPRAGUE
from wppkit.core.types import Floats
from wppkit.errors import InputError


def regroup(counts: ArrayLike, ages: ArrayLike, new_ages: ArrayLike) -> Floats:
    """Sum counts by `ages` into the wider groups that start at `new_ages`; the last is open."""
    bounds, wanted = np.asarray(ages), np.asarray(new_ages)
    if not np.isin(wanted, bounds).all():
        raise InputError(f"No group starts at age {wanted[~np.isin(wanted, bounds)][0]}.")
    return np.add.reduceat(np.asarray(counts, dtype=float), np.searchsorted(bounds, wanted), -1)


def _fifths(counts: ArrayLike, panels: Floats, open_ended: bool) -> Floats:
    values = np.asarray(counts, dtype=float)
    groups = values.shape[-1] - open_ended
    if groups < 5:
        raise InputError(f"Sprague's and Beers' formulas need five closed groups, not {groups}.")
    weights = np.zeros((5 * groups, groups))
    weights[:10, :5] = panels[:10]
    weights[-10:, -5:] = panels[:10][::-1, ::-1]
    for group in range(2, groups - 2):
        weights[5 * group : 5 * group + 5, group - 2 : group + 3] = panels[10:]
    return np.concatenate([values[..., :groups] @ weights.T, values[..., groups:]], axis=-1)


def sprague(counts: ArrayLike, *, open_ended: bool = True) -> Floats:
    """Split five-year groups by Sprague's formula. It keeps totals, but can give negatives."""
    return _fifths(counts, SPRAGUE, open_ended)


def beers(counts: ArrayLike, *, modified: bool = False, open_ended: bool = True) -> Floats:
    """Split five-year groups by Beers' formula. The modified one smooths, moving group totals."""
    return _fifths(counts, BEERS_MODIFIED if modified else BEERS_ORDINARY, open_ended)


def beers_points(values: ArrayLike) -> Floats:
    """Interpolate stocks observed every five years to every year, by Beers' ordinary formula."""
    stocks = np.asarray(values, dtype=float)
    changes = beers(np.diff(stocks), open_ended=False)
    return np.cumsum(np.concatenate([stocks[..., :1], changes], axis=-1), axis=-1)


def _spline_slopes(x: Floats) -> Floats:
    """The matrix from values at `x` to the slopes of the Forsythe-Malcolm-Moler cubic spline."""
    n, h = len(x), np.diff(x)
    secants = np.diff(np.eye(n), axis=0) / h[:, None]
    if n < 4:
        return np.array(np.gradient(np.eye(n), x, axis=0, edge_order=2 if n == 3 else 1))
    left, right = np.zeros((2, n, n))
    for i in range(1, n - 1):
        left[i, i - 1 : i + 2] = h[i], 2 * (h[i - 1] + h[i]), h[i - 1]
        right[i] = 3 * (h[i] * secants[i - 1] + h[i - 1] * secants[i])
    second = np.diff(secants, axis=0) / (x[2:] - x[:-2])[:, None]
    third = np.diff(second, axis=0) / (x[3:] - x[:-3])[:, None]
    left[0, :2] = left[-1, -2:] = 1
    for end in (0, -1):  # the end pieces share their third derivative with the nearest four points
        right[end] = 2 * secants[end] + h[end] ** 2 * third[end]
    return np.asarray(np.linalg.solve(left, right), dtype=float)


def monotone(counts: ArrayLike, ages: ArrayLike, *, open_ended: bool = True) -> Floats:
    """Split groups of any width by a monotone cubic through their running total (Hyman 1983).

    Group totals are kept and no count is negative. `ages` are the groups' lower bounds; without an
    open group, the last is as wide as the one before it.
    """
    values, x = np.asarray(counts, dtype=float), np.asarray(ages, dtype=float)
    if values.shape[-1] != len(x) or len(x) < 2 or (np.diff(x) <= 0).any():
        raise InputError("Graduation needs two or more groups, each with its own, rising age.")
    if not (np.isfinite(values).all() and (values >= 0).all()):
        bad = np.argwhere(~np.isfinite(values) | (values < 0))[0]
        raise InputError(f"The count at age {x[bad[-1]]:g} is {values[tuple(bad)]}.")
    if not open_ended:
        x = np.append(x, 2 * x[-1] - x[-2])
    closed, h = values[..., : len(x) - 1], np.diff(x)
    running = np.cumsum(np.concatenate([np.zeros_like(closed[..., :1]), closed], axis=-1), axis=-1)
    secants = np.pad(closed / h, [(0, 0)] * (values.ndim - 1) + [(1, 1)], mode="edge")
    steepest = 3 * np.minimum(secants[..., :-1], secants[..., 1:])
    slopes = np.clip(running @ _spline_slopes(x).T, 0, steepest)
    single = np.arange(x[0], x[-1])
    group = np.searchsorted(x, single, side="right") - 1
    t = np.stack([single - x[group], single + 1 - x[group]]) / h[group]
    split = (
        closed[..., group] * np.diff(t * t * (3 - 2 * t), axis=0)[0]
        + slopes[..., group] * h[group] * np.diff(t * (1 - t) ** 2, axis=0)[0]
        + slopes[..., group + 1] * h[group] * np.diff(t * t * (t - 1), axis=0)[0]
    )
    return np.concatenate([np.maximum(split, 0), values[..., len(x) - 1 :]], axis=-1)


def split_rates(mx: ArrayLike, ages: ArrayLike) -> Floats:
    """Graduate abridged death rates to single ages, fast enough for thousands of schedules.

    A cubic spline runs through the log rates, against the square root of age so that it can follow
    the steep fall in childhood. Its knots move until each group has its rate again. The open rate
    is passed through.
    """
    from scipy.interpolate import CubicSpline

    rates, bounds = np.asarray(mx, dtype=float), np.asarray(ages)
    wanted = np.log(np.maximum(rates[..., :-1], 1e-7))
    centres = np.sqrt((bounds[:-1] + bounds[1:] - 1) / 2)
    spline = CubicSpline(centres, np.eye(len(centres)), bc_type="natural")
    weights, knots = spline(np.sqrt(np.arange(bounds[-1]))).T, wanted.copy()
    for _ in range(8):
        single = np.exp(np.minimum(knots @ weights, 1.0))
        lived = np.exp(single / 2 - np.cumsum(single, axis=-1))
        groups = [np.add.reduceat(part, bounds[:-1], -1) for part in (single * lived, lived)]
        miss = wanted - np.log(groups[0] / groups[1])
        knots += miss
    single *= np.repeat(np.exp(miss), np.diff(bounds), axis=-1)
    return np.concatenate([single, rates[..., -1:]], axis=-1)
