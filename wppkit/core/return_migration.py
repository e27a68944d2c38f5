"""The ages at which temporary migrants go home."""

import numpy as np

from wppkit.core.types import Floats

_OLDEST_RETURN = 85


def return_schedule(schedule_in: Floats, mean_stay: float) -> Floats:
    """The single ages at which temporary workers go home, if a fixed share does so each year."""
    leaving = (1 - 1 / mean_stay) ** np.arange(len(schedule_in)) / mean_stay
    schedule = np.convolve(schedule_in, [0.0, *leaving])[: len(schedule_in)]
    schedule[_OLDEST_RETURN + 1 :] = 0.0
    return schedule / schedule.sum()
