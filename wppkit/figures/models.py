"""Figures that the three Bayesian models share: fans of trajectories, and traces of chains."""

import math
from collections.abc import Sequence
from itertools import cycle

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wppkit.figures import style


def draw_bands(ax: Axes, bands: xr.DataArray, centre: str, colour: str, label: str) -> None:
    """Shade the 95 and 80 % intervals of `bands` (variant, x) around the variant `centre`."""
    x = bands[next(dim for dim in bands.dims if dim != "variant")]
    for low, high, alpha, name in (("p2.5", "p97.5", 0.13, "95"), ("p10", "p90", 0.24, "80")):
        limits = bands.sel(variant=low), bands.sel(variant=high)
        name = f"{name} % interval" if label else ""
        ax.fill_between(x, *limits, color=colour, alpha=alpha, linewidth=0, label=name)
    ax.plot(x, bands.sel(variant=centre), color=colour, label=label, zorder=4)


def fan_chart(
    observed: xr.DataArray,
    bands: xr.DataArray,
    unit: str,
    *,
    centre: str = "mean",
    paths: xr.DataArray | None = None,
    published: xr.DataArray | None = None,
    ax: Axes | None = None,
) -> Figure:
    """One place's past, our projection as shaded bands, and the UN's as lines.

    `observed` is (year), with NaN for gaps. `bands` is (variant, year), with the variants
    `centre`, p2.5, p10, p90 and p97.5. `paths` (year, trajectory) are drawn faintly: pass a few.
    `published` is (variant, year) with `medium` and the same bounds, NaN where the UN has none.
    """
    if ax is None:
        _, ax = style.axes()
    if paths is not None:
        ax.plot(paths["year"], paths.transpose("year", ...), color=style.GREY, lw=0.4, alpha=0.35)
    past = observed.dropna("year")
    marker = "o" if past.size < 20 else ""
    ax.plot(past["year"], past, color=style.OBSERVED, marker=marker, ms=3.5, label="Estimates")
    draw_bands(ax, bands, centre, style.OURS, "Our mean" if centre == "mean" else "Our median")
    if published is not None:
        future = published.sel(year=slice(int(bands["year"][0]), int(bands["year"][-1])))
        for variants, line, label in (
            (["medium"], "-", "UN medium"),
            (["p10", "p90"], "--", "UN 80 %"),
            (["p2.5", "p97.5"], ":", "UN 95 %"),
        ):
            shown = future.reindex(variant=variants).dropna("year").transpose("year", ...)
            if shown.size:
                lines = ax.plot(shown["year"], shown, line, color=style.UN, lw=1.3, zorder=5)
                lines[0].set_label(label)
    ax.set_ylabel(unit)
    ax.margins(x=0.01)
    ax.legend(ncols=2)
    figure = ax.figure
    assert isinstance(figure, Figure)
    return figure


def sketch(lines: pd.DataFrame | pd.Series, unit: str, past: pd.Series | None = None) -> Figure:
    """Each column against the index, after any `past`. Columns that have names get a legend."""
    figure, ax = style.axes(height=3.2)
    if past is not None:
        known = past.dropna()
        ax.plot(known, color=style.OBSERVED, marker="o" if len(known) < 20 else "", ms=3.5)
    columns = pd.DataFrame(lines).items()
    for (name, values), dashes in zip(columns, cycle(("-", "--", "-.", ":")), strict=False):
        look = {"label": name, "ls": dashes} if isinstance(name, str) else {"lw": 1.1}
        ax.plot(values.dropna(), **look)
    ax.set(xlabel=lines.index.name if lines.index.name != "year" else None, ylabel=unit)
    if len(ax.get_legend_handles_labels()[1]) > 1:
        style.legend_below(figure)
    return figure


def trace_plot(posterior: xr.Dataset, names: Sequence[str]) -> Figure:
    """The draws of each named (chain, draw) variable. Chains that have converged overlap."""
    columns = min(3, len(names))
    rows = math.ceil(len(names) / columns)
    figure, grid = style.axes(rows, columns, height=0.6 + 1.6 * rows, sharex=True, squeeze=False)
    for ax, name in zip(grid.flat, names, strict=False):
        ax.plot(posterior[name].transpose("draw", "chain"), lw=0.6, alpha=0.75)
        ax.set_title(name)
    for ax in grid.flat[len(names) :]:
        ax.set_visible(False)
    figure.supxlabel("Draw kept after warm-up (one colour a chain)", fontsize=10)
    return figure
