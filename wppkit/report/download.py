"""The notebook that a page's download button saves: ready to run in any Jupyter.

It has one cell of parameters, no outputs, and prose without the book's own Markdown.
"""

import json
import posixpath
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from wppkit.report import cells

_EQUATION = re.compile(r"\$\$(?P<tex>(?:(?!\$\$).)*)\$\$(?: *\((?P<label>[\w:.-]+)\))?", re.DOTALL)
_ROLE = re.compile(r"\{(?P<role>[a-z:]+)\}`(?P<text>[^`<]*?)\s*(?:<[^`]*>)?`")
_PLAIN = {
    r"(?m)^\([\w:.-]+\)=\n": "",
    r"(?m)^:{3,}\{(note|tip|warning)\}\n": lambda found: f"**{found[1].capitalize()}.** ",
    r"(?m)^:{3,}.*\n?": "",
    r"(?m)^(\S.*)\n: ": r"**\1:** ",
    r"\[([^][]+)\]\((?:#|[./\w-]+\.md\b)[^)]*\)": r"\1",  # the manual is not beside it
}


def _plain(prose: list[str]) -> list[str]:
    """Each cell's Markdown, with numbers in place of the equations' labels."""
    labels = [found["label"] for text in prose for found in _EQUATION.finditer(text)]
    numbers = {label: k for k, label in enumerate(filter(None, labels), 1)}

    def equation(found: re.Match[str]) -> str:
        if not found["label"]:
            return found[0]
        return f"$${found['tex'].rstrip()} \\tag{{{numbers[found['label']]}}}\n$$"

    def role(found: re.Match[str]) -> str:
        if found["role"] != "eq":
            return found["text"]
        return f"({numbers[found['text']]})" if found["text"] in numbers else "of another chapter"

    def rewritten(text: str) -> str:
        for pattern, replacement in _PLAIN.items():
            text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
        return _ROLE.sub(role, _EQUATION.sub(equation, text)).strip()

    return [*map(rewritten, prose)]


def runnable(notebook: dict[str, Any]) -> dict[str, Any]:
    """A stored or an executed notebook, as it is downloaded."""
    kept = [dict(cell) for cell in cells.with_one_parameters_cell(notebook["cells"])]
    prose = [cell for cell in kept if cell["cell_type"] == "markdown"]
    for cell, text in zip(prose, _plain(["".join(cell["source"]) for cell in prose]), strict=True):
        cell["source"] = text
    for number, cell in enumerate(kept):
        cell["id"] = f"cell-{number}"
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    metadata = {key: value for key, value in notebook["metadata"].items() if key != "wppkit"}
    return notebook | {"cells": kept, "metadata": metadata, "nbformat_minor": 5}


def _offer_notebook(app: Sphinx, name: str, template: str, context: dict, *_: Any) -> None:
    """Write the notebook where Sphinx would copy its source, and put it into the page as well.

    A page that is opened as a file cannot save another file, so `book.js` saves that copy.
    """
    if not (source := context.get("sourcename", "")).endswith(".ipynb"):
        return
    notebook = runnable(json.loads(Path(app.env.doc2path(name)).read_bytes()))
    (file := Path(app.outdir, "_sources", source)).parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(notebook, indent=1), encoding="utf-8")
    context["sourcename"] = ""
    is_local = name.startswith(f"{cells.COUNTRIES}/")
    saved_as = "-".join(source.split("/")[1:]) if is_local else posixpath.basename(source)
    about = {"type": "application/json", "id": "notebook", "data-name": saved_as}
    app.add_js_file(None, body=json.dumps(notebook).replace("<", "\\u003c"), **about)  # type: ignore[arg-type]


def _offer_pdf(app: Sphinx, name: str, template: str, context: dict, *_: Any) -> None:
    """Add to the page's downloads the PDF that has it, if the report prints one."""
    own = f"{name.split('/')[1]}.pdf" if name.startswith(f"{cells.COUNTRIES}/") else "book.pdf"
    for group in context.get("header_buttons", ()) if own in context.get("printed", ()) else ():
        if group.get("label") == "download-buttons":
            url = context["pathto"](f"../{own}", 1)
            link = {"type": "link", "url": url, "text": own, "icon": "fas fa-book"}
            group["buttons"].append(link | {"tooltip": "All chapters", "label": "download-book"})


def setup(app: Sphinx) -> dict[str, Any]:
    for offer in (_offer_notebook, _offer_pdf):
        app.connect("html-page-context", offer, priority=900)  # after the theme has its buttons
    return {"parallel_read_safe": True, "parallel_write_safe": True}
