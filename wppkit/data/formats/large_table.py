"""The numeric columns of an R data frame that is too large for `rdata`.

`rdata` makes a Python object of every string, which for tens of millions of them takes many
minutes and gigabytes. This reader streams the file and steps over the text.
"""

import lzma
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wppkit._internal.compiling import njit
from wppkit.errors import InputError

# Type codes of R's serialisation format.
_SYMBOL, _PAIR, _CHARACTERS, _LOGICAL = 1, 2, 9, 10
_INTEGER, _REAL, _STRINGS, _LIST = 13, 14, 16, 19
_NULL, _REFERENCE, _POINTER = 254, 255, 22
_HAS_ATTRIBUTES = 1 << 9
_MOST_NAMES = 10_000  # a vector of strings up to this long is kept: it may name the columns
_CHUNK = 1 << 22


def numeric_columns(file: Path) -> pd.DataFrame:
    """The columns of doubles of the data frame in an xz-compressed .rds file."""
    with lzma.open(file) as stream:
        reader = _Reader(stream, file)
        if reader.take(2) != b"X\n":
            raise InputError(f"{file} is not a binary .rds file.")
        version, _, _ = reader.integer(), reader.integer(), reader.integer()
        if version == 3:
            reader.take(reader.integer())  # the name of the encoding
        columns, attributes = reader.item()
    return pd.DataFrame(
        {
            name: values
            for name, (values, _) in zip(attributes["names"][0], columns, strict=True)
            if isinstance(values, np.ndarray)
        },
        copy=False,
    )


@njit(cache=True, nogil=True)
def _step_over_strings(buffer: np.ndarray, position: int, count: int) -> tuple[int, int]:
    """Pass whole strings (4 bytes of flags, 4 of length, the text): the position and count left."""
    while count and position + 8 <= len(buffer):
        length = 0
        if buffer[position + 4] != 255:  # a length of -1 is NA
            for byte in buffer[position + 4 : position + 8]:
                length = 256 * length + byte
        if position + 8 + length > len(buffer):
            break
        position, count = position + 8 + length, count - 1
    return position, count


class _Reader:
    def __init__(self, stream: lzma.LZMAFile, file: Path) -> None:
        self.stream, self.file, self.buffer, self.position = stream, file, b"", 0
        self.remembered: list[Any] = []

    def refill(self) -> None:
        if not (more := self.stream.read(_CHUNK)):
            raise InputError(f"{self.file} ends in the middle of its table.")
        self.buffer, self.position = self.buffer[self.position :] + more, 0

    def take(self, size: int) -> bytes:
        while self.position + size > len(self.buffer):
            self.refill()
        self.position += size
        return self.buffer[self.position - size : self.position]

    def integer(self) -> int:
        return int.from_bytes(self.take(4), "big", signed=True)

    def item(self) -> tuple[Any, dict[str, Any]]:
        """The next object and its attributes. What is not needed comes back as None."""
        flags = self.integer()
        kind = flags & 255
        if kind == _NULL:
            return {}, {}
        if kind == _REFERENCE:
            return self.remembered[(flags >> 8) - 1], {}
        if kind == _SYMBOL:
            self.remembered.append(self.item()[0])
            return self.remembered[-1], {}
        if kind == _PAIR:
            tag = self.item()[0] if flags & (1 << 10) else None
            return {tag: self.item(), **self.item()[0]}, {}
        value = self.content(kind)
        return value, self.item()[0] if flags & _HAS_ATTRIBUTES else {}

    def content(self, kind: int) -> Any:
        if kind == _POINTER:  # a data.table's reference to itself
            self.remembered.append(None)
            return self.item(), self.item()
        if kind not in (_CHARACTERS, _LOGICAL, _INTEGER, _REAL, _STRINGS, _LIST):
            raise InputError(f"{self.file} holds an R object of type {kind}, which is not read.")
        size = max(self.integer(), 0)
        if kind == _CHARACTERS:
            return self.take(size).decode(errors="replace")
        if kind == _REAL:
            return np.frombuffer(self.take(8 * size), ">f8").astype(float)
        if kind == _LIST:
            return [self.item() for _ in range(size)]
        if kind != _STRINGS:
            self.take(4 * size)
        elif size <= _MOST_NAMES:
            return [self.item()[0] for _ in range(size)]
        else:
            while size:
                view = np.frombuffer(self.buffer, np.uint8)
                self.position, size = _step_over_strings(view, self.position, size)
                if size:
                    self.refill()
        return None
