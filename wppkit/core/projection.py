"""The engine on labelled arrays: project populations, sum them into groups, read off indicators."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from wppkit.core import checks, engine
from wppkit.core import indicators as kernels
from wppkit.core._simd import packs
from wppkit.core.checks import Kind
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError

_EVENTS = ["population", "cohort_deaths", "deaths", "exposure", "births", "newborn", "migration"]
_EARLY = {"end": 0.0, "even": 0.5}
_AXES = ("year", "sex", "age", "abridged_age")


def _lanes(array: xr.DataArray, axes: Sequence[str], lanes: Mapping[Hashable, int]) -> Floats:
    """The values as (*axes, lane), with every other dimension folded into the lane."""
    values = array.variable.set_dims({**{a: array.sizes[a] for a in axes}, **lanes}).to_numpy()
    return np.ascontiguousarray(values.reshape(*values.shape[: len(axes)], -1), dtype=float)


def _having(name: str, array: Any, *dims: str) -> xr.DataArray:
    if not (isinstance(array, xr.DataArray) and all(dim in array.dims for dim in dims)):
        raise InputError(f"The {name} must be a DataArray by {dims}; or use `wppkit.project`.")
    if "sex" in dims and not np.isin(SEXES, array["sex"]).all():
        raise InputError(f"The {name} needs the sexes 'female' and 'male'.")
    return array.sel(sex=list(SEXES)) if "sex" in array.dims else array


def on_grid(name: str, kind: Kind, given: Any, years: Any, ages: Any = None) -> xr.DataArray:
    """Checked values in each of `years`, and with `ages` at each of those, zero where left out."""
    array = checks.labelled(given, name, "year")
    if "year" not in array.dims:
        array = array.drop_vars("year", errors="ignore").expand_dims(year=years)
    if missing := sorted(set(years.tolist()) - set(array.year.to_numpy().tolist())):
        raise InputError(f"The {name} has no values for {missing[0]}.")
    array = checks.checked(array.sel(year=years), name, kind)
    if ages is None:
        return array
    if not np.isin(array.age, ages).all():
        raise InputError(f"The {name} has ages that the population has not.")
    return array.reindex(age=ages, fill_value=0.0)


def _as_the_un_guards(wanted: Floats, start: Floats) -> Floats:
    """The UN's first guard, which compares emigrants with the starting stock of the same age."""
    return np.where(start + wanted <= 0, 1e-5 - start, wanted)


def project(
    population: xr.DataArray,
    mortality: xr.DataArray | xr.Dataset,
    fertility: xr.DataArray,
    sex_ratio: xr.DataArray | float,
    migration: xr.DataArray | None = None,
    *,
    timing: Literal["end", "even"] | xr.DataArray = "end",
    un_guards: bool = False,
) -> xr.Dataset:
    """Project `population` through the years of `mortality`, by the cohort-component method.

    Any further dimension of any input, such as location or trajectory, is projected in parallel.
    Fertility, the sex ratio and migration hold for every step if they have no `year`. Rates
    have no upper limit here, so that a catastrophe can be projected; `wppkit.project` sets one.

    Args:
        population: Persons (sex, age) at the start, in groups of 1 or 5 years; the last is open.
            The step is as long as a group is wide.
        mortality: Deaths per person-year (year, sex, age), by single or abridged age. A Dataset of
            `mx`, `lx` and `Lx` supplies the life table too.
        fertility: Births per woman and year (year, age); ages left out have none.
        sex_ratio: Boys per girl born (year).
        migration: Net persons in each step (year, sex, age); ages left out have none.
        timing: Migrants come at the "end" of the step, as in WPP, or "even"ly, half at each end. An
            array gives the share that comes at the start.
        un_guards: Guard against negative counts as the UN's engine does, for comparison with it.
            That engine tests the wrong cohort, and its repair is left out of its accounts. By
            default emigration stops when its own cohort is empty.

    Returns:
        `population`, with one more year than the rest; the rates `mortality` and `fertility`; and
        `births` by mother's age, `newborn` by sex, `cohort_deaths`, `deaths`, `exposure` and the
        `migration` really applied, so that the accounts close.
    """
    table = mortality if isinstance(mortality, xr.Dataset) else None
    rates = mortality["mx"] if isinstance(mortality, xr.Dataset) else mortality
    rates = _having("death rate", rates, "year", "sex", "age")
    population = _having("population", population, "sex", "age").reset_coords(drop=True)
    years, ages = rates.year.to_numpy(), population.age.to_numpy()
    table_ages = np.array(rates.age, dtype=np.int64)
    n = int(ages[1] - ages[0])
    grid = ages if n == 1 or table is not None else np.insert(ages, 1, 1)
    if n not in (1, 5) or not np.array_equal(ages, n * np.arange(len(ages))):
        raise InputError("The population needs ages 0, 1, 2, ... or 0, 5, 10, ...")
    if not np.array_equal(table_ages, grid):
        raise InputError(f"Death rates are needed at ages {grid[:3]} and so on up to {grid[-1]}+.")
    if (np.diff(years) != n).any():
        raise InputError(f"Age groups of {n} need death rates every {n} years, in order.")
    if isinstance(timing, str):
        timing = xr.DataArray(_EARLY[checks.one_of(timing, "timing", _EARLY)])
    if migration is None:
        migration = xr.DataArray(0.0).expand_dims(year=years, sex=list(SEXES), age=ages)
    fertility = _having("fertility rate", fertility, "age")
    migration = _having("migration", migration, "sex", "age")
    ratios = checks.COUNT if isinstance(sex_ratio, xr.DataArray) else checks.SEX_RATIO
    inputs = xr.align(
        checks.checked(population, "population", checks.COUNT),
        on_grid("death rate", checks.COUNT, rates, years),
        on_grid("fertility rate", checks.COUNT, fertility, years, ages),
        on_grid("sex ratio at birth", ratios, sex_ratio, years),
        on_grid("migration", checks.NUMBER, migration, years, ages),
        checks.checked(timing, "timing", checks.PROBABILITY),
        join="exact",
        exclude=_AXES,
        copy=False,
    )
    lanes = {dim: size for array in inputs for dim, size in array.sizes.items() if dim not in _AXES}
    start, mx, fx, srb, wanted, early = (
        _lanes(array, [axis for axis in _AXES if axis in array.dims], lanes) for array in inputs
    )
    size, early = len(early), packs.padded(early)
    step, share = (
        engine.new_step(len(ages), len(table_ages), size),
        early.reshape(-1, 1, 1, packs.WIDTH),
    )
    kept = [name for name in step._fields if name not in ("qx", "years", "work")]
    out = {
        name: np.full((len(years) + 1, *getattr(step, name).shape[1:-1], size), np.nan)
        for name in kept
    }
    out["population"] = np.empty((len(years) + 1, *start.shape))
    out["population"][0], end = start, packs.packed(start)
    for t, year in enumerate(years):
        step.mortality[:], step.fertility[:] = packs.packed(mx[t]), packs.packed(fx[t])
        step.migration[:] = 0.0
        if table is not None:
            given = table.sel(year=year, sex=list(SEXES))
            lx, lived = (_lanes(given[name], ["sex", "age"], lanes) for name in ("lx", "Lx"))
            step.qx[:, :, :-1] = packs.packed(1 - lx[:, 1:] / lx[:, :-1])
            step.years[:] = packs.packed(lived / lx)
        begin, moving = end.copy(), packs.packed(wanted[t])
        moving = _as_the_un_guards(moving, begin) if un_guards else moving
        if early.any():
            engine.add_migrants(begin, moving, early, step.migration)
        to_build = table_ages if table is None else table_ages[:0]
        boys, mothers = packs.padded(srb[t]).copy(), share[:, 0] * moving[:, 0]
        engine.advance(step, to_build, begin, boys, mothers, float(n), end)
        repair = np.where(end + (1 - share) * moving < 0, 5e-4, 0.0) if un_guards else None
        engine.add_migrants(end, moving, 1 - early, step.migration)
        if repair is not None:
            end += repair
            step.migration[:] += repair
        out["population"][t + 1] = packs.unpacked(end, size)
        for name in kept:
            out[name][t] = packs.unpacked(getattr(step, name), size)
    coords = {dim: array[dim] for array in inputs for dim in lanes if dim in array.coords}
    return _labelled(out, np.append(years, years[-1] + n), ages, table_ages, lanes, coords)


def _axes_of(name: str, abridged: bool) -> list[str]:
    if name in ("mortality", "deaths", "exposure"):
        return ["year", "sex", "abridged_age" if abridged else "age"]
    special = {"fertility": ["year", "age"], "births": ["year", "age"], "newborn": ["year", "sex"]}
    return special.get(name, ["year", "sex", "age"])


def _labelled(
    arrays: dict[str, Floats],
    years: Any,
    ages: Any,
    table_ages: Any,
    lanes: Mapping[Hashable, int],
    coords: dict[Hashable, Any],
) -> xr.Dataset:
    abridged = len(table_ages) > len(ages)
    coords = {**coords, "year": years, "sex": list(SEXES), "age": ages}
    units = {"mortality": "per person-year", "fertility": "per woman", "exposure": "person-years"}
    variables = {
        name: (
            [*_axes_of(name, abridged), *lanes],
            values.reshape(*values.shape[:-1], *lanes.values()),
            {"units": units.get(name, "persons")},
        )
        for name, values in arrays.items()
    }
    return xr.Dataset(variables, coords | ({"abridged_age": table_ages} if abridged else {}))


def _steps(result: xr.Dataset) -> tuple[dict[str, Floats], dict[Hashable, int], engine.Step, Any]:
    """A result's arrays in the engine's layout, its lanes, an empty step and the table's ages."""
    lanes = {dim: size for dim, size in result.population.sizes.items() if dim not in _AXES}
    abridged = "abridged_age" in result.dims
    arrays = {
        str(name): _lanes(array, _axes_of(str(name), abridged), lanes)
        for name, array in result.items()
    }
    table_ages = np.array(result.abridged_age if abridged else result.age, dtype=np.int64)
    step = engine.new_step(result.sizes["age"], len(table_ages), arrays["population"].shape[-1])
    return arrays, lanes, step, table_ages


def aggregate(result: xr.Dataset, groups: Mapping[int, Sequence[int]]) -> xr.Dataset:
    """Sum a result's locations into groups, whose rates are summed events over summed exposures."""
    member = np.array([np.isin(result.location, codes) for codes in groups.values()], dtype=float)
    summed = xr.apply_ufunc(
        lambda values: (values.reshape(-1, len(member.T)) @ member.T).reshape(
            *values.shape[:-1], -1
        ),
        result[_EVENTS],
        input_core_dims=[["location"]],
        output_core_dims=[["location"]],
        exclude_dims={"location"},
        keep_attrs=True,
    ).assign_coords(location=list(groups))
    arrays, lanes, step, table_ages = _steps(summed)
    arrays["mortality"] = np.full_like(arrays["deaths"], np.nan)
    arrays["fertility"] = np.full_like(arrays["births"], np.nan)
    for t in np.flatnonzero(~np.isnan(arrays["newborn"][:, 0, 0])):
        for name in ("deaths", "exposure", "births"):
            getattr(step, name)[:] = packs.packed(arrays[name][t])
        kernels.write_rates(step)
        for name in ("mortality", "fertility"):
            arrays[name][t] = packs.unpacked(getattr(step, name), arrays[name].shape[-1])
    coords = {dim: summed[dim] for dim in lanes if dim in summed.coords}
    return _labelled(arrays, summed.year, summed.age, table_ages, lanes, coords)


def indicators(result: xr.Dataset) -> xr.Dataset:
    """The UN's indicators of a result, by year; `wppkit.core.indicators.UNITS` lists them.

    The median age is the age that half the people have not reached; the UN's software reports one
    year less. The both-sexes table weights the two rules for a0, where that software uses the male.
    """
    arrays, lanes, step, table_ages = _steps(result)
    n, first_flow = int(result.age[1] - result.age[0]), len(kernels.STOCKS)
    size, exposure = arrays["population"].shape[-1], np.empty(len(step.qx) * packs.WIDTH)
    out = np.full((result.sizes["year"], len(kernels.UNITS), len(exposure)), np.nan)
    for t, row in enumerate(out):
        kernels.write_stocks(packs.packed(arrays["population"][t]), n, row[:first_flow])
        if not np.isnan(arrays["newborn"][t, 0, 0]):
            for name in ("mortality", "fertility", "deaths", "exposure", "births", "newborn"):
                getattr(step, name)[:] = packs.packed(arrays[name][t])
            kernels.write_vitals(step, table_ages, n, row[first_flow:], exposure)
            migrants = packs.padded(arrays["migration"][t].sum(axis=(0, 1)))
            kernels.write_growth(row[0], migrants, exposure, n, row[first_flow:])
    variables = {
        name: (["year", *lanes], out[:, k, :size].reshape(-1, *lanes.values()), {"units": units})
        for k, (name, units) in enumerate(kernels.UNITS.items())
    }
    return xr.Dataset(variables, {d: result[d] for d in ["year", *lanes] if d in result.coords})
