"""Re-record the stored outputs of the chapters on the starter.

python scripts/record_notebooks.py [NAME ...]
python scripts/record_notebooks.py --errors [NAME ...]

With --errors, the chapters stay as they are, and other seeds measure the Monte Carlo error
of each sampled number. That is needed again when a sampled output's words change.
"""

import argparse
import json
import os
import re
import sys
from pathlib import Path

import nbformat
import recorded
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from papermill.exceptions import PapermillExecutionError

from wppkit._internal import atomic
from wppkit.errors import suggestion
from wppkit.page import SAMPLED
from wppkit.report.kernel import Kernel, tidy

_TERM = re.compile(r"\{term\}`(?P<text>[^`<]+?)(?:\s*<(?P<term>[^`]+)>)?`")


def with_glossary(notebook: NotebookNode) -> NotebookNode:
    """End a notebook with the definitions of its terms, for JupyterLab. The book has its own."""
    glossary = (recorded.ROOT / "book" / "glossary.md").read_text(encoding="utf-8")
    entries = {m[1].lower(): m[0] for m in re.finditer(r"(?m)^(\w.*)\n(?:  .*\n)+", glossary)}
    cells = [cell for cell in notebook.cells if "terms" not in cell.metadata.get("tags", ())]
    found = (match for cell in cells for match in _TERM.finditer(cell.source))
    if used := sorted({" ".join((m["term"] or m["text"]).lower().split()) for m in found}):
        plain = _TERM.sub(r"\g<text>", "\n".join(entries[term] for term in used))
        listed = re.sub(r"(?m)^(\w.*\n)  ", r"\1: ", plain)
        tags = {"tags": ["remove-cell", "terms"]}
        cells.append(new_markdown_cell(f"## Terms\n\n:::{{glossary}}\n{listed}:::", metadata=tags))
    notebook.cells = cells
    return notebook


def record(file: Path) -> None:
    """Execute a notebook as nbval will, in its own folder, and store it."""
    notebook = nbformat.read(file, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        kernel_manager_class=Kernel,
        coalesce_streams=True,
        startup_timeout=600,
        resources={"metadata": {"path": str(file.parent)}},
    ).execute()
    for number, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise RuntimeError(f"cell {number} warns:\n{output.text}")
    if failed := recorded.notes(notebook, "difference", "otherwise"):
        raise RuntimeError(f"a check fails: {failed[0]}")
    with atomic.replacing(file) as draft:
        nbformat.write(tidy(with_glossary(notebook)), draft)


def record_errors(kernel: Kernel, file: Path, seeds: int) -> str:
    """Store a chapter's Monte Carlo errors. Say where another seed would fail nbval."""
    stored, target = nbformat.read(file, as_version=4), recorded.ERRORS / f"{file.stem}.json"
    if not any(SAMPLED in recorded.text(o) for c in stored.cells for o in c.get("outputs", ())):
        target.unlink(missing_ok=True)
        return "nothing is sampled"
    others = [recorded.rerun(kernel, file, seed=seed) for seed in range(2, seeds + 1)]
    with atomic.replacing(target) as draft:
        found = json.dumps(recorded.measure([stored, *others]), indent=0, ensure_ascii=False)
        draft.write_text(found + "\n", encoding="utf-8")
    faults = (fault for other in others for fault in recorded.faults(file.stem, stored, other))
    return "; ".join(["measured", *dict.fromkeys(faults)])


def main() -> int:
    known = recorded.notebooks()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every chapter")
    parser.add_argument("--errors", action="store_true", help="measure the Monte Carlo errors")
    parser.add_argument("--seeds", type=int, choices=range(4, 31), default=8, metavar="4..30")
    asked = parser.parse_args()
    names = [Path(name).stem for name in asked.names] or list(known)
    for name in set(names) - set(known):
        parser.error(f"There is no chapter {name!r}.{suggestion(name, known)}")
    os.environ.pop("WPPKIT_DATA", None)
    kernel, failed = Kernel(), False
    for name in names:
        try:
            if asked.errors:
                print(f"{name}: {record_errors(kernel, known[name], asked.seeds)}", flush=True)
            else:
                record(known[name])
                print(f"{name}: {known[name].stat().st_size / 1e3:.0f} kB", flush=True)
        except (CellExecutionError, PapermillExecutionError, RuntimeError) as error:
            print(f"{name} is unchanged, because {error}", file=sys.stderr)
            failed = True
    kernel.close()
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
