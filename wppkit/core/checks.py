"""Read a caller's numbers from any container, and refuse by name those that make no sense."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES
from wppkit.errors import InputError, suggestion

ANY_SEX = (*SEXES, "both")


class Kind(NamedTuple):
    """The range of a quantity, ends included, and the rule that a refusal quotes."""

    low: float
    high: float
    rule: str
    whole: bool = False


NUMBER = Kind(-np.inf, np.inf, "it must be a finite number")
COUNT = Kind(0, np.inf, "it must be finite and not negative")
POSITIVE = Kind(1e-300, np.inf, "it must be finite and above 0")
WHOLE = Kind(1, np.inf, "it must be a whole number from 1", True)
AGE = Kind(0, 150, "an age is a whole number from 0 to 150", True)
YEAR = Kind(0, 9999, "a year is a whole number such as 2024", True)
DEATH_RATE = Kind(0, 3, "give deaths per person-year, not per 1,000")
BIRTH_RATE = Kind(0, 1, "give births per woman and year, not per 1,000")
PROBABILITY = Kind(0, 1, "a probability lies between 0 and 1, and is not per 1,000")
SEX_RATIO = Kind(0.5, 2, "give boys per girl, such as 1.05")
TFR = Kind(0, 15, "give children per woman, from 0 to 15")
E0 = Kind(0.1, 130, "give a life expectancy in years, up to 130")


def one_of(value: Any, name: str, choices: Iterable[str]) -> Any:
    """`value`, if it is among `choices`."""
    if not isinstance(value, str) or value not in (choices := list(choices)):
        known = ", ".join(map(repr, choices))
        raise InputError(f"{name} is one of {known}, not {value!r}.{suggestion(value, choices)}")
    return value


def labelled(values: Any, name: str, axis: str = "age") -> xr.DataArray:
    """Any container of numbers as an array. A pandas index, or a list's last axis, becomes `axis`.

    A DataFrame's columns become `sex` or `year` if that is what they hold, and otherwise take
    their own name or "column". The levels of a MultiIndex become dimensions.
    """
    try:
        values = pd.Series(values) if isinstance(values, dict) else values
        if isinstance(values, pd.DataFrame):
            table = values.T if values.columns.name == axis else values
            table = table.set_index(axis) if axis in table else table
            across = table.columns.name or "column"
            for dim, members in {"sex": ANY_SEX, "year": range(1000, 3000)}.items():
                across = dim if table.columns.isin(members).all() else across
            coords = [(across, table.columns.to_numpy()), (axis, table.index.to_numpy())]
            return xr.DataArray(table.to_numpy(float).T, coords)
        if isinstance(values, pd.Series) and values.index.nlevels == 1:
            return xr.DataArray(values.to_numpy(float), [(axis, values.index.to_numpy())])
        array = values.to_xarray() if isinstance(values, pd.Series) else values
        if not isinstance(array, xr.DataArray):
            array = xr.DataArray(np.asarray(array, dtype=float))
            array = array.rename({array.dims[-1]: axis}) if array.ndim else array
        return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} cannot be read as numbers: {error}") from error


def checked(values: Any, name: str, kind: Kind, axis: str = "age") -> xr.DataArray:
    """`labelled`, refusing by its labels the first value that is missing or outside `kind`.

    Death rates have no upper limit from age 70, where laws of mortality may run far above 1,
    except at the first age. A schedule per 1,000 gives itself away before that.
    """
    array = labelled(values, name, axis)
    cells, high = array.to_numpy(), kind.high
    if not cells.size:
        raise InputError(f"The {name} is empty.")
    if kind is DEATH_RATE and "age" in array.dims and not cells.max() <= high:
        young = (array["age"] < 70) | (array["age"] == array["age"][0])
        high = xr.where(young, high, np.inf).variable.set_dims(array.sizes).to_numpy()
    valid = np.isfinite(cells) & (cells >= kind.low) & (cells <= high)
    if not (valid := valid & (cells == cells.round()) if kind.whole else valid).all():
        bad = array[np.unravel_index(valid.argmin(), cells.shape)]
        where = ", ".join(f"{d} {bad[d].item()}" for d in array.dims if d in bad.coords)
        place = f"{name} at {where}" if where else name
        raise InputError(f"The {place} is {bad.item():g}; {kind.rule}.")
    return array


def number(value: Any, name: str, kind: Kind = NUMBER) -> Any:
    """One checked number: an int if the `kind` is whole, and otherwise a float."""
    if (array := checked(value, name, kind)).ndim:
        raise InputError(f"The {name} must be one number, not {array.size}.")
    return int(array) if kind.whole else float(array)
