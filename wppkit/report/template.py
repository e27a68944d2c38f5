"""`wppkit init`: an editable copy of the notebooks, the book and the parameters."""

import shutil
from pathlib import Path

from wppkit._internal import atomic, paths
from wppkit.data.own import template as example
from wppkit.errors import InputError
from wppkit.run import estimation

PARTS = ("_config.yml", "_toc.yml", "book", "notebooks", "parameters")
"""What a book consists of. pyproject.toml puts the same into the wheel."""


def init(folder: Path) -> None:
    """Copy the book into `folder`, with examples in `data` and `evidence`. Overwrite nothing."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    names = (*PARTS, "data", "evidence")
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(f"{folder} already has {', '.join(taken)}. Name another folder.")
    example.write(folder / "data")
    estimation.write_example(folder / "evidence")
    litter = shutil.ignore_patterns(".*", "__pycache__")
    for name in PARTS:
        source = paths.shipped_book() / name
        with atomic.replacing(folder / name) as draft:
            if source.is_dir():
                shutil.copytree(source, draft, ignore=litter, copy_function=shutil.copyfile)
            else:
                shutil.copyfile(source, draft)
