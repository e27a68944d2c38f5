"""The `life_expectancy` section of a revision's parameters."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, PositiveFloat, model_validator

from wppkit.config.sections import Section
from wppkit.core.types import Floats

NAMES = ("delta1", "delta2", "delta3", "delta4", "k", "z")

_Six = tuple[float, float, float, float, float, float]
_Four = tuple[float, float, float, float]


class Prior(Section):
    """Table II.1 and its truncation limits, in the order of `NAMES`; k and z are gains a year."""

    mean: _Six
    sd: _Six
    spread: _Six
    shape: _Six
    world_lower: _Six
    country_lower: _Six
    upper: _Six
    delta_sum: tuple[float, float]
    omega_upper: PositiveFloat
    beta_sd: PositiveFloat | None = Field(None, description="None takes it from the data.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if min(*self.sd, *self.spread, *self.shape) <= 0:
            raise ValueError("every sd, spread and shape must be positive")
        return self


class ErrorCurve(Section):
    """s(e), the relative size of the errors at each life expectancy."""

    e0: tuple[float, ...] = Field(min_length=1)
    scale: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.e0) != len(self.scale) or (np.diff(self.e0) <= 0).any():
            raise ValueError("e0 must increase, and scale must have one value for each")
        return self

    def __call__(self, e0: ArrayLike) -> Floats:
        """Linear between the tabulated points, constant outside them."""
        return np.interp(np.asarray(e0, dtype=float), self.e0, self.scale)


class Hiv(Section):
    """The extension for HIV and its treatment (II.C.3)."""

    prevalence_file: str
    coverage_file: str
    assumed_from: int
    project_drift: bool
    ordinary_curve: ErrorCurve
    epidemic_curve: ErrorCurve


class SexGap(Section):
    """Settings of the model for female minus male life expectancy (II.C.2)."""

    anchor_year: int
    fit_below: float
    random_walk_above: float
    degrees_of_freedom: PositiveFloat | None
    limits: tuple[float, float]


class Crisis(Section):
    """A country whose latest estimates are no starting point for its future (II.C.6)."""

    last_normal_year: int
    recovery_year: int


class EarlyFiles(Section):
    """Catalogue names of the series before 1950."""

    female: str
    male: str


class LifeExpectancy(Section):
    """Everything a revision says about projecting life expectancy. Countries are UN codes."""

    first_year: int
    excluded_years: tuple[int, ...] = ()
    centre: Literal["mean", "p50"]
    small_population: float
    gain_limits: dict[int, tuple[float, float]] = Field(min_length=1)
    prior: Prior
    error_curve: ErrorCurve
    sex_gap: SexGap
    epidemic_countries: tuple[int, ...] = ()
    hiv: Hiv | None = None
    early_files: EarlyFiles | None = None
    crisis_year: int | None = None
    crises: dict[int | Literal["others"], Crisis] | None = None
    upper_limits: dict[int, _Four] | None = None
    lower_limits: dict[int, _Four] | None = None
    floors_under_upper_limits: bool = True

    def limits_of_gains(self, step: int) -> tuple[float, float]:
        """The least and greatest gain in `step` years that is no outlier."""
        steps, limits = zip(*sorted(self.gain_limits.items()), strict=True)
        low, high = (float(np.interp(step, steps, side)) for side in zip(*limits, strict=True))
        return low, high

    def is_fitted(self, years: ArrayLike) -> NDArray[np.bool_]:
        """Which of `years` may enter a likelihood."""
        return (np.asarray(years) >= self.first_year) & ~np.isin(years, self.excluded_years)

    def crisis(self, code: int, latest_year: int) -> Crisis | None:
        """A country's crisis, if its series ends in the year for which they were declared."""
        crises = self.crises if self.crises and latest_year == self.crisis_year else {}
        return crises.get(code, crises.get("others"))
