"""What tells apart rows of the same year, sex and age: their place, or a column such as "area"."""

import re

import pandas as pd

from wppkit.data import places
from wppkit.data.own import facts, limits, names, vocabulary
from wppkit.data.own.columns import Plan
from wppkit.data.own.context import Context
from wppkit.data.own.declared import Layout
from wppkit.data.own.problems import Findings, Problem, Unreadable, advice, shown, some
from wppkit.data.own.rows import Rows
from wppkit.data.own.table import Table
from wppkit.data.own.vocabulary import means


def _published(name: str, code: str, is_un: bool) -> tuple[str, bool]:
    """A place in a publisher's file, and whether it is none of the UN's countries."""
    known = places.directory()
    if code.isdecimal() and is_un:
        is_country = len(code) < 5 and int(code) in known.index and known.iso3[int(code)] != ""
        return (code, False) if is_country else (name, True)
    if re.fullmatch("[A-Z]{3}", code) and not names.country(name) and names.country(code):
        return code, False
    return re.sub(r"^([A-Z]{3})(TNP|_NP)$", r"\1", name), False  # the HMD's whole populations


def _country_name(label: str) -> str:
    return found.name if (found := names.country(label)) else label


def locations(
    table: Table, plan: Plan, context: Context, rows: Rows, findings: Findings
) -> pd.DataFrame:
    """Each row's `location`, and whether it is an `aggregate` of the UN's."""
    if not plan.places:
        named = rows.section.astype(str).replace("", context.place).astype("category")
        return pd.DataFrame({"location": named, "aggregate": False})
    used = [*plan.places, *plan.having("code"), *plan.having("kind")]
    cells = pd.DataFrame({k: rows.text[k] for k in used})
    group = cells.groupby([*cells], observed=True, sort=False).ngroup().to_numpy()
    distinct = cells.drop_duplicates().astype(str)
    codes, kinds = (
        distinct[plan.having(role)[0]] if plan.having(role) else pd.Series("", distinct.index)
        for role in ("code", "kind")
    )
    finest = distinct[plan.places[0]]
    for k in plan.places[1:]:
        is_whole = (finest == "") | finest.map(lambda label: means(label, "total"))
        finest = finest.mask(is_whole & (distinct[k] != ""), distinct[k])
    found = [(name, False) for name in finest]
    if coded := context.source.get(
        "places"
    ):  # its codes are countries', whatever stands beside them
        finest = finest.map(lambda label: _country_name(coded.get(label.partition(":")[0], label)))
    if context.source or table.sheet.separator == " ":
        listed = places.directory().name.rename(index=str)
        is_un = bool(context.source.get("un")) and (codes.map(listed) == finest).any()
        found = [_published(*place, is_un) for place in zip(finest, codes, strict=True)]
        for (name, is_left), kind in zip(found, kinds, strict=True):
            if is_left and vocabulary.word(kind) == "countryarea":
                findings.note(name, "not among the countries that wppkit knows, and left out.")
    each = pd.DataFrame(found, columns=["location", "aggregate"]).astype(
        {"location": "category", "aggregate": bool}
    )
    each = each.iloc[group].set_axis(cells.index)
    wrong = [name for name, _ in found if not 0 < len(name) <= limits.NAME_LENGTH]
    findings.each(
        each.index[each.location.isin(wrong)].difference(rows.grand_totals),
        lambda row: Problem(
            table.sheet.label,
            int(row),
            f"The location is {shown(each.location[row])}.",
            f"Give every row a name of up to {limits.NAME_LENGTH} characters.",
        ),
    )
    return each


def _whole(labels: list[str], is_indicator: bool) -> list[str]:
    """The labels that stand for everyone."""
    if is_indicator:
        return [label for label in labels if not facts.of_heading(label).rest]
    return [label for label in labels if means(label.rpartition(":")[2], "total", "preferred")]


def resolve(
    table: Table, plan: Plan, layout: Layout, rows: Rows, keys: pd.DataFrame, findings: Findings
) -> pd.DataFrame:
    """The `keys` of the rows that are read, such that no further column tells them apart.

    Places of one name get that of their region. Of any other breakdown the total is read, or
    urban and rural are added up; otherwise the table is ambiguous.
    """
    file, qualifiers = table.sheet.label, [*plan.places[1:], *plan.having("code")]
    only = {vocabulary.words(name): label for name, label in layout.only.items()}
    for k, text in rows.text.items():
        if (wanted := only.get(vocabulary.words(table.names[k]))) is not None:
            if wanted not in text.cat.categories:
                cause = f"No row has {shown(wanted)} under {shown(table.names[k])}."
                raise Unreadable(cause, "Correct `only` in layout.yaml.")
            keys = keys[text[keys.index] == wanted]
    varying = [
        k
        for k in (*qualifiers, *plan.having("indicator"), *plan.others)
        if rows.text[k][keys.index].nunique() > 1
    ]
    for k in sorted(varying, key=lambda k: not _whole([*rows.text[k].cat.categories], False)):
        text, name = rows.text[k][keys.index], table.names[k] or f"column {k + 1}"
        group = keys.groupby([*keys], observed=True, dropna=False, sort=False).ngroup()
        splits = text.cat.codes.groupby(group).transform("nunique") > 1

        if not splits.any():
            is_code = any(
                text.groupby(keys[fact]).nunique().max() == 1 < keys[fact].nunique()
                for fact in ("sex", "age")
            )
            if k in plan.others and not plan.places and not is_code:
                cause = f"{shown(name)} is not understood, and its rows are taken for one place."
                remedy = f"If it names places, {advice(file, columns={name: 'location'})}"
                findings.warning(file, table.header_row, cause, remedy)
            continue
        labels = [str(label) for label in text[splits].unique()]
        whole = _whole(labels, k in plan.having("indicator"))
        if k in qualifiers:
            shared, own = keys.location.isin(keys.location[splits]), keys.location.astype(str)
            keys = keys.assign(
                location=own.mask(shared, own + ", " + text.astype(str)).astype("category")
            )
        elif name in layout.add or (
            len(labels) == 2 and not whole and all(means(c, "urban", "rural") for c in labels)
        ):
            plan.adds, keys = True, keys[~text.isin(whole)].assign(**{f"part {k}": text})
            findings.note(file, f"the parts under {shown(name)} are added up.")
        elif whole:
            has_whole = text.isin(whole).groupby(group).transform("any")
            is_part = text.isin([c for c in labels if means(c, "urban", "rural")])
            keys = keys[text.isin(whole) | ~(has_whole | is_part)]
            findings.note(file, f"under {shown(name)}, only {some(whole)} is read.")
        else:
            line = advice(file, only={name: labels[0]})
            raise Unreadable(
                f"Its rows differ only in the column {shown(name)}: {some(labels)}.",
                f"To read one of them, {line} To add them up, write `add: [{name}]` there, and if "
                f"they are places, `columns: {{{name}: location}}`.",
                int(splits.idxmax()),
            )
    return keys
