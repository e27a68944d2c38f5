"""The model's equations for one step, and its likelihood for every country at once.

Arrays are (time, country), and the kernels take the countries a pack at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wppkit._internal.compiling import njit, vectorize
from wppkit.core._simd import packs
from wppkit.core._simd.elementary import exp, log
from wppkit.core._simd.packs import Pack, across, filled, where
from wppkit.core.types import Floats, Ints

# What a step from one year to the next belongs to. FRESH and LAGGED are the ordinary steps of
# phase II, without and with a previous distortion to lean on.
UNUSED, BEFORE, RECOVERY, ONSET, FRESH, LAGGED = range(6)

FACTORS = 16
"""How many factors share one logarithm: few logs, but no product that overflows."""
_STEEPNESS = 2 * math.log(9)  # a logistic goes from 10 % to 90 % across its width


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
    return _fall(tfr, pace, start, 1 / delta1, 1 / delta3, delta4)


@njit(inline="always", error_model="numpy")
def _fall(tfr: Pack, pace: Pack, start: Pack, per1: Pack, per3: Pack, delta4: Pack) -> Pack:
    """g(f) from 1/Δ₁ and 1/Δ₃, which a loop over years computes only once."""
    slowing = 1 + exp((delta4 - tfr) * (_STEEPNESS * per3) + _STEEPNESS / 2, 200.0)
    starting = 1 + exp((start - tfr) * (_STEEPNESS * per1) - _STEEPNESS / 2, 200.0)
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

    `curves` is (d, U, Δ₁, Δ₃, Δ₄) by country, and `recovery` is (μ_c, ρ_c) by country.
    """
    kind, series, own = across(panel.kind), across(tfr), across(curves)
    for p in range(series.shape[1]):
        pace, start, per1, per3 = panel.step * own[0, p], own[1, p], 1 / own[2, p], 1 / own[3, p]
        end, mu, rate = own[4, p], across(recovery)[0, p], 1 - across(recovery)[1, p]
        for t in range(len(out)):
            now = series[t, p]
            other = where(kind[t, p] == RECOVERY, rate * (now - mu), 0.0)
            fall = where(kind[t, p] >= ONSET, _fall(now, pace, start, per1, per3, end), other)
            across(out)[t, p] = series[t + 1, p] - now + fall


@njit(cache=True, nogil=True, error_model="numpy")
def step_weights(tfr: Floats, panel: Panel, world: World, out: Floats) -> Floats:
    """Write 1/sd of each step to `out`, and return the sum of their logs for each country."""
    kind, series, least = across(panel.kind), across(tfr), panel.least_sd
    sigma0, a, b, peak, early_factor = world.error[:5]
    onset_sd, recovery_sd, totals = world.onset[1], world.recovery[4], np.empty(out.shape[1])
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
    """The part of a distortion that is new, and has mean zero."""
    return distortion - where(kind == LAGGED, phi * previous, where(kind == ONSET, onset, 0.0))


@njit(cache=True, nogil=True)
def misfit(distortion: Floats, weight: Floats, panel: Panel, world: World) -> Floats:
    """Half the sum of squared standardised innovations, for each country."""
    kind, phi, onset = across(panel.kind), world.error[5], world.onset[0]
    totals = np.empty(weight.shape[1])
    for p in range(kind.shape[1]):
        total = previous = filled(0.0)
        for t in range(len(kind)):
            now = across(distortion)[t, p]
            new = across(weight)[t, p] * innovation(kind[t, p], now, previous, phi, onset)
            total, previous = total + new * new, now
        across(totals)[p] = 0.5 * total
    return totals
