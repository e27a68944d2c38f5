"""One step of the cohort-component method (report I.A and annex B), for the 1×1 and 5×5 grids.

Arrays are (sex, age, lane). A lane is a trajectory or a country, and lies innermost so that every
loop vectorises. Death rates, deaths and exposures have the ages of the life table: on the 5×5 grid,
one more than the population has, because 0 and 1-4 are apart.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from wppkit.core.life_tables import intervals, separations
from wppkit.core.types import Floats, Ints

_NO_DEATHS = 1e-10  # below this rate, deaths / rate is no longer a usable exposure


class Step(NamedTuple):
    """The rates of one step, and the events that follow from them."""

    mortality: Floats
    fertility: Floats  # (age, lane), births per woman and year
    qx: Floats
    years: Floats  # Lx / lx
    cohort_deaths: Floats  # by age at the end of the step
    deaths: Floats  # by age at death
    exposure: Floats
    births: Floats  # (age of mother, lane)
    newborn: Floats  # (sex, lane)
    migration: Floats  # as applied, by age at the end of the step


def new_step(ages: int, table_ages: int, lanes: int) -> Step:
    """A step of zeros for that many population ages, life-table ages and lanes."""
    table, stock, mothers = (2, table_ages, lanes), (2, ages, lanes), (ages, lanes)
    shapes = table, mothers, table, table, stock, table, table, mothers, (2, lanes), stock
    return Step(*(np.zeros(shape) for shape in shapes))


@njit(cache=True, nogil=True, error_model="numpy")
def build_tables(mortality: Floats, table_ages: Ints, qx: Floats, years: Floats) -> None:
    """Fill `qx` and `years` from the death rates of both sexes."""
    ax = np.empty(mortality.shape[1:])
    for sex in range(2):
        separations(mortality[sex], table_ages, sex, ax)
        intervals(mortality[sex], table_ages, ax, qx[sex], years[sex])


@njit(cache=True, nogil=True, error_model="numpy")
def _age_cohorts(
    start: Floats, qx: Floats, years: Floats, n: float, end: Floats, lost: Floats, deaths: Floats
) -> None:
    """Move one sex up one age group, and split each cohort's deaths at its birthday (annex B)."""
    last, lanes = len(start) - 1, start.shape[1]
    deaths[0] = 0.0
    for x in range(last - 1):
        for lane in range(lanes):
            # Of Lx people, n lx+1 reach their birthday and Lx+1 see the end of the step.
            scale = start[x, lane] * (1.0 - qx[x, lane]) / years[x, lane]
            end[x + 1, lane] = min(scale * years[x + 1, lane], start[x, lane])
            deaths[x + 1, lane] = max(n * scale - end[x + 1, lane], 0.0)
        for lane in range(lanes):
            lost[x + 1, lane] = start[x, lane] - end[x + 1, lane]
            deaths[x, lane] += max(lost[x + 1, lane] - deaths[x + 1, lane], 0.0)
    for lane in range(lanes):
        survive, below = 1.0 - qx[last - 1, lane], years[last - 1, lane]
        at_risk = start[last - 1, lane] + start[last, lane]
        lost[last, lane] = at_risk * below / (below + survive * years[last, lane])
        end[last, lane] = max(at_risk - lost[last, lane], 0.0)
        early = lost[last, lane] * max(1.0 - n * survive / below, 0.0)
        deaths[last - 1, lane] += early
        deaths[last, lane] = lost[last, lane] - early


@njit(cache=True, nogil=True, error_model="numpy")
def _merge_childhood(qx: Floats, years: Floats) -> tuple[Floats, Floats]:
    """Life-table columns (sex, age, lane) with ages 0 and 1-4 joined into 0-4."""
    q, lived = qx[:, 1:].copy(), years[:, 1:].copy()
    for sex in range(2):
        for lane in range(qx.shape[2]):
            survive = 1.0 - qx[sex, 0, lane]
            q[sex, 0, lane] = 1.0 - survive * (1.0 - qx[sex, 1, lane])
            lived[sex, 0, lane] = years[sex, 0, lane] + survive * years[sex, 1, lane]
    return q, lived


@njit(cache=True, nogil=True, error_model="numpy")
def _recover_exposure(step: Step, start: Floats, end: Floats, n: float) -> None:
    """Exposure is deaths / rate; where nobody dies, it is the mean population times the step."""
    split, lanes = step.deaths.shape[1] - start.shape[1], start.shape[2]
    for sex in range(2):
        for x in range(step.deaths.shape[1]):
            group = max(x - split, 0)
            span = n if x > split or not split else 1.0 + 3.0 * x  # 0-4 is one year and four
            for lane in range(lanes):
                m = step.mortality[sex, x, lane]
                mean = 0.5 * span * (start[sex, group, lane] + end[sex, group, lane])
                step.exposure[sex, x, lane] = (
                    step.deaths[sex, x, lane] / m if m > _NO_DEATHS else mean
                )


@njit(cache=True, nogil=True, error_model="numpy")
def natural_change(
    step: Step, start: Floats, sex_ratio: Floats, arriving_women: Floats, n: float, end: Floats
) -> None:
    """Age `start` by `n` years into `end`, adding births and taking deaths, but no migrants.

    `step` must hold the rates and their tables, and receives the events. `sex_ratio` is boys per
    girl in each lane. `arriving_women` (age, lane) are migrants who count as mothers at the end.
    """
    split, lanes = step.deaths.shape[1] - start.shape[1], start.shape[2]
    qx, years = _merge_childhood(step.qx, step.years) if split else (step.qx, step.years)
    for sex in range(2):
        lost, deaths = step.cohort_deaths[sex], step.deaths[sex, split:]
        _age_cohorts(start[sex], qx[sex], years[sex], n, end[sex], lost, deaths)
    total = np.zeros(lanes)
    for x in range(1, min(start.shape[1] - 1, int(70 / n))):
        for lane in range(lanes):
            women = start[0, x, lane] + max(end[0, x, lane] + arriving_women[x, lane], 0.0)
            step.births[x, lane] = 0.5 * n * step.fertility[x, lane] * women
            total[lane] += step.births[x, lane]
    for sex in range(2):
        for lane in range(lanes):
            born = total[lane] * (sex_ratio[lane] if sex else 1.0) / (1.0 + sex_ratio[lane])
            step.newborn[sex, lane] = born
            end[sex, 0, lane] = born * min(years[sex, 0, lane] / n, 1.0)
            step.cohort_deaths[sex, 0, lane] = born - end[sex, 0, lane]
            step.deaths[sex, split, lane] += step.cohort_deaths[sex, 0, lane]
            if split:  # deaths at 0-4 divide between 0 and 1-4 as in the life table
                infants = min(step.qx[sex, 0, lane] / max(qx[sex, 0, lane], 1e-300), 1.0)
                step.deaths[sex, 0, lane] = infants * step.deaths[sex, 1, lane]
                step.deaths[sex, 1, lane] -= step.deaths[sex, 0, lane]
    _recover_exposure(step, start, end, n)


@njit(cache=True, nogil=True, error_model="numpy")
def migrate(population: Floats, wanted: Floats, share: Floats, applied: Floats) -> None:
    """Add each lane's `share` of the net migrants, and add what was really moved to `applied`.

    No more people can leave than are there.
    """
    for sex in range(2):
        for x in range(population.shape[1]):
            for lane in range(population.shape[2]):
                moved = max(share[lane] * wanted[sex, x, lane], -population[sex, x, lane])
                population[sex, x, lane] += moved
                applied[sex, x, lane] += moved
