"""The stages that `wpp2024_plus` adds: each component's direct forecast, and the start's errors.

A method without the section `plus` has none of them, and gets None from each.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit._internal.store import Stage
from wppkit.config.sections import validated
from wppkit.core import grid
from wppkit.core.types import LAST_AGE, SEXES
from wppkit.data.evidence import latest_sources
from wppkit.projection.plus import direct, record, start
from wppkit.projection.plus.parameters import Plus, Pool
from wppkit.projection.population.country import Paths
from wppkit.run import model_stages
from wppkit.run.context import per_run

P = TypeVar("P", bound=Paths)
_MOST_YEARS = 12.0  # of error in a life expectancy, whose scale is large where it is low
_SERIES = ["tfr", "e0_female", "e0_male", "migration_rate", "population"]


def rules(run: Run) -> Plus | None:
    """The method's section `plus`."""
    section = run.revision.get("plus")
    return None if section is None else validated(Plus, section, "plus")


@per_run
def signs(run: Run) -> pd.DataFrame:
    """Each place's `start.signs`. Only the UN's own data sets know the dates of their censuses."""
    data, last_census = run.data, pd.Series(dtype=float)
    if not data.is_own and run.has_files(latest_sources.WORKBOOK):
        last_census = latest_sources.census(before=data.base_year)
    return start.signs(data.history, data.base_year, last_census)


@per_run
def error_scales(run: Run) -> pd.DataFrame:
    """Each place's scale of error: log `population`, log `tfr`, `e0`, and `migration` per 1,000."""
    settings, names = rules(run), ["population", "tfr", "e0", "migration"]
    if settings is None or (sizes := settings.start_errors) is None:
        return pd.DataFrame(0.0, run.data.locations.index, names)
    return pd.DataFrame({name: start.scales(getattr(sizes, name), signs(run)) for name in names})


def _errors(run: Run, name: str) -> xr.DataArray:
    scales, seed = error_scales(run)[name], run.settings.seed
    codes = scales.index.to_numpy()
    drawn = [scales[code] * start.errors(seed, name, code, run.trajectories) for code in codes]
    most = _MOST_YEARS if name == "e0" else np.inf
    return xr.DataArray(
        np.clip(drawn, -most, most), {"location": codes}, ("location", "trajectory")
    )


def _evidence(run: Run, settings: Plus) -> xr.Dataset:
    """A run's history, less the last years of fertility that no source reaches and the pandemic."""
    found = run.data.history[_SERIES].transpose("location", "year").reset_coords(drop=True)
    file = run.revision["tfr"]["sources_file"]
    if file and not run.data.is_own and run.has_files(file):
        sourced = latest_sources.of("Fertility", file=file)
        found["tfr"] = record.up_to_sources(found["tfr"], sourced, settings.unsourced_years)
    pandemic = run.revision["life_expectancy"]["excluded_years"]
    for name in ("e0_female", "e0_male"):
        found[name] = record.bridged(found[name], pandemic)
    subregions = run.data.locations["subregion"].reindex(found.indexes["location"])
    return found.assign(subregion=("location", subregions.to_numpy(int)))


@per_run
def past(run: Run) -> xr.Dataset:
    """What `direct.forecast` reads: the run's `own` places, after any others of their world."""
    settings = validated(Plus, run.revision.get("plus"), "plus")
    world = _evidence(run.world, settings)
    large = model_stages.large_places(run.world, run.revision["tfr"]["small_population"])
    informs = world["location"].isin(large)
    world = world.assign(informs=informs, own=xr.full_like(informs, run.world is run))
    if run.world is run:
        return world
    own = _evidence(run, settings)
    everyone = xr.full_like(own["location"], True, bool)
    return xr.concat([world, own.assign(informs=~everyone, own=everyone)], "location", join="outer")


def _forecast(known: xr.Dataset, name: str, settings: Plus) -> xr.Dataset:
    return direct.forecast(known, name, settings.memory).isel(location=known["own"].to_numpy())


def _for_pooling(
    found: xr.Dataset,
    pool: Pool,
    errors: xr.DataArray,
    settings: Plus,
    start_sd: xr.DataArray | float = 0.0,
) -> xr.Dataset:
    return found.assign(
        quantiles=direct.widened(found["quantiles"], pool.widening, start_sd),
        weight=pool.weight * found["long_enough"],
        errors=errors,
    ).assign_attrs(fade=settings.fade, error_half_life=np.inf)


def _fertility(
    fit: xr.Dataset, centred: bool, known: xr.Dataset, errors: xr.DataArray, settings: Plus
) -> xr.Dataset:
    if "past" not in fit:
        return _for_pooling(_forecast(known, "tfr", settings), settings.tfr, errors, settings)
    if not centred:
        known = known.assign(tfr=fit["past"].median(["chain", "draw"]).astype(float))
    found = _forecast(known, "tfr", settings)
    draws = fit["past"].sel(location=found["location"], year=found["origin"]).drop_vars("year")
    spread = settings.past_spread * (draws.std(["chain", "draw"]) / draws.mean(["chain", "draw"]))
    return _for_pooling(found, settings.tfr, 0 * errors, settings, spread)


def fertility(run: Run, fit: Stage, centred: bool) -> Stage | None:
    """What `pooling.pooled` needs for total fertility, whose UN model has the posterior `fit`.

    A past that the fit takes as uncertain gives the error of the start, and unless it is `centred`
    on the estimates its median is the series that is forecast.
    """
    if (settings := rules(run)) is None:
        return None
    return Stage(_fertility, fit, centred, past(run), _errors(run, "tfr"), settings)


def _life_expectancy(
    known: xr.Dataset, errors: xr.DataArray, settings: Plus, gaps: list[float]
) -> xr.Dataset:
    both = known["e0_female"].notnull() & known["e0_male"].notnull()
    known = known.assign({f"e0_{sex}": known[f"e0_{sex}"].where(both) for sex in SEXES})
    female, male = (_forecast(known, f"e0_{sex}", settings) for sex in SEXES)
    by_sex = {
        n: grid.by_sex(female[n], male[n]) for n in ("quantiles", "coefficients", "converged")
    }
    return _for_pooling(female.assign(by_sex), settings.e0, errors, settings).assign_attrs(
        gap_limits=gaps
    )


@per_run
def life_expectancy(run: Run) -> Stage | None:
    """What `pooling.pooled` needs for life expectancy."""
    if (settings := rules(run)) is None:
        return None
    gaps = run.revision["life_expectancy"]["sex_gap"]["limits"]
    return Stage(_life_expectancy, past(run), _errors(run, "e0"), settings, gaps)


def _migration(known: xr.Dataset, errors: xr.DataArray, settings: Plus) -> xr.Dataset:
    found = _forecast(known, "migration_rate", settings)
    half_life = settings.start_errors.migration_half_life if settings.start_errors else np.inf
    found = _for_pooling(found, settings.migration, errors, settings)
    return found.assign_attrs(error_half_life=half_life)


@per_run
def migration(run: Run) -> Stage | None:
    """What `pooling.pooled` needs for the net migration rate."""
    if (settings := rules(run)) is None:
        return None
    return Stage(_migration, past(run), _errors(run, "migration"), settings)


def with_base_errors(run: Run, paths: list[P], codes: list[int], block: slice) -> list[P]:
    """The places' `paths` in a block of trajectories, with their `start.base_factors`.

    Provinces take their nation's factors, so that they still add up to it.
    """
    settings = rules(run)
    if settings is None or (sizes := settings.start_errors) is None:
        return paths
    if run.settings.nation:
        codes = [run.place(run.settings.nation).code] * len(codes)
    people = run.data.population.sel(year=run.data.base_year).sum("sex")
    people = people.reindex(age=np.arange(0, LAST_AGE + 1, run.data.step), fill_value=0.0)
    scales = error_scales(run)["population"]
    rest = sizes.by_age, run.settings.seed, range(run.trajectories)[block]
    return [
        replace(own, base_factors=start.base_factors(people.sel(location=c), scales[c], *rest))
        for own, c in zip(paths, codes, strict=True)
    ]
