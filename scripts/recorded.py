"""Hold a chapter's sampled numbers, and the data of its figures, to those that it has stored.

nbval compares all words, and the numbers that no Markov chain has touched. The rest are compared
here, each within a multiple of its Monte Carlo error, which is its spread over several seeds.
"""

import json
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from nbformat import NotebookNode
from scipy import stats

from wppkit.core.types import Floats
from wppkit.page import SAMPLED
from wppkit.report.kernel import Kernel

ROOT = Path(__file__).resolve().parents[1]
ERRORS = ROOT / "tests" / "monte_carlo"
NUMBER = re.compile(r"[-−+]?\d[\d,]*(?:\.\d+)?")
FALSE_ALARM = 1e-4  # the chance that another seed takes a number beyond its tolerance
_LAST_DIGITS = 2  # by which rounding may move a sampled number
_DRAWN = 1e-3  # the share of its axis by which any figure's data may move
_UNDRAWN = "import wppkit.page; wppkit.page.outputs.png = lambda figure: b''"


def notebooks() -> dict[str, Path]:
    """Every chapter's file by name."""
    files = [*sorted(ROOT.glob("notebooks/[!.]*.ipynb")), *ROOT.glob("book/[!.]*.ipynb")]
    return {file.stem: file for file in files}


def rerun(kernel: Kernel, file: Path, first: str = "", **parameters: Any) -> NotebookNode:
    """Execute a chapter after the code `first`. Its figures keep their data, but are not drawn."""
    notebook = nbformat.read(file, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(f"{_UNDRAWN}\n{first}"))
    executed = kernel.execute(notebook, parameters)
    executed.cells = [c for c in executed.cells[1:] if "injected-parameters" not in tags(c)]
    return executed


def tags(cell: NotebookNode) -> Sequence[str]:
    return cell.metadata.get("tags", ())


def text(output: NotebookNode) -> str:
    """What an output says in words."""
    data = output.get("data", {})
    return str(data.get("text/markdown") or data.get("text/plain") or output.get("text", ""))


def role(output: NotebookNode) -> str:
    return str(output.get("metadata", {}).get("wppkit"))


def notes(notebook: NotebookNode, *roles: str) -> list[str]:
    """What the outputs of these roles say: "difference" and "otherwise" are failed checks."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [text(output) for output in outputs if role(output) in roles]


@dataclass(frozen=True)
class Line:
    """The numbers of a paragraph, of a table's row, or of one thing that a figure draws.

    Attributes:
        least: The tolerance of each, before any Monte Carlo error.
        pools: For each, a name that it shares with numbers of a like error, as in its column.
    """

    values: Floats
    least: Floats
    pools: list[str]
    sampled: bool
    drawn: bool = False


def _name(words: str) -> str:
    masked = NUMBER.sub("#", words)
    return f"{masked[:40]} {zlib.crc32(masked.encode()):08x}"


def _written(words: str) -> Iterator[tuple[str, Line]]:
    title = _name(words.partition("\n")[0])
    for row in words.splitlines():
        if found := NUMBER.findall(row):
            values = np.array([float(x.replace(",", "").replace("−", "-")) for x in found])
            least = np.array([_LAST_DIGITS * 0.1 ** len(x.partition(".")[2]) for x in found])
            key = f"{title}: {_name(row)}"
            columns = [
                f"{title if row[0] == '|' else key} {len(found) - i}" for i in range(len(found))
            ]
            yield key, Line(values, least, columns, SAMPLED in words)


def _drawn(digest: dict[str, str], caption: str) -> Iterator[tuple[str, Line]]:
    found = {thing: np.array(values.split(), float) for thing, values in digest.items()}
    axes = {thing: (thing.split()[0], thing[-1]) for thing in found}
    for thing, values in found.items():
        scale = max(np.abs(found[other]).max() for other in found if axes[other] == axes[thing])
        key = f"{_name(caption)}: {thing}"
        least = np.full(len(values), _DRAWN * scale + 1e-9)
        yield key, Line(values, least, [key] * len(values), SAMPLED in caption, True)


def lines(outputs: Sequence[NotebookNode]) -> dict[str, Line]:
    """The numbers of one cell's outputs, under names that do not depend on those numbers."""
    found, seen = {}, Counter[str]()
    for output, following in zip(outputs, [*outputs[1:], *outputs[-1:]], strict=True):
        digest = output.get("metadata", {}).get("drawn")
        for key, line in _drawn(digest, text(following)) if digest else _written(text(output)):
            seen[key] += 1
            found[f"{key} {seen[key]}"] = line
    return found


def _all_lines(notebook: NotebookNode) -> dict[str, Line]:
    return {k: v for cell in notebook.cells for k, v in lines(cell.get("outputs", [])).items()}


def measure(runs: Sequence[NotebookNode]) -> dict[str, Any]:
    """The Monte Carlo errors of a chapter, from executions with different seeds.

    A few seeds can make an error look too small, so none is less than is usual in its pool, both
    as an amount and as a share of the number.
    """
    first, *others = map(_all_lines, runs)
    spreads = {}
    pools: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for key, line in first.items():
        if (line.sampled or line.drawn) and all(key in other for other in others):
            values = [line.values, *(other[key].values for other in others)]
            spreads[key] = np.std(np.array(values) - line.values, axis=0, ddof=1)
            for pool, value, error in zip(line.pools, line.values, spreads[key], strict=True):
                pools[pool] += [(error, error / max(abs(value), error))] if error else []
    usual = {pool: np.median(found or [(0, 0)], axis=0) for pool, found in pools.items()}
    errors = {}
    for key, own in spreads.items():
        amount, share = np.transpose([usual[pool] for pool in first[key].pools])
        floor = np.minimum(amount, share * np.abs(first[key].values))
        errors[key] = " ".join(f"{error:.2g}" for error in np.maximum(own, floor))
    return {"seeds": len(runs), "errors": errors}


class Tolerances:
    """How far each stored number of a chapter may be from that of a new execution."""

    def __init__(self, name: str, stored: NotebookNode) -> None:
        file = ERRORS / f"{name}.json"
        found = json.loads(file.read_bytes() if file.is_file() else "{}")
        self._errors: dict[str, str] = found.get("errors", {})
        # Both numbers have the error, and the error is itself an estimate.
        self._multiple = np.sqrt(2) * stats.t.isf(FALSE_ALARM / 2, found.get("seeds", 2) - 1)
        self._has_chains = any(line.sampled for line in _all_lines(stored).values())

    def of(self, key: str, line: Line) -> Floats | None:
        """None if the numbers are nbval's to compare, or if their errors have not been measured."""
        if key in self._errors and (line.sampled or line.drawn):
            return line.least + self._multiple * np.array([*map(float, self._errors[key].split())])
        return line.least if line.drawn and not self._has_chains else None

    def faults(self, stored: Sequence[NotebookNode], new: Sequence[NotebookNode]) -> list[str]:
        """The numbers of a cell's `new` outputs that are too far from the `stored` ones."""
        now, found = lines(new), []
        for key, line in lines(stored).items():
            if (allowed := self.of(key, line)) is None:
                continue
            if key not in now:  # nbval misses words; a list of the largest may lose a row
                found += [f"{key} is not drawn"] if line.drawn and not line.sampled else []
            elif (np.abs(now[key].values - line.values) > allowed).any():
                found.append(f"{key}: {now[key].values} is not {line.values} ± {allowed.round(6)}")
        return found


def _compared(outputs: Iterable[NotebookNode]) -> list[str]:
    """What nbval compares under the rule of tests/nbval_sanitize.cfg, but for the seed."""
    found = (text(output) for output in outputs if role(output) != "header")
    return [NUMBER.sub("#", words) if SAMPLED in words else words for words in found]


def faults(name: str, stored: NotebookNode, new: NotebookNode) -> list[str]:
    """All that `make test` would hold against a whole execution of a chapter."""
    tolerances, found = Tolerances(name, stored), []
    for number, (old, cell) in enumerate(zip(stored.cells, new.cells, strict=True)):
        before, after = old.get("outputs", []), cell.get("outputs", [])
        own = tolerances.faults(before, after)
        if "nbval-ignore-output" not in tags(old) and _compared(before) != _compared(after):
            own.append("its text differs")
        found += [f"cell {number}: {fault}" for fault in own]
    return found


def coverage(name: str, stored: NotebookNode) -> Counter[str]:
    """How many numbers are `written` and `drawn`, and how many of each are `held`."""
    tolerances, counts = Tolerances(name, stored), Counter[str]()
    for cell in stored.cells:
        outputs = cell.get("outputs", [])
        for key, line in lines(outputs).items():
            is_exact = not (line.sampled or line.drawn or "nbval-ignore-output" in tags(cell))
            kind = "drawn" if line.drawn else "written"
            counts[kind] += len(line.values)
            if is_exact or tolerances.of(key, line) is not None:
                counts[f"{kind} held"] += len(line.values)
    return counts
