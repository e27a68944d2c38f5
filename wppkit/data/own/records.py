"""One table as records: persons and plain rates, one value in each."""

import re

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH
from wppkit.data.own import (
    breakdowns,
    columns,
    context,
    facts,
    limits,
    numerals,
    rows,
    sheets,
    spelling,
    summary,
    table,
    totals,
    units,
    values,
    vocabulary,
)
from wppkit.data.own.declared import Layout
from wppkit.data.own.facts import Facts
from wppkit.data.own.problems import Findings, Problem, Unreadable, advice, shown, some

KEPT = "kept "
"""What the name of a column that is passed on begins with."""
_TEXT = ("quantity", "location", "variant", "file", "hint")
_WHOLE = ("year", "span", "sex", "age", "width")
_DEFAULTS = Facts(span=1, sex=BOTH, age=spelling.ALL_AGES, width=0)
_PERSONS = {"population", "deaths", "births", "exposure", "former_territory", "internal_migration"}
_THE_TABLES = (
    "The tables are population, mortality, fertility, migration, sex_ratio and internal_migration."
)


Kept = dict[str, re.Pattern[str]]


class Reading:
    """The steps from one table to its records. `kept` is as in `layouts.Reader`."""

    def __init__(
        self, found: table.Table, layout: Layout, findings: Findings, kept: Kept | None
    ) -> None:
        self.table, self.layout, self.findings, self.kept = found, layout, findings, kept
        self.file = found.sheet.label
        self.context = context.of(found, layout)
        self.default = self.context.facts.quantity
        passed = kept.get(self.default or "") if kept else None
        self.plan = columns.plan(found, self.context, layout, passed)

    def leave_out(self, what: str = "It") -> None:
        """Warn that the table, or some of its indicators, are no input."""
        tables = f"The tables are {some([*self.kept], 20)}." if self.kept else _THE_TABLES
        line = advice(self.file, table="population")
        remedy = f"{tables} If it is one, {line}" if what == "It" and not self.default else tables
        if "lexis tri" in " ".join(self.table.titles).lower():
            what, remedy = "A table of Lexis triangles", "Download the table by year and age (1x1)."
        elif self.default == "percent" and what == "It":
            what = "A table of percentages"
        self.findings.warning(
            self.file, 0, f"{what} is not known as an input, and is left out.", remedy
        )

    def is_wanted(self) -> bool:
        if self.kept:
            return self.default in self.kept
        named = {found.quantity for found in self.plan.values.values()} & {*vocabulary.INPUTS}
        if (
            self.default in ("percent", "other")
            and self.context.source
            and not named - {"population"}
        ):
            return False
        return bool(self.default in vocabulary.INPUTS or named or self.plan.having("indicator"))

    def records(self) -> pd.DataFrame | None:
        """The table's records, with its totals still among them; None if it has none."""
        plan = self.plan
        if not self.is_wanted():
            self.leave_out()
            return None
        self.choose()
        if not (plan.values or plan.kept):
            cause = f"None of its columns holds an input: there are {some(self.table.names, 8)}."
            entry = {"columns": {self.table.names[-1]: "value"}}
            raise Unreadable(cause, values.NAME_THE_COLUMNS, self.table.header_row, entry)
        wanted = sorted({*plan.labels, *plan.places, *plan.others, *plan.values, *plan.kept})
        body = self.table.body(wanted, max(plan.values or plan.kept))
        if len(body.cells) * len(plan.values) > limits.VALUES:
            raise Unreadable(f"It has more than {limits.VALUES:,} values.", sheets.SPLIT)
        self.heed([*body.remarks.values()])
        found = rows.read(self.table, plan, self.context, self.layout, body, self.findings)
        keys = self.keys(found, body.cells)
        if keys.empty:
            return None
        records = self.crossed(keys, body.cells.loc[keys.index])
        if len(found.grand_totals):
            is_total = records.row.isin(found.grand_totals)
            totals.check_grand(records[~is_total], records[is_total], self.layout, self.findings)
            records = records[~is_total]
        if records.year.isna().any():
            cause = f"No column is named 'year': there are {some(self.table.names, 8)}."
            raise Unreadable(cause, values.NAME_THE_COLUMNS, self.table.header_row, {"date": 2020})
        if records.empty:
            return None
        records = self.converted(
            records.drop(columns="column").astype(dict.fromkeys(_WHOLE, "int16"))
        )
        self.findings.understood += self.summary(records)
        return records

    def choose(self) -> None:
        """Leave in the plan the values that are read."""
        evidence = bool(self.kept)
        values.choose(self.table, self.plan, self.context, self.layout, self.findings, evidence)

    def summary(self, found: pd.DataFrame) -> list[str]:
        return summary.of_table(self.table, self.plan, self.context, found)

    def heed(self, remarks: list[str]) -> None:
        """Take a unit or a day from the lines under the table, if nothing above gives one."""
        for text in remarks[:20]:
            found = facts.of_titles([text])[0]
            if found.year is None and (found.scale or 1) >= 1:
                stated = Facts(moment=found.moment, scale=found.scale)
                self.context.facts = self.context.facts.over(stated)

    def keys(self, found: rows.Rows, cells: pd.DataFrame) -> pd.DataFrame:
        """All that is stated of each row that is read."""
        plan, names = self.plan, rows.quantities()
        where = breakdowns.locations(self.table, plan, self.context, found, self.findings)
        keys = found.stated.join(where)
        variant = plan.having("variant")
        keys["variant"] = found.text[variant[0]] if variant else pd.Categorical([""] * len(keys))
        held = {names[int(code)] for code in keys.quantity.dropna().unique()}
        if held == {"unknown"} and not self.context.source.get("un") and self.default:
            keys["quantity"], held = np.nan, set()
        if self.kept:
            own = held - {*facts.NO_TABLE} if len(held) == 1 else held & {self.default}
            read_as = dict.fromkeys(own, self.default)
        else:
            read_as = values.usable({*held}, self.default, bool(plan.having("age")))  # type: ignore[assignment]
            read_as |= {"former_territory": "former_territory"}
        codes = {names.index(name or ""): names.index(to or "") for name, to in read_as.items()}
        unread = keys.quantity.notna() & ~keys.quantity.isin(codes)
        for k in plan.having("indicator") if unread.any() else ():
            listed = [shown(label) for label in found.text[k][unread].unique()]
            if unread.all() or "unknown" in held:
                self.leave_out(some(listed))
            else:
                self.findings.note(self.file, f"not used: {some(listed)}.")
        if unread.all() and len(keys) and not plan.having("indicator"):
            self.leave_out()
        kept = {f"{KEPT}{plan.headings[k][0]}": cells[k].loc[keys.index] for k in plan.kept}
        keys = keys.assign(quantity=keys.quantity.map(codes), **kept)[~unread]
        if keys.empty:
            return keys
        return breakdowns.resolve(self.table, plan, self.layout, found, keys, self.findings)

    def crossed(self, keys: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
        """A record for each row and column. A fact is the heading's, the row's, or the table's."""
        plan, stated = self.plan, self.layout.stated()
        headings = np.array([rows.as_numbers(found) for found in plan.values.values() or [Facts()]])
        count, around = len(headings), self.context.facts._replace(moment=None, scale=None)
        for fact in (
            "year",
            "span",
            "sex",
        ):  # a title does not speak for what the table tells apart
            if plan.heads(fact) or (fact == "sex" and keys.sex.notna().any()):
                around = around._replace(**{fact: None})  # type: ignore[arg-type]
        forced = rows.as_numbers(Facts(moment=stated.moment, scale=stated.scale))
        last = rows.as_numbers(around.over(_DEFAULTS))
        found = {}
        for k, facet in enumerate(rows.FACETS):
            crossed = np.where(
                np.isnan(headings[:, k, None]), keys[facet].to_numpy(), headings[:, k, None]
            ).ravel()
            crossed[np.isnan(crossed) | ~np.isnan(forced[k])] = (
                last[k] if np.isnan(forced[k]) else forced[k]
            )
            found[facet] = crossed.astype("float32") if facet in (*_WHOLE, "quantity") else crossed
        each = np.tile(np.arange(len(keys)), count)
        passed = [name for name in keys if name not in rows.FACETS and not name.startswith("part ")]
        records = keys[passed].iloc[each].rename_axis("row").reset_index().assign(**found)
        records = records.rename(columns={"moment": "fraction"})
        records["column"] = np.repeat(np.arange(count, dtype="int16"), len(keys))
        if plan.across:
            records["location"] = pd.Categorical(
                np.repeat([plan.across[k] for k in plan.values], len(keys))
            )
        names = rows.quantities()
        records["quantity"] = pd.Categorical.from_codes(
            records.quantity.fillna(-1).astype(int), names
        )
        self.numbers(records, cells)
        undated = records.year.isna() & plan.heads("year")  # such as a total of the years
        return records[records.quantity.notna() & ~undated]

    def numbers(self, records: pd.DataFrame, cells: pd.DataFrame) -> None:
        """Give the records their `value` as written, and their `scale`."""
        held = [str(quantity) for quantity in records.quantity.dropna().unique()]
        for quantity in held:
            own = records.quantity == quantity
            records.loc[own, "scale"] = units.scale(quantity, records.scale[own], self.context)
        records["file"] = pd.Categorical.from_codes(np.zeros(len(records), dtype=int), [self.file])
        if not self.plan.values:
            records[["value", "is_nil", "is_unknown"]] = np.nan, False, False
            return
        kind = "counts" if {*held} & {*vocabulary.COUNTS} else "rates"
        if {*held} <= _PERSONS and (records.scale == 1).all():
            kind = "persons"
        separator = self.table.sheet.separator
        if self.context.source and separator in ("\t", " ", "|"):
            separator = ","  # they all write decimal points
        stacked = pd.concat([cells[k] for k in self.plan.values])
        found = numerals.read(stacked, separator, kind, self.layout.decimal)
        remedy = f"Write a number such as 1234{found.mark}5, with one decimal mark in the file."
        self.findings.each(
            np.flatnonzero(np.isinf(found.values)),
            lambda at: Problem(
                self.file,
                int(stacked.index[at]),
                f"The value is {shown(stacked.iloc[at])}.",
                remedy,
            ),
        )
        is_negative = found.is_bracketed & (records.quantity == "migration")
        records["value"] = np.where(is_negative, -found.values, found.values)
        records["is_nil"], records["is_unknown"] = found.is_nil, found.is_unknown

    def converted(self, records: pd.DataFrame) -> pd.DataFrame:
        """The records in our units and dates, and under the names of our quantities."""
        parts, source = [], self.context.source
        for quantity, part in records.groupby("quantity", observed=True, sort=False):
            if (
                quantity == "migration"
                and (self.context.facts.scale or 1) < 1
                and len(self.plan.values) == 1
            ):
                cause = "Its title gives a rate, and net migration is needed in persons."
                raise Unreadable(cause, "Give the number of migrants.", layout={"unit": "persons"})
            _fill_nil(part, quantity)
            units.convert(part, quantity, self.file, self.context, self.findings)
            if quantity in vocabulary.STOCKS:
                units.date_populations(part, self.file, self.context, self.findings)
            elif not self.kept:
                part["fraction"] = 0.0
            if quantity in vocabulary.SEXLESS:
                part["sex"] = np.int16(BOTH)
            if self.plan.adds:
                part = _added(part, quantity)
            if self.layout.last_age:
                part.loc[part.age + part.width == (part.age + part.width).max(), "width"] = (
                    spelling.OPEN
                )
            without = vocabulary.WITHOUT_AGES.get(quantity) if not self.kept else None
            is_total = part.age.isin([spelling.ALL_AGES, spelling.BLANK_AGE]) & bool(without)
            part["quantity"] = pd.Categorical.from_codes(
                is_total.astype(int), [quantity, without or ""]
            )
            is_rate = quantity in ("fertility", "mortality", "qx", "deaths", "exposure")
            parts.append(part.assign(reached=self.context.by_age_reached and is_rate))
        hint = "\n".join([facts.unexplained(self.table.sheet.names), *self.table.titles])
        for part in parts:
            part["hint"] = pd.Categorical.from_codes(np.zeros(len(part), dtype=int), [hint])
        records = joined(parts)
        return records.assign(
            july=records.fraction == 0.5, from_un=bool(source.get("un")), is_published=bool(source)
        )


def _fill_nil(part: pd.DataFrame, quantity: str) -> None:
    """A dash is zero among migrants, or among other ages that have a number. Else it is missing."""
    if not part.is_nil.any():
        return
    beside = part.value.notna().groupby([part.location, part.year], observed=True).transform("any")
    by_age = (part.age >= 0) & ((quantity != "mortality") | (part.age < 85))
    by_age &= quantity in (*vocabulary.COUNTS, "fertility", "mortality")
    part.loc[part.is_nil & ((quantity == "migration") | (beside & by_age)), "value"] = 0.0


def _added(part: pd.DataFrame, quantity: str) -> pd.DataFrame:
    if quantity not in vocabulary.COUNTS:
        cause = f"It gives {quantity} for parts of a place, and rates cannot be added up."
        raise Unreadable(cause, "Give the rates of the whole.")
    keys = ["location", "variant", "year", "fraction", "sex", "age", "width"]
    sums = part.groupby(keys, observed=True, dropna=False).value.transform("sum", skipna=False)
    return part.assign(value=sums).drop_duplicates(keys)


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Records one after the other. Their text stays in categories, which is what keeps it small."""
    table = pd.concat([part.drop(columns=[*_TEXT]) for part in parts], ignore_index=True)
    for name in _TEXT:
        texts = [
            part[name].cat.rename_categories(part[name].cat.categories.astype(str))
            for part in parts
        ]
        table[name] = pd.api.types.union_categoricals(texts).remove_unused_categories()
    return table
