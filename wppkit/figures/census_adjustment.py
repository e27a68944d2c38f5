"""Figures of the census protocol and the enumeration-error models (report, I.D)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from wppkit.core.types import SEXES
from wppkit.figures import style


def net_errors(
    predicted: xr.DataArray,
    measured: pd.DataFrame,
    census_dates: list[float],
    name: str,
    other: pd.Series | None = None,
    other_label: str = "",
) -> Figure:
    """Figure I.5: ``predicted`` (level, year) beside the errors ``measured`` in one country."""
    figure, ax = style.axes()
    for i, date in enumerate(census_dates):
        ax.axvline(date, color=style.GREY, ls="--", lw=0.7, label=None if i else "Census")
    lines = [
        ("world", "World model", style.ORANGE, 1.3),
        ("subregion", "Subregion", style.GREEN, 1.3),
        ("country", "Country", style.OURS, 2.6),
    ]
    for level, label, colour, width in lines:
        ax.plot(predicted["year"] + 0.5, predicted.sel(level=level), colour, lw=width, label=label)
    if other is not None:
        ax.plot(other.index + 0.5, other, color=style.UN, ls=":", label=other_label)
    for analysis, label, marker in ((False, "Survey", "o"), (True, "Demographic analysis", "^")):
        rows = measured[measured["analysis"] == analysis]
        if len(rows):
            ax.plot(rows["year"] + 0.5, rows["error"], marker, color=style.OBSERVED, label=label)
    ax.axhline(0, color=style.GREY, lw=0.8)
    ax.grid(False, axis="x")
    ax.set(title=name, xlabel="Year", ylabel="Net error, per cent (below 0: undercount)")
    style.legend_below(figure, 4)
    return figure


def age_differences(predicted: xr.DataArray, measured: pd.DataFrame, name: str) -> Figure:
    """Figure I.6: ``predicted`` (year, sex, age) and ``measured`` differences, a panel a census."""
    years = predicted["year"].to_numpy()
    columns = min(len(years), 2)
    rows = -(-len(years) // columns)
    figure, panels = style.axes(rows, columns, sharex=True, sharey=True, squeeze=False)
    for ax in panels.flat[len(years) :]:
        ax.remove()
    for year, ax in zip(years, panels.flat, strict=False):
        for sex in SEXES:
            colour = style.SEX[sex]
            curve = predicted.sel(year=year, sex=sex)
            ax.plot(curve["age"] + 0.5, curve, color=colour, label=f"Model, {sex}")
            found = measured[(measured["year"] == year) & (measured["sex"] == sex)]
            ends = found["last_age"].fillna(84) + 1
            ax.hlines(
                found["difference"],
                found["age"],
                ends,
                colour,
                lw=3,
                alpha=0.5,
                label=f"Survey, {sex}",
            )
        ax.axhline(0, color=style.GREY, lw=0.8)
        ax.set(title=f"{name}, {year}", xlim=(0, 85))
    figure.supylabel("Difference from the overall error, points", fontsize=10)
    for ax in panels[-1]:
        ax.set_xlabel("Age")
    style.legend_below(figure, 4)
    return figure


def by_age(curves: Mapping[str, pd.DataFrame], name: str, last_age: int = 100) -> Figure:
    """Counts of each sex by age; groups are drawn per year of age, and open groups not at all.

    The first curve is drawn in grey, the second as ours, and the third as the UN's or the truth.
    """
    figure, panels = style.axes(1, 2, sharey=True)
    drawn = {
        label: counts.iloc[:-1].div(np.diff(counts.index), axis=0).loc[: last_age - 1]
        for label, counts in curves.items()
    }
    unit, unit_name = style.count_unit(max(counts.max(axis=None) for counts in drawn.values()))
    looks = [(style.GREY, 1.0, "-"), (style.OURS, 1.8, "-"), (style.UN, 1.4, "--")]
    for sex, ax in zip(SEXES, panels, strict=True):
        for (label, counts), (colour, width, dash) in zip(drawn.items(), looks, strict=False):
            edges = curves[label].index[: len(counts) + 1].to_numpy()
            look = {"color": colour, "lw": width, "ls": dash, "label": label}
            if len(counts) < edges[-1]:
                ax.stairs(counts[sex] / unit, edges, baseline=None, **look)
            else:
                ax.plot(edges[:-1] + 0.5, counts[sex] / unit, **look)
        ax.set(title=f"{name}: {sex}s", xlabel="Age", xlim=(0, last_age))
    panels[0].set(ylabel=f"Population per year of age, {unit_name}", ylim=(0, None))
    style.legend_below(figure, 3)
    return figure


def digit_preference(shares: pd.DataFrame, name: str) -> Figure:
    """Per cent of adults by the last digit of their age (index), before and after (columns)."""
    figure, ax = style.axes(height=3.0)
    for offset, (label, values), colour in zip(
        (-0.2, 0.2), shares.items(), (style.GREY, style.OURS), strict=True
    ):
        ax.bar(shares.index + offset, values, 0.4, color=colour, label=label)
    ax.axhline(10, color=style.BLACK, lw=0.8)
    ax.set(title=name, xticks=range(10), xlabel="Last digit of age", ylabel="Per cent of adults")
    style.legend_below(figure, 2)
    return figure
