"""Current fertility, with its level corrected by the children that women have ever borne.

Both methods take mean parities and the birth rates of the last twelve months, for women aged 15-19
to 45-49. Both assume that fertility has been constant, and so overstate it where it is falling.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.indirect._tables import MOTHERS, by_group

# Coale and Trussell's coefficients (Manual X, chapter II), with a column for each age group.
_BY_AGE_AT_ENQUIRY = (
    (2.531, 3.321, 3.265, 3.442, 3.518, 3.862, 3.828),
    (-0.188, -0.754, -0.627, -0.563, -0.763, -2.481, 0.016),
    (0.0024, 0.0161, 0.0145, 0.0029, 0.0006, -0.0001, -0.0002),
)
_BY_AGE_AT_BIRTH = (
    (2.147, 2.838, 2.760, 2.949, 3.029, 3.419, 3.535),
    (-0.244, -0.758, -0.594, -0.566, -0.823, -2.966, -0.007),
    (0.0034, 0.0162, 0.0133, 0.0025, 0.0006, -0.0001, -0.0002),
)
_HALF_YEAR_SHIFT = (
    (0.031, 0.068, 0.094, 0.120, 0.162, 0.270),
    (2.287, 0.999, 1.219, 1.139, 1.739, 3.454),
    (0.114, -0.233, -0.977, -1.531, -3.592, -21.497),
)
# Zaba's standard at ages 15, 20, ..., 50: its gompits there and half a year earlier, and the
# share of total fertility that the group below each age has borne on average.
_GOMPITS = np.array([-1.7521, -0.6913, 0.0256, 0.7000, 1.4787, 2.6260, 4.8097, 15.0])
_EARLIER_GOMPITS = np.array([-1.8964, -0.7753, -0.0411, 0.6305, 1.3925, 2.4830, 4.5323, 11.8242])
_MEAN_SHARES = np.array([0.00034, 0.05217, 0.25495, 0.49570, 0.70668, 0.86813, 0.96790, 0.99774])


@dataclass(frozen=True)
class Schedule:
    """Corrected fertility: `rates` by five-year group, their `tfr`, and the `year` they refer to.

    `points` has the method's diagnostics by age, and `parameters` what it fitted.
    """

    year: float
    tfr: float
    rates: pd.Series
    points: pd.DataFrame
    parameters: dict[str, float]


def pf_ratio(
    parity: pd.Series,
    rates: pd.Series,
    date: float,
    ages: Sequence[int] = (20, 25, 30),
    age_at_birth: bool = False,
) -> Schedule:
    r"""Brass's P/F ratio method (report I.B; United Nations 1983, chapter II).

    The rates f are cumulated into the parities that they imply, and scaled by the mean P/F:

    .. math:: F_i = 5 \sum_{j<i} f_j + a_i f_i + b_i f_{i+1} + 5 c_i \sum_j f_j

    Args:
        parity: Children ever born per woman, by five-year age group from 15 to 49.
        rates: Births per woman in the twelve months before the enquiry, in the same groups.
        date: The enquiry's date, as a decimal year.
        ages: The groups whose P/F sets the level.
        age_at_birth: Whether the rates class mothers by age at the birth, as a register does.

    >>> import pandas as pd
    >>> from wppkit.methods.fertility import pf_ratio
    >>> ages = range(15, 50, 5)
    >>> parity = pd.Series([0.385, 1.847, 3.485, 4.917, 5.861, 6.194, 6.084], ages)
    >>> rates = pd.Series([0.1063, 0.2296, 0.2154, 0.1825, 0.1339, 0.0644, 0.0336], ages)
    >>> round(pf_ratio(parity, rates, 1974.2).tfr, 2)
    7.24
    """
    P, f = _checked(parity, rates, ages)
    cumulated = 5 * f.cumsum()
    a, b, c = np.array(_BY_AGE_AT_BIRTH if age_at_birth else _BY_AGE_AT_ENQUIRY)
    F = cumulated - 5 * f + a * f + b * np.append(f[1:], f[-2]) + c * cumulated[-1]
    points = pd.DataFrame({"P": P, "F": F, "ratio": P / F}, pd.Index(MOTHERS, name="age"))
    if not age_at_birth:
        x, y, z = np.array(_HALF_YEAR_SHIFT)
        moved = (x + (y * f[:-1] + z * f[1:]) / cumulated[-1]) * f[1:]
        f = f + np.append(moved, 0) - np.append(0, moved)
    factor = float(points.loc[list(ages), "ratio"].mean())
    corrected = pd.Series(factor * f, points.index, name="fertility")
    return Schedule(date - 0.5, float(5 * corrected.sum()), corrected, points, {"factor": factor})


def relational_gompertz(
    parity: pd.Series,
    rates: pd.Series,
    date: float,
    ages: Sequence[int] = (15, 20, 25, 30),
    age_at_birth: bool = False,
) -> Schedule:
    r"""The relational Gompertz method (Moultrie and others 2013), for the evidence of I.B.

    .. math:: F(x) / \text{TFR} = \exp(-e^{-\alpha - \beta Y(x)})

    F is the fertility borne by an age, and Y the gompit of Zaba's standard.
    Each pair of adjacent groups gives an F point from the rates and a P point from the
    parities; alpha and beta come from one line through both, and the level from the parities.
    `ages` are the younger groups of the pairs used: drop old ones until both kinds of `points`
    share a line. The other arguments are those of `pf_ratio`.

    >>> import pandas as pd
    >>> from wppkit.methods.fertility import relational_gompertz
    >>> ages = range(15, 50, 5)
    >>> parity = pd.Series([0.385, 1.847, 3.485, 4.917, 5.861, 6.194, 6.084], ages)
    >>> rates = pd.Series([0.1063, 0.2296, 0.2154, 0.1825, 0.1339, 0.0644, 0.0336], ages)
    >>> round(relational_gompertz(parity, rates, 1974.2).tfr, 2)
    6.89
    """
    P, f = _checked(parity, rates, ages)
    at_bounds = _GOMPITS if age_at_birth else _EARLIER_GOMPITS
    in_groups = _gompit(_MEAN_SHARES[1:])
    points = pd.concat(
        {"F": _points(f.cumsum(), at_bounds[1:]), "P": _points(P, in_groups)}, names=["kind"]
    )
    used = points[points.index.isin(ages, level="age")].dropna()
    if len(used) < 3:
        raise InputError(
            "The relational Gompertz method needs three points, and a parity that is not above "
            "the previous group's gives none. Choose more `ages`."
        )
    beta, intercept = np.polyfit(used["g"], used["z"] - used["e"], 1)
    alpha = intercept - 0.479 * (beta - 1) ** 2
    level = (P / _share(alpha + beta * in_groups))[np.isin(MOTHERS, ages)].mean()
    fitted = np.diff(level * _share(alpha + beta * _GOMPITS), prepend=0) / 5
    corrected = pd.Series(fitted, pd.Index(range(10, 50, 5), name="age"), name="fertility")
    parameters = {"alpha": float(alpha), "beta": float(beta)}
    return Schedule(date - 0.5, float(5 * fitted.sum()), corrected, points, parameters)


def _checked(parity: pd.Series, rates: pd.Series, ages: Sequence[int]) -> tuple[Floats, Floats]:
    if not len(ages) or not set(ages) <= set(MOTHERS):
        raise InputError(f"The `ages` must be among 15, 20, ..., 45, but are {list(ages)}.")
    P = by_group(parity, "The mean parity", MOTHERS, most=15).to_numpy()
    f = by_group(rates, "The birth rate", MOTHERS, most=1).to_numpy()
    if not (P[1:4].all() and f[1:4].all()):
        raise InputError("Women aged 20-34 need children ever born, and births in the last year.")
    return P, f


def _gompit(share: Floats) -> Floats:
    return -np.log(-np.log(np.where((share > 0) & (share < 1), share, np.nan)))


def _share(gompit: Floats) -> Floats:
    return np.exp(-np.exp(-gompit))


def _points(cumulated: Floats, standard: Floats) -> pd.DataFrame:
    u, v = standard[:-1], standard[1:]
    g = (u * np.exp(v) - v * np.exp(u)) / (np.exp(v) - np.exp(u))
    later = np.where(cumulated[1:] > 0, cumulated[1:], np.nan)
    columns = {"g": g, "e": _gompit(_share(u) / _share(v)) - g}
    return pd.DataFrame(
        columns | {"z": _gompit(cumulated[:-1] / later)}, pd.Index(MOTHERS[:-1], name="age")
    )
