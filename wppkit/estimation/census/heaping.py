"""Indices of age heaping (report, I.D.2.d). Counts are one sex's, and the last age is open."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.checks import COUNT, one_of
from wppkit.core.labels import FIVE, SINGLE, ByAge, without_row_numbers
from wppkit.core.types import Floats
from wppkit.errors import InputError


class Bachi(NamedTuple):
    """Bachi's measure of digit preference.

    Attributes:
        value: Per cent of people who would have to change their last digit; 0 to 90.
        on_0_and_5: The part of ``value`` due to ages ending in 0 and 5 (NaN if it is 0).
        on_top_two: The part due to the two most popular digits.
        shares: The share reporting each last digit, 0 to 9.
    """

    value: float
    on_0_and_5: float
    on_top_two: float
    shares: Floats


def _checked(counts: ArrayLike, first: int, last: int, index: str, width: int = 1) -> Floats:
    """The counts from age 0. A sound array, as the protocol passes, is spared the reading."""
    values, youngest = counts, 0
    if not (isinstance(values, np.ndarray) and (np.isfinite(values) & (values >= 0)).all()):
        grid = SINGLE if width == 1 else FIVE
        read = ByAge(without_row_numbers(counts), "count", COUNT, grid, first=None).only()
        values = np.pad(read.values, ((youngest := read.ages[0]) // width, 0))
    if values.ndim != 1 or not youngest <= first <= last < width * (len(values) - 1):
        raise InputError(f"{index} needs one series with closed ages from {first} to {last}.")
    if not values[first // width : last // width + 1].sum() > 0:
        raise InputError(f"{index} needs someone aged {first} to {last}.")
    return values.astype(float)


def whipple(counts: ArrayLike, first: int = 25, last: int = 60) -> float:
    """Whipple's index of single ages: 1 without heaping, 5 if every age ends in 0 or 5."""
    if first % 5 or last % 5:
        raise InputError(f"Whipple's first and last ages end in 0 or 5, unlike {first} and {last}.")
    values = _checked(counts, first - 2, last + 2, "Whipple's index")
    return float(5 * values[first : last + 1 : 5].sum() / values[first - 2 : last + 3].sum())


def myers(
    counts: ArrayLike, first: int = 10, last: int = 89, method: Literal["orig", "pasex"] = "orig"
) -> float:
    """Myers' blended index of single ages, 0 to 90, over the whole decades from ``first``."""
    decades = (last - first + 1) // 10
    if decades < 2:
        raise InputError("Myers' index needs at least twenty ages.")
    values = _checked(counts, first, first + 10 * decades - 1, "Myers' index")
    table = values[first : first + 10 * decades].reshape(decades, 10)
    position = np.arange(10)
    younger = table if one_of(method, "method", ["orig", "pasex"]) == "pasex" else table[:-1]
    blend = (position + 1) * younger.sum(axis=0) + (9 - position) * table[1:].sum(axis=0)
    return float(50 * np.abs(blend / blend.sum() - 0.1).sum())


def bachi(
    counts: ArrayLike, first: int = 23, last: int = 77, method: Literal["orig", "pasex"] = "pasex"
) -> Bachi:
    """Bachi's index of single ages.

    Each digit's share is taken in two windows of whole decades that centre on it. The UN uses
    "pasex", which pools the windows; "orig" averages their two shares.
    """
    span = (last - first - 4) // 10 * 10
    if span < 10:
        raise InputError("Bachi's index needs at least fifteen ages.")
    values = _checked(counts, first, first + 4 + span, "Bachi's index")
    digits = np.arange(10)[:, None, None]
    ages = first + (digits - first) % 5 + np.arange(2)[:, None] + np.arange(span)
    windows = values[ages]  # (digit, window, age)
    on_digit, everyone = (windows * (ages % 10 == digits)).sum(axis=2), windows.sum(axis=2)
    if one_of(method, "method", ["orig", "pasex"]) == "pasex":
        on_digit, everyone = on_digit.sum(1, keepdims=True), everyone.sum(1, keepdims=True)
    shares = np.divide(on_digit, everyone, out=np.zeros_like(everyone), where=everyone > 0).mean(1)
    value = float(50 * np.abs(shares - 0.1).sum())
    scale = 100 / value if value > 1e-12 else np.nan
    top_two = np.sort(shares)[-2:].sum()
    return Bachi(value, scale * (shares[0] + shares[5] - 0.2), scale * (top_two - 0.2), shares)


def age_ratio_score(
    groups: ArrayLike, first: int = 15, last: int = 70, own_weight: float = 0
) -> float:
    """Mean per cent gap between five-year groups and the average of their neighbours.

    Args:
        groups: Persons aged 0-4, 5-9 and so on.
        first: First age of the youngest group, which serves only as a neighbour.
        last: First age of the oldest group, likewise.
        own_weight: The group's own weight in that average: 0 for the UN's score, 1 for
            Zelnick's, 2 for Ramachandran's. Groups with an average of zero are left out.
    """
    if last - first < 10:
        raise InputError("The age-ratio score needs at least three groups.")
    values = _checked(groups, first, last, "The age-ratio score", 5)[first // 5 : last // 5 + 1]
    expected = (values[:-2] + own_weight * values[1:-1] + values[2:]) / (2 + own_weight)
    usable = expected > 0
    if not usable.any():
        raise InputError(f"The age-ratio score needs people in several groups from age {first}.")
    return float(np.abs(100 * values[1:-1][usable] / expected[usable] - 100).mean())
