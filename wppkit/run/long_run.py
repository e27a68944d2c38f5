"""A run that ends after 2100: its stages carried on, and the words that say so."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.config import settings
from wppkit.config.sections import validated
from wppkit.core.types import Floats, Ints
from wppkit.inference.bands import bands
from wppkit.projection import long_run


def limits(run: Run) -> long_run.Limits:
    """The revision's limits on rates after 2100."""
    return validated(long_run.Limits, run.revision["long_run"], "long_run")


def _later_years(run: Run) -> Ints:
    """All the steps up to 2300, so that the end year changes no draw."""
    return np.arange(run.horizon[-1], settings.FARTHEST_YEAR + 1, run.data.step)[1:]


def _joined(
    carry_on: Callable[..., xr.DataArray], found: xr.Dataset, name: str, *arguments: Any
) -> xr.Dataset:
    later = carry_on(found[name], *arguments)
    return xr.concat([found, xr.Dataset({name: later, "bands": bands(later)})], "year")


def fertility(run: Run, found: xr.Dataset, *model: Any) -> xr.Dataset:
    """The stage `found` of total fertility up to 2100, carried on if the run goes further."""
    if not run.is_extrapolated:
        return found
    rest = limits(run), _later_years(run), run.settings.seed
    return run.cached(_joined, long_run.fertility, found, "tfr", *model, *rest)


def life_expectancy(run: Run, found: xr.Dataset, *model: Any) -> xr.Dataset:
    """The same for life expectancy."""
    if not run.is_extrapolated:
        return found
    rest = limits(run), _later_years(run), run.settings.seed
    return run.cached(_joined, long_run.life_expectancy, found, "e0", *model, *rest)


def migration_rates(run: Run, found: xr.Dataset) -> xr.Dataset:
    """The same for net migration rates."""
    if not run.is_extrapolated:
        return found
    rest = limits(run), _later_years(run)
    return run.cached(_joined, long_run.migration, found, "migration_rate", *rest)


def migration_left(run: Run) -> Floats:
    """The share of migration, net or gross, that is left in each of the run's steps."""
    return long_run.migration_left(run.years - run.horizon[-1], limits(run))


def given(run: Run, name: str, table: xr.DataArray) -> xr.DataArray:
    """A table of given rates in the run's years. Where it ends at 2100 or later, it is carried on.

    Net migration fades, and every other rate stays as it last was.
    """
    others = [dim for dim in table.dims if dim != "year"]
    if not run.is_extrapolated or table.sizes["year"] == 0:
        return table.reindex(year=run.years)
    known = table["year"].to_numpy()[table.notnull().all(others).to_numpy()]
    if not len(known) or not run.horizon[-1] <= known[-1] < run.years[-1]:
        return table.reindex(year=run.years)
    table, years = table.sel(year=slice(known[-1])), run.years[run.years > known[-1]]
    if name == "migration":
        later = long_run.migration(table, limits(run), years)
    else:
        later = table.reindex(year=years, method="ffill")
    return xr.concat([table, later], "year").reindex(year=run.years)


def notes(run: Run) -> list[str]:
    """What a run assumes after 2100, if it goes so far."""
    if not run.is_extrapolated:
        return []
    chosen, last = limits(run), settings.LAST_YEAR
    opening = f"Results after {last} are an extrapolation, and neither a forecast nor the UN's."
    if run.settings.inputs == "given":
        return [
            f"{opening} Where the given rates end, fertility and mortality stay as they last were, "
            f"and net migration fades to nothing in {chosen.migration_fades_in} years."
        ]
    low, high = chosen.tfr_level
    return [
        f"{opening} Total fertility varies around a level of {low:g} to {high:g}, women's life "
        f"expectancy neither falls under {chosen.e0_floor:g} years nor rises over "
        f"{chosen.e0_ceiling:g}, migration fades to nothing by "
        f"{last + chosen.migration_fades_in}, and the age pattern of fertility stays as in {last}."
    ]
