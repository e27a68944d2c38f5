"""The last years before a cut, made from observations alone."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wppkit.config import parameters
from wppkit.estimation.fertility.tfr_evidence import EvidenceRules
from wppkit.estimation.fertility.tfr_vintage import as_estimated_then

RULES = EvidenceRules(**parameters.revision("wpp2024")["tfr"]["evidence"])
YEARS = np.arange(1970, 2001)
TRUTH = xr.DataArray(np.tile(6 - 0.1 * (YEARS - 1970), (2, 1)), {"location": [1, 2], "year": YEARS})


def then(estimates=TRUTH, recent_shift=0.0):
    """Place 1 has a survey that is half a child too high, up to 1997. Place 2 has nothing."""
    years = YEARS[YEARS <= 1997]
    values = TRUTH[0].sel(year=years).to_numpy() + 0.5 + recent_shift * (years > 1990)
    rows = pd.DataFrame({"location": 1, "year": years + 0.5, "tfr": values})
    rows = rows.assign(source="DHS", method="Direct")
    return as_estimated_then(estimates, rows, xr.zeros_like(TRUTH), RULES)


def test_a_known_bias_is_removed_and_the_series_ends_with_its_observations():
    found = then()
    np.testing.assert_allclose(found[0].dropna("year"), TRUTH[0].sel(year=slice(1997)), atol=1e-6)
    xr.testing.assert_equal(found[1].dropna("year"), TRUTH[1].sel(year=slice(1990)))


def test_the_last_ten_years_follow_the_observations_and_not_the_later_estimates():
    xr.testing.assert_equal(then(TRUTH.where(TRUTH["year"] <= 1990, 9.0)), then())
    moved = then(recent_shift=1.0) - then()
    assert moved.sel(location=1, year=1997) > 0.1
    assert float(moved.sel(location=1, year=1990)) == pytest.approx(0)
