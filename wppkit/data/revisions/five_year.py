"""The files of the revisions on the 5×5 grid, WPP 2012 and 2019.

Populations are for 1 July, and a period goes by its first year. The packages count in thousands.
"""

import numpy as np
import xarray as xr

from wppkit.core import grid, old_age
from wppkit.core.types import LAST_AGE
from wppkit.data import dataset, sources
from wppkit.data.formats import r_tables
from wppkit.data.models import country_methods
from wppkit.data.revisions import earlier

SMALL_PLACES = (
    "The files have no rates for places with under 90,000 people, so the world here is the 201 "
    "larger countries, about a million people short of the UN's."
)
_OPEN_AGE = 100


def table(repository: str, name: str) -> xr.DataArray:
    """One of a package's tables, as (location, year[, age])."""
    return r_tables.from_wide(sources.read_text(f"{repository}/data/{name}.txt"))


def by_sex(repository: str, name: str) -> xr.DataArray:
    """The two tables whose `name` has {} in the place of F and M."""
    pair = xr.align(*(table(repository, name.format(letter)) for letter in "FM"))
    return grid.by_sex(*pair)


def _published(repository: str, population: xr.DataArray) -> dict[tuple[str, str], xr.DataArray]:
    def joined(past: xr.DataArray, future: xr.DataArray) -> xr.DataArray:
        return xr.concat(
            [past.sel(year=slice(future["year"][0] - 1)), future], "year", join="outer"
        )

    series = {}
    for name, stem in {"tfr": "tfr", "e0_female": "e0F", "e0_male": "e0M"}.items():
        medium = table(repository, f"{stem}proj{'Med' * (name == 'tfr')}")
        series[name, "medium"] = joined(table(repository, stem), medium)
        for variant, suffix in r_tables.BOUNDS.items():
            series[name, variant] = table(repository, f"{stem}proj{suffix}")
    totals = joined(population, 1000 * by_sex(repository, "pop{}projMed"))
    series["population", "medium"] = totals.sum(["sex", "age"], min_count=1)
    for variant, suffix in (r_tables.BOUNDS | {"high": "High", "low": "Low"}).items():
        series["population", variant] = 1000 * table(repository, f"popproj{suffix}")
    for variant in ("high", "low"):
        series["tfr", variant] = table(repository, f"tfrproj{variant.title()}")
    return series | {("population_july", v): s for (n, v), s in series.items() if n == "population"}


def _to_last_age(population: xr.DataArray, mortality: xr.DataArray) -> xr.DataArray:
    """Spread the group 100+ in proportion to the life table's person-years."""
    lived = grid.person_years(mortality.sel(year=population["year"]))
    oldest = lived.sel(age=slice(_OPEN_AGE, None))
    spread = population.sel(age=_OPEN_AGE, drop=True) * oldest / oldest.sum("age")
    return xr.concat([population.sel(age=slice(_OPEN_AGE - 1)), spread], "age")


def _timed(migration: xr.DataArray, revision: int) -> tuple[xr.DataArray, xr.DataArray]:
    """The migrants as the engine takes them, and each country's share that comes at the start.

    The UN's table gives a country one of two timings. Under the first, half come at the start.
    Under the second all are counted by their age at the end, yet the published populations show
    that they bear children for half of the period. The engine gives them those births when a third
    come at the start, one age group younger.
    """
    codes = country_methods.read(revision)["MigCode"].reindex(migration["location"].to_numpy())
    evenly = xr.DataArray(codes.to_numpy() == 0, {"location": migration["location"]})
    moved = migration.where(migration["age"] > 0, 0.0) / 3
    younger = migration - moved + moved.shift(age=-1, fill_value=0.0)
    return migration.where(evenly, younger), xr.where(evenly, 1 / 2, 1 / 3)


def build(repository: str, revision: int, migration: xr.DataArray) -> xr.Dataset:
    """The packed arrays of a revision, given its net migrants (location, year, sex, age)."""
    population = 1000 * by_sex(repository, "pop{}")
    series = _published(repository, population)
    series["net_migration", "medium"] = migration.sum(["sex", "age"]) / 5
    countries = earlier.read_places(repository, population["location"])[0].index.to_numpy()
    own = {"location": countries}

    abridged = by_sex(repository, "mx{}").sel(own).sel(age=slice(_OPEN_AGE))
    rates, ages = old_age.coherent_kannisto(abridged, abridged["age"])
    mortality = abridged.reindex(age=ages).copy(data=rates)
    shares = table(repository, "percentASFR").sel(own)

    base_year = int(population["year"][-1])
    names = ("tfr", "e0_female", "e0_male", "net_migration", "population")
    history = xr.Dataset(
        {name: series[name, "medium"].sel(own).reindex(year=shares["year"]) for name in names}
    )
    at_end = history["population"].shift(year=-1)
    history["migration_rate"] = history["net_migration"] / (at_end - 5 * history["net_migration"])
    migration, early = _timed(migration.sel(own).sel(year=slice(base_year, None)), revision)
    return dataset.pack(
        history.sel(year=slice(base_year - 1)),
        dataset.published_table(series),
        population=_to_last_age(population.sel(own), mortality),
        mortality=mortality,
        fertility=shares / shares.sum("age") * history["tfr"] / 5,
        sex_ratio=table(repository, "sexRatio").sel(own),
        migration=migration.reindex(age=np.arange(0, LAST_AGE + 1, 5), fill_value=0.0),
        early_migration=early,
    )
