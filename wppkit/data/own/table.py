"""Find the parts of a table in a sheet: its titles, its stacked headings, and its body."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from wppkit.data.own import facts, limits, numerals, spelling, vocabulary
from wppkit.data.own.declared import Layout
from wppkit.data.own.problems import Unreadable
from wppkit.data.own.sheets import SPLIT, TITLE_ROWS, Page

_SAMPLE = 300
_CHUNK = 20_000
_DATE_AND_LETTER = re.compile(r"\d\d?\.\d\d?\.\d{4} ?\w")  # the letter is a sex, and no flag


@dataclass
class Body:
    """Some columns of a table's rows, by row number, and the rows that are not like the others."""

    cells: pd.DataFrame
    lone: dict[int, tuple[int, str]] = field(default_factory=dict)
    """The column and the text of a cell that is alone in its row."""
    ragged: dict[int, int] = field(default_factory=dict)
    """The number of cells in a row that has too few or too many."""
    remarks: dict[int, str] = field(default_factory=dict)


@dataclass
class Table:
    """A sheet whose header is found.

    `names` has the lowest text written over each column. `headings` has all the text that holds
    for it, lowest first, with merged cells spread over their columns.
    """

    sheet: Page
    titles: list[str]
    header: list[list[str]]
    header_row: int
    names: list[str]
    headings: list[tuple[str, ...]]
    sample: list[list[str]]
    rows: Iterator[tuple[int, Sequence[Any]]]

    def labels(self, column: int) -> list[str]:
        """The distinct texts near the top of a column."""
        return list(dict.fromkeys(row[column] for row in self.sample if row[column]))

    def body(self, wanted: Sequence[int], last_value: int) -> Body:
        """The cells of the `wanted` columns. Empty rows and repeats of the header are left out."""
        found, parts, width, values = Body(pd.DataFrame()), [], len(self.names), 0
        starts = {row[0] for row in self.header}
        for first in self.rows:
            kept = {}
            for number, cells in chain([first], islice(self.rows, _CHUNK)):
                is_usual = len(cells) == width and cells[last_value] != ""
                if not is_usual or cells[0] in starts or _is_remark(cells[0]):
                    if not self._keeps(number, _texts(cells), last_value, found):
                        continue
                    cells = [*cells[:width], *[""] * (width - len(cells))]
                kept[number] = tuple(cells)  # which the garbage collector soon ignores
            if (values := values + len(kept) * len(wanted)) > 5 * limits.VALUES:
                raise Unreadable(f"It has more than {limits.VALUES:,} values.", SPLIT)
            part = np.array([*kept.values()], dtype=object).reshape(-1, width)[:, wanted]
            kind = "str" if self.sheet.separator else object
            parts.append(pd.DataFrame(part, np.array([*kept], dtype=int), wanted, dtype=kind))
        if not sum(map(len, parts)):
            raise Unreadable("It has a header but no rows.", "Add the rows, or remove the file.")
        found.cells = pd.concat(parts)
        return found

    def _keeps(self, number: int, texts: list[str], last_value: int, body: Body) -> bool:
        """Whether an unusual row stays among the cells. What is unusual is recorded."""
        filled, width = _filled(texts), len(self.names)
        if not filled or _padded(texts, width) in self.header:
            return False
        if _is_remark(texts[filled[0]]):
            body.remarks[number] = " ".join(texts).strip()
            return False
        if len(filled) == 1:
            body.lone[number] = filled[0], texts[filled[0]]
        elif filled[-1] >= width:
            body.ragged[number] = filled[-1] + 1
        elif self.sheet.separator and len(texts) <= last_value:
            body.ragged[number] = len(texts)
        return True


def _texts(cells: Sequence[Any]) -> list[str]:
    return [str(cell).strip()[:1000] for cell in cells[: limits.COLUMNS + 1]]


def _filled(texts: Sequence[str]) -> list[int]:
    return [k for k, text in enumerate(texts) if text]


def _padded(texts: list[str], width: int) -> list[str]:
    return [*texts[:width], *[""] * (width - len(texts))]


def _is_remark(cell: Any) -> bool:
    if not isinstance(cell, str) or not (":" in cell or cell[:1] in "#©_fF"):
        return False
    return bool(vocabulary.pattern("remark").match(vocabulary.words(cell) or cell))


def _runs_across(texts: list[str]) -> bool:
    """Whether a row holds several years, several ages or both sexes."""
    fewest = {spelling.date_of: 2, spelling.age: 3, spelling.sex_of: 2}
    return any(sum(spelling.is_a(p, t) for t in {*texts}) >= n for p, n in fewest.items())


def _may_head(texts: list[str]) -> bool:
    """Whether any numbers in a row are years or ages, and not values."""
    filled = [text for text in texts if text]
    numbers = [text for text in filled if numerals.looks_like_one(text)]
    numbers = [text for text in numbers if not _DATE_AND_LETTER.fullmatch(text)]
    if not numbers:
        return not any(numerals.is_missing(t) for t in filled if t.lower() not in ("x", "na"))
    if all(spelling.is_a(spelling.date_of, text) for text in numbers):
        if any(map(vocabulary.role, filled)):
            return True
        labelled = any(
            spelling.is_a(parse, text) and not vocabulary.means(text, "total", "both")
            for parse in (spelling.age, spelling.sex_of)
            for text in filled
        )
        return not labelled and texts[0] not in numbers
    if not all(" " not in text and spelling.is_a(spelling.age, text) for text in numbers):
        return False
    ages = [spelling.age(text)[0] for text in filled if spelling.is_a(spelling.age, text)]
    steps = [b - a for a, b in pairwise(dict.fromkeys(age for age in ages if age >= 0))]
    return len(steps) > 1 and (min(steps) > 0 or max(steps) < 0)


def score(cells: Sequence[Any]) -> int:
    """How much a row looks like a header: two for each name of a label, and some for the others."""
    texts = _texts(cells)
    if len(_filled(texts)) < 2 or not _may_head(texts):
        return 0
    distinct = [text for text in dict.fromkeys(texts) if text][:40]
    keys = sum(vocabulary.role(text) not in (None, "ignore") for text in distinct)
    return 2 * keys + min(sum(map(_is_understood, distinct)) - keys, 3) + 4 * _heads_moves(distinct)


def _heads_moves(texts: list[str]) -> bool:
    """Whether an origin and a destination stand side by side, or share a matrix's corner."""
    ends = [vocabulary.ends(text) if len(text) < 40 else [] for text in texts[:8]]
    return any(len({*first, *second}) == 2 for first, second in pairwise(ends))


def _is_understood(text: str) -> bool:
    try:
        return not facts.of_heading(text).rest
    except Unreadable:
        return True  # a date of uncertain order


def _anchor(top: list[list[str]], layout: Layout) -> int | None:
    """The row that most looks like a header, or else the first of words over one of numbers."""
    if layout.header:
        return layout.header - 1 if layout.header <= len(top) else None
    scores = [score([layout.columns.get(t, t) for t in row]) for row in top[:TITLE_ROWS]]
    if max(scores, default=0) >= 2:
        return int(np.argmax(scores))
    wide = [k for k, row in enumerate(top[:TITLE_ROWS]) if len(_filled(row)) > 1]
    for k, below in pairwise(wide):
        if _may_head(top[k]) and not _may_head(top[below]):
            return k
    return None


def _heads_from_above(row: list[str]) -> bool:
    filled = _filled(row)
    return bool(filled) and _may_head(row) and (filled[0] > 0 or bool(vocabulary.role(row[0])))


def _heads_from_below(row: list[str], header: list[list[str]]) -> bool:
    filled = _filled(row)
    if len(filled) < 2:
        return bool(filled) and vocabulary.role(row[filled[0]]) not in (None, "ignore")
    if not _may_head(row):
        return False
    if row[0] and not vocabulary.role(row[0]) and row[0] != header[-1][0]:
        return False
    under_labels = [
        k
        for above in header
        for k in filled
        if k < len(above) and vocabulary.role(above[k]) and not vocabulary.role(row[k])
    ]
    return not under_labels or _runs_across(row)


def _centred(row: list[str], below: list[str]) -> list[str]:
    """A row whose texts stand in the middle of repeating columns, with each at their start."""
    at = [k for k in _filled(row) if not vocabulary.role(row[k])]
    if len(steps := {b - a for a, b in pairwise(at)}) != 1:
        return row
    step, end = steps.pop(), max(_filled(below), default=0) + 1
    shift = at[-1] + step - end  # so that the last run of columns is as long as the others
    start = at[0] - shift
    if not (
        0 < shift < min(step, at[0]) and below[start : end - step] == below[start + step : end]
    ):
        return row
    moved = {k - shift: row[k] for k in at}
    return [moved.get(k, "" if k in at else text) for k, text in enumerate(row)]


def _headings(header: list[list[str]]) -> list[tuple[str, ...]]:
    """Each column's texts. In all rows but the lowest, a text holds up to the next."""
    spread, starts = [], set[int]()
    for above in header[:-1]:
        row, held = _centred(above, header[-1]), ""
        starts |= {*_filled(row)}
        spread.append([held := text if k in starts else held for k, text in enumerate(row)])
    return [tuple(filter(None, texts[::-1])) for texts in zip(*spread, header[-1], strict=True)]


def find(sheet: Page, layout: Layout) -> Table | None:
    """The table in a sheet, if any of its first rows is a header."""
    numbered = enumerate(sheet.rows, 1)
    start = list(islice(numbered, TITLE_ROWS + _SAMPLE))
    top = [[re.sub(r"^Unnamed: \d+\w*$", "", t) for t in _texts(cells)] for _, cells in start]
    if (first := _anchor(top, layout)) is None or not _filled(top[first]):
        return None
    last = first
    while first and _heads_from_above(top[first - 1]):
        first -= 1
    while last + 1 < min(len(top), first + 6) and _heads_from_below(
        top[last + 1], top[first : last + 1]
    ):
        last += 1
    width = max(_filled(row)[-1] + 1 for row in top[first : last + 1])
    if width > limits.COLUMNS:
        raise Unreadable(f"It has more than {limits.COLUMNS:,} columns.", SPLIT, last + 1)
    width = min(max(map(len, top[first : last + 1])), limits.COLUMNS)
    header = [_padded(row, width) for row in top[first : last + 1]]
    names = [next(filter(None, texts[::-1]), "") for texts in zip(*header, strict=True)]
    below, numbering = last + 1, [str(k + 1) for k in range(width)]
    if width > 2 and below < len(top) and [text.strip("()") for text in top[below]] == numbering:
        below += 1
    titles = [" ".join(filter(None, row)) for row in top[:first] if any(row)]
    sample = [
        _padded(row, width)
        for row in top[below:]
        if len(_filled(row)) > 1 and not _is_remark(row[0]) and _padded(row, width) not in header
    ]
    whole = [row for row in sample if any(map(numerals.looks_like_one, row[1:]))]
    rows = chain(start[below:], numbered)
    return Table(sheet, titles, header, last + 1, names, _headings(header), whole or sample, rows)
