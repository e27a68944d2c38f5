"""The death rates with which a crisis kills a given number of people in one year."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from wppkit.errors import InputError
from wppkit.projection.scenarios import Inputs

HIGHEST_RATE = 1.0  # deaths a person-year that a crisis adds at any age: two in three die


def killing(inputs: Inputs, year: int, pattern: xr.DataArray, deaths: float) -> xr.DataArray:
    """The multiple of the rates `pattern` (sex, age) that adds `deaths` to the deaths of `year`.

    Those who die are no longer exposed, and bear no children, so the multiple is found by
    projecting the year. An age that reaches HIGHEST_RATE stays there.
    """
    if not deaths:
        return 0 * pattern
    start = inputs.project()["population"].sel(year=year, drop=True)
    usual = inputs.mortality.sel(year=[year])

    def rates(multiple: float) -> xr.DataArray:
        return (multiple * pattern).clip(max=HIGHEST_RATE)

    def dead(multiple: float) -> float:
        step = replace(inputs, population=start, mortality=usual + rates(multiple))
        return float(step.project()["deaths"].sum())

    wanted = dead(0) + deaths
    enough = next((m for m in 2 * 8.0 ** np.arange(8) if dead(m) >= wanted), None)
    if enough is None:
        raise InputError(
            f"The crisis of {year} cannot kill {deaths:,.0f}: too few people are of the ages that "
            "its type strikes. Give fewer deaths, or another type."
        )
    return rates(brentq(lambda multiple: dead(multiple) - wanted, 0, enough, rtol=1e-9))
