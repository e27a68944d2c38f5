"""The cohort-component step in plain NumPy (report I.A). `engine` is its compiled form.

Populations are (..., sex, age), women first, in age groups as wide as the step; the last is open.
"""

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.types import Floats


def at_risk(population: Floats, newborn: ArrayLike = 0.0) -> Floats:
    """The cohorts (..., age) by their age at the end of the step, before any has died.

    The `newborn` (...) come first, and the two oldest groups are joined.
    """
    older = np.roll(population, 1, axis=-1)
    older[..., -1] += population[..., -1]
    older[..., 0] = newborn
    return older


def births(start: Floats, end: Floats, fertility: Floats, sex_ratio: ArrayLike, n: int) -> Floats:
    """Girls and boys (..., sex) born in `n` years: B = n Σ f(x) (W(x, t) + W(x, t + n)) / 2.

    `fertility` (..., age) is births per woman a year, and `sex_ratio` (...) is boys per girl.
    """
    total = n * (fertility * (start[..., 0, :] + end[..., 0, :]) / 2).sum(axis=-1)
    girls = total / (1 + np.asarray(sex_ratio))
    return np.stack([girls, total - girls], axis=-1)


def step(
    population: Floats, survival: Floats, fertility: Floats, sex_ratio: ArrayLike, n: int = 1
) -> tuple[Floats, Floats]:
    """The population `n` years on without migrants, and the `births` on the way.

        P(x + n, t + n) = P(x, t) S(x + n),   P(0, t + n) = B S(0)

    `survival` is S by age at the end of the step, as from `life_tables.survival_ratios`.
    """
    end = survival * at_risk(population)
    born = births(population, end, fertility, sex_ratio, n)
    end[..., 0] = survival[..., 0] * born
    return end, born
