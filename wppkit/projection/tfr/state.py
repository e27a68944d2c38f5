"""The arrays that the sampler's steps hand to each other."""

import math
from typing import NamedTuple

from numba import njit

from wppkit.core.types import Floats


class Priors(NamedTuple):
    """The priors of a `TfrModel`, as arrays."""

    normal_gamma: Floats  # (6, 3): mean, sd and rate for d, Δ₄, γ₁, γ₂, γ₃ and the onset
    ranges: Floats  # (2, 2): limits of d and Δ₄
    error: Floats  # (6, 2): limits of σ₀, a, b, S, c, φ
    recovery: Floats  # upper limits of μ, ρ, σ_μ, σ_ρ, σ_ε


class State(NamedTuple):
    """The countries' current values, and what is derived from them."""

    tfr: Floats  # (year, country)
    raw: Floats  # (country, 6): logit d, logit Δ₄, γ₁, γ₂, γ₃, probit U; all normal a priori
    curves: Floats  # (5, country): d, U, Δ₁, Δ₃, Δ₄
    recovery: Floats  # (2, country): μ_c, ρ_c
    distortion: Floats  # (step, country)
    weight: Floats  # (step, country)


@njit(cache=True, nogil=True, error_model="numpy")
def to_curves(raw: Floats, ranges: Floats, start_range: Floats, out: Floats) -> None:
    """Turn the unconstrained parameters into those of the double logistic."""
    for c in range(raw.shape[0]):
        out[0, c] = ranges[0, 0] + (ranges[0, 1] - ranges[0, 0]) / (1 + math.exp(-raw[c, 0]))
        end = ranges[1, 0] + (ranges[1, 1] - ranges[1, 0]) / (1 + math.exp(-raw[c, 1]))
        start = start_range[c, 0]
        if start_range[c, 1] > start:
            start += (start_range[c, 1] - start) * 0.5 * math.erfc(-raw[c, 5] / math.sqrt(2.0))
        first, third = math.exp(raw[c, 2] - raw[c, 3]), math.exp(raw[c, 4] - raw[c, 3])
        unit = (start - end) / (first + 1 + third)
        out[1, c], out[2, c], out[3, c], out[4, c] = start, unit * first, unit * third, end


@njit(cache=True, nogil=True)
def place_error(error: Floats, limits: Floats, position: Floats) -> bool:
    """Set σ₀, a, b, S, c and φ from their `position`, 0 to 1, and tell if all are within limits."""
    inside = True
    for j in range(6):
        error[j] = limits[j, 0] + position[j] * (limits[j, 1] - limits[j, 0])
        inside &= 0 < position[j] < 1
    return inside
