"""Share net migrants out by age and sex in model patterns, as the revisions before 2024 did."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from wppkit.core.graduation import regroup
from wppkit.core.migration import age_shares, gross_flows, return_schedule, rogers_castro
from wppkit.core.types import LAST_AGE, SEXES, Floats

NOTE = (
    "The files give net migration only as totals. They are shared out by age and sex in the UN's "
    "family pattern, with a return flow of workers in the Gulf. Where migration is large beside "
    "the population, results by age can be far from the UN's."
)
_AGES = np.arange(LAST_AGE + 1)
_OLDEST_MIGRANT = 84


def rules(revision: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of a revision that `by_age` takes."""
    workers = revision["migration_assumptions"]["temporary_workers"]
    return {"families": revision["migration_families"], **workers}


def _shares(family: Mapping[str, Mapping[str, float]]) -> Floats:
    return age_shares([partial(rogers_castro, **family[sex]) for sex in SEXES], _OLDEST_MIGRANT)


def by_age(
    net: xr.DataArray,
    people: xr.DataArray,
    step: int,
    *,
    families: Mapping[str, Any],
    countries: list[int],
    turnover: float,
    mean_stay: float,
) -> xr.DataArray:
    """Net migrants in each step (location, year, sex, age), from their totals (location, year).

    Most follow the family pattern. In `countries`, workers come in the male labour pattern and go
    home after `mean_stay` years; the mean of the two flows is `turnover` a year per head of
    `people` (location).
    """
    ages = _AGES[::step]

    def labelled(shares: Floats) -> xr.DataArray:
        return xr.DataArray(regroup(shares, _AGES, ages), {"sex": list(SEXES), "age": ages})

    migrants = (net * labelled(_shares(families["family"]))).transpose("location", "year", ...)
    arriving = _shares(families["male_labour"])
    leaving = np.array([own.sum() * return_schedule(own, mean_stay) for own in arriving])
    for code in np.intersect1d(countries, net["location"]):
        inflow, outflow = gross_flows(
            net.loc[code].values, float(people.loc[code]), step * turnover
        )
        migrants.loc[code] = np.multiply.outer(inflow, labelled(arriving).to_numpy())
        migrants.loc[code] -= np.multiply.outer(outflow, labelled(leaving).to_numpy())
    return migrants
