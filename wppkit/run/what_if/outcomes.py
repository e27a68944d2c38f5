"""What one projection of a what-if's places gives, whichever way they are projected."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.config.questions import Event, Measure
from wppkit.core.types import Floats
from wppkit.data.places import Place
from wppkit.inference.bands import bands
from wppkit.projection.population import measures
from wppkit.run import details, questions
from wppkit.run.what_if.cases import Case, Country


class Outcome(NamedTuple):
    """One projection. Given rates have a single trajectory.

    Attributes:
        population: (location, year, trajectory) of the places that are reported.
        migrants: The net persons a year (step, lane) of each country that is changed, by its code.
        cut: The mean emigrants a year (location, year) who were asked for and not there to leave.
        left_over: The mean net migrants a year (year) that no country without a path could take up.
        summary: If asked for: each indicator (location, variant, year), people `by_age`, and the
            answers to any `Questions`.
    """

    population: xr.DataArray
    migrants: Mapping[int, Floats]
    cut: xr.DataArray
    left_over: xr.DataArray
    summary: xr.Dataset | None


class Projector(Protocol):
    """Projects some `countries` under any assumptions, and the rest of the world as it follows."""

    countries: list[Country]

    def project(self, cases: Mapping[Country, Case], summarised: bool) -> Outcome:
        """The outcome of these cases. The first call is for the countries' baselines."""


class Questions:
    """The user's own indicators and events, to be answered for some `places` in both cases."""

    def __init__(self, run: Run, places: Sequence[Place]) -> None:
        self.run, self.places = run, places
        asked: list[Measure | Event] = [
            *run.settings.indicators.values(),
            *run.settings.events.values(),
        ]
        self.parts = {n for entry in asked for part in entry.parts() for n in measures.needs(part)}
        self._pasts = {place: details.past(run, place) for place in places}

    def read_off(self, place: Place, future: xr.Dataset) -> xr.Dataset:
        """The answers in each trajectory of a `future`, which has the form of `details`."""
        found = questions.read_off(self.run, self._pasts[place], future)
        return found.rename(date="year").sel(year=future["year"].to_numpy())

    def summary(self, answers: Sequence[xr.Dataset]) -> xr.Dataset:
        """The `own` indicators and each event's `probability`, from each place's answers."""
        if not answers:
            return xr.Dataset()
        settings, found = self.run.settings, xr.Dataset()
        every = xr.concat(answers, pd.Index([p.code for p in self.places], name="location"))
        if settings.indicators:
            own = every["own"].assign_coords(indicator=np.array([*settings.indicators], object))
            found["own"] = variants(self.run, own)
        if settings.events:
            happens = every["happens"].assign_coords(event=np.array([*settings.events], object))
            found["probability"] = happens.mean("trajectory")
        return found


def variants(run: Run, values: xr.DataArray) -> xr.DataArray:
    """The mean and percentiles of trajectories, or the one future of given rates as medium."""
    if run.settings.inputs == "model":
        return bands(values)
    return values.isel(trajectory=0).expand_dims(variant=["medium"])
