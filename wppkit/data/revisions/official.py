"""WPP 2024 from the UN's official bulk files, which need no other file and no graduation."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit._internal import store
from wppkit.core import grid, model_migrants, projection
from wppkit.core.types import SEXES
from wppkit.data import added, catalogue, dataset, places, sources
from wppkit.data.formats import r_tables
from wppkit.data.revisions import annual, earlier
from wppkit.errors import InputError, MissingDataError

BASE_YEAR = 2024
_GROUPS = "PPgp/wpp2024/data/UNlocations.txt"
_USUAL_SEX_RATIO = 1.05
_OLDEST_MIGRANT = 90  # above it, a residual is mostly the rounding of the files
_DOWNLOADS = {
    "population": "WPP2024_Population1JanuaryBySingleAgeSex_Medium_1950-2023",
    "mortality": "WPP2024_Life_Table_Complete_Medium_Female_1950-2023, and its Male twin",
    "fertility": "WPP2024_Fertility_by_Age1",
}
_AGES = {"population": range(101), "mortality": range(101), "fertility": range(15, 50)}

Tables = dict[str, xr.Dataset]


def _named(codes: Iterable[int]) -> str:
    return ", ".join(places.countries()["name"].reindex(list(codes)).dropna())


def _joined(tables: Tables, kind: str, notes: list[str]) -> xr.Dataset | None:
    """The files of one kind as one. An `_Update` file overrules the others, which must agree."""
    own = {name: table for name, table in sorted(tables.items()) if table.attrs["kind"] == kind}
    found = None
    for name in sorted(own, key=lambda name: "update" in name.lower()):
        table, is_update = own[name].drop_attrs(), "update" in name.lower()
        if is_update:
            notes.append(f"{name} replaces the {kind} of {_named(table['location'].values)}.")
        elif found is not None and (abs(table - found) > 0).to_dataarray().any():
            raise InputError(
                f"{name} gives other values than another file of {kind}, for the same places and "
                "years. A file that corrects another must have _Update in its name."
            )
        found = table if found is None else table.combine_first(found)
    return found


def _grids(tables: Tables, notes: list[str]) -> dict[str, xr.DataArray]:
    """People and rates for the same countries, with no gap, from their first common year."""
    joined = {kind: _joined(tables, kind, notes) for kind in _DOWNLOADS}
    found = {kind: table for kind, table in joined.items() if table is not None}
    for kind, table in list(found.items()):
        if BASE_YEAR - 1 not in table["year"] or table.sizes.get("sex", 2) < 2:
            del found[kind]
    if lacking := [name for kind, name in _DOWNLOADS.items() if kind not in found]:
        raise MissingDataError(f"Add {'; '.join(lacking)}.")
    grids = {
        "population": grid.by_sex(found["population"]["female"], found["population"]["male"]),
        "mortality": found["mortality"]["mx"].sel(sex=list(SEXES)),
        "fertility": found["fertility"]["asfr"],
    }
    first = min(max(int(values["year"][0]) for values in grids.values()), BASE_YEAR - 2)
    countries = np.unique(np.concatenate([values["location"] for values in grids.values()]))
    for kind, values in grids.items():
        years = np.arange(first, min(int(values["year"][-1]), 2100) + 1)
        values = values.reindex(location=countries, year=years)
        values = values.transpose("location", "year", ..., "age")
        gaps = values.reindex(age=_AGES[kind]).isnull()
        if gaps.any():
            at = gaps.isel(gaps.argmax(...))  # type: ignore[arg-type]
            sex = f"{at['sex'].item()} " if "sex" in at.coords else ""
            raise MissingDataError(
                f"The files have no {sex}{kind} for {_named([int(at['location'])])} in "
                f"{int(at['year'])} at age {int(at['age'])}. One is cut short, or not yet added."
            )
        grids[kind] = values.assign_coords(sex=list(SEXES)) if "sex" in values.dims else values
    return grids


def _carried(people: xr.DataArray, rates: list[xr.DataArray], year: int) -> xr.DataArray:
    """The people of `year` a year later, without migration, to age 100+."""
    mortality, fertility, sex_ratio = (values.sel(year=[year]) for values in rates)
    start = grid.extend_population(people.sel(year=[year]), mortality).isel(year=0, drop=True)
    end = projection.project(start, mortality, fertility, sex_ratio)["population"]
    end = end.isel(year=1, drop=True).transpose("location", "sex", "age")
    return end.sel(age=slice(100)) + (end["age"] == 100) * end.sel(age=slice(101, None)).sum("age")


def _residual(people: xr.DataArray, rates: list[xr.DataArray], years: range) -> xr.DataArray:
    """The net migrants (location, year, sex, age) that lead from each population to the next."""
    steps = [people.sel(year=y + 1, drop=True) - _carried(people, rates, y) for y in years]
    return xr.concat(steps, pd.Index(years, name="year")).transpose(*people.dims)


def _by_model(net: xr.DataArray, people: xr.DataArray, rules: dict[str, Any]) -> xr.DataArray:
    return model_migrants.by_age(net, people.isel(year=-1).sum(["sex", "age"]), 1, **rules)


def _future_migration(
    residual: xr.DataArray, net: xr.DataArray, by_model: xr.DataArray, notes: list[str]
) -> xr.DataArray:
    """The ages of migrants in the UN's projected populations, where those have been added."""
    own = residual.sel(year=slice(BASE_YEAR, None), age=slice(_OLDEST_MIGRANT))
    if not own.sizes["year"]:
        notes += [model_migrants.NOTE] if by_model.notnull().any() else []
        return by_model
    own = own.reindex(year=by_model["year"], method="ffill")
    own = own.reindex(age=by_model["age"], fill_value=0.0)
    return annual.with_totals(own, net.sel(year=own["year"]))


def _build(tables: Tables, rules: dict[str, Any], groups: list[int]) -> xr.Dataset:
    notes = ["It is made from the UN's official files, without the Holy See."]
    grids, indicators = _grids(tables, notes), _joined(tables, "indicators", notes)
    people, years = grids["population"], np.arange(int(grids["population"]["year"][0]), 2101)
    countries = people["location"].to_numpy()
    if indicators is None:
        notes.append(
            "Without WPP2024_Demographic_Indicators_Medium, there are no published figures to "
            "compare with, and net migration is a residual."
        )
    names = [*dataset.PUBLISHED, "sex_ratio"]
    where = {"location": [*countries, *groups], "variant": list(dataset.VARIANTS)}
    blank = xr.DataArray(np.nan, where | {"year": [*years, 2101]}, [*where, "year"])
    given = xr.Dataset() if indicators is None else indicators
    published = xr.Dataset({n: given.get(n, blank).reindex_like(blank) for n in names})
    published = published.transpose(*blank.dims).sortby("location")
    medium = published.sel(variant="medium", location=countries, year=years, drop=True)

    ratios = pd.DataFrame(medium["sex_ratio"].to_numpy()).ffill(axis=1)
    if ratios.isna().any(axis=None):
        notes.append(f"Where no sex ratio at birth is given, it is {_USUAL_SEX_RATIO}.")
    sex_ratio = medium["sex_ratio"].copy(data=ratios.fillna(_USUAL_SEX_RATIO).to_numpy())
    fertility = grids["fertility"].reindex(age=np.arange(10, 55)).fillna(0.0)
    fertility = fertility * (medium["tfr"] / fertility.sum("age").where(lambda x: x > 0)).fillna(1)
    mortality = grid.extend_mortality(grids["mortality"])
    rates = [mortality, fertility, sex_ratio]

    end = min(int(people["year"][-1]), *(int(values["year"][-1]) + 1 for values in rates))
    residual = _residual(people, rates, range(years[0], end))
    net = medium["net_migration"].fillna(residual.sum(["sex", "age"]).reindex(year=years))
    net.loc[:, BASE_YEAR - 1] = net.loc[:, BASE_YEAR - 1].fillna(net.loc[:, BASE_YEAR - 2].values)
    net.loc[:, 2100] = net.loc[:, 2100].fillna(net.loc[:, 2099].values)
    people = people.sel(year=slice(BASE_YEAR))
    by_model = _by_model(net.sel(year=slice(BASE_YEAR - 1, None)), people, rules)
    if BASE_YEAR not in people["year"]:
        notes.append(
            f"The population of 1 January {BASE_YEAR} is projected from that of {BASE_YEAR - 1}. "
            "For the UN's own, add WPP2024_Population1JanuaryBySingleAgeSex_Medium_2024-2100."
        )
        base = _carried(people, rates, BASE_YEAR - 1) + by_model.isel(year=0, drop=True)
        people = annual.joined(people, base.clip(min=0).expand_dims(year=[BASE_YEAR]))
    migration = _future_migration(residual, net, by_model.isel(year=slice(1, None)), notes)

    e0 = grid.life_expectancy(mortality.sel(year=slice(BASE_YEAR - 1)))
    ours = {f"e0_{sex}": e0.sel(sex=sex, drop=True) for sex in SEXES}
    ours |= {"tfr": fertility.sum("age"), "net_migration": net}
    past = {(name, "medium"): medium[name].combine_first(own) for name, own in ours.items()}
    return dataset.pack(
        annual.history(past, people.sum(["sex", "age"])),
        published.drop_vars("sex_ratio"),
        population=grid.extend_population(people, mortality),
        mortality=mortality,
        fertility=fertility,
        sex_ratio=sex_ratio,
        migration=migration,
    ).assign_attrs(notes=json.dumps(notes))


def _places(countries: np.ndarray) -> tuple[pd.DataFrame, dict[int, places.Place]]:
    if catalogue.available(_GROUPS):
        return r_tables.locations_and_groups(sources.read_text(_GROUPS), xr.DataArray(countries))
    locations = places.describe(places.countries()["name"].loc[countries].to_dict())
    return locations, places.regions(locations)


def _packed(folder: Path, files: added.Index, *arguments: Any) -> xr.Dataset:
    return _build(added.tables(folder, files), *arguments)


def _arguments() -> tuple[dict[str, Any], list[int]]:
    """The model ages of migrants, which WPP 2022 was the last to use, and the groups' codes."""
    return earlier.migrant_rules("wpp2022"), sorted(_places(places.countries().index.values)[1])


def add(files: Iterable[Path]) -> list[str]:
    """Read the UN's files into the data set wpp2024, and return lines that say what came of it."""
    return added.add(files, lambda tables: json.loads(_build(tables, *_arguments()).attrs["notes"]))


def load(folder: Path, files: added.Index) -> dataset.DataSet:
    """The data set that the added `files` make."""
    packed = store.cached(_packed, folder, files, *_arguments())
    arrays: dict[str, Any] = dataset.unpack(packed.drop_attrs())
    locations, groups = _places(arrays["population"]["location"].to_numpy())
    notes = json.loads(packed.attrs["notes"])
    if not catalogue.available(_GROUPS):
        notes.append("Its groups are the UN's regions and subregions: the files list no others.")
    # A figure that the UN published for a whole region says nothing of a few of its countries.
    whole = _places(places.countries().index.to_numpy())[1]
    codes = [*locations.index, *(c for c, g in groups.items() if g.members == whole[c].members)]
    published = arrays["published"].sel(location=codes)
    arrays["published"] = published.reindex(location=sorted([*locations.index, *groups]))
    return dataset.DataSet(
        "wpp2024", 1, BASE_YEAR, locations, groups, **arrays, sources=files, notes=tuple(notes)
    )
