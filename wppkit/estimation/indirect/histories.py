"""Direct estimates from the birth and sibling histories of a survey (sections I.B and I.C)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wppkit.core.types import Floats
from wppkit.errors import InputError

Windows = Sequence[tuple[int, int]]
_CHILD_MONTHS = np.array([0, 1, 3, 6, 12, 24, 36, 48, 60])
_ADULT_MONTHS = 12 * np.arange(15, 51, 5)
_GROUPS_WITHOUT_CLUSTERS = 100


def fertility_from_histories(
    women: pd.DataFrame, births: pd.DataFrame, windows: Windows = ((0, 3),)
) -> pd.DataFrame:
    r"""Total fertility and its rates by age, from full birth histories (report I.B).

    .. math:: {}_5f_x = \frac{\sum w\,\text{births}}{\sum w\,\text{years lived}}, \qquad
        \text{TFR} = 5 \sum_x {}_5f_x

    Dates are century month codes, as in the DHS: January 1900 is 1. `women` has the columns
    `woman`, `born` and `interview`, and perhaps the `weight` w and `cluster`. An `error` is the
    jackknife's, which leaves out one cluster at a time.

    `births` has the columns `woman` and `born`. Each of `windows` is a span of years before the
    interview. The result has a row for each, with its mid-date `year`, the TFR as `value`, its
    `error`, and births per woman in the groups 15, 20, ..., 45. The older groups thin out as a
    window recedes, and one that has no exposure leaves the TFR unknown.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from wppkit.methods.fertility import fertility_from_histories
    >>> women = pd.DataFrame({"woman": range(35), "born": 1188 - 12 * np.arange(35)})
    >>> births = pd.DataFrame({"woman": [7, 12], "born": [1375, 1375]})
    >>> found = fertility_from_histories(women.assign(interview=1380), births, [(0, 1)])
    >>> float(found["value"].iloc[0].round(2))
    2.0
    """
    mothers = _respondents(women)
    born = _joined(births, mothers, "births", ["born"])
    rows: list[dict[Any, float]] = []
    for start, end in windows:
        recent = born[(born["interview"] - born["born"]).between(12 * start, 12 * end, "right")]
        group = np.searchsorted(_ADULT_MONTHS, recent["born"] - recent["her_birth"], "right") - 1
        events = _by_cluster(recent, group[:, None] == np.arange(7), mothers)
        lives = mothers.assign(born=mothers["her_birth"], died=np.inf)
        exposure = _by_cluster(lives, _months_lived(lives, start, end, _ADULT_MONTHS), mothers) / 12
        row = _estimate(events, exposure, lambda rates: 5 * rates.sum(axis=-1))
        rates = dict(zip(range(15, 50, 5), _rates(events.sum(0), exposure.sum(0)), strict=True))
        rows.append({"year": _date(mothers, start, end), **row, **rates})
    return pd.DataFrame(rows)


def child_mortality_from_histories(
    women: pd.DataFrame,
    births: pd.DataFrame,
    windows: Windows = ((0, 5), (5, 10), (10, 15)),
    age: int = 5,
) -> pd.DataFrame:
    r"""The probability of dying before `age` (1 to 5), from full birth histories (report I.C).

    .. math:: q = 1 - \exp\Big(-\sum_x n_x\,m_x\Big)

    The groups are bounded by 0, 1, 3, 6, 12, 24, 36, 48 and 60 months. The tables are those of
    `fertility_from_histories`, with one more column.

    `births` has the columns `woman`, `born` and `months_at_death`, which is empty for the living.
    The result has a row for each of `windows`, with its mid-date `year`, `value` and `error`.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import child_mortality_from_histories
    >>> women = pd.DataFrame({"woman": range(200), "born": 1000, "interview": 1380})
    >>> births = pd.DataFrame({"woman": range(200), "born": 1320, "months_at_death": None})
    >>> births.loc[:9, "months_at_death"] = 0
    >>> child_mortality_from_histories(women, births, [(0, 5)])["value"].round(2).tolist()
    [0.05]
    """
    if age not in range(1, 6):
        raise InputError(f"The `age` must be from 1 to 5 years, not {age}.")
    mothers = _respondents(women)
    lives = _joined(births, mothers, "births", ["born"], "months_at_death")
    lives["died"] = lives["born"] + lives["months_at_death"] + 0.5
    return _mortality(lives, mothers, windows, _CHILD_MONTHS[: 4 + age])


def adult_mortality_from_histories(
    women: pd.DataFrame, siblings: pd.DataFrame, windows: Windows = ((0, 7),)
) -> pd.DataFrame:
    r"""35q15 of each sex, from the respondents' histories of their siblings (report I.C).

    .. math:: {}_{35}q_{15} = 1 - \exp\Big(-5 \sum_{x=15}^{45} {}_5m_x\Big)

    `women` is as in `fertility_from_histories`.
    `siblings` has the columns `woman`, `sex`, `born` and `died`, which is empty for the living.
    The result has `sex, year, value, error` for each of `windows`.

    >>> import pandas as pd
    >>> from wppkit.methods.mortality import adult_mortality_from_histories
    >>> women = pd.DataFrame({"woman": range(420), "born": 1000, "interview": 1380})
    >>> brothers = pd.DataFrame({"woman": range(420), "born": range(780, 1200), "died": None})
    >>> brothers.loc[::42, "died"] = 1370
    >>> found = adult_mortality_from_histories(women, brothers.assign(sex="male"), [(0, 1)])
    >>> found["value"].round(2).tolist()
    [0.58]
    """
    mothers = _respondents(women)
    lives = _joined(siblings, mothers, "siblings", ["born", "sex"], "died")
    by_sex = [
        _mortality(rows, mothers, windows, _ADULT_MONTHS).assign(sex=str(sex))
        for sex, rows in lives.groupby("sex")
    ]
    return pd.concat(by_sex, ignore_index=True)[["sex", "year", "value", "error"]]


def _require(table: pd.DataFrame, name: str, filled: list[str], *others: str) -> None:
    for column in (*filled, *others):
        if not isinstance(table, pd.DataFrame) or column not in table:
            raise InputError(f"The table of {name} needs the column {column}.")
        text = pd.to_numeric(table[column], errors="coerce").isna() & table[column].notna()
        if column not in ("woman", "cluster", "sex") and text.any():
            found = table[column][text].iloc[0]
            raise InputError(f"The table of {name} has {found!r} as {column}, which is no number.")
        if column in filled and table[column].isna().any():
            row = table.index[table[column].isna()][0]
            raise InputError(f"The table of {name} has no {column} in row {row}.")


def _respondents(women: pd.DataFrame) -> pd.DataFrame:
    design = [column for column in ("weight", "cluster") if column in women]
    _require(women, "women", ["woman", "born", "interview", *design])
    if women["woman"].duplicated().any():
        raise InputError("The table of women has the same `woman` twice.")
    if not ((women["interview"] - women["born"]) / 12).between(10, 100).all():
        raise InputError("A woman's `born` and `interview` must be in months since 1900.")
    cluster = women.get("cluster", np.arange(len(women)) % _GROUPS_WITHOUT_CLUSTERS)
    return women[["woman", "interview"]].assign(
        her_birth=women["born"], weight=women.get("weight", 1.0), cluster=pd.factorize(cluster)[0]
    )


def _joined(
    kin: pd.DataFrame, mothers: pd.DataFrame, name: str, filled: list[str], *others: str
) -> pd.DataFrame:
    _require(kin, name, ["woman", *filled], *others)
    if len(strangers := kin["woman"][~kin["woman"].isin(mothers["woman"])]):
        raise InputError(f"The table of {name} has woman {strangers.iloc[0]}, who is not listed.")
    rows = kin[["woman", *filled, *others]].astype(dict.fromkeys(others, float))
    return rows.merge(mothers, on="woman")


def _months_lived(lives: pd.DataFrame, start: int, end: int, bounds: np.ndarray) -> Floats:
    """Months (person, age group) between `start` and `end` years before the interview."""
    born, interview = lives["born"].to_numpy(float), lives["interview"].to_numpy(float)
    enter = interview - 12 * end - born
    leave = np.fmin(interview - 12 * start, lives["died"].to_numpy(float)) - born
    lived = np.minimum(leave[:, None], bounds[1:]) - np.maximum(enter[:, None], bounds[:-1])
    return np.maximum(lived, 0)


def _mortality(
    lives: pd.DataFrame, mothers: pd.DataFrame, windows: Windows, bounds: np.ndarray
) -> pd.DataFrame:
    widths, rows = np.diff(bounds), []
    for start, end in windows:
        dead = lives[(lives["interview"] - lives["died"]).between(12 * start, 12 * end, "left")]
        group = np.searchsorted(bounds, dead["died"] - dead["born"]) - 1
        deaths = _by_cluster(dead, group[:, None] == np.arange(len(widths)), mothers)
        exposure = _by_cluster(lives, _months_lived(lives, start, end, bounds), mothers)
        row = _estimate(deaths, exposure, lambda rates: -np.expm1(-rates @ widths))
        rows.append({"year": _date(mothers, start, end), **row})
    return pd.DataFrame(rows)


def _by_cluster(people: pd.DataFrame, values: np.ndarray, mothers: pd.DataFrame) -> Floats:
    sums = np.zeros((mothers["cluster"].max() + 1, values.shape[1]))
    np.add.at(sums, people["cluster"].to_numpy(), values * people[["weight"]].to_numpy(float))
    return sums


def _rates(events: Floats, exposure: Floats) -> Floats:
    return events / np.where(exposure > 0, exposure, np.nan)


def _estimate(
    events: Floats, exposure: Floats, measure: Callable[[Floats], Floats]
) -> dict[str, float]:
    value = measure(_rates(events.sum(0), exposure.sum(0)))
    without = measure(_rates(events.sum(0) - events, exposure.sum(0) - exposure))
    variance = (1 - 1 / len(events)) * ((without - value) ** 2).sum()
    return {"value": float(value), "error": float(np.sqrt(variance))}


def _date(mothers: pd.DataFrame, start: int, end: int) -> float:
    interview = np.average(mothers["interview"], weights=mothers["weight"])
    return float(1900 + (interview - 0.5) / 12 - (start + end) / 2)
