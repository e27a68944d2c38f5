"""Groups' summary indicators as weighted means, as the report of WPP 2019 words it (II.H)."""

from collections.abc import Mapping, Sequence

import xarray as xr

#: The indicators that are averaged, and the one that weights each.
_WEIGHTS = {
    **dict.fromkeys(("tfr", "grr", "nrr"), "population_female"),
    "e0_female": "population_female",
    "e0_male": "population_male",
    "e0": "population",
}


def weighted_means(indicators: xr.Dataset, groups: Mapping[int, Sequence[int]]) -> xr.Dataset:
    """`indicators` (location, year), with each group's as the mean of its members'."""
    found = indicators.copy(deep=True)
    for name, weight in _WEIGHTS.items():
        values, people = indicators[name].to_pandas(), indicators[weight].to_pandas()
        for code, members in groups.items():
            own = people.loc[list(members)]
            found[name].loc[code] = (values.loc[own.index] * own).sum(skipna=False) / own.sum()
    return found
