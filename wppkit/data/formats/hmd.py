"""The text tables of the Human Mortality Database and the Human Fertility Database."""

import codecs
import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES
from wppkit.errors import InputError, MissingDataError

_TEXT_COLUMNS = ("Code", "PopName")
_MISSING = {"", ".", "na", "n/a", "#n/a", "nan"}
_AGE = re.compile(r"(\d+)(?:\.0+)?\s*(?:\+|[-\u2013]\s*\d*)?")
_YEAR = re.compile(r"(\d{4})(?:\.0+)?([-+]?)")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def read_table(path: str | Path, required: Sequence[str] = ("Year", "Age")) -> pd.DataFrame:
    """One table, as downloaded or as saved again with commas, semicolons or tabs.

    The header is the first line that names all of `required`, in any case. `Year` and `Age` become
    integers (an age group gives its first age), `Code` and `PopName` stay text, and the rest are
    floats with "." as NaN (words are kept in a column that is not required). The index is the line
    number, and the attribute `open_ended` says whether an age was marked with "+". Of a year split
    by a change of territory ("1959-", "1959+"), the later part is kept.
    """
    lines = _text(Path(path)).splitlines()
    start, separator, names = _header(lines, required, path)
    rows, open_ended = {}, False
    for number, line in enumerate(lines[start + 1 :], start + 2):
        cells = _cells(line, separator)
        if not any(cells) or line.lstrip().startswith("#"):
            continue
        if len(cells) < len(names) or any(cells[len(names) :]):
            raise InputError(
                f"{path}, line {number}: {len(cells)} values under {len(names)} column names."
            )
        row = {name: cell for name, cell in zip(names, cells, strict=False) if name}
        if row.get("Year", "").endswith("-"):
            continue
        open_ended |= row.get("Age", "").endswith("+")
        where = f"{path}, line {number}"
        rows[number] = {
            n: _value(n, cell, separator, where, n in required) for n, cell in row.items()
        }
    if not rows:
        raise InputError(f"{path} has a header but no rows.")
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"))
    table.attrs["open_ended"] = open_ended
    return table


def read_register(deaths: str | Path, exposures: str | Path) -> xr.Dataset:
    """`deaths` and `exposure` (sex, year, age) from one population's 1x1 or 5x1 files."""
    counts = {"deaths": _by_sex(deaths), "exposure": _by_sex(exposures)}
    if not counts["deaths"]["age"].equals(counts["exposure"]["age"]):
        raise InputError(f"{deaths} and {exposures} do not have the same ages.")
    register = xr.Dataset(dict(zip(counts, xr.align(*counts.values(), join="inner"), strict=True)))
    if register.sizes["year"] == 0:
        raise InputError(f"{deaths} and {exposures} have no year in common.")
    return register.assign_attrs(open_ended=any(x.attrs["open_ended"] for x in counts.values()))


def _by_sex(path: str | Path) -> xr.DataArray:
    table = read_table(path, ("Year", "Age", "Female", "Male"))
    for wrong, cause in (
        (table.duplicated(["Year", "Age"]), "repeats a year and age: give one population a file"),
        ((table[["Female", "Male"]] < 0).any(axis=1), "has a negative count"),
    ):
        for line in table.index[wrong]:
            raise InputError(f"{path}, line {line} {cause}.")
    wide = table.rename(columns=str.lower).set_index(["year", "age"])[list(SEXES)]
    counts = xr.Dataset.from_dataframe(wide).to_dataarray("sex").sortby(["year", "age"])
    return counts.assign_attrs(table.attrs)


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise MissingDataError(f"Cannot read {path}: {error.strerror}.") from error
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    # Only titles and names can hold other than ASCII, so a wrong guess here changes no number.
    try:
        return content.decode("utf-8-sig").rstrip("\x1a")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]


def _header(
    lines: list[str], required: Sequence[str], path: str | Path
) -> tuple[int, str | None, list[str]]:
    spelling = {name.lower(): name for name in ("Year", "Age", *_TEXT_COLUMNS, *required)}
    for position, line in enumerate(lines[:50]):
        for separator in ("\t", ";", ",", "|", None):
            cells = _cells(line[:2000].replace("\0", "?"), separator)
            names = [spelling.get(cell.lower(), cell) for cell in cells]
            if set(required) <= set(names):
                while not names[-1]:
                    names.pop()
                if repeated := [name for name in names if name and names.count(name) > 1]:
                    raise InputError(f"{path}, line {position + 1}: two columns {repeated[0]!r}.")
                return position, separator, names
    raise InputError(
        f"{path} is not a text table with the columns {', '.join(required)}: "
        "none of its first 50 lines names them all."
    )


def _value(name: str, cell: str, separator: str | None, where: str, required: bool) -> str | float:
    if name in _TEXT_COLUMNS:
        return cell
    if name in ("Year", "Age"):
        if found := (_YEAR if name == "Year" else _AGE).fullmatch(cell):
            return int(found[1])
        expected = "a single year" if name == "Year" else "an age such as 7, 5-9 or 110+"
        raise InputError(f"{where}: {name} is {cell!r}, not {expected}.")
    if cell.lower() in _MISSING:
        return math.nan
    # A comma is decimal only where it cannot be one that marks thousands.
    decimal_comma = separator != "," and not re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell)
    digits = cell.replace(",", ".") if decimal_comma else cell
    if not _NUMBER.fullmatch(digits):
        if not required:
            return cell
        raise InputError(
            f"{where}: {name} is {cell!r}. Write a plain number such as 1234.5, or '.' if missing."
        )
    return float(digits)
