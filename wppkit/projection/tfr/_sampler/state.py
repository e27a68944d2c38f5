"""The arrays that the sampler's steps hand to each other."""

import math
from typing import NamedTuple

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import exp
from wppkit.core._simd.packs import across
from wppkit.core.types import Floats


class Priors(NamedTuple):
    """The priors of a `TfrModel`, as arrays."""

    normal_gamma: Floats  # (6, 3): mean, sd and rate for d, Δ₄, γ₁, γ₂, γ₃ and the onset
    ranges: Floats  # (2, 2): limits of d and Δ₄
    error: Floats  # (6, 2): limits of σ₀, a, b, S, c, φ
    recovery: Floats  # upper limits of μ, ρ, σ_μ, σ_ρ, σ_ε


class State(NamedTuple):
    """The countries' current values, and what is derived from them. All but `raw` is padded."""

    tfr: Floats  # (year, country)
    raw: Floats  # (country, 6): logit d, logit Δ₄, γ₁, γ₂, γ₃, probit U; all normal a priori
    curves: Floats  # (5, country): d, U, Δ₁, Δ₃, Δ₄
    recovery: Floats  # (2, country): μ_c, ρ_c
    distortion: Floats  # (step, country)
    weight: Floats  # (step, country)
    spare: Floats  # (step, country): room for any step's own use


@njit(cache=True, nogil=True, error_model="numpy")
def to_curves(raw: Floats, ranges: Floats, start_range: Floats, out: Floats) -> None:
    """Turn the unconstrained parameters into those of the double logistic."""
    for c in range(len(raw)):
        out[0, c], out[4, c], out[1, c] = raw[c, 0], raw[c, 1], start_range[c, 0]
        out[2, c], out[3, c] = raw[c, 2] - raw[c, 3], raw[c, 4] - raw[c, 3]
        span = start_range[c, 1] - start_range[c, 0]
        if span > 0:
            out[1, c] += span * 0.5 * math.erfc(-raw[c, 5] / math.sqrt(2.0))
    for c in range(len(raw), out.shape[1]):
        for j in range(5):
            out[j, c] = out[j, 0]
    own = across(out)
    for p in range(own.shape[1]):
        own[0, p] = ranges[0, 0] + (ranges[0, 1] - ranges[0, 0]) / (1 + exp(-own[0, p]))
        own[4, p] = ranges[1, 0] + (ranges[1, 1] - ranges[1, 0]) / (1 + exp(-own[4, p]))
        first, third = exp(own[2, p]), exp(own[3, p])
        unit = (own[1, p] - own[4, p]) / (first + 1 + third)
        own[2, p], own[3, p] = unit * first, unit * third


@njit(cache=True, nogil=True)
def place_error(error: Floats, limits: Floats, position: Floats) -> bool:
    """Set σ₀, a, b, S, c and φ from their `position`, 0 to 1, and tell if all are within limits."""
    inside = True
    for j in range(6):
        error[j] = limits[j, 0] + position[j] * (limits[j, 1] - limits[j, 0])
        inside &= 0 < position[j] < 1
    return inside
