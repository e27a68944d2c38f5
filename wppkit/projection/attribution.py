"""Split the difference between two projections into starting population and three components.

The two may be on different grids. Each is first restated in five-year periods and age groups, in a
form that gives its populations back exactly; then the parts of one replace those of the other.
"""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import cohorts, projection
from wppkit.core.graduation import regroup
from wppkit.core.types import PUBLISHED_LAST_AGE, Floats, Ints
from wppkit.inference.shapley import shapley_values
from wppkit.projection.scenarios import Inputs

CAUSES = ("base", "fertility", "mortality", "migration")
_GROUPS = np.arange(0, PUBLISHED_LAST_AGE + 1, 5)


def _from_midyear(values: xr.DataArray, step: int) -> xr.DataArray:
    """Annual stocks or rates, moved half a year on: the 5×5 grid's dates are 1 July."""
    return values if step == 5 else (values + values.shift(year=-1)) / 2


def _grouped(values: xr.DataArray) -> Floats:
    return regroup(values.transpose("location", ..., "age"), values["age"], _GROUPS)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def _mothers(start: Floats, survivors: Floats) -> Floats:
    women = (start[:, 0] + survivors[:, 0]) / 2
    women[:, 0] = 0.0
    return women


def restate(inputs: Inputs, dates: Ints) -> dict[str, Floats]:
    """A projection between mid-year `dates`, five years apart, as one array for each of CAUSES.

    Mortality is survival ratios, and fertility is girls and boys born per woman. Migration is all
    that separates a period's end from where the period would have led without migrants.
    """
    step = int(inputs.population["age"][1])
    stock = _from_midyear(inputs.project()["population"], step)
    rates = [_from_midyear(r, step) for r in (inputs.mortality, inputs.fertility, inputs.sex_ratio)]
    found: dict[str, list[Floats]] = {name: [] for name in CAUSES[1:]}
    for date in dates[:-1]:
        mortality = rates[0].sel(year=slice(date, date + 4))
        closed = projection.project(stock.sel(year=date), mortality, *rates[1:])
        start, end = (_grouped(closed["population"].isel(year=index)) for index in (0, -1))
        newborn = closed["newborn"].sum("year").transpose("location", "sex").to_numpy()
        women = _mothers(start, end)
        shape = _ratio(_grouped(closed["births"].sum("year")), women)
        level = _ratio(newborn, (shape * women).sum(axis=-1, keepdims=True))
        found["fertility"].append(level[..., None] * shape[:, None])
        found["mortality"].append(_ratio(end, cohorts.at_risk(start, newborn)))
        found["migration"].append(_grouped(stock.sel(year=date + 5)) - end)
    return {"base": _grouped(stock.sel(year=dates[0]))} | {k: np.array(v) for k, v in found.items()}


def replay(base: Floats, fertility: Floats, mortality: Floats, migration: Floats) -> Floats:
    """The totals (location, date) of a projection in the form that `restate` gives."""
    people = [base]
    for born, survival, migrants in zip(fertility, mortality, migration, strict=True):
        end = survival * cohorts.at_risk(people[-1])
        end[..., 0] = survival[..., 0] * (born * _mothers(people[-1], end)[:, None]).sum(axis=-1)
        people.append(np.maximum(end + migrants, 0.0))
    return np.sum(people, axis=(2, 3)).T


def attribute(old: Inputs, new: Inputs, dates: Ints) -> xr.Dataset:
    """The persons (location, year) that each of CAUSES adds to the `old` projection in the `new`.

    The causes interact, so each gets its mean effect over all 24 orders of changing them (its
    Shapley value). They then add up to the whole difference.
    """
    before, after = restate(old, dates), restate(new, dates)

    def total(changed: frozenset[str]) -> Floats:
        return replay(**before | {name: after[name] for name in changed})

    effects = list(shapley_values(CAUSES, total).values())
    coords = {"cause": pd.Index(CAUSES), "location": old.population["location"], "year": dates}
    found = xr.DataArray(effects, coords, tuple(coords), attrs={"units": "persons"})
    return found.to_dataset("cause")
