"""Checks that a projection's results describe a possible population, with no outside figure."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from wppkit.inference.bands import VARIANTS

MOST_DEPENDENCY, MOST_AGED, MOST_INFANT_JUMP, MOST_MIGRATION_JUMP = 500.0, 80.0, 1.5, 1.0
_LEAST_INFANT_RISE = 2.0  # per 1,000; a smaller one is chance where few infants die
_YEARS_TO_SPREAD, _YEARS_TO_SETTLE = 6, 31
_LEAST_UNAPPLIED = 0.01  # of a step's emigrants

CHECKS = {
    "infinite": "An indicator is infinite, as when a sex or an age group has nobody",
    "dependency": f"Old-age dependency passes {MOST_DEPENDENCY:g} per 100",
    "aged": f"More than {MOST_AGED:g} % of the people are 65 or older",
    "infant_jump": "Infant mortality rises by more than half in the first projected step",
    "medium_outside": "The medium population lies outside its own 80 % interval",
    "migration_jump": "The medium's migration rate moves by over 1 per 1,000 in a late year",
    "unapplied": "Emigration was cut, because too few people of those ages were left",
}
"""What is wrong with a place that fails each check."""
UNITS = {
    "infinite": "indicators",
    "dependency": "per 100",
    "aged": "%",
    "infant_jump": "times",
    "medium_outside": "% outside",
    "migration_jump": "per 1,000",
    "unapplied": "emigrants a year",
}


class Failure(NamedTuple):
    """The first year in which a place fails one of the CHECKS, and its worst `value` in UNITS."""

    check: str
    code: int
    variant: str
    year: int
    value: float


def _above(check: str, values: xr.DataArray, limit: float) -> Iterator[Failure]:
    """Each place whose `values` (location, variant, year) pass `limit`, in its worst variant."""
    values = values.transpose("location", "variant", "year")
    codes, variants, years = (values[dim].to_numpy().tolist() for dim in values.dims)
    for code, own in zip(codes, values.to_numpy(), strict=True):
        if (failing := own > limit).any():
            row = int(np.where(failing, own, -np.inf).max(axis=1).argmax())
            year, worst = years[failing[row].argmax()], float(np.nanmax(own[row]))
            yield Failure(check, code, variants[row], year, worst)


def of_indicators(found: xr.Dataset, base_year: int, step: int) -> Iterator[Failure]:
    """The failures among indicators (location, variant, year), as `indicators.csv` has them.

    The variants may be `estimate`, any scenarios, and the mean and percentiles of trajectories.
    """
    variants = [name for name in found["variant"].to_numpy().tolist() if name != "estimate"]
    future = found.sel(variant=variants, year=slice(base_year, None))
    paths = [name for name in variants if name not in VARIANTS]
    centres = [name for name in variants if name in paths or name == "mean"]
    yield from _above("infinite", (abs(future.to_dataarray()) == np.inf).sum("variable"), 0)
    yield from _above("dependency", future.old_age_dependency.sel(variant=centres), MOST_DEPENDENCY)
    yield from _above("aged", future.share_65_plus, MOST_AGED)

    last = found.infant_mortality.reindex(variant=["estimate"], year=[base_year - step])
    before = last.isel(variant=0, year=0, drop=True)
    first = future.infant_mortality.sel(variant=centres, year=[base_year])
    jump = (first / before).where(first > before + _LEAST_INFANT_RISE)
    yield from _above("infant_jump", jump, MOST_INFANT_JUMP)

    if {"medium", "p10", "p90"} <= {*variants}:
        people = future.population.sel(year=slice(base_year + _YEARS_TO_SPREAD, None))
        low, high = (people.sel(variant=bound, drop=True) for bound in ("p10", "p90"))
        medium = people.sel(variant=["medium"])
        outside = 100 * abs(medium / medium.clip(low, high) - 1)
        yield from _above("medium_outside", outside.where(low < high), 0)


def of_median_migration(rates: xr.DataArray, base_year: int, step: int) -> Iterator[Failure]:
    """Late jumps in net migrants per 1,000 (location, variant, year), which a model's are not."""
    late = rates.sel(year=slice(base_year + _YEARS_TO_SETTLE, None))
    return _above("migration_jump", abs(late.diff("year")) / step, MOST_MIGRATION_JUMP)


def of_emigration(asked: xr.DataArray, applied: xr.DataArray, step: int) -> Iterator[Failure]:
    """The places that kept over 1 % of a step's emigrants, and at least one person a year.

    `asked` is net persons a step (location, year, sex, age), and `applied` is net persons a year
    (location, variant, year).
    """
    leaving = -asked.clip(max=0).sum(["sex", "age"]) / step
    kept = applied - asked.sum(["sex", "age"]) / step
    return _above("unapplied", kept.where(kept > _LEAST_UNAPPLIED * leaving), 1)
