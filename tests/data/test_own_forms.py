"""Tables as offices lay them out give their right numbers, or a message that says what to do."""

# ruff: noqa: E501  (a whole table stands on one line)

import random
import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from office_tables import write

from wppkit.data.own import declared, evidence, folder, layouts, spelling
from wppkit.data.own.problems import Findings

OPEN = spelling.OPEN


def read(file):
    """A file's values by (quantity, location, date, sex, age), and its problems."""
    findings = Findings()
    parts = layouts.Reader(findings, declared.read(file.parent, findings)).file(file)
    found = {
        (row.quantity, row.location, row.year + row.fraction, "fmb"[row.sex], row.age): row.value
        for part in parts
        for row in part.dropna(subset="value").itertuples()
    }
    return found, [str(problem) for problem in findings.listed()]


def written(where, name, text):
    (where / name).write_text(text.replace(" // ", "\n"), encoding="utf-8")
    return where / name


@settings(max_examples=80)
@given(st.integers(0, 10**6))
@example(35)
@example(42)
@example(82)
@example(861)
@example(862)
@example(927)
@example(1042)
@example(1092)
@example(5038)
@example(5290)
def test_a_known_table_reads_back_from_any_combination_of_forms(tmp_path_factory, seed):
    file, truth = write(tmp_path_factory.mktemp("office"), random.Random(seed))
    expected = {
        ("population", place, year + share, "fm"[sex], age): count
        for (place, year, share, sex, age), count in truth.items()
    }
    assert read(file) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("group", "labels"),
    [
        ((0, 1), "<1|Y_LT1|Moins d'un an|Menor de 1 año|unter 1 Jahr|Menos de 1 ano|&lt;1 year"),
        ((0, 5), "00-04|Y_LT5|0 bis unter 5|Aged 4 years and under|Under 5 years|Y0T4|0 à 4 ans"),
        ((5, 5), ".5 to 9 years|De 5 a 9 años|5_9|5 - 9*|5 to under 10|Y5-9|5–9¹"),
        ((85, OPEN), "85+ (a)|85-|85 and up|Y_GE85|85 et plus|85 y más|85 Jahre und älter|≥85"),
        ((7, 0), "7|7.0|7 years|Y7|7-Jährige|Age 7|7 ans"),
    ],
)
def test_ages(group, labels):
    assert {spelling.age(label) for label in labels.split("|")} == {group}


@pytest.mark.parametrize(
    ("date", "labels"),
    [
        (2020.5, "mid-2020|01/07/2020|2020-07|1 de julio de 2020|July 1, 2020|30.06.2020|2020,5"),
        (2020 + 91 / 366, "2020-04-01|1.4.2020|1er avril 2020|April 1st 2020|20200401|1-Apr-2020"),
        (2021, "31.12.2020|12/31/2020|31 Dec 2020|end of year 2020|31. Dezember 2020"),
        (2020, "2020p|2020 (p)|2020¹|2020*|2020 [YR2020]|X2020|2020-21|2020/2021|Census 2020"),
    ],
)
def test_dates(date, labels):
    for first, span, share in map(spelling.date_of, labels.split("|")):
        assert (first + (share if share == share else 0), span) == (pytest.approx(date), 1)


# Each holds 2,100 girls and 2,200 boys under 20, and 3,100 women and 2,900 men above.
POPULATIONS = {
    "sections that carry their totals": (
        "population.csv", "", 2020,
        "Age,2020 // Both sexes,10300 // Under 20,4300 // 20 and over,6000 // Male,5100 // "
        "Under 20,2200 // 20 and over,2900 // Female,5200 // Under 20,2100 // 20 and over,3100 // "
        "Median age (years),31.5",
    ),
    "numbers beside percentages": (
        "table1.csv", "", 2020 + 91 / 366,
        '"Population by age and sex: April 1, 2020" // Age,Number,,Percent, // '
        ',Male,Female,Male,Female // 0-19,"2,200","2,100",43.1,40.4 // 20+,"2,900","3,100",56.9,59.6',
    ),
    "a section of percentages": (
        "population.csv", "", 2020,
        "2020 // Age,Male,Female // 0-19,2200,2100 // 20+,2900,3100 // Per cent // "
        "0-19,43.1,40.4 // 20+,56.9,59.6",
    ),
    "the value under Total, and whole persons": (
        "56934.csv", "Total Nacional", 2020,
        "Población residente // Provincias;Edad simple;Sexo;Periodo;Total // "
        "Total Nacional;De 0 a 19 años;Hombres;1 de enero de 2020;2.200 // "
        "Total Nacional;De 0 a 19 años;Mujeres;1 de enero de 2020;2.100 // "
        "Total Nacional;20 y más años;Hombres;1 de enero de 2020;2.900 // "
        "Total Nacional;20 y más años;Mujeres;1 de enero de 2020;3.100",
    ),
    "M for mujeres": (
        "poblacion.csv", "", 2020, "Año;Edad;H;M // 2020;0-19;2200;2100 // 2020;20+;2900;3100",
    ),
    "years of birth beside ages": (
        "pyramide.csv", "", 2020,
        "Population totale par sexe et âge au 1er janvier 2020 // "
        "Année de naissance;Âge révolu;Nombre d'hommes;Nombre de femmes;Ensemble // "
        "2000;0 à 19;2 200;2 100;4 300 // 1999 et avant;20 ou plus;2 900;3 100;6 000 // "
        "Total;;5 100;5 200;10 300 // Champ : France.",
    ),
    "packed labels": (
        "population.csv", "", 2020,
        "year,group,value // 2020,Males 0-19,2200 // 2020,Males 20+,2900 // "
        "2020,Females 0-19,2100 // 2020,Females 20+,3100",
    ),
    "packed headings": (
        "population.csv", "A", 2020, "name,year,m0_19,m20plus,f0_19,f20plus // A,2020,2200,2900,2100,3100",
    ),
    "codes before labels": (
        "data.csv", "Slovenia", 2020,
        "DATAFLOW,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE // " + " // ".join(
            f"ESTAT:DEMO_PJAN(1.0),NR:Number,{sex},{age},SI:Slovenia,2020,{value}"
            for sex, age, value in [
                ("F:Females", "Y_LT20:Less than 20 years", 2100), ("M:Males", "Y_LT20:Less than 20 years", 2200),
                ("F:Females", "Y_GE20:20 years or over", 3100), ("M:Males", "Y_GE20:20 years or over", 2900),
            ]
        ),
    ),
    "indicators that pack sex and age": (
        "API.csv", "Kenya", 2020.5,
        'Country Name,Country Code,Series Name,2020 [YR2020] // Kenya,KEN,"Population ages 00-19, female",2100 // '
        'Kenya,KEN,"Population ages 00-19, male",2200 // Kenya,KEN,"Population ages 20 and above, female",3100 // '
        'Kenya,KEN,"Population ages 20 and above, male",2900 // '
        'Kenya,KEN,"Population ages 00-19, male (% of male population)",43.1',
    ),
    "urban and rural, with a total": (
        "population.csv", "", 2020,
        "year,area,age,male,female // 2020,Total,0-19,2200,2100 // 2020,Total,20+,2900,3100 // "
        "2020,Urban,0-19,200,100 // 2020,Urban,20+,900,100",
    ),
    "urban and rural, without one": (
        "census_2020.csv", "", 2020,
        "Age,Urban,,Rural, // ,Male,Female,Male,Female // 0-19,200,100,2000,2000 // 20+,900,100,2000,3000",
    ),
    "unknown ages, and over 19": (
        "population.csv", "", 2020,
        "year,age,male,female // 2020,0-19,1980,2100 // 2020,Over 19,2610,3100 // "
        "2020,Not stated,500,- // 2020,999,10,0 // 2020,Total,5100,5200",
    ),
    "a grand total": (
        "population.csv", "A", 2020,
        "location,year,sex,age,value // A,2020,f,0,2100 // A,2020,f,20,3100 // A,2020,m,0,2200 // "
        "A,2020,m,20,2900 // Total,,,,10300",
    ),
    "a unit column": (
        "population.csv", "", 2020,
        "year,age,unit,male,female // 2020,0-19,Thousands,2.2,2.1 // 2020,20+,Thousands,2.9,3.1",
    ),
    "a unit under the table": (
        "population.csv", "", 2020,
        "year,age,male,female // 2020,0-19,2.2,2.1 // 2020,20+,2.9,3.1 // Note: figures in thousands.",
    ),
    "rounding, which is no unit": (
        "population.csv", "", 2020,
        "Rounded to the nearest thousand // Last updated 15 March 2023 // year,age,male,female // "
        "2020,0-19,2200,2100 // 2020,20+,2900,3100",
    ),
    "years in the middle of their columns": (
        "population.csv", "", 2020,
        ",,2019,,,2020, // Age,Total,Male,Female,Total,Male,Female // 0-19,..,..,..,4300,2200,2100 // "
        "20+,..,..,..,6000,2900,3100",
    ),
    "flags in columns of their own": (
        "population.csv", "", 2020,
        "TIME,,2020, // SEX (Labels),AGE (Labels),, // Males,Less than 20 years,2200,p // "
        "Males,20 years or over,2900, // Females,Less than 20 years,2100,b // Females,20 years or over,3100,",
    ),
    "a base of another date beside the estimates": (
        "nc-est.csv", "", 2020.5,
        '"Resident Population by Sex: April 1, 2020 to July 1, 2021" // '
        'Age,"April 1, 2020 Estimates Base",,,Population Estimate (as of July 1),,,,, // ,,,,2020,,,2021,, // '
        ",Total Population,Male,Female,Total Population,Male,Female,Total Population,Male,Female // "
        ".Under 20 years,3,1,2,4300,2200,2100,..,..,.. // .20 years and over,3,1,2,6000,2900,3100,..,..,..",
    ),
    "codes and labels in pairs, and a power of ten": (
        "OECD.csv", "", 2020.5,
        "STRUCTURE_ID,MEASURE,SEX,Sex,AGE,Age,TIME_PERIOD,Time period,OBS_VALUE,Observation value,UNIT_MULT // "
        "OECD.ELS,POP,F,Female,Y_LE19,19 years or less,2020,,2.1,,3 // OECD.ELS,POP,F,Female,Y_GE20,20 years or over,2020,,3.1,,3 // "
        "OECD.ELS,POP,M,Male,Y_LE19,19 years or less,2020,,2.2,,3 // OECD.ELS,POP,M,Male,Y_GE20,20 years or over,2020,,2.9,,3",
    ),
    "a numeric country code": (
        "population.csv", "Kenya", 2020,
        "country_code,country,sex,age,2020 // 404,Kenya,f,0,2100 // 404,Kenya,f,20,3100 // "
        "404,Kenya,m,0,2200 // 404,Kenya,m,20,2900",
    ),
}  # fmt: skip


@pytest.mark.parametrize("form", POPULATIONS)
def test_a_population(tmp_path, form):
    name, place, date, text = POPULATIONS[form]
    counts = {("f", 0): 2100, ("m", 0): 2200, ("f", 20): 3100, ("m", 20): 2900}
    expected = {("population", place, date, *key): count for key, count in counts.items()}
    assert read(written(tmp_path, name, text)) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("migration.csv", "year,value // 2019,(1250) // 2020,- // 2021,:", [-1250, 0]),
        ("migration.csv", "year,value // 2019,-1250² // 2020,30 p", [-1250, 30]),
        ("migration.csv", "year,net migrants,rate // 2020,-8200,-4.1", [-8200]),
        ("migration.csv", "Año;Inmigración;Emigración;Saldo migratorio // 2020;9;4;5", [5]),
        ("fertility.csv", "Births per 1,000 women // year,15-19,20-34,35-49 // 2020,20,90,5", [0.02, 0.09, 0.005]),
        ("fertility.csv", "year,15-19,20-24,25-29,TFR // 2020,100,200,100,2.0", [0.1, 0.2, 0.1]),
        ("tfr.csv", "Région;2019;2020 // Nord;1,850;1,790", [1.85, 1.79]),
        ("tfr.csv", "Year,Chile,Peru // 2020,1.5,2.2", [1.5, 2.2]),
        ("indicators.csv", "Year,Crude birth rate,Total fertility rate // 2020,14.2,1.9", [1.9]),
        ("e0.csv", "Lebenserwartung bei Geburt // Jahr;Männer;Frauen // 2018/2020;78,6;83,4", [78.6, 83.4]),
        ("mortality.csv", "year,age,Death rate (per 100 000) // 2020,0-19,50 // 2020,20+,1500", [5e-4, 0.015]),
        ("life_table_2020_females.csv", "x,mx,qx,lx,dx,Lx,Tx,ex // 0,.01,.01,1,.1,1,70,70 // 1,.02,.1,.9,.1,4,69,69 // 5,.03,.1,.8,.1,4,65,65 // 10,.04,1,.7,.7,9,9,9", [0.01, 0.02, 0.03, 0.04]),
        ("population_totals.csv", "year,total,sex ratio // 2020,2290000,0.92", [2290000]),
    ],
)  # fmt: skip
def test_other_quantities(tmp_path, name, text, expected):
    found, problems = read(written(tmp_path, name, text))
    assert (list(found.values()), problems) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("name", "text", "cause", "expected"),
    [
        ("population.csv", "date,age,value // 01/04/2020,0,5", "the day or the month first", 5),
        ("population.csv", "year,sex,age,value // 2020,2,0,5", "The sex is '2'", 5),
        ("population.csv", "age,male // 0,5", "No column is named 'year'", 5),
        ("migration.csv", "year;value // 2020;1,234", "'1,234' is ambiguous", 1234),
        ("tfr.csv", "year,origin,value // 2020,Native,1.5 // 2020,Foreign,2", "column 'origin'", 1.5),
        ("tfr.csv", "year,variant,value // 2020,High,2.5 // 2020,Low,2", "several variants", 2.5),
        ("tabell.csv", "year,age,value // 2020,0,5", "not known as an input", 5),
        ("population.csv", "year,age,m // 2020,0,500 // 2020,5+,0 // 2020,all,900", "is 900, and", 500),
    ],
)  # fmt: skip
def test_the_line_that_a_message_offers_settles_the_file(tmp_path, name, text, cause, expected):
    _, problems = read(file := written(tmp_path, name, text))
    assert cause in problems[0]
    (tmp_path / "layout.yaml").write_text(re.search("`(.*?)`", problems[0])[1])
    found, problems = read(file)
    assert (sum(found.values()), problems) == (expected, [])


def test_a_layout_explains_a_language_that_is_not_known(tmp_path):
    text = "Folkemengde // Kommune;Alder;Sivilstand;Menn;Kvinner // Nes;alle;Gift;1,5;2 // Nes;alle;Ugift;3;4"
    file = written(tmp_path, "07459.csv", text)
    layout = """
    "07*.csv":
      table: population
      columns: {Kommune: location, Alder: age, Menn: male, Kvinner: female}
      labels: {alle: 0+}
      add: Sivilstand
      unit: thousands
      date: 2019-12-31
    """
    (tmp_path / "layout.yaml").write_text(layout)
    key = "population", "Nes", 2020
    assert read(file) == ({(*key, "m", 0): 4500, (*key, "f", 0): 6000}, [])


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ("tfr.csv: {units: thousands}", "Did you mean 'unit'?"),
        ("tfr.csv: {unit: dozens}", "The unit is 'dozens'"),
        ("tfr.csv: {date: Easter}", "The date is 'Easter'"),
        ("tfr.csv: {columns: {Jahr: year}}", "names the column 'Jahr'"),
        ("- tfr.csv", "Write lines such as"),
    ],
)
def test_a_slip_in_the_layout_is_named(tmp_path, layout, cause):
    (tmp_path / "layout.yaml").write_text(layout)
    assert cause in read(written(tmp_path, "tfr.csv", "year,value // 2020,2"))[1][0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,age,m,f,total // 2020,0,500,500,1500", "row 2: The total is 1,500, and its parts add up to 1,000"),
        ("year,age,m // 2020,0-4,100 // 2020,5-9,100 // 2020,10+,100 // 2020,0-9,900", "row 5: The total is 900"),
        ("year,sex,age,value // 2020,f,0,100 // 2020,m,0,100 // Total,,,900", "row 4: The total is 900"),
        ("year,sex,age,value // 2020,f,0,100 // 2020,m,0,100 // 2020,t,all,900", "row 4: The total is 900"),
        ("year,sex,age,value // 2020,f,0,100 // 2020,m,0,100 // 2020,,5,900 // 2021,f,0,1", "row 4: The total is 900"),
        ("year,0-4,05-Sep,10-14,15+ // 2020,1,2,3,4", "turned an age group into a date"),
        ("year,age,male,female,foreigners // 2020,0,1,2,3", "Not understood, so not used: foreigners"),
        ("year,age,value // 2020,0,12%", "The value is '12%'"),
        ("year,age,value // 2020,0,5 // 2020,5", "row 3: 2 cells stand under 3"),
    ],
)  # fmt: skip
def test_a_fault_is_named(tmp_path, text, cause):
    assert cause in read(written(tmp_path, "population.csv", text))[1][0]


def test_counties_of_one_name_keep_their_states(tmp_path):
    text = "state,county,year,value // Ohio,Lake,2020,1.7 // Iowa,Lake,2020,1.9 // Iowa,Polk,2020,2"
    found, _ = read(written(tmp_path, "tfr.csv", text))
    assert [key[1] for key in found] == ["Lake, Ohio", "Lake, Iowa", "Polk"]


# What `scripts/fuzz_tables.py` found, cut down: a file, and what must be said of it.
FUZZED = [
    ("population.csv", f"year,age,value // 2020,1{'*' * 50}x,5{'*' * 50}x", "The value is"),
    ("population.csv", f"year,age,value // 2020,{'A:' * 2000},5", "The age is"),
    ("censuses.csv", "year,indicator,value // 2020,Births,1 // 2020,Density,2", "is not known as an input"),
    ("children_ever_born.csv", "year,age,women // 2020,Median age,1", "is not known as an input"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "text", "message"), FUZZED)
def test_what_fuzzing_found(tmp_path, name, text, message):
    findings = Findings()
    written(tmp_path, name, text)
    (
        folder.read
        if name in ("population.csv", "mortality.csv", "fertility.csv", "migration.csv")
        else evidence.gather
    )(tmp_path, findings)
    assert message in " ".join(map(str, findings.listed()))
