"""Past fertility by age: the evidence, the model of 5-year rates, and single ages (I.B.3)."""

from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field, PositiveFloat

from wppkit import Run
from wppkit.config.sections import Section, validated
from wppkit.core.calibrated_spline import AGES
from wppkit.data.evidence import fertility_evidence as files
from wppkit.estimation.fertility import age_evidence, simulation, single_ages
from wppkit.estimation.fertility.age_model import AgeModel, fit_age_model
from wppkit.estimation.fertility.evidence import in_use
from wppkit.projection.tfr.phases import find_phases
from wppkit.run import tfr as total_fertility
from wppkit.run.evidence import fertility_inputs as inputs

_FULL_SCHOOLING = 18.0  # years; puts women's mean schooling on a scale from 0 to 1
_ROUNDING = 1e-5  # of published rates


class AgeFertility(Section):
    """The `age_fertility` section of a revision."""

    model: AgeModel
    least_completeness: float = Field(ge=0, le=1)
    spline_weight: PositiveFloat
    regions: dict[str, list[int]]


def method(run: Run) -> AgeFertility:
    """The run's priors and rules for fertility by age."""
    return validated(AgeFertility, run.revision.get("age_fertility"), "age_fertility")


def is_real(run: Run) -> bool:
    """Whether the evidence is real, or simulated from the data set's own rates."""
    return run.has_files(*files.AGE_FILES)


def published(run: Run) -> xr.DataArray:
    """The data set's 5-year rates (location, year, age), which are the truth of a simulation."""
    return inputs.five_year_means(inputs.rates(run))


@lru_cache(maxsize=2)
def registered(run: Run) -> xr.DataArray:
    """Single-age rates (location, year, age) of the countries with a register; NaN in gaps."""
    years = inputs.past_years(run)
    if not is_real(run):
        return inputs.rates(run).isel(location=[])
    rows = inputs.located(run, files.national_schedules().reset_index())
    wide = rows.set_index(["location", "year"]).set_axis(pd.Index(AGES, name="age"), axis=1)
    return xr.DataArray.from_series(wide.stack()).reindex(year=years)  # type: ignore[arg-type]


@lru_cache(maxsize=2)
def observations(run: Run) -> pd.DataFrame:
    """Every observed 5-year rate, screened; see `estimation.fertility.age_evidence`."""
    rules, women = method(run), 5 * inputs.five_year_means(inputs.women(run))
    if is_real(run):
        rates = inputs.five_year_means(registered(run))
        counts = xr.Dataset({"births": rates * women, "exposure": women})
        rows = counts.to_dataframe().dropna().reset_index().assign(completeness=1.0)
        parts = (
            age_evidence.registered_rates(rows, rules.least_completeness),
            age_evidence.survey_rates(inputs.located(run, files.birth_histories())),
        )
        found = pd.concat(parts, ignore_index=True)
    else:
        found = simulation.simulate_age_evidence(published(run), women, run.settings.seed)
    return age_evidence.screen(found, rules.model.limits)


def _education(run: Run, regions: pd.Series) -> xr.DataArray:
    """Women's schooling; a country without any takes its region's median."""
    known = files.women_schooling().reindex(regions.index)
    known = known.fillna(known.groupby(regions).transform("median"))
    series = xr.DataArray(known / _FULL_SCHOOLING, dims=("location", "year"))
    return series.reindex(year=inputs.past_years(run), method="nearest")


def fit(run: Run, rows: pd.DataFrame | None = None) -> xr.Dataset:
    """`fit_age_model` for all countries, on the run's observations or on other `rows`.

    The covariate is the data set's TFR.
    """
    return _own_fit(run) if rows is None else _fit(run, rows)


@lru_cache(maxsize=2)
def _own_fit(run: Run) -> xr.Dataset:
    return _fit(run, observations(run))


def _fit(run: Run, rows: pd.DataFrame) -> xr.Dataset:
    rules, tfr = method(run), inputs.rates(run).sum("age")
    regions = inputs.regions(run, rules.regions)
    return run.cached(
        fit_age_model,
        rows,
        tfr,
        regions,
        rules.model,
        education=_education(run, regions) if is_real(run) else None,
        onset=find_phases(tfr, total_fertility.method(run).model.phases)["onset"],
    )


def scores(run: Run) -> pd.DataFrame:
    """By age, how the fit recovers `published` in countries with evidence; see `age_recovery`.

    A rate that was rounded to zero has no logit, and is not scored.
    """
    rows = in_use(observations(run))
    truth = published(run).sel(location=np.unique(rows["location"]))
    return simulation.age_recovery(fit(run), truth.where(truth > _ROUNDING / 2), rows)


@lru_cache(maxsize=2)
def library(run: Run) -> pd.DataFrame:
    """Single-age schedules to calibrate on: the Human Fertility Database's, else the data set's."""
    if is_real(run):
        return files.hfd_schedules()
    return inputs.rates(run).isel(year=slice(None, None, 10)).to_series().unstack("age")


@lru_cache(maxsize=2)
def spline_errors(run: Run) -> pd.DataFrame:
    """`held_out_errors` of the Human Fertility Database's schedules, or else of simulated ones.

    A data set's own schedules would be no test, as they may have been graduated themselves.
    """
    seed = run.settings.seed
    schedules = library(run) if is_real(run) else simulation.simulate_schedules(30, 10, seed)
    return single_ages.held_out_errors(schedules, weight=method(run).spline_weight)


@Run.takes_places
def by_single_age(run: Run, code: int, tfr: xr.DataArray) -> xr.DataArray:
    """A country's rates (year, age 10-54), scaled to `tfr` (year).

    A year with a registered schedule takes that. Any other takes the model's medians, graduated.
    Those of ages 10-14 and 50-54 count only if the country has evidence of its own on them.
    """
    own = fit(run).sel(location=code, quantile=0.5, drop=True)
    grouped = own["rate"].sel(age=(own["observations"] > 0) | ~own["age"].isin([10, 50]))
    calibrated = single_ages.calibration(library(run))
    single = single_ages.graduate(grouped, calibrated, weight=method(run).spline_weight)
    if code in registered(run)["location"]:
        single = registered(run).sel(location=code, drop=True).fillna(single)
    return single_ages.scale_to_tfr(single, tfr)
