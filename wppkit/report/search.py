"""A Sphinx extension for the site's search: no folded code, and excerpts that need no server.

`static/search.js` orders the results, and takes their excerpts from the file that is written here.
"""

import json
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from wppkit.report.cells import COUNTRIES

_FILE, _OPENING = "searchtexts.js", "const SEARCH_TEXTS = "
_FOLDED = {"tag_hide-input", "tag_hide-cell"}
_LONGEST_FOR_A_COUNTRY = 600  # letters; there may be hundreds of these pages


def _is_folded(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and not _FOLDED.isdisjoint(node["classes"])


def _prose(doctree: nodes.document) -> str:
    """A page's paragraphs, captions and defined terms, without its tables' cells."""
    kinds = nodes.paragraph | nodes.caption | nodes.term
    found = doctree.findall(lambda node: isinstance(node, kinds))
    texts = (node.astext() for node in found if not isinstance(node.parent, nodes.entry))
    return " ".join(" ".join(texts).split())


def _index_without_code(app: Sphinx) -> None:
    """Sphinx has no event before a page is indexed, so the builder's method is wrapped."""
    if not (index_page := getattr(app.builder, "index_page", None)):
        return
    texts: dict[str, str] = {}

    def unfolded(docname: str, doctree: nodes.document, title: str) -> None:
        folded = [(node, node.children) for node in doctree.findall(_is_folded)]
        for node, _ in folded:
            node.children = []
        index_page(docname, doctree, title)
        is_country = docname.startswith(f"{COUNTRIES}/")
        texts[docname] = _prose(doctree)[: _LONGEST_FOR_A_COUNTRY if is_country else None]
        for node, children in folded:
            node.children = children

    def write(app: Sphinx, error: Exception | None) -> None:
        file, earlier = Path(app.outdir) / _FILE, {}
        if file.is_file():  # a second build indexes only the pages that have changed
            earlier = json.loads(file.read_text(encoding="utf-8").removeprefix(_OPENING))
        if error is None:
            file.write_text(_OPENING + json.dumps(earlier | texts), encoding="utf-8")

    app.builder.index_page = unfolded  # type: ignore[attr-defined]
    app.connect("build-finished", write)


def _add_scripts(app: Sphinx, name: str, *_: Any) -> None:
    if name == "search":
        for script in (f"../{_FILE}", "search.js"):
            app.add_js_file(script, loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", _index_without_code)
    app.connect("html-page-context", _add_scripts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
