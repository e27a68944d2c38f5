"""Figures that compare revisions."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import style

_DASHES = (":", (0, (5, 1, 1, 1)), "--", "-.", "-")
_COLOURS = (style.GREY, style.PURPLE, style.GREEN, style.ORANGE, style.BLUE)
_CAUSES = {
    "base": ("Starting population", style.GREY),
    "fertility": ("Fertility", style.ORANGE),
    "mortality": ("Mortality", style.GREEN),
    "migration": ("Migration", style.BLUE),
    "coverage": ("Places in only one", style.PURPLE),
}


def persons(panels: Mapping[str, Mapping[str, xr.DataArray]]) -> Figure:
    """Persons by year under each revision, oldest first, in a panel for each place."""
    figure, axes = style.axes(1, len(panels), height=3.8, squeeze=False)
    names = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    for ax, (title, lines) in zip(axes[0], panels.items(), strict=True):
        size, unit = style.count_unit(max(float(abs(line).max()) for line in lines.values()))
        for name, line in lines.items():
            look = names.index(name) - len(names)
            ax.plot(line["year"], line / size, color=_COLOURS[look], ls=_DASHES[look], label=name)
        ax.set(title=title, ylabel=unit.capitalize())
    style.legend_below(figure, 3)
    return figure


def causes(panels: Mapping[str, xr.Dataset]) -> Figure:
    """Stacked bars of the persons that each cause adds by year, and a line for their sum."""
    figure, axes = style.axes(1, len(panels), squeeze=False)
    for ax, (title, parts) in zip(axes[0], panels.items(), strict=True):
        size, unit = style.count_unit(float(abs(parts.to_array()).max()))
        above, below = np.zeros((2, parts.sizes["year"]))
        for name, values in (parts / size).items():
            label, colour = _CAUSES[str(name)]
            start = np.where(values >= 0, above, below)
            ax.bar(parts["year"], values, 4, start, color=colour, label=label)
            above, below = above + values.clip(min=0), below + values.clip(max=0)
        ax.plot(parts["year"], above + below, "o-", color=style.BLACK, ms=3, label="Difference")
        ax.use_sticky_edges = False
        ax.set(title=title, ylabel=unit.capitalize())
    style.legend_below(figure, 3)
    return figure


def interpolated(groups: xr.DataArray, single: xr.DataArray, truth: xr.DataArray | None) -> Figure:
    """Persons by single age, against the five-year `groups` of a nearby date and any `truth`."""
    figure, ax = style.axes(height=3.4)
    size, unit = style.count_unit(float(single.max()))
    edges = [*groups["age"].to_numpy(), int(groups["age"][-1]) + 5]
    label = f"Five-year groups, {int(groups['year'])}"
    ax.stairs(groups / 5 / size, edges, color=style.GREY, label=label)
    if truth is not None:
        ax.plot(truth["age"] + 0.5, truth / size, ".", color=style.OBSERVED, label="Annual data")
    label = f"Interpolated, {int(single['year'])}"
    ax.plot(single["age"] + 0.5, single / size, color=style.OURS, label=label)
    ax.set(xlabel="Age", ylabel=f"{unit.capitalize()} at each age")
    ax.legend()
    return figure
