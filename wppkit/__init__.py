"""The method of the UN's World Population Prospects, executable.

>>> from wppkit import Run, life_table
>>> from wppkit.run import scenarios
>>> scenarios.indicators(Run("starter", inputs="given"), "medium")  # doctest: +SKIP
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from wppkit._internal import moved

if TYPE_CHECKING:
    from wppkit.core.life_tables import life_table
    from wppkit.run.context import Run

__all__ = ["Run", "life_table"]
_HOMES = {"Run": "wppkit.run.context", "life_table": "wppkit.core.life_tables"}
sys.meta_path.insert(0, moved.Aliases())


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    if name not in _HOMES:
        return moved.attribute(__name__, name)
    return getattr(import_module(_HOMES[name]), name)
