"""The Markov chain of the female life expectancy model.

    e(t+1) - e(t) = g(e(t)) + β ΔH(t) + ε,   ε ~ N(0, (ω s(e(t)))²)

Given a country's four Deltas its curve is linear in k and z, so its data reduce to a few weighted
sums. The Deltas move as a block with k integrated out, and k and z are then drawn exactly.

Most countries say little about most parameters. A world mean and spread drawn given the country
values then barely move, so each is also moved with the countries carried along at their quantiles.
The data fix sums of the Deltas better than any one of them, so their means also move together,
and Delta 1 is traded against Delta 2, which leaves each curve's later part where it is.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import exp
from wppkit.core._simd.packs import WIDTH, across, added_up, filled
from wppkit.core.types import Floats, Ints
from wppkit.inference.quantiles import carry_quantile
from wppkit.inference.steps import (
    Proposals,
    accept,
    learn,
    log_normal_mass,
    propose,
    slice_step,
    truncated_normal,
)
from wppkit.projection.logistic import STEEPNESS

DELTA1, DELTA2, DELTA3, DELTA4, K, Z = range(6)
# A world is one vector: six means, six standard deviations, omega and beta.
SD, OMEGA, BETA, WORLD_SIZE = 6, 12, 13, 14
# With gain y, HIV change h and curve k a + z b, the weighted sums of these products:
AA, AB, BB, AY, BY, AH, BH = range(7)
# Rows of the prior's table.
MEAN, MEAN_SD, SPREAD, WORLD_LOWER, COUNTRY_LOWER, UPPER, SHAPE = range(7)
_JUMPS = 1  # block moves of the Deltas in a sweep, beside one redraw from the prior
_TRADES = 2  # moves of the world's Delta 1 against its Delta 2 in a sweep


class Model(NamedTuple):
    """The data and prior, in units of one step."""

    data: Floats  # (level, gain, HIV change, weight; observation), country after country
    first: Ints  # (country + 1,) where each country begins; weightless observations fill packs
    limits: Floats  # (country, lower and upper, parameter)
    prior: Floats  # (row, parameter)
    least_sum: float
    greatest_sum: float
    omega_upper: float
    beta_sd: float  # zero leaves the HIV term out


@njit(cache=True, nogil=True, error_model="numpy")
def _weighted_sums(data: Floats, first: int, last: int, curve: Floats, out: Floats) -> None:
    """Write the sums AA to BH over one country's gains, which are columns `first` to `last`.

    The double logistic is g(e) = k a + z b, with a = 1/rise - 1/fall, b = 1/fall, and

        rise = 1 + exp(-2 ln 9 (e - Δ₁ - Δ₂/2) / Δ₂)
        fall = 1 + exp(-2 ln 9 (e - Δ₁ - Δ₂ - Δ₃ - Δ₄/2) / Δ₄)

    `gains.double_logistic_gain` is the plain form.
    """
    delta1, delta2, delta3, delta4 = curve[:K]
    rate1, middle1 = STEEPNESS / delta2, delta1 + delta2 / 2
    rate2, middle2 = STEEPNESS / delta4, delta1 + delta2 + delta3 + delta4 / 2
    aa = ab = bb = ay = by = ah = bh = filled(0.0)
    rows = across(data)
    for i in range(first // WIDTH, last // WIDTH):
        level, y, h, weight = rows[0, i], rows[1, i], rows[2, i], rows[3, i]
        rise = 1 + exp(rate1 * (middle1 - level), 40.0)
        fall = 1 + exp(rate2 * (middle2 - level), 40.0)
        both = 1 / (rise * fall)
        a, b = (fall - rise) * both, rise * both
        aa += weight * a * a
        ab += weight * a * b
        bb += weight * b * b
        ay += weight * a * y
        by += weight * b * y
        ah += weight * a * h
        bh += weight * b * h
    out[AA], out[AB], out[BB] = added_up(aa), added_up(ab), added_up(bb)
    out[AY], out[BY], out[AH], out[BH] = added_up(ay), added_up(by), added_up(ah), added_up(bh)


@njit(inline="always")
def _explained(sums: Floats, k: float, z: float, beta: float) -> float:
    """Σ w (2 g (y - β h) - g²): how much the curve g lowers a country's squared errors."""
    cross = k * (sums[AY] - beta * sums[AH]) + z * (sums[BY] - beta * sums[BH])
    return 2 * cross - (k * k * sums[AA] + 2 * k * z * sums[AB] + z * z * sums[BB])


@njit(inline="always")
def _conditional(sums: Floats, world: Floats, which: int, other: float) -> tuple[float, float]:
    """Mean and sd, before truncation, of a country's k given its z, or z given k."""
    square, y, h = (AA, AY, AH) if which == K else (BB, BY, BH)
    noise, spread = world[OMEGA] ** 2, world[SD + which] ** 2
    variance = 1 / (sums[square] / noise + 1 / spread)
    evidence = sums[y] - world[BETA] * sums[h] - other * sums[AB]
    return variance * (evidence / noise + world[which] / spread), math.sqrt(variance)


@njit(cache=True, nogil=True, error_model="numpy")
def _log_marginal(sums: Floats, world: Floats, z: float, low: float, high: float) -> float:
    """Log likelihood of a country's Deltas, with k integrated over (low, high)."""
    mean, sd = _conditional(sums, world, K, z)
    fit = _explained(sums, 0.0, z, world[BETA]) / world[OMEGA] ** 2
    return 0.5 * (fit + (mean / sd) ** 2) + math.log(sd) + log_normal_mass(mean, sd, low, high)


@njit(inline="always")
def _delta_sum(curve: Floats) -> float:
    return curve[DELTA1] + curve[DELTA2] + curve[DELTA3] + curve[DELTA4]


@njit(inline="always")
def _bounds(
    values: Floats, j: int, low: float, high: float, least_sum: float, greatest_sum: float
) -> tuple[float, float]:
    """Narrow the limits of parameter `j` to what the sum of the Deltas allows."""
    others = _delta_sum(values) - values[j]
    if j < K:
        low, high = max(low, least_sum - others), min(high, greatest_sum - others)
    return low, high


@njit(cache=True, nogil=True, error_model="numpy")
def _update_countries(
    rng: np.random.Generator,
    model: Model,
    world: Floats,
    curves: Floats,
    sums: Floats,
    proposals: Proposals,
    adapt: bool,
) -> None:
    data, first, limits, _, least_sum, greatest_sum, _, _ = model
    trial, trial_sums = np.empty(4), np.empty(7)
    for c in range(len(curves)):
        curve, own, lower, upper = curves[c], sums[c], limits[c, 0], limits[c, 1]
        current = _log_marginal(own, world, curve[Z], lower[K], upper[K])
        for move in range(_JUMPS + 1):
            log_ratio, inside = 0.0, True
            if move < _JUMPS:
                propose(rng, proposals, c, curve[:K], trial)
                inside = least_sum <= _delta_sum(trial) <= greatest_sum
                for j in range(4):
                    inside &= lower[j] < trial[j] < upper[j]
                    shift = (curve[j] - world[j]) ** 2 - (trial[j] - world[j]) ** 2
                    log_ratio += 0.5 * shift / world[SD + j] ** 2
            else:  # a Delta fresh from the world's distribution can cross between modes
                for j in range(4):
                    trial[j] = curve[j]
                j = int(4 * rng.random())
                low, high = _bounds(curve, j, lower[j], upper[j], least_sum, greatest_sum)
                trial[j] = truncated_normal(rng, world[j], world[SD + j], low, high)
            accepted = False
            if inside:
                _weighted_sums(data, first[c], first[c + 1], trial, trial_sums)
                proposed = _log_marginal(trial_sums, world, curve[Z], lower[K], upper[K])
                accepted = accept(rng, log_ratio + proposed - current)
                if accepted:
                    current = proposed
                    for j in range(4):
                        curve[j] = trial[j]
                    for j in range(7):
                        own[j] = trial_sums[j]
            if adapt and move < _JUMPS:
                learn(proposals, c, curve[:K], accepted)
        for j in (K, Z):
            mean, sd = _conditional(own, world, j, curve[K + Z - j])
            curve[j] = truncated_normal(rng, mean, sd, lower[j], upper[j])


@njit(cache=True, nogil=True, error_model="numpy")
def _log_hyperprior(prior: Floats, j: int, mean: float, log_sd: float, countries: int) -> float:
    """The prior of a world mean and log sd, less the countries' truncation constants."""
    sd = math.exp(log_sd)
    density = -0.5 * ((mean - prior[MEAN, j]) / prior[MEAN_SD, j]) ** 2
    density -= 2 * prior[SHAPE, j] * log_sd + (prior[SPREAD, j] / sd) ** 2
    return density - countries * log_normal_mass(mean, sd, prior[COUNTRY_LOWER, j], prior[UPPER, j])


_Given = tuple[Floats, int, float, int, float, float]


@njit(cache=True, nogil=True, error_model="numpy")
def _log_density_of_mean(mean: float, given: _Given) -> float:
    prior, j, log_sd, count, centre, variance = given
    fit = log_sd + 0.5 * (variance + (centre - mean) ** 2) * math.exp(-2 * log_sd)
    return _log_hyperprior(prior, j, mean, log_sd, count) - count * fit


@njit(cache=True, nogil=True, error_model="numpy")
def _log_density_of_sd(log_sd: float, given: _Given) -> float:
    prior, j, mean, count, centre, variance = given
    return _log_density_of_mean(mean, (prior, j, log_sd, count, centre, variance))


@njit(cache=True, nogil=True, error_model="numpy")
def _draw_world(
    rng: np.random.Generator, model: Model, world: Floats, curves: Floats, j: int
) -> None:
    """Draw the world's mean and sd of parameter `j` given the countries' values."""
    prior, count = model.prior, len(curves)
    centre = square = 0.0
    for c in range(count):
        centre += curves[c, j] / count
        square += curves[c, j] ** 2 / count
    variance = square - centre**2
    low, high = _bounds(
        world, j, prior[WORLD_LOWER, j], prior[UPPER, j], model.least_sum, model.greatest_sum
    )
    mean, log_sd = world[j], math.log(world[SD + j])
    for _ in range(3):
        given = (prior, j, log_sd, count, centre, variance)
        mean = slice_step(rng, _log_density_of_mean, given, mean, prior[MEAN_SD, j], low, high)
        given = (prior, j, mean, count, centre, variance)
        log_sd = slice_step(rng, _log_density_of_sd, given, log_sd, 1.0, -np.inf, np.inf)
    world[j], world[SD + j] = mean, math.exp(log_sd)


@njit(cache=True, nogil=True, error_model="numpy")
def _log_prior_ratio(
    model: Model, world: Floats, new: Floats, start: int, stop: int, countries: int
) -> float:
    """log p(new) - log p(world) under `_log_hyperprior`, summed over parameters start:stop."""
    prior, log_ratio = model.prior, 0.0
    if not model.least_sum <= _delta_sum(new) <= model.greatest_sum:
        return -np.inf
    for j in range(start, stop):
        if not prior[WORLD_LOWER, j] < new[j] < prior[UPPER, j]:
            return -np.inf
        log_ratio += _log_hyperprior(prior, j, new[j], math.log(new[SD + j]), countries)
        log_ratio -= _log_hyperprior(prior, j, world[j], math.log(world[SD + j]), countries)
    return log_ratio


_State = tuple[Floats, Floats, Floats]


@njit(cache=True, nogil=True)
def _accept_or_keep(rng: np.random.Generator, log_ratio: float, old: _State, new: _State) -> bool:
    """Decide on a move, and if it is accepted copy its world, curves and sums over the old."""
    if not accept(rng, log_ratio):
        return False
    for i in range(WORLD_SIZE):
        old[0][i] = new[0][i]
    for kept, moved in ((old[1], new[1]), (old[2], new[2])):
        for c in range(len(kept)):
            for i in range(kept.shape[1]):
                kept[c, i] = moved[c, i]
    return True


@njit(cache=True, nogil=True, error_model="numpy")
def _move_world(
    rng: np.random.Generator,
    model: Model,
    world: Floats,
    new: Floats,
    start: int,
    stop: int,
    curves: Floats,
    sums: Floats,
) -> bool:
    """Try the world `new`, which differs in the parameters from `start` to before `stop`.

    Each country keeps its quantile within its limits, one parameter after another. The way back
    takes them in the opposite order, so either order is chosen at random.
    """
    data, first, limits, _, least_sum, greatest_sum, _, _ = model
    count, beta = len(curves), world[BETA]
    log_ratio = _log_prior_ratio(model, world, new, start, stop, count)
    if log_ratio == -np.inf:
        return False
    moved, moved_sums, forward = curves.copy(), sums.copy(), rng.random() < 0.5
    for c in range(count):
        curve = moved[c]
        before = _explained(moved_sums[c], curve[K], curve[Z], beta)
        for i in range(stop - start):
            j = start + i if forward else stop - 1 - i
            low, high = _bounds(curve, j, limits[c, 0, j], limits[c, 1, j], least_sum, greatest_sum)
            curve[j], mass = carry_quantile(
                curve[j], low, high, world[j], world[SD + j], new[j], new[SD + j]
            )
            log_ratio += mass
        if start < K:
            _weighted_sums(data, first[c], first[c + 1], curve, moved_sums[c])
        after = _explained(moved_sums[c], curve[K], curve[Z], beta)
        log_ratio += 0.5 * (after - before) / world[OMEGA] ** 2
    return _accept_or_keep(rng, log_ratio, (world, curves, sums), (new, moved, moved_sums))


@njit(inline="always")
def _delta1_given_sum(world: Floats, total: float) -> tuple[float, float, float]:
    """Mean and sd of Delta 1 given Delta 1 + Delta 2, and that sum's log density; untruncated."""
    sd1, sd2 = world[SD + DELTA1], world[SD + DELTA2]
    variance, excess = sd1**2 + sd2**2, total - world[DELTA1] - world[DELTA2]
    mean, sd = world[DELTA1] + excess * sd1**2 / variance, sd1 * sd2
    return mean, sd / math.sqrt(variance), -0.5 * (excess**2 / variance + math.log(variance))


@njit(cache=True, nogil=True, error_model="numpy")
def _trade_deltas(
    rng: np.random.Generator, model: Model, world: Floats, new: Floats, curves: Floats, sums: Floats
) -> bool:
    """Try the world `new`, which differs in Deltas 1 and 2, each country keeping their sum."""
    data, first, limits = model[:3]
    log_ratio, beta = _log_prior_ratio(model, world, new, 0, 2, len(curves)), world[BETA]
    if log_ratio == -np.inf:
        return False
    moved, moved_sums = curves.copy(), sums.copy()
    for c in range(len(curves)):
        curve, total = moved[c], curves[c, DELTA1] + curves[c, DELTA2]
        low = max(limits[c, 0, DELTA1], total - limits[c, 1, DELTA2])
        high = min(limits[c, 1, DELTA1], total - limits[c, 0, DELTA2])
        mean, sd, density = _delta1_given_sum(world, total)
        new_mean, new_sd, new_density = _delta1_given_sum(new, total)
        curve[DELTA1], mass = carry_quantile(curve[DELTA1], low, high, mean, sd, new_mean, new_sd)
        curve[DELTA2] = total - curve[DELTA1]
        _weighted_sums(data, first[c], first[c + 1], curve, moved_sums[c])
        fit = _explained(moved_sums[c], curve[K], curve[Z], beta)
        fit -= _explained(sums[c], curve[K], curve[Z], beta)
        log_ratio += mass + new_density - density + 0.5 * fit / world[OMEGA] ** 2
    return _accept_or_keep(rng, log_ratio, (world, curves, sums), (new, moved, moved_sums))


@njit(cache=True, nogil=True, error_model="numpy")
def _draw_beta_omega(
    rng: np.random.Generator,
    model: Model,
    world: Floats,
    curves: Floats,
    sums: Floats,
    totals: tuple[int, float, float, float],
) -> None:
    """Draw beta, then omega."""
    observations, yy, yh, hh = totals
    if model.beta_sd > 0:
        evidence = yh
        for c in range(len(curves)):
            evidence -= curves[c, K] * sums[c, AH] + curves[c, Z] * sums[c, BH]
        variance = 1 / (hh + (world[OMEGA] / model.beta_sd) ** 2)
        world[BETA] = rng.normal(variance * evidence, world[OMEGA] * math.sqrt(variance))
    beta = world[BETA]
    squares = yy - 2 * beta * yh + beta * beta * hh
    for c in range(len(curves)):
        squares -= _explained(sums[c], curves[c, K], curves[c, Z], beta)
    omega = math.sqrt(0.5 * squares / rng.standard_gamma(0.5 * (observations - 1)))
    if omega < model.omega_upper:
        world[OMEGA] = omega


@njit(cache=True, nogil=True)
def _all_sums(model: Model, curves: Floats) -> Floats:
    sums = np.empty((len(curves), 7))
    for c in range(len(curves)):
        _weighted_sums(model.data, model.first[c], model.first[c + 1], curves[c], sums[c])
    return sums


@njit(cache=True, nogil=True)
def sweep_world(
    rng: np.random.Generator,
    model: Model,
    world: Floats,
    curves: Floats,
    country_moves: Proposals,
    world_moves: Proposals,
    joint_moves: Proposals,
    totals: tuple[int, float, float, float],
    sweeps: int,
    adapt: bool,
) -> None:
    """Advance `world` and `curves` (country, parameter) in place.

    `totals` holds the number of gains and the weighted sums of y², y h and h².
    """
    sums, pair, trial = _all_sums(model, curves), np.empty(2), np.empty(2)
    for _ in range(sweeps):
        _update_countries(rng, model, world, curves, sums, country_moves, adapt)
        _draw_beta_omega(rng, model, world, curves, sums, totals)
        for j in range(6):
            _draw_world(rng, model, world, curves, j)
            new = world.copy()
            pair[0], pair[1] = world[j], math.log(world[SD + j])
            propose(rng, world_moves, j, pair, trial)
            new[j], new[SD + j] = trial[0], math.exp(trial[1])
            accepted = _move_world(rng, model, world, new, j, j + 1, curves, sums)
            if adapt:
                learn(world_moves, j, trial if accepted else pair, accepted)
        new = world.copy()
        propose(rng, joint_moves, 0, world[:K], new[:K])
        deltas: Any = (np.int64(0), np.int64(K))  # numba would compile again for literals
        accepted = _move_world(rng, model, world, new, deltas[0], deltas[1], curves, sums)
        if adapt:
            learn(joint_moves, 0, world[:K], accepted)
        for _ in range(_TRADES):
            new = world.copy()
            old = np.array([world[0], world[1], math.log(world[SD]), math.log(world[SD + 1])])
            four = old.copy()
            propose(rng, joint_moves, 1, old, four)
            for j in range(2):
                new[j], new[SD + j] = four[j], math.exp(four[2 + j])
            accepted = _trade_deltas(rng, model, world, new, curves, sums)
            if adapt:
                learn(joint_moves, 1, four if accepted else old, accepted)


@njit(cache=True, nogil=True)
def follow_world(
    rng: np.random.Generator,
    model: Model,
    worlds: Floats,
    curves: Floats,
    moves: Proposals,
    sweeps: int,
    adapt: bool,
) -> Floats:
    """One country's curve (draw, parameter), after `sweeps` updates under each of `worlds`."""
    sums = _all_sums(model, curves)
    kept = np.empty((len(worlds), 6))
    for draw in range(len(worlds)):
        for _ in range(sweeps):
            _update_countries(rng, model, worlds[draw], curves, sums, moves, adapt)
        for j in range(6):
            kept[draw, j] = curves[0, j]
    return kept
