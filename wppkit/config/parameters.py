"""The YAML files of `parameters/`: each revision's method, and each profile's effort."""

import copy
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from wppkit._internal import paths
from wppkit.errors import InputError, suggestion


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
    for key, value in changes.items():
        if key not in base and base and all(isinstance(name, str) for name in base):
            known = [at + name for name in base]
            raise InputError(f"Unknown parameter '{at}{key}'.{suggestion(f'{at}{key}', known)}")
        if isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
            changed(base[key], value, f"{at}{key}.")
    return merge(base, _with_codes(changes))


def _with_codes(changes: Any) -> Any:
    """JSON, and so a notebook's parameters, turns UN codes used as keys into text: undo that."""
    if not isinstance(changes, Mapping):
        return changes
    return {int(k) if str(k).isdecimal() else k: _with_codes(v) for k, v in changes.items()}


def names(kind: str) -> list[str]:
    """The names of the "revisions" or the "profiles"."""
    folder = paths.book_source() / "parameters" / kind
    return sorted(file.stem for file in folder.glob("[!.]*.yaml"))


@cache
def _read(file: Path, stamp: int) -> dict[str, Any]:
    try:
        values = yaml.load(file.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{file} is not valid YAML: {error}") from error
    if not isinstance(values, dict):
        raise InputError(f"{file} must consist of lines such as `extends: NAME`.")
    return values


def _load(kind: str, name: str, heirs: tuple[str, ...] = ()) -> dict[str, Any]:
    if name not in (known := names(kind)):
        raise InputError(
            f"Unknown {kind[:-1]} {name!r}.{suggestion(name, known)} Choices: {', '.join(known)}."
        )
    file = paths.book_source() / "parameters" / kind / f"{name}.yaml"
    if name in heirs:
        raise InputError(f"{file} extends itself: {' extends '.join([*heirs, name])}.")
    own = copy.deepcopy(_read(file, file.stat().st_mtime_ns))
    parent = own.pop("extends", None)
    return merge(_load(kind, parent, (*heirs, name)), own, tables=False) if parent else own


def revision(name: str) -> dict[str, Any]:
    """The grid, priors and country tables of one revision, with those of the one it extends."""
    return _load("revisions", name)


def method_for(method: str, data: str) -> dict[str, Any]:
    """One revision's method on another's data, which keeps what it lists in `belongs_to_data`."""
    found, own = revision(method), revision(data)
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
