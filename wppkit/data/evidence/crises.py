"""The UN's crisis database, WHO's excess deaths, and what is public of the crises' age patterns."""

from functools import cache

import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES
from wppkit.data import sources
from wppkit.data.evidence.censuses import WORKBOOK
from wppkit.data.evidence.mortality_evidence import codes

WHO = (
    "dbdesign-students-spring2024/3-spreadsheet-analysis-ipv2004/data/"
    "WHO_COVID_Excess_Deaths_EstimatesByCountry.txt"
)
SHARES = "realirena/uncertainty_quantification/data/pi_x_un_2023.rds"
DEATHS = "arranhamlet/PREVAIL/data/UN_WPP_mortality.rda"
FILES = (WORKBOOK, WHO, SHARES, DEATHS)
SHARES_PLACE, SHARES_YEAR = 275, 2023  # State of Palestine

_TYPES = {
    "Battle deaths": "battle",
    "COVID-19": "covid_19",
    "Conflict": "conflict",
    "Epidemic": "epidemic",
    "Famine, Drought": "famine",
    "Genocide": "genocide",
    "Natural Disaster - Cyclone": "cyclone",
    "Natural Disaster - Earthquake": "earthquake",
    "Natural Disaster - Flooding": "flood",
    "Natural Disaster - Heat wave": "heat_wave",
    "Natural Disaster - Other": "other_disaster",
    "Natural Disaster - Tsunami": "tsunami",
}


@cache
def _events() -> pd.DataFrame:
    table = sources.read_sheet(WORKBOOK, "Mortality_Crises", 16)
    deaths = table["Deaths"].astype(float)
    rows = {
        "location": table["LocID"].astype(int),
        "year": table["Year"].astype(int),
        "type": table["EventType"].map(_TYPES),
        "deaths": deaths,
        "lower": table["DeathsLowerBound"].fillna(deaths),
        "upper": table["DeathsUpperBound"].fillna(deaths),
    }
    return pd.DataFrame(rows)


def events() -> pd.DataFrame:
    """`location, year, type, deaths, lower, upper`; a bound not given equals the estimate."""
    return _events().copy()


@cache
def covid_excess() -> xr.DataArray:
    """WHO's excess deaths (location, year, sex, age group) of 2020 and 2021."""
    table = sources.read_text(WHO, skiprows=10).dropna(subset="iso3")
    rows = {
        "location": table["iso3"].map(codes()),
        "year": table["year"].astype(int),
        "sex": table["sex"].str.lower(),
        "age": table["age_group"].str.extract(r"(\d+)")[0].astype(int),
        "excess": table["excess.mean*"].astype(float),
    }
    known = pd.DataFrame(rows).dropna(subset="location").astype({"location": int})
    return known.set_index(["location", "year", "sex", "age"])["excess"].sort_index().to_xarray()


def death_shares() -> xr.DataArray:
    """Three of the UN's patterns, as shares (type, sex, age) of deaths in Palestine in 2023."""
    table = sources.read_r_table(SHARES).rename(columns={"scenario": "type"})
    table = table.assign(sex=table["sex"].astype(str).map(dict(zip("fm", SEXES, strict=True))))
    table = table.dropna(subset="sex").astype({"age": int, "type": object, "sex": object})
    return table.set_index(["type", "sex", "age"])["pi_x_mean"].astype(float).to_xarray()


@cache
def annual_deaths() -> xr.DataArray:
    """WPP 2024's deaths of both sexes (location, year, age to 100+), in persons."""
    table = sources.read_r_table(DEATHS)
    table = table.assign(location=table["iso3"].map(codes())).dropna(subset="location")
    counts = table.astype({"location": int, "year": int}).set_index(["location", "year"])
    ages = range(101)
    by_age = counts[[f"x{age}" for age in ages]].astype(float).sort_index().to_xarray()
    return 1000 * by_age.to_dataarray("age").assign_coords(age=ages).transpose(..., "age")
