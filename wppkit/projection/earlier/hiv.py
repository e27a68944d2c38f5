"""HIV in the revisions before 2022: the model life tables of 2019, and the assumptions of 2012."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.life_tables import match_life_expectancy
from wppkit.core.types import SEXES

_LAST_OBSERVED, _TARGET_YEAR, _HORIZON = 2011, 2050, 2100


def hiv_life_table(model: xr.Dataset, e0: xr.DataArray, prevalence: float) -> xr.DataArray:
    """Abridged death rates (sex, age) under an epidemic, by Sharrow and others (2014).

    ln m = c + Σ w S. The weights w of the three components S are linear in life expectancy and in
    the per cent of adults with HIV, and c gives the table exactly the life expectancy `e0` (sex).
    `model` has the `components` (component, sex, age) and the `weights` (component, sex, term).
    """
    intercept, by_e0, by_prevalence = model["weights"].transpose("term", ...).drop_vars("term")
    weights = intercept + by_e0 * e0 + by_prevalence * prevalence
    rates = xr.ufuncs.exp(xr.dot(weights, model["components"], dim="component"))
    matched = [
        match_life_expectancy(rates.sel(sex=sex), e0.sel(sex=sex), sex, rates["age"])
        for sex in SEXES
    ]
    return xr.DataArray(matched, {"sex": list(SEXES), "age": rates["age"].to_numpy()}, name="mx")


def epidemic_assumptions(
    years: ArrayLike, *, incidence: float, sex_ratio: float, treated: float, prevention: float
) -> xr.Dataset:
    """The course of an epidemic that WPP 2012 gave to the Spectrum program, from its 2011 values.

    Args:
        incidence: New infections, in any unit. They fall exponentially to a tenth by 2100.
        sex_ratio: Women's incidence over men's, which moves in a straight line to 1.1 in 2050.
        treated: The per cent of those in need who are treated. It rises to 85 in 2050, if lower.
        prevention: The per cent coverage against transmission to infants, which stays as it is.
    """
    time = np.asarray(years)
    ends = [_LAST_OBSERVED, _TARGET_YEAR]
    paths = {
        "incidence": incidence * 0.1 ** ((time - _LAST_OBSERVED) / (_HORIZON - _LAST_OBSERVED)),
        "sex_ratio": np.interp(time, ends, [sex_ratio, 1.1]),
        "treated": np.interp(time, ends, [treated, max(treated, 85.0)]),
        "prevention": np.full(time.shape, prevention),
    }
    return xr.Dataset({name: ("year", path) for name, path in paths.items()}, {"year": time})
