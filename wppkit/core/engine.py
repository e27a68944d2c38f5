"""One step of the cohort-component method (report I.A and annex B), for the 1×1 and 5×5 grids.

The formulas take arrays (sex, age) of packs, whose lanes are trajectories or countries. Death
rates, deaths and exposures have the ages of the life table: on the 5×5 grid, one more than the
population has, because 0 and 1-4 are apart.
"""

from typing import NamedTuple

from wppkit._internal.compiling import njit
from wppkit.core._simd import packs
from wppkit.core._simd.packs import Pack, Packs, across, any_of, filled, formula, inside, where
from wppkit.core.life_tables import intervals, separations
from wppkit.core.types import Floats, Ints

OLDEST_MOTHER = 70
_NO_DEATHS = 1e-10  # below this rate, deaths / rate is no longer a usable exposure


class Step(NamedTuple):
    """The rates of one step, and the events that follow from them, as packed arrays."""

    mortality: Packs
    fertility: Packs  # (age), births per woman and year
    qx: Packs
    years: Packs  # Lx / lx: the years lived in an age group by one who enters it
    cohort_deaths: Packs  # by age at the end of the step
    deaths: Packs  # by age at death
    exposure: Packs
    births: Packs  # (age of mother)
    newborn: Packs  # (sex)
    migration: Packs  # as applied, by age at the end of the step
    work: Packs  # (4, age): scratch columns


def new_step(ages: int, table_ages: int, lanes: int, keep_events: bool = True) -> Step:
    """A step of zeros for that many population ages, life-table ages and lanes.

    Without `keep_events`, all but the rates has room for one pack, which each uses in turn.
    """
    table, stock, mothers = (2, table_ages), (2, ages), (ages,)
    shapes = (
        table,
        mothers,
        table,
        table,
        stock,
        table,
        table,
        mothers,
        (2,),
        stock,
        (4, table_ages),
    )
    counts = [packs.count(lanes)] * 2 + [packs.count(lanes) if keep_events else 1] * 8 + [1]
    return Step(*(packs.full((n, *s, packs.WIDTH), 0) for n, s in zip(counts, shapes, strict=True)))


@formula
def one_pack(step: Step, pack: int) -> Step:
    """The part of a step that the formulas take."""
    own = min(pack, len(step.qx) - 1)
    return Step(
        inside(step.mortality)[pack],
        inside(step.fertility)[pack],
        inside(step.qx)[own],
        inside(step.years)[own],
        inside(step.cohort_deaths)[own],
        inside(step.deaths)[own],
        inside(step.exposure)[own],
        inside(step.births)[own],
        inside(step.newborn)[own],
        inside(step.migration)[own],
        inside(step.work)[0],
    )


@formula
def build_tables(step: Step, table_ages: Ints) -> None:
    """Fill qx and Lx / lx from the death rates of both sexes."""
    for sex in range(2):
        separations(step.mortality[sex], table_ages, sex, step.work[0])
        intervals(step.mortality[sex], table_ages, step.work[0], step.qx[sex], step.years[sex])


@formula
def _age_cohorts(
    start: Packs, qx: Packs, Lx_lx: Packs, n: float, end: Packs, lost: Packs, deaths: Packs
) -> None:
    """Move one sex up one age group, and split each cohort's deaths at its birthday (annex B).

        P(x + n, t + n) = P(x, t) L(x + n) / L(x)

    The last two groups survive together, by T(x + n) / T(x). `Lx_lx` is L(x) / l(x), so that
    L(x + n) / L(x) = (1 - qx[x]) Lx_lx[x + 1] / Lx_lx[x]. `cohorts.step` is the plain form.
    """
    last, after_birthday = len(start) - 1, filled(0.0)
    for x in range(last - 1):
        # Of Lx people, n lx+1 reach their birthday and Lx+1 see the end of the step.
        people, younger = start[x], after_birthday
        next_lx = people * (1.0 - qx[x]) / Lx_lx[x]  # in the table whose Lx is `people`
        survivors = min(next_lx * Lx_lx[x + 1], people)
        after_birthday = max(n * next_lx - survivors, 0.0)
        end[x + 1], lost[x + 1] = survivors, people - survivors
        deaths[x] = younger + max(people - survivors - after_birthday, 0.0)
    px, below = 1.0 - qx[last - 1], Lx_lx[last - 1]
    at_risk = start[last - 1] + start[last]
    lost[last] = at_risk * below / (below + px * Lx_lx[last])
    end[last] = max(at_risk - lost[last], 0.0)
    early = lost[last] * max(1.0 - n * px / below, 0.0)
    deaths[last - 1], deaths[last] = after_birthday + early, lost[last] - early


@formula
def _merge_childhood(step: Step) -> tuple[Packs, Packs]:
    """Life-table columns (sex, age) with ages 0 and 1-4 joined into 0-4, and one age to spare."""
    qx, Lx_lx = step.work[:2], step.work[2:]
    for sex in range(2):
        for x in range(2, step.qx.shape[1]):
            qx[sex, x - 1], Lx_lx[sex, x - 1] = step.qx[sex, x], step.years[sex, x]
        px = 1.0 - step.qx[sex, 0]
        qx[sex, 0] = 1.0 - px * (1.0 - step.qx[sex, 1])
        Lx_lx[sex, 0] = step.years[sex, 0] + px * step.years[sex, 1]
    return qx, Lx_lx


@formula
def _recover_exposure(step: Step, start: Packs, end: Packs, n: float) -> None:
    """Exposure is deaths / rate; where nobody dies, it is the mean population times the step."""
    split = step.deaths.shape[1] - start.shape[1]
    for sex in range(2):
        for x in range(step.deaths.shape[1]):
            m = step.mortality[sex, x]
            exposure = step.deaths[sex, x] / m
            if any_of(m <= _NO_DEATHS):
                group = max(x - split, 0)
                span = n if x > split or not split else 1.0 + 3.0 * x  # 0-4 is one year and four
                mean = 0.5 * span * (start[sex, group] + end[sex, group])
                exposure = where(m > _NO_DEATHS, exposure, mean)
            step.exposure[sex, x] = exposure


@formula
def natural_change(
    step: Step, start: Packs, sex_ratio: Pack, arriving_women: Packs, n: float, end: Packs
) -> None:
    """Age `start` by `n` years into `end`, adding births and taking deaths, but no migrants.

        B = Σ n f(x) (W(x, t) + W(x, t + n)) / 2,   P(0, t + n) = B L(0) / (n l(0)) for each sex

    `step` must hold the rates and their tables, and receives the events. `sex_ratio` is boys per
    girl. `arriving_women` (age) are migrants who count as mothers at the end.
    """
    split = step.deaths.shape[1] - start.shape[1]
    qx, Lx_lx = _merge_childhood(step) if split else (step.qx, step.years)
    for sex in range(2):
        lost, deaths = step.cohort_deaths[sex], step.deaths[sex][split:]
        _age_cohorts(start[sex], qx[sex], Lx_lx[sex], n, end[sex], lost, deaths)
    total = filled(0.0)
    for x in range(1, min(start.shape[1] - 1, int(OLDEST_MOTHER / n))):
        women = start[0, x] + max(end[0, x] + arriving_women[x], 0.0)
        step.births[x] = 0.5 * n * step.fertility[x] * women
        total += step.births[x]
    for sex in range(2):
        born = total * (sex_ratio if sex else 1.0) / (1.0 + sex_ratio)
        step.newborn[sex] = born
        end[sex, 0] = born * min(Lx_lx[sex, 0] / n, 1.0)
        step.cohort_deaths[sex, 0] = born - end[sex, 0]
        step.deaths[sex, split] += step.cohort_deaths[sex, 0]
        if split:  # deaths at 0-4 divide between 0 and 1-4 as in the life table
            infants = min(step.qx[sex, 0] / max(qx[sex, 0], 1e-300), 1.0)
            step.deaths[sex, 0] = infants * step.deaths[sex, 1]
            step.deaths[sex, 1] -= step.deaths[sex, 0]
    _recover_exposure(step, start, end, n)


@formula
def migrate(population: Packs, wanted: Packs, share: Pack, applied: Packs) -> None:
    """Add a `share` of the net migrants, and add what was really moved to `applied`.

    No more people can leave than are there.
    """
    for sex in range(2):
        for x in range(population.shape[1]):
            moved = max(share * wanted[sex, x], -population[sex, x])
            population[sex, x] += moved
            applied[sex, x] += moved


@njit(cache=True, nogil=True)
def advance(
    step: Step,
    table_ages: Ints,
    start: Floats,
    sex_ratio: Floats,
    arriving_women: Floats,
    n: float,
    end: Floats,
) -> None:
    """`natural_change` for every pack. Without `table_ages`, the step has its tables already."""
    for pack in range(len(start)):
        own, mothers = one_pack(step, pack), inside(arriving_women)[pack]
        if len(table_ages):
            build_tables(own, table_ages)
        before, after = inside(start)[pack], inside(end)[pack]
        natural_change(own, before, across(sex_ratio)[pack], mothers, n, after)


@njit(cache=True, nogil=True)
def add_migrants(population: Floats, wanted: Floats, share: Floats, applied: Floats) -> None:
    """`migrate` for every pack. `wanted` and `applied` may have one pack, which serves for all."""
    for pack in range(len(population)):
        coming = inside(wanted)[min(pack, len(wanted) - 1)]
        moved = inside(applied)[min(pack, len(applied) - 1)]
        migrate(inside(population)[pack], coming, across(share)[pack], moved)
