"""Sampler steps for the distortions of phase II: their size, memory, and first value."""

import math

import numpy as np
from scipy.optimize import minimize

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import log
from wppkit.core._simd.packs import WIDTH, across, added_up, filled
from wppkit.core.types import Floats
from wppkit.inference.steps import accept, normal_mean, normal_sd
from wppkit.projection.tfr._sampler.likelihood import (
    BEFORE,
    FRESH,
    LAGGED,
    M_TAU,
    ONSET,
    PHI,
    S_TAU,
    A,
    Panel,
    S,
    World,
    distortion_sd,
    misfit,
    step_weights,
)
from wppkit.projection.tfr._sampler.state import Priors, State, place_error

_BINS, _PER_CHILD = 200, 20  # of the level of fertility
_COUNT, _LEVEL, _WEIGHTED_LEVEL, _SQUARES, _CROSS, _LAGGED_SQUARES, _NOISY = range(7)  # `_binned`
_FAR_BETTER = 10.0  # in log likelihood: a mode so much lower holds none of the posterior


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
    mean = normal_mean(rng, total, onsets, world.onset[S_TAU], prior, prior_sd)
    squares += onsets * mean**2 - 2 * mean * total
    world.onset[M_TAU] = mean
    world.onset[S_TAU] = normal_sd(rng, squares, onsets + walks, 1.0, rate)


@njit(cache=True, nogil=True, error_model="numpy")
def _binned(state: State, panel: Panel) -> Floats:
    """The steps of phase II summed by level and era, as (7, bin), with empty bins to fill a pack.

    The rows are their number, their mean level, that level weighted by ε², the sums of ε², of
    ε times the one before and of that one squared, and 1 for the noisy era.
    """
    kind, informs, tfr, distortion = panel.kind, panel.informs, state.tfr, state.distortion
    sums = np.zeros((2 * _BINS, 6))
    for t in range(kind.shape[0]):
        era = _BINS * panel.noisy[t]
        for c in range(kind.shape[1]):
            if informs[c] and kind[t, c] >= FRESH:
                level, now = tfr[t, c], distortion[t, c]
                before = distortion[t - 1, c] if kind[t, c] == LAGGED else 0.0
                square, k = now * now + 1e-12, era + min(int(level * _PER_CHILD), _BINS - 1)
                sums[k, _COUNT] += 1
                sums[k, _LEVEL] += level
                sums[k, _WEIGHTED_LEVEL] += square * level
                sums[k, _SQUARES] += square
                sums[k, _CROSS] += now * before
                sums[k, _LAGGED_SQUARES] += before * before
    i = 0
    for k in range(2 * _BINS):
        i += sums[k, _COUNT] > 0
    bins = np.zeros((7, i + -i % WIDTH))
    for k in range(2 * _BINS):
        if sums[k, _COUNT]:
            i -= 1
            for j in range(6):
                bins[j, i] = sums[k, j]
            bins[_LEVEL, i] = sums[k, _LEVEL] / sums[k, _COUNT]
            bins[_WEIGHTED_LEVEL, i] = sums[k, _WEIGHTED_LEVEL] / sums[k, _SQUARES]
            bins[_NOISY, i] = k >= _BINS
    return bins


@njit(cache=True, nogil=True, error_model="numpy")
def _binned_log_likelihood(position: Floats, table: Floats, limits: Floats, least: float) -> float:
    """A close and cheap approximation to `_error_log_likelihood`."""
    error = np.empty(6)
    if not place_error(error, limits, position):
        return -math.inf
    sigma0, a, b, peak, early, phi = error
    bins, total = across(table), filled(0.0)
    for k in range(bins.shape[1]):
        factor = 1 + (early - 1) * bins[_NOISY, k]
        sd = factor * distortion_sd(bins[_WEIGHTED_LEVEL, k], sigma0, a, b, peak, least)
        lags = phi * (2 * bins[_CROSS, k] - phi * bins[_LAGGED_SQUARES, k])
        total -= 0.5 * (bins[_SQUARES, k] - lags) / (sd * sd)
        sd = factor * distortion_sd(bins[_LEVEL, k], sigma0, a, b, peak, least)
        total -= bins[_COUNT, k] * log(sd)
    return float(added_up(total))


@njit(cache=True, nogil=True, error_model="numpy")
def update_error(
    rng: np.random.Generator,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    position: Floats,
    factor: Floats,
) -> None:
    """One Metropolis step for σ₀, a, b, S, c and φ together, since they form ridges.

    The proposal is the end of a long walk on the binned likelihood, which the exact one then
    accepts or refuses. `position` holds where each lies between its limits, from 0 to 1, and
    `factor` shapes the walk. Leaves `state.weight` stale.
    """
    bins, limits, least = _binned(state, panel), priors.error, panel.least_sd
    walker, candidate = position.copy(), np.empty(6)
    first = current = _binned_log_likelihood(walker, bins, limits, least)
    for _ in range(32):
        size = 1.2 * math.exp(-2 * rng.random() ** 2)  # some short steps, for the kinks of σ
        for i in range(6):
            candidate[i] = walker[i]
        alone = int(18 * rng.random())  # a third of the steps move one parameter, along its limits
        for j in range(6):
            if alone == j:
                candidate[j] += size * factor[j, j] * 2 * rng.standard_normal()
            elif alone >= 6:
                step = size * rng.standard_normal()
                for i in range(j, 6):
                    candidate[i] += factor[i, j] * step
        proposed = _binned_log_likelihood(candidate, bins, limits, least)
        if accept(rng, proposed - current):
            current, walker, candidate = proposed, candidate, walker
    change = _error_log_likelihood(state, world, panel, priors, walker)
    change -= _error_log_likelihood(state, world, panel, priors, position)
    if accept(rng, change - (current - first)):
        for j in range(6):
            position[j] = walker[j]
    place_error(world.error, priors.error, position)


@njit(cache=True, nogil=True)
def _error_log_likelihood(
    state: State, world: World, panel: Panel, priors: Priors, position: Floats
) -> float:
    place_error(world.error, priors.error, position)
    scale = step_weights(state.tfr, panel, world, state.weight)
    squares = misfit(state.distortion, state.weight, panel, world)
    total = 0.0
    for c in range(scale.size):
        total += panel.informs[c] * (scale[c] - squares[c])
    return total


def leave_false_mode(
    rng: np.random.Generator, state: State, panel: Panel, priors: Priors, position: Floats
) -> None:
    """Move `position` to a far better mode, if a search finds one. For warm-up only.

    With thousands of steps, the kinks of σ(f) make local modes that no walk ever leaves.
    """
    bins = _binned(state, panel)
    if bins[_COUNT].sum() < 1000:
        return

    def loss(point: Floats) -> float:
        return min(-_binned_log_likelihood(point, bins, priors.error, panel.least_sd), 1e300)

    starts = np.tile(position.clip(1e-4, 1 - 1e-4), (9, 1))
    starts[1:, A], starts[1:, S] = rng.uniform(0.01, 0.99, 8), np.linspace(0.06, 0.94, 8)
    fits = [
        minimize(loss, start, method="Powell", bounds=[(1e-4, 1 - 1e-4)] * 6) for start in starts
    ]
    best = min(fits, key=lambda fit: fit.fun)
    if best.fun < loss(position) - _FAR_BETTER:
        position[:] = best.x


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
        place_error(world.error, priors.error, position + nudge)
        step_weights(state.tfr, panel, world, state.weight)
        logs.append(np.log(state.weight[used]))
    slopes = (np.array(logs[:5]) - logs[5]) / 1e-4
    lagged = (used & (panel.kind == LAGGED))[1:]
    information = 12 * np.eye(6)
    information[:PHI, :PHI] += 2 * np.einsum("in,jn->ij", slopes, slopes)
    lags = (state.weight[1:] * state.distortion[:-1])[lagged]
    information[PHI, PHI] += np.sum((np.ptp(priors.error[PHI]) * lags) ** 2)
    return information
