"""Model patterns that share a net migration total out by sex and age (report, I.E)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from wppkit.config.sections import Section
from wppkit.core.graduation import regroup
from wppkit.core.migration import age_shares, rogers_castro
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError, suggestion

_OLDEST_MIGRANT = 120
# Below this ratio of net to gross migration, rescaling a pattern would magnify its noise.
_LEAST_NET_SHARE = 0.5


class Schedule(Section):
    """The 13 parameters of Rogers and Castro (1981). The UN's families use the first seven."""

    a1: float
    alpha1: float
    a2: float
    alpha2: float
    mu2: float
    lambda2: float
    c: float
    a3: float = 0.0
    alpha3: float = 0.0
    mu3: float = 0.0
    lambda3: float = 0.0
    a4: float = 0.0
    lambda4: float = 0.0

    def __call__(self, ages: ArrayLike) -> Floats:
        """The schedule at some ages: childhood, labour, retirement, late life and a constant."""
        x = np.asarray(ages, dtype=float)
        basic = rogers_castro(
            x, self.a1, self.alpha1, self.a2, self.alpha2, self.mu2, self.lambda2, self.c
        )
        retirement = rogers_castro(x, 0, 0, self.a3, self.alpha3, self.mu3, self.lambda3, 0)
        return basic + retirement + self.a4 * np.exp(self.lambda4 * x)


Families = Mapping[str, Mapping[str, Schedule]]
"""Schedules by family name and sex."""


def family_pattern(name: str, families: Families) -> Floats:
    """A family's shares (sex, age 0..130), which sum to 1 over both sexes."""
    if name not in families:
        known = ", ".join(families)
        raise InputError(f"The migration families are {known}.{suggestion(name, families)}")
    return age_shares([families[name][sex] for sex in SEXES], _OLDEST_MIGRANT)


def distribute(total: float, pattern: ArrayLike, open_age: int | None = None) -> Floats:
    """Share net migrants out in proportion to a pattern (sex, single age) of one sign.

    The pattern is a family's, or the population itself. ``open_age`` adds up the oldest ages.
    """
    weights = np.asarray(pattern, dtype=float)
    if weights.min() < 0 < weights.max() or not abs(weights.sum()) > 0:
        raise InputError(
            "A pattern must have one sign and not be all zero; use `rescale_residual` for one "
            "with gains at some ages and losses at others."
        )
    migrants = total * weights / weights.sum()
    if open_age is None:
        return migrants
    return regroup(migrants, np.arange(weights.shape[-1]), np.arange(open_age + 1))


def rescale_residual(total: float, residual: ArrayLike, model: ArrayLike) -> Floats:
    """Bring a country's own residual pattern (sex, age) to another total.

    A pattern that mostly runs in the total's direction is scaled. One whose gains and losses
    nearly cancel, or that runs the other way, is kept, and the difference follows ``model``.
    """
    own = np.asarray(residual, dtype=float)
    net = own.sum()
    if net * total > 0 and abs(net) >= _LEAST_NET_SHARE * np.abs(own).sum():
        return own * total / net
    return own + distribute(total - net, model)
