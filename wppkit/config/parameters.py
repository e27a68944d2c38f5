"""The YAML files of `parameters/`: each revision's method, and each profile's effort."""

import copy
import re
import reprlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from wppkit._internal import paths
from wppkit.config.yaml_files import MOST_LEVELS, read_yaml
from wppkit.errors import InputError, suggestion

_PATH = re.compile(r"[a-z0-9_]+\.\S")  # unlike "Dem. People's Republic of Korea" or "U.K."
_OLDEST = 130  # a table with a higher key is by UN code, not by age or by step


def merge(
    base: Mapping[str, Any], changes: Mapping[str, Any], tables: bool = True
) -> dict[str, Any]:
    """Lay `changes` over `base`, key by key. An empty mapping or any other value replaces.

    Without `tables`, so does a table by UN code.
    """
    merged = dict(base)
    for key, value in changes.items():
        nested = value and isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        nested = nested and (
            tables or all(isinstance(name, str) for name in [*merged[key], *value])
        )
        merged[key] = merge(merged[key], value, tables) if nested else value
    return merged


def changed(base: Mapping[str, Any], changes: Mapping[str, Any], at: str = "") -> dict[str, Any]:
    """`merge` a user's changes, refusing names that the revision has not. UN codes may be new."""
    changes = expanded(changes)
    for key, value in changes.items():
        if key not in base and base and all(isinstance(name, str) for name in base):
            known = [at + name for name in base]
            raise InputError(f"Unknown parameter '{at}{key}'.{suggestion(f'{at}{key}', known)}")
        if isinstance(key, str) and isinstance(value, Mapping) and isinstance(base.get(key), dict):
            changed(base[key], value, f"{at}{key}.")
    if not at:
        _check_kinds(base, changes, "The parameter ")
    return merge(base, changes)


def _kind(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a section of names and values"
    return "a list" if isinstance(value, list | tuple) else "a single value"


def _check_kinds(
    base: Mapping[str, Any], changes: Mapping[str, Any], source: str, at: tuple[str, ...] = ()
) -> None:
    """Refuse a section, list or single value in place of another kind, unless a revision has it."""
    for key, value in changes.items():
        usual, path = base.get(key), (*at, key)
        if not str(key).isidentifier() or usual is None:
            continue
        if isinstance(value, Mapping) and isinstance(usual, Mapping):
            _check_kinds(usual, value, source, path)
        differs = isinstance(value, str | int | float | list | dict) and _kind(value) != _kind(
            usual
        )
        if differs and value and _kind(value) not in _shipped_kinds(path):
            raise InputError(
                f"{source}{'.'.join(path)} must be {_kind(usual)}, not {reprlib.repr(value)}."
            )


def _shipped_kinds(path: tuple[str, ...]) -> set[str]:
    kinds = set()
    for file in (paths.shipped_book() / "parameters").glob("[rp]*/[!.]*.yaml"):
        value: Any = _read(file, file.stat().st_mtime_ns)
        for name in path:
            value = value.get(name) if isinstance(value, dict) else None
        kinds |= {_kind(value)} if value else set()
    return kinds


def expanded(changes: Any) -> Any:
    """`changes` with each dotted path nested: {"a.404": 1} becomes {"a": {404: 1}}.

    A UN code becomes a number, since paths, JSON and a notebook's parameters have it as text.
    """
    if not isinstance(changes, Mapping):
        return changes
    result: dict[Any, Any] = {}
    for key, value in changes.items():
        path, value = (
            re.split(r"\.(?! )", str(key)) if _PATH.match(str(key)) else [key],
            expanded(value),
        )
        if len(path) > MOST_LEVELS:
            raise InputError(f"The path {str(key)[:40]}... has more than {MOST_LEVELS} levels")
        for name in reversed(path):
            value = {int(name) if str(name).isdecimal() else name: value}
        result = merge(result, value)
    return result


def _filled(own: Any, shipped: Any) -> Any:
    """A user's copy of a file, with the keys that it lacks taken from the `shipped` one.

    A table by UN code or by name stands as the user left it, and one by code may stay deleted.
    """
    if not (own and isinstance(own, dict) and isinstance(shipped, dict)):
        return own
    if not all(str(key).isidentifier() for key in shipped):
        return own
    lacking = {key: value for key, value in shipped.items() if not _by_code(value)}
    return lacking | {key: _filled(value, shipped.get(key)) for key, value in own.items()}


def _by_code(table: Any) -> bool:
    return isinstance(table, dict) and any(isinstance(k, int) and k > _OLDEST for k in table)


def _folders(kind: str) -> list[Path]:
    return [book / "parameters" / kind for book in (paths.book_source(), paths.shipped_book())]


def names(kind: str) -> list[str]:
    """The names of the "revisions" or the "profiles": the user's and the shipped ones."""
    return sorted({file.stem for folder in _folders(kind) for file in folder.glob("[!.]*.yaml")})


@cache
def _read(file: Path, stamp: int) -> dict[str, Any]:
    values = read_yaml(file, switches=True)
    if not isinstance(values, dict):
        raise InputError(f"{file} must consist of lines such as `extends: NAME`.")
    for key in ("extends", "variant_of", "adapts"):
        if not isinstance(values.get(key) or "", str):
            raise InputError(f"{file}: `{key}` must be followed by one name.")
    return values


def _own(kind: str, name: str, heirs: tuple[str, ...] = ()) -> dict[str, Any]:
    """What one file says, without what it inherits."""
    if name not in (known := names(kind)):
        raise InputError(
            f"Unknown {kind[:-1]} {name!r}.{suggestion(name, known)} Choices: {', '.join(known)}."
        )
    files = [file for folder in _folders(kind) if (file := folder / f"{name}.yaml").is_file()]
    if name in heirs:
        raise InputError(f"{files[0]} extends itself: {' extends '.join([*heirs, name])}.")
    own, shipped = (_read(file, file.stat().st_mtime_ns) for file in (files[0], files[-1]))
    _check_kinds(shipped, own, f"{files[0]}: ")
    return copy.deepcopy(own if own is shipped else _filled(own or shipped, shipped))


def _load(kind: str, name: str, heirs: tuple[str, ...] = ()) -> dict[str, Any]:
    own = _own(kind, name, heirs)
    parent = own.pop("extends", None) or own.pop("variant_of", None)
    inherited = _load(kind, parent, (*heirs, name)) if parent else {}
    _check_kinds(inherited, own, f"{name}.yaml: ")
    return merge(inherited, own, tables=False)


def revision(name: str) -> dict[str, Any]:
    """The grid, priors and country tables of one revision, with those of the one it extends."""
    return _load("revisions", name)


def method_for(method: str, data: str) -> dict[str, Any]:
    """One revision's method on another's data, which keeps what it lists in `belongs_to_data`.

    A `variant_of` a revision overrules that list. A data set that `adapts` that revision to itself
    adapts the variant in the same way.
    """
    found, own = revision(method), revision(data)
    changes = _own("revisions", method)
    if varied := changes.pop("variant_of", None):
        if own.get("adapts") == varied:
            adaptation = _own("revisions", data)
            adaptation.pop("extends", None)
            return merge(found, adaptation, tables=False)
        return merge(method_for(varied, data), changes, tables=False)
    for path in own.get("belongs_to_data", ()) if method != data else ():
        *sections, name = path.split(".")
        target: Any = found
        source: Any = own
        for section in sections:
            target, source = (target or {}).get(section), (source or {}).get(section)
        if target is not None and name in (source or {}):
            target[name] = source[name]
    return found


def profile(name: str) -> dict[str, Any]:
    """Chain lengths and the number of trajectories of "quick" or "full"."""
    return _load("profiles", name)
