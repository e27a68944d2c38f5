import re
import shutil
from pathlib import Path

import docx
import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from wppkit import Run, cli, page
from wppkit.data.own import template
from wppkit.errors import InputError, WppkitError
from wppkit.report import brief, document
from wppkit.run import outlook, results, what_if
from wppkit.run.exports.text import slug

HOSTILE = "<b onclick=x>*N*</b> & {x} `c` | d"
TITLE = "{place} <i>& its\x01 {future}</i>"


def own_tables(folder, name):
    """The example's tables, for a place of this name and for another."""
    template.write(folder)
    for file in folder.glob("*.csv"):
        table = pd.read_csv(file)
        pd.concat([table.assign(location=name), table]).to_csv(file, index=False)
    return folder


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Run(
        own_tables(tmp_path_factory.mktemp("own") / "data", HOSTILE),
        inputs="given",
        end_year=2030,
        countries=HOSTILE,
        indicators={"pupils": {"ages": "6-17"}},
        what_if={HOSTILE: {"net_migration": {2022: 500_000}}},
    )


@pytest.fixture(scope="module")
def handed(run, tmp_path_factory):
    out = tmp_path_factory.mktemp("brief")
    return out, {file.suffix: file for file in brief.build(run, out, title=TITLE)}


def squeezed(text):
    return "".join(text.split())


def test_the_result_comes_first_and_then_the_users_questions_and_the_limits(handed, run):
    soup = BeautifulSoup(handed[1][".html"].read_bytes(), "html.parser")
    assert [h.text for h in soup.select("h2")] == [
        *("How many people", "How old they are", "What this assumes", "Your own questions"),
        *("Your what-if", "Beside the UN's projection", "What the data could not support"),
    ]
    row = results.indicator_table(run, [HOSTILE]).query("year == 2030").iloc[0]
    changed = what_if.compare(run, HOSTILE).population.sel(case="what_if", year=2030).item()
    assert soup.select_one("h2 + p strong").text == f"{page.amount(row.population)} in 2030"
    assert soup.text.count(page.count(row.pupils)) == 2  # and as the what-if's baseline
    assert f"{page.amount(changed)} in 2030, and not {page.amount(row.population)}" in soup.text
    assert soup.h1.text == TITLE.replace("{place}", HOSTILE)
    assert f"the population of {HOSTILE} was" in soup.text
    assert not soup.select("b, i, script, link, a, [src]:not([src^='data:'])")


def test_the_word_file_has_the_same_text_as_headings_tables_and_pictures(handed):
    soup = BeautifulSoup(handed[1][".html"].read_bytes(), "html.parser")
    word = docx.Document(handed[1][".docx"])
    styled = [(p.style.name, p.text) for p in word.paragraphs]
    assert styled[0] == ("Title", soup.h1.text.replace("\x01", ""))
    assert [t for style, t in styled if style == "Heading 1"] == [h.text for h in soup("h2")]
    assert {squeezed(p.text) for p in soup.select("p, li")} <= {squeezed(t) for _, t in styled}
    cells = [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    assert cells == [cell.text for cell in soup.select("th, td")]
    assert len(word.inline_shapes) == len(soup("img")) > 3


def test_the_pdf_has_a_few_pages_with_the_same_text(handed, chromium):
    soup = BeautifulSoup(handed[1][".html"].read_bytes(), "html.parser")
    pages = PdfReader(handed[1][".pdf"]).pages
    assert 2 <= len(pages) <= 6 and sum(len(p.images) for p in pages) == len(soup("img"))
    assert squeezed(soup.select_one("h2 + p strong").text) in squeezed(pages[0].extract_text())


def test_sentence_and_table_of_the_stored_brief_and_profile_show_the_same_numbers():
    for name in ("brief", "country_profile"):
        notebook = nbformat.read(Path(__file__).parents[2] / "notebooks" / f"{name}.ipynb", 4)
        soup = BeautifulSoup(document.render(notebook, name), "html.parser")
        sentence = soup.select_one("h2 + p").text
        rows = [[cell.text for cell in row("td")] for row in soup.table.select("tbody tr")]
        assert [row[0] for row in rows] == ["2050", "2100"]
        for year, centre, change, likely, _ in rows:
            assert f"{centre} in {year} ({change})" in sentence
            assert f"between {likely.replace(' to ', ' and ')} in {year}" in sentence


def test_an_edited_file_is_never_replaced_and_a_missing_browser_costs_only_the_pdf(
    handed, run, tmp_path, monkeypatch
):
    out = shutil.copytree(handed[0], tmp_path / "out")
    monkeypatch.setenv("WPPKIT_BROWSER", str(tmp_path / "absent"))
    with pytest.raises(WppkitError, match="leave out --pdf"):
        brief.build(run, out, pdf=True)
    (other := out / "brief" / f"{slug(run.place('My place'))}.docx").write_text("mine")
    html, word, notebook = brief.build(run, out, title="Again")
    assert "<h1>Again</h1>" in html.read_text(encoding="utf-8")
    assert {*(out / "brief").glob("[!.]*")} == {html, word, notebook, other}
    word.write_text("edited")
    for country, file in ((HOSTILE, word), ("My place", other)):
        with pytest.raises(InputError, match=f"{re.escape(file.name)} is not an earlier brief"):
            brief.build(run.replace(countries=country), out)
    assert (word.read_text(), other.read_text()) == ("edited", "mine")


@pytest.mark.parametrize(
    ("flags", "cause"), [(["--brief"], "with --countries"), (["--title", "T"], "goes with --brief")]
)
def test_the_command_says_what_is_missing(flags, cause, tmp_path, capsys):
    assert cli.main(["report", "--dataset", "starter", "--out", str(tmp_path / "o"), *flags]) == 1
    assert cause in capsys.readouterr().err and not (tmp_path / "o").exists()


def test_a_users_tables_of_a_un_country_are_set_beside_the_uns_projection(tmp_path, wpp2024):
    run = Run(own_tables(tmp_path / "data", "Ecuador"))
    assert outlook.publisher(run) == "WPP 2024"
    assert outlook.published(run).equals(wpp2024.published.sel(location=[218]))
