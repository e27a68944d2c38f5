"""The table internal_migration, in the forms that it comes in."""

import shutil

import numpy as np
import pandas as pd
import provinces_folder
import pytest
from provinces_folder import FLOWS

from wppkit.data import catalogue, own
from wppkit.data.own import folder
from wppkit.data.own.problems import Findings

EXPECTED = {(row.origin, row.destination): row.value for row in FLOWS.itertuples()}
LONG = "North,South,2020,900\nSouth,North,2020,300\nEast,North,2020,450\n"
FORMS = {
    "plain": ("internal_migration.csv", "origin,destination,year,value\n" + LONG),
    "known by its columns": ("flows.csv", "From,To,Year,Migrants\n" + LONG),
    "called migration": (
        "migration_flows.csv",
        "Region of origin,Destination region,Year,Flow\n" + LONG,
    ),
    "Spanish": (
        "migración interna.csv",
        "Provincia de destino;Provincia de origen;Año;Total\n"
        "SOUTH;north;2020;900,0\nNorth;South;2020;300,0\nNorth;East;2020;450,0\nFuente: INE\n",
    ),
    "German, in thousands": (
        "Binnenwanderung.csv",
        "Wanderungen in Tausend\n"
        "Herkunftsland;Zielland;2020\nNorth;South;0,9\nSouth;North;0,3\nEast;North;0,45\n",
    ),
    "codes beside names": (
        "internal_migration.csv",
        "origin code,origin,destination code,destination,year,value\n"
        "1,North,2,South,2020,900\n2,South,1,North,2020,300\n3,East,1,North,2020,450\n",
    ),
    "origins filled downward, with sums": (
        "internal_migration.csv",
        "origin,destination,year,value\nNorth,North,2020,5000\n,South,2020,900\n,Total,2020,5900\n"
        "South,North,2020,300\n,Abroad,2020,70\nEast,North,2020,450\n,South,2020,-\n",
    ),
    "sexes across": (
        "internal_migration.csv",
        "origin,destination,year,Total,Males,Females\n"
        "North,South,2020,900,400,500\nSouth,North,2020,300,100,200\nEast,North,2020,450,450,0\n",
    ),
    "sparse ages with their totals": (
        "internal_migration.csv",
        "origin,destination,year,sex,age,value\nNorth,South,2020,Total,Total,900\n"
        "North,South,2020,F,Total,900\nNorth,South,2020,F,20-24,800\nNorth,South,2020,F,65+,100\n"
        "South,North,2020,M,20-24,280\nSouth,North,2020,M,unknown,20\nEast,North,2020,Total,0-4,450\n",
    ),
    "matrix": (
        "internal_migration_2020.csv",
        ",North,South,East\nNorth,,900,0\nSouth,300,,0\nEast,450,0,\n",
    ),
    "matrix known by its corner, backwards": (
        "table.csv",
        "South,North,origin,year\n900,0,North,2020\n0,300,South,2020\n0,450,East,2020\n",
    ),
    "a grand total": ("moves.csv", f"origin,destination,year,value\n{LONG}Total,,,1650\n"),
    "matrix with margins": (
        "table 4.csv",
        "Internal migration, 2020\n\nOrigin \\ Destination,North,South,East,Total\n"
        'North,-,900,-,900\nSouth,300,-,-,300\nEast,450,-,-,450\nTotal,750,900,-,"1,650"\n',
    ),
    "matrix with destinations down": (
        "internal_migration.csv",
        "year,destination,North,South,East\n2020,North,0,300,450\n2020,South,900,0,0\n",
    ),
    "matrix with stacked headings": (
        "internal_migration.csv",
        ",,To North,,To South,\nyear,origin,Males,Females,Males,Females\n"
        "2020,North,0,0,400,500\n2020,South,100,200,0,0\n2020,East,450,0,0,0\n",
    ),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return provinces_folder.write(tmp_path_factory.mktemp("plain"))


def read(plain, tmp_path, file, text):
    shutil.copytree(plain, tmp_path, dirs_exist_ok=True)
    (tmp_path / file).write_text(text, encoding="utf-8")
    contents = folder.read(tmp_path, findings := Findings())
    return contents, [str(problem) for problem in findings.listed()]


def pairs(contents):
    named = contents.moves.replace(dict.fromkeys(["origin", "destination"], contents.names))
    return named.groupby(["origin", "destination"]).value.sum().to_dict()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_moves(plain, tmp_path, form):
    contents, problems = read(plain, tmp_path, *FORMS[form])
    assert problems == []
    assert pairs(contents) == pytest.approx(EXPECTED)
    assert set(contents.moves.year) == {2020}
    assert FORMS[form][0] in contents.sources


def test_headings_that_look_like_sexes_are_places_where_the_folder_has_them(tmp_path):
    provinces_folder.write(tmp_path, {"A": 100.0, "B": 70.0, "M": 20.0})
    with pd.ExcelWriter(tmp_path / "internal_migration.xlsx") as book:
        for year in (2019, 2020):
            matrix = pd.DataFrame(np.arange(9).reshape(3, 3), [*"ABM"], [*"ABM"])
            matrix.to_excel(book, sheet_name=str(year))
    found = pairs(folder.read(tmp_path, Findings()))
    assert (found["A", "M"], found["M", "B"], len(found)) == (4, 14, 6)


def test_ages_without_a_width_take_it_from_the_table(plain, tmp_path):
    rows = "".join(f"North,South,2020,{age},10\n" for age in (0, 5, 10, 65))
    text = "origin,destination,year,age,value\n" + rows
    assert [*read(plain, tmp_path, "internal_migration.csv", text)[0].moves.width] == [
        5,
        5,
        55,
        np.inf,
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("East,South,2020,-5", "Error: internal_migration.csv, row 5: The value is -5."),
        ("East,South,2020,many", "Error: internal_migration.csv, row 5: The value is 'many'."),
        ("East,South,2020,n/a", "Warning: internal_migration.csv, row 5: No value, so no moves."),
        ("East,North,2020,1", "row 5: The moves from East to North in 2020 are given twice."),
        ("East,Suoth,2020,1", "row 5: 'Suoth': no place of the folder, so left out. Did you mean"),
        ("East,South,2015-2020,1", "Warning: internal_migration.csv: Its values for a period"),
    ],
)
def test_a_wrong_row_is_named(plain, tmp_path, row, message):
    file, text = FORMS["plain"]
    (problem,) = read(plain, tmp_path, file, text + row + "\n")[1]
    assert message in problem


def test_a_heading_that_only_ends_in_a_places_name_is_another_place(plain, tmp_path):
    text = "origin,To South,To East,To Far North\nNorth,900,0,5\nEast,0,0,7\n"
    contents, (problem,) = read(plain, tmp_path, "internal_migration_2020.csv", text)
    assert pairs(contents) == {("North", "South"): 900}
    assert "'To Far North': no place of the folder" in problem


def test_net_counts_are_no_flows(plain, tmp_path):
    text = "location,year,value\nNorth,2020,5\nSouth,2020,-5\n"
    contents, (problem,) = read(plain, tmp_path, "internal_migration.csv", text)
    assert contents.moves is None
    assert "no places of origin and of destination" in problem


def test_a_population_by_origin_is_no_table_of_moves(plain, tmp_path):
    people = pd.read_csv(plain / "population.csv").assign(origin="Total")
    contents, _ = read(plain, tmp_path, "population.csv", people.to_csv(index=False))
    assert contents.moves is None and len(contents.names) == 3


def test_check_says_what_it_read(plain, tmp_path):
    read(plain, tmp_path, *FORMS["plain"])
    said = "\n".join(own.examine(tmp_path, understood=True)[1])
    assert "origin from 'origin'; destination from 'destination'; year from 'year'" in said
    assert "in 2020: 1,650 moves. The most, 900, are from North to South." in said


def test_internal_moves_are_no_part_of_the_residual(tmp_path):
    provinces_folder.write(tmp_path, counts=(2019, 2020), rated=2019, migrants=None)
    before = own.load(tmp_path).history.net_migration.sel(year=2019)
    FLOWS.assign(year=2019).to_csv(tmp_path / "internal_migration.csv", index=False)
    data = own.load(tmp_path)
    taken = before - data.history.net_migration.sel(year=2019)
    found = {name: float(taken.loc[data.place(name).code]) for name in provinces_folder.SIZES}
    assert found == pytest.approx({"North": -150, "South": 600, "East": -450})


def test_statistics_icelands_matrix_is_read_as_it_comes(fetched, tmp_path):
    names = ["Capital region", "Southwest", "West", "Westfjords", "Northwest", "Northeast", "East"]
    provinces_folder.write(tmp_path, dict.fromkeys([*names, "South"], 100.0))
    file = catalogue.path("bayesiandemography/iceland_migration/data/MAN01001.csv")
    shutil.copy(file, tmp_path)
    labels = "{capital area: Capital region, Norrheast: Northeast}"
    (tmp_path / "layout.yaml").write_text(f"MAN01001.csv: {{labels: {labels}}}")
    contents = folder.read(tmp_path, findings := Findings())
    assert [p for p in findings.listed() if p.file == "MAN01001.csv"] == []
    raw = pd.read_csv(file, skiprows=2, index_col=[0, 1, 2])
    expected = raw.xs("From West", level=2).filter(like="To Norrheast").sum(axis=None)
    assert pairs(contents)["West", "Northeast"] == expected
