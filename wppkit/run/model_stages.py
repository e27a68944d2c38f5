"""What the stages of the Bayesian models have in common."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, ValidationError

from wppkit import Run
from wppkit.errors import InputError, MissingDataError

_BLOCK = 150_000_000  # values stored in one file: 600 MB
_BOUNDS = {"p2.5": 0.025, "p10": 0.1, "median": 0.5, "p90": 0.9, "p97.5": 0.975}

_Model = TypeVar("_Model", bound=BaseModel)


def section(model: type[_Model], parameters: Mapping[str, Any], name: str) -> _Model:
    """One section of a revision or profile, or an error that names each entry at fault."""
    try:
        return model.model_validate(parameters.get(name))
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, [name, *f['loc']]))}: {f['msg']}" for f in error.errors())
        raise InputError(f"In the parameters, {'; '.join(faults)}.") from None


def large_places(run: Run, least: float) -> list[int]:
    """The places whose latest population is at least `least` persons."""
    latest = run.data.history["population"].to_pandas().T.ffill().iloc[-1]
    return [int(code) for code in latest.index[latest >= least]]


def with_followers(world: xr.Dataset, followers: xr.Dataset, order: Sequence[int]) -> xr.Dataset:
    """Join the posterior of the places that inform the world to that of those that do not."""
    return xr.concat([world, followers], "location", data_vars="minimal").sel(location=list(order))


def in_blocks(
    codes: Sequence[int], values_each: int, project: Callable[[list[int]], xr.DataArray]
) -> xr.DataArray:
    """`project(codes)`. If that is too large to hold, it is made in parts and read lazily."""
    parts = np.array_split(codes, min(len(codes), len(codes) * values_each // _BLOCK + 1))
    if len(parts) == 1:
        return project(list(codes))
    return xr.concat([project(part.tolist()).chunk(location=1) for part in parts], "location")


def published_centre(run: Run, medium: xr.DataArray, quantity: str) -> xr.DataArray:
    """The UN's `medium` (location, ..., year) in the run's years; NaN for a place it lacks."""
    known = medium.dropna("year", how="all")
    if not (known["year"] >= run.years[0]).any():
        raise MissingDataError(
            f"The data set {run.data.name} has no published projection of {quantity} to align "
            "with. Turn `align` off."
        )
    years = np.clip(run.years, int(known["year"][0]), int(known["year"][-1]))
    between = known.interp(year=years).assign_coords(year=run.years)
    return between.reindex(location=run.data.locations.index.to_numpy())


def bands(paths: xr.DataArray) -> xr.DataArray:
    """Replace `trajectory` by `variant`: mean, p2.5, p10, median, p90 and p97.5."""
    ordered = np.sort(paths.transpose(..., "trajectory").to_numpy())
    quantiles = np.quantile(ordered, list(_BOUNDS.values()), axis=-1)
    blank = paths.isel(trajectory=0, drop=True)
    values = [ordered.mean(axis=-1, dtype=float), *quantiles]
    variants = pd.Index(["mean", *_BOUNDS], name="variant", dtype=object)
    return xr.concat([blank.copy(data=value) for value in values], variants)
