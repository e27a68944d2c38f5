"""Split age groups into single ages, and group them again. Counts come back in their own unit."""

from typing import Any

import numpy as np

from wppkit.core import calibrated_spline as spline
from wppkit.core import graduation
from wppkit.core import pclm as link_model
from wppkit.core.checks import AGE, BIRTH_RATE, COUNT, DEATH_RATE, POSITIVE, WHOLE, checked, number
from wppkit.core.labels import ABRIDGED, FIVE, ByAge
from wppkit.errors import InputError
from wppkit.methods import _standards

__all__ = [
    *("sprague", "beers", "monotone", "pclm"),
    *("calibrated_spline", "abridged_to_single", "regroup"),
]


def _in_fifths(split: Any, counts: Any, ages: Any, open_ended: bool, **options: bool) -> Any:
    read = ByAge(counts, "count", COUNT, FIVE, ABRIDGED, ages=ages, first=None)
    fives = graduation.regroup(read.values, read.ages, np.unique(read.ages // 5 * 5))
    return read.result(split(fives, open_ended=open_ended and read.is_open, **options))


def sprague(counts: Any, *, ages: Any = None, open_ended: bool = True) -> Any:
    r"""Split counts in five-year groups by Sprague's multipliers w (report I.D.2).

    .. math:: P_{x+i} = \sum_{j=-2}^{2} w_{ij}\,{}_5P_{x+5j}, \qquad i = 0, \dots, 4

    Each group keeps its total, but a count can come out negative. Ages 0 and 1-4 are added up
    first. The last group is open and left whole, unless its label or `open_ended` says otherwise.

    >>> from wppkit.methods.graduation import sprague
    >>> sprague([500, 450, 400, 350, 300, 900]).loc[[0, 1, 24, 25]].round().tolist()
    [104.0, 102.0, 56.0, 900.0]
    """
    return _in_fifths(graduation.sprague, counts, ages, open_ended)


def beers(counts: Any, *, ages: Any = None, modified: bool = False, open_ended: bool = True) -> Any:
    r"""Split counts in five-year groups as `sprague` does, by Beers' multipliers (report I.D.2).

    .. math:: P_{x+i} = \sum_{j=-2}^{2} w_{ij}\,{}_5P_{x+5j}, \qquad i = 0, \dots, 4

    The `modified` multipliers also smooth, and so move people between groups.

    >>> from wppkit.methods.graduation import beers
    >>> round(float(beers([500, 470, 400, 380, 300, 900]).loc[5:9].sum()))
    470
    """
    return _in_fifths(graduation.beers, counts, ages, open_ended, modified=modified)


def monotone(counts: Any, ages: Any = None, *, open_ended: bool = True) -> Any:
    r"""Split counts in groups of any width by a monotone cubic C (Hyman 1983; report I.D.2.d).

    .. math:: P_x = C(x + 1) - C(x), \qquad C(a) = \sum_{y < a} P_y \text{ at each group's bound}

    Each group keeps its total, and no count is negative. Without labels the groups are of five
    years. The last is left whole, unless its label or `open_ended` closes it at the width of the
    one before.

    >>> from wppkit.methods.graduation import monotone
    >>> monotone({"0": 120, "1-4": 400, "5-9": 450, "10+": 2000}).loc[:4].round().tolist()
    [120.0, 110.0, 102.0, 96.0, 91.0]
    """
    read = ByAge(counts, "count", COUNT, ages=ages, first=None)
    split = graduation.monotone(read.values, read.ages, open_ended=open_ended and read.is_open)
    return read.result(split)


def pclm(
    counts: Any,
    ages: Any = None,
    last_width: Any = None,
    exposure: Any = None,
    smoothing: Any = None,
) -> Any:
    r"""Split counts by the penalised composite link model (Rizzi and others 2015; annex A).

    .. math:: y_i \sim \text{Poisson}\Big(\sum_{x \in i} e^{(B\theta)_x}\Big), \qquad
        \text{penalty } \propto \sqrt{\lambda}\,\lVert \Delta^2 \theta \rVert^2

    The total is kept, and each group's nearly so. The last group is spread over `last_width`
    years: by default those of its label if it is closed, and otherwise up to age 110. With
    `exposure`, person-years in the same groups, the result is rates. `smoothing` is λ, by default
    the one of least BIC.

    >>> from wppkit.methods.graduation import pclm
    >>> deaths = pclm({"60-64": 300, "65-69": 420, "70-74": 560, "75-79": 640, "80+": 1500})
    >>> len(deaths), round(float(deaths.sum()))
    (51, 3420)
    """
    read = ByAge(counts, "count", COUNT, ages=ages, first=None)
    width = max(111 - read.ages[-1], 1) if read.end == np.inf else read.end - read.ages[-1]
    width = number(width if last_width is None else last_width, "last_width", WHOLE)
    smoothing = None if smoothing is None else number(smoothing, "smoothing", POSITIVE)
    at_risk = [] if exposure is None else [read.same_ages(exposure, "exposure", POSITIVE)]

    def split(values: Any, exposure: Any = None) -> Any:
        if not (fit := link_model.pclm(values, read.ages, width, exposure, smoothing)).converged:
            raise InputError("PCLM did not converge on these counts. Try a larger `smoothing`.")
        return fit.values

    return read.each(split, *at_risk)


def calibrated_spline(rates: Any, ages: Any = None, *, weight: float = 1e6) -> Any:
    r"""Births per woman at ages 10 to 54, from five-year rates y (Schmertmann 2014; report I.B.3).

    .. math:: \min_f\; w\,\lVert y - G f \rVert^2 + f^\top K f

    G averages the spline f within groups, and K penalises shapes unlike those of known schedules:
    the Human Fertility Database's if it has been fetched, and otherwise the starter's, as
    `attrs["source"]` says. The `weight` w is the precision of a rate: 1e4 suits a survey.

    >>> from wppkit.methods.graduation import calibrated_spline
    >>> rates = calibrated_spline([0.05, 0.15, 0.16, 0.11, 0.06, 0.02, 0.004], range(15, 50, 5))
    >>> round(float(rates.loc[25:29].mean()), 2)
    0.16
    """
    read = ByAge(rates, "fertility rate", BIRTH_RATE, FIVE, ages=ages, first=None)
    penalty, weight = _standards.spline_penalty(), number(weight, "weight", POSITIVE)
    single = spline.calibrated_spline(read.values, read.ages, penalty.values, weight=weight)
    return read.result(single, spline.AGES, **penalty.attrs)


def abridged_to_single(mx: Any, sex: str | None = None, *, ages: Any = None) -> Any:
    r"""Deaths per person-year at ages 0, 1, ..., 130+, from abridged rates (annex A).

    .. math:: {}_nd_x \approx \sum_{y=x}^{x+n-1} m_y L_y

    `pclm` splits the table's deaths and person-years. The infant rate is kept, and a law of
    mortality gives the ages from 110.

    >>> from wppkit.methods.graduation import abridged_to_single
    >>> from wppkit.methods.mortality import logquad
    >>> abridged = logquad("female", e0=70)
    >>> single = abridged_to_single(abridged, "female")
    >>> len(single), bool(single[60] < abridged[60] < single[64])
    (131, True)
    """
    read = ByAge(mx, "death rate", DEATH_RATE, ABRIDGED, ages=ages)
    read.position(65)
    return read.each(lambda m, s: link_model.abridged_to_single(m, read.ages, s), read.sexes(sex))


def regroup(counts: Any, new_ages: Any, *, ages: Any = None) -> Any:
    r"""Add counts up into the wider groups that start at `new_ages`; the last is open (report I.D).

    .. math:: {}_nP_x = \sum_{y=x}^{x+n-1} P_y

    Counts without labels or `ages` are taken to be in five-year groups.

    >>> from wppkit.methods.graduation import regroup
    >>> regroup([1, 2, 3, 4, 5, 6, 7], [0, 1, 5], ages=range(7)).to_dict()
    {0: 1.0, 1: 14.0, 5: 13.0}
    """
    starts = np.unique(checked(new_ages, "new age", AGE, "position")).astype(int)
    read = ByAge(counts, "count", COUNT, ages=ages, first=starts[0])
    return read.result(graduation.regroup(read.values, read.ages, starts), starts)
