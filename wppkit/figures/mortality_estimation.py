"""Figures for the estimation of mortality (section I.C) and the model life tables (annex A)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from wppkit.figures import style

_RATE = "Deaths per person-year"
_OTHERS = (style.OURS, style.ORANGE, style.GREEN, style.PURPLE, style.SKY)
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def growth_balance(points: pd.DataFrame, ages: tuple[int, int]) -> Figure:
    """The death rate that two censuses imply above each age, against the registered one."""
    figure, ax = style.axes(height=3.6)
    shown = 1000 * points.loc[: ages[1] + 5]
    used = shown.loc[ages[0] : ages[1]]
    ax.plot(shown["registered"], shown["registered"], ":", color=style.GREY, label="If complete")
    ax.plot(shown["registered"], shown["fitted"], color=style.OURS, label="Fitted line")
    marks = {"color": style.OBSERVED, "markersize": 5}
    ax.plot(shown["registered"], shown["implied"], "o", mfc="white", label="Other ages", **marks)
    ax.plot(used["registered"], used["implied"], "o", label=f"Ages {ages[0]} to {ages[1]}", **marks)
    ax.set(xlabel="Registered deaths per 1,000 above the age", ylabel="Implied deaths per 1,000")
    ax.legend()
    return figure


def schedules(
    curves: Mapping[str, xr.DataArray],
    points: Mapping[str, xr.DataArray] | None = None,
    reference: Mapping[str, xr.DataArray] | None = None,
    ages: tuple[int, int] = (0, 110),
) -> Figure:
    """Death rates (sex, age) on a log scale: a panel for each sex, a line for each label."""
    figure, panels = style.axes(1, 2, sharey=True)
    shown = [
        {label: mx.sel(age=slice(*ages)) for label, mx in (group or {}).items()}
        for group in (curves, points, reference)
    ]
    _by_sex(figure, panels, "age", *shown)
    style.log_scale(panels[0])
    if ages[0] >= 50:
        panels[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panels[0].set_ylabel(_RATE)
    return figure


def series(
    curves: Mapping[str, xr.DataArray],
    points: Mapping[str, xr.DataArray] | None = None,
    reference: Mapping[str, xr.DataArray] | None = None,
) -> Figure:
    """Life expectancies (sex, year): a panel for each sex, a line for each label."""
    figure, panels = style.axes(1, 2, sharey=True)
    _by_sex(figure, panels, "year", curves, points or {}, reference or {})
    panels[0].set_ylabel("Life expectancy at birth, years")
    return figure


def adult_mortality(
    estimates: Mapping[str, xr.DataArray],
    observations: Mapping[tuple[str, str], pd.DataFrame],
    reference: Mapping[str, xr.DataArray],
    reference_label: str,
) -> Figure:
    """A row for each indicator: posterior quantiles (sex, year, quantile), and the observations."""
    figure, rows = style.axes(
        len(estimates), 2, height=5.8, sharex=True, sharey="row", squeeze=False
    )
    sources = sorted({source for table in observations.values() for source in table["source"]})
    colours = (style.BLACK, style.ORANGE, style.GREEN, style.PURPLE, style.GREY)
    for panels, (name, quantiles) in zip(rows, estimates.items(), strict=True):
        for ax, sex in zip(panels, quantiles["sex"].to_numpy(), strict=True):
            q, years = quantiles.sel(sex=sex).to_pandas(), quantiles["year"]
            band = {"color": style.OURS, "linewidth": 0}
            ax.fill_between(years, q["p2.5"], q["p97.5"], alpha=0.12, label="95 %", **band)
            ax.fill_between(years, q["p10"], q["p90"], alpha=0.25, label="80 %", **band)
            ax.plot(years, q["p50"], color=style.OURS, label="Median")
            ax.plot(
                years, reference[name].sel(sex=sex), "--", color=style.UN, label=reference_label
            )
            for source, seen in observations[name, sex].groupby("source"):
                kind = sources.index(source) % len(colours)
                look = {
                    "color": colours[kind],
                    "markersize": 3.5,
                    "label": str(source).capitalize(),
                }
                ax.plot(seen["year"], seen["value"], "so^vD"[kind], **look)
            ax.set_title(f"{name}, {sex}")
        panels[0].set_ylabel("Probability of dying")
    style.legend_below(figure)
    return figure


def crisis_patterns(patterns: xr.DataArray) -> Figure:
    """A panel for each type of crisis: relative risks (type, sex, age), stand-ins dashed."""
    count = patterns.sizes["type"]
    rows = -(-count // 4)
    figure, panels = style.axes(rows, 4, height=0.7 + 1.6 * rows, sharex=True, squeeze=False)
    for ax, pattern in zip(panels.flat, patterns.transpose("type", ...), strict=False):
        stand_in = pattern["origin"].item().startswith("stand-in")
        for sex, colour in style.SEX.items():
            look = {"color": colour, "label": sex.capitalize(), "linewidth": 2.4 - (sex == "male")}
            ax.plot(pattern["age"], pattern.sel(sex=sex), "--" if stand_in else "-", **look)
        name = pattern["type"].item().replace("_", " ").capitalize().replace("Covid ", "COVID-")
        ax.set_title(name + " *" * stand_in)
        ax.set_ylim(0, 1.1 * float(pattern.max()))
    for ax in panels.flat[count:]:
        ax.set_visible(False)
    for ax in panels[-1]:
        ax.set_xlabel("Age")
    figure.supylabel("Relative risk", fontsize=10)
    style.legend_below(figure)
    return figure


def levels(family: xr.DataArray, last_given: float) -> Figure:
    """One family's rates (sex, level, age); the levels above `last_given` are the extension."""
    figure, panels = style.axes(1, 2, height=4.4, sharey=True)
    heights = family["level"].to_numpy()
    for ax, sex in zip(panels, family["sex"].to_numpy(), strict=True):
        for level in heights:
            shade = colormaps["Blues"](
                0.35 + 0.65 * (level - heights[0]) / (last_given - heights[0])
            )
            label = {heights[0]: f"e0 = {level:g}", last_given: f"e0 = {level:g}"}.get(level)
            if level > last_given:
                shade, label = style.ORANGE, f"Extended, to e0 = {heights[-1]:g}"
            mx = family.sel(sex=sex, level=level)
            ax.plot(mx["age"], mx, color=shade, linewidth=1, label=label)
        ax.set(title=sex.capitalize(), xlabel="Age")
    style.log_scale(panels[0])
    panels[0].set_ylabel(_RATE)
    style.legend_below(figure)
    return figure


def _by_sex(
    figure: Figure,
    panels: np.ndarray,
    along: str,
    curves: Mapping[str, xr.DataArray],
    points: Mapping[str, xr.DataArray],
    reference: Mapping[str, xr.DataArray],
) -> None:
    def draw(ax: Axes, values: xr.DataArray, sex: str, **look: object) -> None:
        ax.plot(values[along], values.sel(sex=sex), **look)  # type: ignore[arg-type]

    for ax, sex in zip(panels, style.SEX, strict=True):
        for label, values in points.items():
            draw(ax, values, sex, ls="", marker="o", ms=2.5, color=style.OBSERVED, label=label)
        for label, values in reference.items():
            draw(ax, values.dropna(along), sex, color=style.UN, lw=3.5, alpha=0.4, label=label)
        for position, (label, values) in enumerate(curves.items()):
            kind = position % len(_OTHERS)
            draw(ax, values, sex, color=_OTHERS[kind], ls=_DASHES[kind], lw=1.5, label=label)
        ax.set(title=sex.capitalize(), xlabel=along.capitalize())
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    style.legend_below(figure)
