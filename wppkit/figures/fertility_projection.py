"""The phases of the fertility transition, and the curve of its decline (figures II.1 and II.2)."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import style
from wppkit.figures.models import draw_bands

_UNIT = "Children per woman"
_PHASES = (("I: before", style.GREY), ("II: decline", style.ORANGE), ("III: after", style.GREEN))


def phases(fit: xr.Dataset, names: list[str]) -> Figure:
    """A panel for each location of a posterior, with its series on a ground shaded by phase."""
    figure, grid = style.axes(1, len(names), height=3.3, sharey=True, squeeze=False)
    for index, (ax, name) in enumerate(zip(grid.flat, names, strict=True)):
        own = fit[["tfr", "onset", "end"]].isel(location=index)
        series = own["tfr"].dropna("year")
        edges = [
            int(year) for year in (series["year"][0], own["onset"], own["end"], series["year"][-1])
        ]
        for (label, colour), first, last in zip(_PHASES, edges, edges[1:], strict=False):
            label = f"Phase {label}" if index == 0 else ""
            ax.axvspan(first, last, color=colour, alpha=0.2, linewidth=0, label=label)
        ax.plot(series["year"], series, color=style.OBSERVED)
        ax.set_title(name, wrap=True)
        ax.margins(x=0)
    grid[0, 0].set(ylabel=_UNIT, ylim=(0, None))
    style.legend_below(figure, 3)
    return figure


def decline_curve(fit: xr.Dataset, bands: xr.DataArray, curves: xr.DataArray) -> Figure:
    """One country's observed falls, with `bands` (variant, tfr) and some `curves` of g(f)."""
    figure, ax = style.axes()
    ax.plot(curves["tfr"], curves.transpose("tfr", ...), color=style.GREY, lw=0.4, alpha=0.35)
    draw_bands(ax, bands, "p50", style.OURS, "Median curve")
    series, years = fit["tfr"].to_numpy(), fit["year"].to_numpy()[:-1]
    phase = (years >= int(fit["onset"])).astype(int) + (years >= int(fit["end"]))
    for number, (marker, face) in enumerate((("s", "none"), ("o", style.BLACK), ("^", "none"))):
        if (inside := phase == number).any():
            points = series[:-1][inside], -np.diff(series)[inside]
            label = f"Phase {_PHASES[number][0]}"
            ax.plot(
                *points, marker, color=style.BLACK, mfc=face, ms=3.5, mew=0.7, label=label, zorder=5
            )
    step = int(fit.attrs["step"])
    ax.set_xlabel("Total fertility, falling to the right (children per woman)")
    ax.set_ylabel("Fall in a year" if step == 1 else f"Fall in {step} years")
    ax.invert_xaxis()
    style.legend_below(figure, 3)
    return figure


def projection(fan: Figure, past: xr.DataArray | None) -> Figure:
    """Add the replacement level and the bands of an uncertain `past` to a fan chart."""
    ax = fan.axes[0]
    if past is not None:
        draw_bands(ax, past, "p50", style.PURPLE, "")
        ax.lines[-1].remove()
        ax.collections[-1].set_label("Uncertain past")
    ax.axhline(2.1, color=style.GREEN, lw=1, linestyle="--", label="Replacement")
    ax.set_ylim(0, None)
    ax.legend().remove()
    fan.legend(loc="outside lower center", ncols=5, columnspacing=1.2)
    return fan
