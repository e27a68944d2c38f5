"""The `migration_rates` section of a revision's parameters."""

import math

from pydantic import Field, PositiveFloat, PositiveInt

from wppkit.config.sections import Section


class Prior(Section):
    """Upper ends of the world's uniform priors, for a step of one year."""

    mean_limit: PositiveFloat = Field(description="Of |lambda|, the mean of the long-run rates.")
    spread_limit: PositiveFloat = Field(description="Of tau, their standard deviation.")
    shape_limit: float = Field(gt=1, description="Of a, the shape of the variances' distribution.")
    variance_limit: PositiveFloat = Field(description="Of b / (a - 1), the mean variance.")
    sigma_floor: PositiveFloat = Field(description="Replaces any smaller draw of a sigma.")


class Return(Section):
    """Table II.3 B: the year in which a country's median is back at its baseline."""

    year: int
    refugees_return: bool = False


class Target(Section):
    """Table II.3 C: a country's median rate a year, from `first_year` on."""

    first_year: int
    per_1000: float


class MigrationRates(Section):
    """Everything a revision says about projecting net migration rates. Countries are UN codes."""

    small_population: float
    prior: Prior
    shock_degrees_of_freedom: PositiveFloat | None = None
    limit_years: PositiveInt | None = None
    exceptional_inflows: tuple[int, ...] = ()
    caps_per_1000: dict[int, float] | None = None
    caps_in_persons: dict[int, float] | None = None
    capped_both_ways: tuple[int, ...] = ()
    refugee_file: str | None = None
    returning_share: float = Field(ge=0, le=1)
    reference_periods: dict[int, tuple[int, int | None]] | None = None
    returns: dict[int, Return] | None = None
    targets: dict[int, Target] | None = None

    def rate_limits(self, code: int) -> tuple[float, float]:
        """A country's lowest and highest rate, per person a year (step 6); infinite for most."""
        cap = (self.caps_per_1000 or {}).get(code, math.inf) / 1000
        return -cap if code in self.capped_both_ways else -math.inf, cap
