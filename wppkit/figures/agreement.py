"""How a model's centres and intervals compare with the UN's, country by country."""

from collections.abc import Mapping, Sequence

import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import style


def by_country(comparison: xr.Dataset, groups: Mapping[str, Sequence[int]], unit: str) -> Figure:
    """One year's `difference`, and any `width_ratio`, against the `un` centre (location).

    The first of `groups` is drawn in grey, and the others over it.
    """
    panels = {"difference": f"Our centre less the UN's, {unit}"}
    if comparison["width_ratio"].notnull().any():
        panels["width_ratio"] = "Our 80 % width over the UN's"
    figure, axes = style.axes(1, len(panels), height=3.6, squeeze=False)
    marks = [
        {"color": "#BBBBBB", "marker": "o", "s": 14, "lw": 0},
        {"color": style.ORANGE, "marker": "o", "s": 16, "lw": 0},
        {"color": style.BLUE, "marker": "+", "s": 30, "lw": 1},
        {"color": style.BLACK, "marker": "x", "s": 18, "lw": 1},
    ]
    for ax, (key, title) in zip(axes[0], panels.items(), strict=True):
        for (name, codes), mark in zip(groups.items(), marks, strict=False):
            if codes:
                own = comparison.sel(location=list(codes))
                ax.scatter(own["un"], own[key], label=name, **mark)
        ax.axhline(float(key == "width_ratio"), color=style.UN, lw=1)
        ax.set(title=title, xlabel=f"The UN's centre, {unit}")
    style.legend_below(figure, 4)
    return figure
