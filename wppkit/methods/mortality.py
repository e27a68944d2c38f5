"""Models of mortality by age, and the completeness of deaths. Rates are deaths per person-year."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from wppkit.config.sections import validated
from wppkit.core import checks, old_age
from wppkit.core.checks import AGE, COUNT, DEATH_RATE, E0, POSITIVE, PROBABILITY, checked, number
from wppkit.core.labels import ABRIDGED, FIVE, SINGLE, ByAge
from wppkit.errors import InputError
from wppkit.estimation.indirect import census_mortality, histories, kin
from wppkit.estimation.indirect import children_surviving as brass
from wppkit.estimation.mortality import completeness, model_route
from wppkit.estimation.mortality.lee_carter import fit as fit_lee_carter
from wppkit.estimation.mortality.logquad import logquad as log_quadratic
from wppkit.estimation.mortality.settings import ModelRoute
from wppkit.estimation.mortality.topals import topals as fit_topals
from wppkit.methods import _indirect, _standards

__all__ = [
    *("kannisto", "extend_by_law", "logquad", "model_life_table", "topals"),
    *("lee_carter", "lee_carter_forecast", "growth_balance", "extinct_generations"),
    *("children_surviving", "sibling_survival", "orphanhood", "widowhood"),
    *("household_deaths", "intercensal_survival"),
    *("child_mortality_from_histories", "adult_mortality_from_histories"),
]

children_surviving = _indirect.labelled(brass.children_surviving)
sibling_survival = _indirect.labelled(kin.sibling_survival)
orphanhood = _indirect.labelled(kin.orphanhood)
widowhood = _indirect.labelled(kin.widowhood)
household_deaths = _indirect.labelled(census_mortality.household_deaths)
intercensal_survival = _indirect.labelled(census_mortality.intercensal_survival)
child_mortality_from_histories = histories.child_mortality_from_histories
adult_mortality_from_histories = histories.adult_mortality_from_histories


def kannisto(
    mx: Any, ages: Any = None, fit_from: int = 80, last_age: int = 130, *, coherent: bool = False
) -> Any:
    r"""Replace the open rate by Kannisto's logistic curve, up to `last_age` (report I.C.1).

    .. math:: \operatorname{logit} m_x = \ln a + b\,x

    The line is fitted by least squares to the closed ages from `fit_from`. With `coherent`, the
    sexes share one slope b, so that their rates cannot cross.

    >>> from wppkit.methods.mortality import kannisto
    >>> kannisto({80: 0.06, 85: 0.10, 90: 0.16, 95: 0.3}, last_age=105).round(2).tolist()
    [0.06, 0.1, 0.16, 0.25, 0.36, 0.5]
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, ages=ages, first=None)
    limits = number(fit_from, "fit_from", AGE), read.later_age(last_age)
    extend = old_age.coherent_kannisto if coherent else old_age.kannisto
    return read.result(*extend(read.by_sex() if coherent else read.values, read.ages, *limits))


def extend_by_law(mx: Any, ages: Any = None, law: str | None = None, last_age: int = 130) -> Any:
    r"""Replace the open rate by a law of mortality, as the UN's estimates do (report I.C.1).

    .. math:: m_x = a e^{b x} + c \quad \text{(Makeham)}, \qquad
        m_x = \frac{a e^{b x}}{1 + a e^{b x}} \quad \text{(Kannisto)}

    By default the `law` is "kannisto" for an open age of 90 or more, and otherwise "makeham". The
    others are "gompertz", "kannisto_makeham", "beard" and "gamma_gompertz". It is fitted from age
    60, or over the last 20 years where the closed ages end before 85.

    >>> from wppkit.methods.mortality import extend_by_law
    >>> mx = {60: 0.01, 65: 0.02, 70: 0.04, 75: 0.2}
    >>> extend_by_law(mx, law="gompertz", last_age=85).round(2).tolist()
    [0.01, 0.02, 0.04, 0.08, 0.16, 0.32]
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, ages=ages, first=None)
    last = read.later_age(last_age)
    return read.each(lambda m: pd.Series(*old_age.extend_by_law(m, read.ages, law, last)))


def _matched(match: Any, model: Any, indicators: dict[str, Any]) -> Any:
    """The rates that `match` gives for flat arrays of indicators, under the indicators' labels."""
    given = {}
    for name, values in indicators.items():
        checks.one_of(name, "An indicator", ["e0", "q0_1", "q0_5", "q15_35", "q15_45"])
        given[name] = checked(values, name, E0 if name == "e0" else PROBABILITY, "column")
    if not given or len({tuple(a.to_series().index) for a in given.values() if a.ndim}) > 1:
        raise InputError("Give an indicator such as e0=70, or several with the same labels.")
    frame, *_ = arrays = xr.broadcast(*given.values())
    rates = match({name: a.values.ravel() for name, a in zip(given, arrays, strict=True)})
    mx = frame.expand_dims(age=model["age"].values, axis=-1).rename("mx")
    mx = mx.copy(data=np.asarray(rates).reshape(mx.shape))
    if not any(isinstance(values, xr.DataArray) for values in indicators.values()):
        mx = mx.T.to_pandas()
    mx.attrs = dict(model.attrs)
    return mx


def logquad(sex: str, **indicators: Any) -> Any:
    r"""Abridged rates to 110+ by the log-quadratic model (Wilmoth and others 2012; report I.C.2.c).

    .. math:: \ln m_x = a_x + b_x h + c_x h^2 + v_x k, \qquad h = \ln {}_5q_0

    Give one or two indicators: a probability of dying in childhood (`q0_5` or `q0_1`), one in
    adulthood (`q15_45` or `q15_35`), or `e0` in years for either. With one alone, k is 0. Series
    of them give a column each. The coefficients are the published ones if they have been fetched,
    and otherwise fitted to the starter's life tables, as `attrs["source"]` says.

    >>> from wppkit.methods.life_tables import probability_of_dying
    >>> from wppkit.methods.mortality import logquad
    >>> mx = logquad("female", q0_5=0.05, q15_45=0.2)
    >>> round(probability_of_dying(mx, "female", 15, 60), 2)
    0.2
    """
    model = _standards.logquad_coefficients()
    checks.one_of(sex, "sex", model["sex"].values.tolist())
    return _matched(lambda given: log_quadratic(model, sex, **given).mx, model, indicators)


def model_life_table(sex: str, family: str | None = None, **indicators: Any) -> Any:
    r"""Single-age rates to 130+ from a family of model life tables (report I.C.2.c and annex A).

    .. math:: \ln m_x = (1 - w) \ln m_x^{(i)} + w \ln m_x^{(i+1)}

    The levels i and i + 1 bracket the indicator, so the match is close but not exact. Indicators
    are as for `logquad`: one, or `q0_5` with an adult one. The Coale-Demeny and UN families, from
    the default "CD_West" to "UN_General", come with `wppkit data fetch wpp2024`. Without them the
    one family is "Fitted", to the starter's life tables, as `attrs["source"]` says.

    >>> from wppkit.methods.life_tables import life_expectancy
    >>> from wppkit.methods.mortality import model_life_table
    >>> round(life_expectancy(model_life_table("male", e0=66), "male"))
    66
    """
    tables, sexes = _standards.families(), [checks.one_of(sex, "sex", ["female", "male"])]
    known = tables["family"].values.tolist()
    family = family or ("CD_West" if "CD_West" in known else known[0])
    checks.one_of(family, "The family (`wppkit data fetch wpp2024` brings the UN's)", known)

    def match(given: dict[str, Any]) -> Any:
        route = validated(ModelRoute, {"model": family, "inputs": [*given]}, "indicators")
        inputs = xr.Dataset({name: ("year", values) for name, values in given.items()})
        return model_route.estimate(
            inputs.expand_dims(sex=sexes), route, model_route.Models(tables)
        )

    return _matched(match, tables, indicators)


def topals(deaths: Any, exposure: Any, standard: Any, *, shrinkage: float = 0.0) -> Any:
    r"""Single-age rates for a small population, by bending a standard (de Beer 2012; report I.C.1).

    .. math:: \ln m_x = \ln m^*_x + \sum_k \alpha_k B_k(x), \qquad
        D_x \sim \text{Poisson}(E_x m_x)

    B is a broken line with knots at 0, 1, 10, 20, 40, 70 and 99. `deaths` and `exposure`, in
    person-years, may be grouped; an open last group reaches to the end of the `standard`, which
    has rates by single age. `shrinkage` pulls the offsets α toward 0.

    >>> import numpy as np
    >>> from wppkit.methods.mortality import topals
    >>> standard = 0.001 + 3e-5 * np.exp(0.09 * np.arange(100))
    >>> mx = topals(2000 * standard, [1000] * 100, standard)
    >>> round(float(mx[50] / standard[50]), 2)
    2.0
    """
    read = ByAge(deaths, "number of deaths", COUNT, SINGLE, ABRIDGED, FIVE, first=None)
    model = ByAge(standard, "standard rate", DEATH_RATE, SINGLE)
    widths = np.diff(read.ages, append=min(read.end, len(model.ages)))
    options = {
        "ages": read.ages,
        "widths": widths,
        "shrinkage": number(shrinkage, "shrinkage", COUNT),
    }
    others = read.same_ages(exposure, "exposure", COUNT), read.beside(model)
    return read.each(lambda *one: fit_topals(*one, **options).mx, *others)


def lee_carter(mx: Any, *, svd: bool = False) -> xr.Dataset:
    r"""Fit the Lee-Carter model: `a` and `b` by age, and `k` by year (report I.C.1 and II.D.b).

    .. math:: \ln m_{x,t} = a_x + b_x k_t, \qquad \sum_x b_x = 1, \qquad \sum_t k_t = 0

    `mx` has a column, or a dimension `year`, for two or more dates, which may be unevenly spaced.
    As in the UN's software, k is the sum over ages of ln m - a; `svd` takes the first singular
    vector, as Lee and Carter (1992) did.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import lee_carter
    >>> mx = pd.DataFrame({2000: [0.04, 0.002], 2010: [0.02, 0.002], 2020: [0.01, 0.002]})
    >>> lee_carter(mx)["k"].round(2).values.tolist()
    [0.69, 0.0, -0.69]
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, FIVE, first=None)
    if "year" not in read.array.coords or "year" not in read.dims:
        raise InputError("Lee-Carter needs death rates with a column, or a label, for each year.")
    rates = checked(read.array.sortby("year"), "death rate", POSITIVE).transpose(..., "year", "age")
    axes = {"sex": [0], "year": rates["year"].values, "age": read.ages}

    def fit(one: Any) -> Any:
        return tuple(p[0] for p in fit_lee_carter(xr.DataArray(one[None], axes), svd).values())

    dims: Any = {
        "input_core_dims": [["year", "age"]],
        "output_core_dims": [["age"], ["age"], ["year"]],
    }
    return xr.Dataset(
        dict(zip("abk", xr.apply_ufunc(fit, rates, vectorize=True, **dims), strict=True))
    )


def lee_carter_forecast(model: xr.Dataset, years: Any, quantile: float = 0.5) -> xr.DataArray:
    r"""Death rates in later `years`, from a `lee_carter` model whose k is a random walk (II.D.b).

    .. math:: k_{T+h} \sim N\big(k_T + h\,d,\; \sigma^2 (h + h^2 / s)\big), \qquad
        d = (k_T - k_1) / s

    s is the span of the fitted years, so the variance includes the error of the drift d. The rates
    are those of one `quantile` of k; any but the median needs three dates or more. The UN's own
    projections instead choose k to give a projected life expectancy.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import lee_carter, lee_carter_forecast
    >>> mx = pd.DataFrame({2000: [0.04, 0.002], 2010: [0.02, 0.002], 2020: [0.01, 0.002]})
    >>> lee_carter_forecast(lee_carter(mx), [2030, 2040]).sel(age=0).round(4).values.tolist()
    [0.005, 0.0025]
    """
    if not isinstance(model, xr.Dataset) or not {"a", "b", "k"} <= set(model):
        raise InputError("The model must be the result of `lee_carter`.")
    a, b, k = (checked(model[name], f"model's {name}", checks.NUMBER) for name in "abk")
    last, gaps = k["year"].values[-1], k["year"].diff("year")
    ahead = checks.Kind(last, np.inf, f"the forecast starts in {last}")
    checked(years, "year", ahead, "position")
    h = xr.DataArray(dates := np.atleast_1d(years), {"year": dates}) - last
    z = ndtri(number(quantile, "quantile", checks.Kind(1e-9, 1 - 1e-9, "it lies between 0 and 1")))
    if z and len(gaps) < 2:
        raise InputError("The spread of a forecast needs a model fitted to three dates or more.")
    drift = k.diff("year").sum("year") / gaps.sum()
    variance = ((k.diff("year") - drift * gaps) ** 2 / gaps).sum("year") / max(len(gaps) - 1, 1)
    path = k.sel(year=last, drop=True) + drift * h + z * (variance * (h + h**2 / gaps.sum())) ** 0.5
    return xr.ufuncs.exp(a + b * path).transpose(..., "year", "age").rename("mx")


def _censuses(first: Any, second: Any, deaths: Any) -> tuple[ByAge, Any, Any]:
    read = ByAge(first, "first census", POSITIVE, FIVE)
    later = read.same_ages(second, "second census", POSITIVE)
    return read, later, read.same_ages(deaths, "number of deaths", COUNT)


def growth_balance(first: Any, second: Any, deaths: Any, interval: float, ages: Any = None) -> Any:
    r"""The share of adult deaths registered, by generalized growth balance (Hill 1987; I.C.1).

    .. math:: b(x{+}) - r(x{+}) = \kappa + d(x{+}) / c

    Above each age, the entry rate b less the growth rate r is the true death rate, of which the
    registered one d is the share c. Counts are of one sex in five-year groups, `interval` years
    apart, and `deaths` are a year's. `ages` are the first and last to fit, by default those of the
    straightest run. Migration is taken to be nil. The result has `completeness`, the censuses'
    `relative_coverage`, and the `points` of the line.

    >>> import wppkit
    >>> from wppkit.methods.mortality import growth_balance, logquad
    >>> table = wppkit.life_table(logquad("male", e0=65), "male", open_age=85)
    >>> stationary = table.groupby(table["age"] // 5 * 5).sum()
    >>> people, deaths = stationary["Lx"], 0.8 * stationary["dx"]
    >>> round(growth_balance(people, people, deaths, 10, ages=(15, 60)).completeness, 1)
    0.8
    """
    read, *counts = _censuses(first, second, deaths)
    years = number(interval, "interval", POSITIVE)
    if ages is not None and checked(ages, "age to fit", AGE, "end").shape != (2,):
        raise InputError(f"`ages` are the first and last to fit, such as (15, 60), not {ages}.")
    return read.each(lambda a, b, d: completeness.growth_balance(a, b, d, years, ages), *counts)


def extinct_generations(
    first: Any, second: Any, deaths: Any, interval: float, open_life_expectancy: Any
) -> Any:
    r"""The share of adult deaths registered, by synthetic extinct generations (report I.C.1).

    .. math:: \hat N(x) = \sum_{y \ge x} D_y \exp \int_x^y r(a)\,da, \qquad c = \hat N(x) / N(x)

    Those who reach an age are all the deaths above it, inflated for growth (Bennett and Horiuchi
    1981). c is averaged over ages 15 to 60. `open_life_expectancy` is the years left at the open
    age; the rest is as for `growth_balance`.

    >>> import numpy as np
    >>> from wppkit.methods.mortality import extinct_generations
    >>> people = -np.diff(1000 * np.exp(-0.02 * np.arange(0, 85, 5)), append=0) / 0.02
    >>> round(extinct_generations(people, people, 0.016 * people, 10, 50).completeness, 2)
    0.8
    """
    read, *counts = _censuses(first, second, deaths)
    left = read.beside(open_life_expectancy, "open_life_expectancy", E0)
    years = read.beside(interval, "interval", POSITIVE)
    return read.each(completeness.extinct_generations, *counts, years, left)
