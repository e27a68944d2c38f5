"""What a step has to say of the evidence, and the test of its units."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wppkit.core.types import SEXES
from wppkit.errors import InputError
from wppkit.estimation.pipeline.evidence import Evidence

_PER_1000 = "If it is per 1,000, divide by 1,000."
_PER_CENT = "If it is in per cent, divide by 100."
_COUNT = (0.0, 1e10, "a count of 0 or more", "")
_RANGES = {
    "censuses": _COUNT,
    "births": _COUNT,
    "deaths": _COUNT,
    "enumeration": (-50.0, 90.0, "a net undercount in per cent", ""),
    "completeness": (0.01, 1.5, "a share, such as 0.85", _PER_CENT),
    "tfr": (0.1, 15.0, "children a woman", _PER_1000),
    "fertility": (0.0, 0.7, "births per woman and year", _PER_1000),
    "child_mortality": (1e-5, 0.8, "a probability, such as 0.045", _PER_1000),
    "adult_mortality": (1e-3, 0.99, "a probability, such as 0.18", _PER_1000),
    "hiv": (0.0, 0.5, "a share of adults, such as 0.05", _PER_CENT),
    "migration": (-1e9, 1e9, "net persons a year", ""),
    "crises": (-1e9, 1e9, "a number of deaths", ""),
}
_YEARS = 1750, 2100


class Check(NamedTuple):
    """At the `level` "warning", a reason to doubt the result. A "note" says what was done."""

    level: str
    topic: str
    message: str

    def __str__(self) -> str:
        return f"{self.level.capitalize()} ({self.topic}): {self.message}"


def periods(years: ArrayLike) -> str:
    """Years in words, with runs joined: "1990-1994, 1997"."""
    whole = np.unique(np.floor(np.asarray(years, dtype=float)).astype(int))
    runs = np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _first(table: str, rows: pd.DataFrame, wrong: pd.Series, cause: str) -> Iterable[str]:
    """One message for all the wrong rows, which names the first."""
    if wrong.any():
        row, more = rows[wrong].iloc[0], int(wrong.sum()) - 1
        known = pd.notna(row.get("row")) and pd.notna(row.get("file"))
        where = f"{row['file']}, row {row['row']:.0f}" if known else f"{table}, {row['year']:g}"
        yield f"{where}{f' and {more} more' if more else ''}: {cause.format_map(row)}".strip()


def check_units(evidence: Evidence) -> None:
    """Refuse values that cannot be what their table holds, such as rates per 1,000."""
    faults: list[str] = []
    for table, (low, high, unit, remedy) in _RANGES.items():
        rows = evidence.used(table)
        value = rows["value"]
        tests = {
            f"the value is {{value:g}}, but must be {unit}. {remedy}": value > high,
            f"the value is {{value:g}}, but must be {unit}.": value < low,
            "the year {year:g} cannot be a date.": ~rows["year"].between(*_YEARS),
            "the error is {error:g}, but cannot be negative.": rows["error"] < 0,
            "the sex {sex!r} is not female, male or both.": ~rows["sex"].isin([*SEXES, "both"]),
        }
        if table in ("tfr", "fertility", "child_mortality", "adult_mortality"):
            cause = "the error is {error:g}, but must be in the unit of the value, {value:g}."
            tests[cause] = (rows["error"] > 5 * value) & (value > 0) & (value <= high)
        if table == "censuses":
            cause = "the coverage is {coverage:g}, but must be a share of at most 1."
            tests[cause] = ~rows["coverage"].between(0.01, 1)
        if table == "completeness":
            cause = "the event {event!r} is not births or deaths."
            tests[cause] = ~rows["event"].isin(["births", "deaths"])
        if table == "hiv" and "art" in rows:
            tests[f"art is {{art:g}}, but must be a share. {_PER_CENT}"] = rows["art"] > 1
        for cause, wrong in tests.items():
            faults += _first(table, rows, wrong, cause)
    if faults:
        raise InputError("\n".join([f"The evidence of {evidence.name} cannot be used.", *faults]))
