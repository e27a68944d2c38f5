"""Reading a tabulation by five-year age group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wppkit.errors import InputError

MOTHERS = range(15, 50, 5)


def by_group(
    values: pd.Series, name: str, needed: Sequence[int] = (), most: float = np.inf
) -> pd.Series:
    """`values` indexed by each group's first age, as 15 or "15-19", checked and in order.

    With `needed`, exactly those groups are returned. No value may be negative or above `most`.
    """
    if not isinstance(values, pd.Series):
        raise InputError(f"{name} must be a pandas Series indexed by age.")
    first = pd.to_numeric(values.index.astype(str).str.extract(r"^\s*(\d+)")[0])
    if first.isna().any() or first.duplicated().any() or (first % 5 != 0).any():
        raise InputError(
            f"{name} must have one value for each five-year age group, but its ages are "
            f"{', '.join(map(str, values.index[:8]))}."
        )
    found = pd.Series(values.to_numpy(float), pd.Index(first.astype(int), name="age"))
    found = found.dropna().sort_index()
    if missing := [age for age in needed if age not in found.index]:
        raise InputError(f"{name} has no value for the ages {missing[0]}-{missing[0] + 4}.")
    found = found.loc[list(needed)] if needed else found
    wrong = found[~(found.between(0, most) & np.isfinite(found))]
    if len(wrong):
        limit = f"from 0 to {most:g} (not per cent or per 1,000)" if most < np.inf else "0 or more"
        raise InputError(
            f"{name} at age {wrong.index[0]} is {wrong.iloc[0]:g}: it must be {limit}."
        )
    return found
