"""What a piece of text says of the numbers that it stands over, beside or before.

This is the model of a table. Each number has a quantity, a date, a sex, an age and a unit. Each of
these may be stated in its column's heading, in its row's labels, in a title or in the file's name,
and all of those are read by the same words.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from wppkit.core.life_tables import BOTH
from wppkit.data.own import spelling, vocabulary
from wppkit.data.own.problems import Unreadable
from wppkit.data.own.vocabulary import means, pattern

NO_TABLE = ("percent", "other")


class Facts(NamedTuple):
    """What is stated; the others are None. `rest` holds the words that were not understood."""

    year: int | None = None
    span: int | None = None
    moment: float | None = None
    sex: int | None = None
    age: int | None = None
    width: int | None = None
    scale: float | None = None
    quantity: str | None = None
    rest: str = ""

    @property
    def says_something(self) -> bool:
        return any(fact is not None for fact in self[:-1])

    def over(self, *others: "Facts") -> "Facts":
        """These facts, and where they are silent, those of the first of `others` that is not."""
        stated = zip(*(facts[:-1] for facts in (self, *others)), strict=True)
        first = [next((fact for fact in each if fact is not None), None) for each in stated]
        return Facts(*first, self.rest)  # type: ignore[arg-type,call-arg,misc]


def of_label(role: str, cell: str) -> Facts:
    """A cell that is wholly a "year", a "sex" or an "age"."""
    if role == "sex":
        return Facts(sex=spelling.sex_of(cell))
    if role == "age":
        first, width = spelling.age(cell)
        return Facts(age=first, width=width)
    year, span, moment = spelling.date_of(cell)
    return Facts(year, span, None if math.isnan(moment) else moment)


def _first(section: str, text: str) -> tuple[object, str]:
    """The first key of a section whose pattern is in the text, and the text without it."""
    for key in vocabulary.entries()[section]:
        rest, count = pattern(section, key).subn(" ", text)
        if count:
            return key, " ".join(rest.split())
    return None, text


def _sex(text: str, shortest: int) -> tuple[int | None, str]:
    """The one sex that a text names, and the text without it."""
    names = [w for w in re.findall("[a-z]+", text) if len(w) >= shortest or w in ("men",)]
    found = {w: spelling.sex_of(w) for w in names if means(w, "female", "male") and len(w) != 2}
    rest = re.sub("[a-z]+", lambda w: "" if w[0] in found else w[0], text)
    sexes = set(found.values())
    if len(sexes) > 1 or any(means(w, "both") and len(w) > 3 for w in names if w[0] != "p"):
        return BOTH, rest
    return (sexes.pop() if sexes else None), rest


def _without_age(text: str, shortest_sex: int) -> tuple[Facts, spelling.Dates]:
    for joined, apart in vocabulary.entries()["rewrite"].items():
        text = re.sub(joined, apart, text).strip()
    quantity, _ = _first("quantities", text)
    scale, text = _first("units", text)
    if quantity:
        text = pattern("quantities", quantity).sub(" ", text)
    when = spelling.dates(text)
    sex, text = _sex(when.rest, shortest_sex)
    year, span = when.years[0] if len(when.years) == 1 else (None, None)
    moment = when.moments[0] if len(when.moments) == 1 else None
    return Facts(year, span, moment, sex, None, None, scale, quantity, text), when  # type: ignore[arg-type]


@lru_cache(maxsize=8192)
def of_heading(cell: str) -> Facts:
    """A heading or a label that may pack several facts, such as "Males aged 0-4 ('000)"."""
    if not cell.strip() or means(cell, "total") or vocabulary.role(cell):
        remark = " ".join(re.findall(r"\(.*\)", vocabulary.words(cell)))
        return _without_age(remark, 4)[0]._replace(rest="")
    if not re.search(r"[^\W\d_]{5}", cell) and spelling.is_a(spelling.date_of, cell):
        return of_label("year", cell)
    if spelling.is_a(spelling.age, cell):
        return of_label("age", cell)
    if (
        vocabulary.word(cell) != "persons"
        and spelling.is_a(spelling.sex_of, cell)
        and "(" not in cell
    ):
        return of_label("sex", cell)
    found, _ = _without_age(spelling.tidy(cell), 1)
    text = spelling.with_signs(re.sub(r"\(\D*\)|\[.*\]", " ", found.rest))
    groups = list(spelling.AGE_GROUP.finditer(text))
    if len(groups) == 1 and (group := spelling.age_group(groups[0])):
        found = found._replace(age=group[0], width=group[1])
        text = text.replace(groups[0][0], " ")
    text = pattern("filler").sub(" ", re.sub(r"\(.*\)", " ", text))
    if found.quantity:  # "nMx - death rate" and "census population" name one thing twice
        text = pattern("quantities", found.quantity).sub(" ", text)
    return found._replace(rest=" ".join(re.findall(r"\w+", text)))


def of_row(role: str, cell: str) -> Facts:
    """A label in the column of "year", "sex" or "age". It may follow a code, or say more."""
    try:
        return of_label(role, cell)
    except Unreadable:
        if re.fullmatch(r"[A-Z_][\w-]*:[^:]+", cell):
            return of_row(role, cell.partition(":")[2].strip())
        found = of_heading(cell)
        if found.quantity in (*NO_TABLE, "ratio"):
            return Facts(quantity="other")
        is_total = re.search(r"\b(total|all)\b", vocabulary.words(cell))
        if role == "age" and is_total and found._replace(quantity=None) == Facts():
            return of_label(role, "total")
        if found.rest or getattr(found, role) is None:
            raise
        return found


def of_name(name: str) -> Facts:
    """The name of a file or a sheet."""
    stem = re.sub(r"(?i)(\.(csv|tsv|txt|dat|xls.?|ods|rda|rdata|rds|gz|bz2|xz|zip))+$", "", name)
    text = re.sub(r"\bf$", "female", re.sub(r"\bm$", "male", vocabulary.words(stem)))
    try:
        found, _ = _without_age(re.sub(r"(?<!\d)[-.]|[-.](?!\d)", " ", text), 4)
    except Unreadable:  # a date of uncertain order
        found, _ = _without_age(re.sub(r"[-.]", " ", text), 4)
    if found.moment not in (None, 0, 0.5, 1) and not re.search("cens|zens", text):
        found = found._replace(year=None, span=None, moment=None)  # the day of a download
    return found._replace(rest="")


def of_titles(lines: Iterable[str]) -> tuple[Facts, list[float]]:
    """The lines above a table, the nearest first, and all the moments of the year in them."""
    each, moments, years = [], [], set()
    for line in lines:
        text = pattern("stamp").split(vocabulary.words(line))[0]
        try:
            found, when = _without_age(text, 4)
        except Unreadable:
            found, when = _without_age(re.sub(r"\d+[-/]\d+[-/](?=\d{4})", "", text), 4)
            moments += [math.nan, math.inf]
        each.append(found._replace(rest=""))
        moments += when.moments
        years |= {*when.years}
    found, moments = Facts().over(*each), list(dict.fromkeys(moments))
    if len({facts.sex for facts in each} - {None}) > 1:
        found = found._replace(sex=None)
    if len(years) > 1 and (not each or each[0].year is None):
        dated = [facts for facts in each if facts.moment is not None]
        year, span = dated[0][:2] if len(dated) == 1 else (None, None)
        found = found._replace(year=year, span=span)
    return found._replace(moment=moments[0] if len(moments) == 1 else None), moments


def unexplained(names: Iterable[str]) -> str:
    """The words of a file's and a sheet's names that state no fact, and so may name a place."""
    parts = (part for name in names for part in re.split(r"[\s_-]+", name.split(".")[0]))
    return " ".join(p for p in parts if of_heading(p).rest and not re.fullmatch(r"Sheet\d*", p))
