"""A robust regression of both the centre and the spread, which assumes no shape for its errors."""

from typing import NamedTuple

import numpy as np

from wppkit.core.types import Floats

LEVELS = (np.arange(25) + 0.5) / 25
"""The probabilities at which a forecast's quantiles are kept: 2, 6, 10, ... 98 %."""

_ROUNDS, _TOLERANCE = 200, 1e-4
_RIDGE = 3e-3  # of each predictor's own sum of squares
_SMOOTHING = 0.1  # the loss is sqrt(this + u^2): the absolute error, rounded off at zero
_LARGEST = 5.0  # a residual counts toward the spread as at most so many times the spread
_LEAST_SPREAD = 1e-6


class Regression(NamedTuple):
    """The outcome is `x @ centre + exp(z @ spread) * u`, and u has the quantiles `errors`."""

    centre: Floats
    spread: Floats
    errors: Floats
    converged: bool

    def quantiles(self, x: Floats, z: Floats) -> Floats:
        """The outcome's quantiles (case, level) at LEVELS."""
        return (x @ self.centre)[:, None] + np.exp(z @ self.spread)[:, None] * self.errors


def fit(outcome: Floats, x: Floats, z: Floats, weights: Floats) -> Regression:
    """Fit the centre on `x` (case, predictor) and the spread on `z`, whose first column is 1.

    The two take turns: a step of reweighted least squares toward the least absolute errors, each
    over its spread, and a step of scoring toward the spread that is their mean size.
    """
    weights = weights / weights.sum()
    onto_z = np.linalg.pinv(z.T @ (z * weights[:, None]), rtol=1e-10) @ (z.T * weights)
    spread = np.zeros(z.shape[1])
    spread[0] = np.log(max(weights @ np.abs(outcome), _LEAST_SPREAD))
    u, scale, converged = np.ones_like(outcome), np.exp(z @ spread), False
    for _ in range(_ROUNDS):
        own = weights / scale**2 / np.sqrt(_SMOOTHING + u**2)
        squares = x.T @ (x * own[:, None])
        squares += np.diag(_RIDGE * np.diag(squares) + 1e-12)
        centre = np.linalg.solve(squares, x.T @ (own * outcome))
        residual = outcome - x @ centre
        spread += 0.8 * onto_z @ (np.minimum(np.abs(residual) / scale, _LARGEST) - 1)
        scale = np.maximum(np.exp(z @ spread), _LEAST_SPREAD)
        before, u = u, residual / scale
        if converged := bool(weights @ np.abs(u - before) < _TOLERANCE):
            break
    errors = np.quantile(u, LEVELS, weights=weights, method="inverted_cdf")
    return Regression(centre, spread, errors, converged)
