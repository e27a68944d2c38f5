"""Figures of a population's size, ages and uncertainty (report II.E.2 and II.G)."""

from collections.abc import Mapping
from itertools import cycle, product

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from wppkit.figures import models, style
from wppkit.figures.scenarios import CAUSES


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
    ax.set_ylabel(f"{label}, {unit}" if size > 1 else label)
    style.legend_below(figure, min(len(tracks), 3))
    return figure


def components(past: xr.Dataset, medium: xr.Dataset, bands: xr.Dataset | None) -> Figure:
    """Births, deaths and net migrants a year."""
    figure, ax = style.axes()
    size, unit = style.count_unit(max(float(medium[name].max()) for name in ("births", "deaths")))
    colours = {"births": style.ORANGE, "deaths": style.BLACK, "net_migration": style.BLUE}
    for name, colour in colours.items():
        own = None if bands is None else bands[name] / size
        label = name.replace("_", " ").capitalize()
        _track(ax, past[name] / size, medium[name] / size, own, color=colour, label=label)
    ax.set_ylabel(f"{unit.capitalize()} a year")
    style.legend_below(figure, 3)
    return figure


def panels(
    past: xr.Dataset, medium: xr.Dataset, bands: xr.Dataset | None, titles: Mapping[str, str]
) -> Figure:
    """One panel for each of the indicators in `titles`, two to a row."""
    rows, columns = -(-len(titles) // 2), min(len(titles), 2)
    figure, grid = style.axes(rows, columns, height=2.5 * rows, sharex=True, squeeze=False)
    if len(titles) < grid.size:
        grid[-1, -1].remove()
        grid[-2, -1].tick_params(labelbottom=True)
    for ax, (name, title) in zip(grid.flat, titles.items(), strict=False):
        _track(
            ax, past[name], medium[name], None if bands is None else bands[name], color=style.OURS
        )
        ax.set_title(title)
    return figure


def pyramids(by_year: Mapping[int, xr.DataArray]) -> Figure:
    """A pyramid for each year's persons (sex, age), or for their bands (variant, sex, age)."""
    figure, grid = style.axes(1, len(by_year), height=4.1, sharex=True, sharey=True, squeeze=False)
    shown = {year: people.sel(age=slice(99)) for year, people in by_year.items()}
    size, unit = style.count_unit(max(float(people.max()) for people in shown.values()))
    for ax, (year, people) in zip(grid.flat, shown.items(), strict=True):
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
            place = {"x": 0.5 + 0.47 * side, "y": 0.96, "ha": "left" if side < 0 else "right"}
            ax.text(s="Men" if side < 0 else "Women", transform=ax.transAxes, fontsize=9, **place)
        ax.axvline(0, color=style.GREY, lw=0.6)
        ax.set(title=str(year), ylim=(0, 106))
    reach = max(map(abs, ax.get_xlim()))
    ax.set_xlim(-reach, reach)
    ax.xaxis.set_major_locator(MaxNLocator(5, symmetric=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    grid[0, 0].set_ylabel("Age")
    group = "year of age" if width == 1 else "five-year age group"
    figure.supxlabel(f"{unit.capitalize()} in each {group}", fontsize=10)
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
