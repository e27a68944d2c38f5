"""The constants and priors of the fertility model, as read from a revision's parameters."""

from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

from wppkit.config.sections import Section


def _ordered(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] > limits[1]:
        raise ValueError(f"the lower limit {limits[0]} is above the upper limit {limits[1]}")
    return limits


_Range = Annotated[tuple[NonNegativeFloat, NonNegativeFloat], AfterValidator(_ordered)]


class PhaseRules(Section):
    """The thresholds that date the phases, and dates that replace the rule for phase III."""

    peak_margin: PositiveFloat
    early_below: PositiveFloat
    recovery_below: PositiveFloat
    recovery_years: dict[int, int | None]


class _NormalGamma(Section):
    """A world mean ~ N(mean, sd²) and a precision ~ Gamma(1, rate)."""

    mean: float
    sd: PositiveFloat
    rate: PositiveFloat


class _Transition(Section):
    pace_range: _Range
    end_range: _Range
    start_range: _Range
    pace: _NormalGamma
    end: _NormalGamma
    shares: tuple[_NormalGamma, _NormalGamma, _NormalGamma]
    onset: _NormalGamma


class _Distortion(Section):
    sigma0: _Range
    a: _Range
    b: _Range
    S: _Range
    c: _Range
    phi: _Range
    least_sd: PositiveFloat
    noisy_before: int


class _Recovery(Section):
    mu: PositiveFloat
    rho: float = Field(gt=0, le=1)
    sigma_mu: PositiveFloat
    sigma_rho: PositiveFloat
    sigma_eps: PositiveFloat


class _PairTerms(Section):
    constant: float
    border: float
    coloniser: float
    region: float


class Correlation(Section):
    """The terms that add up to the correlation between two countries' shocks."""

    threshold: PositiveFloat
    both_below: _PairTerms
    otherwise: _PairTerms


class TfrModel(Section):
    """Everything that defines the model. `parameters/revisions/wpp2024.yaml` explains each."""

    phases: PhaseRules
    transition: _Transition
    distortion: _Distortion
    recovery: _Recovery
    floor: PositiveFloat
    carry_distortion: bool
    correlation: Correlation | None
