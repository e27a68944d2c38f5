"""Schedules of fertility by age: the global norm, the national trend and their mixture."""

import numpy as np
import xarray as xr

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import exp, log
from wppkit.core.types import Floats


def mean_age(schedule: xr.DataArray) -> xr.DataArray:
    """Return the mean age at childbearing of rates or shares along `age` (lower bounds)."""
    age = schedule["age"]
    middle = age + float(age[1] - age[0]) / 2
    return (schedule * middle).sum("age", skipna=False) / schedule.sum("age")


def global_norm(fertility: xr.DataArray) -> xr.DataArray:
    """Return the unweighted mean of the shares by age of schedules (location, age)."""
    return (fertility / fertility.sum("age")).mean("location").reset_coords(drop=True)


def logit(share: Floats) -> Floats:
    return np.log(share) - np.log1p(-share)


def national_trend(base: Floats, earlier: Floats, spans: Floats) -> Floats:
    """Return the logits (time, age) of shares that repeat the change from `earlier` to `base`.

    `spans` is the time since `base`, in multiples of the time between the two.
    """
    logits = logit(base) + spans[:, None] * (logit(base) - logit(earlier))
    log_share = -np.logaddexp(0, -logits)  # The shares themselves can underflow.
    log_share -= np.logaddexp.reduce(log_share, axis=1, keepdims=True)
    return log_share - np.log(-np.expm1(np.minimum(log_share, -1e-12)))


@njit(cache=True, nogil=True, error_model="numpy")
def mix_toward_norm(base: Floats, norm: Floats, trend: Floats, weight: Floats) -> Floats:
    """Return the shares (age, trajectory) at weights w, from three schedules of logits.

    The path toward the norm has logits (1 - w) base + w norm. Once rescaled to sum to 1, its logits
    are averaged with the trend's, again with weight w.
    """
    ages, lanes = len(base), len(weight)
    shares, toward, total = np.empty((ages, lanes)), np.zeros(lanes), np.zeros(lanes)
    for x in range(ages):
        start, change = base[x], norm[x] - base[x]
        for j in range(lanes):
            shares[x, j] = 1 / (1 + exp(-start - weight[j] * change))
            toward[j] += shares[x, j]
    for x in range(ages):
        for j in range(lanes):
            shares[x, j] = log(shares[x, j] / (toward[j] - shares[x, j]))
    for x in range(ages):
        own = trend[x]
        for j in range(lanes):
            shares[x, j] = 1 / (1 + exp(-own - weight[j] * (shares[x, j] - own)))
            total[j] += shares[x, j]
    for j in range(lanes):
        total[j] = 1 / total[j]
    for x in range(ages):
        for j in range(lanes):
            shares[x, j] *= total[j]
    return shares
