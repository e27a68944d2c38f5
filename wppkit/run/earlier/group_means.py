"""Groups' summary indicators as weighted means, as the report of WPP 2019 words it (II.H)."""

import xarray as xr

from wppkit import Run

#: The indicators that are averaged, and the one that weights each.
_WEIGHTS = {
    **dict.fromkeys(("tfr", "grr", "nrr"), "population_female"),
    "e0_female": "population_female",
    "e0_male": "population_male",
    "e0": "population",
}


def weighted(run: Run, indicators: xr.Dataset) -> xr.Dataset:
    """`indicators` (location, year), with the groups' as means if the revision has them so."""
    if not run.revision.get("group_means"):
        return indicators
    found = indicators.copy(deep=True)
    for name, weight in _WEIGHTS.items():
        values, people = indicators[name].to_pandas(), indicators[weight].to_pandas()
        for code, group in run.data.groups.items():
            own = people.loc[list(group.members)]
            found[name].loc[code] = (values.loc[own.index] * own).sum(skipna=False) / own.sum()
    return found
