"""The backtest's bookkeeping, the choice of options, and the comparisons with the UN."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wppkit import Run
from wppkit.errors import InputError
from wppkit.run import migration
from wppkit.run.validation import backtest, earlier, hindcast, options, published

CODES = [50, 72, 208, 392, 404, 484, 634, 804]


@pytest.fixture(scope="module")
def run(starter):
    return Run(hindcast.only(starter, CODES), trajectories=8)


def test_forecasts_meet_the_outcomes_of_their_own_year_and_country(run):
    before = hindcast.of(run, 2000)
    rows = backtest.cases(run, before, "tfr").set_index(["forecast", "location", "horizon"])
    tfr = run.data.history["tfr"].sel(location=404).to_series()
    assert rows.loc[("Persistence", 404, 7), "error"] == pytest.approx(tfr[2000] - tfr[2007])
    drift = tfr[2000] + 0.7 * (tfr[2000] - tfr[1990])
    assert rows.loc[("Drift", 404, 7), "error"] == pytest.approx(drift - tfr[2007])
    median = backtest.trajectories(before, "tfr").sel(location=404, year=2007).median().item()
    assert rows.loc[("Model", 404, 7), "error"] == pytest.approx(median - tfr[2007], abs=1e-5)
    assert rows.loc[("Model", 404, 7), "region"] == "Africa"


def test_population_is_scored_at_the_end_of_the_year_and_only_where_observed(run):
    before = hindcast.of(run, 2000)
    rows = backtest.cases(run, before, "population")
    assert set(rows["year"]) == set(range(2001, 2021))
    history = run.data.history
    sparse = dataclasses.replace(run.data, history=history.where(history["year"] % 10 == 0))
    rows = backtest.cases(run.replace(data=sparse), before, "population")
    assert set(rows["year"]) == {2010, 2020}
    # Kenya grew by 3 % a year, so a forecast that was dated a year out would be far off.
    first = backtest.trajectories(before, "population").sel(location=404, year=2001).median()
    people = run.data.population.sel(location=404, year=2002).sum()
    assert first.item() == pytest.approx(people.item(), rel=0.01)


def test_an_unknown_quantity_is_named(run):
    with pytest.raises(InputError, match=r"Unknown quantity 'e0'.*e0_female"):
        backtest.estimates(run.data, "e0")


def test_a_goal_needs_both_scores_below_both_baselines():
    def rows(quantity, errors, crps, covered):
        forecasts = ["Model", "Persistence", "Drift"]
        columns = {"forecast": forecasts, "error": errors, "crps": crps, "in_80": covered}
        return pd.DataFrame(columns).assign(quantity=quantity, horizon=10, in_95=1)

    cases = [
        rows("good", [-1, 2, 3], [1, 2, 3], 0.8),
        rows("worse than drift", [-2, 3, 1], [1, 2, 3], 0.9),
        rows("too wide", [1, 2, 3], [2.5, 2, 3], 0.7),
    ]
    goals = backtest.goals(pd.concat(cases, ignore_index=True))
    assert goals["beats"].tolist() == goals["calibrated"].tolist() == [True, False, False]


def test_options_are_chosen_without_the_last_cut_or_any_year_after_it(run, monkeypatch):
    seen = []

    def cases(run, before, quantity, naive):
        last = before.data.base_year - 1
        degrees = migration.parameters(before).shock_degrees_of_freedom
        seen.append(last)
        rows = pd.DataFrame({"year": range(last + 1, 2021), "location": 50, "quantity": quantity})
        early = {None: 1.0, 5: 0.9, 3: 0.8, 2: 0.95}[degrees]
        crps = np.where(rows["year"] <= 2010, early, 50 * (degrees == 3) + 1)
        return rows.assign(horizon=rows["year"] - last, crps=crps, error=0, in_80=1, in_95=1)

    monkeypatch.setattr(backtest, "cases", cases)
    tried = options.trials(run)
    assert set(seen) == {1990, 2000}
    (name,) = options.chosen(tried)
    assert tried.loc[("net_migration", name), "Change"] == pytest.approx(-20)
    judged = options.judged(run, {name: options.OPTIONS[name]})
    assert judged.loc[("net_migration", name), "Change"] == pytest.approx(5000)


def test_a_period_runs_from_july_to_july_or_as_far_as_the_estimates():
    annual = xr.DataArray(np.arange(2010.0, 2024), {"year": np.arange(2010, 2024)})
    assert earlier.period_mean(annual, 2010) == 2012.5
    assert earlier.period_mean(annual, 2020) == pytest.approx((1010 + 2021 + 2022 + 2023) / 3.5)


def test_the_parts_of_a_difference_in_population_add_up_to_it(starter):
    run = Run(hindcast.only(starter, CODES), trajectories=8, end_year=2050)
    worst = published.largest({"starter": run}, "population", 2050, count=5)
    parts = worst[["Given rates", "Fertility", "Mortality", "Migration"]].sum(axis="columns")
    np.testing.assert_allclose(parts, worst["Difference"], atol=0.01)
    assert worst["Difference"].abs().is_monotonic_decreasing
    name = worst.index[0][0]
    un = starter.published["population_july"].sel(location=run.place(name).code, variant="medium")
    assert worst["UN"].iloc[0] == un.sel(year=2050)


def test_the_rules_find_the_uns_own_lists_from_its_data(wpp2024):
    run = Run("wpp2024")
    then = hindcast.of(run, 2022).revision
    for section, name in [
        ("life_expectancy", "epidemic_countries"),
        ("migration_rates", "exceptional_inflows"),
    ]:
        ours, theirs = set(then[section][name]), set(run.revision[section][name])
        assert len(ours & theirs) >= 0.6 * max(len(ours), len(theirs)), (ours, theirs)


def test_the_uns_projection_of_2012_is_scored_as_by_hand(wpp2024):
    old = Run("wpp2012").data
    early = old.early_migration.sel(location=CODES)
    old = dataclasses.replace(hindcast.only(old, CODES), early_migration=early)
    runs = {"wpp2012": Run(old, trajectories=8, end_year=2030), "wpp2024": Run("wpp2024")}
    table = earlier.table(runs).xs("wpp2012")

    forecast = old.published["tfr"].sel(year=2015)
    tfr = wpp2024.history["tfr"].sel(location=CODES)
    outcome = (
        tfr.sel(year=slice(2015, 2019)).mean("year") + tfr.sel(year=slice(2016, 2020)).mean("year")
    ) / 2
    row = table.loc["tfr", "2015–2020"]
    assert row["MAE, UN"] == pytest.approx(
        abs(forecast.sel(variant="medium") - outcome).mean().item()
    )
    inside = (forecast.sel(variant="p10") <= outcome) & (outcome <= forecast.sel(variant="p90"))
    assert row["80 %, UN"] == 100 * inside.mean().item()
    assert row["MAE, ours"] != row["MAE, UN"]

    base = table.loc["population", "Mid-2010"]
    assert base["MAE, ours"] == pytest.approx(base["MAE, UN"], abs=1e-3)
    assert np.isnan(base["80 %, UN"])
    assert table.loc["net_migration", ["80 %, UN", "80 %, ours"]].isna().all(axis=None)
    assert table[["MAE, UN", "MAE, ours"]].notna().all(axis=None)
