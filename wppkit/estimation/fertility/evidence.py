"""Checks and bookkeeping for tables of observations, which have a row for each."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from wppkit.errors import InputError


def check_rows(
    rows: pd.DataFrame,
    what: str,
    limits: Mapping[str, tuple[float, float]],
    labels: Sequence[str] = (),
) -> None:
    """Refuse `rows` unless each column of `limits` is finite and within them, and has `labels`."""
    if absent := [name for name in ("location", *limits, *labels) if name not in rows]:
        raise InputError(f"The {what} lack the columns {', '.join(absent)}.")
    for name in ("location", *limits, *labels):
        if name in limits:
            low, high = limits[name]
            values = pd.to_numeric(rows[name], errors="coerce").astype(float)
            wrong = ~(values.between(low, high) & np.isfinite(values))
            need = f"be a number from {low:g} to {high:g}"
            if not wrong.any() and len(rows) and not pd.api.types.is_numeric_dtype(rows[name]):
                raise InputError(f"In the {what}, the column {name} holds text, not numbers.")
        else:
            wrong, need = rows[name].isna(), "be given"
        if wrong.any():
            row = rows[wrong].astype(object).iloc[0]
            where = ", ".join(f"{k} {row[k]}" for k in ("location", "year", "age") if k in row)
            raise InputError(f"In the {what}, {name} is {row[name]} at {where}: it must {need}.")


def mark_excluded(rows: pd.DataFrame, reasons: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Put the first of `reasons` that applies in the column `excluded`; "" means in use."""
    excluded = rows["excluded"] if "excluded" in rows else pd.Series("", rows.index, dtype=str)
    excluded = excluded.fillna("")
    for reason, applies in reasons.items():
        excluded = excluded.mask(applies & (excluded == ""), reason)
    return rows.assign(excluded=excluded)


def in_use(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that no rule has excluded."""
    return rows[rows["excluded"].fillna("") == ""] if "excluded" in rows else rows


def grid_positions(
    rows: pd.DataFrame, locations: np.ndarray, years: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The rows whose decimal `year` falls in the consecutive `years`, and their grid positions."""
    if years.size == 0 or (np.diff(years) != 1).any():
        raise InputError("The model needs the TFR for every year of an unbroken run of years.")
    if len(unknown := rows.loc[~rows["location"].isin(locations), "location"]):
        raise InputError(f"There are observations for location {unknown.iloc[0]}, but no TFR.")
    rows = rows[(rows["year"] >= years[0]) & (rows["year"] < years[-1] + 1)]
    place = pd.Index(locations).get_indexer(pd.Index(rows["location"]))
    return rows, place, np.floor(rows["year"].to_numpy(float)).astype(int) - years[0]


def number_regions(regions: pd.Series, locations: np.ndarray) -> tuple[np.ndarray, pd.Index]:
    """Each location's region as a number from 0, and the regions' names in that order."""
    named = regions.reindex(locations)
    if named.isna().any():
        raise InputError(f"Location {named.index[named.isna()][0]} has no region.")
    return pd.factorize(named, sort=True)
