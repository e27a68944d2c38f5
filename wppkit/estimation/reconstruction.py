"""The project-and-adjust loop: one consistent population from a base and benchmarks (I.A)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import LAST_AGE, SEXES, Floats
from wppkit.errors import InputError
from wppkit.estimation.migration.interpolation import interpolate_cohorts
from wppkit.estimation.migration.patterns import distribute
from wppkit.estimation.rates import VitalRates

Pattern = Floats | Literal["population"]
PLAUSIBLE = 15.0
"""The net migration, per 1,000 a year, that few countries exceed for a decade."""


class _Path(NamedTuple):
    population: Floats  # (year + 1, sex, age)
    migration: Floats  # (year, sex, age)
    births: Floats  # (year, sex)


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """The outcome of the loop.

    Attributes:
        series: ``population`` on each 1 January and net ``migration`` in the year that follows
            (year, sex, age); ``births`` and ``deaths`` (year, sex); and the ``fertility_factor``
            applied in each year. The last year has only a population.
        report: One row a benchmark: its total, the total ``projected`` from the previous one
            before any revision, the ``migration_added`` over the interval, the
            ``fertility_factor``, and in per cent of the benchmark the ``gap_before``, the
            ``gap_after`` and the ``age_gap_after`` (absolute gaps added over sexes and ages).
    """

    series: xr.Dataset
    report: pd.DataFrame

    def implausible(self, limit: float = PLAUSIBLE) -> list[str]:
        """A sentence for each interval whose residual is beyond `limit` per 1,000 a year."""
        first, found = int(self.series["year"][0]), []
        people, moved = (self.series[name].to_numpy() for name in ("population", "migration"))
        for start, end in pairwise([first, *self.report.index]):
            rows, added = slice(start - first, end - first), self.report["migration_added"][end]
            if abs(rate := 1000 * added / people[rows].sum()) > limit:
                cause = _likely_cause(
                    moved[rows].sum(axis=0), people[rows].mean(axis=0), end - start
                )
                found.append(
                    f"From {start} to {end} the censuses leave a net migration of {rate:+.0f} per "
                    f"1,000 a year, {added:+,.0f} people. {cause}"
                )
        return found


def _likely_cause(moved: Floats, people: Floats, span: int) -> str:
    """What a residual (sex, age), added up over an interval, looks like."""
    children, adults, old = (
        moved[:, ages].sum() / max(people[:, ages].sum(), 1.0)
        for ages in (slice(min(span, 15) // 2 + 1), slice(18, 40), slice(50, None))
    )
    if abs(children) > 1.5 * max(abs(adults), abs(old)):
        return "It is largest among children: fertility may be wrong, or a census missed them."
    if old * adults > 0 and abs(old) > abs(adults) / 2:
        return "It is much alike at all ages: the two censuses probably differ in coverage."
    if abs(old) > abs(adults):
        return "It is largest among the old: mortality may be wrong, or ages overstated."
    return "It is largest among young adults, as true migration is."


@dataclass(frozen=True, eq=False)
class _Interval:
    """The years from one fixed population to the next benchmark."""

    rates: VitalRates
    first_year: int
    start: Floats
    prior: Floats  # net totals by year
    pattern: Pattern

    def project(self, migrants: Callable[[int, Floats], Floats], fertility_factor: float) -> _Path:
        """``migrants`` gives a step's net migration from its number and the survivors."""
        stocks, moves, births = [self.start], [], []
        for i in range(len(self.prior)):
            survivors, born = self.rates.advance(stocks[-1], self.first_year + i, fertility_factor)
            moves.append(np.maximum(migrants(i, survivors), -survivors))
            stocks.append(survivors + moves[-1])
            births.append(born)
        return _Path(np.array(stocks), np.array(moves), np.array(births))

    def with_pattern(self, extra: float = 0.0, fertility_factor: float = 1.0) -> _Path:
        """Project with the prior totals and ``extra`` migrants a year, shared by the pattern."""

        def migrants(i: int, survivors: Floats) -> Floats:
            weights = survivors if isinstance(self.pattern, str) else self.pattern
            return distribute(self.prior[i] + extra, weights) if weights.any() else weights

        return self.project(migrants, fertility_factor)

    def meeting_total(self, total: float, fertility_factor: float) -> _Path:
        """Find the even yearly flow that ends at ``total``, with its own births and deaths."""
        from scipy.optimize import brentq

        def gap(extra: float) -> float:
            return self.with_pattern(extra, fertility_factor).population[-1].sum() - total

        reach = -gap(0.0) / len(self.prior)
        for _ in range(60):
            if abs(reach) <= 1e-13 * total:
                return self.with_pattern(0.0, fertility_factor)
            if gap(reach) * reach >= 0:
                extra = brentq(gap, 0.0, reach, xtol=1e-13 * total)
                return self.with_pattern(extra, fertility_factor)
            reach *= 2
        year = self.first_year + len(self.prior)
        raise InputError(f"No migration with this pattern reaches the benchmark of {year}.")

    def meeting_cohorts(self, benchmark: Floats, fertility_factor: float) -> _Path:
        """Interpolate each cohort to the benchmark, and take the exact residual year by year."""
        years = len(self.prior)
        survival = self.rates.survival[self.rates.row(self.first_year) :][:years]
        path = known = self.with_pattern(0.0, fertility_factor)
        # Births depend on the interpolated women, of whom those under ten have no children yet.
        for _ in range(years // 10 + 1):
            between = [
                interpolate_cohorts(
                    self.start[sex],
                    benchmark[sex],
                    self.first_year,
                    self.first_year + years,
                    survival[:, sex],
                    path.births[:, sex],
                    migration=known.migration[:, sex],
                )
                for sex in range(2)
            ]
            path = self.through([*np.stack(between, axis=1), benchmark], fertility_factor)
        return path

    def meeting_outline(self, benchmark: Floats, fertility_factor: float, width: float) -> _Path:
        """Meet the total, and the sexes and ages as seen through a normal kernel of that width."""
        from scipy.ndimage import gaussian_filter1d

        total = benchmark.sum()
        reached = self.meeting_total(total, fertility_factor).population[-1]
        # Where the model's emigrants emptied a cohort, a ratio could not fill it again.
        reached = np.maximum(reached, benchmark / 10)
        wanted, found = (gaussian_filter1d(x, width) for x in (benchmark, reached))
        target = reached * np.divide(wanted, found, out=np.ones_like(found), where=found > 0)
        return self.meeting_cohorts(target * total / target.sum(), fertility_factor)

    def through(self, targets: list[Floats], fertility_factor: float = 1.0) -> _Path:
        """Project with whatever migration leads to each year's target."""
        return self.project(lambda i, survivors: targets[i] - survivors, fertility_factor)

    def fertility_factor(self, benchmark: Floats, limit: float) -> float:
        """The multiple of fertility, within 1 ± limit, that meets the cohorts born meanwhile."""
        factor, young = 1.0, slice(len(self.prior))
        for _ in range(8 if limit else 0):
            reached = self.meeting_total(benchmark.sum(), factor).population[-1]
            wanted = factor * benchmark[:, young].sum() / max(reached[:, young].sum(), 1e-9)
            factor = float(np.clip(wanted, 1 - limit, 1 + limit))
        return factor


def _checked(population: Floats, what: str) -> Floats:
    values = np.asarray(population, dtype=float)
    if values.shape != (2, LAST_AGE + 1):
        raise InputError(f"{what} must be shaped (sex, age 0..{LAST_AGE}), not {values.shape}.")
    if not (np.isfinite(values).all() and values.min() >= 0 and values.sum() > 0):
        raise InputError(f"{what} is empty, or has a negative or missing count.")
    return values


def exact_residual(population: Floats, first_year: int, rates: VitalRates) -> Floats:
    """The end-of-year migration (year, sex, age) with which the engine gives back ``population``.

    That is shaped (year + 1, sex, age 0..130), on each 1 January from ``first_year``.
    """
    steps = [rates.advance(stock, first_year + i)[0] for i, stock in enumerate(population[:-1])]
    return population[1:] - np.array(steps)


def project_and_adjust(
    base: Floats,
    benchmarks: Mapping[int, Floats | float],
    rates: VitalRates,
    end_year: int,
    *,
    match: Literal["cohorts", "total"] = "cohorts",
    pattern: Pattern = "population",
    prior_migration: Floats | None = None,
    fertility_limit: float = 0.0,
    outline: float | None = None,
) -> Reconstruction:
    """Project from the base to each benchmark in turn, revising the components to meet it.

    Args:
        base: Persons (sex, age 0..130) on 1 January of the rates' first year.
        benchmarks: The same on 1 January of later years, or only a total.
        rates: The country's fertility and mortality.
        end_year: The last 1 January wanted. After the last benchmark nothing is revised.
        match: "cohorts" meets every sex and age exactly, so any error in a benchmark becomes
            migration. "total" meets the total alone, with migrants who follow ``pattern``.
        pattern: Shares by sex and age, or "population" for migrants like everyone else.
        prior_migration: A first estimate of each year's net total; zero by default.
        fertility_limit: Before migration is revised, fertility may move by up to this fraction
            to meet the cohorts born since the previous benchmark.
        outline: With "total", the migrants also take the residual's own shape by sex and age,
            smoothed with a standard deviation of this many years of age.
    """
    first_year = int(rates.years[0])
    years = np.arange(first_year, end_year + 1)
    prior = np.zeros(len(years) - 1) if prior_migration is None else np.asarray(prior_migration)
    if not first_year < end_year <= rates.years[-1] + 1:
        raise InputError(f"The rates cover {first_year}-{rates.years[-1]}, not up to {end_year}.")
    if prior.shape != (len(years) - 1,) or not np.isfinite(prior).all():
        raise InputError(
            f"prior_migration needs a total for each year {first_year}-{end_year - 1}."
        )
    if match not in ("cohorts", "total"):
        raise InputError(f"match is 'cohorts' or 'total', not {match!r}.")
    if not 0 <= fertility_limit < 1:
        raise InputError(f"fertility_limit is a fraction below 1, not {fertility_limit}.")
    if outside := [year for year in benchmarks if year not in years[1:]]:
        raise InputError(
            f"The benchmark of {outside[0]} is not a 1 January from {first_year + 1} to {end_year}."
        )

    stock, year = _checked(base, "The base population"), first_year
    paths, factors, rows = [], [], {}
    for stop in sorted({*benchmarks, end_year}):
        interval = _Interval(
            rates, year, stock, prior[year - first_year : stop - first_year], pattern
        )
        path = before = interval.with_pattern()
        factor = 1.0
        if stop in benchmarks:
            given, by_age = benchmarks[stop], np.ndim(benchmarks[stop]) > 0
            shaped = given if by_age else stock * given / stock.sum()
            benchmark = _checked(np.asarray(shaped), f"The benchmark of {stop}")
            total = benchmark.sum()
            factor = interval.fertility_factor(benchmark, fertility_limit if by_age else 0.0)
            if by_age and match == "cohorts":
                path = interval.meeting_cohorts(benchmark, factor)
            elif by_age and outline:
                path = interval.meeting_outline(benchmark, factor, outline)
            else:
                path = interval.meeting_total(total, factor)
            rows[stop] = [
                total,
                before.population[-1].sum(),
                100 * (before.population[-1].sum() / total - 1),
                path.migration.sum() - before.migration.sum(),
                factor,
                100 * (path.population[-1].sum() / total - 1),
                100 * np.abs(path.population[-1] - benchmark).sum() / total if by_age else np.nan,
            ]
        paths.append(path)
        factors += [factor] * (stop - year)
        stock, year = path.population[-1], stop
    columns = ["benchmark", "projected", "gap_before", "migration_added", "fertility_factor"]
    columns += ["gap_after", "age_gap_after"]
    report = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("year")
    return Reconstruction(_labelled(paths, factors, first_year), report)


def _labelled(paths: list[_Path], factors: list[float], first_year: int) -> xr.Dataset:
    population = np.concatenate([paths[0].population[:1], *(p.population[1:] for p in paths)])
    migration = np.concatenate([path.migration for path in paths])
    births = np.concatenate([path.births for path in paths])
    deaths = births + migration.sum(axis=2) - np.diff(population.sum(axis=2), axis=0)
    years = first_year + np.arange(len(population))
    flows = xr.Dataset(
        {
            "migration": (("year", "sex", "age"), migration),
            "births": (("year", "sex"), births),
            "deaths": (("year", "sex"), deaths),
            "fertility_factor": ("year", factors),
        },
        {"year": years[:-1], "sex": list(SEXES), "age": np.arange(LAST_AGE + 1)},
    )
    return flows.reindex(year=years).assign(population=(("year", "sex", "age"), population))
