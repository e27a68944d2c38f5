"""Balance the world's migration again, after a what-if has changed some of its countries.

Each set of the balancing (II.E.1, step 9) had no excess in the baseline. So it is enough to take
from its members the sum of the *changes* in their migration, in proportion to their people. Where
nothing changes, that is zero to the last bit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wppkit.core.types import Floats, Ints
from wppkit.projection.population.migration_ages import MOST_LEAVING
from wppkit.projection.population.world import rebalance
from wppkit.projection.what_if.response import Response, Singles

MOST_TAKEN_UP = 0.02
"""The most that a country takes up of others' changes, as a share of its people a year."""


def take_up(
    gap: Floats, people: Floats, free: NDArray[np.bool_], step: int
) -> tuple[Floats, Floats]:
    """The migrants (country, ...) that cancel a `gap` in the world's sum, and what was left over.

    The countries that are `free` share them by their `people`, up to MOST_TAKEN_UP. What is left
    over is shared by all, also by those whose migrants were given.
    """
    weights = people * free
    most = step * MOST_TAKEN_UP * (total := weights.sum(axis=0))
    taken = np.clip(gap, -most, most)
    left = gap - taken
    return -(taken / np.maximum(total, 1e-300) * weights + left / people.sum(axis=0) * people), left


class Record(NamedTuple):
    """What the projected countries' migration was made from, each (step, country, lane)."""

    unbalanced: Floats
    people: Floats  # at the end of the step, before migration


@dataclass(frozen=True, eq=False)
class Balances:
    """How a block of the baseline was balanced. Rows count the projected countries first.

    Attributes:
        step: The years in a step.
        sets: The rows of each set.
        excess: The migrants per person that each set gave up (step, set, lane).
        usual_rates: The rates (row, step) that a country keeps in all the sets but the last.
        others: The population and the net migrants a year (country, year, lane) of the countries
            that are not projected.
    """

    step: int
    sets: Sequence[Ints]
    excess: Floats
    usual_rates: Floats
    others: tuple[Singles, Singles]


class Rebalancing:
    """The `Balance` of one block of a what-if, or of its baseline if there is no `before`.

    Args:
        given: For each projected country, None or its net migrants in each step (step, lane), which
            are NaN where its rate decides. Given migrants are kept out of the balancing.
        before: The `record` of the same countries' baseline.
        response: That of the countries that are not projected.

    Attributes:
        net: The migrants that each projected country was handed (step, country, lane).
        cut: The given emigrants who were not there to leave.
        left_over: What `take_up` left over (step, lane).
    """

    def __init__(
        self,
        balances: Balances,
        given: Sequence[Floats | None],
        before: Record | None,
        response: Response,
    ) -> None:
        self._balances, self._given, self._before = balances, given, before
        self.response = response
        steps, lanes = len(balances.excess) - 1, balances.excess.shape[-1]
        self.net, self.cut, *recorded = (np.zeros((steps, len(given), lanes)) for _ in range(4))
        self.record, self.left_over = Record(*recorded), np.zeros((steps, lanes))
        self._own_sets = [rows[rows < len(given)] for rows in balances.sets]

    def __call__(self, time: int, net: Floats, people: Floats) -> Floats:
        real = np.s_[: len(self._given), : self.net.shape[-1]]
        net, people, excess = net[real], people[real], self._balances.excess[time]
        self.record.unbalanced[time], self.record.people[time] = net, people
        if self._before is None:
            rebalance(net, people, self._own_sets, excess)
        else:
            net[:] = self._changed(time, net, people, Record(*(v[time] for v in self._before)))
        self.net[time] = net
        return excess

    def _changed(self, time: int, unbalanced: Floats, people: Floats, before: Record) -> Floats:
        """The projected countries' net migrants. The others' further ones go to the response."""
        balances, count = self._balances, len(people)
        baseline, excess = before.unbalanced.copy(), balances.excess[time]
        rebalance(baseline, before.people, self._own_sets, excess)
        self.response.grow()
        after, migrants = balances.others[0][:, time + 1], balances.others[1][:, time]
        migrants = balances.step * migrants.astype(float)
        rates = migrants / np.maximum(others := after - migrants, 1e-30)
        for rows, taken in zip(balances.sets, excess, strict=True):
            rates[rows[rows >= count] - count] += taken

        gained = np.concatenate([people - before.people, self.response.people])
        everyone = np.concatenate([people, np.maximum(others + self.response.people, 0.0)])
        change = np.concatenate([unbalanced - before.unbalanced, rates * self.response.people])
        free = np.ones((len(change), 1), bool)
        for row, given in enumerate(self._given):
            if given is not None and not np.isnan(given[time, 0]):
                possible = np.maximum(given[time], -MOST_LEAVING * people[row])
                change[row], self.cut[time, row] = possible - baseline[row], possible - given[time]
                free[row] = False
        for k, members in enumerate(balances.sets):
            rows = members[free[members, 0]]
            change[rows] -= excess[k] * gained[rows]
            if k == len(balances.sets) - 1:
                further, left = take_up(change.sum(axis=0), everyone, free, balances.step)
                change, self.left_over[time] = change + further, left
            elif len(rows):
                unusual = change[rows] - balances.usual_rates[rows, time, None] * gained[rows]
                change[rows] -= unusual.sum(axis=0) / everyone[rows].sum(axis=0) * everyone[rows]
        self.response.migrate(change[count:])
        return baseline + change[:count]


class FixedCounts:
    """The `Balance` of a block whose migration is assumed, and was balanced before it began.

    `further` are the net migrants (country, step) that this added to the response's countries.
    """

    def __init__(self, further: Floats, response: Response) -> None:
        self._further, self.response = further, response

    def __call__(self, time: int, net: Floats, people: Floats) -> Floats:
        self.response.grow()
        self.response.migrate(self._further[:, time, None] + 0 * self.response.people)
        return np.empty((0, net.shape[1]))
