"""Bringing the world's estimated net migration to zero in every year (report, I.E)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wppkit.core.migration import balance
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.rates import VitalRates

_RESCALINGS = 3  # a projection is proportional to its inputs, so each leaves little for the next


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


def balance_to_end(
    population: Floats, first_year: int, migration: Floats, rates: Sequence[VitalRates], sd: Floats
) -> Balanced:
    """`balance_world`, with each country scaled so that it still ends at its own last total.

    An excess of one sign year after year is a bias that countries share, such as censuses that
    miss ever fewer people. Their errors are then not independent, so each takes a share in
    proportion to its standard error `sd` (country, year). The recent counts are the better ones,
    so it is the early `population` (country, year + 1, sex, age) that gives way.
    """
    end, scale = population[:, -1].sum(axis=(1, 2)), np.ones((len(population), 1, 1, 1))
    for _ in range(_RESCALINGS):
        start = (scale * population[:, :1])[:, 0]
        found = balance_world(start, first_year, scale * migration, rates, sd)
        scale[:, 0, 0, 0] *= end / found.population[:, -1].sum(axis=(1, 2))
    return found
