"""Open catalogued files. The slow formats are parsed once, and kept in the user's cache."""

import pickle
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd

from wppkit._internal import atomic, paths
from wppkit._internal.source_code import code_version
from wppkit.data import catalogue
from wppkit.data.formats import r_files


def parsed_once(name: str, part: str, parse: Callable[[], Any]) -> Any:
    """The result of `parse`, kept under the checksums of file `name` and of the parser's code."""
    catalogue.path(name)
    code = code_version(getattr(parse, "func", parse).__module__)
    kept = paths.cache() / "parsed" / f"{catalogue.entries()[name].sha256}{part}-{code}.pickle"
    try:
        return pickle.loads(kept.read_bytes())
    except Exception:  # it is absent, or damaged in any way
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about R classes and Excel styles that we do not need
            content = parse()
    # Windows will not replace a file that another process has just written and is reading.
    with suppress(PermissionError), atomic.replacing(kept) as draft:
        draft.write_bytes(pickle.dumps(content))
    return content


def read_r(name: str) -> dict[str, Any]:
    """The objects of an R data file, by name. The one object of an .rds file is named "data"."""
    return parsed_once(name, "", partial(r_files.objects, catalogue.path(name)))


def parse_ahead(names: Iterable[str]) -> None:
    """Get R data files ready for `read_r`."""
    for name in names:
        read_r(name)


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
