"""Progress bars, which only the command line turns on: a notebook's page never shows one."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")
_shown = False


def show(on: bool = True) -> None:
    """Turn progress bars on or off for this process."""
    global _shown
    _shown = on


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """Iterate over `items`, with a bar on standard error if bars are on."""
    if not _shown:
        return items
    return tqdm(items, description, total, mininterval=1, ncols=90)
