"""Re-record the stored outputs of the chapters on the starter.

python scripts/record_notebooks.py [NAME ...]
"""

import argparse
import os
import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from wppkit._internal import atomic
from wppkit.errors import suggestion
from wppkit.report.kernel import Kernel, tidy

ROOT = Path(__file__).resolve().parents[1]
_TERM = re.compile(r"\{term\}`(?P<text>[^`<]+?)(?:\s*<(?P<term>[^`]+)>)?`")


def with_glossary(notebook: NotebookNode) -> NotebookNode:
    """End a notebook with the definitions of its terms, for JupyterLab. The book has its own."""
    glossary = (ROOT / "book" / "glossary.md").read_text(encoding="utf-8")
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
    with atomic.replacing(file) as draft:
        nbformat.write(tidy(with_glossary(notebook)), draft)


def main() -> int:
    files = [*sorted(ROOT.glob("notebooks/[!.]*.ipynb")), *ROOT.glob("book/[!.]*.ipynb")]
    known = {file.stem: file for file in files}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every chapter")
    names = [Path(name).stem for name in parser.parse_args().names] or list(known)
    for name in set(names) - set(known):
        parser.error(f"There is no chapter {name!r}.{suggestion(name, known)}")
    os.environ.pop("WPPKIT_DATA", None)
    failed = False
    for name in names:
        try:
            record(known[name])
            print(f"{name}: {known[name].stat().st_size / 1e3:.0f} kB")
        except (CellExecutionError, RuntimeError) as error:
            print(f"{name} is unchanged, because {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
