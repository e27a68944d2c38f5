"""Questions that only whole trajectories can answer. Each array has a `trajectory` dimension."""

from collections.abc import Mapping
from itertools import combinations
from math import comb
from typing import Any

import xarray as xr

from wppkit.errors import InputError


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

    A component gets the mean, over all orders of adding them, of what it adds to those before it.
    So the shares sum to 1, although the components interact.
    """
    names = sorted(frozenset[str]().union(*variances))
    known: dict[frozenset[str], Any] = {frozenset[str](): 0.0, **variances}
    shares = {}
    for name in names:
        others = [other for other in names if other != name]
        shares[name] = sum(
            (known[frozenset([name, *before])] - known[frozenset(before)]) / comb(len(others), size)
            for size in range(len(names))
            for before in combinations(others, size)
        )
    whole = len(names) * variances[frozenset(names)]
    return xr.Dataset(shares) / whole.where(whole > 0)
