"""Prepare a country's fertility pattern, once, from its past rates and the norm."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from wppkit.core.types import Floats, Ints
from wppkit.errors import InputError
from wppkit.projection.fertility_patterns.schedules import logit, mix_toward_norm, national_trend
from wppkit.projection.fertility_patterns.timing import AFTER_PHASE3, SOONEST

#: The years over which the national trend is measured, by the width of the step.
TREND_YEARS = {1: 14, 5: 10}
NEVER = np.iinfo(np.int16).max
_LEAST_SHARE, _LEAST_NORM_SHARE = 1e-6, 1e-12


@dataclass(frozen=True)
class FertilityPattern:
    """All that is needed to spread one country's total fertility over age.

    Times are counted in steps from the last observed one, so the first projected step is 1.
    """

    ages: Ints
    years: Ints  #: the projected years, or first years of periods
    past_tfr: Floats  #: up to the step before `years`
    observed: Floats  #: the shares by age at time 0
    base: Floats  #: the same, with none at zero
    norm: Floats
    fixed: Floats | None  #: (time - 1, age) shares that hold whatever the path of total fertility
    limit_extreme_ages: bool
    trend: Floats  #: (time - 1, age) logits of the shares if the national trend went on
    #: (time of convergence, time of phase III - 1): the time after which the shares are held.
    held_after: Ints

    @property
    def step(self) -> int:
        """The width in years of both a step and an age group."""
        return int(self.ages[1] - self.ages[0])


def prepare_fertility(
    history: xr.DataArray,
    norm: xr.DataArray,
    years: Ints,
    *,
    past_tfr: Floats | None = None,
    constant: bool = False,
    fixed: xr.DataArray | None = None,
    limit_extreme_ages: bool = True,
) -> FertilityPattern:
    """Prepare the projection of fertility by age over `years` from past rates (year, age).

    The history runs without gaps up to the step before `years`; where it is shorter than the 14
    years (or two periods) of the trend, the trend is measured over what there is. `past_tfr` is
    needed only if the history holds shares, or is shorter than the series of total fertility. The
    limits at extreme ages exist on single ages alone. `constant` keeps the last shares, and `fixed`
    (year, age) prescribes them; the norm and the limits then play no part.
    """
    ages, years = history["age"].to_numpy(), np.asarray(years)
    width = int(ages[1] - ages[0])
    rates = history.transpose("year", "age").to_numpy().astype(float)
    totals = width * rates.sum(axis=1)
    usable = (totals > 0) & (rates >= 0).all(axis=1)
    usable &= history["year"].to_numpy() == years[0] - width * np.arange(len(rates), 0, -1)
    count = int(np.cumprod(usable[::-1]).sum())
    if count == 0:
        raise InputError(
            f"Fertility by age is projected from the rates of {years[0] - width}, which are "
            "missing, negative or all zero."
        )
    if not np.array_equal(norm["age"], ages):
        raise InputError("The norm and the past fertility rates must be on the same ages.")

    span = min(TREND_YEARS[width] // width, count - 1)
    base, earlier = (_floored_shares(rates[row], _LEAST_SHARE) for row in (-1, -1 - span))
    target = _floored_shares(norm.to_numpy().astype(float), _LEAST_NORM_SHARE)
    trend = national_trend(base, earlier, np.arange(1, len(years) + 1) / max(span, 1))
    observed = rates[-1] / rates[-1].sum()
    shares = np.tile(observed, (len(years), 1)) if constant else None
    if fixed is not None:
        shares = fixed.reindex(year=years).transpose("year", "age").to_numpy().astype(float)
        if not (complete := shares.sum(axis=1) > 0).all():
            raise InputError(f"No fertility by age is given for {years[~complete][0]}.")
        shares /= shares.sum(axis=1, keepdims=True)
    return FertilityPattern(
        ages=ages,
        years=years,
        past_tfr=totals[-count:] if past_tfr is None else np.asarray(past_tfr, dtype=float),
        observed=observed,
        base=base,
        norm=target,
        fixed=shares,
        limit_extreme_ages=limit_extreme_ages and width == 1 and shares is None,
        trend=trend,
        held_after=_held_after(base, target, trend, ages),
    )


def _floored_shares(rates: Floats, least: float) -> Floats:
    shares = np.maximum(rates / rates.sum(), least)
    shares /= shares.sum()
    return shares


def _held_after(base: Floats, norm: Floats, trend: Floats, ages: Ints) -> Ints:
    """Tabulate when the mean age peaks after phase III begins, if it peaks above the norm's."""
    steps, width = len(trend), int(ages[1] - ages[0])
    soonest = SOONEST // width
    convergence = np.arange(soonest, max(steps + AFTER_PHASE3 // width, soonest) + 1)
    held = np.full((convergence[-1] + 1, steps), NEVER, np.int16)
    peak, when = np.full(len(convergence), ages @ norm + 1e-9), held[soonest:, 0].copy()
    logits = logit(base), logit(norm)
    for time in range(steps, 0, -1):
        mean = ages @ mix_toward_norm(*logits, trend[time - 1], np.minimum(time / convergence, 1))
        when[mean >= peak] = time
        peak = np.maximum(peak, mean)
        held[soonest:, time - 1] = when
    return held  # type: ignore[return-value]
