"""Fill what the evidence cannot support from the UN's estimates, and balance the world (I.E).

Every period taken from the UN has the origin "borrowed", and its revision as `lender`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.life_tables import life_expectancy
from wppkit.core.types import SEXES, Floats
from wppkit.data.dataset import DataSet
from wppkit.estimation.migration.balancing import balance_estimates
from wppkit.estimation.pipeline.checks import Check
from wppkit.estimation.pipeline.choices import Choices
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.estimation.pipeline.loop import Estimates
from wppkit.estimation.rates import VitalRates
from wppkit.estimation.reconstruction import exact_residual

LONGEST_UNCOUNTED = 20
"""Years from the last count to the end, beyond which migration since that count is borrowed."""
_SERIES = (
    *("population", "tfr", "fertility_pattern", "sex_ratio"),
    *("child_mortality", "adult_mortality", "mortality_pattern", "migration"),
)
_COVERAGE_SD = 0.002  # of the population a year: 2 % between two censuses ten years apart
# The error of a year's net migration, as a share of a population of the typical size. Large
# countries have lower rates, so the variance grows with the population and not with its square.
_TYPICAL_SIZE = 1e7
_MIGRATION_SD = {"observed": 0.001, "estimated": 0.002, "borrowed": 0.002, "assumed": 0.004}


def by_year(origins: pd.DataFrame, series: str, column: str = "origin") -> pd.Series:
    """One series' rows of `Estimates.origins`, with an entry for each year."""
    rows = origins[origins["series"] == series].reindex(columns=["first_year", "last_year", column])
    spans = rows.fillna({column: ""}).itertuples(index=False)
    return pd.Series({year: x for first, last, x in spans for year in range(first, last + 1)})


def _rates(series: xr.Dataset) -> VitalRates:
    years = series.isel(year=slice(-1))
    return VitalRates.from_arrays(years["mortality"], years["fertility"], years["sex_ratio"])


def _series(rates: VitalRates, population: Floats, known: np.ndarray) -> xr.Dataset:
    """`Estimates.series` for these rates and populations; migration is `known` in some years."""
    steps = [
        rates.advance(stock, year) for year, stock in zip(rates.years, population[:-1], strict=True)
    ]
    survivors, births = map(np.array, zip(*steps, strict=True))
    migration, by_age, by_sex = population[1:] - survivors, ("year", "sex", "age"), ("year", "sex")
    e0 = [life_expectancy(rates.mortality[:, i], sex) for i, sex in enumerate(SEXES)]
    yearly = {
        "migration": (by_age, migration),
        "births": (by_sex, births),
        "deaths": (by_sex, (population[:-1] - survivors).sum(axis=2) + births),
        "mortality": (by_age, rates.mortality),
        "fertility": (("year", "age"), rates.fertility),
        "sex_ratio": ("year", rates.sex_ratio),
        "tfr": ("year", rates.fertility.sum(axis=1)),
        "e0": (by_sex, np.transpose(e0)),
        "net_migration": ("year", np.where(known, migration.sum(axis=(1, 2)), np.nan)),
    }
    coords = {"year": rates.years, "sex": list(SEXES), "age": np.arange(population.shape[-1])}
    found = xr.Dataset(yearly, coords).reindex(year=np.append(rates.years, rates.years[-1] + 1))
    return found.assign(population=(by_age, population))


def _published(lender: DataSet, code: int | None) -> tuple[VitalRates, Floats]:
    past = {"location": code, "year": slice(lender.base_year - 1)}
    tables = (table.sel(past) for table in (lender.mortality, lender.fertility, lender.sex_ratio))
    people = lender.population.sel(location=code).transpose("year", "sex", "age")
    return VitalRates.from_arrays(*tables), people.to_numpy().astype(float)


def _marked(series: Sequence[str], first: int, last: int, lender: DataSet) -> pd.DataFrame:
    period = {"first_year": first, "last_year": last, "origin": "borrowed", "lender": lender.name}
    return pd.DataFrame({"series": series, **period})


def whole(evidence: Evidence, reason: str, lender: DataSet) -> Estimates:
    """The lender's past of a country that could not be estimated, for the `reason` given."""
    rates, people = _published(lender, evidence.code)
    origins = _marked(_SERIES, rates.years[0], rates.years[-1], lender)
    origins.loc[origins["series"] == "population", "last_year"] += 1
    check = Check("warning", "borrowed", f"{reason} Every series is borrowed from {lender.name}.")
    series = _series(rates, people, np.ones(len(rates.years), bool))
    return Estimates(
        evidence, Choices(), series, {"origins": origins, "checks": pd.DataFrame([check])}
    )


def completed(found: Estimates, lender: DataSet) -> Estimates:
    """Estimates over all the lender's years, which must end where its own do.

    Before their first year the lender's rates stand, and its population, scaled to meet ours. If
    the last count is too long ago, the lender's migrants since then replace those assumed.
    """
    theirs, their_people = _published(lender, found.evidence.code)
    ours, origins, checks = _rates(found.series), found.origins, []
    start, first, end = theirs.years[0], ours.years[0], lender.base_year
    people = found.series["population"].sel(year=slice(start, None)).to_numpy()
    known = found.series["net_migration"].reindex(year=theirs.years).notnull().to_numpy()
    early = max(first - start, 0)
    joined = (
        np.concatenate([getattr(theirs, name)[:early], getattr(ours.since(start), name)])
        for name in ("mortality", "fertility", "sex_ratio")
    )
    rates = VitalRates(theirs.years, *joined)
    scale = people[0].sum() / their_people[early].sum()
    people = np.concatenate([scale * their_people[:early], people])
    origins = origins.assign(first_year=origins["first_year"].clip(lower=start), lender="")
    if early:
        known[:early] = True
        origins = pd.concat([_marked(_SERIES, start, first - 1, lender), origins])
        text = (
            f"No census reaches back beyond {first}. The years before it are borrowed from "
            f"{lender.name}, with the population multiplied by {scale:.3f} to meet ours."
        )
        checks.append(Check("warning", "borrowed", text))
    counted = by_year(origins, "population")
    last = int(counted.index[counted == "estimated"].max())
    if end - last > LONGEST_UNCOUNTED:
        moved = exact_residual(their_people, start, theirs)
        for i in range(last - start, end - start):
            people[i + 1] = np.maximum(rates.advance(people[i], start + i)[0] + moved[i], 0)
        known[last - start :] = True
        stocks, flows = (origins["series"] == name for name in ("population", "migration"))
        later = stocks & (origins["first_year"] > last) | flows & (origins["first_year"] >= last)
        tails = [("population", last + 1, end), ("migration", last, end - 1)]
        origins = pd.concat([origins[~later], *(_marked([s], a, b, lender) for s, a, b in tails)])
        text = f"Nobody was counted after {last}: migration since then is that of {lender.name}."
        checks.append(Check("warning", "borrowed", text))
    said = found.checks
    if end - last > LONGEST_UNCOUNTED:
        said = said[~said["message"].str.startswith("No census follows")]
    origins = origins[origins["last_year"] >= start].sort_values(["series", "first_year"])
    tables = found.tables | {
        "origins": origins.reset_index(drop=True),
        "checks": pd.concat([pd.DataFrame(checks), said], ignore_index=True),
    }
    return replace(found, series=_series(rates, people, known), tables=tables)


def _variances(found: Estimates) -> pd.DataFrame:
    """What the error of each year's net migration is made of, in persons squared."""
    years = found.series.isel(year=slice(-1))
    people = years["population"].sum(["sex", "age"]).to_series()
    origin = by_year(found.origins, "migration")[people.index]
    counted = by_year(found.origins, "population")
    last = counted.index[counted == "estimated"].max()  # NaN if all is borrowed
    # The years before the first census have a residual too, since the projection must meet it.
    residual = (origin != "borrowed") & (people.index < last)
    unknown = origin.map(_MIGRATION_SD) ** 2 * _TYPICAL_SIZE * people
    parts = pd.DataFrame({"births": 0.0, "deaths": 0.0, "other": unknown}, people.index)
    parts.loc[residual, "other"] += (_COVERAGE_SD * people[residual]) ** 2
    if (trends := found.tables.get("trends")) is not None:
        errors = trends.pivot(index="year", columns="series", values="error")
        errors = errors.reindex(people.index).where(residual, axis=0).fillna(0.0)
        for events, name in (("births", "tfr"), ("deaths", "adult_mortality")):
            parts[events] = (years[events].sum("sex").to_series() * errors[name]) ** 2
    return parts.assign(uncounted=unknown.where(people.index >= last, 0.0))


def migration_variance(found: Estimates) -> Floats:
    """The error variance of each year's net migration, in persons squared.

    A residual carries the errors of the births, of the deaths and of the censuses' coverage.
    """
    return _variances(found)[["births", "deaths", "other"]].sum(axis=1).to_numpy()


def balanced(world: Sequence[Estimates]) -> list[Estimates]:
    """Countries that cover the same years, with net migration that sums to zero in each.

    Each gains the table `balance`: its migrants `before`, their `correction`, and as shares how far
    that has changed its `fertility` and `moved` its population by the year's end.
    """
    rates, parts = [_rates(one.series) for one in world], [_variances(one) for one in world]
    found, changed = balance_estimates(
        np.array([one.series["population"] for one in world]),
        np.array([one.series["migration"][:-1] for one in world]),
        rates,
        np.array([migration_variance(one) for one in world]),
        of_births=np.array([part["births"] for part in parts]),
        of_uncounted=np.array([part["uncounted"] for part in parts]),
    )
    result = []
    for one, own, people, net, correction in zip(world, changed, *found, strict=True):
        series = _series(own, people, one.series["net_migration"].notnull().to_numpy()[:-1])
        new, old = (x["population"].sum(["sex", "age"]).to_numpy() for x in (series, one.series))
        table = {
            "year": own.years,
            "before": net - correction,
            "correction": correction,
            "fertility": (series["tfr"] / one.series["tfr"]).to_numpy()[:-1] - 1,
            "moved": new[1:] / old[1:] - 1,
        }
        tables = one.tables | {"balance": pd.DataFrame(table)}
        result.append(replace(one, series=series, tables=tables))
    return result
