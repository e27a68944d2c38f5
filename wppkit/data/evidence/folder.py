"""Folders of evidence, and the folder of estimates that `wppkit estimate` writes."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from wppkit._internal import atomic
from wppkit.config import settings
from wppkit.data import catalogue
from wppkit.data.own import facts, vocabulary
from wppkit.errors import InputError

CHOICES, KEPT = "choices.yaml", "evidence"
_DEATH_RATES = ("mortality", "qx", "lx", "e0", "exposure")
_RECORD = ".written.json"
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_README = """\
These tables are SIMULATED: an invented place, with heaped censuses that miss people, incomplete
registers, and surveys that disagree. Replace them by your own, and delete those that you lack.
Only censuses.csv is needed. Then:

    wppkit data check FOLDER
    wppkit estimate FOLDER --out estimates
    wppkit project --dataset estimates

censuses.csv          persons counted; the year is a date, such as 2010-10-31, or a decimal year
enumeration.csv       a census's net undercount, in per cent
births.csv            births registered, by sex and mother's age as far as known
deaths.csv            deaths registered, by sex and age as far as known
tfr.csv               estimates of total fertility, from any number of sources
fertility.csv         births per woman, by age
child_mortality.csv   the probability of dying before age 5 (not per 1,000)
adult_mortality.csv   the probability of dying between ages 15 and 60
choices.yaml          what you decide yourself

A spreadsheet turns an age such as 5-9 into a date. Its first age, 5, will do instead.
"""
_CHOICES = """\
# Every choice has a default. To make one, remove the "# " before its lines.

# first_year: 1975
# censuses:
#   all: {smooth: true}
#   1980: {undercount: 4.5}
#   1990: {include: false}
# sources:
#   Survey 2011: {unbiased: true}
#   Survey 1987: {include: false}
# leave_out:
#   - {table: deaths, years: 1985-1986}
# completeness:
#   deaths: {1985-1999: 0.65, 2000-2023: 0.7}
# migration:
#   pattern: family
#   after_last_census: -2000
"""


def read_choices(folder: Path) -> dict[str, Any]:
    """The contents of a folder's `choices.yaml`, which it need not have."""
    file = folder / CHOICES
    for other in folder.iterdir():
        if other.name.lower().startswith(("choices.y", "choice.y")) and not file.is_file():
            raise InputError(f"{other} is not read. Call it {CHOICES}.")
    values = settings.read_yaml(file) if file.is_file() else {}
    if not isinstance(values, dict):
        raise InputError(f"{file} must consist of lines such as `first_year: 1970`.")
    return values


def write_yaml(values: Mapping[str, Any], file: Path) -> None:
    """Write `choices.yaml` or `layout.yaml`."""
    text = yaml.safe_dump(dict(values), sort_keys=False, allow_unicode=True)
    file.write_text(text if values else "# Every choice is the default.\n", encoding="utf-8")


def describe_example(folder: Path) -> None:
    """Add the example's README, and choices that are ready to be switched on."""
    (folder / "README.txt").write_text(_README, encoding="utf-8")
    (folder / CHOICES).write_text(_CHOICES, encoding="utf-8")


def write_table(table: pd.DataFrame, file: Path, digits: int = 12) -> None:
    """Write a CSV file in which a spreadsheet finds no formula."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        texts = (cell for cell in table[name].unique() if isinstance(cell, str))
        safe[name] = table[name].replace(
            {t: f"'{t}" for t in texts if t.startswith(_FORMULA_SIGNS)}
        )
    file.parent.mkdir(exist_ok=True)
    safe.to_csv(file, index=False, float_format=f"%.{digits}g", lineterminator="\n")


def holds_evidence(folder: Path) -> bool:
    """Whether the names of a folder's files are those of raw evidence, with no death rates."""
    files = [file for file in folder.iterdir() if file.is_file()] if folder.is_dir() else []
    held = {facts.of_name(file.stem).quantity for file in files}
    named = any(file.stem.lower().startswith(("census", "choices")) for file in files)
    return bool(named or held & set(vocabulary.EVIDENCE)) and not held & set(_DEATH_RATES)


def _checksums(folder: Path) -> dict[str, str]:
    files = (file for file in sorted(folder.rglob("*")) if file.is_file() and file.name != _RECORD)
    return {file.relative_to(folder).as_posix(): catalogue.sha256(file) for file in files}


def recorded(folder: Path) -> dict[str, str]:
    """The checksum that each file had when the folder was written; none if we did not write it."""
    try:
        return dict(json.loads((folder / _RECORD).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that holds anything but what an earlier run wrote there."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"--out {folder} is a file, and must be a folder.")
    written = recorded(folder)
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
