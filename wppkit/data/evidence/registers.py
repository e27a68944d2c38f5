"""What the countries' own offices report: births, deaths, and estimates of the population.

Each table has a `location` and the columns of the evidence that `wppkit estimate` takes.
"""

import zipfile
from functools import cache

import numpy as np
import pandas as pd

from wppkit.data import catalogue, sources
from wppkit.data.evidence import fertility_evidence, mortality_evidence
from wppkit.data.evidence.mortality_evidence import codes
from wppkit.data.evidence.parts import present
from wppkit.errors import MissingDataError

YEARBOOK_BIRTHS = "wrf/birth_rate_by_month/data/UNdata_Export_20250419_103054264.txt.gz"
WHO_POPULATIONS = "kikeacosta/un_igme_u25_excess/data_input/WHO/mort_pop.zip"
WHO_COUNTRIES = "kikeacosta/un_igme_u25_excess/data_input/WHO/mort_country_codes.zip"
_WHO_AGES = (0, 1, 2, 3, 4, *range(5, 100, 5))  # of the columns Pop2 to Pop25
_PLACE_YEAR = ["location", "year"]


def _zipped(name: str, member: str) -> pd.DataFrame:
    with zipfile.ZipFile(catalogue.path(name)) as archive:
        return pd.read_csv(archive.open(member))


@cache
def _who() -> pd.DataFrame:
    names = _zipped(WHO_COUNTRIES, "country_codes").set_index("country")["name"]
    table = _zipped(WHO_POPULATIONS, "pop")
    table = table[table["Admin1"].isna() & table["SubDiv"].isna()].assign(
        location=table["Country"].map(names).map(codes()),
        year=table["Year"],
        sex=table["Sex"].map({1: "male", 2: "female"}),
    )
    table = table.dropna(subset=["location", "sex"]).astype({"location": int})
    return table[table.groupby(_PLACE_YEAR)["sex"].transform("size") == 2]


def _first_that_has(*tables: pd.DataFrame) -> pd.DataFrame:
    """For each place and year, the rows of the first table that covers it."""
    rows = pd.concat([table.assign(rank=rank) for rank, table in enumerate(tables)])
    rows = rows.dropna(subset="location").astype({"location": int, "year": int})
    rows = rows[rows["rank"] == rows.groupby(_PLACE_YEAR)["rank"].transform("min")]
    return rows.drop(columns="rank").sort_values(_PLACE_YEAR, kind="stable", ignore_index=True)


def _births_by_sex() -> pd.DataFrame:
    by_sex = fertility_evidence.registered_births()
    by_sex = by_sex.rename(columns={"boys": "male", "girls": "female"})
    by_sex = by_sex.melt(["iso3", "year"], var_name="sex")
    by_sex["location"] = by_sex.pop("iso3").map(codes())
    return by_sex


def _yearbook_births() -> pd.DataFrame:
    table = sources.read_text(YEARBOOK_BIRTHS, sep=";", dtype=str)
    table = table[(table["Month"] == "Total") & (table["Reliability"] != "Other estimate")]
    table = table.sort_values(["Record Type", "Reliability"], kind="stable")
    totals = {
        "location": table["Country or Area"].map(codes()),
        "year": table["Year"],
        "sex": "both",
        "value": table["Value"].astype(float),
    }
    return pd.DataFrame(totals).drop_duplicates(_PLACE_YEAR)


def _who_births() -> pd.DataFrame:
    who = _who()[_who().groupby(_PLACE_YEAR)["Lb"].transform("min") > 0]
    return who[[*_PLACE_YEAR, "sex"]].assign(value=who["Lb"])


@cache
def births() -> pd.DataFrame:
    """Registered births, from DemoData (by sex), else the Demographic Yearbook, else the WHO."""
    found = present("registered births", _births_by_sex, _yearbook_births, _who_births)
    return _first_that_has(*found).assign(source="VR")


def _grouped_deaths() -> pd.DataFrame:
    closed = mortality_evidence.registered_deaths().to_series().rename("value").reset_index()
    closed["width"] = closed["age"].map({0: 1.0, 1: 4.0}).fillna(5.0)
    key = [*_PLACE_YEAR, "sex"]
    gaps = closed["value"].isna().groupby([closed[name] for name in _PLACE_YEAR])
    first_gap = closed["age"].where(closed["value"].isna()).groupby(gaps.ngroup()).transform("min")
    closed = closed[~(closed["age"] >= first_gap)]
    sums = closed.assign(end=closed["age"] + closed["width"]).groupby(key)
    totals = mortality_evidence.registered_totals().to_series().reorder_levels(key)
    rest = {"age": sums["end"].max(), "value": (totals - sums["value"].sum()).round(3).clip(0)}
    oldest = pd.DataFrame(rest).dropna().reset_index().assign(width=np.inf)
    return pd.concat([closed, oldest])


def _single_age_deaths() -> pd.DataFrame:
    single = []
    for code, register in mortality_evidence.single_age_registers().items():
        rows = register["deaths"].to_series().rename("value").reset_index()
        is_open = (rows["age"] == rows["age"].max()) & bool(register.attrs.get("open_ended", True))
        single.append(rows.assign(location=code, width=np.where(is_open, np.inf, 1.0)))
    if not single:
        raise MissingDataError("No register by single age is here. Run `wppkit data fetch all`.")
    return pd.concat(single)


@cache
def deaths() -> pd.DataFrame:
    """Registered deaths by sex and age: DemoData's from 2010, else the Human Mortality Database's.

    Thirteen of the latter series end at age 90 without an open group.
    """
    found = present("registered deaths", _grouped_deaths, _single_age_deaths)
    return _first_that_has(*found).assign(source="VR")


@cache
def official_populations() -> pd.DataFrame:
    """The mid-year populations by sex and five-year age group that countries gave the WHO."""
    table = _who()
    columns = {f"Pop{number}": age for number, age in enumerate(_WHO_AGES, start=2)}
    rows = table.rename(columns=columns).melt([*_PLACE_YEAR, "sex"], list(_WHO_AGES), "age")
    rows = rows.dropna().assign(age=lambda t: t["age"].astype(int) // 5 * 5)
    rows = rows.groupby([*_PLACE_YEAR, "sex", "age"], as_index=False)["value"].sum()
    # An empty cell belongs to the group before it.
    following = rows.groupby([*_PLACE_YEAR, "sex"])["age"].shift(-1)
    rows["width"] = (following - rows["age"]).fillna(np.inf)
    whole = rows["width"].isin([5, np.inf]).groupby([rows[name] for name in _PLACE_YEAR])
    detailed = rows.groupby(_PLACE_YEAR)["age"].transform("max") >= 65
    rows = rows[whole.transform("all") & detailed]
    return rows.assign(year=rows["year"] + 0.5, source="WHO", method="official estimate")
