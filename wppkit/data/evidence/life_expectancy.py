"""Life expectancy before 1950, and the HIV series that help to explain its gains."""

import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES
from wppkit.data import sources


def early_life_expectancy(female_file: str, male_file: str) -> xr.DataArray:
    """Life expectancy at birth (sex, location, year) in years; NaN where it is not known."""
    both = [_by_year(sources.read_text(file)) for file in (female_file, male_file)]
    return xr.concat(both, pd.Index(SEXES, name="sex"), join="outer")


def hiv_series(file: str) -> xr.DataArray:
    """Adult HIV prevalence or treatment coverage (location, year), past and assumed, per cent."""
    return _by_year(sources.read_r_table(file))


def _by_year(table: pd.DataFrame) -> xr.DataArray:
    """Read a table with a column for each year, or for each period, dated by its first year."""
    dated = table.filter(regex=r"^\d{4}(-\d{4})?$")
    coords = {
        "location": table["country_code"].to_numpy(dtype=int),
        "year": [int(name[:4]) for name in dated.columns],
    }
    return xr.DataArray(dated.to_numpy(dtype=float), coords, tuple(coords))
