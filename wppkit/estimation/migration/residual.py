"""Net migration as what births and deaths leave unexplained (report, I.E)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core import cohorts, projection
from wppkit.core.types import Floats
from wppkit.errors import InputError

METHODS = ("stock", "cohort", "time")


def residual_migration(
    population: ArrayLike,
    survival: ArrayLike,
    fertility: ArrayLike,
    sex_ratio: ArrayLike,
    method: Literal["stock", "cohort", "time"] = "stock",
    width: int = 1,
) -> Floats:
    """Net migrants (step, sex, age) between consecutive populations: DemoTools' ``mig_resid``.

    None of the three gives the populations back exactly in the UN's engine, where a year's
    migrants bear no children. `wppkit.estimation.reconstruction.exact_residual` does.

    Args:
        population: Persons (step + 1, sex, age); the last age is open.
        survival: Ratios (step, sex, age at the end of the step).
        fertility: Births per woman a year (step, age), on the same ages.
        sex_ratio: Boys per girl at birth (step).
        method: "stock" counts the migrants alive at the end of the step, by their age then.
            "cohort" revives them for half a step, and splits them between the two ages that
            they pass through. "time" has half arrive at each end, and saw-tooths over age.
        width: Years in a step and in an age group.
    """
    if method not in METHODS:
        raise InputError(f"The residual method is one of {', '.join(METHODS)}, not {method!r}.")
    stocks, ratios = np.asarray(population, dtype=float), np.asarray(survival, dtype=float)
    start, end = stocks[:-1], stocks[1:]
    if ratios.shape != end.shape:
        raise InputError(f"The survival ratios have shape {ratios.shape}, not {end.shape}.")
    born = cohorts.births(start, end, np.asarray(fertility), sex_ratio, width)
    stock = end - ratios * cohorts.at_risk(start, born)
    if method == "stock":
        return stock
    if method == "cohort":
        half = np.divide(stock, 2 * np.sqrt(ratios), out=np.zeros_like(stock), where=ratios > 0)
        half[..., 0] *= 2
        return np.dstack([half[..., :-2] + half[..., 1:-1], 2 * half[..., -2], stock[..., -1]])
    migrants = 2 * stock
    for age in range(1, migrants.shape[-1]):
        migrants[..., age] -= ratios[..., age] * migrants[..., age - 1]
    return migrants


def _complete(values: xr.DataArray) -> xr.DataArray:
    return values.notnull().all([dim for dim in values.dims if dim in ("sex", "age")])


def residual_step(
    start: xr.DataArray, end: xr.DataArray, rates: Sequence[xr.DataArray], past: xr.DataArray
) -> tuple[xr.Dataset, xr.Dataset]:
    """A step from `start` whose migration leads exactly to `end`, and which of its parts are known.

    `rates` are mortality, fertility and the sex ratio at birth. Events count as known only where
    `past` holds. What is lacking gets a placeholder, so that the engine can run every lane.
    """
    events = _complete(start) & past
    for values in rates:
        events = events & _complete(values)
    known = xr.Dataset(
        {"population": _complete(start), "events": events, "migration": events & _complete(end)}
    )
    filled = (values.fillna(0.1).expand_dims(year=[0]) for values in rates)
    mortality, fertility, sex_ratio = filled
    result = projection.project(start.fillna(0.0), mortality, fertility, sex_ratio)
    step = result.isel(year=[0])
    step["migration"] += (end - result["population"].isel(year=1, drop=True)).fillna(0.0)
    return step, known
