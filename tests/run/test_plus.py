"""`wpp2024_plus` as a method: on a user's places, in what-ifs, and in its contest."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from wppkit import Run
from wppkit.config import parameters
from wppkit.config.what_if import WhatIf
from wppkit.data.own import template
from wppkit.errors import InputError
from wppkit.run import e0, migration, plausibility, plus, tfr, what_if, world
from wppkit.run.validation import contest, hindcast

PLUS = contest.PLUS
MODELS = (tfr, e0, migration)


@pytest.fixture(scope="module", autouse=True)
def nothing_fetched():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wppkit.data.loading.default_name", lambda: "starter")
        yield


@pytest.fixture(scope="module")
def ours(starter):
    few = dataclasses.replace(hindcast.only(starter, [404, 410, 634]), is_own=True, name="few")
    return Run(few, method=PLUS, trajectories=200)


@pytest.mark.parametrize("data", ["wpp2024", "starter"])
def test_it_adds_one_section_to_the_report_and_changes_none(data):
    own, report = (parameters.method_for(method, data) for method in (PLUS, data))
    assert {key for key in own if own[key] != report.get(key)} - {"title"} == {"label", "plus"}


def test_without_weights_and_errors_it_is_the_report(ours):
    weights = {name: {"weight": 0} for name in ("tfr", "e0", "migration")}
    idle = ours.with_parameters({"plus": weights | {"start_errors": None}})
    for model in MODELS:
        plain = model.trajectories(ours.replace(method="starter"))
        xr.testing.assert_allclose(model.trajectories(idle), plain, atol=1e-7)
        assert not np.allclose(model.trajectories(ours), plain, rtol=1e-3)


def test_the_base_population_is_uncertain_and_the_accounts_close(ours):
    people = world.series(ours, "population", "Kenya")
    base = float(ours.data.population.sel(location=404, year=2021).sum())
    scale = plus.error_scales(ours).loc[404, "population"]
    assert stats.kstest(np.log(people[0] / base) / scale, stats.t(3).cdf).pvalue > 0.001
    assert world.summary(ours).attrs["open_accounts"] < 1e-9
    np.testing.assert_allclose(world.trajectories(ours, "Kenya").population, people, rtol=1e-6)
    assert plausibility.failures(ours).empty


def test_a_what_if_keeps_the_errors_of_the_start(ours):
    found = what_if.compare(ours, ours.place("Kenya"), WhatIf(tfr={2040: 1.5})).population
    baseline, changed = found.transpose("case", ...)
    xr.testing.assert_allclose(
        *(v.sel(year=2021, drop=True).drop_vars("case") for v in (baseline, changed))
    )
    assert (changed.sel(year=2100) < baseline.sel(year=2100)).all()


def test_a_newer_observation_moves_the_start_of_the_direct_forecast(ours):
    asked = WhatIf(observed={"tfr": {2021: 1.2, 2022: 1.3}})
    found = what_if.compare(ours, ours.place("Republic of Korea"), asked).tfr.sel(case="what_if")
    assert float(found.sel(year=2023).median()) == pytest.approx(1.3, abs=0.1)


def test_provinces_with_a_short_past_add_up_from_the_start(tmp_path):
    template.write(tmp_path)
    for file in tmp_path.glob("*.csv"):
        table = pd.read_csv(file).query("2015 <= year <= 2021")
        shares = (1, 0.3, 0.7) if file.stem in ("population", "migration") else (1, 1, 1)
        named = zip(("Whole", "North", "South"), shares, strict=True)
        parts = [table.assign(location=name, value=table.value * share) for name, share in named]
        pd.concat(parts).to_csv(file, index=False)
    run = Run(tmp_path, method=PLUS, trajectories=16, end_year=2030, nation="Whole")
    whole, north, south = (world.series(run, "population", n) for n in ("Whole", "North", "South"))
    np.testing.assert_allclose(north + south, whole, rtol=1e-6)
    assert whole[0].std() > 0.002 * whole[0].mean()
    assert not tfr.direct_forecast(run).result()["weight"].any()


def test_it_goes_on_to_2300_from_its_own_trajectories(ours):
    few = ours.replace(trajectories=16)
    far = world.series(few.replace(end_year=2300), "population", "Kenya")
    near = world.series(few, "population", "Kenya").sel(year=slice(2100))
    np.testing.assert_allclose(far.sel(year=near["year"]), near, rtol=1e-6)
    assert (far.sel(year=2300) > 0).all()


def test_huge_errors_leave_possible_life_expectancies(ours):
    rough = ours.with_parameters({"plus.start_errors.e0.scale": 1000})
    found, usual = e0.trajectories(rough), e0.trajectories(ours)
    gap = found.sel(sex="female") - found.sel(sex="male")
    assert 11 < abs(found - usual).sel(year=2021).median() < 13
    assert found.min() > 20 and gap.min() > -1.001 and gap.max() < 18.001


def test_a_wrong_weight_is_refused_by_name(ours):
    with pytest.raises(InputError, match=r"under plus: tfr\.weight"):
        tfr.bands(ours.with_parameters({"plus.tfr.weight": 2}))


def test_nothing_after_a_cut_reaches_the_direct_forecast(starter):
    data = hindcast.only(starter, starter.locations.index[::4])
    later = data.history.where(data.history.year <= 2000, 1.3 * data.history)
    cuts = [
        hindcast.of(Run(d, method=PLUS), 2000)
        for d in (data, dataclasses.replace(data, history=later))
    ]
    xr.testing.assert_identical(*map(plus.past, cuts))
    assert not plus.error_scales(cuts[0]).any(axis=None)


def test_gains_and_coverage_of_a_case_by_hand():
    index = [contest.METHODS, [1, 2, 3], [1990, 2000], [10, 11]]
    rows = pd.MultiIndex.from_product(index, names=["forecast", "subregion", "cut", "horizon"])
    rows = rows.to_frame(index=False).assign(quantity="tfr")
    better = rows["forecast"] == "Plus"
    rows["crps"] = np.where(better, rows["subregion"], 4.0) + 100 * (rows["horizon"] > 10)
    rows["in_80"] = better | (rows["cut"] == 1990)
    assert contest.gains(rows).loc["tfr"].tolist() == pytest.approx([4, 2, -50, -75, -25])
    assert contest.coverage(rows).loc["tfr"].tolist() == [50, 100, 12]


def test_the_sizes_of_errors_are_those_of_the_revision_of_2019(fetched):
    old = Run("wpp2012", method=PLUS)
    for name, found in contest.start_errors(old, Run("wpp2019").data).items():
        assert old.revision["plus"]["start_errors"][name] == pytest.approx(found, abs=0.006)


def test_fertility_is_forecast_from_its_last_source(wpp2024):
    """The UN lists a source of 2023 for Sweden, and none since 2020 for Somalia."""
    known = plus.past(Run("wpp2024", method=PLUS))
    last = known.year.where(known.tfr.notnull()).max("year")
    assert last.sel(location=[752, 706]).to_numpy().tolist() == [2023, 2020]
