"""Raw evidence on fertility by age and on the sex ratio at birth. Countries are ISO3 codes."""

from pathlib import Path

import numpy as np
import pandas as pd

from wppkit.data import catalogue, sources
from wppkit.data.evidence import censuses
from wppkit.data.formats import hmd
from wppkit.errors import InputError

HFD = "schmert/Quadratic-splines/asfrRR.txt"
SURVEYS = tuple(
    f"osymandius/subnat_fertility/countries/{iso3}/data/{iso3}_asfr_admin0.rds"
    for iso3 in ("ETH", "LSO", "MOZ", "MWI", "NAM", "SWZ", "TZA", "UGA", "ZMB", "ZWE")
)
REGISTERED = "kikeacosta/un_igme_u25_excess/data_inter/annual_births_unpd.rds"
PROVINCES = (
    "chaofengqing/SRB_India/data/interim/database_for_modeling_2020-03-30.csv",
    "chaofengqing/SRB_Pakistan/data/interim/database_for_modeling_2021-06-01.csv",
)
AGE_FILES = (HFD, *SURVEYS, censuses.COVARIATES)
SEX_RATIO_FILES = (REGISTERED, *PROVINCES, censuses.DEMODATA, censuses.COVARIATES)

_AGES = range(10, 55)
_PARTS_OF_COUNTRIES = ("DEUTW", "DEUTE", "GBRTENW", "GBR_SCO", "GBR_NIR")


def read_hfd(path: str | Path) -> pd.DataFrame:
    """Period rates from a file of the Human Fertility Database, such as asfrRR.txt.

    The file has the columns `Year, Age, ASFR`, and `Code` if it holds several populations. The
    result has a row for each `population` and `year`, and a column for each age from 10 to 54, in
    births per woman. "12-" counts as age 12 and "55+" as age 54. A schedule must cover every age
    from 15 to 49; a year whose rates are all missing (".") is left out.
    """
    table = hmd.read_table(path, ("Year", "Age", "ASFR"))
    if "Code" not in table:
        table["Code"] = table.get("PopName", Path(path).name.split(".")[0].removesuffix("asfrRR"))
    schedule = ["Code", "Year"]
    table = table[table.groupby(schedule)["ASFR"].transform("count") > 0]
    if table.empty:
        raise InputError(f"{path} has no fertility rates: every ASFR is missing.")
    for wrong, cause in (
        (table["Code"] == "", "Code is empty"),
        (table.duplicated([*schedule, "Age"]), "this year and age were given before"),
        (table["ASFR"].isna(), "ASFR is missing, though other ages of that year have one"),
        (~table["ASFR"].between(0, 1), "ASFR must be births per woman, from 0 to 1"),
        (~table["Age"].between(10, 55), "Age must be from 10 to 55"),
    ):
        if wrong.any():
            raise InputError(f"{path}, line {table.index[wrong][0]}: {cause}.")
    wide = table.groupby([*schedule, table["Age"].clip(upper=54)])["ASFR"].sum().unstack()
    wide = wide.reindex(columns=_AGES).rename_axis(index=["population", "year"], columns="age")
    known = wide.notna()
    inside = known.cummax(axis=1) & known.iloc[:, ::-1].cummax(axis=1).iloc[:, ::-1]
    inside.loc[:, 15:49] = True
    if (gaps := np.argwhere((inside & ~known).to_numpy())).size:
        (population, year), age = wide.index[gaps[0, 0]], _AGES[gaps[0, 1]]
        raise InputError(
            f"{path} has no rate at age {age} for {population} in {year}. "
            "Every single age from 15 to 49 is needed, without gaps."
        )
    return wide.fillna(0.0)


def hfd_schedules() -> pd.DataFrame:
    """The catalogued HFD file, indexed by `iso3, population, year`. Some countries have parts."""
    table = read_hfd(catalogue.path(HFD))
    iso3 = table.index.get_level_values("population").str[:3].rename("iso3")
    return table.set_index(iso3, append=True).reorder_levels(["iso3", "population", "year"])


def national_schedules() -> pd.DataFrame:
    """The HFD's whole countries, indexed by `iso3, year`."""
    return hfd_schedules().drop(list(_PARTS_OF_COUNTRIES), level="population").droplevel(1)


def birth_histories() -> pd.DataFrame:
    """Weighted survey totals: `iso3, survey, source, year, lag, age, births, exposure`."""
    table = pd.concat(map(sources.read_r_table, SURVEYS), ignore_index=True)
    table = table[table["births"].notna()]  # the other rows are a grid for predictions
    rows = {
        "iso3": table["iso3"].astype(str),
        "survey": table["surveyid"].astype(str),
        "source": np.where(table["survtype"].astype(str) == "DHS", "DHS", "other survey"),
        "year": table["period"].astype(int),
        "lag": table["tips"].astype(int),
        "age": table["age_group"].astype(str).str[:2].astype(int),
        "births": table["births"].astype(float),
        "exposure": table["pys"].astype(float),
    }
    return pd.DataFrame(rows)


def women_schooling() -> pd.DataFrame:
    """Women's mean years of schooling, with a row for each UN code and a column for each year."""
    table = sources.read_r_table(censuses.COVARIATES).astype({"LocID": int, "Year": int})
    wide = table.pivot(index="LocID", columns="Year", values="EducYrsF").astype(float)
    return wide.rename_axis(index="location", columns="year")


def registered_births() -> pd.DataFrame:
    """`iso3, year, boys, girls`, for the years in which both were reported."""
    table = sources.read_r_table(REGISTERED).dropna(subset=["Code", "Births"])
    table = table.astype({"Code": str, "Sex": str, "Year": int, "Births": float})
    wide = table.pivot(index=["Code", "Year"], columns="Sex", values="Births")
    wide = wide[["m", "f"]].dropna().set_axis(["boys", "girls"], axis=1)
    return wide.rename_axis(["iso3", "year"]).reset_index()


def provincial_ratios() -> pd.DataFrame:
    """Sex ratios at birth in the states of India and the provinces of Pakistan.

    Columns: `iso3, province, source, series, year, ratio, error, share`. Only the observations
    that their compilers included are kept. `share` is the province's part of the births in the
    country's latest census.
    """
    parts = []
    for name in PROVINCES:
        table = sources.read_text(name, sep=",")
        births = table["Male.Birth"] + table["Female.Birth"]
        is_census = table["Series.Category"] == "Census"
        latest = is_census & (table["Reference.Date"] == table["Reference.Date"][is_census].max())
        shares = births[latest].groupby(table["Domain.Name"]).sum() / births[latest].sum()
        binomial = np.sqrt(1 / table["Male.Birth"] + 1 / table["Female.Birth"])
        kinds = {"Census": "census", "SRS": "sample registration"}
        rows = {
            "iso3": table["Country.Code"],
            "province": table["Domain.Name"],
            "source": table["Series.Category"].map(kinds).fillna("survey"),
            "series": table["Series.Category"] + " " + table["Series.Year"].astype(str),
            "year": table["Reference.Date"],
            "ratio": table["Observed.SRB"],
            "error": binomial.where(is_census, table["SE.logSRB.Modeling"]),
            "share": table["Domain.Name"].map(shares),
        }
        parts.append(pd.DataFrame(rows)[table["Inclusion"].astype(bool)].dropna())
    return pd.concat(parts, ignore_index=True)


def young_children() -> pd.DataFrame:
    """`location` (a UN code), decimal `year`, and `boys` and `girls` under 5, for each census."""
    rows = censuses.five_year_censuses()
    wide = rows[rows["age"] == "0-4"].pivot_table("value", ["location", "date"], "sex")
    wide = wide[["male", "female"]].dropna().set_axis(["boys", "girls"], axis=1)
    return wide.rename_axis(["location", "year"]).reset_index()
