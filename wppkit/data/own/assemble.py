"""Put the places of a folder on one annual grid, as a data set."""

import datetime
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import grid, projection
from wppkit.core.types import LAST_AGE, Ints
from wppkit.data import dataset, places
from wppkit.data.own import (
    batches,
    flows,
    limits,
    plausible,
    rates,
    regions,
    small_places,
    stocks,
    summary,
)
from wppkit.data.own.folder import Contents
from wppkit.data.own.problems import Findings
from wppkit.data.own.schedules import Tables
from wppkit.errors import InputError

_HORIZON = 2100
_LOWEST_KEPT_OPEN_AGE = 80
_MOTHERS = (10, 54)
_MORTALITY, _FERTILITY = ("mortality", "qx", "lx", "e0"), ("fertility", "tfr")
_RECENT = 10
_MOST_ERRORS = 20


class _Grid(NamedTuple):
    years: Ints
    base: int
    open_age: int
    given: bool


def _years(tables: Tables, quantities: tuple[str, ...]) -> list[int]:
    return [int(year) for name in quantities for block in tables[name] for year in block.years]


def _base_year(tables: Tables, given: bool) -> int:
    """Where one place's projection would start.

    With given rates, at its latest population that has rates after it. With the models, at its
    latest population, or at the end of its rates if none of them lies in the future.
    """
    rated = min(max(_years(tables, kinds)) for kinds in (_MORTALITY, _FERTILITY))
    counted = stocks.dates(tables)
    counted += [year for year in stocks.dates(tables, "population_total") if year > counted[0]]
    if given:
        if min(_years(tables, ("population",))) > rated:
            raise InputError(
                f"its rates end in {rated}, before its population of {min(counted)}. Add future "
                "rates, or let the models project them with --inputs model."
            )
        return max((year for year in counted if year <= rated), default=min(counted))
    return max(*counted, rated + 1 if rated <= datetime.date.today().year else 0)


def _open_age(contents: Contents, given: bool) -> int:
    """Given rates run on the user's own ages, if all are single and end at one high open age."""
    blocks = [
        (name, block)
        for tables in contents.tables.values()
        for name in ("population", *_MORTALITY)
        for block in tables[name]
    ]
    last = int(blocks[0][1].ages[-1])
    as_they_are = all(
        name in ("population", "mortality")
        and block.last_width <= 0
        and np.array_equal(block.ages, np.arange(last + 1))
        and (name == "population" or (block.values[..., -1] > 0).all())
        and not np.isnan(block.values).any()
        for name, block in blocks
    )
    return last if given and as_they_are and last >= _LOWEST_KEPT_OPEN_AGE else LAST_AGE


def _spread(
    known: xr.DataArray, what: str, years: Ints, needed: tuple[int, int], note: rates.Note
) -> xr.DataArray:
    """A table for all `years`. What that takes within the `needed` years is noted."""
    first, last = int(known.year[0]), int(known.year[-1])
    if (np.diff(known.year) > 1).any():
        note(f"{what} is interpolated between the years given.")
    if last < needed[1]:
        note(f"{what} stays at its value of {last} until {needed[1]}.")
    if first > needed[0]:
        note(f"{what} before {first} is taken to be as in that year.")
    return rates.over_years(known, years, log=what == "mortality")


def _without_migrants(people: xr.DataArray, carried: stocks.Rates) -> xr.DataArray:
    """The population at the end of each year that births and deaths alone would leave."""
    start = people.isel(year=slice(-1))
    lanes = (
        table.sel(year=start.year).rename(year="start").expand_dims(year=[0])
        for table in (carried.mortality, carried.fertility, carried.sex_ratio)
    )
    closed = projection.project(start.rename(year="start"), *lanes).population.isel(
        year=1, drop=True
    )
    return closed.sum(["sex", "age"]).rename(start="year").reindex(year=people.year)


def _observed(series: xr.DataArray, past: Ints) -> xr.DataArray:
    """A series in the past years that have it, and in the last, where the models start.

    The models need two values, so a series that has only that one is level for two years.
    """
    found = series.reindex(year=past).copy()
    found[:, -1] = rates.over_years(series, past[-1:])[:, 0]
    if found[0].count() < 2:
        found[:, -2] = found[:, -1]
    return found


def _migration(
    tables: Tables, on: _Grid, note: rates.Note
) -> tuple[xr.DataArray | None, xr.DataArray | None]:
    """The migration that is given, and the same with what is expected where it is unknown."""
    moves = rates.migration(tables, on.open_age, note)
    if moves is None:
        return None, None
    first, last = int(moves.year[0]), int(moves.year[-1])
    if not (unknown := [year for year in _years(tables, ("unknown_migration",)) if year > last]):
        return moves, moves
    recent = np.arange(max(first, last - _RECENT + 1), last + 1)
    note(f"net migration from {min(unknown)} is unknown: its mean of {recent[0]}-{last} stands in.")
    mean = rates.over_years(moves, recent).mean("year").expand_dims(year=[min(unknown)], axis=1)
    return moves, rates.stacked([moves, mean])


def _past_migration(
    tables: Tables, people: xr.DataArray, carried: stocks.Rates, on: _Grid, note: rates.Note
) -> xr.DataArray:
    """The net migration of places that give none."""
    counted = stocks.dates(tables)
    if on.given or len(counted) == 1:
        outcome = "there is none" if on.given else "it starts from zero"
        note(f"no net migration is given, so {outcome}.")
        return rates.labelled(np.zeros((len(people), 1)), year=[on.base - 1])
    note("past net migration is what the populations leave unexplained by births and deaths.")
    ends = people.sum(["sex", "age"])
    for block in tables["former_territory"]:
        for year, counts in zip(block.years, block.values.swapaxes(0, 1), strict=True):
            if year in ends.year:
                note(f"the change of territory on 1 January {year} is not counted as migration.")
                ends.loc[{"year": year}] = counts.sum(axis=(1, 2))
    gained = ends.shift(year=-1) - _without_migrants(people, carried)
    internal = carried.migration.sel(year=gained.year).sum(["sex", "age"])  # no other is given
    if internal.any():
        note("internal migration is taken out of that.")
    return (gained - internal).sel(year=slice(counted[-1] - 1))


def _batch(
    tables: Tables, internal: xr.DataArray | None, on: _Grid, note: rates.Note
) -> dict[str, xr.DataArray]:
    """The grids and the history of some places that have the same tables.

    `internal` is what they gain from the others, which is no part of their own `migration`.
    """
    years, base = on.years, on.base
    needed = stocks.dates(tables)[0], int(years[-1]) if on.given else base - 1
    if not on.given:
        tables = small_places.smoothed(tables, note)
    known = {
        "mortality": rates.mortality(tables, on.open_age, note),
        "fertility": rates.fertility(tables, note),
    }
    found = {name: _spread(table, name, years, needed, note) for name, table in known.items()}
    found["sex_ratio"] = rates.over_years(rates.sex_ratio(tables, base, note), years)
    moves, expected = _migration(tables, on, note)
    if expected is None:
        found["migration"] = xr.zeros_like(found["mortality"])
    else:
        found["migration"] = _spread(expected, "net migration", years, needed, note)
    carried = stocks.Rates(**found)
    if internal is not None:
        carried = replace(carried, migration=carried.migration + internal)
    people = stocks.population(tables, carried, base, note)
    totals, past = people.sum(["sex", "age"]), years[years < base]
    if moves is None:
        net = _observed(_past_migration(tables, people, carried, on, note).dropna("year"), past)
    else:
        start = found["migration"].sel(year=past[-1:]).sum(["sex", "age"])
        net = _observed(rates.stacked([moves.sum(["sex", "age"]), start]), past)
    e0, tfr = grid.life_expectancy(known["mortality"]), known["fertility"].sum("age")
    at_end = totals.reindex(year=past + 1, method="nearest").assign_coords(year=past)
    history = {
        "tfr": _observed(tfr, past),
        "e0_female": _observed(e0.sel(sex="female", drop=True), past),
        "e0_male": _observed(e0.sel(sex="male", drop=True), past),
        "net_migration": net,
        "migration_rate": net / (at_end - net).clip(1e-9),
        "population": totals.reindex(year=past).fillna(_observed(totals, past)),
    }
    found["migration"] = found["migration"].sel(year=slice(base, None))
    found |= {"population": people, **{f"history {k}": v for k, v in history.items()}}
    stated = {"e0": e0, "tfr": tfr, "mortality": known["mortality"]}
    stated |= {} if moves is None else {"migration": moves.sum(["sex", "age"])}
    return found | {f"given {name}": values for name, values in stated.items()}


def _arrays(
    name: str, contents: Contents, codes: pd.Index, on: _Grid, findings: Findings
) -> dict[str, Any]:
    """The grids and the history of all the places, made batch by batch."""
    first_year = max(stocks.dates(tables)[0] for tables in contents.tables.values())
    found: dict[str, xr.DataArray] = {}
    suspects = plausible.Suspects(contents)
    waiting = batches.of({code: contents.tables[code] for code in codes})
    for members in waiting:
        notes: dict[str, None] = {}
        internal = None
        if contents.moves is not None:
            internal = flows.net(contents.moves, members, on.years, on.open_age + 1)
        try:
            tables = batches.joined([contents.tables[c] for c in members])
            arrays = _batch(tables, internal, on, notes.setdefault)
        except InputError as error:
            if len(members) == 1:
                cause = f"{contents.names[members[0]]}: {error}"
                findings.error(name, 0, cause, "Check its values and units.")
            elif findings.errors < _MOST_ERRORS:  # find the place by halves
                waiting += [members[: len(members) // 2], members[len(members) // 2 :]]
            continue
        for text, code in product(notes, members):
            findings.note(contents.names[code], text)
        given = {key[6:]: arrays.pop(key) for key in [*arrays] if key.startswith("given ")}
        suspects.look_at(members, given, arrays["population"])
        arrays["population"] = arrays["population"].sel(year=slice(first_year, None))
        for key, values in arrays.items():
            if key not in found:
                coords = {
                    dim: codes if dim == "location" else values[dim].data for dim in values.dims
                }
                found[key] = xr.DataArray(np.zeros((len(codes), *values.shape[1:])), coords)
            if values.data.any():  # pages of zeros take no memory
                found[key].data[codes.get_indexer(members)] = values.data
    suspects.report(findings)
    return found


def _on_usual_ages(fertility: xr.DataArray, given: bool, note: rates.Note) -> xr.DataArray:
    """Fertility at 10 to 54. Births outside stay for given rates, and move in for the models."""
    first, last = _MOTHERS
    inside = fertility.sel(age=slice(first, last))
    if not fertility.drop_sel(age=inside.age).any():
        return inside
    if given:
        return fertility
    note(f"fertility below {first} and above {last} is added to those ages.")
    inside.loc[{"age": first}] = fertility.sel(age=slice(first)).sum("age")
    inside.loc[{"age": last}] = fertility.sel(age=slice(last, None)).sum("age")
    return inside


def data_set(
    name: str, contents: Contents, given: bool, findings: Findings
) -> dataset.DataSet | None:
    """The data set of a folder's tables, or None if `findings` says why there is none."""
    for code, tables in contents.tables.items():
        plausible.of_count(tables["population"][-1], code, contents.names[code], findings)
    starts, every = {}, [_HORIZON]
    for code, tables in sorted(contents.tables.items()):
        every += _years(tables, tuple(tables))
        try:
            starts[code] = _base_year(tables, given)
        except InputError as error:
            findings.error(name, 0, f"{contents.names[code]}:", str(error))
    if findings.failed:
        return None
    base = max(starts.values())
    years = np.arange(min(*every, base - 2), max(*every, base) + 1)
    if len(years) * len(starts) > limits.PLACE_YEARS:
        cause = (
            f"{len(starts):,} places × {len(years)} years pass the limit of {limits.PLACE_YEARS:,}."
        )
        findings.error(name, 0, cause, "Leave out early years, or split the places.")
        return None
    codes = pd.Index(sorted(starts), name="location")
    arrays = _arrays(
        name, contents, codes, _Grid(years, base, _open_age(contents, given), given), findings
    )
    if findings.failed:
        return None
    history = xr.Dataset({key: arrays.pop(f"history {key}") for key in dataset.HISTORY})
    arrays["fertility"] = _on_usual_ages(arrays["fertility"], given, partial(findings.note, name))
    moves = contents.moves
    moving = set() if moves is None else {*moves["origin"].unique(), *moves["destination"].unique()}
    groups = regions.total(arrays["population"], contents.names, findings, moving)
    findings.understood += summary.of_places(arrays["population"], history, contents.names)
    return dataset.DataSet(
        f"own tables in {name}",
        1,
        base,
        places.describe(dict(sorted(contents.names.items()))),
        groups,
        **arrays,
        history=history,
        published=dataset.published_table({}),
        sources=contents.sources,
        notes=(*map(str, findings.listed()), *findings.notes()),
        is_own=True,
        internal_migration=moves,
    )
