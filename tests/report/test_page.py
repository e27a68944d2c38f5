import base64
import configparser
import io
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image

from wppkit import Run, page
from wppkit.errors import InputError
from wppkit.figures import style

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
