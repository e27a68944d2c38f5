"""Judge and adjust the counts of a census. Counts are persons, and the last age is open."""

from typing import Any

import numpy as np
import pandas as pd

from wppkit.config import parameters
from wppkit.config.sections import validated
from wppkit.core import checks, graduation, grid, life_tables, old_age
from wppkit.core.checks import BIRTH_RATE, COUNT, DEATH_RATE, SEX_RATIO, WHOLE, checked, number
from wppkit.core.labels import ABRIDGED, FIVE, SINGLE, ByAge
from wppkit.estimation.census import heaping, protocol, series, smoothing
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.rates import VitalRates

__all__ = [
    *("whipple", "myers", "bachi", "age_ratio_score"),
    *("moving_average", "extend_open_group", "adjust_census"),
]


def _index(function: Any, counts: Any, grouping: str, first: int, last: int, *method: str) -> Any:
    read = ByAge(counts, "count", COUNT, grouping, first=None)
    span = [number(age, "first or last age", checks.AGE) for age in (first, last)]
    return read.each(lambda values: function(pd.Series(values, read.ages), *span, *method))


def whipple(counts: Any, first: int = 25, last: int = 60) -> Any:
    r"""Whipple's index: 1 without heaping, and 5 if every age ends in 0 or 5 (report I.D.2.d).

    .. math:: W = 5\,(P_{25} + P_{30} + \dots + P_{60}) \Big/ \sum_{x=23}^{62} P_x

    >>> from wppkit.methods.census import whipple
    >>> round(whipple([200, 100, 100, 100, 100] * 20), 3)
    1.667
    """
    return _index(heaping.whipple, counts, SINGLE, first, last)


def myers(counts: Any, first: int = 10, last: int = 89, method: str = "orig") -> Any:
    r"""Myers' blended index: the per cent who would have to change their last digit (I.D.2.d).

    .. math:: M = 50 \sum_{d=0}^{9} \lvert s_d - 0.1 \rvert

    The share s of each digit blends ten starting ages, so that the fall of the counts with age
    favours none. The `method` "pasex" follows the US Census Bureau's spreadsheet.

    >>> from wppkit.methods.census import myers
    >>> round(myers([200, 100, 100, 100, 100] * 20), 1)
    13.3
    """
    return _index(heaping.myers, counts, SINGLE, first, last, method)


def bachi(counts: Any, first: int = 23, last: int = 77, method: str = "pasex") -> Any:
    r"""Bachi's index, in per cent, by which the protocol chooses its smoother (report I.D.2.d).

    .. math:: B = 50 \sum_{d=0}^{9} \lvert s_d - 0.1 \rvert

    The share s of each digit is taken in two windows of whole decades that centre on it. The
    `method` "pasex" pools the windows, and "orig" averages their shares.

    >>> from wppkit.methods.census import bachi
    >>> round(bachi([200, 100, 100, 100, 100] * 20), 1)
    13.3
    """
    return _index(lambda *given: heaping.bachi(*given).value, counts, SINGLE, first, last, method)


def age_ratio_score(counts: Any, first: int = 15, last: int = 70) -> Any:
    r"""The mean per cent gap between five-year groups and their neighbours (report I.D.2.d).

    .. math:: \text{mean}_x \left\lvert \frac{200\,P_x}{P_{x-5} + P_{x+5}} - 100 \right\rvert

    The groups that start at `first` and `last` serve only as neighbours.

    >>> from wppkit.methods.census import age_ratio_score
    >>> round(age_ratio_score([110, 100] * 9), 1)
    9.5
    """
    return _index(heaping.age_ratio_score, counts, FIVE, first, last)


def moving_average(counts: Any, order: int) -> Any:
    r"""Smooth counts by a centred moving average of `order` k groups (report I.D.2.d).

    .. math:: P'_x = \frac{1}{k} \sum_{\lvert j \rvert \le k/2} w_j P_{x+j}

    The weights w are 1, but a half on the outer two groups if k is even. The window narrows toward
    the ends, and leaves out the open group. The total is not kept.

    >>> from wppkit.methods.census import moving_average
    >>> moving_average([100, 100, 200, 100, 100, 900], 2).tolist()
    [100.0, 125.0, 150.0, 125.0, 100.0, 900.0]
    """
    read = ByAge(counts, "count", COUNT, SINGLE, FIVE, first=None)
    return read.result(smoothing.moving_average(read.values, number(order, "order", WHOLE)))


def extend_open_group(counts: Any, mortality: Any, sex: str | None = None) -> Any:
    r"""Spread the open group over older ages as in a stable population (report I.D.2.d).

    .. math:: P_x \propto L_x\,e^{-r (x + 1/2)}

    L comes from `mortality`, deaths per person-year up to the new open age. The growth rate r is
    the one that fits the twenty ages under the old open age.

    >>> from wppkit.methods.census import extend_open_group
    >>> from wppkit.methods.mortality import logquad
    >>> counts = {age: 1000 - 12 * age for age in range(0, 70, 5)} | {70: 300}
    >>> extended = extend_open_group(counts, logquad("male", e0=60), "male")
    >>> int(extended.index[-1]), round(float(extended.loc[70:].sum()))
    (110, 300)
    """
    read = ByAge(counts, "count", COUNT, SINGLE, FIVE, ABRIDGED)
    rates = ByAge(mortality, "death rate", DEATH_RATE, SINGLE, ABRIDGED)

    def spread(values: Any, mx: Any, sex: str) -> Any:
        lived = life_tables.columns(mx, sex, rates.ages).Lx
        return pd.Series(*old_age.extend_open_group(values, read.ages, lived, rates.ages)[:2])

    return read.each(spread, read.beside(rates), read.sexes(sex))


def adjust_census(
    counts: Any, date: float, mortality: Any, fertility: Any, sex_ratio: Any = 1.05, **choices: Any
) -> protocol.AdjustedCensus:
    r"""Take a census through the UN's protocol, with the thresholds of WPP 2024 (report I.D.2).

    The steps are coverage c, the net enumeration error ε in per cent, a stable population at old
    ages, smoothing, and the children that were missed. The first two give

    .. math:: P'_x = c\,P_x \big/ (1 + \varepsilon / 100)

    Args:
        counts: Persons by age in the columns `female` and `male`: single, abridged or five-year
            groups, open from age 50 or later.
        date: The census night as a decimal year.
        mortality: Deaths per person-year by age and sex, single or abridged.
        fertility: Births per woman and year, by single or five-year age.
        sex_ratio: Boys per girl born. This and both rates may vary by `year` over the ten years
            before the census; they are interpolated between the years given, and held beyond them.
        choices: `schooling`, adults' mean years of it, which decides the smoother and is required;
            `coverage`; `net_error`, negative for an undercount; `redistribute_from`, an age; and
            `smooth` or `restore_children`, which False turns off.

    Returns:
        The counts after each step as `stages`, of which "final" has single ages to 105+, and the
        choices made as `summary()`.

    >>> import pandas as pd
    >>> from wppkit.methods.census import adjust_census, whipple
    >>> from wppkit.methods.mortality import logquad
    >>> people = pd.Series([(90 - age) * (130 if age % 5 == 0 else 100) for age in range(86)])
    >>> mx = pd.DataFrame({sex: logquad(sex, e0=62) for sex in ("female", "male")})
    >>> counts = pd.DataFrame({"female": people, "male": people})
    >>> census = adjust_census(counts, 2010.5, mx, pd.Series(0.14, range(20, 40)), schooling=3)
    >>> round(whipple(people), 2), round(whipple(census.stages["final"]["male"]), 2)
    (1.23, 1.0)
    """
    read = ByAge(counts, "count", COUNT, SINGLE, FIVE, ABRIDGED).only("sex")
    ages = read.ages[read.ages <= min(read.ages[-1] // 5 * 5, series.HIGHEST_OPEN_AGE)]
    table = series.counts_frame(graduation.regroup(read.by_sex(), read.ages, ages), ages)
    census = series.Census("The census", number(date, "date", COUNT), table)
    mx = ByAge(mortality, "death rate", DEATH_RATE, SINGLE, ABRIDGED).only("sex", "year").by_sex()
    fx = ByAge(fertility, "fertility rate", BIRTH_RATE, SINGLE, FIVE, first=None).only("year")
    given = (
        grid.extend_mortality(mx) if 2 in mx["age"] else grid.single_age_mortality(mx),
        fx.childbearing() if fx.width == 1 else grid.single_age_fertility(fx.childbearing()),
        checked(sex_ratio, "sex ratio at birth", SEX_RATIO, "year"),
    )
    years = np.arange(-10, 1) + int(census.date)
    dated = (array if "year" in array.dims else array.expand_dims(year=[0]) for array in given)
    rates = VitalRates.from_arrays(*(grid.over_years(a.sortby("year"), years) for a in dated))
    rules = validated(CensusRules, parameters.revision("wpp2024")["census"], "census")
    for name, value in choices.items():
        checks.one_of(name, "A choice", protocol.Adjustments.__annotations__)
        checked(0 if value is None else value, name, checks.NUMBER)
    choices["schooling"] = number(choices.get("schooling"), "choice `schooling`", COUNT)
    return protocol.adjust_census(census, rates, protocol.Adjustments(**choices), rules)
