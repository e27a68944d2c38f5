"""The methods that only the revisions before 2024 have."""

import dataclasses

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from wppkit import Run
from wppkit.config import parameters
from wppkit.core import model_migrants
from wppkit.core.graduation import regroup
from wppkit.errors import InputError
from wppkit.projection import attribution
from wppkit.projection.earlier import hiv, short_term
from wppkit.projection.earlier.assumed_migration import Rule, assumed_totals, balanced
from wppkit.projection.earlier.interpolation import annual_population, annual_values
from wppkit.projection.fertility_patterns.model_schedules import toward_schedule
from wppkit.run import scenarios

GROUPS, DATES = np.arange(0, 101, 5), np.arange(2025, 2101, 5)


def by_year(rows, first, step=5):
    rows = np.array(rows, dtype=float)
    coords = {"location": range(len(rows)), "year": first + step * np.arange(rows.shape[1])}
    return xr.DataArray(rows, coords)


@pytest.mark.parametrize(
    ("change_2020", "change_2021", "years"),
    [
        (-1, -2, [3, 2, 1]),
        (-1, -1, [2, 1, 0]),
        (-1, -0.5, [2, 1, 0]),
        (-1, 0.1, [0, 0, 0]),
        (0.1, -1, [2, 1, 0]),
        (0.1, 0.1, [0, 0, 0]),
    ],
)
def test_every_row_of_the_covid_table(change_2020, change_2021, years):
    assert short_term.years_to_recover(change_2020, change_2021, [24, 25, 50]).tolist() == years


def test_the_trend_corrects_only_a_renewed_decline():
    past = by_year([[1.8, 1.5], [1.5, 1.5], [2.6, 2.2]], 2010)
    median = by_year([[1.65, 1.7, 1.75], [1.65, 1.7, 1.75], [2.3, 2.3, 2.3]], 2020)
    paths = median * xr.DataArray([0.9, 1.0, 1.2], dims="trajectory")
    found = short_term.follow_trend(paths, past, [2 / 3, 1 / 3])
    # The change of the first period is 2/3 of -0.3 and 1/3 of 0.15.
    np.testing.assert_allclose(found[0, :, 1], [1.35, 1.55, 1.75])
    np.testing.assert_allclose(found[0, :, 2], 1.2 * found[0, :, 1])
    assert found[1:].equals(paths[1:])


def test_migration_keeps_its_level_sends_refugees_home_and_fades():
    rule = Rule(
        recent_years=20,
        largest_rate=0.01,
        refugee_years=10,
        returning_share=2 / 3,
        return_years=5,
        fading=(2045, 2095),
    )
    past = by_year([[100] * 4, [0, 0, 0, 600], [-900] * 4, [np.nan] * 4], 2000)
    stock = by_year([[0, 0], [0, 3000]], 2014)
    people = xr.DataArray([1e5, 1e5, 5e4, 1e5], {"location": range(4)})
    net = assumed_totals(past, stock, people, np.arange(2020, 2100, 5), 5, rule)
    expected = [[500, 500, 250, 0], [-2000, 0, 0, 0], [-2500, -2500, -1250, 0], [0, 0, 0, 0]]
    np.testing.assert_allclose(net.sel(year=[2020, 2025, 2070, 2095]), expected, atol=1e-9)
    np.testing.assert_allclose(balanced(net).sum("location"), 0, atol=1e-9)


@pytest.mark.parametrize("step", [1, 5])
def test_temporary_workers_come_young_and_leave_older(step):
    net = xr.DataArray([[1000.0], [1000.0]], {"location": [634, 404], "year": [2025]})
    rules = model_migrants.rules(parameters.revision("wpp2022"))
    migrants = model_migrants.by_age(net, 1e3 * net[:, 0], step, **rules)
    np.testing.assert_allclose(migrants.sum(["sex", "age"]), net)
    assert migrants.sel(location=404).min() >= 0
    men = migrants.sel(location=634, sex="male", year=2025)
    assert men.sel(age=20) > 0 > men.sel(age=40)


def test_shares_reach_their_model_schedule_and_stay():
    last, target = (xr.DataArray(v, {"age": [15, 20]}) for v in ([0.3, 0.1], [25.0, 75.0]))
    shares = toward_schedule(last, target, np.arange(2010, 2040, 5), 2025)
    np.testing.assert_allclose(shares.sel(age=15), [0.625, 0.5, 0.375, 0.25, 0.25, 0.25])


def test_the_epidemic_of_2012_meets_the_reports_targets():
    start = {"incidence": 2.0, "sex_ratio": 1.5, "prevention": 40}
    course = hiv.epidemic_assumptions([2011, 2050, 2100], treated=30, **start)
    np.testing.assert_allclose(course.to_array()[:, -1], [0.2, 1.1, 85, 40])
    np.testing.assert_allclose(course.to_array()[1:3, 1], [1.1, 85])
    assert hiv.epidemic_assumptions([2050], treated=90, **start).treated == 90


@given(seed=st.integers(0, 1000))
def test_interpolation_keeps_the_given_groups_and_is_never_negative(seed):
    values = np.random.default_rng(seed).lognormal(0, 1.5, (len(DATES), len(GROUPS)))
    single = annual_population(xr.DataArray(values, {"year": DATES, "age": GROUPS}))
    assert single.min() >= 0
    regrouped = regroup(single.sel(year=DATES), single.age, GROUPS)
    # Where Sprague's formula is negative another splits the group, and both keep its total.
    np.testing.assert_allclose(regrouped, values, rtol=1e-9)


def test_interpolation_recovers_real_single_ages_better_than_even_shares(wpp2024):
    people = wpp2024.population.sel(location=[356, 392, 404, 484], year=slice(1950, 2020))
    coarse = people.sel(year=slice(None, None, 5), age=GROUPS)
    coarse = coarse.copy(data=regroup(people.sel(year=coarse.year), people.age, GROUPS))
    even = coarse.interp(year=people.year).reindex(age=people.age, method="ffill") / 5
    ours, naive = (
        abs(p / people - 1).sel(age=slice(79)) for p in (annual_population(coarse), even)
    )
    assert ours.mean() < 0.02 and ours.mean() < 0.4 * naive.mean()


def test_a_straight_trend_comes_back_in_calendar_years():
    # A period from mid-2025 to mid-2030 is centred on 2028.0, and the year 2030 on 2030.5.
    found = annual_values(xr.DataArray(DATES + 3.0, {"year": DATES}))
    np.testing.assert_allclose(found[1:], found.year[1:] + 0.5, atol=1e-6)
    with pytest.raises(InputError, match="5 or more dates"):
        annual_values(xr.DataArray([1.0, 2.0], {"year": DATES[:2]}))


@pytest.fixture(scope="module")
def mexico():
    inputs = scenarios.inputs(Run("starter", inputs="given"), "medium", [484])
    return dataclasses.replace(inputs, migration=0 * inputs.migration)


@pytest.mark.parametrize(
    ("field", "cause"),
    [("population", "base"), ("fertility", "fertility"), ("mortality", "mortality")],
)
def test_a_change_in_one_input_is_put_down_to_its_cause(mexico, field, cause):
    values = getattr(mexico, field)
    factor = xr.where(values.year > 2025, 1.2, 1.0) if "year" in values.dims else 1.2
    changed = dataclasses.replace(mexico, **{field: values * factor})
    parts = attribution.attribute(mexico, changed, DATES).sel(year=2100).squeeze()
    old, new = (i.project().population.sel(year=[2100, 2101]).sum() / 2 for i in (mexico, changed))
    assert float(parts.to_array().sum()) == pytest.approx(float(new - old), rel=1e-6)
    assert float(parts[cause]) == pytest.approx(float(new - old), rel=0.03)


def test_migrants_are_put_down_to_migration(mexico):
    arrivals = mexico.migration + 1e3 * (mexico.migration.age < 40) * (mexico.migration.year > 2025)
    parts = attribution.attribute(mexico, dataclasses.replace(mexico, migration=arrivals), DATES)
    parts = parts.sel(year=2100).squeeze()
    assert float(parts.migration / parts.to_array().sum()) == pytest.approx(1, abs=0.01)
