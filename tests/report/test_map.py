"""The book's map and bibliography name only what exists, and leave out no figure or cited work."""

import ast
import json
import re
from functools import cache
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
FIGURES = [*(f"I.{n}" for n in range(1, 7)), *(f"II.{n}" for n in range(1, 13)), "A.1"]
MAP = (ROOT / "book" / "map.md").read_text(encoding="utf-8")
ROWS = [line[2:-2].split(" | ") for line in MAP.splitlines() if line.startswith("| ")]
SECTIONS = [row for row in ROWS if len(row) == 3 and row[0] != "Section"]
CODE = [row[2].split(" tested in ") for row in SECTIONS if row[2] != "none"]


def defined(file):
    body = ast.parse(file.read_bytes()).body if file.is_file() else []
    return {node.name for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef)}


def chapter(link):
    return re.fullmatch(r"\[.+\]\(\.\./(notebooks/\w+)\.ipynb\)", link)[1]


def cells(name):
    return json.loads((ROOT / f"{name}.ipynb").read_bytes())["cells"]


def test_each_chapter_is_in_the_book():
    parts = yaml.safe_load((ROOT / "_toc.yml").read_bytes())["parts"]
    listed = {entry["file"] for part in parts for entry in part["chapters"]}
    named = {chapter(link) for _, link, _ in SECTIONS if link != "none"}
    assert named and named | {"book/map"} <= listed
    assert [name for name in named if not (ROOT / f"{name}.ipynb").is_file()] == []


def test_each_function_exists():
    named = [function.strip("`").split(".") for function, _ in CODE]
    package = ROOT / "wppkit"
    lacking = [n for n in named if n[-1] not in defined(package / f"{'/'.join(n[:-1])}.py")]
    assert named and lacking == []


@cache
def scope(module):
    """A module's own definitions, and the full name for which each of its names stands."""
    path = ROOT.joinpath(*module.split("."))
    file = next(filter(Path.is_file, [path.with_suffix(".py"), path / "__init__.py"]), None)
    tree = ast.parse(file.read_bytes() if file else "")
    own = {node.name: node for node in tree.body if hasattr(node, "name")}
    own |= {ast.unparse(n.targets[0]): n for n in tree.body if isinstance(n, ast.Assign)}
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    names = {a.asname or a.name: f"{node.module}.{a.name}" for node in imports for a in node.names}
    return own, names | {name: f"{module}.{name}" for name in own}


@cache
def used_by(definition):
    """The definitions that one names in its body, or takes as fixtures."""
    module, _, name = definition.rpartition(".")
    own, names = scope(module)
    if name not in own:
        return {names[name]} - {definition} if name in names else set()
    nodes = (n for n in ast.walk(own[name]) if isinstance(n, ast.Name | ast.Attribute | ast.arg))
    paths = (ast.unparse(node).split(".") for node in nodes)
    return {".".join([names[first], *rest]) for first, *rest in paths if first in names}


def reached(test):
    found, waiting = set(), {test}
    while waiting:
        found |= waiting
        waiting = set().union(*map(used_by, waiting)) - found
    return found


def test_each_test_leads_to_the_function_of_its_row():
    files = (ROOT / "tests").rglob("test_*.py")
    modules = {file.stem: ".".join(file.relative_to(ROOT).with_suffix("").parts) for file in files}
    astray = []
    for function, test in CODE:
        file, words = test[1:].split("`: ")
        name = "test_" + words.lower().replace("'", "").replace(" ", "_")
        wanted = re.sub(r"revisions\.\w+\.load", "loading.load", function)  # it finds them by name
        if f"wppkit.{wanted.strip('`')}" not in reached(f"{modules[file]}.{name}"):
            astray.append((function, test))
    assert CODE and astray == []


def test_a_row_with_a_gap_is_marked():
    assert [row[0] for row in SECTIONS if "none" in row and row[0][-1] not in "◐○"] == []


def test_all_19_figures_have_a_counterpart_in_the_chapter_named():
    rows = [row for row in ROWS if len(row) == 2 and row[1].startswith("[")]
    claimed = [(figure, chapter(link)) for figures, link in rows for figure in figures.split(", ")]
    assert [figure for figure, _ in claimed] == FIGURES
    for figure, name in claimed:
        outputs = json.dumps([cell.get("outputs") for cell in cells(name)])
        assert f"Counterpart of the UN's figure {figure}." in outputs, (figure, name)


def test_each_cited_work_is_in_the_bibliography():
    author = r"[A-ZŠ][a-zčíá]+"
    citation = re.compile(rf"\b({author} and (?:others|{author}))\s\(?(\d{{4}})")
    cited = {
        f"{authors} ({year})"
        for file in (ROOT / "notebooks").glob("[!.]*.ipynb")
        for cell in cells(f"notebooks/{file.stem}")
        for authors, year in citation.findall(" ".join("".join(cell["source"]).split()))
    }
    listed = (ROOT / "book" / "bibliography.md").read_text(encoding="utf-8")
    assert cited and sorted(work for work in cited if f"\n{work}" not in listed) == []
