"""The UN's official files that `wppkit data add` has read, kept as arrays in the user's cache."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import xarray as xr
from filelock import FileLock

from wppkit._internal import atomic, paths, progress, store
from wppkit.data.formats import un_bulk
from wppkit.errors import InputError, MissingDataError

_FOLDER, _INDEX = Path("un", "wpp2024"), "added.json"

Index = dict[str, str]  # the checksum of each file's arrays, by the file's name without its suffix


def _index(folder: Path) -> tuple[Index, bool]:
    """The files added to `folder`, and whether they make a data set."""
    try:
        record = json.loads((folder / _INDEX).read_bytes())
        return dict(record["files"]), bool(record["complete"])
    except FileNotFoundError:
        return {}, False
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder / _INDEX} is damaged. Delete it, and run `wppkit data add` again."
        ) from None


def complete() -> tuple[Path, Index] | None:
    """The folder and the index of added files that make a data set, if there are any."""
    for folder in (data / _FOLDER for data in paths.data_folders()):
        files, is_complete = _index(folder)
        if is_complete:
            return folder, files
    return None


def _stored(folder: Path, name: str, checksum: str) -> xr.Dataset:
    if (found := store.read(folder / f"{checksum}.nc")) is None:
        raise InputError(f"What was kept of {name} in {folder} is damaged. Add that file again.")
    return found.load()


def tables(folder: Path, files: Index) -> dict[str, xr.Dataset]:
    """The arrays of each added file, by its name."""
    return {name: _stored(folder, name, checksum) for name, checksum in files.items()}


def _files(given: Iterable[Path]) -> Iterator[Path]:
    for path in given:
        if not path.exists():
            raise InputError(f"There is no file {path}.")
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else []
        inside = [file for file in inside if file.suffix.lower() in (".csv", ".gz", ".zip")]
        if path.is_dir() and not inside:
            raise InputError(f"The folder {path} holds no CSV files.")
        yield from inside or [path]


def _read(given: Iterable[Path], said: list[str]) -> dict[str, xr.Dataset]:
    found: dict[str, xr.Dataset] = {}
    for file in progress.track([*dict.fromkeys(_files(given))], "Reading"):
        for name, stream in un_bulk.streams(file):
            try:
                table = un_bulk.read(name, stream)
            except un_bulk.NotUsedError as cause:
                said.append(f"{name} is not used: {cause}.")
                continue
            stem = re.sub(r"(?i)(\.csv)?(\.gz)?$", "", name)
            if not found.setdefault(stem, table).equals(table):
                raise InputError(f"Two different files are named {stem}. Add only one of them.")
            years, count = table["year"].to_numpy(), table.sizes["location"]
            said.append(f"{name}: {table.attrs['kind']} of {count} places, {years[0]}-{years[-1]}.")
    if not found:
        raise InputError("\n".join(["None of these files is of use.", *said]))
    return found


def add(given: Iterable[Path], build: Callable[[dict[str, xr.Dataset]], list[str]]) -> list[str]:
    """Keep files or folders of them, all or none, and return lines that say what came of it.

    `build` tries all the files added so far and returns its notes. If it only lacks some, the new
    ones are kept for a later call. A file replaces an earlier one of its name.
    """
    said: list[str] = []
    new, folder = _read(given, said), paths.cache() / "data" / _FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        before, was_complete = _index(folder)
        earlier = {name: checksum for name, checksum in before.items() if name not in new}
        try:
            said += [*build(tables(folder, earlier) | new), "wpp2024 is now made from these files."]
            is_complete = True
        except MissingDataError as lack:
            if was_complete:
                raise InputError(f"Nothing was added. {lack}") from None
            said += [f"These files are kept, but do not make wpp2024 yet. {lack}"]
            is_complete = False
        files = earlier | {name: store.fingerprint(table) for name, table in new.items()}
        for name, table in new.items():
            store.write(table, folder / f"{files[name]}.nc")
        with atomic.replacing(folder / _INDEX) as draft:
            draft.write_text(json.dumps({"files": files, "complete": is_complete}, indent=1))
        for checksum in {*before.values()} - {*files.values()}:
            (folder / f"{checksum}.nc").unlink(missing_ok=True)
    return said
