"""Make each citation in the book a link to its entry in the bibliography."""

import re
from functools import lru_cache
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

PAGE = "book/bibliography"
_ENTRY = re.compile(r"^(?P<authors>[^\s:#][^(\n]*) \((?P<year>\d{4}[a-z]?)\)", re.MULTILINE)
_NO_LINKS = (nodes.reference, nodes.literal, nodes.FixedTextElement, nodes.math, nodes.title)


def _anchor(authors: str, year: str) -> str:
    return nodes.make_id(f"cite {authors} {year}")


@lru_cache(maxsize=1)
def _cited(bibliography: str) -> tuple[re.Pattern[str], list[str]]:
    """A pattern with a group for each entry, as "Clark (2019)" or "Clark 2019"; and anchors."""
    entries = [
        e for e in _ENTRY.finditer(bibliography) if e.string[e.end() :].lstrip(" †")[:2] == "\n:"
    ]
    forms = []
    for entry in entries:
        authors = r"\s+".join(map(re.escape, entry["authors"].split()))
        year = entry["year"]
        forms.append(rf"((?i:{authors})(?:['’]s?)?,?\s+(?:\({year}\)|{year}\b|\({year}\b))")
    anchors = [_anchor(*entry.groups()) for entry in entries]
    return re.compile(rf"(?<!\w)(?:{'|'.join(forms) or '(?!)'})"), anchors


def _may_link(node: nodes.Node) -> bool:
    while node := node.parent:
        if isinstance(node, _NO_LINKS) and not isinstance(node.parent, nodes.table):
            return False
    return True


def _join_lines(document: nodes.document) -> None:
    """MyST makes a node of each line, and a citation may run over two."""
    for parent in [*document.findall(nodes.TextElement)]:
        runs = groupby(parent.children, lambda child: isinstance(child, nodes.Text))
        joined = [
            [nodes.Text("".join(map(str, run)))] if is_text else [*run] for is_text, run in runs
        ]
        parent[:] = [*chain.from_iterable(joined)]


def _link(app: Sphinx, document: nodes.document, name: str) -> None:
    if name == PAGE:
        for term in document.findall(nodes.term):
            if entry := _ENTRY.match(term.astext()):
                term["ids"].append(_anchor(*entry.groups()))
    elif PAGE in app.env.found_docs:
        pattern, anchors = _cited(Path(app.env.doc2path(PAGE)).read_text(encoding="utf-8"))
        page = app.builder.get_relative_uri(name, PAGE)
        _join_lines(document)
        for text in [t for t in document.findall(nodes.Text) if re.search(r"\d{4}", t)]:
            parts: list[nodes.Node] = []
            end = 0
            for found in pattern.finditer(text) if _may_link(text) else ():
                target = f"{page}#{anchors[(found.lastindex or 0) - 1]}"
                link = nodes.reference("", found[0], internal=True, refuri=target)
                parts += [nodes.Text(text[end : found.start()]), link]
                end = found.end()
            if parts:
                text.parent.replace(text, [*parts, nodes.Text(text[end:])])


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _link)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
