"""Array aliases and the axis conventions that the whole library shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

SEXES = ("female", "male")
LAST_AGE = 130
"""The open age of the engine: the UN follows cohorts to 130+ and publishes them to 100+."""
PUBLISHED_LAST_AGE = 100


def abridged_ages(last: int = LAST_AGE) -> Ints:
    """Lower bounds 0, 1, 5, 10, ..., `last` of an abridged life table."""
    return np.array([0, 1, *range(5, last + 1, 5)])
