"""Checksums of code, so that no cache serves what other code left in it.

Comments, docstrings and layout are no part of a checksum.
"""

import ast
import dis
import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache, partial
from importlib import import_module
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from wppkit._internal import paths

#: The libraries whose versions can change a number.
NUMERICAL = (
    *("arviz", "dask", "llvmlite", "numba", "numpy", "openpyxl"),
    *("pandas", "rdata", "scipy", "statsmodels", "xarray"),
)
_READS_FILE = re.compile(r"(open|load|read)(_\w+)?|loadtxt|genfromtxt")
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")


def _source_file(module: str) -> Path | None:
    if not module.startswith("wppkit.") or module == "wppkit._internal.moved":
        return None
    path = paths.PACKAGE.parent.joinpath(*module.split("."))
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every statement below `node`. Docstrings are taken out of the tree on the way."""
    for block in _BLOCKS:
        if children := getattr(node, block, None):
            children[:] = (child for child in children if not _is_text(child))
            for child in children:
                yield child
                yield from _statements(child)


@cache
def _module(file: Path) -> tuple[str, frozenset[Path]]:
    """A checksum of a source file's code, and the files of the wppkit modules that it imports."""
    tree, names = ast.parse(file.read_bytes()), set()
    for node in _statements(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    checksum = hashlib.sha256(ast.dump(tree, annotate_fields=False).encode()).hexdigest()
    return checksum, frozenset(filter(None, map(_source_file, names)))


@cache
def _libraries() -> tuple[str, ...]:
    return tuple(map(version, NUMERICAL))


@cache
def code_version(module: str) -> str:
    """A checksum of a wppkit module, of all that it imports from wppkit, and of `NUMERICAL`."""
    waiting, seen = set(filter(None, [_source_file(module)])), set()
    while waiting:
        seen.add(file := waiting.pop())
        waiting |= _module(file)[1] - seen
    texts = [*sorted(_module(file)[0] for file in seen), *_libraries()]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:32]


class UnkeyableError(TypeError):
    """A value has no checksum that would change whenever a result made from it does."""


def is_code(value: object) -> bool:
    """Whether `value` is a module, a class or anything else that is called."""
    return isinstance(value, ModuleType) or callable(value)


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """What a function's code does, with that of the functions inside it."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)
        elif step.opname != "NOP":
            yield step.opname, step.argval


def _is_library(module: str) -> bool:
    folders = Path(getattr(sys.modules.get(module), "__file__", None) or "").parts
    installed = bool({"site-packages", "dist-packages"} & {*folders})
    return installed or module.partition(".")[0] in sys.stdlib_module_names


def description(value: Any, names: tuple[str, ...] = (), seen: tuple[int, ...] = ()) -> Any:
    """Plain values that change whenever what a function, class or module does may have.

    wppkit's code is known by `code_version`, and a library's by its version. A user's is known by
    its instructions and by all that it reads. Of a user's module, only `names` are followed.
    """
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if not is_code(value):  # a user's code may read the settings that a run's own key leaves out
        return value, getattr(value, "settings", None)
    if id(value) in seen:
        return None
    is_module, seen = isinstance(value, ModuleType), (*seen, id(value))
    home = value.__name__ if is_module else getattr(value, "__module__", None) or "builtins"
    if home.partition(".")[0] == "wppkit":  # a package's modules may be reached by their names
        inside = [f"{home}.{name}" for name in names] if is_module else []
        return getattr(value, "__qualname__", home), [*map(code_version, [home, *inside])]
    if _is_library(home):
        release = getattr(sys.modules.get(home.partition(".")[0]), "__version__", "")
        return home, getattr(value, "__name__", None) or repr(value), str(release)
    if is_module:
        return [description(vars(value)[n], names, seen) for n in names if n in vars(value)]
    if not isinstance(value := getattr(value, "py_func", value), FunctionType):
        raise UnkeyableError(f"{value!r} cannot be part of a stage's key.")
    steps = list(_instructions(value.__code__))
    names = tuple(sorted({argument for _, argument in steps if isinstance(argument, str)}))
    if any(_READS_FILE.fullmatch(name) for name in names):
        raise UnkeyableError(f"{value.__name__} may read a file, which no key can follow.")
    read = [cell.cell_contents for cell in value.__closure__ or ()]
    for (action, name), (_, then) in pairwise(steps):
        if action == "LOAD_GLOBAL" and then != "append":  # adding to a list reads nothing
            read.append(value.__globals__.get(name))
        elif action == "IMPORT_NAME":
            read.append(import_module(name))
    read += [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
    return steps, [description(item, names, seen) for item in read], _libraries()
