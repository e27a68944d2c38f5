"""Simulated evidence on fertility with known errors, and how well a fit recovers its truth."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logit

from wppkit.core.calibrated_spline import AGES
from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.estimation.fertility import age_evidence, sex_ratio_evidence
from wppkit.estimation.fertility.evidence import in_use
from wppkit.estimation.fertility.inflation import trapezoid

AGE_ERRORS = {"registration": 0.02, "survey": 0.07}
"""Standard deviations of the simulated non-sampling errors of log fertility rates."""
SEX_RATIO_ERRORS = {"census": 0.015, "survey": 0.01}
"""The same for log sex ratios."""
NATIONAL_SD, PERSISTENCE, INNOVATION_SD = 0.008, 0.9, 0.004
"""How simulated log sex ratios vary between countries and over time."""

_BANDWIDTHS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0)


def simulate_age_evidence(rates: xr.DataArray, women: xr.DataArray, seed: int) -> pd.DataFrame:
    """Observations of the true `rates` among `women`, both (location, year, 5-year age).

    Where fertility is low there is usually a register, from a random year on and 70 to 100 %
    complete. Elsewhere there are two to five birth histories, of ages 10-49 over 15 years.
    """
    years, ages = rates["year"].to_numpy(), rates["age"].to_numpy()
    year, age = (grid.ravel() for grid in np.meshgrid(years, ages, indexing="ij"))
    truth = rates.transpose("location", "year", "age")
    sizes = women.reindex_like(truth).transpose(*truth.dims).to_numpy()
    registers: list[pd.DataFrame] = []
    surveys: list[pd.DataFrame] = []
    for code, schedule, size in zip(truth["location"].values, truth.values, sizes, strict=True):
        rng = generator(seed, "simulated births", code)
        rate = schedule.ravel()
        cells = {"location": code, "year": year, "age": age}
        if rng.random() < (0.9 if 5 * schedule.mean(axis=0).sum() < 3.5 else 0.1):
            stated = pd.Series(min(rng.uniform(0.7, 1.2), 1.0), range(rate.size))
            width = np.sqrt(3) * age_evidence.completeness_error(stated).to_numpy()
            factor = stated.to_numpy() * (1 + rng.uniform(-width, width))
            factor *= rng.lognormal(0, AGE_ERRORS["registration"], rate.size)
            births = rng.poisson(rate * size.ravel() * factor)
            counts = {"births": births, "exposure": size.ravel(), "completeness": stated}
            first = rng.choice(years[: max(years.size * 2 // 3, 1)])
            registers.append(pd.DataFrame(cells | counts)[year >= first])
            continue
        for date in rng.choice(years[years.size // 3 :], rng.integers(2, 6)):
            lag = date - year
            exposure = rng.uniform(3000, 15000) * (size / size.sum(axis=1, keepdims=True)).ravel()
            errors = rng.lognormal(0, AGE_ERRORS["survey"], (3, ages.size))
            factor = errors[(lag // 5).clip(0, 2), np.searchsorted(ages, age)]
            counts = {"births": rng.poisson(rate * exposure * factor), "exposure": exposure}
            labels = {"survey": len(surveys), "source": "survey", "lag": lag}
            surveys.append(pd.DataFrame(cells | counts | labels)[(lag >= 0) & (lag < 15)])
    parts = [age_evidence.registered_rates(pd.concat(registers))] if registers else []
    parts += [age_evidence.survey_rates(pd.concat(surveys))] if surveys else []
    return pd.concat(parts, ignore_index=True)


def simulate_sex_ratio(
    baselines: pd.Series, years: np.ndarray, inflation: Mapping[int, Sequence[float]], seed: int
) -> xr.DataArray:
    """True ratios (location, year) around regional `baselines` (by location), plus trapezoids."""
    series = []
    for code, baseline in zip(baselines.index, baselines, strict=True):
        rng = generator(seed, "simulated sex ratio", code)
        national = baseline * rng.lognormal(0, NATIONAL_SD)
        logs = rng.normal(0, INNOVATION_SD, years.size)
        logs[0] /= np.sqrt(1 - PERSISTENCE**2)
        for year in range(1, years.size):
            logs[year] += PERSISTENCE * logs[year - 1]
        extra = trapezoid(years + 0.5, inflation[code]) if code in inflation else 0.0
        series.append(national * np.exp(logs) + extra)
    return xr.DataArray(series, {"location": baselines.index.to_numpy(), "year": years})


def simulate_sex_ratio_evidence(ratio: xr.DataArray, births: pd.Series, seed: int) -> pd.DataFrame:
    """Observations of the true `ratio` (location, year), given yearly `births` by location.

    Every country has a census each ten years. Half have a register from a random year on, and the
    others have a survey of 20,000 births every five years in the later half of the period.
    """
    years, parts = ratio["year"].to_numpy(), []
    for code, truth in zip(ratio["location"].values, ratio.values, strict=True):
        rng = generator(seed, "simulated births by sex", code)
        positions, size = np.arange(years.size), max(int(births[code]), 1)
        plans = {"census": (positions[rng.integers(min(10, years.size)) :: 10], 5 * size)}
        if rng.random() < 0.5:
            plans["registration"] = (positions[rng.integers(years.size * 2 // 3 + 1) :], size)
        else:
            plans["survey"] = (positions[years.size // 2 :: 5], 20_000)
        for source, (seen, count) in plans.items():
            odds = truth[seen] * rng.lognormal(0, SEX_RATIO_ERRORS.get(source, 0.0), seen.size)
            boys = rng.binomial(count, odds / (1 + odds))
            labels = {"location": code, "year": years[seen] + 0.5, "source": source}
            parts.append(pd.DataFrame(labels | {"boys": boys, "girls": count - boys}))
    return sex_ratio_evidence.counted_ratios(pd.concat(parts, ignore_index=True))


def recovery(
    estimate: xr.DataArray,
    truth: xr.DataArray,
    observations: pd.DataFrame,
    column: str,
    scale: Callable[[Floats], Floats],
) -> pd.Series:
    """Score `estimate` (location, year, quantile) against `truth` (location, year), where not NaN.

    `coverage` is the share of true values inside the 80 % interval, over all years. `model_error`
    and `smoother_error` are root mean squares on `scale`, from each location's first observation to
    its last. The smoother is a Gaussian-weighted moving average of the observations' `column`,
    and is given the bandwidth that turns out best.
    """
    estimate = estimate.sel(location=truth["location"], year=truth["year"])
    inside = (estimate.sel(quantile=0.1) <= truth) & (truth <= estimate.sel(quantile=0.9))
    inside = inside.where(truth.notnull())
    years, position = truth["year"].to_numpy(), truth.get_index("location")
    target = scale(truth.transpose("location", "year").to_numpy())
    median = scale(estimate.sel(quantile=0.5).transpose("location", "year").to_numpy())
    misses = []
    for code, rows in in_use(observations).groupby("location"):
        row, dates = position.get_loc(code), rows["year"].to_numpy()
        span = (years >= np.floor(dates.min())) & (years <= dates.max())
        distance = np.subtract.outer(years[span] + 0.5, dates) ** 2
        distance -= distance.min(axis=1, keepdims=True)  # or narrow kernels underflow in gaps
        weights = np.exp(-0.5 * distance / np.square(_BANDWIDTHS)[:, None, None])
        weights /= rows["error"].to_numpy() ** 2 + observations["error"].median() ** 2
        smooth = weights @ scale(rows[column].to_numpy()) / weights.sum(axis=2)
        misses.append(np.vstack([median[row, span], smooth]) - target[row, span])
    errors = np.sqrt(np.nanmean(np.hstack(misses) ** 2, axis=1))
    scores = {
        "coverage": inside.mean(),
        "model_error": errors[0],
        "smoother_error": errors[1:].min(),
    }
    return pd.Series(scores, dtype=float)


def age_recovery(fit: xr.Dataset, truth: xr.DataArray, observations: pd.DataFrame) -> pd.DataFrame:
    """`recovery` of the rates `truth` (location, year, age) on the logit scale, by age group."""
    scores = {
        age: recovery(fit["rate"].sel(age=age), truth.sel(age=age), rows, "rate", logit)
        for age, rows in in_use(observations).groupby("age")
    }
    return pd.DataFrame(scores).T.rename_axis("age")


def simulate_schedules(populations: int, each: int, seed: int) -> pd.DataFrame:
    """Single-age schedules (population and number, age): an early and a late hump of births."""
    rng = generator(seed, "simulated schedules")
    low, high = [19, 2.0, 26, 4.5, 0.0, 1.2], [23, 3.5, 32, 7.0, 0.4, 7.0]
    types = rng.uniform(low, high, (populations, 1, 6))
    own = types * rng.lognormal(0, 0.02, (populations, each, 6))
    early, early_sd, late, late_sd, share, tfr = own.reshape(-1, 6).T[..., None]
    ages = AGES + 0.5
    curves = share * np.exp(-0.5 * ((ages - early) / early_sd) ** 2) / early_sd
    curves += (1 - share) * np.exp(-0.5 * ((ages - late) / late_sd) ** 2) / late_sd
    curves /= (1 + np.exp(16 - ages)) * (1 + np.exp((ages - 44) / 1.5))  # fecundity's limits
    index = pd.MultiIndex.from_product([range(populations), range(each)], names=["population", "n"])
    return pd.DataFrame(tfr * curves / curves.sum(axis=1, keepdims=True), index, AGES)
