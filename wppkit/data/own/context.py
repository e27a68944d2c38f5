"""What holds for a whole table: its publisher, and what its titles and its names state."""

import re
from dataclasses import dataclass
from typing import Any

from wppkit.data.own import facts, sheets, vocabulary
from wppkit.data.own.declared import Layout
from wppkit.data.own.facts import Facts
from wppkit.data.own.table import Table
from wppkit.data.own.vocabulary import word

_R_NAMES = r"pop[FMB]|mx[FM]|e0[FM]|mig(ration)?[FM]|percentASFR|sexRatio"


@dataclass
class Context:
    """What is known of a table before its rows are read.

    Attributes:
        source: The publisher's entry in the vocabulary, with its `name`; empty if not recognised.
        facts: What layout.yaml, the names of the sheet and the file, and the titles state.
        moments: Every moment of the year that the titles name.
        place: The place of rows that name none.
        by_age_reached: Whether ages are those reached in the year.
    """

    source: dict[str, Any]
    facts: Facts
    moments: list[float]
    place: str
    by_age_reached: bool


def _is_r_table(table: Table) -> bool:
    """These have no column of sex or value, and hold thousands to three decimals."""
    if any(vocabulary.role(name) == "sex" or word(name) == "value" for name in table.names):
        return False
    return (
        table.sheet.names[-1].lower().endswith(sheets.R_FILES)
        or any(re.search(_R_NAMES, name) for name in (*table.sheet.names, *table.names))
        or any(re.fullmatch(r"-?\d+\.\d*[1-9]\d*", cell) for row in table.sample for cell in row)
    )


def _source(table: Table) -> dict[str, Any]:
    headings = {word(name) for name in table.names}
    text = " ".join([*table.titles, *table.names, *(table.sample or [[]])[0]]).lower()
    codes = [table.labels(k) for k, name in enumerate(table.names) if word(name) == "countrycode"]
    for name, source in vocabulary.entries()["sources"].items():
        named = any({*group.split()} <= headings for group in source.get("names", ()))
        if (
            (named or ("mark" in source and re.search(source["mark"], text)))
            and all(re.fullmatch(source.get("codes", ".*"), c) for c in (codes or [[]])[0])
            and re.fullmatch(source.get("file", "(?s).*"), table.sheet.names[-1])
            and (not source.get("r_table") or _is_r_table(table))
        ):
            return {**source, "name": name}
    return {}


def named(sheet: sheets.Page) -> Facts:
    """What the names of a sheet and of its file state."""
    each = [facts.of_name(name) for name in sheet.names]
    found = Facts().over(*each)
    stated = [f.quantity for f in each if f.quantity not in (None, "other")]
    quantity = stated[0] if stated else found.quantity
    return found._replace(quantity="sex_ratio" if quantity == "ratio" else quantity)


def _quantity(table: Table, source: dict[str, Any], by_name: Facts, by_title: Facts) -> str | None:
    if by_name.quantity == "percent":
        return "percent"
    if source.get("un") and table.titles:
        return facts.of_titles(table.titles[-1:])[0].quantity or by_name.quantity
    if source and by_title.quantity in facts.NO_TABLE:
        return "other"
    if by_name.quantity == "mortality" and by_title.quantity in ("qx", "lx"):
        return by_title.quantity
    dataflow = "".join(label for label in table.labels(0)[:1] if label.startswith("ESTAT:"))
    stated = [by_name.quantity, by_title.quantity, facts.of_name(dataflow).quantity]
    return next((q for q in stated if q not in (None, "other")), source.get("quantity"))


def _year(table: Table, by_name: Facts, by_title: Facts) -> Facts:
    """A file's name may hold the year of publication, and a title a range of years."""
    is_sheets = len(table.sheet.names) > 1 and facts.of_name(table.sheet.names[0]).year
    if is_sheets or not by_title.year or by_title.year == by_name.year:
        return by_name
    if not by_name.year or (by_title.span == 1 and by_title.moment is not None):
        return by_title
    return by_name if by_title.span != 1 else Facts()


def of(table: Table, layout: Layout) -> Context:
    """The context of one table."""
    source, by_name = _source(table), named(table.sheet)
    by_title, moments = facts.of_titles(table.titles[::-1])
    dated, quantity = _year(table, by_name, by_title), _quantity(table, source, by_name, by_title)
    found = by_name.over(by_title)._replace(quantity=quantity, year=dated.year, span=dated.span)
    titles = "\n".join(table.titles)
    place = re.match(r"(?i)([^,\n]+),.*(period|size|last modified)", titles)
    if source.get("name") != "the HMD or HFD" and table.sheet.separator != " ":
        place = re.match(r"(.+)-\d{4}", table.sheet.names[-1]) if "file" in source else None
    reached = vocabulary.pattern("age_reached").search(
        vocabulary.words(" ".join([*table.names[:9], titles]))
    )
    return Context(
        source,
        layout.stated().over(found),
        moments,
        layout.location or (place[1] if place else ""),
        layout.ages == "reached" or (bool(reached) and not layout.ages),
    )
