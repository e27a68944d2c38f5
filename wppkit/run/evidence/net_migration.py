"""Past net migration: its model patterns, its gross flows, and the world's balance (I.E)."""

import dataclasses
from typing import NamedTuple

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.config.sections import validated
from wppkit.core.types import SEXES, Floats
from wppkit.data.dataset import DataSet
from wppkit.data.places import Place
from wppkit.errors import InputError
from wppkit.estimation.migration import patterns
from wppkit.estimation.migration.balancing import balance_world
from wppkit.estimation.migration.flow_difference import FlowFit, fit_flow_difference
from wppkit.estimation.reconstruction import exact_residual
from wppkit.run import estimates
from wppkit.run.evidence import censuses, enumeration


class World(NamedTuple):
    """The `data` once balanced, and net migrants (location, year) `before` and `after`."""

    data: DataSet
    before: xr.DataArray
    after: xr.DataArray


def families(run: Run) -> patterns.Families:
    """The revision's `migration_families`."""
    found = {}
    for name, by_sex in run.revision["migration_families"].items():
        where = f"migration_families.{name}"
        found[name] = {
            s: validated(patterns.Schedule, by_sex.get(s), f"{where}.{s}") for s in SEXES
        }
    return found


def family(run: Run, name: str) -> Floats:
    """One family's shares (sex, age 0..130)."""
    return patterns.family_pattern(name, families(run))


@Run.takes_places
def recent_residual(run: Run, place: Place, years: int = 10) -> xr.Dataset:
    """The yearly mean of the last `years` of residual `migration` and `population` (sex, age)."""
    found = estimates.past(run, place)[["migration", "population"]].dropna("year")
    if run.data.step != 1 or not found.sizes["year"]:
        raise InputError(f"{place.name} has no annual residual migration in {run.data.name}.")
    return found.tail(year=years).mean("year")


@Run.takes_places
def flow_difference(run: Run, place: Place, years: int = 10) -> FlowFit:
    """The two gross flows of section II.E.2 that best give the place's `recent_residual`."""
    recent, shape = recent_residual(run, place, years), families(run)["family"]["female"]
    return fit_flow_difference(recent["migration"], float(recent["population"].sum()), shape)


def with_past(data: DataSet, population: xr.DataArray, net: xr.DataArray) -> DataSet:
    """A data set with other past populations, and the `net` migrants (location, year) of them."""
    totals, years = population.sum(["sex", "age"]), data.history["year"]
    past = xr.Dataset(
        {
            "population": totals,
            "net_migration": net,
            "migration_rate": net / (totals.shift(year=-1) - net),
        }
    )
    history = data.history.assign(past.reindex(year=years).data_vars)
    return dataclasses.replace(data, population=population, history=history)


def uncertainty(run: Run) -> xr.DataArray:
    """Relative error variances (location, year) of past net migration.

    A residual is as uncertain as the vital events that it is left over from, so the variance is the
    population whose births and deaths go unregistered. Without that evidence it is the population.
    """
    people = run.data.population.isel(year=slice(-1)).sum(["sex", "age"])
    if not enumeration.is_real(run):
        return people
    table = enumeration.evidence(run, simulated=False).covariates.set_index(["location", "year"])
    registered = table[["births_registered", "deaths_registered"]].mean(axis=1).to_xarray()
    registered = registered.reindex(year=people["year"], method="nearest")
    return people * (1 - registered.reindex(location=people["location"]).fillna(0.0))


def balance(run: Run, variances: xr.DataArray | None = None) -> World:
    """Project every country from its first population, with world migration brought to zero.

    Each starts from its exact residual migration, and takes a share of the year's excess in
    proportion to `variances` (location, year), which are by default those of `uncertainty`.
    """
    data = run.data
    population = data.population.transpose("location", "year", "sex", "age")
    years = population["year"].to_numpy()
    if len(years) < 2 or (np.diff(years) != 1).any() or population.isnull().any():
        raise InputError(
            f"Balancing needs every country's population in every year of {data.name}."
        )
    like = population.isel(year=slice(-1), sex=0, age=0, drop=True)
    weights = uncertainty(run) if variances is None else variances
    weights = weights.reindex_like(like).broadcast_like(like).transpose(*like.dims)
    rates = [censuses.vital_rates(run, code) for code in like["location"].values]
    stocks = population.to_numpy()
    residual = np.array(
        [exact_residual(p, years[0], r) for p, r in zip(stocks, rates, strict=True)]
    )
    found = balance_world(stocks[:, 0], years[0], residual, rates, weights.to_numpy())
    balanced = population.copy(data=found.population)
    after = like.copy(data=found.net)
    return World(with_past(data, balanced, after), like.copy(data=residual.sum(axis=(2, 3))), after)
