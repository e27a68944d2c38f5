"""R's data files, read with rdata. It is slow, so `data.sources` keeps what it finds."""

from pathlib import Path
from typing import Any


def read(file: Path, content: bytes | None = None) -> Any:
    """What `rdata.read_rda` or `rdata.read_rds` gives. `content` is the file's, if at hand."""
    import rdata

    parsed = rdata.parser.parse_data(content or file.read_bytes(), extension=file.suffix.lower())
    return rdata.conversion.convert(parsed, default_encoding="utf-8")


def objects(file: Path) -> dict[str, Any]:
    """A file's objects by name. The one object of an .rds file is named "data"."""
    found = {"data": read(file)} if file.suffix.lower() == ".rds" else read(file)
    return {str(name): item for name, item in found.items()}


def unpacked(file: Path) -> bytes:
    """A file's `content` for `read`, which undoes any compression."""
    return file.read_bytes()
