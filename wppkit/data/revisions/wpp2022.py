"""World Population Prospects 2022 on the 1×1 grid, from 1950 to 1 January 2101."""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import grid, model_migrants, projection
from wppkit.core.types import SEXES
from wppkit.data import dataset, places, sources
from wppkit.data.formats import r_tables
from wppkit.data.revisions import annual, earlier

_REPO, _SINGLE = "PPgp/wpp2022", "brechtdv/FERG2/R/sysdata.rda"
_BASE_YEAR, _YEARS = 2022, np.arange(1950, 2101)
_NOTES = (
    "Populations by single age are the UN's for 194 countries in 1990-2021, and are projected one "
    "year to the base. For the 42 other places they are rebuilt from the births, death rates and "
    "migration since 1950, and scaled to the published totals.",
    model_migrants.NOTE,
)


def files() -> list[str]:
    """The catalogued files that the data set is made from."""
    return [*earlier.files_of(_REPO), _SINGLE]


def _published_by_age() -> xr.DataArray:
    """Persons (location, year, sex, age to 100+) on 1 January 1990-2021, in 194 countries."""
    rows = sources.read_r(_SINGLE)["pop"].rename(columns=str)
    codes = {iso3: code for code, iso3 in places.directory().iso3.items()}
    rows = rows.assign(country_code=rows["ISO3"].map(codes), year=rows["YEAR"], age=rows["AGE"])
    return grid.by_sex(*(r_tables.from_long(rows[rows["SEX"] == s.title()], "POP") for s in SEXES))


def _totals(series: annual.Series) -> xr.DataArray:
    """The population on each 1 January: the first projected one, less the growth before it."""
    births, deaths, net = (series[name, "medium"] for name in ("births", "deaths", "net_migration"))
    growth = (births - deaths + net).sel(year=slice(_BASE_YEAR))
    to_come = growth.sum("year") - growth.cumsum("year") + growth
    projected = series["population", "medium"]
    return annual.joined(projected.isel(year=0, drop=True) - to_come, projected)


def _rebuilt(births: xr.DataArray, first: xr.DataArray, *rates: xr.DataArray) -> xr.DataArray:
    """Populations by age up to the base year, from a stable one of size `first` in 1950."""
    mortality, fertility, sex_ratio, migration = rates
    lived = grid.person_years(mortality.isel(year=0, drop=True))
    growth = xr.DataArray(np.linspace(-0.02, 0.06, 161), dims="growth")
    stable = births.isel(year=0, drop=True) / 2 * lived * np.exp(-growth * (lived["age"] + 0.5))
    stocks = [stable.isel(growth=abs(stable.sum(["sex", "age"]) - first).argmin("growth"))]
    for year in range(_YEARS[0], _BASE_YEAR):
        step = projection.project(
            stocks[-1], mortality.sel(year=[year]), fertility, sex_ratio, migration
        )
        stock, born = step["population"][-1].drop_vars("year"), step["newborn"][0].sum("sex")
        scale = births.sel(year=year, drop=True) / born.drop_vars("year")
        stocks.append(stock.where(stock["age"] > 0, stock * scale))
    return xr.concat(stocks, pd.Index(np.arange(_YEARS[0], _BASE_YEAR + 1), name="year"))


def _population(series: annual.Series, *rates: xr.DataArray) -> xr.DataArray:
    mortality, known = rates[0], _published_by_age()
    known = grid.extend_population(known, mortality.sel(location=known["location"]))
    own = [values.sel(location=known["location"]) for values in rates]
    last = projection.project(known[:, -1], own[0].sel(year=[_BASE_YEAR - 1]), *own[1:])
    known = annual.joined(known, last["population"].sel(year=[_BASE_YEAR]).drop_attrs())

    rest = {"location": np.setdiff1d(mortality["location"], known["location"])}
    totals, births = series["population", "medium"], series["births", "medium"].sel(rest)
    first = totals.sel(rest).isel(year=0, drop=True)
    rebuilt = _rebuilt(births, first, *(values.sel(rest) for values in rates))
    both = xr.concat([known, rebuilt.sel(year=known["year"])], "location").sortby("location")
    return both * (totals / both.sum(["sex", "age"]))


def _build() -> xr.Dataset:
    series = annual.published_series(_REPO)
    series["net_migration", "medium"] = 1000 * annual.column(_REPO, "migration1dt", "mig")
    series["population", "medium"] = stock = _totals(series)
    series["population_july", "medium"] = (stock + stock.shift(year=-1)) / 2
    countries = earlier.read_places(_REPO, stock["location"])[0].index.to_numpy()
    own = {"location": countries}

    mortality = annual.graduated_mortality(_REPO, countries, _BASE_YEAR, series)
    periods = annual.column(_REPO, "percentASFR5dt", "pasfr").sel(own)  # dated by the middle year
    shares = grid.over_years(grid.single_age_fertility(periods), _YEARS)
    fertility = shares / shares.sum("age") * series["tfr", "medium"]
    sex_ratio = annual.column(_REPO, "sexRatio1dt", "srb").sel(own)
    net, rules = series["net_migration", "medium"].sel(own), earlier.migrant_rules("wpp2022")
    migration = model_migrants.by_age(net, stock.sel(year=_BASE_YEAR), 1, **rules)
    return dataset.pack(
        annual.history(series, stock.sel(own).sel(year=slice(_BASE_YEAR))),
        dataset.published_table(series),
        population=_population(series, mortality, fertility, sex_ratio, migration),
        mortality=mortality,
        fertility=fertility,
        sex_ratio=sex_ratio,
        migration=migration.sel(year=slice(_BASE_YEAR, None)),
    )


def load() -> dataset.DataSet:
    """The data set, built from the catalogued files on first use."""
    return earlier.stored("wpp2022", _REPO, files(), _build, _NOTES)
