"""A what-if beside its baseline, from what `run.what_if.compare` returns."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wppkit.figures import style

LABELS = {
    "case": "Case",
    "baseline": "Baseline",
    "what_if": "What-if",
    "location": "Place",
    "component": "Change",
    "base_population": "Base population",
    "fertility": "Fertility",
    "mortality": "Mortality",
    "crises": "Crises",
    "migration": "Migration",
    "population": "Population",
    "median_age": "Median age",
    "share_65_plus": "Aged 65 and over (%)",
    "old_age_dependency": "Aged 65 and over per 100 aged 15 to 64",
    "medium": "Medium",
    "high": "High",
    "low": "Low",
    "zero_migration": "Zero migration",
    "p50": "Median",
    "p10": "Lower 80 %",
    "p90": "Upper 80 %",
}
"""Words for the names in a comparison, as tables show them."""
_WORLD = 900
_PANELS = {
    "tfr": ("Total fertility", "births per woman"),
    "e0": ("Life expectancy", "years"),
    "net_migration": ("Net migration a year", None),
}
_CASES = {"baseline": ("Baseline", style.GREY), "what_if": ("What-if", style.OURS)}
_COMPONENTS = (style.PURPLE, style.ORANGE, style.GREEN, style.RED, style.SKY)


def _centre(values: xr.DataArray) -> xr.DataArray:
    return values.sel(variant="p50" if "p50" in values["variant"] else "medium")


def _both(ax: Axes, values: xr.DataArray, title: str, unit: str | None = None) -> None:
    """Each case's centre and 80 % interval. Without a `unit`, the values are persons."""
    size, unit = (1.0, unit) if unit else style.count_unit(float(abs(values).max()))
    for case, (label, colour) in _CASES.items():
        own = values.sel(case=case) / size
        if "p10" in own["variant"]:
            limits = own.sel(variant="p10"), own.sel(variant="p90")
            ax.fill_between(own["year"], *limits, color=colour, alpha=0.2, linewidth=0)
        ax.plot(own["year"], _centre(own), color=colour, label=label)
    ax.set(title=title, ylabel=unit.capitalize())
    ax.margins(x=0.01)


def assumptions(compared: xr.Dataset) -> Figure:
    """Fertility, life expectancy and net migration in both cases."""
    figure, axes = style.axes(1, 3, height=2.9)
    for ax, (name, words) in zip(axes, _PANELS.items(), strict=True):
        _both(ax, compared[name], *words)
    style.legend_below(figure, 2)
    return figure


def region_and_world(compared: xr.Dataset, region: Any, indicator: str) -> Figure:
    """From `compare_all`: a place's tfr, e0 or net_migration, its people, and the world's."""
    figure, axes = style.axes(1, 3, height=2.9)
    own = compared.sel(location=region.code)
    _both(axes[0], own[indicator], *_PANELS[indicator])
    _both(axes[1], own["population"], region.name)
    _both(axes[2], compared["population"].sel(location=_WORLD), "World")
    style.legend_below(figure, 2)
    return figure


def outcomes(compared: xr.Dataset) -> Figure:
    """The total population in both cases, and its last pyramid without the open age group."""
    figure, (total, pyramid) = style.axes(1, 2, height=3.5)
    _both(total, compared["population"], "Population")
    total.legend()
    people = _centre(compared["by_age"].isel(year=-1, age=slice(-1)))
    size, unit = style.count_unit(float(people.max()))
    for case, (_, colour) in _CASES.items():
        for sex, side in (("male", -1), ("female", 1)):
            pyramid.plot(side * people.sel(case=case, sex=sex) / size, people["age"], color=colour)
    pyramid.set_xlim(np.array([-1.05, 1.05]) * float(people.max()) / size)
    pyramid.axvline(0, color=style.BLACK, linewidth=0.6)
    pyramid.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    pyramid.set(title=f"Ages in {int(people['year'])}", ylabel="Age")
    pyramid.set_xlabel(f"Males | females ({unit})")
    return figure


def components(compared: xr.Dataset) -> Figure:
    """The difference in population, with its components stacked above and below zero."""
    figure, ax = style.axes(height=3.5)
    parts, years = compared["components"], compared["year"]
    size, unit = style.count_unit(float(abs(parts).sum("component").max()))
    above, below = np.zeros((2, len(years)))
    for part, colour in zip(parts / size, _COMPONENTS, strict=True):
        if part.any():
            gain, loss = part.to_numpy().clip(0), part.to_numpy().clip(max=0)
            label = LABELS[part["component"].item()]
            ax.fill_between(years, above, above + gain, color=colour, linewidth=0, label=label)
            ax.fill_between(years, below, below + loss, color=colour, linewidth=0)
            above, below = above + gain, below + loss
    ax.plot(years, parts.sum("component") / size, color=style.BLACK, label="All together")
    ax.set_ylabel(f"What-if less baseline ({unit})")
    ax.margins(x=0.01)
    ax.legend()
    return figure
