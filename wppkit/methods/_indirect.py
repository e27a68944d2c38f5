"""Give an indirect method the front's reading of labels, and its refusals."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import pandas as pd

from wppkit.core.checks import BIRTH_RATE, COUNT, NUMBER, POSITIVE, Kind, checked, number
from wppkit.core.labels import FIVE, SINGLE, ByAge
from wppkit.errors import InputError

T = TypeVar("T")
_SHARE = COUNT._replace(high=1, rule="it must be from 0 to 1 (not per cent or per 1,000)")
_BY_AGE: dict[str, tuple[str, Kind, str]] = {
    "parity": ("mean parity", COUNT, FIVE),
    "rates": ("fertility rate", BIRTH_RATE, FIVE),
    "dead": ("share of children dead", _SHARE, FIVE),
    "alive": ("share alive", _SHARE, FIVE),
    "hiv": ("prevalence of HIV", _SHARE, FIVE),
    "standard": ("standard's lx", _SHARE, FIVE),
    "deaths": ("number of deaths", COUNT, FIVE),
    "population": ("population", COUNT, FIVE),
    "first": ("first census", COUNT, FIVE),
    "second": ("second census", COUNT, FIVE),
    "women": ("number of women", COUNT, SINGLE),
    "unmatched": ("number of unmatched children", COUNT, SINGLE),
    "child_Lx": ("children's Lx", POSITIVE, SINGLE),
    "female_Lx": ("women's Lx", POSITIVE, SINGLE),
}
_POSITIVE = ("date", "mean_age", "female_marriage", "male_marriage", "months", "completeness")


def _read(key: str, value: Any) -> Any:
    if value is None:
        return None
    if key in _BY_AGE:
        return ByAge(value, *_BY_AGE[key], first=None).only().array.to_series()
    if key == "children":
        if not isinstance(value, pd.DataFrame):
            raise InputError("The children must be a DataFrame: mothers' ages down, theirs across.")
        across = value.rename_axis(columns="child")
        return ByAge(across, "number of children", COUNT, SINGLE, first=None).array.to_pandas().T
    if key == "dates":
        if (dates := checked(value, "date", POSITIVE, "census")).size != 2:
            raise InputError("The dates must be two decimal years, one for each census.")
        return tuple(dates.to_numpy().tolist())
    if key in (*_POSITIVE, "growth"):
        return number(value, key, NUMBER if key == "growth" else POSITIVE)
    return value


def labelled(method: Callable[..., T]) -> Callable[..., T]:
    """The method, with each argument read according to its name."""

    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> T:
        given = inspect.signature(method).bind(*args, **kwargs).arguments
        return method(**{key: _read(key, value) for key, value in given.items()})

    return call
