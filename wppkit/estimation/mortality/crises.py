"""Deaths in crises and in the COVID-19 pandemic, as death rates (sections I.C.3 and I.C.4).

Populations are person-years by `sex` and single `age`. A pattern holds relative risks by `sex`
and age group, each group labelled by its first `age`; its scale does not matter.
"""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import Floats
from wppkit.errors import InputError, suggestion

COVID = "covid_19"


def excess_rates(population: xr.DataArray, deaths: float, pattern: xr.DataArray) -> xr.DataArray:
    """Steps 1 to 5 and 9: the single-age death rates (sex, age) of one crisis.

    The pattern is scaled until it kills `deaths` people in this population, then graduated.
    """
    if not np.isfinite(deaths):
        raise InputError(f"The number of crisis deaths is {deaths}.")
    if not (np.isfinite(pattern) & (pattern >= 0)).all():
        raise InputError("A crisis pattern needs a relative risk of 0 or more in every age group.")
    modelled = pattern * in_groups(population, pattern["age"].to_numpy())
    if not modelled.sum() > 0:
        raise InputError("Nobody in this population is at risk under the crisis pattern.")
    return deaths * graduate(modelled / modelled.sum(), population)


def covid_rates(
    population: xr.DataArray, baseline: xr.DataArray, deaths: float, excess: xr.DataArray
) -> xr.DataArray:
    """Single-age rates (sex, age) of `deaths` pandemic deaths, laid out like WHO's `excess`.

    `excess` holds deaths by sex and age group, of either sign. What it lacks of `deaths` is shared
    by the size of its cells, which is plain scaling when all have one sign. Within a group the
    excess follows the `baseline` rates. They take over altogether if `excess` is empty, or would
    remove over half of a group's deaths.
    """
    expected = population * baseline
    grouped = in_groups(expected, excess["age"].to_numpy())
    if (size := abs(excess).sum()) > 0:
        excess = excess + (deaths - excess.sum()) * abs(excess) / size
    if not size > 0 or (excess < -grouped / 2).any() or (grouped == 0).any():
        return baseline * deaths / expected.sum()
    return baseline * graduate(excess, expected)


def annual_excess(
    events: pd.DataFrame,
    population: xr.DataArray,
    patterns: xr.DataArray,
    baseline: xr.DataArray | None = None,
    covid: xr.DataArray | None = None,
    column: str = "deaths",
) -> xr.DataArray:
    """Steps 6 and 7: one country's excess rates (sex, year, age), summed over types of crisis.

    `events` has the columns `year`, `type` and `column` (`deaths`, or a bound such as `lower`);
    those outside the population's years are left out. `patterns` is (type, sex, age). With
    `baseline` rates and WHO's `covid` excess (year, sex, age), the pandemic takes the country's
    own pattern of the nearest year.
    """
    population = population.transpose("sex", "year", "age")
    total = xr.zeros_like(population, dtype=float).rename("excess")
    years = population["year"].to_numpy().tolist()
    current = events[events["year"].isin(years)]
    for year, kind, deaths in zip(current["year"], current["type"], current[column], strict=True):
        people = population.sel(year=year, drop=True)
        if kind == COVID and covid is not None and baseline is not None:
            own = covid.sel(year=year, method="nearest", drop=True)
            rates = covid_rates(people, baseline.sel(year=year, drop=True), deaths, own)
        else:
            rates = excess_rates(people, deaths, named_pattern(patterns, kind))
        total.data[:, years.index(year)] += rates.transpose("sex", "age").to_numpy()
    return total


def add_excess(mx: xr.DataArray, excess: xr.DataArray) -> xr.DataArray:
    """Step 8: crisis-free rates plus the excess, which may be negative or cover fewer years."""
    total = mx + excess.reindex_like(mx, fill_value=0.0)
    for place in np.argwhere(~(total >= 0).to_numpy()):
        cell = total[tuple(place)]
        where = ", ".join(f"{name} {cell[name].item()}" for name in total.dims)
        raise InputError(
            f"With the excess deaths, the death rate for {where} is {cell.item():.3g}."
        )
    return total.rename(mx.name)


def add_to_estimates(mx: xr.DataArray, excess: xr.DataArray) -> xr.DataArray:
    """`add_excess`, where a negative excess removes at most half of any rate.

    Such an excess was measured against another baseline, which may lie well above `mx`.
    """
    return add_excess(mx, excess.reindex_like(mx, fill_value=0.0).clip(min=-mx / 2))


def named_pattern(patterns: xr.DataArray, name: str) -> xr.DataArray:
    """One pattern of several (type, sex, age)."""
    names = patterns["type"].to_numpy().tolist()
    if name not in names:
        raise InputError(
            f"Unknown type of crisis {name!r}.{suggestion(name, names)} Types: {', '.join(names)}."
        )
    return patterns.sel(type=name, drop=True)


def in_groups(counts: xr.DataArray, starts: np.ndarray) -> xr.DataArray:
    """Single-age counts (sex, age) summed into the groups that begin at `starts`."""
    ages = counts["age"].to_numpy()
    if starts[0] != 0 or not np.array_equal(ages, np.arange(max(len(ages), starts[-1] + 1))):
        raise InputError(
            f"Crisis deaths need single ages from 0 to {starts[-1]} or more, and groups from age 0."
        )
    values = counts.transpose("sex", "age").to_numpy()
    if not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError("The population at risk of a crisis has a missing or negative count.")
    sums = np.add.reduceat(values, starts, axis=-1)
    return xr.DataArray(sums, {"sex": counts["sex"].to_numpy(), "age": starts}, ("sex", "age"))


def graduate(deaths: xr.DataArray, at_risk: xr.DataArray) -> xr.DataArray:
    """Step 9: deaths by sex and age group, as rates per single-age `at_risk`.

    The cubic Hermite curve joins cumulated deaths against cumulated `at_risk`, not against age.
    Its slope is then the rate: smooth however uneven the cohorts, and true to every group's total.
    """
    from scipy.interpolate import PchipInterpolator

    def rates(grouped: Floats, single: Floats) -> Floats:
        edges = np.concatenate([[0], np.cumsum(single)])
        nodes, first = np.unique(edges[[*starts, -1]], return_index=True)
        if len(nodes) < 2:
            return np.zeros_like(single)
        curve = PchipInterpolator(nodes, np.concatenate([[0], np.cumsum(grouped)])[first])
        # Simpson's rule is exact for the mean slope of a cubic, and needs no division by zero.
        slope, middle = curve(edges, 1), curve(edges[:-1] + single / 2, 1)
        mean = (slope[:-1] + 4 * middle + slope[1:]) / 6
        return np.maximum(mean, 0) if grouped.min() >= 0 else mean

    starts, ordered = deaths["age"].to_numpy(), at_risk.transpose("sex", "age")
    groups = deaths.sel(sex=ordered["sex"]).transpose("sex", "age").to_numpy()
    return ordered.copy(
        data=[rates(*pair) for pair in zip(groups, ordered.to_numpy(), strict=True)]
    )
