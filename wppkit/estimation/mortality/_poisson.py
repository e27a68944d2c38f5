"""Penalised Poisson regression on death counts, shared by TOPALS and the standard schedule."""

import numpy as np

from wppkit.core.types import Floats
from wppkit.errors import WppkitError


def group_means(ages: Floats, widths: Floats, size: int) -> Floats:
    """The (group, single age) matrix that averages ages 0 to `size` - 1 within each group."""
    single = np.arange(size)
    member = (single >= ages[:, None]) & (single < (ages + widths)[:, None])
    return member / member.sum(axis=1, keepdims=True)


def difference_penalty(size: int, order: int) -> Floats:
    """The matrix of the quadratic form that sums squared differences of a given order."""
    differences = np.diff(np.eye(size), order, axis=0)
    return differences.T @ differences


def fit(
    deaths: Floats, exposure: Floats, means: Floats, offset: Floats, basis: Floats, penalty: Floats
) -> tuple[Floats, Floats]:
    """Maximise the Poisson log likelihood less c'Pc / 2, for log rates `offset + basis @ c`.

    A group's rate is `means @ rates`. Returns c and its information matrix.
    """

    def objective(trial: Floats) -> float:
        rates = means @ np.exp(offset + basis @ trial)
        return float(deaths @ np.log(rates) - exposure @ rates - trial @ penalty @ trial / 2)

    coefficients = np.zeros(basis.shape[1])
    for _ in range(200):
        single = np.exp(offset + basis @ coefficients)
        rates = means @ single
        slopes = (means * single) @ basis / rates[:, None]
        expected = exposure * rates
        information = slopes.T @ (expected[:, None] * slopes) + penalty
        step = np.linalg.solve(information, slopes.T @ (deaths - expected) - penalty @ coefficients)
        step /= max(1.0, np.abs(step).max() / 2)
        before = objective(coefficients)
        while np.abs(step).max() > 1e-7 and objective(coefficients + step) < before:
            step /= 2
        coefficients = coefficients + step
        if np.abs(step).max() <= 1e-7:
            return coefficients, information
    raise WppkitError("The Poisson fit to the deaths by age did not converge in 200 steps.")
