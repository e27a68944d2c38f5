"""The scenarios against the UN's published results, and against their own definitions."""

import numpy as np
import pandas as pd
import pytest

from wppkit import Run
from wppkit.errors import InputError
from wppkit.projection.scenarios import SCENARIOS
from wppkit.run import scenarios

THEIR_NAMES = {
    "accelerated_abr_decline_recovery": "accelerated abr decline with rec",
    "no_fertility_below_18": "no fertility below age 18",
}


@pytest.fixture(scope="module")
def un(fetched):
    return Run("wpp2024", inputs="given")


@pytest.fixture(scope="module")
def run():
    return Run("starter", inputs="given")


def test_the_uns_medium_totals_come_back(un):
    ours = scenarios.indicators(un, "medium").population
    error = abs(ours / un.data.published.population.sel(variant="medium") - 1).sel(year=2100)
    countries = un.data.locations.index.to_numpy()
    assert error.sel(location=900) < 0.0015
    assert error.sel(location=countries).median() < 0.001
    assert error.where(ours.sel(year=2024, location=countries) > 90_000).max() < 0.01


def test_a_groups_rates_are_the_uns(un):
    ours = scenarios.indicators(un, "medium").sel(location=[900, 903, 941], year=[2050, 2100])
    theirs = un.data.published.sel(variant="medium")
    assert abs(ours.tfr - theirs.tfr).max() < 0.002
    assert abs(ours.e0 - theirs.e0).max() < 0.05


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenarios_world_total_is_the_uns(un, reference, name):
    table = pd.read_csv(reference("un-scenarios") / "population.csv")
    table = table[table.Variant.str.lower() == THEIR_NAMES.get(name, name.replace("_", " "))]
    theirs = table[table.LocID == 900].set_index("Time").Population1JulyMillions[[2050, 2100]]
    ours = scenarios.indicators(un, name).population_july.sel(location=900, year=[2050, 2100])
    adolescent = "abr" in name or "18" in name
    np.testing.assert_allclose(ours / 1e6, theirs, rtol=0.01 if adolescent else 0.005)


def test_each_scenario_does_what_it_says(run):
    of = {
        name: scenarios.of_place(run, name, run.place("Niger")).isel(year=slice(-1))
        for name in SCENARIOS
    }
    offsets = np.repeat([0.25, 0.4, 0.5], [5, 5, len(run.years) - 10])
    np.testing.assert_allclose(of["high"].tfr - of["medium"].tfr, offsets)
    np.testing.assert_allclose(of["medium"].tfr - of["low"].tfr, offsets)
    for name in ("instant_replacement", "instant_replacement_zero_migration", "momentum"):
        np.testing.assert_allclose(of[name].nrr, 1)
    for name, frozen in (("constant_fertility", "tfr"), ("constant_mortality", "e0_male")):
        np.testing.assert_allclose(of[name][frozen], run.data.history[frozen].loc[562, 2020])
        np.testing.assert_allclose(of["no_change"][frozen], of[name][frozen])
    assert not of["zero_migration"].net_migration.any() and not of["momentum"].net_migration.any()
    assert 7.9 < of["accelerated_abr_decline"].adolescent_birth_rate.sel(year=2045) < 10.5


def test_a_cohort_recovers_half_of_what_it_lost(run):
    names = "medium", "accelerated_abr_decline", "accelerated_abr_decline_recovery"
    rates = [
        scenarios.inputs(run, name, [562]).fertility.squeeze().transpose("year", "age")
        for name in names
    ]
    medium, reduced, recovered = (np.trace(table.values, -5) for table in rates)
    assert medium - reduced > 0.3
    assert medium - recovered == pytest.approx((medium - reduced) / 2)
    np.testing.assert_array_equal(rates[1][:10], rates[2][:10])


def test_the_four_causes_add_up_and_a_group_is_its_members(run):
    group = run.place("Australia/New Zealand")
    parts = scenarios.decomposition(run, group)
    members = sum(scenarios.decomposition(run, run.place(code)) for code in group.members)
    medium = scenarios.projection(run, "medium", group).population.sum(["sex", "age"])
    np.testing.assert_allclose(parts.to_array().sum("variable"), medium - medium[0], atol=1e-3)
    np.testing.assert_allclose(parts.to_array(), members.to_array(), atol=1e-3)


def test_an_unknown_scenario_gets_the_nearest_name_and_the_list(run):
    with pytest.raises(InputError, match=r"Did you mean 'momentum'\? It has: medium, high"):
        scenarios.chosen(run.replace(scenarios=["momentun"]))
