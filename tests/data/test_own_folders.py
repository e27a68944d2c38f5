"""A folder of tables as a data set: places, checks, what is filled in, and published layouts."""

import shutil

import numpy as np
import pandas as pd
import pytest

from wppkit.core import graduation, grid, life_tables, projection
from wppkit.core.types import SEXES, abridged_ages
from wppkit.data import catalogue, own
from wppkit.data.own import layouts, limits, template
from wppkit.data.own.problems import Findings
from wppkit.errors import InputError

KENYA = 404


@pytest.fixture
def folder(tmp_path):
    template.write(tmp_path / "tables")
    return tmp_path / "tables"


def edit(folder, name, change):
    table = pd.read_csv(folder / f"{name}.csv", keep_default_na=False)
    change(table).to_csv(folder / f"{name}.csv", index=False)


def rename(folder, *names):
    for file in folder.glob("*.csv"):
        edit(folder, file.stem, lambda t: pd.concat([t.assign(location=name) for name in names]))


def messages(folder):
    return "\n".join(map(str, own.check(folder)))


def test_the_template_recovers_the_country_it_was_made_from(folder, starter):
    assert own.check(folder) == []
    data, truth = own.load(folder), starter.population.sel(location=KENYA)
    assert (data.base_year, data.is_own) == (2021, True)
    ours = data.population[0]
    np.testing.assert_allclose(ours.sel(year=2021)[:, :80], truth.sel(year=2021)[:, :80], rtol=0.04)
    total = truth.sum(["sex", "age"]).sel(year=ours.year)
    np.testing.assert_allclose(ours.sum(["sex", "age"]), total, rtol=0.015)
    for name, tolerance in {"tfr": 1e-3, "e0_female": 0.05, "net_migration": 1}.items():
        theirs = starter.history[name].sel(location=KENYA, year=data.history.year)
        if name == "net_migration":  # the template gives every tenth year's
            theirs = theirs.where(theirs.year % 10 == 0)
        np.testing.assert_allclose(data.history[name][0], theirs, atol=tolerance)
    assert any("graduated to single ages" in note for note in data.notes)
    with pytest.raises(InputError, match="already in use"):
        template.write(folder)


def test_codes_and_names(folder):
    rename(folder, "NA", "NO", "040", "cote d'ivoire", "../x", "{{x}}", "=SUM(A1)")
    edit(
        folder, "fertility", lambda t: t.replace({"cote d'ivoire": "CÔTE D’IVOIRE", "NO": "Norway"})
    )
    data = own.load(folder)
    assert data.locations.index[:4].tolist() == [40, 384, 516, 578]
    assert set(data.locations.name[4:]) == {"../x", "{{x}}", "=SUM(A1)"}
    assert data.locations.index[4:].min() >= 10**6
    assert len(data.place("All places").members) == 7


def test_a_code_depends_on_the_name_alone_and_states_are_no_countries(folder):
    alone = own.load(folder).locations.index[0]
    rename(folder, "CA", "TX", "MY PLACE")
    data = own.load(folder)
    assert data.place("MY PLACE").code == alone
    assert "Canada" not in data.locations.name.values


def test_every_problem_is_listed_at_once(folder):
    edit(
        folder,
        "population",
        lambda t: t.drop(3).assign(value=lambda u: u.value.mask(u.index == 50, -1)),
    )
    edit(folder, "mortality", lambda t: pd.concat([t, t[:1].assign(value=0.5)]))
    edit(folder, "fertility", lambda t: t.assign(value=1000 * t.value))
    edit(folder, "sex_ratio", lambda t: t.assign(value="high"))
    found = messages(folder)
    for expected in (
        "Error: population.csv, row 5: The population of My place in 1990 lacks age 15.",
        "Error: population.csv, row 51: The population value is -1.",
        "It has the place, year, sex and age of row 2.",
        "Error: fertility.csv, row 2: The fertility value is",
        "Error: sex_ratio.csv, row 2: The value is 'high'.",
    ):
        assert expected in found
    with pytest.raises(InputError, match="lacks age 15"):
        own.load(folder)


def test_thousands_are_suspect_and_unchanged(folder):
    before = own.load(folder).population.sel(year=2021).sum()
    rename(folder, "Kenya")
    edit(folder, "population", lambda t: t.assign(value=t.value / 1000))
    assert "Warning: population.csv" in messages(folder)
    np.testing.assert_allclose(own.load(folder).population.sel(year=2021).sum(), before / 1000)


def test_missing_tables_and_misspelt_places(folder):
    edit(folder, "migration", lambda t: t.assign(location="My palce"))
    (folder / "mortality.csv").unlink()
    assert "It has no mortality table" in messages(folder)
    assert "Did you mean 'My place'?" in messages(folder)


def test_limits(folder, monkeypatch):
    rename(folder, "a", "b", "c")
    monkeypatch.setattr(limits, "PLACE_YEARS", 300)
    assert "pass the limit of 300" in messages(folder)
    monkeypatch.setattr(limits, "PLACES", 2)
    assert "names 3 places" in messages(folder)


def test_the_base_year(folder):
    for name in ("mortality", "fertility", "migration"):
        edit(folder, name, lambda t: t[t.year <= 2020])
    assert (own.load(folder).base_year, own.load(folder, given=True).base_year) == (2021, 2010)
    edit(folder, "population", lambda t: t[t.year == 2021])
    with pytest.raises(InputError, match="--inputs model"):
        own.load(folder, given=True)
    edit(folder, "population", lambda t: t.assign(year=2015))
    assert own.load(folder).base_year == 2021


def test_totals_without_ages_are_met(folder):
    (folder / "fertility.csv").write_text("location,year,value\nMy place,2020,3.4\n")
    (folder / "mortality.csv").write_text("year,sex,age,value\n2020,f,,66\n2020,m,,61\n")
    (folder / "migration.csv").write_text("year,value\n2020,-5000\n")
    data = own.load(folder)
    np.testing.assert_allclose(data.fertility.sum("age"), 3.4)
    np.testing.assert_allclose(grid.life_expectancy(data.mortality)[0, -1], [66, 61])
    np.testing.assert_allclose(data.migration.sum(["sex", "age"]), -5000)


@pytest.mark.parametrize("form", ["mx", "qx", "lx", "counts"])
@pytest.mark.parametrize("ages", [np.arange(101), abridged_ages(85), abridged_ages(65)], ids=len)
def test_any_life_table_keeps_life_expectancy(folder, starter, form, ages):
    truth, parts = starter.mortality.sel(location=KENYA, year=2020), []
    for sex in SEXES:
        table = life_tables.life_table(truth.sel(sex=sex).to_numpy(), sex)
        lx, lived = table.lx[ages].to_numpy(), graduation.regroup(table.Lx, table.age, ages)
        deaths = -np.diff(lx, append=0)
        columns = {"mx": deaths / lived, "qx": deaths / lx, "lx": lx}
        columns = (
            {form: columns[form]} if form in columns else {"deaths": deaths, "exposure": lived}
        )
        parts.append(pd.DataFrame({"year": 2020, "sex": sex, "age": ages, **columns}))
    pd.concat(parts).to_csv(folder / "mortality.csv", index=False)
    ours = grid.life_expectancy(own.load(folder).mortality)[0, -1]
    guessed = form in ("qx", "lx") and ages[-1] == 65  # these say nothing of the open group
    np.testing.assert_allclose(ours, grid.life_expectancy(truth), atol=0.8 if guessed else 0.1)


def test_migration_is_the_residual_of_consecutive_counts(folder):
    data = own.load(folder, given=True)
    rates = (
        getattr(data, name)[0] for name in ("mortality", "fertility", "sex_ratio", "migration")
    )
    result = projection.project(data.population[0, -1], next(rates).sel(year=[2021, 2022]), *rates)
    result.population.to_series().rename("value").to_csv(folder / "population.csv")
    (folder / "migration.csv").unlink()
    found = own.load(folder).history.net_migration[0].sel(year=[2021, 2022])
    np.testing.assert_allclose(found, result.migration.sum(["sex", "age"])[:2], rtol=1e-6)


@pytest.fixture
def sample(fetched):
    def find(pattern):
        root = catalogue.path("PPgp/wpp2024/data/UNlocations.txt").parents[3]
        if not (files := sorted(root.glob(pattern))):
            pytest.skip(f"the format sample {pattern} is absent")
        return files

    return find


def records(file):
    findings = Findings()
    found = layouts.read(file, findings)
    assert not findings.failed
    return found


def test_the_uns_csv_downloads(sample, tmp_path):
    for file in sample("chronon-index/**/wpp_[lp]*e[d_]*.csv.gz") + sample("petedodd/**/PD.Rdata"):
        if "complete" not in file.name:
            shutil.copy(file, tmp_path)
    data = own.load(tmp_path)
    assert data.locations.name.tolist() == ["Japan", "Nigeria"]
    assert data.base_year == 2024
    japan = data.population.sel(location=392, year=2024).sum()
    assert japan == pytest.approx(124_071_000, rel=2e-3)
    assert data.history.e0_female.sel(location=392, year=2023) == pytest.approx(87.74, abs=0.05)
    assert data.history.tfr.sel(location=566, year=2019) == pytest.approx(4.86, abs=0.02)
    world = records(sample("chronon-index/**/wpp_demind*")[0]).query("year == 2023")
    values = world.set_index(["quantity", "sex"]).value
    assert values["population_total", 2] == 8_056_505_564
    assert [values["tfr", 2], values["e0", 1], values["sex_ratio", 2]] == pytest.approx(
        [2.2505, 70.5472, 1.055]
    )


def test_the_uns_workbook_and_a_users_copy_of_its_sheet(sample):
    files = sample("jqnmunozdiaz/**/UN_PPP*.xlsx") + sample("kocsigabor99/**/UN_PPP*.csv")
    for file in files:
        found = (
            records(file).query("year == 2050").drop_duplicates("location").set_index("location")
        )
        assert found.loc["World", ["quantity", "july"]].tolist() == ["population_total", 1]
        assert found.value["World"] == pytest.approx(9_664_378_587)
        assert 4e6 < found.value["516"] < 5e6


def test_data_portal_exports(sample, tmp_path):
    (file,) = sample("chrisdwells/**/unpopulation*.csv")
    findings = Findings()
    assert layouts.read(file, findings) is None
    assert (
        "'Percentage of total population by broad age group' is not" in findings.problems[0].cause
    )
    table = pd.read_csv(file)[:3].assign(IndicatorName="Population by 5-year age groups and sex")
    table.to_csv(tmp_path / file.name, index=False)
    found = records(tmp_path / file.name)
    assert found.age.tolist() == [0, 15, 65]
    assert found.value.tolist() == table.Value.tolist()


def test_the_r_packages_wide_tables(sample, tmp_path, wpp2024):
    for file in sample("Balisa50/**/*.tsv") + sample("PPgp/wpp2024/data-raw/tfr.txt"):
        shutil.copy(file, tmp_path)
    data = own.load(tmp_path)
    ours, theirs = (d.population.sel(location=270).sum(["sex", "age"]) for d in (data, wpp2024))
    assert (data.base_year, data.locations.iso3.tolist()) == (2024, ["GMB"])
    np.testing.assert_allclose(ours, theirs, rtol=2e-3)
    np.testing.assert_allclose(data.history.tfr[0], wpp2024.history.tfr.sel(location=270))
    assert data.mortality[0].sel(year=1950, sex="female", age=1) == 0.16501941


def test_hmd_and_hfd_text(sample, folder):
    for name in ("mortality", "fertility", "migration", "sex_ratio"):
        (folder / f"{name}.csv").unlink()
    rename(folder, "GBR")
    for file in sample("DavidJempson/**/*_1x1.txt"):
        shutil.copy(file, folder)
    lines = sample("schmert/**/asfrRR.txt")[0].read_text().splitlines()
    kept = [*lines[:3], *(line for line in lines if line.startswith(("AUT", "GBR_NP")))]
    (folder / "asfrRR.txt").write_text("\n".join(kept))
    history = own.load(folder).history.sel(location=826, year=2010)
    assert history.e0_female == pytest.approx(82.35, abs=0.1)
    assert history.tfr == pytest.approx(1.92, abs=0.02)


def test_an_hmd_life_table_has_lx_beside_person_years(tmp_path):
    table = life_tables.life_table(np.geomspace(1e-4, 0.5, 111), "male").rename(
        columns={"age": "Age"}
    )
    table.insert(0, "Year", 2020)
    title = "Sweden, Life tables (period 1x1), Males\tLast modified: 01 Jan 2025\n\n"
    (tmp_path / "mltper_1x1.txt").write_text(title + table.to_string(index=False))
    found = records(tmp_path / "mltper_1x1.txt")
    assert set(zip(found.quantity, found.location, found.sex, strict=True)) == {
        ("mortality", "Sweden", 1)
    }
    np.testing.assert_allclose(found.value, table.mx, atol=1e-6)
