"""The picture on the book's first page."""

import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import models, style


def population(
    past: xr.DataArray, medium: xr.DataArray, bands: xr.DataArray | None, published: xr.DataArray
) -> Figure:
    """One place's people, as a fan of `bands`, or as the `medium` scenario where there are none."""
    size, unit = style.count_unit(float(medium.max()))
    figure, ax = style.axes()
    label = f"Population ({unit})"
    if bands is None:
        past = past.dropna("year")
        ax.plot(past["year"], past / size, color=style.OBSERVED, label="Estimates")
        ax.plot(medium["year"], medium / size, color=style.OURS, label="Our medium scenario")
        ax.set_ylabel(label)
    else:
        theirs = published / size
        models.fan_chart(past / size, bands / size, label, centre="p50", published=theirs, ax=ax)
    ax.set_ylim(bottom=0)
    ax.legend(ncols=2, loc="lower right")
    return figure
