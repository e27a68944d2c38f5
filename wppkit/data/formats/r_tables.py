"""The long and wide tables of the UN's R data packages, as labelled arrays."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.data import places
from wppkit.data.places import Place
from wppkit.errors import InputError

BOUNDS = {"p2.5": "95l", "p10": "80l", "p90": "80u", "p97.5": "95u"}
"""How the packages' column and file names spell the bounds of the intervals."""


def _leading_number(labels: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(labels)
    return np.array([int(float(str(label).split("-")[0].rstrip("+"))) for label in distinct])[codes]


def from_long(table: pd.DataFrame, column: str, year: str = "year") -> xr.DataArray:
    """One column as (location, year[, age]). A period or an age group goes by its first year."""
    keys = {"location": "country_code", "year": year} | ({"age": "age"} if "age" in table else {})
    axes = {
        dim: np.unique(_leading_number(table[key]), return_inverse=True)
        for dim, key in keys.items()
    }
    values = np.full([len(labels) for labels, _ in axes.values()], np.nan)
    values[tuple(position for _, position in axes.values())] = table[column].to_numpy(dtype=float)
    return xr.DataArray(values, {dim: labels for dim, (labels, _) in axes.items()})


def from_wide(table: pd.DataFrame) -> xr.DataArray:
    """A table with one column for each year or period, as (location, year[, age])."""
    keys = [key for key in ("country_code", "age") if key in table]
    years = [column for column in table if str(column)[:4].isdecimal()]
    return from_long(table.melt(keys, years, "year"), "value")


def read_wide(file: Path) -> xr.DataArray:
    """A package's wide, tab-separated table from a file outside the catalogue."""
    try:
        return from_wide(pd.read_csv(file, sep="\t", encoding_errors="replace"))
    except (KeyError, ValueError) as error:
        raise InputError(
            f"{file} is not a tab-separated table of country_code, age and one column a year "
            f"({error})."
        ) from error


def locations_and_groups(
    table: pd.DataFrame, countries: xr.DataArray
) -> tuple[pd.DataFrame, dict[int, Place]]:
    """The countries of `UNlocations.txt` that are among `countries`, and all of its groups."""
    table = table.drop_duplicates("country_code").set_index("country_code")
    names = table.name.str.strip()
    members = table[
        (table.location_type == 4) & table.index.isin(countries.to_numpy())
    ].sort_index()
    locations = places.describe(names[members.index].to_dict())
    locations["region"] = members.area_code
    locations["subregion"] = members.reg_code.where(
        members.reg_code.isin(table.index), members.area_code
    )
    groups = {places.WORLD: places.group(places.WORLD, "World", members.index)}
    for column in ["area_code", "reg_code", *members.filter(like="agcode")]:
        for code, inside in (
            members[members[column].isin(table.index)].groupby(column).groups.items()
        ):
            # Some groupings of the Sustainable Development Goals repeat a region's name.
            repeated = any(names[code] == group.name for group in groups.values())
            name = f"{names[code]} (SDG)" if repeated else names[code]
            groups.setdefault(int(code), places.group(code, name, inside))
    if 5505 in table.index:  # the Americas have no column of their own
        groups[5505] = places.group(
            5505, names[5505], members.index[members.area_code.isin([904, 905])]
        )
    return locations, groups
