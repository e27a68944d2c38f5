"""Figures of a place's evidence, and of the series estimated from it (report, part I)."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from wppkit.figures import style

_Z80 = 1.2816
_NAMED_KINDS = 5
_WIDE = 10  # times the median gap, beyond which the scale is logarithmic
_COLOURS = (style.ORANGE, style.GREEN, style.PURPLE, style.BLACK, style.SKY, style.GREY)
_REFERENCE: dict[str, Any] = {"color": style.UN, "ls": "--", "lw": 1.4}


def inventory(dates: pd.DataFrame, name: str) -> Figure:
    """A row for each `table`, with a mark in each `year` that has evidence, `used` or not."""
    tables = list(dates["table"].unique())
    figure, ax = style.axes(height=1.3 + 0.27 * len(tables))
    for used, rows in dates.groupby("used"):
        marker, colour, label = ("s", style.OURS, "Used") if used else ("x", style.RED, "Left out")
        ax.plot(rows["year"], rows["table"].map(tables.index), marker, c=colour, ms=4, label=label)
    ax.set_yticks(range(len(tables)), tables)
    ax.set(title=name, xlabel="Year", ylim=(len(tables) - 0.5, -0.5))
    style.legend_below(figure)
    return figure


def _kinds(rows: pd.DataFrame) -> pd.Series:
    """Each observation's method without its detail, or its source; the rarer ones as one."""
    kind = rows["method"].where(rows["method"] != "", rows["source"]).replace("", "observation")
    kind = kind.str.split(",").str[0].str[:28].map(lambda text: text[:1].upper() + text[1:])
    kind = kind.replace({"Dhs": "DHS", "Mics": "MICS"})
    return kind.where(kind.isin(kind.value_counts().index[:_NAMED_KINDS]), "Other")


def _draw_trend(ax: Axes, value: pd.Series, error: pd.Series) -> None:
    low, high = (value * np.exp(z * error) for z in (-_Z80, _Z80))
    years = value.index + 0.5
    ax.fill_between(years, low, high, color=style.OURS, alpha=0.2, lw=0, label="80 % interval")
    ax.plot(years, value, color=style.OURS, label="Ours", zorder=3)


def trend(
    estimates: pd.DataFrame,
    observations: pd.DataFrame,
    name: str,
    quantity: str,
    lines: Mapping[str, xr.DataArray] | None = None,
    by_sex: bool = False,
    log: bool = False,
    by_hand: pd.Series | None = None,
) -> Figure:
    """A series' `value` by year, with the `error` of its logarithm, among its observations.

    `lines` are drawn as the UN's or the truth. `by_hand` is the reader's own version, by year.
    """
    figure, panels = style.axes(1, 1 + by_sex, height=4.4, sharey=True, squeeze=False)
    rows = observations.reindex(columns=["year", "sex", "source", "method", "value"])
    rows = rows[rows["year"] >= estimates.index[0] - 5]
    kinds = _kinds(rows) if len(rows) else pd.Series(dtype=str)
    for ax, sex in zip(panels[0], style.SEX if by_sex else ["value"], strict=True):
        _draw_trend(ax, estimates[sex], estimates["error"])
        if by_hand is not None:
            ax.plot(by_hand.index + 0.5, by_hand, ":", c=style.BLACK, zorder=4, label="By hand")
        for label, line in (lines or {}).items():
            shown = line.sel(sex=sex) if by_sex else line
            ax.plot(shown["year"] + 0.5, shown, label=label, zorder=4, **_REFERENCE)
        for kind, colour, marker in zip(sorted(set(kinds)), cycle(_COLOURS), cycle("os^Dvp")):
            seen = rows[(kinds == kind) & (rows["sex"].isin([sex, "both"]) | (not by_sex))]
            ax.plot(seen["year"], seen["value"], marker, c=colour, mfc="none", ms=3.5, label=kind)
        ax.set(title=f"{name}: {sex}s" if by_sex else name, xlabel="Year")
    if log:
        style.log_scale(panels[0, 0])
        panels[0, 0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panels[0, 0].set_ylabel(quantity)
    style.legend_below(figure, 4)
    return figure


def completeness(
    shares: pd.DataFrame,
    name: str,
    intervals: pd.DataFrame | None = None,
    truth: xr.DataArray | None = None,
) -> Figure:
    """A register's share by year, as `measured` and as taken, and each interval's range."""
    figure, ax = style.axes(height=3.4)
    years = shares.index + 0.5
    for i, row in enumerate([] if intervals is None else intervals.to_dict("records")):
        ends, label = (row["start"], row["end"]), None if i else "Range of four methods"
        low, high = 100 * row["low"], 100 * row["high"]
        ax.fill_between(ends, low, high, color=style.GREEN, alpha=0.3, label=label)
    ax.plot(years, 100 * shares["measured"], ".", color=style.GREY, label="Measured")
    taken = 100 * shares["value"].where(shares["used"])
    ax.plot(years, taken, "o", color=style.OURS, mfc="none", ms=4, label="Taken")
    if truth is not None:
        ax.plot(truth["year"] + 0.5, 100 * truth, label="The truth", **_REFERENCE)
    ax.axhline(100, color=style.BLACK, lw=0.8)
    ax.set(title=name, xlabel="Year", ylabel="Per cent registered")
    style.legend_below(figure, 4)
    return figure


def versions(panels: Mapping[str, Mapping[str, xr.DataArray]], quantity: str) -> Figure:
    """A panel for each title, with our curve along year or age and then the reference's."""
    figure, grid = style.axes(1, len(panels), height=3.4, sharey=True, squeeze=False)
    for ax, (title, curves) in zip(grid[0], panels.items(), strict=True):
        looks: list[dict[str, Any]] = [{"color": style.OURS}, _REFERENCE]
        for (label, curve), look in zip(curves.items(), looks, strict=False):
            ax.plot(curve[curve.dims[0]], curve, label=label, **look)
            ax.set(title=title, xlabel=str(curve.dims[0]).capitalize())
    grid[0, 0].set_ylabel(quantity)
    style.legend_below(figure)
    return figure


def latest_evidence(years: pd.DataFrame) -> Figure:
    """For each column, how many places (rows) have evidence from each year or later."""
    figure, ax = style.axes()
    since = np.arange(max(years.min().min() - 3, 1980), years.max().max() + 2)
    for (label, last), dash in zip(years.items(), cycle(("-", "--", "-.")), strict=False):
        count = (last.to_numpy()[:, None] >= since).sum(axis=0)
        ax.step(since, count, ls=dash, label=label)
    ax.set(xlabel="Year", ylabel="Places with evidence that recent", ylim=(0, None))
    ax.locator_params(integer=True)
    style.legend_below(figure, 3)
    return figure


def gap_distributions(panels: Mapping[str, Mapping[str, pd.Series]]) -> Figure:
    """A panel for each quantity: the per cent of places within each gap, ours and a baseline's."""
    figure, grid = style.axes(1, len(panels), height=3.4, sharey=True)
    for ax, (quantity, gaps) in zip(grid, panels.items(), strict=True):
        for (label, gap), colour in zip(gaps.items(), (style.OURS, style.GREY), strict=True):
            size = np.sort(gap.abs().dropna())
            share = 100 * np.arange(1, len(size) + 1) / len(size)
            ax.step(size, share, ".-", where="post", color=colour, ms=4, lw=1.2, label=label)
        sizes = pd.concat(gaps).abs()
        if wide := sizes.max() > _WIDE * sizes.median():
            style.log_scale(ax, "x")
        ax.set_xlim(left=sizes.median() / _WIDE if wide else 0)
        ax.set_xlabel(quantity)
    grid[0].set(ylabel="Per cent of places within the gap", ylim=(0, 102))
    style.legend_below(figure)
    return figure
