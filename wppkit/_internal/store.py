"""The run store: each stage's result, kept under a key made of its inputs and its code."""

import dataclasses
import hashlib
import re
import zlib
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from types import EllipsisType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from filelock import FileLock
from pydantic import BaseModel

from wppkit._internal import atomic, netcdf, paths
from wppkit._internal.source_code import UnkeyableError, description, is_code

_PLAIN = str | bytes | int | float | range | slice | Path | EllipsisType
_LAZY_ABOVE = 250e6  # bytes; a larger result is read from disk as its parts are used
_HELD_BELOW = 8e6  # bytes; a smaller one is held, since to copy it is far quicker than to open it
_PIECE, _SEAL = 2**20, 4  # bytes


def _feed(digest: Any, value: Any) -> None:
    digest.update(f"<{type(value).__name__}>".encode())
    if hasattr(type(value), "fingerprint"):
        digest.update(value.fingerprint.encode())
    elif is_code(value):
        _feed(digest, description(value))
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
    elif value is None or isinstance(value, _PLAIN):
        digest.update(repr(value).encode())
    else:
        raise UnkeyableError(f"A {type(value).__name__} cannot be part of a stage's key.")


def fingerprint(*values: Any) -> str:
    """A checksum of the content of arrays, tables, settings and plain values."""
    digest = hashlib.sha256()
    _feed(digest, values)
    return digest.hexdigest()[:32]


def opened(file: Path, lazily: bool) -> xr.Dataset:
    """A stored result, read without HDF5's lock.

    No stored file is changed in place. A process that another thread starts during the writing,
    such as a notebook's kernel, inherits the writer's lock, and would keep readers out.
    """
    how: dict[str, Any] = {"engine": "h5netcdf", "driver_kwds": {"locking": False}}
    if lazily:
        return xr.open_dataset(file, cache=False, decode_timedelta=False, **how)
    return xr.load_dataset(file, decode_timedelta=False, **how)


def _seal(file: Path, length: int) -> bytes:
    """A checksum of the first `length` bytes. It is stored after them, where HDF5 never looks."""
    value = 0
    with file.open("rb") as stream:
        for start in range(0, length, _PIECE):
            value = zlib.crc32(stream.read(min(_PIECE, length - start)), value)
    return value.to_bytes(_SEAL, "little")


@lru_cache(maxsize=4096)
def _is_sound(file: Path, size: int, *stamp: int) -> bool:
    """Whether a file matches its seal, or ends where its HDF5 header says and so has none."""
    with file.open("rb") as stream:
        header = stream.read(48)
        stream.seek(size - _SEAL)
        seal = stream.read()
    end = header[40:48] if header[8] == 0 else header[28:36]  # by the header's version
    return int.from_bytes(end, "little") == size or seal == _seal(file, size - _SEAL)


@lru_cache(maxsize=32)
def _held(file: Path, *stamp: int) -> xr.Dataset:
    return opened(file, lazily=False)


def read(file: Path, lazily: bool = False) -> xr.Dataset | None:
    """A stored result, or None if it is absent or damaged. A large one is always read lazily."""
    try:
        status = file.stat()
        if _is_sound(file, *(stamp := (status.st_size, status.st_mtime_ns, status.st_ino))):
            if (lazily := lazily or status.st_size > _LAZY_ABOVE) or status.st_size > _HELD_BELOW:
                return opened(file, lazily)
            return _held(file, *stamp).copy(deep=True)
    except MemoryError:
        raise
    except Exception:  # HDF5 reports damage with errors of every type
        pass
    return None


def write(result: xr.Dataset, file: Path) -> None:
    """Write a result whole or not at all."""
    with atomic.replacing(file) as draft:
        netcdf.write(result, draft)
        seal = _seal(draft, draft.stat().st_size)
        with draft.open("ab") as stream:
            stream.write(seal)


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


class Stage:
    """A call whose result is stored. Its key is the function's code and every argument.

    An argument may be another stage. It is keyed without being computed, and the function gets its
    result. A function that takes a `Run` is keyed by all of the run that can change a number.
    """

    def __init__(self, function: Callable[..., xr.Dataset], *args: Any, **kwargs: Any) -> None:
        self.function, self.args, self.kwargs = function, args, kwargs

    @cached_property
    def fingerprint(self) -> str:
        """The key."""
        values = [*self.args, *self.kwargs.values()]
        if not str(self.function.__module__).startswith("wppkit."):
            values = [*map(description, values)]
        return fingerprint(self.function, [*self.kwargs], values)

    @property
    def file(self) -> Path:
        """The file that holds, or will hold, the result."""
        name = f"{self.function.__module__.removeprefix('wppkit.')}.{self.function.__name__}"
        return paths.cache() / "runs" / re.sub(r"[^\w.]", "", name) / f"{self.fingerprint}.nc"

    def result(self) -> xr.Dataset:
        """The result, computed on first need and read from the store afterwards."""
        return obtain(self.file, lambda: _call(self.function, self.args, self.kwargs))


def _call(function: Callable[..., xr.Dataset], args: tuple, kwargs: dict[str, Any]) -> xr.Dataset:
    def given(value: Any) -> Any:
        return value.result() if isinstance(value, Stage) else value

    return function(*map(given, args), **{name: given(value) for name, value in kwargs.items()})


def cached(function: Callable[..., xr.Dataset], *args: Any, **kwargs: Any) -> xr.Dataset:
    """The result of `Stage(function, *args, **kwargs)`.

    A user's function that reads something which cannot be keyed, such as a file, is called anew.
    """
    try:
        fingerprint(function)
    except UnkeyableError:
        return _call(function, args, kwargs)
    return Stage(function, *args, **kwargs).result()


def location(function: Callable[..., Any], *key: Any) -> Path:
    """The file of a stage that a program keys by hand."""
    return Stage(function, *key).file
