"""The method of the UN's World Population Prospects, executable.

`life_table`, `project` and `methods` work on your own lists, pandas or xarray objects. A `Run`
applies the whole method to a data set.
"""

import sys
import typing
from importlib import import_module

from wppkit._internal import moved

if typing.TYPE_CHECKING:
    from wppkit import methods
    from wppkit.methods.life_tables import life_table
    from wppkit.methods.population import project
    from wppkit.run.context import Run

__all__ = ["Run", "life_table", "methods", "project"]
_HOMES = {
    "Run": "run.context",
    "life_table": "methods.life_tables",
    "project": "methods.population",
}
sys.meta_path.insert(0, moved.Aliases())


def __getattr__(name: str) -> typing.Any:
    """Import on first use, so that the command line starts at once."""
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOMES:
        return getattr(import_module(f"wppkit.{_HOMES[name]}"), name)
    return import_module("wppkit.methods") if name == "methods" else moved.attribute(__name__, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
