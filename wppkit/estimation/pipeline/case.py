"""A place's evidence made ready: checked, with the analyst's choices applied, on its years."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import LAST_AGE, SEXES, Floats, Ints
from wppkit.errors import InputError, MissingDataError, suggestion
from wppkit.estimation.census.series import Census, choose_series, competing_series
from wppkit.estimation.mortality import crises
from wppkit.estimation.pipeline.checks import Check, check_units, periods
from wppkit.estimation.pipeline.choices import Choices
from wppkit.estimation.pipeline.evidence import TABLES, Evidence, age_label
from wppkit.estimation.pipeline.registers import Register, read_register
from wppkit.estimation.pipeline.tabulations import observations
from wppkit.estimation.pipeline.world import World, untreated

BASE_YEAR = 1950
_LEAD = 15  # years of rates before the first census, in which its children were born
_OBSERVED = ("censuses", "births", "deaths", "tfr", "fertility", "child_mortality")
_DATED = (*_OBSERVED, "adult_mortality")


def aids(evidence: Evidence, years: Ints) -> Floats:
    """The per cent of adults at risk of dying of AIDS in each year, from the table `hiv`."""
    rows = evidence.used("hiv").reindex(columns=["year", "value", "art"])
    table = rows.groupby(np.floor(rows["year"])).mean()
    if table.empty:
        return np.zeros(len(years))
    if table.index[0] > 1980:  # the epidemic had to grow to its first measurement
        table.loc[1980.0, "value"] = 0.0
    known = (table[name].dropna().sort_index() for name in ("value", "art"))
    prevalence, treated = (
        np.interp(years, one.index, one, left=0.0) if len(one) else None for one in known
    )
    return untreated(years.astype(float), prevalence, treated)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Case:
    """What every step works from.

    Attributes:
        evidence: The evidence, with `include` and `unbiased` as the choices have them.
        choices: The analyst's.
        world: What may be borrowed.
        censuses: The preferred tabulation of each census that is in use, by year.
        totals: The censuses known only as a total, with the ages of the one before standing in.
        births: The register of births, which may have no years.
        deaths: The register of deaths.
        years: The years for which rates are estimated. They start before `first_year`.
        checks: What was found so far.
    """

    evidence: Evidence
    choices: Choices
    world: World
    censuses: dict[int, Census]
    totals: dict[int, Census]
    births: Register
    deaths: Register
    years: Ints
    checks: tuple[Check, ...]

    @property
    def first_year(self) -> int:
        """The first 1 January with a population: 1950, if a census is near enough."""
        first = min(self.censuses)
        reach = first - self.world.rules.years_of_back_projection
        wanted = self.choices.first_year or BASE_YEAR
        return wanted if reach <= wanted <= first else first

    @property
    def last_census(self) -> int:
        """The year of the last count."""
        return max(self.censuses | self.totals)

    @cached_property
    def aids(self) -> Floats:
        """The per cent of adults at risk of dying of AIDS, in each year."""
        return aids(self.evidence, self.years)

    @cached_property
    def crisis_risks(self) -> dict[str, Floats]:
        """Relative risks (sex, age) of each type of crisis listed; "" strikes all ages alike."""
        ages = np.arange(LAST_AGE + 1)
        people = xr.DataArray(np.ones((2, len(ages))), {"sex": list(SEXES), "age": ages})
        patterns = {
            kind: crises.named_pattern(self.world.crises, kind.lower() or "other_disaster")
            for kind in self.observations("crises")["type"].unique()
        }
        return {k: crises.excess_rates(people, 1.0, p).to_numpy() for k, p in patterns.items()}

    def observations(self, table: str) -> pd.DataFrame:
        """The included rows of a table that fall within `years`."""
        rows = self.evidence.used(table)
        return rows[(rows["year"] >= self.years[0]) & (rows["year"] < self.years[-1] + 1)]

    def given_completeness(self, event: str) -> pd.Series:
        """The registered share by year, where the table or the choices give one.

        The table's years are joined by straight lines. The choices take precedence.
        """
        rows = self.evidence.used("completeness")
        rows = rows[rows["event"] == event]
        known = rows.groupby(np.floor(rows["year"]))["value"].mean()
        given = pd.Series(np.nan, self.years)
        if len(known):
            given[:] = np.interp(self.years, known.index, known, left=np.nan, right=np.nan)
        chosen = getattr(self.choices.completeness, event) or {}
        by_period = chosen if isinstance(chosen, dict) else {(None, None): chosen}
        for (first, last), share in by_period.items():
            given.loc[first:last] = share
        return given


def _named(rows: pd.DataFrame, name: str) -> pd.Series:
    return (rows["source"].str.lower() == name.lower()) | (
        rows["method"].str.lower() == name.lower()
    )


def apply_choices(evidence: Evidence, choices: Choices, strict: bool = True) -> Evidence:
    """The evidence with the choices by source and period written into its rows.

    Unless `strict`, a choice may name a source that has no rows yet.
    """
    tables = {name: getattr(evidence, name).copy() for name in TABLES}
    names = {n for rows in tables.values() for n in (*rows["source"], *rows["method"]) if n}
    for name in (*choices.sources, *(rule.source for rule in choices.leave_out if rule.source)):
        if strict and name.lower() not in map(str.lower, names):
            cause = f"no table has the source or method {name!r}."
            raise InputError(f"In the choices: {cause}{suggestion(name, names)}")
    for rule in choices.leave_out:
        if rule.table not in (None, *TABLES):
            cause = f"there is no table {rule.table!r} to leave rows out of."
            raise InputError(f"In the choices: {cause}{suggestion(rule.table, TABLES)}")
    for table, rows in tables.items():
        rows["unbiased"] = False
        for name, choice in choices.sources.items():
            own = _named(rows, name)
            rows["unbiased"] |= own & choice.unbiased
            if choice.include is not None:
                rows.loc[own, "include"] = choice.include
            if choice.relative_error is not None:
                rows.loc[own, "error"] = choice.relative_error * rows["value"].abs()
        for rule in choices.leave_out:
            first, last = rule.years or (-np.inf, np.inf)
            met = (rows["year"] >= first) & (rows["year"] < last + 1)
            if rule.table in (None, table):
                rows["include"] &= ~(met & _named(rows, rule.source) if rule.source else met)
        if table in (*_DATED, "enumeration", "completeness", "migration", "crises", "hiv"):
            rows["include"] &= rows["value"].notna()
    counted = np.floor(evidence.censuses["year"])
    for year in choices.censuses.keys() - {"all"} - set(counted):
        cause = f"there is no census of {year}; the censuses are of {periods(counted.dropna())}."
        raise InputError(f"In the choices: {cause}")
    for year in counted.dropna().unique():
        if (include := choices.census(int(year)).include) is not None:
            rows = tables["censuses"]
            rows.loc[counted == year, "include"] = include & rows["value"].notna()
    return replace(evidence, **tables)  # type: ignore[arg-type]


def _total(rows: pd.DataFrame) -> float:
    """The people in a census's rows for all ages, or NaN if they leave out a sex."""
    by_sex = rows[rows["age"] == "total"].groupby("sex")["value"].max()
    return float(by_sex.get("both", by_sex.reindex(list(SEXES)).sum(skipna=False)))


def _censuses(evidence: Evidence) -> tuple[dict[int, Census], dict[int, Census], list[Check]]:
    rows = evidence.used("censuses")
    rows = rows.assign(date=rows["year"], age=list(map(age_label, rows["age"], rows["width"])))
    rows["source"] = rows["source"].mask(rows["source"] == "")
    found: dict[int, Census] = {}
    totals, checks = {}, []
    for year, part in rows.groupby(rows["year"].to_numpy(int)):
        name, only_totals = f"The census of {year}", (part["age"] == "total").all()
        usable, refusals = competing_series(part, name)
        if usable:
            found[int(year)], ending = choose_series(usable), "Another table of it is used."
        elif found and _total(part) > 0:
            before, ending = found[max(found)].counts, "Only its total is used."
            counts = before * _total(part) / before.to_numpy().sum()
            totals[int(year)] = Census(name, part["date"].iloc[0], counts)
        else:
            ending = "It is left out."
        refusals = [f"{name} has no counts by sex and age."] if only_totals else refusals
        level = "note" if usable or only_totals else "warning"
        checks += [Check(level, "censuses", f"{text} {ending}") for text in refusals]
    if not found:
        reasons = [check.message for check in checks] or ["Add the table censuses."]
        need = "needs a census by sex and age, with the columns year, sex, age and value."
        raise MissingDataError("\n".join([f"{evidence.name} {need}", *reasons]))
    if rejected := set(evidence.censuses["year"].dropna() // 1) - set(rows["year"] // 1):
        text = f"The census of {periods(list(rejected))} is left out, as asked."
        checks.append(Check("note", "censuses", text))
    return found, totals, checks


def _last_year(evidence: Evidence, choices: Choices) -> tuple[int, list[Check]]:
    """The year of the last evidence. A table that runs into the future ends in a forecast."""
    ends = pd.Series({name: evidence.used(name)["year"].max() for name in _DATED}).dropna()
    forecast = ends >= datetime.date.today().year + 1
    if forecast["censuses"]:
        raise InputError(f"{evidence.name} has a census in the future: {ends['censuses']:g}.")
    last = choices.last_year or int(ends[~forecast].max())
    cause = f"runs into the future, so its rows after {last} are taken for a forecast and left out"
    return last, [Check("warning", n, f"The table {n} {cause}.") for n in ends.index[forecast]]


def prepare(evidence: Evidence, choices: Choices, world: World) -> Case:
    """Check the evidence, apply the choices, and put the censuses and registers in order."""
    check_units(evidence := apply_choices(evidence, choices, strict=False))
    evidence = apply_choices(observations(evidence), choices)
    censuses, totals, checks = _censuses(evidence)
    last, found = _last_year(evidence, choices)
    first = min(censuses)
    if last < (latest := max(censuses | totals)):
        cause = f"last_year is {last}, before the census of {latest}. Leave that out too."
        raise InputError(f"In the choices: {cause}")
    reach = int(world.rules.years_of_back_projection)
    if not first - reach <= (choices.first_year or first) <= first:
        cause = f"first_year must be from {first - reach} to {first}, the year of the first census."
        raise InputError(f"In the choices: {cause}")
    years = np.arange(first - max(reach, _LEAD), last + 1)
    nothing = read_register(evidence.births[:0], "births")[0]
    case = Case(
        evidence, choices, world, censuses, totals, nothing, nothing, years, (*checks, *found)
    )
    return with_registers(case)


def with_registers(case: Case) -> Case:
    """The case with its registers read, for the years that have a population to divide by."""
    registers, checks = {}, [c for c in case.checks if c.topic not in ("births", "deaths")]
    for event in ("births", "deaths"):
        rows = case.evidence.used(event)
        early = rows["year"] < case.first_year
        registers[event], found = read_register(
            rows[~early & (rows["year"] < case.years[-1] + 1)], event
        )
        checks += found
        if early.any():
            text = f"The {event} of {periods(rows['year'][early])} precede the first population"
            checks.append(Check("note", event, f"{text}, and are not used."))
    return replace(
        case, births=registers["births"], deaths=registers["deaths"], checks=tuple(checks)
    )
