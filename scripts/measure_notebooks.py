"""Measure how much of the chapters' code is presentation.

python scripts/measure_notebooks.py [NAME ...]

A line of code is any that is not blank or a comment. It is presentation if its statement uses
`page`, `wppkit.figures` or an f-string, or if it opens an `if` or `for` with nothing else inside.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]


def _shows(statement: ast.stmt, names: set[str]) -> bool:
    if isinstance(statement, ast.If | ast.For):
        return all(_shows(inner, names) for inner in statement.body + statement.orelse)
    if hasattr(statement, "body"):
        return False
    nodes = ast.walk(statement)
    return any(isinstance(n, ast.JoinedStr) or getattr(n, "id", None) in names for n in nodes)


def _drawers(tree: ast.Module) -> Iterator[str]:
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and str(node.module).startswith("wppkit.figures"):
            yield from (alias.asname or alias.name for alias in node.names)


def presentation(notebook: NotebookNode) -> tuple[int, int]:
    """The lines of presentation, and all lines of code."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    tree = ast.parse(code)
    names = {"page", *_drawers(tree)}
    lines = {i for i, line in enumerate(code.split("\n"), 1) if line.strip()[:1] not in ("", "#")}
    statements = (s for s in ast.walk(tree) if isinstance(s, ast.stmt) and _shows(s, names))
    shown = {i for s in statements for i in range(s.lineno, (s.end_lineno or 0) + 1)}
    return len(shown & lines), len(lines)


def main(*names: str) -> None:
    files = [*sorted(ROOT.glob("notebooks/[!.]*.ipynb")), *ROOT.glob("book/[!.]*.ipynb")]
    notebooks = {f.stem: nbformat.read(f, 4) for f in files if f.stem in names or not names}
    rows = {name: presentation(notebook) for name, notebook in notebooks.items()}
    rows["all"] = tuple(map(sum, zip(*rows.values(), strict=True)))  # type: ignore[assignment]
    for name, (shown, lines) in rows.items():
        print(f"{name:28}{shown / lines:5.0%} of {lines:5} lines are presentation")


if __name__ == "__main__":
    main(*sys.argv[1:])
