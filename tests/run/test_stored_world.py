"""The embedded world posteriors: what they hold, when they serve, and that a refit finds them."""

import dataclasses
import json

import numpy as np
import pytest
import xarray as xr

from wppkit import Run, methods
from wppkit.data import loading
from wppkit.data.models import world_posteriors
from wppkit.errors import InputError
from wppkit.inference.diagnostics import convergence, diagnose, world_table
from wppkit.run import e0, migration, patterns, scenarios, stored_world, tfr
from wppkit.run.validation import hindcast

MODELS = {"tfr": tfr, "e0": e0, "migration": migration}
FILES = sorted(world_posteriors.FOLDER.glob("*.nc"))
FITS = [file.stem.split("-") for file in FILES if file.stem.split("-")[0] in MODELS]
KENYA = 404


def own(starter, history=None, **options):
    alone = hindcast.only(starter, [KENYA])
    history = alone.history if history is None else history
    return Run(dataclasses.replace(alone, name="own", is_own=True, history=history), **options)


def served(run):
    return {model for model in MODELS if stored_world.of(run, model) is not None}


def test_the_files_are_small_and_hold_no_series_of_any_country():
    assert len(FITS) == 4 and sum(file.stat().st_size for file in FILES) < 3e6
    for file in FILES:
        world = world_posteriors.read(*file.stem.split("-"))
        assert not {"location", "year"} & set(world.dims)
        assert (world.dataset, world.profile) == ("wpp2024", "full") and json.loads(world.sources)


@pytest.mark.parametrize(("model", "method"), FITS)
def test_every_stored_fit_has_converged(model, method):
    verdict = convergence(diagnose(world_posteriors.read(model, method)))
    assert verdict.converged and verdict.world_ess > 400


@pytest.mark.parametrize(("model", "method"), FITS)
def test_a_short_refit_finds_the_stored_world(model, method, wpp2024):
    stored, run = world_posteriors.read(model, method), Run("wpp2024", method=method)
    assert json.loads(stored.sources) == wpp2024.sources
    kept = world_table(diagnose(stored))
    refit = world_table(diagnose(MODELS[model].world_posterior(run))).loc[kept.index]
    error = kept["sd"] * np.sqrt(1 / kept["ess_bulk"] + 1 / refit["ess_bulk"])
    assert (abs(refit["mean"] - kept["mean"]) < 4 * error).all()
    assert (refit["sd"] / kept["sd"]).median() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("method", ["wpp2024", "wpp2024_as_run"])
def test_what_is_not_sampled_is_what_the_full_data_give(method, starter, wpp2024):
    full, follower = Run("wpp2024", method=method), own(starter, method=method)
    assert served(follower) == set(MODELS) and not served(full)
    gaps = [np.hstack(dataclasses.astuple(e0.sex_gap(run))) for run in (full, follower)]
    np.testing.assert_allclose(*gaps, rtol=1e-6)
    xr.testing.assert_allclose(migration.records(full), migration.records(follower))
    np.testing.assert_allclose(patterns.fertility_norm(full), patterns.fertility_norm(follower))
    for model in (e0, migration):
        assert model.informing(full) == model.informing(follower)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "tfr e0 migration"),
        ({"method": "wpp2024", "seed": 7, "profile": "full", "align": True}, "tfr e0 migration"),
        ({"method": "wpp2024_as_run"}, "tfr e0 migration"),
        ({"parameters": {"tfr.model.carry_distortion": False}}, "tfr e0 migration"),
        ({"parameters": {"tfr.model.recovery.mu": 1.8}}, "e0 migration"),
        ({"parameters": {"life_expectancy.prior.omega_upper": 1}}, "tfr migration"),
        ({"parameters": {"life_expectancy.sex_gap.fit_below": 80}}, "tfr migration"),
        ({"parameters": {"life_expectancy.excluded_years": [1960]}}, "tfr migration"),
        ({"parameters": {"migration_rates.limit_years": 10}}, "tfr e0"),
        ({"parameters": {"migration_rates.shock_degrees_of_freedom": 4}}, "tfr e0"),
        ({"method": "wpp2019"}, ""),
        ({"refit_world": True}, ""),
    ],
)
def test_a_stored_world_serves_only_the_settings_that_it_was_fitted_with(
    options, expected, starter
):
    run = Run("starter", **options)
    assert served(run) == served(own(starter, **{"method": "starter", **options}))
    assert served(run) == set(expected.split())
    assert ("fitted anew" in stored_world.note(run)) == (
        served(run) != set(MODELS) and not run.settings.refit_world
    )


def test_the_reconstruction_has_its_own_world_of_life_expectancy():
    omega = {
        method: float(e0.world_posterior(Run("starter", method=method))["omega"].mean())
        for method in ("wpp2024", "wpp2024_as_run")
    }
    assert omega["wpp2024_as_run"] > 1.05 * omega["wpp2024"]


def test_a_backtest_of_the_starter_sees_no_stored_world():
    assert not served(hindcast.of(Run("starter"), 2010))


def test_the_stored_world_is_in_the_key_of_what_follows_it(monkeypatch):
    before = Run("starter").fingerprint
    monkeypatch.setattr(world_posteriors, "checksums", lambda: {"tfr": "another"})
    assert Run("starter").fingerprint != before


def test_own_places_fit_no_world_and_load_none(starter, monkeypatch):
    load, run = loading.load, own(starter, trajectories=20, end_year=2030)
    # Without the UN's model life tables, those fitted to the starter's stand in.
    monkeypatch.setattr(loading, "load", lambda name: {"starter": load}[name](name))
    monkeypatch.setattr(tfr, "_world_fit", None)
    people = scenarios.indicators(run, "medium").population.sel(location=KENYA)
    assert 1.1 < people.sel(year=2030) / people.sel(year=2021) < 1.3
    assert "data" not in vars(run.world)


@pytest.mark.parametrize("last", [-0.1, -0.175, 0.1, 0.249])
def test_a_large_last_year_of_migration_is_not_forced_into_reverse(last, starter):
    history = starter.history.sel(location=[KENYA]).copy(deep=True)
    history["migration_rate"].loc[{"year": 2020}] = last
    first = migration.trajectories(own(starter, history, method="starter")).sel(year=2021)
    low, median, high = np.quantile(first, [0.025, 0.5, 0.975])
    assert 0 < median / last < 1 and high - low > 0.02


@pytest.mark.parametrize(
    ("front", "model", "name"),
    [("tfr", tfr, "tfr"), ("net_migration", migration, "migration_rate"), ("e0", e0, None)],
)
def test_the_front_projects_a_series_against_the_stored_world(front, model, name, starter):
    front, run = getattr(methods, front), own(starter, method="starter", trajectories=1000)
    series = run.data.history[name] if name else e0.observed(run)
    fit = front.fit_places(series.sel(year=slice(2019)) if name is None else series)
    xr.testing.assert_equal(fit[[*(world := model.world_posterior(run))]], world)
    ours = front.simulate(fit, 2050).sel(year=2050).squeeze("location", drop=True)
    theirs = model.trajectories(run).sel(year=2050, location=KENYA)
    assert (abs(ours.mean("trajectory") - theirs.mean("trajectory")) < 0.6 * theirs.std()).all()


def test_the_front_refuses_the_stored_world_under_another_prior():
    series, prior = {2020: 0.001, 2021: 0.002}, {"migration_rates.prior.mean_limit": 0.05}
    with pytest.raises(InputError, match="stored world was fitted with other parameters"):
        methods.net_migration.fit_places(series, parameters=prior)
    chosen = methods.net_migration.fit_places(series)
    assert methods.net_migration.fit_places(series, chosen, parameters=prior)["phi"].min() >= 0


def test_countries_fitted_together_have_the_posterior_of_each_alone(starter):
    alone = tfr.posterior(own(starter, method="starter")).sel(location=KENYA)
    among = tfr.posterior(Run("starter")).sel(location=KENYA)
    for name in ("d", "Delta1", "Delta3", "Delta4"):
        assert abs(alone[name].mean() - among[name].mean()) < 0.2 * among[name].std()
        assert float(alone[name].std() / among[name].std()) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_starters_fits_have_converged(model):
    assert convergence(model.diagnostics(Run("starter"))).converged


def test_the_starters_medium_is_near_the_uns_for_the_same_countries(starter):
    ours = scenarios.indicators(Run("starter"), "medium").population_july
    gap = abs(ours / starter.published.population_july.sel(variant="medium") - 1)
    assert gap.sel(location=900, year=2050) < 0.01 and gap.sel(location=900, year=2100) < 0.03
    countries = gap.sel(location=starter.locations.index.to_numpy())
    assert countries.sel(year=2050).median() < 0.04 and countries.sel(year=2100).median() < 0.09
