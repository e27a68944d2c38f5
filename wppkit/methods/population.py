"""The cohort-component projection, and the stable population that constant rates lead to."""

import warnings
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import checks, projection
from wppkit.core.checks import BIRTH_RATE, COUNT, DEATH_RATE, NUMBER, POSITIVE, SEX_RATIO, number
from wppkit.core.labels import ABRIDGED, FIVE, SINGLE, ByAge
from wppkit.errors import InputError
from wppkit.methods.life_tables import survival_ratios

__all__ = ["growth_rate", "leslie_matrix", "project", "stable_population"]


def project(
    population: Any,
    mortality: Any,
    fertility: Any,
    sex_ratio: Any = 1.05,
    migration: Any = None,
    steps: int | None = None,
    *,
    first_year: int | None = None,
    timing: Literal["end", "even"] = "end",
) -> xr.Dataset:
    r"""Project a population by the cohort-component method (report I.A).

    .. math:: P_{x+n}(t+n) = P_x(t)\,\frac{L_{x+n}}{L_x} + G_{x+n}, \qquad
        B = n \sum_x f_x\,\frac{P^F_x(t) + P^F_x(t+n)}{2}

    A step is as long as the age groups are wide, n = 1 or 5 years. The births B are split by the
    sex ratio and survive to be the first group. Any input but the population may be a DataArray
    with a `year` for each step; without one it holds for all. Further dimensions, such as
    variants, are projected side by side.

    Args:
        population: Persons by age, in the columns `female` and `male`. The last age is open.
        mortality: Deaths per person-year, likewise, to the same open age. Five-year groups take
            abridged rates: 0, 1, 5, 10, ...
        fertility: Births per woman and year, in groups as wide as the population's. Younger and
            older ages than those given have none.
        sex_ratio: Boys per girl born.
        migration: Net migrants G in each step, shaped like the population, at any of its ages.
        steps: How many to take. By default as many as the rates have years, or else one.
        first_year: The year of the population. By default its own label, the rates' first, or 0.
        timing: Migrants come at the "end" of a step, as in WPP, or "even"ly, half at each end.

    Returns:
        `population` (year, sex, age), and for the step that starts in each year its `births` by
        mother's age, `deaths`, `exposure`, rates and the `migration` applied. Emigration stops
        when a cohort is empty, with a warning.

    >>> import numpy as np, pandas as pd, wppkit
    >>> people = pd.DataFrame(1000.0, index=range(101), columns=["female", "male"])
    >>> mx = 0.0005 + 3e-5 * np.exp(0.095 * np.arange(101))
    >>> mortality = pd.DataFrame({"female": mx, "male": 1.4 * mx})
    >>> result = wppkit.project(people, mortality, pd.Series(0.1, range(20, 40)), steps=30)
    >>> result.population.dims, round(result.population.sel(year=30).sum().item())
    (('year', 'sex', 'age'), 153230)
    """
    people = ByAge(population, "population", COUNT, SINGLE, FIVE)
    n = people.width
    grid, of_rates = (SINGLE, SINGLE) if n == 1 else (FIVE, ABRIDGED)
    rates = ByAge(mortality, "death rate", DEATH_RATE, of_rates).by_sex()
    births = ByAge(fertility, "fertility rate", BIRTH_RATE, grid, first=None).childbearing()
    if migration is not None:
        migration = ByAge(migration, "migration", NUMBER, grid, first=None).by_sex()
    if "year" in people.dims:
        raise InputError("The population must be that of one year: select it first.")
    dated = [a["year"] for a in (rates, births, migration) if a is not None and "year" in a.dims]
    known = np.sort(dated[0]) if dated else np.array([0])
    start = people.array.coords.get("year", known[0]) if first_year is None else first_year
    start = number(start, "first_year", checks.YEAR)
    steps = max((known >= start).sum(), 1) if steps is None else steps
    years = start + n * np.arange(number(steps, "steps", checks.WHOLE))
    rates = projection.on_grid("death rate", DEATH_RATE, rates, years)
    boys = projection.on_grid("sex ratio at birth", SEX_RATIO, sex_ratio, years)
    given: Any = people.by_sex(), rates, births, boys, migration
    try:
        xr.align(*(a for a in given if a is not None), join="exact", exclude=["age", "year"])
    except ValueError as error:
        raise InputError(f"The inputs' labels must match, and in order: {error}") from error
    result = projection.project(*given, timing=timing)
    if migration is not None:
        kept = result["migration"] - migration
        if (cut := kept.where(kept > 1e-9 * abs(migration)).dropna("year", how="all")).size:
            warnings.warn(
                f"From the year {int(cut['year'][0])}, more people are to emigrate than their ages "
                f"have. {float(cut.sum()):,.0f} of them do not: see the result's `migration`.",
                stacklevel=2,
            )
    return result


def leslie_matrix(mortality: Any, fertility: Any, sex_ratio: float = 1.05) -> pd.DataFrame:
    r"""The matrix A that takes women by age through one step of `project` (report I.A).

    .. math:: A_{x+n,x} = \frac{L_{x+n}}{L_x}, \qquad
        A_{0,x} = \frac{L_0}{2\,l_0}\,\frac{f_x + f_{x+n} L_{x+n} / L_x}{1 + \text{SRB}}

    `mortality` is women's deaths per person-year, and `fertility` their births of both sexes.
    Abridged rates give a step of five years. The open group also keeps its own survivors.

    >>> import pandas as pd
    >>> from wppkit.methods.population import leslie_matrix
    >>> A = leslie_matrix([0.01] * 51, pd.Series(0.15, range(20, 40)))
    >>> A.loc[[0, 31], 30].round(3).tolist()
    [0.072, 0.99]
    """
    rates = ByAge(mortality, "death rate", DEATH_RATE, SINGLE, ABRIDGED).only()
    survival = survival_ratios(rates.array, "female").to_series()
    ages, n = survival.index, survival.index[1]
    read = ByAge(fertility, "fertility rate", BIRTH_RATE, SINGLE if n == 1 else FIVE, first=None)
    rates.position(read.ages[-1] + n)
    f = read.only().childbearing().reindex(age=ages, fill_value=0.0).values
    matrix = np.diag(survival.values[1:], -1)
    matrix[-1, -1] = survival.iloc[-1]
    girls = 1 / (1 + number(sex_ratio, "sex ratio at birth", SEX_RATIO))
    matrix[0] = n * girls * survival[0] * (f + f @ matrix) / 2
    return pd.DataFrame(matrix, ages, ages.rename("from_age"))


def _dominant(matrix: Any) -> tuple[float, pd.Series]:
    read = ByAge(matrix, "Leslie matrix", COUNT, SINGLE, FIVE)
    if not isinstance(matrix, pd.DataFrame) or [*matrix.columns] != [*read.ages]:
        raise InputError("A Leslie matrix is a DataFrame with the same ages in rows and columns.")
    values, vectors = np.linalg.eig(read.values.T)
    shares = vectors[:, values.real.argmax()].real
    rate = np.log(number(values.real.max(), "largest eigenvalue", POSITIVE)) / read.width
    return float(rate), pd.Series(shares / shares.sum(), read.array.indexes["age"])


def growth_rate(matrix: pd.DataFrame) -> float:
    r"""The intrinsic rate of growth a year, from a `leslie_matrix`'s largest eigenvalue (I.A).

    .. math:: r = \ln(\lambda_1) / n

    >>> import pandas as pd
    >>> from wppkit.methods.population import growth_rate, leslie_matrix
    >>> round(growth_rate(leslie_matrix([0.01] * 51, pd.Series(0.15, range(20, 40)))), 4)
    0.0028
    """
    return _dominant(matrix)[0]


def stable_population(matrix: pd.DataFrame) -> pd.Series:
    r"""The shares of women by age that the rates of a `leslie_matrix` lead to (report I.A).

    .. math:: A\,c = \lambda_1 c, \qquad \sum_x c_x = 1

    >>> import pandas as pd
    >>> from wppkit.methods.population import leslie_matrix, stable_population
    >>> shares = stable_population(leslie_matrix([0.01] * 51, pd.Series(0.15, range(20, 40))))
    >>> round(float(shares.loc[:14].sum()), 2)
    0.17
    """
    return _dominant(matrix)[1]
