"""One file of any layout as records: persons and plain rates, one value in each."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH
from wppkit.data import places
from wppkit.data.own import limits, sheets, spelling, vocabulary
from wppkit.data.own.problems import Findings, Problem, Unreadable, shown, some
from wppkit.data.own.sheets import Sheet
from wppkit.data.own.vocabulary import MEASURES, Measure

_CENTRAL = ("estimate", "estimates", "medium", "mediumvariant", "median", "medianpi")
_LABELS = {"year": ("year", "span", "july"), "sex": ("sex",), "age": ("age", "width")}
_NAME_THE_COLUMNS = "Name the columns location, year, sex, age and value."
_TEXT = ("quantity", "location", "variant", "file")


@dataclass
class _Layout:
    """Where a sheet keeps its labels and values. `source` is "un", "portal", "r" or "own"."""

    source: str
    keys: dict[str, int]
    values: dict[int, Measure]
    across: str = ""


def _value_columns(sheet: Sheet, words: list[str], named: Measure) -> dict[int, Measure]:
    found = {k: MEASURES[word] for k, word in enumerate(words) if word in MEASURES}
    if "lx" in sheet.header:  # Lx differs from it only in case
        found = {k: measure for k, measure in found.items() if sheet.header[k] != "Lx"}
    held = {measure.quantity for measure in found.values()}
    unused = {other for quantity in held for other in vocabulary.REDUNDANT.get(quantity or "", ())}
    if "exposure" not in held and named.quantity != "deaths":
        unused.add("deaths")
    if "deaths" in held and "exposure" not in held and named.quantity == "mortality":
        unused.discard("deaths")  # its exposures may be in another file, or be the population
        found = {
            k: MEASURES["exposure"] if m.quantity == "population" else m for k, m in found.items()
        }
    found = {k: measure for k, measure in found.items() if measure.quantity not in unused}
    seen: dict[Measure, int] = {}
    for k, measure in found.items():
        if (first := seen.setdefault(measure, k)) != k:
            cause = f"The columns {shown(sheet.header[first])} and {shown(sheet.header[k])} clash."
            raise Unreadable(cause, "Keep one of them.", sheet.header_row)
    return found


def _layout(sheet: Sheet, named: Measure) -> _Layout:
    words = [vocabulary.word(name) for name in sheet.header]
    keys = {}
    for role, names in vocabulary.KEYS.items():
        if name := next((name for name in names.split() if name in words), None):
            if words.count(name) > 1:
                raise Unreadable(f"Two columns are named {name!r}.", "Keep one.", sheet.header_row)
            keys[role] = words.index(name)
    layout = _Layout("own", keys, {})
    if "indicator" in keys and "value" in words:
        layout.source = "portal"
    elif {"locid", vocabulary.UN_PLACE} & {*words}:
        layout.source = "un"
    elif "countrycode" in words and "value" not in words:
        layout.source = "r"
    layout.values = _value_columns(sheet, words, named) if "year" in keys else {}
    if not layout.values:
        layout.across = "age" if "year" in keys else "year"
        parse = getattr(spelling, layout.across)
        across = [k for k, name in enumerate(sheet.header) if spelling.is_a(parse, name)]
        layout.values = dict.fromkeys(across if layout.across not in keys else [], Measure(None))
    if not layout.values:
        missing = "value" if "year" in keys else "year"
        cause = f"No column is named {missing!r}: there are {some(sheet.header, 8)}."
        raise Unreadable(cause, _NAME_THE_COLUMNS, sheet.header_row)
    if layout.across:  # a label among the others that cannot be read is not to be skipped
        for k in range(min(across), len(words)):
            if k not in across and re.search(r"\d", sheet.header[k]):
                try:
                    parse(sheet.header[k])
                except Unreadable as fault:
                    raise Unreadable(fault.cause, fault.remedy, sheet.header_row) from fault
    return layout


def _locations(sheet: Sheet, layout: _Layout, cells: pd.DataFrame) -> tuple[pd.Series, Any]:
    """Each row's place, and whether it is one of the UN's aggregates."""
    columns = [layout.keys[role] for role in ("location", "code") if role in layout.keys]
    if not columns:
        title = re.match(r"([^,\n]+),.*(period|size|last modified)", sheet.titles, re.IGNORECASE)
        return pd.Series(title[1] if title else "", cells.index), False
    names, codes = (cells[k].astype(str).str.strip() for k in (columns[0], columns[-1]))
    if "code" in layout.keys and not sheet.separator:  # the HMD's and HFD's whole populations
        names = names.str.replace(r"^([A-Z]{3})(TNP|_NP)$", r"\1", regex=True)
    if layout.source != "own" and len(columns) == 2:
        known = places.directory().rename(index=str)
        codes = codes.str.removesuffix(".0")
        if (codes.map(known.name) == names).any():
            is_country = codes.isin(known.index[known.iso3 != ""])
            return codes.where(is_country, names), ~is_country.to_numpy()
    return names, False


def _rows(sheet: Sheet, layout: _Layout, cells: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The labels of each row; NaN where one is wrong."""
    names, is_aggregate = _locations(sheet, layout, cells)
    if layout.keys.keys() & {"location", "code"}:
        findings.each(
            names.index[(names == "") | (names.str.len() > limits.NAME_LENGTH)],
            lambda row: Problem(
                sheet.file,
                row,
                f"The location is {shown(names[row])}.",
                f"Give every row a name of up to {limits.NAME_LENGTH} characters.",
            ),
        )
    rows = pd.DataFrame({"location": names.astype("category"), "aggregate": is_aggregate})
    rows["variant"] = pd.Categorical(cells.get(layout.keys.get("variant"), [""] * len(rows)))
    rows = rows.assign(row=rows.index, july=0, sex=-1, age=spelling.ALL_AGES, width=0)
    for role, parts in _LABELS.items():
        if role in layout.keys:
            column, parse = cells[layout.keys[role]], getattr(spelling, role)
            if role == "sex":
                column = column.mask(column == "", "both")
            rows[[*parts]] = spelling.labels(column, parse, len(parts), sheet.file, findings)
    return rows


def _convert_units(
    part: pd.DataFrame, measure: Measure, sheet: Sheet, layout: _Layout, findings: Findings
) -> None:
    """Bring the UN's and the R packages' units and dates to ours, in place."""
    note = partial(findings.note, sheet.file)
    scale = measure.un_scale
    if measure.quantity == "sex_ratio" and part.value.median() > 50:
        scale = 0.01
    if layout.source == "portal" and scale > 1:
        scale = 1.0
    if scale != 1:
        part["value"] *= scale
        unit = {1e3: "thousands", 1e-3: "births per 1,000 women", 0.01: "boys per 100 girls"}[scale]
        note(f"read in {unit}, as the UN publishes them.")
    if measure.quantity == "migration":
        part["value"] /= part.span
    if measure.quantity == "population":
        if layout.source == "r" and (part.year % 5).any():
            part["year"] += 1
            note("populations are dated 31 December, and are taken for the next 1 January.")
        elif "1 january" not in sheet.titles.lower() and "1january" not in sheet.file.lower():
            part["july"] = 1


def _records(name: str, findings: Findings, sheet: Sheet) -> pd.DataFrame | None:
    by_file, by_sheet = vocabulary.of_file(name), vocabulary.of_file(sheet.name)
    named = Measure(
        by_sheet.quantity or by_file.quantity, by_file.sex if by_sheet.sex is None else by_sheet.sex
    )
    layout = _layout(sheet, named)
    if layout.source == "un" and sheet.titles:
        named = vocabulary.of_un_title(sheet.titles.splitlines()[-1])
    cells = sheet.columns(sorted({*layout.keys.values(), *layout.values}), findings)
    if len(cells) * len(layout.values) > limits.VALUES:
        raise Unreadable(f"It has more than {limits.VALUES:,} values.", "Split it.")
    if layout.source == "un" and "year" in layout.keys:  # rows that only head a list of regions
        cells = cells[~cells[layout.keys["year"]].isin(["", "..."])]
    rows = _rows(sheet, layout, cells, findings)
    pieces: list[tuple[Measure, Any]] = [(named, slice(None))]
    if layout.source == "portal":
        indicators = cells[layout.keys["indicator"]].astype(str)
        pieces = [
            (vocabulary.of_un_title(n), (indicators == n).to_numpy()) for n in indicators.unique()
        ]
    held = {m.quantity or piece.quantity for m in layout.values.values() for piece, _ in pieces}
    if None in held:
        what = shown(indicators.iloc[0]) if layout.source == "portal" else "It"
        findings.warning(
            sheet.file,
            0,
            f"{what} is not known as an input, and is left out.",
            "The tables are population, mortality, fertility, migration and sex_ratio.",
        )
    if held == {None}:
        return None
    if layout.source == "own" and (
        unit := re.search(r"(?i)thousands|per 1[,. ]?000", " ".join([sheet.titles, *sheet.header]))
    ):
        cause = f"The heading says {unit[0]!r}, but the values are taken as they stand."
        findings.warning(sheet.file, sheet.header_row, cause, "Give persons, and rates per person.")
    stacked = pd.concat([cells[k] for k in layout.values])
    separator = "," if layout.source != "own" and sheet.separator == "\t" else sheet.separator
    counts = bool(held & {*vocabulary.COUNTS})
    values = spelling.numbers(stacked, separator, counts, sheet.file, findings).reshape(
        -1, len(rows)
    )
    found = []
    for piece, chosen in pieces:
        parts: dict[Measure, list[pd.DataFrame]] = {}
        for (k, column), numbers in zip(layout.values.items(), values, strict=True):
            part = rows.assign(value=numbers)[chosen]
            if layout.across:
                label = getattr(spelling, layout.across)(sheet.header[k])
                part[[*_LABELS[layout.across]]] = label
            parts.setdefault(column, []).append(part)
        for column, group in parts.items():
            if (quantity := column.quantity or piece.quantity) is None:
                continue
            part = pd.concat(group, ignore_index=True).dropna(subset=["year", "sex", "age"])
            sex = next((s for s in (column.sex, piece.sex) if s is not None), BOTH)
            if column.sex is not None or "sex" not in layout.keys:
                part["sex"] = sex
            if layout.source != "own":
                measure = column if column.quantity else MEASURES.get(quantity, Measure(quantity))
                _convert_units(part, measure._replace(quantity=quantity), sheet, layout, findings)
            found.append(_named(part, quantity, sheet.file, layout.source != "own"))
    return joined(found)


def _named(part: pd.DataFrame, quantity: str, file: str, from_un: bool) -> pd.DataFrame:
    """Add the quantity, which depends on whether a row has an age, and the file."""
    if quantity in vocabulary.SEXLESS:
        part["sex"] = BOTH
    part = part.astype(
        dict.fromkeys((name for names in _LABELS.values() for name in names), "int16")
    )
    names = pd.Index([quantity, vocabulary.WITHOUT_AGES.get(quantity, "")])
    without = (part.age < 0) & (quantity in vocabulary.WITHOUT_AGES)
    part["quantity"] = pd.Categorical.from_codes(without.astype(int), names)
    part["file"] = pd.Categorical.from_codes(np.zeros(len(part), dtype=int), pd.Index([file]))
    return part.assign(from_un=from_un)


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Records one after the other. Their text stays in categories, which is what keeps it small."""
    table = pd.concat([part.drop(columns=[*_TEXT]) for part in parts], ignore_index=True)
    for name in _TEXT:
        columns = [part[name].cat.rename_categories(str) for part in parts]
        table[name] = pd.api.types.union_categoricals(columns).remove_unused_categories()
    return table


def read(path: Path, findings: Findings, name: str = "") -> pd.DataFrame | None:
    """The records of one file, or None if it has none. `name` stands in for the file's own.

    Besides `quantity, location, year, sex, age, value`, a record has its `file` and `row`, the
    `span` of its period, the `width` of its age group, whether it is dated 1 `july`, whether it
    comes `from_un`, and whether its place is one of the UN's `aggregate`s.
    """
    name = name or path.name
    parts = sheets.read(path, vocabulary.score, partial(_records, name, findings), findings)
    if parts == []:
        report = findings.error if vocabulary.of_file(name).quantity else findings.warning
        report(path.name, 0, "None of its first 50 rows is a header.", _NAME_THE_COLUMNS)
    if not (parts := [part for part in parts or [] if part is not None]):
        return None
    records = joined(parts)
    variants = list(records.variant.cat.categories)
    if len(variants) > 1:
        central = [label for label in variants if places.plain(label) in _CENTRAL]
        if not central:
            cause = f"It holds several variants: {some(variants)}."
            findings.error(path.name, 0, cause, "Keep the rows of one.")
            return None
        if len(central) < len(variants):
            findings.note(path.name, f"of its variants, only {' and '.join(central)} is read.")
        records = records[records.variant.isin(central)]
    return records
