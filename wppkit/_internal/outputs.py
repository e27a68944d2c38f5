"""Replace our own files in a folder that a user shares, all together or not at all.

The new files are made in a hidden draft. A journal there lists the moves that put them in place,
so that whoever comes next can undo those of a process that was killed among them.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from wppkit._internal import atomic
from wppkit._internal.checksums import of_file as checksum
from wppkit.errors import InputError

_DRAFT, _JOURNAL, _LOCK = ".draft-wppkit-", "journal.json", "lock"


def checksums(folder: Path) -> dict[str, str]:
    """The checksum of every file below `folder`, by its path there."""
    files = (file for file in sorted(folder.rglob("*")) if file.is_file())
    return {file.relative_to(folder).as_posix(): checksum(file) for file in files}


def is_inside(folder: Path, name: str) -> bool:
    """Whether `name` is a plain file below `folder`, and does not lead elsewhere."""
    file = folder / name
    is_below = not Path(name).is_absolute() and ".." not in Path(name).parts
    return is_below and file.is_file() and not file.is_symlink()


def unchanged(folder: Path, written: Mapping[str, str]) -> set[str]:
    """Those of the files `written` into `folder` that still have their checksum."""
    return {n for n, was in written.items() if is_inside(folder, n) and checksum(folder / n) == was}


def refuse_foreign(folder: Path, names: Iterable[str], ours: Collection[str], what: str) -> None:
    """Refuse to write `names` if anything but `ours` is in the way. `what` says what ours are."""
    for name in sorted(names):
        above = (folder / part for part in Path(name).parents[:-1])
        blocked = [path for path in above if os.path.lexists(path) and not path.is_dir()]
        if blocked or (os.path.lexists(folder / name) and name not in ours):
            raise InputError(
                f"{[*blocked, folder / name][0]} is not {what}, and would be lost: wppkit did not "
                "write it, or it has been changed since. Move it, or name another --out."
            )


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _prune(folder: Path, names: Iterable[str]) -> None:
    """Remove the subfolders that held `names` and are now empty."""
    for part in sorted({part for n in names for part in Path(n).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / part).rmdir()


def _undo(work: Path, folder: Path) -> None:
    """Put back what the moves in a draft's journal changed. It may itself be cut off and rerun."""
    if not (journal := work / _JOURNAL).is_file():
        return
    moves = json.loads(journal.read_bytes())
    moved = {n: was for n, was in moves["new"].items() if not (work / "new" / n).exists()}
    for name in unchanged(folder, moved):
        _move(folder / name, work / "new" / name)
    for name in moves["old"]:
        if is_inside(work / "old", name) and not os.path.lexists(folder / name):
            _move(work / "old" / name, folder / name)
    _prune(folder, moves["new"])
    journal.unlink()


def recover(folder: Path) -> bool:
    """Undo and clear away what killed processes left. False if a live one is writing there."""
    is_free = True
    for work in folder.glob(f"{_DRAFT}*/"):
        try:
            with FileLock(work / _LOCK, timeout=0):
                _undo(work, folder)
        except Timeout:
            is_free = False
        else:
            shutil.rmtree(work, ignore_errors=True)
    return is_free


@contextmanager
def publishing(folder: Path, ours: Callable[[], Collection[str]], what: str) -> Iterator[Path]:
    """Yield an empty draft, whose files then take the place of `ours()` in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    if not recover(folder):
        raise InputError(f"Another command is writing to {folder}. Wait for it to end.")
    work = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=folder))
    try:
        with atomic.naming(folder), FileLock(work / _LOCK):
            (work / "new").mkdir()
            yield work / "new"
            new, old = checksums(work / "new"), sorted(ours())
            refuse_foreign(folder, new, set(old), what)
            with atomic.replacing(work / _JOURNAL) as journal:
                journal.write_text(json.dumps({"new": new, "old": old}), encoding="utf-8")
            try:
                for name in old:
                    _move(folder / name, work / "old" / name)
                for name in new:
                    _move(work / "new" / name, folder / name)
                (work / _JOURNAL).unlink()
            finally:
                _undo(work, folder)
            _prune(folder, old)
    finally:
        if not (work / _JOURNAL).exists():  # or the draft still holds earlier files
            shutil.rmtree(work, ignore_errors=True)
