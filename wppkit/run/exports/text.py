"""CSV files and file names in which a user's text stays text."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wppkit.data.places import Place

_ROWS_AT_ONCE = 50_000


def slug(place: Place) -> str:
    """A name for a place's files: safe on every system, and unique by its code."""
    letters = unicodedata.normalize("NFKD", place.name).encode("ascii", "ignore").decode()
    return "-".join([*re.findall(r"[a-z0-9]+", letters.lower()[:40]), str(place.code)])


def _cell(value: object) -> str:
    text = re.sub(r"^(?=\s*[-=+@])", "'", str(value))  # or a spreadsheet would run it
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\t\r\n]', text) else text


def _cells(column: pd.Series) -> pa.Array:
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column.to_numpy() + 0, from_pandas=True).cast(pa.string())  # -0 becomes 0
    codes, distinct = pd.factorize(column)
    return pa.array([*map(_cell, distinct), ""]).take(np.where(codes < 0, len(distinct), codes))


def write_csv(table: pd.DataFrame, file: Path, append: bool = False, bom: bool = False) -> None:
    """Write a table as UTF-8, or add its rows to a file that exists. NaN is an empty cell.

    With `bom`, a new file starts with the mark by which Excel knows UTF-8.
    """
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("ab" if append else "wb") as stream:
        if not stream.tell():
            stream.write(
                (",".join(map(_cell, table)) + "\n").encode("utf-8-sig" if bom else "utf-8")
            )
        for first in range(0, len(table), _ROWS_AT_ONCE):  # pandas takes six times as long
            columns = [_cells(cells) for _, cells in table[first : first + _ROWS_AT_ONCE].items()]
            lines = pc.binary_join_element_wise(*columns, ",", null_handling="replace")
            stream.write(("\n".join(lines.to_pylist()) + "\n").encode())
