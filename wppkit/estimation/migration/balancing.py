"""Bringing the world's estimated net migration to zero in every year (report, I.E)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wppkit.core.migration import balance
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.rates import VitalRates

_LASTING = 5.0  # years: the standard deviation of the window in which an excess counts as lasting
_ROUNDS = 3  # more births become more mothers, so each round leaves a little for the next
_MOST = 2.0  # standard errors by which births may give way


class Balanced(NamedTuple):
    """``population`` (country, year + 1, sex, age), then by (country, year) the ``net`` migrants
    and the ``correction`` that they include."""

    population: Floats
    net: Floats
    correction: Floats


def balance_world(
    base: Floats, first_year: int, migration: Floats, rates: Sequence[VitalRates], variances: Floats
) -> Balanced:
    """Project every country again, with migration corrected so that each year sums to zero.

    The correction is the least-squares one: a country takes a share of the world's excess in
    proportion to its error variance, spread over sex and age like its population. It is applied
    year by year, after emigration has been limited to the people present, so the sum is exact.

    Args:
        base: Persons (country, sex, age) on 1 January of ``first_year``.
        first_year: See ``base``.
        migration: Net migrants (country, year, sex, age) at the end of each year.
        rates: Each country's fertility and mortality.
        variances: (country, year), in any unit. Zero leaves a country's migration as it is.
    """
    if not ((variances >= 0).all() and (variances.sum(axis=0) > 0).all()):
        raise InputError("Balancing needs variances of zero or more, one above zero in each year.")
    population = np.empty((len(base), migration.shape[1] + 1, *base.shape[1:]))
    population[:, 0] = base
    balanced, correction = np.empty((2, *variances.shape))
    for i in range(migration.shape[1]):
        stocks = zip(rates, population[:, i], strict=True)
        survivors = np.array([own.advance(stock, first_year + i)[0] for own, stock in stocks])
        present = np.maximum(survivors + migration[:, i], 0)
        totals = present.sum(axis=(1, 2))
        net = totals - survivors.sum(axis=(1, 2))
        balanced[:, i] = balance(net, variances[:, i])
        correction[:, i] = balanced[:, i] - net
        if (totals + correction[:, i] <= 0).any():
            raise InputError(
                f"The world's excess of {net.sum():,.0f} migrants in {first_year + i} would empty "
                "a country. Spread the variances over more countries."
            )
        population[:, i + 1] = present * (1 + correction[:, i] / totals)[:, None, None]
    return Balanced(population, balanced, correction)


def _meeting(
    base: Floats, migration: Floats, rates: VitalRates, totals: Floats
) -> tuple[Floats, Floats]:
    """One country's `migration` changed so as to end each year at its total, and its births."""
    stock, changed, births = base, np.empty_like(migration), np.empty(len(totals))
    for i, year in enumerate(rates.years):
        survivors, born = rates.advance(stock, year)
        present = np.maximum(survivors + migration[i], 0)
        stock = present * totals[i] / present.sum()
        changed[i], births[i] = stock - survivors, born.sum()
    return changed, births


def balance_estimates(
    population: Floats,
    migration: Floats,
    rates: Sequence[VitalRates],
    variances: Floats,
    *,
    of_births: Floats,
    of_uncounted: Floats,
) -> tuple[Balanced, list[VitalRates]]:
    """Balance a world whose migration is a residual, and still meet its censuses.

    An excess that lasts for decades cannot be an error of the counts, which would cancel from one
    interval to the next. It is shared, by least squares, between the births that the residuals
    rest on and the migration that no later count fixes. What comes and goes within a few years is
    an error of timing, and is left to `balance_world`. Also returns the rates with those births.

    Args:
        population: Persons (country, year + 1, sex, age).
        migration: Net migrants (country, year, sex, age).
        rates: Each country's, for those years.
        variances: Of each year's net migration (country, year), in persons squared.
        of_births: Likewise of the births, and zero where migration is no residual.
        of_uncounted: Likewise of migration after the last count, and zero before it.
    """
    base, totals = population[:, 0], population[:, 1:].sum(axis=(2, 3))
    before, factors = migration.sum(axis=(2, 3)), np.ones_like(variances)
    weights = (of_births + of_uncounted).sum(axis=0)
    for remaining in reversed(range(_ROUNDS + 1)):
        changed = [
            replace(own, fertility=own.fertility * factor[:, None])
            for own, factor in zip(rates, factors, strict=True)
        ]
        moved, births = map(
            np.array, zip(*map(_meeting, base, migration, changed, totals), strict=True)
        )
        if remaining:
            lasting = gaussian_filter1d(moved.sum(axis=(0, 2, 3)), _LASTING)
            pull = lasting / np.where(weights > 0, weights, np.inf)
            most = np.exp(_MOST * np.sqrt(of_births) / births)
            factors = (factors * (1 + pull * of_births / births)).clip(1 / most, most)
            totals = totals - (pull * of_uncounted).cumsum(axis=1)
    found = balance_world(base, rates[0].years[0], moved, changed, variances)
    return found._replace(correction=found.net - before), changed
