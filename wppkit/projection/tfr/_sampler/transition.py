"""Sampler steps for the curves of phase II: each country's, and their world distribution."""

import math

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats
from wppkit.inference.steps import Proposals, accept, learn, normal_mean, normal_sd, propose
from wppkit.projection.tfr._sampler.likelihood import Panel, World, distortions, misfit
from wppkit.projection.tfr._sampler.state import (
    GAMMA1,
    GAMMA2,
    GAMMA3,
    LOGIT_END,
    LOGIT_PACE,
    Priors,
    State,
    to_curves,
)

_WALK, _REDRAW = -2, -1  # moves of a whole curve; any other number is that of one parameter
# Moves of the countries and of the world, in pairs. The spreads of γ₂ and γ₃ trade off along a long
# ridge, and get most of the effort.
_COUNTRY_MOVES = (_WALK, _REDRAW, GAMMA2, GAMMA3, _WALK, GAMMA2, LOGIT_END, GAMMA2)
_WORLD_MOVES = (LOGIT_PACE, LOGIT_END, GAMMA2, GAMMA3, GAMMA1, GAMMA2, GAMMA3, GAMMA2)


@njit(cache=True, nogil=True)
def _curve_misfit(raw: Floats, state: State, world: World, panel: Panel, priors: Priors) -> Floats:
    """Each country's misfit if its parameters were `raw`. Overwrites curves and distortions."""
    to_curves(raw, priors.ranges, panel.start_range, state.curves)
    distortions(state.tfr, panel, state.curves, state.recovery, state.distortion)
    return misfit(state.distortion, state.weight, panel, world)


def sharpness(state: State, world: World, panel: Panel, priors: Priors) -> Floats:
    """(country, 6): the squared slope of the log likelihood along each parameter, per world sd.

    On average this is the information in a country's data over that in the world distribution.
    """
    nudged = [state.raw + 1e-4 * step for step in (*np.diag(world.sd), 0.0)]
    misfits = np.array([_curve_misfit(raw, state, world, panel, priors) for raw in nudged])
    return ((misfits[:6] - misfits[6]).T[: len(state.raw)] / 1e-4) ** 2


@njit(cache=True, nogil=True)
def update_transition(
    rng: np.random.Generator,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    walks: Proposals,
    carries: Proposals,
    slack: Floats,
    fit_world: bool | None,
    adapt: bool,
) -> None:
    """Update the curves and their world distribution. Leaves the distortions stale.

    `slack` (country, 6) is each parameter's shrinkage factor, 1 / (1 + `sharpness`): 1 where
    the country's data say nothing, and near 0 where they fix it.
    """
    current = _curve_misfit(state.raw, state, world, panel, priors)
    for turn in range(len(_COUNTRY_MOVES)):
        move, j = _COUNTRY_MOVES[turn], _WORLD_MOVES[turn]
        _move_countries(rng, move, state, world, panel, priors, walks, slack, current, adapt)
        if fit_world is not None and fit_world:
            _move_world(rng, j, state, world, panel, priors, carries, slack, current, adapt)
            if j == GAMMA2:
                _update_hierarchy(rng, state.raw, world, panel.informs, priors)
    to_curves(state.raw, priors.ranges, panel.start_range, state.curves)


@njit(cache=True, nogil=True, error_model="numpy")
def _move_countries(
    rng: np.random.Generator,
    move: int,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    proposals: Proposals,
    shrinkage: Floats,
    current: Floats,
    adapt: bool,
) -> None:
    """One Metropolis step for every country's curve. Keeps the misfits `current` up to date.

    An adapted random walk follows the ridges of a well-observed transition. Redrawing parameters
    from the world distribution, wholly or in part, refreshes those that the data leave open, and
    jumps between modes.
    """
    raw, mean, sd = state.raw, world.mean, world.sd
    candidate = raw.copy()
    for c in range(raw.shape[0]):
        if move == _WALK:
            propose(rng, proposals, c, raw[c], candidate[c])
        elif move == _REDRAW:
            for j in range(6):
                if rng.random() < 0.15 + 0.7 * shrinkage[c, j]:
                    candidate[c, j] = mean[j] + sd[j] * rng.standard_normal()
        else:
            new = min(1.0, 0.25 + 1.5 * rng.random())
            kept = math.sqrt(1 - new * new) * (raw[c, move] - mean[move])
            candidate[c, move] = mean[move] + kept + new * sd[move] * rng.standard_normal()
    proposed = _curve_misfit(candidate, state, world, panel, priors)
    for c in range(raw.shape[0]):
        log_ratio = current[c] - proposed[c]
        for j in range(6 if move == _WALK else 0):  # a redraw's prior cancels with its proposal
            log_ratio += (
                0.5 * ((raw[c, j] - mean[j]) ** 2 - (candidate[c, j] - mean[j]) ** 2) / sd[j] ** 2
            )
        accepted = accept(rng, log_ratio)
        if accepted:
            current[c] = proposed[c]
            for j in range(6):
                raw[c, j] = candidate[c, j]
        if adapt and move == _WALK:
            learn(proposals, c, raw[c], accepted)


@njit(cache=True, nogil=True, error_model="numpy")
def _move_world(
    rng: np.random.Generator,
    j: int,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    proposals: Proposals,
    shrinkage: Floats,
    current: Floats,
    adapt: bool,
) -> None:
    """A Metropolis step that shifts and stretches world distribution `j`, and its countries.

    Each country follows by its `shrinkage` (a partly non-centred move). Most say little about the
    end of their transition, and would otherwise hold the world still. `current` holds the misfits.
    """
    raw, informs = state.raw, panel.informs
    candidate, value, moved = raw.copy(), np.empty(2), np.empty(2)
    mean, sd = world.mean[j], world.sd[j]
    value[0], value[1] = mean, math.log(sd)
    propose(rng, proposals, j, value, moved)
    shift, stretch, new_sd = moved[0] - mean, moved[1] - value[1], math.exp(moved[1])
    prior, prior_sd, rate = priors.normal_gamma[j]
    log_ratio = 0.5 * ((mean - prior) ** 2 - (moved[0] - prior) ** 2) / prior_sd**2
    log_ratio += rate * (sd**-2 - new_sd**-2) - 2 * stretch
    for c in range(len(raw)):
        if informs[c]:
            # Half the shift comes before the stretch and half after, so the move is reversible.
            lag, old = 0.5 * (1 - shrinkage[c, j]) * shift, raw[c, j] - mean
            new = (old - lag) * math.exp(shrinkage[c, j] * stretch) - lag
            candidate[c, j] = moved[0] + new
            log_ratio += 0.5 * ((old / sd) ** 2 - (new / new_sd) ** 2)
            log_ratio -= (1 - shrinkage[c, j]) * stretch
    proposed = _curve_misfit(candidate, state, world, panel, priors)
    for c in range(len(raw)):
        log_ratio += informs[c] * (current[c] - proposed[c])
    accepted = accept(rng, log_ratio)
    if accepted:
        world.mean[j], world.sd[j] = moved[0], new_sd
    for c in range(len(raw)):
        current[c] = proposed[c] if accepted else current[c]
        raw[c, j] = candidate[c, j] if accepted else raw[c, j]
    if adapt:
        learn(proposals, j, moved if accepted else value, accepted)


@njit(cache=True, nogil=True, error_model="numpy")
def _update_hierarchy(
    rng: np.random.Generator, raw: Floats, world: World, informs: Floats, priors: Priors
) -> None:
    """Gibbs steps for the world distribution of the curves.

    Adding one number to a country's three γ leaves its curve as it is, and so does adding one to
    every γ and α. Both shifts are drawn exactly, and δ₁ to δ₃ also move with the first integrated
    out, or the chain would crawl along them.
    """
    mean, sd, prior = world.mean, world.sd, priors.normal_gamma
    count = informs.sum()
    for j in range(5):
        total = squares = 0.0
        for c in range(len(raw)):
            total += informs[c] * raw[c, j]
        mean[j] = normal_mean(rng, total, count, sd[j], prior[j, 0], prior[j, 1])
        for c in range(len(raw)):
            squares += informs[c] * (raw[c, j] - mean[j]) ** 2
        sd[j] = normal_sd(rng, squares, count, 1.0, prior[j, 2])
    contrasts = np.zeros(3)
    for c in range(len(raw)):
        for k in range(3):
            i, j = GAMMA1 + (k + 1) % 3, GAMMA1 + (k + 2) % 3
            contrasts[k] += informs[c] * (raw[c, i] - mean[i] - raw[c, j] + mean[j]) ** 2
    current = _log_spreads(sd, contrasts, count, prior)
    for turn in range(12):
        j = GAMMA1 + turn % 3
        old = sd[j]
        sd[j] *= math.exp(rng.standard_normal() * math.exp(-3 * rng.random()))
        proposed = _log_spreads(sd, contrasts, count, prior)
        if accept(rng, proposed - current):
            current = proposed
        else:
            sd[j] = old
    common = _shift(rng, mean, prior[:, 0], prior[:, 1])
    for c in range(len(raw)):
        shift = common + _shift(rng, raw[c], mean, sd)
        for j in range(GAMMA1, GAMMA3 + 1):
            raw[c, j] += shift
    for j in range(GAMMA1, GAMMA3 + 1):
        mean[j] += common


@njit(cache=True, nogil=True, error_model="numpy")
def _log_spreads(sd: Floats, contrasts: Floats, count: float, prior: Floats) -> float:
    """Log density of ln δ₁ to ln δ₃, given only the squared differences between the γ."""
    product = spread = total = 0.0
    for k in range(3):
        variance = sd[GAMMA1 + k] ** 2
        product += variance * sd[GAMMA1 + (k + 1) % 3] ** 2
        spread += variance * contrasts[k]
        total -= math.log(variance) + prior[GAMMA1 + k, 2] / variance
    return total - 0.5 * (count * math.log(product) + spread / product)


@njit(inline="always")
def _shift(rng: np.random.Generator, value: Floats, mean: Floats, sd: Floats) -> float:
    """Draw the number to add to all three γ in `value`, which are N(`mean`, `sd`²) a priori."""
    precision = pull = 0.0
    for j in range(GAMMA1, GAMMA3 + 1):
        precision += 1 / sd[j] ** 2
        pull += (mean[j] - value[j]) / sd[j] ** 2
    return pull / precision + rng.standard_normal() / math.sqrt(precision)
