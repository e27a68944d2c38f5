"""What is taken out of the estimates before anything is learnt from them."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

_SMOOTH = 0.04  # a model that fills in fertility moves it by less than this share in a year


def up_to_sources(tfr: xr.DataArray, sourced: pd.Series, most: int) -> xr.DataArray:
    """Fertility (location, year) without its last years, at `most`, after the last year `sourced`.

    Those are a model's forecast. A sharp move among them shows that their makers knew more, as of
    a war, so the series then runs up to that move.
    """
    year, last = tfr["year"], int(tfr["year"][-1])
    ends = sourced.reindex(tfr.indexes["location"]).fillna(last).clip(last - most).to_xarray()
    moved = year.where(abs(tfr / tfr.shift(year=1) - 1) > _SMOOTH).max("year")
    return tfr.where(year <= np.fmax(ends, moved))


def bridged(e0: xr.DataArray, pandemic: Collection[int]) -> xr.DataArray:
    """Life expectancy (location, year), with the `pandemic` years raised to a line across them.

    The last value stays, since the forecast starts from it. A value above the line stays too, so
    that a crisis in the last year still shows as one.
    """
    year = e0["year"]
    kept = ~year.isin(list(pandemic)) | (year == year.where(e0.notnull()).max("year"))
    if kept.all() or year.size < 2:
        return e0
    line = e0.where(kept).interpolate_na("year").transpose(*e0.dims)
    return e0.where(kept | ~(line > e0), line)
