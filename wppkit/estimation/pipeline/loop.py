"""The whole of Part I for one place: the steps in turn, until they agree (figure I.1).

Censuses give exposures, these give rates, and the rates restore the censuses' children and carry
their cohorts.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.life_tables import life_expectancy
from wppkit.core.types import SEXES, Floats
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.censuses import Counted, adjust_censuses
from wppkit.estimation.pipeline.checks import Check, periods
from wppkit.estimation.pipeline.choices import Choices
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.estimation.pipeline.fertility import (
    SEX_RATIO,
    Fertility,
    estimate_fertility,
    first_fertility,
)
from wppkit.estimation.pipeline.mortality import Mortality, estimate_mortality, first_mortality
from wppkit.estimation.pipeline.population import Past, given_migration, reconcile
from wppkit.estimation.pipeline.screening import screen
from wppkit.estimation.rates import VitalRates

_SETTLED = {"e0": 0.05, "tfr": 0.005}  # the largest change of any year from one pass to the next
_LONGEST_LIFE = 90
_FAR = 10  # years of extrapolation that earn a warning


class Pass(NamedTuple):
    """What one round of the loop leaves. `past` is the population under its `rates`."""

    rates: VitalRates
    counted: Counted
    past: Past
    mortality: Mortality
    fertility: Fertility | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """A place's past, year by year.

    Attributes:
        evidence: The evidence as it was given.
        choices: The analyst's choices.
        series: `population` on 1 January, `mortality` and `migration` (year, sex, age);
            `fertility` (year, age); `births`, `deaths` and `e0` (year, sex); `sex_ratio`, `tfr`,
            and `net_migration`, which is NaN where it is unknown. The last year has only a
            population. `migration` includes what was assumed in order to carry it there.
        tables: `origins`, `checks`, and the workings of each step.
    """

    evidence: Evidence
    choices: Choices
    series: xr.Dataset
    tables: dict[str, pd.DataFrame]

    def __repr__(self) -> str:
        first, last = self.series["year"].to_numpy()[[0, -1]]
        return f"<Estimates of {self.evidence.name}, {first}-{last}>"

    @property
    def origins(self) -> pd.DataFrame:
        """For each `series` and period: "observed", "estimated", "borrowed" or "assumed"."""
        return self.tables["origins"]

    @property
    def checks(self) -> pd.DataFrame:
        """The warnings and then the notes: `level`, `topic` and `message`."""
        return self.tables["checks"]


def first_pass(case: Case) -> tuple[Case, Pass]:
    """Rough rates, the case without the censuses that fail screening, and a first population."""
    fertility = first_fertility(case)
    mortality = first_mortality(case, fertility.sum(axis=1))
    rates = VitalRates(case.years, mortality.rates, fertility, np.full(len(case.years), SEX_RATIO))
    case = screen(case, rates)
    counted = adjust_censuses(case, rates)
    return case, Pass(rates, counted, reconcile(case, counted, rates), mortality)


def next_pass(case: Case, last: Pass) -> Pass:
    """Mortality and fertility on the last population, then the censuses and population on those."""
    births = last.rates.fertility
    mortality = estimate_mortality(
        case, last.counted, last.past, last.mortality, births.sum(axis=1)
    )
    rates = VitalRates(case.years, mortality.rates, births, last.rates.sex_ratio)
    q0_5 = mortality.child.estimates["value"].to_numpy()
    fertility = estimate_fertility(case, last.counted, last.past, rates, q0_5)
    rates = VitalRates(case.years, mortality.rates, fertility.rates, fertility.sex_ratio)
    counted = adjust_censuses(case, rates, last.counted if last.fertility else None)
    return Pass(rates, counted, reconcile(case, counted, rates), mortality, fertility)


def _e0(rates: VitalRates) -> Floats:
    return np.stack([life_expectancy(rates.mortality[:, i], s) for i, s in enumerate(SEXES)], -1)


def _origins(case: Case, last: Pass, fertility: Fertility) -> pd.DataFrame:
    """A column for each series, by year."""
    years, mortality = case.years, last.mortality
    first, final = min(case.censuses), case.last_census
    between = np.where((years >= first) & (years <= final), "estimated", "assumed")
    given = given_migration(case).notna().to_numpy()
    pattern = pd.Series("borrowed", years)
    if len(shares := mortality.completeness):
        own = shares[shares["used"] & shares["by_age"]]
        pattern.loc[own.index.min() : own.index.max()] = "estimated" if len(own) else "borrowed"
        pattern[own.index[own["value"] == 1]] = "observed"
    residual = (years >= first) & (years < final)
    columns = {
        "population": between,
        "tfr": fertility.tfr.estimates["origin"].to_numpy(),
        "fertility_pattern": fertility.origins["pattern"].to_numpy(),
        "sex_ratio": fertility.origins["sex_ratio"].to_numpy(),
        "child_mortality": mortality.child.estimates["origin"].to_numpy(),
        "adult_mortality": mortality.adult.estimates["origin"].to_numpy(),
        "mortality_pattern": pattern.to_numpy(),
        "migration": np.select([residual, given], ["estimated", "observed"], "assumed"),
    }
    return pd.DataFrame(columns, pd.Index(years, name="year")).loc[case.first_year :]


def _in_periods(origins: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (name, run.index[0], run.index[-1], run.iloc[0])
        for name, column in origins.items()
        for _, run in column.groupby((column != column.shift()).cumsum())
    ]
    table = pd.DataFrame(rows, columns=["series", "first_year", "last_year", "origin"])
    # The population has one more 1 January than there are years.
    table.loc[table.index[table["series"] == "population"][-1], "last_year"] += 1
    return table


def _series(case: Case, last: Pass) -> xr.Dataset:
    rates, found = last.rates.since(case.first_year), last.past.series
    yearly = xr.Dataset(
        {
            "mortality": (("year", "sex", "age"), rates.mortality),
            "fertility": (("year", "age"), rates.fertility),
            "sex_ratio": ("year", rates.sex_ratio),
            "tfr": ("year", rates.fertility.sum(axis=1)),
            "e0": (("year", "sex"), _e0(rates)),
        },
        {"year": rates.years, "sex": found["sex"], "age": found["age"]},
    )
    net = found["migration"].sum(["sex", "age"]).where(found["known"])
    kept = found[["population", "migration", "births", "deaths"]]
    return kept.assign(yearly.reindex(year=found["year"]).data_vars).assign(net_migration=net)


def _stacked(name: str, parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    filled = [table.assign(**{name: key}) for key, table in parts.items() if len(table)]
    table = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=[name])
    return table[[name, *table.columns.drop(name)]]


def conclude(case: Case, last: Pass, given: Evidence, changes: pd.DataFrame) -> Estimates:
    """The estimates of a pass, with their origins, checks and workings."""
    mortality, fertility = last.mortality, last.fertility
    if fertility is None:
        raise ValueError("The first pass has no estimate of fertility yet: take `next_pass`.")
    origins = _origins(case, last, fertility)
    checks = [*case.checks, *last.counted.checks, *mortality.checks, *fertility.checks]
    checks += last.past.checks
    for name in ("tfr", "child_mortality"):
        if len(years := origins.index[origins[name] == "assumed"]) > _FAR:
            text = f"No observation is near {periods(years)}, where the trend is extrapolated."
            checks.append(Check("warning", name, text))
    e0 = _e0(last.rates.since(case.first_year)).max(axis=1)
    if len(years := origins.index[e0 > _LONGEST_LIFE]):
        text = (
            f"Life expectancy is above {_LONGEST_LIFE} in {periods(years)}. "
            "Deaths are probably missing, or the ages of the old overstated."
        )
        checks.append(Check("warning", "mortality", text))
    if len(changes) and not (changes.iloc[-1][list(_SETTLED)] < pd.Series(_SETTLED)).all():
        text = "The last pass still moved life expectancy by {e0:.2f} and fertility by {tfr:.3f}."
        far = (changes.iloc[-1][list(_SETTLED)] > 6 * pd.Series(_SETTLED)).any()
        checks.append(
            Check("warning" if far else "note", "loop", text.format_map(changes.iloc[-1]))
        )
    fitted = {
        "tfr": fertility.tfr,
        "child_mortality": mortality.child,
        "adult_mortality": mortality.adult,
    }
    shares = {"deaths": mortality.completeness, "births": fertility.completeness}
    seen = ["year", "sex", "source", "method", "value", "bias"]
    tables = {
        "origins": _in_periods(origins),
        "checks": pd.DataFrame(
            sorted(checks, key=lambda check: check.level != "warning"), columns=Check._fields
        ),
        "adjusted_censuses": last.counted.summary().reset_index(),
        "trends": _stacked(
            "series",
            {
                name: one.estimates.loc[case.first_year :].reset_index()
                for name, one in fitted.items()
            },
        ),
        "observations": _stacked(
            "series", {name: one.observations.reindex(columns=seen) for name, one in fitted.items()}
        ),
        "registers": _stacked(
            "event", {name: table.reset_index() for name, table in shares.items()}
        ),
        "death_distribution": mortality.intervals,
        "intervals": last.past.intervals.reset_index(),
        "passes": changes,
    }
    return Estimates(given, case.choices, _series(case, last), tables)


def settle(case: Case, last: Pass) -> tuple[Pass, pd.DataFrame]:
    """Take passes until the rates stand still. Also returns the largest changes in each.

    The protocol's thresholds can make the passes alternate between two close results. The loop
    then ends as well, and `conclude` says how far apart they are.
    """
    changes: list[dict[str, float]] = []
    sizes = []
    for _ in range(case.choices.passes):
        before, last = last, next_pass(case, last)
        old, new = (one.rates.since(case.first_year) for one in (before, last))
        e0, tfr = _e0(new) - _e0(old), (new.fertility - old.fertility).sum(axis=1)
        changes.append({"pass": len(changes) + 1, "e0": abs(e0).max(), "tfr": abs(tfr).max()})
        sizes.append(max(changes[-1][name] / limit for name, limit in _SETTLED.items()))
        if sizes[-1] < 1 or (len(sizes) > 4 and min(sizes[-2:]) > 0.9 * sizes[-3]):
            break
    return last, pd.DataFrame(changes)
