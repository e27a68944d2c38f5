"""An Excel workbook of one place's results."""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
import xarray as xr
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

from wppkit import Run
from wppkit.core.types import SEXES
from wppkit.data.places import Place
from wppkit.run import questions, wording
from wppkit.run.exports import tables
from wppkit.run.exports.text import slug


def _add_sheet(book: Any, title: str, rows: Iterable[Iterable[Any]], widths: list[int]) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2" if title == "About" else "C2"
    for k, width in enumerate(widths, 1):
        sheet.column_dimensions[openpyxl.utils.get_column_letter(k)].width = width

    def cell(value: Any, heading: bool) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"  # never a formula
        if heading:
            text.font = Font(bold=True)
        return text

    for number, row in enumerate(rows):
        sheet.append([cell(value, number == 0) for value in row])


@Run.takes_places
def write(
    run: Run, place: Place, indicators: xr.Dataset, by_age: xr.DataArray, folder: Path
) -> None:
    """Write a workbook of `indicators` (variant, year) and of people by age, a sheet a sex."""
    book = openpyxl.Workbook(write_only=True)
    date = "1 January" if run.data.step == 1 else "1 July"
    about = [("Place", place.name), ("Code", str(place.code)), ("Run", tables.credit(run))]
    about.append(("Populations", f"persons on {date}; the last age is open"))
    defined = questions.definitions(run, built_in=True).itertuples()
    _add_sheet(book, "About", [*about, *defined], [26, 48, 100])
    sheets = {"Indicators": tables.rounded(tables.rows(indicators))}
    for sex in SEXES:
        ages = (
            by_age.sel(sex=sex, drop=True)
            .to_dataset("age")
            .rename_vars({age: str(age) for age in by_age["age"].to_numpy()})
        )
        sheets[f"{sex.title()} population"] = tables.rows(ages).round(1)
    for title, table in sheets.items():
        widths = [22, 7, *(max(len(name) + 2, 14) for name in table.columns[2:])]
        _add_sheet(book, title, [table.columns, *table.itertuples(index=False)], widths)
    if run.settings.events:
        shares = questions.probabilities(run, place)
        events = [*zip(shares.index, shares, questions.describe_events(run), strict=True)]
        remark = [[None, None, wording.ONE_FUTURE]] if run.settings.inputs == "given" else []
        heading = ("event", "probability", "definition")
        _add_sheet(book, "Probabilities", [heading, *events, *remark], [26, 14, 100])
    folder.mkdir(exist_ok=True)
    book.save(content := BytesIO())  # on a full disk, a half-written archive cannot be closed
    (folder / f"{slug(place)}.xlsx").write_bytes(content.getvalue())
