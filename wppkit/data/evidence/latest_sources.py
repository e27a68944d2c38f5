"""How recent each country's evidence is, by the UN's list of the sources of WPP 2024."""

import pandas as pd

from wppkit.data import sources
from wppkit.data.evidence.censuses import WORKBOOK

_HEADER, _YEAR = 16, "Latest_Year_available"


def _latest(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby("LocID")[_YEAR].max().dropna().rename_axis("location")


def of(*sheets: str, file: str = WORKBOOK) -> pd.Series:
    """The last year that any source in these sheets describes, by UN code."""
    tables = [sources.read_sheet(file, sheet, _HEADER)[["LocID", _YEAR]] for sheet in sheets]
    return _latest(pd.concat(tables))


def census(before: int) -> pd.Series:
    """The year of the last census before a year, by UN code."""
    rows = sources.read_sheet(WORKBOOK, "Population_by_Age", _HEADER)
    return _latest(rows[(rows["DataProcessType"] == "Census") & (rows[_YEAR] < before)])
