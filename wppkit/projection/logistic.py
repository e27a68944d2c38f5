"""The curve that the double logistics of fertility and of life expectancy are made of."""

import math

import numpy as np

from wppkit.core.types import Floats

STEEPNESS = 2 * math.log(9)


def logistic(distance: Floats) -> Floats:
    """1 / (1 + exp(-2 ln 9 `distance`)), which rises from 0.1 at -1/2 to 0.9 at 1/2."""
    return 1 / (1 + np.exp(np.minimum(-STEEPNESS * distance, 700)))
