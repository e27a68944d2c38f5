"""The trajectory files of bayesTFR, bayesLife and bayesPop: a row a place, year and trajectory."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr
from pyarrow import csv

from wppkit.data.own import numerals, sheets, spelling
from wppkit.data.own.problems import Findings, Unreadable, shown
from wppkit.data.places import plain
from wppkit.errors import InputError

_LABELS = {
    "LocID": ("locid", "location", "code", "countrycode", "regcode"),
    "Year": ("year", "period"),
    "Trajectory": ("trajectory",),
}
#: Each quantity's column in bayesPop, its other names, and the range of its values.
_VALUES = {
    "tfr": ("TF", ("tf", "tfr"), 0.01, 15),
    "e0_female": ("e0", ("e0", "e0f", "e0female"), 15, 120),
    "e0_male": ("e0", ("e0", "e0m", "e0male"), 15, 120),
    "net_migration": ("Migration", ("migration",), -1e6, 1e6),
}
_MOST_CELLS = 100_000_000


def _columns(quantity: str, header: Sequence[Any]) -> dict[str, int]:
    """The position of each column that is needed and there, by bayesPop's name for it."""
    names, (value, spellings, *_) = [plain(cell) for cell in header], _VALUES[quantity]
    found = {}
    for column, known in (_LABELS | {value: spellings}).items():
        if name := next((name for name in known if name in names), None):
            found[column] = names.index(name)
    return found


def _checked_header(quantity: str, header: Sequence[Any], row: int) -> list[int]:
    needed, found = [*_LABELS, _VALUES[quantity][0]], _columns(quantity, header)
    names = [plain(cell) for cell in header]
    if missing := [name for name in needed if name not in found]:
        remedy = f"A file of {quantity} has the columns {', '.join(needed)}."
        raise Unreadable(f"It has no column {missing[0]}.", remedy, row)
    if twice := [header[k] for k in found.values() if names.count(names[k]) > 1]:
        raise Unreadable(f"It has two columns {shown(twice[0])}.", "Keep one.", row)
    if "age" in names:
        raise Unreadable("It is by age.", "Give each trajectory's total of both sexes.", row)
    return list(found.values())


def _as_r_wrote_it(file: Path, quantity: str) -> pd.DataFrame | None:
    """The four columns by row number, if the file is plain. Such files have millions of rows."""
    try:
        table = csv.read_csv(file, parse_options=csv.ParseOptions(ignore_empty_lines=False))
        header = table.column_names
    except (pa.ArrowInvalid, OSError, UnicodeError):
        return None
    if len(_columns(quantity, header)) <= len(_LABELS):
        return None
    columns = table.select(_checked_header(quantity, header, 1)).columns
    is_plain = all(pa.types.is_integer(one.type) and not one.null_count for one in columns[:3])
    if not (is_plain and pa.types.is_floating(columns[3].type)):
        return None
    found = pd.DataFrame({k: column.to_numpy() for k, column in enumerate(columns)})
    return found.set_axis(found.index + 2)


def _whole_number(column: str, cell: object) -> int:
    if column == "Year":
        return spelling.date_of(cell)[0]
    if not (text := str(cell).strip().removesuffix(".0")).isdecimal() or len(text) > 9:
        raise Unreadable(f"The trajectory is {shown(cell)}.", "Number them 1, 2, 3, ...")
    return int(text)


def _in_any_form(file: Path, quantity: str) -> pd.DataFrame:
    """The same from a workbook, or from text with a title or with other separators."""

    def score(row: Sequence[Any]) -> int:
        return len(_columns(quantity, row))

    pages = sheets.of_content(file.name, file.name, sheets.content_of(file), score, Findings())
    tops = [(page, [*islice(page.rows, sheets.TITLE_ROWS)]) for page in pages]
    tops = [(page, top) for page, top in tops if top]
    if not tops:
        raise Unreadable("It is empty.", "Give a table of trajectories.")
    page, top = max(tops, key=lambda pair: max(map(score, pair[1])))
    at = max(range(len(top)), key=lambda k: score(top[k]))
    wanted, rows = _checked_header(quantity, top[at], at + 1), {}
    heading = [str(top[at][k]).strip() for k in wanted]
    for number, row in enumerate([*top[at + 1 :], *page.rows], at + 2):
        if any(str(cell).strip() for cell in row[len(top[at]) :]):
            raise Unreadable("It has more cells than the header.", "Check its separators.", number)
        cells = [row[k] if k < len(row) else "" for k in wanted]
        text = [str(cell).strip() for cell in cells]
        if any(text[1:3]) and text != heading:  # not a note, a total or a second file's header
            rows[number] = [*text[:3], cells[3]]
    found = pd.DataFrame(list(rows.values()), list(rows), range(4), dtype=object)
    for k, column in ((1, "Year"), (2, "Trajectory")):
        read = {}
        for number, cell in found[k].drop_duplicates().items():
            try:
                read[cell] = _whole_number(column, cell)
            except Unreadable as fault:
                raise Unreadable(fault.cause, fault.remedy, int(str(number))) from None
        found[k] = found[k].map(read)
    kind = "counts" if quantity == "net_migration" else "rates"
    numbers = numerals.read(found[3], page.separator, kind)
    if (wrong := np.isinf(numbers.values) | numbers.is_bracketed).any():
        number, remedy = found.index[wrong.argmax()], "Write it as 12.5 or -12.5."
        raise Unreadable(f"{shown(found[3][number])} is no number.", remedy, number)
    found[3] = np.where(numbers.is_nil, 0.0, numbers.values)
    return found


def _arranged(rows: pd.DataFrame, quantity: str) -> xr.DataArray:
    column, _, low, high = _VALUES[quantity]
    if rows.empty:
        raise Unreadable("It has no rows.", "Give a table of trajectories.")
    if (wrong := (rows[3] < low) | (rows[3] > high)).any():
        number, remedy = wrong.idxmax(), f"It must lie between {low:,.12g} and {high:,.12g}."
        raise Unreadable(f"{column} is {rows[3][number]:g}.", remedy, int(number))
    positions, labels = zip(
        *map(partial(pd.factorize, sort=True), (rows[k] for k in range(3))), strict=True
    )
    shape = tuple(map(len, labels))
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        cause = "It has {:,} places, {:,} years and {:,} trajectories, which is too many."
        raise Unreadable(cause.format(*shape), "Number each place's trajectories from 1.")
    cells, values = np.ravel_multi_index(positions, shape), np.full(shape, np.nan, np.float32)
    if np.bincount(cells).max() > 1:
        number = rows.index[pd.Index(cells).duplicated().argmax()]
        raise Unreadable("Its place, year and trajectory came before.", "Keep one row.", number)
    values.flat[cells] = rows[3].to_numpy()
    places = np.array([str(label).removesuffix(".0") for label in labels[0]], dtype=object)
    coords = {
        "place": places,
        "year": np.array(labels[1], int),
        "trajectory": np.array(labels[2], int),
    }
    return xr.DataArray(values, coords, list(coords))


def read(file: str | Path, quantity: str) -> xr.DataArray:
    """A file's values (place, year, trajectory), labelled as it has them; NaN where it has none.

    `quantity` is tfr, e0_female, e0_male or net_migration, which is in thousands in a whole step.
    """
    try:
        rows = _as_r_wrote_it(Path(file), quantity)
        return _arranged(_in_any_form(Path(file), quantity) if rows is None else rows, quantity)
    except Unreadable as fault:
        where = f"{file}, row {fault.row}" if fault.row else file
        raise InputError(f"{where}: {fault.cause} {fault.remedy}") from None
