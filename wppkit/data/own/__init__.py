"""A user's own tables as a data set. `book/own-data.md` describes the files."""

import dataclasses
import datetime
import logging
import pickle
from pathlib import Path

import numpy as np
import xarray as xr

from wppkit._internal import store
from wppkit.core.types import SEXES
from wppkit.data import catalogue, places
from wppkit.data.dataset import DataSet
from wppkit.data.own import assemble, evidence, folder, plausible, stocks
from wppkit.data.own.problems import Findings, Problem
from wppkit.errors import InputError

__all__ = ["Problem", "census", "check", "examine", "load", "observations"]
_BALANCED = "evidence/workings/balance.csv"  # `wppkit estimate` writes it only for the whole world
_ORIGINS = "evidence/origins.csv"  # the models leave out the years that it says were assumed
_LARGE = 10e6  # bytes, from which a folder is read once and then taken from the store


def _attempt(path: str | Path, given: bool) -> tuple[DataSet | None, Findings]:
    findings, where = Findings(), Path(path).expanduser().resolve()
    contents = folder.read(where, findings)
    if findings.failed:
        return None, findings
    data = assemble.data_set(where.name, contents, given, findings)
    everyone = set(places.directory().query("iso3 != ''").index)
    if data and (where / _BALANCED).is_file() and set(data.locations.index) == everyone:
        data = dataclasses.replace(data, groups=places.regions(data.locations))
    if data and (where / _ORIGINS).is_file():  # so that it is part of the data set's fingerprint
        data.history.attrs["origins"] = catalogue.sha256(where / _ORIGINS)
    return data, findings


def _refusal(path: str | Path, findings: Findings) -> InputError:
    return InputError("\n".join([f"{path} cannot be used.", *map(str, findings.listed())]))


def _read(path: str | Path, given: bool) -> DataSet:
    data, findings = _attempt(path, given)
    if data is None:
        raise _refusal(path, findings)
    return data


def _pickled(path: Path, given: bool, depends_on: object) -> xr.Dataset:
    return xr.Dataset({"data": ("byte", np.frombuffer(pickle.dumps(_read(path, given)), "uint8"))})


def load(path: str | Path, given: bool = False) -> DataSet:
    """The tables in a folder on the 1×1 grid. Its `notes` hold warnings and what was filled in.

    Args:
        path: The folder.
        given: Start from the latest population that has rates after it, to project on those rates.
            Otherwise start where the observations end, for the models.
    """
    where = Path(path).expanduser().resolve()
    entries = [*where.glob("*"), where / _BALANCED, where / _ORIGINS]
    files = [file for file in entries if file.is_file()]
    if sum(file.stat().st_size for file in files) < _LARGE:
        return _read(path, given)
    depends_on = (
        {entry: entry in files and catalogue.sha256(entry) for entry in entries},
        [name for name in catalogue.entries() if catalogue.available(name)],  # model tables
        datetime.date.today().year,
    )
    data: DataSet = pickle.loads(store.cached(_pickled, where, given, depends_on)["data"].data)
    return data


def check(path: str | Path) -> list[Problem]:
    """Every error and warning that `load` finds in a folder, each with its file, row and remedy."""
    return examine(path)[0]


def examine(path: str | Path, understood: bool = False) -> tuple[list[Problem], list[str]]:
    """The problems of `check`, and if the folder can be used, what is filled in and how.

    With `understood`, the notes begin with what was made of each table, and with its totals.
    """
    data, findings = _attempt(path, given=False)
    notes = [] if data is None else findings.notes()
    return findings.listed(), [*findings.understood, *notes] if understood else notes


def census(file: Path, code: int, name: str) -> xr.DataArray:
    """One place's latest persons (sex, age) in a file, with its `year`.

    The attribute `july` says whether they were counted after 1 January, and `fraction` how much of
    the year had passed. Warnings are logged.
    """
    findings = Findings()
    if (block := folder.latest_count(file, code, name, findings)) is None:
        raise _refusal(file, findings)
    plausible.of_count(block, code, name, findings)
    for problem in findings.listed():
        logging.getLogger("wppkit").warning("%s", problem)
    ages, counts = stocks.with_open_group(block)
    coords = {"sex": list(SEXES), "age": ages, "year": block.years[0]}
    attrs = {"july": block.july, "fraction": block.fraction}
    return xr.DataArray(counts[0], coords, ("sex", "age"), attrs=attrs)


def observations(path: str | Path) -> tuple[list[evidence.Observations], list[str]]:
    """The evidence of each place in a folder, and the warnings and notes of reading it.

    A table has `year` (decimal), `sex`, `age`, `width` (inf if open), `value`, the `file` and `row`
    it comes from, and any further columns. An unknown age is NaN, and a total is age 0 and open.
    """
    findings = Findings()
    found = evidence.gather(Path(path).expanduser().resolve(), findings)
    if findings.failed:
        raise _refusal(path, findings)
    return found, [*map(str, findings.listed()), *findings.notes()]
