"""What `wppkit estimate` kept beside its estimates."""

from pathlib import Path

import pandas as pd
import xarray as xr

from wppkit.data.dataset import DataSet
from wppkit.data.evidence.folder import KEPT, recorded


def evidence_of(dataset: str) -> Path | None:
    """The subfolder with a data set's evidence, if it is a folder that the command wrote."""
    folder = Path(dataset) / KEPT
    return folder if folder.is_absolute() and (folder / "origins.csv").is_file() else None


def table(folder: Path, name: str) -> pd.DataFrame:
    """The origins, the checks or one of the workings in that subfolder; empty if it has none."""
    for file in (folder / f"{name}.csv", folder / "workings" / f"{name}.csv"):
        if file.is_file():
            return pd.read_csv(file, dtype={"location": str}, keep_default_na=False)
    return pd.DataFrame(columns=["location"])


def _by_code(folder: Path, name: str, data: DataSet) -> pd.DataFrame:
    rows, codes = table(folder, name), {text: code for code, text in data.locations["name"].items()}
    return rows.assign(code=rows["location"].map(codes)).dropna(subset="code")


def _unchanged(dataset: str, data: DataSet, file: str) -> Path | None:
    """`evidence_of`, if the data set's `file` is still as the command wrote it."""
    folder = evidence_of(dataset)
    same = folder and recorded(folder.parent).get(file, "") == data.sources.get(file)
    return folder if same else None


def _origins(folder: Path, series: str, data: DataSet, like: pd.DataFrame) -> pd.DataFrame:
    """The origin of a series in each place (rows) and year."""
    found, rows = (
        pd.DataFrame("", like.index, like.columns, object),
        _by_code(folder, "origins", data),
    )
    for row in rows[rows["series"] == series].to_dict("records"):
        found.loc[row["code"], row["first_year"] : row["last_year"]] = row["origin"]
    return found


def _if_enough(known: pd.DataFrame, series: xr.DataArray) -> xr.DataArray:
    """The models need two values of a place. One that would be left with fewer keeps them all."""
    found = series.copy(data=known.to_numpy())
    return found.where(found.count("year") > 1, series)


def observed_fertility(tfr: xr.DataArray, dataset: str, data: DataSet) -> xr.DataArray:
    """Total fertility (location, year), with NaN in the years that were only extrapolated."""
    if not (folder := _unchanged(dataset, data, "fertility.csv")):
        return tfr
    values = tfr.to_series().unstack()
    return _if_enough(values.mask(_origins(folder, "tfr", data, values) == "assumed"), tfr)


def observed_migration(rates: xr.DataArray, dataset: str, data: DataSet) -> xr.DataArray:
    """Rates of net migration (location, year), with NaN in the years that repeat or assume one.

    The residual between two censuses is one figure, however many years it is spread over. It
    stands in the middle year, unless the place's own table of migration dates it.
    """
    if not (folder := _unchanged(dataset, data, "migration.csv")):
        return rates
    values, dated = rates.to_series().unstack(), {*_by_code(folder, "migration", data)["code"]}
    origins = _origins(folder, "migration", data, values)
    even = (origins == "estimated") & ~values.index.isin(dated)[:, None]
    known, residuals = values.mask(even | (origins == "assumed")), values.where(even)
    for row in _by_code(folder, "intervals", data).to_dict("records"):
        if len(own := residuals.loc[row["code"], row["start"] : row["year"] - 1].dropna()):
            known.loc[row["code"], own.index[len(own) // 2]] = own.mean()
    return _if_enough(known, rates)
