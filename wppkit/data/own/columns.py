"""What each column of a table is: a label, a value of some kind, or something not to be used."""

import re
from dataclasses import dataclass, field

from wppkit.data.own import facts, names, numerals, spelling, vocabulary
from wppkit.data.own.context import Context
from wppkit.data.own.declared import Layout
from wppkit.data.own.facts import Facts
from wppkit.data.own.problems import LAYOUT, Unreadable, shown, some
from wppkit.data.own.table import Table
from wppkit.data.own.vocabulary import means, word

LABELS = ("year", "sex", "age")
_CODE = re.compile(r"[A-Z]{2,3}|[A-Z_]*\d[\w.]*")
_FIRST_AGES = [(0, 1, 2, 3), (0, 1, 5, 10), *((a, a + 5, a + 10, a + 15) for a in (0, 10, 15))]


@dataclass
class Plan:
    """How a table is to be read. Columns are known by their positions.

    Attributes:
        headings: Each column's texts, lowest first, as layout.yaml or the source explains them.
        labels: The role of each column that labels the rows.
        places: The columns that name a place, the finest first.
        others: Columns of text that has no known meaning, which may yet tell rows apart.
        values: What the heading of each column of numbers states.
        across: The place that a column of numbers is for, where places run across.
        kept: Columns that are passed on as they are.
        adds: Whether numbers with the same facts are parts, to be added up.
    """

    headings: list[tuple[str, ...]]
    labels: dict[int, str] = field(default_factory=dict)
    places: list[int] = field(default_factory=list)
    others: list[int] = field(default_factory=list)
    values: dict[int, Facts] = field(default_factory=dict)
    across: dict[int, str] = field(default_factory=dict)
    kept: list[int] = field(default_factory=list)
    adds: bool = False

    def having(self, role: str) -> list[int]:
        return [k for k, found in self.labels.items() if found == role]

    def heads(self, fact: str) -> bool:
        """Whether any heading of a value states this fact."""
        return any(getattr(found, fact) is not None for found in self.values.values())


def _most(passed: list[bool]) -> bool:
    return sum(passed) > 0.6 * len(passed)


def _fits(role: str, label: str) -> bool:
    """Whether a label gives a year, a sex or an age, alone or packed with other facts."""
    try:
        return getattr(facts.of_row(role, label), role) is not None
    except Unreadable as fault:
        return "date" in fault.layout


def _is_numeric(labels: list[str]) -> bool:
    given = [label for label in labels[:40] if not numerals.is_missing(label)]
    return 2 * sum(map(numerals.looks_like_one, given)) > len(given)


def _looks_like(role: str, name: str, labels: list[str]) -> bool:
    """Whether a column of no known name holds years, sexes or ages."""
    telling = [label for label in labels if not means(label, "total", "unknown")]
    direct = [spelling.is_a(spelling.LABELS[role], label) for label in telling]
    if not (_most(direct) or (_most([_fits(role, c) for c in telling]) and len(telling) > 1)):
        return False
    if not all(map(numerals.looks_like_one, telling)):
        return True
    if name and not facts.of_heading(name).rest:
        return False
    if any(vocabulary.role(part) == role for part in vocabulary.words(name).split()):
        return True
    if role == "year":
        return not name
    return (
        role == "age"
        and tuple(spelling.age(c)[0] for c in telling[:4] if _fits(role, c)) in _FIRST_AGES
    )


def _names_places(name: str, labels: list[str]) -> bool:
    """Whether a column of text holds places: it has no heading, or its labels are countries."""
    labels = [label for label in labels if not means(label, "total")]
    if any(means(label, "urban", "rural") for label in labels):
        return False
    return not name or _most([len(label) > 3 and bool(names.country(label)) for label in labels])


def spanish_sexes(labels: list[str]) -> dict[str, str]:
    """Beside H for hombres or homens, M stands for mujeres or mulheres."""
    letters = {word(label): label for label in labels}
    return {letters["m"]: "female"} if {"h", "m"} <= {*letters} and "f" not in letters else {}


def _explained(table: Table, context: Context, layout: Layout) -> list[tuple[str, ...]]:
    numbered = {str(k + 1) for k in range(len(table.names))}
    written = {text for texts in table.headings for text in texts}
    for name in [*(layout.columns.keys() - numbered), *layout.only, *layout.add]:
        if name not in written and not (
            name in layout.only and name.lower() in map(str.lower, written)
        ):
            cause = f"{LAYOUT} names the column {shown(name)}; there are {some(table.names, 8)}."
            raise Unreadable(cause, "Correct the name.", table.header_row)
    said = spanish_sexes(table.names) | layout.columns
    usual = context.source.get("columns", {})
    return [
        (said[str(k + 1)],)
        if str(k + 1) in said and str(k + 1) not in written
        else tuple(said.get(text) or usual.get(word(text), text) for text in texts)
        for k, texts in enumerate(table.headings)
    ]


def _best(role: str, found: list[int], table: Table, titles: list[str]) -> tuple[int, bool]:
    """Of the columns named for a role, the one whose labels fit it, and whether any do."""

    def merit(k: int) -> tuple[bool, float, int]:
        fitting = [_fits(role, label) for label in table.labels(k)[:40]]
        share = round(sum(fitting) / max(len(fitting), 1), 1)
        return titles[k] != table.names[k], share, -vocabulary.rank(titles[k], role)

    best = max(found, key=merit)
    for k in found:
        if table.names[k] == table.names[best] and table.labels(k) != table.labels(best):
            raise Unreadable(f"Two columns are named {titles[k]!r}.", "Keep one.", table.header_row)
    return best, any(merit(best)[:2])


def _find_labels(table: Table, titles: list[str], roles: dict[int, str | None], plan: Plan) -> None:
    """Settle the columns of year, sex and age. The role of a column that is not one is cleared."""
    for role in LABELS:
        free = [k for k in roles if roles[k] is None and k not in plan.labels]
        runs_across = any(
            getattr(facts.of_heading(text), role) is not None and not facts.of_heading(text).rest
            for k in free
            for text in plan.headings[k]
        )
        if found := [k for k in roles if roles[k] == role]:
            best, fits = _best(role, found, table, titles)
            if fits or not runs_across:
                plan.labels[best] = role
            else:  # the corner cell names what runs across
                roles[best], titles[best] = None, ""
    for role in LABELS:
        free = [k for k in roles if roles[k] is None and k not in plan.labels]
        if not plan.having(role):
            alike = (k for k in free[:-1] if _looks_like(role, titles[k], table.labels(k)[:40]))
            if (k := next(alike, None)) is not None:
                plan.labels[k] = role


def plan(table: Table, context: Context, layout: Layout, kept: re.Pattern[str] | None) -> Plan:
    """What each column is. `kept` matches the `word` of the columns to pass on as they are."""
    found = Plan(_explained(table, context, layout))
    titles = [
        texts[0] if texts and (name or texts != before) else ""
        for name, texts, before in zip(table.names, found.headings, table.headings, strict=True)
    ]
    roles: dict[int, str | None] = {}
    for k, title in enumerate(titles):
        roles[k] = title if title in ("ignore", "kind") else vocabulary.role(title)
        if "ignore" in found.headings[k]:
            roles[k] = "ignore"
        elif (
            kept and title and kept.fullmatch(word(title)) and roles[k] not in (*LABELS, "location")
        ):
            roles[k] = "ignore"
            found.kept.append(k)
        elif roles[k] == "location" and all(
            means(c, "total", "urban", "rural") for c in table.labels(k)
        ):
            roles[k] = "location" if word(title) == "location" else None
    _find_labels(table, titles, roles, found)
    for role in ("indicator", "variant", "code", "kind", "power", "unit"):
        named = sorted((vocabulary.rank(titles[k], role), k) for k in roles if roles[k] == role)
        found.labels |= {k: role for _, k in (named if role == "unit" else named[:1])}
    found.places = sorted(
        (k for k in roles if roles[k] == "location"),
        key=lambda k: (
            titles[k] == table.names[k],
            titles[k] != "location" and _most([bool(_CODE.fullmatch(c)) for c in table.labels(k)]),
            vocabulary.rank(titles[k], "location"),
        ),
    )
    free = [k for k in roles if roles[k] is None and k not in found.labels]
    _find_values(table, titles, free, found)
    found.places = found.places or found.having("code")
    return found


def _find_values(table: Table, titles: list[str], free: list[int], plan: Plan) -> None:
    numeric = [k for k in free if titles[k] and _is_numeric(table.labels(k))]
    numeric = numeric or [k for k in free if plan.headings[k] and _is_numeric(table.labels(k))]
    common = set.intersection(*({*plan.headings[k][1:]} for k in numeric)) if numeric else set()
    for k in free:
        each = [facts.of_heading(text) for text in plan.headings[k]]
        pairs = zip(each, plan.headings[k], strict=True)
        rest = " ".join(found.rest for found, text in pairs if found.rest and text not in common)
        labels = table.labels(k)[:40]
        is_blank = all(map(numerals.is_missing, labels))
        is_late = not numeric or k > numeric[0]
        if k in numeric or (titles[k] and not rest and (is_blank or is_late)):
            plan.values[k] = Facts().over(*each)._replace(rest=rest)
            if plan.values[k].quantity == "population" and any(
                f.quantity in facts.NO_TABLE for f in each
            ):
                plan.values[k] = Facts(quantity="other")  # "Total population" under "Per cent"
        elif is_blank or (is_late and not titles[k] and numeric):
            continue  # flags
        elif _most([facts.of_heading(c).quantity is not None for c in labels]) and not plan.having(
            "indicator"
        ):
            plan.labels[k] = "indicator"
        elif not plan.places and _names_places(titles[k], labels):
            plan.places.append(k)
        else:
            plan.others.append(k)
