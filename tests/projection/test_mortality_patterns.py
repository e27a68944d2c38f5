import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from wppkit.core._simd import packs
from wppkit.core.life_tables import life_expectancy
from wppkit.core.old_age import coherent_kannisto
from wppkit.core.types import SEXES, abridged_ages
from wppkit.errors import InputError
from wppkit.projection.mortality_patterns.decline import close_by_kannisto
from wppkit.projection.mortality_patterns.fitted_tables import (
    abridge,
    fit_decline_pattern,
    fit_model_life_tables,
)
from wppkit.projection.mortality_patterns.method import MortalityMethod
from wppkit.projection.mortality_patterns.pattern import Tables, prepare_mortality
from wppkit.projection.mortality_patterns.stepper import MortalityStepper, project_mortality

SINGLE = np.arange(131)
RESPONSE = np.exp(-SINGLE / 60) / np.exp(-SINGLE / 60).sum()
METHODS = [
    MortalityMethod(name=name, family="Fitted", **options)
    for name, options in [
        ("decline", {}),
        ("decline", {"weights": (1, 1), "sex_constraint": "female", "average": 3, "smooth": True}),
        ("lee_carter", {}),
        ("lee_carter", {"return_to_before": 1985}),
        ("model_table", {}),
    ]
]


def simulated(offsets=(0.0,)):
    """Rates (location, year, sex, age) that follow Lee-Carter exactly, with b = RESPONSE."""
    old = 1 / (1 + np.exp(10.5 - 0.105 * SINGLE))
    base = np.log([0.05 * np.exp(-1.5 * SINGLE) + 1e-3 + old * ratio for ratio in (0.9, 1.2)])
    k = np.add.outer(offsets, np.linspace(60, -80, 8))
    return xr.DataArray(
        np.exp(base + k[..., None, None] * RESPONSE),
        dims=("location", "year", "sex", "age"),
        coords={"year": np.arange(1950, 2021, 10), "sex": list(SEXES), "age": SINGLE},
    )


@pytest.fixture(scope="module")
def tables():
    world = simulated(np.linspace(-60, 90, 12))
    rho = fit_decline_pattern(world).rho
    grids = {1: SINGLE, 5: abridged_ages()}
    return {step: Tables(fit_model_life_tables(world, ages), rho) for step, ages in grids.items()}


def prepared(tables, method, step=1, history=None):
    history = simulated()[0] if history is None else history
    if step == 5:
        ages = abridged_ages()
        rates = [abridge(history.sel(sex=sex).values, sex, SINGLE, ages) for sex in SEXES]
        history = history.sel(age=ages).copy(data=np.stack(rates, axis=1))
    return prepare_mortality(history, method, tables[step], np.arange(2025, 2100, step))


def labelled(values, step=1):
    years = 2025 + step * np.arange(len(values))
    coords = {"year": years, "sex": list(SEXES)}
    return xr.DataArray(values, dims=("year", "sex", "trajectory"), coords=coords)


def walks(years, count, seed=1):
    rng = np.random.default_rng(seed)
    shared = rng.normal(0.15, 0.5, (years, 1, count)).cumsum(axis=0)
    return (
        np.array([[78.0], [75.0]]) + shared + rng.normal(0, 0.4, (years, 2, count)).cumsum(axis=0)
    )


def miss(mx, e0):
    reached = [life_expectancy(mx.sel(sex=s).transpose(..., "age"), s, mx.age) for s in SEXES]
    return np.abs(np.stack(reached, axis=1) - e0.values).max()


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("method", METHODS, ids=str)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6))
def test_any_jump_in_life_expectancy_is_matched(tables, method, step, seed):
    e0 = np.random.default_rng(seed).uniform(20, 115, (6, 2, 20))
    e0[..., :4] = np.array([[20, 115, 20, 115], [20, 115, 115, 20]])
    e0[:, 1, 4] = e0[:, 0, 4] - 1e-6
    mx = project_mortality(prepared(tables, method, step), labelled(e0, step))
    assert mx.min() > 0
    assert miss(mx, labelled(e0, step)) < 0.01


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_a_trajectory_does_not_depend_on_its_block(tables, method, step):
    pattern, e0 = prepared(tables, method, step), labelled(walks(15, 75), step)
    e0[3, :, 7] = [115, 20]
    whole = project_mortality(pattern, e0)
    assert miss(whole, e0) < 0.01
    for block in (slice(0, 1), slice(1, 4), slice(4, 21), slice(21, 75)):
        assert np.array_equal(project_mortality(pattern, e0[..., block]), whole[..., block])


def test_a_pickled_stepper_goes_on_where_it_was(tables):
    stepper, e0 = MortalityStepper(prepared(tables, METHODS[0]), 3), walks(2, 3)
    first, second = np.empty((2, 2, 131, 3))
    stepper.step(e0[0], first)
    copy = pickle.loads(pickle.dumps(stepper))
    stepper.step(e0[1], first)
    copy.step(e0[1], second)
    assert np.array_equal(first, second)


def test_known_responses_are_recovered(tables):
    np.testing.assert_allclose(prepared(tables, METHODS[2]).bx, RESPONSE, rtol=1e-9)
    rho = tables[1].decline.sel(sex="female", e0=72.5)
    assert float(rho.sel(age=20) / rho.sel(age=50)) == pytest.approx(np.exp(30 / 60), rel=0.02)


def test_fitted_model_tables_give_back_a_table_that_was_left_out(tables):
    truth = simulated([7.0]).isel(location=0, year=[4])
    e0 = labelled(np.array([[life_expectancy(truth.sel(sex=sex), sex) for sex in SEXES]]))
    found = project_mortality(prepared(tables, METHODS[4]), e0)
    np.testing.assert_allclose(found[0, ..., 0], truth[0], rtol=0.06)


def test_lee_carter_keeps_men_above_women_only_when_women_live_longer(tables):
    e0 = labelled(np.array([[[85.0, 85.0], [84.9, 88.0]]]))
    female, male = project_mortality(prepared(tables, METHODS[2]), e0)[0].values
    assert (male[:, 0] >= female[:, 0] * 0.9999).all() and male[0, 1] < female[0, 1]


def test_an_epidemic_fades_from_the_base_pattern(tables):
    history = simulated()[0]
    history.loc[{"year": 2020, "age": slice(25, 45)}] *= 3
    ends = np.array([history[-1], np.exp(np.log(history.sel(year=slice(1984))).mean("year"))])
    e0 = np.array([life_expectancy(ends[:, index], sex) for index, sex in enumerate(SEXES)]).T
    path = labelled(np.linspace(*e0, 75)[..., None])
    mx = project_mortality(prepared(tables, METHODS[3], history=history), path)
    np.testing.assert_allclose(mx[0, ..., 0], ends[0], rtol=1e-3)
    np.testing.assert_allclose(mx[-1, :, 20:, 0], ends[1, :, 20:], rtol=0.1)


@pytest.mark.parametrize(("ages", "first"), [(SINGLE, 90), (abridged_ages(), 80)])
def test_kannisto_across_trajectories_is_the_cores(ages, first):
    mx = simulated()[0, 0].sel(age=ages).values * np.linspace(0.8, 1.1, len(ages))
    expected, _ = coherent_kannisto(mx[:, ages <= 100], ages[ages <= 100], fit_from=first)
    close_by_kannisto(ages, lanes := packs.repeated(mx, 1))
    np.testing.assert_allclose(lanes[0, ..., 0], expected, rtol=1e-10)


def test_zero_rates_missing_years_and_the_order_of_the_sexes_are_taken_in(tables):
    history, e0 = simulated()[0], labelled(walks(3, 1))
    clean = project_mortality(prepared(tables, METHODS[0], history=history), e0)
    history.loc[{"age": 10}] = 0
    history = history.reindex(year=pd.Index([*history.year.values, 2024]), sex=["male", "female"])
    found = project_mortality(prepared(tables, METHODS[0], history=history), e0[:, ::-1])
    np.testing.assert_allclose(found, clean, rtol=0.01)


def test_bad_input_is_named(tables):
    pattern = prepared(tables, METHODS[0])
    with pytest.raises(InputError, match="male life expectancy in 2026 is nan"):
        project_mortality(pattern, labelled(np.array([[[70], [70]], [[70], [np.nan]]])))
    with pytest.raises(InputError, match="every step from 2025"):
        project_mortality(pattern, labelled(walks(3, 1), step=5))
    with pytest.raises(InputError, match="'Nordic'; use Fitted"):
        prepared(tables, MortalityMethod(family="Nordic"))
    with pytest.raises(InputError, match="at least two years"):
        prepared(tables, METHODS[2], history=simulated()[0, -1:])
    with pytest.raises(InputError, match="No past year"):
        prepared(tables, METHODS[0], history=simulated()[0] * np.nan)
    with pytest.raises(ValidationError, match="between 0 and 1"):
        MortalityMethod(weights=(1, 2))
