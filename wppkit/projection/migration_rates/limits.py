"""Limits that keep growth by migration within the world's record (II.E.1, step 6)."""

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from wppkit.projection.migration_rates.parameters import MigrationRates


def growth_records(rates: xr.DataArray, parameters: MigrationRates, step: int) -> xr.DataArray:
    """The extreme products of 1 + r over 1, 2, ... consecutive steps: (record, window).

    `rates` is (location, year), per year. The records are `lowest`, `highest`, and `ordinary`,
    which is the highest outside the countries with exceptional inflows. Gaps are filled
    linearly. A window longer than every series has no limit.
    """
    years = rates["year"].to_numpy()
    grid = np.arange(years[0], years[-1] + 1, step)
    table = rates.reindex(year=grid).transpose("year", "location").to_pandas()
    factors = 1 + step * table.interpolate(limit_area="inside").to_numpy().T
    ordinary = ~np.isin(rates["location"], parameters.exceptional_inflows)
    windows = np.arange(1, (parameters.limit_years or 0) // step + 1)
    records = np.tile([[0.0], [np.inf], [np.inf]], windows.size)
    for window in windows[: grid.size]:
        products = sliding_window_view(factors, window, axis=1).prod(axis=-1)
        for row, (pool, extreme) in enumerate(
            [(products, np.nanmin), (products, np.nanmax), (products[ordinary], np.nanmax)]
        ):
            if not np.isnan(pool).all():
                records[row, window - 1] = extreme(pool)
    return xr.DataArray(records, {"record": ["lowest", "highest", "ordinary"], "window": windows})
