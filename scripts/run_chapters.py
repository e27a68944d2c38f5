"""Run the chapters for every country and three regions, and list each failure.

python scripts/run_chapters.py [CHAPTER ...] [--places NAME ...] [--processes N]

The cells run in a process that stays warm, with no kernel, and figures are built but not drawn.
A case fails if a cell raises, warns, notes a difference, or shows "nan" or "inf". Each outcome goes
into the log, and a second call skips what passed with the same cells. Delete the log to start anew.
"""

import argparse
import base64
import json
import multiprocessing
import re
import sys
import time
import traceback
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, redirect_stdout
from functools import cache, partial
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import pandas as pd

from wppkit import Run
from wppkit._internal import store
from wppkit.errors import WppkitError, suggestion
from wppkit.page import drawn, outputs

ROOT = Path(__file__).resolve().parents[1]
REGIONS = ("Sub-Saharan Africa", "Europe", "Polynesia")
_NOT_A_NUMBER = re.compile(r"(?<![\w\\])(nan|NaN|inf)\b")


class Case(NamedTuple):
    """One `notebook` for one place, with the other `parameters` that replace its own."""

    notebook: Path
    place: str
    parameters: dict[str, Any]

    @property
    def key(self) -> str:
        return store.fingerprint(cells(self.notebook), self.place, self.parameters)


@cache
def cells(notebook: Path) -> list[tuple[int, str, bool]]:
    """Each code cell's number and source, and whether it holds the parameters."""
    return [
        (number, "".join(cell["source"]), "parameters" in cell["metadata"].get("tags", ()))
        for number, cell in enumerate(json.loads(notebook.read_bytes())["cells"])
        if cell["cell_type"] == "code"
    ]


def share_runs() -> None:
    """Make equal calls of `Run` give one object, so that what it remembers serves every case."""
    made: dict[str, Run] = {}
    start = Run.__init__

    def new(cls: type[Run], *args: Any, **kwargs: Any) -> Run:
        if not isinstance(args[0] if args else kwargs.get("dataset"), str):
            return object.__new__(cls)
        return made.setdefault(repr((args, kwargs)), object.__new__(cls))

    def once(run: Run, *args: Any, **kwargs: Any) -> None:
        if "revision" not in vars(run):
            start(run, *args, **kwargs)

    patch.multiple(Run, __new__=staticmethod(new), __init__=once).start()


def _cause(error: BaseException) -> str:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    ours = [f for f in frames if f.filename.startswith((str(ROOT / "wppkit"), "<cell"))]
    where = f" ({Path(ours[-1].filename).name}:{ours[-1].lineno})" if ours else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}{where}"


def _faults(case: Case, shown: list[dict[str, str]]) -> Iterator[tuple[int, str]]:
    """Run the cells up to the first that raises, and give each fault with its cell."""
    names: dict[str, Any] = {"__name__": "__main__"}
    for number, source, is_parameters in cells(case.notebook):
        before = len(shown)
        with warnings.catch_warnings(record=True) as caught:
            try:
                exec(compile(source, f"<cell {number}>", "exec"), names)
            except Exception as error:
                yield number, _cause(error)
                return
        for one in caught[:1]:
            where = f"{Path(one.filename).name}:{one.lineno}"
            yield number, f"{one.category.__name__}: {one.message} ({where})"
        text = " ".join(output.get("text/markdown", "") for output in shown[before:])
        if found := _NOT_A_NUMBER.search(text):
            yield number, f"It shows “{text[max(found.start() - 40, 0) : found.end()]}”"
        for output in shown[before:]:
            if output["role"] == "difference":
                yield number, output["text/markdown"]
        if is_parameters:
            names |= case.parameters | {"country": case.place}


def _save(shown: Sequence[dict[str, str]], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    parts = []
    for number, output in enumerate(shown):
        if "image/png" in output:
            (folder / f"{number:02}.png").write_bytes(base64.b64decode(output["image/png"]))
        parts.append(output.get("text/markdown", f"![]({number:02}.png)"))
    (folder / "page.md").write_text("\n\n".join(parts), encoding="utf-8")


def attempt(case: Case, save: Path | None = None) -> dict[str, Any]:
    """A case's `faults` and CPU `seconds`. With `save`, its text and figures go in that folder."""
    shown: list[dict[str, str]] = []
    started = time.process_time()

    def show(data: dict[str, str], **metadata: Any) -> None:
        shown.append(data | {"role": metadata["wppkit"]})

    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(StringIO()))
        stack.enter_context(patch.object(outputs, "_show", show))
        if save is None:
            stack.enter_context(patch.object(outputs, "png", lambda figure: b""))
            stack.enter_context(patch.object(drawn, "digest", lambda figure: {}))
        faults = list(_faults(case, shown))
    outcome = {"key": case.key, "chapter": case.notebook.stem, "place": case.place}
    if save is not None:
        _save(shown, save / re.sub(r"\W+", "-", case.place) / case.notebook.stem)
    return outcome | {"faults": faults, "seconds": round(time.process_time() - started, 2)}


def _outcomes(cases: Sequence[Case], save: Path | None, processes: int) -> Iterator[dict[str, Any]]:
    if processes == 1:
        share_runs()
        yield from (attempt(case, save) for case in cases)
        return
    together = len({case.notebook for case in cases}) or 1  # a place's chapters share their steps
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), share_runs) as pool:
        yield from pool.map(partial(attempt, save=save), cases, chunksize=together)


def _logged(log: Path) -> dict[str, dict[str, Any]]:
    lines = log.read_text(encoding="utf-8").splitlines() if log.is_file() else []
    return {one["key"]: one for one in (json.loads(line) for line in lines if line.endswith("}"))}


def _arguments(known: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", help="names or files; default: every chapter")
    parser.add_argument("--places", nargs="+", help="default: every country, and three regions")
    parser.add_argument("--every", type=int, default=1, help="take only each Nth of the places")
    parser.add_argument("--dataset", default="wpp2024")
    parser.add_argument("--profile", default="quick")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--log", type=Path, default=ROOT / "_build" / "chapters.jsonl")
    parser.add_argument("--save", type=Path, help="draw the figures, and keep each page here")
    asked = parser.parse_args()
    for name in asked.chapters:
        if name not in known and not Path(name).is_file():
            parser.error(f"There is no chapter {name!r}.{suggestion(name, known)}")
    if min(asked.every, asked.processes) < 1:
        parser.error("--every and --processes must be at least 1.")
    return asked


def main() -> int:
    known = {file.stem: file for file in sorted(ROOT.glob("notebooks/[!.]*.ipynb"))}
    asked = _arguments(list(known))
    data = Run(asked.dataset, asked.profile).data
    regions = [group.name for group in data.groups.values() if group.name in REGIONS]
    places = asked.places or [*dict.fromkeys(regions), *data.locations["name"]]
    parameters = {"dataset": asked.dataset, "profile": asked.profile}
    cases = [
        Case(known.get(name, Path(name)), data.place(place).name, parameters)
        for place in places[:: asked.every]
        for name in asked.chapters or known
    ]
    done = {} if asked.save else _logged(asked.log)
    waiting = [case for case in cases if case.key not in done or done[case.key]["faults"]]
    asked.log.parent.mkdir(parents=True, exist_ok=True)
    for one in _outcomes(waiting, asked.save, asked.processes):
        done[one["key"]] = one
        with asked.log.open("a", encoding="utf-8") as log:
            log.write(json.dumps(one) + "\n")
        for cell, cause in one["faults"]:
            print(f"{one['chapter']}, {one['place']}, cell {cell}: {cause}", flush=True)
    table = pd.DataFrame(done[case.key] for case in cases)
    summary = table.groupby("chapter").agg(
        places=("place", "size"),
        failed=("faults", lambda faults: sum(map(bool, faults))),
        median_seconds=("seconds", "median"),
        most_seconds=("seconds", "max"),
    )
    print(summary.to_string())
    return int(summary["failed"].any())


if __name__ == "__main__":
    try:
        sys.exit(main())
    except WppkitError as error:
        sys.exit(str(error))
