"""Add countries up into groups within each trajectory, with little traffic to memory."""

from collections.abc import Iterator, Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from wppkit.core import engine, indicators
from wppkit.core.types import Floats, Ints

Singles = NDArray[np.float32]
_TILE = 1024  # values of each part that are summed while they are in the processor's cache
_OLDEST_MOTHER = 60


@njit(cache=True, nogil=True)
def keep_ages(population: Floats, kept: Singles) -> None:
    """Copy (sex, age, lane) into an array with fewer ages, whose last takes all the oldest."""
    last, lanes = kept.shape[1] - 1, kept.shape[2]
    for sex in range(2):
        for x in range(last):
            for lane in range(lanes):
                kept[sex, x, lane] = population[sex, x, lane]
        oldest = indicators.total(population[sex, last:])
        for lane in range(lanes):
            kept[sex, last, lane] = oldest[lane]


def _additions(belongs: NDArray[np.bool_]) -> Ints:
    """Pairs (sum's row, addend's row) that make the groups of `belongs` (group, part).

    The groups' rows follow the parts'. A group is made of smaller groups wherever it can be.
    """
    parts, pairs = belongs.shape[1], []
    by_size = np.argsort(belongs.sum(axis=1), kind="stable").tolist()
    for position, group in enumerate(by_size):
        left = belongs[group].copy()
        for smaller in reversed(by_size[:position]):
            if belongs[smaller].any() and left[belongs[smaller]].all():
                pairs.append((parts + group, parts + smaller))
                left &= ~belongs[smaller]
        pairs += [(parts + group, part) for part in np.flatnonzero(left)]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


@njit(cache=True, nogil=True)
def _sum_rows(values: NDArray[np.floating], parts: int, additions: Ints) -> None:
    """Fill the rows of `values` after the first `parts` by making the `additions`."""
    for first in range(0, values.shape[1], _TILE):
        values[parts:, first : first + _TILE] = 0
        for pair in range(len(additions)):
            summed = values[additions[pair, 0], first : first + _TILE]
            added = values[additions[pair, 1], first : first + _TILE]
            for k in range(len(summed)):
                summed[k] += added[k]


@njit(cache=True, nogil=True)
def _exchange(step: engine.Step, events: Singles, mode: int) -> None:
    """Set `events` to a step's deaths, exposures and births (0), add them (1), or copy back (2)."""
    row, births = 0, len(events) - 2 * step.deaths.size - step.newborn.size
    for part in (
        step.deaths.ravel(),
        step.exposure.ravel(),
        step.newborn.ravel(),
        step.births.ravel()[:births],
    ):
        kept = events[row : row + len(part)]
        if mode == 0:
            for k in range(len(part)):
                kept[k] = part[k]
        elif mode == 1:
            for k in range(len(part)):
                kept[k] += part[k]
        else:
            for k in range(len(part)):
                part[k] = kept[k]
        row += len(part)


class GroupSums:
    """The sums of one block's groups. Rows count the countries first, and then the groups.

    Countries that belong to just the same groups are added together as they come.
    """

    def __init__(self, members: Sequence[Ints], countries: int, step: engine.Step) -> None:
        belongs = np.zeros((len(members), countries), bool)
        for row, inside in zip(belongs, members, strict=True):
            row[inside] = True
        kinds, first, self._kind = np.unique(belongs.T, True, True, axis=0)
        self._first, self._groups = set(first.tolist()), len(members)
        self._from_countries = countries, _additions(belongs)
        self._from_kinds = len(kinds), _additions(kinds.T)
        self.order: list[int] = np.argsort(self._kind, kind="stable").tolist()
        """The order in which `add` must be given the countries."""
        size = 2 * step.deaths.size + step.newborn.size + step.births[:_OLDEST_MOTHER].size
        self._events = np.empty((len(kinds) + len(members), size), np.float32)

    def of_members(self, values: NDArray[np.floating]) -> None:
        """Fill the groups' rows of `values` (row, ...) from the countries'."""
        _sum_rows(values.reshape(len(values), -1), *self._from_countries)

    def add(self, row: int, step: engine.Step) -> None:
        """Count a country's events of this step."""
        if self._groups:
            _exchange(step, self._events[self._kind[row]], int(row not in self._first))

    def each_group(self, step: engine.Step, table_ages: Ints) -> Iterator[int]:
        """Put each group's events, rates and life tables into `step` in turn, and yield its row."""
        _sum_rows(self._events, *self._from_kinds)
        for row, events in enumerate(self._events[self._from_kinds[0] :], len(self.order)):
            _exchange(step, events, 2)
            indicators.rates_from_events(step)
            engine.build_tables(step.mortality, table_ages, step.qx, step.years)
            yield row
        step.fertility[:] = 0.0  # a country sets only the ages of childbearing
