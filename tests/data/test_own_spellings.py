"""Files as people save them give the result of clean ones, or an error that names the cause."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wppkit import Run
from wppkit.data import own
from wppkit.data.own import layouts, limits, template
from wppkit.data.own.problems import Findings
from wppkit.run import scenarios

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
SEXES = [("female", "male"), ("F", "M"), ("Female", "Male"), ("WOMEN", "MEN")]


def number(value, decimal, thousands):
    text = np.format_float_positional(value, trim="-")
    whole, point, fraction = text.partition(".")
    whole = "-" * text.startswith("-") + f"{abs(int(whole)):,}".replace(",", thousands)
    return whole + decimal * bool(point) + fraction


def save(table, path, encoding="utf-8", sep=",", decimal=".", thousands="", sexes=SEXES[0],
         case=str, titles=False, blanks=False, plus=False, newline="\n", form="csv"):  # fmt: skip
    table = table.copy()
    if "sex" in table:
        table["sex"] = table.sex.map(dict(zip(SEXES[0], sexes, strict=True)))
    if plus and "age" in table:
        table["age"] = table.age.astype(str) + np.where(table.age == table.age.max(), "+", "")
    if form != "xlsx":
        table["value"] = [number(value, decimal, thousands) for value in table.value]
    rows = [[case(name) for name in table], *table.to_numpy().tolist()]
    rows = [["Table 1; by age, in 2020"], [], *rows] if titles else rows
    rows = [*rows[:4], [], *rows[4:], [""] * table.shape[1]] if blanks else rows
    if form == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        return book.save(path.with_suffix(".xlsx"))
    quoted = ([f'"{cell}"' if sep in str(cell) else str(cell) for cell in row] for row in rows)
    content = "".join(sep.join(row) + newline for row in quoted).encode(encoding)
    return path.with_suffix(f".{form}").write_bytes(
        gzip.compress(content, 1) if form == "csv.gz" else content
    )


@pytest.fixture(scope="module")
def canada(reference):
    folder = reference("estimation/ccmpp-canada")
    sources = {
        "population": ("base_population", "pop"),
        "mortality": ("life_table", "mx"),
        "fertility": ("fertility", "asfr"),
        "migration": ("migration", "mig"),
        "sex_ratio": ("srb", "srb"),
    }
    tables = {}
    for name, (file, column) in sources.items():
        table = pd.read_csv(folder / f"in_{file}.csv.gz")
        table = table.assign(location="Canada", value=table[column])
        tables[name] = table.filter(["location", "year", "sex", "age", "value"])
    return tables


def written(tables, folder, **spelling):
    folder.mkdir()
    for name, table in tables.items():
        save(table, folder / name, **spelling)
    return folder


def test_canada_projects_as_the_reference_has_it(canada, reference, tmp_path):
    data = own.load(written(canada, tmp_path / "canada"), given=True)
    run = Run(data, inputs="given", end_year=2019, method="starter")
    ours = scenarios.projection(run, "medium", run.place("CAN")).population.to_series()
    theirs = pd.read_csv(reference("estimation/ccmpp-canada") / "out_end_population.csv.gz")
    theirs = theirs.set_index(["year", "sex", "age"])["pop"]
    assert (
        data.mortality[0].sel(year=slice(1950, 2019)).to_series().tolist()
        == canada["mortality"].value.tolist()
    )
    # The reference runs on given lx and Lx, whose a0 and open group do not follow from its rates.
    np.testing.assert_allclose(
        ours.drop(100, level="age"), theirs.drop(100, level="age"), rtol=5e-4
    )
    np.testing.assert_allclose(*(p.groupby("year").sum() for p in (ours, theirs)), rtol=1e-4)


@pytest.mark.parametrize(
    "spelling",
    [
        {"encoding": "utf-8-sig", "newline": "\r\n", "case": str.upper, "sexes": SEXES[1]},
        {"encoding": "utf-16", "sep": "\t", "titles": True, "blanks": True, "plus": True},
        {"encoding": "cp1252", "sep": ";", "decimal": ",", "thousands": "."},
        {"sep": ";", "decimal": ",", "thousands": "\u202f", "sexes": SEXES[2]},
        {"thousands": ",", "form": "csv.gz"},
        {"form": "xlsx", "titles": True, "plus": True},
    ],
    ids=str,
)
def test_canada_is_the_same_in_every_spelling(canada, tmp_path, spelling):
    short = {name: table[table.year < 1955] for name, table in canada.items()}
    clean = own.load(written(short, tmp_path / "clean"), given=True)
    data = own.load(written(short, tmp_path / "saved", **spelling), given=True)
    for name in short:  # a workbook keeps 16 digits
        np.testing.assert_allclose(getattr(data, name), getattr(clean, name), rtol=1e-14)


def read(path):
    findings = Findings()
    return layouts.read(path, findings), [str(p) for p in findings.listed() if p.is_error]


@settings(max_examples=60)
@given(
    values=st.lists(st.floats(-1e9, 1e9).map(lambda x: round(x, 4)), min_size=6, max_size=6),
    place=st.sampled_from(["Côte d'Ivoire", "NA", "040", "North, East", "a;b", "<script>"]),
    marks=st.sampled_from([",.", ",.,", ";,", ";,.", ";.'", ";, ", "\t.", "\t,\xa0", "|."]),
    spelling=st.fixed_dictionaries(
        {
            "encoding": st.sampled_from(ENCODINGS),
            "sexes": st.sampled_from(SEXES),
            "case": st.sampled_from([str, str.upper, str.title]),
            "newline": st.sampled_from(["\n", "\r\n", "\r"]),
            "form": st.sampled_from(["csv", "csv", "csv.gz", "xlsx"]),
            **dict.fromkeys(["titles", "blanks", "plus"], st.booleans()),
        }
    ),
)
def test_any_table_in_any_spelling_reads_back(tmp_path_factory, values, place, marks, spelling):
    folder = tmp_path_factory.mktemp("any")
    table = pd.DataFrame({"location": place, "year": 2020, "sex": ["female", "male"] * 3})
    table = table.assign(age=[0, 0, 5, 5, 10, 10], value=values)
    save(
        table, folder / "migration", sep=marks[0], decimal=marks[1], thousands=marks[2:], **spelling
    )
    records, errors = read(next(folder.iterdir()))
    if errors:
        assert "is ambiguous" in errors[0]
        assert all(len(number(v, ".", "").partition(".")[2]) in (0, 3) for v in values)
    else:
        assert records.value.tolist() == values
        assert records.age.tolist() == table.age.tolist()
        assert records.sex.tolist() == [0, 1] * 3
        assert set(records.location) == {place}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    template.write(folder)
    tables = {file.stem: pd.read_csv(file) for file in folder.glob("*.csv")}
    return {name: table[table.year.between(2020, 2030)] for name, table in tables.items()}


@settings(max_examples=50)
@given(
    name=st.sampled_from(["population", "mortality", "fertility", "migration", "sex_ratio"]),
    form=st.sampled_from(["csv", "csv", "csv", "csv.gz", "xlsx"]),
    at=st.floats(0, 1),
    removed=st.sampled_from([0, 1, 3, 40, 10**6]),
    inserted=st.sampled_from([b"", b",", b'"', b"\n", b"-", b"\0", b"e99", b"9999"])
    | st.binary(max_size=4),
)
def test_a_damaged_file_gives_our_error(
    tmp_path_factory, example, name, form, at, removed, inserted
):
    folder = written(example, tmp_path_factory.mktemp("damaged") / "tables")
    (folder / f"{name}.csv").unlink()
    save(example[name], folder / name, form=form)
    file = folder / f"{name}.{form}"
    content = file.read_bytes()
    cut = int(at * len(content))
    file.write_bytes(content[:cut] + inserted + content[cut + removed :])
    problems = own.check(folder)
    assert all(problem.file and problem.remedy for problem in problems)
    if not any(problem.is_error for problem in problems):
        assert np.isfinite(own.load(folder).population).all()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,2020,f,0,1\nA,2020,f,01-Apr,2", "row 3: The age is '01-Apr': a spreadsheet has turned"),
        ("A,2020,f,Oct-14,1", "turned an age group into a date"),
        ("A,2020,f,45421,1", "turned an age group into a date"),
        ("A,2020,f,0,1,234", "row 2: 6 cells stand under 5"),
        ('A,2020,f,0,1.5\nA,2020,f,1,2.5\nA,2020,f,2,"3,5"', "row 4: The value is '3,5'"),
        ("A,2020,f,0,inf", "The value is 'inf'"),
        ("A,20,f,0,1", "The year is '20'"),
        ("A,2020,1,0,1", "The sex is '1'"),
        (",2020,f,0,1", "The location is ''"),
    ],
)
def test_the_cause_is_named(tmp_path, rows, cause):
    (tmp_path / "population.csv").write_text(f"location,year,sex,age,value\n{rows}\n")
    assert cause in read(tmp_path / "population.csv")[1][0]


def test_a_date_in_a_workbook_is_no_age(tmp_path):
    table = pd.DataFrame({"year": [2020], "age": [datetime.datetime(2024, 5, 9)], "value": [1]})
    save(table, tmp_path / "fertility", form="xlsx")
    assert "into a date" in read(tmp_path / "fertility.xlsx")[1][0]


@pytest.mark.parametrize("form", ["csv", "csv.gz", "xlsx"])
def test_size_is_limited_before_parsing(tmp_path, monkeypatch, form):
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    content, packed = b"0" * (10**6 + 1), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", content)
    forms = {"csv": content, "csv.gz": gzip.compress(content), "xlsx": packed.getvalue()}
    (tmp_path / f"population.{form}").write_bytes(forms[form])
    assert "limit of 1 MB" in read(tmp_path / f"population.{form}")[1][0]
