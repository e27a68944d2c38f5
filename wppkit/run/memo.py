"""Remember what is worked out once for each run."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from wppkit import Run

T = TypeVar("T")


def per_run(function: Callable[[Run], T]) -> Callable[[Run], T]:
    """Keep `function(run)` for as long as the run lives. The result must not refer to the run.

    This suits small results. Large arrays take `lru_cache`, which bounds how many are held.
    """
    found: WeakKeyDictionary[Run, T] = WeakKeyDictionary()

    @wraps(function)
    def remembered(run: Run) -> T:
        if run not in found:
            found[run] = function(run)
        return found[run]

    return remembered
