"""The estimation's own small methods, on cases that can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wppkit.estimation.migration.patterns import family_pattern
from wppkit.estimation.pipeline import offices, trends
from wppkit.estimation.pipeline.death_coverage import cohort_balance
from wppkit.estimation.pipeline.evidence import tidy
from wppkit.estimation.pipeline.registers import read_register
from wppkit.run.estimation import world


def deaths(*rows):
    table = pd.DataFrame(rows, columns=["year", "sex", "age", "width", "value"])
    return read_register(tidy(table, "deaths"), "deaths")


def test_totals_subtotals_and_unknown_ages_are_counted_once():
    groups = [(0, 1, 10), (0, 5, 14), (5, 45, 26), (50, np.inf, 40), (np.nan, np.nan, 20)]
    register, checks = deaths(*((2000, "both", *row) for row in [*groups, (0, np.inf, 100)]))
    found = register.spread(np.ones((1, 2, 131)))[0].sum(axis=0)
    assert_allclose(np.add.reduceat(found, [0, 1, 5, 50]), [12.5, 5, 32.5, 50])
    assert not checks


def test_ages_above_a_closed_last_group_follow_the_rest():
    register, _ = deaths((2000, "both", 0, 30, 30), (2000, "both", 30, 60, 60))
    assert_allclose(register.spread(np.ones((1, 2, 131))), 0.5)


def test_partial_returns_are_left_out_and_named():
    years = [(year, "both", 0, np.inf, 400 if year == 2002 else 1000) for year in range(2000, 2005)]
    register, checks = deaths(*years, (2005, "male", 0, np.inf, 900), (2006, "both", 0, 1, 70))
    assert register.years.tolist() == [2000, 2001, 2003, 2004]
    assert "2005-2006" in checks[0].message and "2002 are far fewer" in checks[1].message


def test_a_mean_over_some_years_is_read_with_their_overlaps():
    weights = trends.reading(np.arange(2000, 2004), [2001.5, 2001.0, 2002.0], [1, 1, 3])
    assert_allclose(weights, [[0, 1, 0, 0], [0.5, 0.5, 0, 0], [1 / 6, 1 / 3, 1 / 3, 1 / 6]])


def test_an_observation_and_its_bias_share_the_gap_by_their_variances():
    prior = trends.Trend(np.zeros(1), np.full((1, 1), 2.0))
    found = trends.condition(prior, np.ones((1, 1)), [2.0], [1.0], [(["a"], [1.0])])
    assert_allclose([found.mean[0], found.covariance[0, 0], found.bias[0]], [1, 1, 0.5])


def test_one_wild_observation_does_not_carry_the_trend():
    prior = trends.Trend(np.zeros(1), np.ones((1, 1)))
    assert abs(trends.condition(prior, np.ones((6, 1)), [0] * 5 + [6], 0.1).mean[0]) < 0.01


@pytest.mark.parametrize("kind", ["good registers", "heavy emigration"])
def test_the_cohort_balance_finds_the_completeness_despite_migration(kind):
    truth = offices.simulate_office(kind).truth.sel(year=slice(1995, 2005))
    people = truth["population"].to_numpy()
    died = 0.7 * truth["mortality"].to_numpy()[:-1] * (people[:-1] + people[1:]) / 2
    pattern = family_pattern("family", world().families)
    share, sd, _ = cohort_balance(people[0], 0.98 * people[-1], died, pattern, 0.0, 75)
    assert share == pytest.approx(0.7, abs=0.05) and sd < 0.05
