"""Carry death rates and populations past the last age that was recorded."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.graduation import monotone
from wppkit.core.types import LAST_AGE, Floats, Ints
from wppkit.errors import InputError, suggestion


def _gompertz(u: Floats, a: float, b: float) -> Floats:
    return a * np.exp(b * u)


def _beard(u: Floats, a: float, b: float, k: float) -> Floats:
    g = _gompertz(u, a, b)
    return g / (1 + k * g)


def _gamma_gompertz(u: Floats, a: float, b: float, variance: float) -> Floats:
    g = _gompertz(u, a, b)
    return g / (1 + variance / b * (g - a))


LAWS: dict[str, Callable[..., Floats]] = {
    "gompertz": _gompertz,
    "makeham": lambda u, a, b, c: _gompertz(u, a, b) + c,
    "kannisto": lambda u, a, b: _beard(u, a, b, 1.0),
    "kannisto_makeham": lambda u, a, b, c: _beard(u, a, b, 1.0) + c,
    "beard": _beard,
    "gamma_gompertz": _gamma_gompertz,
}
"""Death rate as a function of u = age - first fitting age + 1, and of positive parameters."""


@dataclass(frozen=True)
class FittedLaw:
    """A law of mortality fitted to some ages; call it with ages to get rates."""

    law: str
    first_age: int
    parameters: tuple[float, ...]
    loss: float
    converged: bool

    def __call__(self, ages: ArrayLike) -> Floats:
        return LAWS[self.law](np.asarray(ages) - self.first_age + 1.0, *self.parameters)


def fit_law(mx: ArrayLike, ages: ArrayLike, law: str = "kannisto") -> FittedLaw:
    """Fit a law to the positive rates among `mx`, by least squares on their logarithms."""
    from scipy.optimize import least_squares

    if law not in LAWS:
        raise InputError(f"Unknown law {law!r}.{suggestion(law, LAWS)} Laws: {', '.join(LAWS)}.")
    rates, bounds = np.asarray(mx, dtype=float), np.asarray(ages)
    usable = np.isfinite(rates) & (rates > 0)
    count = LAWS[law].__code__.co_argcount - 1
    if usable.sum() < count:
        raise InputError(
            f"The {law} law needs positive death rates at {count} ages or more; "
            f"the fitting ages have {usable.sum()}."
        )
    u, observed = bounds[usable] - bounds[0] + 1.0, np.log(rates[usable])
    slope, level = np.polyfit(u, observed, 1)
    start = np.array([level, np.log(max(slope, 0.01)), level - 2])[:count]
    fit = least_squares(
        lambda logs: np.log(LAWS[law](u, *np.exp(logs))) - observed,
        np.clip(start, -29, 0.9),
        bounds=(-30, [5, 1, 5][:count]),
    )
    return FittedLaw(law, int(bounds[0]), tuple(np.exp(fit.x)), 2 * fit.cost, bool(fit.success))


def _extended_ages(ages: Ints, last_age: int) -> Ints:
    width = 1 if ages[-1] - ages[-2] == 1 else 5
    return np.concatenate([ages[:-1], np.arange(ages[-1], last_age + 1, width)])


def extend_by_law(
    mx: ArrayLike, ages: ArrayLike, law: str | None = None, last_age: int = LAST_AGE
) -> tuple[Floats, Ints]:
    """Replace the open rate of one schedule by a fitted law up to `last_age`: (rates, ages).

    As in the UN's estimates, the law is Kannisto's if the open age is 90 or more and Makeham's
    otherwise, fitted from 60, or over the last 20 years where the closed ages end before 85.
    """
    rates, bounds = np.asarray(mx, dtype=float), np.asarray(ages)
    closed = bounds[:-1]
    fitting = closed >= (60 if closed[-1] >= 85 else closed[-1] - 20)
    law = law or ("kannisto" if bounds[-1] >= 90 else "makeham")
    fitted = fit_law(rates[:-1][fitting], closed[fitting], law)
    if not fitted.converged:
        fitted = fit_law(rates[:-1][fitting], closed[fitting], "gompertz")
    new_ages = _extended_ages(bounds, last_age)
    return np.concatenate([rates[:-1], fitted(new_ages[len(closed) :])]), new_ages


def kannisto_line(mx: Floats, ages: Ints, coherent: bool = False) -> Callable[[Ints], Floats]:
    """The least-squares line through the logits of rates (..., age), as rates by any ages.

    If `coherent`, the sexes (..., sex, age) share one slope.
    """
    m = np.clip(mx, 1e-8, 0.999)  # the logit needs rates inside (0, 1)
    logit, x = np.log(m / (1 - m)), ages - ages.mean()
    level, slope = logit.mean(axis=-1, keepdims=True), (logit @ x / (x @ x))[..., None]
    if coherent:
        slope = slope.mean(axis=-2, keepdims=True)
    return lambda at: 1 / (1 + np.exp(-(level + slope * (at - ages.mean()))))


def _extend_by_line(
    mx: ArrayLike, ages: ArrayLike, fit_from: int, last_age: int, coherent: bool
) -> tuple[Floats, Ints]:
    rates, bounds = np.asarray(mx, dtype=float), np.asarray(ages)
    (fitting,) = np.nonzero(bounds[:-1] >= fit_from)
    if len(fitting) < 2:
        raise InputError(
            f"Extending death rates needs two closed ages from {fit_from}, "
            f"but the open age is {bounds[-1]}."
        )
    line = kannisto_line(rates[..., fitting], bounds[fitting], coherent)
    new_ages = _extended_ages(bounds, last_age)
    return np.concatenate([rates[..., :-1], line(new_ages[len(bounds) - 1 :])], axis=-1), new_ages


def kannisto(
    mx: ArrayLike, ages: ArrayLike, fit_from: int = 80, last_age: int = LAST_AGE
) -> tuple[Floats, Ints]:
    """Extend rates (..., age) by a least-squares line through their logits: (rates, ages).

    The line is fitted from `fit_from` to the last closed age, and replaces the open rate.
    """
    return _extend_by_line(mx, ages, fit_from, last_age, coherent=False)


def coherent_kannisto(
    mx: ArrayLike, ages: ArrayLike, fit_from: int = 80, last_age: int = LAST_AGE
) -> tuple[Floats, Ints]:
    """`kannisto` for rates (..., sex, age), with one slope for both sexes so that none crosses."""
    return _extend_by_line(mx, ages, fit_from, last_age, coherent=True)


def _stable_population(Lx: Floats, growth: float) -> Floats:
    """The stable population of a single-age life table, whose last Lx is the open T."""
    last = len(Lx) - 1
    stable = Lx * np.exp(-growth * (np.arange(last + 1) + 0.5))
    above, before = Lx[-1], Lx[-2]
    denominator = max((above + before) * np.exp(growth) - above, 1e-3 * before, 1e-300)
    stable[-1] = above * before * np.exp(-growth * (last - 1)) / denominator
    return stable


def extend_open_group(
    population: ArrayLike,
    ages: ArrayLike,
    Lx: ArrayLike,
    life_table_ages: ArrayLike,
    redistribute_from: int | None = None,
    growth: float | None = None,
) -> tuple[Floats, Ints, float]:
    """Spread the oldest people over the life table's ages as a stable population would (OPAG).

    The growth rate, unless given, is the one in [-0.02, 0.05] that best fits the two decades of age
    below the open group. Everyone from `redistribute_from` (default: the open age) is shared out.

    Returns:
        The counts, their ages (in the width of the input's last closed group), and the growth rate.
    """
    from scipy.optimize import minimize_scalar

    counts, bounds = np.asarray(population, dtype=float), np.asarray(ages)
    lived, table_ages = np.asarray(Lx, dtype=float), np.asarray(life_table_ages)
    open_age = int(bounds[-1])
    if open_age < 20 or table_ages[-1] < open_age:
        raise InputError(
            f"The open age, {open_age}, must lie between 20 and the life table's, {table_ages[-1]}."
        )
    if len(table_ages) <= table_ages[-1]:
        lived = monotone(lived, table_ages)
    if growth is None:
        edges = [open_age - 20, open_age - 10, open_age]
        decades = np.add.reduceat(counts, np.searchsorted(bounds, edges))[:2]
        observed = decades[0] / decades.sum() if decades.sum() > 0 else 1.0

        def misfit(rate: float) -> float:
            stable = np.add.reduceat(_stable_population(lived, rate), edges)[:2]
            return abs(stable[0] / stable.sum() - observed)

        growth = float(minimize_scalar(misfit, bounds=(-0.02, 0.05), options={"xatol": 1e-7}).x)
    start = open_age if redistribute_from is None else redistribute_from
    new_ages = _extended_ages(bounds, int(table_ages[-1]))
    shares = np.add.reduceat(_stable_population(lived, growth), new_ages[new_ages >= start])
    if shares.sum() <= 0:  # nobody survives this far in the life table
        shares[0] = 1.0
    spread = counts[bounds >= start].sum() * shares / shares.sum()
    return np.concatenate([counts[bounds < start], spread]), new_ages, growth
