"""Result files agree with the arrays, keep names as text, and are replaced all or none."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from wppkit import Run
from wppkit.data.own import layouts, template
from wppkit.data.own.problems import Findings
from wppkit.errors import InputError
from wppkit.run import results, scenarios, world
from wppkit.run.exports import un_layout
from wppkit.run.exports.tables import indicators as all_indicators

NAMES = ["=SUM(A1)", "<script>", "../x", '{{x}}, "y"']


def csv(file):
    return pd.read_csv(file, keep_default_na=False, na_values=[""])


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    template.write(folder)
    for file in folder.glob("*.csv"):
        table = csv(file).query("year >= 2010")
        pd.concat([table.assign(location=name) for name in NAMES]).to_csv(file, index=False)
    return folder


@pytest.fixture(scope="module")
def run(tables):
    chosen = {"scenarios": ["medium", "high"], "exports": ["un", "excel"]}
    return Run(tables, inputs="given", end_year=2025, **chosen)


@pytest.fixture(scope="module")
def out(run, tmp_path_factory):
    results.write(run, folder := tmp_path_factory.mktemp("results"))
    return folder


def test_the_files_agree_with_the_engine(run, out):
    place = run.place("<script>")
    truth = scenarios.projection(run, "high", place).population
    indicators, people = csv(out / "indicators.csv"), csv(out / "population.csv")
    assert list(indicators)[:5] == ["code", "location", "variant", "year", "population"]
    assert list(people)[:7] == ["code", "location", "variant", "year", "sex", "age", "value"]
    assert set(indicators.location) == {"'=SUM(A1)", *NAMES[1:], "All places"}
    assert list(people) == ["code", "location", "variant", "year", "sex", "age", "value"]
    assert f"data set {run.data.name}, profile quick" in (out / "run.txt").read_text()
    chosen = "code == @place.code and variant == 'high'"
    total = truth.sum(["sex", "age"])
    np.testing.assert_allclose(indicators.query(chosen).population, total, rtol=1e-9)
    np.testing.assert_allclose(people.query(chosen).groupby("year").value.sum(), total, rtol=1e-9)
    assert people.age.max() == 100
    stored = results.read(out)
    np.testing.assert_allclose(
        stored["population"].sel(location=place.code, variant="high").dropna("year"), total
    )
    by_age = stored[str(place.code)]["by_age"].sel(variant="high", year=truth.year, age=slice(99))
    np.testing.assert_array_equal(by_age, truth.sel(age=slice(99)))
    assert (stored.attrs["format_version"], stored.attrs["profile"]) == (1, "quick")
    assert json.loads(stored.attrs["input_checksums"]) == run.data.sources


def test_the_un_layout_reads_back(run, out):
    file = out / "un" / "Population1JanuaryBySingleAgeSex.csv"
    found = layouts.read(file, Findings()).query("location == '../x' and year == 2021 and sex < 2")
    truth = run.data.population.sel(location=run.place("../x").code, year=2021)
    assert not found.july.any()
    np.testing.assert_allclose(found.query("age == 30").value, truth.sel(age=30)[::-1], atol=0.5)
    ours = csv(out / "indicators.csv").query("code == 900 and year == 2023 and variant == 'high'")
    theirs = csv(out / "un" / "Demographic_Indicators.csv")
    theirs = theirs.query("LocID == 900 and Time == 2023 and Variant == 'High'")
    np.testing.assert_allclose(
        theirs[["TPopulation1Jan", "TPopulation1July", "Births", "TFR"]] * [1e3, 1e3, 1e3, 1],
        ours[["population", "population_july", "births", "tfr"]],
        rtol=1e-4,
    )


def test_the_un_layout_has_the_median_age_that_the_un_published(wpp2024, reference, tmp_path):
    published = csv(next(reference("../data/chronon-index").rglob("wpp_demind_*")))
    published = published.query("LocID == 900 and Time < 2024").set_index("Time")["MedianAgePop"]
    run = Run("wpp2024", inputs="given", end_year=2025)
    un_layout.write_indicators(run, all_indicators(run), tmp_path)
    ours = csv(tmp_path / "Demographic_Indicators.csv").query("LocID == 900").set_index("Time")
    assert len(published) >= 3
    np.testing.assert_allclose(ours.loc[published.index, "MedianAgePop"], published, atol=0.02)


def test_the_un_layout_has_the_uns_columns(out, reference):
    samples = reference("../data/chronon-index")
    for ours, theirs in (("Demographic_*", "wpp_demind_*"), ("Population1*", "wpp_pop_single*")):
        assert list(csv(next(out.rglob(ours)))) == list(csv(next(samples.rglob(theirs))))


def test_workbooks_keep_names_as_text(run, out):
    place = run.place("=SUM(A1)")
    assert len(list((out / "excel").iterdir())) == len(NAMES)
    book = openpyxl.load_workbook(out / "excel" / f"sum-a1-{place.code}.xlsx")
    assert (book["About"]["B1"].value, book["About"]["B1"].data_type) == ("=SUM(A1)", "s")
    *_, last = book["Male population"].values
    truth = scenarios.projection(run, "high", place).population.sel(year=2026, sex="male")
    assert last[:2] == ("high", 2026)
    np.testing.assert_allclose(last[2:102], truth[:100], atol=0.05)


def contents(folder):
    return {
        file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()
    }


def test_results_are_replaced_all_or_none(run, tmp_path, monkeypatch):
    small = run.replace(countries=["../x"], scenarios=["medium"], exports=["un"])
    results.write(small, tmp_path)
    (tmp_path / "un" / "mine.txt").write_text("mine")
    before, rename = contents(tmp_path), Path.rename

    def full_disk(source, target):
        if source.parent.name == "new" and source.name == "run.nc":
            raise OSError("No space left")
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", full_disk)
        with pytest.raises(OSError, match="No space"):
            results.write(small.replace(end_year=2022), tmp_path)
    assert contents(tmp_path) == before
    results.write(small.replace(exports=[]), tmp_path)
    assert {file.name for file in contents(tmp_path)} == {
        "indicators.csv",
        "population.csv",
        "run.nc",
        "run.txt",
        "mine.txt",
    }


def test_refusals(run, tables, tmp_path):
    with pytest.raises(InputError, match="not a result, and would be lost"):
        results.write(run, tables)
    with pytest.raises(InputError, match="needs trajectories"):
        results.write(run.replace(exports="bayespop"), tmp_path)
    with pytest.raises(InputError, match="missing, damaged"):
        results.read(tmp_path)
    xr.Dataset(attrs={"format_version": 2}).to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    with pytest.raises(InputError, match="newer wppkit"):
        results.read(tmp_path)


def test_trajectories_for_bayespop(tables, tmp_path):
    options = {
        "trajectories": 20,
        "end_year": 2025,
        "countries": "../x",
        "exports": ["bayespop", "un"],
    }
    run = Run(tables, method="starter", **options)
    results.write(run, tmp_path)
    truth = world.series(run, "tfr", run.place("../x")).dropna("year")
    table = csv(tmp_path / "bayespop" / "tfr_trajectories.csv")
    assert list(table) == ["LocID", "Period", "Year", "Trajectory", "TF"]
    found = table.pivot(index="Year", columns="Trajectory", values="TF")
    np.testing.assert_allclose(found, truth, atol=1e-5)
    bands = csv(tmp_path / "indicators.csv").query("location == '../x' and variant == 'p90'")
    np.testing.assert_allclose(bands.tfr.dropna(), truth.quantile(0.9, "trajectory"), atol=1e-5)
