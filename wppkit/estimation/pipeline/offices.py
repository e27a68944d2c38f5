"""Simulated statistical offices: an invented country's true past, and faulty evidence of it.

The truth comes from formulas that the estimation does not use: Heligman and Pollard's death rates,
a gamma curve of fertility, and migrants who are older than the model's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from wppkit.core.graduation import regroup
from wppkit.core.life_tables import life_expectancy
from wppkit.core.streams import generator
from wppkit.core.types import LAST_AGE, SEXES, Floats, abridged_ages
from wppkit.estimation.census.simulation import simulate_census
from wppkit.estimation.mortality.indicators import indicator
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.estimation.rates import VitalRates

_AGES = np.arange(LAST_AGE + 1)
_YEARS = np.arange(1900, 2024)  # the early ones only shape the population
_CENSUSES = 1980, 1990, 2000, 2010, 2020
_SURVEYS = range(1987, 2024, 6)
_FIRST_REGISTERED = 1985


@dataclass(frozen=True)
class Kind:
    """How an office's country and its evidence differ from the others'."""

    completeness: tuple[float, float] | None = (0.6, 0.85)
    """The range of the registers' shares, or None if there are no registers."""
    emigration: float = 0.0
    """At its height, per 1,000 a year."""
    prevalence: float = 0.0
    """Of HIV at its height. The country also has a sudden epidemic that no table lists."""


KINDS = {
    "good registers": Kind(completeness=(1.0, 1.0)),
    "incomplete registers": Kind(),
    "surveys only": Kind(completeness=None),
    "heavy emigration": Kind(emigration=18.0),
    "epidemic": Kind(prevalence=0.15),
}


class Office(NamedTuple):
    """An office's `evidence`, and the `truth`: `population`, `tfr`, `e0` and so on, by year."""

    evidence: Evidence
    truth: xr.Dataset


def _hiv(kind: Kind) -> Floats:
    return kind.prevalence * expit((_YEARS - 1993) / 2.5) * (1 - 0.3 * expit((_YEARS - 2008) / 4))


def _rates(kind: Kind, random: np.random.Generator) -> VitalRates:
    t, x = _YEARS[:, None, None], _AGES + 0.5
    male = np.array([0.0, 1.0])[:, None]
    progress = expit((t - random.uniform(1975, 2000)) / random.uniform(14, 20))
    child = 0.1 * 0.04**progress * (1 + 0.15 * male)
    young = child * np.where(_AGES == 0, 1.0, 0.3 * (1 - 0.5 * progress) * x**-1.2)
    hump = (0.0003 + 0.0012 * male) * random.uniform(0.6, 1.6) * np.exp(-6 * np.log(x / 26) ** 2)
    slope = 0.075 + 0.02 * progress
    ageing = random.uniform(0.85, 1.2) * (1 + 0.3 * male) * np.exp(slope * (x - 70))
    ageing = 0.055 * 0.33**progress * ageing
    mortality = young + hump + ageing / (1 + ageing)
    at_risk = np.interp(_YEARS - 7, _YEARS, _hiv(kind)) * np.interp(_YEARS, [2004, 2016], [1, 0.25])
    victims = 0.11 * np.exp(-(((x - 34 - 5 * male) / 13) ** 2)) + 0.08 * np.exp(-x / 1.5)
    mortality = mortality + at_risk[:, None, None] * victims
    if kind.prevalence:
        mortality[np.isin(_YEARS, (2020, 2021))] *= 1 + 0.35 * expit((x - 40) / 8)
    fall = expit((_YEARS - random.uniform(1982, 2002)) / random.uniform(7, 12))
    high, low = random.uniform(5.5, 7), random.uniform(1.6, 2.6)
    tfr = (high + (low - high) * fall) * np.exp(random.normal(0, 0.008, len(_YEARS)).cumsum() / 2)
    since = np.clip(x - 13, 0, None)
    shape = (
        since**3 * np.exp(-since / (4.4 - 0.8 * fall[:, None])) * expit((45 - x) / 1.5) * (x < 55)
    )
    fertility = tfr[:, None] * shape / shape.sum(axis=1, keepdims=True)
    return VitalRates(
        _YEARS, mortality, fertility, np.full(len(_YEARS), random.uniform(1.03, 1.07))
    )


def _truth(kind: Kind, rates: VitalRates, random: np.random.Generator) -> xr.Dataset:
    people = [rates.person_years[0] * np.exp(-0.02 * _AGES)]
    people[0] *= random.uniform(3e5, 1.5e6) / people[0].sum()
    net = random.normal(0, 1.5) + 1.5 * np.sin(_YEARS / 6 + random.uniform(0, 6))
    net = (net - kind.emigration * np.exp(-(((_YEARS - 2000) / 14) ** 2))) / 1000
    mobility = np.exp(-(((_AGES - 28) / 11) ** 2)) + 0.25 * np.exp(-_AGES / 12) + 0.03
    births, moves = [], []
    for year, rate in zip(_YEARS, net, strict=True):
        survivors, born = rates.advance(people[-1], int(year))
        movers = survivors * mobility * np.array([[0.85], [1.15]])
        moves.append(rate * survivors.sum())
        people.append(survivors + moves[-1] * movers / movers.sum())
        births.append(born)
    e0 = [life_expectancy(rates.mortality[:, i], sex) for i, sex in enumerate(SEXES)]
    yearly = {
        "mortality": (("year", "sex", "age"), rates.mortality),
        "fertility": (("year", "age"), rates.fertility),
        "tfr": ("year", rates.fertility.sum(axis=1)),
        "e0": (("sex", "year"), e0),
        "births": (("year", "sex"), births),
        "net_migration": ("year", moves),
    }
    truth = xr.Dataset(yearly, {"year": _YEARS, "sex": list(SEXES), "age": _AGES})
    truth = truth.reindex(year=[*_YEARS, _YEARS[-1] + 1])
    return truth.assign(population=(("year", "sex", "age"), people))


def _rows(
    year: float, counts: np.ndarray, ages: np.ndarray, sexes: tuple[str, ...]
) -> pd.DataFrame:
    widths = np.diff(ages.astype(float), append=np.inf)
    cells = {"age": np.tile(ages, len(sexes)), "width": np.tile(widths, len(sexes))}
    return pd.DataFrame(
        {"year": year, "sex": np.repeat(sexes, len(ages)), **cells, "value": counts.ravel()}
    )


def _censuses(people: xr.DataArray, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Heaped counts that miss 1 to 7 per cent, and surveys of all but the first."""
    counts, surveys = [], []
    for year in _CENSUSES:
        date, missed = round(year + random.uniform(0.1, 0.9), 2), random.uniform(1, 7)
        opening, closing = people.sel(year=[year, year + 1]).to_numpy()
        true = opening + (closing - opening) * (date - year)
        heaping = np.interp(year, _CENSUSES[::4], [0.3, 0.08])
        census = simulate_census(true, "", date, -missed, heaping)
        counts.append(_rows(date, census.values, census.ages, SEXES))
        surveys.append((date, round(missed + random.normal(0, 0.5), 1)))
    enumeration = pd.DataFrame(surveys[1:], columns=["year", "value"])
    return {"censuses": pd.concat(counts), "enumeration": enumeration}


def _registers(
    truth: xr.Dataset, limits: tuple[float, float], random: np.random.Generator
) -> tuple[dict[str, pd.DataFrame], xr.Dataset]:
    """Registers that improve over time, and that miss more of the deaths of children."""
    years, people = np.arange(_FIRST_REGISTERED, int(truth["year"][-1])), truth["population"]
    first, last = np.sort(random.uniform(*limits, (2, 2)), 0)
    of_births, of_deaths = np.linspace(first, last, len(years)).T
    births, deaths = [], []
    for year, born, died in zip(years.tolist(), of_births, of_deaths, strict=True):
        lived, now = people.sel(year=[year, year + 1]).to_numpy().mean(axis=0), truth.sel(year=year)
        events = now["mortality"].to_numpy() * lived * died ** np.where(_AGES < 5, 1.5, 1)
        ages = abridged_ages(85)
        deaths.append(_rows(year, random.poisson(regroup(events, _AGES, ages)), ages, SEXES))
        ages = np.arange(10, 55, 5)
        events = regroup(now["fertility"].to_numpy() * lived[0] * born, _AGES, ages)
        sexes = (now["births"] / now["births"].sum()).to_numpy()
        births.append(_rows(year, random.poisson(np.outer(sexes, events)), ages, SEXES))
    shares = {"births_registered": ("year", of_births), "deaths_registered": ("year", of_deaths)}
    tables = {"births": pd.concat(births), "deaths": pd.concat(deaths)}
    return tables, xr.Dataset(shares, {"year": years})


def _surveys(rates: VitalRates, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Birth and sibling histories. Each survey has biases, and some dead siblings go untold."""
    series = {
        "tfr": rates.fertility.sum(axis=1),
        "child_mortality": indicator("q0_5", rates.mortality.mean(axis=1), "both"),
    }
    rows: dict[str, list] = {
        "tfr": [],
        "child_mortality": [],
        "adult_mortality": [],
        "fertility": [],
    }
    for year in (year for year in _SURVEYS if year <= rates.years[-1]):
        facts = {"source": f"Survey {year}", "method": "birth history"}
        for name, (bias, noise) in {"tfr": (0.03, 0.03), "child_mortality": (0.07, 0.06)}.items():
            dates = year - np.array([2.0, 7.0, 12.0])
            errors = np.exp(random.normal(0, bias) + random.normal(0, noise, 3))
            value = rates.at(series[name], dates) * errors
            rows[name].append(pd.DataFrame({"year": dates, "value": value, **facts}))
        ages, recent = np.arange(15, 50, 5), rates.at(rates.fertility, np.array([year - 2.0]))[0]
        value = recent[15:50].reshape(-1, 5).mean(axis=1) * np.exp(random.normal(0, 0.06, 7))
        cells = {"year": year - 2.0, "age": ages, "width": 5, "value": value}
        rows["fertility"].append(pd.DataFrame(cells | facts))
        mx = rates.at(rates.mortality, np.array([year - 3.5]))[0]
        true = np.array([indicator("q15_45", mx[i], sex) for i, sex in enumerate(SEXES)])
        value = 1 - (1 - true) ** np.exp(random.normal(-0.08, 0.08) + random.normal(0, 0.08, 2))
        cells = {"year": year - 3.5, "sex": SEXES, "value": value}
        rows["adult_mortality"].append(pd.DataFrame(cells | facts | {"method": "sibling history"}))
    return {name: pd.concat(parts).round(5) for name, parts in rows.items()}


def simulate_office(kind: str = "incomplete registers", seed: int = 1) -> Office:
    """An office of one of the `KINDS`: five censuses from 1980, and a survey every six years."""
    chosen, random = KINDS[kind], generator(seed, "simulated office", kind)
    rates = _rates(chosen, random)
    return observe(_truth(chosen, rates, random), rates, chosen, random)


def observe(
    truth: xr.Dataset, rates: VitalRates, chosen: Kind, random: np.random.Generator
) -> Office:
    """The faulty evidence of a past that is known from 1970 to 2021 at least."""
    tables = _censuses(truth["population"], random) | _surveys(rates, random)
    if chosen.completeness:
        registers, shares = _registers(truth, chosen.completeness, random)
        tables, truth = (
            tables | registers,
            truth.assign(shares.reindex(year=truth["year"]).data_vars),
        )
    if chosen.prevalence:
        tables["hiv"] = pd.DataFrame({"year": _YEARS, "value": _hiv(chosen).round(4)})[
            _YEARS >= 1980
        ]
    evidence = Evidence(**tables, name="Simulated place")  # type: ignore[arg-type]
    return Office(evidence, truth.sel(year=slice(_CENSUSES[0], None)))


def errors(series: xr.Dataset, truth: xr.Dataset) -> pd.Series:
    """Mean absolute errors: of `tfr`, of each sex's `e0`, and of the `population` in per cent."""
    people = (x["population"].sum(set(x["population"].dims) - {"year"}) for x in (series, truth))
    gaps = {name: series[name] - truth[name] for name in ("tfr", "e0")}
    gaps["population"] = 100 * (next(people) / next(people) - 1)
    return pd.Series({name: float(abs(gap).mean()) for name, gap in gaps.items()})
