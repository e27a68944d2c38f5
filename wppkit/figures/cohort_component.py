"""Figures of the cohort-component method, and diagrams of how estimates are made (report, I.A)."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from wppkit.figures import style

_Box = tuple[float, float, str, str]  # centre, text and colour, on a canvas 100 wide
_Arrow = tuple[str, str, str]  # from, to and label


def _diagram(boxes: Mapping[str, _Box], arrows: Sequence[_Arrow], height: float) -> Figure:
    figure, ax = style.axes(height=height)
    ax.set(xlim=(0, 100), ylim=(0, 100))
    ax.set_axis_off()
    drawn = {}
    for name, (x, y, text, colour) in boxes.items():
        frame = {"boxstyle": "round,pad=0.55", "fc": to_rgba(colour, 0.13), "ec": colour}
        drawn[name] = ax.text(x, y, text, ha="center", va="center", fontsize=9.5, bbox=frame)
    for start, end, label in arrows:
        ends = {"patchA": drawn[start].get_bbox_patch(), "patchB": drawn[end].get_bbox_patch()}
        look = {"arrowstyle": "-|>", "color": style.BLACK, "shrinkA": 3, "shrinkB": 3, **ends}
        (x0, y0), (x1, y1) = boxes[start][:2], boxes[end][:2]
        ax.annotate("", (x1, y1), (x0, y0), arrowprops=look)
        if label:
            behind = {"fc": "white", "ec": "none", "pad": 1.5}
            middle = (x0 + x1) / 2, (y0 + y1) / 2
            ax.text(*middle, label, ha="center", va="center", style="italic", bbox=behind)
    return figure


def project_and_adjust() -> Figure:
    """Figure I.1: the loop that makes the components agree with the censuses."""
    boxes = {
        "start": (13, 88, "Population at t\nby sex and age", style.GREY),
        "parts": (13, 52, "Fertility, mortality\nand net migration\nfrom t to t + n", style.GREY),
        "project": (48, 88, "Project the\ncohorts to t + n", style.BLUE),
        "census": (86, 88, "Census at t + n,\nevaluated and adjusted", style.GREY),
        "compare": (67, 52, "Do they agree?", style.BLUE),
        "revise": (42, 12, "Revise the least\ncertain component", style.ORANGE),
        "next": (86, 12, "Keep the estimates, and\ngo on to the next census", style.GREEN),
    }
    arrows = [
        ("start", "project", ""),
        ("parts", "project", ""),
        ("project", "compare", ""),
        ("census", "compare", ""),
        ("compare", "revise", "no"),
        ("compare", "next", "yes"),
        ("revise", "parts", ""),
    ]
    return _diagram(boxes, arrows, 3.4)


def annual_series() -> Figure:
    """Figure I.2: how scattered evidence becomes a value for every year."""
    boxes = {
        "gather": (12, 78, "Gather registers,\ncensuses, surveys", style.GREY),
        "weigh": (45, 78, "Select and weight\nthe observations", style.BLUE),
        "model": (82, 78, "Fit a model that\nfills every year", style.BLUE),
        "review": (45, 18, "Is the series plausible\nand consistent?", style.ORANGE),
        "use": (88, 18, "Hand it to the\nprojection", style.GREEN),
    }
    arrows = [
        ("gather", "weigh", ""),
        ("weigh", "model", ""),
        ("model", "review", ""),
        ("review", "weigh", "no"),
        ("review", "use", "yes"),
    ]
    return _diagram(boxes, arrows, 2.4)


def life_tables(tables: Mapping[str, pd.DataFrame], title: str, last_age: int = 110) -> Figure:
    """Death rates and survivors by age, from each sex's `wppkit.life_table`."""
    figure, (rates, alive) = style.axes(1, 2, height=3.4)
    for sex, table in tables.items():
        shown = table[table["age"] <= last_age]
        rates.plot(shown["age"], shown["mx"], color=style.SEX[sex], label=sex.capitalize())
        alive.plot(shown["age"], 100 * shown["lx"] / table["lx"].iloc[0], color=style.SEX[sex])
    style.log_scale(rates)
    rates.set(title=title, xlabel="Age", ylabel="Deaths per person-year")
    alive.set(xlabel="Age", ylabel="Survivors, per cent of births", ylim=(0, 102))
    style.legend_below(figure, 2)
    return figure
