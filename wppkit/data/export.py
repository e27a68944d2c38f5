"""Write a data set as a folder of own tables, which `--dataset` opens."""

from pathlib import Path

import pandas as pd
import xarray as xr

from wppkit._internal import atomic
from wppkit.data.dataset import DataSet
from wppkit.errors import InputError

_TABLES = ("population", "mortality", "fertility", "migration", "sex_ratio")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def _rows(values: xr.DataArray, names: pd.Series) -> pd.DataFrame:
    ordered = values.transpose("location", "year", "sex", "age", missing_dims="ignore")
    table = ordered.to_series().dropna().rename("value").reset_index()
    return table.assign(location=table["location"].map(names))


def write_tables(data: DataSet, folder: str | Path) -> Path:
    """Write the five tables as CSV files, whole or not at all, into a new or empty folder.

    The tables cannot say when in a step migrants arrive, so `early_migration` is not kept.
    """
    target = Path(folder).expanduser().resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} is already there. Name a new or empty folder.")
    names = data.locations["name"]
    names = names.mask(names.str.startswith(_FORMULA_SIGNS), "'" + names)  # text in a spreadsheet
    try:
        with atomic.replacing(target) as draft:
            draft.mkdir()
            for table in _TABLES:
                values = getattr(data, table)
                yearly = values / data.step if table == "migration" else values
                if values.size:
                    _rows(yearly, names).to_csv(draft / f"{table}.csv", index=False)
    except OSError as error:
        raise InputError(f"Cannot write the tables into {target}: {error.strerror}.") from None
    return target
