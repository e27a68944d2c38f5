"""Share net migrants out by sex and age, as the difference of two gross flows (report II.E.2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd.packs import Pack, Packs, across, any_of, filled, formula, inside, where
from wppkit.core.indicators import everyone
from wppkit.core.migration import gross_flows
from wppkit.core.types import Floats

Method = Literal["flow_difference", "floored", "weighted"]
_METHODS = get_args(Method)
_FLOW_DIFFERENCE, _, _WEIGHTED = range(len(_METHODS))
MOST_LEAVING = 0.8
"""The largest share of a country, or of one sex and age in it, that can leave in a step."""
_LEAST_FLOW = 0.1  # of the turnover


@dataclass(frozen=True, eq=False)
class FlowPattern:
    """Who comes to a country, and who leaves it.

    Attributes:
        method: `flow_difference` gives the figures of WPP 2024. `floored` and `weighted` are the
            later variants of bayesPop, in which no flow is negative.
        turnover: The mean of the two flows, per person and step.
        schedule_in: The immigrants' shares by age.
        schedule_out: The emigrants' shares by age.
        female_in: Women's share of the immigrants.
        female_out: Women's share of the emigrants.
        world: The world's persons (sex, age), by which `weighted` weights the immigrants.
        mass_movement: Net migration beyond this, per person and step and in either direction,
            has the ages and sexes of the whole population.
        reserve: The share of the population that the schedules leave in each sex and age.
        trickle: The share of a sex and age that may leave in a step, however few they are.
    """

    method: Method
    turnover: float
    schedule_in: Floats
    schedule_out: Floats
    female_in: float
    female_out: float
    world: Floats
    mass_movement: float = np.inf
    reserve: float = 0.0
    trickle: float = 0.0

    @cached_property
    def flows(self) -> "Flows":
        """The pattern as the compiled formulas take it."""
        sexes = np.array([[share, 1 - share] for share in (self.female_in, self.female_out)])
        schedules = np.array([self.schedule_in, self.schedule_out], dtype=float)
        world = np.array(self.world, dtype=float, order="C")
        limits = float(self.mass_movement), float(self.reserve), float(self.trickle)
        method = _METHODS.index(self.method)
        return Flows(method, float(self.turnover), sexes, schedules, world, *limits)

    def move(self, net: Floats, population: Floats, total: Floats, migrants: Floats) -> Floats:
        """Add `net` (lane) migrants to a packed `population` of that `total`; return its new one.

        The packed `migrants` has room for one pack, and is left with the last one's by sex and age.
        """
        _move(self.flows, net, population, total, migrants, after := np.empty_like(total))
        return after


class Flows(NamedTuple):
    method: int
    turnover: float
    sexes: Floats  # (in or out, sex)
    schedules: Floats  # (in or out, age)
    world: Floats
    mass_movement: float = np.inf
    reserve: float = 0.0
    trickle: float = 0.0


@formula
def _one_sex(flows: Flows, net: Pack, population: Packs, world: Floats, out: Packs) -> None:
    """The variants in which no flow is negative."""
    weighted, total, leavers, arrivals = flows.method == _WEIGHTED, filled(0.0), filled(0.0), 0.0
    for x in range(len(out)):
        total += population[x]
        arrivals += flows.schedules[0, x] * (world[x] if weighted else 1.0)
        leavers += flows.schedules[1, x] * (population[x] if weighted else 1.0)
    least = _LEAST_FLOW * flows.turnover
    for x in range(len(out)):
        inflow = max(gross_flows(net, total, flows.turnover)[0], least * total)
        inflow = max(inflow, net + least * population[x])
        arriving = flows.schedules[0, x] * (world[x] if weighted else 1.0) / arrivals
        leaving = flows.schedules[1, x] * (population[x] if weighted else 1.0) / leavers
        out[x] = inflow * arriving - (inflow - net) * leaving


@formula
def by_age(flows: Flows, net: Pack, population: Packs, total: Pack, out: Packs) -> None:
    """Write into `out` (sex, age) the `net` migrants who join a `population` of that `total`."""
    inflow, outflow = gross_flows(net, total, flows.turnover)
    for sex in range(2):
        if flows.method == _FLOW_DIFFERENCE:
            arriving, leaving = inflow * flows.sexes[0, sex], outflow * flows.sexes[1, sex]
            for x in range(out.shape[1]):
                out[sex, x] = arriving * flows.schedules[0, x] - leaving * flows.schedules[1, x]
        else:
            own = where(net > 0, flows.sexes[0, sex], flows.sexes[1, sex]) * net
            _one_sex(flows, own, population[sex], flows.world[sex], out[sex])


@formula
def _add_in_proportion(count: Pack, total: Pack, population: Packs, migrants: Packs) -> Pack:
    """Add `count` migrants with the ages of a `population` of that `total`; return its new one."""
    share = max(count / max(total, 1e-300), -1.0)
    for sex in range(2):
        for x in range(population.shape[1]):
            migrants[sex, x] += share * population[sex, x]
            population[sex, x] += share * population[sex, x]
    return total + share * total


@formula
def settle(population: Packs, migrants: Packs, reserve: Pack = 0.0, trickle: float = 0.0) -> Pack:
    """Add `migrants` (sex, age) to `population`, leave in them what was really moved, and count.

    A sex and age of P people loses at most max(MOST_LEAVING (P - `reserve`), `trickle` P). The rest
    of its emigrants are taken from all ages alike. So emigration empties no age while others stay
    full, and net migration stays as it was.
    """
    refused = total = filled(0.0)
    for sex in range(2):
        for x in range(population.shape[1]):
            there = population[sex, x]
            most = max(MOST_LEAVING * (there - reserve), trickle * there)
            moved = max(migrants[sex, x], -most)
            refused += moved - migrants[sex, x]
            population[sex, x] += moved
            total += population[sex, x]
            migrants[sex, x] = moved
    if not any_of(refused > 0):
        return total
    return _add_in_proportion(-refused, total, population, migrants)


@njit(cache=True, nogil=True)
def _move(
    flows: Flows, net: Floats, population: Floats, total: Floats, migrants: Floats, after: Floats
) -> None:
    moving = inside(migrants)[0]
    for pack in range(len(population)):
        people, wanted, before = inside(population)[pack], across(net)[pack], across(total)[pack]
        most = flows.mass_movement * max(before, 1e-300)
        ordinary = min(max(wanted, -most), most)
        by_age(flows, ordinary, people, before, moving)
        rest = wanted - ordinary
        if flows.method != _FLOW_DIFFERENCE:  # their floors differ by age, and miss the total
            rest = wanted - everyone(moving)
        settled = settle(people, moving, flows.reserve * before, flows.trickle)
        if any_of(abs(rest) > 0):
            settled = _add_in_proportion(rest, settled, people, moving)
        across(after)[pack] = settled
