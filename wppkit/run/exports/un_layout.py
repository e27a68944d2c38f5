"""CSV files with the columns and units of the UN's downloads. What we do not compute is empty."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data import places
from wppkit.projection.scenarios import SCENARIOS
from wppkit.run.context import per_run
from wppkit.run.exports import tables
from wppkit.run.exports.text import write_csv

_INDICATORS = """TPopulation1Jan TPopulation1July TPopulationMale1July TPopulationFemale1July
PopDensity PopSexRatio MedianAgePop NatChange NatChangeRT PopChange PopGrowthRate DoublingTime
Births Births1519 CBR TFR NRR MAC SRB Deaths DeathsMale DeathsFemale CDR LEx LExMale LExFemale LE15
LE15Male LE15Female LE65 LE65Male LE65Female LE80 LE80Male LE80Female InfantDeaths IMR
LBsurvivingAge1 Under5Deaths Q5 Q0040 Q0040Male Q0040Female Q0060 Q0060Male Q0060Female Q1550
Q1550Male Q1550Female Q1560 Q1560Male Q1560Female NetMigrations CNMR"""
_OF_THE_STEP = {
    "NatChange": ("natural_change", 1e-3),
    "NatChangeRT": ("natural_change_rate", 1),
    "PopGrowthRate": ("growth_rate", 1),
    "Births": ("births", 1e-3),
    "CBR": ("crude_birth_rate", 1),
    "TFR": ("tfr", 1),
    "NRR": ("nrr", 1),
    "MAC": ("mean_age_childbearing", 1),
    "SRB": ("sex_ratio_at_birth", 100),
    "Deaths": ("deaths", 1e-3),
    "CDR": ("crude_death_rate", 1),
    "LEx": ("e0", 1),
    "LExMale": ("e0_male", 1),
    "LExFemale": ("e0_female", 1),
    "LE65": ("e65", 1),
    "IMR": ("infant_mortality", 1),
    "Q5": ("under_five_mortality", 1),
    "Q1560": ("adult_mortality", 1),
    "NetMigrations": ("net_migration", 1e-3),
    "CNMR": ("net_migration_rate", 1),
}
_ON_1_JULY = {
    "TPopulation1July": ("population", 1e-3),
    "TPopulationMale1July": ("population_male", 1e-3),
    "TPopulationFemale1July": ("population_female", 1e-3),
    "PopSexRatio": ("sex_ratio", 1),
    "MedianAgePop": ("median_age", 1),
}
_VARIANTS = {name: scenario.title for name, scenario in SCENARIOS.items()} | {
    "instant_replacement_zero_migration": "Instant replacement zero migration",
    "accelerated_abr_decline_recovery": "Accelerated ABR decline with rec",
    "mean": "Mean",
    "p2.5": "Lower 95 PI",
    "p10": "Lower 80 PI",
    "p50": "Median PI",
    "p90": "Upper 80 PI",
    "p97.5": "Upper 95 PI",
}
_VARIANT_IDS = {
    **{"medium": 2, "high": 3, "low": 4, "constant_fertility": 5, "instant_replacement": 6},
    **{"zero_migration": 7, "constant_mortality": 8, "no_change": 9, "momentum": 10},
    **{"instant_replacement_zero_migration": 16, "no_fertility_below_18": 17},
    **{"accelerated_abr_decline": 18, "accelerated_abr_decline_recovery": 19},
    **{"p50": 202, "p90": 203, "p10": 204, "p97.5": 206, "p2.5": 207, "mean": 208},
}
_PLACE_TYPES = {1: "World", 2: "Geographic region", 3: "Subregion", 4: "Country/Area"}


def _estimates_in_medium(values: xr.Dataset) -> xr.Dataset:
    """As in the UN's files, the estimates are the first years of the medium variant."""
    past = values.sel(variant=["estimate"]).assign_coords(variant=["medium"])
    order = list(dict.fromkeys(["medium", *values.indexes["variant"].drop("estimate")]))
    return values.reindex(variant=order).fillna(past.reindex(variant=order))


@per_run
def _places(run: Run) -> pd.DataFrame:
    """The columns that describe a place, by code. A group that the UN lacks is an Aggregate."""
    name, known = tables.names(run), run.data.locations
    code = name.index.to_series()
    parent = code.map(places.directory().parent)
    is_world = (code == places.WORLD) & (name == "World")
    kinds = [code.isin(known.index), is_world, parent == places.WORLD, parent.notna()]
    kind = pd.Series(np.select(kinds, [4, 1, 2, 3], np.nan), code)
    labels = {
        "SortOrder": np.arange(1, len(code) + 1),
        "LocID": code,
        "Notes": tables.credit(run),
        "ISO3_code": code.map(known.iso3),
        "ISO2_code": code.map(known.iso2),
        "SDMX_code": code.where(code.map(known.iso3).fillna("") != "").mask(is_world, 1),
        "LocTypeID": kind,
        "LocTypeName": kind.map(_PLACE_TYPES).fillna("Aggregate"),
        "ParentID": parent.mask(is_world, 0),
        "Location": name,
    }
    return pd.DataFrame(labels)


def _labels(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    variant = rows["variant"]
    return (
        _places(run)
        .loc[rows["location"]]
        .set_axis(rows.index)
        .assign(VarID=variant.map(_VARIANT_IDS), Variant=variant.map(_VARIANTS), Time=rows["year"])
    )


def write_indicators(run: Run, indicators: xr.Dataset, folder: Path) -> None:
    """Write the counterpart of WPP's Demographic_Indicators, for every place."""
    ours = _estimates_in_medium(indicators)
    theirs = {name: ours[own] * scale for name, (own, scale) in _OF_THE_STEP.items()}
    for name, (own, scale) in _ON_1_JULY.items():
        after = ours[own].shift(year=-1) if run.data.step == 1 else ours[own]
        theirs[name] = scale * (ours[own] + after) / 2
    if run.data.step == 1:
        theirs["MedianAgePop"] -= 1  # from single ages, the UN publishes a year less than ours
        theirs["TPopulation1Jan"] = ours["population"] / 1000
        theirs["TPopulation1July"] = ours["population_july"] / 1000
        theirs["PopChange"] = ours["population"].diff("year", label="lower") / 1000
    rows = tables.rows(xr.Dataset(theirs))
    values = rows.reindex(columns=_INDICATORS.split()).round(4)
    if run.data.is_world and not run.data.is_starter:  # not the sum of the countries' errors
        is_world = (rows["location"] == places.WORLD) & values["NetMigrations"].notna()
        values.loc[is_world, ["NetMigrations", "CNMR"]] = 0.0
    write_csv(_labels(run, rows).join(values), folder / "Demographic_Indicators.csv", bom=True)


def add_population(run: Run, code: int, by_age: xr.DataArray, folder: Path) -> None:
    """Add a place to the counterpart of WPP's population by age and sex."""
    sexes = _estimates_in_medium(by_age.to_dataset("sex")).expand_dims(location=[code]) / 1000
    rows, step = tables.rows(sexes), run.data.step
    is_open, age = rows["age"] == rows["age"].max(), rows["age"].astype(str)
    closed = age if step == 1 else age + "-" + (rows["age"] + step - 1).astype(str)
    adds_up = ~rows["variant"].str.startswith("p")  # percentiles do not
    table = _labels(run, rows).assign(
        MidPeriod=rows["year"] + 0.5 * (step > 1),
        AgeGrp=closed.mask(is_open, age + "+"),
        AgeGrpStart=rows["age"],
        AgeGrpSpan=np.where(is_open, -1, step),
        PopMale=rows["male"].round(3),
        PopFemale=rows["female"].round(3),
        PopTotal=(rows["male"] + rows["female"]).where(adds_up).round(3),
    )
    name = "Population1JanuaryBySingleAgeSex" if step == 1 else "PopulationByAge5GroupSex"
    write_csv(table, folder / f"{name}.csv", append=True, bom=True)
