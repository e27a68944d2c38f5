"""The SHA-256 of a file's content."""

import hashlib
from functools import lru_cache
from pathlib import Path


def of_file(file: Path) -> str:
    """The checksum of what the file holds now."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@lru_cache(maxsize=1024)
def _remembered(file: Path, *stamp: int) -> str:
    return of_file(file)


def sha256(file: Path) -> str:
    """The checksum of a file, computed again only if the file has changed."""
    status = file.stat()
    return _remembered(file, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
