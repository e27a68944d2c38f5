"""Adult mortality from the share of respondents' siblings, parents or first spouses still alive.

Each method gives survival between two adult ages, and a date. The level of a standard life table
is then shifted on the logit scale to have that survival, and 45q15 is read from it.
"""

import numpy as np
import pandas as pd

from wppkit.errors import InputError
from wppkit.estimation.indirect import _kin_coefficients as published
from wppkit.estimation.indirect._tables import by_group

_WEST = {
    "female": (9196, 9119, 9016, 8899, 8763, 8603, 8405, 8149, 7797, 7315, 6625, 5657, 4355),
    "male": (9334, 9263, 9163, 9063, 8953, 8813, 8619, 8337, 7920, 7310, 6457, 5326, 3929),
}
_STANDARD_AGES = range(15, 80, 5)


def sibling_survival(
    alive: pd.Series, sex: str, date: float, standard: pd.Series | None = None
) -> pd.DataFrame:
    r"""45q15 from the share S alive of the siblings of one `sex` who reached 15 (report I.C).

    For respondents aged n - 5 to n - 1, with n from 25 to 50 (Timaeus, Zaba and Ali 2001):

    .. math:: l_n / l_{15} = a + bS, \qquad T = c - d \ln S

    T is the years before the enquiry's decimal `date`. The survival is turned into 45q15 by
    shifting the logits of a `standard`: lx per birth at 15, 20, ..., 75, by default that of Coale
    and Demeny's West at a life expectancy of 65.

    Returns:
        By the respondents' age: the `year`, 45q15 as `value`, the `survival`, the `last_age` that
        it runs to, and `include`. That is false where there is no estimate, and from the age at
        which the dates stop receding.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import sibling_survival
    >>> found = sibling_survival(pd.Series({20: 0.975, 25: 0.965}), "female", 2003.4)
    >>> found["value"].round(3).tolist()
    [0.242, 0.238]
    """
    S, (a, b, c, d) = _paired(alive, published.SIBLINGS)
    return _dated(a + b * S, 15, S.index + 5, date - c + d * np.log(S), sex, standard)


def orphanhood(
    alive: pd.Series,
    parent: str,
    date: float,
    mean_age: float,
    standard: pd.Series | None = None,
    hiv: pd.Series | None = None,
) -> pd.DataFrame:
    r"""45q15 from the share S whose `parent`, "mother" or "father", is alive (report I.C).

    M is that parent's `mean_age` at a birth. For respondents aged n - 5 to n - 1, and with S' the
    share in the next group (Timaeus 1992):

    .. math:: \text{mothers: } \frac{l_{25+n}}{l_{25}} = a + bM + cS, \qquad
        \text{fathers: } \frac{l_{35+n}}{l_{35}} = a + bM + cS + dS'

    `hiv` is, by the respondents' age, the share of pregnant women who had HIV when they were born.
    It corrects the mothers' estimates as Timaeus and Nunn (1997) do, which holds before treatment.
    The fathers' first row magnifies noise, and is not marked `include`. The `date`, the
    `standard` and the result are as in `sibling_survival`.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import orphanhood
    >>> alive = pd.Series({5: 0.9918, 10: 0.9819, 15: 0.9665})
    >>> orphanhood(alive, "mother", 1997.8, 28.3)["year"].round(1).tolist()
    [1994.2, 1992.1, 1990.2]
    """
    if parent not in ("mother", "father"):
        raise InputError(f"The parent must be 'mother' or 'father', not {parent!r}.")
    if not 18 <= mean_age <= 50:
        raise InputError(f"The {parent}s' mean age at a birth is {mean_age}: expected 18 to 50.")
    if parent == "mother":
        S, (a, b, c) = _paired(alive, published.MOTHERS)
        if hiv is not None:
            H = by_group(hiv, "The prevalence of HIV", list(S.index), most=1)
            reach = pd.Series({5: 0.5, 10: 0.75}).reindex(S.index, fill_value=1.0)
            S = S * (1 - reach * (1 - (1 - H / 3) / (1 + H / 3)))
            for age in S.index[(H > 0.05) & (S.index < 30)]:
                a[age], c[age] = published.MOTHERS_WITH_AIDS[age + 5]
        survival, exposed, start = a + b * mean_age + c * S, S.index + 2.5, mean_age
    else:
        S, (a, b, c, d) = _paired(alive, published.FATHERS)
        older = _shares(alive).reindex(S.index + 5).to_numpy()
        survival, exposed, start = a + b * mean_age + c * S + d * older, S.index + 5.75, mean_age
        S, start = np.sqrt(S * older), start - 0.75
    left = np.maximum(80 - start - exposed.to_numpy(), 1e-9) / (80 - start)
    before = exposed.to_numpy() / 2 * (1 - np.log(S) / 3 + np.log(left) / 3)
    base, sex = (25, "female") if parent == "mother" else (35, "male")
    found = _dated(survival, base, S.index + 5 + base, date - before, sex, standard)
    return found.assign(include=found["include"] & ((found.index > 5) | (parent == "mother")))


def widowhood(
    alive: pd.Series,
    sex: str,
    date: float,
    female_marriage: float,
    male_marriage: float,
    standard: pd.Series | None = None,
) -> pd.DataFrame:
    r"""45q15 from the share S of the ever married whose first spouse is alive (report I.C).

    `sex` is the spouses'. With the singulate mean ages at marriage of women and men (Hill and
    Trussell, in United Nations 1983):

    .. math:: l_n / l_{20} = a + b\,m_\text{female} + c\,m_\text{male} + dS

    S is that of women aged n - 5 to n - 1 for husbands, and of men aged n to n + 4 for wives. The
    `date`, the `standard` and the result are as in `sibling_survival`.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import widowhood
    >>> found = widowhood(pd.Series({25: 0.9729, 30: 0.9514}), "male", 1975.6, 23.2, 25.3)
    >>> found["survival"].round(3).tolist()
    [0.956, 0.931]
    """
    if not (12 <= female_marriage <= 40 and 12 <= male_marriage <= 40):
        raise InputError("The mean ages at marriage must be from 12 to 40.")
    husbands = sex == "male"
    shift = 5 if husbands else 0
    S, (a, b, c, d) = _paired(alive, published.HUSBANDS if husbands else published.WIVES, shift)
    own, spouse = (female_marriage, male_marriage)[:: 1 if husbands else -1]
    married = S.index.to_numpy() + 2.5 - own
    Z = np.interp(spouse + married, range(34, 76), published.WIDOWHOOD_Z) / 1000
    before = married / 2 * (1 - np.log(S) / 3 - Z - 0.0037 * (27 - spouse))
    survival = a + b * female_marriage + c * male_marriage + d * S
    found = _dated(survival, 20, S.index + shift, date - before, sex, standard)
    return found.assign(include=found["include"] & (married > 0))


def _shares(alive: pd.Series) -> pd.Series:
    shares = by_group(alive, "The share alive", most=1)
    return shares[shares > 0]


def _paired(
    alive: pd.Series, table: dict[int, tuple], shift: int = 5
) -> tuple[pd.Series, list[pd.Series]]:
    """The shares of the groups that the table covers, and each coefficient for those groups."""
    shares = _shares(alive)
    shares = shares[(shares.index + shift).isin(table)]
    if shares.empty:
        raise InputError(
            f"The method needs a share alive for respondents aged {min(table) - shift} to "
            f"{max(table) - shift + 4}."
        )
    rows = pd.DataFrame([table[age + shift] for age in shares.index], shares.index)
    return shares, [rows[column].copy() for column in rows]


def _dated(
    survival: pd.Series,
    base: int,
    last_age: pd.Index,
    year: pd.Series,
    sex: str,
    standard: pd.Series | None,
) -> pd.DataFrame:
    if sex not in _WEST:
        raise InputError(f"The sex must be 'female' or 'male', not {sex!r}.")
    if standard is None:
        standard = pd.Series(_WEST[sex], _STANDARD_AGES) / 10_000
    needed = sorted({15, base, 60, *last_age})
    lx = by_group(standard[standard.index.isin(needed)], "The standard's lx", needed, most=1)
    odds = (1 - lx) / lx
    shift = (1 - survival) / (survival * odds[last_age].to_numpy() - odds[base])
    shift = shift.where((shift > 0) & (survival < 1))
    value = 1 - (1 + shift * odds[15]) / (1 + shift * odds[60])
    receding = (year.diff().fillna(-1) < 0).cummin()
    found = {"year": year, "value": value, "survival": survival, "last_age": last_age}
    return pd.DataFrame(found).assign(include=value.notna() & receding).dropna(subset="survival")
