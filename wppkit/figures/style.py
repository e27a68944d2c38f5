"""One look for every figure: the Okabe-Ito colours, which colour-blind readers can tell apart."""

from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, GREY, BLACK = "#56B4E9", "#CC79A7", "#8C8C8C", "#222222"
PALETTE = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY]

OURS, UN, OBSERVED = BLUE, RED, BLACK
"""Our results, what the UN published, and the estimates or data that both start from."""
FEMALE, MALE = ORANGE, BLUE
SEX = {"female": FEMALE, "male": MALE}

RC: dict[Any, Any] = {
    "font.size": 10,
    "text.parse_math": False,  # a place's name stays text, whatever signs it holds
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.7,
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "legend.fontsize": 9,
}


def axes(rows: int = 1, columns: int = 1, height: float | None = None, **options: Any) -> Any:
    """A page-wide figure in the book's style: (figure, axes), as from `plt.subplots`."""
    mpl.rcParams.update(RC)
    height = height or (4.0 if rows == 1 else 2.7 * rows)
    figure = Figure(figsize=(7.6, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def legend_below(figure: Figure, columns: int | None = None) -> None:
    """One entry for each label in any panel, under them all; by default in one row or two."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    columns = columns or (len(entries) if len(entries) <= 3 else min(5, -(-len(entries) // 2)))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def count_unit(largest: float) -> tuple[float, str]:
    """The divisor, and its name, in which counts up to `largest` read best."""
    for size, name in ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands")):
        if abs(largest) >= 2 * size:
            return size, name
    return 1.0, "persons"


def log_scale(ax: Axes, axis: str = "y") -> None:
    """Put one axis on a logarithmic scale, with plain decimal labels."""
    getattr(ax, f"set_{axis}scale")("log")
    ticks = getattr(ax, f"{axis}axis")
    ticks.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,.8f}".rstrip("0").rstrip("."))
    )
    ticks.set_minor_formatter(FuncFormatter(lambda value, _: ""))
