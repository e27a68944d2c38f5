"""The real book, rendered from the stored notebooks as `jupyter-book build .` does."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from wppkit import Run
from wppkit.report import plan

ROOT = Path(__file__).parents[2]
NOTEBOOKS = [*ROOT.glob("notebooks/[!.]*.ipynb"), *ROOT.glob("book/[!.]*.ipynb")]
FAULTS = """async () => {
  while (!document.querySelector("article[data-ready]")) await new Promise(requestAnimationFrame);
  // The theme's sidebars slide to their new width, and the cues follow a frame later.
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const sliding = () => document.getAnimations().some((a) => a instanceof CSSTransition);
  for (let calm = 0; calm < 3; calm = sliding() ? 0 : calm + 1) await frame();
  const all = (selector) => [...document.querySelectorAll(`article ${selector}`)];
  const scrolls = (e) => e.scrollWidth > e.clientWidth + 2;
  const right = (e) => e.getBoundingClientRect().right;
  const sticksOut = (e, of) => right(e) > right(of) + 2;
  const scale = (e) => e.getBoundingClientRect().width / e.width.baseVal.value;
  const name = (e) => e.closest("div.math")?.id || e.textContent.slice(0, 60);
  const equations = all("mjx-container[display]"), isWide = innerWidth > 1000;
  return [
    ...all(".math").filter((e) => !e.querySelector("svg")).map((e) => `raw: ${e.textContent}`),
    ...all("[data-mjx-error], .math [fill=red]").map((e) => `bad maths: ${e.textContent}`),
    ...all("img").filter((e) => !e.naturalWidth).map((e) => `not loaded: ${e.src}`),
    ...all("img").filter((e) => e.alt.includes("_images/")).map((e) => `no alt text: ${e.src}`),
    ...equations.filter((e) => isWide && scrolls(e)).map((e) => `cut off: ${name(e)}`),
    ...equations.filter((e) => scale(e.firstChild) < 0.7).map((e) => `too small: ${name(e)}`),
    ...all("caption").filter((e) => sticksOut(e, e.closest("div"))).map((e) => `cut: ${name(e)}`),
    ...all(":is(mjx-container[display], div, pre)")
      .filter((e) => scrolls(e) && getComputedStyle(e).overflowX !== "visible")
      .filter((e) => e.checkVisibility() && !e.matches(".more-right"))
      .map((e) => `no cue: ${name(e)}`),
    ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the screen"] : []),
  ];
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("stored")
    program = Path(sys.executable).with_name("jupyter-book")
    command = [program, "build", "-W", "--keep-going", "-q", "--path-output", out, ROOT]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return out / "_build" / "html"


def test_the_contents_list_every_page_and_every_chapter_takes_the_parameters():
    jobs = (book := plan.Plan(Run("starter"))).jobs()
    assert set(book.pages.values()) == {*NOTEBOOKS, *ROOT.glob("book/*.md")}
    assert {job.source for job in jobs} == set(NOTEBOOKS)


def test_stored_notebooks_are_executed_so_that_nbval_compares_them_and_are_small():
    for file in NOTEBOOKS:
        code = [cell for cell in nbformat.read(file, 4).cells if cell.cell_type == "code"]
        assert all(cell.execution_count for cell in code), file.name
    assert sum(file.stat().st_size for file in NOTEBOOKS) < 10e6


def test_no_link_is_broken_and_nothing_is_loaded_from_the_web(site, broken_links):
    assert broken_links(site) == []


def test_every_page_fits_with_its_maths_and_pictures_or_shows_that_it_scrolls(site, browse):
    faults, formulas = {}, 0
    with browse(site) as tab:
        for file in sorted([*site.glob("book/*.html"), *site.glob("notebooks/*.html")]):
            tab.goto(file.relative_to(site).as_posix())
            for width in (390, 1280):
                tab.set_viewport_size({"width": width, "height": 800})
                faults[file.name, width] = tab.evaluate(FAULTS)
            formulas += tab.locator("article .math svg").count()
    assert {name: found for name, found in faults.items() if found} == {}
    assert formulas


def test_on_a_phone_the_menu_leads_to_a_chapter_whose_code_unfolds(site, browse):
    with browse(site, width=390) as tab:
        tab.goto("book/index.html")
        tab.locator(".primary-toggle:visible").click()
        tab.locator("a[href$='separation_factors.html']:visible").click()
        tab.wait_for_url("**/separation_factors.html")
        assert "page." not in "".join(tab.locator(".cell_input:visible").all_inner_texts())
        assert tab.locator(".cell_input:visible").count()
        tab.get_by_text("Show code").first.click()
        assert "page.begin(" in tab.locator(".cell_input:visible").first.inner_text()
        assert not tab.locator(".tag_hide-cell .cell_output:visible").count()
        tab.get_by_text("Show solution").first.click()
        assert tab.locator(".tag_hide-cell .cell_output:visible").count()


def test_a_figure_enlarges_and_the_drawer_closes_and_the_theme_follows_the_system(site, browse):
    with browse(site, width=390) as tab:
        tab.emulate_media(color_scheme="dark")
        tab.goto("notebooks/separation_factors.html")
        assert tab.locator("html").get_attribute("data-theme") == "dark"
        tab.locator(".theme-switch-button:visible").click()
        assert tab.locator("html").get_attribute("data-theme") == "light"
        tab.locator("figure img").first.click()
        assert tab.locator("dialog[open] img").bounding_box()["width"] > 2 * 390
        tab.keyboard.press("Escape")
        tab.locator(".secondary-toggle:visible").click()
        tab.locator("dialog[open] a[href='#exercises']").click()
        assert not tab.locator("dialog[open]").count()


def test_every_citation_of_a_listed_work_is_a_link(site):
    def text_of(file, links):
        article = BeautifulSoup(file.read_bytes(), "html.parser").article
        for element in article.select(f"pre, code, h1, h2, h3, {links}"):
            element.replace_with("|")
        return " ".join(article.get_text().replace("(", "").split())

    listed = BeautifulSoup((site / "book/bibliography.html").read_bytes(), "html.parser")
    works = [re.sub(r"[()†]", "", term.get_text()).strip() for term in listed.select("dt[id]")]
    pages = [*site.glob("notebooks/*.html"), site / "book/api.html"]
    cited, unlinked = (" ".join(text_of(f, links) for f in pages) for links in ("script", "a"))
    assert sum(work in cited for work in works) > 15
    assert [work for work in works if work in unlinked] == []


def test_downloaded_chapters_have_none_of_the_books_own_markdown(site):
    for file in NOTEBOOKS:
        saved = nbformat.read(site / "_sources" / file.relative_to(ROOT), 4)
        nbformat.validate(saved)
        prose = "\n".join(cell.source for cell in saved.cells if cell.cell_type == "markdown")
        assert re.findall(r"(?m)\{[a-z]+\}`|\(eq-|^:::|^\(.*\)=$", prose) == [], file.name
