"""The CSV files of the UN's download centre, read in pieces: the largest unpacks to 2 GB.

A file is known by its columns. Of the tables by age, only the countries' medium variant is kept.
"""

import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xarray as xr
from pyarrow import csv

from wppkit.core.types import SEXES
from wppkit.data import places
from wppkit.errors import InputError

VARIANTS = {
    **{"Medium": "medium", "High": "high", "Low": "low"},
    **{"Lower 95 PI": "p2.5", "Lower 80 PI": "p10", "Upper 80 PI": "p90", "Upper 95 PI": "p97.5"},
}
#: The columns of each kind of file, with our name for each and the factor to our unit.
COLUMNS: dict[str, dict[str, tuple[str, float]]] = {
    "population": {"PopFemale": ("female", 1e3), "PopMale": ("male", 1e3)},
    "mortality": {"mx": ("mx", 1)},
    "fertility": {"ASFR": ("asfr", 1e-3)},
    "indicators": {
        "TPopulation1Jan": ("population", 1e3),
        "TPopulation1July": ("population_july", 1e3),
        "Births": ("births", 1e3),
        "Deaths": ("deaths", 1e3),
        "NetMigrations": ("net_migration", 1e3),
        "TFR": ("tfr", 1),
        "SRB": ("sex_ratio", 1e-2),
        "LEx": ("e0", 1),
        "LExFemale": ("e0_female", 1),
        "LExMale": ("e0_male", 1),
    },
}
_LIMITS = {"LocID": (1, 99_999), "Time": (1950, 2101), "AgeGrpStart": (0, 100)}
_TEXTS = ("Variant", "Sex")
_PIECE, _LONGEST_LINE, _MOST_CELLS = 2**24, 2**16, 20_000_000
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)

Rows = dict[str, np.ndarray]


class NotUsedError(InputError):
    """A sound file of the UN's that holds nothing which the data set is made from."""


def streams(file: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """The name and content of a CSV file, packed or not, or of each one in a zip file."""

    def unpacked(stream: Any) -> Any:
        return gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream

    with file.open("rb") as stream:
        if stream.peek(2)[:2] != b"PK":
            yield file.name, unpacked(stream)
            return
        try:
            with zipfile.ZipFile(stream) as archive:
                names = [n for n in archive.namelist() if re.search(r"(?i)\.csv(\.gz)?$", n)]
                if not names:
                    raise InputError(f"{file} holds no CSV file. Download the UN's CSV format.")
                for name in (name for name in names if not name.startswith("__MACOSX")):
                    with archive.open(name) as member:
                        yield Path(name).name, unpacked(member)
        except (zipfile.BadZipFile, RuntimeError) as error:
            raise InputError(f"{file} cannot be unpacked ({error}). Download it again.") from None


def _kind(name: str, header: list[str]) -> str:
    if lacking := [key for key in ("LocID", "Variant", "Time") if key not in header]:
        raise InputError(
            f"{name} has no column {lacking[0]} in its first line. `data add` takes the UN's CSV "
            "files as they were downloaded; other tables go in a folder, for --dataset."
        )
    if (year := re.match(r"(?i)WPP(\d{4})", name)) and year[1] != "2024":
        raise InputError(f"{name} is of WPP {year[1]}, and the data set is WPP 2024.")
    if "AgeGrpStart" not in header:
        if COLUMNS["indicators"].keys() & {*header}:
            return "indicators"
    elif "percentage" not in name.lower():
        for kind, further in (("population", "MidPeriod"), ("mortality", "Sex"), ("fertility", "")):
            if {*COLUMNS[kind], "AgeGrpSpan", further or "Time"} <= {*header}:
                return kind
    raise NotUsedError("it has no counts of people by age, life table, fertility or indicators")


def _pieces(name: str, stream: IO[bytes], header: list[str], used: list[str]) -> Iterator[pa.Table]:
    types = {key: pa.string() if key in _TEXTS else pa.float64() for key in used}
    how = {
        "read_options": csv.ReadOptions(column_names=header, use_threads=False),
        "convert_options": csv.ConvertOptions(column_types=types, include_columns=used),
    }
    line = 2
    while piece := stream.read(_PIECE) + stream.readline(_LONGEST_LINE):
        try:
            table = csv.read_csv(pa.BufferReader(piece), **how)
        except pa.ArrowInvalid as error:
            cause = re.sub(r"Row #(\d+)", lambda m: f"Line {int(m[1]) + line - 1:,}", str(error))  # noqa: B023
            cause = re.sub(r"In CSV column #(\d+)", lambda m: f"Column {header[int(m[1])]}", cause)
            raise InputError(f"{name}: {cause[:200]}. Download it again.") from None
        line += piece.count(b"\n")
        yield table


def _wanted(kind: str, table: pa.Table) -> Rows:
    """The rows of one piece that are kept, with a variant and a sex as its position in our list."""
    rows = {key: table[key].to_numpy() for key in table.column_names if key not in _TEXTS}
    lists = {"Variant": list(VARIANTS), "Sex": [sex.title() for sex in SEXES]}
    for key in lists.keys() & {*table.column_names}:
        rows[key] = pc.index_in(table[key], pa.array(lists[key])).fill_null(-1).to_numpy()
    keep = rows["Variant"] >= 0
    if kind != "indicators":
        if (rows["AgeGrpSpan"] > 1).any():
            raise NotUsedError("its ages are grouped, and single ages are needed")
        if kind == "population" and (rows["MidPeriod"] - rows["Time"] > 0).any():
            raise NotUsedError("it counts people on 1 July, and 1 January is needed")
        keep = (rows["Variant"] == 0) & np.isin(rows["LocID"], places.countries().index)
        keep &= rows.get("Sex", 0) >= 0
    return {key: v[keep] for key, v in rows.items() if key not in ("AgeGrpSpan", "MidPeriod")}


def _arranged(name: str, kind: str, rows: Rows) -> xr.Dataset:
    """Rows as arrays. Labels out of range, repeated rows and impossible values are refused."""

    def refuse(bad: np.ndarray, cause: str) -> None:
        if bad.any():
            at = ", ".join(f"{key} {rows[key][bad.argmax()]:g}" for key in _LIMITS if key in rows)
            raise InputError(f"{name}, at {at}: {cause}.")

    for key in _LIMITS.keys() & rows.keys():
        low, high = _LIMITS[key]
        is_valid = (rows[key] >= low) & (rows[key] <= high) & (rows[key] == rows[key].round())
        refuse(~is_valid, f"{key} must be a whole number from {low} to {high}")
    keys = {"location": "LocID", "year": "Time", "sex": "Sex", "age": "AgeGrpStart"}
    keys |= {"variant": "Variant"} if kind == "indicators" else {}
    axes = {
        dim: np.unique(rows[key].astype(int), return_inverse=True)
        for dim, key in keys.items()
        if key in rows
    }
    coords = {dim: labels for dim, (labels, _) in axes.items()}
    shape = [len(labels) for labels in coords.values()]
    if np.prod(shape) > _MOST_CELLS:
        raise InputError(f"{name} has far more places than any file of the UN's.")
    cell = np.ravel_multi_index([position for _, position in axes.values()], shape)
    is_country = np.isin(rows["LocID"], places.countries().index)  # a group may be in two lists
    refuse(is_country & (np.bincount(cell)[cell] > 1), "the row is there twice")
    found = xr.Dataset(coords=coords, attrs={"kind": kind})
    for column, (ours, factor) in COLUMNS[kind].items():
        if column in rows:
            is_bad = np.isinf(rows[column]) | (rows[column] < 0) & (ours != "net_migration")
            refuse(is_bad, f"{column} is negative or infinite")
            values = np.full(np.prod(shape), np.nan)
            values[cell] = factor * rows[column]
            found[ours] = list(coords), values.reshape(shape)
    words = {"sex": list(SEXES), "variant": list(VARIANTS.values())}
    return found.assign_coords({d: np.take(words[d], coords[d]) for d in words if d in coords})


def read(name: str, stream: IO[bytes]) -> xr.Dataset:
    """One file's values in persons and plain rates, with its kind in the attribute `kind`.

    They are by location and year, and then by age and perhaps sex, or for indicators by variant.
    """
    try:
        first = stream.readline(_LONGEST_LINE).decode("utf-8-sig", "replace")
        header = [column.strip().strip('"') for column in first.split(",")]
        kind = _kind(name, header)
        labels = (*_LIMITS, *_TEXTS, "AgeGrpSpan", *(["MidPeriod"] if kind == "population" else []))
        used = [key for key in (*labels, *COLUMNS[kind]) if key in header]
        parts, count = [], 0
        for table in _pieces(name, stream, header, used):
            parts.append(_wanted(kind, table))
            if (count := count + len(parts[-1]["Time"])) > _MOST_CELLS:
                raise InputError(f"{name} has far more rows than any file of the UN's.")
    except _DAMAGE as error:
        raise InputError(f"{name} is cut short or damaged ({error}). Download it again.") from None
    if not count:
        raise NotUsedError("it has no rows of the medium variant for a country's women or men")
    found = _arranged(name, kind, {k: np.concatenate([p[k] for p in parts]) for k in parts[0]})
    if kind == "population" and np.allclose(found["female"].sum("age"), 100e3, rtol=2e-3):
        raise NotUsedError("it holds percentages, and not people")
    return found
