"""Runs of the five methodologies side by side, and what separates two of them."""

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core import grid
from wppkit.core.indicators import FLOWS
from wppkit.data import loading
from wppkit.data.models import hiv_tables
from wppkit.data.places import WORLD, Place
from wppkit.errors import InputError
from wppkit.projection import attribution
from wppkit.projection.earlier import hiv, interpolation
from wppkit.run import e0, estimates, scenarios

NAMES = ("wpp2012", "gerland2014", "wpp2019", "wpp2022", "wpp2024")
_SHARED_SETTINGS = ("profile", "seed", "inputs", "trajectories", "align", "scheduler", "threads")
_AFRICA = 903


def _groups_in(name: str, run: Run) -> dict[str, list[int]]:
    """The user's own groups, with those of their members that the data set `name` has."""
    found = {
        group: loading.load(name).locations.index.intersection(list(run.place(group).members))
        for group in run.settings.groups
    }
    return {group: members.tolist() for group, members in found.items() if len(members)}


def compared(run: Run, *, own_data: bool | None = None) -> dict[str, Run]:
    """A run to 2100 for each revision, with this run's effort and seed, oldest first.

    With `own_data`, each has its own data set, and those that have not been fetched are left out.
    Without, each method runs on this run's data. That is the default on the starter.
    """
    shared = {name: getattr(run.settings, name) for name in _SHARED_SETTINGS}
    if not run.data.is_starter if own_data is None else own_data:
        present = filter(loading.is_present, NAMES)
        return {name: Run(name, **shared, groups=_groups_in(name, run)) for name in present}
    # The latest method is the starter's own, so its results are those of the other chapters.
    methods = {n: None if run.data.is_starter and n == loading.LATEST else n for n in NAMES}
    return {
        name: run.replace(
            method=method, parameters={}, end_year=2100, inputs="model", trajectory_files={}
        )
        for name, method in methods.items()
    }


@Run.takes_places
def counterpart(run: Run, place: Place) -> Place | None:
    """The place in `run` that has the code of `place` from another data set, if there is one."""
    if place.name in run.settings.groups:
        return run.place(place.name)
    if (
        place.code in run.data.groups
        and run.data.groups[place.code].name not in run.settings.groups
    ):
        return run.data.groups[place.code]
    return run.place(place.code) if place.code in run.data.locations.index else None


@Run.takes_places
def midyear_population(run: Run, place: Place, scenario: str = "medium") -> xr.DataArray:
    """A scenario's persons on 1 July (year), the one date that all the revisions have."""
    found = scenarios.of_place(run, scenario, place)
    return found["population" if run.data.step == 5 else "population_july"].dropna("year")


@Run.takes_places
def attribute(old: Run, new: Run, place: Place) -> xr.Dataset:
    """The persons (year) that each cause adds to a place between two runs' medium scenarios.

    `base` is the difference that is already there at the first common date. `coverage` is the
    members of a group that only one of the two has. Together all add up to the whole difference.
    """
    first = max(old.data.base_year, new.data.base_year)
    dates = np.arange(first + -first % 5, min(old.settings.end_year, new.settings.end_year) + 1, 5)
    places = counterpart(old, place), counterpart(new, place)
    if places[0] is None or places[1] is None or len(dates) < 2:
        raise InputError(
            f"{old.data.name} and {new.data.name} must both project {place.name}, and over five "
            "years that they have in common."
        )
    codes = sorted(set(places[0].members) & set(places[1].members))
    before, after = (scenarios.inputs(run, "medium", codes) for run in (old, new))
    parts = attribution.attribute(before, after, dates).sum("location")
    if places[0].members == places[1].members:
        return parts
    whole = midyear_population(new, places[1]) - midyear_population(old, places[0])
    return parts.assign(coverage=whole.sel(year=dates) - parts.to_array().sum("variable"))


@Run.takes_places
def annual(run: Run, place: Place, scenario: str = "medium") -> xr.Dataset:
    """The estimates and a scenario of a 5×5 run, interpolated to every year.

    `by_age` (year, sex, age) is persons on 1 July by single age. The indicators of events and rates
    are for calendar years.
    """
    if run.data.step != 5:
        raise InputError(f"{run.data.name} is annual already: use `scenarios.projection`.")
    base = run.data.base_year
    people = scenarios.projection(run, scenario, place)["population"]
    people = people.combine_first(estimates.past(run, place)["population"])
    past = estimates.indicators(run).sel(location=place.code, year=slice(base - 1), drop=True)
    periods = xr.concat([past, scenarios.of_place(run, scenario, place)], "year").isel(
        year=slice(-1)
    )
    flows = periods[[name for name in FLOWS if name != "population_july"]]
    by_age = interpolation.annual_population(people.dropna("year"))
    found = xr.Dataset({"by_age": by_age.transpose("year", "sex", "age")})
    found["population"] = found["by_age"].sum(["sex", "age"])
    return found.merge(flows.map(interpolation.annual_values), join="outer")


@Run.takes_places
def hiv_life_table(run: Run, place: Place) -> xr.DataArray | None:
    """A country's HIV model life table (sex, age) in the last estimated step of a 5×5 run.

    It is None unless the revision lists the country's epidemic, and its files have been fetched.
    The published tables are older than treatment, so only the untreated count as infected.
    """
    untreated = e0.untreated(run) if run.data.step == 5 and hiv_tables.available() else None
    listed = e0.parameters(run).epidemic_countries
    if untreated is None or place.code not in np.intersect1d(listed, untreated["location"]):
        return None
    where = {"location": place.code, "year": run.data.base_year - run.data.step}
    level = grid.life_expectancy(run.data.mortality.sel(where, drop=True))
    model = hiv_tables.read(africa=run.data.locations["region"][place.code] == _AFRICA)
    return hiv.hiv_life_table(model, level, float(untreated.sel(where)))


def against_published(run: Run, scenario: str, year: int = 2100) -> xr.DataArray:
    """By how many per cent (location) a scenario's population in `year` is above the UN's."""
    theirs = run.data.published["population"].sel(variant=scenario, year=year, drop=True)
    ours = scenarios.indicators(run, scenario)["population"].sel(year=year, drop=True)
    return (100 * (ours / theirs - 1)).reindex(location=[WORLD, *run.data.locations.index])
