"""What the model of total fertility reads beside a data set: evidence, and ties of countries."""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.data import sources
from wppkit.data.evidence import censuses, latest_sources

_OBSERVATIONS = "PPgp/bayesTFR/data/rawTFR.rda"
PAIRS = "PPgp/bayesTFR/data/correlation_predictors.rda"
FILES = (_OBSERVATIONS, censuses.COVARIATES)
_TIES = {"border": "contig", "coloniser": "comcol", "region": "reg.ind"}


def observations() -> pd.DataFrame:
    """Total fertility from censuses, surveys and registers: `location, year, tfr, source, method`.

    `year` is a decimal date; the last is in 2018.
    """
    table = sources.read_r_table(_OBSERVATIONS).rename(columns={"country_code": "location"})
    types = {"location": int, "year": float, "tfr": float, "source": str, "method": str}
    return table[list(types)].astype(types)


def birth_completeness() -> xr.DataArray:
    """The share of births that are registered (location, year)."""
    table = sources.read_r_table(censuses.COVARIATES).astype({"LocID": int, "Year": int})
    wide = table.pivot(index="LocID", columns="Year", values="BR_Completeness").astype(float)
    return xr.DataArray(wide.rename_axis(index="location", columns="year"))


def latest_evidence(workbook: str) -> dict[int, int]:
    """The year of the last source on fertility that a revision had, by UN code."""
    return latest_sources.of("Fertility", file=workbook).astype(int).to_dict()


def published_series(file: str) -> xr.DataArray:
    """Total fertility (location, year) from a revision's file; a period has its first year."""
    if file.endswith(".rda"):
        table = sources.read_r_table(file).astype({"country_code": int, "year": int})
        wide = table.pivot(index="country_code", columns="year", values="tfr")
    else:
        wide = sources.read_text(file).set_index("country_code").filter(regex=r"^\d{4}-\d{4}$")
        wide = wide.rename(columns=lambda period: int(period[:4]))
    return xr.DataArray(wide.astype(float).rename_axis(index="location", columns="year"))


def country_pairs(locations: pd.DataFrame, *, fetched: bool) -> xr.Dataset:
    """Whether two countries share a `border`, a `coloniser` and a `region` (location, other).

    Without the `fetched` table only the region is known, as the subregion in `locations`.
    """
    codes = locations.index
    ties = {name: np.zeros((len(codes), len(codes))) for name in _TIES}
    if fetched:
        table = sources.read_r_table(PAIRS).astype(int)
        table = table[table["iso_o"].isin(codes) & table["iso_d"].isin(codes)]
        first, second = (codes.get_indexer(pd.Index(table[end])) for end in ("iso_o", "iso_d"))
        for name, column in _TIES.items():
            ties[name][first, second] = table[column]
            ties[name] = np.maximum(ties[name], ties[name].T)
    else:
        subregion = locations["subregion"].to_numpy()
        ties["region"][(subregion[:, None] == subregion) & (subregion > 0)] = 1
    variables = {name: (("location", "other"), values) for name, values in ties.items()}
    return xr.Dataset(variables, {"location": codes.to_numpy(), "other": codes.to_numpy()})
