"""What a chapter shows: prose, tables and figures made from the run.

Each call gives an ordinary notebook output, which reads well in Jupyter. The book numbers them.
"""

import base64
import io
import numbers
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from wppkit import Run

SAMPLED = "<!-- sampled -->"
"""Ends an output whose numbers come from a Markov chain; tests/nbval_sanitize.cfg masks them."""

_SIGNS = re.compile(r"[\\`*_{}\[\]<>$|&#~]|^[-+=%(:]")
_LIST_MARK = re.compile(r"^(\d+)([.)])(?!\S)")
_DOTS_PER_INCH = 140
_credit = ""  # names the data in every caption that follows `header`


def text(value: object) -> str:
    """Escape a name, or any other text of a user's, so that Markdown shows it as typed."""
    return _LIST_MARK.sub(r"\1\\\2", _SIGNS.sub(r"\\\g<0>", " ".join(str(value).split())))


def _show(data: dict[str, str], **metadata: Any) -> None:
    from IPython.display import publish_display_data

    publish_display_data(data, metadata)


def _markdown(markdown: str, sampled: bool, role: str) -> None:
    ending = f"\n\n{SAMPLED}" if sampled else ""
    _show({"text/markdown": markdown.strip() + ending}, wppkit=role)


def header(run: "Run", place: object = None) -> None:
    """Say which place, data set, method and profile the page is about."""
    from IPython import get_ipython

    from wppkit.data.places import refuse_octal
    from wppkit.run import stored_world

    global _credit
    if shell := get_ipython():  # only here is the notebook's own `country` in reach
        refuse_octal(shell.user_ns.get("country"))
    settings = run.settings
    _credit = f"Data set: {text(run.data.name)}."
    parts = [f"**{text(getattr(place, 'name', None) or run.place(place).name)}**"] if place else []
    parts.append(f"data set **{text(run.data.name)}**")
    if method := text(run.method_label):
        _credit += f" Method: {method}."
        parts.append(f"method **{method}**")
    stored = settings.inputs == "model" and stored_world.is_enough(run)
    preview = f", a preview with {'few trajectories' if stored else 'short chains'}"
    preview = preview if run.profile["preview"] else ""
    parts += [f"profile **{text(settings.profile)}**{preview}", f"seed {settings.seed}"]
    if stored:
        parts.append("world parameters from our stored fit to WPP 2024")
    if settings.align:
        parts.append("**aligned with the UN's published centres**")
    _markdown(" · ".join(parts), False, "header")


def say(markdown: str, sampled: bool = False) -> None:
    """Show prose. Pass names through `text`; set `sampled` if a number depends on a chain."""
    _markdown(markdown, sampled, "prose")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _column(name: str, values: list[Any]) -> list[str]:
    """A column's cells, with the decimals that it was rounded to, or about four digits."""
    import numpy as np
    import pandas as pd

    finite = np.array([float(v) for v in values if _is_number(v) and np.isfinite(v)])
    typical = np.median(np.abs(finite[finite != 0])) if finite.any() else 1.0
    most = int(np.clip(3 - np.floor(np.log10(typical)), 0, 7))
    exact = (d for d in range(most + 2) if np.allclose(finite.round(d), finite, 2e-7, 0))
    decimals = next(exact, most) if typical < 1e5 else 0
    years = decimals == 0 and bool(((finite >= 1700) & (finite <= 2400)).all())
    comma = "" if years or name.lower() == "code" else ","

    def cell(value: Any) -> str:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return "–"
        if _is_number(value):
            return f"{value:z{comma}.{decimals}f}".replace("-", "−")
        return text(value)

    return [cell(value) for value in values]


def table(frame: "pd.DataFrame | pd.Series", caption: str, sampled: bool = False) -> None:
    """Show every row of a table. Its cells are plain text; the caption is Markdown."""
    import pandas as pd

    frame = pd.DataFrame(frame)
    columns = list(frame.items())
    index = frame.index
    if not isinstance(index, pd.RangeIndex) or index.name:
        labels = [(name or "", index.get_level_values(i)) for i, name in enumerate(index.names)]
        columns = labels + columns
    rendered = []
    for label, series in columns:
        name = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        values = series.tolist()
        rule = "--:" if any(_is_number(v) and v == v for v in values) else ":--"
        rendered.append([text(name), rule, *_column(name, values)])
    rows = "\n".join(f"| {' | '.join(row)} |" for row in zip(*rendered, strict=True))
    _markdown(f"{' '.join(caption.split())}\n\n{rows}", sampled, "table")


def png(fig: "Figure") -> bytes:
    """A figure as a PNG with a palette, a third of the size of matplotlib's own."""
    from PIL import Image

    full, small = io.BytesIO(), io.BytesIO()
    fig.savefig(full, format="png", dpi=_DOTS_PER_INCH, pil_kwargs={"compress_level": 0})
    Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()


def figure(
    fig: "Figure", caption: str, *, alt: str, un: str | None = None, sampled: bool = False
) -> None:
    """Show a figure.

    Args:
        caption: Markdown that says what is drawn, and in which units.
        alt: Plain text for a reader who cannot see the picture.
        un: The number of its counterpart in the UN's 2024 report, such as "II.1".
        sampled: Whether a number in the caption depends on a Markov chain.
    """
    described = re.sub(r"\\(\W|_)", r"\1", " ".join(alt.split()))
    picture = {"image/png": base64.b64encode(png(fig)).decode(), "text/plain": "<figure>"}
    _show(picture, wppkit="figure", **{"image/png": {"alt": described}})
    counterpart = f"Counterpart of the UN's figure {un}." if un else ""
    _markdown(" ".join(f"{caption} {counterpart} {_credit}".split()), sampled, "caption")
