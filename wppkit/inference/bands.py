"""Summarise trajectories by their centre and intervals, and align them with published ones."""

from concurrent.futures import ThreadPoolExecutor
from typing import Literal

import numpy as np
import xarray as xr

from wppkit._internal import workers
from wppkit.core.percentiles import PERCENTILES, QUANTILES

Centre = Literal["mean", "p50"]
VARIANTS = ("mean", *QUANTILES)
_THREADS = 2  # one sorts while the other reads; more would only wait for the file


def bands(paths: xr.DataArray) -> xr.DataArray:
    """Replace `trajectory` by a first dimension `variant`: mean, p2.5, p10, p50, p90 and p97.5."""
    paths = paths.transpose(..., "trajectory")
    values = np.empty((len(VARIANTS), *paths.shape[:-1]))
    ranks = np.array(PERCENTILES) / 100 * (paths.shape[-1] - 1)
    below, above = np.floor(ranks).astype(int), np.ceil(ranks).astype(int)
    whole = paths.variable

    def summarise(index: tuple[int, ...]) -> None:
        part, own = whole[index].to_numpy(), values[:, index[0]] if index else values
        own[0] = part.mean(axis=-1, dtype=float)
        ordered = np.sort(part)  # `np.percentile` takes three times as long
        low, high = ordered[..., below], ordered[..., above]
        own[1:] = np.moveaxis(low + (ranks - below) * (high - low), -1, 0)

    with ThreadPoolExecutor(min(_THREADS, workers.cores())) as pool:  # by location, to spare memory
        list(pool.map(summarise, np.ndindex(paths.shape[:-2][:1])))
    values[:, np.isnan(values[0])] = np.nan
    template = paths.isel(trajectory=0, drop=True).expand_dims(variant=list(VARIANTS))
    return template.copy(data=values)


def align(paths: xr.DataArray, target: xr.DataArray, centre: Centre) -> xr.DataArray:
    """Add to all the trajectories of a place and year what their `centre` lacks of `target`.

    Where `target` is NaN or absent, they stay as they are.
    """
    ours = bands(paths).sel(variant=centre, drop=True)
    shift = (target.reset_coords(drop=True).reindex_like(ours) - ours).fillna(0.0)
    return (paths + shift.astype(paths.dtype)).rename(paths.name).assign_attrs(paths.attrs)
