"""Write a file or folder whole or not at all."""

import re
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_ABANDONED_AFTER = 86_400  # seconds; a younger draft may be that of a command still at work


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _clear_leftovers(target: Path) -> None:
    """Remove what killed processes left when they were replacing the folder `target`."""
    form = re.compile(rf"\.draft-[0-9a-f]{{8}}-{re.escape(target.name)}(-old)?")
    for path in target.parent.glob(".draft-*"):
        with suppress(OSError):
            match = form.fullmatch(path.name)
            if match and (match[1] or time.time() - path.stat().st_mtime > _ABANDONED_AFTER):
                _remove(path)


@contextmanager
def naming(target: Path) -> Iterator[None]:
    """Make a system error name `target` if it names no file, or only a draft."""
    try:
        yield
    except OSError as error:
        if error.errno and ".draft-" in str(error.filename or ".draft-"):
            error.filename, error.filename2 = str(target), None
        raise


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary path beside `target`, and move it into place if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".draft-{uuid.uuid4().hex[:8]}-{target.name}")
    old = draft.with_name(draft.name + "-old")
    try:
        with naming(target):
            yield draft
            if draft.is_dir() and target.is_dir():
                target.rename(old)
            draft.replace(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        _remove(draft)
    if target.is_dir():
        _clear_leftovers(target)
