"""Total fertility in the 15 years before a census, from its children (Moultrie and others 2013)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wppkit.core.types import Floats
from wppkit.errors import InputError

_CHILDREN = np.arange(15)
WOMEN = np.arange(10, 65, 5)
_MOTHERS = np.arange(10, 50, 5)


def reverse_survival(
    children: pd.Series,
    women: pd.Series,
    date: float,
    *,
    child_standard: pd.Series,
    women_standard: pd.Series,
    q0_5: ArrayLike,
    q15_45: ArrayLike,
    recent_pattern: pd.Series,
    early_pattern: pd.Series | None = None,
) -> pd.DataFrame:
    """`births` and `tfr` for each of the 15 years before the census, indexed by mid-year `date`.

    Every series is indexed by age. `children` counts both sexes at ages 0 to 14, and `women` the
    5-year groups from 10-14 to 60-64. The standards are survivors l(x): of both sexes at ages 0 to
    15, and of women at 10, 15 ... 65 out of 1 born. `q0_5` (both sexes) and `q15_45` (women) hold
    for 0-4, 5-9 and 10-14 years before the census; one value serves for all three. The patterns
    are fertility by 5-year group up to 45-49, on any scale, at the census and 14 years before it.
    """
    counted = _at_ages(children, _CHILDREN, "The count of children")
    survivors = _at_ages(child_standard, np.arange(16), "The children's standard l(x)")
    births = counted / _child_survival(
        _logits(survivors[1:] / survivors[0], "children's"), _by_period(q0_5, "q0_5")
    )
    standard = _at_ages(women_standard, np.arange(10, 70, 5), "The women's standard l(x)")
    exposed = _women_before(
        _at_ages(women, WOMEN, "The count of women"),
        _logits(standard, "women's"),
        _by_period(q15_45, "q15_45"),
    )
    recent = _pattern(recent_pattern)
    early = recent if early_pattern is None else _pattern(early_pattern)
    pattern = recent + np.outer(_CHILDREN / 14, early - recent)
    births_per_unit = (pattern * exposed).sum(axis=1)
    if not births_per_unit.all():
        raise InputError("Reverse survival needs women of childbearing age, and there are none.")
    return pd.DataFrame(
        {"births": births, "tfr": births / births_per_unit},
        index=pd.Index(date - _CHILDREN - 0.5, name="date"),
    )


def _child_survival(logits: Floats, q0_5: Floats) -> Floats:
    """The share of each cohort, aged 0 to 14, that lives to the census. `logits` start at age 1."""
    shifted = logits + (0.5 * np.log(q0_5 / (1 - q0_5)) - logits[4])[:, None]
    infants = 0.3 + 0.7 / (1 + np.exp(2 * shifted[:, :1]))
    lived = np.hstack([infants, 1 / (1 + np.exp(shifted[:, :-1] + shifted[:, 1:]))])
    ratios = np.hstack([infants, lived[:, 1:] / lived[:, :-1]])
    survival = np.ones(15)
    for age in _CHILDREN:  # the cohort aged x passed this age x - age years ago
        survival[age:] *= np.interp(_CHILDREN[: 15 - age], [2, 7, 12], ratios[:, age])
    return survival


def _women_before(women: Floats, logits: Floats, q15_45: Floats) -> Floats:
    """Women aged 10-14 to 45-49 at 0.5 to 14.5 years before the census, (year, age)."""
    odds_15, odds_60 = np.exp(2 * logits[[1, 10]])
    counts = [women]
    for q in q15_45:
        room = (1 - q) * odds_60 - odds_15
        if room <= 0:
            raise InputError(
                f"No level of the women's standard has a q15_45 of {q:g}: it must be below "
                f"{1 - odds_15 / odds_60:.3f}. Choose a standard with more adult mortality."
            )
        lived = 1 / (1 + q / room * np.exp(logits[:-1] + logits[1:]))
        later = counts[-1][1:]
        counts.append(later * (lived[:-1] / lived[1:])[: later.size])
    by_age = np.array([count[: _MOTHERS.size] for count in counts]).T
    return np.column_stack([np.interp(_CHILDREN + 0.5, [0, 5, 10, 15], row) for row in by_age])


def _logits(survivors: Floats, whose: str) -> Floats:
    if not ((survivors > 0) & (survivors < 1)).all() or (np.diff(survivors) > 0).any():
        raise InputError(
            f"The {whose} standard l(x) must fall with age, and lie strictly between 0 and 1 "
            "after age 0."
        )
    return 0.5 * np.log((1 - survivors) / survivors)


def _pattern(rates: pd.Series) -> Floats:
    with_youngest = rates if 10 in rates.index else pd.concat([pd.Series({10: 0.0}), rates])
    values = _at_ages(with_youngest, _MOTHERS, "The fertility pattern")
    if not values.any():
        raise InputError("The fertility pattern is zero at every age.")
    return np.asarray(values / (5 * values.sum()))


def _by_period(probability: ArrayLike, name: str) -> Floats:
    values = np.asarray(probability, dtype=float).ravel()
    if values.size not in (1, 3) or not ((values > 0) & (values < 1)).all():
        raise InputError(
            f"{name} must be one or three probabilities strictly between 0 and 1, "
            f"not {values.tolist()}."
        )
    return np.broadcast_to(values, 3)


def _at_ages(series: pd.Series, ages: np.ndarray, what: str) -> Floats:
    if series.index.has_duplicates:
        raise InputError(f"{what} has age {series.index[series.index.duplicated()][0]} twice.")
    within = series.index[(series.index > ages[0]) & (series.index < ages[-1])]
    if len(stray := within.difference(pd.Index(ages))):
        raise InputError(f"{what} must be by 5-year age, but has age {stray[0]}.")
    values = series.reindex(ages).to_numpy(dtype=float)
    wrong = ~(np.isfinite(values) & (values >= 0))
    if wrong.any():
        raise InputError(f"{what} is missing or negative at ages {ages[wrong].tolist()}.")
    return values
