"""TOPALS: a standard schedule bent by a few offsets to fit sparse deaths (I.C.1, step h)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.mortality import _poisson

KNOTS = (0, 1, 10, 20, 40, 70, 99)


@dataclass(frozen=True)
class Topals:
    """A fitted TOPALS schedule."""

    mx: pd.Series
    """Deaths per person-year at every single age of the standard."""
    offsets: pd.DataFrame
    """By knot, the log ratio to the standard (`offset`) and its `standard_error`."""


def topals(
    deaths: ArrayLike,
    exposure: ArrayLike,
    standard: ArrayLike,
    *,
    ages: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    knots: Sequence[int] = KNOTS,
    shrinkage: float = 0.0,
) -> Topals:
    """Fit de Beer's (2012) model, ln m = ln standard + a broken line, by Poisson likelihood.

    `standard` holds rates at single ages from 0. The counts are for the groups that start at
    `ages` (default 0, 1, 2, ...) and span `widths` years (default 1); they need not cover every
    age. Squared differences between neighbouring offsets are penalised. `shrinkage` also
    penalises their squares, which lets a table with no deaths at all be fitted.
    """
    standard = np.asarray(standard, dtype=float)
    if not np.all(np.isfinite(standard) & (standard > 0)):
        raise InputError("The standard schedule needs a positive death rate at every age.")
    deaths, exposure, means = _grouped(deaths, exposure, ages, widths, len(standard))
    if deaths.sum() == 0 and shrinkage == 0:
        raise InputError("There are no deaths to fit: pool several years, or set `shrinkage`.")
    single = np.arange(len(standard))
    basis = np.column_stack([np.interp(single, knots, unit) for unit in np.eye(len(knots))])
    penalty = 2 * (_poisson.difference_penalty(len(knots), 1) + shrinkage * np.eye(len(knots)))
    offsets, information = _poisson.fit(deaths, exposure, means, np.log(standard), basis, penalty)
    return Topals(
        pd.Series(standard * np.exp(basis @ offsets), pd.Index(single, name="age"), name="mx"),
        pd.DataFrame(
            {"offset": offsets, "standard_error": np.sqrt(np.diag(np.linalg.inv(information)))},
            pd.Index(knots, name="knot"),
        ),
    )


def smooth_standard(
    deaths: ArrayLike,
    exposure: ArrayLike,
    *,
    ages: ArrayLike | None = None,
    widths: ArrayLike | None = None,
    size: int = 100,
) -> Floats:
    """A smooth schedule at ages 0 to `size` - 1 from counts pooled over many years.

    It serves as a population's own standard. A penalised spline in the square root of age bends
    a generic curve (falling in childhood, exponential in old age), with age 0 left free. The
    generic curve matters only where deaths are very few.
    """
    from scipy.interpolate import BSpline

    deaths, exposure, means = _grouped(deaths, exposure, ages, widths, size)
    if deaths.sum() == 0:
        raise InputError("There are no deaths at any age, so no schedule can be fitted.")
    age = np.arange(size)
    generic = 2e-3 * np.exp(-0.6 * age) + 2e-4 + 3e-5 / (np.exp(-0.095 * age) + 3e-5)
    generic[0] = 0.015
    knots = np.sqrt(size) * np.arange(-3, 24) / 20
    spline = BSpline.design_matrix(np.sqrt(age), knots, 3).toarray()
    basis = np.column_stack([age == 0, spline])
    penalty = np.zeros((basis.shape[1],) * 2)
    penalty[0, 0] = 0.5
    penalty[1:, 1:] = sum(
        weight * _poisson.difference_penalty(spline.shape[1], order)
        for order, weight in ((1, 2.0), (2, 10.0))
    )
    coefficients, _ = _poisson.fit(deaths, exposure, means, np.log(generic), basis, penalty)
    return generic * np.exp(basis @ coefficients)


def _grouped(
    deaths: ArrayLike,
    exposure: ArrayLike,
    ages: ArrayLike | None,
    widths: ArrayLike | None,
    size: int,
) -> tuple[Floats, Floats, Floats]:
    """Checked counts, and the matrix that averages single ages into their groups."""
    deaths, exposure = np.asarray(deaths, dtype=float), np.asarray(exposure, dtype=float)
    starts = np.asarray(np.arange(deaths.size) if ages is None else ages, dtype=float)
    spans = np.asarray(np.ones(deaths.size) if widths is None else widths, dtype=float)
    if not (deaths.ndim == 1 and deaths.shape == exposure.shape == starts.shape == spans.shape):
        raise InputError("Deaths, exposures, ages and widths must be series of one length.")
    valid = np.isfinite(deaths + exposure) & (deaths >= 0) & (exposure >= 0)
    for group in np.flatnonzero(~valid | ((deaths > 0) & (exposure == 0))):
        raise InputError(
            f"Age {starts[group]:g} has {deaths[group]} deaths in {exposure[group]} person-years."
        )
    if starts.max() >= size:
        raise InputError(f"The counts reach age {starts.max():g}, the schedule only {size - 1}.")
    return deaths, exposure, _poisson.group_means(starts, spans, size)
