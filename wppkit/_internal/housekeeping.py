"""What the user's cache holds, and freeing the part of it that can be computed again."""

import re
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from wppkit._internal import paths

_STAGE = re.compile(r"(?:\.draft-[0-9a-f]{8}-)?([0-9a-f]{32})\.(?:[\w-]+\.)?(?:nc|lock)")
_PARSED = re.compile(r"(?:\.draft-[0-9a-f]{8}-)?([0-9a-f]{64}.*)\.pickle")
_DAY = 86_400


def _entries() -> dict[Path, list[Path]]:
    """The files of each stored stage and each parsed file. Other files there are not ours."""
    found = defaultdict(list)
    for pattern, form in (("runs/*/*", _STAGE), ("parsed/*", _PARSED)):
        for file in paths.cache().glob(pattern):
            if (match := form.fullmatch(file.name)) and file.is_file():
                found[file.with_name(match[1])].append(file)
    return found


def _size(files: Iterable[Path]) -> int:
    total = 0
    for file in files:
        with suppress(FileNotFoundError):  # a running command has just moved it
            total += file.stat().st_size
    return total


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"


def summary(largest: int = 8) -> list[str]:
    """Lines that give the size of each part of the cache, and of the `largest` kinds of stage."""
    cache = paths.cache()
    sizes: dict[Path, list[int]] = defaultdict(list)
    for entry, files in _entries().items():
        sizes[entry.parent].append(_size(files))
    parsed = sizes.pop(cache / "parsed", [])
    data = [file for file in (cache / "data").rglob("*") if file.is_file()]
    stages = sorted(sizes.items(), key=lambda item: -sum(item[1]))
    every = [size for _, kind in stages for size in kind]
    rows = [
        (sum(every), f"runs: {len(every)} stored stages"),
        *((sum(kind), f"  {folder.name}: {len(kind)}") for folder, kind in stages[:largest]),
        (sum(parsed), f"parsed: {len(parsed)} files in a form that is quick to open"),
        (_size(data), f"data: {len(data)} fetched or added files, which `clean` keeps"),
    ]
    return [f"The cache is {cache}.", *(f"{megabytes(size):>14}  {text}" for size, text in rows)]


def clean(older_than: float = 0) -> tuple[int, int]:
    """Delete what was computed over `older_than` days ago. Return the entries and bytes freed.

    A stage that is being computed stays.
    """
    count, freed, latest = 0, 0, time.time() - older_than * _DAY
    for entry, files in _entries().items():
        lock = entry.with_name(f"{entry.name}.lock")
        content = [file for file in files if file != lock]
        with suppress(Timeout, FileNotFoundError):
            if older_than and any(file.stat().st_mtime > latest for file in content):
                continue
            size = _size(content)
            with FileLock(lock, timeout=0) if lock in files else nullcontext():
                for file in content:
                    file.unlink()
            count, freed = count + bool(content), freed + size
            with suppress(OSError):
                lock.unlink(missing_ok=True)
                entry.parent.rmdir()
    return count, freed
