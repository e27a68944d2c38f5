import base64
import configparser
import io
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image

from wppkit import Run, page
from wppkit.data import places
from wppkit.errors import InputError
from wppkit.figures import style
from wppkit.page import drawn

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"]).use(dollarmath_plugin)


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(page.outputs, "_show", lambda data, **metadata: outputs.append(data))
    return outputs


@given(st.text("ab1 \n\\`*_{}[]<>()$|&#~!+-=.:;/\"'", min_size=1).filter(str.strip))
def test_escaped_text_is_read_back_as_one_plain_paragraph(name):
    opening, inline, _ = MARKDOWN.parse(page.text(name))
    assert opening.type == "paragraph_open"
    assert [(t.type, t.content) for t in inline.children] == [("text", " ".join(name.split()))]


def test_a_table_shows_years_counts_gaps_and_names_as_a_reader_expects(shown):
    frame = pd.DataFrame(
        {"persons": [1234567.8, 2e6], "rate": [0.25, np.nan], "change": [-1 / 3, -1e-9]},
        pd.MultiIndex.from_tuples([("a|<b>", 1950), ("c", 2100)], names=["place", "year"]),
    )
    page.table(frame, "Caption.")
    assert shown[0]["text/markdown"].splitlines()[4:] == [
        r"| a\|\<b\> | 1950 | 1,234,568 | 0.25 | −0.3333 |",
        "| c | 2100 | 2,000,000 | – | 0.0000 |",
    ]


def test_nbval_masks_the_numbers_of_sampled_outputs_and_nothing_else(shown):
    rules = configparser.ConfigParser()
    rules.read(Path(__file__).parents[1] / "nbval_sanitize.cfg", encoding="utf-8")

    def compared(text, sampled):
        page.say(text, sampled=sampled)
        return re.sub(rules["sampled numbers"]["regex"], "N", shown[-1]["text/markdown"])

    assert compared("up by 1,200.5", True) == compared("up by −3", True)
    assert compared("up by 3", True) != compared("down by 3", True)
    assert compared("up by 3", False) != compared("up by 4", False)


def test_a_figure_keeps_its_faintest_band_and_names_its_counterpart(shown):
    figure, ax = style.axes()
    ax.grid(False)
    ax.axhspan(0, 1, color="black", alpha=0.06)
    page.figure(figure, "A band.", alt=page.text("a <b>"), un="II.1")
    image = Image.open(io.BytesIO(base64.b64decode(shown[0]["image/png"])))
    assert image.convert("L").getpixel((500, 250)) == pytest.approx(0.94 * 255, abs=3)
    assert "figure II.1" in shown[1]["text/markdown"]


def test_the_header_refuses_a_code_that_papermill_read_as_octal(monkeypatch):
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(user_ns={"country": 0o40}))
    with pytest.raises(InputError, match="Austria"):
        page.header(Run("starter"))


def test_only_the_names_that_need_it_take_an_article():
    named = {name: page.name(name) for name in places.directory()["name"]}
    with_article = {name for name, words in named.items() if words.startswith("the ")}
    assert {
        *("United States of America", "Democratic Republic of the Congo", "Congo", "Isle of Man"),
        *("Dem. People's Republic of Korea", "Falkland Islands (Malvinas)", "Caribbean"),
    } <= with_article
    assert not with_article & {
        *("Iran (Islamic Republic of)", "Micronesia (Fed. States of)", "Iceland", "Réunion"),
        *("Latin America and the Caribbean", "Bolivia (Plurinational State of)"),
    }


def test_a_count_that_looks_like_a_year_is_written_as_a_count(shown):
    page.table(pd.DataFrame({"Year": [2050.0], "Persons": [1815.07]}), "Niue.", decimals=0)
    assert shown[0]["text/markdown"].endswith("\n| 2050 | 1,815 |")


def test_a_failed_check_is_a_note(shown):
    labelled = xr.DataArray([[1.0, 2.0, 3.0]], dims=["a", "b"])
    page.agree(labelled, labelled.T, "Equal.")
    page.agree([1, 20], [1, 25], "Equal.")
    page.agree([1, np.nan], [1, 2], "Equal.")
    page.agree([1], [1, 1], "Equal.")
    page.conclude(False, "It rises.", "It falls.")
    same, apart, missing, shorter, other = (output["text/markdown"] for output in shown)
    assert (same, other) == ("Equal.", "It falls.")
    assert "gives 20 and the library 25" in apart
    assert missing.startswith("**A difference") and shorter.startswith("**A difference")


def test_several_places_in_one_chart_that_can_be_saved(shown, tmp_path):
    page.compare(Run("starter", inputs="given"), ["Kenya", "GBR", "Europe"], relative=True)
    lines = page.outputs.FIGURES[-1][1].axes[0].get_legend_handles_labels()
    assert lines[1] == ["Kenya", "United Kingdom", "Europe"]
    assert [dict(line.get_xydata())[2021] for line in lines[0]] == pytest.approx([100] * 3)
    page.figure(style.axes()[0], "A later one.")
    page.save(tmp_path / "a.svg", "kenya, the United Kingdom")
    page.save(tmp_path / "a.pdf")
    assert "Kenya" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    for file, words in (("a.doc", ""), ("b.svg", "Peru")):
        with pytest.raises(InputError, match=file):
            page.save(tmp_path / file, words)
    assert len([*tmp_path.iterdir()]) == 2


def test_a_figures_digest_follows_its_lines_areas_bars_and_dots():
    def digest(line=1, area=1, bar=1, dot=1):
        figure, ax = style.axes()
        ax.plot([0, 1], [0, line])
        ax.fill_between([0, 1], [0, 0], [1, area])
        ax.bar([0, 1], [1, bar])
        ax.scatter([0, 1], [1, dot])
        return drawn.digest(figure)

    first = digest()
    for kind in ("line", "area", "bar", "dot"):
        (changed,) = dict(digest(**{kind: 1.02}).items() - first.items())
        assert changed.startswith(f"1 {kind}") and changed.endswith("y")
