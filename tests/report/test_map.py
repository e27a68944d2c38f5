"""The book's map and bibliography name only what exists, and leave out no figure or cited work."""

import ast
import json
import re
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


def test_each_test_exists():
    known = {file.stem: defined(file) for file in (ROOT / "tests").rglob("test_*.py")}
    named = [test[1:].split("`: ") for _, test in CODE]
    names = [
        (file, "test_" + words.lower().replace("'", "").replace(" ", "_")) for file, words in named
    ]
    assert names and [(file, name) for file, name in names if name not in known.get(file, ())] == []


def test_a_row_with_a_gap_is_marked():
    assert [row[0] for row in SECTIONS if "none" in row and row[0][-1] not in "◐○"] == []


def test_all_19_figures_have_a_counterpart_in_the_chapter_named():
    rows = [row for row in ROWS if len(row) == 2 and row[1].startswith("[")]
    claimed = [(figure, chapter(link)) for figures, link in rows for figure in figures.split(", ")]
    assert [figure for figure, _ in claimed] == FIGURES
    for figure, name in claimed:
        outputs = json.dumps([cell.get("outputs") for cell in cells(name)])
        assert f"Counterpart of the UN's figure {figure}. " in outputs, (figure, name)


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
