"""Fit countries' own parameters again with newer observations, given the world's posterior."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.config.settings import LAST_YEAR
from wppkit.config.what_if import Observed
from wppkit.core.types import SEXES, Floats
from wppkit.projection.what_if import in_the_order_of
from wppkit.run import e0, migration, tfr
from wppkit.run.what_if.cases import Case, Country

_Series = dict[str, dict[int, float]]  # values by the name in the history, and by year
Cases = dict[Country, Case]


def _later_run(run: Run, base: int, series: Mapping[int, _Series]) -> Run:
    """A run of these countries alone, whose history goes on to the year before `base`."""
    data, codes = run.data, sorted(series)
    years = np.arange(int(data.history["year"][0]), base)
    history = data.history.sel(location=codes).reindex(year=years).copy(deep=True)
    for code, own in series.items():
        for name, values in own.items():
            history[name].loc[{"location": code, "year": list(values)}] = list(values.values())
    alone = dataclasses.replace(
        data,
        name=f"{data.name} with newer observations",
        base_year=base,
        locations=data.locations.loc[codes],
        groups={},
        population=data.population.sel(location=codes).reindex(year=[base], method="ffill"),
        history=history,
        is_own=True,
    )
    plain: dict[str, Any] = {"groups": {}, "what_if": {}, "nation": None}
    plain["end_year"] = max(run.settings.end_year, LAST_YEAR)
    later = run.replace(data=alone, refit_world=not run.borrows_world, **plain)
    later.world = run.world
    return later


def _refitted(
    series: Mapping[Country, _Series], stage: Callable[[Run], xr.DataArray]
) -> Iterator[tuple[Country, Floats]]:
    """Each country's trajectories (year, series, lane): through its observations, then fresh.

    The countries whose observations end in the same year are fitted in one run.
    """
    batches: dict[int, list[Country]] = defaultdict(list)
    for country, own in series.items():
        if observed := [year for values in own.values() for year in values]:
            batches[max(max(observed) + 1, country.run.data.base_year)].append(country)
    for base, batch in batches.items():
        later = _later_run(batch[0].run, base, {c.code: series[c] for c in batch})
        future = stage(later).transpose("location", "year", ...)
        for country in batch:
            years, history = country.years, later.data.history.sel(location=country.code)
            known = [history[name].dropna("year") for name in series[country]]
            paths = np.empty((len(years), len(known), future.sizes["trajectory"]))
            paths[...] = np.array([np.interp(years, k["year"], k) for k in known]).T[..., None]
            paths[years >= base] = future.loc[country.code].data.reshape(-1, *paths.shape[1:])
            yield country, paths


def fertility(cases: Cases, observed: Mapping[Country, Observed]) -> Cases:
    """The `cases` that newer observations of total fertility change."""
    series = {country: {"tfr": own.tfr} for country, own in observed.items()}
    return {
        c: dataclasses.replace(cases[c], tfr=in_the_order_of(paths[:, 0], cases[c].tfr))
        for c, paths in _refitted(series, tfr.trajectories)
    }


def life_expectancy(cases: Cases, observed: Mapping[Country, Observed]) -> Cases:
    """The same for life expectancy."""
    names = [f"e0_{sex}" for sex in SEXES]
    series = {c: {name: getattr(own, name) for name in names} for c, own in observed.items()}
    return {
        c: dataclasses.replace(cases[c], e0=in_the_order_of(paths, cases[c].e0))
        for c, paths in _refitted(series, e0.trajectories)
    }


def _rates(country: Country, migrants: Mapping[int, float]) -> dict[int, float]:
    past = country.run.data.population.sel(location=country.code).sum(["sex", "age"])
    people = country.medium["population"].sum(["sex", "age"]).combine_first(past)
    return {y: net / float(people.sel(year=y, method="nearest")) for y, net in migrants.items()}


def net_migration(cases: Cases, observed: Mapping[Country, Observed]) -> Cases:
    """The same for net migration. In the years observed, the persons themselves are given."""
    counts = {country: own.net_migration for country, own in observed.items() if own.net_migration}
    series = {country: {"migration_rate": _rates(country, own)} for country, own in counts.items()}
    found = {}
    for country, paths in _refitted(series, migration.trajectories):
        case, known = cases[country], [counts[country].get(y, np.nan) for y in country.run.years]
        found[country] = dataclasses.replace(
            case,
            migration_rate=in_the_order_of(paths[:, 0], case.migration_rate),
            migrants=np.broadcast_to(np.array(known)[:, None], (len(known), paths.shape[-1])),
        )
    return found
