"""Check the time series that a model is about to be fitted to."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from wppkit.errors import InputError


def check_series(
    series: xr.DataArray,
    quantity: str,
    *,
    low: float,
    high: float,
    at_least: int,
    names: Mapping[int, str] | None = None,
) -> None:
    """Refuse impossible values and series that are too short, naming the country and year.

    `series` is (location, year) with NaN for gaps. Every value must lie strictly between `low`
    and `high`, and every location needs `at_least` of them. `names` maps codes to names.
    """
    years = series["year"].to_numpy()
    if (np.diff(years) <= 0).any():
        year = years[1:][np.diff(years) <= 0][0]
        raise InputError(f"The years of {quantity} must increase, but {year} is out of order.")
    rows = series.transpose("location", "year").to_numpy()
    for code, row in zip(series["location"].to_numpy().tolist(), rows, strict=True):
        place = (names or {}).get(code, f"location {code}")
        observed = ~np.isnan(row)
        impossible = observed & ~((row > low) & (row < high))
        if impossible.any():
            raise InputError(
                f"{place}, {years[impossible][0]}: {quantity} is {row[impossible][0]:g}, but must "
                f"lie between {low:g} and {high:g}. Check its unit, or leave that year empty."
            )
        if observed.sum() < at_least:
            held = ", ".join(map(str, years[observed]))
            raise InputError(
                f"{place}: {quantity} is given for {held + ' only' if held else 'no year'}, but "
                f"the model needs at least {at_least} values. Add earlier years."
            )
