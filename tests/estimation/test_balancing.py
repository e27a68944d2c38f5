"""Balancing a world whose true migration is known."""

import numpy as np
from numpy.testing import assert_allclose

from wppkit.estimation.migration.balancing import balance_estimates
from wppkit.estimation.rates import VitalRates

YEARS, AGES = np.arange(1960, 2010), np.arange(131)


def rates(tfr):
    mortality = np.broadcast_to(np.minimum(0.002 + 5e-5 * np.exp(0.09 * AGES), 1), (50, 2, 131))
    fertility = np.tile(tfr / 20 * ((AGES >= 20) & (AGES < 40)), (50, 1))
    return VitalRates(YEARS, mortality.copy(), fertility, np.full(50, 1.05))


def closed_country(believed):
    """The population at 4 children a woman, and the residual that `believed` rates leave of it."""
    people, true = [np.tile(1e5 * np.exp(-0.04 * AGES) * (AGES < 90), (2, 1))], rates(4)
    for year in YEARS:
        people.append(true.advance(people[-1], year)[0])
    left = [believed.advance(stock, year)[0] for stock, year in zip(people, YEARS, strict=False)]
    totals = np.sum(people[1:], axis=(1, 2)) - np.sum(left, axis=(1, 2))
    shares = people[:-1] / np.sum(people[:-1], axis=(1, 2), keepdims=True)
    return np.array(people), totals[:, None, None] * shares


def balanced(of_births, of_uncounted):
    believed = [rates(3.7), rates(4)]
    people, moved = map(np.array, zip(*map(closed_country, believed), strict=True))
    parts = {"of_births": of_births, "of_uncounted": of_uncounted}
    parts = {name: np.outer(part, np.ones(50)) for name, part in parts.items()}
    found, changed = balance_estimates(people, moved, believed, np.ones((2, 50)), **parts)
    assert_allclose(found.net.sum(axis=0), 0, atol=1e-6)
    assert_allclose(found.net - found.correction, moved.sum(axis=(2, 3)), atol=1e-6)
    tfr = np.array([one.fertility.sum(axis=1) for one in changed])
    return tfr, found.population.sum(axis=(2, 3)) / people.sum(axis=(2, 3))


def test_missing_births_that_passed_for_migrants_are_found_and_the_censuses_still_met():
    tfr, moved = balanced([1e12, 0], [0, 0])
    assert_allclose(tfr, 4, atol=0.05)
    assert_allclose(moved, 1, atol=0.002)


def test_births_that_are_well_known_do_not_give_way():
    assert_allclose(balanced([100, 0], [0, 0])[0][0], 3.7, atol=0.01)


def test_without_a_count_to_meet_it_is_the_population_that_gives_way():
    tfr, moved = balanced([0, 0], [1, 0])
    assert_allclose(tfr[:, 0], [3.7, 4])
    assert moved[0, -1] < 0.92
    assert_allclose(moved[1], 1, atol=0.01)
