"""UNHCR's stocks of people displaced across borders."""

import pandas as pd
import xarray as xr

from wppkit.data import sources


def net_refugee_stock(file: str, iso3: pd.Series) -> xr.DataArray:
    """Refugees and asylum seekers whom a country hosts, less those who have left it.

    `iso3` maps UN codes to ISO codes. The result is (location, year), in persons at the end of
    the year, for the countries that UNHCR lists.
    """
    table = sources.read_r_table(file)
    persons = table["refugees"].fillna(0) + table["asylum_seekers"].fillna(0)
    hosted, left = (
        persons.groupby([table[side], table["year"].astype(int)]).sum().unstack(fill_value=0)
        for side in ("coa_iso", "coo_iso")
    )
    net = hosted.sub(left, fill_value=0).fillna(0)
    listed = iso3[iso3.isin(net.index)]
    coords = {"location": listed.index.to_numpy(), "year": net.columns.to_numpy()}
    return xr.DataArray(net.loc[listed].to_numpy(dtype=float), coords, tuple(coords))
