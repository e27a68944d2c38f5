"""Project fertility rates along paths of total fertility, a year at a time or all at once."""

import numpy as np
import xarray as xr

from wppkit._internal.compiling import njit
from wppkit.core._simd import packs
from wppkit.core._simd.packs import Pack, Packs, across, filled, formula, inside, where
from wppkit.core.types import Floats, Ints
from wppkit.errors import InputError
from wppkit.projection.fertility_patterns.pattern import NEVER, FertilityPattern
from wppkit.projection.fertility_patterns.schedules import logit, mix_toward_norm
from wppkit.projection.fertility_patterns.timing import convergence_times

#: Single ages under the first may not rise; those from the second on are capped at a multiple of
#: their last observed rate.
_ADULT_AGE, _LATE_AGE, _LATE_MULTIPLE = 20, 45, 5.0


@njit(cache=True, nogil=True)
def _renew(shares: Floats, new: Floats, column: Ints, last_change: Ints, time: int) -> None:
    """Give each trajectory whose packed shares (age) still change its column of `new`."""
    for j in range(len(column)):
        if time <= last_change[j]:
            own, source = shares[j // packs.WIDTH, :, j % packs.WIDTH], new[:, column[j]]
            for x in range(len(own)):
                own[x] = source[x]


@formula
def _limit_extreme_ages(ceiling: Packs, young: int, late: int, tfr: Pack, fx: Packs) -> None:
    """Cap the rates outside the indices young to late, and let the others make up the total.

    The young ages' `ceiling` falls with them, so that they never rise again.
    """
    left, middle = tfr, filled(0.0)
    for x in range(len(ceiling)):
        if young <= x < late:
            middle += fx[x]
        else:
            fx[x] = min(fx[x], ceiling[x])
            left -= fx[x]
        if x < young:
            ceiling[x] = fx[x]
    factor = where(middle > 0, left / middle, 0.0)
    for x in range(young, late):
        fx[x] *= factor


@njit(cache=True, nogil=True)
def _rates(
    shares: Floats, level: Floats, ceiling: Floats, young: int, late: int, fx: Floats, first: int
) -> None:
    """Write the packed rates from row `first` of `fx` on. An empty `ceiling` sets no limits."""
    for pack in range(len(shares)):
        rates, total = inside(fx)[pack][first:], across(level)[pack]
        for x in range(shares.shape[1]):
            rates[x] = inside(shares)[pack, x] * total
        if len(ceiling):
            _limit_extreme_ages(inside(ceiling)[pack], young, late, total, rates)


class FertilityStepper:
    """Gives one country's fertility rates in each projected year, for a block of trajectories.

    `tfr` (year, trajectory) covers all the pattern's years, and after them the shares by age stay.
    `ultimate_tfr` is the median, over all trajectories and not only this block's, in the last of
    those years. A trajectory's rates are the same to the last bit whatever block it is in.
    """

    def __init__(self, pattern: FertilityPattern, tfr: Floats, ultimate_tfr: float) -> None:
        if tfr.ndim != 2 or len(tfr) < len(pattern.years):
            raise InputError(
                f"Total fertility must be given for every step from {pattern.years[0]} to "
                f"{pattern.years[-1]}: when a path's transition ends decides its age pattern."
            )
        if not 0 <= tfr.min() <= tfr.max() < np.inf:
            row, lane = np.argwhere(~np.isfinite(tfr) | (tfr < 0))[0]
            raise InputError(f"Total fertility in {pattern.years[row]} is {tfr[row, lane]:g}.")
        self.pattern = pattern
        self.steps_taken = 0
        first_year = int(pattern.years[0]) - pattern.step * len(pattern.past_tfr)
        paths = np.array(tfr, dtype=float, order="C")
        self._levels = packs.padded(paths) / pattern.step
        paths = paths[: len(pattern.years)]
        #: In steps after the last observed one, for each trajectory.
        self.phase3, self.convergence = convergence_times(
            np.array(pattern.past_tfr), paths, first_year, pattern.step, float(ultimate_tfr)
        )
        #: The step after which each trajectory's shares are held; beyond the horizon if never.
        self.held_after = np.full(tfr.shape[1], NEVER)
        reached = self.phase3 <= len(paths)
        self.held_after[reached] = pattern.held_after[
            self.convergence[reached], np.maximum(self.phase3[reached], 1) - 1
        ]
        # From its convergence on, a trajectory has the norm's shares.
        self._last_change = packs.padded(np.minimum(self.held_after, self.convergence))
        self._all_settled = min(int(self._last_change.max()), len(paths))
        # Trajectories with the same date have the same shares, which are computed once.
        self._dates, self._column = np.unique(packs.padded(self.convergence), return_inverse=True)
        self._logits = logit(pattern.base), logit(pattern.norm)
        self._shares = packs.repeated(pattern.observed, tfr.shape[1])
        self._young, self._late = map(int, np.searchsorted(pattern.ages, [_ADULT_AGE, _LATE_AGE]))
        ceiling = _LATE_MULTIPLE * pattern.past_tfr[-1] * pattern.observed
        ceiling[: self._young] = np.inf
        self._ceiling = packs.repeated(ceiling, tfr.shape[1] if pattern.limit_extreme_ages else 0)

    def step(self, fx: Floats) -> None:
        """Write next year's births per woman and year into fx (age, trajectory)."""
        if fx.shape != (shape := (len(self.pattern.ages), len(self.phase3))):
            raise ValueError(f"fx must have the shape {shape}")
        self.step_packed(rates := np.empty_like(self._shares), 0)
        fx[:] = packs.unpacked(rates, shape[1])

    def step_packed(self, fx: Floats, first: int) -> None:
        """`step` for a packed `fx`, in which the pattern's ages begin at the row `first`."""
        self.steps_taken = time = self.steps_taken + 1
        if self.pattern.fixed is not None:
            self._shares[:] = self.pattern.fixed[min(time, len(self.pattern.years)) - 1, :, None]
        elif time <= self._all_settled:
            weight = np.minimum(time / self._dates, 1)
            shares = mix_toward_norm(*self._logits, self.pattern.trend[time - 1], weight)
            _renew(self._shares, shares, self._column, self._last_change, time)
        limits = self._ceiling, self._young, self._late
        _rates(self._shares, self._levels[time - 1], *limits, fx, first)


def project_fertility(
    pattern: FertilityPattern, tfr: xr.DataArray, ultimate_tfr: float | None = None
) -> xr.DataArray:
    """Return births per woman and year (year, age[, trajectory]) that add up to `tfr`.

    `tfr` is (year[, trajectory]) on the pattern's years. `ultimate_tfr` is by default the median of
    its last values, which for a single path is that path's own.
    """
    tfr = tfr.transpose("year", ...)
    paths = tfr.to_numpy().reshape(len(tfr), -1)
    if tfr["year"].to_numpy()[0] != pattern.years[0]:
        raise InputError(f"Total fertility must start in {pattern.years[0]}.")
    last = paths[: len(pattern.years)][-1]
    ultimate = float(np.median(last)) if ultimate_tfr is None else ultimate_tfr
    stepper = FertilityStepper(pattern, paths, ultimate)
    fx = np.empty((len(paths), len(pattern.ages), paths.shape[1]))
    for rates in fx:
        stepper.step(rates)
    return xr.DataArray(
        fx.reshape(fx.shape[:2] + tfr.shape[1:]),
        dims=("year", "age", *tfr.dims[1:]),
        coords=tfr.coords.assign(age=pattern.ages),
        name="fx",
        attrs={"units": "births per woman and year"},
    )
