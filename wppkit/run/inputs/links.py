"""What ties a user's places together: internal migration, and a `nation` that they add up to."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core.moves import Moves, fit, fit_to_past
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.projection.population import provinces
from wppkit.projection.scenarios import Inputs
from wppkit.run.context import per_run
from wppkit.run.inputs import given

_RECENT_YEARS = 10


def _flows(run: Run) -> pd.DataFrame | None:
    flows, codes = run.data.internal_migration, run.data.locations.index
    if flows is None:
        return None
    flows = flows[flows["origin"].isin(codes) & flows["destination"].isin(codes)]
    return flows if len(flows) else None


def nation(run: Run) -> int | None:
    """The nation's code, if the run has one."""
    return run.place(run.settings.nation).code if run.settings.nation else None


@per_run
def has_moves(run: Run) -> bool:
    """Whether people move between the run's places."""
    return _flows(run) is not None


def are_linked(run: Run) -> bool:
    """Whether no place can be projected without all the others."""
    return bool(run.settings.nation) or has_moves(run)


def _mean_flows(run: Run, flows: pd.DataFrame, people: Floats) -> pd.DataFrame:
    """The flows of an average year. No place may lose more than its `people` (place, sex, age)."""
    years = flows["year"].unique()
    keys = ["origin", "destination", "sex", "age", "width"]
    mean = (flows[flows["value"] > 0].groupby(keys)["value"].sum() / len(years)).reset_index()
    leavers = mean.groupby("origin")["value"].sum()
    there = pd.Series(people.sum(axis=(1, 2)), run.data.locations.index)[leavers.index]
    if (too_many := leavers > there).any():
        worst = too_many.idxmax()
        raise InputError(
            f"By the table internal_migration, {leavers[worst]:,.0f} people a year leave "
            f"{run.place(worst).name} about {years.max()}, when it has {there[worst]:,.0f}. Check "
            "the table's unit, and that its values are those of one year."
        )
    return mean


@per_run
def moves(run: Run) -> dict[int, Moves]:
    """The rates of internal migration in each of the run's years; empty if it has none.

    They are those of the table's last ten years before the base year. A later year of the table
    sets new ones, on the people that the data set's own rates give by then.
    """
    if (flows := _flows(run)) is None:
        return {}
    data, years = run.data, np.unique(flows["year"])
    codes, found = data.locations.index.to_numpy(), {}
    if len(past := years[years < data.base_year][-_RECENT_YEARS:]):
        ends = data.population.reindex(year=past + 1, method="nearest").mean("year")
        people = ends.transpose("location", "sex", "age").to_numpy()
        mean = _mean_flows(run, flows[flows["year"].isin(past)], people)
        found[data.base_year] = fit_to_past(mean, codes, people, len(past))

    def of_year(year: int, people: Floats) -> Moves:
        if year in years or not found:
            stated = flows[flows["year"] == max(year, years[0])]
            found[year] = fit(_mean_flows(run, stated, people), codes, people)
        return found[max(found)]

    if years[-1] >= data.base_year:
        inputs = given.from_base(run, given.future_rates(run))
        stretch = replace(inputs, mortality=inputs.mortality.sel(year=slice(years[-1])))
        provinces.together(stretch, nation(run), of_year)
    return {int(year): found[max(y for y in found if y <= year)] for year in run.years}


def together(run: Run, inputs: Inputs, moving: bool = True, adding_up: bool = True) -> xr.Dataset:
    """`provinces.together` for the `inputs` of all the run's places, with either link or both."""
    rates = moves(run) if moving else {}
    whole = nation(run) if adding_up else None
    return provinces.together(inputs, whole, (lambda year, _: rates[year]) if rates else None)


def migration_parts(
    net: xr.DataArray, arrivals: xr.DataArray, departures: xr.DataArray
) -> xr.Dataset:
    """All `net` migration taken apart, given the `arrivals` and `departures` between the places."""
    internal = arrivals - departures
    parts = {"arrivals": arrivals, "departures": departures, "net_internal": internal}
    return xr.Dataset(parts | {"net_international": net - internal})
