"""The two naive forecasts that a model has to beat."""

import numpy as np
import xarray as xr

DRIFT_YEARS = 10
_LEVELS = (np.arange(100) + 0.5) / 100


def naive(past: xr.DataArray, years: list[int], drift: bool) -> xr.DataArray:
    """Trajectories (location, year, trajectory) from the last year of `past` (location, year).

    Their median is the last value, which with `drift` goes on changing as over the last ten years.
    Around it lie the errors, with both signs, that the same rule made at the same horizon in all
    the places and years of `past`. Where `past` is too short to hold any, the result is NaN.
    """
    first, last = past["year"].to_numpy()[[0, -1]]
    past = past.reindex(year=np.arange(first, last + 1)).transpose("location", "year")
    values = past.to_numpy()
    slope = (past - past.shift(year=DRIFT_YEARS)).to_numpy() / DRIFT_YEARS if drift else 0 * values
    paths = np.full((len(values), len(years), 2 * _LEVELS.size), np.nan)
    for column, ahead in enumerate(np.array(years) - last):
        forecasts = values + ahead * slope
        misses = np.abs(forecasts[:, :-ahead] - values[:, ahead:])
        if not np.isnan(misses).all():
            sizes = np.nanquantile(misses, _LEVELS)
            paths[:, column] = forecasts[:, -1:] + np.r_[-sizes, sizes]
    coords = {"location": past["location"].to_numpy(), "year": years}
    return xr.DataArray(paths, coords, (*coords, "trajectory"))
