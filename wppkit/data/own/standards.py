"""Age patterns for a place that gives only totals: means of the starter's nearest countries."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.types import Floats
from wppkit.data import loading
from wppkit.data.revisions import starter

_NEAREST = 40


def _mean_of_nearest(levels: Floats, schedules: Floats, wanted: ArrayLike) -> Floats:
    """The nearest levels lie side by side once sorted, so their sum is a difference of two."""
    order = np.argsort(levels, kind="stable")
    running = np.cumsum(np.concatenate([0 * schedules[:1], schedules[order]]), axis=0)
    ranked = levels[order]
    first = np.searchsorted((ranked[:-_NEAREST] + ranked[_NEAREST:]) / 2, np.asarray(wanted))
    return np.asarray((running[first + _NEAREST] - running[first]) / _NEAREST)


@cache
def _life_tables() -> tuple[Floats, Floats]:
    data = loading.load("starter")
    e0 = ((data.history.e0_female + data.history.e0_male) / 2).dropna("year")
    rates = data.mortality.sel(year=e0.year).to_numpy()
    return e0.to_numpy().ravel(), np.log(rates).reshape(-1, *rates.shape[2:])


@cache
def _fertility_schedules() -> tuple[Floats, Floats]:
    rates = loading.load("starter").fertility.sel(year=[2000, 2010, 2020]).to_numpy()
    rates = rates.reshape(-1, rates.shape[-1])
    return rates.sum(axis=1), rates / rates.sum(axis=1, keepdims=True)


def mortality(e0: ArrayLike) -> Floats:
    """Death rates (..., sex, age to 130) typical of each life expectancy of both sexes."""
    return np.exp(_mean_of_nearest(*_life_tables(), e0))


@cache
def usual_mortality() -> Floats:
    """Death rates (sex, age to 130) typical of a life expectancy of 70."""
    return mortality(70.0)


def fertility_shares(tfr: ArrayLike) -> Floats:
    """Shares of fertility (..., age from 10 to 54) typical of each total fertility rate."""
    return _mean_of_nearest(*_fertility_schedules(), tfr)


def population(code: int) -> float | None:
    """A UN country's population in 2020; None if it rounds to nothing or is unknown."""
    return float(starter.latest_populations().get(code, 0)) or None
