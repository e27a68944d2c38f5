"""The internal migration of a run's places, apart from their international migration."""

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.errors import InputError
from wppkit.run import scenarios
from wppkit.run.exports import tables
from wppkit.run.inputs import links


def _of_scenario(run: Run, name: str) -> xr.Dataset:
    moved = scenarios.together(run, name)[["arrivals", "departures"]].load()
    groups = [
        moved.sel(location=list(group.members)).sum("location").expand_dims(location=[code])
        for code, group in run.shared_data.groups.items()
    ]
    moved = xr.concat([moved, *groups], "location")
    net = scenarios.indicators(run, name)["net_migration"].sel(location=moved["location"])
    return links.migration_parts(net, moved["arrivals"], moved["departures"])


def migration(run: Run) -> xr.Dataset:
    """Persons a year (location, variant, year), in the chosen scenarios and the percentiles.

    `arrivals` and `departures` are the moves between the places, and `All places` has their sums.
    `net_internal` and `net_international` add up to the indicator `net_migration`.
    """
    if not links.has_moves(run):
        raise InputError(f"The data set {run.data.name} has no table internal_migration.")
    parts = [_of_scenario(run, name).expand_dims(variant=[name]) for name in scenarios.chosen(run)]
    if tables.is_probabilistic(run):
        from wppkit.run import world

        parts.append(world.migration_parts(run))
    found = xr.concat(parts, "variant", join="outer").sel(year=run.years)
    found = found.sel(location=list(run.shared_data.names())).transpose(
        "location", "variant", "year"
    )
    return found.map(lambda persons: persons.assign_attrs(units="persons a year"))


def table(run: Run) -> pd.DataFrame:
    """The rows of moves.csv."""
    return tables.labelled(run, tables.rows(migration(run)).round(3))
