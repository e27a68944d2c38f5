"""Figures for the split of cohort deaths by age (annex B)."""

import pandas as pd
from matplotlib.figure import Figure

from wppkit.figures import style


def lexis() -> Figure:
    """Figure A.1: the cohort that turned 40 in 2000, and its two triangles of 2002."""
    figure, ax = style.axes(height=4.4)
    shapes = {
        "The cohort": ([2000, 2001, 2005, 2005], [40, 40, 44, 45], "#DDDDDD"),
        "Dies in 2002 aged 41": ([2002, 2003, 2002], [41, 42, 42], style.BLUE),
        "Dies in 2002 aged 42": ([2002, 2003, 2003], [42, 42, 43], style.GREEN),
    }
    for label, (years, ages, colour) in shapes.items():
        ax.fill(years, ages, color=colour, linewidth=0, label=label, zorder=0)
    outline = {"fill": False, "linestyle": "--", "edgecolor": style.BLACK, "zorder": 3}
    ax.fill([2002, 2003, 2003, 2002], [42, 42, 43, 43], label="All deaths at 42 in 2002", **outline)
    ax.set(xlim=(2000, 2005), ylim=(40, 45), aspect="equal", xlabel="1 January", ylabel="Exact age")
    ax.set(xticks=range(2000, 2006), yticks=range(40, 46))
    ax.grid(color=style.GREY, linewidth=0.5)
    ax.legend(loc="center left", bbox_to_anchor=(1.03, 0.5))
    return figure


def factors(shares: pd.DataFrame) -> Figure:
    """Separation factors by age, with a column for each sex."""
    figure, ax = style.axes(height=3.2)
    ax.axhline(0.5, color=style.GREY, linewidth=1)
    for (sex, colour), dashes in zip(style.SEX.items(), ("-", "--"), strict=True):
        ax.plot(shares.index, shares[sex], dashes, color=colour, label=sex.capitalize())
    ax.set(xlabel="Age at the start of the step", ylabel="Share of the cohort's deaths")
    ax.legend()
    return figure
