"""Compiled building blocks of the samplers. Each takes a numpy Generator where it draws."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats

_HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)


@njit(cache=True, nogil=True)
def accept(rng: np.random.Generator, log_ratio: float) -> bool:
    """The Metropolis decision. A ratio that is NaN is refused."""
    return log_ratio > -rng.standard_exponential()


@njit(cache=True, nogil=True)
def _log_upper_tail(z: float) -> float:
    if z < 30.0:
        return math.log(0.5 * math.erfc(z / math.sqrt(2.0)))
    # erfc underflows soon after; Mills' ratio is exact to 1e-7 here.
    return -0.5 * z * z - math.log(z) - _HALF_LOG_2PI + math.log1p(-1 / z**2 + 3 / z**4)


@njit(cache=True, nogil=True)
def log_normal_mass(mean: float, sd: float, low: float, high: float) -> float:
    """Log of the probability that N(mean, sd²) falls in (low, high): the truncation constant."""
    near, far = (low - mean) / sd, (high - mean) / sd
    if far < 0.0:
        near, far = -far, -near
    if near < 1.0:
        return math.log(0.5 * (math.erf(far / math.sqrt(2.0)) - math.erf(near / math.sqrt(2.0))))
    tail = _log_upper_tail(near)
    return tail + math.log1p(-math.exp(_log_upper_tail(far) - tail))


@njit(cache=True, nogil=True)
def truncated_normal(
    rng: np.random.Generator, mean: float, sd: float, low: float, high: float
) -> float:
    """An exact draw from N(mean, sd²) restricted to (low, high), however far out that lies."""
    near, far = (low - mean) / sd, (high - mean) / sd
    if not near <= far:  # NaN would never be accepted below
        return math.nan
    if far < 0.0:
        near, far, sd = -far, -near, -sd
    peak = max(near, 0.0)
    if (far - near) * max(near, 0.5) < 1.0:  # nearly flat: propose uniformly
        while True:
            z = near + (far - near) * rng.random()
            if accept(rng, 0.5 * (peak * peak - z * z)):
                return mean + sd * z
    if near < 0.3:
        while True:
            z = rng.standard_normal()
            if near <= z <= far:
                return mean + sd * z
    rate = 0.5 * (near + math.hypot(near, 2.0))  # a tail: propose from an exponential
    while True:
        z = near + rng.standard_exponential() / rate
        if z <= far and accept(rng, -0.5 * (z - rate) ** 2):
            return mean + sd * z


@njit(cache=True, nogil=True)
def normal_mean(
    rng: np.random.Generator, total: float, count: float, sd: float, prior: float, prior_sd: float
) -> float:
    """Draw the mean of `count` normal values that sum to `total`, under a normal prior."""
    precision = count / sd**2 + 1 / prior_sd**2
    centre = (total / sd**2 + prior / prior_sd**2) / precision
    return centre + rng.standard_normal() / math.sqrt(precision)


@njit(cache=True, nogil=True)
def normal_sd(
    rng: np.random.Generator, squares: float, count: float, shape: float, rate: float
) -> float:
    """Draw their standard deviation, under a Gamma(shape, rate) prior on the precision."""
    return math.sqrt((rate + 0.5 * squares) / rng.standard_gamma(shape + 0.5 * count))


@njit(inline="always")  # inlined, or a caller that passes a function could not be cached
def slice_step(
    rng: np.random.Generator,
    log_density: Callable[[float, Any], float],
    given: Any,
    value: float,
    width: float,
    low: float,
    high: float,
) -> float:
    """One slice-sampling update of a scalar in (low, high), by shrinking a random window.

    `log_density(value, given)` is a compiled function and `given` a tuple. The value moves by at
    most `width`; too wide a window costs only a few more evaluations, so be generous.
    """
    level = log_density(value, given) - rng.standard_exponential()
    left = value - width * rng.random()
    left, right = max(left, low), min(left + width, high)
    result = value
    for _ in range(100):
        candidate = left + (right - left) * rng.random()
        if log_density(candidate, given) > level:
            result = candidate
            break
        if candidate < value:
            left = candidate
        else:
            right = candidate
    return result


class Proposals(NamedTuple):
    """Adaptive random-walk proposals for several blocks of parameters of the same size."""

    mean: Floats  # (block, parameter)
    covariance: Floats  # (block, parameter, parameter)
    factor: Floats  # its lower Cholesky factor
    scale: Floats  # (block,)
    seen: Floats  # (block,)


def new_proposals(start: Floats, spread: Floats | float) -> Proposals:
    """Proposals for chains at `start` (block, parameter), with first steps of size `spread`."""
    blocks, size = start.shape
    factor = np.broadcast_to(spread, start.shape)[:, :, None] * np.eye(size)
    scale = np.full(blocks, 2.38 / math.sqrt(size))
    return Proposals(np.array(start, dtype=float), factor**2, factor, scale, np.zeros(blocks))


@njit(cache=True, nogil=True)
def propose(
    rng: np.random.Generator, proposals: Proposals, block: int, value: Floats, out: Floats
) -> None:
    """Write a symmetric proposal around `value` to `out`."""
    factor, scale = proposals.factor, proposals.scale[block]
    for i in range(value.size):
        out[i] = value[i]
    for j in range(value.size):
        step = scale * rng.standard_normal()
        for i in range(j, value.size):
            out[i] += factor[block, i, j] * step


@njit(cache=True, nogil=True)
def learn(proposals: Proposals, block: int, value: Floats, accepted: bool) -> None:
    """Adapt a block to the chain's `value` after a Metropolis step. Call in warm-up only.

    The covariance follows the chain, forgetting its start, and the scale aims at accepting a
    quarter of the proposals (0.44 for a scalar).
    """
    mean, covariance, factor, scale, seen = proposals
    size = value.size
    seen[block] += 1
    target = 0.44 if size == 1 else 0.25
    scale[block] *= math.exp((accepted - target) / math.sqrt(seen[block] + 10))
    gain = 2.5 / (seen[block] + 100)
    for i in range(size):
        for j in range(i + 1):
            product = (value[i] - mean[block, i]) * (value[j] - mean[block, j])
            covariance[block, i, j] += gain * (product - covariance[block, i, j])
    for i in range(size):
        mean[block, i] += gain * (value[i] - mean[block, i])
    if seen[block] % 10:
        return
    for i in range(size):
        for j in range(i + 1):
            rest = covariance[block, i, j]
            for k in range(j):
                rest -= factor[block, i, k] * factor[block, j, k]
            if i == j:
                factor[block, i, i] = math.sqrt(max(rest, 1e-6 * covariance[block, i, i], 1e-30))
            else:
                factor[block, i, j] = rest / factor[block, j, j]
