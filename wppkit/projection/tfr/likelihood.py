"""The model's equations for one step, and its likelihood for every country at once.

Arrays are (time, country), so that each inner loop runs over countries and is vectorised.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit, vectorize

from wppkit.core.fastmath import exp, log
from wppkit.core.types import Floats, Ints

# What a step from one year to the next belongs to. FRESH and LAGGED are the ordinary steps of
# phase II, without and with a previous distortion to lean on.
UNUSED, BEFORE, RECOVERY, ONSET, FRESH, LAGGED = range(6)

_STEEPNESS = 2 * math.log(9)  # a logistic goes from 10 % to 90 % across its width


class Panel(NamedTuple):
    """What is known about the countries, and stays fixed during a fit."""

    kind: Ints  # (step, country)
    noisy: Ints  # (step,): 1 where the step starts before 1975
    informs: Floats  # (country,): 1 where it informs the world parameters, else 0
    start_range: Floats  # (country, 2): limits of U, which are equal where the onset was seen
    evidence: Floats  # (year, country): mean of the observations less their bias
    precision: Floats  # (year, country): of that mean; 0 where there is none
    step: float  # years
    least_sd: float
    floor: float


class World(NamedTuple):
    """The world parameters."""

    mean: Floats  # χ, D₄, α₁, α₂, α₃, and 0 for the probit of U
    sd: Floats  # ψ, δ₄, δ₁, δ₂, δ₃, and 1
    error: Floats  # σ₀, a, b, S, c, φ
    onset: Floats  # m_τ, s_τ
    recovery: Floats  # μ, ρ, σ_μ, σ_ρ, σ_ε


@njit(inline="always", error_model="numpy")
def double_logistic(
    tfr: float, pace: float, start: float, delta1: float, delta3: float, delta4: float
) -> float:
    """g(f): the expected fall over a step, given its largest possible size `pace` (n·d)."""
    return _fall(tfr, pace, start, 1 / delta1, 1 / delta3, delta4)


@njit(inline="always", error_model="numpy")
def _fall(tfr: float, pace: float, start: float, per1: float, per3: float, delta4: float) -> float:
    """g(f) from 1/Δ₁ and 1/Δ₃, which a loop over years computes only once."""
    slowing = 1 + exp(min(-_STEEPNESS * ((tfr - delta4) * per3 - 0.5), 200.0))
    starting = 1 + exp(min(-_STEEPNESS * ((tfr - start) * per1 + 0.5), 200.0))
    fall = pace * (starting - slowing) / (starting * slowing)
    return max(fall, 0.0) if tfr > 1 else 0.0


@vectorize(cache=True)
def decrement(
    tfr: float, pace: float, start: float, delta1: float, delta3: float, delta4: float
) -> float:
    """`double_logistic` for arrays that broadcast, in children per woman a step."""
    return double_logistic(tfr, pace, start, delta1, delta3, delta4)


@njit(inline="always")
def distortion_sd(
    tfr: float, sigma0: float, a: float, b: float, peak: float, least: float
) -> float:
    """σ(f): `sigma0` at the level `peak` (S), falling by `a` above it and by `b` below."""
    return max(least, sigma0 - a * max(tfr - peak, 0.0) - b * max(peak - tfr, 0.0))


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def distortions(tfr: Floats, panel: Panel, curves: Floats, recovery: Floats, out: Floats) -> None:
    """ε: each step's change less the change that its phase expects.

    `curves` is (d, U, Δ₁, Δ₃, Δ₄) by country, and `recovery` is (μ_c, ρ_c) by country.
    """
    kind, step = panel.kind, panel.step
    per1, per3 = 1 / curves[2], 1 / curves[3]
    for t in range(out.shape[0]):
        for c in range(out.shape[1]):
            now = tfr[t, c]
            fall = _fall(now, step * curves[0, c], curves[1, c], per1[c], per3[c], curves[4, c])
            pull = (1 - recovery[1, c]) * (now - recovery[0, c])
            other = pull if kind[t, c] == RECOVERY else 0.0
            out[t, c] = tfr[t + 1, c] - now + (fall if kind[t, c] >= ONSET else other)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def step_weights(tfr: Floats, panel: Panel, world: World, out: Floats) -> Floats:
    """Write 1/sd of each step to `out`, and return the sum of their logs for each country."""
    kind, least = panel.kind, panel.least_sd
    sigma0, a, b, peak, early_factor = world.error[:5]
    onset_sd, recovery_sd = world.onset[1], world.recovery[4]
    total, product = np.zeros(out.shape[1]), np.ones(out.shape[1])
    for t in range(out.shape[0]):
        factor = early_factor if panel.noisy[t] else 1.0
        for c in range(out.shape[1]):
            sd = factor * distortion_sd(tfr[t, c], sigma0, a, b, peak, least)
            other = recovery_sd if kind[t, c] == RECOVERY else onset_sd
            weight = 1 / (sd if kind[t, c] >= FRESH else other)
            out[t, c] = weight if kind[t, c] != UNUSED else 0.0
            product[c] *= weight if kind[t, c] != UNUSED else 1.0
        if (out.shape[0] - 1 - t) % 25 == 0:  # few logs, but often enough not to overflow
            for c in range(out.shape[1]):
                total[c] += log(product[c])
                product[c] = 1.0
    return total


@njit(inline="always")
def innovation(kind: int, distortion: float, previous: float, phi: float, onset: float) -> float:
    """The part of a distortion that is new, and has mean zero."""
    return distortion - (phi * previous if kind == LAGGED else (onset if kind == ONSET else 0.0))


@njit(cache=True, nogil=True, fastmath={"contract"})
def misfit(distortion: Floats, weight: Floats, panel: Panel, world: World) -> Floats:
    """Half the sum of squared standardised innovations, for each country."""
    kind, phi, onset = panel.kind, world.error[5], world.onset[0]
    total = np.zeros(weight.shape[1])
    for t in range(weight.shape[0]):
        before = max(t - 1, 0)
        for c in range(weight.shape[1]):
            new = innovation(kind[t, c], distortion[t, c], distortion[before, c], phi, onset)
            total[c] += 0.5 * (weight[t, c] * new) ** 2
    return total
