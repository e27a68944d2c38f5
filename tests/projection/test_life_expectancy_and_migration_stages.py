"""`run.e0` and `run.migration` on whole data sets, cut ones and a user's own places."""

import dataclasses

import numpy as np
import pytest
import xarray as xr

from wppkit import Run
from wppkit.errors import InputError
from wppkit.run import e0, migration, model_stages

KENYA, QATAR, CHINA, SOUTH_AFRICA, UKRAINE = 404, 634, 156, 710, 804
both = pytest.mark.parametrize("model", [e0, migration], ids=["e0", "migration"])


def own(data, codes, history=None):
    history = (data.history if history is None else history).sel(location=codes)
    changes = {"locations": data.locations.loc[codes], "history": history, "groups": {}}
    return Run(dataclasses.replace(data, name="own", is_own=True, **changes), method=data.name)


def cut(data, base_year):
    history = data.history.sel(year=slice(base_year - 1))
    return Run(dataclasses.replace(data, base_year=base_year, history=history))


@both
def test_trajectories_do_not_depend_on_the_places_years_or_blocks(model, monkeypatch):
    run = Run("starter")
    whole = model.trajectories(run)
    assert whole.dtype == np.float32 and whole.dims[-2:] == ("year", "trajectory")
    assert np.isfinite(whole).all() and list(whole["year"]) == list(run.years)
    monkeypatch.setattr(model_stages, "_BLOCK", 40_000)
    part = model.trajectories(run.replace(end_year=2030), [QATAR, KENYA, CHINA])
    assert part.chunks
    expected = whole.sel(location=[QATAR, KENYA, CHINA], year=slice(2030))
    xr.testing.assert_equal(part.compute(), expected)


@both
def test_alignment_moves_the_centre_and_keeps_the_spread(model):
    free, aligned = Run("starter"), Run("starter", align=True)
    assert abs(model.comparison(free)["difference"].sel(year=2050)).max() > 1e-3
    assert abs(model.comparison(aligned)["difference"].sel(year=2050)).max() < 1e-4
    spreads = [model.trajectories(run, [KENYA]).std("trajectory") for run in (free, aligned)]
    np.testing.assert_allclose(*spreads, rtol=1e-3)


@both
def test_an_own_place_follows_the_fitted_world(model, wpp2024):
    run = own(wpp2024, [KENYA]).replace(refit_world=True)
    alone, among = model.trajectories(run)[0], model.trajectories(run.world, [KENYA])[0]
    shift = (alone.mean("trajectory") - among.mean("trajectory")) / among.std("trajectory")
    assert abs(shift).max() < 0.35
    shared = [model.posterior(r).drop_dims("location") for r in (run, run.world)]
    xr.testing.assert_equal(*shared)


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [(e0, "e0_male", 650.0), (e0, "e0_female", -1.0), (migration, "migration_rate", -25.0)],
)
def test_an_impossible_value_is_named(model, name, value, starter):
    history = starter.history.copy(deep=True)
    history[name].loc[{"location": KENYA, "year": 1990}] = value
    with pytest.raises(InputError, match=f"Kenya, 1990.*{value:g}"):
        model.trajectories(own(starter, [KENYA], history))


@both
@pytest.mark.parametrize("refit", [False, True])
def test_a_short_annual_series_follows_the_stored_world_or_the_starters(model, refit, starter):
    history = starter.history.interpolate_na("year").sel(year=slice(2012, None))
    paths = model.trajectories(own(starter, [KENYA], history).replace(refit_world=refit))
    paths = paths.sel(year=2021)
    last = history["e0_female" if model is e0 else "migration_rate"].sel(location=KENYA, year=2020)
    first = paths.sel(sex="female") if model is e0 else paths
    assert abs(first.mean() - last) < (0.7 if model is e0 else 0.002)


def test_the_starters_decades_are_near_the_true_ones(wpp2024):
    ours = migration.observed(Run("starter")).sel(year=slice(2019))
    true = migration.observed(Run("wpp2024")).sel(location=ours["location"], year=slice(2019))
    errors = 1000 * (ours - true).coarsen(year=10).mean().values
    assert np.median(abs(errors)) < 0.5 and errors.std() < 4


def test_a_year_of_war_in_the_starter_empties_no_country():
    growth = (1 + migration.trajectories(Run("starter"))).prod("year")
    assert growth.quantile(0.025, "trajectory").min() > 0.05
    assert growth.median("trajectory").min() > 0.25


@both
def test_a_series_that_is_too_short_is_named(model, starter):
    with pytest.raises(InputError, match=r"Kenya.*2010 only"):
        model.trajectories(own(starter, [KENYA], starter.history.sel(year=[2010])))


@both
def test_centres_and_widths_are_near_the_uns(model, wpp2024):
    run = Run("wpp2024")
    comparison = model.comparison(run).sel(year=[2050, 2099])
    if model is e0:
        comparison = comparison.sel(sex="female", drop=True)
    table = model_stages.group_table(comparison, model.groups(run)).loc["All"]
    assert (table["Countries"] == 201).all()
    assert (table["Absolute difference"] < ([0.4, 0.8] if model is e0 else 0.0005)).all()
    assert table["Width ratio"].between(0.85, 1.15).all()


def test_small_places_do_not_inform_the_world(wpp2024):
    run = Run("wpp2024")
    tuvalu = run.place("Tuvalu").code
    history = wpp2024.history.copy(deep=True)
    history["e0_female"].loc[{"location": tuvalu}] = 60.0
    history["migration_rate"].loc[{"location": tuvalu}] = 0.0
    changed = run.replace(data=dataclasses.replace(wpp2024, history=history))
    for model in (e0, migration):
        before, after = model.posterior(run), model.posterior(changed)
        assert before.drop_sel(location=tuvalu).equals(after.drop_sel(location=tuvalu))
        assert not before.equals(after)


def test_a_cut_history_sees_no_later_hiv_or_refugees(wpp2024):
    run = cut(wpp2024, 1994)
    assert e0.untreated(run)["year"].max() == migration.refugee_stock(run)["year"].max() == 1993
    first = e0.trajectories(run, [SOUTH_AFRICA, CHINA]).sel(year=1994).mean("trajectory")
    assert abs(first - e0.observed(run).sel(year=1993)).max() < 1


def test_ukraine_gains_returning_refugees_and_the_gulf_keeps_its_caps(wpp2024):
    run = Run("wpp2024")
    median = migration.bands(run).sel(variant="p50", location=UKRAINE)
    assert median.sel(year=2025) > 0.02 and abs(median.sel(year=2026)) < 0.001
    for code, cap in migration.parameters(run).caps_per_1000.items():
        assert 1000 * migration.trajectories(run).sel(location=code).max() <= cap + 1e-4
    caps = migration.count_caps(run)
    assert (caps.sel(location=QATAR), caps.sel(location=KENYA)) == (295_000, np.inf)
