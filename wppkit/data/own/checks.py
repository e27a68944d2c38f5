"""Faults and suspect values among a folder's records."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH
from wppkit.data.own import spelling, vocabulary
from wppkit.data.own.problems import Findings, Problem

_SIGNED = ("migration", "net_migration")
_SERIES = ["quantity", "code", "year", "july"]
_POSSIBLE = {
    "qx": (0, 1, "A probability of dying lies between 0 and 1: divide by 1,000 if need be."),
    "e0": (5, 115, "A row without an age holds life expectancy at birth, in years."),
    "sex_ratio": (1e-3, np.inf, "Give boys per girl born, such as 1.05."),
}
_PLAUSIBLE = {
    "fertility": (0, 1, "If these are births per 1,000 women, divide them by 1,000."),
    "tfr": (0.5, 12, "A row without an age holds the total fertility rate, in births per woman."),
    "sex_ratio": (0.8, 1.4, "If these are boys per 100 girls, divide them by 100."),
}


def report(
    findings: Findings,
    rows: pd.DataFrame,
    cause: Callable[[Any], str],
    remedy: str,
    is_error: bool = True,
) -> None:
    """Report records that have the same fault, file by file."""
    for _, part in rows.groupby("file", observed=True):
        findings.each(
            part.index,
            lambda at: Problem(
                rows.file[at], int(rows.row[at]), cause(rows.loc[at]), remedy, is_error
            ),
        )


def _beside(records: pd.DataFrame, chosen: pd.Series, keys: list[str]) -> pd.Series:
    """Whether any record with the same `keys` is among the `chosen`."""
    return chosen.groupby([records[key] for key in keys], observed=True).transform("any")


def without_totals(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The records less rows that sum others: both sexes beside each, all ages beside some."""
    known = records.value.notna()
    if (both := records.sex == BOTH).any():
        records = records[~(both & _beside(records, known & ~both, _SERIES))]
    if (ageless := records.age < 0).any():
        keys = ["file", "code", "year", "july", "sex"]
        sums = ageless & _beside(records, ~ageless, keys)
        needed = ageless & ~records.quantity.isin(vocabulary.TOTALS) & ~sums
        blank = sums & (records.age == spelling.BLANK_AGE) & records.value.notna()
        report(findings, records[blank | needed], lambda _: "The age is missing.", "Give the age.")
        records = records[~(sums | needed)]
    is_total = records.quantity.isin(vocabulary.TOTALS)
    report(
        findings,
        records[is_total & (records.age > 0)],
        lambda row: f"{row.quantity} is given for age {row.age}.",
        "Give one value for all ages, in a row without an age.",
    )
    records = records[~is_total | (records.value.notna() & (records.age <= 0))]
    return records.assign(age=records.age.mask(is_total, spelling.ALL_AGES))


def without_repeats(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The records, each once. A repeat with another value is an error."""
    keys = [*_SERIES, "sex", "age"]
    if not (repeated := records.duplicated(keys)).any():
        return records
    involved = records[records.duplicated(keys, keep=False)]
    first = involved.groupby(keys, observed=True)[["file", "row", "value"]].transform("first")
    later = records[repeated].join(first.add_suffix("_first"))
    same = np.isclose(later.value, later.value_first, rtol=1e-9, atol=0, equal_nan=True)

    def cause(row: Any) -> str:
        where = f"{row.file_first}, " * (row.file_first != row.file)
        return f"It has the place, year, sex and age of {where}row {row.row_first}."

    report(findings, later[~same], cause, "Their values differ: keep one, or add them up.")
    own = same & (later.variant == "")  # estimates and a variant share their base year
    report(findings, later[own], cause, "The value is the same, and counts once.", is_error=False)
    return records[~repeated]


def values(records: pd.DataFrame, findings: Findings) -> None:
    """Report impossible values, and warn of those that look like another unit."""

    def cause(row: Any) -> str:
        return f"The {row.quantity.replace('_', ' ')} value is {row.value:g}."

    records = records[np.isfinite(records.value)]
    negative = (records.value < 0) & ~records.quantity.isin(_SIGNED)
    report(findings, records[negative], cause, "It cannot be negative.")
    report(findings, records[records.value.abs() > 1e11], cause, "No population is that large.")
    for quantity, part in records[~negative].groupby("quantity", observed=True):
        if quantity in _POSSIBLE:
            low, high, remedy = _POSSIBLE[quantity]
            report(findings, part[~part.value.between(low, high)], cause, remedy)
        suspect = part[:0]
        if quantity in _PLAUSIBLE:
            low, high, remedy = _PLAUSIBLE[quantity]
            suspect = part[~part.value.between(low, high)]
        elif quantity == "mortality":
            suspect = part[(part.value > 1) & (part.age < 80)]
            remedy = "If these are deaths per 1,000 person-years, divide them by 1,000."
        for file, rows in suspect.groupby("file", observed=True):
            more = f" So are {len(rows) - 1:,} more." * (len(rows) > 1)
            text = f"{cause(rows.iloc[0])} That is implausible.{more}"
            findings.warning(file, rows.row.iloc[0], text, remedy)
