"""What-ifs of groups, in a small world whose migration balances."""

import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from wppkit import Run, cli
from wppkit._internal import paths, store
from wppkit.config import parameters, settings
from wppkit.config.what_if import WhatIf
from wppkit.core.indicators import UNITS
from wppkit.data import places
from wppkit.errors import InputError
from wppkit.projection.what_if import in_the_order_of, path_and_spread
from wppkit.projection.what_if.rebalancing import take_up
from wppkit.run import questions, results, scenarios, what_if, world

EXAMPLES = paths.shipped_book() / "parameters" / "examples"
EUROPE = {"France": 250, "Germany": 276, "Italy": 380}
COUNTRIES = sorted([*EUROPE.values(), 50, 124, 152, 170, 356, 404, 410, 566, 682])
CLOSED = {"net_migration": {2026: "baseline", 2027: 0}, "uncertain": False}


@pytest.fixture(scope="module")
def small_world(starter):
    grids = ("population", "mortality", "fertility", "sex_ratio", "migration", "history")
    kept = {name: getattr(starter, name).sel(location=COUNTRIES) for name in grids}
    locations = starter.locations.loc[COUNTRIES]
    groups = places.regions(locations)
    return dataclasses.replace(starter, **kept, locations=locations, groups=groups, is_own=True)


@pytest.fixture(scope="module")
def model(small_world):
    """Two blocks, of which the second does not fill its last pack."""
    return Run(small_world, method="starter", trajectories=131, end_year=2070)


@pytest.fixture(scope="module")
def given(small_world):
    return Run(small_world, method="starter", inputs="given", end_year=2070)


def every(run, **keys):
    return what_if.compare_all(run.replace(what_if=keys))


def cases(found):
    return (found.sel(case=case, drop=True) for case in what_if.CASES)


@pytest.mark.parametrize(
    ("targets", "path"),
    [
        ({2021: "baseline", 2023: "baseline - 1"}, [None, None, 2.5, 1, 2, 3, 4]),
        ({2020: "0.5 * baseline"}, [2.5, 2, 1.5, 1, 1.5, 2, 2.5]),
        ({2020: "baseline + 100%", 2022: 0}, [10, 5, 0, 0, 0, 0, 0]),
        ({2022: "hold"}, [None, None, 3, 3, 3, 3, 3]),
        ({2021: "hold", 2024: "hold", 2026: 6}, [None, 4, 4, 4, 4, 5, 6]),
        ({2021: "lowest"}, [None, 4, 3, 2, 2, 2, 2]),
        ({2020: "baseline - 1", 2024: "hold"}, [4, 3, 2, 1, 2, 2, 2]),
        ({2022: "baseline * 1 + 0"}, [None] * 7),
    ],
)
def test_paths_worked_by_hand(targets, path):
    targets = WhatIf(net_migration=targets).net_migration
    found, _ = path_and_spread(targets, np.arange(2020, 2027), np.array([5.0, 4, 3, 2, 3, 4, 5]))
    np.testing.assert_allclose(found, np.array(path, float))


def test_fresh_trajectories_take_the_old_ranks():
    found = in_the_order_of(np.array([[10.0, 20, 30]]), np.array([[2.0, 3, 1]]))
    assert found.tolist() == [[20, 30, 10]]


def test_those_without_a_path_take_up_a_gap_as_far_as_they_can():
    people, free = np.array([[600.0], [300], [100]]), np.array([[False], [True], [True]])
    np.testing.assert_allclose(take_up(np.array([4.0]), people, free, 1)[0][:, 0], [0, -3, -1])
    further, left = take_up(np.array([18.0]), people, free, 1)
    np.testing.assert_allclose([*further[:, 0], *left], [-6, -9, -3, 10])


@pytest.mark.parametrize("kind", ["given", "model"])
def test_changing_nothing_gives_the_baseline_to_the_bit(kind, request):
    run, same = request.getfixturevalue(kind), {2040: "baseline - 0"}
    found = every(run, Europe={"tfr": same, "e0_male": same, "net_migration": same})
    before, after = cases(found)
    xr.testing.assert_equal(before, after)
    assert not found.difference.any() and not found.components.any()
    assert {900, 908, *EUROPE.values()} <= {*found.location.values} and 903 not in found.location
    if kind == "model":
        stored = world.summary(run).sel(location=found.location)
    else:
        stored = scenarios.indicators(run, "medium").sel(location=found.location)
    for name in ("population", "births", "deaths", "net_migration"):
        ours, theirs = xr.broadcast(after[name], stored[name])
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-3)


@pytest.mark.parametrize("kind", ["given", "model"])
def test_a_group_is_each_of_its_members(kind, request):
    run = request.getfixturevalue(kind)
    change = CLOSED | {"tfr": {2040: "baseline * 0.8"}}
    found = every(run, Europe=change)
    xr.testing.assert_identical(found, every(run, **dict.fromkeys(EUROPE, change)))
    before, after = cases(found.sel(location=[*EUROPE.values()], year=2050).isel(variant=0))
    np.testing.assert_allclose(after.net_migration, 0, atol=1e-3)
    np.testing.assert_allclose(after.tfr / before.tfr, 0.8, rtol=0.05)


@pytest.mark.parametrize("kind", ["given", "model"])
def test_the_world_balances_again(kind, request):
    found = every(request.getfixturevalue(kind), Europe=CLOSED)
    before, after = cases(found.sel(location=900, year=slice(2070)))
    np.testing.assert_allclose(after.net_migration, before.net_migration, atol=1e-3)
    assert not found.difference.sel(year=slice(2027)).any()
    gained = found.components.sum("component")
    regions = [code for code in (903, 904, 905, 908, 935) if code in gained.location]
    np.testing.assert_allclose(gained.loc[regions].sum("location"), gained.loc[900], atol=100)
    assert gained.loc[908, 2071] < -5e6 < 0 < gained.loc[903, 2071]
    mean = found.sel(case="what_if", location=903).isel(variant=0)
    flows = (mean.births - mean.deaths + mean.net_migration)[:-1]
    np.testing.assert_allclose(mean.population.diff("year"), flows, atol=200)


def test_the_others_respond_as_if_they_were_projected(model):
    """`World: {}` projects every country, and so gives the exact answer."""
    change = CLOSED | {"tfr": {2040: 1.0}}
    fast, exact = every(model, Europe=change), every(model, Europe=change, World={})
    for code in (903, 935, 908):
        gap = (f.difference.sel(location=code, year=2071) for f in (fast, exact))
        np.testing.assert_allclose(*gap, rtol=0.03, atol=0.01 * abs(exact.difference).max())
    totals = (f.population.sel(location=900) for f in (fast, exact))
    np.testing.assert_allclose(*totals, rtol=2e-4)
    assert fast.median_age.loc[900].isnull().all() and exact.median_age.loc[900].notnull().all()


def test_the_exact_answer_is_a_world_run_on_the_changed_paths(model):
    """Constant shares of fertility can be had as a parameter too, which makes a new world run."""
    choice = {"age_patterns.fertility.countries": {"Nigeria": "constant"}}
    found = every(model, Nigeria={"fertility_pattern": "constant"}, World={})
    truth = world.summary(model.with_parameters(choice)).sel(location=found.location)
    before, after = cases(found.population)
    np.testing.assert_allclose(after, truth.population, rtol=1e-6)
    assert abs(after / before - 1).loc[276].max() > 1e-5


def test_a_groups_counts_are_totals_and_narrower_keys_hold(model):
    crisis = [{"year": 2030, "deaths": 9e4}]
    europe = {"net_migration": {2030: 1e6, 2040: "baseline + 2e5"}, "tfr": {2050: 2}}
    keys = {
        "World": {"tfr": {2050: 1}},
        "Germany": {"tfr": {2050: 3}, "crises": crisis},
        "Europe": europe | {"uncertain": False, "crises": crisis},
    }
    found = {p.code: own for p, own in what_if.asked(model.replace(what_if=keys)).items()}
    assert [found[code].tfr[2050] for code in (276, 250, 404)] == [3, 2, 1]
    assert sum(found[code].net_migration[2030] for code in EUROPE.values()) == pytest.approx(1e6)
    assert sum(c.deaths for own in found.values() for c in own.crises) == pytest.approx(18e4)
    assert found[276].is_uncertain("tfr") and not found[276].is_uncertain("net_migration")
    _, after = cases(what_if.compare(model, "Europe", WhatIf(**europe, uncertain=False)))
    np.testing.assert_allclose(after.net_migration.sel(year=2030), 1e6, rtol=1e-6)


def test_a_factor_on_the_worlds_migration_scales_each_trajectory(model):
    found = every(model, World={"net_migration": {2021: "baseline / 2"}})
    before, after = cases(found.net_migration.sel(year=slice(2070)))
    np.testing.assert_allclose(after, before / 2, rtol=1e-5, atol=1e-2)
    assert not what_if.notes(found)


@pytest.mark.parametrize("kind", ["given", "model"])
def test_emigration_that_is_cut_is_named(kind, request, tmp_path, caplog):
    run = request.getfixturevalue(kind).replace(what_if={"Chile": {"net_migration": {2022: -3e6}}})
    results.write(run, tmp_path)
    for text in ((tmp_path / "run.txt").read_text(), caplog.text):
        assert "In the what-if: Emigration was cut" in text and "Chile (from 202" in text
    table = pd.read_csv(tmp_path / "what_if.csv")
    assert {"Chile", "South America", "World"} <= {*table.location}
    assert (table.population >= 0).all()
    sums = table.query("location == 'World'").groupby("case").net_migration.sum()
    assert sums["what_if"] == pytest.approx(sums["baseline"], abs=5)


def test_paths_that_cannot_balance_are_named(model):
    found = every(model, World=CLOSED, Germany={"net_migration": {2027: 1e6}})
    assert "do not add up to zero" in what_if.notes(found)[0]
    np.testing.assert_allclose(found.net_migration.sel(location=900, year=2040), 0, atol=1e-3)


def test_migration_that_is_assumed_balances_too(small_world, tmp_path, monkeypatch):
    assumptions = parameters.revision("wpp2022")["migration_assumptions"] | {"source": "given"}
    method = {"extends": "starter", "migration_rates": None, "migration_assumptions": assumptions}
    shutil.copytree(paths.shipped_book() / "parameters", tmp_path / "parameters")
    (tmp_path / "_toc.yml").touch()
    (tmp_path / "parameters" / "revisions" / "assumed.yaml").write_text(yaml.safe_dump(method))
    monkeypatch.chdir(tmp_path)
    run = Run(small_world, method="assumed", trajectories=16, end_year=2050)
    fast, exact = every(run, Europe=CLOSED), every(run, Europe=CLOSED, World={})
    before, after = cases(fast.net_migration.sel(year=2040))
    np.testing.assert_allclose(
        after.loc[[908, 900]], [0 * before.loc[900], before.loc[900]], atol=1
    )
    gaps = (f.difference.sel(location=935, year=2051) for f in (fast, exact))
    np.testing.assert_allclose(*gaps, rtol=0.02)


@pytest.mark.parametrize("kind", ["given", "model"])
def test_own_groups_indicators_and_events(kind, request, tmp_path):
    run = request.getfixturevalue(kind).replace(
        groups={"=Two": ["FRA", "DEU"], "Apart": ["FRA", "KEN"]},
        countries=["=Two", "Kenya"],
        indicators={"old": {"ages": "65+"}, "e": {"life_expectancy": 0, "sex": "male"}},
        events={"aged": {"indicator": "share_65_plus", "above": 33, "by": 2070}},
        what_if={"=Two": {"tfr": {2030: 1.0}, "crises": [{"year": 2040, "deaths": 1e6}]}},
    )
    results.write(run, tmp_path)
    table = pd.read_csv(tmp_path / "what_if.csv")
    two = table[table.location.str.endswith("=Two") & table.variant.isin(["medium", "p50"])]
    mean = table[table.location.str.endswith("=Two") & table.variant.isin(["medium", "mean"])]
    np.testing.assert_allclose(two.e, two.e0_male, rtol=1e-4)
    np.testing.assert_allclose(mean.old, mean.population * mean.share_65_plus / 100, rtol=0.02)
    assert table[table.location == "Apart"].population.notna().all()
    kenya = what_if.compare(run, "Kenya").own.sel(case="baseline", indicator="old", drop=True)
    truth = questions.indicators(run, "Kenya")["old"].sel(variant=kenya.variant, year=kenya.year)
    np.testing.assert_allclose(kenya[:, 1:], truth[:, 1:], rtol=1e-6)
    chances = pd.read_csv(tmp_path / "what_if_probabilities.csv").query("code != 404")
    assert chances.probability.diff().iloc[-1] > 0.3


def example(name, run, monkeypatch):
    monkeypatch.chdir(paths.shipped_book())
    values = settings.read_file(EXAMPLES / f"{name}.yaml")
    return what_if.compare_all(run.replace(**values))


def test_the_worked_examples(model, monkeypatch):
    before, after = cases(example("no_recovery", model, monkeypatch).tfr.sel(variant="p50"))
    korea = after.sel(location=410, year=slice(2025, 2070))
    assert (korea.diff("year") < 1e-6).all() and before.loc[410, 2070] > korea[-1] + 0.1
    found = example("faster_decline", model, monkeypatch)
    gap = found.tfr.sel(variant="p50", location=566, year=[2026, 2038, 2050, 2070]).diff("case")
    np.testing.assert_allclose(gap[0], [0, -0.25, -0.5, -0.5], atol=1e-5)
    assert found.difference.sel(location=900, year=2071).max() < 0
    after = example("no_migration", model, monkeypatch).sel(case="what_if", location=908)
    np.testing.assert_allclose(after.net_migration.sel(year=slice(2027, 2070)), 0, atol=1e-3)


def test_a_table_updates_its_countries_on_the_same_random_numbers(model, monkeypatch):
    found = example("recent_table", model, monkeypatch)
    assert [code for code in found.location.values if code < 900] == [124, 152, 170]
    before, after = cases(found)
    np.testing.assert_allclose(after.tfr.sel(location=[124, 152], year=2025).T, [[1.24, 0.97]] * 6)
    np.testing.assert_allclose(after.e0_male.sel(location=170, year=2024), 75.1, atol=1e-2)
    np.testing.assert_allclose(after.net_migration.sel(location=124, year=2024), 7e5)
    np.testing.assert_allclose(after.net_migration.sel(location=900, year=2024), 0, atol=1e-3)
    gap, level = (
        v.sel(location=152, year=2071, variant=["p10", "p90"]).diff("variant")
        for v in (found.difference, before.population)
    )
    assert gap < level / 2


SEEN = {"tfr": {2024: 1.25}, "e0_female": {2024: 84.3}, "e0_male": {2024: 80.1}}
TABLES = {
    "wide": "location,year,tfr,e0_female,e0_male\nCanada,2024,1.25,84.3,80.1\n",
    "with other places": "location,year,tfr,e0_female,e0_male\nCanada,2024,1.25,84.3,80.1\n"
    "Europe,2024,1.4,,\nTuvalu,2024,3.1,,\n",
    "German": "Land;Jahr;TFR;e0 female;e0 male\nCAN;2024;1,25;84,3;80,1\n",
    "long": "country,year,indicator,sex,value\n124,2024,Total fertility rate,,1.25\n"
    "124,2024,Life expectancy,Female,84.3\n124,2024,Life expectancy,Male,80.1\n",
}


def read(run, folder, text, key="World"):
    (folder / "recent.csv").write_text(text)
    return what_if.asked(run.replace(what_if={key: {"observed": {"file": f"{folder}/recent.csv"}}}))


@pytest.mark.parametrize("layout", TABLES)
def test_a_table_is_read_in_any_layout(layout, model, tmp_path):
    assert read(model, tmp_path, TABLES[layout]) == {model.place("CAN"): WhatIf(observed=SEEN)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("location,year,tfr\nChille,2024,1\n", "row 2: Unknown country 'Chille'.*Chile"),
        ("location,year,tfr\nChile,2024,1\nChile,2024,2\n", "row 3: .*differ"),
        ("location,year,tfr\nChile,2024,103\n", "row 2: The tfr is 103"),
        ("location,year,tfr\nChile,2024,1\nKenya,2024,3\nItaly,2024,low\n", "row 4: .*'low'"),
        ("location,year,e0_female\nChile,2024,83\n", "row 2: .*each sex"),
        ("location,year,tfr\nChile,2020-2025,1\n", "row 2: It is for 5 years"),
        ("location,year,tfr\nChile,2090,1\n", "Chile: The year of an observation is 2090"),
        ("year,tfr\n2024,1\n", "names no country of World"),
        ("location,year,rain\nChile,2024,1\n", "no newer observations"),
    ],
)
def test_a_bad_table_is_refused(text, message, model, tmp_path):
    with pytest.raises(InputError, match=message):
        read(model, tmp_path, text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("Europe: {tfr: {2030: baseline minus 1}}", "tfr.2030 cannot be .*baseline - 0.5"),
        ("Europe: {tfr: {2030: baseline / 0}}", "the factor must be"),
        ("Europe: {tfr: {2150: 2}}", "what-if of Europe: The year of tfr is 2150"),
        ("Europe: {uncertain: [fertility]}", "a list of some of tfr"),
        ("Europe: {observed: {tfr: {2024: 1}}}", "of one country"),
        ("Europe: {base: {total: 7e8}}", "of one country"),
        ("Europe: {crises: [{year: 2030, deaths: 1, type: flud}]}", "Did you mean 'flood'"),
        ("Europe: {mortality_pattern: {name: lee}}", "lee_carter"),
        ("Europa: {}", "Did you mean 'Europe'"),
        ("Europe: {}, 908: {}", "named twice"),
        ("World: {net_migration: {2030: 1000}}", "world's net migration is zero"),
        ("Europe: {tfr: {2030: 1}}, OECD: {tfr: {2030: 2}}", "Europe and OECD both set tfr for"),
        ("Kenya: {base: {total: 55000}}", "Give it in persons"),
    ],
)
def test_bad_requests_are_refused_before_any_stage(keys, message, tmp_path, monkeypatch, capsys):
    (file := tmp_path / "run.yaml").write_text(f"dataset: starter\nwhat_if: {{{keys}}}")
    monkeypatch.setattr(store, "obtain", lambda file, _: pytest.fail(f"{file} was asked for"))
    assert cli.main(["project", "-f", str(file), "--out", str(tmp_path / "out")]) != 0
    assert pd.Series([capsys.readouterr().err]).str.contains(message).all()
    assert not (tmp_path / "out").exists()


def test_a_relative_path_that_leaves_no_children_is_refused(model):
    with pytest.raises(InputError, match="Republic of Korea: The path of tfr comes to -"):
        every(model, KOR={"tfr": {2030: "baseline - 2"}})


def test_a_what_if_may_reach_beyond_2100(model):
    run = model.replace(end_year=2160, trajectories=16)
    found = every(run, Europe={"tfr": {2110: "baseline", 2150: 2.1}})
    assert not found.difference.sel(year=slice(2111)).any()
    assert found.tfr.sel(case="what_if", location=276, variant="p50", year=2160) == pytest.approx(
        2.1
    )
    assert set(UNITS) <= set(found) and found.difference.sel(location=900, year=2161).min() > 0
