"""Runs that end after 2100: nothing before changes, the limits hold, and every output says so."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wppkit import Run
from wppkit.errors import InputError
from wppkit.run import e0, migration, results, scenarios, tfr, world
from wppkit.run.exports import tables

COUNTRIES = [392, 410, 562, 634]


@pytest.fixture(scope="module")
def few(starter):
    grids = ("population", "mortality", "fertility", "sex_ratio", "migration", "history")
    kept = {name: getattr(starter, name).sel(location=COUNTRIES) for name in grids}
    locations = starter.locations.loc[COUNTRIES]
    return dataclasses.replace(starter, **kept, locations=locations, groups={}, is_own=True)


@pytest.fixture(scope="module")
def long(few):
    return Run(few, method="starter", trajectories=40, end_year=2300, scenarios=["medium", "low"])


@pytest.mark.parametrize("end_year", [2100, 2150])
def test_a_later_end_changes_no_earlier_result(long, end_year):
    short, years = long.replace(end_year=end_year), {"year": slice(end_year)}
    for read in (tables.indicators, world.by_age):
        xr.testing.assert_equal(read(long).sel(years), read(short).sel(years))


def test_the_paths_go_on_without_a_jump(long):
    for stage, most in ((tfr, 0.05), (e0, 0.5)):
        change = stage.trajectories(long).sel(year=[2100, 2101]).diff("year")
        assert abs(change.mean("trajectory")).max() < most
        assert (change.std("trajectory") > 0).all()


def test_the_limits_hold(long):
    women = e0.trajectories(long).sel(sex="female")
    assert (women.sel(year=2300) <= np.maximum(115, women.sel(year=2100))).all()
    assert (women.sel(year=[2100, 2300]).mean("trajectory").diff("year") > 5).all()
    rates = migration.trajectories(long)
    assert not rates.sel(year=slice(2150, None)).any()
    level = rates.sel(year=slice(2081, 2100)).mean("year")
    np.testing.assert_allclose(rates.sel(year=2125), level / 2, rtol=1e-5)
    last = tables.indicators(long).sel(year=2300).drop_sel(variant="estimate")
    assert np.isfinite(last.to_dataarray()).all() and (last.population > 0).all()
    japan = scenarios.projection(long, "low", "Japan").sel(year=2300)
    assert japan.mortality.min() > 1e-7 and not japan.migration.any()
    assert world.summary(long).attrs["missed_e0"] < 0.01


def test_the_limits_are_parameters(long):
    changed = long.with_parameters({"long_run": {"tfr_level": [3, 3], "e0_ceiling": 105}})
    assert tfr.trajectories(changed).sel(year=2300).mean() == pytest.approx(3, abs=0.2)
    assert 100 < e0.trajectories(changed).sel(year=2300, sex="female").median() <= 105


def test_given_rates_are_held_and_the_files_say_so(few, tmp_path):
    run = Run(few, method="starter", inputs="given", end_year=2200, countries="Qatar")
    found = scenarios.of_place(run, "medium", "Qatar")
    np.testing.assert_allclose(found.tfr.sel(year=2200), found.tfr.sel(year=2100))
    np.testing.assert_allclose(found.e0_male.sel(year=2200), found.e0_male.sel(year=2100))
    assert found.net_migration.sel(year=2101) and not found.net_migration.sel(year=2150)
    results.write(run, tmp_path)
    assert pd.read_csv(tmp_path / "indicators.csv").year.max() == 2201
    for text in ((tmp_path / "run.txt").read_text(), results.read(tmp_path).attrs["notes"]):
        assert "after 2100 are an extrapolation" in text and "in 50 years" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [({"end_year": 2301}, "2300"), ({"end_year": 2200, "align": True}, "nothing after 2100")],
)
def test_what_cannot_be_carried_on_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Run("starter", **options)
