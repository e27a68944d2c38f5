"""The real book, rendered from the stored notebooks as `jupyter-book build .` does."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from wppkit import Run
from wppkit.report import plan

ROOT = Path(__file__).parents[2]
NOTEBOOKS = [*ROOT.glob("notebooks/[!.]*.ipynb"), *ROOT.glob("book/[!.]*.ipynb")]
FAULTS = """async () => {
  await window.MathJax?.startup?.promise;
  const all = (selector) => [...document.querySelectorAll(`article ${selector}`)];
  return [
    ...all(".math").filter((e) => !e.querySelector("svg")).map((e) => `raw: ${e.textContent}`),
    ...all("[data-mjx-error], .math [fill=red]").map((e) => `bad maths: ${e.textContent}`),
    ...all("img").filter((e) => !e.naturalWidth).map((e) => `not loaded: ${e.src}`),
    ...all("img").filter((e) => e.alt.includes("_images/")).map((e) => `no alt text: ${e.src}`),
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


def test_on_a_phone_every_page_fits_with_its_maths_and_pictures(site, browse):
    faults, formulas = {}, 0
    with browse(site, width=390) as tab:
        for file in sorted([*site.glob("book/*.html"), *site.glob("notebooks/*.html")]):
            tab.goto(file.relative_to(site).as_posix())
            faults[file.name] = tab.evaluate(FAULTS)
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
