import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from wppkit.core import graduation
from wppkit.core.life_tables import life_expectancy
from wppkit.core.pclm import abridged_to_single, pclm

GROUPS = arrays(float, st.integers(6, 22), elements=st.just(0.0) | st.floats(1, 1e7))


def test_graduation_reference(reference):
    folder = reference("estimation/graduation")
    grouped, theirs = pd.read_csv(folder / "input.csv"), pd.read_csv(folder / "output.csv")
    counts, ages = grouped["pop"], grouped.age
    assert_allclose(graduation.sprague(counts), theirs.sprague, 1e-9)
    assert_allclose(graduation.beers(counts), theirs.beers_ordinary, 1e-9)
    assert_allclose(graduation.beers(counts, modified=True), theirs.beers_modified, 1e-9)
    assert_allclose(graduation.monotone(counts, ages), theirs.mono, 1e-9)
    assert_allclose(pclm(counts, ages, smoothing=100).values[:85], theirs.pclm_lambda100[:85], 1e-2)
    assert_allclose(pclm(counts, ages).values[:85], theirs.pclm_bic[:85], 1e-2)


def test_abridged_to_single_reference(reference):
    folder = reference("estimation/lt-abridged-to-single")
    rates = pd.read_csv(folder / "input.csv")
    for (sex, smoothing), theirs in pd.read_csv(folder / "output.csv").groupby(["sex", "lambda"]):
        one = rates[rates.sex == sex]
        arguments = one.mx, one.age, sex, None if smoothing == "bic" else 100
        ours = abridged_to_single(*arguments)
        assert_allclose(ours[:100], theirs.mx[:100], 2e-2)
        abridged = life_expectancy(one.mx, sex, one.age)
        assert life_expectancy(ours, sex) == pytest.approx(abridged, abs=0.005)
        mx = abridged_to_single(*arguments, un_rescaling=True)
        assert_allclose(mx[:100], theirs.mx[:100], 2e-2)
        assert life_expectancy(mx, sex) == pytest.approx(theirs.ex.iloc[0], abs=0.02)


@given(GROUPS)
def test_group_totals_are_kept(counts):
    ages = 5 * np.arange(len(counts))
    single = np.arange(ages[-1] + 1)
    smooth = graduation.monotone(counts, ages)
    assert (smooth >= 0).all()
    for split in (smooth, graduation.sprague(counts), graduation.beers(counts)):
        assert_allclose(graduation.regroup(split, single, ages), counts, rtol=1e-9, atol=1e-6)


@settings(max_examples=15)
@given(GROUPS)
def test_pclm_keeps_the_total(counts):
    values = pclm(counts, 5 * np.arange(len(counts)), smoothing=100).values
    assert (values >= 0).all()
    assert values.sum() == pytest.approx(counts.sum())


def test_beers_between_points_has_the_published_weights_and_keeps_a_cubic():
    first_year = graduation.beers_points(np.eye(6))[:, 1]
    assert_allclose(first_year, [0.6667, 0.4969, -0.1426, -0.1006, 0.1079, -0.0283], atol=1e-12)
    cubic = np.polyval([0.01, -0.3, 2, 50], np.arange(41))
    assert_allclose(graduation.beers_points(cubic[::5]), cubic, atol=1e-9)
