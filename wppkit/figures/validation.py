"""Hindcasts, their scores by horizon, and the differences from the UN's projections."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import style

_CUT_COLOURS = (style.ORANGE, style.GREEN, style.BLUE)
_FORECASTS = ((style.OURS, "-"), (style.GREY, ":"), (style.ORANGE, "--"))


def hindcasts(panels: Mapping[str, tuple[xr.DataArray, Mapping[int, xr.DataArray]]]) -> Figure:
    """Four panels by title, each of the estimates (year) and every cut's bands (variant, year)."""
    figure, axes = style.axes(2, 2, height=5.6, sharex=True)
    for ax, (title, (estimates, fans)) in zip(axes.flat, panels.items(), strict=True):
        for (last, bands), colour in zip(fans.items(), _CUT_COLOURS, strict=False):
            low, median, high = bands.sel(variant=["p10", "p50", "p90"])
            ax.fill_between(bands["year"], low, high, color=colour, alpha=0.2, linewidth=0)
            ax.plot(bands["year"], median, color=colour, label=f"From {last}")
        known = estimates.sel(year=slice(min(fans) - 20, None)).dropna("year")
        line = "o" if known.size < 20 else "-"
        ax.plot(known["year"], known, line, color=style.OBSERVED, ms=4, lw=1.3, label="Estimates")
        ax.set_title(title)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def by_horizon(scores: pd.DataFrame, labels: Mapping[str, str]) -> Figure:
    """Each forecast's CRPS and the first one's coverage, from rows (quantity, forecast, horizon).

    `labels` names the quantities, and gives their order.
    """
    figure, axes = style.axes(len(labels), 2, height=0.9 + 1.5 * len(labels), sharex=True)
    for (left, right), (quantity, label) in zip(axes, labels.items(), strict=True):
        own = scores.xs(quantity).groupby("forecast", sort=False)
        forecasts = [(name, rows.droplevel("forecast").sort_index()) for name, rows in own]
        model = forecasts[0][1]
        marker = "o" if len(model) < 10 else ""
        for (name, rows), (colour, line) in zip(forecasts, _FORECASTS, strict=True):
            left.plot(rows["CRPS"], line, color=colour, marker=marker, ms=3.5, label=name)
        for level, colour in ((80, style.GREEN), (95, style.BLACK)):
            right.axhline(level, color=colour, lw=0.8, ls=":")
            named = f"{level} % interval"
            right.plot(model[f"{level} %"], color=colour, marker=marker, ms=3.5, label=named)
        left.set(title=label, ylabel="CRPS", ylim=(0, None))
        right.set(ylabel="Covered, %", ylim=(min(50, model["80 %"].min() - 5), 102))
    figure.supxlabel("Years ahead", fontsize=10)
    lines = [line for ax in axes[0] for line in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=lines, loc="outside upper center", ncols=5)
    return figure


def agreement(comparisons: Mapping[str, xr.Dataset], unit: str, gap_unit: str) -> Figure:
    """A column for each methodology's `difference` and `width_ratio`, against `un` (location).

    Differences in per cent go with a logarithmic axis of the UN's values.
    """
    rows = {"difference": f"Ours less the UN's,\n{gap_unit}"}
    if any(found["width_ratio"].notnull().any() for found in comparisons.values()):
        rows["width_ratio"] = "Our 80 % width\nover the UN's"
    figure, axes = style.axes(
        len(rows), len(comparisons), 0.8 + 2 * len(rows), sharex=True, sharey="row", squeeze=False
    )
    for column, (name, found) in zip(axes.T, comparisons.items(), strict=True):
        column[0].set_title(name)
        for ax, key in zip(column, rows, strict=True):
            ax.axhline(float(key == "width_ratio"), color=style.UN, lw=1)
            ax.scatter(found["un"], found[key], s=11, color=style.OURS, alpha=0.55, linewidths=0)
            if found[key].isnull().all():
                ax.text(0.5, 0.9, "No intervals", ha="center", transform=ax.transAxes)
            if gap_unit == "per cent":
                style.log_scale(ax, "x")
                ax.locator_params("x", numticks=max(3, 9 // len(comparisons)))
    for ax, label in zip(axes[:, 0], rows.values(), strict=True):
        ax.set_ylabel(label)
    figure.supxlabel(f"The UN's medium, {unit}", fontsize=10)
    return figure
