"""Figures of fertility by age, of reverse survival, and of the sex ratio at birth (I.B)."""

import math

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wppkit.core.percentiles import QUANTILES
from wppkit.figures import style
from wppkit.figures.models import draw_bands

_SOURCES = {
    "registration": (".", style.BLACK),
    "census": ("s", style.GREEN),
    "sample registration": ("D", style.BLACK),
    "other survey": ("v", style.PURPLE),
}
_SURVEY = ("^", style.ORANGE)


def _draw_series(
    ax: Axes, fit: xr.DataArray, benchmark: xr.DataArray, label: str, rows: pd.DataFrame
) -> None:
    """`fit` (year, quantile) as bands, `benchmark` (year), and the `value` of each observation."""
    bands = fit.sel(quantile=list(QUANTILES.values())).rename(quantile="variant")
    bands = bands.assign_coords(variant=list(QUANTILES), year=fit["year"] + 0.5)
    draw_bands(ax, bands, "p50", style.OURS, "Our median")
    ax.plot(benchmark["year"] + 0.5, benchmark, "--", color=style.UN, lw=1.2, label=label, zorder=5)
    used = rows["excluded"] == ""
    for source, own in rows[used].groupby("source"):
        marker, colour = _SOURCES.get(str(source), _SURVEY)
        name = str(source)[0].upper() + str(source)[1:]
        ax.plot(own["year"], own["value"], marker, color=colour, ms=3.5, label=name, zorder=6)
    if not used.all():  # a wild value must not stretch the axis
        left_out = rows.loc[~used, "year"], rows.loc[~used, "value"]
        ax.set_ylim(ax.get_ylim())
        ax.plot(*left_out, "x", color=style.GREY, ms=4, label="Excluded")
    ax.set_xlim(float(fit["year"][0]), float(fit["year"][-1]) + 1)


def age_groups(
    rate: xr.DataArray, benchmark: xr.DataArray, label: str, observations: pd.DataFrame
) -> Figure:
    """One country's fitted `rate` (year, age, quantile), a panel for each age group (figure I.4).

    `benchmark` (year, age) is drawn under the name `label`.
    """
    ages = rate["age"].to_numpy()
    figure, grid = style.axes(math.ceil(ages.size / 3), 3, height=6.8, sharex=True, squeeze=False)
    rows = observations.assign(value=1000 * observations["rate"])
    for ax, age in zip(grid.flat, ages, strict=False):
        ours, theirs = (1000 * array.sel(age=age) for array in (rate, benchmark))
        _draw_series(ax, ours, theirs, label, rows[rows["age"] == age])
        ax.set_ylim(bottom=0)
        ax.set_title(f"Ages {age}–{age + 4}")
    for ax in grid.flat[ages.size :]:
        ax.set_visible(False)
    figure.supylabel("Births per 1,000 women", fontsize=10)
    style.legend_below(figure, 4)
    return figure


def single_ages(
    grouped: xr.DataArray, single: xr.DataArray, benchmark: xr.DataArray, label: str
) -> Figure:
    """A panel for each year of three arrays (year, age): 5-year rates, ours, and the `label`."""
    figure, grid = style.axes(1, single.sizes["year"], height=3.4, sharey=True, squeeze=False)
    edges, middles = [*grouped["age"].values, grouped["age"].values[-1] + 5], single["age"] + 0.5
    for ax, year in zip(grid.flat, single["year"].values, strict=True):
        steps, ours, theirs = (1000 * a.sel(year=year) for a in (grouped, single, benchmark))
        ax.stairs(steps, edges, fill=True, color=style.GREY, alpha=0.3, label="Our 5-year rates")
        ax.plot(middles, ours, color=style.OURS, label="Our single ages, scaled")
        ax.plot(middles, theirs, "--", color=style.UN, lw=1.2, label=label)
        ax.set(title=str(year), xlabel="Age of mother")
    grid[0, 0].set_ylabel("Births per 1,000 women")
    style.legend_below(figure, 4)
    return figure


def reverse_survival(children: pd.Series, estimate: pd.Series, tfr: xr.DataArray) -> Figure:
    """A census's `children` by age, and the `estimate` of the TFR by date beside the data set's."""
    figure, (left, right) = style.axes(1, 2, height=3.4)
    size, unit = style.count_unit(children.max())
    left.bar(children.index, children / size, color=style.GREY)
    left.set(title="Children counted", xlabel="Age", ylabel=unit.capitalize())
    left.set_xticks(children.index[::2])
    dates = estimate.index
    shown = tfr.sel(year=slice(dates.min() - 2, dates.max() + 1))
    right.plot(shown["year"] + 0.5, shown, "--", color=style.UN, lw=1.2, label="Data set")
    right.plot(dates, estimate, "o-", color=style.OURS, ms=3.5, lw=1.2, label="Reverse survival")
    right.set(title="Total fertility", ylabel="Children per woman")
    right.locator_params(axis="x", integer=True, nbins=5)
    right.legend()
    return figure


def sex_ratios(
    ratio: xr.DataArray,
    benchmark: xr.DataArray,
    label: str,
    observations: pd.DataFrame,
    names: dict[int, str],
    base_year: int,
) -> Figure:
    """A panel for each country in `names`, from `ratio` (location, year, quantile)."""
    figure, grid = style.axes(
        len(names), 1, height=1 + 2.3 * len(names), sharex=True, squeeze=False
    )
    rows = observations.assign(value=observations["ratio"])
    for ax, (code, name) in zip(grid.flat, names.items(), strict=True):
        own = rows[rows["location"] == code]
        _draw_series(ax, ratio.sel(location=code), benchmark.sel(location=code), label, own)
        ax.axvline(base_year, color=style.GREY, lw=0.8)
        ax.set(title=name, ylabel="Boys per girl")
    style.legend_below(figure, 4)
    return figure
