"""Rules of earlier revisions for the first projected steps."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.types import Ints


def years_to_recover(change_2020: ArrayLike, change_2021: ArrayLike, coverage: ArrayLike) -> Ints:
    """Years after 2022 until life expectancy is back on its path (WPP 2022, table II.3).

    The changes in life expectancy are from the mean of 2018 and 2019. `coverage` is the per cent
    vaccinated against COVID-19.
    """
    first, second = np.asarray(change_2020), np.asarray(change_2021)
    unprotected = 2 - np.digitize(np.asarray(coverage), [25, 50])
    return np.where(second < 0, unprotected + ((second < first) & (first < 0)), 0)


def _last_two(past: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    return past.shift(year=1).isel(year=-1, drop=True), past.isel(year=-1, drop=True)


def renewed_decline(past: xr.DataArray, median: xr.DataArray) -> xr.DataArray:
    """Whether a TFR under 2.1 fell by 2.5 % in its last period, yet is to rise as much in the next.

    Both arguments are (location, year) in five-year periods (WPP 2019, footnote 19).
    """
    before, last = _last_two(past)
    return (
        (last < 2.1) & (last <= 0.975 * before) & (median.isel(year=0, drop=True) >= 1.025 * last)
    )


def trend_ratio(past: xr.DataArray, median: xr.DataArray, weights: ArrayLike) -> xr.DataArray:
    """The factor (location, year) that blends the last observed change of the TFR into the model's.

    In the first projected periods, that change has the `weights`, and the change of the model's
    median has the rest (WPP 2019, II.A.1.b). Later periods are left as they are.
    """
    shares = np.zeros(median.sizes["year"])
    shares[: np.size(weights)] = np.asarray(weights)[: len(shares)]
    weight = xr.DataArray(shares, {"year": median["year"]})
    before, last = _last_two(past)
    expected = median.isel(year=0, drop=True) - last
    return (1 + weight * (last - before - expected) / median).transpose(*median.dims)


def follow_trend(paths: xr.DataArray, past: xr.DataArray, weights: ArrayLike) -> xr.DataArray:
    """Scale the trajectories of the countries with a `renewed_decline` by their `trend_ratio`."""
    median = paths.median("trajectory")
    ratio = trend_ratio(past, median, weights).where(renewed_decline(past, median), 1.0)
    return paths.copy(data=paths * ratio.astype(paths.dtype))
