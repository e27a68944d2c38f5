"""How well a forecast met what then happened."""

import numpy as np
import xarray as xr

from wppkit.inference.bands import bands

INTERVALS = {"in_80": ("p10", "p90"), "in_95": ("p2.5", "p97.5")}


def crps(paths: xr.DataArray, outcome: xr.DataArray) -> xr.DataArray:
    """The continuous ranked probability score of `paths` (..., trajectory), in their unit.

    It is E|X − y| − E|X − X′| / 2, with the second mean over distinct trajectories, so that a
    small sample is not scored worse than the distribution that it came from.
    """
    paths = paths.astype(float).transpose(..., "trajectory")
    count = paths.sizes["trajectory"]
    weights = (2 * np.arange(count) + 1 - count) / max(count * (count - 1), 1)
    half_spread = paths.isel(trajectory=0, drop=True).copy(data=np.sort(paths) @ weights)
    return abs(paths - outcome).mean("trajectory", skipna=False) - half_spread


def of_bands(forecast: xr.DataArray, outcome: xr.DataArray, centre: str) -> xr.Dataset:
    """The `error` of the variant `centre`, and 1 or 0 for whether each interval held the outcome.

    An interval that `forecast` (variant, ...) lacks, or an outcome that is unknown, gives NaN.
    """
    found = {"error": forecast.sel(variant=centre, drop=True) - outcome}
    for name, ends in INTERVALS.items():
        low, high = (forecast.sel(variant=end, drop=True) for end in ends)
        found[name] = ((low <= outcome) & (outcome <= high)).where((high - low + outcome).notnull())
    return xr.Dataset(found)


def of_paths(paths: xr.DataArray, outcome: xr.DataArray) -> xr.Dataset:
    """`of_bands` around the median of `paths` (..., trajectory), and their `crps`."""
    return of_bands(bands(paths), outcome, "p50").assign(crps=crps(paths, outcome))
