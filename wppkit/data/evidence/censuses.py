"""Census tables, surveys of enumeration error, and the UN's record of each adjustment.

Census tables come out as rows of ``location, year, date, source, concept, reliability,
source_year, sample, sex, age, value``, with ages as published ("7", "5-9", "85+", "Unknown").
``location`` and ``year`` identify a census.
"""

from functools import cache

import numpy as np
import pandas as pd

from wppkit.data import sources

DEMODATA = "IvanWilli/MortIndEst/data/all_censuses.rda"
LATIN_AMERICA = "IvanWilli/workshop_pop_estimates_2020_round/docs/census_LA.csv"
IPUMS = "timriffe/AgeHeaping/AgeHeaping/DATA/IPUMS_Samples.txt"
SURVEYS = "sarahertog/censusAdjust/data/TotNetEnum.rda"
COVARIATES = "sarahertog/censusAdjust/data/Covariates.rda"
WORKBOOK = "ghnaves/atlas_amaior/data/WPP2024_F02_Metadata.xlsx"
FILES = (DEMODATA, LATIN_AMERICA, IPUMS, SURVEYS, COVARIATES, WORKBOOK)

_CONCEPTS = {"De-facto": "de facto", "De-jure": "de jure", "Usual resident": "de jure"}
_RELIABILITIES = {
    "High quality": "high",
    "Fair": "fair",
    "Low": "low",
    "Very low quality": "very low",
}
_IPUMS_CODES = {
    "Bolivia": 68,
    "Iran": 364,
    "Kyrgyz Republic": 417,
    "Palestine": 275,
    "Tanzania": 834,
    "United States": 840,
    "Venezuela": 862,
    "Vietnam": 704,
}


def _age_labels(start: pd.Series, span: pd.Series) -> np.ndarray:
    """Labels from first ages and widths, a width of -1 being open and no age being unknown."""
    first = start.fillna(0).astype(int).astype(str)
    last = (start + span - 1).fillna(0).astype(int).astype(str)
    cases = [start.isna(), span == -1, span == 1]
    return np.select(cases, ["Unknown", first + "+", first], first + "-" + last)


@cache
def _demodata() -> pd.DataFrame:
    table = sources.read_r_table(DEMODATA)
    rows = {
        "location": table["LocID"].astype(int),
        "year": table["TimeMid"].astype(int),
        "date": table["TimeMid"].astype(float),
        "source": table["DataSourceShortName"].astype(str).replace("DYB", "Demographic Yearbook"),
        "concept": table["StatisticalConceptName"].astype(str).map(_CONCEPTS).fillna("unknown"),
        "reliability": table["DataReliabilityName"]
        .astype(str)
        .map(_RELIABILITIES)
        .fillna("unknown"),
        "source_year": table["DataSourceYear"].fillna(0).astype(int),
        "sample": False,
        "sex": np.where(table["SexID"] == 1, "male", "female"),
        "age": _age_labels(table["AgeStart"], table["AgeSpan"]),
        "value": table["DataValue"].astype(float),
        "name": table["LocName"].astype(str),
        "catalogue_id": table["DataCatalogID"].astype(int),
    }
    return pd.DataFrame(rows)


def five_year_censuses() -> pd.DataFrame:
    """The extract of the UN's DemoData: one series in five-year groups for each census."""
    return _demodata().drop(columns=["name", "catalogue_id"])


def latin_american_censuses() -> pd.DataFrame:
    """Censuses of Latin America and the Caribbean, mostly by single age, with repeats left in."""
    table = sources.read_text(LATIN_AMERICA, sep=",")
    rows = {
        # Ecuador's census of 2022 is filed under Brazil's code.
        "location": table.groupby("Pais")["LocID"].transform(lambda codes: codes.mode()[0]),
        "year": table["Anio_medio"].astype(int),
        "date": table["Anio_medio"],
        "source": "Latin American compilation",
        "concept": table["Tipo"].map(_CONCEPTS).fillna("unknown"),
        "reliability": "fair",
        "source_year": 0,
        "sample": False,
        "sex": table["Sexo"].map({"Mujer": "female", "Hombre": "male"}),
        "age": _age_labels(table["Edad"], table["Edad_interv"]),
        "value": table["Pop"].astype(float),
    }
    return pd.DataFrame(rows)


def ipums_samples() -> pd.DataFrame:
    """Weighted IPUMS samples by single age, for the censuses whose date DemoData gives.

    Samples are top-coded without saying where, so the open group starts just before the first
    age at which either sex has nobody.
    """
    censuses = _demodata().drop_duplicates(["location", "year"])
    codes = dict(zip(censuses["name"], censuses["location"], strict=True)) | _IPUMS_CODES
    table = sources.read_text(IPUMS, sep=",")
    text = table["AGE"].replace("Less than 1 year", "0")
    table = table.assign(
        location=table["CNTRY"].map(codes),
        year=table["YEAR"],
        sex=table["SEX"].str.lower(),
        age=text.str.extract(r"^(\d+)")[0].astype(float),
        value=table["population"].astype(float),
    ).query("sex in ('female', 'male')")
    census = ["location", "year"]
    table = table.merge(censuses[[*census, "date", "concept"]], on=census)
    sexes = table.groupby([*census, "age"])["sex"].nunique().unstack(fill_value=0)
    open_age = ((sexes == 2).cumprod(axis=1).sum(axis=1) - 1).clip(lower=0).rename("open_age")
    table = table.join(open_age, on=census)
    is_open = table["age"] >= table["open_age"]
    table["age"] = _age_labels(table["age"].mask(is_open, table["open_age"]), 1 - 2 * is_open)
    keys = [*census, "date", "concept", "sex", "age"]
    rows = table.groupby(keys, as_index=False, sort=False)["value"].sum()
    facts = {"source": "IPUMS sample", "reliability": "unknown", "source_year": 0, "sample": True}
    return rows.assign(**facts).astype({"location": int})


@cache
def _all_rows() -> pd.DataFrame:
    parts = [five_year_censuses(), latin_american_censuses(), ipums_samples()]
    return pd.concat(parts, ignore_index=True)


def census_rows(location: int | None = None) -> pd.DataFrame:
    """Every series of every census, for one country or for all."""
    rows = _all_rows()
    return rows.copy() if location is None else rows[rows["location"] == location]


def covariates() -> pd.DataFrame:
    """By ``location`` and ``year``: what the enumeration models and the smoother depend on.

    ``schooling`` is the mean of the sexes' years and ``least_schooling`` the lower; then come
    ``income``, ``under_five`` and the shares of births and deaths that are registered.
    """
    table = sources.read_r_table(COVARIATES)
    schooling = table[["EducYrsF", "EducYrsM"]].astype(float)
    rows = {
        "location": table["LocID"].astype(int),
        "year": table["Year"].astype(int),
        "schooling": schooling.mean(axis=1),
        "least_schooling": schooling.min(axis=1),
        "income": table["LDI"].astype(float),
        "under_five": table["Q5"].astype(float),
        "births_registered": table["BR_Completeness"].astype(float),
        "deaths_registered": table["DR_Completeness"].astype(float),
    }
    return pd.DataFrame(rows)


def _surveys() -> pd.DataFrame:
    table = sources.read_r_table(SURVEYS)
    return table.assign(location=table["LocID"].astype(int), year=table["Year"].astype(int))


def enumeration_errors() -> pd.DataFrame:
    """Measured net errors, per cent: ``location, year, analysis, sex, error``.

    ``sex`` is "both", "female" or "male". ``analysis`` is true for a demographic analysis and
    false for a post-enumeration survey.
    """
    table = _surveys()
    parts = [
        table[["location", "year"]].assign(
            analysis=kind == "DA", sex=sex, error=table[f"NetEnum_{letter}_{kind}"].astype(float)
        )
        for kind in ("PES", "DA")
        for letter, sex in (("B", "both"), ("F", "female"), ("M", "male"))
    ]
    return pd.concat(parts).dropna().reset_index(drop=True)


def un_predicted_errors() -> pd.DataFrame:
    """The UN's own model, per cent, by location and year: ``overall, female, male``.

    The last two are differences from the first. This is for comparison only.
    """
    names = {"NetEnum": "overall", "NetEnum_F_Diff": "female", "NetEnum_M_Diff": "male"}
    return (
        _surveys().set_index(["location", "year"])[list(names)].rename(columns=names).astype(float)
    )


def _smoother_names(labels: pd.Series) -> pd.Series:
    named = labels.str.replace(r"bestMavN = +", "single_", regex=True)
    return named.str.replace(r"bestGrad5 = +", "five_year_", regex=True)


@cache
def _workbook() -> pd.DataFrame:
    table = sources.read_sheet(WORKBOOK, "Population_by_Age", 16)
    table = table[table["DataProcessType"] == "Census"]
    rows = {
        "included": table["Include"].ne(False),
        "used_enumeration": table["Census_PES_adjusted"] == "Used",
        "used_smoothing": table["Census_age_heaping_adjusted"] == "Used",
        "used_children": table["Census_children_under_15_adjusted"] == "Used",
        "structure": table["input_age_structure"],
        "open_age": table["input_max_age"],
        "net_error": table["PES_adjustment"],
        "schooling": table["EduYrs"],
        "redistributed_from": table["age_redist_start"],
        "raw": table["census_raw"],
        "enumeration": table["census_adjust_PES"],
        "final": table["census_adjust_basepop"],
        "wpp": table["WPP_estimates"],
    }
    for part in ("child", "adult"):
        rows[f"bachi_{part}"] = table[f"bachi_{part}"]
        rows[f"age_ratio_{part}"] = table[f"ageRatio_{part}_orig"]
        rows[f"smoother_{part}"] = _smoother_names(table[f"best_smooth_{part}"])
    return _by_census(table, rows)


def _by_census(table: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    dated = _demodata().drop_duplicates("catalogue_id").set_index("catalogue_id")["year"]
    year = table["DataCatalogID"].map(dated)
    found = pd.DataFrame(columns).assign(
        location=table["LocID"].astype(int), year=year.fillna(table["ReferenceYearStart"])
    )
    # Where a year has two entries, the one that DemoData holds comes first and is kept.
    found = found.loc[year.sort_values(kind="stable").index].dropna(subset="year")
    found = found.astype({"year": int}).drop_duplicates(["location", "year"])
    return found.set_index(["location", "year"]).sort_index()


def un_adjustments() -> pd.DataFrame:
    """What the UN did with each census in WPP 2024, by location and year.

    ``included`` and ``used_*`` are its analysts' switches. The rest are its results, under the
    names of `AdjustedCensus.summary`, and ``wpp``, its final estimate for the census date.
    """
    return _workbook().copy()


@cache
def census_record() -> pd.DataFrame:
    """The facts in the UN's list of censuses, without its estimates, by location and year.

    ``included`` is false for one that it rejected, ``counted`` is the total enumerated, and
    ``undercount`` the per cent that a post-enumeration survey found missing. Where the UN put an
    estimate of its own in a census's place, ``counted`` is empty.
    """
    table = sources.read_sheet(WORKBOOK, "Population_by_Age", 16)
    table = table[table["DataProcessType"] == "Census"]
    facts = {
        "counted": table["census_raw"].mask(is_un_estimate(table["data_source"].astype(str))),
        "undercount": -table["PES_Net_Error"],
        "included": table["Include"].ne(False),
    }
    return _by_census(table, facts)


def is_un_estimate(source: pd.Series) -> pd.Series:
    """Whether a census table is, by the name of its source, an estimate made for the WPP."""
    return source.str.contains(r"\bWPP\b|UN estimates|World Population Prospects", na=False)
