"""Raw evidence on mortality, and the UN's record of how it treated each country.

Places are UN codes. A register has `deaths`, and where known `exposure`, by sex, year and age.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES
from wppkit.data import catalogue, sources
from wppkit.data.evidence.censuses import DEMODATA, WORKBOOK
from wppkit.data.evidence.life_expectancy import hiv_series
from wppkit.data.formats import hmd, large_table
from wppkit.errors import MissingDataError

_UK = "DavidJempson/Mortality-Forecasting-with-the-Lee-Carter-model/{}_1x1.txt"
UK_DEATHS, UK_EXPOSURES = _UK.format("Deaths"), _UK.format("Exposures")
EUROPE = "RobbenJ/MultiMoMo/data/european_mortality_data.rda"
REGISTERED = "kikeacosta/un_igme_u25_excess/data_inter/unpd_deaths_raw.rds"
COMPLETENESS = "akarlinsky/death_registration/death_reg_final.csv"
SIBLINGS = (
    "brunomasquelier/SummarySSH/Results/Direct estimates of 35q15 for various reference periods.csv"
)
UNDER_FIVE = "alanamcgovern/UN-Subnational-Estimates/Data/IGME/igme2022_u5_nocrisis.csv"
HIV = "PPgp/bayesLifeHIV/data/HIVprevalence1y.rda"
ART = "PPgp/bayesLifeHIV/data/ARTcoverage1y.rda"
MOZAMBIQUE = "cran/DDM/data/Moz.rda"
FILES = (
    *(REGISTERED, COMPLETENESS, SIBLINGS, UNDER_FIVE),
    *(HIV, ART, MOZAMBIQUE, DEMODATA, WORKBOOK),
)

_UNITED_KINGDOM = 826
_HMD, _FINAL = 1, 1  # DemoData's codes for that source and that status
_SERIES = [
    "LocID",
    "TimeMid",
    "DataSourceID",
    "DataCatalogID",
    "StatisticalConceptID",
    "DataStatusID",
]
_GROUPS = [0, 1, *range(5, 100, 5)]
_OTHER_NAMES = {
    "Bolivia": 68,
    "Bosnia": 70,
    "Brunei": 96,
    "Cape Verde": 132,
    "China: Province of Taiwan only": 158,
    "Congo Democratic Republic": 180,
    "Cote d'Ivoire": 384,
    "Curaco": 531,
    "Czech Republic": 203,
    "Democractic Republic of the Congo": 180,
    "Guam": 316,
    "Hong Kong": 344,
    "Hong Kong SAR": 344,
    "Iran": 364,
    "Ivory Coast": 384,
    "Kosovo": 412,
    "Kyrgyz Republic": 417,
    "Laos": 418,
    "Libyan Arab Jamahiriya": 434,
    "Macao": 446,
    "Micronesia": 583,
    "Moldova": 498,
    "Netherlands (Kingdom of the)": 528,
    "Palestine": 275,
    "Reunion": 638,
    "Russia": 643,
    "Saint Vincent and Grenadines": 670,
    "Saint-Martin (French part)": 663,
    "South Korea": 410,
    "Syria": 760,
    "Taiwan": 158,
    "Tanzania": 834,
    "Turkey": 792,
    "US Virgin Islands": 850,
    "United Kingdom of Great Britain and Northern Ireland": 826,
    "United States": 840,
    "Venezuela": 862,
    "Vietnam": 704,
    "Virgin Islands (USA)": 850,
}
_MODELS = {"LogQuad": "logquad", "HIV/AIDS": "svd_comp", "UN FarEastern": "UN_Far_Eastern"}
_INPUTS = {"1q0": "q0_1", "5q0": "q0_5", "45q15": "q15_45", "e0": "e0"}
_SMOOTHING = {"AP": "age_period", "APC": "age_period_cohort", "TOPALS": "topals"}


@cache
def codes() -> dict[str, int]:
    """UN codes, by the names and the two- and three-letter codes that the evidence files use."""
    sheets = ("Overall_Mortality", "Mortality_Crises")
    places = pd.concat([sources.read_sheet(WORKBOOK, sheet, 16) for sheet in sheets])
    known = dict(_OTHER_NAMES, UK=_UNITED_KINGDOM)
    for column in ("Location", "ISO3_Code", "ISO2_Code"):
        known |= dict(zip(places[column], places["LocID"].astype(int), strict=True))
    return known


@cache
def single_age_registers() -> dict[int, xr.Dataset]:
    """Deaths and exposures of 14 European countries: 1970-2018 to age 90, and all of the UK's.

    A country whose file is absent is left out, and then has only its deaths by age group.
    """
    (by_sex,) = sources.read_r(EUROPE).values() if catalogue.available(EUROPE) else [{}]
    registers = {}
    for country, tables in by_sex["F"]["UNI"].items() if by_sex else ():
        years, ages = (tables["dtx"][dim].to_numpy().astype(int) for dim in tables["dtx"].dims)
        deaths, exposure = (
            np.array([by_sex[sex]["UNI"][country][name] for sex in "FM"]) for name in ("dtx", "etx")
        )
        dims = ("sex", "year", "age")
        registers[codes()[str(country)]] = xr.Dataset(
            # The file writes a zero as 0.01, so that it has a logarithm.
            {"deaths": (dims, np.where(deaths <= 0.01, 0.0, deaths)), "exposure": (dims, exposure)},
            {"sex": list(SEXES), "year": years, "age": ages},
            {"open_ended": False},
        )
    if not catalogue.available(UK_DEATHS, UK_EXPOSURES):
        return registers
    files = (catalogue.path(name) for name in (UK_DEATHS, UK_EXPOSURES))
    return registers | {_UNITED_KINGDOM: hmd.read_register(*files)}


@cache
def registered_deaths() -> xr.DataArray:
    """Deaths (location, sex, year, age) of 2010-2021 in closed abridged groups; NaN if unknown.

    Of a country-year's overlapping series we take one that has both sexes and every age to 75:
    the Human Mortality Database's if there is one, else the most detailed final one, else the
    latest. Deaths of unknown age are shared out.
    """
    return sources.parsed_once(REGISTERED, "-by-age", _choose_series)["deaths"]


def registered_totals() -> xr.DataArray:
    """The deaths at all ages (location, sex, year) in the series of `registered_deaths`."""
    return sources.parsed_once(REGISTERED, "-by-age", _choose_series)["total"]


def _choose_series() -> xr.Dataset:
    rows = large_table.numeric_columns(catalogue.path(REGISTERED))
    rows = rows[rows["SexID"].isin([1, 2]) & (rows["TimeDuration"].round(1) == 1)]
    rows = rows.assign(sex=np.where(rows["SexID"] == 1, "male", "female"))
    rows["SeriesID"] = rows.groupby(_SERIES).ngroup()
    cell = ["SeriesID", "sex", "AgeStart", "AgeSpan"]
    rows = rows[~rows["SeriesID"].isin(rows.loc[rows.duplicated(cell), "SeriesID"])]
    cells = rows.set_index(cell)["DataValue"].unstack(["AgeStart", "AgeSpan"])
    deaths = cells.reindex(columns=[(0, 1), (1, 4), *((age, 5) for age in _GROUPS[2:])])
    deaths = deaths.set_axis(pd.Index(_GROUPS, name="age"), axis=1)
    toddlers = cells.reindex(columns=[(age, 1) for age in range(1, 5)])
    deaths[1] = deaths[1].fillna(toddlers.sum(axis=1, skipna=False))
    unknown, total = cells[(-2, -2)].fillna(0), cells[(0, -1)]
    known = (total - unknown).fillna(deaths.sum(axis=1))
    deaths = deaths.mul(1 + (unknown / known).where(known > 0, 0), axis=0)

    facts = rows.groupby("SeriesID")[["LocID", "TimeMid", "DataSourceYear"]].first()
    facts["hmd"] = (rows["DataSourceSort"] == _HMD).groupby(rows["SeriesID"]).any()
    facts["final"] = (rows["DataStatusID"] == _FINAL).groupby(rows["SeriesID"]).all()
    facts["detail"] = deaths.count(axis=1).groupby("SeriesID").min()
    whole = deaths.loc[:, :70].notna().all(axis=1) & (known > 0)
    facts = facts[whole.groupby("SeriesID").sum() == 2]
    facts = facts.assign(location=facts["LocID"].astype(int), year=facts["TimeMid"].astype(int))
    best = facts.sort_values(["hmd", "final", "detail", "DataSourceYear", "SeriesID"])
    best = best.drop_duplicates(["location", "year"], keep="last")[["location", "year"]]
    chosen = deaths.assign(total=total).reset_index("sex").join(best, how="inner")
    chosen = chosen.set_index(["location", "sex", "year"])
    totals = chosen.pop("total").sort_index().to_xarray()
    by_age = chosen.rename_axis(columns="age").stack().sort_index().to_xarray()
    by_age = by_age.assign_coords(age=by_age["age"].astype(int))
    return xr.Dataset({"deaths": by_age, "total": totals})


def completeness() -> pd.Series:
    """The registered share of deaths in 2015-2019, on average, by location."""
    table = sources.read_text(COMPLETENESS, sep=",", encoding="utf-8-sig")
    return table["death_comp"].groupby(_located(table["country_name"], COMPLETENESS)).mean() / 100


def sibling_histories() -> pd.DataFrame:
    """35q15 from surveys: `location, year, sex, survey, recall, value` and 95 % `lower, upper`."""
    table = sources.read_text(SIBLINGS, sep=",")
    rows = {
        "location": _located(table["CountryName"], SIBLINGS),
        "year": table["Reference_period"].str[:4].astype(int),
        "sex": table["Sex"].map({"Females": "female", "Males": "male"}),
        "survey": table["SurveyId"],
        "recall": table["tips"],
        "value": table["est"],
        "lower": table["ci_l"],
        "upper": table["ci_u"],
    }
    return pd.DataFrame(rows)


def under_five() -> xr.DataArray:
    """The UN IGME's crisis-free 5q0 of both sexes (location, year); NaN before a series starts."""
    table = sources.read_text(UNDER_FIVE, sep=",").query("Quantile == 'Median'")
    table = table.set_index(table["ISO.Code"].map(codes()).rename("location"))
    values = table[table.index.notna()].filter(regex=r"^X\d{4}") / 1000
    years = [int(name[1:5]) for name in values.columns]
    return xr.DataArray(values.to_numpy(), {"location": values.index.astype(int), "year": years})


def epidemics() -> xr.Dataset:
    """Adult `hiv` prevalence and `art` coverage, per cent, (location, year) from 1970."""
    return xr.Dataset({"hiv": hiv_series(HIV), "art": hiv_series(ART)})


def mozambique() -> pd.DataFrame:
    """Women by five-year `age` in 1997 (`first`) and 2007 (`second`), and their yearly `deaths`."""
    table = sources.read_r_table(MOZAMBIQUE).rename(columns={"pop1": "first", "pop2": "second"})
    return table.astype({"age": int}).set_index("age")[["first", "second", "deaths"]].astype(float)


@cache
def un_choices() -> dict[int, dict[str, Any]]:
    """By location, the UN's route and settings, in the form of `mortality.settings.Country`."""
    table = sources.read_sheet(WORKBOOK, "Overall_Mortality", 16).astype(object)
    table = table.fillna("").replace("None", "")
    choices = {}
    for _, rows in table.groupby("LocID"):
        row = rows.iloc[0]
        before, after = row["Empirical_LT_smoothing_input"], row["Empirical_LT_smoothing_output"]
        used = (rows == "Used").any()
        empirical = {
            "match_under_five": bool(used["Registered_Deaths_adjusted_Under_Five"]),
            "adjust_completeness": bool(used["Registered_Deaths_adjusted_Adult_DDM"]),
            "input_window": int(before[:1] or 1),
            "smoothing": _SMOOTHING.get(after, "moving_average" if after else "none"),
            "output_window": int(after[4:] or 3) if after.startswith("MAV") else 3,
            # The workbook says that old ages were adjusted, but not how.
            "old_age": [{"method": "law", "law": "coherent_kannisto", "from_age": 85}]
            if used["Registered_Deaths_adjusted_at_Older_Ages"]
            else [],
        }
        route = "empirical" if row["Age_Specific_Type_of_Pattern"] == "Empirical" else "model"
        choice: dict[str, Any] = {"route": route, "empirical": empirical}
        if model := row["Age_Specific_Type_of_Model"]:
            words = row["Age_Specific_Type_of_Inputs"].replace(",", " ").split()
            choice["model"] = {
                "model": _MODELS.get(model, model.replace(" ", "_")),
                "inputs": [_INPUTS[word] for word in words if word in _INPUTS],
            }
        choices[int(row["LocID"])] = choice
    return choices


def _located(names: pd.Series, file: str) -> pd.Series:
    found = names.map(codes())
    if found.isna().any():
        raise MissingDataError(f"{file}: no UN code for {sorted(set(names[found.isna()]))}.")
    return found.astype(int).rename("location")
