"""Recover 1 January populations from the UN's 1 July ones, which are means of adjacent Januaries.

One January gives all the others, by P(t + 1) = 2 J(t) - P(t). A wrong start at some age therefore
shows as an error that changes sign every year, and such a zigzag is what real migration lacks. So
we choose the start that leaves the least zigzag in the migration that the cohorts imply, and that
gives the last year the migration that the UN published for it.
"""

import numpy as np

from wppkit.core import cohorts
from wppkit.core.types import Floats


def january_populations(
    july: Floats, survival: Floats, newborn: Floats, last_migration: Floats | None = None
) -> Floats:
    """Populations (year + 1, series, age) on 1 January.

    Args:
        july: Persons on 1 July (year, series, age); the last age is open.
        survival: Survival ratios of those years, by age at the end of the year.
        newborn: Births (year, series).
        last_migration: Net migrants (series, age) of the last year, if they are known.
    """
    years, _, ages = july.shape
    january = np.empty((years + 1, *july.shape[1:]))
    january[0] = july[0]
    for t in range(years):
        january[t + 1] = 2 * july[t] - january[t]
    sign = (-1.0) ** np.arange(years + 1)[:, None, None]
    at_risk = cohorts.at_risk(january[:-1], newborn)

    def conditions(by_year: Floats) -> Floats:  # the zigzags, and then the last year itself
        return np.concatenate([np.diff(by_year, 2, axis=0), by_year[-1:]])

    misfit = conditions(january[1:] - survival * at_risk)
    below = conditions(-sign[:-1] * survival)  # the effect of a correction one age down
    own = np.broadcast_to(conditions(sign[1:]), below.shape).copy()
    own[..., -1] += below[..., -1]
    below[..., 0] = 0.0
    noise = (1.0 + 1e-3 * july[1:]) ** 2
    noise[-1] = np.inf
    if last_migration is not None:
        misfit[-1] -= last_migration
        noise[-1] = (0.3 + 0.01 * july[-1] * (1 - survival[-1])) ** 2  # rounding, and our deaths

    left, x = np.zeros_like(misfit), np.arange(ages)
    for _ in range(8):  # reweighting keeps years of real migration shocks from counting
        weight = 1 / (noise + left**2)
        normal = np.zeros((july.shape[1], ages, ages))
        normal[:, x, x] += (weight * own**2).sum(0) + np.roll((weight * below**2).sum(0), -1, -1)
        cross = (weight * own * below).sum(0)[:, 1:]
        normal[:, x[1:], x[:-1]] += cross
        normal[:, x[:-1], x[1:]] += cross
        pull = (weight * own * misfit).sum(0) + np.roll((weight * below * misfit).sum(0), -1, -1)
        correction = np.linalg.solve(normal, -pull[..., None])[..., 0]
        left = misfit + own * correction + below * np.roll(correction, 1, -1)
        left[-1] = 0.0
    return np.maximum(january + sign * correction, 0.0)
