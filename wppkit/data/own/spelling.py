"""Dates, sexes and ages, as people, offices and spreadsheets write them."""

import calendar
import datetime
import math
import re
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from wppkit._internal import moved
from wppkit.core.life_tables import BOTH, FEMALE, MALE
from wppkit.data.own import limits, vocabulary
from wppkit.data.own.problems import Unreadable, shown
from wppkit.data.own.vocabulary import means, pattern, words

ALL_AGES, BLANK_AGE, UNKNOWN_AGE = -1, -2, -3
CODE_999 = -4
"""An age of 999, which is the total in some offices and the unknown age in others."""
OPEN, UNSTATED = -1, 0
"""The width of an open age group, and of one that is given by its first age alone."""
ABOVE = -2
"""The width of an open group that starts where the others end, as "over 84" does."""
UNKNOWN_SEX = 3
OLDEST = 130

_MARKS = re.compile(r"(?: ?(?:[*†‡]|\(\w{1,2}\)|\[[^][]*\])| \w[)/]){1,6}$")
_MANGLED = re.compile(
    r"\d{5}|\d+([-/.])\d+\1\d+.*|\d+[-/. ]+[^\W\d]{3,4}\.?|[^\W\d]{3,4}[-/. ]+\d+|\d+/\d+"
)
AGE_GROUP = re.compile(
    r"(?P<before>[<>≥≤])? ?(?<![\d.])(?P<first>\d{1,3})(?![\d.])"
    r"(?: ?(?P<to>[-< ]) ?(?P<last>\d{1,3})(?!\d))? ?(?P<after>[-+≤])?"
)
_YEAR = r"(?:1[7-9]|2[0-3])\d\d"


class Dates(NamedTuple):
    """The dates in a text: (first year, number of years), shares of a year, and the other words."""

    years: list[tuple[int, int]]
    moments: list[float]
    rest: str


def tidy(cell: object) -> str:
    """A label's `words`, without footnote marks or what a spreadsheet adds to a whole number."""
    text = str(cell).strip()
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+0\d", text):
        text = str(float(text.replace(",", ".")))
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", words(text).strip("'\"="))
    bare = _MARKS.sub("", text)
    return bare if bare and bare.count("(") == bare.count(")") else text


def _moment(year: str | None, month: int, day: int) -> float:
    """The share of the year before a day. The last days of June and December count as ended."""
    if (month, day) in ((6, 30), (7, 1), (12, 31)):
        return 1.0 if month == 12 else 0.5
    number = int(year or 2001)
    passed = datetime.date(number, month, day).timetuple().tm_yday - 1
    return passed / (365 + calendar.isleap(number))


@cache
def _date_forms() -> list[re.Pattern[str]]:
    month = rf"\b(?P<name>{'|'.join(vocabulary.entries()['months'])})\b\.?"
    day = r"(?<![\d.])(?P<day>\d\d?)(?!\d)(?: ?(?:st|nd|rd|th|er|ro|o|°)\b|\.)?"
    year = rf"(?P<year>{_YEAR})(?!\d)"
    then_year = rf"(?:,?[ -]*(?:del? |of )?{year}(?! ?- ?\d))?"
    clock = r"(?:[ t]+\d\d?:\d\d[\d:.]*(?: ?z)?)?"
    forms = (
        rf"{year}(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d){clock}",
        rf"^(?P<year>{_YEAR})(?P<month>[01]\d)(?P<day>[0-3]\d)$",
        rf"(?<!\d)(?P<day>\d\d?)(?P<either>[-/.]) ?(?P<month>\d\d?)(?P=either) ?{year}{clock}",
        r"(?<![\d.])(?P<day>0?1|3[01])\.(?P<month>0?[167]|12)\.(?!\d)",
        rf"{day}[ -]*(?:de |of )?{month}{then_year}",
        rf"{month} ?{day}{then_year}",
        rf"{month},?[ -]*(?:del? )?{year}",
    )
    return [re.compile(rf"(?<!\d){form}") for form in forms]


def _day_in_year(found: dict[str, Any], text: str) -> float:
    if name := found.get("name"):
        months = vocabulary.entries()["months"]
        month = next(k for k, form in enumerate(months, 1) if re.fullmatch(form, name))
    else:
        month = int(found["month"])
    day = int(found.get("day") or {1: 1, 6: 30, 7: 1, 12: 31}.get(month, 15))
    if found.get("either") in ("/", "-"):
        if month > 12 or (day, month) == (7, 1):  # nobody is counted on 7 January
            day, month = month, day
        elif day <= 12 and day != month and (day, month) != (1, 7):
            cause = f"The date {shown(text)} may have the day or the month first."
            entry = {"date": f"{day} {calendar.month_name[month or 1]}"}
            raise Unreadable(cause, "Write it as 2020-04-01.", layout=entry)
    return _moment(found.get("year"), month, day)


def _period(first: int, end: str) -> tuple[int, int]:
    apart = (int(end) if len(end) == 4 else first + (int(end) - first) % 100) - first
    return first, apart if apart % 5 == 0 or apart == 1 else apart + 1


def dates(text: str) -> Dates:
    """Every date, period and year among some `words`."""
    years, moments = [], []

    def day(found: re.Match[str]) -> str:
        try:
            moments.append(_day_in_year(found.groupdict(), found[0]))
        except ValueError:
            return found[0]
        if year := found.groupdict().get("year"):
            years.append((int(year), 1))
        return " "

    def year(found: re.Match[str]) -> str:
        first, end = int(found["year"]), found["end"]
        is_month = end and len(end) == 2 and 0 < int(end) <= 12 and int(end) != (first + 1) % 100
        if month := (end if is_month else found["month"]):
            moments.append(_moment(found["year"], int(month), 1))
        elif found["quarter"]:
            moments.append((int(found["quarter"]) - 1) / 4)
        elif found["decimals"] and int(found["decimals"]):
            moments.append(float(f".{found['decimals']}"))
        years.append(_period(first, end) if end and not is_month else (first, 1))
        return " "

    for share in vocabulary.entries()["moments"]:
        text, count = pattern("moments", share).subn(" ", text)
        moments += [share] * count
    for form in _date_forms():
        text = form.sub(day, text)
    after = (
        r" ?(?:[-/]|to|a|bis) ?(?P<end>\d{4}|\d\d)|[.,](?P<decimals>\d+)"
        r"|[ -]+q (?P<quarter>[1-4])|[ -]+m (?P<month>0[1-9]|1[0-2])$"
    )
    text = re.sub(rf"(?<!\d)(?P<year>{_YEAR})(?:{after})?(?!\d)", year, text)
    return Dates(list(dict.fromkeys(years)), list(dict.fromkeys(moments)), text)


def date_of(cell: object) -> tuple[int, int, float]:
    """The first year, the number of years, and the share of the year at the date, or NaN."""
    text = re.sub(r"^([12])[,. '](\d{3})$", r"\1\2", tidy(cell).removeprefix("x "))  # R's X1950
    years, moments, rest = dates(text)
    rest = pattern("quantities", "population").sub("", pattern("filler").sub("", rest))
    if len(years) != 1 or len(moments) > 1 or re.search(r"\w", rest):
        remedy = "Write a year such as 2020, a period such as 2015-2020, or a date: 2020-07-01."
        raise Unreadable(f"The year is {shown(cell)}.", remedy)
    first, span = years[0]
    if not (span > 0 and limits.FIRST_YEAR <= first <= limits.LAST_YEAR + 1 - span):
        remedy = f"Years run from {limits.FIRST_YEAR} to {limits.LAST_YEAR}."
        raise Unreadable(f"The year is {shown(cell)}.", remedy)
    return first, span, moments[0] if moments else math.nan


def sex_of(cell: object) -> int:
    """FEMALE, MALE, BOTH or UNKNOWN_SEX."""
    text = re.sub(r"^\d\W+(?=\w{3})", "", tidy(cell))  # a code before the word
    codes = {"female": FEMALE, "male": MALE, "both": BOTH, "total": BOTH, "unknown": UNKNOWN_SEX}
    for kind, code in codes.items():
        if means(text, kind):
            return code
    entry = {"labels": {str(cell): "female"}}
    raise Unreadable(f"The sex is {shown(cell)}.", "Write female, male or both.", layout=entry)


def with_signs(text: str) -> str:
    """Some `words` with the phrases of ages as signs: "5 to under 10 years" is "5 < 10"."""
    for sign in vocabulary.entries()["ages"]:
        text = pattern("ages", sign).sub(f" {sign} ", text)
    return " ".join(text.split())


def age_group(found: re.Match[str]) -> tuple[int, int] | None:
    """The first age and the width of a match of AGE_GROUP, if it is a possible group."""
    first, signs = int(found["first"]), (found["before"] or "") + (found["after"] or "")
    if found["last"]:
        width = int(found["last"]) - first + (found["to"] != "<")
        group = (first, width) if 0 < width <= 2 * OLDEST - first and not signs else None
        group = (first, OPEN) if found[0] == f"{first}-999" else group
    elif signs == "-":  # the HFD's "12-" is its first age, and "85-" is open
        group = first, UNSTATED if first < 20 else OPEN
    else:
        groups = {"": (first, UNSTATED), "+": (first, OPEN), "≥": (first, OPEN)}
        groups |= {">": (first, ABOVE), "≤": (0, first + 1)}
        group = (0, first) if signs == "<" and first else groups.get(signs)
    return group if group and first <= OLDEST else None


def age(cell: object) -> tuple[int, int]:
    """The first age and the width of a group."""
    text = tidy(cell)
    if not text or text == "999":
        return CODE_999 if text else BLANK_AGE, UNSTATED
    if means(text, "total", "unknown"):
        return ALL_AGES if means(text, "total") else UNKNOWN_AGE, UNSTATED
    if text in ("y open", "open-ended age class"):
        return 0, ABOVE
    found = AGE_GROUP.fullmatch(with_signs(re.sub(r"\(\D*\)", "", text)).strip(". "))
    if found and (group := age_group(found)):
        return group
    if _MANGLED.fullmatch(text):
        raise Unreadable(
            f"The age is {shown(cell)}: a spreadsheet has turned an age group into a date.",
            "Format the column as text and type the group again, or give only its first age.",
        )
    remedy = f"Write an age up to {OLDEST}, such as 7, 5-9 or 100+."
    raise Unreadable(f"The age is {shown(cell)}.", remedy, layout={"labels": {str(cell): "5-9"}})


@lru_cache(maxsize=8192)
def is_a(parse: Callable[[object], Any], cell: str) -> bool:
    """Whether a cell that is not empty can be read by `parse`."""
    try:
        parse(cell)
    except Unreadable as fault:
        return "date" in fault.layout  # it is a date, though not a certain one
    return bool(cell.strip())


LABELS: dict[str, Callable[[object], Any]] = {"year": date_of, "sex": sex_of, "age": age}
__getattr__ = partial(moved.attribute, __name__)
