"""Fit one country's own parameters again with newer observations, given the world's posterior."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.run import e0, migration, tfr
from wppkit.run.what_if.cases import Country


def _later_run(country: Country, series: dict[str, dict[int, float]]) -> Run:
    """A run of this country alone, whose history goes on to the last of the observations."""
    run, data, codes = country.run, country.run.data, [country.code]
    if not country.is_probabilistic or data.step != 1 or run.settings.align:
        raise InputError(
            "Newer observations update the models, so they need --inputs model on an annual data "
            "set, without --align. To set values directly, give them as a path."
        )
    first = int(data.history["year"][0])
    given = [year for values in series.values() for year in values]
    if not first <= min(given) <= max(given) < run.years[-1]:
        raise InputError(f"Observations must lie between {first} and {run.years[-1] - 1}.")
    base = max(max(given) + 1, data.base_year)
    history = data.history.sel(location=codes).reindex(year=np.arange(first, base)).copy(deep=True)
    for name, values in series.items():
        history[name].loc[{"year": list(values)}] = list(values.values())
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
    plain: dict[str, Any] = {"end_year": 2100, "groups": {}, "what_if": {}, "nation": None}
    later = run.replace(data=alone, refit_world=not run.borrows_world, **plain)
    later.world = run.world
    return later


def _joined(country: Country, past: xr.DataArray, future: xr.DataArray) -> Floats:
    """Trajectories (year, lane) that all run through `past` (year), and then follow `future`."""
    known, paths = past.dropna("year"), future.transpose("year", "trajectory").to_numpy()
    before = np.interp(country.years[: len(country.years) - len(paths)], known["year"], known)
    return np.concatenate([np.repeat(before[:, None], paths.shape[1], axis=1), paths])


def fertility(country: Country, observed: dict[int, float]) -> Floats:
    """Total fertility (year, lane), given the observed values by year."""
    later = _later_run(country, {"tfr": observed})
    return _joined(country, later.data.history["tfr"][0], tfr.trajectories(later)[0])


def life_expectancy(country: Country, female: dict[int, float], male: dict[int, float]) -> Floats:
    """Life expectancy (year, sex, lane), given the observed values by year."""
    if female.keys() != male.keys():
        raise InputError("Observed life expectancy needs e0_female and e0_male in the same years.")
    later = _later_run(country, {"e0_female": female, "e0_male": male})
    history, paths = later.data.history, e0.trajectories(later)[0]
    return np.stack([_joined(country, history[f"e0_{s}"][0], paths.sel(sex=s)) for s in SEXES], 1)


def migration_rates(country: Country, observed: dict[int, float]) -> Floats:
    """Net migration rates (year, lane), given the observed net persons by year."""
    if country.run.revision["migration_rates"] is None:
        raise InputError(f"{country.run.method} has no model of migration. Give it as a path.")
    past = country.run.data.population.sel(location=country.code).sum(["sex", "age"])
    people = country.medium["population"].sum(["sex", "age"]).combine_first(past)
    rates = {y: net / float(people.sel(year=y, method="nearest")) for y, net in observed.items()}
    later = _later_run(country, {"migration_rate": rates})
    return _joined(
        country, later.data.history["migration_rate"][0], migration.trajectories(later)[0]
    )
