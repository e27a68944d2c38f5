"""A small book, and a browser that is shut in with the pages it is given."""

import dataclasses
import functools
import shutil
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from wppkit import Run
from wppkit.data import places
from wppkit.errors import WppkitError
from wppkit.report import printing

ROOT = Path(__file__).parents[2]
PARAMETERS = 'country = "Mexico"\ndataset = "starter"\nprofile = "quick"\nseed = 1\noptions = {}'
CONTENTS = """format: jb-book
root: book/index
parts:
- caption: Chapters
  numbered: 1
  chapters: [file: notebooks/method, file: notebooks/country_profile, file: book/results]
"""
METHOD = r"""# The method

$$P_1 = P_0 + B - D$$ (eq-method-balance)

Equation {eq}`eq-method-balance` leads to [the profile](country_profile.ipynb).
"""
RESULTS = """# Results

```{py:function} wppkit.the_people()
```
"""
PROFILE = """from wppkit import page
assert "name" not in dir(), "a variable of the last country is left"
name = page.text(country)
if country == "Niger":
    raise ValueError("no such luck")
page.say(f"The people of {name}, by [the method](method.ipynb).", sampled=True)
"""
DRAWING = """import sys
from wppkit import page
from wppkit.figures import style
print("a stray warning", file=sys.stderr)
figure, ax = style.axes(height=1)
ax.set_title(country)
page.figure(figure, f"Births in {page.text(country)}, $B$.", alt=f"Births in {country}", un="I.1")
page.table({"place": [country], **{f"a wide column {n}": [1e9] for n in range(9)}}, "Counts.")
"""


@pytest.fixture(scope="session")
def toy(starter):
    """Tools to write a two-chapter book, and to make a run of four countries for it."""

    def chapter(file, prose, code):
        parameters = new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]})
        cells = [new_markdown_cell(prose), parameters, new_code_cell(code)]
        nbformat.write(new_notebook(cells=cells), file)

    def write(folder):
        for name in ("book", "notebooks"):
            (folder / name).mkdir(parents=True)
        shutil.copy(ROOT / "_config.yml", folder)
        shutil.copytree(ROOT / "parameters", folder / "parameters")
        (folder / "_toc.yml").write_text(CONTENTS)
        (folder / "book" / "index.md").write_text("# A small book\n")
        (folder / "book" / "results.md").write_text(RESULTS)
        chapter(folder / "notebooks" / "method.ipynb", METHOD, DRAWING)
        chapter(folder / "notebooks" / "country_profile.ipynb", "# Profile", PROFILE)

    def run(renamed=(), **options):
        codes = [404, 484, 562, 578]  # Kenya, Mexico, Niger, Norway
        arrays = {n: a for n, a in vars(starter).items() if "location" in getattr(a, "dims", ())}
        locations = starter.locations.loc[codes].replace({"name": dict(renamed)})
        data = dataclasses.replace(
            starter,
            locations=locations,
            groups=places.regions(locations),
            **{name: array.reindex(location=codes) for name, array in arrays.items()},
        )
        return Run(data, inputs="given", end_year=2030, **options)

    return SimpleNamespace(chapter=chapter, write=write, run=run)


@pytest.fixture(scope="session")
def broken_links():
    """A function that lists the links, pictures and scripts of a site that lead nowhere."""

    def find(site):
        files = [file for file in site.rglob("*.html") if "_static" not in file.parts]
        pages = {file: BeautifulSoup(file.read_bytes(), "html.parser") for file in files}
        anchors = {file: {e["id"] for e in soup.select("[id]")} for file, soup in pages.items()}
        broken = []
        for file, soup in pages.items():
            for element in soup.select("[href], [src]"):
                url = urlsplit(element.get("href") or element.get("src") or "")
                target = (file.parent / unquote(url.path)).resolve() if url.path else file
                if url.scheme or url.netloc:
                    sound = element.name == "a"  # a page may link to the web, but not load from it
                else:
                    is_anchor = url.fragment and "=" not in url.fragment  # or a view of the atlas
                    found = not is_anchor or url.fragment in anchors.get(target, ())
                    sound = target.exists() and found
                broken += [] if sound else [f"{file.name}: {url.geturl()}"]
        return broken

    return find


@pytest.fixture(scope="session")
def chromium():
    try:
        return printing.browser()
    except WppkitError:
        pytest.skip("no Chromium, Chrome or Edge is installed")


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        if self.path != "/favicon.ico":  # the browser asks for it unbidden
            return super().do_GET()
        self.send_response(204)
        self.end_headers()


@pytest.fixture
def browse(chromium):
    """Open a site on loopback or as files. Leaving it fails on a console error or other request."""
    from playwright.sync_api import sync_playwright

    @contextmanager
    def opened(site, width=1280, served=True):
        server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(_Quiet, directory=site))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home, problems = f"http://127.0.0.1:{server.server_port}/", []
        home = home if served else f"{site.as_uri()}/"

        def refuse(route):
            problems.append(f"asked for {route.request.url}")
            route.abort()

        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=chromium)
                tab = browser.new_page(base_url=home, viewport={"width": width, "height": 800})
                tab.set_default_timeout(180_000)
                tab.route(lambda url: not url.startswith((home, site.as_uri())), refuse)
                tab.on("pageerror", lambda error: problems.append(str(error)))
                loud = ("error", "warning")
                tab.on("console", lambda m: problems.append(m.text) if m.type in loud else None)
                yield tab
                browser.close()
        finally:
            server.shutdown()
            server.server_close()
        assert not problems

    return opened
