"""Migration that is assumed rather than drawn: a what-if's counts, in a world balanced again."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core.types import Floats
from wppkit.projection import what_if
from wppkit.projection.what_if.rebalancing import take_up
from wppkit.run import scenarios
from wppkit.run.what_if import checks
from wppkit.run.what_if.cases import Case, Country, flows


class Assumed(NamedTuple):
    """Net migrants in each step."""

    counts: xr.DataArray  # (location, year, sex, age)
    left_over: Floats  # (year), as from `take_up`


def changed(
    run: Run, counts: xr.DataArray, cases: Mapping[Country, Case], stayed: Floats | float = 0.0
) -> Assumed:
    """The baseline's `counts` with the cases' totals, and the other countries making up for them.

    Those take their shares by their medium populations, at the ages of their immigrants. They do
    not get the emigrants who `stayed` in each step, because too few were there to leave.
    """
    counts, step = counts.transpose("location", "year", "sex", "age"), run.data.step
    codes, ages = counts["location"].to_numpy().tolist(), counts["age"].to_numpy()
    given = np.full(counts.shape[:2], np.nan)
    for country, case in cases.items():
        if case.migrants is not None:
            given[codes.index(country.code)] = step * case.migrants[:, 0]
    if (free := np.isnan(given)).all():
        return Assumed(counts, np.zeros(given.shape[1]))
    values = counts.to_numpy().astype(float)
    gap = np.nansum(given - values.sum(axis=(2, 3)), axis=0) + stayed
    further, left_over = np.zeros_like(given), 0 * gap
    if checks.is_balanced(run):
        people = scenarios.indicators(run, "medium")["population"].sel(location=codes)
        further, left_over = take_up(gap, people.to_numpy()[:, 1:], free, step)
    for row in np.flatnonzero((~free | (further != 0)).any(axis=1)):
        arriving = flows(run, codes[row], ages)[0]
        values[row] = what_if.with_net_totals(values[row], given[row], arriving)
        values[row] += further[row, :, None, None] * arriving
    return Assumed(counts.copy(data=values), left_over)
