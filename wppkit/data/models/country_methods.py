"""The UN's table of each country's methods (`vwBaseYear` in bayesPop), for four revisions."""

from functools import cache

import pandas as pd

from wppkit.data import catalogue, sources
from wppkit.errors import InputError

REVISIONS = (2012, 2019, 2022, 2024)
#: Columns that older tables lack, with the values that describe those revisions.
_IMPLIED = {
    "AgeMortProjMethod1": "LC",
    "AgeMortProjMethod2": "",
    "AgeMortProjPattern": "",
    "AgeMortProjMethodWeights": "",
    "AgeMortProjAdjSR": 0,
    "SmoothDFLatestAgeMortalityPattern": 0,
    "ConstantPasfr": 0,
}


def _name(revision: int) -> str:
    if revision not in REVISIONS:
        raise InputError(f"The UN's tables of methods are for {REVISIONS}, not {revision!r}.")
    return f"PPgp/bayesPop/data-raw/vwBaseYear{revision}.txt"


def available(revision: int) -> bool:
    """Whether the table has been fetched."""
    return catalogue.available(_name(revision))


def read(revision: int) -> pd.DataFrame:
    """The table under the UN's column names, indexed by UN code. Empty text is ""."""
    catalogue.path(_name(revision))
    return _read(revision).copy(deep=False)


@cache
def _read(revision: int) -> pd.DataFrame:
    table = sources.read_text(_name(revision), encoding="latin-1")
    table = table.set_index("country_code").rename_axis("location")
    table = table.fillna(dict.fromkeys(table.select_dtypes(exclude="number"), ""))
    return table.assign(**{name: value for name, value in _IMPLIED.items() if name not in table})


def numbers(text: object) -> list[float]:
    """The numbers in one cell, which may be an R vector such as "c(1,0.5)"."""
    parts = str(text).removeprefix("c(").removesuffix(")").split(",")
    return [float(part) for part in parts if part.strip()]
