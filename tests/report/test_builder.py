import contextlib
import io
import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from wppkit.errors import InputError, WppkitError
from wppkit.report import builder, cells, execute, kernel, plan

HOSTILE = '<img src=x onerror="alert(1)"><script> ../x {{x}} $a$ `b` *c*'
FOLDER = "img-src-x-onerror-alert-1-script-578"


def awkward_run(toy):
    return toy.run({"Norway": HOSTILE}, countries=["all", "Kenya", "578"])


@pytest.fixture(scope="module")
def built(toy, tmp_path_factory):
    """A report with two countries' chapters and an atlas, in which Niger's profile fails."""
    home = tmp_path_factory.mktemp("book {x}")
    toy.write(home)
    with (
        contextlib.chdir(home),
        contextlib.redirect_stderr(io.StringIO()) as warnings,
        pytest.raises(execute.ChapterError) as failure,
    ):
        builder.build(awkward_run(toy), home / "out")
    return home, str(failure.value), warnings.getvalue()


@pytest.fixture
def copy(built, tmp_path, monkeypatch):
    """Work in a copy of the built book, and collect the countries that papermill is run for."""
    monkeypatch.chdir(shutil.copytree(built[0], tmp_path / "book"))
    countries, original = [], kernel.Kernel.execute

    def counted(self, notebook, parameters):
        countries.append(parameters["country"])
        return original(self, notebook, parameters)

    monkeypatch.setattr(kernel.Kernel, "execute", counted)
    return tmp_path / "book", countries


def article(home, name):
    page = (home / "out" / "html" / f"{name}.html").read_bytes()
    return BeautifulSoup(page, "html.parser").select_one("article")


def published(home):
    files = [*(home / "out" / "html").rglob("*"), *(home / "out" / "notebooks").rglob("*")]
    return {file: file.read_bytes() for file in files if file.is_file()}


def test_the_build_has_no_warning_and_no_broken_link(built, broken_links):
    assert built[2] == ""
    assert broken_links(built[0] / "out" / "html") == []


def test_a_failed_country_is_listed_and_the_rest_of_the_atlas_stands(built):
    home, message, _ = built
    assert "lacks the profiles of 1 of 4 countries" in message
    assert "country_profile.ipynb failed for Niger" in message and "no such luck" in message
    profiles = (home / "out" / "html" / "countries").glob("*/country_profile.html")
    assert {file.parent.name for file in profiles} == {FOLDER, "kenya-404", "mexico-484"}


def test_a_countrys_page_shows_its_own_parameters_numbers_and_links(built):
    page = article(built[0], "countries/kenya-404/method")
    assert page.h1.text.startswith("Kenya: The method")
    assert "Mexico" not in page.text
    assert not page.select(".stderr, details[open]")
    assert len(page.select("details .cell_input")) == len(page.select(".cell_input")) == 2
    assert page.figcaption.text.split()[:5] == ["Figure", "1.", "Births", "in", "Kenya,"]
    assert page.caption.text.split()[:2] == ["Table", "1."]
    links = {link.text: link["href"] for link in page.select("p a.reference")}
    assert links["(1)"] == "#equation-kenya-404-eq-method-balance"
    assert links["the profile"] == "country_profile.html"
    assert article(built[0], "notebooks/method").figcaption.text.split()[1] == "1.1."


def test_an_atlas_page_links_to_the_books_chapters_and_offers_its_tables(built, starter):
    folder = built[0] / "out" / "html" / "countries" / "mexico-484"
    page = article(built[0], "countries/mexico-484/country_profile")
    assert page.find("a", string="the method")["href"] == "../../notebooks/method.html"
    indicators, population = (pd.read_csv(folder / a["href"]) for a in page.select("a.download"))
    base = float(starter.population.sel(location=484, year=2021).sum())
    for table, column in ((indicators, "population"), (population, "value")):
        shown = table.query("variant == 'medium' and year == 2021")[column].sum()
        assert shown == pytest.approx(base, rel=1e-5)


def test_a_hostile_name_stays_text(built):
    page = article(built[0], f"countries/{FOLDER}/method")
    assert not page.select("script, [onerror], em")
    assert page.select_one("figure img")["alt"] == f"Births in {HOSTILE}"
    assert page.td.text == HOSTILE
    assert HOSTILE in page.h1.text
    executed = nbformat.read(built[0] / "out" / "notebooks" / FOLDER / "method.ipynb", 4)
    exec(executed.cells[2].source, parameters := {})
    assert parameters["country"] == HOSTILE


def test_only_what_changed_or_failed_runs_again(toy, copy):
    home, countries = copy
    toy.chapter(home / "notebooks" / "method.ipynb", "# The new method", "1 + 1")
    with pytest.raises(execute.ChapterError):
        builder.build(awkward_run(toy), home / "out")
    assert sorted(countries) == [HOSTILE, "Kenya", "Mexico", "Niger"]
    assert "The new method" in article(home, "countries/kenya-404/method").h1.text


def test_a_country_no_longer_asked_for_leaves_the_report(toy, copy):
    home, countries = copy
    builder.build(toy.run({"Norway": HOSTILE}), home / "out")
    assert countries == []
    assert not [file for file in published(home) if "kenya" in str(file)]


@pytest.mark.parametrize(
    ("code", "cause"),
    [("x = 1 / 0", "`x = 1 / 0`: ZeroDivisionError"), ("import os; os._exit(1)", "Kernel died")],
)
def test_a_failing_cell_leaves_the_earlier_report_whole(toy, copy, code, cause):
    home, _ = copy
    before = published(home)
    toy.chapter(home / "notebooks" / "method.ipynb", "# Broken", code)
    with pytest.raises(WppkitError, match=f"method.ipynb failed for Mexico.*{cause}"):
        builder.build(toy.run({"Norway": HOSTILE}), home / "out")
    assert published(home) == before


def test_other_settings_data_or_parameter_files_change_every_key(toy, copy):
    def keys(run):
        return {job.key for job in plan.Plan(run).jobs()}

    plain = keys(toy.run())
    assert keys(toy.run(scheduler="local")) == plain
    assert not plain & (keys(toy.run(seed=2)) | keys(toy.run({"Niger": "Another"})))
    with (copy[0] / "parameters" / "profiles" / "quick.yaml").open("a") as file:
        file.write("\n")
    assert not plain & keys(toy.run())


def test_bad_requests_are_refused_before_anything_runs(toy, copy, monkeypatch):
    home, countries = copy
    with pytest.raises(InputError, match="Did you mean 'Kenya'"):
        builder.build(toy.run(countries="Kenyaa"), home / "new")
    with pytest.raises(InputError, match=r"\.ipynb is not part of an earlier report"):
        builder.build(toy.run(), home)
    monkeypatch.setenv("WPPKIT_BROWSER", str(home / "absent"))
    with pytest.raises(WppkitError, match="leave out --pdf"):
        builder.build(toy.run(), home / "new", pdf=True)
    (home / "notebooks" / "method.ipynb").write_text("{")
    with pytest.raises(InputError, match=r"method\.ipynb is not a notebook"):
        builder.build(toy.run(), home / "new")
    assert countries == [] and not (home / "new").exists()


def test_the_book_and_a_countrys_report_print_without_code_or_raw_maths(toy, copy, chromium):
    home, _ = copy
    builder.build(toy.run({"Norway": HOSTILE}, countries="Kenya"), home / "out", pdf=True)
    for name, country, other in (("book", "Mexico", "Kenya"), ("kenya-404", "Kenya", "Mexico")):
        pages = PdfReader(home / "out" / f"{name}.pdf").pages
        text = " ".join(" ".join(page.extract_text() for page in pages).split())
        assert f"The people of {country}" in text and other not in text
        assert "P_0" not in text and "import" not in text
        assert sum(len(page.images) for page in pages) == 1
        contents, *others = (" ".join(page.extract_text().split()) for page in pages)
        start = next(k for k, text in enumerate(others, 2) if "Equation (" in text)
        assert re.search(rf"Chapters (1\. |Kenya: )The method {start}\b", contents)
        assert others[start - 2].count("Chapters") == others[start - 2].count("The method") == 2
    site = home / "out" / "html"
    for page, pdf in (("index", "book.pdf"), ("countries/kenya-404/method", "kenya-404.pdf")):
        soup = BeautifulSoup((file := site / f"{page}.html").read_bytes(), "html.parser")
        link = soup.select_one("a.btn-download-book")["href"]
        assert (file.parent / link).resolve() == home / "out" / pdf


@pytest.mark.parametrize("is_served", [True, False])
def test_a_downloaded_notebook_saves_with_one_parameters_cell_and_runs(built, browse, is_served):
    site, page = built[0] / "out" / "html", "countries/kenya-404/method.html"
    with browse(site) as tab:
        tab.goto(page if is_served else (site / page).as_uri())
        tab.locator(".dropdown-download-buttons > button").click()
        with tab.expect_download() as saving:
            tab.locator("a.btn-download-source-button").click()
        assert saving.value.suggested_filename == "kenya-404-method.ipynb"
        notebook = nbformat.read(saving.value.path(), 4)
    (parameters,) = (cell for cell in notebook.cells if "country =" in cell.source)
    assert parameters.metadata.tags == ["parameters"] and '"Kenya"' in parameters.source
    assert r"\tag{1}" in notebook.cells[0].source and "Equation (1)" in notebook.cells[0].source
    if not is_served:
        parameters.source = parameters.source.replace("Kenya", "Peru")
        try:
            executed = (python := kernel.Kernel()).execute(notebook, {})
        finally:
            python.close()
        assert "Births in Peru" in str(executed)


def test_the_first_page_leads_to_the_atlas_where_there_is_one():
    front = nbformat.read(Path(__file__).parents[2] / "book" / "index.ipynb", 4)
    for pages in ({"atlas"}, set()):
        assert ("](/atlas.md)" in str(cells.as_page(front, "index", pages))) == bool(pages)


def test_from_files_the_atlas_leads_to_the_profiles_that_were_made_and_back(built, browse):
    with browse(built[0] / "out" / "html", served=False) as tab:
        tab.goto("index.html")
        tab.locator("a[href='atlas.html']:visible").first.click()
        tab.get_by_role("button", name="Table").click()
        tab.wait_for_selector("#scroller tbody")
        assert tab.locator("#scroller a").all_inner_texts() == ["Mexico", "Kenya", HOSTILE]
        assert tab.locator("#scroller label").all_inner_texts() == ["Niger"]
        tab.locator("#scroller a", has_text="Mexico").click()
        tab.get_by_role("link", name="pyramid, with intervals").click()
        assert "Mexico" in tab.locator("#figure > svg").text_content()


def test_from_files_search_puts_countries_last_unless_named_and_shows_no_code(built, browse):
    def search(words):
        tab.goto(f"search.html?q={words}")
        tab.wait_for_selector("#search-results >> text=/Search finished|did not match/")
        return [a.get_attribute("href") for a in tab.locator("#search-results a").all()]

    with browse(built[0] / "out" / "html", served=False) as tab:
        links = search("the people")
        assert links[0].endswith("#wppkit.the_people")
        is_country = [link.startswith("countries/") for link in links]
        assert is_country == sorted(is_country) and sum(is_country) == 3
        assert "The people of Mexico" in tab.inner_text("#search-results")
        assert "kenya-404" in search("Kenya")[0]
        assert "atlas.html#places=Mexique" in search("Mexique")
        assert any(FOLDER in link for link in search("onerror"))
        assert not tab.locator("#search-results [onerror]").count()
        assert search("stray") == []  # a word of the folded code


def test_a_second_report_replaces_only_what_the_first_wrote(tmp_path):
    def publish(*names):
        shutil.rmtree(site := tmp_path / "site", ignore_errors=True)
        site.mkdir()
        for name in names:
            (site / name).write_text(f"one of {names}")
        builder._publish(site, [], tmp_path, out)

    html = (out := tmp_path / "out") / "html"
    (html / ".git").mkdir(parents=True)
    for name in (".buildinfo", "index.html"):  # of a report that kept no record
        (html / name).write_text("earlier")
    for name in ("CNAME", ".git/HEAD", "../book.pdf"):
        (html / name).write_text("mine")
    publish(".buildinfo", "index.html", "atlas.html")
    publish(".buildinfo", "index.html")
    assert {file.name for file in html.iterdir()} == {".buildinfo", "index.html", "CNAME", ".git"}
    with pytest.raises(InputError, match="CNAME is not part of an earlier report"):
        publish("index.html", "CNAME")
    with pytest.raises(InputError, match=r"book\.pdf is not part of an earlier report"):
        builder._check_replaceable(out, [], ["book.pdf"])
    assert {(html / name).read_text() for name in ("CNAME", ".git/HEAD", "../book.pdf")} == {"mine"}
