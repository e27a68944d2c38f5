"""The median net migration of the medium scenario, cleared of the noise of sampling."""

import numpy as np

from wppkit.core.types import Floats

_ERROR_PER_WIDTH = 0.489  # of a normal sample's median: sqrt(pi / 2) over the 80 % width in sds
_LATE_DRIFT, _SETTLING_YEARS = 1e-4, 30.0


def filtered_medians(medians: Floats, widths: Floats, trajectories: int, step: int) -> Floats:
    """Estimate the true medians of migration rates (country, step) from those of a sample.

    `widths` are those of the sample's 80 % intervals; all are per person and year. A sample's
    median has the standard error 0.489 width / sqrt(trajectories). The true one is taken to be a
    random walk, whose yearly move t years ahead has the standard deviation

        0.0001 (1 + (30 / t)^2),

    since returns and targets come early, and the autoregression then settles. A Kalman filter
    weighs the two. It leaves precise medians and the first years nearly as they are, and looks only
    backward, so that the end year changes nothing.
    """
    noise = (_ERROR_PER_WIDTH * widths) ** 2 / trajectories
    found, variance = np.array(medians, dtype=float), noise[:, 0]
    for t in range(1, found.shape[1]):
        prior = variance + (step * _LATE_DRIFT * (1 + (_SETTLING_YEARS / (step * t)) ** 2)) ** 2
        gain = prior / (prior + noise[:, t])
        found[:, t] = found[:, t - 1] + gain * (medians[:, t] - found[:, t - 1])
        variance = (1 - gain) * prior
    return found
