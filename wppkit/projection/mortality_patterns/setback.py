"""Death rates for a life expectancy under the base pattern's own, as after a war or a pandemic.

Run backward, the report's methods undo past progress, which was fastest in childhood. That would
put a crisis on infants. Here its deaths keep the ages that they were last seen to have.
"""

from dataclasses import dataclass

import numpy as np

from wppkit.core._simd import packs
from wppkit.core.life_tables import columns
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.projection.mortality_patterns.matching import scale_to_match

#: A last table that is fewer years than this below the base pattern shows no crisis.
_LEAST_CRISIS = 0.5
#: The method itself takes any loss beyond this, since one factor would kill the old within months.
_LARGEST = 15.0


@dataclass(frozen=True)
class Setback:
    """What a country's setbacks are measured against."""

    ages: Ints
    base_e0: Floats  #: (sex, 1)
    loss: Floats  #: (sex, 1) the years that the last table is below that; infinite if no crisis
    latest_mx: Floats  #: (sex, age)

    def ordinary(self, e0: Floats) -> Floats:
        """What the method itself is to reach for `e0` (sex, lane). One factor makes up the rest."""
        return np.clip(self.base_e0, e0, e0 + _LARGEST)

    def blend(self, e0: Floats, mx: Floats) -> None:
        """Give the packed `mx` the ages of the last table's crisis, as far as `e0` is still in it.

            m = (1 - s) c m + s c' m_last,    s = (base e0 - e0) / (base e0 - last e0), in [0, 1]

        The factors c and c' bring each table to `e0`.
        """
        if np.isinf(self.loss).all():
            return
        crisis = packs.repeated(self.latest_mx, e0.shape[1])
        for rates in (mx, crisis):
            scale_to_match(self.ages, e0, packs.full(e0.shape, 0.0), rates)
        share = np.clip((self.base_e0 - e0) / self.loss, 0.0, 1.0)
        mx += packs.packed(share[:, None]) * (crisis - mx)


def prepare_setback(ax: Floats, latest: Floats, ages: Ints) -> Setback:
    """Compare the log rates (sex, age) of the base pattern with those of the last table."""

    def life_expectancy(log_mx: Floats) -> Floats:
        own = ages[: log_mx.shape[1]]
        return np.array(
            [columns(np.exp(log_mx[i]), sex, own).ex[:1] for i, sex in enumerate(SEXES)]
        )

    base = life_expectancy(ax)
    loss = base - life_expectancy(latest)
    whole = np.pad(np.exp(latest), [(0, 0), (0, len(ages) - latest.shape[1])], "edge")
    return Setback(ages, base, np.where(loss >= _LEAST_CRISIS, loss, np.inf), whole)
