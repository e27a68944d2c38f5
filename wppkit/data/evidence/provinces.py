"""Provinces with twenty years of counts and moves: Iceland's regions, or simulated ones.

Both are tables as a user writes them. The nation's rates are Iceland's in the starter.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import moves, projection
from wppkit.core.types import LAST_AGE, SEXES, Floats
from wppkit.data import catalogue, loading

_FOLDER = "bayesiandemography/iceland_migration/data"
_MOVES = [f"{_FOLDER}/MAN01001{part}.csv" for part in ("", "-2", "-3", "-4", "-5")]
FILES = (f"{_FOLDER}/MAN02005.csv", *_MOVES)
_ICELAND, _YEARS, _OPEN_AGE = 352, np.arange(1998, 2019), 100
_SPELLINGS = {"capital area": "Capital region", "Norrheast": "Northeast", "Southwest": "Suðurnes"}
_SEXES = {"Females": "female", "Males": "male"}
#: Each simulated province's share of the people, and how much it draws movers.
_SIMULATED = {
    "Capital": (0.52, 1.5),
    "Coast": (0.21, 1.3),
    "Valley": (0.14, 0.9),
    "Highlands": (0.09, 0.6),
    "Islands": (0.04, 0.5),
}


@dataclass(frozen=True, eq=False)
class Provinces:
    """A nation's provinces.

    Attributes:
        people: Persons on 1 January (location, year, sex, age).
        flows: The table `internal_migration`, by sex and single age.
        source: A sentence that credits them, or says that they are simulated.
    """

    nation: str
    people: xr.DataArray
    flows: pd.DataFrame
    source: str


def _age(labels: pd.Series) -> pd.Series:
    years = labels.str.extract(r"^(\d+) ")[0].fillna("0")  # "In 1st year" and "Under 1 year"
    return years.astype(int).clip(upper=_OPEN_AGE)


def _flows(name: str) -> pd.DataFrame:
    wide = pd.read_csv(catalogue.path(name), skiprows=2, encoding="latin-1", index_col=[0, 1, 2])
    wide = wide.rename_axis(index=["sex", "year", "origin"], columns="heading")
    found = wide.stack().rename("value").reset_index().query("value > 0")
    age, destination = (found["heading"].str.split(" To ").str[k] for k in (0, 1))
    return found.assign(
        origin=found["origin"].str.removeprefix("From ").replace(_SPELLINGS),
        destination=destination.replace(_SPELLINGS),
        sex=found["sex"].map(_SEXES),
        age=_age(age),
    )


def iceland() -> Provinces:
    """Statistics Iceland's eight regions, 1998 to 2018. Moves of an unknown end are left out."""
    wide = pd.read_csv(catalogue.path(FILES[0]), skiprows=2, encoding="latin-1")
    long = wide.melt(["Municipality", "Age"], var_name="heading")
    year, sex = (long["heading"].str.split().str[k] for k in (0, 1))
    keys = [long["Municipality"], year.astype(int), sex.map(_SEXES), _age(long["Age"])]
    counts = long.groupby(keys)["value"].sum().rename_axis(["location", "year", "sex", "age"])
    people = counts.to_xarray().astype(float).sel(location=wide["Municipality"].unique())
    flows = pd.concat(map(_flows, _MOVES))
    flows = flows[(flows[["origin", "destination"]] != "within country unknown").all(axis=1)]
    flows = flows.groupby(["origin", "destination", "year", "sex", "age"])["value"].sum()
    return Provinces("Iceland", people, flows.reset_index(), "Data: Statistics Iceland.")


def _rates() -> dict[str, xr.DataArray]:
    data = loading.load("starter")
    return {
        name: getattr(data, name).sel(location=_ICELAND, year=_YEARS[:-1], drop=True)
        for name in ("mortality", "fertility", "sex_ratio")
    }


def _without_migrants(people: xr.DataArray, year: int) -> Floats:
    """`people` (..., sex, age) after that year's births and deaths."""
    mortality, fertility, sex_ratio = _rates().values()
    start = people.reindex(age=np.arange(LAST_AGE + 1), fill_value=0.0)
    step = projection.project(start, mortality.sel(year=[year]), fertility, sex_ratio)
    end = step["population"].isel(year=1).transpose(*people.dims).to_numpy()
    return np.add.reduceat(end, np.arange(_OPEN_AGE + 1), axis=-1)


def simulated(seed: int = 1) -> Provinces:
    """Five provinces whose people move at random, to large and attractive places above all.

    The attraction of each drifts from year to year, so that the past is no perfect guide.
    """
    rng, (shares, appeal) = np.random.default_rng(seed), np.array([*_SIMULATED.values()]).T
    whole = loading.load("starter").population.sel(location=_ICELAND, year=_YEARS[0], drop=True)
    names = xr.DataArray(shares, {"location": [*_SIMULATED]})
    counts = [(names * whole.sel(age=slice(_OPEN_AGE))).round()]
    schedule, flows = moves.standard_schedule(_OPEN_AGE + 1), []
    for year in _YEARS[:-1]:
        people = _without_migrants(counts[-1], year).round()
        appeal = appeal * np.exp(rng.normal(0, 0.03, len(appeal)))
        pull = 2.5 * (1 - np.eye(len(shares))) * shares * appeal / np.sqrt(appeal)[:, None]
        chances = pull[:, None, None, :] * schedule[:, None]  # (origin, sex, age, destination)
        staying = 1 - chances.sum(axis=-1, keepdims=True)
        moved = rng.multinomial(people.astype(int), np.concatenate([chances, staying], -1))
        moved = np.moveaxis(moved[..., :-1], -1, 1)
        counts.append(counts[0].copy(data=people + moved.sum(axis=0) - moved.sum(axis=1)))
        flows.append(moved)
    labels = {"year": _YEARS[:-1], "origin": [*_SIMULATED], "destination": [*_SIMULATED]}
    table = xr.DataArray(flows, labels | {"sex": list(SEXES), "age": counts[0]["age"].data})
    rows = table.transpose("origin", "destination", ...).to_series().rename("value")
    return Provinces(
        "The nation",
        xr.concat(counts, pd.Index(_YEARS, name="year")).transpose("location", ...),
        rows[rows > 0].reset_index(),
        "Simulated provinces.",
    )


def tables(provinces: Provinces, start: int) -> dict[str, pd.DataFrame]:
    """Own tables from which to project the provinces from `start`, but for internal migration.

    Every place has the nation's rates. The nation's migrants are those that its later counts
    imply, so that it meets them, and only its division among the provinces is projected.
    """
    whole = provinces.people.sum("location")
    people = xr.concat(
        [provinces.people, whole.expand_dims(location=[provinces.nation])], "location"
    )
    years = _YEARS[:-1][_YEARS[:-1] >= start]
    migrants = [
        whole.sel(year=y + 1, drop=True) - _without_migrants(whole.sel(year=y), y) for y in years
    ]
    found = {
        name: rates.sel(year=years).expand_dims(location=people["location"].data)
        for name, rates in _rates().items()
    }
    found["population"] = people.sel(year=slice(start))
    found["migration"] = xr.concat(migrants, pd.Index(years, name="year"))
    found["migration"] = found["migration"].expand_dims(location=[provinces.nation])
    return {
        name: values.to_series().rename("value").reset_index() for name, values in found.items()
    }


def write(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write own tables into a folder."""
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
