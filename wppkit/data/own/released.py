"""Names of the first release's reader, as calls into the present one. The library uses none.

`_internal.moved` leads here from their old modules.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wppkit.core.types import Floats
from wppkit.data.own import facts, numerals, sheets, spelling, table, vocabulary
from wppkit.data.own.declared import Declared
from wppkit.data.own.problems import Findings, Problem, Unreadable, shown

UN_PLACE = "regionsubregioncountryorarea"
KEYS = {
    role: vocabulary.entries()["columns"][role]
    for role in ("location", "code", "year", "sex", "age", "variant", "indicator")
}
SEXES = {
    word: spelling.sex_of(word)
    for kind in ("female", "male", "both", "total")
    for word in vocabulary.entries()["labels"][kind].split()
}
_UN_SCALES = {"population": 1e3, "population_total": 1e3, "migration": 1e3, "fertility": 1e-3}


class Measure(NamedTuple):
    """What a column holds. `un_scale` converts from the unit of the UN and its R packages."""

    quantity: str | None
    sex: int | None = None
    un_scale: float = 1.0


def of_file(name: str) -> Measure:
    """What the name of a file or sheet says about its content."""
    return _measure(facts.of_name(name))


def of_un_title(title: str) -> Measure:
    """What the title of one of the UN's tables, or the name of an indicator, stands for."""
    return _measure(facts.of_titles([title])[0])


def _measure(found: facts.Facts) -> Measure:
    quantity = "sex_ratio" if found.quantity == "ratio" else found.quantity
    return Measure(quantity if quantity in vocabulary.INPUTS else None, found.sex)


def _column(heading: str) -> Measure:
    quantity, sex, _ = _measure(facts.of_heading(heading))
    return Measure(quantity, sex, _UN_SCALES.get(str(quantity), 1.0))


_HEADINGS = """value count rate female females f women female1 male males m men male1 total both
    population pop popFemale popF popMale popM mortality mx nmx mxF mxM
    qx nqx q lx l deaths exposure exposures e0 lifeExpectancy e0F e0Female LExFemale e0M e0Male
    femaleLifeExpectancyAtBirth LExMale maleLifeExpectancyAtBirth fertility asfr pasfr tfr
    totalFertilityRate migration mig netMigration netMigrations netNumberOfMigrants migF migM srb
    sexRatio sexRatioAtBirth"""
MEASURES = {heading.lower(): _column(heading) for heading in _HEADINGS.split()} | {
    "total": Measure(None, SEXES["total"]),
    "persons": Measure("population", None, 1e3),
    "centraldeathratem": Measure("mortality"),
    "tpopulation1jan": Measure("population_total", SEXES["total"], 1e3),
    "totalpopulationasof1january": Measure("population_total", SEXES["total"], 1e3),
}


def year(cell: object) -> tuple[int, int, int]:
    """The first year, the number of years, and whether the date is 1 July."""
    first, span, moment = spelling.date_of(cell)
    return first, span, int(moment == 0.5)


def sex(cell: object) -> tuple[int]:
    """FEMALE, MALE or BOTH."""
    return (spelling.sex_of(cell),)


def labels(
    cells: pd.Series, parse: Callable[[object], Any], size: int, file: str, findings: Findings
) -> Floats:
    """`parse` of each cell, as (row, `size`). A cell that fails is NaN, and is reported."""
    parsed, faults = np.full((len(cells), size), np.nan), []
    for at, (row, cell) in enumerate(zip(cells.index, cells.astype(str), strict=True)):
        try:
            parsed[at] = parse(cell)
        except Unreadable as fault:
            faults.append(fault.at(file, row))
    findings.each(faults, lambda problem: problem)
    return parsed


def numbers(
    cells: pd.Series, separator: str, counts: bool, file: str, findings: Findings
) -> Floats:
    """The values of all of a table's cells; NaN if missing, and infinite if reported as wrong."""
    values = numerals.read(cells, separator, "counts" if counts else "rates").values
    findings.each(
        [*cells[np.isinf(values)].items()],
        lambda bad: Problem(file, bad[0], f"The value is {shown(bad[1])}.", "Write a number."),
    )
    return values


@dataclass
class Sheet:
    """One table. `separator` is "" where cells are typed, as in a workbook, and not all text."""

    file: str
    name: str
    titles: str
    header: list[str]
    header_row: int
    separator: str
    rows: Iterator[tuple[int, Sequence[Any]]]

    def columns(self, wanted: Sequence[int], findings: Findings) -> pd.DataFrame:
        """The cells of some columns by row number, without empty rows, comments and footnotes."""
        page = sheets.Page(self.file, (self.name,), self.separator, iter(()))
        whole = table.Table(
            page, [], [self.header], self.header_row, self.header, [], [], self.rows
        )
        body = whole.body(wanted, max(wanted))
        for row, count in body.ragged.items():
            cause = f"{count} cells stand under {len(self.header)} column names."
            findings.error(self.file, row, cause, "Complete the row, or quote its text.")
        for row, (_, text) in body.lone.items():
            cause = f"{shown(text)} stands alone, and is skipped."
            findings.warning(self.file, row, cause, "If it is not a remark, complete the row.")
        return body.cells.drop([*body.ragged, *body.lone])


def read(
    path: Path, score: sheets.Score, use: Callable[[Sheet], Any], findings: Findings
) -> list[Any] | None:
    """`use` of each table in a file. If the file cannot be read, None and an error."""
    results, file = [], path.name
    try:
        for page in sheets.of_content(file, file, sheets.content_of(path), score, findings):
            if found := table.find(page, Declared().of(file)):
                name = page.names[0] if len(page.names) > 1 else ""
                top = "\n".join(found.titles), found.names, found.header_row
                results.append(use(Sheet(file, name, *top, page.separator, found.rows)))
    except Unreadable as fault:
        findings.problems.append(fault.at(file))
        return None
    return results
