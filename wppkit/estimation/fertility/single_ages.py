"""From 5-year fertility rates to single ages that add up to the TFR (I.B.3, steps 2 and 3)."""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.calibrated_spline import AGES, calibrate, calibrated_spline
from wppkit.core.graduation import monotone
from wppkit.errors import InputError


def calibration(library: pd.DataFrame) -> xr.Dataset:
    """The spline's shape `penalty`, from a `library` with a row a schedule and a column an age.

    Ages from 10 to 54 that the library lacks count as zero.
    """
    penalty = calibrate(library.reindex(columns=AGES, fill_value=0.0))
    variables = {"penalty": (("age", "other_age"), penalty), "schedules": len(library)}
    return xr.Dataset(variables, {"age": AGES, "other_age": AGES})


def graduate(rates: xr.DataArray, calibrated: xr.Dataset, *, weight: float = 1e6) -> xr.DataArray:
    """Rates at ages 10 to 54 by the calibrated spline, from `rates` (..., age) by 5-year group."""
    grouped = rates.transpose(..., "age")
    single = calibrated_spline(grouped, grouped["age"], calibrated["penalty"].values, weight=weight)
    return xr.DataArray(single, {**grouped.drop_vars("age").coords, "age": AGES}, grouped.dims)


def scale_to_tfr(rates: xr.DataArray, tfr: xr.DataArray | float) -> xr.DataArray:
    """Multiply each schedule of single-age `rates` (..., age) so that its sum is `tfr`."""
    if (rates["age"].diff("age") != 1).any():
        raise InputError("Scaling to the TFR needs rates by single age: graduate them first.")
    total = rates.sum("age", skipna=False)
    target = xr.DataArray(tfr).reindex_like(total)
    total, target = xr.broadcast(total, target)
    valid = (rates >= 0).all("age") & (target >= 0) & ((total > 0) | (target == 0))
    valid = (valid & np.isfinite(total + target)).transpose(*total.dims)
    if not valid.all():
        first = tuple(np.argwhere(~valid.values)[0])
        where = "".join(f", {dim} {total[first][dim].item()}" for dim in total.dims)
        raise InputError(
            f"Rates that add up to {total[first].item():g} cannot be scaled to a TFR of "
            f"{target[first].item():g}{where}. Neither may be missing or negative."
        )
    return rates * (target / total.where(total > 0, 1.0))


def held_out_errors(library: pd.DataFrame, *, weight: float = 1e6) -> pd.DataFrame:
    """Group each schedule of `library`, split it again, and give the root mean square errors.

    The index's first level is the population. Each population is split by a spline calibrated on
    the others alone. The columns `calibrated` and `monotone` are per woman, over ages 10-54.
    """
    library = library.reindex(columns=AGES, fill_value=0.0)
    truth, population = library.to_numpy(), library.index.get_level_values(0)
    if population.nunique() < 2:
        raise InputError("Holding a population out needs schedules of two populations or more.")
    grouped = truth.reshape(len(truth), -1, 5).mean(axis=2)
    spline = np.empty(truth.shape)
    for name in population.unique():
        held = population == name
        penalty = calibrate(truth[~held])
        spline[held] = calibrated_spline(grouped[held], AGES[::5], penalty, weight=weight)
    fits = {"calibrated": spline, "monotone": monotone(5 * grouped, AGES[::5], open_ended=False)}
    errors = {name: np.sqrt(((fit - truth) ** 2).mean(axis=1)) for name, fit in fits.items()}
    return pd.DataFrame(errors, library.index)
