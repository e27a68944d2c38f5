"""Measure how much of the chapters' code is presentation, and how many of their numbers are tested.

python scripts/measure_notebooks.py [NAME ...]

A line of code is any that is not blank or a comment. It is presentation if its statement uses
`page`, `wppkit.figures` or an f-string, or if it opens an `if` or `for` with nothing else inside.

A stored number is held if nbval compares it, or if it has a tolerance: see `recorded`. Those that
are written are counted apart from those that sum up the data of the figures.
"""

import ast
import sys
from collections import Counter
from collections.abc import Iterator

import nbformat
import recorded
from nbformat import NotebookNode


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


def counts(*names: str) -> dict[str, Counter[str]]:
    """The lines and numbers of these chapters, or of every one, and of `all` together."""
    found = {}
    for name in names or recorded.notebooks():
        notebook = nbformat.read(recorded.notebooks()[name], 4)
        found[name] = recorded.coverage(name, notebook)
        found[name]["lines held"], found[name]["lines"] = presentation(notebook)
    return found | {"all": sum(found.values(), Counter())}


def main(*names: str) -> None:
    print(f"{'':28}{'presentation':>16}{'written, held':>16}{'drawn, held':>16}")
    for name, row in counts(*names).items():
        kinds = "lines", "written", "drawn"
        shares = (f"{row[f'{kind} held'] / (row[kind] or 1):.1%} of {row[kind]}" for kind in kinds)
        print(f"{name:28}" + "".join(f"{share:>16}" for share in shares))


if __name__ == "__main__":
    main(*sys.argv[1:])
