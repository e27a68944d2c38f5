"""The three mixed models: recovery of known effects."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wppkit import Run
from wppkit.errors import InputError
from wppkit.estimation.census import enumeration, simulation
from wppkit.run.evidence import enumeration as stage


@pytest.fixture(scope="module")
def world():
    grid = pd.MultiIndex.from_product([range(100), range(1950, 2020)], names=["location", "year"])
    places = grid.to_frame(index=False).eval(
        """subregion = location % 15
        region = location % 5
        under_five = (0.1 + location % 7 / 20) * 0.96 ** (year - 1950)"""
    )
    covariates = simulation.simulate_covariates(places, seed=3)
    errors = simulation.true_errors(covariates, seed=3)
    surveys = simulation.simulate_surveys(errors, seed=3)
    return covariates, errors, surveys, enumeration.predict_errors(surveys, covariates)


def test_the_first_model_recovers_its_coefficients_and_deviations(world):
    *_, found = world
    truth = [-3, 0.25, 0.4, 0, -1]
    assert (abs(found["overall_estimate"] - truth) < 3 * found["overall_standard_error"]).all()
    deviations = found["overall_deviation"].sel(component=["location", "residual"])
    assert_allclose(deviations, [1.2, 1.0], rtol=0.25)
    assert found["overall_converged"]


def test_each_level_of_the_hierarchy_brings_the_prediction_closer(world):
    _, errors, _, found = world
    at = {key: errors[key].to_xarray() for key in ("location", "year")}
    miss = (found["overall"].sel(at) - errors["expected_error"].to_xarray()) ** 2
    world_only, subregion, country = miss.mean("index").sel(level=["world", "subregion", "country"])
    assert country < 0.5 * subregion and subregion < world_only


def test_differences_by_sex_and_age_are_recovered(world):
    *_, found = world
    place = found.sel(location=11, year=1983)
    truth = simulation.true_differences(float(place["overall"].sel(level="country")))
    assert_allclose(place["by_sex"], truth[:, :65].mean(axis=1), atol=0.2)
    single = enumeration.spline_to_single_ages(place["by_age"].to_numpy())
    assert np.abs(single - truth).mean() < 0.25 * np.abs(truth).mean()


def test_broad_groups_are_spread_evenly_over_the_standard_ones():
    published = pd.DataFrame(
        {"age": [0, 3, 17], "last_age": [2, 16, None], "error": [-8.0, -4.0, 1.0]}
    ).assign(location=1, year=2000, sex="male")
    standard = enumeration.standard_age_groups(published).set_index("age")["error"]
    assert_allclose(standard[[0, 1, 5, 15, 80]], [-8, -6, -4, -1, 1])


def test_a_held_out_country_never_informs_its_own_prediction(world):
    covariates, _, surveys, _ = world
    table = surveys.query("sex == 'both'").merge(covariates)
    own = (table["location"] == table["location"].iloc[0]).to_numpy()
    before = enumeration.hold_out_countries(table, folds=2)
    after = enumeration.hold_out_countries(table.assign(error=table["error"] - 9 * own), folds=2)
    assert_allclose(after["predicted"][own], before["predicted"][own])
    assert not np.allclose(after["predicted"], before["predicted"])


def test_a_variance_of_zero_is_found_and_does_not_stop_the_fit(world):
    covariates, _, surveys, _ = world
    table = surveys.query("sex == 'both'").merge(covariates)
    for seed in range(5):
        noise = pd.Series(np.random.default_rng(seed).normal(size=len(table)))
        alike = noise - noise.groupby(table["location"]).transform("mean")
        model = enumeration.fit_overall_error(table.assign(error=alike))
        assert model.converged and (model.deviations[:3] < 0.01).all()


def test_real_errors_of_unseen_countries_beat_the_global_mean(wpp2024):
    held = stage.held_out(Run(wpp2024), simulated=False)
    miss = held[["predicted", "global_mean"]].sub(held["error"], axis=0).abs().mean()
    assert len(held) > 400 and miss["predicted"] < 0.9 * miss["global_mean"]


def test_unusable_observations_are_refused(world):
    covariates, _, surveys, _ = world
    table = surveys.query("sex == 'both'").merge(covariates)
    with pytest.raises(InputError, match=r"8 observations .* too few"):
        enumeration.fit_overall_error(table.head(8))
    with pytest.raises(InputError, match="no usable income for location"):
        enumeration.fit_overall_error(table.assign(income=0.0))
