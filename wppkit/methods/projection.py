"""Single steps of a projection: of the cohorts, and of the death rates by age."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from wppkit.core import checks, cohorts
from wppkit.core.checks import BIRTH_RATE, COUNT, DEATH_RATE, E0, PROBABILITY, SEX_RATIO, number
from wppkit.core.labels import ABRIDGED, FIVE, SINGLE, ByAge
from wppkit.core.life_tables import life_expectancy
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.methods._standards import decline_pattern

__all__ = ["cohort_step", "pattern_of_decline"]


def cohort_step(population: Any, survival: Any, fertility: Any, sex_ratio: float = 1.05) -> Any:
    r"""One step of the cohort-component method, without migrants (report I.A).

    .. math:: P_{x+n}(t+n) = P_x(t)\,S_{x+n}, \qquad P_0(t+n) = B\,S_0, \qquad
        B = n \sum_x f_x\,\frac{P^F_x(t) + P^F_x(t+n)}{2}

    The step is as long as the age groups are wide. The two oldest groups survive together.

    Args:
        population: Persons by age, in the columns `female` and `male`. The last age is open.
        survival: S by age at the end of the step, likewise, as from `life_tables.survival_ratios`.
        fertility: Births per woman and year by age. Other ages than those given have none.
        sex_ratio: Boys per girl born.

    >>> import pandas as pd
    >>> from wppkit.methods.projection import cohort_step
    >>> people = pd.DataFrame(100.0, index=range(0, 35, 5), columns=["female", "male"])
    >>> later = cohort_step(people, 0 * people + 0.9, pd.Series(0.1, [20, 25]), sex_ratio=1.0)
    >>> later["female"].round(2).tolist()
    [42.75, 90.0, 90.0, 90.0, 90.0, 90.0, 180.0]
    """
    people = ByAge(population, "population", COUNT, SINGLE, FIVE)
    start, n = people.by_sex(), int(people.ages[1])
    ratios = people.array.copy(data=people.same_ages(survival, "survival ratio", PROBABILITY))
    ratios = ratios.reindex_like(start).transpose(*start.dims)
    rates = ByAge(fertility, "fertility rate", BIRTH_RATE, SINGLE if n == 1 else FIVE, first=None)
    if rates.array.ndim > 1 or rates.ages[-1] > people.ages[-1]:
        raise InputError("The fertility rates must be one schedule, within the population's ages.")
    births = rates.childbearing().reindex(age=people.ages, fill_value=0).values
    boys = number(sex_ratio, "sex ratio at birth", SEX_RATIO)
    end = start.copy(data=cohorts.step(start.values, ratios.values, births, boys, n)[0])
    return people.result(end.reindex_like(people.array).transpose(*people.array.dims))


def pattern_of_decline(
    mx: Any, e0: Any, sex: str | None = None, rho: Any = None, *, ages: Any = None
) -> Any:
    r"""Move death rates to the life expectancy `e0` by the pattern of decline (report II.D.c).

    .. math:: \ln m_x(t+1) = \ln m_x(t) - k\,\rho_x(e_0)

    k is found so that the new rates have the life expectancy `e0`. A run goes further: it averages
    the sexes' patterns, puts a floor under men's rates, and blends toward a model life table.

    Args:
        mx: Deaths per person-year, on single or abridged ages from 0.
        e0: The life expectancy to reach, in years.
        sex: "female" or "male", unless the rates are labelled.
        rho: Each age's share of the decline, which is interpolated over age. By default the UN's
            table for the sex and `e0`, if it has been fetched, and else one fitted to the starter.
        ages: The ages of rates without labels.

    >>> import numpy as np, pandas as pd
    >>> from wppkit.methods import life_tables, projection
    >>> mx = 0.002 + 3e-5 * np.exp(0.095 * np.arange(101))
    >>> later = projection.pattern_of_decline(mx, 76, "female", rho=pd.Series({0: 3, 100: 1}))
    >>> round(life_tables.life_expectancy(later, "female"), 2)
    76.0
    """
    rates = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, ages=ages)
    given = None if rho is None else ByAge(rho, "rho", COUNT)

    def moved(m: Floats, sex: str, target: float, shares: Any = None) -> Floats:
        if given is None:
            table = decline_pattern().sel(sex=checks.one_of(sex, "sex", SEXES))
            shares = table.interp(e0=np.clip(target, *table["e0"].values[[0, -1]]))
        shares = np.interp(rates.ages, given.ages if given else shares["age"], shares)

        def miss(k: float) -> float:
            return float(life_expectancy(m * np.exp(-k * shares), sex, rates.ages) - target)

        reach = 10 / max(shares.max(), 1e-300)  # no rate changes more than 22,000-fold
        if miss(-reach) * miss(reach) > 0:
            raise InputError(f"No k gives these death rates a life expectancy of {target:g}.")
        return m * np.exp(-brentq(miss, -reach, reach, xtol=1e-12 * reach) * shares)

    own = [rates.beside(given)] if given else []
    return rates.each(moved, rates.sexes(sex), rates.beside(e0, "life expectancy", E0), *own)
