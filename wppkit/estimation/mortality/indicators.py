"""Summary indicators of a schedule of death rates, and matching a schedule to them.

An indicator is named for the age at which it starts and its length: `q15_45` is 45q15.
"""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core import life_tables
from wppkit.core.pclm import abridged_to_single
from wppkit.core.types import Floats, abridged_ages
from wppkit.errors import InputError

SPANS = {"q0_1": (0, 1), "q0_5": (0, 5), "q15_35": (15, 50), "q15_45": (15, 60), "q60_15": (60, 75)}
ABRIDGED = abridged_ages()


def indicator(
    name: str,
    mx: ArrayLike,
    sex: str,
    ages: ArrayLike | None = None,
    ax_rule: life_tables.AxRule = "greville",
) -> Floats:
    """Life expectancy ("e0") or a probability of dying (a key of `SPANS`) of rates (..., age)."""
    return _read(name, life_tables.columns(mx, sex, ages, ax_rule=ax_rule), ages)


def _read(name: str, table: life_tables.Columns, ages: ArrayLike | None) -> Floats:
    if name == "e0":
        return table.ex[..., 0]
    if name not in SPANS:
        raise InputError(f"Unknown indicator {name!r}: choose from e0, {', '.join(SPANS)}.")
    return 1 - np.prod(1 - table.qx[..., _rows(table.qx, ages, *SPANS[name])], axis=-1)


def summarise(mx: xr.DataArray) -> xr.Dataset:
    """Every indicator of rates with dimensions `sex` and `age` among others."""
    ordered = mx.transpose("sex", ..., "age")
    template = ordered.isel(age=0, drop=True)
    by_sex = zip(ordered.to_numpy(), ordered["sex"].to_numpy().tolist(), strict=True)
    tables = [life_tables.columns(rates, sex, mx["age"]) for rates, sex in by_sex]
    return xr.Dataset(
        {
            name: template.copy(data=[_read(name, table, mx["age"]) for table in tables])
            for name in (*SPANS, "e0")
        }
    )


def scale_to_probability(
    mx: ArrayLike, sex: str, start: int, end: int, target: ArrayLike, ages: ArrayLike | None = None
) -> Floats:
    """Multiply the rates (..., age) from `start` up to `end` so that `target` die in between."""
    rates = np.array(mx, dtype=float)
    wanted = -np.log1p(-checked_probability(target, f"of dying from age {start} to {end}"))
    rows = _rows(rates, ages, start, end)
    if np.any(rates[..., rows].sum(axis=-1) == 0):
        raise InputError(f"All rates from age {start} to {end} are zero, and cannot be scaled.")
    for _ in range(30):
        qx = life_tables.columns(rates, sex, ages).qx[..., rows]
        factor = wanted / -np.log1p(-qx).sum(axis=-1)
        rates[..., rows] *= factor[..., None]
        if np.abs(factor - 1).max() < 1e-12:
            break
    return rates


def match_under_five(
    mx: ArrayLike,
    sex: str,
    q0_5: ArrayLike,
    q0_1: ArrayLike | None = None,
    ages: ArrayLike | None = None,
) -> Floats:
    """Step a: scale the rates (..., age) at age 0 and at 1-4 to given 1q0 and 5q0.

    Without `q0_1`, one factor serves all ages under five.
    """
    if q0_1 is None:
        return scale_to_probability(mx, sex, 0, 5, q0_5, ages)
    rates = scale_to_probability(mx, sex, 0, 1, q0_1, ages)
    return scale_to_probability(rates, sex, 1, 5, child_probability(q0_1, q0_5), ages)


def child_probability(q0_1: ArrayLike, q0_5: ArrayLike) -> Floats:
    """4q1, from infant and under-five mortality."""
    infant, under_five = np.broadcast_arrays(
        checked_probability(q0_1, "1q0"), checked_probability(q0_5, "5q0")
    )
    for wrong in np.flatnonzero(infant >= under_five):
        raise InputError(
            f"1q0 ({infant.flat[wrong]:.4g}) must be below 5q0 ({under_five.flat[wrong]:.4g})."
        )
    return 1 - (1 - under_five) / (1 - infant)


def checked_probability(values: ArrayLike, name: str) -> Floats:
    """The values as an array, if all lie strictly between 0 and 1."""
    array = np.asarray(values, dtype=float)
    for wrong in np.flatnonzero(~((array > 0) & (array < 1))):
        raise InputError(
            f"The probability {name} is {array.flat[wrong]:g}: it must be above 0 and below 1 "
            "(not per 1,000)."
        )
    return array


def abridge(mx: ArrayLike, sex: str, ages: ArrayLike = ABRIDGED) -> Floats:
    """Single-age rates (..., age) as the life table's rates in the groups that start at `ages`."""
    rates = np.asarray(mx, dtype=float)
    return life_tables.abridge(rates, sex, np.arange(rates.shape[-1]), np.asarray(ages))


def graduate(mx: ArrayLike, sex: str, smoothing: float | None = 1e5) -> Floats:
    """Step d: abridged rates (..., age), the last open, at single ages to 130+.

    With `smoothing=None` each table searches for its own penalty, which takes ten times as long.
    It matters only at life expectancies near 100, where the counts of child deaths are small.
    """
    rates = np.asarray(mx, dtype=float)
    ages = ABRIDGED[: rates.shape[-1]]
    return np.apply_along_axis(abridged_to_single, -1, rates, ages, sex, smoothing)


def _rows(rates: Floats, ages: ArrayLike | None, start: int, end: int) -> np.ndarray:
    bounds = np.arange(rates.shape[-1]) if ages is None else np.asarray(ages)
    if end not in bounds:
        raise InputError(
            f"The rates are open from age {bounds[-1]}; closed ages to {end} are needed."
        )
    return (bounds >= start) & (bounds < end)
