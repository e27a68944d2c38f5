"""A data set's own future rates, and the inputs of a projection from its base population."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.errors import InputError
from wppkit.projection.scenarios import Inputs
from wppkit.run import long_run

_RATES = ("mortality", "fertility", "sex_ratio", "migration")


def future_rates(run: Run) -> dict[str, xr.DataArray]:
    """The data set's rates in the run's years, or an error that names the first gap."""
    rates = {}
    for name in _RATES:
        table = long_run.given(run, name, getattr(run.data, name))
        lacking = table.isnull().any([dim for dim in table.dims if dim not in ("location", "year")])
        if lacking.any():
            year, place = np.argwhere(lacking.transpose("year", "location").to_numpy())[0]
            raise InputError(
                f"The data set {run.data.name} has no {name.replace('_', ' ')} for "
                f"{run.data.locations.name.iloc[place]} in {run.years[year]}. Add it, set an "
                "earlier end year, or let the models project it with --inputs model."
            )
        rates[name] = table
    return rates


@Run.takes_places
def from_base(
    run: Run, rates: Mapping[str, xr.DataArray], countries: Sequence[int] | None = None
) -> Inputs:
    """The base population with these future `rates`, for some countries or all."""
    data, where = run.data, {} if countries is None else {"location": list(countries)}
    base = data.population.sel(where).sel(year=data.base_year, drop=True)
    early = xr.DataArray(0.0) if data.early_migration is None else data.early_migration.sel(where)
    return Inputs(base, **{name: rates[name].sel(where) for name in _RATES}, early_migration=early)
