"""Years, sexes, ages and numbers, as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH, FEMALE, MALE
from wppkit.core.types import Floats
from wppkit.data.own import limits
from wppkit.data.own.problems import Findings, Problem, Unreadable, shown
from wppkit.data.places import plain

ALL_AGES, BLANK_AGE = -1, -2
OPEN, UNSTATED = -1, 0
"""The width of an open age group, and of one that is given by its first age alone."""

_TOTALS = ("total", "all", "allages", "both", "bothsexes", "bothsexescombined", "t", "b")
SEXES = {
    **dict.fromkeys(("female", "females", "f", "women", "woman", "w"), FEMALE),
    **dict.fromkeys(("male", "males", "m", "men", "man"), MALE),
    **dict.fromkeys(_TOTALS, BOTH),
}
_MISSING = ("", ".", "..", "...", "-", ":", "na", "n/a", "#n/a", "nan", "null")
_DASHES = "[\u2010-\u2015\u2212]"
_DATE = re.compile(
    r"\d{5}|\d+([-/.])\d+\1\d+.*|\d+[-/. ]+[^\W\d]{3,4}\.?|[^\W\d]{3,4}[-/. ]+\d+|\d+/\d+"
)
_NUMBER = r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:G\d\d\d?)*G\d{3})(?:D\d*)?|D\d+)(?:e[-+]?\d+)?"
_GROUPED_BY_SPACES = r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?"


def tidy(cell: object) -> str:
    """A cell's text with ordinary spaces, dashes and digits, in lower case."""
    text = unicodedata.normalize("NFKC", str(cell)).casefold().replace("\u200b", "")
    if re.fullmatch(r"\d([.,]\d+)?e\+0\d", text):
        text = str(float(text.replace(",", ".")))
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(re.sub(_DASHES, "-", text).split()))


def year(cell: object) -> tuple[int, int, int]:
    """The first year, the number of years, and whether the date is 1 July."""
    text = re.sub(r"^x|[ t]00:00:00$", "", tidy(cell))  # R writes X1950
    text = re.sub(r"^([12])[,. '](\d{3})$", r"\1\2", text)
    if found := re.fullmatch(r"(\d{4}) ?[-/] ?(\d{4})", text):
        apart = int(found[2]) - int(found[1])
        first, span, july = int(found[1]), apart if apart % 5 == 0 or apart == 1 else apart + 1, 0
    elif found := re.fullmatch(r"(\d{4})(-01-01)?|0?1[-/.]0?1[-/.](\d{4})", text):
        first, span, july = int(found[1] or found[3]), 1, 0
    elif found := re.fullmatch(r"(\d{4})([.,]5|-07-01|-06-30)", text):
        first, span, july = int(found[1]), 1, 1
    else:
        remedy = "Write a year such as 2020, a period such as 2015-2020, or 2020.5 for 1 July."
        raise Unreadable(f"The year is {shown(cell)}.", remedy)
    if not (span > 0 and limits.FIRST_YEAR <= first <= limits.LAST_YEAR + 1 - span):
        remedy = f"Years run from {limits.FIRST_YEAR} to {limits.LAST_YEAR}."
        raise Unreadable(f"The year is {shown(cell)}.", remedy)
    return first, span, july


def sex(cell: object) -> tuple[int]:
    """FEMALE, MALE or BOTH."""
    if (word := plain(cell)) not in SEXES:
        raise Unreadable(f"The sex is {shown(cell)}.", "Write female, male or both (or F, M).")
    return (SEXES[word],)


def age(cell: object) -> tuple[int, int]:
    """The first age and the width of a group."""
    text = re.sub(r"^(aged?|y|x|')\s*|\s*(years?( old)?|yrs?)", "", tidy(cell))
    if not text or plain(text) in _TOTALS:
        return ALL_AGES if text else BLANK_AGE, UNSTATED
    first, width = -1, UNSTATED
    if re.fullmatch("[0-9]{1,3}", text):
        first = int(text)
    elif found := re.fullmatch(r"(\d{1,3}) ?(?:-|to|_) ?(\d{1,3})", text):
        if int(found[2]) >= int(found[1]):
            first, width = int(found[1]), int(found[2]) - int(found[1]) + 1
    elif found := re.fullmatch(
        r"(\d{1,3}) ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more))|(?:>=|≥) ?(\d{1,3})", text
    ):
        first, width = int(found[1] or found[2]), OPEN
    elif found := re.fullmatch(r"(?:<|under|less than) ?([1-9]\d?)", text):
        first, width = 0, int(found[1])
    elif _DATE.fullmatch(text):
        raise Unreadable(
            f"The age is {shown(cell)}: a spreadsheet has turned an age group into a date.",
            "Format the column as text and type the group again, or give only its first age.",
        )
    if not 0 <= first <= 130:
        remedy = "Write an age up to 130, such as 7, 5-9 or 100+."
        raise Unreadable(f"The age is {shown(cell)}.", remedy)
    return first, width


def is_a(parse: Callable[[object], Any], cell: object) -> bool:
    """Whether a cell that is not empty can be read by `parse`."""
    try:
        return bool(parse(cell)) and cell != ""
    except Unreadable:
        return False


def labels(
    cells: pd.Series, parse: Callable[[object], Any], size: int, file: str, findings: Findings
) -> Floats:
    """`parse` of each cell, as (row, `size`). A cell that fails is NaN, and is reported."""
    codes, distinct = pd.factorize(cells.astype(str))
    parsed, faults = np.full((len(distinct), size), np.nan), {}
    for k, cell in enumerate(distinct):
        try:
            parsed[k] = parse(cell)
        except Unreadable as fault:
            faults[k] = fault.cause, fault.remedy
    findings.each(
        np.flatnonzero(np.isnan(parsed[codes, 0])),
        lambda at: Problem(file, int(cells.index[at]), *faults[codes[at]]),
    )
    return parsed[codes]


def _decimal_mark(text: pd.Series, fits: dict[str, Any], separator: str, counts: bool) -> str:
    """The mark that the cells show to be the decimal one, or "" if it could be either."""
    point, comma = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
    if point or comma:
        return "." if point >= comma else ","
    either = text[fits["."] & text.str.contains("[.,]")]
    used = "," if either.str.contains(",").any() else "."
    if either.empty or not counts or (used == "." and separator == ","):
        return used
    # Decimals are either padded to one length or lose their last zeros. Thousands do neither.
    if either.str.endswith("0").any() and text.str.fullmatch(r"-?[1-9]\d{0,2}").any():
        return "." if used == "," else ","
    return ""


def numbers(
    cells: pd.Series, separator: str, counts: bool, file: str, findings: Findings
) -> Floats:
    """The values of all of a table's cells; NaN if missing, and infinite if reported as wrong.

    One decimal mark holds for the whole table. Only `counts` can be large enough for a mark in
    "1,234" to separate thousands.
    """
    values = np.full(len(cells), np.nan)
    typed = np.zeros(len(cells), dtype=bool)
    if cells.dtype == object:
        typed = np.array([type(cell) in (int, float) and abs(cell) < 1e300 for cell in cells])
        values[typed] = cells[typed]
    text = cells[~typed].astype("str").str.lower()
    if (unusual := text.str.contains("[^-0-9.,e]").to_numpy()).any():
        odd = text[unusual].str.normalize("NFKC").str.strip().str.replace(_DASHES, "-", regex=True)
        spaced = odd.str.fullmatch(_GROUPED_BY_SPACES)
        text[unusual] = odd.mask(spaced, odd.str.replace("[ '’]", "", regex=True)).to_numpy()
    fits = {
        mark: text.str.fullmatch(_NUMBER.replace("G", f"[{other}]").replace("D", f"[{mark}]"))
        for mark, other in (".,", ",.")
    }
    mark = _decimal_mark(text, fits, separator, counts)
    if not mark:
        row, cell = next(iter(text[fits["."] & text.str.contains("[.,]")].items()))
        raise Unreadable(
            f"{shown(cell)} is ambiguous: nothing in the file shows whether its {cell[-4]!r} "
            "separates thousands or decimals.",
            "Save the numbers without thousands separators, or as numbers in an .xlsx file.",
            row,
        )
    good = fits[mark].to_numpy()
    digits = text[good].str.replace(".,".replace(mark, ""), "").str.replace(mark, ".")
    found = np.where(text.isin(_MISSING), np.nan, np.inf)
    found[good] = digits.str.lstrip("+").astype("float64[pyarrow]").to_numpy(float)
    values[~typed] = found
    remedy = f"Write a plain number such as 1234{mark}5, with one decimal mark in the whole file."
    findings.each(
        np.flatnonzero(np.isinf(values)),
        lambda at: Problem(
            file, int(cells.index[at]), f"The value is {shown(cells.iloc[at])}.", remedy
        ),
    )
    return values
