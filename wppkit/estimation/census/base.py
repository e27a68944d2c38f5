"""Moving a census to a 1 January, and the base population (report, I.D.3)."""

import math

import numpy as np

from wppkit.core.graduation import regroup
from wppkit.core.old_age import extend_open_group
from wppkit.core.types import LAST_AGE, Floats
from wppkit.errors import InputError
from wppkit.estimation.census.protocol import AdjustedCensus, children_from_rates
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.census.series import UnusableCensusError
from wppkit.estimation.rates import VitalRates

_AGES = np.arange(LAST_AGE + 1)


def _revive(survivors: Floats, ratios: Floats) -> Floats:
    """Cohorts (sex, age 0..129) before surviving at ``ratios``, with the top age left empty."""
    before = np.divide(survivors, ratios, out=np.zeros_like(survivors), where=ratios > 0)
    return np.pad(before, ((0, 0), (0, 1)))


def _to_last_age(counts: Floats, lived: Floats) -> Floats:
    """Spread the open group to 130+ like the life table's own population."""
    open_age = counts.shape[1] - 1
    tail = lived[:, open_age:] + np.finfo(float).tiny
    return np.hstack([counts[:, :-1], counts[:, -1:] * tail / tail.sum(axis=1, keepdims=True)])


def to_first_january(counts: Floats, date: float, rates: VitalRates) -> Floats:
    """The population (sex, age 0..130) on the 1 January before a count, ignoring migration.

    A fraction f into the year, the cohort aged x on 1 January is between the exact ages x + f and
    x + 1 + f. It is read off a monotone curve through the numbers older than each age, and revived
    by that fraction of its year's survival. Infants born since drop out.
    """
    from scipy.interpolate import PchipInterpolator

    row = rates.row(math.floor(date))
    fraction = date % 1
    persons = _to_last_age(counts, rates.person_years[row])
    if fraction == 0:
        return persons
    older = np.pad(persons[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
    curve = PchipInterpolator(np.arange(LAST_AGE + 2), older, axis=1)
    cohorts = np.maximum(-np.diff(curve(_AGES + fraction)), 0)
    return _revive(cohorts, rates.survival[row, :, 1:] ** fraction)


def back_project(population: Floats, year: int, to_year: int, rates: VitalRates) -> Floats:
    """Undo the projection from 1 January ``to_year`` to ``year``: P(x) = P'(x + 1) / S(x + 1).

    There is no migration. The UN's code divides by S(x), which is one age too young.
    """
    for step in range(year - 1, to_year - 1, -1):
        population = _revive(population[:, 1:], rates.survival[rates.row(step), :, 1:])
    return population


def base_population(
    census: AdjustedCensus, rates: VitalRates, rules: CensusRules, *, rebuild_children: bool = False
) -> Floats:
    """The population (sex, age 0..130) on 1 January of the rates' first year, from one census.

    An earlier census is projected forward at the first year's rates. A later one is projected
    back, after its oldest ages are replaced by a stable population: dividing exaggerated ages by
    small survival ratios would fill the base with people who never lived.

    Args:
        census: The adjusted census.
        rates: The country's rates.
        rules: Limits how far back a census may be taken.
        rebuild_children: Replace ages 0-9 by those that the base's women imply.
    """
    date, base_year, counts = census.census.date, int(rates.years[0]), census.final
    year = math.floor(date)
    if date > base_year + rules.years_of_back_projection:
        raise UnusableCensusError(
            f"{census.census.name}: more than {rules.years_of_back_projection:g} years after "
            f"{base_year} is too late for a back-projection. Give a base population instead."
        )
    if year > base_year:
        join = census.redistributed_from
        start = min(join, max(rules.earliest_redistribution, join - (year - base_year) - 10))
        ages, lived = _AGES[: join + 1], rates.person_years[rates.row(year)]
        closed = regroup(counts, _AGES[: counts.shape[1]], ages)
        counts = np.array(
            [extend_open_group(closed[sex], ages, lived[sex], _AGES, start)[0] for sex in range(2)]
        )
    population = back_project(to_first_january(counts, date, rates), year, base_year, rates)
    for step in range(year, base_year):
        population = rates.advance(population, step)[0]
    if not np.isfinite(population).all():
        raise InputError(f"{census.census.name}: the death rates leave nobody to project back.")
    if rebuild_children:
        population[:, :10] = children_from_rates(population, rates, base_year)[:, :10]
    return population
