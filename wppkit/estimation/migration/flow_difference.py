"""Fitting the flow-difference model to a country's residual migration (report, II.E.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wppkit.core.migration import age_shares, gross_flows
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.migration.patterns import Schedule

OLDEST_MIGRANT = 75
_PEAK_LIMITS = (15.0, 45.0)
_LOW_DEPENDENCY = 0.25  # what is left of the childhood and constant terms
_YOUNGEST_FITTED = 2
# Spare turnover per 1,000, the two peaks and the two shares of women: their usual values, and the
# departure from each that has to remove the share _PULL of the unexplained squares to be accepted.
# The last four are wide: they only settle a flow that is too small to tell anything about.
_USUAL, _SPREAD, _PULL = (0.0, 24.0, 24.0, 0.5, 0.5), (5.0, 30.0, 30.0, 3.0, 3.0), 0.1


@dataclass(frozen=True)
class FlowDifference:
    """Two gross flows whose difference is a country's net migration.

    Attributes:
        turnover: The mean of immigration and emigration, per person a year. The report's
            "migration rate" is twice this.
        peak_in: The commonest age of adult immigrants.
        peak_out: The same for emigrants.
        female_in: Women's share of immigrants.
        female_out: Women's share of emigrants.
        shape: The Rogers-Castro curve whose labour peak is moved to those ages.
        low_dependency: Whether few children and old people move.
    """

    turnover: float
    peak_in: float
    peak_out: float
    female_in: float
    female_out: float
    shape: Schedule
    low_dependency: bool = False

    def schedule(self, peak: float, ages: int) -> Floats:
        """Shares of one flow at ``ages`` single ages from 0; nobody over 75 moves."""
        curve, kept = self.shape, _LOW_DEPENDENCY if self.low_dependency else 1.0
        mu2 = peak - np.log(curve.lambda2 / curve.alpha2) / curve.lambda2
        moved = curve.model_copy(update={"mu2": mu2, "a1": kept * curve.a1, "c": kept * curve.c})
        return age_shares([moved], OLDEST_MIGRANT, ages)[0]

    def flows(self, net: float, population: float, ages: int) -> tuple[Floats, Floats]:
        """Immigrants and emigrants (sex, age) for a year's net total and the population."""
        inflow, outflow = gross_flows(net, population, self.turnover)
        come, go = (self.schedule(peak, ages) for peak in (self.peak_in, self.peak_out))
        return (
            np.outer([self.female_in, 1 - self.female_in], inflow * come),
            np.outer([self.female_out, 1 - self.female_out], outflow * go),
        )

    def net(self, net: float, population: float, ages: int) -> Floats:
        """Net migrants (sex, age), which add up to ``net``."""
        immigrants, emigrants = self.flows(net, population, ages)
        return immigrants - emigrants


@dataclass(frozen=True)
class FlowFit:
    """A fitted ``model``, the share of the pattern's squares that it ``explained``, and success."""

    model: FlowDifference
    explained: float
    converged: bool


def fit_flow_difference(
    residual: ArrayLike,
    population: float,
    shape: Schedule,
    *,
    female_shares: tuple[float, float] | None = None,
    low_dependency: bool = False,
    max_turnover: float = 0.05,
) -> FlowFit:
    """The turnover and peak ages that best give a year's net migrants (sex, single age).

    The fit is by least squares, from several starts. Both flows are kept non-negative, so the
    turnover is at least half the net rate; it exceeds that by ``max_turnover`` at most. Ages 0 and
    1 are not fitted, since their residual takes up every error in births and infant deaths.

    Where the two peaks coincide, net migration says nothing about the turnover. So a second pass
    pulls the fit towards the least turnover, a peak at 24 and equal sexes. The pull is in
    proportion to the first pass's misfit, and leaves an exact fit alone.

    Args:
        residual: Net migrants in a year, or the mean of several recent years.
        population: Total persons.
        shape: The Rogers-Castro curve to start from.
        female_shares: Women's shares of immigrants and emigrants, if known; else they are fitted.
        low_dependency: See `FlowDifference`.
        max_turnover: See above.
    """
    from scipy.optimize import least_squares

    observed = np.asarray(residual, dtype=float)
    size = float(np.sqrt((observed[..., _YOUNGEST_FITTED:] ** 2).sum()))
    if observed.ndim != 2 or len(observed) != 2 or not 0 < size < np.inf or not population > 0:
        raise InputError("The flow-difference fit needs some net migrants by sex and single age.")
    total = float(observed.sum())
    least = abs(total) / population / 2

    def model(values: Floats) -> FlowDifference:
        female_in, female_out = female_shares or values[3:]
        turnover = least + values[0] / 1000
        return FlowDifference(
            turnover, values[1], values[2], female_in, female_out, shape, low_dependency
        )

    free = 3 if female_shares else 5
    limits = np.array([(0, 1000 * max_turnover), _PEAK_LIMITS, _PEAK_LIMITS, (0, 1), (0, 1)]).T
    usual, spread = np.array([_USUAL, _SPREAD])[:, :free]

    def misfit(values: Floats, pull: float = 0.0) -> Floats:
        gaps = model(values).net(total, population, observed.shape[1]) - observed
        return np.append(gaps[:, _YOUNGEST_FITTED:] / size, pull * (values - usual) / spread)

    starts = [[100 * max_turnover, *peaks, 0.5, 0.5] for peaks in ((20, 30), (30, 20), (24, 25))]
    fits = [least_squares(misfit, start[:free], bounds=limits[:, :free]) for start in starts]
    closest = min(fits, key=lambda fit: fit.cost)
    pull = np.sqrt(_PULL * 2 * closest.cost)
    again = [closest.x, starts[-1][:free]]
    fits = [least_squares(misfit, x, bounds=limits[:, :free], args=(pull,)) for x in again]
    best = min(fits, key=lambda fit: fit.cost)
    return FlowFit(model(best.x), float(1 - (misfit(best.x) ** 2).sum()), bool(best.success))
