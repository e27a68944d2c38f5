"""Migration between places, as rates on the people who are there.

    M(i → j, s, x) = P(i, s, x) m(i, s, x) d(i → j, s, x)

m is the share of a sex and age that leaves the place i in a year, and d the share of those who go
to j. Only the pairs that have any moves are held, so the work grows with their number.

`flows` are rows of `origin`, `destination`, `sex`, `age`, `width` and `value`: the persons who move
in a year. A sex of BOTH is either, and a width of inf is an open age group.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wppkit._internal.compiling import njit
from wppkit.core.life_tables import BOTH
from wppkit.core.migration import rogers_castro
from wppkit.core.types import Floats, Ints

STAGES = (0, 15, 20, 25, 30, 45, 65)
"""The first ages of the stages of life within which movers choose their destinations alike."""
_STANDARD = (0.02, 0.1, 0.06, 0.1, 20.0, 0.4, 0.003)  # Rogers and Castro (1981)
_BORROWED = 50.0  # person-years of the common age pattern that steady each sex and age


def standard_schedule(ages: int) -> Floats:
    """The relative rate of moving at each single age, for flows that do not state it."""
    return rogers_castro(np.arange(ages), *_STANDARD)


def cells(flows: pd.DataFrame, ages: int) -> tuple[Ints, Floats]:
    """Each flow's kind, and the sexes and single ages (kind, sex, age) that each kind covers."""
    kinds = flows.groupby(["sex", "age", "width"])
    sex, first, width = kinds.size().index.to_frame().to_numpy(float).T[..., None, None]
    x = np.arange(ages)
    covered = (x >= np.minimum(first, ages - 1)) & (x < first + width)
    covered = covered & ((sex == BOTH) | (sex == np.arange(2)[:, None]))
    return kinds.ngroup().to_numpy(), covered.astype(float)


@njit(cache=True, nogil=True)
def _exchange(
    people: Floats,
    rows: Ints,
    leaving: Floats,
    pairs: Ints,
    shares: Floats,
    bounds: Ints,
    departures: Floats,
) -> None:
    _, packs, sexes, ages, lanes = people.shape
    leavers = np.empty((len(rows), sexes, ages * lanes))
    flat = people.reshape(len(people), packs, sexes, ages * lanes)
    for pack in range(packs):
        for place, row in enumerate(rows):
            gone = departures[row, pack]
            for sex in range(sexes):
                staying, going = flat[row, pack, sex], leavers[place, sex]
                for x in range(ages):
                    for lane in range(lanes):
                        k = x * lanes + lane
                        going[k] = leaving[place, sex, x] * staying[k]
                        staying[k] -= going[k]
                        gone[lane] += going[k]
        for pair in range(len(pairs)):
            origin, destination = pairs[pair, 0], rows[pairs[pair, 1]]
            for sex in range(sexes):
                for stage in range(len(bounds) - 1):
                    share, first, end = shares[pair, sex, stage], bounds[stage], bounds[stage + 1]
                    there = flat[destination, pack, sex, first:end]
                    coming = leavers[origin, sex, first:end]
                    for k in range(len(there)):
                        there[k] += share * coming[k]


@dataclass(frozen=True, eq=False)
class Moves:
    """Who leaves each place in a year, and where they go.

    Attributes:
        codes: The places, in rising order.
        leaving: The share of each (place, sex, age) that leaves. Older ages have the last one's.
        pairs: The positions of an origin and a destination (pair, 2).
        shares: The destination's share of the origin's leavers (pair, sex, STAGES).
    """

    codes: Ints
    leaving: Floats
    pairs: Ints
    shares: Floats

    def apply(self, people: Floats, rows: Ints) -> Floats:
        """Move `people` (row, pack, sex, age, lane), in place; `rows` has the row of each code.

        The departures (row, pack, lane) are returned.
        """
        ages, lanes = people.shape[3:]
        leaving = self.leaving.take(np.arange(ages), axis=2, mode="clip")
        bounds = lanes * np.minimum([*STAGES, ages], ages)
        departures = np.zeros((*people.shape[:2], lanes))
        _exchange(people, rows, leaving, self.pairs, self.shares, bounds, departures)
        return departures

    def after(self, people: Floats) -> Floats:
        """Where `people` (place, sex, age) are once a year's movers have moved."""
        moved = np.array(people, dtype=float, order="C")
        self.apply(moved[:, None, :, :, None], np.arange(len(moved)))
        return moved


def _ratio(above: Floats, below: Floats) -> Floats:
    shape = np.broadcast_shapes(above.shape, below.shape)
    return np.divide(above, below, out=np.zeros(shape), where=below > 0)


def _steadied(leavers: Floats, people: Floats, years: int) -> Floats:
    """Rates (place, sex, age) that lean on the common age pattern where people are few.

    Each place keeps its number of leavers, as far as it has the people.
    """

    def scaled(rates: Floats) -> Floats:
        wanted, found = (part.sum(axis=(1, 2), keepdims=True) for part in (leavers, rates * people))
        return rates * _ratio(wanted, found)

    common = scaled(_ratio(leavers.sum(axis=0), people.sum(axis=0))[None])
    rates = (years * leavers + _BORROWED * common) / (years * people + _BORROWED)
    return np.minimum(scaled(rates), 1.0)


def fit(flows: pd.DataFrame, codes: Ints, people: Floats, years: int = 1) -> Moves:
    """The rates that give `flows` among `people` (place, sex, age), who have not yet moved.

    A flow's movers are spread over its sexes and ages as its origin's people are, weighted by
    `standard_schedule`. `years` is the number of years of which the flows are the mean.
    """
    places, _, ages = people.shape
    kind, covered = cells(flows, ages)
    origin, destination = (np.searchsorted(codes, flows[end]) for end in ("origin", "destination"))
    weights = (people + 1e-9) * standard_schedule(ages)
    stage = np.searchsorted(STAGES, np.arange(ages), side="right") - 1
    by_stage = np.stack(
        [
            np.einsum("psx,ksx->pks", weights[..., stage == k], covered[..., stage == k])
            for k in range(len(STAGES))
        ],
        axis=-1,
    )
    per_weight = flows["value"].to_numpy() / by_stage.sum(axis=(2, 3))[origin, kind]

    of_kinds = np.zeros((places, len(covered)))
    np.add.at(of_kinds, (origin, kind), per_weight)
    leavers = weights * np.tensordot(of_kinds, covered, 1)

    joined, pair = np.unique(origin * places + destination, return_inverse=True)
    pairs = np.column_stack(np.divmod(joined, places))
    movers = np.zeros((len(pairs), 2, len(STAGES)))
    np.add.at(movers, pair, per_weight[:, None, None] * by_stage[origin, kind])
    movers += 1e-12 * movers.sum(axis=(1, 2), keepdims=True)  # for a stage at which nobody left
    in_all = np.zeros((places, 2, len(STAGES)))
    np.add.at(in_all, pairs[:, 0], movers)
    return Moves(codes, _steadied(leavers, people, years), pairs, movers / in_all[pairs[:, 0]])


def fit_to_past(flows: pd.DataFrame, codes: Ints, people: Floats, years: int = 1) -> Moves:
    """`fit`, where `people` were counted after the moves, at the end of the year."""
    before = people
    for _ in range(3):
        gained = fit(flows, codes, before, years).after(before) - before
        before = np.maximum(people - gained, 0.0)
    return fit(flows, codes, before, years)
