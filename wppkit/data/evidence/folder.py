"""Folders of evidence, and the folder of estimates that `wppkit estimate` writes."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from wppkit._internal import atomic
from wppkit.config import settings
from wppkit.data import catalogue
from wppkit.errors import InputError

CHOICES, KEPT = "choices.yaml", "evidence"
_RECORD = ".written.json"
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def read_choices(folder: Path) -> dict[str, Any]:
    """The contents of a folder's `choices.yaml`, which it need not have."""
    for file in (folder / CHOICES, folder / "choices.yml"):
        if file.is_file():
            values = settings.read_yaml(file)
            if not isinstance(values, dict):
                raise InputError(f"{file} must consist of lines such as `first_year: 1970`.")
            return values
    return {}


def write_choices(choices: Mapping[str, Any], folder: Path) -> None:
    """Write `choices.yaml`."""
    text = yaml.safe_dump(dict(choices), sort_keys=False, allow_unicode=True)
    (folder / CHOICES).write_text(text, encoding="utf-8")


def write_table(table: pd.DataFrame, file: Path, digits: int = 12) -> None:
    """Write a CSV file in which a spreadsheet finds no formula."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        words = {x: f"'{x}" for x in table[name].unique() if str(x).startswith(_FORMULA_SIGNS)}
        safe[name] = table[name].replace(words)
    file.parent.mkdir(exist_ok=True)
    safe.to_csv(file, index=False, float_format=f"%.{digits}g", lineterminator="\n")


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """The plain CSV files of a folder, with each age as its `age` and `width`."""
    tables = {}
    for file in sorted(folder.glob("*.csv")):
        rows = pd.read_csv(file)
        if "age" in rows:
            text = rows["age"].astype(str).replace({"total": "0+", "Total": "0+", "< 1": "0"})
            parts = text.str.extract(r"^(\d+)(?:-(\d+)|(\+))?")
            first, last = (parts[i].astype(float) for i in (0, 1))
            width = np.where(parts[2].notna(), np.inf, last.fillna(first) - first + 1)
            rows = rows.assign(age=first, width=width)
        if "sex" in rows:
            rows["sex"] = rows["sex"].str.lower().replace({"hombre": "male", "mujer": "female"})
        name = {"population": "censuses", "under_five": "child_mortality"}.get(file.stem, file.stem)
        tables[name] = rows
    return tables


def _checksums(folder: Path) -> dict[str, str]:
    files = (file for file in sorted(folder.rglob("*")) if file.is_file() and file.name != _RECORD)
    return {file.relative_to(folder).as_posix(): catalogue.sha256(file) for file in files}


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that holds anything but what an earlier run wrote there."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"--out {folder} is a file, and must be a folder.")
    try:
        written = dict(json.loads((folder / _RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        written = {}
    present = _checksums(folder) if written else {file.name: "" for file in folder.iterdir()}
    if others := [name for name, checksum in present.items() if written.get(name) != checksum]:
        raise InputError(
            f"{folder} holds {others[0]}, which `wppkit estimate` did not write, or which has been "
            "changed since. Name a new or empty folder."
        )


@contextmanager
def writing(folder: str | Path) -> Iterator[Path]:
    """Yield an empty draft, which replaces `folder` if the block succeeds."""
    target = Path(folder).expanduser().resolve()
    check_replaceable(target)
    if Path.cwd().is_relative_to(target):
        raise InputError(f"{target} is the working folder, and cannot be replaced. Name another.")
    with atomic.replacing(target) as draft:
        draft.mkdir()
        yield draft
        (draft / _RECORD).write_text(json.dumps(_checksums(draft), indent=0), encoding="utf-8")
