"""A folder of censuses, registers and surveys, as tidy tables with their dates as they are."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from wppkit.data.own import declared, folder, layouts, names, numerals, spelling, vocabulary
from wppkit.data.own.problems import Findings, Problem, Unreadable, shown
from wppkit.data.own.records import KEPT

_OPTIONAL = (
    "source|fuente|fonte|quelle|method|metodo|methode|error|se|include|coverage|event|type|width"
)
_SERIES = (
    *("population", "enumeration", "births", "deaths", "completeness", "tfr", "fertility"),
    *("child_mortality", "adult_mortality", "migration", "crises", "hiv"),
)
_BY_CALENDAR_YEAR = ("births", "deaths", "completeness", "migration", "crises")
_NAMES = {
    **dict.fromkeys(("fuente", "fonte", "quelle"), "source"),
    **dict.fromkeys(("metodo", "methode"), "method"),
    "se": "error",
}
_TEXT = ("source", "method", "event", "type")


@dataclass
class Observations:
    """One place's evidence. `code` is the UN's, if it is one of its countries."""

    name: str
    code: int | None
    tables: dict[str, pd.DataFrame]


def _passed_on(name: str, cells: pd.Series, file: str, findings: Findings) -> np.ndarray:
    """A further column as numbers, as yes or no, or as text."""
    text = cells.astype(str).fillna("").str.strip()
    if name == "include":
        known = [
            label for label in text.unique() if not label or vocabulary.means(label, "yes", "no")
        ]
        findings.each(
            text.index[~text.isin(known)],
            lambda row: Problem(
                file, int(row), "`include` is neither yes nor no.", "Write one of them."
            ),
        )
        return ~text.isin([label for label in known if vocabulary.means(label, "no")]).to_numpy()
    given = [label for label in text.unique() if not numerals.is_missing(label)]
    if name in _TEXT or (given and not any(map(numerals.looks_like_one, given))):
        return text.to_numpy(object)
    is_count = name in ("women", "surviving", "births", "population")
    values = numerals.read(cells, ",", "counts" if is_count else "rates").values
    is_open = (text.str.lower() == "inf").to_numpy()
    findings.each(
        np.flatnonzero(np.isinf(values) & ~is_open),
        lambda at: Problem(
            file, int(text.index[at]), f"The {name} is {shown(text.iloc[at])}.", "Write a number."
        ),
    )
    return values


def _widths(table: pd.DataFrame, width: pd.Series) -> pd.Series:
    """A group given by its first age reaches the next. The last is open in a table from age 0."""
    keys = [
        table[name] for name in ("file", "code", "year", "sex", "source", "method") if name in table
    ]
    ages = table.age.where(width != np.inf).fillna(table.age.where(table.age > 0)).sort_values()
    groups = ages.groupby(keys, dropna=False)
    step = -groups.diff(-1)
    last = groups.diff().where(groups.transform("min") > 0).fillna(np.inf)
    return width.mask(width == spelling.UNSTATED, step.where(step > 0).fillna(last))


def _tidy(records: pd.DataFrame, name: str, findings: Findings) -> pd.DataFrame:
    """The records of one table under the names of the columns of evidence."""
    file, is_period = str(records.file.iloc[0]), records.span > 1
    year = records.year + records.fraction.fillna(0.0)
    if name in _BY_CALENDAR_YEAR:
        year = records.year.astype(float)
    elif name != "population":
        year = year.mask(is_period, records.year + records.span / 2)
    is_total = records.age.isin([spelling.ALL_AGES, spelling.BLANK_AGE])
    table = pd.DataFrame(
        {
            "code": records.code,
            "year": year,
            "sex": np.array(["female", "male", "both"], dtype=object)[records.sex.clip(upper=2)],
            "age": records.age.where(records.age >= 0).mask(is_total, 0).astype(float),
            "value": records.value,
            "file": file,
            "row": records.row,
        }
    )
    for column in records.filter(regex=f"^{KEPT}"):
        own = "_".join(re.findall(r"\w+", vocabulary.words(column.removeprefix(KEPT))))
        if records[column].notna().any() and (own := _NAMES.get(own, own)) not in table:
            try:
                table[own] = _passed_on(own, records[column].set_axis(records.row), file, findings)
            except Unreadable as fault:
                findings.problems.append(fault.at(file))
    width = records.width.where((records.width >= 0) & (records.age >= 0), np.inf).astype(float)
    if "width" in table:
        width = table.width.fillna(width)
    table["width"] = _widths(table, width)
    if name in _BY_CALENDAR_YEAR and is_period.any():  # the same in each year of the period
        table = table.loc[table.index.repeat(records.span)]
        table["year"] += table.groupby(level=0).cumcount()
        if name in ("births", "deaths", "crises"):
            table["value"] /= records.span
    return table[table.value.notna()] if name in _SERIES else table


def gather(where: Path, findings: Findings) -> list[Observations]:
    """The evidence of each place in a folder, as far as it can be read."""
    kept = dict.fromkeys(_SERIES, re.compile(_OPTIONAL))
    kept |= dict.fromkeys(vocabulary.TABULATIONS, re.compile("(?!value$).*"))
    reader = layouts.Reader(findings, declared.read(where, findings), kept)
    parts = [part for parts in folder.tables(where, reader).values() for part in parts]
    if not parts:
        if not findings.failed:
            findings.error(str(where), 0, "It holds no evidence.", "Add censuses.csv.")
        return []
    records, named = folder.with_codes(layouts.joined(parts), where, reader)
    found: dict[int, dict[str, list[pd.DataFrame]]] = {code: defaultdict(list) for code in named}
    for (_, name), part in records.groupby(["file", "quantity"], observed=True):
        for code, rows in _tidy(part, name, findings).groupby("code"):
            table = "censuses" if name == "population" else name
            found[code][table].append(rows.drop(columns="code"))
    return [
        Observations(
            named[code],
            code if names.is_un_country(code) else None,
            {name: _stacked(parts) for name, parts in tables.items()},
        )
        for code, tables in found.items()
    ]


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True)
    table = table.fillna({name: "" for name in _TEXT if name in table})
    if "include" in table:
        table["include"] = table["include"].ne(False)
    return table.sort_values(["year", "sex", "age"], kind="stable", ignore_index=True)
