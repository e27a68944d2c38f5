"""Fertility and orphanhood as surveys, censuses and the fertility databases report them.

Each table has a `location` and the columns of the evidence that `wppkit estimate` takes.
"""

from functools import cache

import pandas as pd

from wppkit.data import sources
from wppkit.data.evidence import fertility_evidence, total_fertility
from wppkit.data.evidence.mortality_evidence import codes
from wppkit.data.evidence.parts import present

QUINTILES = "EAPD-DRB/Demographic-Gradients/data/dhs_gradients_raw.csv"
COLLECTION = "JonMinton/comparative_fertility/data/data_combined_and_standardised.csv"
ORPHANHOOD = "IvanWilli/MortIndEst/data/Orphanhood_DB.rda"
_KEYS = ["iso3", "source", "method", "year", "age"]
_OF_QUINTILES = "Direct, mean of wealth quintiles"
_WHOLE_COUNTRIES = {"DEUTNP": "DEU", "FRATNP": "FRA", "GBR_NP": "GBR", "RKS": "Kosovo"}


def _compiled() -> pd.DataFrame:
    return total_fertility.observations().rename(columns={"tfr": "value"})


def _from_quintiles() -> pd.DataFrame:
    table = sources.read_text(QUINTILES, sep=",").query("indicator == 'TFR'")
    later = table.groupby(["country", "year", "survey"], as_index=False)["value"].mean()
    # The rate covers the three years before the fieldwork.
    later = later.assign(location=later["country"].map(codes()), year=later["year"] - 1.0)
    return later[["location", "year", "value"]].assign(source="DHS", method=_OF_QUINTILES)


@cache
def tfr() -> pd.DataFrame:
    """The UN's compilation of total fertility to 2018, and the DHS surveys that came after it.

    The later surveys are known only by wealth quintile, and the quintiles' mean stands for each.
    """
    rows = pd.concat(present("total fertility", _compiled, _from_quintiles), ignore_index=True)
    later = rows["method"] == _OF_QUINTILES
    asked = rows[~later & rows["source"].str.contains("DHS|MIS|AIS")]
    known_to = rows["location"].map(asked.groupby("location")["year"].max()).fillna(0)
    return rows[~later | (rows["year"] > known_to + 1.5)].reset_index(drop=True)


def _database() -> pd.DataFrame:
    rows = fertility_evidence.national_schedules().stack().rename("value").reset_index()
    return rows.assign(source="HFD", method="register")


def _collection() -> pd.DataFrame:
    collection = sources.read_text(COLLECTION, sep=",").drop_duplicates(["code", "year", "age"])
    collection["iso3"] = collection.pop("code").replace(_WHOLE_COUNTRIES)
    return collection.rename(columns={"asfr": "value"}).assign(source="HFC", method="Direct")


def _schedules() -> pd.DataFrame:
    single = pd.concat(present("fertility by age", _database, _collection), ignore_index=True)
    first = single.groupby(["iso3", "year"])["source"].transform("first")
    single = single[single["source"] == first]
    single = single.assign(age=single["age"].clip(upper=54) // 5 * 5, year=single["year"] + 0.5)
    return (single.groupby(_KEYS)["value"].sum() / 5).reset_index()


def _histories() -> pd.DataFrame:
    histories = fertility_evidence.birth_histories()
    histories["dated"] = (histories["year"] + 0.5) * histories["exposure"]
    window = ["iso3", "survey", histories["lag"] // 5]
    sums = histories.groupby([*window, "age"])[["births", "exposure", "dated"]].sum()
    whole = sums.groupby(level=[0, 1, 2]).transform("sum")
    sums = sums.assign(
        year=(whole["dated"] / whole["exposure"]).round(1),
        value=sums["births"] / sums["exposure"],
        error=sums["births"].clip(lower=1) ** 0.5 / sums["exposure"],
    )
    sums = sums[sums.groupby(level=[0, 1, 2])["value"].transform("count") == 7].reset_index()
    return sums.assign(source=sums["survey"], method="Direct")[[*_KEYS, "value", "error"]]


@cache
def fertility() -> pd.DataFrame:
    """Birth rates by five-year age group, from the fertility databases and from birth histories.

    A history gives one schedule for each five years before its survey that have every group.
    """
    rows = pd.concat(present("fertility by age", _schedules, _histories), ignore_index=True)
    rows["width"] = 5.0
    rows["location"] = rows.pop("iso3").map(codes())
    return rows.dropna(subset="location").astype({"location": int})


@cache
def orphanhood() -> pd.DataFrame:
    """The share whose `parent` is alive, by age: one series of each enquiry for a whole country."""
    table = sources.read_r_table(ORPHANHOOD)
    table = table[(table["LocAreaTypeName"] == "Whole area") & (table["AgeSpan"] == 5)]
    rows = {
        "location": table["LocID"].astype(int),
        "source": table["DataCatalogShortName"].astype(str),
        "parent": table["IndicatorName"].astype(str).str.extract("(mother|father)")[0],
        "year": table["TimeMid"].astype(float).round(2),
        "series": table["DataSourceID"].astype(int),
        "is_both": table["SexID"] == 3,
        "age": table["AgeStart"].astype(int),
        "value": table["DataValue"].astype(float),
    }
    found = pd.DataFrame(rows)[table["SexID"].isin([1, 2, 3])]
    found = found[found["age"].between(5, 45) & found["value"].between(0.05, 1, "left")]
    enquiry = ["location", "source", "parent"]
    series = [*enquiry, "year", "series", "is_both"]
    found = found.groupby([*series, "age"], as_index=False)["value"].mean()
    best = found.groupby(series, as_index=False).size().sort_values(["size", "is_both", "series"])
    found = found.merge(best.drop_duplicates(enquiry, keep="last")[series])
    return found.drop(columns=["series", "is_both"]).assign(width=5.0)
