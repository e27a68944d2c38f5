"""Evidence simulated from known death rates with known errors, to test the methods against."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit

from wppkit.core import life_tables
from wppkit.core.types import Floats
from wppkit.estimation.mortality.indicators import ABRIDGED


@dataclass(frozen=True)
class Errors:
    """The faults of a simulated register and its censuses."""

    child_completeness: float = 0.7
    adult_completeness: float = 0.85
    exaggeration_from: int = 80
    """With each year above this age, overstated ages hide a further `exaggeration` of deaths."""
    exaggeration: float = 0.02
    open_age: int = 95
    first_census_coverage: float = 0.97


SOURCE_ERRORS = {
    "register": (0.0, 0.02, 0.03),
    "siblings 0-6": (-0.05, 0.08, 0.08),
    "siblings 7-13": (-0.2, 0.1, 0.08),
    "censuses": (-0.1, 0.02, 0.2),
}
"""Bias, sampling error and non-sampling error of each simulated source, on the logit scale."""


def register(
    mx: xr.DataArray, exposure: xr.DataArray, errors: Errors, random: np.random.Generator
) -> xr.Dataset:
    """An abridged register with Poisson deaths, from single-age rates and person-years."""
    age = mx["age"]
    recorded = xr.where(age < 5, errors.child_completeness, errors.adult_completeness)
    recorded = recorded * (1 - errors.exaggeration) ** (age - errors.exaggeration_from).clip(min=0)
    dims, starts = ("sex", "year", "age"), ABRIDGED[errors.open_age >= ABRIDGED]
    expected, lived = xr.align(mx * recorded * exposure, exposure)
    expected_deaths, person_years = (
        np.add.reduceat(x.transpose(*dims).to_numpy(), starts, axis=-1) for x in (expected, lived)
    )
    return xr.Dataset(
        {"deaths": (dims, random.poisson(expected_deaths)), "exposure": (dims, person_years)},
        {"sex": lived["sex"].to_numpy(), "year": lived["year"].to_numpy(), "age": starts},
    )


def census_pair(
    mx: Floats, sex: str, size: float, errors: Errors, random: np.random.Generator
) -> pd.DataFrame:
    """Two censuses ten years apart and the yearly registered deaths, in five-year groups to 85+.

    The population is closed and stable: `size` people who grow by 1.5 % a year under `mx`.
    """
    growth, starts = 0.015, np.arange(0, 90, 5)
    people = life_tables.columns(mx, sex).Lx * np.exp(-growth * np.arange(len(mx)))
    people *= size / people.sum()
    middle, deaths = (np.add.reduceat(x, starts) for x in (people, people * mx))
    table = {
        "first": middle * np.exp(-5 * growth) * errors.first_census_coverage,
        "second": middle * np.exp(5 * growth),
        "deaths": random.poisson(10 * deaths * errors.adult_completeness) / 10,
    }
    return pd.DataFrame(table, pd.Index(starts, name="age"))


def adult_observations(truth: xr.DataArray, random: np.random.Generator) -> pd.DataFrame:
    """Observations of a probability of dying (location, year), for `adult.fit`.

    The half of the countries that end with the lowest mortality have a register from some year on.
    A random half have sibling histories from a few surveys. Most have pairs of censuses, and a few
    have nothing at all.
    """
    years, rows = truth["year"].to_numpy(), []
    logits = logit(truth.transpose("location", "year").to_numpy())
    for location, series in zip(truth["location"].to_numpy(), logits, strict=True):
        dated: list[tuple[str, int]] = []
        surveyed, counted = random.random(2) < (0.5, 0.7)
        if series[-1] <= np.median(logits[:, -1]):
            dated += [("register", t) for t in range(random.integers(len(years)), len(years), 2)]
        if surveyed:
            for survey in random.integers(len(years) // 2, len(years), 3):
                dated += [("siblings 0-6", survey - 3), ("siblings 7-13", survey - 10)]
        if counted:
            dated += [("censuses", t) for t in range(random.integers(20), len(years), 10)]
        for source, when in dated:
            bias, sampling, other = SOURCE_ERRORS[source]
            if when >= 0:
                value = expit(series[when] + random.normal(bias, np.hypot(sampling, other)))
                rows.append((location, years[when], value, sampling, source))
    return pd.DataFrame(rows, columns=["location", "year", "value", "error", "source"])


def score(quantiles: xr.DataArray, rows: pd.DataFrame, truth: xr.DataArray) -> dict[str, float]:
    """How a posterior's quantiles (location, year, quantile) compare with the truth.

    `coverage` is that of the 80 % intervals, over all countries and years. `error` is the median's
    root mean square error on the logit scale, and `smoother_error` that of each country's own
    lowess curve through its observations `rows`. Both are taken only between a country's first and
    last observation, where the smoother has something to say.
    """
    from statsmodels.nonparametric.smoothers_lowess import lowess

    low, middle, high = (quantiles.sel(quantile=name, drop=True) for name in ("p10", "p50", "p90"))
    true, fitted = (logit(x).transpose("location", "year").to_pandas() for x in (truth, middle))
    ours, plain = [], []
    for location, seen in rows.groupby("location"):
        yearly = logit(seen["value"]).groupby(seen["year"]).mean()
        if len(yearly) >= 4:
            years = np.arange(yearly.index[0], yearly.index[-1] + 1)
            curve = lowess(yearly, yearly.index, frac=max(0.5, 4 / len(yearly)), it=0)
            plain += [*(np.interp(years, *curve.T) - true.loc[location, years])]
            ours += [*(fitted.loc[location, years] - true.loc[location, years])]
    return {
        "coverage": float(((truth >= low) & (truth <= high)).mean()),
        "error": float(np.sqrt(np.mean(np.square(ours)))),
        "smoother_error": float(np.sqrt(np.mean(np.square(plain)))),
    }
