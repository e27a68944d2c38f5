"""An executed notebook as one HTML file that needs nothing beside it, and shows no code."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_COMMENT = re.compile(r"(?<!\\)<!--.*?-->", re.DOTALL)
_ROLE = re.compile(r"(?<!\\)\{\w+\}`([^`<]+?)\s*(?:<[^`]+>)?`")
_LEFT_OUT = {"remove-cell", "remove-output", "book-only"}
_NUMBER = re.compile(r"[−+–]?[\d,.]*(\s?(%|million|billion))?( \(.*\)| to .*)?")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{style}</style></head>
<body><h1>{title}</h1>
{body}
</body></html>
"""


def _plain(markdown: str | list[str]) -> str:
    """Markdown without what only the book understands."""
    return _ROLE.sub(r"\1", _COMMENT.sub("", "".join(markdown))).strip()


def _outputs(outputs: list[dict[str, Any]], counts: Counter[str]) -> Iterator[str]:
    def caption(kind: str, text: str) -> str:
        counts[kind] += 1
        return f"<strong>{kind} {counts[kind]}.</strong> {_MARKDOWN.renderInline(text)}"

    picture = ""
    for output in outputs:
        data, about = output.get("data", {}), output.get("metadata", {})
        role, text = about.get("wppkit"), _plain(data.get("text/markdown", ""))
        printed = "".join(output.get("text") or data.get("text/plain", ""))
        if "image/png" in data:
            alt = html.escape(about.get("image/png", {}).get("alt", ""))
            source = "".join("".join(data["image/png"]).split())
            picture = f'<img alt="{alt}" src="data:image/png;base64,{source}">'
            if role != "figure":
                yield f"<figure>{picture}</figure>"
        elif role == "caption":
            yield f"<figure>{picture}<figcaption>{caption('Figure', text)}</figcaption></figure>"
        elif role == "table":
            words, _, rows = text.partition("\n\n")
            opening = f"<table><caption>{caption('Table', words)}</caption>"
            yield f'<div class="wide">{_MARKDOWN.render(rows).replace("<table>", opening)}</div>'
        elif role == "header":
            yield f'<p class="run">{_MARKDOWN.renderInline(text)}</p>'
        elif text:
            yield _MARKDOWN.render(text)
        elif printed and output.get("name") != "stderr":
            yield f"<pre>{html.escape(printed)}</pre>"


def _tidy(body: str) -> str:
    """Without links to the book's pages, which are not at hand, and with numbers set right."""
    soup = BeautifulSoup(body, "html.parser")
    for link in soup.select("a:not([href^='http'])"):
        link.unwrap()
    for table in soup.select("table"):
        rows = [row.select("th, td") for row in table.select("tr")]
        for position, column in enumerate(zip(*rows, strict=True)):
            is_numeric = position and all(_NUMBER.fullmatch(cell.text) for cell in column[1:])
            for cell in column:
                cell.attrs = {"class": "number"} if is_numeric else {}
    return str(soup)


def render(notebook: dict[str, Any], title: str) -> str:
    """The notebook's prose, tables and figures under `title`, less cells tagged `book-only`."""
    parts: list[str] = []
    counts: Counter[str] = Counter()
    for cell in notebook["cells"]:
        if _LEFT_OUT.isdisjoint(cell["metadata"].get("tags", [])):
            if cell["cell_type"] == "markdown":
                parts.append(_MARKDOWN.render(_plain(cell["source"])))
            parts += _outputs(cell.get("outputs", []), counts)
    style = (Path(__file__).with_name("static") / "brief.css").read_text(encoding="utf-8")
    return _PAGE.format(title=html.escape(title), style=style, body=_tidy("\n".join(parts)))
