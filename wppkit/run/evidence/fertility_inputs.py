"""What the estimates of fertility by age and of the sex ratio at birth take from a run."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core.calibrated_spline import AGES
from wppkit.errors import MissingDataError


def past_years(run: Run) -> np.ndarray:
    """The years that have a population at both ends."""
    data = run.data
    if data.is_own or data.step != 1 or data.population.sizes["year"] < 2:
        raise MissingDataError(
            "Estimating fertility needs the annual past of the world's countries, which the data "
            f"set {data.name} does not have. Use the starter or wpp2024."
        )
    return data.population["year"].to_numpy()[:-1]


def women(run: Run) -> xr.DataArray:
    """Person-years of women (location, year, age 10-54) in each past year."""
    stock = run.data.population.sel(sex="female", age=AGES, drop=True)
    return ((stock + stock.shift(year=-1)) / 2).sel(year=past_years(run))


def rates(run: Run) -> xr.DataArray:
    """The data set's own births per woman (location, year, age 10-54) in each past year."""
    return run.data.fertility.sel(year=past_years(run)).reindex(age=AGES, fill_value=0.0)


def five_year_means(single: xr.DataArray) -> xr.DataArray:
    """The mean of each five single ages, labelled by the first."""
    return single.coarsen(age=5, coord_func="min").mean()  # type: ignore[attr-defined,no-any-return]


def regions(run: Run, members: Mapping[str, Sequence[int]]) -> pd.Series:
    """Each location's region, where `members` lists subregions and countries that differ."""
    names = {code: name for name, codes in members.items() for code in codes}
    subregion = run.data.locations["subregion"]
    return subregion.index.to_series().map(names).fillna(subregion.map(names))


def located(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the run's countries, with a `location` in place of any `iso3`."""
    locations = run.data.locations
    if "iso3" in rows:
        codes = dict(zip(locations["iso3"], locations.index, strict=True))
        rows = rows.assign(location=rows["iso3"].map(codes)).drop(columns="iso3")
    return rows[rows["location"].isin(locations.index)].astype({"location": int})


def lookup(array: xr.DataArray, rows: pd.DataFrame) -> np.ndarray:
    """The values of `array` (location, year) at each row's location and nearest year."""
    points = {key: xr.DataArray(rows[key].to_numpy(), dims="row") for key in ("location", "year")}
    return array.sel(location=points["location"]).sel(year=points["year"], method="nearest").values
