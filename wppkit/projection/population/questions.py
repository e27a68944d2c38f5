"""Questions that only whole trajectories can answer. Each array has a `trajectory` dimension."""

from collections.abc import Mapping

import xarray as xr

from wppkit.errors import InputError
from wppkit.inference.shapley import shapley_values


def probability(event: xr.DataArray) -> xr.DataArray:
    """The share of trajectories in which `event` is true, such as `population > 1e9`."""
    if event.dtype != bool:
        raise InputError("An event must be true or false in each trajectory: compare two things.")
    return event.mean("trajectory")


def peak(population: xr.DataArray) -> xr.Dataset:
    """Each trajectory's largest value: its `year`, its `size`, and whether it is `reached`.

    A trajectory that is largest in its last year has not reached its peak. One that is largest in
    its first year has passed it already.
    """
    year = population.idxmax("year").rename(None)
    found = {"size": population.max("year"), "reached": year < population.year[-1].item()}
    return xr.Dataset({"year": year, **found})


def first_year(event: xr.DataArray) -> xr.DataArray:
    """The first year in which `event` is true, such as `nigeria > china`; NaN if it never is."""
    return event.year.where(event).min("year").rename(None)


def shapley_shares(variances: Mapping[frozenset[str], xr.DataArray]) -> xr.Dataset:
    """Each component's share of a variance, from the variance that every set of them gives alone.

    The shares are Shapley's, so they sum to 1 although the components interact.
    """
    names = sorted(frozenset[str]().union(*variances))
    shares = shapley_values(names, lambda varying: variances[varying] if varying else 0.0)
    whole = variances[frozenset(names)]
    return xr.Dataset(shares) / whole.where(whole > 0)
