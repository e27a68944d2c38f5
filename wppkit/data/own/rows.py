"""What each row of a table is about: its labels, filled downward, and the section it stands in."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH
from wppkit.data.own import columns, facts, names, numerals, spelling, vocabulary
from wppkit.data.own.columns import LABELS, Plan
from wppkit.data.own.context import Context
from wppkit.data.own.declared import Layout
from wppkit.data.own.facts import Facts
from wppkit.data.own.problems import Findings, Problem, Unreadable, shown
from wppkit.data.own.table import Body, Table
from wppkit.data.own.vocabulary import means

FACETS = Facts._fields[:-1]


def quantities() -> list[str]:
    """The quantities, whose positions stand for them among numbers."""
    return [*vocabulary.quantities(), "former_territory", "unknown"]


def as_numbers(found: Facts) -> list[float]:
    """The FACETS, with NaN for those that are not stated."""
    quantity = found.quantity and quantities().index(found.quantity)
    return [np.nan if fact is None else fact for fact in (*found[:-2], quantity)]  # type: ignore[misc]


@dataclass
class Rows:
    """The rows that hold values, by row number.

    Attributes:
        stated: Their FACETS.
        text: The cells of their label columns, filled downward.
        section: The place whose section each stands in, or "".
        grand_totals: The rows that sum all the others.
    """

    stated: pd.DataFrame
    text: dict[int, pd.Series]
    section: pd.Series
    grand_totals: pd.Index


def _each(text: pd.Series, test: Callable[[str], object]) -> pd.Series:
    passed = np.array([bool(test(label)) for label in text.cat.categories], dtype=bool)
    return pd.Series(passed[text.cat.codes], text.index)


def _categories(cells: pd.Series, renamed: dict[str, str]) -> pd.Series:
    codes, distinct = pd.factorize(cells.astype(str).fillna(""))
    labels = [renamed.get(label.strip(), label.strip()) for label in distinct]
    again, names = pd.factorize(pd.Index(["", *labels]))
    return pd.Series(pd.Categorical.from_codes(again[1:][codes], names), cells.index)


def _fill_down(text: dict[int, pd.Series], plan: Plan) -> None:
    """Fill the columns in which most labels stand over blanks, as merged cells leave them.

    A label holds only as long as those to its left stay the same.
    """
    order = [k for k in sorted(text) if k < min(plan.values, default=0) and k not in plan.kept]
    changed = None
    for k in order:
        codes = text[k].cat.codes.to_numpy()  # 0 is the blank
        at, filled = np.arange(len(codes)), codes > 0
        changed = np.zeros(len(codes), dtype=bool) if changed is None else changed
        if 2 * (filled[:-1] & ~filled[1:]).sum() > filled.sum():
            codes = codes[np.maximum.accumulate(np.where(filled | changed, at, 0))]
            text[k] = pd.Series(
                pd.Categorical.from_codes(codes, dtype=text[k].dtype), text[k].index
            )
        if k not in plan.others and (plan.labels.get(k) != "code" or k in plan.places):
            changed[1:] |= codes[1:] != codes[:-1]


def _label(role: str, context: Context, layout: Layout, label: str) -> Facts:
    if not label or (role != "age" and means(label, "total") and role != "sex"):
        return Facts(age=spelling.BLANK_AGE, width=0) if role == "age" else Facts()
    if role == "power":
        return Facts(scale=10.0 ** int(label)) if re.fullmatch("[0-9]", label) else Facts()
    if role == "unit":
        found = facts.of_heading(label)
        return Facts(scale=found.scale, quantity="other" if found.quantity == "percent" else None)
    if role == "indicator":
        found = facts.of_heading(label)
        is_stated = found.quantity or not found.rest
        return found._replace(year=None, span=None) if is_stated else Facts(quantity="unknown")
    if role == "year" and re.fullmatch(r"\d{4}-", label):  # the HMD's, before a change of territory
        return facts.of_label(role, label)._replace(quantity="former_territory")
    if role == "year" and layout.date and (year := re.fullmatch(r"\d\d?\W\d\d?\W(\d{4})", label)):
        label = year[1]
    return facts.of_row(
        role, context.source.get("sexes", {}).get(label, label) if role == "sex" else label
    )


def _opens_section(text: str, is_lone: bool) -> Facts:
    """What a line, or a label among the ages, states of the rows that follow it."""
    found = facts.of_heading(text)
    if found.rest and is_lone and re.match(r"[^\W\d]{2}", text) and len(text) < 120:
        found = facts.of_titles([text])[0]
        found = found._replace(quantity=None) if found.quantity in facts.NO_TABLE else found
    if found.scale and not found.quantity:  # "Number", after a section of percentages
        found = found._replace(quantity="unknown")
    return Facts() if found.rest else found


def _sections(
    openers: dict[int, Facts], places: dict[int, str], index: pd.Index
) -> tuple[pd.DataFrame, pd.Series]:
    """Each row's section. A new section ends those that began later than its kind did."""
    kinds: list[str] = []
    held: dict[str, object] = {}
    stated, named = {}, {}
    for row in sorted({*openers, *places}):
        new = {k: v for k, v in openers.get(row, Facts())._asdict().items() if v not in (None, "")}
        new |= {"place": places[row]} if row in places else {}
        kinds += [kind for kind in new if kind not in kinds]
        outer = kinds[: min(map(kinds.index, new))]
        held = {k: v for k, v in held.items() if k in (*outer, "scale", "quantity")} | new
        found = Facts(**{k: v for k, v in held.items() if k != "place" and v != "unknown"})  # type: ignore[arg-type]
        stated[row], named[row] = as_numbers(found), held.get("place", "")
    table = pd.DataFrame(list(stated.values()), pd.Index([*stated], dtype=int), FACETS, dtype=float)
    place = pd.Series(named, table.index, dtype=object).reindex(index, method="ffill").fillna("")
    return table.reindex(index, method="ffill"), place.astype(str)


class _Reader:
    """The steps from a table's body to its `Rows`."""

    def __init__(self, table: Table, plan: Plan, context: Context, layout: Layout, body: Body):
        self.table, self.plan, self.context, self.layout, self.body = (
            table,
            plan,
            context,
            layout,
            body,
        )
        self.index = body.cells.index
        self.text = {}
        for k in {*plan.labels, *plan.places, *plan.others}:
            sexes = columns.spanish_sexes(table.labels(k)) if plan.labels.get(k) == "sex" else {}
            self.text[k] = _categories(body.cells[k], sexes | layout.labels)
        self.openers: dict[int, Facts] = {}
        self.places: dict[int, str] = {}
        self.skipped: dict[int, str] = {}
        self.faults: dict[int, Unreadable] = {}

    def lone_cells(self) -> list[int]:
        """Sort them into sections, places and remarks, and return the rows that hold no values."""
        plan, empty, unclear = self.plan, [], {}
        keys = [k for k in self.text if plan.labels.get(k) in LABELS or k in plan.places]
        for row, (k, text) in self.body.lone.items():
            role = plan.labels.get(k)
            is_label = role in LABELS and spelling.is_a(spelling.LABELS[role], text)
            if keys == [k] and is_label and not means(text, "total"):
                continue  # its value is missing
            empty.append(row)
            heads_place = k in plan.places and self.text[k].get(row + 1) == ""
            is_both = means(text, "total") and not heads_place
            found = Facts(sex=BOTH) if is_both else _opens_section(text, True)
            if found.says_something and not (k in plan.places and facts.of_heading(text).rest):
                self.openers[row] = found
            elif k in plan.places:
                self.skipped[row] = text
                continue
            else:
                unclear[row] = text
            if k in self.text:
                self.text[k].loc[row] = ""
        last = self.index.difference(empty).max()
        heads = {
            r: t for r, t in unclear.items() if r < last and re.match(r"[^\W\d][^,;\t]*$|\d+ \w", t)
        }
        if (
            not plan.places
            and not plan.across
            and (len(heads) > 1 or any(map(names.country, heads.values())))
        ):
            self.places = heads
        self.skipped |= {row: text for row, text in unclear.items() if row not in self.places}
        return empty

    def labels(self, column: int) -> pd.DataFrame:
        """The FACETS that one column states. A label that cannot be read is among the faults."""
        text, role = self.text[column], self.plan.labels[column]
        parsed, wrong = [], {}
        for label in text.cat.categories:
            try:
                parsed.append(as_numbers(_label(role, self.context, self.layout, label)))
            except Unreadable as fault:
                parsed.append(as_numbers(Facts()))
                wrong[label] = fault
        values = np.array(parsed)
        said = ~np.isnan(values).all(axis=0)
        found = pd.DataFrame(values[:, said][text.cat.codes], self.index, np.array(FACETS)[said])
        for row, label in text[text.isin(wrong)].items():
            self.faults.setdefault(row, wrong[label])
        if role == "age" and "age" in found:
            self._totals_that_open_sections(text, found, [*wrong])
        return found

    def _totals_that_open_sections(
        self, text: pd.Series, found: pd.DataFrame, wrong: list[str]
    ) -> None:
        """Among the ages, a sex, a year or a place may head its own ages, beside its total."""
        restarts = found.age.shift(-1) == found.age[found.age >= 0].min()
        has = {role: self.plan.having(role) or self.plan.heads(role) for role in ("year", "sex")}
        opened = {}
        for row, label in text[text.isin(wrong)].items():
            stated = _opens_section(label, False)
            if any(getattr(stated, role) is not None and not has[role] for role in has):
                opened[row] = self.openers[row] = stated
            elif not (self.plan.places or self.plan.across or stated.says_something):
                heads_sexes = _opens_section(str(text.get(row + 1, "")), False).sex is not None
                if (restarts[row] or heads_sexes) and re.search(r"[^\W\d]{3}", label):
                    opened[row], self.places[row] = stated, label
        if any(stated.sex is not None for stated in opened.values()):
            heads_ages = (found.age == spelling.ALL_AGES) & restarts
            self.openers |= dict.fromkeys(self.index[heads_ages], Facts(sex=BOTH))
        for row in opened:
            del self.faults[row]
        found.loc[[*opened], ["age", "width"]] = spelling.ALL_AGES, 0

    def grand_totals(self, stated: pd.DataFrame) -> pd.Index:
        """Rows such as "Total,,,,123", which have no year or no age of their own."""
        roles = (*LABELS, "variant")
        named = [k for k in self.text if self.plan.labels.get(k) in roles or k in self.plan.places]
        is_total = {k: _each(self.text[k], lambda label: means(label, "total")) for k in named}
        found = pd.Series(False, self.index)
        if self.plan.having("year") and not self.plan.heads("year"):
            found |= stated.year.isna() & pd.DataFrame(is_total).any(axis=1)
        if self.plan.places and self.plan.having("age"):
            found |= is_total[self.plan.places[0]] & (stated.age == spelling.BLANK_AGE)
        return self.index[found]

    def without_values(self, rows: pd.Index) -> pd.Index:
        cells = self.body.cells.loc[rows, [*self.plan.values, *self.plan.kept]].astype(str)
        return (
            rows[[all(map(numerals.is_missing, row)) for row in cells.to_numpy()]]
            if len(rows)
            else rows
        )


def _report(reader: _Reader, data: pd.Index, findings: Findings) -> pd.Index:
    """Report the rows that are cut short, too long or wrongly labelled, and return them."""
    file, width, body = reader.table.sheet.label, len(reader.table.names), reader.body
    first = body.cells.iloc[:, 0]
    usual = {*first[data.difference([*body.ragged])]} if body.ragged else set()
    last = max(data.difference([*body.ragged, *reader.faults]), default=0) if len(data) else 0
    footer = (
        min((r for r in (*body.remarks, *body.lone) if r > last), default=np.inf)
        if last
        else np.inf
    )
    ragged = [
        (row, count)
        for row, count in body.ragged.items()
        if row < footer and (row in data or (first[row] in usual and not reader.context.source))
    ]
    for is_long, remedy in (
        (True, "Put quotes round a name or number that holds the separator."),
        (False, "Complete the row: the file may have been cut short."),
    ):
        if is_long and not reader.table.sheet.separator:
            remedy = "Give every column a heading, or clear the cell."
        findings.each(
            [Problem(file, row, f"{n} cells stand under {width} column names.", remedy)
             for row, n in ragged if (n > width) == is_long],
            lambda problem: problem,
        )  # fmt: skip
    wrong = [row for row in sorted(reader.faults) if row in data and row not in body.ragged]
    findings.each(
        [row for row in wrong if row < footer], lambda row: reader.faults[row].at(file, row)
    )
    findings.each(
        [(row, text) for row, text in reader.skipped.items() if row < last and text],
        lambda lone: Problem(
            file,
            lone[0],
            f"{shown(lone[1])} stands alone, and is skipped.",
            "If it is not a remark, complete the row.",
            is_error=bool(re.search(r"[,;\t]\d", lone[1])),
        ),
    )
    return pd.Index([*wrong, *body.ragged], dtype=int)


def read(
    table: Table, plan: Plan, context: Context, layout: Layout, body: Body, findings: Findings
) -> Rows:
    """The rows that hold values. Those that cannot be read are reported."""
    reader = _Reader(table, plan, context, layout, body)
    empty = reader.lone_cells()
    _fill_down(reader.text, plan)
    for k in plan.places:  # a place that heads its rows is no remark
        heads = reader.text[k].astype(str).shift(-1) if reader.skipped else {}
        reader.skipped = {row: t for row, t in reader.skipped.items() if heads.get(row) != t}
    stated = pd.DataFrame(np.nan, reader.index, FACETS)
    order = [k for role in (*LABELS, "indicator", "power", "unit") for k in plan.having(role)]
    for found in map(reader.labels, order):
        for facet, values in found.items():
            stated[facet] = stated[facet].fillna(values)
        if "quantity" in found:
            stated.loc[found.quantity == quantities().index("other"), "quantity"] = found.quantity
    section = pd.Series("", reader.index, dtype="category")
    if reader.openers or reader.places:
        around, section = _sections(reader.openers, reader.places, reader.index)
        blank = (stated.age == spelling.BLANK_AGE) & around.age.notna()
        stated.loc[blank, ["age", "width"]] = np.nan
        stated = stated.fillna(around)
    totals = reader.grand_totals(stated)
    if plan.having("year") and not plan.heads("year"):
        fault = partial(Unreadable, "The year is ''.", "Give every row its year.")
        undated = reader.index[
            stated.year.isna() & (stated.quantity != quantities().index("other"))
        ]
        reader.faults = dict.fromkeys(undated.difference(totals), fault()) | reader.faults
    doubtful = (
        reader.index
        if not {*plan.labels.values()} & {*LABELS} and not plan.kept and len(reader.index) < 20_000
        else pd.Index([*reader.faults], dtype=int)
    )
    data = reader.index.difference([*empty, *totals]).difference(reader.without_values(doubtful))
    data = data.difference(_report(reader, data, findings))
    keep = reader.index.isin(data.union(totals))
    text = {k: labels[keep] for k, labels in reader.text.items()}
    return Rows(stated[keep], text, section[keep], totals.intersection(reader.index[keep]))
