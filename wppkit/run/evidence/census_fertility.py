"""Total fertility from one census of a country, by reverse survival (I.B.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wppkit import Run
from wppkit.core import life_tables
from wppkit.core.types import SEXES
from wppkit.data.evidence import censuses
from wppkit.estimation.fertility.reverse_survival import WOMEN, reverse_survival
from wppkit.run.evidence import fertility_inputs as inputs

MISSED = (0.10, 0.06, 0.03)
"""The shares of children aged 0, 1 and 2 whom a simulated census misses."""


@dataclass(frozen=True)
class Count:
    """`children` by single age to 14 and `women` by 5-year age, as counted at a decimal `date`."""

    date: float
    children: pd.Series
    women: pd.Series
    source: str | None  # None if simulated


def _count(date: float, people: pd.DataFrame, source: str | None) -> Count:
    """`people` has a row for each single age to 64 and a column for each sex."""
    women = people["female"].groupby(people.index // 5 * 5).sum()[WOMEN]
    return Count(date, people.loc[:14].sum(axis=1), women, source)


@Run.takes_places
def simulated_count(run: Run, code: int, missed: tuple[float, ...] = MISSED) -> Count:
    """The data set's last population, less the `missed` shares of the youngest children."""
    people = run.data.population.sel(location=code, year=run.data.base_year, age=slice(64))
    table = people.to_series().unstack("sex")
    found = 1 - pd.Series(missed, dtype=float).reindex(table.index, fill_value=0.0)
    return _count(float(run.data.base_year), table.mul(found, axis=0), None)


@Run.takes_places
def count(run: Run, code: int) -> Count:
    """The country's latest census by single age, or else a simulated one."""
    years = inputs.past_years(run)
    if run.has_files(*censuses.FILES):
        rows = censuses.census_rows(code)
        rows = rows[
            rows["age"].str.isdecimal() & rows["date"].between(years[0] + 15, years[-1] + 1)
        ]
        series = rows.astype({"age": int}).groupby(["date", "source", "concept"])
        for _, own in reversed(list(series)):
            people = own.pivot_table("value", "age", "sex").reindex(range(65), columns=SEXES)
            if people.notna().all(axis=None):
                return _count(own["date"].iloc[0], people, own["source"].iloc[0])
    return simulated_count(run, code)


@Run.takes_places
def estimate(run: Run, code: int, census: Count) -> pd.DataFrame:
    """`births` and `tfr` by `date`, with the data set's mortality and age pattern of fertility."""
    years = np.arange(round(census.date) - 1, round(census.date) - 16, -1)
    rates = run.data.mortality.sel(location=code).reindex(year=years, method="nearest")
    periods = rates.coarsen(year=5).mean()  # type: ignore[attr-defined]
    women, men = (life_tables.columns(periods.sel(sex=sex), sex).lx for sex in SEXES)
    boys = run.data.sex_ratio.sel(location=code).sel(year=years[0], method="nearest").item()
    both = (women + boys * men) / (1 + boys)
    patterns = inputs.five_year_means(inputs.rates(run).sel(location=code)).sel(age=slice(45))
    q15_45 = 1 - women[:, 60] / women[:, 15]
    recent, early = (patterns.sel(year=y, method="nearest").to_series() for y in years[[0, -1]])
    return reverse_survival(
        census.children,
        census.women,
        census.date,
        child_standard=pd.Series(both.mean(axis=0)[:16]),
        # A standard can be lowered to any level, but not raised to that of a great crisis.
        women_standard=pd.Series(women[q15_45.argmax()]).loc[10:65:5],
        q0_5=1 - both[:, 5],
        q15_45=q15_45,
        recent_pattern=recent,
        early_pattern=early,
    )
