"""Children that a census missed, rebuilt from their mothers (report, I.D.2.e)."""

from typing import NamedTuple

import numpy as np

from wppkit.core.types import Floats
from wppkit.estimation.census.smoothing import Smoother, apply_smoother

YEARS_BEFORE = (0.5, 2.5, 7.5)
_MOTHERS = slice(3, 10)  # the five-year groups 15-19 to 45-49


class ExpectedChildren(NamedTuple):
    """``children`` (sex, ages 0, 1-4 and 5-9), and yearly ``births`` at ``YEARS_BEFORE``."""

    children: Floats
    births: Floats


def expected_children(
    women: Floats, person_years: Floats, fertility: Floats, sex_ratio: Floats
) -> ExpectedChildren:
    """The children under 10 implied by the women counted and by recent rates.

    The women are survived back five and ten years, bear children at the rates of the time, and
    the children are survived to the census. This is DemoTools' ``basepop_five``.

    Args:
        women: Women at the census in five-year groups from 0-4, closed to age 60 at least.
        person_years: Abridged life-table L (date, sex, ages 0, 1-4, 5-9...), radix 1, for the
            dates ``YEARS_BEFORE`` the census.
        fertility: Births per woman a year (date, groups 15-19 to 45-49).
        sex_ratio: Boys per girl at birth (date).
    """
    infancy = person_years[:, :, 0]
    lived = person_years[:, :, 1:13].copy()
    lived[:, :, 0] += infancy
    five_before = women[1:12] * lived[1, 0, :11] / lived[1, 0, 1:12]
    ten_before = five_before[1:] * lived[2, 0, :10] / lived[2, 0, 1:11]
    now, five, ten = women[_MOTHERS], five_before[_MOTHERS], ten_before[_MOTHERS]
    mothers = np.array([0.9 * now + 0.1 * five, (now + five) / 2, (five + ten) / 2])
    births = (fertility * mothers).sum(axis=1)
    born = births[:, None] * np.column_stack([np.ones(3), sex_ratio]) / (1 + sex_ratio[:, None])
    infants = born[0] * infancy[0]
    under_five = born[1] * lived[1, :, 0]
    five_to_nine = born[2] * lived[2, :, 0] * lived[1, :, 1] / lived[1, :, 0]
    children = np.column_stack([infants, np.maximum(under_five - infants, 0), five_to_nine])
    return ExpectedChildren(children, births)


def _first_age(condition: np.ndarray) -> int:
    """The first age, at most 10, at which the condition (sex, age) holds for either sex."""
    return int(np.argmax(np.append(condition[:, :10].any(axis=0), True)))


def restore_children(
    expected: Floats, smoothed: Floats, unsmoothed: Floats, smoother: Smoother
) -> Floats:
    """Put the expected counts in place of the youngest ages, as far as they exceed the census.

    The ages from there to 14 are smoothed again, so that the shortfall of the youngest no longer
    drags them down. Arrays are (sex, single age). The total is not restored, and usually rises.
    """
    short_to = _first_age(expected <= smoothed)
    if short_to == 0:
        return smoothed.copy()
    joined = np.hstack([expected[:, :short_to], unsmoothed[:, short_to:15], smoothed[:, 15:]])
    resmoothed = apply_smoother(joined, smoother, expected[:, 0] if smoother.order > 1 else None)
    keep_to = _first_age(expected < resmoothed)
    return np.hstack([expected[:, :keep_to], resmoothed[:, keep_to:15], smoothed[:, 15:]])
