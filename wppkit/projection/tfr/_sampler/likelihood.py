"""The model's equations for one step, and its likelihood for every country at once.

Arrays are (time, country), and the kernels take the countries a pack at a time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wppkit._internal.compiling import njit, vectorize
from wppkit.core._simd import packs
from wppkit.core._simd.elementary import exp, log
from wppkit.core._simd.packs import Pack, across, filled, where
from wppkit.core.types import Floats, Ints
from wppkit.projection.logistic import STEEPNESS

# What a step from one year to the next belongs to. FRESH and LAGGED are the ordinary steps of
# phase II, without and with a previous distortion to lean on. RECOVERY is phase III.
UNUSED, BEFORE, RECOVERY, ONSET, FRESH, LAGGED = range(6)
PACE, START, DELTA1, DELTA3, DELTA4 = range(5)  # the rows of a curve: d, U, Δ₁, Δ₃, Δ₄
SIGMA0, A, B, S, C, PHI = range(6)  # in `World.error`
M_TAU, S_TAU = range(2)  # in `World.onset`
MU, RHO, SIGMA_MU, SIGMA_RHO, SIGMA_EPS = range(5)  # in `World.recovery`; a country has two

FACTORS = 16
"""How many factors share one logarithm: few logs, but no product that overflows."""


class Panel(NamedTuple):
    """What is known about the countries, and stays fixed during a fit."""

    kind: NDArray[Any]  # (step, country)
    noisy: Ints  # (step,): 1 where the step starts before 1975
    informs: Floats  # (country,): 1 where it informs the world parameters, else 0
    start_range: Floats  # (country, 2): limits of U, which are equal where the onset was seen
    evidence: Floats  # (year, country): mean of the observations less their bias
    precision: Floats  # (year, country): of that mean; 0 where there is none
    step: float  # years
    least_sd: float
    floor: float

    def padded(self) -> "Panel":
        """The same in whole packs, as the kernels take it. The added countries have no steps."""

        def wider(values: Floats | Ints, added: float) -> Floats:
            spare = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % packs.WIDTH)]
            whole = np.pad(values, spare, constant_values=added)
            return packs.full(whole.shape, whole)

        return self._replace(
            kind=wider(self.kind, UNUSED).astype(np.float32),
            informs=wider(self.informs, 0),
            evidence=wider(self.evidence, 1),
            precision=wider(self.precision, 1),
        )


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
    return _decrement(tfr, pace, start, 1 / delta1, 1 / delta3, delta4)


@njit(inline="always", error_model="numpy")
def _decrement(tfr: Pack, pace: Pack, start: Pack, per1: Pack, per3: Pack, delta4: Pack) -> Pack:
    """g(f) from 1/Δ₁ and 1/Δ₃, which a loop over years computes only once.

    The report's two logistics, over one denominator:

        g(f) = d / slowing - d / starting
        slowing  = 1 + exp(-2 ln 9 (f - Δ₄ - Δ₃/2) / Δ₃)
        starting = 1 + exp(-2 ln 9 (f - U + Δ₁/2) / Δ₁)

    It is 0 where f ≤ 1, and never negative. The plain form is in `methods.tfr`.
    """
    slowing = 1 + exp((delta4 - tfr) * (STEEPNESS * per3) + STEEPNESS / 2, 200.0)
    starting = 1 + exp((start - tfr) * (STEEPNESS * per1) - STEEPNESS / 2, 200.0)
    fall = pace * (starting - slowing) / (starting * slowing)
    return where(tfr > 1, max(fall, 0.0), 0.0)


@vectorize(cache=True)
def decrement(
    tfr: float, pace: float, start: float, delta1: float, delta3: float, delta4: float
) -> float:
    """`double_logistic` for arrays that broadcast, in children per woman a step."""
    return double_logistic(tfr, pace, start, delta1, delta3, delta4)


@njit(inline="always")
def distortion_sd(tfr: Pack, sigma0: float, a: float, b: float, peak: float, least: float) -> Pack:
    """σ(f): `sigma0` at the level `peak` (S), falling by `a` above it and by `b` below."""
    return max(least, sigma0 - a * max(tfr - peak, 0.0) - b * max(peak - tfr, 0.0))


@njit(cache=True, nogil=True, error_model="numpy")
def distortions(tfr: Floats, panel: Panel, curves: Floats, recovery: Floats, out: Floats) -> None:
    """ε: each step's change less the change that its phase expects.

    In phase II, ε = f(t+1) - f(t) + g(f(t)). In phase III, ε = f(t+1) - μ_c - ρ_c (f(t) - μ_c).
    `curves` is (d, U, Δ₁, Δ₃, Δ₄) by country, and `recovery` is (μ_c, ρ_c) by country.
    """
    kind, series, own = across(panel.kind), across(tfr), across(curves)
    for p in range(series.shape[1]):
        pace, start, end = panel.step * own[PACE, p], own[START, p], own[DELTA4, p]
        per1, per3 = 1 / own[DELTA1, p], 1 / own[DELTA3, p]
        mu, rate = across(recovery)[MU, p], 1 - across(recovery)[RHO, p]
        for t in range(len(out)):
            now = series[t, p]
            other = where(kind[t, p] == RECOVERY, rate * (now - mu), 0.0)
            fall = where(kind[t, p] >= ONSET, _decrement(now, pace, start, per1, per3, end), other)
            across(out)[t, p] = series[t + 1, p] - now + fall


@njit(cache=True, nogil=True, error_model="numpy")
def step_weights(tfr: Floats, panel: Panel, world: World, out: Floats) -> Floats:
    """Write 1/sd of each step to `out`, and return the sum of their logs for each country."""
    kind, series, least = across(panel.kind), across(tfr), panel.least_sd
    sigma0, a, b, peak, early_factor = world.error[:PHI]
    onset_sd, recovery_sd = world.onset[S_TAU], world.recovery[SIGMA_EPS]
    totals = np.empty(out.shape[1])
    for p in range(series.shape[1]):
        total, product = filled(0.0), filled(1.0)
        for t in range(len(out)):
            factor = early_factor if panel.noisy[t] else 1.0
            sd = factor * distortion_sd(series[t, p], sigma0, a, b, peak, least)
            other = where(kind[t, p] == RECOVERY, recovery_sd, onset_sd)
            weight = 1 / where(kind[t, p] >= FRESH, sd, other)
            across(out)[t, p] = where(kind[t, p] == UNUSED, 0.0, weight)
            product *= where(kind[t, p] == UNUSED, 1.0, weight)
            if t % FACTORS == 0:
                total, product = total + log(product), filled(1.0)
        across(totals)[p] = total + log(product)
    return totals


@njit(inline="always")
def innovation(kind: Pack, distortion: Pack, previous: Pack, phi: float, onset: float) -> Pack:
    """ε(t) - φ ε(t-1) in phase II, ε - m_τ at its onset, and otherwise ε itself."""
    return distortion - where(kind == LAGGED, phi * previous, where(kind == ONSET, onset, 0.0))


@njit(cache=True, nogil=True)
def misfit(distortion: Floats, weight: Floats, panel: Panel, world: World) -> Floats:
    """Half the sum of squared standardised innovations, for each country."""
    kind, phi, onset = across(panel.kind), world.error[PHI], world.onset[M_TAU]
    totals = np.empty(weight.shape[1])
    for p in range(kind.shape[1]):
        total = previous = filled(0.0)
        for t in range(len(kind)):
            now = across(distortion)[t, p]
            new = across(weight)[t, p] * innovation(kind[t, p], now, previous, phi, onset)
            total, previous = total + new * new, now
        across(totals)[p] = 0.5 * total
    return totals
