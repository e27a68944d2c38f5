"""A run's deterministic scenarios (II.F), on the data set's future rates or on our models'."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import xarray as xr
from pydantic import Field

from wppkit import Run
from wppkit._internal import store
from wppkit.config.sections import Section, validated
from wppkit.core import projection as engine
from wppkit.data.places import Place
from wppkit.errors import InputError, suggestion
from wppkit.projection import scenarios
from wppkit.projection.earlier.group_means import weighted_means
from wppkit.projection.population import provinces
from wppkit.projection.scenarios import SCENARIOS, Inputs
from wppkit.run.inputs import given, links


class _Rules(Section):
    available: tuple[str, ...]
    offsets: tuple[float, ...] = Field(min_length=1)
    frozen_at: Literal["first_projected", "last_estimated"]


def _rules(run: Run) -> _Rules:
    return validated(_Rules, run.revision["scenarios"], "scenarios")


def available(run: Run) -> list[str]:
    """The scenarios that the run's revision has, and that its grid can carry."""
    too_fine = [n for n, kind in SCENARIOS.items() if kind.needs_single_ages and run.data.step > 1]
    return [name for name in _rules(run).available if name not in too_fine]


def _checked(run: Run, name: str) -> str:
    if name not in (known := available(run)):
        hint = "" if name in SCENARIOS else suggestion(name, known)
        raise InputError(
            f"{run.method} has no scenario {name!r}.{hint} It has: {', '.join(known)}."
        )
    return name


def chosen(run: Run) -> list[str]:
    """The scenarios that the settings ask for."""
    asked = [_checked(run, name) for name in run.settings.scenarios if name != "all"]
    return available(run) if "all" in run.settings.scenarios else list(dict.fromkeys(asked))


@lru_cache(maxsize=2)
def _medium_rates(run: Run) -> dict[str, xr.DataArray]:
    if run.settings.inputs == "given":
        return given.future_rates(run)
    from wppkit.run import world  # only the models need it, and it is slow to import

    return world.medium_rates(run)


@Run.takes_places
def inputs(run: Run, name: str, countries: Sequence[int] | None = None) -> Inputs:
    """The base population and the rates of a scenario, for some countries or all."""
    own = _assumed(run, name, countries)
    return provinces.adjusted(own, together(run, name)) if links.are_linked(run) else own


def _together(run: Run, name: str) -> xr.Dataset:
    return links.together(run, _assumed(run, name, None), SCENARIOS[name].migration != "zero")


@lru_cache(maxsize=len(SCENARIOS))
def together(run: Run, name: str) -> xr.Dataset:
    """What a scenario's places do to each other, as `provinces.together` gives it."""
    return run.cached(_together, run, _checked(run, name))


def _assumed(run: Run, name: str, countries: Sequence[int] | None) -> Inputs:
    data, rules = run.data, _rules(run)
    where = {} if countries is None else {"location": list(countries)}
    rates = _medium_rates(run)
    medium = given.from_base(run, rates, countries)
    before = {}
    for key in ("fertility", "mortality"):  # a user's tables may start at the base year
        last = getattr(data, key).sel(where).reindex(year=[data.base_year - data.step])
        first = getattr(medium, key).isel(year=0, drop=True)
        before[key] = last.isel(year=0, drop=True).reindex_like(first).fillna(first)
    found = scenarios.assumptions(
        _checked(run, name), medium, before, rules.offsets, rules.frozen_at
    )
    own_pattern = rates.get(f"fertility_{name}")
    return found if own_pattern is None else replace(found, fertility=own_pattern.sel(where))


def migrants_asked(run: Run) -> xr.DataArray:
    """The medium's net migrants (location, year, sex, age), before the engine limits emigration.

    Provinces are left out, since theirs are whatever makes them add up to their nation.
    """
    asked = _medium_rates(run)["migration"]
    whole = run.settings.nation
    return asked.sel(location=[run.place(whole).code]) if whole else asked


@Run.takes_places
def projection(run: Run, name: str, place: Place) -> xr.Dataset:
    """A scenario for one country or group by age and sex, as `core.projection.project` gives it."""
    result = inputs(run, name, place.members).project()
    if place.is_group:
        result = engine.aggregate(result, {place.code: place.members})
    return result.isel(location=0, drop=True)


def _indicators(run: Run, name: str, groups: dict[int, tuple[int, ...]]) -> xr.Dataset:
    return scenarios.summarise(inputs(run, name), groups)


def _stage(run: Run, name: str) -> store.Stage:
    groups = {code: group.members for code, group in run.data.groups.items()}
    return store.Stage(_indicators, run, _checked(run, name), groups)


def indicators(run: Run, name: str) -> xr.Dataset:
    """A scenario's indicators (location, year) for every country and group."""
    return weighted(run, _stage(run, name).result())


def is_stored(run: Run, name: str) -> bool:
    """Whether those `indicators` need only be read."""
    return _stage(run, name).file.is_file()


@Run.takes_places
def of_place(run: Run, name: str, place: Place) -> xr.Dataset:
    """A scenario's indicators by year for one place; a country is projected on its own."""
    if place.is_group:
        return indicators(run, name).sel(location=place.code, drop=True)
    return engine.indicators(projection(run, name, place))


@Run.takes_places
def decomposition(run: Run, place: Place) -> xr.Dataset:
    """The persons that momentum, mortality, fertility and migration have added by each year.

    It is made for every revision, whether or not the UN published the scenarios behind it.
    """
    if not set(scenarios.DECOMPOSITION) <= set(available(run)):
        every = {"scenarios": {"available": list(SCENARIOS)}}
        return decomposition(run.with_parameters(every), place)
    totals = {name: of_place(run, name, place).population for name in scenarios.DECOMPOSITION}
    return scenarios.decompose(totals)


def weighted(run: Run, indicators: xr.Dataset) -> xr.Dataset:
    """`indicators` (location, year), with the groups' as means if the revision has them so."""
    if not run.revision.get("group_means"):
        return indicators
    return weighted_means(indicators, {code: g.members for code, g in run.data.groups.items()})
