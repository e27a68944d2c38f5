"""A run's mortality crises: their deaths, their age patterns, and adding one to death rates."""

from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data.evidence import crises as files
from wppkit.errors import InputError, suggestion
from wppkit.estimation.mortality import crises, crisis_patterns
from wppkit.run.evidence import mortality_models as shared

SIMULATED_SHARE = 0.001
"""Without the UN's database, every country is given one earthquake that kills this share."""
_LEAST_SPIKES = 3
_LEAST_POPULATION = 200_000


def add_crisis(
    run: Run, mx: xr.DataArray, population: xr.DataArray, deaths: float, pattern: str
) -> xr.DataArray:
    """One year's single-age rates (sex, age), raised so that `deaths` more of `population` die.

    `population` is person-years (sex, age). `pattern` is a `type` of `patterns`: battle, conflict,
    genocide, earthquake, tsunami, cyclone, flood, other_disaster, famine, epidemic, heat_wave,
    covid_19, or one of the user's own. `mx` may have further dimensions, such as trajectories.
    """
    risks = crises.named_pattern(patterns(run), pattern)
    return crises.add_excess(mx, crises.excess_rates(population, deaths, risks))


@Run.takes_places
def events(run: Run, code: int) -> pd.DataFrame:
    """A country's crises in past years: `year, type, deaths, lower, upper`."""
    shared.refuse_own(run)
    people = shared.person_years(run).sel(location=code)
    years = people["year"].to_numpy()
    if shared.has_evidence(run):
        table = files.events()
        own = table[(table["location"] == code) & table["year"].isin(years)]
        return own.drop(columns="location").reset_index(drop=True)
    year = years[3 * len(years) // 4]
    deaths = round(SIMULATED_SHARE * float(people.sel(year=year).sum()))
    row = {"year": year, "type": "earthquake", "deaths": deaths, "lower": deaths, "upper": deaths}
    return pd.DataFrame([row])


@Run.takes_places
def excess(run: Run, code: int, column: str = "deaths") -> xr.DataArray:
    """A country's excess death rates (sex, year, age); `column` may also be "lower" or "upper"."""
    shared.refuse_own(run)
    covid = None
    is_known = shared.has_evidence(run) and run.has_files(files.WHO)
    if is_known and code in files.covid_excess()["location"]:
        covid = files.covid_excess().sel(location=code, drop=True)
    people, rates = (
        x.sel(location=code, drop=True) for x in (shared.person_years(run), shared.past_rates(run))
    )
    return crises.annual_excess(events(run, code), people, patterns(run), rates, covid, column)


@lru_cache(maxsize=2)
def crude_rates(run: Run) -> xr.DataArray:
    """The database's crisis deaths per person, (location, year, type)."""
    people = shared.person_years(run).sum(["sex", "age"])
    deaths = files.events().set_index(["location", "year", "type"])["deaths"].to_xarray()
    return deaths.reindex(location=people["location"], year=people["year"]).fillna(0.0) / people


@lru_cache(maxsize=2)
def patterns(run: Run) -> xr.DataArray:
    """Relative risks (type, sex, age group). The coordinate `origin` says where each comes from.

    The user's own come first, then the UN's, then estimates from data, and last the stand-ins.
    """
    chosen = shared.settings(run).crises
    found = {}
    for kind, name in chosen.stand_ins.items():
        if name not in chosen.shapes:
            raise InputError(
                f"The stand-in for {kind} is the unknown shape {name!r}."
                f"{suggestion(name, chosen.shapes)}"
            )
        found[kind] = (crisis_patterns.from_shape(chosen.shapes[name]), f"stand-in ({name})")
    real, unknown = shared.has_evidence(run), set(found) - {crises.COVID}
    if real and run.has_files(files.SHARES):
        shares = files.death_shares()
        place = shared.person_years(run).sel(location=files.SHARES_PLACE, year=files.SHARES_YEAR)
        for kind in shares["type"].to_numpy():
            risks = crisis_patterns.from_shares(shares.sel(type=kind, drop=True), place)
            found[kind] = (risks, "the UN's, from its shares for the State of Palestine")
            unknown.discard(kind)
    if real and run.has_files(files.DEATHS):
        for kind in unknown:
            if len(spikes := isolated(run, kind)) >= _LEAST_SPIKES:
                origin = f"estimated from {len(spikes)} crises in WPP 2024"
                found[kind] = (estimated_pattern(run, spikes), origin)
    if real and run.has_files(files.WHO):
        found[crises.COVID] = (_pandemic(run), "estimated from WHO's excess deaths")
    found |= {kind: (crisis_patterns.from_shape(own), "user's") for kind, own in chosen.own.items()}
    stacked = xr.concat([risks for risks, _ in found.values()], "type", join="exact")
    origins = [origin for _, origin in found.values()]
    return stacked.assign_coords(type=list(found), origin=("type", origins)).rename("risk")


def isolated(run: Run, kind: str) -> pd.DataFrame:
    """The crises of one type that stand out in the death rates of a sizeable population."""
    sizeable = shared.person_years(run).isel(year=0).sum(["sex", "age"]) >= _LEAST_POPULATION
    return crisis_patterns.isolated(crude_rates(run).isel(location=sizeable.to_numpy()), kind)


def estimated_pattern(run: Run, spikes: pd.DataFrame) -> xr.DataArray:
    """The pattern that the UN's annual deaths show in the `isolated` crises given."""
    deaths, people = files.annual_deaths(), shared.person_years(run)
    return crisis_patterns.from_spikes(spikes, deaths, people, shared.life_expectancy(run))


def _pandemic(run: Run) -> xr.DataArray:
    """All of WHO's countries and years together."""
    who = files.covid_excess()
    cells = {
        "location": np.intersect1d(who["location"], run.data.locations.index),
        "year": who["year"],
    }
    people, rates = shared.person_years(run).sel(cells), shared.past_rates(run).sel(cells)
    lived, died, extra = (x.sum(list(cells)) for x in (people, people * rates, who.sel(cells)))
    single = crises.covid_rates(lived, (died / lived).fillna(0.0), float(extra.sum()), extra)
    grouped = crises.in_groups((single * lived).clip(min=0), crisis_patterns.GROUPS)
    return crisis_patterns.from_shares(grouped, lived)
