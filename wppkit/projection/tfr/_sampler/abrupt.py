"""An extra sampler step for the uncertain past of countries whose transition ends abruptly.

Where Δ₃ is small, g is nearly a step at Δ₄. The years spent near that level and the curve then hold
each other in place, and moves of the whole series fail. This step moves one year at a time.
"""

import math

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd.elementary import log
from wppkit.inference.steps import accept
from wppkit.projection.tfr._sampler.likelihood import (
    DELTA3,
    FRESH,
    MU,
    ONSET,
    RECOVERY,
    RHO,
    SIGMA_EPS,
    UNUSED,
    Panel,
    World,
    distortion_sd,
    double_logistic,
    innovation,
)
from wppkit.projection.tfr._sampler.state import State

ABRUPT = 0.15  # the largest such Δ₃
_NEAR = 0.2  # children per woman from Δ₄
_ROUNDS = 2


@njit(cache=True, nogil=True, error_model="numpy")
def update_abrupt(rng: np.random.Generator, state: State, world: World, panel: Panel) -> None:
    """Metropolis steps for single years near Δ₄. Leaves distortions and weights stale."""
    tfr, curves, recovery = state.tfr, state.curves, state.recovery
    kind, noisy, evidence, precision = panel.kind, panel.noisy, panel.evidence, panel.precision
    sigma0, a, b, peak, early, phi = world.error
    (onset, onset_sd), recovery_sd, least = world.onset, world.recovery[SIGMA_EPS], panel.least_sd
    years, countries = len(tfr), len(state.raw)
    for c in range(countries):
        if curves[DELTA3, c] >= ABRUPT:
            continue
        d, start, delta1, delta3, delta4 = curves[:, c]
        for turn in range(_ROUNDS * years):
            year = turn % years
            old = tfr[year, c]
            if abs(old - delta4) >= _NEAR:
                continue
            new = old + 2 * rng.standard_normal() / math.sqrt(precision[year, c] + 400)
            if abs(new - delta4) >= _NEAR or new <= panel.floor:
                continue
            log_ratio = 0.0
            for value, sign in ((old, 1.0), (new, -1.0)):
                tfr[year, c], previous = value, 0.0
                cost = 0.5 * precision[year, c] * (value - evidence[year, c]) ** 2
                for t in range(max(year - 2, 0), min(year + 2, years - 1)):
                    now, own = tfr[t, c], kind[t, c]
                    distortion, sd = tfr[t + 1, c] - now, onset_sd
                    if own >= ONSET:
                        distortion += double_logistic(
                            now, panel.step * d, start, delta1, delta3, delta4
                        )
                    if own >= FRESH:
                        sd = distortion_sd(now, sigma0, a, b, peak, least) * (
                            early if noisy[t] else 1.0
                        )
                    elif own == RECOVERY:
                        distortion += (1 - recovery[RHO, c]) * (now - recovery[MU, c])
                        sd = recovery_sd
                    if t >= year - 1 and own != UNUSED:
                        cost += 0.5 * (innovation(own, distortion, previous, phi, onset) / sd) ** 2
                        cost += log(sd)
                    previous = distortion
                log_ratio += sign * cost
            tfr[year, c] = new if accept(rng, log_ratio) else old
