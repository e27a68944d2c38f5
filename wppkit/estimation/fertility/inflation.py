"""The temporary excess of boys where sex selection is practised (Chao and others 2021).

A country's trapezoid is a vector of its start year, its height, and its years of rise, plateau
and fall. The last four are normal across countries, truncated at zero.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats, Ints
from wppkit.inference.chains import ChainSettings
from wppkit.inference.steps import (
    Proposals,
    accept,
    learn,
    log_normal_mass,
    new_proposals,
    propose,
    truncated_normal,
)

PARTS = ("start", "height", "rise", "plateau", "fall")
_TYPICAL_STEP = np.array([2.0, 0.01, 3.0, 3.0, 3.0])


class Evidence(NamedTuple):
    """The at-risk countries' observations, padded to one length, and their priors of the start."""

    observations: Ints  # (country,)
    year: Floats  # (country, observation)
    excess: Floats  # the log ratio, less its expectation without inflation
    whitener: Floats  # (country, observation, observation): inverse Cholesky factor of its variance
    baseline: Floats  # (country,)
    earliest: Floats  # (country,)
    likeliest: Floats  # (country,)


def trapezoid(years: ArrayLike, parts: ArrayLike) -> Floats:
    """Extra boys per girl (..., year) under `parts` (..., 5), in the order of `PARTS`."""
    start, height, rise, plateau, fall = np.moveaxis(np.asarray(parts, float)[..., None], -2, 0)
    since = np.asarray(years) - start
    rising, falling = since / rise, (rise + plateau + fall - since) / fall
    return np.asarray(height * np.minimum(rising, falling).clip(0, 1))


def sample_inflation(
    rng: np.random.Generator, evidence: Evidence, bounds: Floats, settings: ChainSettings
) -> dict[str, np.ndarray]:
    """One chain. `bounds` (mean or sd, part, low or high) are the uniform priors of the world.

    The mean of the start is each country's own, and its "sd" is the scale of a Student t.
    """
    countries = evidence.observations.size
    world = np.array([[0.0, 0.05, 12.0, 8.0, 15.0], [3.0, 0.03, 5.0, 5.0, 5.0]])
    world = (world * rng.uniform(0.5, 1.5, world.shape)).clip(bounds[..., 0], bounds[..., 1])
    parts = np.tile(world[0], (countries, 1))
    parts[:, 0] = evidence.likeliest
    proposals = new_proposals(parts, _TYPICAL_STEP)
    shapes = world.shape, (), parts.shape, (countries,)
    worlds, shares, trapezoids, inflated = (np.empty((settings.draws, *shape)) for shape in shapes)
    kept = worlds, shares, trapezoids, inflated
    _chain(rng, evidence, bounds, world, parts, proposals, settings.warmup, settings.thin, kept)
    return {
        "typical": worlds[:, 0, 1:],
        "spread": worlds[:, 1],
        "share": shares,
        "trapezoid": trapezoids,
        "inflated": inflated,
    }


@njit(cache=True, nogil=True)
def _log_likelihood(evidence: Evidence, country: int, parts: Floats, scratch: Floats) -> float:
    start, height, rise, plateau, fall = parts[0], parts[1], parts[2], parts[3], parts[4]
    total = 0.0
    for i in range(evidence.observations[country]):
        since = evidence.year[country, i] - start
        level = min(since / rise, (rise + plateau + fall - since) / fall, 1.0)
        scratch[i] = evidence.excess[country, i]
        if level > 0.0:
            scratch[i] -= math.log1p(height * level / evidence.baseline[country])
        white = 0.0
        for j in range(i + 1):
            white += evidence.whitener[country, i, j] * scratch[j]
        total -= 0.5 * white * white
    return total


@njit(cache=True, nogil=True)
def _log_prior(evidence: Evidence, country: int, part: int, value: float, world: Floats) -> float:
    """The log density of one part of a trapezoid, with every term that depends on the world."""
    mean, sd = world[0, part], world[1, part]
    if part > 0:
        if value <= 0.0:
            return -math.inf
        mass = log_normal_mass(mean, sd, 0.0, math.inf)
        return -0.5 * ((value - mean) / sd) ** 2 - math.log(sd) - mass
    if value < evidence.earliest[country]:
        return -math.inf
    # Student's t with 3 degrees of freedom has a closed distribution function.
    z = (value - evidence.likeliest[country]) / (sd * math.sqrt(3.0))
    cut = (evidence.earliest[country] - evidence.likeliest[country]) / (sd * math.sqrt(3.0))
    mass = 0.5 - (cut / (1 + cut * cut) + math.atan(cut)) / math.pi
    return -2 * math.log1p(z * z) - math.log(sd * mass)


@njit(cache=True, nogil=True)
def _draw_part(
    rng: np.random.Generator, evidence: Evidence, country: int, part: int, world: Floats
) -> float:
    if part > 0:
        return truncated_normal(rng, world[0, part], world[1, part], 0.0, math.inf)
    while True:  # the cut is never above the centre, so half of the draws pass
        start = evidence.likeliest[country] + world[1, 0] * rng.standard_t(3.0)
        if start >= evidence.earliest[country]:
            return start


@njit(cache=True, nogil=True)
def _update_world(
    rng: np.random.Generator,
    evidence: Evidence,
    bounds: Floats,
    world: Floats,
    parts: Floats,
    active: Ints,
    fit: Floats,
    scratch: Floats,
) -> None:
    """Move each mean and sd given the `active` countries; the others tell nothing about them.

    Half of the proposals leave the trapezoids still, which suits parts that the data pin down.
    The others shift or stretch the trapezoids along, which suits parts that they do not.
    """
    for row in range(2):
        for part in range(1 - row, 5):
            for along in range(2):
                new_world, new_parts, new_fit = world.copy(), parts.copy(), fit.copy()
                step = rng.standard_normal() * math.exp(rng.uniform(-2.0, 0.0))
                new_world[row, part] *= math.exp(step)
                if not bounds[row, part, 0] < new_world[row, part] < bounds[row, part, 1]:
                    continue
                gain, stretch = step, new_world[1, part] / world[1, part]
                for c in active:
                    if along:
                        centre = world[0, part] if part else evidence.likeliest[c]
                        shift = new_world[0, part] - world[0, part]
                        new_parts[c, part] = centre + shift + stretch * (parts[c, part] - centre)
                        gain += math.log(stretch)
                    gain += _log_prior(evidence, c, part, new_parts[c, part], new_world)
                    gain -= _log_prior(evidence, c, part, parts[c, part], world)
                    if along and gain > -math.inf:
                        new_fit[c] = _log_likelihood(evidence, c, new_parts[c], scratch)
                        gain += new_fit[c] - fit[c]
                if accept(rng, gain):
                    world[row, part] = new_world[row, part]
                    for c in active:
                        parts[c, part], fit[c] = new_parts[c, part], new_fit[c]


@njit(cache=True, nogil=True)
def _copy(source: Floats, target: Floats) -> None:
    """`target[:] = source`, which takes numba seconds to compile."""
    for i in range(source.size):
        target[i] = source[i]


@njit(cache=True, nogil=True)
def _chain(
    rng: np.random.Generator,
    evidence: Evidence,
    bounds: Floats,
    world: Floats,
    parts: Floats,
    proposals: Proposals,
    warmup: int,
    thin: int,
    kept: tuple[Floats, Floats, Floats, Floats],
) -> None:
    """Fill `kept` with draws of the world, the share inflated, the trapezoids and who has one."""
    kept_world, kept_share, kept_parts, kept_inflated = kept
    countries = evidence.observations.size
    scratch, candidate = np.empty(evidence.year.shape[1]), np.empty(5)
    without, fit, inflated = np.empty(countries), np.empty(countries), np.empty(countries)
    for c in range(countries):
        _copy(parts[c], candidate)
        candidate[1], inflated[c] = 0.0, 1.0
        without[c] = _log_likelihood(evidence, c, candidate, scratch)
        fit[c] = _log_likelihood(evidence, c, parts[c], scratch)
    count = float(countries)
    for sweep in range(-warmup, kept_share.size * thin):
        share, count = rng.beta(1 + count, 1 + countries - count), 0.0
        for c in range(countries):
            # Proposals from the prior are judged by the likelihood alone: one part, or all five.
            for chosen in (sweep % 5, -1):
                for part in range(5):
                    candidate[part] = parts[c, part]
                    if chosen < 0 or chosen == part:
                        candidate[part] = _draw_part(rng, evidence, c, part, world)
                if inflated[c] or chosen < 0:
                    new_fit = _log_likelihood(evidence, c, candidate, scratch)
                    if not inflated[c] or accept(rng, new_fit - fit[c]):
                        fit[c] = new_fit
                        _copy(candidate, parts[c])
            against = (1 - share) / share * math.exp(min(without[c] - fit[c], 600.0))
            inflated[c] = rng.random() * (1 + against) < 1
            count += inflated[c]
            for _ in range(2 * int(inflated[c])):
                propose(rng, proposals, c, parts[c], candidate)
                gain, new_fit = 0.0, -math.inf
                for part in range(5):
                    gain += _log_prior(evidence, c, part, candidate[part], world)
                    gain -= _log_prior(evidence, c, part, parts[c, part], world)
                if gain > -math.inf:
                    new_fit = _log_likelihood(evidence, c, candidate, scratch)
                accepted = accept(rng, gain + new_fit - fit[c])
                if accepted:
                    fit[c] = new_fit
                    _copy(candidate, parts[c])
                if sweep < 0:
                    learn(proposals, c, parts[c], accepted)
        if sweep >= 0 and sweep % thin == 0:
            draw = sweep // thin
            kept_share[draw] = share
            _copy(inflated, kept_inflated[draw])
            for row in range(2):
                _copy(world[row], kept_world[draw, row])
            for c in range(countries):
                _copy(parts[c], kept_parts[draw, c])
        _update_world(rng, evidence, bounds, world, parts, np.nonzero(inflated)[0], fit, scratch)
