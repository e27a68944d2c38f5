"""The three Bayesian models on a user's own series, which are simulated here."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit.data.models import world_posteriors
from wppkit.data.places import Place
from wppkit.errors import InputError
from wppkit.methods import e0, net_migration, posterior, tfr

PLACES, YEARS = ["Kenya", "Upland", "Coast", "Delta"], range(1980, 2020)
SHORT = {"chains.warmup": 100, "chains.draws": 40, "chains.thin": 2}
CURVE = (13, 41, 10, 20, 0.55, 0.12)
STEPS = {
    tfr: (6.5, 0.03, lambda f: f - tfr.double_logistic_decline(f, 0.1, 7.5, 0.3, 1.5, 1.8)),
    e0: (55.0, 0.15, lambda e: e + e0.double_logistic_gain(e, *CURVE)),
    net_migration: (0.0, 0.001, lambda r: net_migration.ar1(r, 0.003, 0.5)),
}


def simulated(model):
    (start, sd, step), rng = STEPS[model], np.random.default_rng(1)
    rows = [np.full(len(PLACES), start)]
    for _ in YEARS[1:]:
        rows.append(step(rows[-1]) + rng.normal(0, sd, len(PLACES)))
    return pd.DataFrame(rows, YEARS, PLACES)


@pytest.fixture(scope="module", params=STEPS, ids=lambda model: model.__name__)
def case(request):
    model, table = request.param, simulated(request.param)
    return model, table, model.fit(table, parameters=SHORT)


def fixed(draws, **values):
    return draws.assign({name: xr.full_like(draws[name], v) for name, v in values.items()})


def test_the_first_step_continues_the_true_model(case):
    model, table, world = case
    _, sd, step = STEPS[model]
    paths = model.simulate(world, 2030).squeeze(drop=True)
    assert paths["location"].values.tolist() == PLACES
    assert paths["year"].values.tolist() == [*range(2020, 2031)]
    assert_allclose(paths.sel(year=2020).mean("trajectory"), step(table.iloc[-1]), atol=sd)


def test_every_container_gives_the_same_draws(case):
    model, table, world = case
    array = xr.DataArray(table, dims=("year", "country"))
    long = table.rename_axis(index="year", columns="place").stack()
    for given in (table.T, table[::-1], array, dict(table), long, table.reset_index(names="year")):
        xr.testing.assert_equal(model.fit(given, parameters=SHORT), world)
    listed = model.fit(table.to_dict("list"), years=YEARS, parameters=SHORT)
    xr.testing.assert_equal(listed, world)


def test_a_place_follows_the_world_whatever_its_company_and_spelling(case, tmp_path):
    model, table, world = case
    world.to_netcdf(tmp_path / "world.nc", engine="h5netcdf")
    together = model.fit_places(table[["Coast", "Kenya"]], xr.load_dataset(tmp_path / "world.nc"))
    for label in ("KEN", 404, Place(404, "Kenya", "KEN", (404,))):
        alone = model.fit_places(table["Kenya"].rename(label), world)
        assert alone["location"].item() == getattr(label, "name", label)
        same = together.sel(location=["Kenya"]).assign_coords(location=alone["location"].values)
        xr.testing.assert_equal(alone, same)
    assert model.simulate(alone, 2025, 7).sizes["trajectory"] == 7


def test_a_posterior_is_one_call_from_arviz(case):
    data = posterior.to_arviz(world := case[2])
    import arviz

    name = next(name for name in data.posterior if data.posterior[name].dims == ("chain", "draw"))
    summary = arviz.summary(data, var_names=[name], round_to="none")
    assert summary["mean"].item() == pytest.approx(world[name].mean().item())
    assert data.constant_data["observed"]["location"].values.tolist() == PLACES
    assert not posterior.convergence(world).converged


def test_nonsense_is_refused_by_name(case):
    model, table, world = case
    wrong = table.copy()
    wrong.loc[1990, "Coast"] = 900
    for call, message in [
        (lambda: model.fit(wrong), "Coast, 1990"),
        (lambda: model.fit(table.to_numpy().T), "calendar years"),
        (lambda: model.fit(table, years=[2000, 2001]), "a different one for each"),
        (lambda: model.fit(table.rename(columns={"Coast": "KEN"})), "of KEN is given twice"),
        (lambda: model.fit(table.assign(Coast=np.nan)), "Coast"),
        (lambda: model.fit(table, parameters={"chains.draw": 9}), "mean 'chains.draws'"),
        (lambda: model.fit(table, parameters={"census.x": 9}), "Unknown parameter 'census'"),
        (lambda: model.fit(table, profile="ful"), "mean 'full'"),
        (lambda: model.fit(table, seed=-1), "seed"),
        (lambda: model.fit(pd.DataFrame()), "a column for each place"),
        (lambda: model.fit(table, parameters={"tfr.uncertain_past": 1}), "Unknown parameter"),
        (lambda: model.fit(3.0), "by place and year"),
        (lambda: model.fit_places(table, table), "world must be a result"),
        (lambda: model.simulate(world, 2019), "end year 2019"),
        (lambda: model.simulate(world, 2050, 0), "trajectories"),
        (lambda: model.simulate(world.sel(location="Kenya")), "with a list"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_steps_and_units_are_checked():
    with pytest.raises(InputError, match="two values that are one step"):
        tfr.fit({"A": [6, 5, 4]}, years=[1970, 1981, 1990])
    with pytest.raises(InputError, match=r"Upland.*per 1,000"):
        net_migration.fit(simulated(net_migration).assign(Upland=2.5))
    world = e0.fit(simulated(e0)[::5], parameters=SHORT)
    with pytest.raises(InputError, match="steps of 1 years, and the world 5"):
        e0.fit_places(simulated(e0), world)
    with pytest.raises(InputError, match="must be 'female'"):
        e0.fit_places(simulated(e0)["Kenya"][::5].rename("male"), world)
    with pytest.raises(InputError, match="this model's own"):
        tfr.simulate(world)


def test_men_follow_by_the_gap_and_leave_women_as_they_are():
    women = simulated(e0)
    men = women - 5 + np.random.default_rng(2).normal(0, 0.05, women.shape)
    both = pd.concat({"male": men, "female": women}, axis=1).swaplevel(axis=1)
    world, only = (e0.fit(given, parameters=SHORT) for given in (both, women))
    paths = e0.simulate(world, 2025, 200)
    xr.testing.assert_equal(paths.sel(sex=["female"]), e0.simulate(only, 2025, 200))
    assert_allclose(-paths.diff("sex").median("trajectory"), 5, atol=0.1)
    assert e0.simulate(e0.fit_places(both["Coast"], world), 2025, 5).shape == (1, 2, 6, 5)
    by_sex = both.swaplevel(axis=1).rename_axis(columns=["sex", "place"])
    assert e0.fit_places(by_sex.iloc[:, [0, 4]], world)["location"].item() == "Kenya"
    assert e0.fit_places(both["Coast", "female"], world)["location"].item() == "Coast"
    with pytest.raises(InputError, match="fitted to both sexes"):
        e0.simulate(e0.fit_places(both["Coast"], only))


def test_noiseless_fertility_paths_are_the_formulas():
    table = simulated(tfr).assign(Coast=np.linspace(1.2, 1.6, len(YEARS)))
    curve = {"d": 0.1, "U": 7.5, "Delta1": 0.3, "Delta3": 1.5, "Delta4": 1.8}
    quiet = {"sigma0": 0, "sigma_eps": 1e-9, "phi": 0, "mu_c": 2, "rho_c": 0.75}
    world = fixed(tfr.fit(table, parameters=SHORT), **curve, **quiet)
    paths = tfr.simulate(world, 2025, 2, parameters={"tfr.model.distortion.least_sd": 1e-9})
    falling, rising = paths.sel(location=["Kenya", "Coast"], trajectory=0).values
    assert_allclose(falling[1:], STEPS[tfr][2](falling[:-1]), atol=1e-6)
    assert_allclose(rising[1:], tfr.phase3_ar1(rising[:-1], 2, 0.75), atol=1e-6)


def test_noiseless_migration_is_the_ar1_and_changes_carry_over():
    table, changes = simulated(net_migration), SHORT | {"migration_rates.limit_years": None}
    world = fixed(net_migration.fit(table, parameters=changes), mu=0.05, phi=0.75, sigma=1e-12)
    paths = net_migration.simulate(world, 2030, 2).sel(trajectory=0).values
    assert_allclose(paths[:, 1:], net_migration.ar1(paths[:, :-1], 0.05, 0.75), rtol=1e-6)
    assert paths.max() > 5 * table.max().max()


def test_a_thinned_world_keeps_every_draw():
    world = world_posteriors.read("tfr").isel(chain=[1, 3], draw=slice(None, None, 100))
    fit = tfr.fit_places({"A": [3.0, 2.9, 2.7]}, world, years=[2018, 2019, 2020])
    np.testing.assert_array_equal(fit["mu"], world["mu"])
