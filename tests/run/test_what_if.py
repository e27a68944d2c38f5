"""What-ifs against identities and the scenarios, and every example that ships."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import yaml

from wppkit import Run
from wppkit._internal import paths
from wppkit.config import settings
from wppkit.config.what_if import WhatIf
from wppkit.data import places
from wppkit.data.own import template
from wppkit.errors import InputError
from wppkit.projection.what_if import path_through
from wppkit.run import results, scenarios, what_if, world

EXAMPLES = paths.shipped_book() / "parameters" / "examples"
COUNTRIES = [50, 68, 124, 152, 170, 218, 404, 410, 524, 566, 604]


@pytest.fixture(scope="module")
def few(starter):
    """The examples' countries, fitted against the starter's world: far cheaper than all of it."""
    grids = ("population", "mortality", "fertility", "sex_ratio", "migration", "history")
    kept = {name: getattr(starter, name).sel(location=COUNTRIES) for name in grids}
    locations = starter.locations.loc[COUNTRIES]
    return dataclasses.replace(starter, **kept, locations=locations, groups={}, is_own=True)


@pytest.fixture(scope="module")
def given():
    return Run("starter", inputs="given")


@pytest.fixture(scope="module")
def model(few):
    return Run(few, method="starter", trajectories=40)


def compare(run, country="Kenya", **changes):
    return what_if.compare(run, run.place(country), WhatIf(**changes))


def example(name, run, monkeypatch):
    monkeypatch.chdir(paths.shipped_book())
    values = settings.read_file(EXAMPLES / f"{name}.yaml")
    assert yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text()).keys() == {"country", "options"}
    run = run.replace(**values)
    return run, run.place(run.settings.countries[0])


def test_paths():
    years, baseline = np.arange(2020, 2027), np.full(7, 4.0)
    np.testing.assert_allclose(path_through({2023: 2}, years, baseline), [3.5, 3, 2.5, 2, 2, 2, 2])
    found = path_through({2021: "baseline", 2022: 0, 2024: "baseline"}, years, baseline)
    np.testing.assert_allclose(found, [np.nan, np.nan, 0, 2, np.nan, np.nan, np.nan])


def test_no_change_is_the_stored_world_run(model):
    found, stored = compare(model), world.summary(model).sel(location=404)
    assert not found.difference.any()
    np.testing.assert_allclose(found.population.sel(case="what_if"), stored.population, rtol=1e-6)


def test_changes_reproduce_the_scenarios(given):
    kenya = given.place("Kenya")
    high, closed = (scenarios.of_place(given, name, kenya) for name in ("high", "zero_migration"))
    path = high.tfr.dropna("year").to_series().to_dict()
    for changes, truth in (({"tfr": path}, high), ({"net_migration": {2021: 0}}, closed)):
        found = compare(given, **changes).population.sel(case="what_if", variant="medium")
        np.testing.assert_allclose(found, truth.population, rtol=1e-9)


@pytest.mark.parametrize("kind", ["given", "model"])
def test_all_changes_together(kind, request):
    run, centre = request.getfixturevalue(kind), {"given": "medium", "model": "p50"}[kind]
    found = compare(
        run,
        base={"total": 6e7, "year": 2025},
        tfr={2040: 1.5},
        e0_male={2060: 80},
        net_migration={2030: 2e5},
        crises=[{"year": 2035, "deaths": 5e5}],
        mortality_pattern={"name": "model_table"},
        fertility_pattern="constant",
    )
    ours = found.sel(case="what_if", variant=centre)
    reached = ours.population.loc[2025], ours.tfr.loc[2050], ours.e0_male.loc[2070]
    np.testing.assert_allclose(
        [*reached, ours.net_migration.loc[2031]], [6e7, 1.5, 80, 2e5], rtol=1e-4
    )
    last = found.components.sel(year=2101)
    assert np.sign(last).to_numpy().tolist() == [1, -1, 1, -1, 1]
    np.testing.assert_allclose(found.components.sum("component"), found.difference[0], atol=1e-3)


def test_an_earlier_count_corrects_its_cohorts(given, tmp_path):
    people = given.data.population.sel(location=404, year=2019, drop=True)
    census = people.where(people.age != 60, 1.5 * people).expand_dims(year=[2019])
    census.to_series().rename("value").to_csv(tmp_path / "count.csv")
    found = compare(given, base={"file": str(tmp_path / "count.csv")}).by_age.sel(year=2021)
    ratio = (found[1] / found[0]).squeeze()
    np.testing.assert_allclose(ratio, np.where(ratio.age == 62, 1.5, 1) * np.ones((2, 1)))


def test_observations_pull_the_projection_toward_them(model):
    seen = {"e0_female": {2024: 72}, "e0_male": {2024: 67}, "net_migration": {2023: 4e5}}
    found = compare(model, observed=seen)
    before, after = found.sel(case="baseline"), found.sel(case="what_if")
    np.testing.assert_allclose(after.e0_male.sel(year=2024), 67, atol=1e-3)
    np.testing.assert_allclose(after.net_migration.sel(year=2023), 4e5)
    for name, year in (("e0_female", 2030), ("net_migration", 2024)):
        assert (after - before)[name].sel(year=year, variant="p50") > 0


EXPECTED = {
    "fertility_target": ("tfr", 2070, 2.1),
    "mortality_target": ("e0_female", 2050, 75),
    "migration_path": ("net_migration", 2030, 0),
    "new_total": ("population", 2026, 2.2e8),
    "new_census": ("population", 2025, pd.read_csv(EXAMPLES / "census.csv", header=1).value.sum()),
    "newer_observations": ("tfr", 2025, 0.97),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_examples_reach_their_targets(name, model, monkeypatch):
    found, (indicator, year, value) = (
        what_if.compare(*example(name, model, monkeypatch)),
        EXPECTED[name],
    )
    centre = found[indicator].sel(variant="p50" if "p50" in found.variant else "medium", year=year)
    assert centre.sel(case="what_if") == pytest.approx(value, rel=1e-5, abs=1e-3)
    assert centre.sel(case="baseline") != pytest.approx(value, rel=1e-2)
    if name == "newer_observations":
        later = found.tfr.sel(year=2028)
        assert (later.diff("case").sel(variant="p50") < -0.1).all()


def test_the_other_examples(model, monkeypatch):
    others = {"crisis", "age_patterns", "group"}
    others |= {"no_recovery", "faster_decline", "no_migration", "recent_table"}  # of regions
    assert {file.stem for file in EXAMPLES.glob("*.yaml")} == others | set(EXPECTED)
    change = (
        what_if.compare(*example("crisis", model, monkeypatch)).sel(variant="mean").diff("case")
    )
    np.testing.assert_allclose(change.deaths.sel(year=[2029, 2030]).squeeze(), [0, 1e5], rtol=0.05)
    change = (
        what_if.compare(*example("age_patterns", model, monkeypatch))
        .sel(variant="p50")
        .diff("case")
    )
    assert abs(change[["tfr", "e0_female"]].to_dataarray()).max() < 1e-3
    assert (abs(change.mean_age_childbearing.sel(year=2080)) > 1).all()
    assert (abs(change.infant_mortality.sel(year=2040)) > 0.1).all()
    run, group = example("group", model, monkeypatch)
    members = sum(world.series(run, "population", run.place(code)) for code in (68, 170, 218, 604))
    np.testing.assert_allclose(world.series(run, "population", group), members, rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tfr": {2000: 2}}, "what-if of Kenya: The year of tfr is 2000"),
        ({"tfr": {2030: -1}}, r"what_if.Kenya.tfr.2030 cannot be -1"),
        ({"trf": {2030: 2}}, "Did you mean 'tfr'"),
        ({"base": {"total": 55000}}, "Give it in persons"),
        ({"base": {"file": "absent.csv"}}, "there is no file"),
        (
            {"crises": [{"year": 2030, "deaths": 1, "type": "earthquack"}]},
            "Did you mean 'earthquake'",
        ),
        ({"observed": {"tfr": {2024: 3}}}, "need --inputs model"),
        ({"mortality_pattern": {"name": "lee"}}, "lee_carter"),
    ],
)
def test_bad_changes_are_refused(given, changes, message):
    with pytest.raises(InputError, match=message):
        run = given.replace(what_if={"Kenya": changes})
        what_if.compare(run, run.place("Kenya"))


def test_what_ifs_are_among_the_results(few, tmp_path):
    changes = {"KEN": {"tfr": {2022: 2}}}
    results.write(
        Run(few, inputs="given", end_year=2025, what_if=changes, countries="KEN"), tmp_path
    )
    totals = pd.read_csv(tmp_path / "what_if.csv").pivot(
        index="year", columns="case", values="population"
    )
    parts = pd.read_csv(tmp_path / "what_if_components.csv")
    np.testing.assert_allclose(parts.fertility, totals.what_if - totals.baseline, atol=0.01)
    assert parts.total.iloc[-1] < -1e6


@pytest.fixture(scope="module")
def provinces(tmp_path_factory):
    """History alone, of a nation and of two provinces whose rates differ from its own."""
    folder = tmp_path_factory.mktemp("provinces")
    template.write(folder)
    factors = {"population": (0.3, 0.69), "fertility": (1.3, 0.8), "migration": (2, -1)}
    for file in folder.glob("*.csv"):
        table = pd.read_csv(file).query("year <= 2021")
        shares = zip(("Whole", "North", "South"), (1, *factors.get(file.stem, (1, 1))), strict=True)
        parts = [table.assign(location=name, value=table.value * share) for name, share in shares]
        pd.concat(parts).to_csv(file, index=False)
    return Run(folder, method="starter", trajectories=30, end_year=2050, nation="Whole")


def test_provinces_add_up_in_each_trajectory_and_scenario(provinces):
    run, names = provinces, ("Whole", "North", "South")
    whole, north, south = (world.trajectories(run, run.place(name)) for name in names)
    np.testing.assert_allclose(north.by_age + south.by_age, whole.by_age, rtol=1e-6)
    np.testing.assert_allclose(
        north.population, world.series(run, "population", run.place("North")), rtol=1e-6
    )
    assert world.summary(run).attrs["open_accounts"] < 1e-9
    assert (north.population / whole.population)[-1].mean() > 0.31
    free = run.replace(nation=None)
    np.testing.assert_allclose(
        world.trajectories(free, free.place("Whole")).population, whole.population
    )
    whole, north, south = (
        scenarios.projection(run, "high", run.place(n)).population for n in names
    )
    np.testing.assert_allclose(north + south, whole, rtol=1e-9, atol=1e-6)
    with pytest.raises(InputError, match="all of its provinces"):
        run.replace(nation="North").place("North")


def test_a_what_if_of_a_province(provinces):
    found = compare(provinces, "North", net_migration={2025: 0}, uncertain=False)
    np.testing.assert_allclose(found.net_migration.sel(case="what_if", year=2040), 0, atol=1e-3)


def test_a_code_that_yaml_may_have_read_as_octal_is_refused():
    with pytest.raises(InputError, match=r'Austria.*"040"'):
        places.refuse_octal(yaml.safe_load("040"))
    assert [places.refuse_octal(code) for code in ("040", 4, 404, "Kenya")] == [None] * 4


def test_one_count_and_one_year_of_totals_are_history_enough(tmp_path):
    template.write(tmp_path)
    pd.read_csv(tmp_path / "population.csv").query("year == 2021").to_csv(
        tmp_path / "population.csv"
    )
    (tmp_path / "fertility.csv").write_text("year,value\n2020,2.9\n")
    (tmp_path / "mortality.csv").write_text("year,sex,value\n2020,F,70\n2020,M,65\n")
    (tmp_path / "migration.csv").unlink()
    found = (
        world.summary(Run(tmp_path, method="starter", trajectories=30)).sel(variant="p50").squeeze()
    )
    assert found.tfr.sel(year=2021) == pytest.approx(2.9, abs=0.15)
    assert 1.3 < found.tfr.sel(year=2100) < 2.4
    assert 75 < found.e0_female.sel(year=2100) < 92
