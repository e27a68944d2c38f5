"""Share net migrants out by sex and age, as the difference of two gross flows (report II.E.2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numba import njit

from wppkit.core import indicators
from wppkit.core.migration import gross_flows
from wppkit.core.types import Floats

Method = Literal["flow_difference", "floored", "weighted"]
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
    """

    method: Method
    turnover: float
    schedule_in: Floats
    schedule_out: Floats
    female_in: float
    female_out: float
    world: Floats

    @cached_property
    def _shares(self) -> tuple[Floats, Floats]:
        arriving = np.outer([self.female_in, 1 - self.female_in], self.schedule_in)
        leaving = np.outer([self.female_out, 1 - self.female_out], self.schedule_out)
        return arriving, leaving

    def by_age(self, net: Floats, population: Floats, total: Floats, out: Floats) -> None:
        """Write into `out` (sex, age, lane) the migrants that add up to `net` (lane).

        `population` (sex, age, lane) is the one that they join, and `total` its sum.
        """
        arriving, leaving = self._shares
        inflow, outflow = gross_flows(net, total, self.turnover)
        if self.method == "flow_difference":
            _difference(inflow, arriving, outflow, leaving, out)
        else:
            women = np.where(net > 0, self.female_in, self.female_out) * net
            for sex, own in enumerate((women, net - women)):
                out[sex] = self._one_sex(own, population[sex], self.world[sex])

    def _one_sex(self, net: Floats, population: Floats, world: Floats) -> Floats:
        total, least = population.sum(axis=0), _LEAST_FLOW * self.turnover
        inflow = np.maximum(gross_flows(net, total, self.turnover)[0], least * total)
        inflow = np.maximum(inflow, net + least * population)
        arriving, leaving = self.schedule_in[:, None], self.schedule_out[:, None]
        if self.method == "weighted":
            arriving, leaving = arriving * world[:, None], leaving * population
        return inflow * arriving / arriving.sum(0) - (inflow - net) * leaving / leaving.sum(0)


@njit(cache=True, nogil=True, error_model="numpy")
def _difference(
    inflow: Floats, arriving: Floats, outflow: Floats, leaving: Floats, out: Floats
) -> None:
    for sex in range(2):
        for x in range(out.shape[1]):
            for lane in range(out.shape[2]):
                out[sex, x, lane] = (
                    inflow[lane] * arriving[sex, x] - outflow[lane] * leaving[sex, x]
                )


@njit(cache=True, nogil=True, error_model="numpy")
def settle(population: Floats, migrants: Floats) -> None:
    """Add `migrants` (sex, age, lane) to `population`, and leave in them what was really moved.

    Where too many of one age would leave, the rest are taken from all ages alike. So no count turns
    negative, and each lane's net migration stays as it was.
    """
    lanes = population.shape[2]
    people, moving = population.reshape(-1, lanes), migrants.reshape(-1, lanes)
    refused = np.zeros(lanes)
    for cell in range(len(people)):
        for lane in range(lanes):
            moved = max(moving[cell, lane], -MOST_LEAVING * people[cell, lane])
            refused[lane] += moved - moving[cell, lane]
            people[cell, lane] += moved
            moving[cell, lane] = moved
    if not refused.any():
        return
    share = np.minimum(refused / np.maximum(indicators.total(people), 1e-300), 1.0)
    for cell in range(len(people)):
        for lane in range(lanes):
            taken = share[lane] * people[cell, lane]
            people[cell, lane] -= taken
            moving[cell, lane] -= taken
