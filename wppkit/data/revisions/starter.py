"""The embedded starter: real UN figures at a coarse grain, spread onto the 1×1 grid."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wppkit.core import graduation, grid, life_tables, projection
from wppkit.core.migration import balance, rogers_castro
from wppkit.data import catalogue, dataset, places

_FILE = Path(__file__).parents[1] / "embedded" / "starter.nc"
_BASE_YEAR = 2021
_YEARS = np.arange(1950, 2101)
FAMILY_MIGRATION = (0.00795, 0.166, 0.0453, 0.091, 19.74, 0.198, 0.000107)
"""The UN's family pattern, as the mean of the sexes. Unlike a revision's, no run can change it."""

NOTES = (
    "Population, death rates and migration are WPP 2024's for every tenth year, and are "
    "interpolated between them. Fertility is WPP 2022's, for every year.",
    "The sex ratio at birth is inferred from the children under five. Migrants follow the UN's "
    "family pattern by age, and are balanced among the starter's countries, which stand for "
    "the world.",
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


def _population(
    decadal: xr.DataArray, mortality: xr.DataArray, *rates_of_last_year: xr.DataArray
) -> xr.DataArray:
    observed = decadal.sel(year=slice(_BASE_YEAR))
    single = observed.reindex(age=np.arange(101)).copy(
        data=graduation.monotone(observed, observed.age)
    )
    single = grid.extend_population(single, mortality).transpose("year", ...)
    lived = grid.person_years(mortality.sel(year=slice(_BASE_YEAR))).transpose("year", ...)
    july = _between_decades(single.to_numpy(), life_tables.survival_ratios(lived))
    last = projection.project(single[-1], mortality.sel(year=[_BASE_YEAR - 1]), *rates_of_last_year)
    after = last.population.transpose(*single.dims).to_numpy()[-1:]
    july = np.concatenate([(2 * july[:1] - july[1:2]).clip(0), july, after])
    return lived.copy(data=(july[:-1] + july[1:]) / 2).transpose("location", ...)


def _migration(totals: xr.DataArray, rate: xr.DataArray) -> xr.DataArray:
    years = _YEARS[_YEARS >= _BASE_YEAR - 1]
    people = grid.over_years(totals, years, log=True)
    net = people.copy(data=balance(grid.over_years(rate, years) * people, people))
    ages = np.arange(131)
    curve = xr.DataArray(rogers_castro(ages, *FAMILY_MIGRATION) * (ages <= 75), {"age": ages})
    half = net * curve / (2 * curve.sum())
    return grid.by_sex(half, half)


def _build() -> xr.Dataset:
    source = xr.load_dataset(_FILE, engine="h5netcdf").astype(float).drop_attrs()
    grouped = (source.fertility / 1e5).rename(mother_age="age")
    decades = source.drop_dims("year").rename(decade="year")
    observed = grid.single_age_mortality(decades.mortality.rename(abridged_age="age"))
    mortality = grid.over_years(observed, _YEARS, log=True)
    fertility = grid.single_age_fertility(grouped)
    children = decades.population.sel(age=0, drop=True) / grid.person_years(observed)[..., :5].sum(
        "age"
    )
    at_birth = children.sel(sex="male", drop=True) / children.sel(sex="female", drop=True)
    sex_ratio = grid.over_years(at_birth.clip(1.0, 1.2), _YEARS)
    july, rate = decades.population.sum(["sex", "age"]), decades.net_migration_rate / 1000
    migration = _migration(july, rate)
    population = _population(decades.population, mortality, fertility, sex_ratio, migration)

    e0, totals = grid.life_expectancy(observed), population.sum(["sex", "age"])
    series = {
        "tfr": 5 * grouped.sum("age"),
        "e0_female": e0.sel(sex="female", drop=True),
        "e0_male": e0.sel(sex="male", drop=True),
        "net_migration": rate * july,
    }
    history = xr.merge([s.rename(name) for name, s in series.items()], join="outer")
    history = history.sel(year=slice(_BASE_YEAR - 1))
    history["migration_rate"] = history.net_migration / (
        totals.shift(year=-1) - history.net_migration
    )
    history["population"] = totals.where(history.net_migration.notnull())
    sums = [
        july.sel(location=[*group.members]).sum("location").expand_dims(location=[code])
        for code, group in _places(july.location)[1].items()
    ]
    series["population_july"] = xr.concat([july, *sums], "location")
    series["births"] = decades.crude_birth_rate / 1000 * july
    return dataset.pack(
        history,
        dataset.published_table({(name, "medium"): s for name, s in series.items()}),
        population=population,
        mortality=mortality,
        fertility=fertility,
        sex_ratio=sex_ratio,
        migration=migration.sel(year=slice(_BASE_YEAR, None)),
    )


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
