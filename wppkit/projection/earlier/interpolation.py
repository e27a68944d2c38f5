"""From 5×5 results to single years and ages (WPP 2012, section II.E; WPP 2019, section II.I)."""

import numpy as np
import xarray as xr

from wppkit.core import graduation
from wppkit.core.types import PUBLISHED_LAST_AGE, Floats
from wppkit.errors import InputError

_GROUPS = np.arange(0, PUBLISHED_LAST_AGE + 1, 5)


def _every_year(values: xr.DataArray, least: int) -> np.ndarray:
    years = values["year"].to_numpy()
    if len(years) < least or (np.diff(years) != 5).any():
        raise InputError(
            f"Beers' formula needs values at {least} or more dates, five years apart; "
            f"these are for {', '.join(map(str, years))}."
        )
    return np.arange(years[0], years[-1] + 1)


def _single_ages(groups: Floats) -> Floats:
    """Sprague's split of the last axis. A group in which it goes below zero is split monotonely."""
    single = graduation.sprague(groups)
    negative = np.minimum.reduceat(single, _GROUPS, axis=-1) < 0
    group = np.arange(single.shape[-1]) // 5
    return np.where(negative[..., group], graduation.monotone(groups, _GROUPS), single)


def annual_population(population: xr.DataArray) -> xr.DataArray:
    """Persons (..., year, age) for every year and single age to 100+, from five-year ones.

    Beers' ordinary formula fills in the years, and Sprague's splits the ages. The years in between
    are then drawn again as straight lines along cohorts, and scaled to keep their total under 100.
    """
    population = population.transpose(..., "year", "age")
    years = _every_year(population, 6)
    groups = graduation.regroup(population, population["age"], _GROUPS)
    annual = graduation.beers_points(groups.swapaxes(-1, -2)).swapaxes(-1, -2)
    single = _single_ages(np.maximum(annual, 0.0))

    under_100 = single[..., :-1].sum(axis=-1, keepdims=True)
    start, end = single[..., :-1:5, :95].copy(), single[..., 5::5, 5:100].copy()
    for k in range(1, 5):
        single[..., k::5, k : 95 + k] = start + k / 5 * (end - start)
    drawn = single[..., :-1].sum(axis=-1, keepdims=True)
    single[..., :-1] *= under_100 / np.where(drawn > 0, drawn, 1.0)
    blank = population.reindex(year=years, age=np.arange(PUBLISHED_LAST_AGE + 1))
    return blank.copy(data=single)


def annual_values(periods: xr.DataArray) -> xr.DataArray:
    """A rate, or events a year, for each calendar year, from its means (..., year) over periods.

    Beers' modified formula gives the years from one 1 July to the next, and a calendar year is the
    mean of the two that it overlaps. The first period's first year has only one.
    """
    periods = periods.transpose(..., "year")
    first = _every_year(periods, 5)[0]
    midyear = graduation.beers(5 * periods.to_numpy(), modified=True, open_ended=False)
    before = np.concatenate([midyear[..., :1], midyear[..., :-1]], axis=-1)
    blank = periods.reindex(year=first + np.arange(midyear.shape[-1]))
    return blank.copy(data=(before + midyear) / 2)
