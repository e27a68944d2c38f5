"""A country rebuilt from its censuses, as an ordinary data set: the loop of figure I.1 (I.A)."""

import dataclasses
import math
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core.types import Floats
from wppkit.data.dataset import DataSet
from wppkit.errors import InputError
from wppkit.estimation.census.base import base_population, to_first_january
from wppkit.estimation.rates import VitalRates
from wppkit.estimation.reconstruction import project_and_adjust
from wppkit.run.evidence import censuses, net_migration

_GRIDS = ("mortality", "fertility", "sex_ratio", "migration")


class Rebuilt(NamedTuple):
    """The outcome of `rebuild`.

    Attributes:
        data: The country alone: its rebuilt past, and the run's own assumptions for the future.
            Its `notes` say where the base came from, which censuses were refused, and
            which residuals are implausible.
        report: For each benchmark, what was changed and what gap remains; see `Reconstruction`.
        series: The yearly population, migration, births and deaths of `Reconstruction`.
        censuses: What the protocol made of each census.
    """

    data: DataSet
    report: pd.DataFrame
    series: xr.Dataset
    censuses: censuses.Censuses


def _base(
    run: Run, code: int, counted: censuses.Censuses, rates: VitalRates, given: bool
) -> tuple[Floats, str]:
    """The base population, and a note that says where it comes from."""
    first, rules = int(rates.years[0]), censuses.rules(run)
    dates = {year: census.census.date for year, census in counted.adjusted.items()}
    near = [year for year in dates if dates[year] <= first + rules.years_of_back_projection]
    if near and not given:
        year = min(near, key=lambda year: abs(dates[year] - first))
        population = base_population(counted.adjusted[year], rates, rules)
        return population, f"The base of {first} comes from the census of {year}."
    own = run.data.population.sel(location=code).reindex(year=[first]).squeeze("year")
    if own.isnull().any():
        raise InputError(
            f"{run.data.locations['name'][code]} needs a base: a population for {first}, the first "
            f"year of its rates, or a census up to {rules.years_of_back_projection:g} years later."
        )
    note = f"The base is the data set's own population of {first}."
    return own.transpose("sex", "age").to_numpy(), note


def _as_data_set(
    data: DataSet, code: int, series: xr.Dataset, unknown: list[int], notes: list[str]
) -> DataSet:
    end_year, one = int(series["year"][-1]), {"location": [code]}
    grids = {name: getattr(data, name).sel(one) for name in _GRIDS}
    factor = series["fertility_factor"].reindex(year=grids["fertility"]["year"]).fillna(1.0)
    grids["fertility"] = grids["fertility"] * factor
    found = series.expand_dims(one)
    found["migration"] = found["migration"].where(~found["year"].isin(unknown))
    # The past stays in, so that the saved tables give the migration model its history.
    moved = [
        found["migration"].isel(year=slice(-1)),
        grids["migration"].sel(year=slice(end_year, None)),
    ]
    grids["migration"] = xr.concat(moved, "year", join="outer", fill_value=0.0)
    history = data.history.reindex(location=[code], year=series["year"][:-1])
    history["tfr"] = history["tfr"] * factor
    country = dataclasses.replace(
        data,
        name=f"{data.name}, rebuilt",
        base_year=end_year,
        locations=data.locations.loc[[code]],
        groups={},
        history=history,
        published=data.published.reindex(one),
        notes=(*data.notes, *notes),
        early_migration=None if data.early_migration is None else data.early_migration.sel(one),
        is_own=True,
        **grids,
    )
    net = found["migration"].sum(["sex", "age"], skipna=False)
    return net_migration.with_past(country, found["population"], net)


def rebuild(
    run: Run,
    country: object,
    *,
    rows: pd.DataFrame | None = None,
    choices: censuses.Choices | None = None,
    base: Literal["census", "given"] = "census",
    match: Literal["cohorts", "total"] = "cohorts",
    pattern: str = "population",
    prior_migration: pd.Series | None = None,
    fertility_limit: float = 0.0,
    end_year: int | None = None,
) -> Rebuilt:
    """Adjust a country's censuses, project from the base to each in turn, and revise to meet it.

    Fertility and mortality are the run's. Its past populations and migration are not used, except
    for the base where no census is near enough, and to simulate censuses where there are none.

    Args:
        run: A run on annual data.
        country: A name, an ISO code or a UN code.
        rows: The user's own censuses, as for `censuses.series`.
        choices: By census year, changes to its `Adjustments`, such as {1991: {"net_error": -3}},
            or whether to `include` it.
        base: From the "census" nearest to the first rates, or as "given" by the data set.
        match: Meet each benchmark's "cohorts" exactly, or only its "total".
        pattern: The migrants' ages and sexes: "population", or one of `net_migration.families`.
        prior_migration: A first estimate of net migrants by year; other years start from none.
            After the last census it is the only migration, and its other years are unknown.
        fertility_limit: The fraction by which fertility may be revised before migration is.
        end_year: The last 1 January; by default the data set's base year.
    """
    place, end_year = run.place(country), end_year or run.data.base_year
    if place.is_group:
        raise InputError(f"{place.name} is a group. Rebuild its members one by one.")
    if base not in ("census", "given"):
        raise InputError(f"base is 'census' or 'given', not {base!r}.")
    rates = censuses.vital_rates(run, place.code, end_year)
    counted = censuses.adjust(run, place.code, rows, choices, end_year)
    if rows is not None and not counted.adjusted:
        reasons = " ".join(counted.refused.values())
        raise InputError(f"No census of {place.name} can be used. {reasons}")
    start, note = _base(run, place.code, counted, rates, base == "given")
    benchmarks = {
        math.floor(one.census.date): to_first_january(one.final, one.census.date, rates)
        for year, one in counted.adjusted.items()
        if year > rates.years[0]
    }
    prior = None
    if prior_migration is not None:
        if not np.isin(prior_migration.index, rates.years).any():
            raise InputError(
                f"prior_migration is indexed by no year of {rates.years[0]}-{end_year}."
            )
        prior = prior_migration.reindex(rates.years, fill_value=0.0).to_numpy(float)
    found = project_and_adjust(
        start,
        benchmarks,
        rates,
        end_year,
        match=match,
        pattern="population" if pattern == "population" else net_migration.family(run, pattern),
        prior_migration=prior,
        fertility_limit=fertility_limit,
    )
    # The migration model needs two years, even where no census follows the base.
    last = max([*benchmarks, int(rates.years[0]) + 2])
    given = () if prior_migration is None else prior_migration.index
    unknown = [year for year in range(last, end_year) if year not in given]
    notes = [note, *found.implausible()]
    if unknown:
        notes.append(
            f"Migration from {unknown[0]} is unknown. The population assumes none, and the "
            "migration model is not fitted to those years."
        )
    notes += counted.refused.values()
    if counted.simulated:
        notes.append("The censuses are simulated from the data set's own population.")
    data = _as_data_set(run.data, place.code, found.series, unknown, notes)
    return Rebuilt(data, found.report, found.series, counted)
