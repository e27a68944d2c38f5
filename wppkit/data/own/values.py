"""Which of a table's columns of numbers are read."""

import re
from collections import defaultdict

from wppkit.data.own import facts, names, vocabulary
from wppkit.data.own.columns import Plan
from wppkit.data.own.context import Context
from wppkit.data.own.declared import Layout
from wppkit.data.own.facts import Facts
from wppkit.data.own.problems import Findings, Unreadable, advice, shown, some
from wppkit.data.own.table import Table
from wppkit.data.own.vocabulary import means

NAME_THE_COLUMNS = "Name the columns location, year, sex, age and value."
_LIFE_TABLE = {"mortality", "qx", "lx", "exposure"}


def usable(held: set[str | None], default: str | None, by_age: bool) -> dict[str | None, str]:
    """Of the quantities that one table holds, what each is read as in a projection's folder."""
    read_as = {quantity: quantity or default for quantity in held}
    if "ratio" in held and "population" not in {*held, default} and not by_age:
        read_as["ratio"] = "sex_ratio"
    if "deaths" in held and "exposure" not in held:
        if default not in ("mortality", "deaths"):
            del read_as["deaths"]
        elif "population" in held:
            read_as["population"] = "exposure"
    unused = {other for quantity in held for other in vocabulary.REDUNDANT.get(quantity or "", ())}
    if default == "percent":
        unused.add("population")
    return {k: q for k, q in read_as.items() if q and q in vocabulary.INPUTS and q not in unused}


def _for_projection(table: Table, plan: Plan, default: str | None) -> dict[int, Facts]:
    by_age = bool(plan.having("age"))
    held = {found.quantity for found in plan.values.values()}
    clear = {found.quantity for found in plan.values.values() if not found.rest}
    read_as = usable(clear or held, default, by_age)
    if default in vocabulary.INPUTS:
        read_as[None] = default
    if default == "mortality" and {"deaths", "exposure"} <= {*read_as.values()}:
        del read_as[None]  # a rate of unstated unit, beside the counts that it comes from
    if by_age and _LIFE_TABLE & clear:
        read_as.pop("e0", None)
    in_january = any(f.quantity == "population" and f.moment == 0 for f in plan.values.values())
    kept, by_row = {}, bool(plan.having("indicator"))
    for k, found in plan.values.items():
        heading = vocabulary.words(" ".join(plan.headings[k]))
        is_rate = (found.scale or 1) < 1 or vocabulary.pattern("rate").search(heading)
        if not (
            ((found.quantity or default) in vocabulary.COUNTS and is_rate)
            or (in_january and found.moment == 0.5 and found.year is None)
            or (table.names[k] == "Lx" and "lx" in table.names)
            or (found.quantity not in read_as and (found.quantity or not by_row))
        ):
            kept[k] = found._replace(quantity=found.quantity and read_as[found.quantity])
    return kept


def _place(texts: tuple[str, ...]) -> str:
    """The words of a heading that state nothing else, as they are written."""
    text = next((text for text in texts if facts.of_heading(text).rest), "Total")
    parts = text.split()
    while len(parts) > 1 and facts.of_heading(parts[-1]).says_something and len(parts[-1]) > 3:
        parts.pop()
    while len(parts) > 1 and facts.of_heading(parts[0]).says_something and len(parts[0]) > 3:
        parts.pop(0)
    return " ".join(parts).strip(" ,-")


def _refuse_unread_label(table: Table, clear: dict[int, Facts], unclear: dict[int, Facts]) -> None:
    """A heading among years or ages that is none of them is not to be passed over."""
    stated = {found[:-1] for found in clear.values()}
    for role in ("age", "year"):
        first = next((k for k in clear if getattr(clear[k], role) is not None), len(table.names))
        for k, found in unclear.items():
            if k > first and re.search(r"\d", table.names[k]) and found[:-1] not in stated:
                try:
                    facts.of_label(role, table.names[k])
                except Unreadable as fault:
                    entry = {"columns": {table.names[k]: "ignore"}}
                    raise Unreadable(fault.cause, fault.remedy, table.header_row, entry) from fault


def _understood(
    table: Table, plan: Plan, layout: Layout, values: dict[int, Facts], warnings: Findings
) -> dict[int, Facts]:
    """The columns that are understood. If none is, they are places, parts, or the value."""
    if sum(found.age is not None for found in values.values()) > 1:  # among them, 5-9 as a date
        dates = [k for k, f in values.items() if f.age is None and f.moment and not f.quantity]
        of_ages = {table.names[k] for k, f in values.items() if f.age is not None}
        dates = [k for k in dates if re.search(r"\d", table.names[k])]
        dates = [k for k in dates if table.names[k] not in of_ages]  # a date under every age
        values = values | {k: values[k]._replace(rest="date") for k in dates}
    clear = {k: found for k, found in values.items() if not found.rest}
    unclear = {k: found for k, found in values.items() if found.rest}
    if not unclear:
        return clear
    label, rests = table.sheet.label, {found.rest for found in unclear.values()}
    are_parts = all(means(rest, "urban", "rural") for rest in rests)
    countries = sum(bool(names.country(_place(plan.headings[k]))) for k in unclear)
    may_be_places = 2 * countries > len(unclear) or (len(rests) > 1 and not clear)
    if layout.across or (may_be_places and not plan.places and not are_parts):
        plan.across = {k: _place(plan.headings[k]) for k in values}
        return values
    if not clear and len(rests) == 1 + are_parts:
        plan.adds = are_parts
        if not are_parts:
            cause = f"{shown(table.names[min(unclear)])} is not known, and is taken for the values."
            warnings.warning(label, table.header_row, cause, "Remove it if it is something else.")
        return unclear
    _refuse_unread_label(table, clear, unclear)
    first = table.names[min(unclear)]
    if not clear:
        cause = f"No column is named 'value': there are {some(table.names, 8)}."
        raise Unreadable(cause, NAME_THE_COLUMNS, table.header_row, {"columns": {first: "value"}})
    if not are_parts:
        listed = some([" ".join(table.headings[k][::-1]) for k in unclear], 5)
        remedy = f"To say what a column is, {advice(label, columns={first: 'ignore'})}"
        warnings.warning(label, table.header_row, f"Not understood, so not used: {listed}.", remedy)
    return clear


def _refuse_clashes(table: Table, plan: Plan, default: str | None) -> None:
    alike = defaultdict(list)
    for k, found in plan.values.items():
        stated = found._replace(quantity=found.quantity or default, scale=None, rest="")
        alike[stated, plan.across.get(k), plan.adds and found.rest].append(k)
    for columns in alike.values():
        first, *others = sorted(columns, key=lambda k: not table.labels(k))
        for k in others:
            if table.labels(k) not in ([], table.labels(first)):
                cause = (
                    f"The columns {shown(table.names[first])} and {shown(table.names[k])} clash."
                )
                entry = {"columns": {str(k + 1): "ignore"}}
                raise Unreadable(cause, "Keep one of them.", table.header_row, entry)
            del plan.values[k]


def choose(
    table: Table, plan: Plan, context: Context, layout: Layout, findings: Findings, evidence: bool
) -> None:
    """Leave in the plan the values that are read. Of `evidence`, the others are passed on."""
    default, every = context.facts.quantity, plan.values
    if not every and not plan.kept:
        cause = f"No column is named 'value': there are {some(table.names, 8)}."
        entry = {"columns": {table.names[-1] or str(len(table.names)): "value"}}
        raise Unreadable(cause, NAME_THE_COLUMNS, table.header_row, entry)
    if evidence:
        own = {k: f for k, f in every.items() if f.quantity in (None, default) or len(every) == 1}
        wanted = {k: found._replace(quantity=None) for k, found in own.items()}
    else:
        wanted = _for_projection(table, plan, default)
    quiet = evidence or context.source  # a publisher's other columns are no slips
    plan.values = _understood(table, plan, layout, wanted, Findings() if quiet else findings)
    _refuse_clashes(table, plan, default)
    if evidence:
        plan.kept += [k for k in every if k not in plan.values and table.names[k]]
