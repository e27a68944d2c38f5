"""The folder of results that `wppkit project` writes. `book/results.md` describes its files."""

import json
import shutil
import tempfile
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit._internal import progress
from wppkit.core.indicators import UNITS
from wppkit.data.places import Place
from wppkit.errors import InputError
from wppkit.run import plausibility, scenarios, stored_world
from wppkit.run.exports import bayespop, tables, un_layout
from wppkit.run.exports.tables import indicator_table, population_table
from wppkit.run.exports.text import write_csv

__all__ = ["compute", "indicator_table", "population_table", "read", "write", "write_csv"]

FORMAT_VERSION = 1
_POPULATION = ["code", "location", "variant", "year", "sex", "age", "value"]
_LIBRARIES = ("wppkit", "numpy", "numba", "scipy", "pandas", "xarray")
_RATES = ("mortality", "fertility", "deaths", "births", "migration")


def compute(run: Run) -> None:
    """Fill the store with the stages that the results, and the chapters, have in common."""
    tables.indicators(run)
    _what_ifs(run)  # a fault in one is then found before any page is made


@lru_cache(maxsize=1)
def _what_ifs(run: Run) -> xr.Dataset | None:
    if not run.settings.what_if:
        return None
    from wppkit.run import what_if

    found = {place.code: what_if.compare(run, place) for place in what_if.asked(run)}
    return xr.concat(found.values(), pd.Index(found, name="location"))


def detailed_places(run: Run) -> list[Place]:
    """The places that get results by age: those asked for, or else all of a user's own."""
    data, asked = run.data, run.settings.countries
    chosen = [run.place(name) for name in asked if name != "all"]
    if "all" in asked or (data.is_own and not asked):
        chosen += [Place(c, row["name"], row["iso3"], (c,)) for c, row in data.locations.iterrows()]
    return list(dict.fromkeys(chosen))


def _provenance(run: Run) -> dict[str, str | int]:
    method = [f"The method is {run.method_label}."] if run.method_label else []
    return {
        "format_version": FORMAT_VERSION,
        "dataset": run.data.name,
        "profile": run.settings.profile,
        "seed": str(run.settings.seed) if run.settings.seed >= 2**63 else run.settings.seed,
        "method": run.method,
        "base_year": run.data.base_year,
        "population_date": "1 January" if run.data.step == 1 else "1 July",
        "settings": run.settings.model_dump_json(),
        "versions": json.dumps({name: version(name) for name in _LIBRARIES}),
        "input_checksums": json.dumps(run.data.sources),
        "notes": "\n".join(filter(None, [*run.data.notes, *method, stored_world.note(run)])),
    }


def _details(run: Run, place: Place, people: xr.DataArray) -> xr.Dataset:
    """What run.nc keeps of one place: ages, the medium scenario's components, and trajectories."""
    medium = scenarios.projection(run, "medium", place)[list(_RATES)].rename(age="cohort_age")
    found = {"by_age": people, **{f"medium_{name}": medium[name] for name in _RATES}}
    if tables.is_probabilistic(run):
        from wppkit.run import world

        for name in world.SERIES:
            found[f"{name}_trajectories"] = world.series(run, name, place).astype("float32")
    return xr.Dataset(found, attrs={"name": place.name})


def _write_what_ifs(run: Run, compared: xr.Dataset, folder: Path) -> None:
    indicators = tables.rounded(tables.rows(compared[list(UNITS)]))
    write_csv(tables.labelled(run, indicators), folder / "what_if.csv")
    parts = compared["components"].to_dataset("component")
    parts = tables.rows(parts.assign(total=compared["components"].sum("component"))).round(3)
    write_csv(tables.labelled(run, parts), folder / "what_if_components.csv")
    compared.assign_attrs(_provenance(run)).to_netcdf(folder / "what_if.nc", engine="h5netcdf")


def _write_files(run: Run, folder: Path) -> None:
    exports, found = run.settings.exports, tables.indicators(run)
    write_csv(indicator_table(run).drop(columns=["dataset", "profile"]), folder / "indicators.csv")
    about = [f"{tables.credit(run)}, seed {run.settings.seed}", *plausibility.report(run), ""]
    (folder / "run.txt").write_text("\n".join(about), "utf-8")
    write_csv(pd.DataFrame(columns=_POPULATION), folder / "population.csv")
    if "un" in exports:
        un_layout.write_indicators(run, found, folder / "un")
    if (compared := _what_ifs(run)) is not None:
        _write_what_ifs(run, compared, folder)
    arrays = folder / "run.nc"
    named = found.assign_coords(name=("location", list(run.data.names().values())))
    named.assign_attrs(_provenance(run)).drop_encoding().to_netcdf(arrays, engine="h5netcdf")
    for place in progress.track(detailed_places(run), "Places"):
        people = tables.by_age(run, place)
        write_csv(
            population_table(run, place, people)[_POPULATION],
            folder / "population.csv",
            append=True,
        )
        details = _details(run, place, people).reindex(year=found["year"]).drop_encoding()
        packed = {name: {"zlib": True, "complevel": 1} for name in details}
        details.to_netcdf(arrays, "a", group=str(place.code), engine="h5netcdf", encoding=packed)
        if "un" in exports:
            un_layout.add_population(run, place.code, people, folder / "un")
        if "excel" in exports:
            from wppkit.run.exports import excel

            own = found.sel(location=place.code, drop=True)
            excel.write(run, place, own, people, folder / "excel")
        if "bayespop" in exports and not place.is_group:
            series = {str(n).removesuffix("_trajectories"): v for n, v in details.items()}
            bayespop.add(run, place.code, xr.Dataset(series), folder / "bayespop")
    files = sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*.*"))
    xr.Dataset(attrs={"files": json.dumps(files)}).to_netcdf(arrays, "a", engine="h5netcdf")


def _earlier_files(out: Path) -> set[str]:
    """The files that the results already in `out` consist of."""
    try:
        with xr.open_dataset(out / "run.nc", engine="h5netcdf") as earlier:
            listed = json.loads(earlier.attrs["files"])
    except (OSError, ValueError, KeyError):
        return set()
    return {name for name in listed if (out / name).resolve().is_relative_to(out.resolve())}


def _refuse_early(run: Run, out: Path) -> None:
    exports = run.settings.exports
    if "bayespop" in exports and not tables.is_probabilistic(run):
        raise InputError("The export bayespop needs trajectories. Use --inputs model.")
    if {"excel", "bayespop"} & {*exports} and not detailed_places(run):
        raise InputError("The exports excel and bayespop need --countries: name some, or all.")
    if (file := out / "population.csv").is_file():
        with file.open("rb") as stream:
            if not stream.read(99).lstrip(b"\xef\xbb\xbf").startswith(b"code,location,variant,"):
                raise InputError(f"{file} is not a result, and would be lost. Name another --out.")


def _swap_in(draft: Path, out: Path, aside: Path) -> None:
    """Replace the results in `out` by those in `draft`. A failure puts everything back."""
    new = {file.relative_to(draft).as_posix() for file in draft.rglob("*") if file.is_file()}
    if taken := [name for name in new if (out / name).is_dir()]:
        raise InputError(f"{out / taken[0]} is a folder. Name another --out.")
    old = [name for name in sorted(new | _earlier_files(out)) if (out / name).is_file()]
    moves = [(out / name, aside / name) for name in old] + [
        (draft / n, out / n) for n in sorted(new)
    ]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise
    for folder in {(out / name).parent for name in old} - {out}:
        if not any(folder.iterdir()):
            folder.rmdir()


def write(run: Run, out: str | Path) -> None:
    """Write a run's results into the folder `out`, all or none. Other files there stay."""
    out = Path(out)
    _refuse_early(run, out)
    compute(run)
    out.mkdir(parents=True, exist_ok=True)
    work = Path(tempfile.mkdtemp(prefix=".draft-", dir=out))
    try:
        _write_files(run, work / "new")
        _swap_in(work / "new", out, work / "old")
    finally:
        shutil.rmtree(work)


def read(folder: str | Path) -> xr.DataTree:
    """Stored results: indicators (location, variant, year), and a node of details for each code."""
    file = Path(folder) / "run.nc"
    try:
        with xr.open_datatree(file, engine="h5netcdf", decode_timedelta=False) as stored:
            found = stored.attrs["format_version"]
            if found <= FORMAT_VERSION:
                return stored.load()
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{file} is missing, damaged or not a result of wppkit.") from error
    raise InputError(f"{file} has format version {found}, from a newer wppkit. Upgrade to open it.")
