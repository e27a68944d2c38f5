"""Every trajectory of people, births, deaths and migrants by age, for other models to read."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import xarray as xr
from pyarrow import parquet

from wppkit import Run
from wppkit._internal import netcdf
from wppkit.core.types import LAST_AGE, SEXES
from wppkit.data.places import Place
from wppkit.projection.population import measures
from wppkit.run import details
from wppkit.run.exports import tables
from wppkit.run.exports.text import slug

_LONG_NAMES = {
    "population": "number of persons alive at the start of the step",
    "births": "number of births during the step, by age of the mother",
    "deaths": "number of deaths during the step, by age at death",
    "net_migration": "number of net migrants during the step, by age at its end",
}
_TRAJECTORIES_AT_ONCE = 50


def _counts(_: Place, detail: xr.Dataset) -> xr.Dataset:
    deaths = detail[measures.PARTS["deaths"]].rename(table_age="age")
    starts = np.searchsorted(deaths["age"], detail["age"])
    found = {
        "population": detail["by_age"],
        "births": detail[measures.PARTS["births"]],
        "deaths": detail["by_age"].copy(data=np.add.reduceat(deaths.to_numpy(), starts, axis=2)),
        "net_migration": detail[measures.PARTS["migration"]],
    }
    return xr.Dataset(found).astype(np.float32, copy=False)


def _with_cf(run: Run, place: Place, counts: xr.Dataset, about: Mapping[str, object]) -> xr.Dataset:
    """The counts with the axes and attributes that the CF conventions ask for."""
    step, years, ages = run.data.step, counts["year"].to_numpy(), counts["age"].to_numpy()
    dates = np.array([f"{year}-{1 if step == 1 else 7:02}-01" for year in years], "datetime64[D]")
    time = {"standard_name": "time", "units": "days since 1970-01-01", "calendar": "standard"}
    numbers = np.arange(1, counts.sizes["trajectory"] + 1, dtype=np.int32)
    coords = {
        "trajectory": ("trajectory", numbers, {"standard_name": "realization", "units": "1"}),
        "year": ("year", np.int32(years), {"long_name": "year in which the step starts"}),
        "time": ("year", dates.astype(np.int32), time | {"long_name": "start of the step"}),
        "sex_name": ("sex", np.array(SEXES, object), {"long_name": "sex"}),
        "age": ("age", np.int32(ages), {"long_name": "first age of the group", "units": "year"}),
    }
    found = counts.drop_vars("sex").assign_coords(coords).transpose("trajectory", ...)
    for name, long_name in _LONG_NAMES.items():
        how = f"year: {'point' if name == 'population' else 'sum'} age: sum"
        found[name].attrs = {"long_name": long_name, "units": "1", "cell_methods": how}
    for name, ends in (("year", years + step), ("age", np.append(ages[1:], LAST_AGE + step))):
        found[name].attrs["bounds"] = f"{name}_bounds"
        found[f"{name}_bounds"] = [name, "bound"], np.array([found[name], ends], np.int32).T
    return found.assign_attrs(
        Conventions="CF-1.8",
        title=f"Population trajectories of {place.name}",
        source=tables.credit(run),
        history="Written by wppkit project",
        comment="The last age group is open. The last year has only a population.",
        location=place.name,
        code=np.int32(place.code),
        **about,
    )


def _write_parquet(counts: xr.Dataset, file: Path) -> None:
    """A row for each trajectory, year, sex and age. Births stand in their mothers' rows."""
    fields = [pa.field(name, pa.int32()) for name in ("code", "trajectory", "year")]
    fields += [pa.field("sex", pa.dictionary(pa.int8(), pa.string())), pa.field("age", pa.int32())]
    fields += [pa.field(name, pa.float32(), metadata=counts[name].attrs) for name in _LONG_NAMES]
    about = {name: str(value) for name, value in counts.attrs.items() if name != "Conventions"}
    schema, axes = pa.schema(fields, about), counts["population"].dims
    how = {"compression": "zstd", "use_dictionary": schema.names[:5]}
    with parquet.ParquetWriter(file, schema, **how) as writer:
        for first in range(0, counts.sizes["trajectory"], _TRAJECTORIES_AT_ONCE):
            part = counts.isel(trajectory=slice(first, first + _TRAJECTORIES_AT_ONCE))
            part = part.assign(births=part["births"] * (part["sex_name"] == "female"))
            grids = np.meshgrid(*(part[axis].to_numpy() for axis in axes), indexing="ij")
            columns = {axis: grid.ravel() for axis, grid in zip(axes, grids, strict=True)}
            columns["code"] = np.full(len(columns["age"]), counts.attrs["code"])
            columns["sex"] = pa.DictionaryArray.from_arrays(np.int8(columns["sex"]), SEXES)
            for name in _LONG_NAMES:
                values = part[name].transpose(*axes).to_numpy().ravel()
                columns[name] = pa.array(values, from_pandas=True)
            writer.write_table(pa.table(columns, schema))


def write(run: Run, batch: Sequence[Place], about: Mapping[str, object], folder: Path) -> None:
    """Write a file for each of one of the `details.batches`, in the formats that are asked for."""
    folder.mkdir(exist_ok=True)
    drawn = details.trajectories(run, batch, ("births", "deaths", "migration"), _counts)
    for place, counts in zip(batch, drawn, strict=True):
        counts = _with_cf(run, place, counts, about)
        if "parquet" in run.settings.exports:
            _write_parquet(counts, folder / f"{slug(place)}.parquet")
        if "trajectories" in run.settings.exports:
            packed = {"zlib": True, "complevel": 1, "shuffle": True}
            chunks = {name: (1, *counts[name].shape[1:]) for name in _LONG_NAMES}
            with netcdf.writing(folder / f"{slug(place)}.nc") as add:
                add(counts, None, {n: packed | {"chunksizes": chunks[n]} for n in _LONG_NAMES})
