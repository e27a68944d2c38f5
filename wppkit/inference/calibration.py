"""Simulation-based calibration: a check that a sampler draws from its model's posterior.

Draw parameters from the prior, data from the model, and fit. If the sampler is right, the rank
of each true value among the posterior draws is uniform over many such worlds.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from wppkit.core.streams import generator
from wppkit.core.types import Floats


def calibration_ranks(
    replicate: Callable[[np.random.Generator], Mapping[str, tuple[float, Floats]]],
    worlds: int,
    seed: int,
) -> pd.DataFrame:
    """Ranks on (0, 1) of the truth among the draws: one row a world, one column a quantity.

    `replicate(rng)` simulates and fits one world, and returns (true value, draws) by name. The
    draws should be thinned to near independence. Ranks are spread at random within their step.
    """
    rows = []
    for world in range(worlds):
        rng = generator(seed, "calibration", world)
        rows.append(
            {
                name: (np.sum(draws < truth) + rng.random()) / (np.size(draws) + 1)
                for name, (truth, draws) in replicate(rng).items()
            }
        )
    return pd.DataFrame(rows)


def uniformity(ranks: pd.DataFrame) -> pd.Series:
    """A p-value for each column being uniform, from its centre and from its spread.

    Kolmogorov-Smirnov on the ranks finds a shifted posterior, and on their distance from one
    half a posterior that is too wide or too narrow. The smaller p-value is doubled.
    """
    from scipy.stats import kstest

    def p_value(column: pd.Series) -> float:
        values = column.dropna().to_numpy()
        tests = (kstest(sample, "uniform") for sample in (values, np.abs(2 * values - 1)))
        return min(1.0, 2 * min(float(test.pvalue) for test in tests))

    return ranks.apply(p_value)
