"""When a path of total fertility enters phase III, and when its schedule reaches the norm."""

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats, Ints
from wppkit.projection.tfr.phases import end_of_phase2

#: Years from the last observation to the norm at the least, and from phase III to the norm.
SOONEST, AFTER_PHASE3 = 20, 25
#: A transition that is unfinished at the horizon is taken to end at this TFR, within so many years.
_TRANSITION_END, _LONGEST_WAIT = 1.8, 50


@njit(cache=True, nogil=True, error_model="numpy")
def _end_of_transition(tfr: Floats, step: int) -> int:
    """Return the steps after the horizon at which an unfinished transition is taken to end."""
    if tfr[-1] <= _TRANSITION_END:
        return 1
    recent = tfr[-(20 // step) :]
    time = np.arange(len(recent)) - (len(recent) - 1) / 2
    slope = (time * recent).sum() / (time * time).sum()
    if not slope < -0.001:
        return _LONGEST_WAIT // step
    crossing = round((_TRANSITION_END - recent.mean()) / slope - time[-1])
    return min(max(crossing, 0) + 1, _LONGEST_WAIT // step)


@njit(cache=True, nogil=True, error_model="numpy")
def convergence_times(
    past: Floats, paths: Floats, first_year: int, step: int, ultimate: float
) -> Ints:
    """Return the times (2, trajectory) at which phase III begins and the norm is reached."""
    horizon, lanes = paths.shape
    origin = len(past) - 1
    times = np.empty((2, lanes), np.int64)
    tfr = np.empty(len(past) + horizon)
    for index in range(len(past)):
        tfr[index] = past[index]
    for j in range(lanes):
        for index in range(horizon):
            tfr[len(past) + index] = paths[index, j]
        phase3 = end_of_phase2(tfr, first_year, step) + 1 - origin
        if phase3 > horizon:
            phase3 = horizon + _end_of_transition(tfr, step)
        converged = max(horizon, phase3 + AFTER_PHASE3 // step)
        for time in range(phase3, horizon + 1):
            if tfr[origin + time] >= ultimate:
                converged = max(time, SOONEST // step)
                break
        times[0, j], times[1, j] = phase3, converged
    return times
