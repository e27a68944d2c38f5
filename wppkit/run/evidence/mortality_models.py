"""A run's model age patterns, and the settings and series that its mortality estimates share."""

from functools import lru_cache

import xarray as xr

from wppkit import Run
from wppkit.config.sections import validated
from wppkit.core import grid
from wppkit.core.types import SEXES
from wppkit.data.evidence import censuses, mortality_evidence
from wppkit.data.models import model_tables, mortality_models
from wppkit.errors import MissingDataError
from wppkit.estimation.mortality import indicators, logquad, svd_comp
from wppkit.estimation.mortality.model_route import Models
from wppkit.estimation.mortality.settings import MortalityEstimation
from wppkit.run import patterns


def settings(run: Run) -> MortalityEstimation:
    """The revision's `mortality_estimation` parameters."""
    return validated(
        MortalityEstimation, run.revision["mortality_estimation"], "mortality_estimation"
    )


def has_evidence(run: Run) -> bool:
    """Whether the run works from real evidence. Otherwise evidence is simulated from its rates.

    The registers, the censuses and the UN's record decide. Any other file costs only its own step.
    """
    files = mortality_evidence.REGISTERED, censuses.COVARIATES, censuses.DEMODATA, censuses.WORKBOOK
    return run.data.name == "wpp2024" and run.has_files(*files)


def refuse_own(run: Run) -> None:
    """Evidence is simulated only for the UN's data sets, and never under a user's place's name."""
    if run.data.is_own:
        raise MissingDataError(
            f"{run.data.name} has finished estimates, and none of the evidence that this step "
            "needs. For your own censuses, registers and surveys, use `wppkit estimate`."
        )


def has_published_models(run: Run) -> bool:
    """Whether LogQuad and SVD-Comp are the published ones, or fitted to the run's life tables."""
    return run.has_files(*mortality_models.FILES)


@lru_cache(maxsize=2)
def person_years(run: Run) -> xr.DataArray:
    """The mean of each past year's opening and closing population, (location, year, sex, age)."""
    population = run.data.population
    if run.data.step != 1 or population.sizes["year"] < 2:
        raise MissingDataError(
            f"Estimating mortality needs populations by single age for two or more past years, "
            f"which the data set {run.data.name} does not have."
        )
    opening = population.isel(year=slice(-1))
    return (opening + population.to_numpy()[:, 1:]).astype(float) / 2


def past_rates(run: Run) -> xr.DataArray:
    """The data set's own death rates in those years."""
    return run.data.mortality.sel(year=person_years(run)["year"])


def life_expectancy(run: Run) -> xr.DataArray:
    """The data set's e0 (location, year, sex); NaN in years that it does not observe."""
    return grid.by_sex(run.data.history["e0_female"], run.data.history["e0_male"])


@lru_cache(maxsize=2)
def past_indicators(run: Run) -> xr.Dataset:
    """1q0, 5q0, 35q15, 45q15, 15q60 and e0 of the data set's rates, (sex, location, year)."""
    return run.cached(indicators.summarise, past_rates(run))


def logquad_coefficients(run: Run) -> xr.Dataset:
    """The published LogQuad coefficients, or else a fit to the data set's observed life tables."""
    if has_published_models(run):
        return mortality_models.logquad()
    return run.cached(logquad.calibrate, _observed_tables(run))


def svd_comp_calibration(run: Run) -> xr.Dataset:
    """SVD-Comp as published with HIV and ART, or else fitted without them to the data set."""
    if has_published_models(run):
        return mortality_models.svd_comp_with_hiv()
    return run.cached(svd_comp.calibrate, _observed_tables(run))


def families(run: Run) -> xr.DataArray:
    """Single-age model life tables (family, sex, level, age); on the starter, one fitted family."""
    return patterns.tables(run).life_tables["mx"]


def abridged_families(run: Run) -> xr.DataArray:
    """The same families by abridged age."""
    if patterns.uses_published_tables(run):
        return model_tables.model_life_tables(5)["mx"]
    single = families(run).transpose("sex", ...)
    grouped = single.sel(age=indicators.ABRIDGED)
    return grouped.copy(data=[indicators.abridge(single.sel(sex=sex), sex) for sex in SEXES])


def models(run: Run) -> Models:
    """All three kinds of model."""
    return Models(families(run), logquad_coefficients(run), svd_comp_calibration(run))


def _observed_tables(run: Run) -> xr.DataArray:
    """(sex, table, age), in the years that are observed and not interpolated."""
    years = life_expectancy(run).dropna("year", how="all")["year"]
    tables = run.data.mortality.sel(year=years).stack(
        table=("location", "year"), create_index=False
    )
    return tables.reset_coords(drop=True).dropna("table").transpose("sex", "table", "age")
