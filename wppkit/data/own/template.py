"""A small folder of tables to start from: one country of the starter, in five-year age groups."""

from pathlib import Path

import numpy as np
import xarray as xr

from wppkit._internal import atomic
from wppkit.core import graduation, grid
from wppkit.core.types import PUBLISHED_LAST_AGE, abridged_ages
from wppkit.data import loading
from wppkit.errors import InputError

_COUNTRY, _NAME = 404, "My place"
_README = """\
Replace the rows of these tables by your own, for one place or many. Then:

    wppkit data check FOLDER
    wppkit project --dataset FOLDER                  # the models project the rates
    wppkit project --dataset FOLDER --inputs given   # the future rows are the rates

population.csv   persons on 1 January
mortality.csv    deaths per person-year; without an age, life expectancy at birth
fertility.csv    births per woman; without an age, the total fertility rate
migration.csv    net persons a year (optional)
sex_ratio.csv    boys per girl born (optional)

Write an age group as its first age, which a spreadsheet cannot turn into a date. The last is open.
The figures are Kenya's in the starter, from the UN's World Population Prospects (CC BY 3.0 IGO).
"""


def _grouped(values: xr.DataArray, ages: np.ndarray) -> xr.DataArray:
    return values.sel(age=ages).copy(data=graduation.regroup(values, values.age, ages))


def _tables() -> dict[str, xr.DataArray]:
    data = loading.load("starter")
    people, mortality, fertility, migration, sex_ratio = (
        getattr(data, name).sel(location=_COUNTRY, drop=True)
        for name in ("population", "mortality", "fertility", "migration", "sex_ratio")
    )
    base, future = data.base_year, [2030, 2050, 2075, 2100]
    rates = mortality.sel(year=[1990, 2000, 2010, 2020, *future])
    lived, ages = grid.person_years(rates), abridged_ages(PUBLISHED_LAST_AGE)
    births = _grouped(fertility.sel(year=[*range(1990, base), *future]), np.arange(10, 55, 5)) / 5
    past = data.history.net_migration.sel(
        location=_COUNTRY, year=[1990, 2000, 2010, 2020], drop=True
    )
    return {
        "population": _grouped(
            people.sel(year=[1990, 2000, 2010, base]), np.delete(ages, 1)
        ).round(),
        "mortality": (_grouped(rates * lived, ages) / _grouped(lived, ages)).round(6),
        "fertility": births.round(5),
        "migration": xr.concat(
            [past, migration.sel(year=future).sum(["sex", "age"])], "year"
        ).round(),
        "sex_ratio": sex_ratio.sel(year=[2020]).round(3),
    }


def write(folder: str | Path) -> None:
    """Write the example into a new or empty folder."""
    target = Path(folder)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} is already in use. Name a new or empty folder.")
    with atomic.replacing(target) as draft:
        draft.mkdir()
        for name, values in _tables().items():
            table = values.expand_dims(location=[_NAME]).to_series().rename("value")
            table.to_csv(draft / f"{name}.csv", float_format="%.10g", lineterminator="\n")
        (draft / "README.txt").write_text(_README, encoding="utf-8")
