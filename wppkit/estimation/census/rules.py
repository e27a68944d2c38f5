"""The protocol's thresholds, as held under ``census`` in a revision's parameters."""

from typing import Literal

from pydantic import Field

from wppkit.config.sections import Section


class BachiBand(Section):
    """Orders of the single-age moving average for Bachi indices up to ``bachi_to``.

    ``concentrated`` applies where ``measure`` exceeds ``concentrated_above``; failing that,
    ``schooled`` where adults are well schooled; failing that, ``otherwise``.
    """

    bachi_to: float
    measure: Literal["on_top_two", "on_0_and_5"]
    concentrated_above: float
    concentrated: int = Field(ge=1)
    schooled: int = Field(ge=1)
    otherwise: int = Field(ge=1)


class SmoothingRules(Section):
    """How the smoother follows from the heaping indices and years of schooling."""

    bands: tuple[BachiBand, ...]
    schooled_from: float
    grouped_schooled_from: float
    age_ratio_limit: float


class CensusRules(Section):
    """Everything in the protocol that is a convention rather than a formula."""

    smoothing: SmoothingRules
    earliest_redistribution: int = Field(ge=20, multiple_of=5)
    join_roughness: float = Field(gt=0)
    tiny_open_group: float = Field(ge=0)
    years_before_rates: float = Field(ge=0)
    years_of_back_projection: float = Field(ge=0)
