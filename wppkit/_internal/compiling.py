"""numba's decorators, with a cache that notices a change in any file that a kernel draws on.

A cached kernel holds a copy of all that it calls, but numba looks only at the kernel's own file.
After an upgrade it would run the old code, and the store would keep the results as the new code's.
"""

from collections.abc import Callable
from typing import Any

from numba import njit, vectorize
from numba.core import caching

from wppkit._internal.source_code import code_version

__all__ = ["njit", "vectorize"]


def _following_imports(plain: Any) -> Any:
    """One of numba's places for a cache, for wppkit's functions only and with a wider stamp."""

    class Locator(plain):
        def __init__(self, function: Callable[..., Any], file: str) -> None:
            super().__init__(function, file)
            self.module = function.__module__

        @classmethod
        def from_function(cls, function: Callable[..., Any], file: str) -> Any:
            ours = str(function.__module__).startswith("wppkit.")
            return super().from_function(function, file) if ours else None

        def get_source_stamp(self) -> str:
            return code_version(self.module)

        def get_disambiguator(self) -> str:
            return "kernel"  # numba's is the line number, which a new comment would change

    return Locator


_PLACES = caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator
caching.CacheImpl._locator_classes[:0] = map(_following_imports, _PLACES)
