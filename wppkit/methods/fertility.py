"""Fertility by age. Rates are births per woman and year, by single or five-year age."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.checks import (
    BIRTH_RATE,
    COUNT,
    POSITIVE,
    PROBABILITY,
    TFR,
    checked,
    number,
    one_of,
)
from wppkit.core.labels import FIVE, SINGLE, ByAge
from wppkit.errors import InputError
from wppkit.estimation.fertility import reverse_survival as reverse
from wppkit.estimation.indirect import histories, parities
from wppkit.estimation.indirect import own_children as matched
from wppkit.methods import _indirect, _standards
from wppkit.methods.life_tables import life_table
from wppkit.methods.mortality import model_life_table
from wppkit.projection.fertility_patterns import pattern, schedules, stepper

__all__ = [
    *("mean_age", "project_age_pattern", "reverse_survival", "total_fertility"),
    *("pf_ratio", "relational_gompertz", "own_children", "fertility_from_histories"),
]

pf_ratio = _indirect.labelled(parities.pf_ratio)
relational_gompertz = _indirect.labelled(parities.relational_gompertz)
own_children = _indirect.labelled(matched.own_children)
fertility_from_histories = histories.fertility_from_histories


def total_fertility(rates: Any, ages: Any = None) -> Any:
    r"""Children per woman who lives through all ages at these rates (report I.B).

    .. math:: \text{TFR} = n \sum_x {}_nf_x

    >>> from wppkit.methods.fertility import total_fertility
    >>> round(total_fertility({"20-24": 0.1, "25-29": 0.2, "30-34": 0.1}), 2)
    2.0
    """
    read = ByAge(rates, "fertility rate", BIRTH_RATE, SINGLE, FIVE, ages=ages, first=None)
    return read.result(read.width * read.childbearing().sum("age"))


def mean_age(rates: Any, ages: Any = None) -> Any:
    r"""The mean age at childbearing, in years (report II.B).

    .. math:: \bar x = \sum_x (x + n / 2)\,{}_nf_x \Big/ \sum_x {}_nf_x

    >>> from wppkit.methods.fertility import mean_age
    >>> round(mean_age({"20-24": 0.1, "25-29": 0.2, "30-34": 0.1}), 1)
    27.5
    """
    read = ByAge(rates, "fertility rate", BIRTH_RATE, SINGLE, FIVE, ages=ages, first=None)
    checked(read.array.sum("age"), "sum of the fertility rates", POSITIVE)
    return read.result(schedules.mean_age(read.childbearing()))


def reverse_survival(
    children: Any, women: Any, date: float, *, q0_5: Any, q15_45: Any, **schedules: Any
) -> pd.DataFrame:
    r"""`births` and `tfr` in the 15 years before a census (Moultrie and others 2013; I.B.1).

    .. math:: B_{t-x-1/2} = \frac{P_x}{L_x / l_0}, \qquad \text{TFR} = B \Big/ \sum_a p_a W_a

    The women W are survived backward too, and p is each age's share of fertility.

    Args:
        children: Persons of both sexes by single age, from 0 to 14 at least.
        women: Women in five-year groups, from 10-14 to 60-64 at least.
        date: The census night as a decimal year.
        q0_5: The probability of dying under five, of both sexes: one value, or three for 0-4, 5-9
            and 10-14 years before the census.
        q15_45: That of women between 15 and 60, likewise.
        schedules: `recent_pattern`, five-year fertility at the census on any scale, and perhaps
            `early_pattern`, 14 years before it. `child_standard` and `women_standard` are
            survivors out of 1 by age; by default those of the female `model_life_table` at each q.

    >>> import pandas as pd
    >>> from wppkit.methods.fertility import reverse_survival
    >>> children, women = [1000] * 15, pd.Series(2500, range(10, 65, 5))
    >>> found = reverse_survival(
    ...     children, women, 2020.5, q0_5=0.05, q15_45=0.15,
    ...     recent_pattern=pd.Series([1, 3, 3, 2, 1, 0, 0], range(15, 50, 5)),
    ... )
    >>> found["tfr"].round(1).head(2).to_dict()
    {2020.0: 2.1, 2019.0: 2.1}
    """
    levels = {"child_standard": {"q0_5": q0_5}, "women_standard": {"q15_45": q15_45}}
    for name, level in levels.items():
        means = {q: float(checked(v, q, PROBABILITY, "period").mean()) for q, v in level.items()}
        if name not in schedules:
            alive = life_table(model_life_table("female", None, **means), "female", radix=1).lx
            schedules[name] = alive[:: 5 if name == "women_standard" else 1]
    for name, values in {"recent_pattern": None, **schedules}.items():
        one_of(name, "A schedule", [*levels, "recent_pattern", "early_pattern"])
        schedules[name] = ByAge(values, name, COUNT, first=None).only().array.to_series()
    young = ByAge(children, "number of children", COUNT, SINGLE).only().array.to_series()
    mothers = ByAge(women, "number of women", COUNT, FIVE, first=None).only().array.to_series()
    return reverse.reverse_survival(
        young, mothers, number(date, "date", COUNT), q0_5=q0_5, q15_45=q15_45, **schedules
    )


def project_age_pattern(rates: Any, tfr: Any, *, norm: Any = None, constant: bool = False) -> Any:
    r"""Fertility rates by age along a path of total fertility (report II.B).

    .. math:: \operatorname{logit} p_t = w_t \operatorname{logit} p_t^{\text{norm}}
        + (1 - w_t) \operatorname{logit} p_t^{\text{trend}}, \qquad f_t = \text{TFR}_t\,p_t / n

    The shares p leave the country's own trend for a path to a global norm, as w rises from 0 to 1.

    Args:
        rates: Those of the step before `tfr` begins, or a column for each year up to it. The
            trend is that of the last 14 years, or as many as there are.
        tfr: Children per woman by year, every year for single ages and every fifth for groups. The
            path dates the arrival at the norm; one that ends before 2100 is held at its last value.
        norm: A schedule by single age, or in the same groups. By default the mean of those of the
            report's countries that the default data set has.
        constant: Keep the last shares instead.

    >>> import pandas as pd
    >>> from wppkit.methods.fertility import project_age_pattern, total_fertility
    >>> rates = pd.Series([0.1, 0.24, 0.22, 0.16, 0.1, 0.04, 0.01], range(15, 50, 5))
    >>> future = project_age_pattern(rates, {2025: 4.0, 2030: 3.5, 2035: 3.0})
    >>> total_fertility(future).round(2).to_dict()
    {2025: 4.0, 2030: 3.5, 2035: 3.0}
    """
    read = ByAge(rates, "fertility rate", BIRTH_RATE, SINGLE, FIVE, first=None).only("year")
    path, past, n = checked(tfr, "TFR", TFR, "year"), read.childbearing(), read.width
    if (
        "year" not in path.indexes
        or ((path := path.sortby("year"))["year"].diff("year") != n).any()
    ):
        raise InputError(f"The TFR must be labelled by year, in steps of {n} like the ages.")
    years = np.arange(first := path["year"].values[0], max(path["year"].values[-1], 2099) + 1, n)
    past = past.sortby("year") if "year" in past.dims else past.expand_dims(year=[first - n])
    norm = _standards.fertility_norm() if norm is None else norm
    shares = ByAge(norm, "norm", COUNT, SINGLE, SINGLE if n == 1 else FIVE, first=None)
    target = past[0].copy(data=[shares.only().array.loc[x : x + n - 1].sum() for x in read.ages])
    number(target.sum(), "sum of the norm at these ages", POSITIVE)
    prepared = pattern.prepare_fertility(past, target, years, constant=constant)
    found = stepper.project_fertility(prepared, path.reindex(year=years, method="ffill"))
    found = found.sel(year=path["year"]).assign_coords(age=read.labels)
    return found if isinstance(rates, xr.DataArray) or found.ndim > 2 else found.T.to_pandas()
