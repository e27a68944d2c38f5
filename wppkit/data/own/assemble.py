"""Put the places of a folder on one annual grid, as a data set."""

import datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import grid, projection
from wppkit.core.types import LAST_AGE, Ints
from wppkit.data import dataset, places
from wppkit.data.own import limits, names, rates, standards, stocks
from wppkit.data.own.folder import Contents
from wppkit.data.own.problems import Findings
from wppkit.data.own.schedules import Tables
from wppkit.errors import InputError

_HORIZON = 2100
_LOWEST_KEPT_OPEN_AGE = 80
_MOTHERS = (10, 54)
_MORTALITY, _FERTILITY = ("mortality", "qx", "lx", "e0"), ("fertility", "tfr")
_TOTAL = "All places"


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
        if min(counted) > rated:
            raise InputError(
                f"its rates end in {rated}, before its population of {min(counted)}. Add future "
                "rates, or let the models project them with --inputs model."
            )
        return max(year for year in counted if year <= rated)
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


def _residual_migration(people: xr.DataArray, carried: stocks.Rates) -> xr.DataArray:
    """The net migration of each year that the populations and the other rates imply."""
    start = people.isel(year=slice(-1))
    lanes = (
        table.sel(year=start.year).rename(year="start").expand_dims(year=[0])
        for table in (carried.mortality, carried.fertility, carried.sex_ratio)
    )
    closed = projection.project(start.rename(year="start"), *lanes).population.isel(
        year=1, drop=True
    )
    return people.sum(["sex", "age"]).shift(year=-1) - closed.sum(["sex", "age"]).rename(
        start="year"
    )


def _observed(series: xr.DataArray, past: Ints) -> xr.DataArray:
    """A series in the past years that have it, and in the last, where the models start.

    The models need two values, so a series that has only that one is level for two years.
    """
    found = series.reindex(year=past)
    found[-1] = rates.over_years(series, past[-1:])[0]
    if found.count() < 2:
        found[-2] = found[-1]
    return found


def _place(
    tables: Tables, years: Ints, base: int, open_age: int, given: bool, note: rates.Note
) -> dict[str, xr.DataArray]:
    """The grids and the history of one place."""
    needed = stocks.dates(tables)[0], int(years[-1]) if given else base - 1
    known = {
        "mortality": rates.mortality(tables, open_age, note),
        "fertility": rates.fertility(tables, note),
    }
    found = {name: _spread(table, name, years, needed, note) for name, table in known.items()}
    found["sex_ratio"] = rates.over_years(rates.sex_ratio(tables, base, note), years)
    if (moves := rates.migration(tables, open_age, note)) is None:
        found["migration"] = xr.zeros_like(found["mortality"])
    else:
        found["migration"] = _spread(moves, "net migration", years, needed, note)
    carried = stocks.Rates(**found)
    people = stocks.population(tables, carried, base, note)
    totals, past = people.sum(["sex", "age"]), years[years < base]
    if moves is not None:
        net = moves.sum(["sex", "age"])
    elif not given and len(stocks.dates(tables)) > 1:
        note("past net migration is what the populations leave unexplained by births and deaths.")
        net = _residual_migration(people, carried).sel(year=slice(stocks.dates(tables)[-1] - 1))
    else:
        note(
            f"no net migration is given, so {'there is none' if given else 'it starts from zero'}."
        )
        net = xr.DataArray([0.0], {"year": [base - 1]})
    e0, net = grid.life_expectancy(known["mortality"]), _observed(net.dropna("year"), past)
    at_end = totals.reindex(year=past + 1, method="nearest").assign_coords(year=past)
    history = {
        "tfr": _observed(known["fertility"].sum("age"), past),
        "e0_female": _observed(e0.sel(sex="female", drop=True), past),
        "e0_male": _observed(e0.sel(sex="male", drop=True), past),
        "net_migration": net,
        "migration_rate": net / (at_end - net).clip(1e-9),
        "population": totals.reindex(year=past).fillna(_observed(totals, past)),
    }
    found["migration"] = found["migration"].sel(year=slice(base, None))
    return {**found, "population": people, **{f"history {k}": v for k, v in history.items()}}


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


def _warn_of_thousands(contents: Contents, findings: Findings) -> None:
    for code, tables in contents.tables.items():
        block = tables["population"][-1]
        total = block.values[-1].sum()
        usual = standards.population(code) if names.is_un_country(code) and total < 2e6 else None
        fractional = bool((block.values % 1).any())
        if total < (usual / 100 if usual else 20_000 if fractional else 500):
            cause = f"{contents.names[code]} has only {total:,.0f} people in {block.years[-1]}."
            remedy = "If the values are thousands, multiply them by 1,000, and migration too."
            findings.warning(block.file, block.row, cause, remedy)
        if block.last_width > 1 and block.ages[-1] < 100:
            cause = f"The last age group starts at {block.ages[-1]}, and is taken to be open."
            findings.warning(block.file, block.row, cause, "Add any older people.")


def _groups(
    people: xr.DataArray, named: dict[int, str], findings: Findings
) -> dict[int, places.Place]:
    """The total of several places, without one that is itself the sum of the others."""
    totals = people.isel(year=-1).sum(["sex", "age"]).to_series()
    if len(totals) > 2 and abs(2 * totals.max() / max(totals.sum(), 1e-300) - 1) < 0.005:
        findings.note(named[totals.idxmax()], f"the sum of the others, so not in {_TOTAL!r}.")
        totals = totals.drop(totals.idxmax())
    total = places.group(places.WORLD, _TOTAL, totals.index)
    return {total.code: total} if len(totals) > 1 else {}


def data_set(
    name: str, contents: Contents, given: bool, findings: Findings
) -> dataset.DataSet | None:
    """The data set of a folder's tables, or None if `findings` says why there is none."""
    _warn_of_thousands(contents, findings)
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
    open_age, found = _open_age(contents, given), []
    for code, tables in sorted(contents.tables.items()):
        try:
            note = partial(findings.note, contents.names[code])
            found.append(_place(tables, years, base, open_age, given, note))
        except InputError as error:
            findings.error(
                name, 0, f"{contents.names[code]}: {error}", "Check its values and units."
            )
    if findings.failed:
        return None
    codes = pd.Index(starts, name="location")
    arrays: dict[str, Any] = {
        key: xr.concat([place.pop(key) for place in found], codes, join="inner")
        for key in list(found[0])
    }
    history = xr.Dataset({key: arrays.pop(f"history {key}") for key in dataset.HISTORY})
    arrays["fertility"] = _on_usual_ages(arrays["fertility"], given, partial(findings.note, name))
    groups = _groups(arrays["population"], contents.names, findings)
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
    )
