"""Figures of residual migration and of the project-and-adjust loop (report, I.E and I.A)."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from wppkit.core.types import SEXES
from wppkit.figures import style

_COLOURS = (style.OURS, style.GREEN, style.ORANGE, style.PURPLE)


def _look(position: int, label: str, reference: str | None) -> dict[str, object]:
    if label == reference:
        return {"color": style.UN, "ls": "--", "label": label, "zorder": 3}
    return {
        "color": _COLOURS[position % len(_COLOURS)],
        "label": label,
        "zorder": 2.5 - position / 10,
    }


def by_sex_and_age(
    curves: Mapping[str, xr.DataArray],
    name: str,
    quantity: str = "Net migrants a year",
    reference: str | None = None,
    last_age: int = 80,
) -> Figure:
    """Curves (sex, age), a panel for each sex. The one named ``reference`` is dashed."""
    figure, panels = style.axes(1, 2, sharey=True)
    for sex, ax in zip(SEXES, panels, strict=True):
        for i, (label, values) in enumerate(curves.items()):
            shown = values.sel(sex=sex, age=slice(0, last_age))
            ax.plot(shown["age"], shown, lw=1.5, **_look(i, label, reference))
        ax.axhline(0, color=style.GREY, lw=0.8)
        ax.set(title=f"{name}: {sex}s", xlabel="Age")
    panels[0].set_ylabel(quantity)
    style.legend_below(figure, 4)
    return figure


def over_time(
    curves: Mapping[str, pd.Series],
    name: str,
    quantity: str,
    reference: str | None = None,
    points: Mapping[str, pd.Series] | None = None,
    gaps: bool = False,
) -> Figure:
    """Counts by year as lines, with up to two sets of ``points``, such as censuses.

    With ``gaps`` a line breaks at its missing years, and a year that stands alone is a dot.
    """
    figure, ax = style.axes()
    unit, unit_name = style.count_unit(max(values.abs().max() for values in curves.values()))
    for i, (label, values) in enumerate(curves.items()):
        known = values if gaps else values.dropna()
        alone = known.notna() & known.shift().isna() & known.shift(-1).isna()
        dots = {"marker": "o", "ms": 4, "markevery": alone.tolist()} if alone.any() else {}
        ax.plot(known.index, known / unit, **dots, **_look(i, label, reference))
    for (label, values), face in zip((points or {}).items(), ("white", style.BLACK), strict=False):
        ax.plot(
            values.index,
            values / unit,
            "o",
            color=style.BLACK,
            mfc=face,
            ms=5,
            zorder=4,
            label=label,
        )
    ax.axhline(0, color=style.GREY, lw=0.8)
    ax.set(title=name, xlabel="Year", ylabel=f"{quantity}, {unit_name}")
    style.legend_below(figure, 4)
    return figure
