"""The choices that an analyst makes for a country, and the priors that all countries share."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from wppkit.config.sections import Section

Indicator = Literal["q0_1", "q0_5", "q15_35", "q15_45", "e0"]
Law = Literal["gompertz", "makeham", "kannisto", "kannisto_makeham", "beard", "gamma_gompertz"]
Window = Literal[1, 3, 5, 7]


class OldAge(Section):
    """One replacement of the rates from `from_age` on (step g)."""

    method: Literal["law", "recent", "logquad", "q60_15"]
    from_age: int = Field(default=80, ge=50, le=99)
    years: tuple[int, int] | None = None
    """The first and last year treated; by default all."""
    law: Law | Literal["coale_guo", "coherent_kannisto"] = "kannisto"
    fit_ages: tuple[int, int] | None = None
    """For a law: the first and last age fitted; by default the twenty below `from_age`."""
    reference_years: tuple[int, int] | None = None
    """For "recent": the first and last year whose old-age rates are trusted."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.method == "recent" and self.reference_years is None:
            raise ValueError('the "recent" treatment needs reference_years')
        return self


class EmpiricalRoute(Section):
    """Which of steps a to j are taken, and how (section I.C.1)."""

    match_under_five: bool = False
    adjust_completeness: bool = False
    input_window: Window = 1
    old_age: tuple[OldAge, ...] = ()
    smoothing: Literal["none", "moving_average", "age_period", "age_period_cohort", "topals"] = (
        "none"
    )
    output_window: Window = 3
    extension_law: Law = "kannisto"
    crisis_rate: PositiveFloat = 0.0005
    """Crisis deaths per person from which a year is kept out of trends and smoothing."""


class ModelRoute(Section):
    """A model age pattern and the indicators that it is matched to (section I.C.2)."""

    model: str = "logquad"
    """"logquad", "svd_comp", or a family of model life tables such as "CD_West"."""
    inputs: tuple[Indicator, ...] = Field(default=("q0_5", "q15_45"), min_length=1)


class Country(Section):
    """A country's route, with the settings of both so that they can be compared."""

    route: Literal["empirical", "model"] = "model"
    empirical: EmpiricalRoute = EmpiricalRoute()
    model: ModelRoute = ModelRoute()


class AdultModel(Section):
    """Priors of the hierarchical model of 45q15 and 15q60, on the logit scale."""

    bias: dict[str, NonNegativeFloat]
    """For each kind of source, the prior standard deviation of its bias; 0 if it has none."""
    limits: dict[str, PositiveFloat]
    """For each component, the standard deviation that it exceeds with a prior chance of 1 %."""
    hiv_effect: PositiveFloat
    trend_years: PositiveFloat
    least_completeness: float = Field(gt=0, le=1)
    crisis_rate: PositiveFloat


class Shape(Section):
    """A stand-in age pattern: relative risks at a few ages, joined on the log scale."""

    ages: tuple[int, ...]
    female: tuple[PositiveFloat, ...]
    male: tuple[PositiveFloat, ...]

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        if not len(self.ages) == len(self.female) == len(self.male) > 0:
            raise ValueError("ages, female and male must have one length")
        if list(self.ages) != sorted(set(self.ages)):
            raise ValueError("ages must rise")
        return self


class Crises(Section):
    """Where the age pattern of each type of crisis comes from (section I.C.3)."""

    shapes: dict[str, Shape]
    stand_ins: dict[str, str]
    """For every type of crisis, the shape used when the data give no pattern."""
    own: dict[str, Shape] = Field(default_factory=dict)
    """The user's patterns, which replace or add to all others."""


class MortalityEstimation(Section):
    """The `mortality_estimation` block of a revision's parameters."""

    adult: AdultModel
    crises: Crises
    default: Country = Country()
    countries: dict[int, Country] = Field(default_factory=dict)
    """By UN code; an entry replaces what the UN's metadata say of that country."""
