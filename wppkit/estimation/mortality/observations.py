"""Registers, sibling histories and pairs of censuses, as observations of adult mortality.

Each function gives the probability of dying as `value`, and its sampling `error` on the logit
scale, for the hierarchical model of `adult`.
"""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import logit

from wppkit.errors import InputError
from wppkit.estimation.indirect import census_mortality
from wppkit.estimation.mortality import svd_comp
from wppkit.estimation.mortality.indicators import SPANS, checked_probability

_GOMPERTZ_SLOPE = 0.09


def from_register(
    deaths: ArrayLike, exposure: ArrayLike, width: ArrayLike, completeness: ArrayLike = 1.0
) -> pd.DataFrame:
    """From registered deaths and person-years (table, age) in the groups that make up the span.

    The rates are divided by `completeness`. A table with no deaths counts as having half of one.
    """
    died, lived = np.atleast_2d(deaths).astype(float), np.atleast_2d(exposure).astype(float)
    if not (np.all(lived > 0) and np.all(died >= 0)):
        raise InputError("Every adult age group needs person-years, and deaths of 0 or more.")
    died = np.where(died.sum(axis=-1, keepdims=True) > 0, died, 0.5 / died.shape[-1])
    weight = np.asarray(width) / lived / np.reshape(completeness, (-1, 1))
    value = -np.expm1(-(weight * died).sum(axis=-1))
    # d logit q / d hazard = 1 / q, and the deaths are Poisson.
    return pd.DataFrame({"value": value, "error": np.sqrt((weight**2 * died).sum(axis=-1)) / value})


def from_siblings(
    q15_35: ArrayLike,
    interval: tuple[ArrayLike, ArrayLike],
    calibration: xr.Dataset,
    sex: str,
    q0_5: ArrayLike,
    hiv: ArrayLike = 0.0,
    art: ArrayLike = 0.0,
) -> pd.DataFrame:
    """45q15 from the 35q15 of sibling histories and its 95 % `interval` (lower, upper).

    Ages 50-59 come from the SVD-Comp table with that 35q15, so `calibration` must be for q15_35.
    """
    if calibration.attrs["adult"] != "q15_35":
        raise InputError("Sibling histories need the calibration of SVD-Comp that takes 35q15.")
    qx = svd_comp.probabilities(calibration, sex, q0_5, q15_35, hiv, art)
    lower, upper = (logit(checked_probability(end, "at an interval's end")) for end in interval)
    value = 1 - np.prod(1 - qx[..., slice(*SPANS["q15_45"])], axis=-1)
    return pd.DataFrame({"value": np.atleast_1d(value), "error": (upper - lower) / 3.92})


def from_censuses(first: ArrayLike, second: ArrayLike, interval: ArrayLike) -> pd.DataFrame:
    """15q60 from two counts (pair, age) at ages 60-64, 65-69 and 70-74, `interval` years apart.

    As in the census method of Li and Gerland (2013), each group's growth rate turns the counts
    into a stationary population. Only its survival from 60-64 to 70-74 is used, since heaping on
    60 and 70 inflates both alike; a Gompertz curve widens that to ages 60-75. Where migration or
    miscounting implies a survival of 1 or more, `value` is 0 or less, and the pair is of no use.
    """
    before, after = np.atleast_2d(first).astype(float), np.atleast_2d(second).astype(float)
    years = np.reshape(interval, (-1, 1))
    if before.shape[-1] != 3 or not (np.all(before > 0) & np.all(after > 0) & np.all(years > 0)):
        raise InputError(
            "The census method needs people at 60-64, 65-69 and 70-74 in both censuses, and the "
            "earlier census first."
        )
    stationary = census_mortality.stationary(before, after, years)
    widening = np.sinh(7.5 * _GOMPERTZ_SLOPE) / np.sinh(5 * _GOMPERTZ_SLOPE)
    value = 1 - (stationary[:, 2] / stationary[:, 0]) ** widening
    counting = np.sqrt((1 / before[:, ::2] + 1 / after[:, ::2]).sum(axis=-1)) / 2
    return pd.DataFrame({"value": value, "error": widening * counting / np.maximum(value, 1e-3)})


def steady_sex_ratio(under_five: xr.Dataset, births: xr.DataArray, sd: float = 0.1) -> xr.Dataset:
    """Child mortality (sex, ..., year) whose split between boys and girls is rid of chance.

    With a handful of deaths, one year's boys may die at three times the girls' rate, and a model
    that reads adult mortality off `q0_5` would carry that into every age. So the log ratio of the
    sexes is shrunk to the series' own median, as far as its Poisson variance outweighs `sd`, the
    spread of true ratios over time. The mean of the two sexes stays as it is.
    """
    q0_5 = under_five["q0_5"]
    male = q0_5["sex"] == "male"
    logs = q0_5.copy(data=np.log(q0_5))
    ratio = logs.sel(sex="male", drop=True) - logs.sel(sex="female", drop=True)
    chance = (1 / (q0_5 * births).clip(min=1e-9)).sum("sex")
    steady = ratio + (ratio.median("year") - ratio) * chance / (chance + sd**2)
    wanted = 2 * q0_5.mean("sex") / (1 + np.exp(xr.where(male, -steady, steady)))
    return under_five * (wanted / q0_5).fillna(1.0).transpose(*q0_5.dims)
