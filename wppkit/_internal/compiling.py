"""numba's decorators, with less to compile and a cache that notices a change in any file.

numba optimises and assembles each function on its own, and then again inside every caller. Here a
function that a kernel calls is only linked into it, which halves the time of a first run.

A cached kernel holds a copy of all that it calls, but numba looks only at the kernel's own file.
After an upgrade it would run the old code, and the store would keep the results as the new code's.
"""

import gc
import re
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numba
from numba import vectorize
from numba.core import caching, codegen, compiler, registry

from wppkit._internal.source_code import code_version

__all__ = ["njit", "vectorize"]


def _is_ours(function: Any) -> bool:
    return str(getattr(function, "__module__", "")).startswith("wppkit.")


def _following_imports(cache: Any, function: Any, plain: Any = caching.CacheImpl.__init__) -> None:
    """Stamp the cache of one of wppkit's functions with all the code that its module imports."""
    plain(cache, function)
    if _is_ours(function):
        cache.locator.get_source_stamp = partial(code_version, function.__module__)
        # The file's name has the line number, which a new comment would change.
        cache._filename_base = re.sub(r"-\d+\.py", "-kernel.py", cache._filename_base)


caching.CacheImpl.__init__ = _following_imports  # type: ignore[method-assign]


class _Whole(codegen.JITCodeLibrary):
    """A kernel's code. It is optimised as one, and not first function by function."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Whole):
    """Code that is only linked into its callers, and so never has an address."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        kind = _Part if self.state.flags.no_cpython_wrapper else _Whole
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Kernel(registry.CPUDispatcher):
    """A function for Python to call. A kernel that calls it is given its `part` instead."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)
        inner = options | {"no_cpython_wrapper": True}
        self.part = registry.CPUDispatcher(function, targetoptions=inner, pipeline_class=_Compiler)

    @property
    def _numba_type_(self) -> Any:
        return self.part._numba_type_

    def __reduce__(self) -> Any:
        return self.py_func.__qualname__  # a dask worker imports it, and so finds its own cache

    def compile(self, signature: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # the compiler's millions of objects would set it off again and again
        try:
            return super().compile(signature)
        finally:
            if collecting:
                gc.enable()


def njit(function: Any = None, *, cache: bool = False, **options: Any) -> Any:
    """`numba.njit`. A function that is not wppkit's is left to numba."""
    if function is None:
        return partial(njit, cache=cache, **options)
    if vars(numba.config)["DISABLE_JIT"] or not _is_ours(function):
        return numba.njit(function, cache=cache, **options)
    kernel = _Kernel(function, options | {"nopython": True, "no_cfunc_wrapper": True})
    if cache:
        kernel.enable_caching()
    return kernel
