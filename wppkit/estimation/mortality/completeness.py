"""Completeness of adult death registration from two censuses (section I.C.1, step b).

The death-distribution methods assume a population closed to migration, and the same
completeness at every adult age. All counts are of one sex, in the groups 0-4, 5-9, ... with the
last one open.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wppkit.core.types import Floats
from wppkit.errors import InputError


@dataclass(frozen=True)
class Completeness:
    """The result of a death-distribution method."""

    completeness: float
    """Registered deaths as a share of true deaths."""
    relative_coverage: float
    """Coverage of the first census over that of the second; 1 where the method assumes so."""
    ages: tuple[int, int]
    """The first and last age whose points were used."""
    points: pd.DataFrame
    """The method's diagnostic series, by age."""


def growth_balance(
    first: ArrayLike,
    second: ArrayLike,
    deaths: ArrayLike,
    interval: float,
    ages: tuple[int, int] | None = None,
) -> Completeness:
    """Generalized growth balance (Hill 1987).

    Above every age, the entry rate less the growth rate is the true death rate. Against the
    registered death rate it forms a line of slope 1 / completeness. `deaths` are a year's, and
    `interval` is in years. Without `ages`, the straightest run of at least eight points within
    ages 15 to 75 is used.
    """
    before, after, registered = _checked(first, second, deaths, interval)
    above_before, above_after, deaths_above = (
        np.cumsum(counts[::-1])[::-1][1:] for counts in (before, after, registered)
    )
    person_years = np.sqrt(above_before * above_after)
    growth = np.log(above_after / above_before) / interval
    points = pd.DataFrame(
        {
            "registered": deaths_above / person_years,
            "implied": _birthdays(before, after) / person_years - growth,
        },
        index=pd.Index(5 * np.arange(1, len(before)), name="age"),
    )
    if ages is None:
        ages = min(_runs(points), key=lambda run: _line(_within(points, run))[2])
    slope, intercept, _ = _line(_within(points, ages))
    points["fitted"] = intercept + slope * points["registered"]
    return Completeness(1 / slope, float(np.exp(interval * intercept)), ages, points)


def extinct_generations(
    first: ArrayLike,
    second: ArrayLike,
    deaths: ArrayLike,
    interval: float,
    open_life_expectancy: float,
    ages: tuple[int, int] = (15, 60),
    relative_coverage: float = 1.0,
) -> Completeness:
    """Synthetic extinct generations (Bennett and Horiuchi 1981).

    The people who reach an age are the deaths above it, inflated for growth. Completeness is
    that number over the censuses' own, averaged over `ages`. `open_life_expectancy` is the years
    left to live at the start of the open group.
    """
    before, after, registered = _checked(first, second, deaths, interval)
    if not open_life_expectancy > 0:
        raise InputError(f"Life expectancy in the open group is {open_life_expectancy}, not > 0.")
    before = before / relative_coverage
    growth = np.log(after / before) / interval
    reaching = np.empty(len(before))
    open_growth = growth[-1] * open_life_expectancy
    reaching[-1] = registered[-1] * (np.exp(open_growth) - open_growth**2 / 6)
    for group in range(len(before) - 2, -1, -1):
        survivors = reaching[group + 1] * np.exp(5 * growth[group])
        reaching[group] = survivors + registered[group] * np.exp(2.5 * growth[group])
    # The open group is wider than five years, so it gives no count of birthdays.
    points = pd.DataFrame(
        {"completeness": (reaching[1:] / _birthdays(before, after))[:-1]},
        index=pd.Index(5 * np.arange(1, len(before) - 1), name="age"),
    )
    level = float(_within(points, ages)["completeness"].mean())
    return Completeness(level, relative_coverage, ages, points)


def hybrid(
    first: ArrayLike,
    second: ArrayLike,
    deaths: ArrayLike,
    interval: float,
    open_life_expectancy: float,
    ages: tuple[int, int] = (15, 60),
) -> Completeness:
    """Extinct generations, after the growth balance has put both censuses on one coverage."""
    coverage = growth_balance(first, second, deaths, interval, ages).relative_coverage
    return extinct_generations(
        first, second, deaths, interval, open_life_expectancy, ages, coverage
    )


def _birthdays(before: Floats, after: Floats) -> Floats:
    """People a year who reach ages 5, 10, ..."""
    return np.sqrt(before[:-1] * after[1:]) / 5


def _line(points: pd.DataFrame) -> tuple[float, float, float]:
    """Slope, intercept and residual of the line that treats both axes alike."""
    x, y = points["registered"].to_numpy(), points["implied"].to_numpy()
    slope = y.std() / x.std()
    intercept = y.mean() - slope * x.mean()
    return float(slope), float(intercept), float(np.sqrt(np.mean((y - intercept - slope * x) ** 2)))


def _runs(points: pd.DataFrame) -> list[tuple[int, int]]:
    last = min(75, int(points.index[-2]))
    if last < 50:
        raise InputError(
            f"The open group starts at {points.index[-1]}: choosing the ages needs groups up to "
            "50-54. Give the ages to fit."
        )
    return [(low, high) for low in range(15, last, 5) for high in range(low + 35, last + 1, 5)]


def _within(points: pd.DataFrame, ages: tuple[int, int]) -> pd.DataFrame:
    chosen = points.loc[ages[0] : ages[1]]
    if len(chosen) < 3:
        raise InputError(
            f"Ages {ages[0]} to {ages[1]} hold {len(chosen)} of the points, which run from "
            f"{points.index[0]} to {points.index[-1]}. At least three are needed."
        )
    return chosen


def _checked(
    first: ArrayLike, second: ArrayLike, deaths: ArrayLike, interval: float
) -> tuple[Floats, Floats, Floats]:
    before, after, registered = (np.asarray(x, dtype=float) for x in (first, second, deaths))
    if not (before.shape == after.shape == registered.shape and before.ndim == 1):
        raise InputError(
            "Both censuses and the deaths need the same five-year groups; their shapes are "
            f"{before.shape}, {after.shape} and {registered.shape}."
        )
    if len(before) < 5:
        raise InputError(f"{len(before)} age groups are too few: at least five are needed.")
    if not interval > 0:
        raise InputError(f"The censuses are {interval} years apart: give the earlier one first.")
    for name, counts, valid in (
        ("first census", before, before > 0),
        ("second census", after, after > 0),
        ("deaths", registered, registered >= 0),
    ):
        for group in np.flatnonzero(~(valid & np.isfinite(counts))):
            raise InputError(f"The count at age {5 * group} in the {name} is {counts[group]}.")
    if registered[3:].sum() == 0:
        raise InputError("No adult deaths are registered, so their completeness has no estimate.")
    return before, after, registered
