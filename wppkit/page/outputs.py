"""Prose, tables, figures and checked conclusions, as outputs of a notebook's cell."""

import base64
import io
import numbers
import re
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wppkit._internal import atomic
from wppkit.errors import InputError
from wppkit.page.words import text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SAMPLED = "<!-- sampled -->"
"""Ends an output that depends on a Markov chain, whose numbers the tests hold less tightly."""

FIGURES: deque[tuple[str, "Figure"]] = deque(maxlen=30)
"""The latest figures and their captions, for `save`."""

credit = ""
"""Names the data in every caption that follows `header`."""

_DOTS_PER_INCH = 140


def _show(data: dict[str, str], **metadata: Any) -> None:
    from IPython.display import publish_display_data

    publish_display_data(data, metadata)


def markdown(source: str, sampled: bool, role: str) -> None:
    """Show Markdown. Its `role` tells the book and the tests what it is."""
    ending = f"\n\n{SAMPLED}" if sampled else ""
    _show({"text/markdown": source.strip() + ending}, wppkit=role)


def _prose(source: str, sampled: bool, role: str) -> None:
    if source:
        markdown(source, sampled, role)


def say(markdown: str, sampled: bool = False) -> None:
    """Show prose. Pass names through `name`; set `sampled` if a number depends on a chain."""
    _prose(markdown, sampled, "prose")


def conclude(holds: object, sentence: str, otherwise: str, sampled: bool = False) -> None:
    """Draw a conclusion that is true of the chapter's own example, but perhaps not of every place.

    The tests require `sentence` of the stored chapter. An empty sentence shows nothing.
    """
    _prose(sentence if holds else otherwise, sampled, "prose" if holds else "otherwise")


def check(holds: object, sentence: str, otherwise: str = "", sampled: bool = False) -> None:
    """State what holds for every place, unless the reader has changed a step.

    If it does not hold, a note stands in its place and the chapter goes on. The tests refuse that
    note for any place.
    """
    if holds:
        say(sentence, sampled)
    else:
        note = otherwise or f"This no longer holds: “{sentence}”"
        markdown(f"**A difference.** {note}", sampled, "difference")


def agree(ours: Any, theirs: Any, sentence: str, *, rtol: float = 1e-6, atol: float = 0.0) -> None:
    """`check` that a step by hand gives the library's numbers, or say how far apart they are."""
    import numpy as np

    if {*getattr(ours, "dims", "?")} == {*getattr(theirs, "dims", ())}:
        theirs = theirs.transpose(*ours.dims)
    a, b = np.asarray(ours, float), np.asarray(theirs, float)
    if a.shape != b.shape:
        check(
            False, sentence, f"The step by hand has the shape {a.shape}, the library's {b.shape}."
        )
    elif np.allclose(a, b, rtol, atol, equal_nan=True):
        say(sentence)
    else:
        worst = np.abs(a - b).argmax()
        pair = [
            f"{x:,.0f}" if abs(x) >= 1e4 else f"{x:.5g}" for x in (a.flat[worst], b.flat[worst])
        ]
        note = "Where they are furthest apart, the step by hand gives {} and the library {}."
        check(False, sentence, note.format(*pair))


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _column(name: str, values: list[Any], decimals: int | None) -> list[str]:
    """A column's cells, by default with the decimals that it was rounded to, or four digits."""
    import numpy as np
    import pandas as pd

    finite = np.array([float(v) for v in values if _is_number(v) and np.isfinite(v)])
    typical = np.median(np.abs(finite[finite != 0])) if finite.any() else 1.0
    most = int(np.clip(3 - np.floor(np.log10(typical)), 0, 7))
    exact = (d for d in range(most + 2) if np.allclose(finite.round(d), finite, 2e-7, 0))
    years = bool(((finite >= 1700) & (finite <= 2400)).all())
    if decimals is None:
        decimals = next(exact, most) if typical < 1e5 else 0
    else:  # a small population may well look like a year
        years = years and "year" in name.lower()
    years = years and decimals == 0
    comma = "" if years or name.lower() == "code" else ","

    def cell(value: Any) -> str:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return "–"
        if _is_number(value):
            return f"{value:z{comma}.{decimals}f}".replace("-", "−")
        return text(value)

    return [cell(value) for value in values]


def table(
    frame: "pd.DataFrame | pd.Series",
    caption: str,
    sampled: bool = False,
    *,
    decimals: int | Sequence[int] | None = None,
    labels: Mapping[Any, str] | None = None,
    empty: str = "",
) -> None:
    """Show every row of a table. Its cells are plain text; the caption is Markdown.

    Args:
        decimals: For all columns, or for each in turn, with the last for any that are left.
        labels: Words to show in place of these names of columns, rows or the index.
        empty: A sentence to stand in place of a table without rows.
    """
    import pandas as pd

    if empty and frame.empty:
        say(empty)
        return
    labels = dict(labels or {})
    frame = pd.DataFrame(frame)
    is_numbered = isinstance(frame.index, pd.RangeIndex) and not frame.index.name
    frame = frame.rename(index=labels, columns=labels)
    each = [*decimals] if isinstance(decimals, Sequence) else [decimals]
    columns = [(k, v, each[min(i, len(each) - 1)]) for i, (k, v) in enumerate(frame.items())]
    index = frame.index
    if not is_numbered:
        names = enumerate(labels.get(name, name) or "" for name in index.names)
        columns = [(name, index.get_level_values(i), None) for i, name in names] + columns
    rendered = []
    for label, series, places in columns:
        name = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        values = series.tolist()
        rule = "--:" if any(_is_number(v) and v == v for v in values) else ":--"
        rendered.append([text(name), rule, *_column(name, values, places)])
    rows = "\n".join(f"| {' | '.join(row)} |" for row in zip(*rendered, strict=True))
    markdown(f"{' '.join(caption.split())}\n\n{rows}", sampled, "table")


def png(fig: "Figure") -> bytes:
    """A figure as a PNG with a palette, a third of the size of matplotlib's own."""
    from PIL import Image

    full, small = io.BytesIO(), io.BytesIO()
    fig.savefig(full, format="png", dpi=_DOTS_PER_INCH, pil_kwargs={"compress_level": 0})
    Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()


def figure(
    fig: "Figure",
    caption: str,
    *,
    alt: str | None = None,
    un: str | None = None,
    sampled: bool = False,
    source: str | None = None,
) -> None:
    """Show a figure.

    Args:
        caption: Markdown that says what is drawn, and in which units.
        alt: Plain text for a reader who cannot see the picture. By default its axes and series.
        un: The number of its counterpart in the UN's 2024 report, such as "II.1".
        sampled: Whether anything in the figure or its caption depends on a Markov chain.
        source: A sentence to stand for the run's data set, if the data are others. "" for none.
    """
    from wppkit.page import drawn

    described = re.sub(r"\\(\W|_)", r"\1", alt) if alt else drawn.description(fig)
    picture = {"image/png": base64.b64encode(png(fig)).decode(), "text/plain": "<figure>"}
    about = {"image/png": {"alt": " ".join(described.split())}, "drawn": drawn.digest(fig)}
    _show(picture, wppkit="figure", **about)
    counterpart = f"Counterpart of the UN's figure {un}." if un else ""
    caption = " ".join(f"{caption} {counterpart} {credit if source is None else source}".split())
    FIGURES.append((caption, fig))
    markdown(caption, sampled, "caption")


def save(file: str | Path, caption: str = "") -> None:
    """Save the last figure that was shown, or the last with these words in its caption.

    The ending of `file` chooses the format: .svg, .pdf or .png.
    """
    file = Path(file)
    if (kind := file.suffix.lower()[1:]) not in ("svg", "pdf", "png"):
        raise InputError(f"Cannot save {file}: its name must end in .svg, .pdf or .png.")
    found = [fig for words, fig in FIGURES if caption.casefold() in words.casefold()]
    if not found:
        which = f" with {caption!r} in its caption" if caption else ""
        raise InputError(
            f"Cannot save {file}: no figure{which} has been shown. Run its cell first."
        )
    with atomic.replacing(file) as draft:
        found[-1].savefig(draft, format=kind, dpi=300)
