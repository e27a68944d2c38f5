"""The model life tables and age patterns that come with the UN's MortCast and bayesPop.

The arrays are read once and shared: do not write to them.
"""

from functools import cache

import numpy as np
import xarray as xr

from wppkit.core.types import SEXES, abridged_ages
from wppkit.data import catalogue, sources

_LIFE_TABLES = {1: "PPgp/MortCast/data/MLT1Ylookup.rda", 5: "PPgp/MortCast/data/MLTlookup.rda"}
_DECLINE = "PPgp/MortCast/data/PMDrho.rda"
_MALE_FLOOR = "PPgp/MortCast/data/PMDadjcoef.rda"
_RESPONSE = "PPgp/bayesPop/data-raw/MLTbx.txt"
_LEVEL_WIDTH = 2.5


def available() -> bool:
    """Whether all these files have been fetched."""
    return catalogue.available(*_LIFE_TABLES.values(), _DECLINE, _MALE_FLOOR, _RESPONSE)


@cache
def model_life_tables(step: int) -> xr.Dataset:
    """The nine families, to age 130+ by single (step 1) or abridged (step 5) age.

    `mx` is (family, sex, level, age), at the nominal life expectancies 20, 22.5, ..., 115. `e0`
    (family, sex, level) is what each table reaches, which differs a little on single ages.
    """
    rows = sources.read_r_table(_LIFE_TABLES[step])
    rows = rows.assign(
        family=rows["type"].astype(str).astype(object),
        sex=np.where(rows["sex"] == 2, *SEXES),
        age=rows["age"].astype(int),
        level=(rows["e0"] / _LEVEL_WIDTH).round() * _LEVEL_WIDTH,
    )
    # Levels lie innermost in memory, which is how the projection reads them.
    tables = (
        rows.set_index(["family", "sex", "age", "level"])[["mx", "e0"]].sort_index().to_xarray()
    )
    tables["e0"] = tables["e0"].isel(age=0, drop=True).copy()
    tables = tables.assign_coords(family=list(tables["family"].values), sex=list(SEXES))
    return tables.transpose("family", "sex", "level", "age")


@cache
def decline_pattern() -> xr.DataArray:
    """rho (sex, e0, age): each abridged age's share of the fall in log rates, to 100+.

    `e0` is the middle of a 5-year class of life expectancy (Andreev, Gu and Gerland 2013).
    """
    objects = sources.read_r(_DECLINE)
    tables = [objects["RhoFemales"], objects["RhoMales"]]
    classes = tables[0].columns
    return xr.DataArray(
        np.array([np.asarray(table, dtype=float).T for table in tables]),
        coords={"sex": list(SEXES), "e0": np.array(classes, float), "age": abridged_ages(100)},
        name="rho",
    )


@cache
def male_floor() -> xr.DataArray:
    """Coefficients (age, coefficient) of the least log10 male rate, at abridged ages under 60."""
    names = ["intercept", "lmxf", "e0f", "e0f2", "gap"]
    return xr.DataArray(
        sources.read_r_table(_MALE_FLOOR)[names].to_numpy(float, copy=True),
        coords={"age": abridged_ages(55), "coefficient": names},
    )


@cache
def lee_carter_response() -> xr.DataArray:
    """Lee-Carter's b (family, age) within each family of abridged model life tables."""
    rows = sources.read_text(_RESPONSE, header=None, index_col=0)
    return xr.DataArray(
        rows.to_numpy(float, copy=True),
        coords={"family": list(rows.index), "age": abridged_ages()},
        name="bx",
    )
