"""The arithmetic of net migration that estimates and projections share."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core._simd.packs import formula
from wppkit.core.types import LAST_AGE, Floats, Ints

_OLDEST_RETURN = 85


def rogers_castro(
    ages: ArrayLike,
    a1: float,
    alpha1: float,
    a2: float,
    alpha2: float,
    mu2: float,
    lambda2: float,
    c: float,
) -> Floats:
    """The Rogers-Castro schedule: a childhood slope, a labour peak near `mu2`, and a constant."""
    x = np.asarray(ages, dtype=float)
    labour = np.exp(-alpha2 * (x - mu2) - np.exp(-lambda2 * (x - mu2)))
    return a1 * np.exp(-alpha1 * x) + a2 * labour + c


@formula
def gross_flows(net: Any, population: Any, turnover: Any) -> tuple[Any, Any]:
    """Immigrants and emigrants behind a net count, by the flow-difference method (report II.E.2).

    `turnover` is the mean of the two flows per person. As in the UN's figures, neither is floored.
    """
    mean, half = turnover * population, 0.5 * net
    return mean + half, mean - half


def balance(net: ArrayLike, weights: ArrayLike) -> Floats:
    """Make net migration sum to zero over the first axis, sharing the excess by `weights`."""
    counts, shares = np.asarray(net, dtype=float), np.asarray(weights, dtype=float)
    return counts - shares / shares.sum(axis=0) * counts.sum(axis=0)


def age_shares(
    curves: Iterable[Callable[[Ints], Floats]], oldest: int, ages: int = LAST_AGE + 1
) -> Floats:
    """Migrants' shares (curve, single age), which sum to 1 in all. Nobody above `oldest` moves."""
    x = np.arange(ages)
    weights = np.array([curve(x) * (x <= oldest) for curve in curves])
    return weights / weights.sum()


def return_schedule(schedule_in: Floats, mean_stay: float) -> Floats:
    """The single ages at which temporary workers go home, if a fixed share does so each year."""
    leaving = (1 - 1 / mean_stay) ** np.arange(len(schedule_in)) / mean_stay
    schedule = np.convolve(schedule_in, [0.0, *leaving])[: len(schedule_in)]
    schedule[_OLDEST_RETURN + 1 :] = 0.0
    return schedule / schedule.sum()
