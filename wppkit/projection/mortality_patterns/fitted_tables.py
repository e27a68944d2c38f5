"""Model life tables and a pattern of decline fitted to any collection of observed life tables.

They stand in for the UN's where its files have not been fetched.
"""

import numpy as np
import xarray as xr

from wppkit.core.life_tables import abridge, life_expectancy, match_life_expectancy
from wppkit.core.types import SEXES, Floats, Ints, abridged_ages

FAMILY = "Fitted"
_LEVELS = np.arange(20, 116, 2.5)
_CLASSES = np.arange(52.5, 90, 5)
#: Tables are weighted by a normal curve of their distance in e0, with this deviation in years.
_BANDWIDTH = 4.0
#: A smaller gain in e0 between two tables says little about the shape of decline.
_LEAST_GAIN = 0.5
_LEAST_SHARE = 1e-3


def _weights(e0: Floats, level: float) -> Floats:
    centre = np.clip(level, *np.quantile(e0, [0.01, 0.99]))
    weights = np.exp(-0.5 * ((e0 - centre) / _BANDWIDTH) ** 2)
    return weights / weights.sum()


def fit_model_life_tables(observed: xr.DataArray, ages: Ints) -> xr.Dataset:
    """Fit one family on `ages` to death rates (location, year, sex, age).

    At each level, log rates are a locally weighted straight line in e0, which carries on beyond the
    observed range; no rate may rise from a level to the next. One factor then gives the exact e0.
    """
    own, tables = observed["age"].to_numpy(), []
    for sex in SEXES:
        mx = observed.sel(sex=sex).transpose(..., "age").to_numpy().reshape(-1, len(own))
        e0 = life_expectancy(mx, sex, own)
        log_mx = np.log(mx if len(ages) == len(own) else abridge(mx, sex, own, ages))
        fitted = []
        for level in _LEVELS:
            weights = _weights(e0, level)
            distance = e0 - weights @ e0
            slope = (weights * distance) @ log_mx / (weights @ distance**2)
            fitted.append(weights @ log_mx + np.minimum(slope, 0) * (level - weights @ e0))
        falling = np.exp(np.minimum.accumulate(fitted))
        tables.append(match_life_expectancy(falling, _LEVELS, sex, ages))
    return xr.Dataset(
        {
            "mx": (("family", "sex", "level", "age"), np.array([tables])),
            "e0": (("family", "sex", "level"), np.tile(_LEVELS, (1, 2, 1))),
        },
        {"family": [FAMILY], "sex": list(SEXES), "level": _LEVELS, "age": ages},
    )


def fit_decline_pattern(observed: xr.DataArray) -> xr.Dataset:
    """Fit `rho` (sex, e0, age) to death rates (location, year, sex, age).

    rho is each abridged age's share of the mean fall in log rates, between successive tables whose
    e0 rose through the neighbourhood of the class.
    """
    own, groups, patterns = observed["age"].to_numpy(), abridged_ages(100), []
    for sex in SEXES:
        mx = observed.sel(sex=sex).transpose("location", "year", "age").to_numpy()
        e0 = life_expectancy(mx, sex, own)
        rose = np.diff(e0) > _LEAST_GAIN
        falls = -np.diff(np.log(abridge(mx, sex, own, groups)), axis=1)[rose]
        passed = (e0[:, 1:] + e0[:, :-1])[rose] / 2
        mean = np.array([_weights(passed, level) @ falls for level in _CLASSES])
        shares = np.maximum(mean / mean.sum(axis=1, keepdims=True), _LEAST_SHARE)
        patterns.append(shares / shares.sum(axis=1, keepdims=True))
    return xr.Dataset(
        {"rho": (("sex", "e0", "age"), np.array(patterns))},
        {"sex": list(SEXES), "e0": _CLASSES, "age": groups},
    )
