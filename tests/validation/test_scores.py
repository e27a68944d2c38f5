"""Scores against closed forms, and the baselines and rules on cases with a known answer."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wppkit.inference import baselines, scores
from wppkit.run.validation import rules


def sample(values):
    return xr.DataArray(np.atleast_2d(values), dims=["location", "trajectory"])


def outcomes(values):
    return xr.DataArray(np.atleast_1d(values), dims="location")


def series(rows, first=1950, step=1):
    rows = np.asarray(rows, dtype=float)
    years = first + step * np.arange(rows.shape[1])
    return xr.DataArray(rows, {"location": np.arange(len(rows)), "year": years})


@pytest.mark.parametrize("z", [0.0, 1.3, -4.0])
def test_crps_of_a_normal_forecast_has_its_closed_form(z):
    paths = sample(3 + 2 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert scores.crps(paths, outcomes(3 + 2 * z)).item() == pytest.approx(exact, abs=1e-3)


@given(st.lists(st.floats(-100, 100), min_size=2, max_size=30), st.floats(-100, 100))
def test_crps_equals_its_definition_over_all_pairs(values, outcome):
    x = np.array(values)
    pairs = np.abs(x[:, None] - x).sum() / (len(x) * (len(x) - 1))
    expected = np.abs(x - outcome).mean() - pairs / 2
    assert scores.crps(sample(x), outcomes(outcome)).item() == pytest.approx(expected, abs=1e-9)


def test_a_true_forecast_covers_as_it_says_and_beats_a_narrower_and_a_wider_one():
    rng = np.random.default_rng(1)
    paths, truth = sample(rng.normal(size=(3000, 400))), outcomes(rng.normal(size=3000))
    found = scores.of_paths(paths, truth).mean()
    assert found["in_80"] == pytest.approx(0.8, abs=0.025)
    assert found["in_95"] == pytest.approx(0.95, abs=0.015)
    assert all(found["crps"] < scores.crps(k * paths, truth).mean() for k in (0.6, 1.6))


def test_an_unknown_outcome_or_interval_is_not_scored_as_a_miss():
    variants = ["medium", "p2.5", "p10", "p90", "p97.5"]
    forecast = xr.DataArray(
        [[5, 1, 3, 7, 9], [5, *[np.nan] * 4], [5, 1, 3, 7, 9]],
        {"variant": variants},
        ["location", "variant"],
    )
    found = scores.of_bands(forecast, outcomes([8, 8, np.nan]), "medium")
    np.testing.assert_equal(found["error"].to_numpy(), [-3, -3, np.nan])
    np.testing.assert_equal(found["in_80"].to_numpy(), [0, np.nan, np.nan])
    np.testing.assert_equal(found["in_95"].to_numpy(), [1, np.nan, np.nan])


@pytest.mark.parametrize("step", [1, 10])
def test_on_a_straight_line_drift_is_exact_and_persistence_knows_its_error(step):
    past = series([2 + 0.5 * np.arange(0, 41, step)], step=step)
    drift, persistence = (baselines.naive(past, [2000, 2010], d)[0] for d in (True, False))
    np.testing.assert_allclose(drift, np.broadcast_to([[27], [32]], drift.shape))
    np.testing.assert_allclose(persistence.median("trajectory"), 22)
    np.testing.assert_allclose(persistence.max("trajectory"), [27, 32])
    assert baselines.naive(past, [2040], True).isnull().all()


def test_persistence_is_calibrated_on_random_walks():
    walks = series(np.random.default_rng(2).normal(size=(2000, 50)).cumsum(axis=1))
    paths = baselines.naive(walks.sel(year=slice(1989)), [1999], False)
    assert scores.of_paths(paths, walks.sel(year=[1999]))["in_80"].mean() == pytest.approx(
        0.8, abs=0.03
    )


def test_the_error_curve_recovers_a_known_one_whatever_the_countries_paces():
    rng = np.random.default_rng(3)
    level = series(rng.uniform(35, 80, (80, 60)))
    pace = rng.normal(0.3, 0.5, (80, 1)) + 0.01 * level
    gain = pace + (2 - 0.02 * level) * rng.normal(size=level.shape)
    weight = xr.ones_like(level).where(level["year"] > 1950, 0)
    gains = xr.Dataset({"level": level, "gain": gain.where(weight > 0, 99), "weight": weight})
    curve = rules.error_curve(gains)
    true = np.sqrt(2 / np.pi) * (2 - 0.02 * np.array(curve["e0"]))
    np.testing.assert_allclose(curve["scale"], true, rtol=0.1)


def test_the_norm_is_of_low_fertility_and_late_births():
    young, old = np.array([0.8, 0.2]), np.array([0.2, 0.8])
    rates = [1.5 * young, 1.6 * old, *[5 * np.array([0.0, 1.0])] * 6]
    fertility = xr.DataArray(np.array(rates), {"location": np.arange(8), "age": [20, 35]})
    assert rules.norm_countries(fertility) == [1]
