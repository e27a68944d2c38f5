"""The trend of under-five mortality in one place, from observations that disagree (section I.C).

This is the UN IGME's B3 model (Alkema and New 2014), with the world's variances held fixed:

    ln y = spline(date) + level bias of the series + its slope x (years of recall - 10) + error

Given the spline's smoothness and the weights of Student's t it is one linear solve, so nothing is
sampled. Three rules are ours: a register that the other sources contradict from above gets a bias,
the mean slope has the world's prior, and the trend levels off before the first observation.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize_scalar

from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.estimation.mortality.indicators import checked_probability


class Kind(NamedTuple):
    """How one kind of source errs, on the scale of ln 5q0."""

    level: float  # a series' bias in level: its mean and standard deviation
    level_sd: float
    slope: float  # its bias for each further year of recall
    slope_sd: float
    noise: float  # the error that is not due to sampling
    sampling: float = 0.1  # assumed where an observation states none
    heavy_tails: bool = True


KINDS = {
    "register": Kind(0.0, 0.0, 0.0, 0.0, 0.0, heavy_tails=False),
    "incomplete register": Kind(-0.3, 0.25, 0.0, 0.01, 0.03),
    "dhs": Kind(-0.005, 0.11, -0.001, 0.003, 0.03, heavy_tails=False),
    "direct": Kind(-0.02, 0.11, -0.003, 0.005, 0.02),
    "census indirect": Kind(0.06, 0.17, -0.002, 0.019, 0.03, sampling=0.025),
    "indirect": Kind(0.08, 0.15, -0.003, 0.009, 0.02),
    "household deaths": Kind(0.02, 0.15, 0.0, 0.0, 0.05),
    "life table": Kind(0.04, 0.1, 0.0, 0.0, 0.02),
}
"""Rounded from a fit of the same model to the included observations of the IGME's 2023 round."""

_WORDS = {
    "incomplete register": r"incomplete",
    "census indirect": r"(?=.*census).*(indirect|surviving|summary|ever born)",
    "indirect": r"indirect|surviving|summary|ever born|brass|trussell",
    "household deaths": r"household",
    "life table": r"life table",
    "register": r"regist|vital|\bs?vr\b|\bcrvs\b",
    "dhs": r"\bdhs\b|demographic and health",
}
_KNOT_YEARS = 2.5
_LOG_SMOOTHNESS, _LOG_SMOOTHNESS_SD = -2.9, 0.84
_PACE, _PACE_SD = -0.082, 0.092  # the world's change in ln 5q0 from one knot to the next
_CEILING = 0.45  # which 5q0 approaches, going back from the first observation
_LEAST_REGISTER_ERROR = 0.025
_DEGREES_OF_FREEDOM = 4
_LOG_ODDS_OF_COMPLETE = 3.0
_YEARS_TO_COMPLETE = 20  # over which a register's bias fades, after the last source that shows it
_Z90 = 1.6449


@dataclass(frozen=True)
class Trend:
    """`estimates` by year: 5q0 as `value`, its 90 % `lower` and `upper`, the `error` of its
    logarithm, and whether the year is `extrapolated`. `observations` gain their `kind`, the
    `fitted` trend at their date, their series' `bias` as a factor, and a `weight` that is small
    for an outlier. `smoothness` is the standard deviation of the spline's second differences.
    """

    estimates: pd.DataFrame
    observations: pd.DataFrame
    smoothness: float


class _Solution(NamedTuple):
    log_evidence: float
    mean: Floats
    covariance: Floats
    bias: Floats
    weight: Floats
    smoothness: float


def kind_of(description: str) -> str:
    """The key of `KINDS` for the words that describe a source. With no clue it is "direct"."""
    text = description.lower().replace("_", " ")
    return next((kind for kind, words in _WORDS.items() if re.search(words, text)), "direct")


def fit(observations: pd.DataFrame, years: ArrayLike) -> Trend:
    """5q0 of both sexes in the middle of each of `years`.

    An observation has a decimal date `year` and a probability `value`. It may have a standard
    `error`, the `source` that names its series, a `method` (read with the source by `kind_of`),
    and the date on which it was `collected`, by default two years after the series' last.
    """
    rows = _described(observations)
    wanted = np.asarray(years, dtype=int)
    last = rows["year"].max() + _KNOT_YEARS / 2
    pieces = int(np.ceil((last - rows["year"].min()) / _KNOT_YEARS + 1e-9))
    first = last - pieces * _KNOT_YEARS
    basis = _basis(rows["year"].to_numpy(), first, pieces)
    best = _solve(rows, basis)
    registered = (rows["kind"] == "register").to_numpy()
    if registered.any() and not registered.all():
        unchecked = (rows["year"] - rows["year"][~registered].max()).clip(lower=0) * registered
        doubted = rows.assign(
            kind=rows["kind"].mask(registered, "incomplete register"),
            doubt=(1 - unchecked / _YEARS_TO_COMPLETE).clip(lower=0),
        )
        other = _solve(doubted, basis)
        too_low = other.bias[registered].mean() < -0.1
        if too_low and other.log_evidence > best.log_evidence + _LOG_ODDS_OF_COMPLETE:
            rows, best = doubted, other

    dates = wanted + 0.5
    before = max(int(np.ceil((first - dates.min()) / _KNOT_YEARS)), 0) + 1
    after = max(int(np.ceil((dates.max() - last) / _KNOT_YEARS)), 0) + 1
    mean, covariance = _continued(best.mean, best.covariance, best.smoothness, after, False)
    mean, covariance = _continued(mean[::-1], covariance[::-1, ::-1], best.smoothness, before, True)
    at_years = _basis(dates, first - before * _KNOT_YEARS, before + pieces + after)[:, ::-1]
    value = np.minimum(np.exp(at_years @ mean), max(_CEILING, rows["value"].max()))
    error = np.sqrt(((at_years @ covariance) * at_years).sum(axis=1))
    estimates = {
        "value": value,
        "lower": value * np.exp(-_Z90 * error),
        "upper": np.minimum(value * np.exp(_Z90 * error), 1.0),
        "error": error,
        "extrapolated": (dates < rows["year"].min() - 1) | (dates > rows["year"].max() + 1),
    }
    used = observations.assign(
        kind=rows["kind"].to_numpy(),
        fitted=np.exp(basis @ best.mean),
        bias=np.exp(best.bias),
        weight=best.weight,
    )
    return Trend(pd.DataFrame(estimates, pd.Index(wanted, name="year")), used, best.smoothness)


def _described(observations: pd.DataFrame) -> pd.DataFrame:
    if observations.empty or not {"year", "value"} <= set(observations):
        raise InputError("Under-five mortality needs an observation with a `year` and a `value`.")
    rows = observations.reindex(columns=["year", "value", "error", "collected"]).astype(float)
    rows = rows.reset_index(drop=True)
    checked_probability(rows["value"], "5q0")
    if not np.isfinite(rows["year"]).all() or (rows["error"] < 0).any():
        raise InputError("Each observation of 5q0 needs a date, and its error cannot be negative.")
    words = observations.reindex(columns=["method", "source"]).astype(object).fillna("").astype(str)
    rows["series"] = (words["method"] + " " + words["source"]).to_numpy()
    rows["kind"] = rows["series"].map({text: kind_of(text) for text in set(rows["series"])})
    latest = rows.groupby("series")["year"].transform("max")
    rows["recall"] = rows["collected"].fillna(latest + 2) - rows["year"]
    return rows.assign(doubt=1.0)


def _basis(dates: Floats, first: float, pieces: int) -> Floats:
    knots = first + _KNOT_YEARS * np.arange(-3, pieces + 4)
    return np.asarray(BSpline.design_matrix(dates, knots, 3, extrapolate=True).toarray())


def _solve(rows: pd.DataFrame, basis: Floats) -> _Solution:
    """The spline's posterior at the likeliest smoothness, reweighting the outliers in turn."""
    kinds = Kind(*np.array([KINDS[kind] for kind in rows["kind"]], dtype=float).T)
    recall = rows["recall"].to_numpy() - 10
    doubt = rows["doubt"].to_numpy()
    member = pd.get_dummies(rows["series"]).to_numpy(float) * doubt[:, None]
    # Each series' two biases are standard normal once these columns carry their scales.
    biases = np.vstack([member.T * kinds.level_sd, member.T * kinds.slope_sd * recall]).T
    size = basis.shape[1]
    design = np.hstack([basis, biases])
    line = np.log(rows["value"]).mean() + _PACE * (np.arange(size) - size / 2)
    expected_bias = doubt * (kinds.level + kinds.slope * recall)
    gap = np.log(rows["value"].to_numpy()) - expected_bias - basis @ line
    stated = (rows["error"] / rows["value"]).to_numpy()
    sampling = np.maximum(np.where(stated >= 0, stated, kinds.sampling), _LEAST_REGISTER_ERROR)
    variance = sampling**2 + kinds.noise**2

    steps = np.eye(size, design.shape[1])
    bends = np.diff(steps, 2, axis=0)
    ends = np.array([steps.mean(axis=0) / 10, np.diff(steps, axis=0).mean(axis=0) / _PACE_SD])
    fixed = ends.T @ ends + np.diag(np.arange(design.shape[1]) >= size)
    roughness = bends.T @ bends

    def loss(log_smoothness: float, information: Floats, score: Floats) -> float:
        factor = cho_factor(information + roughness * np.exp(-2 * log_smoothness))
        volume = np.log(factor[0].diagonal()).sum() + len(bends) * log_smoothness
        surprise = ((log_smoothness - _LOG_SMOOTHNESS) / _LOG_SMOOTHNESS_SD) ** 2
        return float(volume + (surprise - score @ cho_solve(factor, score)) / 2)

    weight = np.ones(len(rows))
    for _ in range(8):
        precision = weight / variance
        information, score = fixed + design.T * precision @ design, design.T @ (precision * gap)
        found = minimize_scalar(
            loss, bounds=(-6, 0), args=(information, score), options={"xatol": 0.02}
        )
        covariance = np.linalg.inv(information + roughness * np.exp(-2 * found.x))
        mean = covariance @ score
        squares = (gap - design @ mean) ** 2 + ((design @ covariance) * design).sum(axis=1)
        student = (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM + squares / variance)
        # Sources with normal errors are still spared a slip of five standard errors.
        normal = np.minimum(1, 25 * variance / squares)
        used, weight = weight, np.where(kinds.heavy_tails, student, normal)
    log_evidence = (np.log(precision).sum() - precision @ gap**2) / 2 - found.fun
    log_evidence += _DEGREES_OF_FREEDOM / 2 * kinds.heavy_tails @ (np.log(used) - used + 1)
    bias = expected_bias + biases @ mean[size:]
    spline = line + mean[:size], covariance[:size, :size]
    return _Solution(float(log_evidence), *spline, bias, used, float(np.exp(found.x)))


def _continued(
    mean: Floats, covariance: Floats, smoothness: float, more: int, backwards: bool
) -> tuple[Floats, Floats]:
    """Redraw the last coefficient and add `more`, each step halfway to the world's pace."""
    mean, covariance, variance = mean[:-1], covariance[:-1, :-1], smoothness**2
    carry = np.array([-0.5, 1.5])
    for _ in range(more + 1):
        pace = -_PACE * max(1 - np.exp(mean[-1]) / _CEILING, 0) if backwards else _PACE
        variance = (variance + _PACE_SD**2) / 2
        mean = np.append(mean, carry @ mean[-2:] + pace / 2)
        column = covariance[:, -2:] @ carry
        corner = carry @ column[-2:] + variance
        covariance = np.block([[covariance, column[:, None]], [column, corner]])
    return mean, covariance


def by_sex(q0_5: pd.Series, sex_ratio: float = 1.05) -> xr.Dataset:
    """`q0_1` and `q0_5` (sex, year) typical of a 5q0 of both sexes, indexed by year.

    The infants' share and the ratios of boys' to girls' mortality are the medians of the IGME's
    2020 estimates at each level. `sex_ratio` is boys per girl at birth.
    """
    both = checked_probability(q0_5, "5q0")
    levels = np.log([0.005, 0.01, 0.02, 0.05, 0.1, 0.15])

    def typical(q: Floats, values: list[float]) -> Floats:
        return np.interp(np.log(q), levels, values)

    def split(q: Floats, ratio: Floats, boys: Floats | float) -> Floats:
        return q / (boys * ratio + 1 - boys) * np.array([np.ones_like(ratio), ratio])

    infant = both * typical(both, [0.83, 0.86, 0.86, 0.78, 0.65, 0.62])
    child = 1 - (1 - both) / (1 - infant)
    boys = sex_ratio / (1 + sex_ratio)
    infants = split(infant, typical(infant, [1.19, 1.24, 1.25, 1.21, 1.17, 1.15]), boys)
    surviving_boys = boys * (1 - infants[1]) / (1 - infant)
    children = split(child, typical(child, [1.2, 1.11, 1.04, 1.0, 1.01, 1.01]), surviving_boys)
    dims = ("sex", "year")
    return xr.Dataset(
        {"q0_1": (dims, infants), "q0_5": (dims, 1 - (1 - infants) * (1 - children))},
        {"sex": list(SEXES), "year": q0_5.index.to_numpy()},
    )
