"""What the stages of the three Bayesian models have in common."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.config.sections import validated
from wppkit.errors import InputError
from wppkit.inference.bands import Centre, align, bands
from wppkit.inference.chains import ChainSettings

_BLOCK = 150_000_000  # values stored in one file: 600 MB


def latest_population(run: Run) -> pd.Series:
    """Each place's population in the last year of its history, by code."""
    return run.data.history["population"].to_series().dropna().groupby("location").last()


def large_places(run: Run, least: float) -> list[int]:
    """The places whose latest population is at least `least` persons."""
    latest = latest_population(run)
    return [int(code) for code in latest.index[latest >= least]]


def chains(run: Run, model: str) -> ChainSettings:
    """The profile's chains for "tfr", "e0" or "migration"."""
    return validated(ChainSettings, run.profile[f"{model}_chains"], f"{model}_chains")


def check_grid(run: Run, stored: xr.Dataset | None = None) -> None:
    """Refuse a user's places whose steps are not those of the world that they would follow."""
    step = run.world.data.step if stored is None else int(stored.step)
    if step != run.data.step:
        raise InputError(
            f"{run.data.name} has steps of {run.data.step} years, but the world of "
            f"{run.world.method} has {step}. Set `method` to a revision on its grid."
        )


def with_bands(paths: xr.DataArray, target: xr.DataArray | None, centre: Centre) -> xr.Dataset:
    """A model's trajectories, aligned with the `target` if there is one, beside their `bands`."""
    paths = paths if target is None else align(paths, target, centre).rename(paths.name)
    return paths.to_dataset().assign(bands=bands(paths))


def with_followers(
    run: Run, world: xr.Dataset, follow: Callable[[list[int]], xr.Dataset]
) -> xr.Dataset:
    """The posterior of all the run's places. `follow` fits those that do not inform the `world`."""
    codes = run.data.locations.index.tolist()
    if run.world is not run or "location" not in world.dims:
        return follow(codes)
    if not (rest := [code for code in codes if code not in world.indexes["location"]]):
        return world
    return xr.concat([world, follow(rest)], "location", data_vars="minimal").sel(location=codes)


def in_blocks(
    run: Run, locations: Sequence[int] | None, project: Callable[[list[int]], xr.Dataset]
) -> xr.Dataset:
    """`project(codes)` in the run's years. What is too large to hold is made in parts, lazily."""
    codes = run.data.locations.index.tolist() if locations is None else list(locations)
    values = 2 * len(codes) * run.model_years.size * run.trajectories
    count = min(len(codes), values // _BLOCK + 1)
    parts = [project(part.tolist()) for part in np.array_split(codes, count)]
    if count > 1:
        parts = [xr.concat([part.chunk(trajectory=256) for part in parts], "location")]
    return parts[0].sel(year=slice(run.years[-1]))


def alignment_target(run: Run, published: xr.DataArray, quantity: str) -> xr.DataArray:
    """The medium variant of `published`, interpolated to every simulated year."""
    known = published.sel(variant="medium", drop=True).dropna("year", how="all")
    years = run.horizon
    if not (known["year"] >= years[0]).any():
        raise InputError(f"{run.data.name} has no published {quantity} to align with.")
    inside = np.clip(years, int(known["year"][0]), int(known["year"][-1]))
    return known.interp(year=inside).assign_coords(year=years)


def against_published(ours: xr.DataArray, published: xr.DataArray, centre: str) -> xr.Dataset:
    """Our `centre`, the UN's, their `difference`, and the `width_ratio` of the 80 % intervals.

    Both arrays have `variant`, `location` and `year`. What the UN did not publish is NaN.
    """
    published = published.reindex(location=ours["location"], year=ours["year"])
    width, theirs = (b.sel(variant="p90") - b.sel(variant="p10") for b in (ours, published))
    own, medium = ours.sel(variant=centre, drop=True), published.sel(variant="medium", drop=True)
    ratio = width / theirs.where(theirs > 0)
    return xr.Dataset({"ours": own, "un": medium, "difference": own - medium, "width_ratio": ratio})


def group_table(comparison: xr.Dataset, groups: dict[str, list[int]]) -> pd.DataFrame:
    """Medians of a result of `against_published` (location, year), by group and year."""
    table = comparison.to_dataframe().dropna(subset="difference")
    rows = {
        (name, year): {
            "Countries": len(part),
            "Difference": part["difference"].median(),
            "Absolute difference": part["difference"].abs().median(),
            "Width ratio": part["width_ratio"].dropna().median(),
        }
        for name, codes in groups.items()
        for year, part in table[table.index.isin(codes, level="location")].groupby("year")
    }
    index = pd.MultiIndex.from_tuples(rows, names=["Group", "Year"])
    return pd.DataFrame(list(rows.values()), index)
