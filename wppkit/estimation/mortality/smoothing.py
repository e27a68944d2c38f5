"""Smoothing death rates over time, age and cohort (section I.C.1, steps c and h)."""

import itertools

import numpy as np
import xarray as xr

from wppkit.core.types import Floats
from wppkit.errors import InputError, WppkitError
from wppkit.estimation.mortality._poisson import difference_penalty
from wppkit.estimation.mortality.topals import smooth_standard

_KNOT_SPACING = 5
_PENALTIES = (1e-1, 1e1, 1e3, 1e5)


def moving_average(values: xr.DataArray, window: int) -> xr.DataArray:
    """The centred mean over `window` calendar years, at each age.

    A year is averaged with a neighbour only if the year as far on its other side is present too.
    The window thus shrinks at the ends and beside gaps, and a trend is not displaced.
    """
    if window < 1 or window % 2 == 0:
        raise InputError(f"A centred moving average needs an odd window, not {window}.")
    years = values["year"].to_numpy()
    lag = years[None, :] - years[:, None]
    used = (np.abs(lag) <= window // 2) & np.isin(years[:, None] - lag, years)
    ordered = values.transpose(..., "year")
    smooth = np.stack([ordered.to_numpy()[..., row].mean(axis=-1) for row in used], axis=-1)
    return ordered.copy(data=smooth).transpose(*values.dims)


def age_period(deaths: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    """Death rates smoothed over age and period: a Poisson P-spline surface.

    The counts are by `year` and single `age` from 0, for one sex. The surface is a departure from
    the pooled schedule, age 0 has its own curve, and BIC picks the two penalties.
    """
    counts, years = _matrices(deaths, exposure)
    return _labelled(_surface(*counts, years), deaths)


def age_period_cohort(deaths: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    """The age-period surface times a factor for each birth cohort and each calendar year.

    Each set of factors is shrunk towards 1 by as much as its spread looks like Poisson noise, so
    real cohort effects and bad years survive the smoothing and chance does not.
    """
    (observed, person_years), years = _matrices(deaths, exposure)
    surface = _surface(observed, person_years, years)
    period = np.broadcast_to((years - years.min()).astype(int)[:, None], surface.shape)
    cohort = period + np.arange(surface.shape[1])[::-1]
    expected = surface * person_years
    by_period = np.ones_like(surface)
    for _ in range(5):
        by_cohort = _shrunk_ratios(observed, expected * by_period, cohort)
        by_period = _shrunk_ratios(observed, expected * by_cohort, period)
    return _labelled(surface * by_cohort * by_period, deaths)


def _shrunk_ratios(observed: Floats, expected: Floats, group: np.ndarray) -> Floats:
    """Gamma-Poisson estimates of observed over expected deaths in each cell's group."""
    seen, due = (np.bincount(group.ravel(), x.ravel()) for x in (observed, expected))
    variance = max(float(np.sum((seen - due) ** 2 - due) / np.sum(due**2)), 1e-12)
    return ((seen + 1 / variance) / (due + 1 / variance))[group]


def _surface(deaths: Floats, exposure: Floats, years: Floats) -> Floats:
    from scipy.linalg import cho_factor, cho_solve

    size = deaths.shape[1]
    standard = smooth_standard(deaths.sum(axis=0), exposure.sum(axis=0), size=size)
    over_time = _splines(years)
    spline = _splines(np.arange(1.0, size))
    over_age = np.zeros((size, spline.shape[1] + 1))
    over_age[0, 0], over_age[1:, 1:] = 1.0, spline
    rows, columns = over_time.shape[1], over_age.shape[1]
    age_roughness = np.pad(difference_penalty(columns - 1, 2), (1, 0))
    rough_in_time = np.kron(difference_penalty(rows, 2), np.eye(columns))
    rough_in_age = np.kron(np.eye(rows), age_roughness)
    # A faint ridge keeps the fit defined with one year of data, or no infant deaths.
    ridge = 1e-2 * np.eye(rows * columns)
    time_pairs, age_pairs = (
        (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        for basis in (over_time, over_age)
    )

    def scoring_step(log_ratio: Floats, penalty: Floats) -> tuple[Floats, Floats, Floats]:
        expected = exposure * standard * np.exp(log_ratio)
        # The tensor product's information matrix, without forming the product basis.
        information = (time_pairs.T @ expected @ age_pairs).reshape(rows, rows, columns, columns)
        information = information.transpose(0, 2, 1, 3).reshape(ridge.shape)
        score = over_time.T @ (expected * log_ratio + deaths - expected) @ over_age
        factor = cho_factor(information + penalty + ridge, check_finite=False)
        coefficients = cho_solve(factor, score.ravel(), check_finite=False).reshape(rows, columns)
        return over_time @ coefficients @ over_age.T, information, factor[0]

    def converge(log_ratio: Floats, penalty: Floats) -> Floats:
        for _ in range(100):
            change = scoring_step(log_ratio, penalty)[0] - log_ratio
            log_ratio = log_ratio + change / max(1.0, np.abs(change).max())
            if np.abs(change).max() < 1e-6:
                return log_ratio
        raise WppkitError("The age-period surface did not converge in 100 steps.")

    def bic(penalty: Floats) -> float:
        log_ratio, information, factor = scoring_step(pilot, penalty)
        rates = standard * np.exp(log_ratio)
        dimension = np.trace(cho_solve((factor, False), information, check_finite=False))
        misfit = 2 * np.sum(exposure * rates - deaths * np.log(rates))
        return float(misfit + np.log(np.count_nonzero(exposure)) * dimension)

    pilot = converge(np.zeros_like(deaths), 10 * (rough_in_time + rough_in_age))
    candidates = (
        in_time * rough_in_time + in_age * rough_in_age
        for in_time, in_age in itertools.product(_PENALTIES, repeat=2)
    )
    return standard * np.exp(converge(pilot, min(candidates, key=bic)))


def _splines(points: Floats) -> Floats:
    from scipy.interpolate import BSpline

    intervals = int(np.ptp(points) // _KNOT_SPACING) + 1
    knots = points.min() + _KNOT_SPACING * np.arange(-3.0, intervals + 4)
    return np.asarray(BSpline.design_matrix(points, knots, 3).toarray())


def _matrices(deaths: xr.DataArray, exposure: xr.DataArray) -> tuple[tuple[Floats, Floats], Floats]:
    if not np.array_equal(deaths["age"], np.arange(deaths.sizes["age"])):
        raise InputError("Smoothing over age needs single ages from 0: graduate the rates first.")
    observed, person_years = (
        np.asarray(x.transpose("year", "age"), dtype=float)
        for x in (deaths, exposure.reindex_like(deaths))
    )
    years = np.asarray(deaths["year"], dtype=float)
    valid = np.isfinite(observed + person_years) & (observed >= 0) & (person_years >= 0)
    for year, age in np.argwhere(~valid):
        raise InputError(f"Deaths or exposure at age {age} in {years[year]:g} is missing or < 0.")
    return (observed, person_years), years


def _labelled(rates: Floats, like: xr.DataArray) -> xr.DataArray:
    return like.transpose("year", "age").copy(data=rates).transpose(*like.dims).rename("mx")
