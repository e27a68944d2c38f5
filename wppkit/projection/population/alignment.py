"""Move median populations onto deterministic ones, by adding one amount to all trajectories."""

import numpy as np
import xarray as xr

from wppkit.core.graduation import regroup
from wppkit.core.types import SEXES


def median_shifts(whole: xr.DataArray, medians: xr.Dataset, step: int) -> xr.Dataset:
    """What `medians`, by age and in total, lack of the people `whole` (location, ..., age)."""
    ages = medians["age"].to_numpy()
    people = whole.sel(age=ages).copy(data=regroup(whole, whole["age"], ages))
    total = people.sum(["sex", "age"])
    wanted = xr.Dataset({"by_age": people, "population": total, "population_july": total})
    for sex in SEXES:
        wanted[f"population_{sex}"] = people.sel(sex=sex, drop=True).sum("age")
    if step == 1:
        wanted["population_july"] = (total + total.shift(year=-1)) / 2
    return wanted - medians[list(wanted)]


def shifted(found: xr.Dataset, amounts: xr.Dataset) -> xr.Dataset:
    """`found` with the `amounts` added to those variables that it has; no count goes below zero."""
    moved = {
        name: found[name].copy(
            data=np.maximum(found[name] + amounts[name], 0).astype(found[name].dtype)
        )
        for name in amounts
        if name in found
    }
    return found.assign(moved)
