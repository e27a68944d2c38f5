"""Which files in a folder are results that wppkit wrote, and so may replace."""

import json
from pathlib import Path
from typing import Any

import xarray as xr

from wppkit._internal import outputs

_CREDIT = b"wppkit: data set "
_UN = ("Demographic_Indicators", "Population1JanuaryBySingleAgeSex", "PopulationByAge5GroupSex")
#: What stands in the first lines of each file, for results that came without checksums.
_MARKS = {
    "run.txt": _CREDIT,
    "indicators.csv": b"code,location,variant,year,population,",
    "population.csv": b"code,location,variant,year,sex,age,value",
    "what_if.csv": b"code,location,case,",
    "what_if_components.csv": b",total,dataset,profile",
    "bayespop/about.txt": _CREDIT,
    **{f"un/{name}.csv": _CREDIT for name in _UN},
}
_TRAJECTORIES = [f"bayespop/{n}_trajectories.csv" for n in ("tfr", "e0F", "e0M", "migration")]


def _has(folder: Path, name: str, mark: bytes) -> bool:
    if not outputs.is_inside(folder, name):
        return False
    with (folder / name).open("rb") as stream:
        return mark in stream.read(2000)


def _attributes(file: Path) -> dict[str, Any] | None:
    """Those of a NetCDF file, or None if it cannot be read."""
    try:
        with xr.open_dataset(file, engine="h5netcdf", decode_timedelta=False) as stored:
            return dict(stored.attrs)
    except Exception:  # HDF5 reports damage with errors of every type
        return None


def _is_result(attributes: dict[str, Any] | None) -> bool:
    return {"format_version", "settings", "input_checksums"} <= set(attributes or ())


def files(folder: Path) -> set[str]:
    """The earlier results in `folder`, less any that the user has changed."""
    about = _attributes(folder / "run.nc")
    if about and _is_result(about) and "file_checksums" in about:
        return {"run.nc", *outputs.unchanged(folder, json.loads(about["file_checksums"]))}
    found = {name for name, mark in _MARKS.items() if _has(folder, name, mark)}
    if about and _is_result(about):
        listed = set(json.loads(about.get("files", "[]"))) | {"run.nc"}
        return {n for n in listed - (_MARKS.keys() - found) if outputs.is_inside(folder, n)}
    if about is None and "run.txt" in found and _has(folder, "run.nc", b"\x89HDF"):
        found.add("run.nc")  # it is damaged
    if _is_result(_attributes(folder / "what_if.nc")):
        found.add("what_if.nc")
    if "bayespop/about.txt" in found:
        found |= {name for name in _TRAJECTORIES if _has(folder, name, b"LocID,Period,Year,")}
    return found
