"""Write NetCDF files so that a full disk is an ordinary error.

HDF5 cannot close a file after a failed write, and takes the process down with it. Here it never
learns of the failure, which is raised once the file is closed.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr


class _Unfailing(io.FileIO):
    """A file that keeps in memory what the disk did not take, and the first `error`."""

    def __init__(self, file: Path) -> None:
        super().__init__(file, "w+")
        self.error: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def write(self, content: Any) -> int:
        view, start, done = memoryview(content).cast("B"), self.tell(), 0
        try:
            while self.error is None and done < len(view):
                done += super().write(view[done:])
        except OSError as error:
            self.error = error.with_traceback(None)
        if self.error:
            self._unwritten.append((start, bytes(view)))
            self.seek(start + len(view))
        return len(view)

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self.tell()
        count = super().readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        for at, content in self._unwritten:
            first, end = max(at, start), min(at + len(content), start + len(view))
            if first < end:
                view[first - start : end - start] = content[first - at : end - at]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.error = self.error or error
        return size or 0

    def check(self) -> None:
        if self.error:
            raise self.error


@contextmanager
def writing(file: Path) -> Iterator[Callable[..., None]]:
    """Yield `add(dataset, group=None, encoding=None)`. The file stays open between the calls."""
    import h5netcdf

    with _Unfailing(file) as stream:
        with h5netcdf.File(stream, "w", decode_vlen_strings=True) as root:

            def add(dataset: xr.Dataset, group: str | None = None, encoding: Any = None) -> None:
                target = xr.backends.H5NetCDFStore(root, group=group, mode="w", lock=False)
                dataset.drop_encoding().compute().dump_to_store(target, encoding=encoding)
                stream.check()

            yield add
        stream.check()


def write(dataset: xr.Dataset, file: Path) -> None:
    """Write one dataset."""
    with writing(file) as add:
        add(dataset)
