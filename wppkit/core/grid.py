"""Bring grouped ages and scattered years onto the 1×1 grid."""

from concurrent.futures import ThreadPoolExecutor
from itertools import repeat

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit._internal import workers
from wppkit.core import graduation, life_tables, old_age
from wppkit.core.types import LAST_AGE, SEXES, Floats


def _relabelled(like: xr.DataArray, values: Floats, ages: ArrayLike) -> xr.DataArray:
    coords = {dim: like[dim].to_numpy() for dim in like.dims[:-1]}
    return xr.DataArray(values, {**coords, "age": np.asarray(ages)}, like.dims)


def over_years(values: xr.DataArray, years: ArrayLike, *, log: bool = False) -> xr.DataArray:
    """Interpolate linearly, or log-linearly, to `years`; the ends are held constant."""
    known, wanted = values.year.to_numpy().astype(float), np.asarray(years)
    weights = np.array([np.interp(wanted, known, unit) for unit in np.eye(len(known))])
    source = np.log(np.maximum(values.to_numpy(), 1e-12)) if log else values.to_numpy()
    axis = values.dims.index("year")
    found = np.ascontiguousarray(np.moveaxis(np.moveaxis(source, axis, -1) @ weights, -1, axis))
    coords = {dim: wanted if dim == "year" else values[dim].to_numpy() for dim in values.dims}
    return xr.DataArray(np.exp(found) if log else found, coords)


def single_age_mortality(abridged: xr.DataArray) -> xr.DataArray:
    """Graduate abridged death rates (..., sex, age) to ages 0, 1, ..., 130+."""
    rates = abridged.transpose(..., "sex", "age")
    ages = rates.age.to_numpy()
    single = graduation.split_rates(rates.to_numpy(), ages)
    return extend_mortality(_relabelled(rates, single, np.arange(ages[-1] + 1)))


def extend_mortality(rates: xr.DataArray, fit_years: int = 10) -> xr.DataArray:
    """Extend single-age rates (..., sex, age) to 130+ along their last `fit_years` closed ages."""
    rates, open_age = rates.transpose(..., "sex", "age"), int(rates.age[-1])
    if open_age >= LAST_AGE:
        return rates.sel(age=slice(LAST_AGE))
    return _relabelled(rates, *old_age.coherent_kannisto(rates, rates.age, open_age - fit_years))


def by_sex(female: xr.DataArray, male: xr.DataArray) -> xr.DataArray:
    """Stack two arrays along `sex`, which goes before `age` if there is one."""
    both = xr.concat([female, male], xr.DataArray(list(SEXES), dims="sex", name="sex"))
    return both.transpose(..., "sex", "age", missing_dims="ignore")


def life_expectancy(rates: xr.DataArray) -> xr.DataArray:
    """Life expectancy at birth (..., sex) of death rates (..., sex, age)."""
    e0 = [life_tables.life_expectancy(rates.sel(sex=sex), sex, rates.age) for sex in SEXES]
    return rates.isel(age=0, drop=True).copy(data=np.stack(e0, axis=-1))


def match_life_expectancy(rates: xr.DataArray, e0: xr.DataArray) -> xr.DataArray:
    """Scale death rates (..., sex, age) so that each schedule has its `e0` (..., sex)."""
    targets = e0.reindex_like(rates).transpose(*rates.dims[:-1])
    apart = ([table.sel(sex=sex).to_numpy() for sex in SEXES] for table in (rates, targets))
    with ThreadPoolExecutor(workers.cores()) as pool:
        ages = repeat(rates.age.to_numpy())
        matched = list(pool.map(life_tables.match_life_expectancy, *apart, SEXES, ages))
    return rates.copy(data=np.stack(matched, axis=-2))


def person_years(rates: xr.DataArray) -> xr.DataArray:
    """Lx with radix 1 of death rates (..., sex, age)."""
    lived = [life_tables.columns(rates.sel(sex=sex), sex, rates.age).Lx for sex in SEXES]
    return rates.copy(data=np.stack(lived, axis=-2))


def single_age_fertility(grouped: xr.DataArray) -> xr.DataArray:
    """Split five-year fertility rates (..., age) into ages 10 to 54, keeping each group's mean."""
    groups = grouped.reindex(age=np.arange(5, 60, 5), fill_value=0.0).transpose(..., "age")
    single = graduation.monotone(5 * groups.to_numpy(), groups.age, open_ended=False)
    return _relabelled(groups, single, np.arange(5, 60)).sel(age=slice(10, 54))


def extend_population(population: xr.DataArray, rates: xr.DataArray) -> xr.DataArray:
    """Spread the open group of many single-age populations to 130+, in proportion to Lx.

    This suits an open age of about 100. `old_age.extend_open_group` also fits a growth rate, which
    matters for a lower one.
    """
    population, open_age = population.transpose(..., "sex", "age"), int(population.age[-1])
    table = rates.reindex(year=population.year, method="nearest").transpose(*population.dims)
    lived = person_years(table).to_numpy()[..., open_age:] + 1e-300
    counts = population.to_numpy()
    oldest = counts[..., -1:] * lived / lived.sum(axis=-1, keepdims=True)
    extended = np.concatenate([counts[..., :-1], oldest], axis=-1)
    return _relabelled(population, extended, np.arange(LAST_AGE + 1))
