"""Open catalogued files. The slow formats are parsed once, and kept in the user's cache."""

import pickle
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from wppkit._internal import atomic, paths
from wppkit._internal.source_code import code_version
from wppkit.data import catalogue


def _kept(name: str, part: str = "", parser: str = __name__) -> Path:
    versions = "-".join(version(package) for package in ("numpy", "pandas", "xarray", "rdata"))
    file = f"{catalogue.entries()[name].sha256}{part}-{code_version(parser)}.pickle"
    return paths.cache() / "parsed" / versions / file


def parsed_once(name: str, part: str, parse: Callable[[], Any]) -> Any:
    """The result of `parse`, kept under the checksums of file `name` and of the parser's code."""
    catalogue.path(name)
    kept = _kept(name, part, getattr(parse, "func", parse).__module__)
    try:
        return pickle.loads(kept.read_bytes())
    except (OSError, EOFError, pickle.UnpicklingError):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about R classes and Excel styles that we do not need
            content = parse()
    with atomic.replacing(kept) as draft:
        draft.write_bytes(pickle.dumps(content))
    return content


def _objects(name: str, unpacked: bytes | None = None) -> dict[str, Any]:
    from wppkit.data.formats import r_files

    file = catalogue.path(name)
    content = r_files.read(file, unpacked)
    if file.suffix.lower() == ".rds":
        return {"data": content}
    return {str(key): item for key, item in content.items()}


def read_r(name: str) -> dict[str, Any]:
    """The objects of an R data file, by name. The one object of an .rds file is named "data"."""
    return parsed_once(name, "", partial(_objects, name))


def parse_ahead(names: Iterable[str]) -> None:
    """Get R data files ready for `read_r`, parsing each while the next are being unpacked."""
    if new := [name for name in names if not _kept(name).is_file()]:
        from wppkit.data.formats import r_files

        with ThreadPoolExecutor(2) as pool:
            contents = pool.map(r_files.unpacked, map(catalogue.path, new))
            for name, content in zip(new, contents, strict=True):
                parsed_once(name, "", partial(_objects, name, content))


def read_r_table(name: str) -> pd.DataFrame:
    """The only table of an R data file."""
    (table,) = read_r(name).values()
    return table.rename(columns=str).reset_index(drop=True)


def read_sheet(name: str, sheet: str, header: int | None = 0) -> pd.DataFrame:
    """One sheet of a workbook. Only empty cells are missing: "NA" is Namibia."""
    return parsed_once(
        name,
        f"-{sheet}-{header}",
        lambda: pd.read_excel(
            catalogue.path(name), sheet, header=header, keep_default_na=False, na_values=[""]
        ),
    )


def read_text(name: str, sep: str = "\t", **options: Any) -> pd.DataFrame:
    """A delimited text file. "NA" is missing in a column of numbers, and text elsewhere."""
    options = {"keep_default_na": False, "na_values": [""], "encoding_errors": "replace", **options}
    table = pd.read_csv(catalogue.path(name), sep=sep, **options)
    for column in table.select_dtypes(exclude="number"):
        blanked = table[column].mask(table[column] == "NA")
        numbers = pd.to_numeric(blanked, errors="coerce")
        if numbers.count() == blanked.count():
            table[column] = numbers
    return table
