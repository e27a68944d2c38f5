"""The files of a folder, of any layout, as records."""

import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from wppkit.data.own import (
    context,
    facts,
    flows,
    records,
    sheets,
    summary,
    table,
    totals,
    values,
    vocabulary,
)
from wppkit.data.own.declared import Declared, Layout
from wppkit.data.own.problems import Findings, Unreadable, advice, some
from wppkit.data.own.records import joined


@dataclass
class Reader:
    """Reads the files of one folder.

    Attributes:
        kept: For evidence, the pattern of the columns that are passed on, for each of its tables.
            Without it, the tables are those of a projection.
        resolves: Whether totals and subtotals are checked and set aside.
        unread: The quantities of the tables that could not be read; None if it is not known.
        left_out: The quantities of the tables that are no input.
        moves: The tables of internal migration, which wait until the places are known.
    """

    findings: Findings
    declared: Declared = field(default_factory=Declared)
    kept: records.Kept | None = None
    resolves: bool = True
    unread: set[str | None] = field(default_factory=set)
    left_out: set[str | None] = field(default_factory=set)
    moves: list[tuple[table.Table, Layout]] = field(default_factory=list)

    def file(self, path: Path, name: str = "") -> list[pd.DataFrame]:
        """The records of each table in a file. `name` stands in for the file's own."""
        if not self.declared.of(path.name).skip:
            try:
                return self.content(path.name, sheets.content_of(path), name)
            except Unreadable as fault:
                self.findings.problems.append(fault.at(path.name))
                self.unread.add(None)
        return []

    def content(self, file: str, content: bytes, name: str = "") -> list[pd.DataFrame]:
        """The records of each table in the bytes of a file."""
        parts, headless, errors = [], [], self.findings.errors
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about Excel styles and R classes
            try:
                for sheet in sheets.of_content(file, file, content, table.score, self.findings):
                    sheet = replace(sheet, names=(*sheet.names[:-1], name)) if name else sheet
                    try:
                        if not (layout := self.declared.of(sheet.label)).skip:
                            if found := table.find(sheet, layout):
                                parts.append(self._records(found, layout))
                            else:
                                headless.append(sheet)
                    except Unreadable as fault:
                        is_error = bool(
                            self._is_input(sheet) or layout.table or sheet.label == file
                        )
                        self.findings.problems.append(fault.at(sheet.label, is_error=is_error))
            except Unreadable as fault:
                self.findings.problems.append(fault.at(file))
        parts = [part for part in parts if part is not None and len(part)]
        for sheet in headless:
            if parts and not self._is_input(replace(sheet, names=sheet.names[:1])):
                self.findings.note(sheet.label, "it holds no table, and is not used.")
                continue
            cause = f"None of its first {sheets.TITLE_ROWS} rows is a header."
            lack = Unreadable(cause, values.NAME_THE_COLUMNS, layout={"header": 1})
            self.findings.problems.append(lack.at(sheet.label, is_error=self._is_input(sheet)))
        if self.findings.errors > errors:
            self.unread.add(facts.of_name(name or file).quantity)
        return parts if self.kept else _central_variant(parts, file, self.findings)

    def _records(self, found: table.Table, layout: Layout) -> pd.DataFrame | None:
        if not self.kept and flows.is_one(found, layout):
            self.moves.append((replace(found, rows=iter([*found.rows])), layout))
            return None
        reading = records.Reading(found, layout, self.findings, self.kept)
        if (read := reading.records()) is None:
            self.left_out.add(None if reading.context.source else reading.default)
        elif self.resolves and (not self.kept or reading.default in vocabulary.COUNTS):
            read = totals.resolved(read, layout, self.findings, spread=not self.kept)
            self.findings.understood += summary.of_counts(read)
        return read

    def _is_input(self, sheet: sheets.Page) -> bool:
        return context.named(sheet).quantity in (self.kept or (*vocabulary.INPUTS, flows.NAME))


def _central_variant(
    parts: list[pd.DataFrame], file: str, findings: Findings
) -> list[pd.DataFrame]:
    variants = [*dict.fromkeys(str(label) for part in parts for label in part.variant.unique())]
    if len(variants) < 2:
        return parts
    central = [label for label in variants if not label or vocabulary.means(label, "central")]
    if not any(central):
        cause = f"It holds several variants: {some(variants)}."
        remedy = f"Keep the rows of one, or {advice(file, only={'Variant': variants[0]})}"
        findings.error(file, 0, cause, remedy)
        return []
    if len(central) < len(variants):
        findings.note(file, f"of its variants, only {' and '.join(filter(None, central))} is read.")
    kept = (part[part.variant.isin(central)] for part in parts)
    return [part for part in kept if len(part)]


def read(path: Path, findings: Findings, name: str = "") -> pd.DataFrame | None:
    """The records of one file, or None if it has none. `name` stands in for the file's own.

    Besides `quantity, location, year, sex, age, value`, a record has its `file` and `row`, the
    `span` of its period, the `fraction` of the year at its date (and whether that is 1 `july`), the
    `width` of its age group, whether it comes `from_un`, and whether its place is one of the UN's
    `aggregate`s.
    """
    parts = Reader(findings, resolves=False).file(path, name)
    return joined(parts) if parts else None
