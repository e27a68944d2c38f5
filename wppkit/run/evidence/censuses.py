"""A country's censuses through the protocol, with the run's rates and enumeration models (I.D)."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wppkit import Run
from wppkit.config.sections import validated
from wppkit.core.types import LAST_AGE, Floats
from wppkit.data import catalogue
from wppkit.data.evidence import censuses as files
from wppkit.errors import InputError, suggestion
from wppkit.estimation.census import simulation
from wppkit.estimation.census.enumeration import spline_to_single_ages
from wppkit.estimation.census.protocol import AdjustedCensus, Adjustments, adjust_census
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.census.series import (
    Census,
    UnusableCensusError,
    choose_series,
    competing_series,
)
from wppkit.estimation.rates import VitalRates
from wppkit.run.evidence import enumeration, mortality_models

Choices = Mapping[int, Mapping[str, Any]]
"""An analyst's decisions: by census year, fields of `Adjustments` or `include`, with values."""


class Censuses(NamedTuple):
    """A country's `adjusted` censuses and the reason for each one `refused`, both by year."""

    adjusted: dict[int, AdjustedCensus]
    refused: dict[int, str]
    simulated: bool

    def summary(self) -> pd.DataFrame:
        """A row for each adjusted census: the choices made, and the total after each stage."""
        rows = {year: census.summary() for year, census in self.adjusted.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")


def rules(run: Run) -> CensusRules:
    """The revision's `census` parameters."""
    return validated(CensusRules, run.revision.get("census"), "census")


@Run.takes_places
def vital_rates(run: Run, code: int, end_year: int | None = None) -> VitalRates:
    """A country's rates from their first year to the year before `end_year` (the base year)."""
    data = run.data
    if data.step != 1:
        raise InputError(f"Censuses need annual rates by single age, which {data.name} has not.")
    if (last := int(data.mortality["age"][-1])) != LAST_AGE:
        raise InputError(
            f"Censuses need death rates to age {LAST_AGE}, and those of {data.name} end at {last}. "
            'Open it with inputs="model", which extends them.'
        )
    end_year = end_year or data.base_year
    mortality, fertility, sex_ratio = (
        values.sel(location=code, year=slice(end_year - 1)).dropna("year", how="all")
        for values in (data.mortality, data.fertility, data.sex_ratio)
    )
    if not mortality.sizes["year"]:
        name = data.locations["name"][code]
        raise InputError(f"{name} has no rates before {end_year} in {data.name}.")
    return VitalRates.from_arrays(mortality, fertility, sex_ratio)


@Run.takes_places
def population_on(run: Run, code: int, date: float) -> Floats:
    """The data set's population (sex, age) at a decimal date, linear between two 1 Januaries."""
    people = run.data.population.sel(location=code).transpose("year", "sex", "age")
    years = people["year"].to_numpy()
    weights = [np.interp(date, years, unit) for unit in np.eye(len(years))]
    return np.tensordot(weights, people.to_numpy(), 1)


@Run.takes_places
def is_simulated(run: Run, code: int) -> bool:
    """Whether a country's censuses are made up from the data set, for want of real ones."""
    return not run.has_files(*files.FILES) or files.census_rows(code).empty


def _simulate(run: Run, code: int, name: str) -> dict[int, tuple[list[Census], list[str]]]:
    found: dict[int, tuple[list[Census], list[str]]] = {}
    for row in enumeration.true_errors(run, code).to_dict("records"):
        heaping = max(0.4 - 0.04 * row["schooling"], 0.01)
        people, label = population_on(run, code, row["date"]), f"{name} {row['year']}"
        census = simulation.simulate_census(people, label, row["date"], row["net_error"], heaping)
        found[row["year"]] = [census], []
    return found


@Run.takes_places
def series(
    run: Run, code: int, rows: pd.DataFrame | None = None
) -> dict[int, tuple[list[Census], list[str]]]:
    """By census year, the usable tabulations and the reason for refusing each of the others.

    `rows` are the user's own: `date` (a decimal year), `sex`, `age` as published, and `value`.
    """
    name = run.data.locations["name"][code]
    if rows is None:
        if is_simulated(run, code):
            mortality_models.refuse_own(run)
            return _simulate(run, code, name)
        rows = files.census_rows(code)
    for column in ("date", "sex", "age", "value"):
        if column not in rows:
            raise InputError(f"The census rows of {name} have no column {column!r}.")
    numbers = rows[["date", "value"]].apply(pd.to_numeric, errors="coerce")
    for column, unread in (~np.isfinite(numbers)).items():
        if unread.any() and (column == "date" or rows["value"][unread].notna().any()):
            bad = rows[column][unread].astype(str).iloc[0]
            raise InputError(f"The census rows of {name} have the {column} {bad!r}: not a number.")
    rows = rows.assign(**numbers)
    parts = rows.groupby(rows["date"].astype(int).to_numpy())
    return {int(year): competing_series(part, f"{name} {year}") for year, part in parts}


def _from_evidence(run: Run, code: int, year: int, simulated: bool) -> dict[str, Any]:
    """A survey's error if there is one, else the model's; and the model's differences from it."""
    found = enumeration.evidence(run, simulated)
    own = found.covariates[found.covariates["location"] == code]
    if own.empty:
        return {}
    nearest = own.iloc[np.argmin(np.abs(own["year"].to_numpy() - year))]
    model = enumeration.predicted(run, simulated).sel(location=code, year=int(nearest["year"]))
    model = model.astype(float).round(2)  # finer digits are the optimiser's, and vary by machine
    surveys = found.surveys[(found.surveys["location"] == code) & (found.surveys["year"] == year)]
    errors = surveys["error"][(surveys["sex"] == "both") & ~surveys["analysis"]]
    differences = model["by_sex"].to_numpy()[:, None]
    if "by_age" in model:
        differences = spline_to_single_ages(model["by_age"].to_numpy())
    return {
        "schooling": float(nearest["least_schooling"]),
        "net_error": float(errors.mean() if len(errors) else model["overall"].sel(level="country")),
        "differences": differences,
    }


@Run.takes_places
def adjustments(
    run: Run, code: int, census: Census, simulated: bool = False, **choices: Any
) -> Adjustments:
    """What the evidence says about one census, with the analyst's `choices` laid over it."""
    known = [field.name for field in dataclasses.fields(Adjustments)]
    if unknown := sorted(set(choices) - set(known)):
        raise InputError(
            f"{census.name}: unknown choice {unknown[0]!r}.{suggestion(unknown[0], known)}"
        )
    has_evidence = simulated or catalogue.available(files.SURVEYS, files.COVARIATES)
    values = _from_evidence(run, code, int(census.date), simulated) if has_evidence else {}
    values |= choices
    if "schooling" not in values:
        raise UnusableCensusError(
            f"{census.name}: adults' years of schooling, which decide the smoother, are not known. "
            "Give `schooling`, and `net_error` if there is one, among this census's choices."
        )
    return Adjustments(**values)


@Run.takes_places
def adjust(
    run: Run,
    code: int,
    rows: pd.DataFrame | None = None,
    choices: Choices | None = None,
    end_year: int | None = None,
) -> Censuses:
    """Choose among the tabulations of each of a country's censuses, and run the protocol on it.

    `rows` are as for `series`. A census on or after 1 January of `end_year` is refused, and so is
    one that the UN rejected, such as a partial count, unless its choice is `include: True`.
    """
    found, choices = series(run, code, rows), choices or {}
    if strange := [year for year in choices if year not in found]:
        raise InputError(f"There are choices for {strange[0]!r}; the censuses are {list(found)}.")
    result = Censuses({}, {}, rows is None and is_simulated(run, code))
    rates, conventions = vital_rates(run, code, end_year), rules(run)
    rejected = []
    if rows is None and not result.simulated:
        rejected = un_adjustments(code).query("~included").index.tolist()
    for year, (candidates, refusals) in found.items():
        chosen = dict(choices.get(year, {}))
        try:
            why = "as asked" if "include" in chosen else "as the UN rejected it"
            if not chosen.pop("include", year not in rejected):
                name = run.data.locations["name"][code]
                raise UnusableCensusError(f"{name} {year}: the census is left out, {why}.")
            if not candidates:
                raise UnusableCensusError(" ".join(refusals))
            census = choose_series(candidates)
            asked = adjustments(run, code, census, result.simulated, **chosen)
            result.adjusted[year] = adjust_census(census, rates, asked, conventions)
        except UnusableCensusError as error:
            result.refused[year] = str(error)
    return result


@Run.takes_places
def un_adjustments(code: int) -> pd.DataFrame:
    """The UN's record of a country's censuses by year, in the columns of `Censuses.summary`."""
    table = files.un_adjustments()
    return table[table.index.get_level_values("location") == code].droplevel("location")


@Run.takes_places
def un_choices(run: Run, code: int) -> Choices:
    """The steps that the UN's analysts switched off, as `choices`; none of their numbers."""
    used, choices = un_adjustments(code).query("included"), {}
    for year in used.index.intersection(list(series(run, code))):
        steps = {"smooth": "used_smoothing", "restore_children": "used_children"}
        off: dict[str, Any] = {step: False for step, kept in steps.items() if not used[kept][year]}
        if not used["used_enumeration"][year]:
            off |= {"net_error": 0.0, "differences": None}
        choices[int(year)] = off
    return choices


@Run.takes_places
def beside_the_un(counted: Censuses, code: int) -> pd.DataFrame:
    """`Censuses.summary` with the UN's record in columns `un_*`, for the censuses that it used.

    `un_final` is the total after the last step that the UN took.
    """
    un = un_adjustments(code).query("included")
    un = un.assign(final=un["final"].fillna(un["enumeration"]).fillna(un["raw"]))
    return counted.summary().join(un.add_prefix("un_"), how="inner")
