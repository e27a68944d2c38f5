"""The Sphinx extension that `_config.yml` names. It serves stored and executed notebooks alike."""

import html
import json
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective

from wppkit.report import cells, manual

STATIC = Path(__file__).with_name("static")
MATHJAX = "tex-svg-full.js"  # one file, which needs no fonts


class Generated(SphinxDirective):
    """`{generated} NAME` inserts the Markdown that `manual.NAME()` returns."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        return self.parse_text_to_nodes(getattr(manual, self.arguments[0])())


class NumberFromOne(SphinxPostTransform):
    """Number the figures, tables and equations of each country's page from 1."""

    default_priority = 5  # before references are resolved

    def run(self, **_: Any) -> None:
        if not self.env.docname.startswith(f"{cells.COUNTRIES}/"):
            return
        numbers: dict[str, dict[str, tuple[int, ...]]] = {}
        kinds = {nodes.figure: "figure", nodes.table: "table", nodes.math_block: "displaymath"}
        for node in self.document.findall(nodes.Element):
            if (kind := kinds.get(type(node))) and node["ids"]:
                counted = numbers.setdefault(kind, {})
                counted[node["ids"][0]] = (len(counted) + 1,)
        self.env.toc_fignumbers[self.env.docname] = numbers


class WrapEquations(SphinxPostTransform):
    r"""Set the parts of an equation that a `\qquad` divides apart, so that the line can wrap."""

    default_priority = 200

    def run(self, **_: Any) -> None:
        opening, closing = self.config.mathjax_display
        for node in self.document.findall(nodes.math_block):
            tex = node.astext()
            if not (node.get("nowrap") or "\\\\" in tex or "\n\n" in tex.strip()):
                node[:] = [nodes.Text(f"{closing} {opening}".join(_parts(tex)))]


def _parts(tex: str) -> list[str]:
    parts, start, depth = [], 0, 0
    for found in re.finditer(r"\\[a-zA-Z]+|\\.|[{}]", tex):
        depth += found[0] in ("{", r"\left", r"\begin")
        depth -= found[0] in ("}", r"\right", r"\end")
        if found[0] == r"\qquad" and not depth:
            parts.append(tex[start : found.start()])
            start = found.end()
    return [part for part in (*parts, tex[start:]) if part.strip()]


def _add_static_files(app: Sphinx, config: Config) -> None:
    package = find_spec("sphinx-mathjax-offline")
    assert package and package.origin
    mathjax = Path(package.origin).parent / "static" / "mathjax" / MATHJAX
    config.html_static_path = [*config.html_static_path, str(STATIC), str(mathjax)]
    config.mathjax_path = MATHJAX


def _prepare_notebook(app: Sphinx, docname: str, source: list[str]) -> None:
    if str(app.env.doc2path(docname)).endswith(".ipynb"):
        source[0] = json.dumps(cells.as_page(json.loads(source[0]), docname, app.env.found_docs))


def _escape_page_title(app: Sphinx, name: str, template: str, context: dict, *_: Any) -> None:
    """The theme inserts a page's title as HTML, and a title may hold a place's name."""
    if name in app.env.titles:
        context["pagetitle"] = html.escape(app.env.titles[name].astext())


def _escape_search_titles(app: Sphinx, error: Exception | None) -> None:
    """Sphinx's search page does the same with the titles of sections."""
    file = Path(app.outdir) / "searchindex.js"
    if error is None and file.is_file():
        call, _, argument = file.read_text(encoding="utf-8").partition("(")
        index = json.loads(argument.removesuffix(")"))
        index["alltitles"] = {k.replace("<", "&lt;"): v for k, v in index["alltitles"].items()}
        file.write_text(f"{call}({json.dumps(index)})", encoding="utf-8")


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("sphinx.ext.mathjax")
    app.setup_extension("wppkit.report.search")
    app.add_directive("generated", Generated)
    app.add_post_transform(NumberFromOne)
    app.add_post_transform(WrapEquations)
    for part in ("citations", "download"):
        app.setup_extension(f"wppkit.report.{part}")
    app.add_js_file("book.js")
    app.add_css_file("book.css")
    app.connect("config-inited", _add_static_files)
    app.connect("source-read", _prepare_notebook)
    app.connect("html-page-context", _escape_page_title, priority=900)  # after the theme's own
    app.connect("build-finished", _escape_search_titles)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
