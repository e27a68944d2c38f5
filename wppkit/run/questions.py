"""A user's own indicators, the probabilities of events, and a place's exact percentiles.

All come from projecting the place again along the stored world run, which they never change.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.config.questions import Event, Measure
from wppkit.core.indicators import UNITS
from wppkit.data.places import Place
from wppkit.inference.bands import bands
from wppkit.projection.population import measures
from wppkit.projection.population.measures import Timeline
from wppkit.run import details, scenarios
from wppkit.run.context import per_run
from wppkit.run.wording import check, definitions, describe_events

__all__ = [
    "check",
    "definitions",
    "describe_events",
    "indicators",
    "percentiles",
    "probabilities",
    "trajectories",
]
_Batch = tuple[Place, ...]


def _has_questions(run: Run) -> bool:
    return bool(run.settings.indicators or run.settings.events)


def read_off(run: Run, past: xr.Dataset, future: xr.Dataset | None) -> xr.Dataset:
    """`own` (indicator, date, trajectory) and `happens` (event, trajectory), in their order.

    A future has no value before the base year, except where the estimates alone cannot give one.
    """
    asked, found = run.settings, dict[str, Any]()
    timeline, before = (Timeline(past, one, asked.indicators) for one in (future, None))
    if asked.indicators:
        own = np.array([timeline.values(measure) for measure in asked.indicators.values()])
        for values, measure in zip(own, asked.indicators.values(), strict=True):
            if future is not None:
                values[np.flatnonzero(~np.isnan(before.values(measure)[:-1]))] = np.nan
        found["own"] = ["indicator", "date", "trajectory"], own
    if asked.events and future is not None:
        found["happens"] = ["event", "trajectory"], [*map(timeline.happens, asked.events.values())]
    return xr.Dataset(found, {"date": timeline.years})


def _replayed(run: Run, batch: _Batch) -> Iterator[xr.Dataset]:
    """Each place's trajectories as `world.trajectories` has them, and what is read off them."""
    asked: list[Measure | Event] = [
        *run.settings.indicators.values(),
        *run.settings.events.values(),
    ]
    parts = {name for entry in asked for part in entry.parts() for name in measures.needs(part)}
    pasts = dict(zip(batch, _pasts(run, batch), strict=True)) if asked else {}

    def then(place: Place, kept: xr.Dataset) -> xr.Dataset:
        found = kept[["by_age", *UNITS]]
        return found.merge(read_off(run, pasts[place], kept)) if asked else found

    return details.trajectories(run, batch, parts, then)


@lru_cache(maxsize=1)
def _pasts(run: Run, batch: _Batch) -> list[xr.Dataset]:
    check(run)
    return [details.past(run, place) for place in batch]


def _summarise(
    run: Run, batch: _Batch, *questions: Sequence[tuple[str, Measure | Event]]
) -> xr.Dataset:
    """The `questions` are those of the run's settings, which its own key leaves out."""
    from wppkit.projection.population import summaries

    found = []
    for whole in _replayed(run, batch):
        found.append(summaries.exact(whole))
        if "own" in whole:
            found[-1]["own"] = bands(whole["own"])
        if "happens" in whole:
            found[-1]["probability"] = whole["happens"].mean("trajectory")
    return xr.concat(found, pd.Index([place.code for place in batch], name="location"))


@lru_cache(maxsize=2)
def _summaries(run: Run, batch: _Batch) -> xr.Dataset:
    check(run)
    asked = list(run.settings.indicators.items()), list(run.settings.events.items())
    return run.cached(_summarise, run, batch, *asked)


@lru_cache(maxsize=2)
def _in_scenarios(run: Run, batch: _Batch) -> dict[str, list[xr.Dataset]]:
    """What is read off each place's estimates, and off each scenario that is asked for."""
    pasts = _pasts(run, batch)
    found = {"estimate": [read_off(run, past, None) for past in pasts]}
    for name in scenarios.chosen(run):
        found[name] = list(map(partial(read_off, run), pasts, details.futures(run, name, batch)))
    return found


@per_run
def _batches(run: Run) -> dict[Place, _Batch]:
    every = details.batches(details.detailed_places(run))
    return {place: batch for batch in every for place in batch}


def _batch(run: Run, place: Place) -> _Batch:
    """The places that are projected together with this one."""
    return _batches(run).get(place, (place,))


def _summary(run: Run, place: Place) -> xr.Dataset:
    return _summaries(run, _batch(run, place)).sel(location=place.code, drop=True)


def _named(run: Run, own: xr.DataArray) -> xr.Dataset:
    """Values (indicator, date, ...) as a variable for each own indicator, by year."""
    about = definitions(run).rename(columns={"unit": "units", "definition": "long_name"})
    columns = zip(about.index, own.transpose("indicator", ...).rename(date="year"), strict=True)
    return xr.Dataset({name: v.assign_attrs(about.loc[name].to_dict()) for name, v in columns})


@Run.takes_places
def indicators(run: Run, place: Place) -> xr.Dataset:
    """Each own indicator (variant, year): the estimates, the run's scenarios, and the percentiles.

    A cohort that lives on past the base year has no estimate, and its earlier years are found in
    the other variants.
    """
    if not run.settings.indicators:
        return xr.Dataset()
    batch = _batch(run, place)
    parts = [
        found[batch.index(place)]["own"].squeeze("trajectory").expand_dims(variant=[name])
        for name, found in _in_scenarios(run, batch).items()
    ]
    if run.settings.inputs == "model":
        parts.append(_summary(run, place)["own"])
    own = xr.concat(parts, "variant", join="outer")
    is_dated = own["date"].isin(run.data.population["year"].to_numpy())
    own = own.sel(date=is_dated | (own["date"] >= run.data.base_year))
    return _named(run, own.assign_coords(variant=own["variant"].to_numpy().astype(object)))


@Run.takes_places
def probabilities(run: Run, place: Place) -> pd.Series:
    """The share of trajectories in which each event happens, by its name.

    With `--inputs given` there is one future, the medium scenario, and so a share of 0 or 1.
    """
    names = pd.Index(run.settings.events, name="event", dtype=str)
    if names.empty:
        shares = np.empty(0)
    elif run.settings.inputs == "model":
        shares = _summary(run, place)["probability"].to_numpy()
    else:
        (past,), (future,) = _pasts(run, (place,)), details.futures(run, "medium", (place,))
        shares = read_off(run, past, future)["happens"].to_numpy()[:, 0]
    return pd.Series(shares, names, float, "probability")


@Run.takes_places
def percentiles(run: Run, place: Place) -> xr.Dataset:
    """The mean and exact percentiles (variant, year) of the built-in indicators and `by_age`."""
    from wppkit.run import world

    if not _has_questions(run) and world.is_exact(run, place):
        here = {"location": place.code}
        return (
            world.summary(run)
            .sel(here)
            .assign(by_age=world.by_age(run).sel(here))
            .drop_vars("location")
        )
    return _summary(run, place)[[*UNITS, "by_age"]]


@Run.takes_places
def trajectories(run: Run, place: Place) -> xr.Dataset:
    """`world.trajectories` with each own indicator (year, trajectory), from the base year.

    With `--inputs given` the one trajectory is the medium scenario.
    """
    whole = next(_replayed(run, (place,)))
    found = whole[["by_age", *UNITS]]
    return found.merge(_named(run, whole["own"]), join="left") if "own" in whole else found
