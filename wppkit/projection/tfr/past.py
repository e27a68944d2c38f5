"""The sampler step for an uncertain past (I.B.2): every year of a country's series at once.

Around a fixed anchor path the model is nearly linear, so the series given everything else is
nearly normal, with a precision matrix of five bands. Proposals leave that normal invariant, and a
Metropolis step corrects for what it leaves out: the curvature of g and the dependence of σ on f.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from wppkit.core.fastmath import log
from wppkit.core.types import Floats
from wppkit.projection.sampling.steps import Proposals, accept, learn, propose
from wppkit.projection.tfr.abrupt import ABRUPT
from wppkit.projection.tfr.likelihood import (
    LAGGED,
    Panel,
    World,
    distortions,
    innovation,
    misfit,
    step_weights,
)
from wppkit.projection.tfr.state import Priors, State, place_error

_NUDGE = 0.05  # children; the slope of g is its secant over this distance
_PAD = 2  # rows of zeros at both ends of a band, so that no loop needs an edge case


class PastTuning(NamedTuple):
    """What the step learns in warm-up."""

    anchor: Floats  # (year, country): the running mean of the series
    boldness: Floats  # (country,): 1 proposes an independent series, 0 the present one
    seen: Floats  # (1,)
    slope: Proposals  # for the steps that move `a` together with the series


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _approximate(anchor: Floats, state: State, world: World, panel: Panel) -> Floats:
    """The normal approximation to f - anchor, as (4, padded year, country).

    With precision L Lᵀ and mean (L Lᵀ)⁻¹ b, rows 0 to 2 hold L[t, t], L[t+1, t] and L[t+2, t],
    and row 3 holds L⁻¹ b.
    """
    kind, phi, onset = panel.kind, world.error[5], world.onset[0]
    years, countries = anchor.shape
    base, slope = np.empty_like(state.weight), np.empty_like(state.weight)
    weight = np.empty_like(state.weight)
    distortions(anchor, panel, state.curves, state.recovery, base)
    distortions(anchor + _NUDGE, panel, state.curves, state.recovery, slope)
    step_weights(anchor, panel, world, weight)
    bands = np.zeros((4, years + 2 * _PAD, countries))
    main, first, second, pull = bands[0], bands[1], bands[2], bands[3]
    for t in range(years):
        for c in range(countries):
            main[t + _PAD, c] = panel.precision[t, c]
            pull[t + _PAD, c] = panel.precision[t, c] * (panel.evidence[t, c] - anchor[t, c])
    now, before, new = np.empty(countries), np.empty(countries), np.empty(countries)
    for t in range(years - 1):
        row, last = t + _PAD, max(t - 1, 0)
        for c in range(countries):
            slope[t, c] = 1 - (slope[t, c] - base[t, c]) / _NUDGE
        # The weighted innovation is new + weight·x[t+1] + now·x[t] + before·x[t-1].
        for c in range(countries):
            lag = phi if kind[t, c] == LAGGED else 0.0
            now[c] = -weight[t, c] * (slope[t, c] + lag)
            before[c] = weight[t, c] * lag * slope[last, c]
        for c in range(countries):
            new[c] = weight[t, c] * innovation(kind[t, c], base[t, c], base[last, c], phi, onset)
        for offset, term in ((1, weight[t]), (0, now), (-1, before)):
            _add_product(main[row + offset], term, term, 1.0)
            _add_product(pull[row + offset], term, new, -1.0)
        _add_product(first[row], now, weight[t], 1.0)
        _add_product(first[row - 1], before, now, 1.0)
        _add_product(second[row - 1], before, weight[t], 1.0)
    for row in range(_PAD, years + _PAD):  # Cholesky, and forward substitution, in place
        for c in range(countries):
            main[row, c] = math.sqrt(
                main[row, c] - first[row - 1, c] ** 2 - second[row - 2, c] ** 2
            )
        _add_product(first[row], first[row - 1], second[row - 1], -1.0)
        _add_product(pull[row], first[row - 1], pull[row - 1], -1.0)
        _add_product(pull[row], second[row - 2], pull[row - 2], -1.0)
        for c in range(countries):
            inverse = 1 / main[row, c]
            first[row, c] *= inverse
            second[row, c] *= inverse
            pull[row, c] *= inverse
    return bands


@njit(cache=True, nogil=True, fastmath={"contract"})
def _add_product(total: Floats, left: Floats, right: Floats, sign: float) -> None:
    for c in range(total.size):
        total[c] += sign * left[c] * right[c]


@njit(cache=True, nogil=True, fastmath={"contract"})
def _whiten(tfr: Floats, anchor: Floats, bands: Floats) -> Floats:
    """The series as independent standard normal values, if the approximation were exact."""
    years, countries = tfr.shape
    white = np.empty_like(tfr)
    for t in range(years):
        row, one, two = t + _PAD, min(t + 1, years - 1), min(t + 2, years - 1)
        for c in range(countries):
            white[t, c] = (
                bands[0, row, c] * (tfr[t, c] - anchor[t, c])
                + bands[1, row, c] * (tfr[one, c] - anchor[one, c])
                + bands[2, row, c] * (tfr[two, c] - anchor[two, c])
                - bands[3, row, c]
            )
    return white


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _colour(white: Floats, anchor: Floats, bands: Floats) -> Floats:
    """The inverse of `_whiten`."""
    years, countries = white.shape
    tfr, one, two = np.empty_like(white), np.zeros(countries), np.zeros(countries)
    for t in range(years - 1, -1, -1):
        row = t + _PAD
        for c in range(countries):
            known = bands[1, row, c] * one[c] + bands[2, row, c] * two[c]
            two[c] = (white[t, c] + bands[3, row, c] - known) / bands[0, row, c]
        one, two = two, one
        for c in range(countries):
            tfr[t, c] = anchor[t, c] + one[c]
    return tfr


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _log_excess(
    tfr: Floats, white: Floats, bands: Floats, state: State, world: World, panel: Panel
) -> Floats:
    """Log of the true density of each series over that of its approximation."""
    distortion, weight = np.empty_like(state.weight), np.empty_like(state.weight)
    distortions(tfr, panel, state.curves, state.recovery, distortion)
    total = step_weights(tfr, panel, world, weight)
    squares = misfit(distortion, weight, panel, world)
    evidence, precision, floor = panel.evidence, panel.precision, panel.floor
    for t in range(tfr.shape[0]):
        for c in range(tfr.shape[1]):
            error = precision[t, c] * (tfr[t, c] - evidence[t, c]) ** 2
            excess = 0.5 * (white[t, c] ** 2 - error) - log(bands[0, t + _PAD, c])
            total[c] += excess if tfr[t, c] > floor else -math.inf
    for c in range(total.size):
        total[c] -= squares[c]
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def update_past(
    rng: np.random.Generator,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    position: Floats,
    tuning: PastTuning,
    move_slope: bool,
    adapt: bool,
) -> None:
    """A Metropolis step for each country's series, then one for `a` that carries them all.

    At high fertility the evidence is thin: a series is as rough as σ(f) says, and σ(f) as large as
    the series say, so neither moves far alone. The second step holds the whitened series fixed.
    Leaves distortions and weights stale.
    """
    tfr, (anchor, boldness, seen, proposals) = state.tfr, tuning
    years, countries = tfr.shape
    bands = _approximate(anchor, state, world, panel)
    white = _whiten(tfr, anchor, bands)
    current = _log_excess(tfr, white, bands, state, world, panel)
    fresh, new, kept = np.empty(white.shape), np.empty(countries), np.empty(countries)
    for c in range(countries):
        timid = state.curves[3, c] < ABRUPT and rng.random() < 0.5
        new[c] = 0.3 * boldness[c] if timid else boldness[c]
        kept[c] = math.sqrt(1 - new[c] * new[c])
    for t in range(years):
        for c in range(countries):
            fresh[t, c] = kept[c] * white[t, c] + new[c] * rng.standard_normal()
    candidate = _colour(fresh, anchor, bands)
    proposed = _log_excess(candidate, fresh, bands, state, world, panel)
    seen[0] += adapt
    for c in range(countries):
        accepted = accept(rng, proposed[c] - current[c])
        if accepted:
            current[c] = proposed[c]
            for t in range(years):
                tfr[t, c], white[t, c] = candidate[t, c], fresh[t, c]
        if adapt:
            boldness[c] = min(1.0, boldness[c] * math.exp((accepted - 0.4) / math.sqrt(seen[0])))
    if move_slope:
        moved = position.copy()
        propose(rng, proposals, 0, position[1:2], moved[1:2])
        accepted = place_error(world.error, priors.error, moved)
        if accepted:
            bands = _approximate(anchor, state, world, panel)
            candidate = _colour(white, anchor, bands)
            proposed = _log_excess(candidate, white, bands, state, world, panel)
            log_ratio = 0.0
            for c in range(countries):
                log_ratio += proposed[c] - current[c] if panel.informs[c] else 0.0
            accepted = accept(rng, log_ratio)
        if accepted:
            position[1] = moved[1]
            for t in range(years):
                for c in range(countries):
                    tfr[t, c] = candidate[t, c] if panel.informs[c] else tfr[t, c]
        place_error(world.error, priors.error, position)
        if adapt:
            learn(proposals, 0, position[1:2], accepted)
    for t in range(years if adapt else 0):
        for c in range(countries):
            anchor[t, c] += 2 / (seen[0] + 10) * (tfr[t, c] - anchor[t, c])
