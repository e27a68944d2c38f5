"""`wppkit data add`, on an invented world written in the layout of the UN's downloads."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wppkit import Run
from wppkit.cli import main
from wppkit.core import grid, projection
from wppkit.data import added, loading
from wppkit.data.formats import un_bulk
from wppkit.data.revisions import official
from wppkit.errors import InputError
from wppkit.run import fallbacks, scenarios
from wppkit.run.exports.tables import to_published_ages

KENYA, TOGO = 404, 768
PEOPLE, LATER = (f"Population1JanuaryBySingleAgeSex_Medium_{y}" for y in ("1950-2023", "2024-2100"))


@pytest.fixture(scope="module")
def truth(starter):
    """Two countries in 2020-2027, whose women of 25 gain 5,000 migrants a year."""
    own = {"location": [KENYA, TOGO], "year": 2020}
    start, *rates = (
        getattr(starter, name).sel(own, drop=True).astype(float)
        for name in ("population", "mortality", "fertility")
    )
    mortality = grid.extend_mortality(rates[0].sel(age=slice(100)))
    migrants = 5000.0 * ((start.age == 25) & (start.sex == "female"))
    mortality = mortality.expand_dims(year=range(2020, 2027))
    return projection.project(start, mortality, rates[1].sel(age=slice(15, 49)), 1.03, migrants)


def frame(**columns):
    """Rows with the UN's labels, and after them those of the world and of another variant."""
    rows = xr.Dataset(columns).to_dataframe().dropna(how="all").reset_index()
    rows = rows.rename(columns={"location": "LocID", "year": "Time", "age": "AgeGrpStart"})
    rows = rows.assign(Location="Place, The", Variant="Medium", MidPeriod=rows["Time"])
    if "AgeGrpStart" in rows:
        rows["AgeGrpSpan"] = np.where(rows["AgeGrpStart"] == 100, -1, 1)
    other = rows.assign(Variant="Median PI", **dict.fromkeys(columns, 1.0))
    return pd.concat([rows, rows.query("LocID == @KENYA").assign(LocID=900), other])


@pytest.fixture(scope="module")
def files(truth):
    people = to_published_ages(truth.population)
    women, men = (people.sel(sex=s, age=slice(100), drop=True) / 1e3 for s in ("female", "male"))
    counts, rates = frame(PopMale=men, PopFemale=women), truth.mortality
    rates = rates.sel(age=slice(100))
    steps, total = {"year": slice(2026)}, truth.population.sum(["sex", "age"]) / 1e3
    found = {
        PEOPLE: counts.query("Time < 2024"),
        LATER: counts.query("Time >= 2024"),
        "Fertility_by_Age1": frame(ASFR=1e3 * truth.fertility.sel(steps).sel(age=slice(15, 49))),
        "Demographic_Indicators_Medium": frame(
            TPopulation1Jan=total, SRB=0 * total + 103, NetMigrations=0 * total + 5
        ),
    }
    for sex in ("Female", "Male"):
        rows = frame(mx=rates.sel(steps).sel(sex=sex.lower(), drop=True)).assign(Sex=sex)
        found[f"Life_Table_Complete_Medium_{sex}"] = rows
    return found


def packed(rows):
    return gzip.compress(rows.to_csv(index=False).encode("utf-8-sig"), 1)


@pytest.fixture
def add(tmp_path, monkeypatch):
    """Add tables by name to a cache that has no catalogued file."""
    monkeypatch.delenv("WPPKIT_DATA", raising=False)
    monkeypatch.setenv("WPPKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(loading, "load", loading.load.__wrapped__)

    def adding(tables):
        for name, rows in tables.items():
            (tmp_path / f"WPP2024_{name}.csv.gz").write_bytes(packed(rows))
        return "\n".join(official.add(tmp_path / f"WPP2024_{name}.csv.gz" for name in tables))

    return adding


def test_the_files_give_back_their_world_and_an_update_replaces_a_country(
    add, files, truth, tmp_path, capsys
):
    assert "do not make wpp2024 yet" in add({PEOPLE: files[PEOPLE]})
    assert loading.default_name() == "starter"
    add({name: rows for name, rows in files.items() if name != PEOPLE})
    run = Run(inputs="given", end_year=2026)
    assert run.data.name == "wpp2024" and run.place("Western Africa").members == (TOGO,)
    kenya = truth.population.sel(location=KENYA, year=2027, age=slice(90))
    found = scenarios.projection(run, "medium", "Kenya").population.sel(year=2027, age=slice(90))
    np.testing.assert_allclose(found, kenya.transpose(*found.dims), rtol=1e-6)
    moved = run.data.migration.sel(year=2024, sex="female", age=25)
    np.testing.assert_allclose(moved, 5000, atol=0.1)
    published = run.data.published.population.sel(variant="medium", year=2027)
    total = truth.population.sel(location=TOGO, year=2027).sum()
    assert published.sel(location=TOGO).item() == pytest.approx(total.item())
    assert published.sel(location=900).isnull()  # two countries are not the UN's world
    assert "no term for HIV" in fallbacks.notes(run.replace(inputs="model"))[0]

    togo = pd.concat([files[PEOPLE], files[LATER]]).query("LocID == @TOGO")
    with zipfile.ZipFile(tmp_path / "update.zip", "w") as archive:
        rows = togo.assign(PopMale=0.9 * togo.PopMale).to_csv(index=False)
        archive.writestr("WPP2024_Population1JanuaryBySingleAgeSex_Medium_Update.csv", rows)
    assert main(["data", "add", str(tmp_path / "update.zip")]) == 0
    assert "replaces the population of Togo" in capsys.readouterr().out
    ratio = Run().data.population.sum("age") / run.data.population.sum("age")
    np.testing.assert_allclose(ratio.sel(year=2024), [[1, 1], [1, 0.9]])


def test_without_the_later_population_the_base_year_is_projected(add, files, truth):
    said = add({name: rows for name, rows in files.items() if name != LATER})
    assert "1 January 2024 is projected" in said
    base = Run().data.population.sel(year=2024).sum(["sex", "age"])
    np.testing.assert_allclose(base, truth.population.sel(year=2024).sum(["sex", "age"]), rtol=1e-5)
    before = added.complete()
    with pytest.raises(InputError, match="gives other values"):
        add({"other": files[PEOPLE].assign(PopMale=7)})
    with pytest.raises(InputError, match=r"Nothing was added.*no fertility for Togo in 2020"):
        add({"Fertility_by_Age1": files["Fertility_by_Age1"].query("LocID != @TOGO")})
    assert added.complete() == before


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda rows: pd.concat([rows, rows.query("LocID == @KENYA")[:1]]),
            "AgeGrpStart 0: the row is there twice",
        ),
        (lambda rows: rows.assign(PopMale=-1), "PopMale is negative"),
        (lambda rows: rows.assign(PopMale="many"), "Column PopMale: .*'many'"),
        (lambda rows: rows.assign(Time=1800, MidPeriod=1800), "Time must be a whole number"),
        (lambda rows: rows.assign(MidPeriod=rows.Time + 0.5), "1 July"),
        (lambda rows: rows.assign(AgeGrpSpan=5), "ages are grouped"),
        (lambda rows: rows.assign(PopFemale=100 / 101), "percentages"),
        (lambda rows: rows.drop(columns="LocID"), "no column LocID"),
    ],
)
def test_refusals(files, change, cause):
    with pytest.raises(InputError, match=cause):
        un_bulk.read("people.csv", gzip.GzipFile(fileobj=io.BytesIO(packed(change(files[PEOPLE])))))


def test_pieces_join_and_a_cut_download_is_named(files, monkeypatch):
    content = packed(files[PEOPLE])
    whole = un_bulk.read("people.csv", gzip.GzipFile(fileobj=io.BytesIO(content)))
    monkeypatch.setattr(un_bulk, "_PIECE", 5000)
    assert whole.equals(un_bulk.read("people.csv", gzip.GzipFile(fileobj=io.BytesIO(content))))
    with pytest.raises(InputError, match=r"people\.csv is cut short"):
        un_bulk.read("people.csv", gzip.GzipFile(fileobj=io.BytesIO(content[:-99])))


def test_real_rows_of_the_uns_files(reference):
    (file,) = reference("../data/chronon-index").rglob("wpp_pop_single_age*")
    japan = un_bulk.read(file.name, gzip.GzipFile(file)).sel(location=392, year=2023, age=100)
    assert (japan["male"].item(), japan["female"].item()) == pytest.approx((16_703, 103_321))
