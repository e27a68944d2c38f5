"""Checksums of wppkit's own source, so that no cache serves what other code left in it."""

import ast
import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from wppkit import paths


def _source_file(module: str) -> Path | None:
    path = paths.PACKAGE.parent.joinpath(*module.split("."))
    files = (path.with_suffix(".py"), path / "__init__.py")
    return next((file for file in files if module.startswith("wppkit.") and file.is_file()), None)


@cache
def _module(file: Path) -> tuple[str, frozenset[Path]]:
    """A source file's text, and the files of the wppkit modules that it imports."""
    text, names = file.read_text(encoding="utf-8"), set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return text, frozenset(filter(None, map(_source_file, names)))


@cache
def _libraries() -> tuple[str, str]:
    return version("numpy"), version("numba")


@cache
def code_version(module: str) -> str:
    """A checksum of a wppkit module, of all that it imports from wppkit, and of numpy's version."""
    waiting, seen = set(filter(None, [_source_file(module)])), set()
    while waiting:
        seen.add(file := waiting.pop())
        waiting |= _module(file)[1] - seen
    texts = [*sorted(_module(file)[0] for file in seen), *_libraries()]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:32]
