import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import expit, logit

from wppkit.config import parameters
from wppkit.errors import InputError
from wppkit.estimation.fertility import age_evidence, simulation
from wppkit.estimation.fertility.age_model import AgeModel, fit_age_model

MODEL = AgeModel(**parameters.revision("wpp2024")["age_fertility"]["model"])
AGES = np.arange(10, 55, 5)


def world(countries, years, seed=1):
    """True rates that follow the TFR, schooling and a wandering of each country's own."""
    rng = np.random.default_rng(seed)
    grid = {"location": np.arange(countries), "year": np.arange(2020 - years, 2020)}
    progress = expit(np.linspace(-2, 2, years) + rng.normal(0, 1.5, (countries, 1)))
    tfr, education = 6.0 - 4.5 * progress, 0.1 + 0.8 * progress
    shares = np.array([0.003, 0.1, 0.24, 0.26, 0.2, 0.13, 0.05, 0.012, 0.0005])
    steps = rng.normal(0, 0.025, (countries, years, 9)) * rng.uniform(0.5, 2, (countries, 1, 1))
    logits = logit(tfr[..., None] * shares / 5) + steps.cumsum(axis=1)
    logits += np.log(education)[..., None] * rng.normal(0, 0.1, (countries, 1, 9))
    logits[..., 0] += logits[..., 1] - logit(tfr * shares[1] / 5)
    rates = xr.DataArray(expit(logits), grid | {"age": AGES})
    observations = simulation.simulate_age_evidence(rates, xr.full_like(rates, 2e5), seed)
    regions = pd.Series(np.arange(countries) % 2).map({0: "north", 1: "south"})
    return rates, observations, xr.DataArray(tfr, grid), regions, xr.DataArray(education, grid)


def test_recovers_simulated_rates_better_than_a_smoother():
    rates, observations, tfr, regions, education = world(50, 40)
    fit = fit_age_model(observations, tfr, regions, MODEL, education=education)
    scores = simulation.age_recovery(fit, rates, age_evidence.screen(observations, MODEL.limits))
    assert fit["converged"].all()
    assert 0.72 <= scores["coverage"].mean() <= 0.88
    assert (scores["model_error"] < scores["smoother_error"]).all()
    ages = [15, 20, 25, 30, 35]
    for source, error in simulation.AGE_ERRORS.items():
        found = fit["source_error"].sel(source=source, age=ages).mean().item()
        assert found == pytest.approx(error / (1 - rates.sel(age=ages).mean().item()), rel=0.25)


@pytest.fixture(scope="module")
def small():
    return world(6, 12)


def test_a_region_without_evidence_follows_the_others_less_surely(small):
    rates, observations, tfr, regions, _ = small
    fit = fit_age_model(
        observations.query("location != 0"), tfr, regions.mask(regions.index == 0, "east"), MODEL
    )
    rate = fit["rate"].sel(age=25)
    np.testing.assert_allclose(
        rate.sel(location=0, quantile=0.5), rates.sel(location=0, age=25), rtol=0.3
    )
    width = np.log(rate.sel(quantile=0.9) / rate.sel(quantile=0.1)).mean("year")
    assert width.idxmax() == 0
    assert fit["observations"].sel(location=0).sum() == 0


def test_the_tfr_has_no_effect_before_the_transition(small):
    _, observations, tfr, regions, _ = small
    central = observations.query("15 <= age <= 40")
    onset = xr.full_like(tfr.isel(year=0, drop=True), 2014)
    other = tfr.where(tfr["year"] >= 2014, 3.0)
    first, second = (fit_age_model(central, f, regions, MODEL, onset=onset) for f in (tfr, other))
    xr.testing.assert_allclose(first, second)
    assert first["age"].values.tolist() == [15, 20, 25, 30, 35, 40]


def one_year(**changes):
    rows = {"location": 0, "year": 2019.5, "age": AGES, "source": "census", "error": 0.02}
    rates = [0.001, 0.05, 0.15, 0.16, 0.1, 0.06, 0.02, 0.005, 0.0002]
    return pd.DataFrame(rows | {"rate": rates} | changes)


@pytest.mark.parametrize("years", [1, 2, 12])
def test_one_country_with_one_year_of_data(small, years):
    tfr, regions = small[2][:1, -years:], small[3]
    rate = fit_age_model(one_year(), tfr, regions, MODEL)["rate"]
    assert ((rate > 0) & (rate < 1)).all()
    np.testing.assert_allclose(
        rate.sel(location=0, year=2019, quantile=0.5), one_year()["rate"], rtol=0.02
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (one_year().query("age >= 30"), "ages 15-19"),
        (one_year(rate=0.0), "ages 15-19"),
        (one_year(year=1900.5), "from 2008 to 2019"),
        (one_year()[:0], "No usable observation"),
        (one_year(rate=150.0), "rate is 150.0 at location 0, year 2019.5, age 10"),
        (one_year(rate="0.1"), "holds text"),
        (one_year(error=np.nan), "error is nan"),
        (one_year(location=99), "location 99, but no TFR"),
        (one_year(age=AGES.clip(max=47)), "not age 47"),
        (one_year().drop(columns="source"), "lack the columns source"),
    ],
)
def test_says_what_is_missing(small, rows, message):
    with pytest.raises(InputError, match=message):
        fit_age_model(rows, small[2], small[3], MODEL)


def test_refuses_gaps_in_the_covariates(small):
    _, observations, tfr, regions, education = small
    with pytest.raises(InputError, match="education is nan for location 0 in 2019"):
        fit_age_model(observations, tfr, regions, MODEL, education=education[:, :-1])
    with pytest.raises(InputError, match="unbroken"):
        fit_age_model(observations, tfr[:, ::2], regions, MODEL)
    with pytest.raises(InputError, match="Location 5 has no region"):
        fit_age_model(observations, tfr, regions[:5], MODEL)


def test_registration_is_divided_by_its_completeness_and_dropped_under_60_per_cent():
    rows = {"location": 1, "year": [2000, 2001, 2002], "age": 20, "births": 400, "exposure": 5000}
    found = age_evidence.registered_rates(pd.DataFrame(rows | {"completeness": [0.5, 0.6, 1.0]}))
    found = found.set_index("year").sort_index()
    np.testing.assert_allclose(found["rate"], [0.16, 0.08 / 0.6, 0.08])
    assert found["excluded"].tolist() == ["registration under 60 % complete", "", ""]
    # The paper simulates the error; ours is its linear approximation.
    rng = np.random.default_rng(1)
    draws = rng.poisson(400, 10**5) / 5000 / rng.uniform(0.35, 0.85, 10**5)
    assert found.loc[2001.5, "error"] == pytest.approx(logit(draws).std(), rel=0.08)
    assert found.loc[2002.5, "error"] == pytest.approx(0.05 / 0.92)


def test_rare_births_are_pooled_and_none_is_lost():
    births = [0, 4, 7, 12, 0, 3]
    rows = {"location": 1, "year": range(2000, 2006), "age": 50, "exposure": 1e4, "completeness": 1}
    found = age_evidence.registered_rates(pd.DataFrame(rows | {"births": births}))
    np.testing.assert_allclose(found[["year", "rate"]], [[2001.5, 11 / 3e4], [2004.5, 15 / 3e4]])
    none = age_evidence.registered_rates(pd.DataFrame(rows | {"births": 0}))
    assert none["rate"].tolist() == [0.5 / 6e4]


def test_birth_histories_leave_out_truncated_ages():
    lag = np.arange(10)
    rows = {"location": 1, "survey": "A", "source": "DHS", "year": 2010 - lag, "lag": lag}
    counts = {"age": 40, "births": np.where(lag > 7, 90, 10), "exposure": 200}
    found = age_evidence.survey_rates(pd.DataFrame(rows | counts))
    np.testing.assert_allclose(found[["year", "rate"]], [[2008.5, 0.05], [2004.5, 0.05]])


def test_a_missing_error_is_the_median_of_its_age_and_lag():
    rows = one_year(age=20, rate=[0.1] * 8 + [0.46], lag=[0] * 4 + [5] * 4 + [10])
    rows["error"] = [1, 2, 6, np.nan, 7, 8, 9, np.nan, np.nan]
    found = age_evidence.screen(rows, MODEL.limits)
    assert found["error"][[3, 7]].tolist() == [2, 8]
    assert found["excluded"].tolist() == [""] * 8 + ["implausibly high"]
