"""Figures of the life expectancy model (report II.C)."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from wppkit.core.types import SEXES, Floats
from wppkit.figures import models, style

_LEVEL = "Female life expectancy at birth, years"


def transition(levels: Floats, gains: Floats, curve: Floats, unit: str) -> Figure:
    """One double-logistic curve, with its four Deltas and its heights k and z marked."""
    figure, ax = style.axes(height=3.4)
    edges = np.r_[0, np.cumsum(curve[:4])]
    for j, name in enumerate(["Δ₁", "Δ₂", "Δ₃", "Δ₄"]):
        ax.axvspan(edges[j], edges[j + 1], color=style.SKY, alpha=0.08 + 0.14 * (j % 2), lw=0)
        middle, top = edges[j : j + 2].mean(), ax.get_xaxis_transform()
        ax.text(middle, 0.94, name, ha="center", size=12, transform=top)
    for name, height in zip("kz", curve[4:], strict=True):
        ax.axhline(height, color=style.GREY, lw=1, ls="--")
        ax.text(levels[-1], height, f"{name} ", ha="right", va="bottom", size=12, style="italic")
    ax.plot(levels, gains, color=style.OURS)
    ax.set(xlim=(0, levels[-1]), ylim=(0, 1.2 * curve[4:].max()), xlabel=_LEVEL, ylabel=unit)
    ax.grid(visible=False)
    return figure


def gain_curves(gains: xr.Dataset, bands: xr.DataArray, curves: xr.DataArray, unit: str) -> Figure:
    """A place's observed `gains`, `bands` (variant, level) of its curve, and a few `curves`."""
    figure, ax = style.axes()
    ax.plot(curves["level"], curves.transpose("level", ...), color=style.GREY, lw=0.4, alpha=0.4)
    models.draw_bands(ax, bands, "p50", style.OURS, "Median curve")
    fitted = gains.where(gains["weight"] > 0).dropna("year")
    ax.scatter(fitted["level"], fitted["gain"], 12, style.OBSERVED, label="Fitted gains", zorder=5)
    limits = ax.get_ylim()
    rest = gains.where(gains["weight"] == 0).dropna("year")
    if rest.sizes["year"]:
        held = rest["gain"].clip(*limits)
        marks = {"marker": "x", "linewidths": 1, "clip_on": False, "zorder": 5}
        ax.scatter(rest["level"], held, 22, style.PURPLE, label="Left out", **marks)
    ax.set(xlabel=_LEVEL, ylabel=unit, ylim=limits)
    ax.margins(x=0)
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def joint(observed: xr.DataArray, paths: xr.DataArray, ellipses: Mapping[int, Floats]) -> Figure:
    """Male against female life expectancy: the past, and the trajectories in a few years.

    `observed` is (sex, year) and `paths` (sex, year, trajectory). `ellipses` gives, for each year,
    the outlines (80 and 95 %, sex, point).
    """
    figure, ax = style.axes(height=4.6)
    past = observed.dropna("year")
    label = f"Estimates, {int(past['year'][0])}–{int(past['year'][-1])}"
    ax.plot(*past.transpose("sex", ...).values, ".-", color=style.OBSERVED, lw=0.8, label=label)
    for (year, outlines), colour in zip(ellipses.items(), style.PALETTE, strict=False):
        ax.scatter(*paths.sel(year=year).values, 6, colour, alpha=0.5, lw=0, label=str(year))
        for outline, line in zip(outlines, ("--", ":"), strict=True):
            ax.plot(*outline, line, color=colour, lw=1.3)
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    ax.axline((80, 80), slope=1, color=style.GREY, lw=1, label="Equal for the sexes")
    ax.set(xlabel=_LEVEL, ylabel="Male life expectancy at birth, years", **limits)
    ax.legend(loc="upper left", markerscale=2)
    return figure


def both_sexes(observed: xr.DataArray, bands: xr.DataArray, centre: str) -> Figure:
    """Each sex's past (sex, year), and the centre and 80 % interval of its `bands`."""
    figure, ax = style.axes(height=3.6)
    for sex in SEXES:
        past, own, colour = observed.sel(sex=sex).dropna("year"), bands.sel(sex=sex), style.SEX[sex]
        ax.plot(past["year"], past, color=colour, marker="o" if past.size < 20 else "", ms=3.5)
        limits = own.sel(variant=["p10", "p90"]).transpose("variant", ...)
        ax.fill_between(own["year"], *limits, color=colour, alpha=0.25, lw=0)
        ax.plot(own["year"], own.sel(variant=centre), color=colour, label=sex.capitalize())
    ax.set_ylabel("Life expectancy at birth, years")
    ax.margins(x=0.01)
    ax.legend()
    return figure
