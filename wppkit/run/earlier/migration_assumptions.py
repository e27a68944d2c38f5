"""The net migrants of a revision that has no model of migration (WPP 2012, 2019 and 2022)."""

from functools import lru_cache
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from wppkit import Run
from wppkit.config.sections import Section, validated
from wppkit.config.settings import LAST_YEAR
from wppkit.core import model_migrants
from wppkit.data.evidence import refugees
from wppkit.errors import InputError
from wppkit.estimation.migration.patterns import rescale_residual
from wppkit.projection.earlier.assumed_migration import Rule, assumed_totals, balanced
from wppkit.run import long_run
from wppkit.run.evidence import net_migration

_RESIDUAL_YEARS, _SMOOTHED_AGES, _OLDEST_RESIDUAL = 11, 5, 79


class _Workers(Section):
    countries: tuple[int, ...]
    turnover: float = Field(ge=0, le=0.2)
    mean_stay: float = Field(ge=1)


class _Assumptions(Section):
    source: Literal["published", "rule", "given"]
    rule: Rule
    refugee_file: str | None
    temporary_workers: _Workers
    own_pattern: tuple[int, ...]


def _assumptions(run: Run) -> _Assumptions:
    name = "migration_assumptions"
    return validated(_Assumptions, run.revision.get(name), name)


def _people(run: Run) -> xr.DataArray:
    return run.data.population.sel(year=run.data.base_year, drop=True).sum(["sex", "age"])


def totals(run: Run) -> xr.DataArray:
    """Net migrants in each step to 2100 (location, year), by the revision's stated rule."""
    data, chosen, people = run.data, _assumptions(run), _people(run)
    stock = xr.zeros_like(people).expand_dims(year=[data.base_year], axis=1)
    if chosen.refugee_file and not run.world.data.is_starter:
        stock = refugees.net_refugee_stock(chosen.refugee_file, data.locations["iso3"])
    pandemic = run.revision["life_expectancy"]["excluded_years"]
    past = data.history["net_migration"].drop_sel(year=pandemic, errors="ignore")
    net = assumed_totals(past, stock, people, run.horizon, data.step, chosen.rule)
    return balanced(net) if data.is_world else net


def _in_own_pattern(run: Run, code: int, model: xr.DataArray) -> np.ndarray:
    """A country's migrants (year, sex, age) in its smoothed recent residual, not the `model`."""
    recent = net_migration.recent_residual(run, run.place(code), _RESIDUAL_YEARS)["migration"]
    smooth = recent.rolling(age=_SMOOTHED_AGES, center=True, min_periods=1).mean()
    residual = smooth.where(smooth["age"] <= _OLDEST_RESIDUAL, 0.0).transpose("sex", "age")
    family = net_migration.family(run, "family")
    return np.array(
        [rescale_residual(net, residual, family) for net in model.sum(["sex", "age"]).to_numpy()]
    )


@lru_cache(maxsize=2)
def counts(run: Run) -> xr.DataArray:
    """Net migrants (location, year, sex, age) in each of the run's steps, for every trajectory.

    They were the analysts' judgement and no model's result, so on its own data a revision takes
    them as published. On other data they follow `totals`.
    """
    if run.is_extrapolated:
        return long_run.given(run, "migration", counts(run.replace(end_year=LAST_YEAR)))
    data, chosen = run.data, _assumptions(run)
    as_published = chosen.source == "published" and run.method == data.name
    if as_published or chosen.source == "given" or run.settings.align:
        if missing := sorted(set(run.years) - set(data.migration.dropna("year")["year"].values)):
            raise InputError(
                f"{run.method} takes the data set's own migration here, but {data.name} has none "
                f"for {missing[0]}. Add it, or set migration_assumptions.source to rule."
            )
        return data.migration.sel(year=run.years)
    net, rules = totals(run).sel(year=run.years), model_migrants.rules(run.revision)
    migrants = model_migrants.by_age(net, _people(run), data.step, **rules)
    if data.step == 1 and not (data.is_starter or data.is_own):  # the others have no true residual
        for code in data.locations.index.intersection(list(chosen.own_pattern)):
            migrants.loc[code] = _in_own_pattern(run, code, migrants.loc[code])
    return migrants
