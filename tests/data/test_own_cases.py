"""Whole folders in the layouts of offices and of the UN and the HMD, against their known values."""

import re

import numpy as np
import pytest

from wppkit.core import grid, projection
from wppkit.data import own

OFFICES = """
    bayespop-subnational closed-last-death-rate death-spike-no-warning deaths-with-pops-column
    destatis-genesis eurostat-bulk-tsv eurostat-sdmx-csv fertility-mixed-first-ages
    hmd-country-prefix hmd-gzip idb-fips-country-code idb-population-in-persons
    migration-by-sex-children oecd-codes-and-labels ons-midyear-estimates
    ons-midyear-with-year-added owid-fertility populationpyramid pxweb-year-and-sex-columns
    qx-blank-after-last-age small-place-zero-deaths statcan-long statsnz-stacked-header
    un-portal-api un-portal-api-renamed un-query-thousands undata-overlapping-ages
    undata-two-countries us-census-agesex who-life-table worldbank-wide
""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def case(reference):
    return lambda name: reference(f"../cases/{name}")


def number(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize("name", OFFICES)
def test_an_office(case, name):
    folder = case(f"offices/{name}")
    right = (folder / "expected.txt").read_text().partition("Right:")[2]
    data = own.load(folder / "data", given=name != "small-place-zero-deaths")
    count = r"(\w+) has (?:their mean, )?([\d,.]+\d),? (?:people )?on 1 January (\d+)"
    place, total, year = re.search(count, right).groups()
    people = data.population.sel(year=int(year)).squeeze("location")
    assert people.sum() == pytest.approx(number(total))
    assert data.locations.name.tolist() == [place]
    if girls := re.search(r"aged 0-4: ([\d,.]+\d)", right):
        assert people[0, :5].sum() == pytest.approx(number(girls[1]))
    if tfr := re.search(r"otal fertility (?:in \d+:|is) ([\d.]+\d)", right):
        assert data.fertility.sel(year=int(year)).sum() == pytest.approx(number(tfr[1]), abs=0.005)
    if e0 := re.search(r"([\d.]+) \(female\), ([\d.]+) \(male\)", right):
        ours = grid.life_expectancy(data.mortality.sel(year=int(year)))[0]
        tolerance = 3 if "within about 3 years" in right else 0.1
        np.testing.assert_allclose(ours, [*map(float, e0.groups())], atol=tolerance)
    if name == "death-spike-no-warning":
        assert any("Velmara: a spike in death rates at ages 5-24 in 2016" in n for n in data.notes)
    if name == "migration-by-sex-children":
        rates = (getattr(data, k)[0] for k in ("fertility", "sex_ratio", "migration"))
        five_years = data.mortality[0].sel(year=slice(2018, 2022))
        girls, boys = (
            projection.project(people, five_years, *rates).population[-1, :, :15].sum("age")
        )
        assert boys / girls == pytest.approx(1.05, abs=0.015)
        assert data.migration[0, 0].sum("age").to_numpy() == pytest.approx([1500, 42_000])


NORTE = 2_282_794


def summary(data):
    fertility = data.fertility.sel(year=2020)[0]
    return {
        "people": data.population.isel(year=-1).sum(),
        "tfr": fertility.sum(),
        "age at birth": (fertility * fertility.age).sum() / fertility.sum(),
        "migrants": data.migration[0, 0].sum(),
        "sex ratio": data.sex_ratio[0, -1],
        "members": len(next(iter(data.groups.values())).members) if data.groups else 1,
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "country-code-fertility": {"tfr": 2.0},
        "country-code-population": {"people": NORTE},
        "country-code-x1000": {"migrants": -52_549},
        "crash-all-labels-bad": {"people": NORTE},
        "eurostat": {"people": NORTE},
        "life-table-0-1": {"people": NORTE},
        "merged-sex-cells": {"migrants": 3600},
        "migration-rate-column": {"migrants": -8200},
        "sex-ratio-column": {"sex ratio": 1.05},
        "sheet-skipped": {"migrants": -1250},
        "source-line-with-comma": {"people": NORTE},
        "superscript-footnote": {"people": NORTE},
        "thousands-000": {"people": 22_826_000},
        "total-double-counted": {"members": 3},
        "two-row-header": {"people": NORTE},
        "wide-ages-with-tfr": {"age at birth": pytest.approx(36.9, abs=0.1)},
        "wide-ages-with-total": {"people": NORTE},
    }.items(),
)
def test_a_users_file(case, name, expected):
    found = summary(own.load(case(f"files/{name}/data"), given=True))
    for key, value in expected.items():
        assert round(float(found[key]), 6) == value


@pytest.mark.parametrize(
    ("name", "message"),
    {
        "files/total-not-compared/data": "Error: population.csv, row 11: The total is 1,155,613",
        "files/states-become-countries/data": "Canada has 2,282,794 people",
        "files/crash-census-date/data": "raw evidence: counts on the day of a census",
        "published/hmd_lexis": "A table of Lexis triangles",
        "published/un_percentages": "A table of percentages",
    }.items(),
)
def test_a_doubtful_folder_says_why(case, name, message):
    assert message in "\n".join(map(str, own.check(case(name))))


@pytest.fixture(scope="module")
def plain(case):
    return {
        "hmd": own.load(case("published/hmd_works")),
        "un": own.load(case("published/un_holy_see")),
    }


@pytest.mark.parametrize(
    "name",
    """hmd_by_statistic_counts hmd_by_statistic_tables hmd_country_zip hmd_counts_and_tables
    hmd_five_year_periods hmd_gzip hmd_usa un_age1_and_age5 un_with_deaths
    un_workbook_sex""".split(),  # noqa: SIM905
)
def test_other_forms_of_the_same_downloads_agree(case, plain, name):
    data, other = own.load(case(f"published/{name}")), plain[name.partition("_")[0]]
    assert data.locations.index[0] == (840 if name == "hmd_usa" else other.locations.index[0])
    ours, theirs = (d.population.sel(year=2023).sum(["sex", "age"]).data for d in (data, other))
    np.testing.assert_allclose(ours, theirs)
    np.testing.assert_allclose(*(d.history.tfr.sel(year=2022) for d in (data, other)))
    if name != "hmd_five_year_periods":
        np.testing.assert_allclose(
            *(d.history.e0_male.sel(year=2023) for d in (data, other)), atol=0.01
        )


def test_a_change_of_territory_is_no_migration(case, plain):
    data = own.load(case("published/hmd_territory"))
    assert data.history.net_migration[0].sel(year=2020) == plain["hmd"].history.net_migration[
        0
    ].sel(year=2020)


def test_the_uns_other_files(case, plain):
    assert any(note.startswith("Holy See: not among") for note in plain["un"].notes)
    before = plain["un"].population.sel(year=2023).sum(["sex", "age"])
    after = own.load(case("published/un_togo_update")).population.sel(year=2023).sum(["sex", "age"])
    np.testing.assert_allclose(after / before, [1, 0.9], rtol=1e-4)
    variants = own.load(case("published/un_other_variants"), given=True)
    np.testing.assert_allclose(variants.fertility.sel(year=2029).sum("age"), 2.955)
    for name in ("un_2017_open_ages", "portal_qx"):
        assert not any(problem.is_error for problem in own.check(case(f"published/{name}")))
    assert own.load(case("published/portal_works"), given=True).migration.sum() != 0
