"""Simulated observations of total fertility, whose truth, biases and errors are known."""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.streams import generator

# Source, method, years between two inquiries, years before each that it dates, bias, error.
_SOURCES = (
    ("Census", "Direct", 10, (1,), -0.10, 0.05),
    ("Census", "Indirect", 10, (2, 5, 8), 0.03, 0.05),
    ("Survey", "Direct", 5, (1, 3), -0.02, 0.03),
    ("Survey", "Indirect", 5, (7, 12), 0.04, 0.04),
    ("VR", "Direct", 3, (0,), -0.20, 0.02),
)


def simulate_observations(truth: xr.DataArray, seed: int) -> pd.DataFrame:
    """Censuses, surveys and incomplete registers of the annual series `truth` (location, year).

    The columns are those that `assess` takes, with `true_bias` and `true_sd`. A source's bias and
    error are shares of the country's mean level; the bias differs from country to country.
    """
    years, parts = truth["year"].to_numpy(), []
    for code in truth["location"].to_numpy():
        rng, series = generator(seed, "tfr evidence", code), truth.sel(location=code).to_numpy()
        for source, method, every, lags, bias, error in _SOURCES:
            held = np.arange(rng.integers(every), years.size, every)
            dated = (held[:, None] - np.array(lags)).ravel()
            dated = dated[dated >= 0]
            dated = dated[~np.isnan(series[dated])]
            shift, sd = np.nanmean(series) * np.array([bias * rng.uniform(0.5, 1.5), error])
            observed = np.maximum(rng.normal(series[dated] + shift, sd), 0.1)
            columns = {"location": code, "year": years[dated] + 0.5, "tfr": observed}
            labels = {"source": source, "method": method, "true_bias": shift, "true_sd": sd}
            parts.append(pd.DataFrame(columns | labels))
    return pd.concat(parts, ignore_index=True)


def coarse_reference(truth: xr.DataArray) -> xr.DataArray:
    """A series to play the previous revision: straight lines between five-year means of `truth`."""
    means = truth.coarsen(year=5, boundary="pad").reduce(np.nanmean)
    return means.interp(year=truth["year"], kwargs={"fill_value": "extrapolate"})
