"""A user's own tables as a data set. `book/own-data.md` describes the files."""

from pathlib import Path

from wppkit.data.dataset import DataSet
from wppkit.data.own import assemble, folder
from wppkit.data.own.problems import Findings, Problem
from wppkit.errors import InputError

__all__ = ["Problem", "check", "load"]


def _attempt(path: str | Path, given: bool) -> tuple[DataSet | None, Findings]:
    findings, where = Findings(), Path(path).expanduser().resolve()
    contents = folder.read(where, findings)
    if findings.failed:
        return None, findings
    return assemble.data_set(where.name, contents, given, findings), findings


def load(path: str | Path, given: bool = False) -> DataSet:
    """The tables in a folder on the 1×1 grid. Its `notes` hold warnings and what was filled in.

    Args:
        path: The folder.
        given: Start from the latest population that has rates after it, to project on those rates.
            Otherwise start where the observations end, for the models.
    """
    data, findings = _attempt(path, given)
    if data is None:
        raise InputError("\n".join([f"{path} cannot be used.", *map(str, findings.listed())]))
    return data


def check(path: str | Path) -> list[Problem]:
    """Every error and warning that `load` finds in a folder, each with its file, row and remedy."""
    return _attempt(path, given=False)[1].listed()
