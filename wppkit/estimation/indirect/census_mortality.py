"""Mortality from censuses alone: the deaths that households report, and survival between two."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.indirect._tables import by_group

_INTERCEPT, _SLOPE = -0.28, 1.27  # model tables have L70 / L65 on this line in L65 / L60


def household_deaths(
    deaths: pd.Series,
    population: pd.Series,
    date: float,
    months: float = 12,
    growth: float = 0.0,
    completeness: float = 1.0,
) -> pd.DataFrame:
    r"""5q0 and 45q15 from the deaths that households report before an enquiry (report I.C).

    With h the period in years and r the growth, the rate of each group is

    .. math:: m_x = \frac{D_x}{h\,N_x\,e^{-rh/2}}

    Args:
        deaths: Deaths by five-year age group.
        population: People at the enquiry, in the same groups.
        date: The enquiry's date, as a decimal year.
        months: The length of the period asked about.
        growth: The population's yearly rate of growth.
        completeness: The share of adults' deaths that is reported, as `growth_balance` finds it.
            It does not hold for children, and is not applied to them.

    Returns:
        The rows "q0_5" and "q15_45", as far as the ages allow, with `year`, `value` and the
        `error` that is due to chance.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import household_deaths
    >>> people = pd.Series(10_000, range(15, 60, 5))
    >>> household_deaths(people / 200, people, 2010.5)["value"].round(3).to_dict()
    {'q15_45': 0.201}
    """
    if not (0 < months <= 120 and 0 < completeness <= 2):
        raise InputError("The `months` must be from 1 to 120, and `completeness` a share.")
    years, rows = months / 12, {}
    died = by_group(deaths, "The number of deaths")
    for name, ages, share in (("q0_5", [0], 1.0), ("q15_45", range(15, 60, 5), completeness)):
        if not died.index.isin(ages).any():
            continue
        D = by_group(died, "The number of deaths", ages)
        exposure = _counts(population, ages) * years * np.exp(-growth * years / 2) * share
        m = D / exposure
        if (m > 0.25).any():
            raise InputError(f"At age {m.idxmax()}, over a quarter of the people die in a year.")
        # Those who die under five have lived about a year; adults half of their group's five.
        q = 5 * m / (1 + (4 if name == "q0_5" else 2.5) * m)
        value = 1 - np.prod(1 - q.to_numpy())
        error = (1 - value) * 5 * np.sqrt((D / exposure**2).sum())
        rows[name] = {"year": date - years / 2, "value": value, "error": error}
    if not rows:
        raise InputError("The deaths are needed at ages 0-4, or in the groups from 15 to 59.")
    return pd.DataFrame(rows).T


def intercensal_survival(
    first: pd.Series, second: pd.Series, dates: tuple[float, float]
) -> pd.DataFrame:
    r"""45q15 and 15q60 of one sex from two censuses by five-year age group (report I.C).

    Each group's growth rate r turns the counts into a life table (Preston and Bennett 1983):

    .. math:: L_x = \sqrt{N^1_x N^2_x}\,\exp\Big(5 \sum_{y<x} r_y + 2.5 r_x\Big), \qquad
        {}_{45}q_{15} = 1 - \frac{L_{55} + L_{60}}{L_{10} + L_{15}}

    15q60 is by the census method of Li and Gerland (2013), which takes out heaping on 60 and 70.
    Migration and a change of coverage both pass for mortality: 1 % over ten years moves 45q15 by
    0.03.

    Returns:
        The rows "q15_45" and "q60_15", with the mid-date `year` and `value`, which is missing
        where the counts imply no deaths.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from wppkit.methods.mortality import intercensal_survival
    >>> first = pd.Series(1000 * np.exp(-0.01 * np.arange(10, 75, 5)), range(10, 75, 5))
    >>> float(intercensal_survival(first, first, (2000.5, 2010.5)).loc["q15_45", "value"].round(3))
    0.362
    """
    if not dates[1] - dates[0] >= 1:
        raise InputError(f"The second census must be a year or more after the first, not {dates}.")
    ages = range(10, 75, 5)
    before, after = (_counts(census, ages).to_numpy() for census in (first, second))
    L = stationary(before, after, np.asarray(dates[1] - dates[0]))
    values = pd.Series({"q15_45": 1 - L[9:11].sum() / L[:2].sum(), "q60_15": old_age(L[10:])})
    return pd.DataFrame({"year": sum(dates) / 2, "value": values.where(values > 0)})


def stationary(first: Floats, second: Floats, interval: Floats) -> Floats:
    """Person-years (..., five-year group) of the life table between two counts, up to a factor."""
    growth = np.log(second / first) / interval
    return np.sqrt(first * second) * np.exp(5 * growth.cumsum(axis=-1) - 2.5 * growth)


def old_age(L: Floats) -> float:
    """15q60 from person-years at 60-64, 65-69 and 70-74; NaN if they do not fall with age."""
    if L[2] >= L[0]:
        return np.nan
    a, b = _INTERCEPT, _SLOPE
    if L[2] / L[1] > a + b * L[1] / L[0]:
        # Above the line: move people out of 60 and 70 into 65 until the ratios lie on it.
        rho = L[0] / L[2]
        A = b - a * rho - rho
        B = a * (L[0] - rho * L[1]) + 2 * b * L[1] + 2 * L[0]
        C = L[1] * (a * L[0] + b * L[1]) - L[0] * L[2]
        L = L - 2 * C / (B + np.sqrt(B**2 - 4 * A * C)) * np.array([-rho, 1, -1])
    else:
        s = (L[1] / L[0] + b * L[2] / L[1] - a * b) / (1 + b**2)
        nearest = np.array([1, s, s * (a + b * s)])
        L = (L + nearest * (nearest @ L) / (nearest @ nearest)) / 2

    def survivors(gompertz: Floats, years: Floats) -> Floats:
        return np.exp(-np.exp(gompertz[0]) * np.expm1(gompertz[1] * years) / gompertz[1])

    def misfit(gompertz: Floats) -> Floats:
        lived = survivors(gompertz, np.arange(0.05, 15, 0.1)).reshape(3, -1).sum(axis=1)
        return lived[1:] / lived[0] - L[1:] / L[0]

    fitted = least_squares(misfit, [-4, 0.09], bounds=([-12, 1e-3], [0, 0.5])).x
    return float(1 - survivors(fitted, np.asarray(15.0)))


def _counts(population: pd.Series, ages: range | list[int]) -> pd.Series:
    counts = by_group(population, "The population", ages)
    if not counts.all():
        raise InputError(f"The population has nobody at age {counts.idxmin()}.")
    return counts
