"""Open a file as rows of cells under a header, however it was packed, encoded and separated."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wppkit.data.formats import hmd
from wppkit.data.own import limits
from wppkit.data.own.problems import Findings, Problem, Unreadable, shown
from wppkit.errors import WppkitError

_TITLE_ROWS = 50
_LONGEST_LINE = 100_000
_CHUNK = 20_000
_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAVE_AGAIN = "Save it again as CSV (UTF-8) or .xlsx."
_SPLIT = "Keep only the places and years that you need, or split it into several files."

Score = Callable[[Sequence[Any]], int]
"""How many of a row's cells are names of columns."""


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
        parts, long, short, lone = [], [], [], []
        width, last, values = len(self.header), self.header_row, 0
        for first in self.rows:
            kept = {}
            for number, cells in chain([first], islice(self.rows, _CHUNK)):
                if len(cells) != width or not cells[-1] or cells[0] == self.header[0]:
                    filled = [k for k, cell in enumerate(cells) if str(cell).strip()]
                    again = [str(cell).strip() for cell in cells[:width]] == self.header
                    if not filled or again:
                        continue
                    if filled == [0] or str(cells[0]).startswith("#"):
                        lone.append((number, str(cells[0])))
                        continue
                    if filled[-1] >= width:
                        long.append((number, filled[-1] + 1))
                        continue
                    if self.separator and len(cells) <= max(wanted):
                        short.append((number, len(cells)))
                        continue
                    cells = [*cells[:width], *[""] * (width - len(cells))]
                kept[last := number] = tuple(cells)  # which the garbage collector soon ignores
            if (values := values + len(kept) * len(wanted)) > 5 * limits.VALUES:
                raise Unreadable(f"It has more than {limits.VALUES:,} values.", _SPLIT)
            part = np.array([*kept.values()], dtype=object).reshape(-1, width)[:, wanted]
            kind = "str" if self.separator else object
            parts.append(pd.DataFrame(part, np.array([*kept], dtype=int), wanted, dtype=kind))
        for faults, remedy in (
            (long, "Put quotes round a name or number that holds the separator."),
            (short, "Complete the row: the file may have been cut short."),
        ):
            findings.each(faults, partial(self._ragged, remedy))
        findings.each(
            [(row, text) for row, text in lone if not text.startswith("#")],
            lambda fault: Problem(
                self.file,
                fault[0],
                f"{shown(fault[1])} stands alone, and is skipped.",
                "If it is not a remark, complete the row.",
                is_error=fault[0] < last and bool(re.search(r"[,;\t]\d", fault[1])),
            ),
        )
        if not sum(map(len, parts)):
            raise Unreadable("It has a header but no rows.", "Add the rows, or remove the file.")
        return pd.concat(parts)

    def _ragged(self, remedy: str, fault: tuple[int, int]) -> Problem:
        cause = f"{fault[1]} cells stand under {len(self.header)} column names."
        return Problem(self.file, fault[0], cause, remedy)


def _refuse_above(size: int, limit: int) -> None:
    if size > limit:
        raise Unreadable(f"Unpacked, it is larger than the limit of {limit // 10**6} MB.", _SPLIT)


def _content(path: Path, limit: int) -> bytes:
    """The file's bytes, unpacked. A workbook stays packed."""
    _refuse_above(path.stat().st_size, limit)
    with path.open("rb") as raw:
        start = raw.read(6)
        raw.seek(0)
        if start.startswith(b"PK\3\4"):
            with zipfile.ZipFile(raw) as archive:
                _refuse_above(sum(member.file_size for member in archive.infolist()), limit)
                inside = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX", n)]
                if len(inside) == 1:
                    return archive.read(inside[0])
            raw.seek(0)
        for mark, unpack in _PACKINGS.items():
            if start.startswith(mark):
                with unpack(raw) as stream:
                    _refuse_above(stream.seek(limit + 1), limit)  # measures without keeping
                    stream.seek(0)
                    return bytes(stream.read())
        return raw.read()


def _encoding(content: bytes, file: str, findings: Findings) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError as error:
        near = content[max(error.start - 12, 0) : error.start + 12].decode("cp1252", "replace")
        findings.warning(
            file,
            content.count(b"\n", 0, error.start) + 1,
            f"It is not UTF-8, and is read in the Western Windows code page: {shown(near)}.",
            "If names look wrong, save it as CSV UTF-8.",
        )
        return "cp1252"
    return "utf-8"


def _sheet(
    file: str, name: str, rows: Iterable[Sequence[Any]], separator: str, score: Score
) -> Sheet | None:
    """The table under the best header among the first rows, if there is any."""
    numbered = enumerate(rows, 1)
    top = list(islice(numbered, _TITLE_ROWS))
    scores = [score(cells[: limits.COLUMNS]) for _, cells in top]
    if max(scores, default=0) < 2:
        return None
    at = int(np.argmax(scores))
    header = [str(cell).strip() for cell in top[at][1]]
    while not header[-1]:
        header.pop()
    if len(header) > limits.COLUMNS:
        raise Unreadable(f"It has more than {limits.COLUMNS:,} columns.", _SPLIT, at + 1)
    lines = (" ".join(map(str, cells)).strip() for _, cells in top[:at])
    titles = "\n".join(filter(None, lines))
    return Sheet(file, name, titles, header, at + 1, separator, chain(top[at + 1 :], numbered))


def _frame_rows(table: pd.DataFrame) -> Iterator[Sequence[Any]]:
    yield [str(name) for name in table]
    yield from table.astype(object).where(table.notna(), "").to_numpy().tolist()


def _text_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        remedy = "Look for a quotation mark that is never closed."
        raise Unreadable(f"It is not valid CSV ({error}).", remedy, reader.line_num) from error


def _text(path: Path, content: bytes, score: Score, findings: Findings) -> Sheet | None:
    if max(content.count(b"\n"), content.count(b"\r")) > limits.ROWS:
        raise Unreadable(f"It has more than {limits.ROWS:,} rows.", _SPLIT)
    stream = io.TextIOWrapper(io.BytesIO(content), _encoding(content, path.name, findings))

    def lines() -> Iterator[str]:
        while line := stream.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE or "\0" in line:
                raise Unreadable("It is not a table of text.", _SAVE_AGAIN)
            yield line.lstrip("\ufeff").rstrip("\x1a")

    top = list(islice(lines(), _TITLE_ROWS))
    best = {
        separator: max(map(score, _text_rows(top, separator)), default=0) for separator in ",;\t|"
    }
    separator = max(best, key=best.__getitem__)
    if best[separator] >= 2:
        return _sheet(path.name, "", _text_rows(chain(top, lines()), separator), separator, score)
    is_title = [not re.match(r"(?i)\s*(year|code|popname)\s", line) for line in top]
    words = ([line] if title else line.split() for line, title in zip(top, is_title, strict=True))
    spaced = _sheet(path.name, "", words, "", score)
    if spaced is None:
        return None
    try:
        table = hmd.read_table(path, spaced.header[:3])
    except WppkitError as error:
        cause = str(error).removeprefix(str(path)).lstrip(", ")
        raise Unreadable(f"As an HMD or HFD table, {cause}", "Download it again.") from error
    spaced.header, *cells = map(list, _frame_rows(table))
    spaced.rows = zip(table.index, cells, strict=True)
    return spaced


def _guarded(rows: Callable[[], Iterable[Any]], what: str) -> Iterator[Any]:
    """Rows from a parser that answers a damaged file with any kind of exception."""
    try:
        yield from rows()
    except Exception as error:
        raise Unreadable(f"It is not a whole {what} ({shown(error)}).", _SAVE_AGAIN) from error


def _workbook(file: str, content: bytes, score: Score) -> Iterator[Sheet | None]:
    import openpyxl

    def cells(page: Any) -> Iterator[list[Any]]:
        page.reset_dimensions()  # other programs record them wrongly
        for row in islice(page.iter_rows(values_only=True), limits.ROWS):
            yield ["" if cell is None else cell for cell in row[: limits.COLUMNS + 1]]

    book = partial(openpyxl.load_workbook, io.BytesIO(content), read_only=True, data_only=True)
    pages = list(_guarded(lambda: book().worksheets, "Excel workbook"))
    for page in pages:
        label = f"{file}, sheet {page.title}" if len(pages) > 1 else file
        yield _sheet(label, page.title, _guarded(partial(cells, page), "Excel workbook"), "", score)


def _r_objects(path: Path, content: bytes, score: Score) -> Iterator[Sheet | None]:
    import rdata

    def objects() -> Iterable[tuple[str, Any]]:
        parsed = rdata.parser.parse_data(content, extension=path.suffix.lower())
        found = rdata.conversion.convert(parsed, default_encoding="utf-8")
        return found.items() if isinstance(found, dict) else [("", found)]

    for name, table in _guarded(objects, "R data file"):
        if isinstance(table, pd.DataFrame):
            yield _sheet(path.name, str(name), _frame_rows(table), "", score)


def read(
    path: Path, score: Score, use: Callable[[Sheet], Any], findings: Findings
) -> list[Any] | None:
    """`use` of each table in a file. If the file cannot be read, None and an error."""
    is_r = path.suffix.lower() in (".rda", ".rdata", ".rds")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about Excel styles and R classes
            content = _content(path, limits.R_FILE_BYTES if is_r else limits.FILE_BYTES)
            if content.startswith(b"\xd0\xcf\x11\xe0"):
                raise Unreadable("It is an .xls workbook, or has a password.", _SAVE_AGAIN)
            if is_r:
                found: Iterable[Sheet | None] = _r_objects(path, content, score)
            elif content.startswith(b"PK"):
                found = _workbook(path.name, content, score)
            else:
                found = [_text(path, content, score, findings)]
            return [use(sheet) for sheet in found if sheet]
    except Unreadable as fault:
        findings.error(path.name, fault.row, fault.cause, fault.remedy)
    except UnicodeError:
        findings.error(path.name, 0, "Its text is damaged, or in an unknown encoding.", _SAVE_AGAIN)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        cause = getattr(error, "strerror", None) or error
        findings.error(path.name, 0, f"It cannot be opened ({cause}).", _SAVE_AGAIN)
    return None
