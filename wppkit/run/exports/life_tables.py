"""A place's life tables and fertility rates by age, in every variant."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core import life_tables
from wppkit.core.types import PUBLISHED_LAST_AGE, SEXES
from wppkit.data.places import Place
from wppkit.inference.bands import bands
from wppkit.projection.population import measures
from wppkit.run import details, scenarios
from wppkit.run.exports import tables
from wppkit.run.exports.text import write_csv

_RADIX = 100_000
_DECIMALS = {"mx": 9, "qx": 9, "ax": 5, "lx": 3, "dx": 3, "Lx": 3, "Tx": 3, "ex": 5}
_SEXES = (*SEXES, "both")
_TABLES_AT_ONCE = 4000


def _rates(detail: xr.Dataset) -> xr.Dataset:
    """Death rates (sex, year, table_age, trajectory), with both sexes', and fertility rates."""
    mortality = np.array([measures.death_rates(detail, sex) for sex in _SEXES])
    fertility = measures.array(detail, measures.PARTS["fertility"])
    variables = {
        "mortality": (["sex", "year", "table_age", "trajectory"], mortality),
        "fertility": (["year", "age", "trajectory"], fertility),
    }
    return xr.Dataset(variables, {name: detail[name] for name in ("year", "age", "table_age")})


def _table(rates: xr.DataArray, sex: str) -> xr.DataArray:
    """The columns (column, year, age, trajectory) up to age 100+, of rates that go on beyond it."""
    rates = rates.rename(table_age="age").transpose("year", "trajectory", "age")
    mx = np.array(rates, dtype=float, order="C")
    kept = rates.sel(age=slice(PUBLISHED_LAST_AGE))
    whole = {"mx": mx} | life_tables.columns(mx, sex, rates["age"])._asdict()
    found = {name: whole[name][..., : kept.sizes["age"]] for name in _DECIMALS}
    lx, Tx, ex = (found[name][..., -1] for name in ("lx", "Tx", "ex"))
    for name, value in {"mx": 1 / ex, "qx": 1, "ax": ex, "dx": lx, "Lx": Tx}.items():
        found[name][..., -1] = value
    values = [_RADIX * v if name in ("lx", "dx", "Lx", "Tx") else v for name, v in found.items()]
    labelled = kept.expand_dims(column=list(_DECIMALS)).copy(data=np.array(values))
    return labelled.transpose(..., "trajectory")


def _summary(rates: xr.Dataset, variant: str | None) -> xr.Dataset:
    """Rates and tables by variant: one that is named, or the percentiles of the trajectories."""

    def by_variant(values: xr.DataArray) -> xr.DataArray:
        if variant is None:
            return bands(values)
        return values.squeeze("trajectory").expand_dims(variant=[variant])

    found = xr.Dataset({"fertility": by_variant(rates["fertility"]).rename(age="mother_age")})
    size, parts = max(_TABLES_AT_ONCE // rates.sizes["trajectory"], 1), []
    for sex, own in zip(_SEXES, rates["mortality"], strict=True):
        own = own.isel(year=own.isel(trajectory=0).notnull().all("table_age"))
        firsts = range(0, own.sizes["year"], size)
        if some := [by_variant(_table(own[first : first + size], sex)) for first in firsts]:
            parts.append(xr.concat(some, "year").expand_dims(sex=[sex]))
    if not parts:  # a user's tables may start at the base year
        return found
    return found.merge(xr.concat(parts, "sex", join="outer").to_dataset("column"), join="outer")


def _each(run: Run, batch: Sequence[Place]) -> Iterator[xr.Dataset]:
    named = {"estimate": [details.past(run, place) for place in batch]}
    named |= {name: details.futures(run, name, batch) for name in scenarios.chosen(run)}
    parts = ("mortality", "exposure", "fertility")
    drawn = details.trajectories(run, batch, parts, lambda _, detail: _rates(detail))
    for k in range(len(batch)):
        variants = [_summary(_rates(own[k]), name) for name, own in named.items()]
        if tables.is_probabilistic(run):
            variants.append(_summary(next(drawn), None))
        every = xr.concat([one for one in variants if "mx" in one], "variant", join="outer")
        every = every.drop_dims("mother_age").reindex(sex=list(_SEXES))
        births = xr.concat([one["fertility"] for one in variants], "variant", join="outer")
        births = births.isel(mother_age=(births > 0).any(["variant", "year"]))
        found = every.reindex_like(births).assign(fertility=births)
        yield found.dropna("year", how="all").transpose("variant", "year", "sex", ...)


@Run.takes_places
def of(run: Run, place: Place) -> xr.Dataset:
    """A place's life tables (variant, year, sex, age), and its `fertility` by `mother_age`.

    The columns are `mx`, `qx`, `ax`, `lx`, `dx`, `Lx`, `Tx` and `ex`, with a radix of 100,000. Each
    trajectory has its own table, so a percentile of one column does not follow from another's.
    """
    return next(_each(run, [place]))


def write(run: Run, batch: Sequence[Place], folder: Path) -> None:
    """Add one of the `details.batches` to life_tables.csv and fertility_rates.csv."""
    for place, found in zip(batch, _each(run, batch), strict=True):
        found = found.expand_dims(location=[place.code])
        births = tables.rows(found[["fertility"]].rename(mother_age="age", fertility="rate"))
        files: dict[str, pd.DataFrame] = {
            "life_tables.csv": tables.rows(found[list(_DECIMALS)]).round(_DECIMALS),
            "fertility_rates.csv": births.round({"rate": 9}),
        }
        for name, rows in files.items():
            write_csv(tables.labelled(run, rows), folder / name, append=True)
