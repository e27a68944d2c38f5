"""Two methods' forecasts of the same series."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import style

_YEARS_SHOWN = 30  # of the past


def two_methods(
    estimates: Mapping[str, xr.DataArray], forecasts: Mapping[str, Mapping[str, xr.DataArray]]
) -> Figure:
    """A panel for each of four `estimates` (year), by title, with medians and 80 % intervals.

    `forecasts` holds the bands (variant, year) by title and by method, the UN's first.
    """
    figure, axes = style.axes(2, 2, height=5.8, sharex=True)
    for ax, (title, past) in zip(axes.flat, estimates.items(), strict=True):
        methods = zip(forecasts[title].items(), (style.UN, style.OURS), strict=True)
        for (label, bands), colour in methods:
            low, median, high = bands.sel(variant=["p10", "p50", "p90"])
            ax.fill_between(bands["year"], low, high, color=colour, alpha=0.18, linewidth=0)
            ax.plot(bands["year"], median, color=colour, label=label)
        known = past.sel(year=slice(int(bands["year"][0]) - _YEARS_SHOWN - 1, None)).dropna("year")
        line = "o" if known.size < 10 else "-"
        ax.plot(known["year"], known, line, color=style.OBSERVED, ms=4, lw=1.3, label="Estimates")
        ax.set_title(title)
    style.legend_below(figure)
    return figure
