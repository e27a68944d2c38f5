"""A what-if on a data set's own future rates, for which every country is projected again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core import projection
from wppkit.data.places import Place
from wppkit.projection.population import provinces
from wppkit.projection.scenarios import Inputs
from wppkit.run import details, scenarios
from wppkit.run.inputs import links
from wppkit.run.what_if import assumed, checks
from wppkit.run.what_if.cases import Case, Country, changes_nation
from wppkit.run.what_if.outcomes import Outcome, Questions


class OnGivenRates:
    """The `Projector` of a run with `inputs: given`."""

    def __init__(
        self,
        run: Run,
        places: Sequence[Place],
        groups: Mapping[int, Sequence[int]],
        questions: Questions,
    ) -> None:
        self._questions = questions
        self.run, self._groups, self._nation = run, groups, links.nation(run) or 0
        self.countries = [Country(run, place) for place in places]
        self._codes = [place.code for place in places]
        self._baseline = scenarios.inputs(run, "medium")
        if moves := links.moves(run):  # a what-if's migration is international
            internal = provinces.internal_by_age(self._baseline.project(), moves)
            self._baseline = replace(self._baseline, migration=self._baseline.migration - internal)
        self._usual_cut: xr.DataArray | None = None

    def _inputs(self, cases: Mapping[Country, Case]) -> Inputs:
        """Every country's base population, mortality and fertility."""
        own = {c.code: c.deterministic(case) for c, case in cases.items() if case is not c.baseline}
        whole = {}
        for name in ("population", "mortality", "fertility"):
            table = getattr(self._baseline, name).astype(float)
            for code, inputs in own.items():
                table.loc[{"location": code}] = getattr(inputs, name).reindex(
                    age=table["age"], fill_value=0.0
                )
            whole[name] = table
        return replace(self._baseline, **whole)

    def _projected(
        self, inputs: Inputs, cases: Mapping[Country, Case]
    ) -> tuple[xr.Dataset, xr.DataArray]:
        """The projection, begun anew in each year in which a country is counted again.

        Beside it are the net international migrants in each step (location, year).
        """
        recounts = sorted({year for case in cases.values() for year in case.recounts})
        people, parts, migrants = inputs.population, [], []
        follows_nation = changes_nation(self.run, cases)
        for first, end in zip([int(self.run.years[0]), *recounts], [*recounts, 9999], strict=True):
            for country, case in cases.items():
                if first in case.recounts:
                    counted = xr.DataArray(case.recounts[first], dims=("sex", "age"))
                    people.loc[{"location": country.code}] = counted
            mortality = inputs.mortality.sel(year=slice(first, end - 1))
            stretch = replace(inputs, population=people, mortality=mortality)
            internal = xr.DataArray(0.0)
            if follows_nation:
                stretch = replace(stretch, population=provinces.scaled(people, self._nation))
            if follows_nation or links.has_moves(self.run):
                together = links.together(self.run, stretch, adding_up=follows_nation)
                stretch = provinces.adjusted(stretch, together)
                internal = together["arrivals"] - together["departures"]
            result = stretch.project()
            migrants.append(result["migration"][:-1].sum(["sex", "age"]) - internal)
            people = result["population"].isel(year=-1, drop=True).copy()
            parts.append(result.sel(year=slice(end - 1)))
        return xr.concat(parts, "year") if recounts else parts[0], xr.concat(migrants, "year")

    def _summary(self, result: xr.Dataset) -> xr.Dataset:
        groups = projection.aggregate(result, self._groups) if self._groups else result
        parts = [result, groups] if self._groups else [result]
        found = xr.concat(map(projection.indicators, parts), "location").transpose("location", ...)
        found = scenarios.weighted(self.run, found).sel(location=[*self._codes, *self._groups])
        people = xr.concat([part["population"] for part in parts], "location")
        people = details.to_published_ages(people.sel(location=found["location"]))
        answers = []
        for place in self._questions.places:
            own = (
                v.sel(location=place.code) for v in (groups if place.is_group else result, found)
            )
            future = details.in_common_form(*own).drop_vars("location")
            answers.append(self._questions.read_off(place, future))
        found = found.assign(by_age=people).expand_dims(variant=["medium"])
        return found.assign(self._questions.summary(answers))

    def project(self, cases: Mapping[Country, Case], summarised: bool) -> Outcome:
        """The outcome of these cases."""
        run, step = self.run, self.run.data.step
        inputs, stayed = self._inputs(cases), np.zeros(len(run.years))
        for _ in range(2):  # only the first try shows how many of the emigrants can leave
            counts, left_over = assumed.changed(run, inputs.migration, cases, stayed)
            result, moved = self._projected(replace(inputs, migration=counts), cases)
            cut = (moved - counts.sum(["sex", "age"])) / step
            self._usual_cut = cut if self._usual_cut is None else self._usual_cut
            stayed = step * (cut - self._usual_cut).sel(location=self._codes).sum("location").data
            if abs(stayed).max() < 1 or not checks.is_balanced(run):
                break
        people = result["population"].sum(["sex", "age"]).transpose("location", "year")
        totals = [people.sel(location=list(m)).data.sum(axis=0) for m in self._groups.values()]
        population = xr.DataArray(
            np.array([*people.sel(location=self._codes).data, *totals]),
            {"location": [*self._codes, *self._groups], "year": people["year"]},
        )
        if changes_nation(run, cases):  # its provinces' migrants are whatever it leaves them
            cut = cut.where(cut["location"] == self._nation, 0.0)
        return Outcome(
            population.expand_dims("trajectory", -1),
            {code: moved.sel(location=code).to_numpy()[:, None] / step for code in self._codes},
            cut,
            xr.DataArray(left_over / step, {"year": run.years}),
            self._summary(result) if summarised else None,
        )
