"""The UN's indicators, from the stocks, rates and events of the engine."""

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd.packs import (
    Pack,
    Packs,
    across,
    any_of,
    filled,
    formula,
    inside,
    room,
    where,
)
from wppkit.core.engine import OLDEST_MOTHER, Step, build_tables, one_pack
from wppkit.core.life_tables import BOTH, intervals, separations
from wppkit.core.types import Floats, Ints

STOCKS = {
    "population": "persons",
    "population_female": "persons",
    "population_male": "persons",
    "sex_ratio": "males per 100 females",
    "median_age": "years",
    "share_under_15": "per cent",
    "share_65_plus": "per cent",
    "child_dependency": "persons under 15 per 100 aged 15-64",
    "old_age_dependency": "persons aged 65+ per 100 aged 15-64",
    "total_dependency": "persons under 15 or 65+ per 100 aged 15-64",
    "support_ratio": "persons aged 25-64 per person aged 65+",
}
"""Indicators of the population at the start of a step, with their units."""

FLOWS = {
    "population_july": "persons",
    "net_migration": "persons a year",
    "net_migration_rate": "per 1,000 person-years",
    "growth_rate": "per cent a year",
    "natural_change": "persons a year",
    "births": "persons a year",
    "deaths": "persons a year",
    "crude_birth_rate": "per 1,000 person-years",
    "crude_death_rate": "per 1,000 person-years",
    "natural_change_rate": "per 1,000 person-years",
    "sex_ratio_at_birth": "boys per girl",
    "tfr": "births per woman",
    "grr": "daughters per woman",
    "nrr": "surviving daughters per woman",
    "mean_age_childbearing": "years",
    "adolescent_birth_rate": "births per 1,000 women aged 15-19",
    "e0_female": "years",
    "e0_male": "years",
    "e0": "years",
    "e65": "years",
    "infant_mortality": "deaths before age 1 per 1,000 births",
    "under_five_mortality": "deaths before age 5 per 1,000 births",
    "adult_mortality": "deaths before age 60 per 1,000 alive at 15",
}
"""Indicators of the step itself, with their units."""

UNITS = STOCKS | FLOWS


@njit(cache=True, nogil=True, error_model="numpy")
def total(values: Floats) -> Floats:
    """Sum (row, lane) over rows, in the same order whatever the number of lanes."""
    summed = np.zeros(values.shape[1])
    for row in range(len(values)):
        for lane in range(len(summed)):
            summed[lane] += values[row, lane]
    return summed


@formula
def everyone(persons: Packs) -> Pack:
    """The sum of (sex, age)."""
    women = men = filled(0.0)
    for x in range(persons.shape[1]):
        women += persons[0, x]
        men += persons[1, x]
    return women + men


@formula
def _median_age(younger: Packs, n: int) -> Pack:
    """Read the median off a monotone cubic through (people younger than each age, that age)."""
    last = len(younger) - 1
    half, median = 0.5 * younger[last], filled(np.nan)
    for x in range(last):
        if not any_of(younger[x] < half):
            break
        if any_of(younger[x + 1] >= half):
            here = younger[x + 1] - younger[x]
            before = younger[x] - younger[x - 1] if x > 0 else here
            after = younger[x + 2] - younger[x + 1] if x < last - 1 else here
            left, right = min(0.5 + 0.5 * here / before, 3.0), min(0.5 + 0.5 * here / after, 3.0)
            t = (half - younger[x]) / here
            part = t * (t * (3 - 2 * t) + (1 - t) * (left * (1 - t) - right * t))
            median = where(younger[x] < half, n * (x + part), median)
    return median


@formula
def stock_indicators(population: Packs, n: int, younger: Packs, out: Packs) -> None:
    """Write STOCKS, in order, for age groups `n` years wide. `younger` is room for one more age."""
    ages = population.shape[1]
    younger[0] = women = men = filled(0.0)
    for x in range(ages):
        women += population[0, x]
        men += population[1, x]
        younger[x + 1] = women + men
    people, young, under_25 = women + men, younger[min(15 // n, ages)], younger[min(25 // n, ages)]
    under_65 = younger[65 // n] if 65 // n < ages else filled(np.nan)
    old, working = people - under_65, under_65 - young
    values = (
        people,
        women,
        men,
        100 * men / women,
        _median_age(younger, n),
        100 * young / people,
        100 * old / people,
        100 * young / working,
        100 * old / working,
        100 * (young + old) / working,
        (under_65 - under_25) / old,
    )
    for row, value in enumerate(values):
        out[row] = value


@formula
def _expectancy(qx: Packs, years: Packs, first: int, end: int, later: Pack) -> Pack:
    """Life expectancy in the row `first`, from that in the row `end`."""
    for x in range(end - 1, first - 1, -1):
        later = years[x] + (1.0 - qx[x]) * later
    return later


@formula
def _row(ages: Ints, age: int) -> int:
    """How many of a life table's rows begin under `age`."""
    return min(age if ages[-1] < len(ages) or age < 2 else age // 5 + 1, len(ages))


@formula
def _dying(qx: Packs, ages: Ints, first: int, before: int) -> Pack:
    alive = filled(1.0)
    for x in range(_row(ages, first), _row(ages, before)):
        alive *= 1.0 - qx[x]
    return 1000 * (1.0 - alive)


@formula
def _mortality_indicators(step: Step, ages: Ints, out: Packs) -> tuple[Pack, Pack]:
    """Write the last seven FLOWS, and return the sums of the deaths and of the person-years.

    The both-sexes table weights the two sexes' rates by exposure.
    """
    both, ax, qx, years = step.work[0], step.work[1], step.work[2], step.work[3]
    female = male = deaths = exposure = filled(0.0)
    for x in range(len(ages) - 1, -1, -1):
        female = step.years[0, x] + (1.0 - step.qx[0, x]) * female
        male = step.years[1, x] + (1.0 - step.qx[1, x]) * male
        deaths += step.deaths[0, x] + step.deaths[1, x]
        exposure += step.exposure[0, x] + step.exposure[1, x]
        women, men = step.exposure[0, x] + 1e-30, step.exposure[1, x] + 1e-30
        both[x] = (women * step.mortality[0, x] + men * step.mortality[1, x]) / (women + men)
    separations(both, ages, BOTH, ax)
    intervals(both, ages, ax, qx, years)
    old = _row(ages, 65)
    e65 = _expectancy(qx, years, old, len(ages), filled(0.0))
    out[-7], out[-6], out[-5] = female, male, _expectancy(qx, years, 0, old, e65)
    out[-4] = e65 if old < len(ages) else np.nan
    for row, (first, before) in enumerate(((0, 1), (0, 5), (15, 60))):
        out[row - 3] = _dying(qx, ages, first, before)
    return deaths, exposure


@formula
def daughters_surviving(fertility: Packs, qx: Packs, years: Packs) -> Pack:
    """Σ f(x) L(x) of women with radix 1: the NRR times (1 + the sex ratio at birth)."""
    split, alive, children = len(qx) - len(fertility), filled(1.0), filled(0.0)
    for x in range(min(len(qx), OLDEST_MOTHER)):
        children += fertility[max(x - split, 0)] * alive * years[x]
        alive *= 1.0 - qx[x]
    return children


@formula
def vital_indicators(step: Step, ages: Ints, n: int, out: Packs) -> Pack:
    """Write all FLOWS but the first four into `out`, and return the person-years."""
    split = len(ages) - len(step.fertility)
    deaths, exposure = _mortality_indicators(step, ages, out)
    level = age_sum = teenage_births = teenagers = filled(0.0)
    for x in range(min(len(step.fertility), OLDEST_MOTHER)):
        level += step.fertility[x]
        age_sum += step.fertility[x] * (x + 0.5)
    for x in range(15 // n, min(20 // n, len(step.births))):
        teenage_births += step.births[x]
        teenagers += step.exposure[0, x + split]
    girls, boys = step.newborn[0], step.newborn[1]
    births = girls + boys
    natural, daughters = births - deaths, where(births > 0, girls / births, 0.0)
    values = (
        natural / n,
        births / n,
        deaths / n,
        1000 * births / exposure,
        1000 * deaths / exposure,
        1000 * natural / exposure,
        boys / girls,
        n * level,
        n * level * daughters,
        daughters_surviving(step.fertility, step.qx[0], step.years[0]) * daughters,
        n * age_sum / level,
        1000 * teenage_births / teenagers,
    )
    for row, value in enumerate(values):
        out[4 + row] = value
    return exposure


@formula
def rates_from_events(step: Step) -> None:
    """Set a group's rates to its summed events over its summed exposures (report I.A).

    An age that nobody is exposed at takes the death rate of the age below.
    """
    split = step.deaths.shape[1] - len(step.births)
    for sex in range(2):
        rate = filled(0.0)
        for x in range(step.deaths.shape[1]):
            exposure = step.exposure[sex, x]
            rate = where(exposure > 0, step.deaths[sex, x] / exposure, rate)
            step.mortality[sex, x] = rate
    for x in range(min(len(step.births), OLDEST_MOTHER)):
        women = step.exposure[0, x + split]
        step.fertility[x] = where(women > 0, step.births[x] / women, 0.0)


@njit(cache=True, nogil=True)
def write_stocks(population: Floats, n: int, out: Floats) -> None:
    """`stock_indicators` of a packed population, into `out` (STOCKS, lane)."""
    younger = room(1, population.shape[2] + 1)[0]
    for pack in range(len(population)):
        stock_indicators(inside(population)[pack], n, younger, across(out)[:, pack])


@njit(cache=True, nogil=True)
def write_vitals(step: Step, ages: Ints, n: int, out: Floats, exposure: Floats) -> None:
    """`vital_indicators` of every pack, into `out` (FLOWS, lane) and `exposure` (lane)."""
    for pack in range(len(step.mortality)):
        own = one_pack(step, pack)
        build_tables(own, ages)
        across(exposure)[pack] = vital_indicators(own, ages, n, across(out)[:, pack])


@njit(cache=True, nogil=True)
def write_rates(step: Step) -> None:
    """`rates_from_events` of every pack."""
    for pack in range(len(step.mortality)):
        rates_from_events(one_pack(step, pack))


def write_growth(start: Floats, migrants: Floats, exposure: Floats, n: int, out: Floats) -> None:
    """Write the first four of `out` (FLOWS, ...), from a step's totals, when it has the others."""
    end = start + n * out[4] + migrants
    with np.errstate(divide="ignore", invalid="ignore"):
        out[0] = 0.5 * (start + end) if n == 1 else start  # 5×5 revisions are dated 1 July
        out[1] = migrants / n
        out[2] = 1000 * migrants / exposure
        out[3] = 100 * np.log(end / start) / n
