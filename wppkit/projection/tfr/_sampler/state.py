"""The arrays that the sampler's steps hand to each other."""

import math
from typing import NamedTuple

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import exp
from wppkit.core._simd.packs import across
from wppkit.core.types import Floats
from wppkit.projection.tfr._sampler.likelihood import DELTA1, DELTA3, DELTA4, PACE, START

LOGIT_PACE, LOGIT_END, GAMMA1, GAMMA2, GAMMA3, PROBIT_START = range(6)  # the columns of `raw`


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
    spare: Floats  # (step, country): scratch space


@njit(cache=True, nogil=True, error_model="numpy")
def to_curves(raw: Floats, ranges: Floats, start_range: Floats, out: Floats) -> None:
    """Turn the unconstrained parameters into those of the double logistic.

    d and Δ₄ are inverse logits within their ranges, and Δᵢ = (U - Δ₄) exp(γᵢ) / Σⱼ exp(γⱼ).
    """
    for c in range(len(raw)):
        out[PACE, c], out[DELTA4, c] = raw[c, LOGIT_PACE], raw[c, LOGIT_END]
        out[START, c] = start_range[c, 0]
        out[DELTA1, c] = raw[c, GAMMA1] - raw[c, GAMMA2]
        out[DELTA3, c] = raw[c, GAMMA3] - raw[c, GAMMA2]
        span = start_range[c, 1] - start_range[c, 0]
        if span > 0:
            out[START, c] += span * 0.5 * math.erfc(-raw[c, PROBIT_START] / math.sqrt(2.0))
    for c in range(len(raw), out.shape[1]):
        for j in range(5):
            out[j, c] = out[j, 0]
    own, (least_d, most_d), (least_end, most_end) = across(out), ranges[0], ranges[1]
    for p in range(own.shape[1]):
        own[PACE, p] = least_d + (most_d - least_d) / (1 + exp(-own[PACE, p]))
        own[DELTA4, p] = least_end + (most_end - least_end) / (1 + exp(-own[DELTA4, p]))
        first, third = exp(own[DELTA1, p]), exp(own[DELTA3, p])
        unit = (own[START, p] - own[DELTA4, p]) / (first + 1 + third)
        own[DELTA1, p], own[DELTA3, p] = unit * first, unit * third


@njit(cache=True, nogil=True)
def place_error(error: Floats, limits: Floats, position: Floats) -> bool:
    """Set σ₀, a, b, S, c and φ from their `position`, 0 to 1, and tell if all are within limits."""
    inside = True
    for j in range(6):
        error[j] = limits[j, 0] + position[j] * (limits[j, 1] - limits[j, 0])
        inside &= 0 < position[j] < 1
    return inside
