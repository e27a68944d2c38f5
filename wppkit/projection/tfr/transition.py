"""Sampler steps for phase II: the countries' curves, their world distribution, the distortions."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from wppkit.core.types import Floats
from wppkit.projection.sampling.steps import (
    Proposals,
    accept,
    learn,
    normal_mean,
    normal_sd,
    propose,
)
from wppkit.projection.tfr.likelihood import (
    BEFORE,
    FRESH,
    LAGGED,
    ONSET,
    Panel,
    World,
    distortions,
    misfit,
    step_weights,
)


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


@njit(cache=True, nogil=True, error_model="numpy")
def update_curves(
    rng: np.random.Generator,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    proposals: Proposals,
    adapt: bool,
) -> None:
    """Metropolis steps for every country's curve, of two kinds in turn.

    An adapted random walk follows the ridges of a well-observed transition. Redrawing some of the
    parameters from the world distribution refreshes those that the data leave open, and jumps
    between modes.
    """
    raw, mean, sd = state.raw, world.mean, world.sd
    countries = raw.shape[0]
    candidate, curves = np.empty_like(raw), np.empty_like(state.curves)
    distortion = np.empty_like(state.distortion)
    current = misfit(state.distortion, state.weight, panel, world)
    for turn in range(4):
        walk = turn % 2 == 0
        for c in range(countries):
            if walk:
                propose(rng, proposals, c, raw[c], candidate[c])
                continue
            for j in range(6):
                redraw = rng.random() < 0.35
                candidate[c, j] = mean[j] + sd[j] * rng.standard_normal() if redraw else raw[c, j]
        to_curves(candidate, priors.ranges, panel.start_range, curves)
        distortions(state.tfr, panel, curves, state.recovery, distortion)
        proposed = misfit(distortion, state.weight, panel, world)
        for c in range(countries):
            log_ratio = current[c] - proposed[c]
            for j in range(6 if walk else 0):  # a redraw's prior cancels with its proposal
                old, new = raw[c, j] - mean[j], candidate[c, j] - mean[j]
                log_ratio += 0.5 * (old * old - new * new) / sd[j] ** 2
            accepted = accept(rng, log_ratio)
            if accepted:
                current[c] = proposed[c]
                for j in range(6):
                    raw[c, j] = candidate[c, j]
            if adapt and walk:
                learn(proposals, c, raw[c], accepted)
    to_curves(raw, priors.ranges, panel.start_range, state.curves)
    distortions(state.tfr, panel, state.curves, state.recovery, state.distortion)


@njit(cache=True, nogil=True, error_model="numpy")
def update_hierarchy(
    rng: np.random.Generator, raw: Floats, world: World, informs: Floats, priors: Priors
) -> None:
    """Gibbs steps for the world distribution of the curves.

    Adding one number to a country's three γ leaves its curve as it is, and so does adding one to
    every γ and α. Both shifts are drawn exactly, or the chain would crawl along them.
    """
    mean, sd, prior = world.mean, world.sd, priors.normal_gamma
    count = informs.sum()
    for j in range(5):
        total = squares = 0.0
        for c in range(informs.size):
            total += informs[c] * raw[c, j]
        mean[j] = normal_mean(rng, total, count, sd[j], prior[j, 0], prior[j, 1])
        for c in range(informs.size):
            squares += informs[c] * (raw[c, j] - mean[j]) ** 2
        sd[j] = normal_sd(rng, squares, count, 1.0, prior[j, 2])
    common = _shift(rng, mean, prior[:, 0], prior[:, 1])
    for c in range(informs.size):
        shift = common + _shift(rng, raw[c], mean, sd)
        for j in range(2, 5):
            raw[c, j] += shift
    for j in range(2, 5):
        mean[j] += common


@njit(inline="always")
def _shift(rng: np.random.Generator, value: Floats, mean: Floats, sd: Floats) -> float:
    precision = pull = 0.0
    for j in range(2, 5):
        precision += 1 / sd[j] ** 2
        pull += (mean[j] - value[j]) / sd[j] ** 2
    return pull / precision + rng.standard_normal() / math.sqrt(precision)


@njit(cache=True, nogil=True, error_model="numpy")
def update_onset(
    rng: np.random.Generator, distortion: Floats, world: World, panel: Panel, priors: Priors
) -> None:
    """Gibbs steps for m_τ and s_τ, which also scales the random walk before the onset."""
    kind, informs = panel.kind, panel.informs
    onsets = walks = total = squares = 0.0
    for t in range(kind.shape[0]):
        for c in range(kind.shape[1]):
            if informs[c] and kind[t, c] == ONSET:
                onsets += 1
                total += distortion[t, c]
                squares += distortion[t, c] ** 2
            elif informs[c] and kind[t, c] == BEFORE:
                walks += 1
                squares += distortion[t, c] ** 2
    prior, prior_sd, rate = priors.normal_gamma[5]
    mean = normal_mean(rng, total, onsets, world.onset[1], prior, prior_sd)
    squares += onsets * mean**2 - 2 * mean * total
    world.onset[0], world.onset[1] = mean, normal_sd(rng, squares, onsets + walks, 1.0, rate)


@njit(cache=True, nogil=True, error_model="numpy")
def update_error(
    rng: np.random.Generator,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    position: Floats,
    proposals: Proposals,
) -> None:
    """Metropolis steps for σ₀, a, b, S, c and φ as one block, since they form ridges.

    `position` holds where each lies between its limits, from 0 to 1. Leaves `state.weight` stale.
    """
    candidate = np.empty(6)
    current = _error_log_likelihood(state, world, panel, priors, position)
    for _ in range(3):
        propose(rng, proposals, 0, position, candidate)
        inside = True
        for value in candidate:
            inside &= 0 < value < 1
        if inside:
            proposed = _error_log_likelihood(state, world, panel, priors, candidate)
            if accept(rng, proposed - current):
                current = proposed
                for j in range(6):
                    position[j] = candidate[j]
    place_error(world, priors, position)


@njit(cache=True, nogil=True)
def place_error(world: World, priors: Priors, position: Floats) -> None:
    """Set the error parameters from their `position` between their limits."""
    for j in range(6):
        world.error[j] = priors.error[j, 0] + position[j] * (
            priors.error[j, 1] - priors.error[j, 0]
        )


@njit(cache=True, nogil=True)
def _error_log_likelihood(
    state: State, world: World, panel: Panel, priors: Priors, position: Floats
) -> float:
    place_error(world, priors, position)
    scale = step_weights(state.tfr, panel, world, state.weight)
    squares = misfit(state.distortion, state.weight, panel, world)
    total = 0.0
    for c in range(scale.size):
        total += panel.informs[c] * (scale[c] - squares[c])
    return total


def error_information(
    state: State, world: World, panel: Panel, priors: Priors, position: Floats
) -> Floats:
    """The Fisher information about `position`, plus the precision of its uniform prior.

    It shapes the proposals. A covariance learnt from the chain would be that of the long way in
    from the start, and far too wide along some directions when the past is uncertain.
    """
    used = (panel.kind >= FRESH) & (panel.informs > 0)
    logs = []
    for nudge in np.vstack([1e-4 * np.eye(5, 6), np.zeros(6)]):
        place_error(world, priors, position + nudge)
        step_weights(state.tfr, panel, world, state.weight)
        logs.append(np.log(state.weight[used]))
    slopes = (np.array(logs[:5]) - logs[5]) / 1e-4
    lagged = (used & (panel.kind == LAGGED))[1:]
    information = 12 * np.eye(6)
    information[:5, :5] += 2 * np.einsum("in,jn->ij", slopes, slopes)
    lags = (state.weight[1:] * state.distortion[:-1])[lagged]
    information[5, 5] += np.sum((np.ptp(priors.error[5]) * lags) ** 2)
    return information
