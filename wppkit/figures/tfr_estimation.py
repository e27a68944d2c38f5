"""Past total fertility among the observations that it was estimated from (figure I.3)."""

from itertools import cycle

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import style
from wppkit.figures.models import draw_bands

_NAMED_SOURCES = 5
_COLOURS = (style.ORANGE, style.GREEN, style.PURPLE, style.BLACK, style.GREY, style.SKY)


def estimate_and_evidence(
    rows: pd.DataFrame,
    bands: xr.DataArray,
    reference: xr.DataArray,
    compared: xr.DataArray,
    compared_label: str,
) -> Figure:
    """One country's assessed observations, our `bands` (variant, year), and two other series.

    Direct measurements are filled and indirect ones hollow. The rarer sources share a colour.
    """
    figure, ax = style.axes(height=4.8)
    draw_bands(ax, bands, "p50", style.OURS, "Our median")
    ax.plot(compared["year"], compared.squeeze(), color=style.UN, lw=1.3, label=compared_label)
    ax.plot(
        reference["year"], reference.squeeze(), "--", color=style.BLACK, lw=1, label="Reference"
    )
    used, unused = rows[rows["excluded"] == ""], rows[rows["excluded"] != ""]
    common = used["source"].value_counts().index[:_NAMED_SOURCES]
    groups = used.groupby(used["source"].where(used["source"].isin(common), "other sources"))
    for (source, part), colour, marker in zip(groups, cycle(_COLOURS), cycle("os^Dvp")):
        faces = ["none" if method == "Indirect" else colour for method in part["method"]]
        # A calendar year's value is drawn at its number, which is half a year before its middle.
        points = part["year"] - 0.5, part["tfr"]
        ax.scatter(*points, 20, marker=marker, facecolors=faces, edgecolors=colour, linewidths=0.9)
        ax.plot([], [], marker, color=colour, ms=4.5, label=source)
    if len(unused):
        ax.plot(unused["year"] - 0.5, unused["tfr"], "x", color=style.GREY, ms=4, label="not used")
    ax.set_ylabel("Children per woman")
    ax.margins(x=0.01)
    style.legend_below(figure, 4)
    return figure
