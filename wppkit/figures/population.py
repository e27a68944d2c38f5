"""Figures of a population's size, ages and uncertainty (report II.E.2 and II.G)."""

from collections.abc import Mapping
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from wppkit.figures import models, style
from wppkit.figures.scenarios import CAUSES, populations


def fan(
    past: xr.DataArray,
    bands: xr.DataArray,
    published: xr.DataArray | None = None,
    paths: xr.DataArray | None = None,
    label: str = "Population",
) -> Figure:
    """`models.fan_chart` around the median, for numbers of persons in the unit that suits them."""
    size, unit = style.count_unit(max(float(abs(bands).max()), float(abs(past).max())))
    extras = {"published": published, "paths": paths}
    scaled = {name: values / size for name, values in extras.items() if values is not None}
    bands = bands.dropna("year") / size
    return models.fan_chart(past / size, bands, f"{label}, {unit}", centre="p50", ax=None, **scaled)


def outlook(
    past: xr.DataArray, medium: xr.DataArray, bands: xr.DataArray | None, published: xr.DataArray
) -> Figure:
    """The `fan` and the medium scenario on an axis from zero; without `bands`, the medium alone."""
    if bands is None:
        return populations({"medium": medium}, past)
    figure = fan(past, bands, published)
    size, _ = style.count_unit(max(float(bands.max()), float(past.max())))
    ax = figure.axes[0]
    ax.plot(medium["year"], medium / size, "--", color=style.OURS, label="Our medium")
    ax.set_ylim(bottom=0)
    ax.legend(ncols=2, loc="lower right")
    return figure


def _track(
    ax: Axes, past: xr.DataArray, medium: xr.DataArray, bands: xr.DataArray | None, **look: str
) -> None:
    """Estimates and then the medium scenario as one line, within its 80 and 95 % intervals."""
    line = xr.concat(
        [past.dropna("year").sel(year=slice(int(medium["year"][0]) - 1)), medium], "year"
    )
    ax.plot(line["year"], line, **look)  # type: ignore[arg-type]
    if bands is not None:
        for low, high in (("p2.5", "p97.5"), ("p10", "p90")):
            limits = bands.sel(variant=low), bands.sel(variant=high)
            ax.fill_between(bands["year"], *limits, color=look["color"], alpha=0.15, linewidth=0)
    ax.axvline(int(medium["year"][0]), color=style.GREY, lw=0.7)
    ax.margins(x=0)


def places(
    tracks: Mapping[str, tuple[xr.DataArray, xr.DataArray, xr.DataArray | None]], label: str
) -> Figure:
    """Each place's past, medium scenario and bands of one indicator."""
    figure, ax = style.axes()
    size, unit = style.count_unit(max(float(abs(track[1]).max()) for track in tracks.values()))
    looks = cycle(product(("-", "--", ":"), style.PALETTE))
    for (name, (past, medium, bands)), (ls, color) in zip(tracks.items(), looks, strict=False):
        own = None if bands is None else bands / size
        _track(ax, past / size, medium / size, own, color=color, ls=ls, label=name)
    scaled = label.replace("persons", unit) if "persons" in label else f"{label}, {unit}"
    ax.set_ylabel((scaled if size > 1 else label).capitalize())
    style.legend_below(figure, min(len(tracks), 3))
    return figure


def _framed(rows: int, columns: int, height: float, below: float, **options: Any) -> Any:
    """`style.axes` with fixed margins, `below` inches at the foot. It draws in half the time."""
    figure, grid = style.axes(rows, columns, height, **options)
    figure.set_layout_engine(None)
    gap = 0.2 if options.get("sharey") else 0.6
    width, left, right, above = figure.get_figwidth(), 0.7, 0.2, 0.3
    panel = (width - left - right - gap * (columns - 1)) / columns
    figure.subplots_adjust(
        left / width, below / height, 1 - right / width, 1 - above / height, gap / panel, 0.25
    )
    return figure, grid


def headline(
    past: xr.DataArray, centre: xr.DataArray, bands: xr.DataArray | None, marks: Mapping[int, str]
) -> Figure:
    """A population's past and its centre, within any bands, with a label over some years."""
    figure, ax = _framed(1, 1, 3.5, 0.65)
    top = max(float(values.max()) for values in (past, centre, bands) if values is not None)
    size, unit = style.count_unit(top)
    past = past.dropna("year")
    ax.plot(past["year"], past / size, color=style.OBSERVED, label="Estimates")
    if bands is None:
        ax.plot(centre["year"], centre / size, color=style.OURS, label="Projection")
    else:
        models.draw_bands(ax, bands / size, "p50", style.OURS, "Central projection (median)")
    ax.margins(x=0.01)
    first, last = ax.get_xlim()
    for year, text in marks.items():
        value, side = (
            float(centre.sel(year=year)) / size,
            "left" if year < 0.7 * first + 0.3 * last else "right",
        )
        ax.plot([year, year], [value, 1.2 * top / size], color=style.GREY, lw=0.7, zorder=5)
        ax.plot([year], [value], "o", color=style.OURS, zorder=6)
        where = {"xytext": (-4 if side == "right" else 4, 0), "textcoords": "offset points"}
        ax.annotate(text, (year, 1.2 * top / size), ha=side, va="top", fontsize=9, **where)
    ax.set(ylabel=unit.capitalize(), ylim=(0, 1.22 * top / size))
    style.legend_below(figure, 4)
    return figure


def components(past: xr.Dataset, medium: xr.Dataset, bands: xr.Dataset | None) -> Figure:
    """Births and deaths a year, and beside them net migrants, whose interval may be far wider."""
    figure, (natural, moves) = _framed(1, 2, 3.1, 0.65)
    looks = {"births": (natural, style.ORANGE), "deaths": (natural, style.BLACK)}
    size, unit = style.count_unit(max(float(medium[name].max()) for name in looks))
    for name, (ax, colour) in (looks | {"net_migration": (moves, style.BLUE)}).items():
        own = None if bands is None else bands[name] / size
        label = name.replace("_", " ").capitalize()
        _track(ax, past[name] / size, medium[name] / size, own, color=colour, label=label)
    natural.set(ylabel=f"{unit.capitalize()} a year", ylim=(0, None))
    style.legend_below(figure, 3)
    return figure


def panels(
    past: xr.Dataset, medium: xr.Dataset, bands: xr.Dataset | None, titles: Mapping[str, str]
) -> Figure:
    """One panel for each of the indicators in `titles`, in one row, or else two to a row."""
    columns = len(titles) if len(titles) <= 3 else 2
    rows = -(-len(titles) // columns)
    figure, grid = _framed(rows, columns, 2.4 * rows, 0.35, sharex=True, squeeze=False)
    if len(titles) < grid.size:
        grid[-1, -1].remove()
        grid[-2, -1].tick_params(labelbottom=True)
    for ax, (name, title) in zip(grid.flat, titles.items(), strict=False):
        _track(
            ax, past[name], medium[name], None if bands is None else bands[name], color=style.OURS
        )
        ax.set_title(title, fontsize=9.5 if columns == 3 else None)
    return figure


def _reach(people: xr.DataArray) -> float:
    if "variant" not in people.dims:
        return float(people.max())
    median, upper = (float(people.sel(variant=variant).max()) for variant in ("p50", "p90"))
    return min(upper, 2 * median)


def pyramids(by_year: Mapping[int, xr.DataArray]) -> Figure:
    """A pyramid for each year's persons (sex, age), or for their bands (variant, sex, age).

    They share an axis, but for one that would fill under a quarter of it. An axis reaches the 80 %
    interval, or at most twice the median.
    """
    figure, grid = _framed(1, len(by_year), 3.3, 0.55, sharey=True, squeeze=False)
    shown = {year: people.sel(age=slice(99)) for year, people in by_year.items()}
    reaches = {year: _reach(people) for year, people in shown.items()}
    widest = max(reaches.values())
    for ax, (year, people) in zip(grid.flat, shown.items(), strict=True):
        reach = 1.05 * (widest if 4 * reaches[year] >= widest else reaches[year])
        size, unit = style.count_unit(reach)
        width = int(people["age"][1])
        ages = people["age"] + width / 2
        for sex, side in (("male", -1), ("female", 1)):
            own, colour = side * people.sel(sex=sex) / size, style.SEX[sex]
            if "variant" in own.dims:
                for low, high in (("p2.5", "p97.5"), ("p10", "p90")):
                    limits = own.sel(variant=low), own.sel(variant=high)
                    ax.fill_betweenx(ages, *limits, color=colour, alpha=0.25, linewidth=0)
                ax.plot(own.sel(variant="p50"), ages, color=colour, lw=1.4)
            else:
                ax.fill_betweenx(ages, own, step="mid", color=colour, alpha=0.85, linewidth=0)
            place = {"x": 0.5 + 0.47 * side, "y": 0.95, "ha": "left" if side < 0 else "right"}
            ax.text(s="Men" if side < 0 else "Women", transform=ax.transAxes, fontsize=9, **place)
        ax.axvline(0, color=style.GREY, lw=0.6)
        ax.set(title=str(year), ylim=(0, 108), xlim=np.array([-1, 1]) * (reach / size or 1))
        ax.xaxis.set_major_locator(MaxNLocator(5, symmetric=True))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
        ax.set_xlabel(f"{unit.capitalize()} {'of each age' if width == 1 else 'in each group'}")
    grid[0, 0].set_ylabel("Age")
    return figure


def peaks(peak: xr.Dataset) -> Figure:
    """How the year and the size of the largest population are spread over the trajectories."""
    figure, (when, how_large) = style.axes(1, 2, height=3.4)
    size, unit = style.count_unit(float(peak["size"].max()))
    reached, share = peak["reached"].to_numpy(), 100 / peak.sizes["trajectory"]
    looks = {"color": [style.OURS, style.ORANGE], "stacked": True, "rwidth": 0.9}
    years, sizes = peak["year"].to_numpy(), peak["size"].to_numpy() / size
    periods = np.arange(years.min() // 5 * 5 - 5, years.max() + 11, 5)
    for ax, values, bins in ((when, years, periods), (how_large, sizes, 20)):
        parts = [values[reached], values[~reached]]
        ax.hist(parts, bins, weights=[np.full(len(part), share) for part in parts], **looks)
    when.set(xlabel="Year of the largest population", ylabel="Per cent of trajectories")
    when.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    how_large.set_xlabel(f"Its size, {unit}")
    labels = ["Largest before the last year", "Largest in the last year"]
    figure.legend(when.containers, labels, loc="outside lower center", ncols=2)
    return figure


def variance_shares(shares: xr.Dataset) -> Figure:
    """Each component's share of the variance, by year."""
    figure, ax = style.axes(height=3.4)
    for (name, values), dashes in zip(shares.items(), ("-", "--", "-."), strict=True):
        label = str(name).capitalize()
        ax.plot(values["year"], 100 * values, dashes, color=CAUSES[str(name)], label=label)
    ax.set_ylabel("Per cent of the variance")
    ax.margins(x=0)
    style.legend_below(figure, 3)
    return figure


def differences(table: pd.DataFrame) -> Figure:
    """Bars of persons for each place (row) and component (column), and a dot for their sum."""
    figure, ax = style.axes(height=1.3 + 0.3 * len(table))
    size, unit = style.count_unit(float(table.abs().max(axis=None)))
    rows, right, left = np.arange(len(table)), np.zeros(len(table)), np.zeros(len(table))
    for name, values in (table / size).items():
        start = np.where(values >= 0, right, left)
        ax.barh(rows, values, left=start, color=CAUSES[str(name)], label=str(name).capitalize())
        right, left = right + values.clip(lower=0), left + values.clip(upper=0)
    ax.plot(right + left, rows, "o", color=style.BLACK, ms=4, label="Together")
    ax.set_yticks(rows, [str(name)[:32] for name in table.index])
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.axvline(0, color=style.BLACK, lw=0.6)
    ax.set_xlabel(f"Ours less the given rates' population, {unit}")
    style.legend_below(figure, 4)
    return figure


def migrants_by_age(migrants: xr.DataArray) -> Figure:
    """Net migrants (sex, age) of one step."""
    figure, ax = style.axes(height=3.2)
    size, unit = style.count_unit(float(abs(migrants).max()))
    for (sex, colour), dashes in zip(style.SEX.items(), ("-", "--"), strict=True):
        own = migrants.sel(sex=sex, age=slice(90)) / size
        ax.plot(own["age"], own, dashes, color=colour, label=sex.capitalize())
    ax.axhline(0, color=style.BLACK, lw=0.6)
    ax.set(xlabel="Age", ylabel=f"Net migrants, {unit}")
    ax.legend()
    return figure
