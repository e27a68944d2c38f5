"""The embedded starter: real UN figures at a coarse grain, spread onto the 1×1 grid."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import graduation, grid, life_tables, projection
from wppkit.core.migration import balance, rogers_castro
from wppkit.data import catalogue, dataset, places

_FILE = Path(__file__).parents[1] / "embedded" / "starter.nc"
_BASE_YEAR = dataset.STARTER_BASE_YEAR
_YEARS = np.arange(1950, 2101)
FAMILY_MIGRATION = (0.00795, 0.166, 0.0453, 0.091, 19.74, 0.198, 0.000107)
"""The UN's family pattern, as the mean of the sexes. Unlike a revision's, no run can change it."""

#: Persons added to both sides of a ratio of age groups, which are rounded to thousands.
_AGAINST_ROUNDING = 20_000
#: At these ages few die, so a cohort's change tells of migration and not of interpolated deaths.
_MOBILE_AGES = slice(10, 50)

NOTES = (
    "Population, death rates and migration are WPP 2024's for every tenth year. Between them, "
    "death rates are interpolated, populations follow WPP 2022's annual ones, and net migration "
    "is inferred from the cohorts aged 10 to 49.",
    "Fertility is WPP 2022's for every year. Up to 2020 it is scaled to WPP 2024's birth rates.",
    "The sex ratio at birth is inferred from the children under five, and stays as it is in 2020.",
    "The future rates, which only `--inputs given` uses, are the UN's projections. Their migrants "
    "follow its family pattern by age, and are balanced among the starter's countries, which "
    "stand for the world.",
)


def _between_decades(july: np.ndarray, survival: np.ndarray) -> np.ndarray:
    """Annual populations (year, ..., age) from decadal ones, along cohorts.

    Each cohort is survived forward from one decade and backward from the next, and the two are
    weighted by nearness. Those born in between come only from the later date.
    """
    annual = np.empty((10 * len(july) - 9, *july.shape[1:]))
    annual[::10] = july
    ages = np.arange(july.shape[-1])
    for first in range(0, len(annual) - 1, 10):
        forward, backward = [annual[first]], [annual[first + 10]]
        for k in range(9):
            forward.append(np.roll(forward[-1], 1, -1) * survival[first + k])
            backward.append(np.roll(backward[-1] / survival[first + 9 - k].clip(0.3), -1, -1))
        for k in range(1, 10):
            late = np.where(ages < k, 1.0, k / 10 * np.clip((95 - ages) / 15, 0, 1))
            annual[first + k] = (1 - late) * forward[k] + late * backward[10 - k]
    return annual


def _july(decadal: xr.DataArray, annual: xr.DataArray, survival: xr.DataArray) -> xr.DataArray:
    """Populations on 1 July (year, location, sex, age) that pass through the `decadal` ones.

    They depart from `_between_decades` as far as another revision's `annual` five-year groups
    (year, location, age) depart from the same interpolation of their own tenth years.
    """
    groups, ages, ratios = annual.age.to_numpy(), survival.age.to_numpy(), survival.to_numpy()
    ours = _between_decades(decadal.transpose(*survival.dims).to_numpy(), ratios)
    theirs = np.zeros((len(decadal.year), annual.location.size, ages.size))
    theirs[..., : groups[-1] + 1] = graduation.monotone(annual[::10], groups)
    smooth = graduation.regroup(_between_decades(theirs, ratios.mean(axis=2)), ages, groups)
    departure = (annual.to_numpy() + _AGAINST_ROUNDING) / (smooth + _AGAINST_ROUNDING)
    to_single = np.array([np.interp(ages, groups + 2, unit) for unit in np.eye(len(groups))])
    return survival.copy(data=ours * (departure @ to_single)[:, :, None])


def _january(july: xr.DataArray, *rates: xr.DataArray) -> xr.DataArray:
    """Means of successive populations of 1 July. The last is projected by the last year's rates."""
    mortality, *others = rates
    last = projection.project(july[-1].drop_vars("year"), mortality[:, [len(july) - 1]], *others)
    after, values = last.population.transpose(*july.dims).to_numpy()[-1:], july.to_numpy()
    values = np.concatenate([(2 * values[:1] - values[1:2]).clip(0), values, after])
    january = july.reindex(year=np.arange(_YEARS[0], _BASE_YEAR + 1))
    return january.copy(data=(values[:-1] + values[1:]) / 2).transpose("location", ...)


def _birth_scale(fertility: xr.DataArray, july: xr.DataArray, births: xr.DataArray) -> xr.DataArray:
    """The factor (location, year) that makes past `fertility` give the tenth years' `births`."""
    implied = (fertility * july.sel(sex="female", drop=True)).sum("age")
    return grid.over_years(births / implied, july.year).reindex(year=_YEARS, fill_value=1.0)


def _sex_ratio(people: xr.DataArray, mortality: xr.DataArray) -> xr.DataArray:
    """Boys per girl born (location, year), from the under-fives; constant after their last year."""
    born = people.sel(age=0, drop=True) / grid.person_years(mortality)[..., :5].sum("age")
    ratio = born.sel(sex="male", drop=True) / born.sel(sex="female", drop=True)
    return grid.over_years(ratio.clip(1.0, 1.2), _YEARS)


def _migrant_shares() -> xr.DataArray:
    ages = np.arange(131)
    curve = rogers_castro(ages, *FAMILY_MIGRATION) * (ages <= 75)
    return xr.DataArray(curve / curve.sum(), {"age": ages})


def _past_migrants(july: xr.DataArray, survival: xr.DataArray) -> xr.DataArray:
    """Net migrants (year, location): the residual at the mobile ages, grossed up to all ages."""
    survived = july.shift(year=1, age=1) * np.sqrt(survival * survival.shift(year=1))
    residual = (july - survived).isel(age=_MOBILE_AGES).sum(["sex", "age"], skipna=False)
    since_last_july = residual / float(_migrant_shares()[_MOBILE_AGES].sum())
    return (since_last_july + since_last_july.shift(year=-1)) / 2


def _future_migrants(totals: xr.DataArray, rate: xr.DataArray) -> xr.DataArray:
    years = _YEARS[_YEARS >= _BASE_YEAR - 1]
    people = grid.over_years(totals, years, log=True)
    net = people.copy(data=balance(grid.over_years(rate, years) * people, people))
    half = net * _migrant_shares() / 2
    return grid.by_sex(half, half)


def _source() -> xr.Dataset:
    return xr.load_dataset(_FILE, engine="h5netcdf").astype(float).drop_attrs()


def _annual_population(source: xr.Dataset) -> xr.DataArray:
    people = 1000 * source.annual_population.rename(country="location", past_year="year")
    return people.transpose("year", ...)


def _arrays(source: xr.Dataset) -> xr.Dataset:
    grouped = (source.fertility / 1e5).rename(mother_age="age")
    decades = source.drop_dims(["year", "past_year", "country"]).rename(decade="year")
    totals, past = decades.population.sum(["sex", "age"]), {"year": slice(_BASE_YEAR - 1)}
    births, rate = decades.crude_birth_rate / 1000 * totals, decades.net_migration_rate / 1000
    tenth_years = grid.single_age_mortality(decades.mortality.rename(abridged_age="age"))
    mortality = grid.over_years(tenth_years, _YEARS, log=True)
    lived = grid.person_years(mortality.sel(past)).transpose("year", ...)
    survival = lived.copy(data=life_tables.survival_ratios(lived))

    counted = decades.population.sel(past)
    single = counted.reindex(age=range(101)).copy(data=graduation.monotone(counted, counted.age))
    annual = _annual_population(source).sel(location=source.location)
    july = _july(grid.extend_population(single, mortality), annual, survival)
    fertility = grid.single_age_fertility(grouped)
    fertility = fertility * _birth_scale(fertility, july, births)
    sex_ratio, migration = _sex_ratio(counted, tenth_years), _future_migrants(totals, rate)
    population = _january(july, mortality, fertility, sex_ratio, migration)

    e0, people = grid.life_expectancy(tenth_years), population.sum(["sex", "age"])
    series = {
        "e0_female": e0.sel(sex="female", drop=True),
        "e0_male": e0.sel(sex="male", drop=True),
        "net_migration": rate * totals,
    }
    net = series["net_migration"].combine_first(_past_migrants(july, survival))
    estimates = series | {"tfr": fertility.sum("age"), "net_migration": net}
    history = xr.merge([s.rename(name) for name, s in estimates.items()], join="outer").sel(past)
    history["migration_rate"] = net / (people.shift(year=-1) - net)
    history["population"] = people
    sums = [
        totals.sel(location=[*group.members]).sum("location").expand_dims(location=[code])
        for code, group in _places(totals.location)[1].items()
    ]
    series |= {"tfr": 5 * grouped.sum("age"), "births": births}
    series["population_july"] = xr.concat([totals, *sums], "location")
    return dataset.pack(
        history.transpose("location", "year"),
        dataset.published_table({(name, "medium"): s for name, s in series.items()}),
        population=population,
        mortality=mortality,
        fertility=fertility,
        sex_ratio=sex_ratio,
        migration=migration.sel(year=slice(_BASE_YEAR, None)),
    )


def _build() -> xr.Dataset:
    return _arrays(_source())


@cache
def latest_populations() -> pd.Series:
    """WPP 2022's persons in mid-2020 by code, also of the countries that the starter lacks."""
    return _annual_population(_source()).isel(year=-1).sum("age").to_series()


def _places(countries: xr.DataArray) -> Any:
    locations = places.describe(places.directory().name[countries.to_numpy()].to_dict())
    return locations, places.regions(locations)


def load() -> dataset.DataSet:
    """The data set, built from the embedded file on first use."""
    checksums = {_FILE.name: catalogue.sha256(_FILE)}
    arrays = dataset.stored(_build, checksums)
    locations, groups = _places(arrays["population"].location)
    return dataset.DataSet(
        "starter", 1, _BASE_YEAR, locations, groups, **arrays, sources=checksums, notes=NOTES
    )
