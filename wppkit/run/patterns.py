"""Each country's age patterns of fertility and mortality (II.B, II.D), from a run's data."""

import dataclasses
from functools import cache
from typing import Any, Literal

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.config.sections import Section, validated
from wppkit.core import grid
from wppkit.core.types import LAST_AGE, Ints, abridged_ages
from wppkit.data.models import country_methods, model_tables
from wppkit.errors import InputError
from wppkit.projection.fertility_patterns.model_schedules import recover_choice, toward_schedule
from wppkit.projection.fertility_patterns.pattern import FertilityPattern, prepare_fertility
from wppkit.projection.fertility_patterns.schedules import global_norm
from wppkit.projection.fertility_patterns.stepper import project_fertility
from wppkit.projection.mortality_patterns import fitted_tables
from wppkit.projection.mortality_patterns.method import MortalityMethod, SetbackRule
from wppkit.projection.mortality_patterns.pattern import (
    MortalityPattern,
    Tables,
    given_mortality,
    prepare_mortality,
)
from wppkit.projection.mortality_patterns.stepper import project_mortality
from wppkit.run import stored_world
from wppkit.run.context import per_run
from wppkit.run.earlier import covid_recovery

_EPIDEMIC_BEGINS = 1985
#: A listed country keeps Lee-Carter only if its past life tables span this many years.
_SHORTEST_TREND = 20
_METHOD_NAMES = {"LC": "lee_carter", "MLT": "model_table", "PMD": "decline", "modPMD": "decline"}
_SEX_CONSTRAINTS = {0: "none", 1: "regression", 3: "crossing"}


class _Target(Section):
    tfr_from: float
    model: str
    reached_in: int


class _ModelSchedules(Section):
    percent: dict[str, tuple[float, float, float, float, float, float, float]]
    targets: tuple[_Target, ...]
    assigned_in: str


class _FertilityRules(Section):
    shares: Literal["norm", "model_schedule", "given"]
    model_schedules: _ModelSchedules | None = None
    limit_extreme_ages: bool
    norm: tuple[int, ...]
    constant: tuple[int, ...]
    countries: dict[int | str, Literal["constant", "converge"]]


class _MortalityRules(Section):
    lee_carter: tuple[int, ...]
    model_table: tuple[int, ...]
    given: tuple[int, ...]
    setback: SetbackRule = "observed"
    everywhere: dict[str, Any]
    countries: dict[int | str, dict[str, Any]]


class _Rules(Section):
    methods_table: int | None
    fertility: _FertilityRules
    mortality: _MortalityRules


class _Shared:
    """What all the countries of one run have in common."""

    def __init__(self, run: Run) -> None:
        self.rules = rules = validated(_Rules, run.revision["age_patterns"], "age_patterns")
        self.fertility = _by_code(run, rules.fertility.countries)
        self.mortality = _by_code(run, rules.mortality.countries)
        self.rows: dict[Any, dict[Any, Any]] = {}
        year = None if run.data.is_starter else rules.methods_table
        if year is not None and country_methods.available(year):
            self.rows = country_methods.read(year).to_dict("index")


@per_run
def _shared(run: Run) -> _Shared:
    return _Shared(run)


def _by_code(run: Run, choices: dict[int | str, Any]) -> dict[int, Any]:
    """Key choices by country. One made for a group holds for its members, unless they have one."""
    places = [(run.place(name), choice) for name, choice in choices.items()]
    places.sort(key=lambda pair: -len(pair[0].members))
    return {code: choice for place, choice in places for code in place.members}


def uses_published_tables(run: Run) -> bool:
    """Whether the model tables are the UN's; if not they are fitted to the starter's."""
    return not run.data.is_starter and model_tables.available()


def tables(run: Run) -> Tables:
    """The model life tables and the pattern of decline, on the ages of the run's grid."""
    return (_published_tables if uses_published_tables(run) else _fitted_tables)(run.data.step)


@cache
def _published_tables(step: int) -> Tables:
    life_tables, decline = model_tables.model_life_tables(step), model_tables.decline_pattern()
    if step == 1:
        return Tables(life_tables, decline)
    return Tables(
        life_tables, decline, model_tables.male_floor(), model_tables.lee_carter_response()
    )


@cache
def _fitted_tables(step: int) -> Tables:
    starter = Run(dataset="starter").data
    years = starter.history["e0_female"].dropna("year")["year"]
    observed = starter.mortality.sel(year=years).astype(float)
    ages = np.arange(LAST_AGE + 1) if step == 1 else abridged_ages()
    return Tables(
        fitted_tables.fit_model_life_tables(observed, ages),
        fitted_tables.fit_decline_pattern(observed)["rho"],
    )


def _listed_method(row: dict[str, Any], revision: int, past: Ints, step: int) -> dict[str, Any]:
    """Translate a row of the UN's table for data that has life tables of the years `past`."""
    table_step = 1 if revision >= 2022 else 5
    listed = row["AgeMortProjMethod1"]
    choices: dict[str, Any] = {"name": _METHOD_NAMES[listed]}
    if row["AgeMortProjPattern"]:
        choices["family"] = row["AgeMortProjPattern"]
    if choices["name"] == "decline":
        choices["weights"] = country_methods.numbers(row["AgeMortProjMethodWeights"]) or (1, 1)
        choices["sex_constraint"] = _SEX_CONSTRAINTS[row["AgeMortProjAdjSR"]]
    if listed in ("LC", "modPMD"):
        window = country_methods.numbers(row["LatestAgeMortalityPattern"])
        if window[0] < 0:  # These are the pandemic's years, which other data may not have.
            choices["skip"] = int((past + step > revision + window[0] * table_step).sum())
        if len(window) == 2:
            window[1] = np.ceil(window[1] * table_step / step)
        choices["average"] = int(window[-1]) if window[-1] > 0 else None
        choices["smooth"] = bool(row["SmoothLatestAgeMortalityPattern"]) and window != [0]
        freedom = row["SmoothDFLatestAgeMortalityPattern"] * table_step / step
        choices["degrees_of_freedom"] = freedom or None
    if listed == "LC" and row["WPPAIDS"] and (past < _EPIDEMIC_BEGINS).any():
        choices |= {"smooth": True, "return_to_before": _EPIDEMIC_BEGINS}
    if listed == "LC" and step == 5 and row["AgeMortalityType"] == "Model life tables":
        family = row["AgeMortalityPattern"]
        choices["response_family"] = family if family[:3] in ("CD_", "UN_") else "UN_General"
    return choices


@Run.takes_places
def mortality_method(run: Run, code: int) -> MortalityMethod:
    """A country's method: the UN's choice, or the default for a new place, then the user's."""
    shared = _shared(run)
    rules = shared.rules.mortality
    choices: dict[str, Any] = {}
    past, revision = _observed_years(run, code), shared.rules.methods_table
    if revision and code in shared.rows:
        choices = _listed_method(shared.rows[code], revision, past, run.data.step)
    elif code in rules.lee_carter or code in rules.model_table:
        choices = {"name": "lee_carter" if code in rules.lee_carter else "model_table"}
    if choices.get("name") == "lee_carter" and np.ptp(past) < _SHORTEST_TREND:
        choices = {}
    if code in rules.given and not run.data.is_own:
        choices = {"name": "given"}
    if not uses_published_tables(run):
        choices |= {"family": fitted_tables.FAMILY, "response_family": None}
    choices |= {"setback": rules.setback} | rules.everywhere | shared.mortality.get(code, {})
    return validated(MortalityMethod, choices, "age_patterns.mortality")


def _observed_years(run: Run, code: int) -> Ints:
    """The years of a country's life tables that are not interpolated; failing any, the base."""
    e0 = run.data.history["e0_female"].sel(location=code)
    years: Ints = e0["year"].to_numpy()[np.isfinite(e0.to_numpy())]
    return years if len(years) else np.array([run.data.base_year])


@Run.takes_places
def past_mortality(run: Run, code: int) -> xr.DataArray:
    """A country's observed death rates (year, sex, age)."""
    return run.data.mortality.sel(location=code).reindex(year=_observed_years(run, code))


@Run.takes_places
def mortality(run: Run, code: int) -> MortalityPattern:
    """A country's prepared mortality pattern, for `MortalityStepper` or `project_mortality`."""
    method, years = mortality_method(run, code), run.horizon
    try:
        if method.name == "given":
            return given_mortality(run.data.mortality.sel(location=code), method, years)
        past = past_mortality(run, code)
        pattern = prepare_mortality(past, method, tables(run), years)
    except InputError as error:
        raise InputError(f"{run.place(code).name}: {error}") from error
    if steps := int(covid_recovery.years_to_recover(run).get(code, 0)):
        plain = MortalityMethod(family=method.family, weights=(1, 1))
        crisis = prepare_mortality(past, plain, tables(run), years)
        return dataclasses.replace(pattern, crisis=crisis, crisis_steps=steps)
    return pattern


def _flagged(run: Run, column: str, listed: tuple[int, ...]) -> list[int]:
    rows = _shared(run).rows
    return [code for code, row in rows.items() if row[column]] if rows else list(listed)


def norm_countries(run: Run) -> list[int]:
    """The countries of the global norm that the data have; none if they lack half or more."""
    wanted = _flagged(run, "PasfrGlobalNorm", _shared(run).rules.fertility.norm)
    present = [code for code in wanted if code in run.data.locations.index]
    return present if 2 * len(present) > len(wanted) else []


@per_run
def fertility_norm(run: Run) -> xr.DataArray:
    """The global norm: the mean shares by age of its countries in the last observed step.

    Data without those countries borrow the stored norm of WPP 2024, or the default data set's.
    """
    if codes := norm_countries(run):
        last = [past_fertility(run, code).isel(year=-1) for code in codes]
        return global_norm(xr.concat(last, "location").astype(float))
    norm = stored_world.fertility_norm()
    ages = run.data.fertility["age"].to_numpy()
    return _on_ages(fertility_norm(Run()) if norm is None else norm, ages)


@Run.takes_places
def keeps_its_schedule(run: Run, code: int) -> bool:
    """Whether a country's shares of fertility by age are held constant."""
    shared = _shared(run)
    if code in shared.fertility:
        return bool(shared.fertility[code] == "constant")
    if code in shared.rows:
        return bool(shared.rows[code]["ConstantPasfr"])
    return code in shared.rules.fertility.constant


@Run.takes_places
def past_fertility(run: Run, code: int) -> xr.DataArray:
    """A country's rates (year, age) before the base year; if the last is missing, the nearest."""
    data = run.data
    rates, last = data.fertility.sel(location=code), data.base_year - data.step
    rates = rates[np.isfinite(rates.to_numpy()).all(axis=1)]
    if last in rates["year"].to_numpy() or not len(rates):
        return rates.sel(year=slice(last))
    return rates.reindex(year=[last], method="nearest")


def _on_ages(single: xr.DataArray, ages: Ints) -> xr.DataArray:
    """Add up shares by single age into the groups `ages`, whose ends take the ages beyond them."""
    groups = ages[np.maximum(np.searchsorted(ages, single["age"], side="right") - 1, 0)]
    member = xr.DataArray(groups[:, None] == ages, {"age": single["age"], "group": ages})
    return (single @ member).rename(group="age")


def _fixed_shares(run: Run, code: int, last: xr.DataArray) -> xr.DataArray | None:
    """The shares (year, age) under the rules of 2012 and 2014, which no path of the TFR moves."""
    data, rules = run.data, _shared(run).rules.fertility
    if rules.shares == "norm" or code in _shared(run).fertility:
        return None
    if rules.shares == "given":
        return data.fertility.sel(location=code)
    if (chosen := rules.model_schedules) is None:
        raise InputError("`shares: model_schedule` needs `model_schedules`, as in wpp2012.yaml.")
    coords = {"model": list(chosen.percent), "age": np.arange(15, 50, 5)}
    grouped = xr.DataArray(np.array([*chosen.percent.values()]), coords)
    models = _on_ages(
        grid.single_age_fertility(grouped / grouped.sum("age") / 5), last["age"].values
    )
    tfr = data.step * float(last.sum())
    target = max((t for t in chosen.targets if t.tfr_from <= tfr), key=lambda t: t.tfr_from)
    model, reached_in = target.model, target.reached_in
    if data.name == chosen.assigned_in:
        model, reached_in = recover_choice(data.fertility.sel(location=code), models)
    shares = models.sel(model=model, drop=True)
    return toward_schedule(last, shares, run.horizon, reached_in)


@Run.takes_places
def fertility(run: Run, code: int) -> FertilityPattern:
    """A country's prepared fertility pattern, for `FertilityStepper` or `project_fertility`."""
    past = past_fertility(run, code)
    try:
        return prepare_fertility(
            past,
            fertility_norm(run),
            run.horizon,
            fixed=_fixed_shares(run, code, past[-1].drop_vars("year")) if len(past) else None,
            constant=keeps_its_schedule(run, code),
            limit_extreme_ages=_shared(run).rules.fertility.limit_extreme_ages,
        )
    except InputError as error:
        raise InputError(f"{run.place(code).name}: {error}") from error


def death_rates(run: Run, e0: xr.DataArray) -> xr.DataArray:
    """Death rates (location, year, sex, age) along one path of e0 (location, sex, year) each."""
    paths = [project_mortality(mortality(run, int(one.location)), one) for one in _each(e0)]
    return xr.concat(paths, "location", coords="minimal")


def birth_rates(run: Run, tfr: xr.DataArray) -> xr.DataArray:
    """Fertility rates (location, year, age) along one path of TFR (location, year) each.

    A path that ends before 2100 is held at its last value to date its convergence.
    """
    whole = tfr.reindex(year=run.model_years, method="ffill")
    paths = [project_fertility(fertility(run, int(one.location)), one) for one in _each(whole)]
    return xr.concat(paths, "location", coords="minimal").sel(year=tfr["year"])


def _each(paths: xr.DataArray) -> xr.DataArray:
    return paths.transpose("location", ...)
