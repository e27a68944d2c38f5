"""Open a data set by its name or its folder."""

import importlib
from functools import cache
from pathlib import Path
from typing import Any

from wppkit.config import parameters
from wppkit.data import catalogue
from wppkit.data.dataset import DataSet
from wppkit.errors import InputError, MissingDataError, suggestion

LATEST = "wpp2024"


def has_data(revision: str) -> bool:
    """Whether a revision has a data set of its own. One that a user adds is only a method."""
    return revision == "starter" or revision in catalogue.GROUPS


def _reader(name: str) -> Any:
    return importlib.import_module(f"wppkit.data.revisions.{name}")


def is_present(name: str) -> bool:
    """Whether a named data set has been fetched or added. The latest can do without its models."""
    if name == LATEST:
        return catalogue.available(*_reader(name).files())
    return name == "starter" or catalogue.available(*(e.name for e in catalogue.select([name])))


def default_name() -> str:
    """The latest revision if its files are present, and otherwise the starter."""
    return LATEST if is_present(LATEST) else "starter"


def canonical(name: str | None) -> str:
    """A data set's name, or the full path of a user's folder."""
    known = parameters.names("revisions")
    if name is None or name in known:
        return name or default_name()
    if not (name and Path(name).expanduser().is_dir()):
        raise InputError(
            f"The data set {name!r} is neither a folder nor one of {', '.join(known)}."
            f"{suggestion(name, known)}"
        )
    return str(Path(name).expanduser().resolve())


@cache
def load(name: str) -> DataSet:
    """A named data set, read by the module of that name."""
    if not has_data(name):
        raise InputError(f"{name} is a method without data of its own. Use --method {name}.")
    reader = _reader(name)
    if name != "starter" and not catalogue.available(*reader.files()):
        absent = next(file for file in reader.files() if not catalogue.available(file))
        raise MissingDataError(
            f"The data set {name} needs files that are not here, such as {absent}. Run "
            f"`wppkit data fetch {name}`, or set WPPKIT_DATA to a folder that has them."
            + (" Or give the UN's own downloads to `wppkit data add`." if name == LATEST else "")
        )
    return reader.load()
