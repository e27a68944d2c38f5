"""Open a file as sheets of cells, however it was packed, encoded and separated."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from wppkit._internal import moved
from wppkit.data.own import limits
from wppkit.data.own.problems import Findings, Unreadable, shown

R_FILES = (".rda", ".rdata", ".rds")
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".gz", ".bz2", ".xz", ".zip", *R_FILES),
)
TITLE_ROWS = 50
SPLIT = "Keep only the places and years that you need, or split it into several files."
_LONGEST_LINE = 100_000
_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SAVE_AGAIN = "Save it again as CSV (UTF-8) or .xlsx."
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError)

Rows = Iterator[Sequence[Any]]
Score = Callable[[Sequence[Any]], int]
"""How much a row looks like a header."""


@dataclass
class Page:
    """Rows of cells. `separator` is "" where cells are typed, as in a workbook, and not all text.

    `label` names it in messages. `names` are the sheet's own, if it has one, and then its file's.
    """

    label: str
    names: tuple[str, ...]
    separator: str
    rows: Rows


def _refuse_above(size: int, limit: int) -> None:
    if size > limit:
        raise Unreadable(f"Unpacked, it is larger than the limit of {limit // 10**6} MB.", SPLIT)


@contextmanager
def _parsing(what: str) -> Iterator[None]:
    """Around a library that answers a damaged file with any kind of exception, even a panic."""
    try:
        yield
    except (Unreadable, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise Unreadable(f"It is not a whole {what} ({shown(error)}).", _SAVE_AGAIN) from error


def _unpacked(content: bytes, limit: int) -> bytes:
    for mark, unpack in _PACKINGS.items():
        if content.startswith(mark):
            with unpack(io.BytesIO(content)) as stream:
                _refuse_above(stream.seek(limit + 1), limit)  # measures without keeping
                stream.seek(0)
                return bytes(stream.read())
    return content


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


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(content), encoding)
    try:
        while line := stream.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE or "\0" in line:
                raise Unreadable("It is not a table of text.", _SAVE_AGAIN)
            yield line.lstrip("\ufeff").rstrip("\x1a")
    except UnicodeError as error:
        raise Unreadable("Its text is damaged, or in an unknown encoding.", _SAVE_AGAIN) from error


def _spaced(lines: Iterable[str], titles: int) -> Rows:
    """Columns set apart by spaces, under some lines that stay whole."""
    lines = iter(lines)
    yield from ([line.strip()] for line in islice(lines, titles))
    yield from _text_rows((" ".join(line.split()) for line in lines), " ")


def _text(content: bytes, encoding: str, score: Score) -> tuple[str, Rows]:
    """The separator that gives the best header, or else the most even rows, and the rows."""
    if max(content.count(b"\n"), content.count(b"\r")) > limits.ROWS:
        raise Unreadable(f"It has more than {limits.ROWS:,} rows.", SPLIT)
    rest = _lines(content, encoding)
    top = list(islice(rest, TITLE_ROWS))
    lines = chain(top, rest)
    if top and re.match(
        r"[^\t,]+(,[^\t,]+)+\\[^\t]+\t", top[0][:1000]
    ):  # Eurostat packs its labels
        return "\t", ([*r[0].split(","), *r[1:]] if r else r for r in _text_rows(lines, "\t"))

    def merit(rows: Iterable[Sequence[str]]) -> tuple[int, int, int]:
        listed = [row for row in rows if len(row) > 1]
        width, count = (Counter(map(len, listed)).most_common(1) or [(0, 0)])[0]
        best = max((score(row) for row in listed if 2 * len(row) >= width), default=0)
        return best if best > 1 else 0, count, width

    merits = {separator: merit(_text_rows(top, separator)) for separator in "\t;|,"}
    most = max(count for _, count, _ in merits.values())
    if 2 * sum(bool(re.search(r"\d[;\t]\d+,\d+[;\t]", line)) for line in top) > most:
        del merits[","]  # they are decimal ones
    separator = max(merits, key=lambda mark: (4 * merits[mark][1] > most, merits[mark]))
    if not merits[separator][0]:
        widths = [len(row) for row in _spaced(top, 0)]
        titles = next(
            (k for k, n in enumerate(widths[:-1]) if 1 < n == widths[k + 1] == widths[-1]), 0
        )
        if merit(_spaced(top, titles))[0]:
            return " ", _spaced(lines, titles)
    return separator, _text_rows(lines, separator)


def _xlsx(content: bytes) -> dict[str, Callable[[], Iterable[Sequence[Any]]]]:
    import openpyxl

    def cells(page: Any) -> Any:
        page.reset_dimensions()  # other programs record them wrongly
        return page.iter_rows(values_only=True)

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {page.title: partial(cells, page) for page in book.worksheets}


def _xls(content: bytes) -> dict[str, Callable[[], Iterable[Sequence[Any]]]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else cell.value
        )

    def cells(page: Any) -> Any:
        return ([value(cell) for cell in row] for row in page.get_rows())

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    return {page.name: partial(cells, page) for page in book.sheets()}


def _ods_or_xlsb(content: bytes) -> dict[str, Callable[[], Iterable[Sequence[Any]]]]:
    from python_calamine import CalamineWorkbook

    def cells(name: str) -> Any:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: partial(cells, name) for name in book.sheet_names}


def _r_objects(content: bytes, suffix: str) -> dict[str, Callable[[], Iterable[Sequence[Any]]]]:
    import rdata

    parsed = rdata.parser.parse_data(content, extension=suffix)
    found = rdata.conversion.convert(parsed, default_encoding="utf-8")
    named = found.items() if isinstance(found, dict) else [("", found)]
    return {str(n): partial(_frame_rows, t) for n, t in named if isinstance(t, pd.DataFrame)}


def _pages(label: str, name: str, what: str, load: Callable[[], dict[str, Any]]) -> Iterator[Page]:
    def typed(cells: Callable[[], Iterable[Sequence[Any]]]) -> Rows:
        with _parsing(what):
            for row in islice(cells(), limits.ROWS):
                kept = ("" if cell is None else cell for cell in row[: limits.COLUMNS + 1])
                yield [int(c) if type(c) is float and c.is_integer() else c for c in kept]

    with _parsing(what):
        pages = load()
    for title, cells in pages.items():
        own = f"{label}, sheet {title}" if len(pages) > 1 else label
        yield Page(own, (title, name), "", typed(cells))


def _archive(
    label: str, name: str, content: bytes, score: Score, findings: Findings, depth: int
) -> Iterator[Page]:
    """A workbook, or a zip of one table or of many."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _refuse_above(sum(member.file_size for member in archive.infolist()), limits.FILE_BYTES)
        inside = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX", n)]
        if "content.xml" in inside or "xl/workbook.bin" in inside:
            yield from _pages(label, name, "workbook", partial(_ods_or_xlsb, content))
        elif "[Content_Types].xml" in inside:
            yield from _pages(label, name, "Excel workbook", partial(_xlsx, content))
        elif depth or len(inside) > limits.FILES:
            raise Unreadable("It holds too many files, or is a zip within a zip.", "Unpack it.")
        elif len(inside) == 1:
            own = PurePosixPath(inside[0]).name
            for sheet in of_content(label, own, archive.read(inside[0]), score, findings, 1):
                yield Page(sheet.label, (*sheet.names[:-1], name, own), sheet.separator, sheet.rows)
        else:
            for path in inside:
                own = PurePosixPath(path).name
                if (
                    own.lower().endswith(SUFFIXES[:9]) and "InputDB/" not in path
                ):  # the HMD's raw data
                    yield from of_content(
                        f"{label}, {own}", own, archive.read(path), score, findings, 1
                    )
                else:
                    findings.note(f"{label}, {own}", "not read.")


def of_content(
    label: str, name: str, content: bytes, score: Score, findings: Findings, depth: int = 0
) -> Iterator[Page]:
    """The sheets in the bytes of a file. `depth` counts the archives around it."""
    suffix = PurePosixPath(name).suffix.lower()
    try:
        content = _unpacked(
            content, limits.R_FILE_BYTES if suffix in R_FILES else limits.FILE_BYTES
        )
        if suffix in R_FILES:
            yield from _pages(label, name, "R data file", partial(_r_objects, content, suffix))
        elif content.startswith(b"\xd0\xcf\x11\xe0"):
            yield from _pages(label, name, "workbook without a password", partial(_xls, content))
        elif content.startswith(b"PK\3\4"):
            yield from _archive(label, name, content, score, findings, depth)
        else:
            yield Page(label, (name,), *_text(content, _encoding(content, label, findings), score))
    except (OSError, EOFError, RuntimeError, UnicodeError, *_DAMAGED) as error:
        raise Unreadable(f"It cannot be opened ({error}).", _SAVE_AGAIN) from error


def content_of(path: Path) -> bytes:
    """A file's bytes, unless there are too many."""
    try:
        is_r = path.suffix.lower() in R_FILES
        _refuse_above(path.stat().st_size, limits.R_FILE_BYTES if is_r else limits.FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise Unreadable(f"It cannot be opened ({error.strerror}).", _SAVE_AGAIN) from error


__getattr__ = partial(moved.attribute, __name__)
