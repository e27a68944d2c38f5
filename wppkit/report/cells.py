"""From an executed notebook to a page: folded code, numbered captions, a country's own labels."""

import ast
import posixpath
import re
from collections.abc import Container, Iterator
from typing import Any

from wppkit import page

Cell = dict[str, Any]

COUNTRIES = "countries"
"""The folder of the book in which each country has a folder of pages."""

PROFILE = "country_profile"
"""The chapter that leads a country's pages, and that `--countries all` runs for each."""

SHOWS = re.compile(r"\bpage\.(?!(?:text|name|listing|count|amount|save)\b)\w+\(")
"""Finds a cell that shows, which the book folds. A cell that only computes stays open."""

_ATLAS = """:::{div} screen-only run-header
**[Open the atlas](/atlas.md)** to find your country on a map, rank it, or compare it with others.
:::"""
_DOWNLOADS = """## Tables to download

- {{download}}`Indicators by year <{slug}-indicators.zip>`
- {{download}}`Population by age and sex, every fifth year <{slug}-population.zip>`

Each is a zipped CSV file, whose columns [Results](/book/results.md) explains.

```{{raw}} html
<p class="screen-only">The atlas has this place's
<a href="../../atlas.html#view=chart&amp;places={code}">chart, with every scenario</a>, and its
<a href="../../atlas.html#view=pyramid&amp;places={code}">pyramid, with intervals by age</a>.</p>
```"""
_DEFINITION = re.compile(
    r"^\((?P<target>[\w:.-]+)\)=|\$\$\s*\((?P<equation>[\w:.-]+)\)"
    r"|^\s*:(?:label|name): *(?P<option>[\w:.-]+)",
    re.MULTILINE,
)
_REFERENCE = re.compile(
    r"\{(?:eq|ref|numref)\}`(?:[^`<]*<)?(?P<role>[\w:.-]+)>?`|\]\(#(?P<link>[\w:.-]+)\)"
)
_LINK = re.compile(r"(?<=[^\\]\]\()[\w./-]+\.(?:ipynb|md)(?=[#)])")
_COMMENT = re.compile(r"(?<!\\)<!--.*?-->", re.DOTALL)


def _markdown(source: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": _COMMENT.sub("", source).strip()}


def _output_only(output: Cell, **settings: Any) -> Cell:
    return {
        "cell_type": "code",
        "execution_count": None,
        "metadata": {"tags": ["remove-input"], "mystnb": settings},
        "source": "pass",  # MyST-NB drops a cell that is empty
        "outputs": [output],
    }


def _outputs(outputs: list[Cell]) -> Iterator[Cell]:
    """A cell for each output, so that prose from the run is parsed like any other prose."""
    figure = None
    for output in outputs:
        role = output.get("metadata", {}).get("wppkit")
        text = _markdown("".join(output.get("data", {}).get("text/markdown", "")))["source"]
        if role == "figure":
            figure = output
        elif role == "caption" and figure:
            alt = figure["metadata"]["image/png"]["alt"]
            yield _output_only(figure, image={"alt": alt}, figure={"caption": text})
        elif role == "table":
            yield _markdown(f":::{{table}} {text}\n:::")
        elif role == "header":
            yield _markdown(f":::{{div}} run-header\n{text}\n:::")
        elif text:
            yield _markdown(text)
        elif output.get("name") != "stderr":
            yield _output_only(output)


def _prompts(what: str) -> dict[str, str]:
    return {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}


def _solution(cell: Cell) -> Cell:
    """An exercise's solution, folded together with what it shows."""
    outputs, settings = [], _prompts("solution") | {"markdown_format": "myst"}
    for output in cell["outputs"]:
        if text := "".join(output.get("data", {}).get("text/markdown", "")):
            outputs.append(output | {"data": {"text/markdown": _markdown(text)["source"]}})
        elif output.get("name") != "stderr":
            outputs.append(output)
    alts = [o["metadata"]["image/png"] for o in outputs if "image/png" in o.get("metadata", {})]
    metadata = {"tags": ["hide-cell"], "mystnb": settings | ({"image": alts[0]} if alts else {})}
    return cell | {"metadata": metadata, "outputs": outputs}


def _assignments(cell: Cell) -> dict[str, str]:
    """The text of each `name = value` in a cell of parameters, by name."""
    lines = (source := "".join(cell["source"])).splitlines()
    return {
        ast.unparse(line.targets[0]): "\n".join(lines[line.lineno - 1 : line.end_lineno])
        for line in ast.parse(source).body
        if isinstance(line, ast.Assign)
    }


def with_one_parameters_cell(cells: list[Cell]) -> list[Cell]:
    """The cells, with the values that papermill injected in place of the defaults."""
    tagged = {tag: cell for cell in cells for tag in cell["metadata"].get("tags", [])}
    defaults, injected = tagged.get("parameters"), tagged.get("injected-parameters")
    if not (defaults and injected):
        return cells
    source = "\n".join((_assignments(defaults) | _assignments(injected)).values())
    return [c | {"source": source} if c is defaults else c for c in cells if c is not injected]


def _shown(cells: list[Cell]) -> Iterator[Cell]:
    for cell in with_one_parameters_cell(cells):
        tags = cell["metadata"].get("tags", [])
        if "remove-cell" in tags:
            continue
        if cell["cell_type"] == "markdown":
            yield _markdown("".join(cell["source"]))
        elif cell["cell_type"] == "code":
            what = "parameters" if {"parameters", "injected-parameters"} & {*tags} else "code"
            if "solution" in tags:
                yield _solution(cell)
                continue
            folded = what != "code" or "hide-input" in tags or SHOWS.search("".join(cell["source"]))
            if "remove-input" not in tags:
                metadata = {"tags": ["hide-input"], "mystnb": _prompts(what)} if folded else {}
                yield cell | {"metadata": metadata, "outputs": []}
            if "remove-output" not in tags:
                yield from _outputs(cell["outputs"])


def _joined(cells: Iterator[Cell]) -> list[Cell]:
    """Cells of code with nothing between them share one fold."""
    joined: list[Cell] = []
    for cell in cells:
        folded = cell["metadata"].get("tags") == ["hide-input"]
        if folded and joined and joined[-1]["metadata"] == cell["metadata"]:
            joined[-1]["source"] = "".join([*joined[-1]["source"], "\n\n", *cell["source"]])
        else:
            joined.append(cell)
    return joined


def _localise(prose: list[Cell], docname: str, place: str, pages: Container[str]) -> None:
    """Make a chapter one country's: its title, its labels, and links to its other chapters."""
    folder = posixpath.dirname(docname)
    found = (match for cell in prose for match in _DEFINITION.finditer(cell["source"]))
    labels = {match[match.lastgroup or 0] for match in found}

    def prefixed(match: re.Match[str]) -> str:
        group = match.lastgroup or 0
        cut = match.start(group) - match.start()
        prefix = f"{posixpath.basename(folder)}-" if match[group] in labels else ""
        return match[0][:cut] + prefix + match[0][cut:]

    def relinked(match: re.Match[str]) -> str:
        beside = f"{folder}/{posixpath.splitext(match[0])[0]}" in pages
        return match[0] if beside else posixpath.normpath(posixpath.join("/notebooks", match[0]))

    for cell in prose:
        labelled = _REFERENCE.sub(prefixed, _DEFINITION.sub(prefixed, cell["source"]))
        cell["source"] = _LINK.sub(relinked, labelled)
    prose[0]["source"] = re.sub(
        r"(?m)^# (.*)",
        lambda title: f"# {page.text(place)}: {title[1]}",
        prose[0]["source"],
        count=1,
    )


def as_page(notebook: dict[str, Any], docname: str, pages: Container[str]) -> dict[str, Any]:
    """The notebook as the book shows it, under `docname`, one of the book's `pages`."""
    cells = _joined(_shown(notebook["cells"]))
    metadata = dict(notebook["metadata"])
    about = metadata.pop("wppkit", {})
    prose = [cell for cell in cells if cell["cell_type"] == "markdown"]
    if docname.startswith(f"{COUNTRIES}/") and prose:
        _localise(prose, docname, about["place"], pages)
        if posixpath.basename(docname) == PROFILE:
            slug = docname.split("/")[1]
            cells.append(_markdown(_DOWNLOADS.format(slug=slug, code=slug.split("-")[-1])))
        metadata["orphan"] = True  # only the atlas leads to most profiles
    if docname == "index" and "atlas" in pages:  # only a report has one
        cells.insert(1, _markdown(_ATLAS))
    cells = [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells)]
    return notebook | {"cells": cells, "metadata": metadata, "nbformat_minor": 5}
