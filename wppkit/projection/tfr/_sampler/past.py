"""The sampler step for an uncertain past (I.B.2): every year of a country's series at once.

Around a fixed anchor path the model is nearly linear, so the series given everything else is
nearly normal, with a precision matrix of five bands. Proposals leave that normal invariant, and a
Metropolis step corrects for what it leaves out: the curvature of g and the dependence of σ on f.
"""

import math
from typing import NamedTuple

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import log
from wppkit.core._simd.packs import WIDTH, Packs, across, filled, formula, inside, room, where
from wppkit.core.types import Floats
from wppkit.inference.steps import Proposals, accept, learn, propose
from wppkit.projection.tfr._sampler.abrupt import ABRUPT
from wppkit.projection.tfr._sampler.likelihood import (
    DELTA3,
    FACTORS,
    LAGGED,
    M_TAU,
    PHI,
    A,
    B,
    Panel,
    World,
    distortions,
    innovation,
    misfit,
    step_weights,
)
from wppkit.projection.tfr._sampler.state import Priors, State, place_error

_NUDGE = 0.05  # children; the slope of g is its secant over this distance


class PastTuning(NamedTuple):
    """What the step learns in warm-up."""

    anchor: Floats  # (year, country): the running mean of the series
    boldness: Floats  # (country,): the Crank-Nicolson step size; 1 proposes an independent series
    seen: Floats  # (1,)
    slope: Proposals  # for the steps that move `a` together with the series


@formula
def _factorise(terms: Packs, precision: Packs, gap: Packs, bands: Packs) -> None:
    """Cholesky's factor and the forward substitution, for one pack.

    The weighted innovation of step t is new + later·x[t+1] + now·x[t] + before·x[t-1]. Those four
    are the columns of `terms`, in row t + 1, between rows of zeros. `gap` is evidence less anchor.
    """
    first = second = older_second = solved = older_solved = filled(0.0)
    for t in range(len(gap)):
        later, now, before = terms[t, 1], terms[t + 1, 2], terms[t + 2, 3]
        main = precision[t] + later * later + now * now + before * before
        pull = precision[t] * gap[t] - later * terms[t, 0] - now * terms[t + 1, 0]
        pull -= before * terms[t + 2, 0] + first * solved + older_second * older_solved
        root = math.sqrt(main - first * first - older_second * older_second)
        inverse = 1 / root
        first = (now * terms[t + 1, 1] + before * terms[t + 2, 2] - first * second) * inverse
        older_second, second = second, before * terms[t + 2, 1] * inverse
        older_solved, solved = solved, pull * inverse
        bands[t, 0], bands[t, 1], bands[t, 2], bands[t, 3] = root, first, second, solved


@njit(cache=True, nogil=True, error_model="numpy")
def _approximate(anchor: Floats, state: State, world: World, panel: Panel) -> Floats:
    """The normal approximation to f - anchor, packed as (year, 4).

    With precision L Lᵀ and mean (L Lᵀ)⁻¹ b, columns 0 to 2 hold L[t, t], L[t+1, t] and L[t+2, t],
    and column 3 holds L⁻¹ b. Leaves distortions and weights stale.
    """
    kind, phi, onset = across(panel.kind), world.error[PHI], world.onset[M_TAU]
    years, count = across(anchor).shape
    base, weight = across(state.distortion), across(state.weight)
    distortions(anchor, panel, state.curves, state.recovery, state.distortion)
    distortions(anchor + _NUDGE, panel, state.curves, state.recovery, state.spare)
    step_weights(anchor, panel, world, state.weight)
    bands, terms, gap = np.empty((count, years, 4, WIDTH)), room(years + 2, 4), room(1, years)[0]
    for p in range(count):
        slope = previous = filled(0.0)
        for j in range(4):
            terms[0, j] = terms[years, j] = terms[years + 1, j] = 0.0
        for t in range(years - 1):
            lag, own = where(kind[t, p] == LAGGED, phi, 0.0), weight[t, p]
            terms[t + 1, 0] = own * innovation(kind[t, p], base[t, p], previous, phi, onset)
            terms[t + 1, 1], terms[t + 1, 3] = own, own * lag * slope
            previous, slope = (
                base[t, p],
                1 - (across(state.spare)[t, p] - base[t, p]) * (1 / _NUDGE),
            )
            terms[t + 1, 2] = -own * (slope + lag)
        for t in range(years):
            gap[t] = across(panel.evidence)[t, p] - across(anchor)[t, p]
        _factorise(terms, across(panel.precision)[:, p], gap, inside(bands)[p])
    return bands


@njit(cache=True, nogil=True)
def _whiten(tfr: Floats, anchor: Floats, bands: Floats) -> Floats:
    """The series as independent standard normal values, if the approximation were exact."""
    white = np.empty_like(tfr)
    for p in range(len(bands)):
        one = two = filled(0.0)
        for t in range(len(tfr) - 1, -1, -1):
            row, now = inside(bands)[p, t], across(tfr)[t, p] - across(anchor)[t, p]
            across(white)[t, p] = row[0] * now + row[1] * one + row[2] * two - row[3]
            one, two = now, one
    return white


@njit(cache=True, nogil=True)
def _unwhiten(white: Floats, anchor: Floats, bands: Floats) -> Floats:
    """The inverse of `_whiten`."""
    tfr = np.empty_like(white)
    for p in range(len(bands)):
        one = two = filled(0.0)
        for t in range(len(tfr) - 1, -1, -1):
            row = inside(bands)[p, t]
            now = (across(white)[t, p] + row[3] - row[2] * two - row[1] * one) * (1 / row[0])
            across(tfr)[t, p] = across(anchor)[t, p] + now
            one, two = now, one
    return tfr


@njit(cache=True, nogil=True)
def _log_excess(
    tfr: Floats, white: Floats, bands: Floats, state: State, world: World, panel: Panel
) -> Floats:
    """Log of the true density of each series over that of its approximation."""
    distortions(tfr, panel, state.curves, state.recovery, state.distortion)
    totals = step_weights(tfr, panel, world, state.weight)
    totals -= misfit(state.distortion, state.weight, panel, world)
    for p in range(len(bands)):
        total, product = across(totals)[p], filled(1.0)
        for t in range(len(tfr)):
            level, z = across(tfr)[t, p], across(white)[t, p]
            gap = level - across(panel.evidence)[t, p]
            excess = 0.5 * (z * z - across(panel.precision)[t, p] * gap * gap)
            total += where(level > panel.floor, excess, -math.inf)
            product *= inside(bands)[p, t, 0]
            if t % FACTORS == 0:
                total, product = total - log(product), filled(1.0)
        across(totals)[p] = total - log(product)
    return totals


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
    tfr, (anchor, step_size, seen, proposals) = state.tfr, tuning
    years, countries = len(tfr), len(state.raw)
    bands = _approximate(anchor, state, world, panel)
    white = _whiten(tfr, anchor, bands)
    current = _log_excess(tfr, white, bands, state, world, panel)
    fresh, new, kept = white.copy(), np.empty(countries), np.empty(countries)
    for c in range(countries):
        timid = state.curves[DELTA3, c] < ABRUPT and rng.random() < 0.5
        new[c] = 0.3 * step_size[c] if timid else step_size[c]
        kept[c] = math.sqrt(1 - new[c] * new[c])
    for t in range(years):
        for c in range(countries):
            fresh[t, c] = kept[c] * white[t, c] + new[c] * rng.standard_normal()
    candidate = _unwhiten(fresh, anchor, bands)
    proposed = _log_excess(candidate, fresh, bands, state, world, panel)
    seen[0] += adapt
    for c in range(countries):
        accepted = accept(rng, proposed[c] - current[c])
        if accepted:
            current[c] = proposed[c]
            for t in range(years):
                tfr[t, c], white[t, c] = candidate[t, c], fresh[t, c]
        if adapt:
            step_size[c] = min(1.0, step_size[c] * math.exp((accepted - 0.4) / math.sqrt(seen[0])))
    if move_slope:
        moved = position.copy()
        propose(rng, proposals, 0, position[A:B], moved[A:B])
        accepted = place_error(world.error, priors.error, moved)
        if accepted:
            bands = _approximate(anchor, state, world, panel)
            candidate = _unwhiten(white, anchor, bands)
            proposed = _log_excess(candidate, white, bands, state, world, panel)
            log_ratio = 0.0
            for c in range(countries):
                log_ratio += proposed[c] - current[c] if panel.informs[c] else 0.0
            accepted = accept(rng, log_ratio)
        if accepted:
            position[A] = moved[A]
            for t in range(years):
                for c in range(countries):
                    tfr[t, c] = candidate[t, c] if panel.informs[c] else tfr[t, c]
        place_error(world.error, priors.error, position)
        if adapt:
            learn(proposals, 0, position[A:B], accepted)
    for t in range(years if adapt else 0):
        for c in range(countries):
            anchor[t, c] += 2 / (seen[0] + 10) * (tfr[t, c] - anchor[t, c])
