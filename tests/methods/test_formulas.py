"""The compiled kernels against the plain formulas, and the formulas against cases by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wppkit
from wppkit.core._simd import packs
from wppkit.core.life_tables import life_expectancy
from wppkit.core.types import SEXES, abridged_ages
from wppkit.errors import InputError
from wppkit.methods import e0, life_tables, net_migration, projection, tfr
from wppkit.projection.e0 import _sampler
from wppkit.projection.mortality_patterns.decline import Decline, decline_step
from wppkit.projection.tfr._sampler import likelihood

SEEDS = given(seed=st.integers(0, 10**6))


def death_rates(ages):
    mx = 0.03 * np.exp(-1.5 * ages) + 0.001 + 3e-5 * np.exp(0.095 * ages)
    return pd.DataFrame({"female": mx, "male": 1.4 * mx}, ages)


def test_the_double_logistics_by_hand():
    """Each logistic is at 10, 50 and 90 % at the start, middle and end of its Delta."""
    falls = tfr.double_logistic_decline([9, 8.75, 8.5, 2.5, 2.25, 2, 1], 0.2, 9, 0.5, 0.5, 2)
    assert_allclose(falls, [0.02, 0.1, 0.18, 0.18, 0.1, 0.02, 0], atol=1e-9)
    gains = e0.double_logistic_gain([20, 22, 24, 84, 86, 88], 20, 4, 60, 4, k=1, z=0.2)
    assert_allclose(gains, [0.1, 0.5, 0.9, 0.92, 0.6, 0.28], atol=1e-9)


@SEEDS
def test_the_fertility_likelihood_has_the_formulas_of_both_phases(seed):
    rng, count = np.random.default_rng(seed), packs.WIDTH
    levels = packs.full((3, count), rng.uniform(0.6, 9, (3, count)))
    curves = rng.uniform([0.05, 5, 0.1, 0.1, 1], [0.5, 9, 3, 3, 2.5], (count, 5)).T
    ar1 = rng.uniform([1, 0], [2.1, 1], (count, 2)).T
    kind = np.repeat([[likelihood.LAGGED], [likelihood.RECOVERY]], count, axis=1)
    rest = np.zeros(2, int), np.ones(count), np.ones((count, 2)), levels, levels, 1.0, 0.04, 0.5
    panel, found = likelihood.Panel(kind, *rest).padded(), packs.full((2, count), 0.0)
    own = (packs.full(values.shape, values) for values in (curves, ar1))
    likelihood.distortions(levels, panel, *own, found)
    falls = tfr.double_logistic_decline(levels[0], *curves)
    expected = [levels[0] - falls, tfr.phase3_ar1(levels[1], *ar1)]
    assert_allclose(found, levels[1:] - expected, atol=1e-8)
    assert_allclose(likelihood.decrement(levels[0], *curves), falls, atol=1e-8)


@SEEDS
def test_the_life_expectancy_likelihood_has_the_double_logistic(seed):
    rng = np.random.default_rng(seed)
    curve = rng.uniform([0.5, 31, 9, 15, 0, 0], [30, 50, 20, 30, 2, 0.13])
    level, gain, _, weight = data = rng.uniform(0, 1, (4, packs.WIDTH)) * [[100], [2], [0], [3]]
    level += 15
    _sampler._weighted_sums(data, 0, packs.WIDTH, curve, sums := np.empty(7))
    errors = gain - e0.double_logistic_gain(level, *curve)
    found = weight @ gain**2 - _sampler._explained.py_func(sums, *curve[4:], 0.0)
    assert found == pytest.approx(weight @ errors**2, abs=1e-7)


@pytest.mark.parametrize("n", [1, 5])
def test_the_engine_takes_the_cohort_step(n):
    ages, rng = np.arange(0, 101, n), np.random.default_rng(n)
    people = pd.DataFrame(rng.uniform(0, 1000, (ages.size, 2)), ages, list(SEXES))
    mx = death_rates(ages if n == 1 else abridged_ages(100))
    fertility = pd.Series(rng.uniform(0, 0.2, 35 // n), range(15, 50, n))
    engine = wppkit.project(people, mx, fertility, 1.1).population.sel(year=n).to_pandas().T
    survival = life_tables.survival_ratios(mx)
    plain = projection.cohort_step(people[["male", "female"]], survival, fertility, 1.1)
    assert plain.columns.tolist() == ["male", "female"]
    assert_allclose(plain[list(SEXES)], engine, rtol=1e-10)


@settings(max_examples=10)
@SEEDS
def test_the_compiled_step_has_the_pattern_of_decline(seed):
    rng, ages, groups = np.random.default_rng(seed), np.arange(101), abridged_ages(100)
    rho = pd.DataFrame(rng.uniform(0.01, 0.08, (groups.size, 2)), groups, list(SEXES))
    mx, targets = death_rates(ages), rng.uniform(62, 80, 2)
    by_class, position = np.dstack([rho.T, rho.T]), np.interp(ages, groups, range(groups.size))
    classes, no_floor = np.array([60.0, 90]), (0, np.zeros((0, 5)))
    table = Decline(by_class.copy(), classes, position, True, False, *no_floor)
    rates, crossed = (packs.repeated(*a) for a in [(mx.T.values, 1), (0 * ages, 1, np.float32)])
    wanted, k, gain = (packs.full((2, packs.WIDTH), v) for v in (targets[:, None], 0.0, 1.0))
    decline_step(table, ages, rates, crossed, wanted, k, gain, found := np.empty_like(rates))
    plain = projection.pattern_of_decline(mx, pd.Series(targets, list(SEXES)), rho=rho)
    assert_allclose(packs.unpacked(found, 1)[..., 0], plain.T, rtol=3e-4)
    assert life_expectancy(plain["male"], "male") == pytest.approx(targets[1], abs=1e-7)


def test_formulas_keep_labels():
    levels = pd.Series([5.0, 2.0], ["A", "B"])
    assert tfr.phase3_ar1(levels, 2, 0.5).to_dict() == {"A": 3.5, "B": 2.0}
    assert tfr.double_logistic_decline(levels, 0.1, 7, 1, 1, 2).index.tolist() == ["A", "B"]
    k = xr.DataArray([0.4, 0.6], {"draw": [0, 1]})
    gains = e0.double_logistic_gain(xr.DataArray([50.0], {"year": [2000]}), 13, 41, 10, 20, k, 0.1)
    assert set(gains.dims) == {"year", "draw"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tfr.double_logistic_decline(250, 0.1, 7, 1, 1, 2), "children per woman"),
        (lambda: tfr.double_logistic_decline(5, 0.1, 7, 0, 1, 2), "delta1 is 0"),
        (lambda: tfr.phase3_ar1(1.5, 2, 1.2), "rho is 1.2"),
        (lambda: e0.double_logistic_gain("old", 13, 41, 10, 20, 1, 0.1), "cannot be read"),
        (lambda: tfr.phase3_ar1([1, 2, 3], [1, 2], 0.5), "tfr, mu, rho must agree"),
        (lambda: tfr.phase3_ar1(pd.Series({"A": 1}), pd.Series({"B": 2}), 0.5), "must agree"),
        (lambda: net_migration.ar1(12, 0, 0.5), "not per 100 or per 1,000"),
        (lambda: projection.pattern_of_decline(death_rates(np.arange(101)), 5, rho=[0, 0]), "No k"),
    ],
)
def test_nonsense_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
