"""The section `plus` of a method. `parameters/revisions/wpp2024_plus.yaml` explains each entry."""

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from wppkit.config.sections import Section


class Pool(Section):
    """How one component's direct forecast is joined with the UN's."""

    weight: float = Field(ge=0, le=1)
    widening: tuple[PositiveFloat, PositiveFloat]


class ErrorSize(Section):
    """The scale of an error in a typical place, and the slopes of its logarithm on the signs."""

    scale: NonNegativeFloat
    life_expectancy: float
    size: float
    migration: float
    census_age: float


class StartErrors(Section):
    """How far the base population and the last rates may be from the truth."""

    population: ErrorSize
    tfr: ErrorSize
    e0: ErrorSize
    migration: ErrorSize
    by_age: dict[NonNegativeInt, NonNegativeFloat] = Field(min_length=1)
    migration_half_life: PositiveFloat


class Plus(Section):
    """The whole section."""

    memory: PositiveFloat
    fade: PositiveFloat
    tfr: Pool
    e0: Pool
    migration: Pool
    past_spread: NonNegativeFloat
    unsourced_years: NonNegativeInt
    start_errors: StartErrors | None
