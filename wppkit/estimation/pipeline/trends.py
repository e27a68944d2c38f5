"""Yearly series and surfaces by year and age, as Gaussian processes on the log scale.

A prior says how a series moves, and each source has a bias of its own. Errors and biases have the
tails of Student's t, so that one wild figure or source does not carry the result.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve

from wppkit.core.types import Floats, Ints

_DEGREES_OF_FREEDOM = 4
_REWEIGHTINGS = 8


class Trend(NamedTuple):
    """The `mean` and `covariance` of a series, and the `bias` found in each observation."""

    mean: Floats
    covariance: Floats
    bias: Floats = np.zeros(0)

    @property
    def sd(self) -> Floats:
        """Each year's standard deviation."""
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))


def reverting(size: int, sd: float, memory: float) -> Floats:
    """The covariance of a departure that fades by the factor e in `memory` steps."""
    return sd**2 * np.exp(-np.abs(np.subtract.outer(np.arange(size), np.arange(size))) / memory)


def smooth(size: int, length: float) -> Floats:
    """The correlation of a curve that bends over about `length` steps."""
    return np.exp(-((np.subtract.outer(np.arange(size), np.arange(size)) / length) ** 2) / 2)


def drifting(size: int, walk: float, slope: float, memory: float) -> Floats:
    """The covariance of a series of unknown level, whose steps are a `reverting` slope and noise.

    Beyond the observations it goes on along its last slope, and levels off.
    """
    steps = reverting(size, slope, memory) + walk**2 * np.eye(size)
    return steps.cumsum(axis=0).cumsum(axis=1) + 4.0


def reading(years: Ints, dates: ArrayLike, spans: ArrayLike = 1.0) -> Floats:
    """Weights (observation, year) of means over `spans` years around decimal `dates`."""
    middle = np.clip(np.asarray(dates, dtype=float), years[0] + 0.5, years[-1] + 0.5)[:, None]
    half = np.fmax(np.reshape(spans, (-1, 1)), 1.0) / 2
    overlap = (np.minimum(middle + half, years + 1) - np.maximum(middle - half, years)).clip(0)
    return overlap / overlap.sum(axis=1, keepdims=True)


def condition(
    prior: Trend,
    weights: Floats,
    values: ArrayLike,
    errors: ArrayLike,
    biases: Sequence[tuple[ArrayLike, ArrayLike]] = (),
    shared: Floats | float = 0.0,
) -> Trend:
    """The posterior of a series, given `values` of `weights` @ series.

    Args:
        prior: The series before the observations.
        weights: Shaped (observation, year), as from `reading`.
        values: The observations.
        errors: Their standard deviations.
        biases: Pairs of labels and standard deviations. Observations with one label share a bias.
        shared: Any further covariance among the observations.
    """
    if not len(weights):
        return Trend(prior.mean, prior.covariance)
    gap = np.asarray(values, dtype=float) - weights @ prior.mean
    variance = np.broadcast_to(np.asarray(errors, dtype=float) ** 2, gap.shape)
    loadings = [np.zeros((len(gap), 0))]
    for labels, sd in biases:
        codes = pd.factorize(np.asarray(labels))[0]
        loadings.append((codes[:, None] == np.arange(codes.max() + 1)) * np.reshape(sd, (-1, 1)))
    loading, across = np.hstack(loadings), weights @ prior.covariance
    signal = across @ weights.T + shared

    def widening(squares: Floats) -> Floats:
        return np.maximum((_DEGREES_OF_FREEDOM + squares) / (_DEGREES_OF_FREEDOM + 1), 1.0)

    noise, spread = variance, np.ones(loading.shape[1])
    for _ in range(_REWEIGHTINGS):
        factor = cho_factor(signal + loading * spread @ loading.T + np.diag(noise))
        pull = cho_solve(factor, gap)
        effects = spread * (loading.T @ pull)
        before = np.r_[noise, spread]
        noise, spread = variance * widening((noise * pull) ** 2 / variance), widening(effects**2)
        if np.allclose(np.r_[noise, spread], before, rtol=0.05, atol=0):
            break
    covariance = prior.covariance - across.T @ cho_solve(factor, across)
    return Trend(prior.mean + across.T @ pull, covariance, loading @ effects)


def surface(values: Floats, variances: Floats, terms: Sequence[tuple[Floats, Floats]]) -> Floats:
    """Each term's posterior mean (term, year, age), given `values` (year, age) of their sum.

    A term's prior is a covariance over years times one over ages. NaN is a cell not observed.
    """
    year, age = np.nonzero(np.isfinite(values))
    pull = np.zeros(values.shape)
    if len(year):
        covariance = np.diag(variances[year, age])
        for over_years, over_ages in terms:
            covariance += over_years[year][:, year] * over_ages[age][:, age]
        pull[year, age] = cho_solve(cho_factor(covariance), values[year, age])
    return np.array([over_years @ pull @ over_ages for over_years, over_ages in terms])


def count_surface(
    counts: Floats, expected: Floats, noise: float, terms: Sequence[tuple[Floats, Floats]]
) -> Floats:
    """`surface` for the log ratios of Poisson `counts` to those `expected`, by Newton's method."""
    ratio = np.log((counts + 0.5) / (expected + 0.5))
    for _ in range(5):
        mean = np.maximum(expected * np.exp(ratio), 1e-6)
        found = surface(ratio + counts / mean - 1, 1 / mean + noise**2, terms)
        few, before, ratio = counts < 100, ratio, np.where(counts < 100, found.sum(axis=0), ratio)
        if not (np.abs(ratio - before)[few] > 0.1).any():
            break
    return found
