"""The one list of departures."""

from pathlib import Path

import nbformat
import yaml

from wppkit.report.departures import HEADING, departures

ROOT = Path(__file__).parents[2]


def test_sections_come_in_the_order_of_the_contents_with_links_that_still_work(
    tmp_path, monkeypatch
):
    (tmp_path / "parameters" / "revisions").mkdir(parents=True)
    (tmp_path / "notebooks").mkdir()
    texts = {
        "b": f"# B\n\nProse.\n\n{HEADING}\n\n- As [a](a.ipynb) and [x](https://x.org/y.md).",
        "none": "# No departures",
        "a": f"# A\n\n{HEADING}\n\n- Second.\n\n## Later\n\nNot a departure.",
    }
    for name, text in texts.items():
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
        nbformat.write(notebook, tmp_path / "notebooks" / f"{name}.ipynb")
    chapters = [{"file": f"notebooks/{name}"} for name in texts] + [{"url": "https://x.org"}]
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump({"parts": [{"chapters": chapters}]}))
    monkeypatch.chdir(tmp_path)
    items = [line for line in departures().splitlines() if line.strip(":")]
    assert items == [
        ":::{rubric} [](/notebooks/b.ipynb)",
        "- As [a](/notebooks/a.ipynb) and [x](https://x.org/y.md).",
        ":::{rubric} [](/notebooks/a.ipynb)",
        "- Second.",
    ]


def test_no_chapter_of_the_book_is_missed(monkeypatch):
    monkeypatch.chdir(ROOT)
    collected = departures()
    for file in ROOT.glob("notebooks/[!.]*.ipynb"):
        has_section = "# Departures from" in file.read_text(encoding="utf-8")
        assert (f"(/notebooks/{file.name})\n" in collected) == has_section, file.name
