"""The run store: each stage's result, kept under a key made of its inputs and its code."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from filelock import FileLock
from pydantic import BaseModel

from wppkit import atomic, paths
from wppkit.source_code import code_version

_LAZY_ABOVE = 250e6  # bytes; a larger result is read from disk as its parts are used


def _feed(digest: Any, value: Any) -> None:
    digest.update(f"<{type(value).__name__}>".encode())
    if hasattr(type(value), "fingerprint"):
        digest.update(value.fingerprint.encode())
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufmM":
        digest.update(f"{value.dtype}{value.shape}".encode())
        digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
    elif isinstance(value, np.ndarray | np.generic | pd.Index | pd.api.extensions.ExtensionArray):
        _feed(digest, value.tolist())
    elif isinstance(value, xr.Variable):
        _feed(digest, (value.dims, np.asarray(value)))
    elif isinstance(value, xr.DataArray):
        _feed(digest, (value.variable, dict(value.coords.variables), value.attrs))
    elif isinstance(value, xr.Dataset):
        _feed(digest, (dict(value.variables), value.attrs))
    elif isinstance(value, pd.Series):
        _feed(digest, (value.index, value.to_numpy()))
    elif isinstance(value, pd.DataFrame):
        _feed(digest, [value.index, *((name, c.to_numpy()) for name, c in value.items())])
    elif isinstance(value, BaseModel):
        _feed(digest, dict(value))
    elif dataclasses.is_dataclass(value):
        _feed(digest, {f.name: getattr(value, f.name) for f in dataclasses.fields(value)})
    elif isinstance(value, Mapping):
        _feed(digest, sorted(value.items(), key=lambda item: repr(item[0])))
    elif isinstance(value, set | frozenset):
        _feed(digest, sorted(value, key=repr))
    elif isinstance(value, list | tuple):
        digest.update(str(len(value)).encode())
        for item in value:
            _feed(digest, item)
    elif value is None or isinstance(value, str | bytes | int | float | range | slice | Path):
        digest.update(repr(value).encode())
    else:
        raise TypeError(f"A {type(value).__name__} cannot be part of a stage's key.")


def fingerprint(*values: Any) -> str:
    """A checksum of the content of arrays, tables, settings and plain values."""
    digest = hashlib.sha256()
    _feed(digest, values)
    return digest.hexdigest()[:32]


def location(function: Callable[..., Any], *key: Any) -> Path:
    """The file that holds, or will hold, the result of `function` for `key`."""
    name = f"{function.__module__.removeprefix('wppkit.')}.{function.__name__}"
    return (
        paths.cache() / "runs" / name / f"{fingerprint(code_version(function.__module__), key)}.nc"
    )


def opened(file: Path, lazily: bool) -> xr.Dataset:
    """A stored result, read without HDF5's lock.

    No stored file is changed in place. A process that another thread starts during the writing,
    such as a notebook's kernel, inherits the writer's lock, and would keep readers out.
    """
    how: dict[str, Any] = {"engine": "h5netcdf", "driver_kwds": {"locking": False}}
    if lazily:
        return xr.open_dataset(file, cache=False, decode_timedelta=False, **how)
    return xr.load_dataset(file, decode_timedelta=False, **how)


def read(file: Path) -> xr.Dataset | None:
    """A stored result, or None if it is absent or unreadable."""
    try:
        return opened(file, lazily=file.stat().st_size > _LAZY_ABOVE)
    except (OSError, ValueError, KeyError):
        return None


def write(result: xr.Dataset, file: Path) -> None:
    """Write a result whole or not at all."""
    with atomic.replacing(file) as draft:
        result.drop_encoding().to_netcdf(draft, engine="h5netcdf")


def obtain(file: Path, compute: Callable[[], xr.Dataset]) -> xr.Dataset:
    """The result in `file`, computed first if need be. A second process waits for the first."""
    if (result := read(file)) is None:
        file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(file.with_suffix(".lock")):
            if (result := read(file)) is None:
                for abandoned in file.parent.glob(f".draft-*-{file.name}"):
                    abandoned.unlink()
                write(compute(), file)
                result = read(file)
    if result is None:
        raise OSError(f"{file} was written, but cannot be read back.")
    return result


def cached(function: Callable[..., xr.Dataset], *args: Any, **kwargs: Any) -> xr.Dataset:
    """`function(*args, **kwargs)`, computed on first need and read from the store afterwards."""
    return obtain(location(function, args, kwargs), lambda: function(*args, **kwargs))
