"""The world run on a small world: its identities, and that nothing about how it ran can show."""

import dataclasses
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

from wppkit import Run
from wppkit._internal import store, workers
from wppkit.data import places
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings, run_chains
from wppkit.projection.fertility_patterns.stepper import project_fertility
from wppkit.projection.migration_rates.model import fit_world
from wppkit.projection.population import summaries
from wppkit.projection.population.world import rebalance
from wppkit.run import e0, migration, model_stages, patterns, scenarios, tfr, uncertainty, world
from wppkit.run.validation import agreement

CODES = [50, 124, 276, 392, 404, 484, 562, 586, 634, 682, 752, 840]
GROUPS = {"Gulf": ["Qatar", "Saudi Arabia"], "Three": ["Qatar", "SAU", 404]}


@pytest.fixture(scope="module")
def small(starter):
    arrays = "population", "mortality", "fertility", "sex_ratio", "migration", "history"
    locations = starter.locations.loc[CODES]
    cut = {name: getattr(starter, name).sel(location=CODES) for name in arrays}
    return dataclasses.replace(
        starter, locations=locations, groups=places.regions(locations), **cut
    )


@pytest.fixture(scope="module")
def new_run(small):
    """Runs of four blocks. Their files are removed afterwards, since blocks are usually larger."""
    made, norm = [], {"age_patterns": {"fertility": {"norm": [276, 392, 752]}}}

    def make(**options):
        fixed = {"trajectories": 30, "end_year": 2050, "groups": GROUPS, "parameters": norm}
        made.append(Run(small, seed=7, **(fixed | options)))
        return made[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(world, "BLOCK", 8)
        yield make
    for run in made:
        forget(run)


def forget(run):
    for file in world._stem(run).parent.glob(f"{world.key(run)}.*"):
        file.unlink()
    world._result.cache_clear()


@pytest.fixture(scope="module")
def run(new_run):
    return new_run(threads=1)


@pytest.fixture(scope="module")
def expected(run):
    return everything(run)


def everything(run):
    series = world.series(run, "population", run.place("World"))
    return world.summary(run).assign(by_age=world.by_age(run), series=series)


def test_the_world_balances_and_the_accounts_close(run, expected):
    of = {
        name: xr.concat([world.series(run, name, run.place(code)) for code in CODES], "location")
        for name in ("population", "births", "deaths", "net_migration")
    }
    assert abs(of["net_migration"]).max() > 1e5
    assert abs(of["net_migration"].sum("location")).max() < 1  # the series are kept as float32
    change = of["population"].shift(year=-1) - of["population"]
    gap = change - of["births"] + of["deaths"] - of["net_migration"]
    assert abs(gap / of["population"]).max() < 1e-6
    assert expected.attrs["unbalanced_migrants"] < 1e-5 and expected.attrs["open_accounts"] < 1e-12
    assert 0 < expected.attrs["missed_e0"] < 0.01
    assert expected.by_age.min() >= 0


def test_a_trajectory_has_its_models_draws_and_the_engines_result(run):
    kenya = world.trajectories(run, run.place("Kenya"))
    assert abs(kenya.tfr - tfr.trajectories(run).sel(location=404)).max() < 1e-6
    assert abs(kenya.e0_male - e0.trajectories(run).sel(location=404, sex="male")).max() < 0.01
    np.testing.assert_allclose(kenya.by_age.sum(["sex", "age"]), kenya.population, rtol=1e-5)
    stored = world.series(run, "population", run.place("Kenya"))
    np.testing.assert_array_equal(kenya.population.astype("float32"), stored)


def test_groups_are_summed_within_trajectories(run, expected):
    group = run.place("Three")
    members = [world.trajectories(run, run.place(code)) for code in group.members]
    whole = world.trajectories(run, group)
    for name in ("by_age", "population", "births", "deaths"):
        np.testing.assert_allclose(whole[name], sum(one[name] for one in members), rtol=1e-5)
    found = expected.sel(location=group.code)
    np.testing.assert_allclose(
        found.population[1:], np.percentile(whole.population, summaries.PERCENTILES, 1), 1e-6
    )
    for name in ("by_age", "median_age", "tfr", "e0"):
        np.testing.assert_allclose(found[name].loc["mean"], whole[name].mean("trajectory"), 1e-4)
    # Rates are pooled age by age, so a group's total can lie outside those of all its members.
    births = women = 0
    for code, one in zip(group.members, members, strict=True):
        path = tfr.trajectories(run.replace(end_year=2100)).sel(location=code, drop=True)
        rates = project_fertility(patterns.fertility(run, code), path).sel(year=run.years)
        start = one.by_age.sel(sex="female", drop=True)
        exposed = (start + start.shift(age=1)) / 2  # migrants come after the year's births
        births, women = births + rates * exposed, women + exposed
    pooled = (births / women).sum("age").transpose("year", "trajectory")
    np.testing.assert_allclose(whole.tfr[:-1], pooled, rtol=1e-3)


def test_the_medium_follows_the_centres_and_balances(run, expected):
    medium = scenarios.indicators(run, "medium")
    assert abs(medium.tfr - tfr.trajectories(run).mean("trajectory")).max() < 1e-5
    assert (
        abs(medium.e0_female - e0.trajectories(run).loc[:, "female"].mean("trajectory")).max()
        < 0.01
    )
    assert abs(medium.net_migration.sel(location=900)).max() < 1e-3
    moved = (medium.net_migration - expected.net_migration.sel(variant="p50")).sel(location=CODES)
    per_person = moved / expected.population.sel(variant="p50").shift(year=-1)
    assert np.ptp(per_person[:, 0].values) < 1e-7  # later medians are filtered
    band = expected.net_migration.sel(location=CODES)
    width = band.sel(variant="p90") - band.sel(variant="p10")
    assert abs(moved / width).max() < 0.3  # about three standard errors of a median of 30
    high = scenarios.indicators(run, "high").tfr.sel(location=CODES, year=2040)
    np.testing.assert_allclose(high - medium.tfr.sel(year=2040), 0.5, atol=1e-5)
    parts = agreement.by_component(run).to_array().sum("variable")
    np.testing.assert_allclose(parts, medium.population.sel(location=CODES))


def test_three_steps_balance_the_labour_countries_among_themselves(run):
    other = run.with_parameters({"population": {"balancing": "three_steps"}})
    net = world.summary(other).net_migration.sel(variant="mean", location=[50, 586, 634, 682])
    forget(other)
    assert abs(net).max() > 1e4 and abs(net.sum("location")).max() < 1


def test_a_pool_keeps_its_usual_exchange_and_absorbs_its_own_surprises():
    people, usual = np.array([[100.0], [300.0], [600.0]]), np.array([[0.02], [-0.02], [0.01]])
    net = usual * people + [[8.0], [0.0], [0.0]]
    rebalance(net, people, [np.array([0, 1]), np.array([2]), np.arange(3)], None, usual)
    # The first pool shares out its 8, and then the world its 2.
    np.testing.assert_allclose(net[:, 0], [10 - 2 - 0.2, -6 - 6 - 0.6, 6 - 1.2])


@pytest.mark.parametrize("method", ["floored", "weighted"])
def test_the_other_ages_of_migrants_keep_the_world_balanced(run, method):
    other = run.with_parameters({"population": {"migration_ages": {"method": method}}})
    faults = world.summary(other).attrs
    forget(other)
    assert faults["unbalanced_migrants"] < 1e-5 and faults["open_accounts"] < 1e-12


def test_uncertainty_comes_from_where_one_expects(run):
    qatar, niger = (uncertainty.shares(run, run.place(n)).sel(year=2050) for n in ("QAT", "NER"))
    assert qatar.migration > 0.6
    assert niger.fertility > niger.mortality
    assert float(niger.to_array().sum()) == pytest.approx(1)


@pytest.mark.parametrize("how", [{"threads": 3}, {"scheduler": "local", "threads": 2}])
def test_threads_and_workers_change_nothing(new_run, expected, how):
    forget(run := new_run(**how))
    xr.testing.assert_identical(everything(run), expected)


def _who_samples():
    def sample(rng):
        time.sleep(0.05)  # so that a second thread, if there were one, would take the next chain
        return {"x": rng.random(4), "who": np.full(4, os.getpid() ^ threading.get_ident())}

    four = ChainSettings(chains=4, warmup=0, draws=4, thin=1)
    return run_chains(sample, four, 1, "test", locations=[])


def test_the_chains_keep_to_the_runs_threads(monkeypatch):
    monkeypatch.setattr(store, "cached", lambda function: function())
    one, three = (Run("starter", threads=n).cached(_who_samples) for n in (1, 3))
    assert len(np.unique(one.who)) == 1 and len(np.unique(three.who)) == 3
    xr.testing.assert_identical(one.x, three.x)


def test_a_cluster_draws_the_same_chains(starter, monkeypatch):
    rates, asked = starter.history["migration_rate"].isel(location=slice(12)), []
    short = ChainSettings(chains=2, warmup=20, draws=10, thin=1)
    prior = migration.parameters(Run("starter")).prior
    here, cluster = fit_world(rates, prior, short, 1), workers._cluster
    monkeypatch.setattr(workers, "_cluster", lambda *args: asked.append(args[0]) or cluster(*args))
    with workers.using("local", 1):
        xr.testing.assert_identical(fit_world(rates, prior, short, 1), here)
    assert asked == ["local"]


def test_draws_too_large_to_hold_give_the_same_world(new_run, expected, monkeypatch):
    monkeypatch.setattr(model_stages, "_BLOCK", 20_000)
    forget(run := new_run())
    assert e0.trajectories(run).chunks
    xr.testing.assert_identical(everything(run), expected)


def test_an_earlier_end_year_changes_no_trajectory(new_run, expected):
    short = world.summary(new_run(end_year=2030)).population
    xr.testing.assert_equal(short, expected.population.sel(year=slice(2031)))


@pytest.mark.parametrize("writes", [0, 1, 2, 5, 8])
def test_a_run_that_dies_at_any_write_resumes(new_run, expected, monkeypatch, writes):
    forget(run := new_run(threads=1))
    write, left, blocks = store.write, iter(range(writes)), []

    def dying(result, file):
        if next(left, None) is None:
            raise KeyboardInterrupt
        write(result, file)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store, "write", dying)
        world.summary(run)
    task = world._task
    monkeypatch.setattr(world, "_task", lambda *given: blocks.append(given) or task(*given))
    xr.testing.assert_identical(everything(run), expected)
    assert len(blocks) == 4 - writes // 2  # what was finished is not done again


def test_two_runs_can_share_a_store_and_a_lost_block_comes_back(new_run, expected):
    forget(new_run())
    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(everything, [new_run(), new_run()]):
            xr.testing.assert_identical(found, expected)
    world._file(run := new_run(), "block-8").unlink()
    xr.testing.assert_identical(everything(run), expected)


def test_a_cluster_that_loses_a_worker_loses_nothing(new_run, expected):
    from distributed import LocalCluster

    forget(new_run())
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address, state = cluster.scheduler_address, cluster.scheduler
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1"]
        command += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1", "--name"]
        started = {n: subprocess.Popen([*command, n], stderr=subprocess.DEVNULL) for n in "ab"}

        def kill_a_busy_one():
            while not (busy := [w.name for w in list(state.workers.values()) if w.processing]):
                time.sleep(0.01)
            started[busy[0]].kill()

        try:
            cluster.wait_for_workers(2, timeout=300)
            threading.Thread(target=kill_a_busy_one, daemon=True).start()
            xr.testing.assert_identical(everything(new_run(scheduler=address)), expected)
            assert [process.poll() for process in started.values()].count(-signal.SIGKILL) == 1
        finally:
            for process in started.values():
                process.kill()
                process.wait()


def test_what_cannot_be_done_is_said(new_run, run):
    with pytest.raises(InputError, match="Did you mean 'median_age'"):
        world.series(run, "medianage", run.place("Kenya"))
    with pytest.raises(InputError, match="no trajectories"):
        world.summary(run.replace(inputs="given"))
    with pytest.raises(InputError, match="No dask scheduler answers"):
        list(workers.in_order([int], "nonsense://"))
