"""A table of newer estimates for many places, which a what-if fits its models to."""

import logging
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from wppkit.config.what_if import E0_RANGE, MOST_MIGRANTS, TFR_RANGE
from wppkit.core.life_tables import BOTH
from wppkit.core.types import SEXES
from wppkit.data.own import checks, declared, layouts, names
from wppkit.data.own.problems import Findings, some
from wppkit.data.places import Place
from wppkit.errors import InputError

_RANGES = {"tfr": TFR_RANGE, "e0": E0_RANGE, "net_migration": (-MOST_MIGRANTS, MOST_MIGRANTS)}
_COLUMNS = "Give it the columns location, year, and any of tfr, e0_female, e0_male, net_migration."
Series = dict[str, dict[int, float]]


def _records(file: Path, findings: Findings) -> pd.DataFrame | None:
    reader = layouts.Reader(findings, declared.read(file.parent, findings), resolves=False)
    parts = reader.file(file)
    if parts:
        records = layouts.joined(parts)
        records = records[records.quantity.isin(_RANGES) & records.value.notna()]
        if len(records := records[records.age <= 0]):
            return records
    if not findings.failed:
        findings.error(file.name, 0, "It holds no newer observations.", _COLUMNS)
    return None


def _with_codes(
    records: pd.DataFrame, key: Place, find: Callable[[str], Place], findings: Findings
) -> pd.DataFrame:
    """The records of the key's members, with their codes."""
    codes = {}
    for label, rows in records.groupby("location", observed=True):
        file, row = str(rows.file.iloc[0]), int(rows.row.min())
        try:
            place = find(str(label)) if label else key
        except InputError as error:
            if names.country(str(label)):
                findings.warning(file, row, str(error), "Its rows are left out.")
            else:
                findings.error(file, row, str(error), "Correct the name, or remove its rows.")
            continue
        if not label and key.is_group:
            findings.error(file, row, f"It names no country of {key.name}.", _COLUMNS)
        elif place.is_group:
            findings.warning(file, row, f"{place.name} is a group.", "Its rows are left out.")
        elif place.code in key.members:
            codes[label] = place.code
    if not (codes or findings.failed):
        cause = f"It has nothing on {key.name}, only on {some([*records.location.unique()])}."
        findings.error(str(records.file.iloc[0]), 0, cause, "Add the rows, or use another key.")
    records = records[records.location.isin(codes)]
    return records.assign(code=records.location.map(codes).astype(int))


def _checked(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    def refuse(rows: pd.DataFrame, cause: str, remedy: str) -> None:
        checks.report(findings, rows, lambda row: cause.format(row), remedy)

    records = checks.without_repeats(records, findings)
    refuse(records[records.span > 1], "It is for {0.span} years.", "Give each year's value.")
    for quantity, (low, high) in _RANGES.items():
        own = records[(records.quantity == quantity) & (records.value.abs() < float("inf"))]
        outside = own[(own.value <= low) | (own.value > high)]
        remedy = f"It must lie between {low:,.0f} and {high:,.0f}."
        refuse(outside, f"The {quantity} is {{0.value:g}}.", remedy)
    keys = ["quantity", "code", "year"]
    by_sex = (records.sex != BOTH).groupby([records[key] for key in keys], observed=True)
    sexes = by_sex.transform("sum")
    lacking = records[(records.quantity == "e0") & (sexes < 2)].drop_duplicates(keys)
    refuse(lacking, "Life expectancy is needed for each sex.", "Give e0_female and e0_male.")
    is_whole = (records.sex == BOTH).groupby([records[key] for key in keys], observed=True)
    halves = records[(records.quantity == "net_migration") & ~is_whole.transform("any")]
    refuse(halves[sexes[halves.index] < 2], "It has one sex's migration.", "Give the total.")
    is_needed = (records.sex == BOTH) != (records.quantity == "e0")
    return records[is_needed | records.index.isin(halves.index)]


def read(file: Path, key: Place, find: Callable[[str], Place]) -> dict[int, Series]:
    """The values by year of tfr, e0_female, e0_male and net_migration, for each member of `key`.

    The file may have any layout that own tables may have. `find` gives the place for a label.
    Warnings are logged.
    """
    findings = Findings()
    if (records := _records(file, findings)) is not None:
        records = _checked(_with_codes(records, key, find, findings), findings)
    if records is None or findings.failed:
        raise InputError("\n".join([f"{file} cannot be used.", *map(str, findings.listed())]))
    for problem in findings.listed():
        logging.getLogger("wppkit").warning("%s", problem)
    found: dict[int, Series] = defaultdict(lambda: defaultdict(dict))
    for code, quantity, sex, year, value in records[
        ["code", "quantity", "sex", "year", "value"]
    ].itertuples(index=False):
        series = found[code][f"e0_{SEXES[sex]}" if quantity == "e0" else quantity]
        series[int(year)] = series.get(int(year), 0.0) + float(value)
    return dict(found)
