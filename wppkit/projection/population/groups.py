"""Add countries up into groups within each trajectory, with little traffic to memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wppkit._internal.compiling import njit
from wppkit.core import engine, indicators
from wppkit.core._simd import packs
from wppkit.core._simd.packs import Packs, across, filled, formula, inside, room
from wppkit.core.types import Floats, Ints

Singles = NDArray[np.float32]
_TILE = 1024  # values of each part that are summed while they are in the processor's cache
_OLDEST_MOTHER = 60
_FIRST_FLOW = len(indicators.STOCKS)
_SET, _ADD, _COPY_BACK = range(3)


class Tally(NamedTuple):
    """Where a country's step leaves its results."""

    flows: Floats  # (FLOWS, lane)
    exposure: Floats  # (lane)
    events: Singles  # packed (kind, event): the sums that its groups are made from
    kind: int  # -1 if there are no groups
    first: bool  # of its kind, so that the sum starts afresh


@njit(cache=True, nogil=True)
def keep_ages(population: Floats, kept: Singles) -> None:
    """Copy a packed population into (sex, age, lane), whose last age takes all the oldest."""
    people, out, last = inside(population), across(kept), kept.shape[1] - 1
    for sex in range(2):
        for x in range(last):
            for pack in range(len(people)):
                out[sex, x, pack] = people[pack, sex, x]
        for pack in range(len(people)):
            oldest = filled(0.0)
            for x in range(last, people.shape[2]):
                oldest += people[pack, sex, x]
            out[sex, last, pack] = oldest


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


@formula
def _exchange(step: engine.Step, events: Packs, mode: int) -> None:
    """Set `events` to a step's deaths, exposures and births, add those, or copy them back."""
    row, births = 0, step.births[:_OLDEST_MOTHER]
    deaths, exposure = step.deaths, step.exposure
    for part in (deaths[0], deaths[1], exposure[0], exposure[1], step.newborn, births):
        kept = events[row:]
        for k in range(len(part)):
            if mode == _COPY_BACK:
                part[k] = kept[k]
            else:
                kept[k] = kept[k] + part[k] if mode == _ADD else part[k]
        row += len(part)


@formula
def record(step: engine.Step, ages: Ints, n: int, tally: Tally, pack: int) -> None:
    """Put a pack's indicators and events where the `tally` asks."""
    flows = across(tally.flows)[:, pack]
    across(tally.exposure)[pack] = indicators.vital_indicators(step, ages, n, flows)
    if tally.kind >= 0:
        _exchange(step, inside(tally.events)[pack, tally.kind], _SET if tally.first else _ADD)


@njit(cache=True, nogil=True)
def _group_flows(
    events: Singles,
    kinds: int,
    additions: Ints,
    step: engine.Step,
    ages: Ints,
    n: int,
    flows: Floats,
    exposure: Floats,
) -> None:
    own = engine.one_pack(step, 0)
    for pack in range(len(events)):
        _sum_rows(events[pack].reshape(events.shape[1], -1), kinds, additions)
        for group in range(len(exposure)):
            _exchange(own, inside(events)[pack, kinds + group], _COPY_BACK)
            indicators.rates_from_events(own)
            engine.build_tables(own, ages)
            out = across(flows)[group, :, pack][_FIRST_FLOW:]
            across(exposure)[group, pack] = indicators.vital_indicators(own, ages, n, out)


@njit(cache=True, nogil=True)
def _group_stocks(population: Singles, n: int, out: Floats) -> None:
    kept, ages = across(population), population.shape[2]
    people, younger = room(2, ages), room(1, ages + 1)[0]
    for group in range(len(kept)):
        for pack in range(kept.shape[3]):
            for sex in range(2):
                for x in range(ages):
                    people[sex, x] = kept[group, sex, x, pack]
            indicators.stock_indicators(people, n, younger, across(out)[group, :, pack])


class GroupSums:
    """The sums of one block's groups. Rows count the countries first, and then the groups.

    Countries that belong to just the same groups are added together as they come.
    """

    def __init__(self, members: Sequence[Ints], countries: int, step: engine.Step) -> None:
        belongs = np.zeros((len(members), countries), bool)
        for row, own in zip(belongs, members, strict=True):
            row[own] = True
        kinds, first, self._kind = np.unique(belongs.T, True, True, axis=0)
        self._first, self._groups = set(first.tolist()), len(members)
        self._from_countries = countries, _additions(belongs)
        self._from_kinds = len(kinds), _additions(kinds.T)
        self.order: list[int] = np.argsort(self._kind, kind="stable").tolist()
        """The order in which the countries must use their tallies."""
        self._step = one = engine.new_step(step.births.shape[1], step.deaths.shape[2], 1)
        size = 2 * one.deaths.size + one.newborn.size + one.births[:, :_OLDEST_MOTHER].size
        rows = len(kinds) + len(members) if members else 0
        shape = len(step.mortality), rows, size // packs.WIDTH, packs.WIDTH
        self._events = packs.empty(shape, np.float32)

    def of_members(self, values: NDArray[np.floating]) -> None:
        """Fill the groups' rows of `values` (row, ...) from the countries'."""
        _sum_rows(values.reshape(len(values), -1), *self._from_countries)

    def tally(self, row: int, values: Floats, exposure: Floats) -> Tally:
        """A country's place in `values` (row, UNITS, lane), `exposure` (row, lane) and the sums."""
        kind = int(self._kind[row]) if self._groups else -1
        flows = values[row, _FIRST_FLOW:]
        return Tally(flows, exposure[row], self._events, kind, row in self._first)

    def write_stocks(self, population: Singles, n: int, values: Floats) -> None:
        """Fill the groups' rows of `population` (row, sex, age, lane), and their STOCKS."""
        if self._groups:
            self.of_members(population)
            _group_stocks(population[-self._groups :], n, values[-self._groups :])

    def write_flows(self, ages: Ints, n: int, values: Floats, exposure: Floats) -> None:
        """Fill the groups' vital indicators and person-years, from the countries' tallies."""
        if self._groups:
            out = values[-self._groups :], exposure[-self._groups :]
            _group_flows(self._events, *self._from_kinds, self._step, ages, n, *out)
