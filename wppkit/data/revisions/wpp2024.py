"""World Population Prospects 2024 on the 1×1 grid, from 1950 to 1 January 2101."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wppkit._internal import paths
from wppkit.core import graduation, grid, life_tables
from wppkit.core.calibrated_spline import AGES, calibrate, calibrated_spline
from wppkit.core.midyear import january_populations
from wppkit.data import added, catalogue, dataset, places, sources
from wppkit.data.formats import r_tables
from wppkit.data.revisions import annual, official
from wppkit.errors import InputError

_REPO, _EXTRA, _SINGLE = "PPgp/wpp2024", "PPgp/wpp2024extra", "arranhamlet/PREVAIL/data/UN_WPP_"
_BASE_YEAR = 2024
_TABLES = """tfr1dt tfrproj1dt e01dt e0proj1dt misc1dt miscproj1dt popproj1dt mig1dt migproj1dt
sexRatio1dt migprojAge1dt mx5dt"""
_OWN_FILES = {
    "mortality": ("mxF.txt", "mxM.txt"),
    "population": ("popF.txt", "popM.txt"),
    "fertility": ("percentASFR.txt",),
}
"""The package's single-age tables, the optional group `single_ages`, which are used if present."""


def _stands_alone(own: dict[str, list[Path]]) -> bool:
    """Whether the package's single-age tables must do without the other source of single ages."""
    return own.keys() == _OWN_FILES.keys() and not catalogue.available(*_other_source())


def _other_source() -> list[str]:
    return [name for name in catalogue.entries() if name.startswith(_SINGLE)]


def files() -> list[str]:
    """The catalogued files that the data set is made from: none, once the UN's own are added."""
    if added.complete():
        return []
    return [
        *(f"{_REPO}/data/{name}.rda" for name in _TABLES.split()),
        *(f"{_REPO}/{name}" for name in ("data/UNlocations.txt", "data-raw/percentASFR5.txt")),
        *(f"{_EXTRA}/data/{name}proj1dt.rda" for name in ("births", "deaths")),
        *([] if _stands_alone(_own_files()) else _other_source()),
    ]


def _single_age(name: str, countries: np.ndarray) -> xr.DataArray:
    """One of the tables with a column for each age, for 1950-2023."""
    table = sources.read_r_table(f"{_SINGLE}{name}.rda")
    codes = {iso3: code for code, iso3 in places.directory().iso3.items()}
    table = table.assign(location=table.iso3.map(codes)).set_index(["location", "year"])
    values = table.filter(regex=r"^x\d").loc[countries].sort_index()
    coords: dict[str, Any] = {
        "location": countries,
        "year": np.arange(1950, _BASE_YEAR),
        "age": [int(label[1:]) for label in values],
    }
    return xr.DataArray(values.to_numpy(float).reshape([len(c) for c in coords.values()]), coords)


def _fertility(countries: np.ndarray, tfr: xr.DataArray) -> xr.DataArray:
    """Published single ages where there are any; a spline calibrated on them elsewhere."""
    shares = r_tables.from_wide(sources.read_text(f"{_REPO}/data-raw/percentASFR5.txt"))
    groups = (shares / shares.sum("age") * tfr / 5).sel(location=countries)
    rates = grid.single_age_fertility(groups)
    published = _single_age("fertility", countries) / 1000
    rates.loc[:, : _BASE_YEAR - 1, 15:49] = published.to_numpy()
    library = rates.sel(year=slice(_BASE_YEAR - 1)).to_numpy().reshape(-1, len(AGES))
    future = groups.sel(year=slice(_BASE_YEAR, None)).to_numpy()
    rates.loc[:, _BASE_YEAR:] = calibrated_spline(future, AGES[::5], calibrate(library), weight=1e8)
    return rates


def _migration(totals: xr.DataArray) -> xr.DataArray:
    """Net migrants by age from 2023 on, with what rounding to whole persons took from the total."""
    columns = (annual.column(_REPO, "migprojAge1dt", name) for name in ("migF", "migM"))
    rounded = 1000 * grid.by_sex(*columns).sel(location=totals.location)
    return annual.with_totals(rounded, totals)


def _survival(mortality: xr.DataArray) -> np.ndarray:
    """Survival ratios to 100+ of the estimated years."""
    lived = grid.person_years(mortality.sel(year=slice(_BASE_YEAR - 1)))
    return life_tables.survival_ratios(graduation.regroup(lived, lived.age, np.arange(101)))


def _population(
    mortality: xr.DataArray, newborn: xr.DataArray, migration: xr.DataArray
) -> xr.DataArray:
    countries = mortality.location.to_numpy()
    women = 1000 * _single_age("population_female", countries)
    july = grid.by_sex(women, 1000 * _single_age("population_total", countries) - women)

    def by_year(values: Any) -> np.ndarray:  # (location, year, sex, ...) to (year, series, ...)
        values = np.asarray(values).swapaxes(0, 1)
        return values.reshape(len(values), -1, *values.shape[3:])

    last = by_year(migration.sel(year=[_BASE_YEAR - 1]))[0]
    found = january_populations(
        by_year(july), by_year(_survival(mortality)), by_year(newborn), last
    )
    values = found.reshape(len(found), len(countries), 2, -1).swapaxes(0, 1)
    return july.reindex(year=np.arange(1950, _BASE_YEAR + 1)).copy(data=values)


def _fit_published_deaths(
    mortality: xr.DataArray, population: xr.DataArray, newborn: xr.DataArray
) -> xr.DataArray:
    """Bend graduated rates to the published deaths by single age and year, of both sexes."""
    start = population.to_numpy()[:, :-1, :, :100]
    entering = np.concatenate([newborn.to_numpy()[..., None], start[..., :-1]], axis=-1)
    exposure = (start + entering * _survival(mortality)[..., :100]) / 2
    rates = mortality.to_numpy().copy()
    past = rates[:, : start.shape[1]]
    published = 1000 * _single_age("mortality", mortality.location.to_numpy()).to_numpy()[..., :100]
    expected = (exposure * past[..., :100]).sum(axis=2)
    ratio = (published + 5) / (expected + 5)  # deaths are rounded, so a handful says little
    past[..., :100] *= ratio[:, :, None]
    past[..., 100:] *= ratio[..., 95:].mean(axis=-1)[..., None, None]
    return mortality.copy(data=rates)


def _own_files() -> dict[str, list[Path]]:
    found = {}
    for kind, names in _OWN_FILES.items():
        for folder in reversed(paths.data_folders()):
            candidates = [folder / _REPO / "data-raw" / name for name in names]
            if all(file.is_file() for file in candidates):
                found[kind] = candidates
    return found


def _overlay(ours: xr.DataArray, kind: str, own: dict[str, list[Path]]) -> xr.DataArray:
    """Replace our graduation by the UN's single-age table, for the countries and years it has."""
    return _own_table(kind, own).reindex_like(ours).fillna(ours) if kind in own else ours


def _own_table(kind: str, own: dict[str, list[Path]]) -> xr.DataArray:
    parts = [r_tables.read_wide(file) for file in own[kind]]
    theirs = parts[0] if kind == "fertility" else grid.by_sex(*parts)
    if kind == "mortality":
        theirs = grid.extend_mortality(theirs)
    elif kind == "population":
        theirs = annual.on_1_january(theirs)
    return theirs


def _own_alone(kind: str, own: dict[str, list[Path]], countries: np.ndarray) -> xr.DataArray:
    years = np.arange(1950, _BASE_YEAR + 1 if kind == "population" else 2101)
    table = _own_table(kind, own).reindex(location=countries, year=years)
    if table.isnull().any():
        raise InputError(
            f"{own[kind][0]} lacks some countries or years. Run `wppkit data fetch single_ages`."
        )
    return table.reindex(age=AGES, fill_value=0.0) if kind == "fertility" else table


def _build(own: dict[str, list[Path]], alone: bool = False) -> xr.Dataset:
    series = annual.published_series(_REPO)
    past, future = (annual.column(_REPO, file, "mig") for file in ("mig1dt", "migproj1dt"))
    series["net_migration", "medium"] = 1000 * annual.joined(past, future)
    for variant, suffix in r_tables.BOUNDS.items():
        series["net_migration", variant] = 1000 * annual.column(
            _REPO, "migproj1dt", f"mig_{suffix}"
        )
        for name in ("births", "deaths"):
            series[name, variant] = 1000 * annual.column(
                _EXTRA, f"{name}proj1dt", f"{name}_{suffix}"
            )
    locations, groups = _places(past.location)
    countries = locations.index.to_numpy()

    sex_ratio = annual.column(_REPO, "sexRatio1dt", "srb").sel(location=countries)
    births = series["births", "medium"].sel(location=countries, year=slice(_BASE_YEAR - 1))
    newborn = grid.by_sex(births / (1 + sex_ratio), births * sex_ratio / (1 + sex_ratio))
    migration = _migration(series["net_migration", "medium"].sel(location=countries))
    if alone:
        mortality, population, shares = (_own_alone(kind, own, countries) for kind in _OWN_FILES)
    else:
        mortality = annual.graduated_mortality(_REPO, countries, _BASE_YEAR, series)
        population = _overlay(_population(mortality, newborn, migration), "population", own)
        mortality = _fit_published_deaths(mortality, population, newborn)
        mortality = grid.match_life_expectancy(mortality, annual.life_expectancy(series))
        mortality = _overlay(mortality, "mortality", own)
        shares = _overlay(_fertility(countries, series["tfr", "medium"]), "fertility", own)

    totals = population.sum(["sex", "age"])
    sums = [
        totals.sel(location=[*g.members]).sum("location").expand_dims(location=[g.code])
        for g in groups.values()
    ]
    stock = annual.joined(xr.concat([totals, *sums], "location"), series["population", "medium"])
    series["population", "medium"] = stock
    series["population_july", "medium"] = (stock + stock.shift(year=-1)) / 2
    return dataset.pack(
        annual.history(series, totals),
        dataset.published_table(series),
        population=grid.extend_population(population, mortality),
        mortality=mortality,
        fertility=shares / shares.sum("age") * series["tfr", "medium"],
        sex_ratio=sex_ratio,
        migration=migration.sel(year=slice(_BASE_YEAR, None)).reindex(
            age=mortality.age, fill_value=0.0
        ),
    )


def _places(countries: xr.DataArray) -> Any:
    table = sources.read_text(f"{_REPO}/data/UNlocations.txt")
    return r_tables.locations_and_groups(table, countries)


def load() -> dataset.DataSet:
    """The data set, built on first use from the UN's added files, or else the catalogued."""
    if found := added.complete():
        return official.load(*found)
    checksums = {name: catalogue.sha256(catalogue.path(name)) for name in files()}
    own = _own_files()
    for file in (file for found in own.values() for file in found):
        checksums[f"{_REPO}/data-raw/{file.name}"] = catalogue.sha256(file)
    arrays = dataset.stored(_build, checksums, own, _stands_alone(own))
    locations, groups = _places(arrays["population"].location)
    notes = tuple(f"The UN's own single-age {kind} is used." for kind in own)
    return dataset.DataSet(
        "wpp2024", 1, _BASE_YEAR, locations, groups, **arrays, sources=checksums, notes=notes
    )
