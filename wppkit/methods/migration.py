"""Net migration by age and sex, in persons. Emigration is negative."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.config import parameters
from wppkit.config.sections import validated
from wppkit.core import checks, migration
from wppkit.core.checks import BIRTH_RATE, COUNT, NUMBER, POSITIVE, checked, number, one_of
from wppkit.core.labels import FIVE, SINGLE, ByAge
from wppkit.core.types import SEXES
from wppkit.errors import InputError
from wppkit.estimation.census.series import counts_frame
from wppkit.estimation.migration import patterns, residual
from wppkit.methods.life_tables import survival_ratios

__all__ = ["balance", "model_migrants", "residual_migration", "rogers_castro"]


def _family(name: str) -> dict[str, Any]:
    families = parameters.revision("wpp2024")["migration_families"]
    return families[one_of(name, "family", families)]


def rogers_castro(ages: Any, sex: str | None = None, family: str = "family", **given: float) -> Any:
    r"""The Rogers-Castro schedule of migration at `ages`, in relative units (report I.E).

    .. math:: m(x) = a_1 e^{-\alpha_1 x}
        + a_2 \exp\big(-\alpha_2 (x - \mu_2) - e^{-\lambda_2 (x - \mu_2)}\big) + c

    Give `a1, alpha1, a2, alpha2, mu2, lambda2, c`, or a `sex` to take the rest of them from one of
    the UN's families: "family", "female_labour" or "male_labour". `a3, alpha3, mu3, lambda3` add a
    peak at retirement, and `a4, lambda4` a rise in late life.

    >>> from wppkit.methods.migration import rogers_castro
    >>> int(rogers_castro(range(101), "male", "male_labour").idxmax())
    24
    """
    usual = {} if sex is None else _family(family)[one_of(sex, "sex", SEXES)]
    values = usual | {
        k: number(v, k, NUMBER if k == "lambda4" else COUNT) for k, v in given.items()
    }
    checked(ages, "age", checks.AGE._replace(whole=False), "position")
    index = pd.Index(np.ravel(ages), name="age")
    return pd.Series(validated(patterns.Schedule, values, "rogers_castro")(index), index)


def model_migrants(total: float, family: str = "family", open_age: int = 100) -> pd.DataFrame:
    r"""Share a net number of migrants out by single age and sex in a UN family (report I.E).

    .. math:: G_{s,x} = G\,m_s(x) \Big/ \sum_{s,x} m_s(x)

    >>> from wppkit.methods.migration import model_migrants
    >>> model_migrants(-10_000, "male_labour").sum().round(-2).to_dict()
    {'female': -3400.0, 'male': -6600.0}
    """
    schedules = {sex: patterns.Schedule(**values) for sex, values in _family(family).items()}
    shares = patterns.family_pattern(family, {family: schedules})
    last = number(open_age, "open_age", checks.AGE)
    return counts_frame(patterns.distribute(number(total, "total"), shares, last))


def residual_migration(
    first: Any, second: Any, mortality: Any, fertility: Any, sex_ratio: float = 1.05
) -> Any:
    r"""The net migrants who explain the change from `first` to `second` population (report I.E).

    .. math:: G_{x+n} = P_{x+n}(t+n) - P_x(t)\,L_{x+n} / L_x

    The populations are one step apart, and everything is shaped as for `wppkit.project`. Migrants
    are counted alive at the end of the step, by their age then. The youngest are those beyond the
    survivors of the births, which come from the mean of the two counts of women.

    >>> import pandas as pd
    >>> from wppkit.methods.migration import residual_migration
    >>> first = pd.DataFrame(100.0, range(41), ["female", "male"])
    >>> mortality, fertility = 0 * first + 0.01, pd.Series(0.1, range(20, 40))
    >>> residual_migration(first, first, mortality, fertility).loc[30].round(2).to_dict()
    {'female': 1.0, 'male': 1.0}
    """
    read = ByAge(first, "first population", COUNT, SINGLE, FIVE).only("sex")
    stocks = [read.by_sex().values, read.same_ages(second, "second population", COUNT)]
    survival = read.same_ages(survival_ratios(mortality), "death rate", COUNT)
    grouping = SINGLE if read.width == 1 else FIVE
    rates = ByAge(fertility, "fertility rate", BIRTH_RATE, grouping, first=None).only()
    births = rates.childbearing().reindex(age=read.ages, fill_value=0.0)
    boys = number(sex_ratio, "sex ratio at birth", checks.SEX_RATIO)
    found = residual.residual_migration(stocks, [survival], [births], [boys], width=read.width)
    return read.result(found[0])


def balance(net: Any, weights: Any) -> Any:
    r"""Make the places' net migrants add up to zero (report I.E and II.E.1).

    .. math:: G'_i = G_i - \frac{w_i}{\sum_j w_j} \sum_j G_j

    Places are the index, or the dimension `location`; each column is balanced by itself. The
    `weights` are by place, such as populations or the variances of the estimates.

    >>> import pandas as pd
    >>> from wppkit.methods.migration import balance
    >>> balance(pd.Series({"A": 50, "B": -20}), pd.Series({"B": 2, "A": 1})).round().to_dict()
    {'A': 40.0, 'B': -40.0}
    """
    counts = checked(net, "net migration", NUMBER, "location")
    shares = checked(weights, "weight", COUNT, "location")
    places = [set(a["location"].values) if "location" in a.dims else None for a in (counts, shares)]
    if not places[0] or places[0] != places[1] or set(shares.dims) - set(counts.dims):
        raise InputError("Net migration and its weights must be labelled by the same locations.")
    shares = checked(shares.reindex_like(counts), "weight", COUNT).broadcast_like(counts)
    checked(shares.sum("location"), "sum of the weights", POSITIVE)
    ordered = counts.transpose("location", ...)
    found = ordered.copy(data=migration.balance(ordered, shares.transpose(*ordered.dims)))
    return found.transpose(*counts.dims) if isinstance(net, xr.DataArray) else found.to_pandas()
