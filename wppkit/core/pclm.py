"""The penalised composite link model (Rizzi, Gampe and Eilers 2015), for counts and for rates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core import life_tables
from wppkit.core.old_age import extend_by_law, fit_law
from wppkit.core.types import LAST_AGE, Floats, Ints
from wppkit.errors import InputError


class Ungrouped(NamedTuple):
    """Counts, or rates if there were exposures, by single age; and how the fit went."""

    values: Floats
    smoothing: float
    converged: bool


def _basis(size: int) -> Floats:
    from scipy.interpolate import BSpline

    pieces, margin = max(size // 2, 1), 0.01 * (size - 1)
    knots = -margin + (size - 1 + 2 * margin) / pieces * np.arange(-3, pieces + 4)
    return BSpline.design_matrix(np.arange(size, dtype=float), knots, 3).toarray()


def _score(y: Floats, link: Floats, basis: Floats, smoothing: float) -> tuple[Floats, float, bool]:
    """Fisher scoring: the latent single-age values, the BIC, and whether the steps died away."""
    differences = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    penalty = np.sqrt(smoothing) * differences.T @ differences
    rough = np.log((y + 0.5) / np.maximum(link.sum(axis=1), 1e-12))[link.argmax(axis=0)]
    theta = np.linalg.solve(basis.T @ basis + differences.T @ differences, basis.T @ rough)
    for _ in range(200):
        latent = np.exp(basis @ theta)
        mu = np.maximum(link @ latent, 1e-12)
        gradient = (link * latent) @ basis
        information = gradient.T / mu @ gradient
        system = information + penalty + 1e-10 * np.eye(len(theta))
        move = np.linalg.solve(system, gradient.T @ (y / mu - 1) - penalty @ theta)
        theta += move / max(1.0, np.abs(move).max())
        if converged := bool(np.abs(gradient @ move / (mu + 1)).max() < 1e-6):
            break
    deviance = 2 * np.sum(y * np.log(np.maximum(y, 1e-300) / mu))
    dimension = np.trace(np.linalg.solve(system, information))
    return np.exp(basis @ theta), deviance + np.log(len(y)) * dimension, converged


def _ungroup(
    y: Floats, widths: Ints, exposure: Floats | None, smoothing: float | None
) -> Ungrouped:
    from scipy.optimize import minimize_scalar

    link = np.repeat(np.eye(len(y)), widths, axis=1)
    if exposure is not None:
        link = link * pclm(exposure, np.cumsum(widths) - widths, widths[-1], None, smoothing).values
    basis = _basis(link.shape[1])
    if smoothing is None:
        best = minimize_scalar(
            lambda power: _score(y, link, basis, 10**power)[1],
            bounds=(-1, 5),
            options={"xatol": 0.02},
        )
        smoothing = float(10**best.x)
    values, _, converged = _score(y, link, basis, smoothing)
    return Ungrouped(values, smoothing, converged)


def pclm(
    counts: ArrayLike,
    ages: ArrayLike,
    last_width: int = 1,
    exposure: ArrayLike | None = None,
    smoothing: float | None = None,
    *,
    un_rescaling: bool = False,
) -> Ungrouped:
    """Split grouped counts into single ages along a smooth log-spline.

    The grand total is kept, and each group's nearly so. With grouped `exposure`, the result is
    rates. `smoothing` is the penalty's λ, by default the one of least BIC in [0.1, 100000]. As in
    the UN's software, the fit is anchored by one extra, nearly empty age beyond the last.

    That software then hands the extra age's surplus back to the others even when they are rates,
    which shifts them all by up to a per cent. `un_rescaling` repeats the slip, for comparisons.
    """
    y, bounds = np.asarray(counts, dtype=float), np.asarray(ages)
    if len(y) != len(bounds) or len(y) < 2 or not (np.isfinite(y) & (y >= 0)).all():
        raise InputError(
            "PCLM needs two or more groups, each with an age and a count of 0 or more."
        )
    widths = np.append(np.diff(bounds), [last_width, 1]).astype(np.int64)
    at_risk = None if exposure is None else np.append(np.asarray(exposure, dtype=float), 1.01)
    fit = _ungroup(np.append(y, 1.0), widths, at_risk, smoothing)
    values = fit.values[:-1]
    if exposure is None:
        values = values * y.sum() / values.sum()
    elif un_rescaling:
        values = values * (1 + (fit.values[-1] - 1) / values.sum())
    return fit._replace(values=values)


def abridged_to_single(
    mx: ArrayLike,
    ages: ArrayLike,
    sex: str,
    smoothing: float | None = None,
    *,
    un_rescaling: bool = False,
) -> Floats:
    """Graduate one abridged schedule of death rates to ages 0, 1, ..., 130+ (report annex A).

    PCLM splits the deaths and person-years of the abridged table; m0 is kept; a Kannisto curve
    fitted to the graduated rates supplies the ages from 110.
    """
    rates, bounds = np.asarray(mx, dtype=float), np.asarray(ages)
    open_age = int(bounds[-1])
    if open_age < LAST_AGE:
        rates, bounds = extend_by_law(rates, bounds)
    table = life_tables.columns(rates, sex, bounds, ax_rule="greville_bounded")
    deaths, lived = np.round(1e8 * table.dx[1:-1]), np.round(1e8 * table.Lx[1:-1])
    kept = int(np.flatnonzero((deaths > 0) & (lived > 0)).max(initial=-1)) + 1
    fit = pclm(
        deaths[:kept], bounds[1 : kept + 1], 5, lived[:kept], smoothing, un_rescaling=un_rescaling
    )
    single = np.concatenate([rates[:1], fit.values])[:110]
    fitting = np.arange(60, min(open_age + 1, len(single)))
    law = fit_law(single[fitting], fitting, "kannisto" if open_age >= 90 else "makeham")
    return np.concatenate([single, law(np.arange(len(single), LAST_AGE + 1))])
