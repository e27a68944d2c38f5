"""Model life tables carried to a life expectancy of 115, and to single ages (annex A)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.old_age import fit_law
from wppkit.core.types import LAST_AGE
from wppkit.errors import InputError
from wppkit.estimation.mortality import indicators, lee_carter

FITTED_LEVELS = (90.0, 92.5, 95.0, 97.5, 100.0)
NEW_LEVELS = (102.5, 105.0, 107.5, 110.0, 112.5, 115.0)


def extend(
    family: xr.DataArray,
    fitted: ArrayLike = FITTED_LEVELS,
    new: ArrayLike = NEW_LEVELS,
    coherent: bool = False,
) -> xr.DataArray:
    """A family's abridged rates (sex, level, age), with the `new` levels after the `fitted` ones.

    A level is a life expectancy at birth. Limited Lee-Carter treats the fitted levels as dates,
    and k is solved for each new one. With `coherent`, the sexes share their pattern of decline.
    """
    base, targets = np.asarray(fitted, dtype=float), np.asarray(new, dtype=float)
    if missing := sorted(set(base.tolist()) - set(family["level"].to_numpy().tolist())):
        raise InputError(f"The family has no tables at life expectancies {missing}.")
    model = lee_carter.fit(family.sel(level=base).rename(level="year"))
    e0 = xr.DataArray(targets, {"year": targets}).expand_dims(sex=family["sex"].to_numpy())
    added = lee_carter.at_life_expectancy(model, e0, coherent).rename(year="level")
    kept = family.sel(level=family["level"] <= base.max()).reset_coords(drop=True)
    return xr.concat([kept, added], "level").transpose("sex", "level", "age")


def graduate(family: xr.DataArray) -> xr.DataArray:
    """A family's abridged rates (sex, level, age) at single ages 0 to 130+.

    PCLM gives the ages under 110, and a Kannisto curve through the last twenty of them the rest.
    """
    sexes = family["sex"].to_numpy().tolist()
    tables = family.transpose("sex", "level", "age")
    rates = np.array([indicators.graduate(tables.sel(sex=s), s, smoothing=None) for s in sexes])
    ages = np.arange(LAST_AGE + 1)
    for table in rates.reshape(-1, len(ages)):
        table[110:] = fit_law(table[90:110], ages[90:110], "kannisto")(ages[110:])
    coords = {"sex": sexes, "level": family["level"].to_numpy(), "age": ages}
    return xr.DataArray(rates, coords, tuple(coords), name="mx")
