"""What the settings `indicators` and `events` can ask. `book/questions.md` explains them."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from wppkit.config.definitions import DEFINITIONS
from wppkit.errors import suggestion

OPEN_AGE = 100
COUNTS = ("ages", "births", "deaths", "migrants", "person_years")
"""The kinds of measure that add up a band of ages."""
_KINDS = (*COUNTS, "life_expectancy", "completed_fertility", "indicator", "peak", "largest")
_GOES_WITH = {
    "sex": ("ages", "deaths", "migrants", "person_years", "life_expectancy"),
    "cohort": ("life_expectancy", "completed_fertility"),
    "hold": ("life_expectancy",),
    "since": ("peak", "largest"),
}
_BAND = re.compile(r"([0-9]{1,3})(?:(\+)|(?:[-–—]|to)([0-9]{1,3}))?")
_LABELS = (
    *("code", "location", "name", "variant", "year", "sex", "age", "trajectory", "case"),
    *("dataset", "profile", "by_age"),
)
_LONGEST_NAME, _END_OF_CHILDBEARING = 100, 50


def band(ages: str) -> tuple[int, int | None]:
    """The first age of a band such as 6-17, 67+ or 80, and the first beyond it, if there is one."""
    if not (found := _BAND.fullmatch(ages)):
        raise ValueError("write ages as 6-17, 67+, 80 or all")
    first, last = int(found[1]), int(found[3] or found[1])
    if last < first:
        raise ValueError("the last age lies below the first")
    if last > OPEN_AGE or (last == OPEN_AGE and not found[2]):
        raise ValueError(f"the results' last age group is {OPEN_AGE}+, and cannot be cut")
    return first, None if found[2] else last + 1


def _ages(value: Any) -> str:
    text = "".join(str(value).lower().split())
    first, end = band("0+" if text == "all" else text)
    return f"{first}+" if end is None else f"{first}-{end - 1}" if end > first + 1 else str(first)


def _no_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


Ages = Annotated[str, BeforeValidator(_ages)]
Age = Annotated[int, Field(ge=0, le=OPEN_AGE), BeforeValidator(_no_switch)]
Number = Annotated[float, BeforeValidator(_no_switch)]
AgeOfWomen = Annotated[
    int,
    Field(ge=15, le=OPEN_AGE),
    BeforeValidator(lambda age: _END_OF_CHILDBEARING if age is True else age),
]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Measure(_Part):
    """A number for each year: one kind of quantity, perhaps `per` another and `times` a factor.

    A plain name stands for that `indicator`, and a plain number for itself.
    """

    ages: Ages | None = None
    births: Ages | None = None
    deaths: Ages | None = None
    migrants: Ages | None = None
    person_years: Ages | None = None
    life_expectancy: Age | None = None
    completed_fertility: AgeOfWomen | None = None
    indicator: str | None = None
    peak: "Measure | None" = None
    largest: "Measure | None" = None
    number: Number | None = None
    sex: Literal["female", "male", "both"] = "both"
    cohort: bool = False
    hold: bool = False
    since: int | None = Field(None, validation_alias=AliasChoices("from", "since"))
    per: "Measure | None" = None
    times: Number = 1.0
    year: int | None = Field(None, validation_alias=AliasChoices("in", "year"))

    @model_validator(mode="before")
    @classmethod
    def _written_out(cls, value: Any) -> Any:
        if isinstance(value, str):
            try:  # YAML reads 1e8 as text
                return {"number": float(value)}
            except ValueError:
                return {"indicator": value}
        if isinstance(value, Mapping | Measure):
            return value
        if not isinstance(value, int | float):
            raise ValueError("give an indicator's name, or a definition such as {ages: 6-17}")
        return {"number": value}

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in (*_KINDS, "number")) != 1:
            raise ValueError(f"give just one of {', '.join(_KINDS)}")
        for name, kinds in _GOES_WITH.items():
            if getattr(self, name) not in ("both", False, None) and self.kind not in kinds:
                raise ValueError(f"{name.replace('since', 'from')} goes with {', '.join(kinds)}")
        if self.hold and not self.cohort:
            raise ValueError("hold goes with `cohort: true`")
        if self.per is not None and self.per.number == 0:
            raise ValueError("nothing can be divided by 0")
        return self

    @property
    def kind(self) -> str:
        """The name of the field that says what is measured."""
        return next(kind for kind in (*_KINDS, "number") if getattr(self, kind) is not None)

    def parts(self) -> Iterator["Measure"]:
        """This measure, and all those within it."""
        yield self
        for inner in filter(None, (self.peak, self.largest, self.per)):
            yield from inner.parts()


class Event(_Part):
    """An indicator lies `above` or `below` a limit, `in` a year or at some time `by` a year."""

    indicator: Measure
    above: Measure | None = None
    below: Measure | None = None
    year: int | None = Field(None, validation_alias=AliasChoices("in", "year"))
    since: int | None = Field(None, validation_alias=AliasChoices("from", "since"))
    by: int | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_written_out(cls, value: Any) -> Any:
        if not isinstance(value, Mapping | Event):
            raise ValueError("write an event as {indicator: tfr, below: 2.1, by: 2050}")
        return value

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give a limit that it lies above or below")
        if self.year is not None and (self.by, self.since) != (None, None):
            raise ValueError("give either `in`, or `from` and `by`")
        if self.by is not None and self.since is not None and self.by < self.since:
            raise ValueError("`by` lies before `from`")
        low, high = (limit.number if limit else None for limit in (self.above, self.below))
        if low is not None and high is not None and high <= low:
            raise ValueError("nothing lies above the one limit and below the other")
        return self

    def parts(self) -> Iterator[Measure]:
        """All the measures within it."""
        for measure in filter(None, (self.indicator, self.above, self.below)):
            yield from measure.parts()


NAMES = [*Measure.model_fields, *Event.model_fields, "in", "from"]


def _faults_of_names(setting: str, names: Mapping[str, Any], taken: list[str]) -> Iterator[str]:
    seen = {name: f"the built-in {name}" for name in taken}
    for name in names:
        if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
            yield f"A name in {setting} must have 1 to {_LONGEST_NAME} printable characters."
        elif (plain := name.strip().casefold()) in seen:
            yield f"In {setting}, the name {name!r} clashes with {seen[plain]}. Choose another."
        else:
            seen[plain] = repr(name)


def _uses(name: str, indicators: Mapping[str, Measure]) -> set[str]:
    """The own indicators that one rests on, directly or not."""
    found, waiting = set(), [name]
    while waiting:
        for used in (part.indicator for part in indicators[waiting.pop()].parts()):
            if used is not None and used in indicators and used not in found:
                found.add(used)
                waiting.append(used)
    return found


def faults(indicators: Mapping[str, Measure], events: Mapping[str, Event]) -> Iterator[str]:
    """A sentence for each name that clashes, is unknown, or is defined by itself."""
    yield from _faults_of_names("indicators", indicators, [*DEFINITIONS, *_LABELS])
    yield from _faults_of_names("events", events, [])
    known = [*DEFINITIONS, *indicators]
    for setting, entries in (("indicators", indicators), ("events", events)):
        for name, entry in entries.items():
            for used in (part.indicator for part in entry.parts()):
                if used is not None and used not in known:
                    hint = suggestion(used, known)
                    if _BAND.fullmatch(used):
                        hint = f" For people of these ages, write {{ages: {used}}}."
                    yield f"Unknown indicator {used!r} in {setting}.{name}.{hint}"
    for name in (name for name in indicators if name in _uses(name, indicators)):
        yield f"The indicator {name!r} is defined by itself."
