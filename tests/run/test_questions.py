"""Own indicators and events equal direct sums over the trajectories, and reach the files."""

import dataclasses

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import wppkit
from wppkit import Run
from wppkit.config import settings
from wppkit.config.definitions import OF_FLOWS, OF_STOCKS
from wppkit.core.indicators import FLOWS, STOCKS
from wppkit.core.percentiles import PERCENTILES
from wppkit.data import grouping, places
from wppkit.data.own import template
from wppkit.errors import InputError
from wppkit.run import questions, results, scenarios, what_if, world
from wppkit.run.exports import tables

CODES = [276, 392, 404, 634, 682, 752]
FORMULA = "=SUM(A1)/<b>"
INDICATORS = {
    "school_age": {"ages": "6-17"},
    "pension_ratio": {"ages": "67+", "per": {"ages": "20-66"}, "times": 100},
    "mothers": {"ages": "15-49", "sex": "female"},
    FORMULA: {"life_expectancy": 65},
    "boys": {"life_expectancy": 0, "sex": "male"},
    "retired": {"life_expectancy": 70, "sex": "female", "cohort": True},
    "held": {"life_expectancy": 70, "sex": "female", "cohort": True, "hold": True},
    "children": {"completed_fertility": True},
    "teenage": {"births": "15-19", "per": {"person_years": "15-19", "sex": "female"}, "times": 1e3},
    "moved": {"migrants": "all"},
    "died": {"deaths": "all"},
    "peak_year": {"peak": "population"},
    "most_pupils": {"largest": "school_age", "from": 2030},
}
EVENTS = {
    "aged": {"indicator": "share_65_plus", "above": 29, "by": 2045},
    "+smaller": {"indicator": "population", "below": {"ages": "all", "in": 2021}, "in": 2030},
}


def csv(file):
    return pd.read_csv(file, keep_default_na=False, na_values=[""])


@pytest.fixture(scope="module")
def small(starter):
    arrays = "population", "mortality", "fertility", "sex_ratio", "migration", "history"
    locations = starter.locations.loc[CODES]
    cut = {name: getattr(starter, name).sel(location=CODES) for name in arrays}
    groups = places.regions(locations)
    return dataclasses.replace(starter, locations=locations, groups=groups, **cut)


@pytest.fixture(scope="module")
def plain(small):
    """A run of two blocks, with nothing asked of it."""
    norm = {"age_patterns": {"fertility": {"norm": [276, 392, 752]}}}
    return Run(small, seed=3, trajectories=132, end_year=2050, parameters=norm)


@pytest.fixture(scope="module")
def run(plain):
    return plain.replace(
        groups={"Two": ["Germany", "Qatar"]},
        countries=["Germany", "Two"],
        scenarios=["medium", "high"],
        indicators=INDICATORS,
        events=EVENTS,
        exports=["excel", "life_tables", "trajectories", "parquet"],
        only_countries=True,
    )


@pytest.fixture(scope="module")
def out(run, tmp_path_factory):
    results.write(run, folder := tmp_path_factory.mktemp("results"))
    return folder


def spread(paths):
    return [paths.mean(axis=-1), *np.percentile(paths, PERCENTILES, axis=-1)]


@pytest.mark.parametrize("name", ["Germany", "Two"])
def test_own_indicators_are_direct_sums_over_the_trajectories(run, name):
    paths = world.trajectories(run, name)
    people, past = paths.by_age.astype(float), tables.by_age(run, name).sel(variant="estimate")

    def aged(first, last):
        return people.sel(age=slice(first, last)).sum(["sex", "age"])

    whole = xr.concat(
        [past.sum(["sex", "age"]).sel(year=slice(2020)), paths.population], "year", coords="minimal"
    )
    direct = {
        "school_age": aged(6, 17),
        "pension_ratio": 100 * aged(67, None) / aged(20, 66),
        "mothers": people.sel(sex="female", age=slice(15, 49)).sum("age"),
        FORMULA: paths.e65,
        "boys": paths.e0_male,
        "teenage": paths.adolescent_birth_rate,
        "moved": paths.net_migration,
        "died": paths.deaths,
        "peak_year": whole.idxmax("year") + 0 * paths.population,
        "most_pupils": aged(6, 17).sel(year=slice(2030, None)).max("year") + 0 * paths.population,
    }
    each, found = questions.trajectories(run, name), questions.indicators(run, name)
    for indicator, truth in direct.items():
        truth = truth.transpose("year", "trajectory").to_numpy()
        close = {"rtol": 2e-6, "atol": 1.0 if indicator == "moved" else 0, "err_msg": indicator}
        np.testing.assert_allclose(each[indicator], truth, **close)
        bands = (
            found[indicator].sel(year=paths.year).drop_sel(variant=["estimate", "medium", "high"])
        )
        np.testing.assert_allclose(bands, spread(truth), **close)
    shares = {
        "aged": (paths.share_65_plus.sel(year=slice(2045)) > 29).any("year").mean(),
        "+smaller": (paths.population.sel(year=2030) < paths.population[0]).mean(),
    }
    shares = {event: float(share) for event, share in shares.items()}
    assert questions.probabilities(run, name).to_dict() == pytest.approx(shares)
    assert name != "Germany" or all(0 < share < 1 for share in shares.values())


def test_cohorts_are_followed_from_the_estimates_into_each_scenario(run):
    data, high = run.data, scenarios.projection(run, "high", "Germany")
    found = questions.indicators(run, "Germany")

    def rate(name, year, age, **sex):
        source = getattr(data, name).sel(location=276) if year < 2021 else high[name]
        return float(source.sel(year=min(year, 2050), age=age, **sex))

    for variant, year in (("estimate", 2000), ("high", 2040)):
        born = sum(rate("fertility", year - 50 + age, age) for age in range(10, 50))
        assert float(found.children.sel(variant=variant, year=year)) == pytest.approx(born)
    for name, variant, year in (
        *(("retired", "estimate", 1955), ("retired", "high", 2010), ("retired", "high", 2031)),
        ("held", "high", 2045),
    ):
        mx = {age: rate("mortality", year - 70 + age, age, sex="female") for age in range(70, 131)}
        truth = wppkit.life_table(pd.Series(mx), sex="female").ex.iloc[0]
        assert float(found[name].sel(variant=variant, year=year)) == pytest.approx(truth)
    given = found.retired.sel(variant=["estimate", "high"]).notnull().sum("variant")
    assert (given == (given.year <= 2031)).all()  # once each, as long as the cohort gets to 90
    assert found.children.sel(year=slice(1989)).isnull().all()


def test_the_percentiles_of_the_places_asked_for_are_exact(plain):
    run = plain.replace(countries=["Qatar", "Europe"])
    assert len(world.blocks(run)) == 2
    for place in map(run.place, run.settings.countries):
        paths, variants = world.trajectories(run, place), world.summary(run).variant.values
        here = {"variant": variants, "year": paths.year}
        ages = tables.indicators(run).median_age.sel(location=place.code, **here)
        np.testing.assert_allclose(ages, spread(paths.median_age.values), rtol=1e-9)
        people = tables.by_age(run, place).sel(here)
        np.testing.assert_allclose(people, spread(paths.by_age.values), rtol=1e-5)
        assert not np.allclose(world.summary(run).median_age.sel(location=place.code), ages)


def test_no_question_and_no_group_makes_another_world_run(plain, run, monkeypatch):
    assert world.key(run) == world.key(plain)
    before = world.summary(plain)
    monkeypatch.setattr(world, "_task", None)
    other = plain.replace(groups={"Same": ["Europe"], "asia": ["Japan"]})
    same, asia = (world.summary(other).sel(location=other.place(n).code) for n in ("Same", "Asia"))
    np.testing.assert_allclose(same.population, before.population.sel(location=908), rtol=1e-6)
    np.testing.assert_allclose(asia.births, before.births.sel(location=392), rtol=1e-6)
    assert list(world.summary(other).location) == list(other.data.names())
    medium = scenarios.indicators(other, "medium").population
    np.testing.assert_allclose(medium.sel(location=90_002), medium.sel(location=392))


def test_the_answers_reach_the_files_with_their_names_as_text(run, out):
    table, truth = csv(out / "indicators.csv"), questions.indicators(run, "Two")
    assert list(table)[38:] == [f"'{name}" if name == FORMULA else name for name in INDICATORS]
    assert list(table.location.unique()) == ["Germany", "Two"]
    row = table.query("location == 'Two' and variant == 'p90' and year == 2040").iloc[0]
    assert row.pension_ratio == pytest.approx(truth.pension_ratio.sel(variant="p90", year=2040))
    shares = csv(out / "probabilities.csv")
    assert list(shares) == ["code", "location", "event", "probability"]
    assert list(shares.event) == ["aged", "'+smaller"] * 2
    np.testing.assert_allclose(shares.probability[:2], questions.probabilities(run, 276), 0, 1e-6)
    book = openpyxl.load_workbook(out / "excel" / "germany-276.xlsx")
    heading = book["Indicators"][1][39]
    assert (heading.value, heading.data_type) == (FORMULA, "s")
    assert [cell.value for cell in book["Probabilities"][3][:2]] == [
        "+smaller",
        pytest.approx(shares.probability[1], abs=1e-6),
    ]
    assert ("school_age", "persons", "People aged 6-17") in book["About"].values
    stored = results.read(out)
    assert stored["indicator_4"].attrs["own_name"] == FORMULA
    assert stored["school_age"].attrs["units"] == "persons"


def test_life_tables_have_each_columns_own_percentiles(run, out):
    found = csv(out / "life_tables.csv").set_index(["location", "variant", "sex", "age", "year"])
    found, births = found.sort_index(), csv(out / "fertility_rates.csv")
    truth = csv(out / "indicators.csv").set_index(["location", "variant", "year"]).sort_index()
    for name in ("Germany", "Two"):
        for variant in ("estimate", "high", "mean", "p10"):
            own, known = found.loc[name, variant], truth.loc[name, variant].dropna(subset="e0")
            np.testing.assert_allclose(own.ex.loc["male", 0], known.e0_male, atol=1e-4)
            np.testing.assert_allclose(own.ex.loc["both", 65], known.e65, atol=1e-4)
            np.testing.assert_allclose(1000 * own.qx.loc["both", 0], known.infant_mortality, 1e-4)
        mean = births.query("location == @name and variant == 'mean'").groupby("year").rate.sum()
        np.testing.assert_allclose(mean, truth.loc[name, "mean"].tfr.dropna(), rtol=1e-5)
    one = found.xs(2030, level="year").loc["Germany", "high", "female"]
    assert list(one.index) == [*range(101)] and one.qx[100] == 1
    np.testing.assert_allclose([one.dx.sum(), one.Lx.sum()], [1e5, one.Tx[0]], rtol=1e-6)
    np.testing.assert_allclose(one.dx / one.Lx, one.mx, rtol=1e-3)


def test_exported_trajectories_close_their_accounts_by_age(run, out):
    found = xr.load_dataset(out / "trajectories" / "two-90001.nc", decode_timedelta=False)
    paths = world.trajectories(run, "Two")
    np.testing.assert_array_equal(found.population, paths.by_age.transpose("trajectory", ...))
    for name in ("births", "deaths", "net_migration"):
        totals = found[name].astype(float).sum({"sex", "age"} & {*found[name].dims}, skipna=False)
        np.testing.assert_allclose(totals.T, paths[name], rtol=1e-5, atol=1)
    cohort = found.sel(trajectory=5).isel(sex=0)  # of women aged 30, who die at 30 or 31
    died = cohort.deaths.sel(year=2030, age=[30, 31]).mean()
    left = cohort.population.sel(year=2030, age=30) - died
    arrived = cohort.population.sel(year=2031, age=31) - left
    assert abs(arrived - cohort.net_migration.sel(year=2030, age=31)) < 0.1 * died
    assert (found.Conventions, str(found.time.values[0])[:10]) == ("CF-1.8", "2021-01-01")
    rows = pd.read_parquet(out / "trajectories" / "two-90001.parquet")
    rows = rows.query("trajectory == 70 and year == 2040").set_index(["sex", "age"])
    there = found.sel(trajectory=70, year=2040)
    np.testing.assert_array_equal(rows.deaths["male"], there.deaths[1])
    np.testing.assert_array_equal(rows.births, [*there.births.values, *[0] * 101])


def test_only_the_places_asked_for_have_own_indicators(run):
    table = tables.indicator_table(run.replace(only_countries=False))
    assert set(table.dropna(subset="mothers").location) == {"Germany", "Two"}
    assert table.code.nunique() == len(run.data.names())


def test_a_chapter_gets_the_same_questions(run):
    passed = settings.checked(run.settings.notebook_parameters()["options"])
    assert (passed.indicators, passed.events) == (run.settings.indicators, run.settings.events)


@pytest.mark.parametrize(
    ("indicator", "event", "message"),
    [
        ({"ages": "17-6"}, None, "x.ages cannot be '17-6': the last age lies below"),
        ({"ages": "95-104"}, None, r"100\+, and cannot be cut"),
        ({"ages": [6, 17]}, None, "write ages as 6-17"),
        ({"ages": True}, None, "write ages as 6-17"),
        ({"age": "6-17"}, None, "Did you mean 'ages'"),
        ({"sex": "female"}, None, "just one of"),
        ({"ages": 5, "deaths": 5}, None, "just one of"),
        ({"births": "all", "sex": "male"}, None, "sex goes with"),
        ({"life_expectancy": 120}, None, "less than or equal to 100"),
        ({"ages": "65+", "per": "20-64"}, None, r"write \{ages: 20-64\}"),
        ({"ages": "65+", "per": 0}, None, "divided by 0"),
        ({"peak": "populaton"}, None, "Did you mean 'population'"),
        ({"peak": "x"}, None, "defined by itself"),
        ({"ages": 5, "in": 1900}, None, "1950 to 2051"),
        ("tfr", {"indicator": "share65plus", "above": 1}, "Did you mean 'share_65_plus'"),
        ("tfr", {"indicator": "x"}, "give a limit"),
        ("tfr", {"indicator": "x", "above": 2, "below": 1}, "nothing lies"),
        ("tfr", {"indicator": "x", "above": 2, "in": 2051}, "2021 to 2050"),
        ("tfr", {"indicator": "x", "above": 2, "by": 2010}, "2021 to 2050"),
        ({"life_expectancy": 0, "cohort": True}, {"indicator": "x", "above": 90}, "after 1961"),
    ],
)
def test_a_wrong_question_is_refused_before_any_work(
    plain, indicator, event, message, monkeypatch, tmp_path
):
    monkeypatch.setattr(Run, "cached", None)
    with pytest.raises(InputError, match=message):
        asked = {"indicators": {"x": indicator}, "events": {"e": event} if event else {}}
        results.write(plain.replace(countries="Kenya", **asked), tmp_path)


@pytest.mark.parametrize("names", [["TFR"], ["year"], ["old", "Old "], [""], ["a\nb"]])
def test_a_name_that_clashes_is_refused(names):
    with pytest.raises(InputError, match=r"clashes|printable"):
        Run("starter", indicators=dict.fromkeys(names, "births"))


def test_questions_need_places(plain, tmp_path):
    with pytest.raises(InputError, match="setting indicators you need --countries"):
        results.write(plain.replace(indicators={"x": "births"}), tmp_path)


def test_given_rates_on_a_five_year_grid(fetched, tmp_path):
    own = {
        "pupils": {"ages": "5-19"},
        "infants": {"deaths": 0},
        "died": {"deaths": "all"},
        "at_65": {"life_expectancy": 65},
        "children": {"completed_fertility": 50},
    }
    events = {"old": {"indicator": "at_65", "above": 20, "by": 2030}}
    asked = {"countries": ["Japan", "Kenya"], "exports": ["life_tables", "trajectories"]}
    run = Run("wpp2019", inputs="given", end_year=2030, indicators=own, events=events, **asked)
    results.write(run.replace(only_countries=True), tmp_path)
    table = csv(tmp_path / "indicators.csv").query("location == 'Kenya' and variant == 'medium'")
    truth = scenarios.projection(run, "medium", "Kenya")
    np.testing.assert_allclose(table.pupils, truth.population[:, :, 1:4].sum(["sex", "age"]))
    np.testing.assert_allclose(table.infants, truth.deaths[:, :, 0].sum("sex", skipna=False) / 5)
    np.testing.assert_allclose(table[["died", "at_65"]], table[["deaths", "e65"]], 1e-6)
    rates = run.data.fertility.sel(location=404)
    born = 5 * sum(float(rates.sel(year=1975 + age, age=age)) for age in range(15, 50, 5))
    assert table.children.iloc[1] == pytest.approx(born, abs=1e-5)
    assert list(csv(tmp_path / "probabilities.csv").probability) == [1, 0]
    assert "each probability is 0 or 1" in (tmp_path / "run.txt").read_text()
    with pytest.raises(InputError, match=r"cannot be cut at `ages: 6-17`. Write 5-19"):
        questions.check(run.replace(indicators={"x": {"ages": "6-17"}}, events={}))


def test_trajectories_on_a_five_year_grid_with_assumed_migrants(fetched, tmp_path):
    data, codes = Run("wpp2019").data, [124, 276, 392, 404, 484, 528, 586, 752, 840]
    arrays = "population", "mortality", "fertility", "sex_ratio", "migration", "history"
    cut = {name: getattr(data, name).sel(location=codes) for name in (*arrays, "early_migration")}
    data = dataclasses.replace(data, locations=data.locations.loc[codes], groups={}, **cut)
    own = {"moved": {"migrants": "all"}, "died": {"deaths": "all"}, "e": {"life_expectancy": 65}}
    file = trajectory_file(tmp_path / "n.csv", "Migration", [50, 100], range(2023, 2040, 5))
    run = Run(
        data,
        trajectories=8,
        end_year=2040,
        parameters={"age_patterns": {"fertility": {"norm": [276, 392, 752]}}},
        groups={"Three": [276, 404, 484]},
        indicators=own,
        trajectory_files={"net_migration": file},
    )
    found = questions.trajectories(run, "Three")
    for name, built_in in zip(own, ("net_migration", "deaths", "e65"), strict=True):
        np.testing.assert_allclose(found[name], found[built_in], rtol=1e-5)
    np.testing.assert_allclose(world.series(run, "net_migration", 404)[0, :2], [1e4, 2e4], 1e-6)
    medium = scenarios.of_place(run, "medium", 404).net_migration
    np.testing.assert_allclose(medium[:-1], 1.5e4, rtol=1e-6)


def test_provinces_that_add_up_keep_their_events_by_age(tmp_path):
    template.write(tmp_path)
    for file in tmp_path.glob("*.csv"):
        table, is_count = csv(file).query("year >= 2010"), file.stem in ("population", "migration")
        shares = {"Whole": 1, "North": 0.6, "South": 0.4}
        parts = [
            table.assign(location=name, value=table.value * (share if is_count else 1))
            for name, share in shares.items()
        ]
        pd.concat(parts).to_csv(file, index=False)
    own = {"moved": {"migrants": "all"}, "born": {"births": "all"}}
    small = {"method": "starter", "trajectories": 8, "end_year": 2025}
    found = questions.trajectories(Run(tmp_path, nation="Whole", indicators=own, **small), "North")
    assert abs(found.net_migration).max() > 1000
    np.testing.assert_allclose(found.moved, found.net_migration, atol=0.1)
    np.testing.assert_allclose(found.born, found.births, rtol=1e-6)


def trajectory_file(file, column, values, years=range(2021, 2051), place=404):
    rows = [(place, y, k + 1, value) for y in years for k, value in enumerate(values)]
    pd.DataFrame(rows, columns=["LocID", "Year", "Trajectory", column]).to_csv(file, index=False)
    return file


def test_exported_trajectories_give_the_same_world_under_another_seed(plain, tmp_path):
    few = plain.replace(trajectories=16, end_year=2100)  # the ages of mothers look ahead to 2100
    results.write(few.replace(countries="all", exports="bayespop"), tmp_path)
    again = few.replace(seed=4, trajectory_files=tmp_path / "bayespop")
    for name in ("Qatar", "World"):
        found, truth = (world.series(one, "population", name) for one in (again, few))
        np.testing.assert_allclose(found, truth, rtol=2e-5)
        assert float(truth[-1].std() / truth[-1].mean()) > 0.01


def test_a_users_trajectories_drive_one_country_and_the_others_offset_it(plain, tmp_path):
    few = plain.replace(trajectories=16)
    files = {
        "tfr": trajectory_file(tmp_path / "f.csv", "TF", [2, 3], range(2024, 2051), "Kenya"),
        "e0_male": trajectory_file(tmp_path / "m.csv", "e0", [70, 72]),
        "net_migration": trajectory_file(tmp_path / "n.csv", "Migration", [100, -50, 10, 10]),
    }
    run = few.replace(trajectory_files=files)
    found, before = (world.trajectories(one, "Kenya").isel(year=slice(-1)) for one in (run, few))
    np.testing.assert_allclose(found.tfr[3:], [[2, 3] * 8] * 27, rtol=1e-6)
    np.testing.assert_allclose(found.tfr[:3], before.tfr[:3], rtol=1e-6)
    np.testing.assert_allclose(found.e0_male, [[70, 72] * 8] * 30, atol=0.01)
    gaps = [one.e0_female - one.e0_male for one in (found, before)]
    np.testing.assert_allclose(*gaps, atol=0.02)
    np.testing.assert_allclose(found.net_migration, [[1e5, -5e4, 1e4, 1e4] * 4] * 30, rtol=1e-6)
    assert world.summary(run).attrs["unbalanced_migrants"] < 1e-5
    xr.testing.assert_allclose(*(world.series(one, "tfr", "Japan") for one in (run, few)))
    medium = scenarios.indicators(run, "medium").sel(year=2040)
    assert float(medium.tfr.sel(location=404)) == pytest.approx(2.5)
    np.testing.assert_allclose(medium.net_migration.sel(location=[404, 900]), [1e4, 0], atol=0.01)
    with pytest.raises(InputError, match="balances the world's migration again"):
        what_if.compare(run.replace(what_if={"Japan": {"tfr": {2030: 2}}}), "Japan")
    key = world.key(run)
    trajectory_file(files["e0_male"], "e0", [70, 73])
    assert world.key(few.replace(trajectory_files=files)) != key


@pytest.mark.parametrize(
    ("quantity", "content", "message"),
    [
        ("tfr", {"years": range(2021, 2040)}, "covers 2021 to 2039"),
        ("tfr", {"years": range(2023, 2060, 5)}, "steps of 5 years"),
        ("tfr", {"years": [2021, 2022, 2050]}, "no value for Kenya in 2023, trajectory 1"),
        ("tfr", {"place": 4}, "no country of starter"),
        ("net_migration", {"values": [50_000]}, "must be thousands"),
        ("net_migration", {"years": range(2024, 2060)}, "starts in 2024, but must in 2021"),
    ],
)
def test_trajectories_that_do_not_fit_are_refused(plain, tmp_path, quantity, content, message):
    column = "TF" if quantity == "tfr" else "Migration"
    file = trajectory_file(tmp_path / "mine.csv", column, **{"values": [2.5]} | content)
    with pytest.raises(InputError, match=f"mine.csv .*{message}"):
        results.write(plain.replace(trajectory_files={quantity: file}), tmp_path / "out")


def test_every_built_in_indicator_is_defined():
    assert ([*OF_STOCKS], [*OF_FLOWS]) == ([*STOCKS], [*FLOWS])


def test_the_eu_and_the_oecd_are_built_in(starter):
    run = Run("starter", groups={"EEA": ["EU", "Norway", "Iceland"]})
    eu, oecd = (set(run.place(name).members) for name in ("the European Union", "oecd"))
    assert (len(eu), len(oecd), len(eu & oecd)) == (27, 38, 22)
    assert (run.place("EEA").code, len(run.place("EEA").members)) == (90_001, 29)
    people = starter.population.sel(year=2020, location=list(eu)).sum()
    assert people == pytest.approx(447.3e6, rel=0.01)  # Eurostat, 1 January 2020
    assert len(Run("starter", groups={"EU": ["France"]}).place("EU").members) == 1


def test_no_name_stands_for_two_codes(small):
    twice = small.groups | {5: places.group(5, "japan", [392]), 6: places.group(6, "Asia", [392])}
    names = grouping.completed(dataclasses.replace(small, groups=twice)).names()
    assert (names[5], names[6], names[935]) == ("japan (group 5)", "Asia (group 6)", "Asia")
    with pytest.raises(InputError, match="too much alike"):
        grouping.with_own(small, {"Gulf": ["Qatar"], "gulf": ["Japan"]})
