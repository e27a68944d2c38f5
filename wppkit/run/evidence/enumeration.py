"""A run's evidence on net enumeration error, real or simulated, and the models fitted to it."""

from functools import cache, lru_cache
from typing import NamedTuple

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core import life_tables
from wppkit.data import places
from wppkit.data.evidence import censuses as files
from wppkit.estimation.census import enumeration, simulation


class Evidence(NamedTuple):
    """`covariates` by location and year, and the `surveys` of net error."""

    covariates: pd.DataFrame
    surveys: pd.DataFrame


def is_real(run: Run) -> bool:
    """Whether the run works from the fetched surveys of enumeration. The starter never does."""
    return run.has_files(files.SURVEYS, files.COVARIATES)


@cache
def _real() -> Evidence:
    table = files.covariates()
    hierarchy = places.describe(dict.fromkeys(table["location"], ""))[["subregion", "region"]]
    return Evidence(table.join(hierarchy, on="location"), files.enumeration_errors())


@lru_cache(maxsize=2)
def _simulated(run: Run) -> tuple[Evidence, pd.DataFrame]:
    data, seed = run.data, run.settings.seed
    rates = data.mortality.sel(year=slice(data.base_year - 1), sex="female", age=slice(5))
    rates = rates.transpose("location", "year", "age")
    dying = 1 - life_tables.columns(rates, "female", rates["age"]).lx[..., -1]
    table = rates.isel(age=0).copy(data=dying).to_series().rename("under_five").reset_index()
    table = table.join(data.locations[["subregion", "region"]], on="location")
    covariates = simulation.simulate_covariates(table, seed)
    truth = simulation.true_errors(covariates, seed)
    return Evidence(covariates, simulation.simulate_surveys(truth, seed)), truth


def evidence(run: Run, simulated: bool) -> Evidence:
    """The fetched surveys and covariates, or ones made up from the run's child mortality."""
    return _simulated(run)[0] if simulated else _real()


@lru_cache(maxsize=4)
def predicted(run: Run, simulated: bool) -> xr.Dataset:
    """The expected errors everywhere; see `estimation.census.enumeration.predict_errors`."""
    found = evidence(run, simulated)
    return run.cached(enumeration.predict_errors, found.surveys, found.covariates)


def _held_out(observations: pd.DataFrame, folds: int) -> xr.Dataset:
    kept = ["location", "year", "error", "predicted", "global_mean"]
    return enumeration.hold_out_countries(observations, folds)[kept].to_xarray()


@lru_cache(maxsize=2)
def held_out(run: Run, simulated: bool, folds: int = 5) -> pd.DataFrame:
    """Each measured overall `error`, as `predicted` without its country, and the `global_mean`."""
    found = evidence(run, simulated)
    overall = found.surveys[found.surveys["sex"] == "both"].merge(found.covariates)
    return run.cached(_held_out, overall, folds).to_dataframe()


@Run.takes_places
def true_errors(run: Run, code: int) -> pd.DataFrame:
    """The `date`, `schooling` and true `net_error` of each of a country's simulated censuses."""
    truth = _simulated(run)[1]
    return truth[truth["location"] == code]


@Run.takes_places
def unseen_surveys(run: Run, code: int) -> pd.DataFrame:
    """New surveys by sex and age of a country's simulated censuses, which no model was fitted to.

    Each row has its `difference` from its census's overall error.
    """
    surveys = simulation.simulate_surveys(true_errors(run, code), run.settings.seed + 1, 1.0, 1.0)
    table = enumeration.with_census_errors(surveys).dropna(subset="age")
    return table.assign(difference=table["error"] - table["overall"])


@Run.takes_places
def un_predicted(code: int) -> pd.Series:
    """The overall error that the UN's own model gives a country, by year; only to compare with."""
    table = files.un_predicted_errors()["overall"].dropna()
    return table[table.index.get_level_values("location") == code].droplevel("location")
