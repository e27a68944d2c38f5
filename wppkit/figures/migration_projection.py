"""Figures of the net migration model (report II.E.1)."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from wppkit.figures import style


def country_parameters(means: xr.Dataset, code: int, name: str) -> Figure:
    """Each place's posterior mean of mu and sigma (per 1,000) against phi, with one marked."""
    figure, axes = style.axes(1, 2, height=3.2)
    titles = {"mu": "Long-run rate μ, per 1,000", "sigma": "Size of shocks σ, per 1,000"}
    for ax, (key, title) in zip(axes, titles.items(), strict=True):
        ax.scatter(means["phi"], means[key], 12, style.GREY, alpha=0.6, lw=0)
        own = means.sel(location=code)
        ax.scatter(own["phi"], own[key], 45, style.OURS, label=name, zorder=3)
        ax.set(title=title, xlabel="Persistence φ", xlim=(0, 1))
    style.log_scale(axes[1])
    style.legend_below(figure, 1)
    return figure


def growth_limits(records: xr.DataArray, step: int) -> Figure:
    """The records (record, window) of growth by migration, as factors on a population."""
    figure, ax = style.axes(height=3.2)
    labels = {
        "highest": "Highest anywhere",
        "ordinary": "Highest outside the exceptional countries",
        "lowest": "Lowest",
    }
    for record, label in labels.items():
        ax.plot(step * records["window"], records.sel(record=record), ".-", label=label)
    style.log_scale(ax)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.set(xlabel="Length of the window, years", ylabel="Growth by migration, as a factor")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def adjustment(
    observed: xr.DataArray, own: xr.DataArray, adjusted: xr.DataArray, published: xr.DataArray
) -> Figure:
    """A place's recent rates, and three medians (year): the model's, the adjusted, the UN's."""
    figure, ax = style.axes(height=3.2)
    past, theirs = observed.dropna("year"), published.dropna("year")
    ax.plot(past["year"], past, "o-", color=style.OBSERVED, ms=3.5, label="Estimates")
    ax.plot(own["year"], own, "--", color=style.GREY, label="Model alone")
    ax.plot(adjusted["year"], adjusted, color=style.OURS, label="Adjusted")
    if theirs.size:
        ax.plot(theirs["year"], theirs, ".-", color=style.UN, lw=1.1, label="UN medium")
    ax.set_ylabel("Net migrants per 1,000 a year")
    figure.legend(loc="outside upper center", ncols=4)
    return figure
