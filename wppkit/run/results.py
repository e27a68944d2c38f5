"""The folder of results that `wppkit project` writes. `book/results.md` describes its files."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit._internal import netcdf, outputs, progress
from wppkit.core.indicators import UNITS
from wppkit.data.places import Place
from wppkit.errors import InputError
from wppkit.run import (
    fallbacks,
    long_run,
    plausibility,
    provinces,
    questions,
    stored_world,
    wording,
)
from wppkit.run.details import batches, detailed_places
from wppkit.run.exports import bayespop, earlier, tables, un_layout
from wppkit.run.exports.tables import indicator_table, population_table
from wppkit.run.exports.text import write_csv
from wppkit.run.inputs import links, own_trajectories

__all__ = ["compute", "indicator_table", "population_table", "read", "write", "write_csv"]

FORMAT_VERSION = 1
_POPULATION = ["code", "location", "variant", "year", "sex", "age", "value"]
_ALWAYS = ("indicators.csv", "population.csv", "run.nc", "run.txt")
_BY_PLACE = ("indicators", "events", "only_countries")
_LIBRARIES = ("wppkit", "numpy", "numba", "scipy", "pandas", "xarray")
_RATES = ("mortality", "fertility", "deaths", "births", "migration")


def compute(run: Run) -> None:
    """Fill the store with the stages that the results, and the chapters, have in common."""
    questions.check(run)
    _what_ifs(run)  # first, so that a fault in one is found before anything is computed
    tables.with_own(run)


def _what_ifs(run: Run) -> xr.Dataset | None:
    if not run.settings.what_if:
        return None
    from wppkit.run import what_if

    return what_if.compare_all(run)


def _provenance(run: Run) -> dict[str, object]:
    seed = run.settings.seed  # R reads only integers of 32 bits without a warning
    method = [f"The method is {run.method_label}."] if run.method_label else []
    notes = [*run.data.notes, *method, stored_world.note(run), *fallbacks.notes(run)]
    notes += own_trajectories.notes(run)
    notes += long_run.notes(run)
    return {
        "format_version": np.int32(FORMAT_VERSION),
        "dataset": run.data.name,
        "profile": run.settings.profile,
        "seed": np.int32(seed) if seed < 2**31 else seed if seed < 2**63 else str(seed),
        "method": run.method,
        "base_year": np.int32(run.data.base_year),
        "population_date": "1 January" if run.data.step == 1 else "1 July",
        "settings": run.settings.model_dump_json(),
        "versions": json.dumps({name: version(name) for name in _LIBRARIES}),
        "input_checksums": json.dumps(run.data.sources),
        "notes": "\n".join(filter(None, notes)),
    }


def _each_place(run: Run, years: xr.DataArray) -> Iterator[tuple[Place, xr.DataArray, xr.Dataset]]:
    """Each place, its people by age, and its part of run.nc: those, components and trajectories."""
    for batch in batches(detailed_places(run)):
        people = tables.by_age_of(run, batch)
        medium = tables.projected(run, "medium", batch)[list(_RATES)].rename(age="cohort_age")
        found = {"by_age": people, **{f"medium_{name}": medium[name] for name in _RATES}}
        together = xr.Dataset(found).reindex(year=years)
        for place in batch:
            details = together.sel(location=place.code, drop=True).assign_attrs(name=place.name)
            if tables.is_probabilistic(run):
                from wppkit.run import world

                for name, series in world.kept_series(run, place).items():
                    details[f"{name}_trajectories"] = series.astype("float32")
            yield place, people.sel(location=place.code, drop=True), details


def _write_what_ifs(run: Run, compared: xr.Dataset, folder: Path) -> None:
    found = compared[list(UNITS)]
    if "own" in compared:
        found = found.assign(compared["own"].to_dataset("indicator"))
    write_csv(tables.labelled(run, tables.rounded(tables.rows(found))), folder / "what_if.csv")
    if "probability" in compared:
        events = tables.rounded(tables.rows(compared[["probability"]]))
        write_csv(tables.labelled(run, events), folder / "what_if_probabilities.csv")
    parts = compared["components"].to_dataset("component")
    parts = tables.rows(parts.assign(total=compared["components"].sum("component"))).round(3)
    write_csv(tables.labelled(run, parts), folder / "what_if_components.csv")
    about = _provenance(run)
    about["notes"] = "\n".join(filter(None, [str(about["notes"]), compared.attrs["notes"]]))
    netcdf.write(tables.finite(compared).assign_attrs(about), folder / "what_if.nc")


def _with_safe_names(found: xr.Dataset) -> xr.Dataset:
    """An own indicator whose name NetCDF cannot take gets a number, and keeps it as `own_name`."""
    for number, name in enumerate(list(map(str, found))[len(UNITS) :], 1):
        found[name].attrs["own_name"] = safe = name
        if not re.fullmatch(r"[^\W\d]([\w .+-]*[\w+])?", name):
            safe = f"indicator_{number}"
            while safe in found:
                safe += "_"
        found = found.rename_vars({name: safe})
    return found


def _write_by_age(run: Run, folder: Path) -> None:
    """Write the exports for which the places are projected again."""
    asked = {"life_tables", "trajectories", "parquet"} & {*run.settings.exports}
    if not asked:
        return
    from wppkit.run.exports import life_tables, trajectories

    for batch in progress.track(list(batches(detailed_places(run))), "By age"):
        if "life_tables" in asked:
            life_tables.write(run, batch, folder)
        if asked - {"life_tables"}:
            trajectories.write(run, batch, _provenance(run), folder / "trajectories")


def _write_files(run: Run, folder: Path) -> None:
    exports, found = run.settings.exports, tables.with_own(run)
    write_csv(indicator_table(run).drop(columns=["dataset", "profile"]), folder / "indicators.csv")
    about = [f"{tables.credit(run)}, seed {run.settings.seed}", *plausibility.report(run)]
    if (compared := _what_ifs(run)) is not None:
        _write_what_ifs(run, compared, folder)
        about += compared.attrs["notes"].splitlines()
    about += own_trajectories.notes(run)
    about += [*fallbacks.notes(run), *wording.notes(run), *long_run.notes(run), ""]
    (folder / "run.txt").write_text("\n".join(about), "utf-8")
    write_csv(pd.DataFrame(columns=_POPULATION), folder / "population.csv")
    if run.settings.events:
        write_csv(tables.probability_table(run), folder / "probabilities.csv")
    if links.has_moves(run):
        write_csv(provinces.table(run), folder / "moves.csv")
    if "un" in exports:
        un_layout.write_indicators(run, found[list(UNITS)], folder / "un")
    _write_by_age(run, folder)
    names = tables.names(run)[found["location"].to_numpy()].tolist()
    named = _with_safe_names(tables.finite(found)).assign_coords(name=("location", names))
    with netcdf.writing(folder / "run.nc") as add:
        add(named.assign_attrs(_provenance(run)))
        each = progress.track(_each_place(run, found["year"]), "Places", len(detailed_places(run)))
        for place, people, details in each:
            _write_place(run, place, found, people, details, folder)
            add(details, str(place.code), {n: {"zlib": True, "complevel": 1} for n in details})
        written = outputs.checksums(folder)
        files = json.dumps(sorted(written))
        del written["run.nc"]
        add(xr.Dataset(attrs={"files": files, "file_checksums": json.dumps(written)}))


def _write_place(
    run: Run,
    place: Place,
    indicators: xr.Dataset,
    people: xr.DataArray,
    details: xr.Dataset,
    folder: Path,
) -> None:
    """Add a place to the tables and the exports."""
    exports = run.settings.exports
    table = population_table(run, place, people)[_POPULATION]
    write_csv(table, folder / "population.csv", append=True)
    if "un" in exports:
        un_layout.add_population(run, place.code, people, folder / "un")
    if "excel" in exports:
        from wppkit.run.exports import excel

        own = indicators.sel(location=place.code, drop=True)
        excel.write(run, place, own, people, folder / "excel")
    if "bayespop" in exports and not place.is_group:
        series = {str(n).removesuffix("_trajectories"): v for n, v in details.items()}
        bayespop.add(run, place.code, xr.Dataset(series), folder / "bayespop")


def _refuse_early(run: Run, out: Path) -> None:
    exports = run.settings.exports
    if "bayespop" in exports and not tables.is_probabilistic(run):
        raise InputError("The export bayespop needs trajectories. Use --inputs model.")
    by_place = [f"export {name}" for name in exports if name != "un"]
    by_place += [f"setting {name}" for name in _BY_PLACE if getattr(run.settings, name)]
    if by_place and not detailed_places(run):
        raise InputError(f"For the {by_place[0]} you need --countries: name some, or all.")
    questions.check(run)
    own_trajectories.notes(run)  # it refuses a wrong file
    if outputs.recover(out):
        outputs.refuse_foreign(out, _ALWAYS, earlier.files(out), "a result")
    if run.data.is_own and out.resolve() == Path(str(run.settings.dataset)):
        raise InputError(
            f"{out} holds the run's own tables, and results there would be read as inputs. "
            "Name another --out."
        )


def write(run: Run, out: str | Path) -> None:
    """Write a run's results into the folder `out`, all or none. Other files there stay."""
    out = Path(out)
    _refuse_early(run, out)
    compute(run)
    with outputs.publishing(out, partial(earlier.files, out), "a result") as draft:
        _write_files(run, draft)


def read(folder: str | Path) -> xr.DataTree:
    """Stored results: indicators (location, variant, year), and a node of details for each code."""
    file = Path(folder) / "run.nc"
    with suppress(OSError):  # the folder may be read-only
        outputs.recover(Path(folder))
    try:
        with xr.open_datatree(file, engine="h5netcdf", decode_timedelta=False) as stored:
            found = stored.attrs["format_version"]
            if found <= FORMAT_VERSION:
                return stored.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{file} is missing, damaged or not a result of wppkit.") from error
    raise InputError(f"{file} has format version {found}, from a newer wppkit. Upgrade to open it.")
