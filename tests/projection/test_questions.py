"""Questions to trajectories, and the blocks' percentiles, where the answer is known."""

from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

from wppkit.errors import InputError
from wppkit.projection.population import questions, summaries

PATHS = xr.DataArray(
    [[1.0, 3, 2], [1, 2, 4], [5, 4, 3], [1, 6, 5]],
    {"year": [2030, 2040, 2050]},
    ["trajectory", "year"],
)


def test_peaks_and_first_years():
    peak = questions.peak(PATHS)
    assert peak["year"].values.tolist() == [2040, 2050, 2030, 2040]
    assert peak["size"].values.tolist() == [3, 4, 5, 6]
    assert questions.probability(peak.reached) == 0.75
    np.testing.assert_equal(questions.first_year(PATHS > 3.5).values, [np.nan, 2050, 2030, 2040])


def test_a_quantity_is_no_event():
    with pytest.raises(InputError, match="true or false"):
        questions.probability(PATHS)


def test_an_interaction_is_shared_equally():
    own = {"a": 5.0, "b": 2.0, "c": 1.0}
    variances = {
        frozenset(names): xr.DataArray(sum(map(own.get, names)) + 2.0 * ({"a", "b"} <= {*names}))
        for size in (1, 2, 3)
        for names in combinations(own, size)
    }
    shares = questions.shapley_shares(variances)
    assert [float(shares[name]) for name in own] == pytest.approx([0.6, 0.3, 0.1])


def test_one_block_has_numpys_percentiles_and_averaged_blocks_have_no_bias():
    values = np.random.default_rng(1).normal(size=(1, 20_000, 250))
    out = np.empty((1, 6, 20_000), np.float32)
    summaries.summarise(values, summaries.ranks(250, pooled=False), out)
    exact = [values[0].mean(-1), *np.percentile(values[0], summaries.PERCENTILES, -1)]
    np.testing.assert_allclose(out[0], exact, atol=1e-6)
    summaries.summarise(values, summaries.ranks(250, pooled=True), out)
    truth = norm.ppf(np.array(summaries.PERCENTILES) / 100)
    np.testing.assert_allclose(out[0, 1:].mean(-1), truth, atol=0.005)
