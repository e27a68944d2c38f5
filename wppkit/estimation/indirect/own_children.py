"""Fertility by age in the years before a census, from children matched to their mothers."""

import numpy as np
import pandas as pd

from wppkit.errors import InputError


def own_children(
    children: pd.DataFrame,
    women: pd.Series,
    child_Lx: pd.Series,
    female_Lx: pd.Series,
    date: float,
    unmatched: pd.Series | None = None,
) -> pd.DataFrame:
    r"""The own-children method (report I.B; Cho, Retherford and Choe 1986).

    Children aged x and their mothers are survived back to the year of birth:

    .. math:: B_a = \frac{C_{a+x,x}}{L_x}, \qquad E_a = W_{a+x} \frac{L^f_a}{L^f_{a+x}},
        \qquad f_a = \frac{B_a + B_{a+1}}{E_a + E_{a+1}}

    Args:
        children: Children who live with their mother, by her single age (rows) and theirs.
        women: All women by single age, from 15 to 50 more than the oldest child's.
        child_Lx: Person-years of both sexes at the children's ages, per birth.
        female_Lx: Women's person-years at the women's ages.
        date: The census's date, as a decimal year.
        unmatched: Children with no mother in the household, by age. They are spread pro rata.

    Returns:
        Births per woman, with a row for each dated `year` and a column for each age from 15 to 49.

    >>> import pandas as pd
    >>> from wppkit.methods.fertility import own_children
    >>> women = pd.Series(1000.0, range(15, 52))
    >>> children = pd.DataFrame({0: 90.0, 1: 81.0}, women.index)
    >>> rates = own_children(children, women, pd.Series([0.9, 0.81]), women / 1000, 2010.5)
    >>> rates.sum(axis=1).round(2).to_dict()
    {2010.0: 3.5, 2009.0: 3.5}
    """
    child_ages = children.columns.astype(int)
    ages = np.arange(15, 51 + child_ages.max())
    W = _at(women, ages, "The count of women")
    L_women = _at(female_Lx, ages, "Women's Lx")
    L_child = _at(child_Lx, child_ages.to_numpy(), "The children's Lx")
    if (L_child > 1).any():
        raise InputError("The children's Lx must be per birth: divide it by the table's radix.")
    matched = children.set_axis(child_ages, axis=1).fillna(0.0)
    if (matched < 0).any(axis=None) or not matched.sum().all():
        raise InputError("Each age of children needs some who are matched, and no negative count.")
    if unmatched is not None:
        matched = matched * (1 + unmatched.reindex(child_ages, fill_value=0) / matched.sum())
    rates = {}
    for x in child_ages:
        then = np.arange(15, 51)
        B = matched[x].reindex(then + x, fill_value=0).to_numpy() / L_child[x]
        E = W[then + x].to_numpy() * L_women[then].to_numpy() / L_women[then + x].to_numpy()
        rates[date - x - 0.5] = (B[:-1] + B[1:]) / (E[:-1] + E[1:])
    return pd.DataFrame(rates, range(15, 50)).T.rename_axis(index="year", columns="age")


def _at(values: pd.Series, ages: np.ndarray, name: str) -> pd.Series:
    found = values.reindex(ages).astype(float)
    if len(wrong := found.index[~(found > 0)]):
        raise InputError(
            f"{name} is missing or not positive at age {wrong[0]}. It is needed at each single "
            f"age from {ages.min()} to {ages.max()}."
        )
    return found
