"""The double-logistic curve of gains in life expectancy, and the gains it is fitted to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.types import Floats
from wppkit.inference.series import check_series
from wppkit.projection.e0.parameters import LifeExpectancy
from wppkit.projection.logistic import STEEPNESS as STEEPNESS
from wppkit.projection.logistic import logistic


def double_logistic_gain(e0: ArrayLike, curve: ArrayLike) -> Floats:
    """The expected gain in one step at life expectancy `e0`, in years (II.C.1).

    The first axis of `curve` holds Delta 1-4, k and z; its other axes broadcast with `e0`.
    """
    gain: Floats = gain_curve(np.asarray(e0, dtype=float), *np.asarray(curve, dtype=float))
    return gain


def gain_curve(e0: Any, delta1: Any, delta2: Any, delta3: Any, delta4: Any, k: Any, z: Any) -> Any:
    """g(e): a logistic rise to k across Δ₂, and a logistic fall from k to z across Δ₄."""
    rise = logistic((e0 - delta1 - delta2 / 2) / delta2)
    fall = logistic((e0 - delta1 - delta2 - delta3 - delta4 / 2) / delta4)
    return k * rise + (z - k) * fall


def untreated_prevalence(prevalence: xr.DataArray, coverage: xr.DataArray) -> xr.DataArray:
    """H, the per cent of adults who have HIV and no treatment; both inputs are in per cent."""
    return prevalence * (1 - coverage / 100)


def untreated_at(untreated: xr.DataArray | None, code: int, years: ArrayLike) -> Floats:
    """H of one place in any years: zero where it has no epidemic, constant beyond its series."""
    years = np.asarray(years, dtype=float)
    if untreated is None or code not in untreated.indexes["location"]:
        return np.zeros(years.shape)
    return np.interp(years, untreated["year"], untreated.sel(location=code))


def observed_gains(
    female: xr.DataArray,
    parameters: LifeExpectancy,
    step: int,
    untreated: xr.DataArray | None = None,
    names: Mapping[int, str] | None = None,
) -> xr.Dataset:
    """Turn female life expectancy (location, year; NaN in gaps) into the model's observations.

    Each gain is dated by the year it ends in. `gain` and `hiv_change` are per `step` years, and
    `level` is the life expectancy it starts from. `weight` is 1 / s(level)², or zero where there
    is no gain, or it lies outside the fitted years or the outlier limits. A gain across a gap of
    n steps counts as the mean of n gains, at their mean starting level.

    With `untreated` (location, year), the HIV extension's error curves are used.
    """
    check_series(female, "female life expectancy", low=1, high=120, at_least=2, names=names)
    female = female.transpose("location", "year")
    years = female["year"].to_numpy()
    level, gain, hiv_change = np.full((3, *female.shape), np.nan)
    weight = np.zeros(female.shape)
    low, high = parameters.limits_of_gains(step)
    for row, code in enumerate(female["location"].to_numpy().tolist()):
        seen = np.flatnonzero(~np.isnan(female.values[row]))
        e0, year, end = female.values[row, seen], years[seen], seen[1:]
        steps = np.diff(year) / step
        whole = np.maximum(steps, 1)
        level[row, end] = e0[:-1] + np.diff(e0) * (whole - 1) / (2 * whole)
        gain[row, end] = np.diff(e0) / steps
        hiv_change[row, end] = np.diff(untreated_at(untreated, code, year)) / steps
        curve = parameters.error_curve
        if untreated is not None and parameters.hiv is not None:
            epidemic = code in untreated.indexes["location"]
            curve = parameters.hiv.epidemic_curve if epidemic else parameters.hiv.ordinary_curve
        fitted = parameters.is_fitted(year)
        used = fitted[:-1] & fitted[1:]
        used &= (np.diff(e0) >= low * whole) & (np.diff(e0) <= high * whole)
        weight[row, end] = used * steps / curve(level[row, end]) ** 2
    columns = {"level": level, "gain": gain, "hiv_change": hiv_change, "weight": weight}
    return xr.Dataset(
        {name: (female.dims, values) for name, values in columns.items()},
        {"location": female["location"].to_numpy(), "year": years, "step": step},
    )
