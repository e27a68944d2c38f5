"""What the analyst may decide, as in `choices.yaml`. Every choice has a default."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PositiveFloat, PositiveInt

from wppkit.config.sections import Section
from wppkit.estimation.reconstruction import PLAUSIBLE

Method = Literal["median", "cohort_balance", "growth_balance", "extinct_generations", "hybrid"]


def _period(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    found = re.fullmatch(r"(\d{4})(?:\s*[-–]\s*(\d{4}))?", str(value).strip())
    if not found or (found[2] or found[1]) < found[1]:
        raise ValueError(f"{value!r} is not a year or a period such as 1990-1999")
    return int(found[1]), int(found[2] or found[1])


def _written(period: tuple[int, int]) -> str:
    return f"{period[0]}-{period[1]}"


Period = Annotated[tuple[int, int], BeforeValidator(_period), PlainSerializer(_written)]
Share = Annotated[float, Field(gt=0, le=1.5)]


class CensusChoice(Section):
    """One census. What is left out follows the evidence, or else the protocol."""

    include: bool | None = None
    """True keeps a census that the screening would leave out."""
    undercount: float | None = Field(default=None, gt=-50, lt=90)
    """Net, in per cent of the true population."""
    coverage: float | None = Field(default=None, gt=0, le=1)
    schooling: float | None = Field(default=None, ge=0, le=20)
    redistribute_from: int | None = Field(default=None, ge=40, le=100, multiple_of=5)
    smooth: bool | None = None
    restore_children: bool | None = None


class SourceChoice(Section):
    """The rows that have one `source` or `method`, in every table."""

    include: bool | None = None
    unbiased: bool = False
    """Its level is right on average, and the others' biases are measured from it."""
    relative_error: PositiveFloat | None = None
    """Each observation's standard error, as a share of its value."""


class LeftOut(Section):
    """Rows to leave out: those that meet every condition given."""

    table: str | None = None
    source: str | None = None
    years: Period | None = None


class CompletenessChoice(Section):
    """The registered shares, as one number or by period, and how the others are estimated."""

    births: Share | dict[Period, Share] | None = None
    deaths: Share | dict[Period, Share] | None = None
    method: Method = "median"
    least: float = Field(default=0.5, gt=0, le=1)
    """A register's years that are estimated to be less complete are not used."""


class MigrationChoice(Section):
    """How the residual is taken."""

    match: Literal["total", "cohorts"] = "total"
    pattern: Literal["residual", "population", "family", "female_labour", "male_labour"] = (
        "residual"
    )
    after_last_census: float | None = Field(default=None, allow_inf_nan=False)
    """Net migrants a year. By default, a fading part of the last interval's."""
    plausible: PositiveFloat = PLAUSIBLE
    """The largest net rate, per 1,000 a year, that passes without a warning."""


class Choices(Section):
    """The contents of `choices.yaml`."""

    first_year: int | None = None
    last_year: int | None = Field(default=None, le=2100)
    censuses: dict[int | Literal["all"], CensusChoice] = Field(default_factory=dict)
    sources: dict[str, SourceChoice] = Field(default_factory=dict)
    leave_out: tuple[LeftOut, ...] = ()
    completeness: CompletenessChoice = CompletenessChoice()
    migration: MigrationChoice = MigrationChoice()
    reverse_survival: bool = True
    """Whether the censuses' children count as evidence of fertility."""
    correct_kin_reports: bool = True
    """Whether orphanhood and sibling histories are raised by what they usually fall short."""
    sex_ratio: float | None = Field(default=None, ge=0.9, le=1.3)
    passes: PositiveInt = 12
    """The most rounds of the loop."""

    def as_written(self) -> dict[str, Any]:
        """The choices that differ from the defaults, as plain values."""
        values = self.model_dump(exclude_defaults=True)
        return values | ({"leave_out": list(values["leave_out"])} if self.leave_out else {})

    def census(self, year: int) -> CensusChoice:
        """What is chosen for one census, over what is chosen for "all"."""
        layers = (self.censuses.get(key, CensusChoice()) for key in ("all", year))  # type: ignore[call-overload]
        general, own = (layer.model_dump(exclude_none=True) for layer in layers)
        return CensusChoice(**general | own)
