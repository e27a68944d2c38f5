"""Model age patterns, annex A, the hierarchical model and crises, against known answers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit, logit

from wppkit.config import parameters
from wppkit.core.life_tables import columns
from wppkit.data import sources
from wppkit.data.models import model_tables as published
from wppkit.data.models import mortality_models
from wppkit.errors import InputError
from wppkit.estimation.mortality import (
    adult,
    crises,
    crisis_patterns,
    families,
    model_route,
    model_tables,
    observations,
    simulation,
)
from wppkit.estimation.mortality.indicators import ABRIDGED, indicator, summarise
from wppkit.estimation.mortality.settings import ModelRoute, MortalityEstimation

SETTINGS = MortalityEstimation(**parameters.revision("wpp2024")["mortality_estimation"])
AGE = xr.DataArray(np.arange(131), {"age": np.arange(131)})
SEX = xr.DataArray([1.0, 1.3], {"sex": ["female", "male"]})
MX = SEX * (0.04 * np.exp(-AGE) + 5e-4 + 0.7 * expit(0.1 * AGE - 10))
PEOPLE = 1e5 * np.exp(-MX.cumsum("age")) * (1 + 0.3 * np.sin(AGE)) * (AGE < 105)


@pytest.fixture(scope="module")
def models(fetched):
    tables = published.model_life_tables(1).mx
    return model_route.Models(
        tables, mortality_models.logquad(), mortality_models.svd_comp_with_hiv()
    )


@pytest.mark.parametrize(
    ("model", "inputs"),
    [
        *(("CD_North", [name]) for name in ("q0_1", "q0_5", "q15_35", "q15_45", "e0")),
        ("CD_West", ["q0_5", "q15_45"]),
        ("UN_Far_Eastern", ["q0_1", "q0_5", "q15_35"]),
        ("logquad", ["q0_1", "q0_5", "q15_45"]),
        ("logquad", ["e0", "q15_45"]),
        ("svd_comp", ["q0_5", "q15_45"]),
    ],
)
def test_each_model_has_the_indicators_that_it_was_matched_to(models, model, inputs):
    source = models.families.sel(family="UN_General", level=[40.0, 55.0, 72.5])
    wanted = summarise(source.rename(level="year"))
    mx = model_route.estimate(wanted, ModelRoute(model=model, inputs=inputs), models)
    found = summarise(mx)
    for name in inputs:
        assert_allclose(found[name], wanted[name], rtol=0.01)
    assert (mx.sel(age=slice(60, 105)).diff("age") > 0).all()


def test_a_family_matched_to_its_own_table_returns_it(models):
    own = models.families.sel(family="CD_South", level=[45.0, 65.0]).rename(level="year")
    chosen = ModelRoute(model="CD_South", inputs=["q0_1", "q0_5", "q15_45"])
    found = model_route.estimate(summarise(own), chosen, models)
    assert_allclose(found.sel(age=slice(95)), own.sel(age=slice(95)), rtol=0.03)


@pytest.mark.parametrize(("sex", "column"), [("female", "mxF"), ("male", "mxM")])
def test_three_indicators_give_the_life_tables_that_the_un_published_for_niger(models, sex, column):
    rows = sources.read_r_table("PPgp/wpp2024/data/mx5dt.rda")
    rows = rows[(rows.country_code == 562) & rows.year.between(1975, 2010)]
    theirs = rows[column].to_numpy().reshape(-1, 22)
    child, grown, infant = (
        indicator(n, theirs, sex, ABRIDGED[:22]) for n in ("q0_5", "q15_45", "q0_1")
    )
    south = models.families.sel(family="CD_South", sex=sex)
    ours = families.match_child_and_adult(south, sex, child, grown, infant)
    assert_allclose(ours[:, :18], theirs[:, :18], rtol=0.03)


def test_impossible_indicators_are_refused(models):
    inputs = summarise(MX.expand_dims(year=[2000]))
    for changes, chosen, message in [
        ({"q0_5": 80 + 0 * SEX}, {}, "not per 1,000"),
        ({"q15_45": np.nan * SEX}, {}, "female q15_45 is missing for 2000"),
        ({"q15_45": 0.001 * SEX}, {}, "No female LogQuad table"),
        ({"q0_1": 0.5 * SEX}, {"inputs": ["q0_1", "q0_5"]}, "must be below 5q0"),
        ({"e0": 10 * SEX}, {"model": "CD_West", "inputs": ["e0"]}, "outside this family"),
        ({}, {"model": "CD_Wset"}, "Did you mean 'CD_West'"),
    ]:
        with pytest.raises(InputError, match=message):
            model_route.estimate(
                inputs.assign({n: x + 0 * inputs.e0 for n, x in changes.items()}),
                ModelRoute(**chosen),
                models,
            )


@pytest.mark.parametrize("name", ["CD_West", "UN_Chilean"])
def test_annex_a_gives_the_published_tables(fetched, name):
    abridged, single = (published.model_life_tables(n).mx.sel(family=name) for n in (5, 1))
    extended = model_tables.extend(abridged.sel(level=slice(100)))
    e0 = indicator("e0", extended.sel(sex="female")[-6:], "female", ABRIDGED, "greville_bounded")
    assert_allclose(e0, model_tables.NEW_LEVELS, atol=1e-4)
    with pytest.raises(InputError, match="cannot be moved"):
        model_tables.extend(abridged, new=[200])
    assert_allclose(extended, abridged, rtol=0.005)
    chosen = {"level": [30.0, 70.0, 100.0]}
    graduated = model_tables.graduate(abridged.sel(chosen))
    assert_allclose(graduated[..., :110], single.sel(chosen)[..., :110], rtol=0.02)
    # The ages from 110 count only where people reach them.
    assert_allclose(graduated.sel(level=100), single.sel(level=100), rtol=0.02)


def simulated_world(seed, countries=120, years=40):
    """Adult mortality with regional curves, an epidemic and paths that are not the model's own."""
    random = np.random.default_rng(seed)
    time, region = np.arange(years), np.arange(countries) % 4
    u = random.uniform(-3, -1, (countries, 1)) - random.uniform(0.01, 0.05, (countries, 1)) * time
    hiv = np.outer((region == 0) * random.uniform(0, 20, countries), expit((time - 20) / 2))
    art = np.outer(np.ones(countries), 80 * expit((time - 32) / 2))
    swing = np.sin(time / 8 + random.uniform(0, 7, (countries, 1)))
    own = random.normal(0, 0.2, (countries, 1)) + random.normal(0, 0.12, (countries, 1)) * swing
    own += random.normal(0, 0.015, u.shape).cumsum(axis=1)
    logits = (
        0.4 + 0.15 * region[:, None] + 0.8 * u + 0.05 * u**2 + hiv * (0.07 - 0.0006 * art) + own
    )
    dims, coords = ("location", "year"), {"location": np.arange(countries), "year": 1980 + time}
    variables = {"q0_5": np.exp(u), "hiv": hiv, "art": art}
    covariates = xr.Dataset({name: (dims, x) for name, x in variables.items()}, coords)
    truth = xr.DataArray(expit(logits), coords, dims)
    rows = simulation.adult_observations(truth, random)
    return truth, rows, covariates.assign(region=("location", region))


def test_the_hierarchical_model_is_calibrated_and_beats_a_plain_smoother():
    scores = []
    for seed in range(3):
        truth, rows, covariates = simulated_world(seed)
        posterior = adult.fit(rows, covariates, SETTINGS.adult)
        scores.append(simulation.score(posterior.q, rows, truth))
        assert_allclose(posterior.effect.sel(term="hiv"), 0.07, atol=0.015)
        assert_allclose(posterior.effect.sel(term="siblings 7-13"), -0.2, atol=0.07)
    score = pd.DataFrame(scores).mean()
    assert 0.72 <= score["coverage"] <= 0.88
    assert score["error"] < 0.8 * score["smoother_error"]
    draws = adult.trajectories(posterior, 7)
    expected = posterior.q.sel(location=7, quantile=["p10", "p90"]).T
    assert_allclose(draws.quantile([0.1, 0.9], "trajectory"), expected, rtol=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"value": 0.0}, "not a probability"),
        ({"year": 1900}, "whole year"),
        ({"source": "x"}, "not from"),
    ],
)
def test_bad_observations_are_named(change, message):
    _, rows, covariates = simulated_world(0, countries=8)
    with pytest.raises(InputError, match=message):
        adult.fit(rows.assign(**change), covariates, SETTINGS.adult)


def test_a_register_gives_the_probability_and_its_true_sampling_error():
    mx, lived = MX.values[0], np.full((4000, 45), 2000)
    deaths = np.random.default_rng(1).poisson(0.8 * lived * mx[15:60])
    found = observations.from_register(deaths, lived, 1, 0.8)
    assert_allclose(found.value.mean(), indicator("q15_45", mx, "female"), rtol=0.005)
    assert_allclose(found.error.mean(), logit(found.value).std(), rtol=0.05)


def test_two_censuses_of_a_stable_population_give_its_15q60():
    mx = MX.values[1]
    stable = columns(mx, "male").Lx * np.exp(-0.02 * AGE.values)
    first = 1e6 * stable[60:75].reshape(3, 5).sum(axis=1) * [1.1, 0.9, 1.1]  # with heaping
    found = observations.from_censuses(first, first * np.exp(0.2), 10)
    assert_allclose(found.value, indicator("q60_15", mx, "male"), rtol=0.02)


@settings(max_examples=25)
@given(st.floats(0, 1e6), st.sampled_from(list(SETTINGS.crises.shapes)))
def test_crisis_rates_kill_the_given_number(deaths, shape):
    pattern = crisis_patterns.from_shape(SETTINGS.crises.shapes[shape])
    rates = crises.excess_rates(PEOPLE, deaths, pattern)
    assert_allclose((rates * PEOPLE).sum(), deaths, rtol=1e-9, atol=1e-9)
    assert (rates >= 0).all()


def test_crisis_rates_follow_the_pattern_and_not_the_cohorts():
    pattern = crisis_patterns.from_shape(SETTINGS.crises.shapes["old_age"])
    rates = crises.excess_rates(PEOPLE, 1e4, pattern)
    assert (rates.sel(age=slice(15, 79)).diff("age") > 0).all()
    recovered = crisis_patterns.from_shares(
        crises.in_groups(rates * PEOPLE, ABRIDGED[ABRIDGED <= 80]), PEOPLE
    )
    assert_allclose(recovered, pattern)


@pytest.mark.parametrize("cells", [[-50, 200, 900], [-500, 100, 400], [0, 0, 0], [-1e6, 0, 1e6]])
@pytest.mark.parametrize("deaths", [-3000, 0, 20_000])
def test_pandemic_deaths_of_either_sign_keep_their_total(cells, deaths):
    who = SEX * xr.DataArray(cells, {"age": [0, 25, 65]})
    rates = crises.covid_rates(PEOPLE, MX, deaths, who)
    assert_allclose((rates * PEOPLE).sum(), deaths, atol=1e-6)
    assert (crises.add_excess(MX, rates) > 0).all()


def test_excess_that_outruns_the_deaths_is_refused():
    with pytest.raises(InputError, match="death rate for sex female, age 0"):
        crises.add_excess(MX, -2 * MX)
