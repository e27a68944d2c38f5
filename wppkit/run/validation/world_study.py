"""Part I for a whole world: the folder of all countries, or else a small simulated one."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core import projection
from wppkit.data import loading
from wppkit.data.evidence import written
from wppkit.data.places import WORLD
from wppkit.estimation.pipeline import offices
from wppkit.estimation.pipeline.loop import Estimates
from wppkit.run import estimation, scenarios
from wppkit.run.evidence import countries, mortality_models, world
from wppkit.run.validation import estimates

_KINDS = "good registers", "surveys only", "heavy emigration", "epidemic"
_TOPICS = {
    "tfr": ("tfr", "births", "fertility"),
    "e0": ("adult_mortality", "child_mortality", "completeness", "deaths"),
    "population": ("migration", "censuses", "enumeration"),
}


class WorldStudy(NamedTuple):
    """Places estimated from their evidence, and `compared` as in `estimates.comparison`.

    `truths` are those of a simulated world, by code. A real one has none.
    """

    found: world.Countries
    compared: xr.Dataset
    truths: dict[int, xr.Dataset]

    @property
    def label(self) -> str:
        """What the estimates are compared with."""
        return "the truth" if self.truths else "WPP 2024"

    def latest(self) -> pd.DataFrame:
        """The last year of each place's (rows) evidence in each table; NaN if it has none."""
        observed = self.compared["observed"]
        return observed["year"].where(observed).max("year").transpose("location", ...).to_pandas()  # type: ignore[return-value]

    def origins(self) -> pd.DataFrame:
        """For each series, the per cent of the places' years that have each origin."""
        rows = pd.concat([one.origins for one in self.found.estimates], ignore_index=True)
        lent = rows.reindex(columns=["lender"])["lender"].fillna("") != ""
        origin = rows["origin"].mask(lent, "from WPP 2024")
        length = rows["last_year"] - rows["first_year"] + 1
        years = length.groupby([rows["series"], origin]).sum().unstack(fill_value=0)
        return 100 * years.div(years.sum(axis=1), axis=0)

    def worst(self, indicator: str, count: int = 10) -> pd.DataFrame:
        """`estimates.worst`, with the first `warning` on that indicator that each place got."""
        table = estimates.worst(self.compared, indicator, count)
        said = {one.evidence.code: one.checks for one in self.found.estimates}

        def first(code: int) -> str:
            warnings = said[code][said[code]["level"] == "warning"]
            messages = (warnings["message"][warnings["topic"] == t] for t in _TOPICS[indicator])
            return next((found.iloc[0] for found in messages if len(found)), "None.")

        return table.assign(warning=[first(code) for code in table.index])


def _kept(run: Run, folder: Path) -> Iterator[Estimates]:
    tables = {name: written.table(folder, name) for name in ("origins", "checks", "balance")}
    for evidence, choices in estimation.read_all(folder).places:
        past = run.data.history.sel(location=evidence.code, drop=True)
        series = past[["tfr"]].assign(
            e0=xr.concat([past["e0_female"], past["e0_male"]], "sex"),
            population=run.data.population.sel(location=evidence.code, drop=True),
        )
        own = {name: rows[rows["location"] == evidence.name] for name, rows in tables.items()}
        yield Estimates(evidence, choices, series, {k: t for k, t in own.items() if len(t.T) > 1})


def _of_folder(run: Run, folder: Path) -> WorldStudy:
    found = list(_kept(run, folder))
    codes = {one.evidence.name: one.evidence.code for one in found}
    outcomes = written.table(folder, "countries").rename(columns={"location": "name"})
    kept = world.Countries(found, outcomes.set_index(outcomes["name"].map(codes).rename("code")))
    return WorldStudy(kept, estimates.beside_wpp(kept), {})


def _simulated(seed: int) -> WorldStudy:
    found, truths, rows = [], {}, {}
    for code, kind in enumerate(_KINDS, start=1):
        evidence, truths[code] = offices.simulate_office(kind, seed)
        outcome = countries.attempt(evidence, {})
        named = replace(evidence, name=f"Simulated: {kind}", code=code)
        rows[code] = {"name": named.name, "status": outcome.status, "reason": outcome.reason}
        found += [replace(outcome.estimates, evidence=named)] if outcome.estimates else []
    true = xr.concat(list(truths.values()), pd.Index(truths, name="location"), data_vars="all")
    history = true[["tfr"]].assign(
        population=true["population"].sum(["sex", "age"]),
        e0_female=true["e0"].sel(sex="female", drop=True),
        e0_male=true["e0"].sel(sex="male", drop=True),
    )
    kept = world.Countries(found, pd.DataFrame.from_dict(rows, orient="index"))
    by_sex = mortality_models.logquad_coefficients(Run("starter"))
    coefficients = by_sex.mean("sex").expand_dims(sex=["both"])
    return WorldStudy(kept, estimates.beside_wpp(kept, history, coefficients), truths)


def of(run: Run) -> WorldStudy:
    """The run's world, if it is a folder from `wppkit estimate --countries all` and WPP 2024 is at
    hand to compare with. Otherwise four invented places, by the same route."""
    folder = written.evidence_of(str(run.settings.dataset))
    public = folder and run.data.is_world and len(written.table(folder, "countries"))
    if folder and public and loading.is_present(loading.LATEST):
        return _of_folder(run, folder)
    return _simulated(run.settings.seed)


def _held(series: xr.Dataset, last_year: int) -> pd.Series:
    """The population by year, if the last rates hold and nobody migrates."""
    last = series.isel(year=[-2]).reindex(
        year=range(int(series["year"][-1]), last_year + 1), method="nearest"
    )
    ratio = last["births"].sel(sex="male", drop=True) / last["births"].sel(sex="female", drop=True)
    start = series["population"].isel(year=-1, drop=True)
    found = projection.project(start, last["mortality"], last["fertility"], ratio)
    return found["population"].sum(["sex", "age"]).to_series()


def futures(run: Run, study: WorldStudy, years: list[int]) -> xr.DataArray:
    """Populations (start, name, year) from "ours" and from the "other" past, by one method.

    The real world takes the run's medium scenario, once on its estimates and once on WPP 2024's,
    and has the whole first. A simulated place keeps its last rates, and has no migration.
    """
    if study.truths:
        pasts = {
            one.evidence.name: {"ours": one.series, "other": study.truths[one.evidence.code or 0]}
            for one in study.found.estimates
        }
        rows = {
            (start, name): _held(series, max(years))[years]
            for name, both in pasts.items()
            for start, series in both.items()
        }
        table = pd.concat(rows, names=["start", "name", "year"]).to_xarray()
        return table.sel(start=["ours", "other"])
    codes = [WORLD, *run.data.locations.index]
    runs = {"ours": run, "other": run.replace(dataset=loading.LATEST)}
    both = [
        scenarios.indicators(one, "medium")["population"].sel(location=codes, year=years)
        for one in runs.values()
    ]
    names = [run.data.names()[code] for code in codes]
    found = xr.concat(both, pd.Index(runs, name="start"))
    return found.rename(location="name").assign_coords(name=names)
