"""Rules that make, from the data up to a date, the lists and curves that the UN made later."""

import math

import numpy as np
import xarray as xr

_EPIDEMIC = 4.0  # per cent of adults
_EXCEPTIONAL_SHARE = 0.04  # of the countries: the UN names 8 of about 200
_CURVE_POINTS = 12


def error_curve(gains: xr.Dataset) -> dict[str, list[float]]:
    """s(e) from the result of `observed_gains`: a lowess of the absolute residuals on the level.

    A residual is what is left of a gain after a lowess of all gains, and after its country's mean.
    """
    from statsmodels.nonparametric.smoothers_lowess import lowess

    rows = gains.to_dataframe().query("weight > 0")
    level = rows["level"].to_numpy()
    residual = rows["gain"] - lowess(rows["gain"], level, it=0, delta=0.5, return_sorted=False)
    residual -= residual.groupby("location").transform("mean")
    knots = np.linspace(np.quantile(level, 0.01), np.quantile(level, 0.99), _CURVE_POINTS)
    scale = lowess(residual.abs(), level, it=0, xvals=knots)
    scale = np.maximum(scale, residual.abs().mean() / 10)  # a local line can end below zero
    return {"e0": knots.round(2).tolist(), "scale": scale.round(4).tolist()}


def epidemic_countries(untreated: xr.DataArray) -> list[int]:
    """The places where 4 % of adults have at some time had untreated HIV (location, year)."""
    highest = untreated.max("year").to_series()
    return highest.index[highest >= _EPIDEMIC].tolist()


def exceptional_inflows(rates: xr.DataArray) -> list[int]:
    """The few places with the highest mean of net migration `rates` (location, year)."""
    means = rates.mean("year").to_series()
    return means.nlargest(math.ceil(_EXCEPTIONAL_SHARE * len(means))).index.tolist()


def norm_countries(fertility: xr.DataArray) -> list[int]:
    """Of the quarter of places with the lowest `fertility` (location, age), the later half."""
    total = fertility.sum("age")
    mean_age = ((fertility * fertility["age"]).sum("age") / total).to_series()
    low = total.to_series().nsmallest(math.ceil(total.size / 4)).index
    return mean_age[low].nlargest(math.ceil(len(low) / 2)).index.tolist()
