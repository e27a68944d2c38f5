"""Internal migration, and provinces beside their later counts."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wppkit.figures import style


def leaving(counted: pd.DataFrame, fitted: pd.DataFrame) -> Figure:
    """The share of each age (row) and sex (column) that leaves a province in a year."""
    figure, axes = style.axes(1, 2, height=3.2, sharey=True)
    for ax, sex in zip(axes, counted, strict=True):
        ax.plot(100 * counted[sex], "o", color=style.OBSERVED, markersize=2.5, label="Counted")
        ax.plot(100 * fitted[sex], color=style.OURS, label="Used in the projection")
        ax.set(title=str(sex).capitalize(), xlabel="Age")
    axes[0].set_ylabel("Per cent a year")
    style.legend_below(figure)
    return figure


def against_counts(counted: pd.DataFrame, projected: Mapping[str, pd.DataFrame]) -> Figure:
    """Each province's people (column) by year, as counted and in some projections."""
    columns = 4 if len(counted.columns) % 4 == 0 else 3
    rows = -(-len(counted.columns) // columns)
    figure, axes = style.axes(rows, columns, height=2.2 * rows + 0.4, squeeze=False)
    for ax, name in zip(axes.flat, counted, strict=False):
        for (label, people), colour in zip(projected.items(), style.PALETTE, strict=False):
            ax.plot(people[name] / 1000, color=colour, label=label)
        ax.plot(counted[name] / 1000, "o", color=style.OBSERVED, markersize=2.5, label="Counted")
        ax.set_title(str(name))
        ax.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 10]))
    for ax in axes.flat[len(counted.columns) :]:
        ax.remove()
    for ax in axes[:, 0]:
        ax.set_ylabel("Thousands")
    style.legend_below(figure)
    return figure
