"""Figures of fertility and mortality by age."""

from collections.abc import Mapping

import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from wppkit.figures import style
from wppkit.figures.models import draw_bands

_DASHES = ("-", "--", "-.", ":")


def _ramp(count: int) -> list[tuple[float, float, float, float]]:
    return [colormaps["viridis"](0.85 * index / max(count - 1, 1)) for index in range(count)]


def _log_rates(ax: Axes) -> None:
    style.log_scale(ax)
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=12)
    )


def curves(
    panels: Mapping[str, Mapping[str, xr.DataArray]],
    xlabel: str,
    ylabel: str,
    *,
    log: bool = False,
    ordered: bool = False,
) -> Figure:
    """Named one-dimensional curves in titled panels that share a scale and a legend.

    Curves that are `ordered`, such as successive years, take their colours from one ramp.
    """
    figure, axes = style.axes(1, len(panels), sharey=True, squeeze=False)
    for ax, (title, lines) in zip(axes[0], panels.items(), strict=True):
        colours = _ramp(len(lines)) if ordered else [style.OBSERVED, *style.PALETTE]
        for index, (label, line) in enumerate(lines.items()):
            dashes = "-" if ordered else _DASHES[index % len(_DASHES)]
            ax.plot(line[line.dims[0]], line, color=colours[index], ls=dashes, label=label)
        ax.set(title=title, xlabel=xlabel)
        if log:
            _log_rates(ax)
    axes[0, 0].set_ylabel(ylabel)
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 5))
    return figure


def rates_with_bands(past: xr.DataArray, bands: xr.DataArray) -> Figure:
    """Death rates over time, a panel for each age: `past` (year, age), then `bands`."""
    figure, axes = style.axes(1, past.sizes["age"], height=3.3, squeeze=False)
    for ax, age in zip(axes[0], past["age"].to_numpy(), strict=True):
        ax.plot(past["year"], past.sel(age=age), ".", color=style.OBSERVED, label="Estimates")
        draw_bands(ax, bands.sel(age=age), "p50", style.OURS, "Our median")
        ax.set_title(f"Age {age}")
        _log_rates(ax)
    axes[0, 0].set_ylabel("Deaths per person-year")
    style.legend_below(figure, 4)
    return figure


def against_published(ours: xr.DataArray, published: xr.DataArray, label: str, own: int) -> Figure:
    """One point for each location, ours against the UN's, with the location `own` marked."""
    figure, ax = style.axes()
    ax.axline((float(published.mean()),) * 2, slope=1, color=style.GREY, lw=1)
    ax.scatter(published, ours, s=14, color=style.OURS, alpha=0.6, lw=0, label="A country")
    if own in ours["location"]:
        point = published.sel(location=own), ours.sel(location=own)
        ax.scatter(*point, s=70, facecolor="none", color=style.BLACK, label="This page's")
    ax.set(xlabel=f"{label}, UN", ylabel=f"{label}, ours")
    ax.legend()
    return figure
