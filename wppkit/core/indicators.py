"""The UN's indicators, from the stocks, rates and events of the engine. Arrays end in the lane."""

import numpy as np
from numba import njit

from wppkit.core.engine import Step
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


@njit(forceinline=True, error_model="numpy", cache=True)
def _median_age(younger: Floats, lane: int, n: int) -> float:
    """Read the median off a monotone cubic through (people younger than each age, that age)."""
    last = len(younger) - 1
    half = 0.5 * younger[last, lane]
    x = 0
    while x < last - 1 and younger[x + 1, lane] < half:
        x += 1
    here = younger[x + 1, lane] - younger[x, lane]
    before = younger[x, lane] - younger[x - 1, lane] if x > 0 else here
    after = younger[x + 2, lane] - younger[x + 1, lane] if x < last - 1 else here
    left, right = min(0.5 + 0.5 * here / before, 3.0), min(0.5 + 0.5 * here / after, 3.0)
    t = (half - younger[x, lane]) / here
    return n * (x + t * t * (3 - 2 * t) + left * t * (1 - t) ** 2 + right * t * t * (t - 1))


@njit(cache=True, nogil=True, error_model="numpy")
def stock_indicators(population: Floats, n: int, out: Floats) -> None:
    """Write STOCKS, in order, into `out` (indicator, lane), for age groups `n` years wide."""
    ages, lanes = population.shape[1], population.shape[2]
    younger = np.zeros((ages + 1, lanes))
    for x in range(ages):
        for lane in range(lanes):
            younger[x + 1, lane] = (
                younger[x, lane] + population[0, x, lane] + population[1, x, lane]
            )
    women, men = total(population[0]), total(population[1])
    for lane in range(lanes):
        everyone = women[lane] + men[lane]
        young, under_25 = younger[min(15 // n, ages), lane], younger[min(25 // n, ages), lane]
        under_65 = younger[65 // n, lane] if 65 // n < ages else np.nan
        old, working = younger[ages, lane] - under_65, under_65 - young
        values = (
            everyone,
            women[lane],
            men[lane],
            100 * men[lane] / women[lane],
            _median_age(younger, lane, n),
            100 * young / everyone,
            100 * old / everyone,
            100 * young / working,
            100 * old / working,
            100 * (young + old) / working,
            (under_65 - under_25) / old,
        )
        for row, value in enumerate(values):
            out[row, lane] = value


@njit(cache=True, nogil=True, error_model="numpy")
def _expectancy(qx: Floats, years: Floats, ages: Ints, at: int) -> Floats:
    """Life expectancy at one age, with no column stored; NaN if the table closes before it."""
    alive, lived = np.ones(qx.shape[1]), np.full(qx.shape[1], 0.0 if at <= ages[-1] else np.nan)
    for x in range(np.searchsorted(ages, at), len(ages)):
        for lane in range(len(alive)):
            lived[lane] += alive[lane] * years[x, lane]
            alive[lane] *= 1.0 - qx[x, lane]
    return lived


@njit(cache=True, nogil=True, error_model="numpy")
def _probability_of_dying(qx: Floats, ages: Ints, first: int, before: int) -> Floats:
    alive = np.ones(qx.shape[1])
    for x in range(len(ages)):
        if first <= ages[x] < before:
            for lane in range(len(alive)):
                alive[lane] *= 1.0 - qx[x, lane]
    return 1.0 - alive


@njit(cache=True, nogil=True, error_model="numpy")
def _mortality_indicators(step: Step, ages: Ints, out: Floats) -> None:
    """The last seven FLOWS. The both-sexes table weights the two sexes' rates by exposure."""
    both, ax, qx, years = np.empty((4, len(ages), step.qx.shape[2]))
    for sex in range(2):
        out[sex] = _expectancy(step.qx[sex], step.years[sex], ages, 0)
    for x in range(len(ages)):
        for lane in range(both.shape[1]):
            women, men = step.exposure[0, x, lane] + 1e-30, step.exposure[1, x, lane] + 1e-30
            deaths = women * step.mortality[0, x, lane] + men * step.mortality[1, x, lane]
            both[x, lane] = deaths / (women + men)
    separations(both, ages, BOTH, ax)
    intervals(both, ages, ax, qx, years)
    out[2], out[3] = _expectancy(qx, years, ages, 0), _expectancy(qx, years, ages, 65)
    for row, (first, before) in enumerate(((0, 1), (0, 5), (15, 60))):
        out[4 + row] = 1000 * _probability_of_dying(qx, ages, first, before)


@njit(cache=True, nogil=True, error_model="numpy")
def daughters_surviving(fertility: Floats, qx: Floats, years: Floats) -> Floats:
    """Σ f(x) L(x) of women with radix 1: the NRR times (1 + the sex ratio at birth)."""
    split = len(qx) - len(fertility)
    alive, children = np.ones(qx.shape[1]), np.zeros(qx.shape[1])
    for x in range(min(len(qx), 70)):
        for lane in range(len(alive)):
            children[lane] += fertility[max(x - split, 0), lane] * alive[lane] * years[x, lane]
            alive[lane] *= 1.0 - qx[x, lane]
    return children


@njit(cache=True, nogil=True, error_model="numpy")
def vital_indicators(step: Step, ages: Ints, n: int, out: Floats) -> Floats:
    """Write all FLOWS but the first four into `out` (FLOWS, lane), and return the person-years."""
    lanes = out.shape[1]
    split = len(ages) - len(step.fertility)
    deaths = total(step.deaths.reshape(-1, lanes))
    exposure = total(step.exposure.reshape(-1, lanes))
    level, age_sum = np.zeros(lanes), np.zeros(lanes)
    for x in range(min(len(step.fertility), 70)):
        for lane in range(lanes):
            level[lane] += n * step.fertility[x, lane]
            age_sum[lane] += n * step.fertility[x, lane] * n * (x + 0.5)
    children = daughters_surviving(step.fertility, step.qx[0], step.years[0])
    teenage_births = total(step.births[15 // n : 20 // n])
    teenagers = total(step.exposure[0, 15 // n + split : 20 // n + split])
    for lane in range(lanes):
        girls, boys = step.newborn[0, lane], step.newborn[1, lane]
        births = girls + boys
        natural = births - deaths[lane]
        daughters = girls / births if births > 0 else 0.0
        values = (
            natural / n,
            births / n,
            deaths[lane] / n,
            1000 * births / exposure[lane],
            1000 * deaths[lane] / exposure[lane],
            1000 * natural / exposure[lane],
            boys / girls,
            level[lane],
            level[lane] * daughters,
            children[lane] * daughters,
            age_sum[lane] / level[lane],
            1000 * teenage_births[lane] / teenagers[lane],
        )
        for row, value in enumerate(values):
            out[4 + row, lane] = value
    _mortality_indicators(step, ages, out[-7:])
    return exposure


@njit(cache=True, nogil=True, error_model="numpy")
def growth_indicators(
    at_start: Floats, migrants: Floats, exposure: Floats, n: int, out: Floats
) -> None:
    """Write the first four FLOWS, from a step's totals, where `vital_indicators` wrote the rest."""
    for lane, start in enumerate(at_start):
        end = start + n * out[4, lane] + migrants[lane]
        out[0, lane] = 0.5 * (start + end) if n == 1 else start  # 5×5 revisions are dated 1 July
        out[1, lane] = migrants[lane] / n
        out[2, lane] = 1000 * migrants[lane] / exposure[lane]
        out[3, lane] = 100 * np.log(end / start) / n


@njit(cache=True, nogil=True, error_model="numpy")
def rates_from_events(step: Step) -> None:
    """Set a group's rates to its summed events over its summed exposures (report I.A).

    An age that nobody is exposed at takes the death rate of the age below.
    """
    split, lanes = step.deaths.shape[1] - len(step.births), step.births.shape[1]
    for sex in range(2):
        rate = np.zeros(lanes)
        for x in range(step.deaths.shape[1]):
            for lane in range(lanes):
                exposure = step.exposure[sex, x, lane]
                rate[lane] = step.deaths[sex, x, lane] / exposure if exposure > 0 else rate[lane]
                step.mortality[sex, x, lane] = rate[lane]
    for x in range(min(len(step.births), 70)):
        for lane in range(lanes):
            women = step.exposure[0, x + split, lane]
            step.fertility[x, lane] = step.births[x, lane] / women if women > 0 else 0.0
