"""Median populations moved onto the deterministic ones, as in Gerland et al. (2014) and WPP 2024.

Neither says how. Here one amount is added to all trajectories, for each place and year, and by age
and sex. Events and rates are left as they are, so a shifted population no longer follows from them.
"""

from functools import lru_cache

import xarray as xr

from wppkit import Run
from wppkit.projection.population.alignment import median_shifts, shifted
from wppkit.run.inputs import given

__all__ = ["is_asked", "shifted", "shifts"]


def is_asked(run: Run) -> bool:
    """Whether the run is aligned, and its revision shifts the populations too."""
    return run.settings.align and bool(run.revision.get("align_population"))


@lru_cache(maxsize=1)
def _deterministic(run: Run) -> xr.DataArray:
    """Every place's people by age on the data set's own rates, scaled to the published totals."""
    countries = given.from_base(run, given.future_rates(run)).project()["population"]
    groups = [
        countries.sel(location=list(group.members)).sum("location").expand_dims(location=[code])
        for code, group in run.data.groups.items()
    ]
    people = xr.concat([countries, *groups], "location").transpose("location", ..., "age")
    totals = people.sum(["sex", "age"])
    published = run.data.published["population"].sel(variant="medium", drop=True)
    return people * (published.reindex_like(totals) / totals).where(
        totals["year"] > run.years[0]
    ).fillna(1.0)


def shifts(run: Run, medians: xr.Dataset) -> xr.Dataset:
    """What to add to `by_age` and the totals, whose `medians` (location, year, ...) are given."""
    return median_shifts(_deterministic(run), medians, run.data.step)
