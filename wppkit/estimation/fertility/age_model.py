"""The hierarchical model of fertility by 5-year age (Chao and others 2023; report I.B.3)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field, PositiveFloat
from scipy.special import expit, logit, ndtri

from wppkit.config.sections import Section
from wppkit.core import percentiles
from wppkit.core.types import Floats, Ints
from wppkit.errors import InputError
from wppkit.estimation.fertility.age_evidence import screen
from wppkit.estimation.fertility.evidence import grid_positions, in_use, number_regions
from wppkit.inference.latent_gaussian import LatentGaussian, Observations
from wppkit.inference.latent_terms import Prior, Shared, Term, smooth_curve, walk_basis

QUANTILES = tuple(percentiles.QUANTILES.values())
_CENTRAL = (15, 20, 25, 30, 35, 40)
_NEIGHBOURS = {45: 40, 10: 15, 50: 45}  # in the order in which they can be fitted


class AgeModel(Section):
    """Priors and screening rules of the model of 5-year fertility rates."""

    limits: dict[int, PositiveFloat] = Field(description="Highest credible rate at each age.")
    tfr_nodes: int = Field(ge=3, description="Points of the grid of log TFR.")
    lowest_tfr: PositiveFloat = Field(description="The grid's first point.")
    highest_quantile: float = Field(gt=0, le=1, description="Its last, as a quantile of all TFRs.")
    sd_limit: PositiveFloat = Field(description="What a country's sd exceeds with chance 1 %.")
    precision_prior: tuple[PositiveFloat, PositiveFloat] = Field(
        description="Shape and rate for the precision of the countries' levels and slopes."
    )
    neighbour_years: int = Field(ge=1, description="Moving average of the neighbouring group.")


@dataclass(frozen=True)
class _Covariates:
    """Arrays are (location, year), but for `region` (location,)."""

    log_tfr: Floats
    node: Ints
    log_education: Floats | None
    region: Ints


def fit_age_model(
    observations: pd.DataFrame,
    tfr: xr.DataArray,
    regions: pd.Series,
    model: AgeModel,
    *,
    education: xr.DataArray | None = None,
    onset: xr.DataArray | None = None,
) -> xr.Dataset:
    """Annual rates by 5-year age for every location and year of `tfr` (location, year).

    `observations` are those of `age_evidence`; any outside the years of `tfr` are ignored.
    `regions` names each location's region. `education` (location, year) is women's schooling on a
    scale from 0 to 1. `onset` (location,) is the year in which the transition began, before which
    the effect of the TFR is constant. Ages 15-44 need observations; any other group that has none
    anywhere is left out.

    Returns `rate` (location, year, age, quantile), per woman; `observations` (location, age), the
    number used; `source_error` (age, source), on the modelled scale; and `converged` (age,).
    """
    tfr = tfr.transpose("location", "year")
    locations, years = tfr["location"].to_numpy(), tfr["year"].to_numpy()
    rows, place, year = grid_positions(in_use(screen(observations, model.limits)), locations, years)
    if len(stray := rows.loc[rows["age"] % 5 != 0, "age"]):
        raise InputError(f"Fertility observations must be by 5-year age, not age {stray.iloc[0]}.")
    if absent := sorted(set(_CENTRAL) - set(rows["age"])):
        raise InputError(
            f"No usable observation from {years[0]} to {years[-1]} is of ages "
            f"{absent[0]}-{absent[0] + 4}. The model needs some for each group from 15 to 44."
        )
    covariates = _covariates(tfr, regions, model, education, onset)
    logits: dict[int, Floats] = {}
    facts = []
    for age in (*_CENTRAL, *_NEIGHBOURS):
        chosen = (rows["age"] == age).to_numpy()
        if not chosen.any() or (age in _NEIGHBOURS and _NEIGHBOURS[age] not in logits):
            continue
        unit = np.ones(tfr.shape)
        if age in _NEIGHBOURS:
            neighbour = logits[_NEIGHBOURS[age]][..., QUANTILES.index(0.5)]
            unit = _neighbour_logit(neighbour, model.neighbour_years)
        cells, own = (place[chosen], year[chosen]), rows[chosen]
        data = Observations(
            *cells,
            value=logit(own["rate"].to_numpy(float)) / unit[cells],
            error=own["error"].to_numpy(float) / np.abs(unit[cells]),
            source=own["source"].to_numpy(str),
        )
        sources = dict.fromkeys(sorted(set(data.source)), Prior.penalised(model.sd_limit))
        shared, terms = _structure(age, covariates, model, max(float(data.value.std()), 0.01))
        fit = LatentGaussian(data, shared, terms, sources).fit()
        mean, variance = np.zeros((2, *tfr.shape))
        for position in range(locations.size):
            mean[position], covariance = fit.predict(position)
            variance[position] = covariance.diagonal().clip(min=0)
        spread = np.abs(unit) * np.sqrt(variance)
        logits[age] = (unit * mean)[..., None] + spread[..., None] * ndtri(QUANTILES)
        errors = fit.source_errors()
        variables = {
            "rate": (("location", "year", "quantile"), expit(logits[age])),
            "observations": ("location", np.bincount(data.place, minlength=locations.size)),
            "source_error": ("source", list(errors.values())),
            "converged": fit.converged,
        }
        facts.append(xr.Dataset(variables, {"age": age, "source": list(map(str, errors))}))
    result = xr.concat(facts, "age", join="outer", data_vars="all").sortby("age")
    result = result.assign_coords(location=locations, year=years, quantile=list(QUANTILES))
    return result.transpose("location", "year", "age", ...)


def _structure(
    age: int, covariates: _Covariates, model: AgeModel, spread: float
) -> tuple[Shared, list[Term]]:
    """The effects in one age group's equation. `spread` is the sd of its observations."""
    years = covariates.node.shape[1]
    level, wander = Prior.gamma_precision(*model.precision_prior), Prior.penalised(model.sd_limit)
    slope_sd = 0.3 if age in _NEIGHBOURS else 2.0  # a ratio of logits moves less than a logit
    terms = [Term("level", level)]
    if covariates.log_education is not None:
        terms.append(Term("education", level, loading=covariates.log_education))
    if age in (10, 50):
        terms.append(Term("tfr", level, loading=covariates.log_tfr))
        terms.append(Term("country", wander, order=1, by_place=True))
        time = np.broadcast_to(np.arange(years), covariates.node.shape)
        world = np.zeros_like(covariates.region)
        return smooth_curve(time, years, world, Prior.penalised(spread), slope_sd), terms
    if age == 45:
        terms.append(Term("country", wander, order=3, by_place=True))
    else:
        steps = walk_basis(years, 1)
        terms.append(Term("country", wander, shape=steps @ steps.T, by_place=True))
    curve = smooth_curve(
        covariates.node, model.tfr_nodes, covariates.region, Prior.penalised(spread), slope_sd
    )
    return curve, terms


def _neighbour_logit(median: Floats, years: int) -> Floats:
    """The logit of a moving average of the rates whose logits are `median` (location, year)."""
    rates = pd.DataFrame(expit(median).T).rolling(years, center=True, min_periods=1).mean()
    return logit(rates.to_numpy().T.clip(max=0.45))  # the ratio is undefined at a rate of 0.5


def _covariates(
    tfr: xr.DataArray,
    regions: pd.Series,
    model: AgeModel,
    education: xr.DataArray | None,
    onset: xr.DataArray | None,
) -> _Covariates:
    log_tfr = _logarithm(tfr, "The TFR")
    if onset is not None:
        first = np.searchsorted(tfr["year"], onset.reindex_like(tfr, fill_value=0))
        last = tfr.sizes["year"] - 1
        held = np.maximum(np.arange(last + 1), np.minimum(first, last)[:, None])
        log_tfr = np.take_along_axis(log_tfr, held, axis=1)
    low = np.log(model.lowest_tfr)
    high = max(np.quantile(log_tfr, model.highest_quantile), low + 0.1)
    node = np.rint(np.interp(log_tfr, [low, high], [0, model.tfr_nodes - 1])).astype(int)
    log_education = None
    if education is not None:
        aligned = education.reindex_like(tfr).transpose("location", "year")
        log_education = _logarithm(aligned, "Women's education")
    region, _ = number_regions(regions, tfr["location"].to_numpy())
    return _Covariates(log_tfr, node, log_education, region)


def _logarithm(series: xr.DataArray, what: str) -> Floats:
    values = series.to_numpy().astype(float)
    if (wrong := np.argwhere(~(np.isfinite(values) & (values > 0)))).size:
        cell = series[tuple(wrong[0])]
        raise InputError(
            f"{what} is {cell.item():g} for location {cell['location'].item()} in "
            f"{cell['year'].item()}. The age model needs a positive value in every year."
        )
    return np.log(values)
