"""The protocol, the base and the loop on a made-up country whose true history is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wppkit.config import parameters
from wppkit.errors import InputError
from wppkit.estimation.census import base, simulation
from wppkit.estimation.census.protocol import STAGES, Adjustments, adjust_census
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.census.series import Census, UnusableCensusError, counts_frame
from wppkit.estimation.census.smoothing import five_year_groups
from wppkit.estimation.migration import patterns
from wppkit.estimation.migration.balancing import balance_world
from wppkit.estimation.migration.flow_difference import FlowDifference, fit_flow_difference
from wppkit.estimation.rates import VitalRates
from wppkit.estimation.reconstruction import exact_residual, project_and_adjust

REVISION = parameters.revision("wpp2024")
RULES = CensusRules(**REVISION["census"])
FAMILIES = {
    name: {sex: patterns.Schedule(**values) for sex, values in family.items()}
    for name, family in REVISION["migration_families"].items()
}
LABOUR = patterns.family_pattern("male_labour", FAMILIES)
AGES, YEARS = np.arange(131), np.arange(1950, 1990)


@pytest.fixture(scope="module")
def rates():
    hazard = np.minimum(0.07 * np.exp(-1.5 * AGES) + 0.002 + 6e-5 * np.exp(0.095 * AGES), 0.9)
    mortality = 0.99 ** (YEARS - 1950)[:, None, None] * np.outer([1, 1.15], hazard)
    shape = np.exp(-(((AGES - 28) / 8) ** 2)) * (AGES >= 12) * (AGES < 52)
    fertility = np.outer(np.linspace(6, 4, len(YEARS)), shape / shape.sum())
    return VitalRates(YEARS, mortality, fertility, np.full(len(YEARS), 1.05))


@pytest.fixture(scope="module")
def start(rates):
    return 20_000 * rates.person_years[0] * np.exp(-0.028 * AGES)


def history(start, rates, yearly):
    flows = np.full(len(YEARS), float(yearly))
    return project_and_adjust(start, {}, rates, 1990, pattern=LABOUR, prior_migration=flows).series


def at(series, *years):
    return {year: series["population"].sel(year=year).to_numpy() for year in years}


def census_of(series, year, error=-4.0, heaping=0.3):
    return simulation.simulate_census(at(series, year)[year], f"X {year}", year, error, heaping)


def test_the_protocol_recovers_a_badly_counted_population(start, rates):
    truth = history(start, rates, 0)
    asked = Adjustments(3.0, net_error=-4.0, differences=simulation.true_differences(-4.0))
    adjusted = adjust_census(census_of(truth, 1975), rates, asked, RULES)
    true = at(truth, 1975)[1975]
    assert tuple(adjusted.stages) == STAGES and str(adjusted.adult.smoother) == "single_10"
    assert adjusted.final.sum() == pytest.approx(true.sum(), rel=0.003)
    raw, final = adjusted.census.values[:, :85], adjusted.final[:, :85]
    assert np.abs(final - true[:, :85]).sum() < 0.1 * np.abs(raw - true[:, :85]).sum()


def test_missing_children_come_back_without_any_survey(start, rates):
    true = at(history(start, rates, 0), 1975)[1975]
    counted = np.column_stack([true[:, :90], true[:, 90:].sum(axis=1)])
    counted[:, :4] *= 0.8
    census = Census("X", 1975.0, counts_frame(counted))
    adjusted = adjust_census(census, rates, Adjustments(10.0), RULES)
    assert_allclose(adjusted.final[:, :5].sum(), true[:, :5].sum(), rtol=0.01)
    off = Adjustments(10.0, coverage=1.1, smooth=False, restore_children=False)
    assert_allclose(adjust_census(census, rates, off, RULES).final[:, :65], 1.1 * counted[:, :65])


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from([1, 5]),
    st.integers(10, 20),
    st.sampled_from([0.5, 30, 1e5]),
)
def test_any_counts_stay_whole_and_never_turn_negative(rates, seed, width, top, size):
    rng, ages = np.random.default_rng(seed), np.arange(0, 5 * top + 1, width)
    counts = rng.poisson(size * rng.exponential(size=(2, len(ages)))).astype(float)
    counts[:, (ages < 45) & (ages % 5 == 0)] += 1
    census = Census("X", 1950 + 39 * rng.random(), counts_frame(counts, ages))
    found = adjust_census(census, rates, Adjustments(12 * rng.random(), net_error=-20.0), RULES)
    assert all((stage >= 0).all(axis=None) for stage in found.stages.values())
    assert_allclose(found.stages["smoothed"].sum(), counts.sum(axis=1) / 0.8)


def test_dates_outside_the_rates_are_handled_or_refused_by_name(start, rates):
    census = simulation.simulate_census(start, "Ruritania", 1947.5, 0.0, 0.0)
    early = adjust_census(census, rates, Adjustments(5.0), RULES)
    assert "predates the first rates" in early.notes[-1]
    for date, reason in ((1931.0, "before the first rates"), (1995.0, "after the last rates")):
        with pytest.raises(UnusableCensusError, match=f"Ruritania: .*{reason}"):
            adjust_census(replace(census, date=date), rates, Adjustments(5.0), RULES)


def test_back_projection_inverts_the_engine(start, rates):
    later = at(history(start, rates, 0), 1962)[1962]
    assert_allclose(base.back_project(later, 1962, 1950, rates)[:, :115], start[:, :115], 1e-9)


@pytest.mark.parametrize("date", [1946.5, 1950.25, 1961.75])
def test_the_base_from_an_earlier_or_later_census(start, rates, date):
    # The oldest ages are rebuilt as a stable population, so make one: 150 years at fixed rates.
    fixed = np.zeros(len(YEARS), int)
    rates = replace(rates, mortality=rates.mortality[fixed], fertility=rates.fertility[fixed])
    stocks = [start]
    for year in range(1800, 1963):
        stocks.append(rates.advance(stocks[-1], year)[0])
    i, fraction = int(date) - 1800, date % 1
    true = stocks[i] ** (1 - fraction) * stocks[i + 1] ** fraction
    census = Census("X", date, counts_frame(np.c_[true[:, :90], true[:, 90:].sum(axis=1)]))
    adjusted = adjust_census(
        census, rates, Adjustments(9.0, smooth=False, restore_children=False), RULES
    )
    for rebuild in (False, True):
        found = base.base_population(adjusted, rates, RULES, rebuild_children=rebuild)
        assert_allclose(
            five_year_groups(found)[:, :17], five_year_groups(stocks[150])[:, :17], 0.012
        )
    late = replace(adjusted, census=replace(census, date=1970.0))
    with pytest.raises(UnusableCensusError, match="too late for a back-projection"):
        base.base_population(late, rates, RULES)


@pytest.mark.parametrize("yearly", [-4000, 9000])
def test_matching_totals_recovers_the_true_migration(start, rates, yearly):
    truth = history(start, rates, yearly)
    found = project_and_adjust(
        start, at(truth, 1961, 1990), rates, 1990, match="total", pattern=LABOUR
    )
    assert_allclose(found.series["migration"], truth["migration"], atol=1e-6)
    assert (found.report["gap_before"] * yearly < 0).all()
    assert (found.report["age_gap_after"] < 1e-8).all()


@settings(max_examples=15)
@given(
    st.integers(0, 10**6), st.lists(st.integers(1951, 1990), min_size=1, max_size=4, unique=True)
)
def test_matching_cohorts_meets_any_benchmarks_exactly(start, rates, seed, years):
    rng = np.random.default_rng(seed)
    benchmarks = {year: start * rng.uniform(0, 3, start.shape) for year in years}
    series = project_and_adjust(start, benchmarks, rates, 1990).series
    population = series["population"].to_numpy()
    assert population.min() >= 0
    assert_allclose(exact_residual(population, 1950, rates), series["migration"][:-1], atol=1e-8)
    for year, benchmark in benchmarks.items():
        assert_allclose(population[year - 1950], benchmark, atol=1e-8, rtol=0)


def test_matching_cohorts_invents_no_migration_and_finds_what_there_is(start, rates):
    closed = project_and_adjust(start, at(history(start, rates, 0), 1975), rates, 1990)
    assert np.abs(closed.series["migration"]).max() < 1e-6
    truth = history(start, rates, 5000)
    found = project_and_adjust(start, at(truth, 1960, 1970, 1980, 1990), rates, 1990).series
    decades = found["migration"].to_numpy()[:-1].reshape(4, -1).sum(axis=1)
    assert_allclose(decades, 50_000, rtol=0.01)
    assert_allclose(
        found["population"].sum(["sex", "age"]), truth["population"].sum(["sex", "age"]), 1e-3
    )


def test_fertility_is_revised_within_its_limit(start, rates):
    truth = at(history(start, replace(rates, fertility=1.06 * rates.fertility), 0), 1960)
    free, bound = (
        project_and_adjust(start, truth, rates, 1960, fertility_limit=limit).report.iloc[0]
        for limit in (0.1, 0.02)
    )
    assert free["fertility_factor"] == pytest.approx(1.06, abs=1e-3)
    assert bound["fertility_factor"] == 1.02
    assert abs(free["migration_added"]) < 0.02 * bound["migration_added"]


def test_the_loop_refuses_what_it_cannot_use(start, rates):
    with pytest.raises(InputError, match="benchmark of 1947"):
        project_and_adjust(start, {1947: start}, rates, 1990)
    with pytest.raises(InputError, match="benchmark of 1960 is empty, or has a negative"):
        project_and_adjust(start, {1960: -start}, rates, 1990)


def test_a_residual_pattern_that_cancels_is_not_magnified():
    own = 1000 * (LABOUR - np.roll(LABOUR, 10, axis=1)) + LABOUR
    rescaled = patterns.rescale_residual(500.0, own, LABOUR)
    assert rescaled.sum() == pytest.approx(500) and np.abs(rescaled).sum() < 2000
    assert_allclose(patterns.rescale_residual(-6.0, -2 * LABOUR, np.ones((2, 131))), -6 * LABOUR)
    with pytest.raises(InputError, match="one sign"):
        patterns.distribute(500.0, own)


@pytest.mark.parametrize(("net", "low"), [(-3000.0, False), (0.0, False), (8000.0, True)])
def test_the_flow_difference_fit_recovers_its_parameters(net, low):
    shape = FAMILIES["family"]["male"]
    truth = FlowDifference(0.007, 31.0, 22.0, 0.55, 0.4, shape, low)
    assert truth.schedule(31.0, 101).argmax() == 31
    fit = fit_flow_difference(truth.net(net, 1e6, 101), 1e6, shape, low_dependency=low)
    for name in ("turnover", "peak_in", "peak_out", "female_in", "female_out"):
        assert getattr(fit.model, name) == pytest.approx(getattr(truth, name), rel=1e-4)
    assert fit.converged and fit.explained > 0.9999


def test_one_noisy_flow_is_not_explained_by_two_that_cancel():
    noise = np.random.default_rng(1).normal(0, 2, LABOUR.shape)
    noise[:, :2] = [300, -300]  # as an error in infant mortality leaves
    shape = FAMILIES["family"]["male"]
    leaving = FlowDifference(0.002, 24.0, 24.0, 0.5, 0.35, shape).net(-4000, 1e6, 131)
    fit = fit_flow_difference(leaving + noise, 1e6, shape)
    assert fit.model.turnover < 1.3 * 0.002 and fit.explained > 0.97


def test_the_world_balances_and_only_uncertain_countries_pay(start, rates):
    # The first country is asked for more old emigrants than it has, which must not unbalance it.
    migration = np.multiply.outer(np.outer([-9000.0, 2000, 3000], np.ones(40)), LABOUR)
    variances = np.outer([1.0, 3.0, 0.0], np.ones(40))
    found = balance_world(np.array([start] * 3), 1950, migration, [rates] * 3, variances)
    realised = np.array([exact_residual(country, 1950, rates) for country in found.population])
    assert found.population.min() >= 0
    assert np.abs(realised.sum(axis=(0, 2, 3))).max() < 1e-7
    assert_allclose(realised[2], migration[2], atol=1e-8)
    assert_allclose(found.correction[1], 3 * found.correction[0])
