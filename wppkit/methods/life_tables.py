"""Life tables, and what is read off them. Death rates are per person-year; the last age is open."""

from typing import Any

import numpy as np
import pandas as pd

from wppkit.core import checks, old_age
from wppkit.core import life_tables as tables
from wppkit.core.checks import ANY_SEX, COUNT, DEATH_RATE, E0, POSITIVE, PROBABILITY, number
from wppkit.core.labels import ABRIDGED, SINGLE, ByAge, without_row_numbers
from wppkit.core.types import Floats, Ints, abridged_ages
from wppkit.errors import InputError

__all__ = [
    *("life_table", "infant_separation", "life_expectancy", "probability_of_dying"),
    *("survival_ratios", "abridge", "match_life_expectancy"),
]


def _columns(mx: Floats, sex: str, ages: Ints, **rules: Any) -> dict[str, Floats]:
    """The columns, with radix 1, of a table that may start at any age.

    Nobody dies before that age, except in the one group that Greville's formula looks back to.
    """
    whole = np.arange(ages[-1] + 1) if ages[1] - ages[0] == 1 == ages[-1] - ages[-2] else None
    whole = abridged_ages(ages[-1]) if whole is None else whole
    before = np.zeros(skipped := len(whole) - len(ages))
    before[-1:] = min(mx[0] ** 2 / max(mx[1], 1e-12), 0.2)
    found = tables.columns(np.append(before, mx), sex, whole, **rules)
    scale = dict.fromkeys(("lx", "dx", "Lx", "Tx"), found.lx[skipped])
    return {name: column[skipped:] / scale.get(name, 1) for name, column in found._asdict().items()}


def _rates(qx: Floats, sex: str, ages: Ints, open_years: float | None, **rules: Any) -> Floats:
    """The rates whose table has the probabilities `qx` at its closed ages."""
    if (qx >= 1).any():
        raise InputError(f"Nobody survives age {ages[qx.argmax()]}, so the table must end there.")
    n = np.diff(ages)
    mx = np.append(qx / (n - n / 2 * qx), 1.0)
    for _ in range(50):  # ax depends on the rates, weakly
        mx[:-1] = qx / (n - (n - _columns(mx, sex, ages, **rules)["ax"][:-1]) * qx)
        mx[-1] = mx[-2] ** 2 / max(mx[-3:][0], 1e-12)
    if open_years is None:
        if ages[-1] < 60:
            raise InputError(f"An open age of {ages[-1]} needs `open_life_expectancy`, or `ages`.")
        extended, to_130 = old_age.extend_by_law(mx, ages, last_age=max(ages[-1] + 5, 130))
        open_years = _columns(extended, sex, to_130, **rules)["ex"][len(qx)]
    return np.append(mx[:-1], 1 / number(open_years, "open_life_expectancy", E0))


def life_table(
    mx: Any = None,
    sex: str | None = None,
    ages: Any = None,
    *,
    qx: Any = None,
    lx: Any = None,
    open_life_expectancy: float | None = None,
    a0_rule: tables.A0Rule = "andreev_kingkade",
    ax_rule: tables.AxRule = "greville",
    open_age: int | None = None,
    radix: float = 100_000.0,
) -> Any:
    r"""Build a life table: columns `age, mx, ax, qx, lx, dx, Lx, Tx, ex` (report I.A and I.C).

    .. math:: q_x = \frac{n\,m_x}{1 + (n - a_x)\,m_x}, \qquad L_x = n\,l_{x+n} + a_x d_x,
        \qquad e_x = \frac{1}{l_x} \sum_{y \ge x} L_y

    Several schedules give one table each: stacked under their column's name for a DataFrame, and
    as a Dataset for a DataArray with further dimensions.

    Args:
        mx: Deaths per person-year. The last age is open; its members live 1 / m years, but not
            past a mean age of 150, so that a rate of zero still gives a finite table.
        sex: "female", "male" or "both". Schedules that are labelled by sex need none.
        ages: 0, 1, 2, ... or 0, 1, 5, 10, ..., from any first age. By default the labels of the
            values, and without labels single ages from 0.
        qx: In place of `mx`, probabilities of dying. That of the open age is not used.
        lx: In place of `mx`, survivors on any radix.
        open_life_expectancy: Years left at the open age, which `qx` and `lx` do not tell. By
            default they come from `mortality.extend_by_law`, which needs an open age of 60 or more.
        a0_rule: The rule for a0: "andreev_kingkade", or Coale and Demeny's, which is written in m0
            in the UN's projections ("coale_demeny") and in q0 in its estimates ("coale_demeny_q0").
        ax_rule: The rule for abridged ages: "greville" in the UN's projections, "greville_bounded"
            or "midpoint" in its estimates.
        open_age: Close the finished table at this lower age, keeping lx, Tx and ex.
        radix: Survivors at the first age.

    >>> import pandas as pd, wppkit
    >>> mx = pd.Series({"70-74": 0.02, "75-79": 0.04, "80-84": 0.07, "85+": 0.16})
    >>> wppkit.life_table(mx, sex="female")[["age", "qx", "lx", "ex"]].round(2)
       age    qx         lx     ex
    0   70  0.10  100000.00  15.32
    1   75  0.18   90431.14  11.65
    2   80  0.30   73882.21   8.66
    3   85  1.00   51722.72   6.25
    """
    mx = without_row_numbers(mx)
    inputs = {"death rate": (mx, DEATH_RATE), "qx": (qx, PROBABILITY), "lx": (lx, COUNT)}
    if len(given := [(v, name, kind) for name, (v, kind) in inputs.items() if v is not None]) != 1:
        raise InputError("A life table takes exactly one of mx, qx and lx.")
    read = ByAge(*given[0], SINGLE, ABRIDGED, ages=ages, first=None)
    rules: dict[str, Any] = {"a0_rule": a0_rule, "ax_rule": ax_rule}
    bounds, radix = read.ages, number(radix, "radix", POSITIVE)
    if open_age is not None and open_age not in bounds[1:]:
        raise InputError(f"open_age {open_age} is not one of the table's ages.")

    def table(values: Floats, sex: str) -> pd.DataFrame:
        if lx is not None:
            if len(wrong := bounds[1:][(np.diff(values) > 0) | (values[1:] == 0)]):
                raise InputError(f"lx may not rise or reach 0, as it does at age {wrong[0]}.")
            values = 1 - np.roll(values, -1) / values
        if mx is None:
            values = _rates(values[:-1], sex, bounds, open_life_expectancy, **rules)
        found = pd.DataFrame(
            {"age": bounds, "mx": values, **_columns(values, sex, bounds, **rules)}
        )
        found[["lx", "dx", "Lx", "Tx"]] *= radix
        if open_age not in (None, bounds[-1]):
            found = found[found.age <= open_age].copy()
            end = found.iloc[-1]
            closed = [1 / end.ex, end.ex, 1.0, end.lx, end.Tx]
            found.loc[found.index[-1], ["mx", "ax", "qx", "dx", "Lx"]] = closed
        return found

    each = [*map(table, read.values.reshape(-1, len(bounds)), read.sexes(sex).ravel())]
    if read.values.ndim == 1:
        return each[0]
    frame = read.array[..., 0]
    stacked = pd.concat(each, keys=frame.to_series().index)
    if isinstance(read.given, pd.Series | pd.DataFrame):
        return stacked
    return stacked.droplevel(-1).set_index("age", append=True).to_xarray().reindex_like(frame)


def infant_separation(m0: Any, sex: str | int) -> Any:
    r"""The mean age in years at which infants die, from their death rate `m0` (annex B).

    Andreev and Kingkade's (2015) rule is a broken line for each sex. Its first piece for girls is

    .. math:: a_0 = 0.14903 - 2.05527\,m_0, \qquad m_0 < 0.01724

    "both" weights the two rules by the sex ratio at birth. An array gives an array of its kind.

    >>> from wppkit.methods.life_tables import infant_separation
    >>> round(infant_separation(0.02, "female"), 4)
    0.1243
    """
    sex = ANY_SEX[sex] if isinstance(sex, int | np.integer) and 0 <= sex <= 2 else sex
    code = ANY_SEX.index(checks.one_of(sex, "sex", ANY_SEX))
    checks.checked(m0, "infant death rate", DEATH_RATE._replace(high=1), "position")
    a0 = np.vectorize(tables.andreev_kingkade)(np.asarray(m0, dtype=float), code)
    return np.zeros_like(a0) * m0 + a0 if a0.ndim else float(a0)


def life_expectancy(mx: Any, sex: str | None = None, age: int = 0, *, ages: Any = None) -> Any:
    r"""The years left to live at an exact `age` (report I.C).

    .. math:: e_x = T_x / l_x

    >>> from wppkit.methods.life_tables import life_expectancy
    >>> round(life_expectancy([0.02] * 101, "female"), 1)
    50.0
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, ages=ages, first=None)
    row = read.position(age)
    return read.each(lambda m, s: _columns(m, s, read.ages)["ex"][row], read.sexes(sex))


def probability_of_dying(
    mx: Any, sex: str | None = None, start: int = 0, end: int = 5, *, ages: Any = None
) -> Any:
    r"""The probability of dying between two exact ages, such as 5q0 or 45q15 (report I.C.2).

    .. math:: {}_nq_x = 1 - l_{x+n} / l_x

    >>> from wppkit.methods.life_tables import probability_of_dying
    >>> round(probability_of_dying([0.01] * 101, "male", 15, 60), 3)
    0.362
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, ages=ages, first=None)
    if (first := read.position(start)) >= (last := read.position(end)):
        raise InputError(f"The end, age {end}, must come after the start, age {start}.")
    sexes, rows = read.sexes(sex), slice(first, last)
    return read.each(lambda m, s: 1 - np.prod(1 - _columns(m, s, read.ages)["qx"][rows]), sexes)


def survival_ratios(mx: Any, sex: str | None = None, *, ages: Any = None) -> Any:
    r"""The share of a cohort that survives a step, by its age at the end of it (report I.A).

    .. math:: S_0 = \frac{L_0}{n\,l_0}, \qquad S_x = \frac{L_x}{L_{x-n}}, \qquad
        S_\omega = \frac{T_\omega}{T_{\omega-n}}

    Single ages give a step of one year, and abridged ages one of five, at ages 0, 5, 10, ...

    >>> from wppkit.methods.life_tables import survival_ratios
    >>> survival_ratios([0.05, 0.01, 0.01, 0.2], "female").round(3).tolist()
    [0.963, 0.983, 0.99, 0.833]
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, ages=ages)
    n = 1 if read.ages[-1] < len(read.ages) else 5
    starts = np.flatnonzero(read.ages % n == 0)

    def ratios(m: Floats, sex: str) -> Floats:
        lived = np.add.reduceat(tables.columns(m, sex, read.ages).Lx, starts)
        return tables.survival_ratios(lived, n)

    return read.each(ratios, read.sexes(sex), ages=read.labels if n == 1 else read.ages[starts])


def abridge(mx: Any, sex: str | None = None, *, ages: Any = None) -> Any:
    r"""Death rates at ages 0, 1-4, 5-9, ... from those at single ages (annex A).

    .. math:: {}_nm_x = \sum d_y \Big/ \sum L_y, \qquad x \le y < x + n

    >>> from wppkit.methods.life_tables import abridge
    >>> abridge([0.04, *[0.002] * 9, 0.02], "male").round(4).to_dict()
    {0: 0.04, 1: 0.002, 5: 0.002, 10: 0.02}
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ages=ages)
    groups = abridged_ages(read.ages[-1])
    sexes = read.sexes(sex)
    return read.each(lambda m, s: tables.abridge(m, s, read.ages, groups), sexes, ages=groups)


def match_life_expectancy(mx: Any, e0: Any, sex: str | None = None, *, ages: Any = None) -> Any:
    r"""Scale death rates by the one factor that gives them `e0`, in years (report II.D).

    .. math:: m'_x = c\,m_x, \qquad e_0(m') = e_0

    >>> from wppkit.methods.life_tables import match_life_expectancy
    >>> match_life_expectancy([0.02] * 101, 40, "female").round(3).unique().tolist()
    [0.025]
    """
    read = ByAge(mx, "death rate", DEATH_RATE, SINGLE, ABRIDGED, ages=ages)
    others = read.beside(e0, "e0", E0), read.sexes(sex)
    return read.each(lambda m, e, s: tables.match_life_expectancy(m, e, s, read.ages), *others)
