"""Pages of the rendered book as one PDF, printed by a headless Chromium, Chrome or Edge."""

import html
import os
import posixpath
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from pypdf import PdfReader

from wppkit._internal import atomic
from wppkit.errors import WppkitError
from wppkit.report.cells import COUNTRIES, PROFILE
from wppkit.report.extension import MATHJAX, STATIC

_BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge", "msedge"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    os.path.expandvars(r"%LOCALAPPDATA%\Google\Chrome\Application\chrome.exe"),
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
_SCREEN_ONLY = ".tag_hide-input, .headerlink, .toctree-wrapper, .screen-only, script"
_DOCUMENT = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title><style>{style}</style>
<script>MathJax = {{options: {{enableMenu: false, enableAssistiveMml: false,
  ignoreHtmlClass: "book", processHtmlClass: "math"}}}}</script>
<script src="{mathjax}"></script></head>
<body class="book"><nav><p class="title">{title}</p><p>{note}</p><ul>{contents}</ul></nav>
{pages}</body></html>"""
_ENTRY = '<li><a href="#chapter-{number}">{title}<span class="leader"></span>{folio}</a></li>'
_HEAD = "@page chapter-{number} {{@top-left {{content: {left}}} @top-right {{content: {right}}}}}"


def browser() -> str:
    """The browser that prints: WPPKIT_BROWSER, or else the first that is installed."""
    chosen = os.environ.get("WPPKIT_BROWSER")
    if found := next(filter(None, map(shutil.which, [chosen] if chosen else _BROWSERS)), None):
        return found
    cause = f"WPPKIT_BROWSER is {chosen}, which is not a program" if chosen else "none was found"
    raise WppkitError(
        f"A PDF is printed by Chromium, Chrome or Edge, but {cause}. Install one, set "
        "WPPKIT_BROWSER to its path, or leave out --pdf."
    )


def _article(soup: Any, name: str, site: Path, pages: Sequence[str]) -> Any:
    """A page's text, with anchors and links that hold once all `pages` are one document."""
    article, folder = soup.select_one("article.bd-article"), posixpath.dirname(name)
    for element in article.select(_SCREEN_ONLY):
        element.extract()
    for fold in article.select(".tag_hide-cell details"):
        fold.summary.extract()
        fold.name, fold["class"] = "div", "solution"
    for element in article.select("[id]"):
        element["id"] = f"{name}:{element['id']}"
    article["id"] = f"{name}:"
    for image in article.select("img[src]"):
        image["src"] = (site / folder / unquote(image["src"])).resolve().as_uri()
    for link in article.select("a[href]"):
        target = urlsplit(link["href"])
        file = posixpath.normpath(posixpath.join(folder, target.path)) if target.path else name
        if (linked := file.removesuffix(".html")) in pages and not target.scheme:
            link["href"] = f"#{linked}:{target.fragment}"
        elif not target.scheme:
            link.unwrap()
    return article


def _soup(site: Path, name: str) -> Any:
    return BeautifulSoup((site / f"{name}.html").read_bytes(), "html.parser")


def _part(soup: Any, name: str, site: Path) -> str:
    """The part of the book that a page is in. A country's chapter is in that of the book's own."""
    chapter = posixpath.basename(name)
    if name.startswith(f"{COUNTRIES}/"):
        is_chapter = chapter != PROFILE and (site / "notebooks" / f"{chapter}.html").is_file()
        return _part(_soup(site, f"notebooks/{chapter}"), "", site) if is_chapter else ""
    listed = soup.select_one("nav.bd-docs-nav ul.current")
    caption = listed and listed.find_previous_sibling("p", class_="caption")
    return caption.get_text() if caption else ""


def _css_text(text: str) -> str:
    return '"' + re.sub(r"[^A-Za-z]", lambda sign: f"\\{ord(sign[0]):06x}", text) + '"'


def joined(site: Path, pages: Sequence[str]) -> str:
    """The named pages of a rendered book as one HTML document, with a title page and contents.

    Each line of the contents has an empty place for its page number.
    """
    articles, contents, heads, notes = [], [], [], []
    book = last_part = ""
    for number, name in enumerate(pages):
        soup = _soup(site, name)
        part, article = _part(soup, name, site), _article(soup, name, site, pages)
        title = article.h1.get_text()
        if not number:
            book, notes = (
                title,
                [soup.select_one(kind) for kind in (".run-header", ".extra_footer")],
            )
        if part and part != last_part:
            contents.append(f'<li class="part">{html.escape(part)}</li>')
            article.insert(0, soup.new_tag("p", attrs={"class": "part"}))
            article.contents[0].string = last_part = part
        article["style"] = f"page: chapter-{number}"
        article.h1["id"] = f"chapter-{number}"
        articles.append(str(article))
        contents.append(
            _ENTRY.format(number=number, title=html.escape(title), folio=_folio(number))
        )
        left, right = map(_css_text, (part or book, title if number else ""))
        heads.append(_HEAD.format(number=number, left=left, right=right))
    return _DOCUMENT.format(
        title=html.escape(book),
        note="</p><p>".join(html.escape(note.get_text()) for note in notes if note),
        style=(STATIC / "print.css").read_text(encoding="utf-8") + "\n".join(heads),
        mathjax=(site / "_static" / MATHJAX).as_uri(),
        contents="".join(contents),
        pages="\n".join(articles),
    )


def _folio(number: int, page: object = "") -> str:
    return f'<span class="folio" id="folio-{number}">{page}</span>'


def write_pdf(site: Path, pages: Sequence[str], file: Path) -> None:
    """Print the named pages of the book in the folder `site`, without their folded code.

    A browser cannot tell on which page a chapter will begin, so a first printing finds that out.
    """
    text = joined(site, pages)
    with tempfile.TemporaryDirectory(prefix="printing-", dir=file.parent) as work:
        print_html(text, proof := Path(work, file.name))
        reader = PdfReader(proof)
        starts = {name.lstrip("/"): start for name, start in reader.named_destinations.items()}
        for number in range(len(pages)):
            page = reader.get_destination_page_number(starts[f"chapter-{number}"]) or 0
            text = text.replace(_folio(number), _folio(number, page + 1), 1)
    print_html(text, file)


def print_html(text: str, file: Path) -> None:
    """Print an HTML document as a PDF."""
    # A browser from a Linux snap can reach neither the temporary folder nor hidden ones.
    with (
        tempfile.TemporaryDirectory(prefix="printing-", dir=file.parent) as work,
        atomic.replacing(file) as draft,
    ):
        document, printed = Path(work, "book.html"), Path(work, "book.pdf")
        document.write_text(text, encoding="utf-8")
        command = [
            *(browser(), "--headless", "--disable-gpu", f"--user-data-dir={work}/profile"),
            *("--disable-background-networking", "--disable-component-update", "--no-first-run"),
            *("--no-pdf-header-footer", "--generate-pdf-document-outline"),
            *("--virtual-time-budget=600000", f"--print-to-pdf={printed}", document.as_uri()),
        ]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.insert(1, "--no-sandbox")  # Chromium does not start as root without it
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if not printed.is_file():
            cause = done.stderr.strip()[-300:] or f"exit status {done.returncode}"
            raise WppkitError(f"{command[0]} could not print {file}: {cause}")
        printed.replace(draft)
