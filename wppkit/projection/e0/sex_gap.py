"""The gap between female and male life expectancy (II.C.2)."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.projection.e0.parameters import SexGap

_TURNING_POINT = 75.0  # female life expectancy beyond which the gap may narrow
_REDRAWS = 100


@dataclass(frozen=True)
class GapFit:
    """Maximum-likelihood estimates of the gap model, for one `step` of years."""

    coefficients: tuple[float, ...]  # in the order of `gap_predictors`
    scale: float  # of the t errors; not their standard deviation
    degrees_of_freedom: float
    random_walk_sd: float
    step: int


def gap_predictors(anchor: ArrayLike, previous_gap: ArrayLike, female: ArrayLike) -> Floats:
    """On a last axis: 1, female e0 in the anchor year, the last gap, e0, and its excess over 75."""
    excess = np.maximum(np.asarray(female) - _TURNING_POINT, 0)
    return np.stack(np.broadcast_arrays(1.0, anchor, previous_gap, female, excess), axis=-1)


def anchor_level(female: Floats, years: ArrayLike, settings: SexGap) -> float:
    """A series' value in the anchor year: interpolated over gaps, else the nearest."""
    seen = ~np.isnan(female)
    return float(np.interp(settings.anchor_year, np.asarray(years)[seen], female[seen]))


def fit_sex_gap(e0: xr.DataArray, settings: SexGap, step: int) -> GapFit:
    """Fit the model to all pairs of values `step` years apart in `e0` (location, sex, year).

    Where no life expectancy has yet passed `fit_below`, the random walk takes the errors' scale.
    """
    e0 = e0.transpose("sex", "location", "year")
    female = e0.sel(sex="female")
    gap = female - e0.sel(sex="male")
    previous = gap.reindex(year=gap["year"] - step).to_numpy()
    anchors = [[anchor_level(row, e0["year"], settings)] for row in female.to_numpy()]
    predictors = gap_predictors(anchors, previous, female.to_numpy())
    change = gap.to_numpy() - previous
    low = ~np.isnan(change) & (female.to_numpy() <= settings.fit_below)
    high = ~np.isnan(change) & ~low
    if low.sum() <= 2 * predictors.shape[-1]:
        raise InputError(
            f"The sex gap model needs more than {2 * predictors.shape[-1]} pairs of female and "
            f"male life expectancies {step} years apart, but there are {low.sum()}."
        )
    coefficients, scale, degrees = _t_regression(
        predictors[low], gap.to_numpy()[low], settings.degrees_of_freedom
    )
    walk = float(np.sqrt(np.mean(change[high] ** 2))) if high.any() else scale
    return GapFit(tuple(coefficients.tolist()), scale, degrees, walk, step)


def _t_regression(x: Floats, y: Floats, degrees: float | None) -> tuple[Floats, float, float]:
    """Coefficients, scale and degrees of freedom, by iteratively reweighted least squares."""
    if degrees is None:
        return _t_regression(x, y, _likeliest_degrees(x, y))
    weights, scale = np.ones(y.size), np.inf
    for _ in range(1000):
        weighted = x.T * weights
        coefficients = np.linalg.lstsq(weighted @ x, weighted @ y, rcond=1e-14)[0]
        squares = (y - x @ coefficients) ** 2
        last, scale = scale, max(float(np.sqrt(weights @ squares / weights.sum())), 1e-9)
        if abs(scale - last) < 1e-10:
            break
        weights = (degrees + 1) / (degrees + squares / scale**2)
    return coefficients.astype(float), scale, degrees


def _likeliest_degrees(x: Floats, y: Floats) -> float:
    from scipy import optimize, stats

    def misfit(log_degrees: float) -> float:
        coefficients, scale, degrees = _t_regression(x, y, np.exp(log_degrees))
        return -float(stats.t.logpdf(y - x @ coefficients, degrees, scale=scale).sum())

    return float(np.exp(optimize.minimize_scalar(misfit, bounds=(0, np.log(100))).x))


def next_gap(
    rng: np.random.Generator,
    gap: Floats,
    female: Floats,
    anchor: float,
    fit: GapFit,
    settings: SexGap,
) -> Floats:
    """Draw each trajectory's gap one step on, given its `female` life expectancy at that step.

    A draw outside the limits is repeated. A gap already below the lower limit may stay there.
    """
    walking = female > settings.random_walk_above
    centre = np.where(walking, gap, gap_predictors(anchor, gap, female) @ fit.coefficients)
    low, high = np.minimum(gap, settings.limits[0]), settings.limits[1]
    result = np.empty(gap.size)
    pending = np.arange(gap.size)
    for _ in range(_REDRAWS):
        walk, regress = pending[walking[pending]], pending[~walking[pending]]
        result[walk] = rng.normal(centre[walk], fit.random_walk_sd)
        errors = fit.scale * rng.standard_t(fit.degrees_of_freedom, regress.size)
        result[regress] = centre[regress] + errors
        pending = pending[(result[pending] < low[pending]) | (result[pending] > high)]
        if not pending.size:
            return result
    # Only a gap that starts far above the upper limit gets here; the draws would pile up at it.
    return np.clip(result, low, high)


def prediction_ellipse(pairs: ArrayLike, share: float) -> Floats:
    """The outline (2, point) that holds `share` of a normal fitted to `pairs` (2, trajectory)."""
    pairs = np.asarray(pairs, dtype=float)
    variances, axes = np.linalg.eigh(np.cov(pairs))
    angle = np.linspace(0, 2 * np.pi, 120)
    circle = np.sqrt(-2 * np.log(1 - share)) * np.array([np.cos(angle), np.sin(angle)])
    return pairs.mean(axis=1, keepdims=True) + (axes * np.sqrt(variances.clip(0))) @ circle
