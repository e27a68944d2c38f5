"""The choices that make up one country's way of projecting mortality by age."""

from typing import Literal

from pydantic import Field

from wppkit.config.sections import Section

SetbackRule = Literal["reversed", "observed"]


class MortalityMethod(Section):
    """One country's method. The defaults are the UN's commonest choices, and suit a new place.

    `decline` is the pattern of mortality decline (PMD), blended toward a model life table. With
    the default base (the last table, not smoothed) it is plain PMD, otherwise modified PMD.
    `given` scales the data set's own future rates.
    """

    name: Literal["decline", "lee_carter", "model_table", "given"] = "decline"

    #: The base pattern leaves out the latest `skip` tables and averages the `average` before them
    #: (None: all of them).
    skip: int = Field(default=0, ge=0)
    average: int | None = Field(default=1, ge=1)
    smooth: bool = False
    #: Of the smoothing spline. None is half the number of ages.
    degrees_of_freedom: float | None = Field(default=None, gt=2)

    #: How a life expectancy under the base pattern's own is reached. `reversed`: by undoing past
    #: declines, which puts the deaths on infants. `observed`: at the ages of the last table's
    #: crisis if it has one, and otherwise by one factor for all ages.
    setback: SetbackRule = "reversed"

    #: The model life tables of `model_table`, and those that `decline` is blended toward.
    family: str = "CD_West"
    #: The share of PMD in the blend in the first and in the last projected year.
    weights: tuple[float, float] = (1.0, 0.5)
    #: The floor under PMD's male rates. `crossing`: a male to female ratio that has just fallen
    #: below 1 may not fall further in the next step. `female`: the female rates. `regression`: a
    #: regression on the female rates, for abridged ages under 60.
    sex_constraint: Literal["none", "crossing", "female", "regression"] = "crossing"
    #: Whether both sexes follow the mean of their two patterns of decline.
    share_decline: bool = True
    #: Whether the pattern of decline is interpolated in e0, or taken from its 5-year class.
    interpolate_decline: bool = True

    #: Whether Lee-Carter's b rotates toward its ultimate shape.
    rotate: bool = True
    #: The age from which Lee-Carter keeps male rates at or above female ones.
    floor_age: int = Field(default=0, ge=0)
    #: A family of model life tables whose b replaces the country's own (abridged ages only).
    response_family: str | None = None
    #: Lee-Carter's base pattern moves to the mean of the years before this one, as for countries
    #: with a generalised HIV epidemic.
    return_to_before: int | None = None

    def model_post_init(self, context: object) -> None:
        if not all(0 <= weight <= 1 for weight in self.weights):
            raise ValueError(f"weights must lie between 0 and 1, not {self.weights}")

    def __str__(self) -> str:
        if self.name == "lee_carter":
            return "modified Lee-Carter"
        if self.name == "given":
            return "the data set's own future rates"
        family = f"the {self.family.replace('_', ' ')} model life tables"
        if self.name == "model_table":
            return family
        blend = "" if self.weights == (1, 1) else f", blended toward {family}"
        return f"the pattern of mortality decline{blend}"
