"""Project death rates along paths of life expectancy, a year at a time or all at once."""

import numpy as np
import xarray as xr

from wppkit._internal.compiling import njit
from wppkit.core._simd import packs
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.projection.mortality_patterns.blend import blend_with_model
from wppkit.projection.mortality_patterns.decline import close_by_kannisto, decline_step
from wppkit.projection.mortality_patterns.lee_carter import lee_carter_step
from wppkit.projection.mortality_patterns.matching import scale_to_match
from wppkit.projection.mortality_patterns.pattern import MortalityPattern

#: The life expectancies that can be asked for.
LOWEST_E0, HIGHEST_E0 = 5.0, 125.0
#: After a pattern's last year. Lee-Carter alone would leave one death in a billion children.
LEAST_LATE_RATE = 1e-6


class MortalityStepper:
    """Gives one country's death rates in each projected year, for a block of trajectories.

    A trajectory's rates are the same to the last bit whatever block it is in. The state is a few
    arrays, so a stepper can be pickled between steps.
    """

    def __init__(self, pattern: MortalityPattern, trajectories: int) -> None:
        self.pattern = pattern
        self.steps_taken = 0
        self._trajectories = trajectories

        # What the last search found is the next one's guess. An infinite gain guesses no change.
        lanes = packs.count(trajectories) * packs.WIDTH
        self._k, self._scale, self._e0 = packs.full((3, 2, lanes), 0.0)
        self._gain = packs.full((2, lanes), np.inf)
        self._rates = np.exp(pattern.ax)
        if pattern.decline is not None:
            self._crossed = packs.repeated(np.ones(self._rates.shape[1]), lanes, np.float32)
            self._rates = packs.repeated(self._rates, lanes)
        self._crisis = pattern.crisis and MortalityStepper(pattern.crisis, trajectories)

    def step(self, e0: Floats, mx: Floats) -> None:
        """Write next year's mx (sex, age, trajectory) for life expectancies e0 (sex, trajectory).

        `mx` is in deaths per person-year.
        """
        shape = (2, len(self.pattern.ages), self._trajectories)
        if mx.shape != shape or np.shape(e0) != shape[::2]:
            raise ValueError(f"e0 and mx must have the shapes {shape[::2]} and {shape}")
        rates = packs.empty((packs.count(shape[-1]), *shape[:-1], packs.WIDTH))
        self.step_packed(packs.padded(np.asarray(e0)), rates)
        mx[:] = packs.unpacked(rates, self._trajectories)

    def step_packed(self, e0: Floats, mx: Floats) -> None:
        """`step` with a padded `e0` and a packed `mx`."""
        e0 = np.array(e0, dtype=float, order="C")
        setback = self.pattern.setback
        ordinary = setback.ordinary(e0) if setback else e0
        if not _guess(e0, ordinary, self._e0, self._gain, self._k, self.pattern.bx is not None):
            sex, lane = np.argwhere(~((e0 >= LOWEST_E0) & (e0 <= HIGHEST_E0)))[0]
            raise InputError(
                f"The {SEXES[sex]} life expectancy in {self._year()} is {e0[sex, lane]:g}; "
                f"it must lie between {LOWEST_E0:g} and {HIGHEST_E0:g} years."
            )
        self._unscaled(ordinary, mx)
        if setback:
            setback.blend(e0, mx)
        if self._crisis and (left := self.pattern.crisis_steps - self.steps_taken) > 0:
            self._crisis.step_packed(e0, crisis := np.empty_like(mx))
            mx += left / (self.pattern.crisis_steps + 1) * (crisis - mx)
        if self.steps_taken >= len(self.pattern.years):
            np.maximum(mx, LEAST_LATE_RATE, out=mx)
        # One factor for all ages restores e0 after blending and Kannisto's closure, and makes up
        # a setback, or what an extreme target asks beyond the reach of k.
        if not scale_to_match(self.pattern.ages, e0, self._scale, mx):
            raise InputError(
                f"No death rates by {self.pattern.method} have the life expectancies asked for in "
                f"{self._year()} ({e0.min():.1f} to {e0.max():.1f}). Check the past death rates."
            )
        self._e0 = ordinary
        self.steps_taken += 1

    def _unscaled(self, e0: Floats, mx: Floats) -> None:
        pattern, search = self.pattern, (e0, self._k, self._gain, mx)
        if pattern.given_mx is not None:
            mx[:] = pattern.given_mx[min(self.steps_taken, len(pattern.years) - 1), ..., None]
        elif pattern.bx is not None and pattern.ultimate_bx is not None:
            if pattern.final_ax is not None:
                progress = pattern.progress(self.steps_taken)
                self._rates = np.exp(pattern.ax + progress * (pattern.final_ax - pattern.ax))
            self._scale[:] = 0
            response = pattern.bx, pattern.ultimate_bx
            lee_carter_step(self._rates, *response, pattern.method.floor_age, pattern.ages, *search)
        else:
            assert pattern.model_e0 is not None and pattern.model_mx is not None
            weight = 0.0
            if pattern.decline is not None:
                weight = pattern.decline_weight(self.steps_taken)
                decline_step(pattern.decline, pattern.ages, self._rates, self._crossed, *search)
                close_by_kannisto(pattern.ages, mx)
            if weight < 1:
                blend_with_model(pattern.model_e0, pattern.model_mx, weight, e0, mx)

    def _year(self) -> int:
        return int(self.pattern.years[0]) + self.steps_taken * self.pattern.step


@njit(cache=True, nogil=True, error_model="numpy")
def _guess(
    e0: Floats, target: Floats, before: Floats, gain: Floats, k: Floats, cumulative: bool
) -> bool:
    """Guess k from the change in its `target`. Return whether all of `e0` can be asked for."""
    valid = True
    for sex in range(2):
        for j in range(e0.shape[1]):
            valid &= LOWEST_E0 <= e0[sex, j] <= HIGHEST_E0
    if not valid:
        return False
    for sex in range(2):
        for j in range(e0.shape[1]):
            move = (target[sex, j] - before[sex, j]) / max(gain[sex, j], 1e-6)
            k[sex, j] = k[sex, j] + move if cumulative else move
    return True


def project_mortality(pattern: MortalityPattern, e0: xr.DataArray) -> xr.DataArray:
    """Return death rates (year, sex, age[, trajectory]) with the life expectancies `e0`.

    `e0` is (sex, year[, trajectory]), and runs from the pattern's first year without gaps.
    """
    years = e0["year"].to_numpy()
    expected = pattern.years[0] + np.arange(len(years)) * pattern.step
    if not np.array_equal(years, expected):
        raise InputError(
            f"Life expectancy must be given for every step from {pattern.years[0]} on; "
            f"it is given for {len(years)} from {years[0]} to {years[-1]}."
        )
    if tuple(e0["sex"].to_numpy()) != SEXES:
        e0 = e0.sel(sex=list(SEXES))
    e0 = e0.transpose("year", "sex", ...)
    targets = e0.to_numpy().reshape(len(years), 2, -1)
    stepper = MortalityStepper(pattern, targets.shape[-1])
    mx = np.empty((len(years), 2, len(pattern.ages), targets.shape[-1]))
    for target, rates in zip(targets, mx, strict=True):
        stepper.step(target, rates)
    return xr.DataArray(
        mx.reshape(mx.shape[:3] + e0.shape[2:]),
        dims=("year", "sex", "age", *e0.dims[2:]),
        coords=e0.coords.assign(age=pattern.ages),
        name="mx",
        attrs={"units": "deaths per person-year"},
    )
