"""What the setting `what_if` can change in a place. `book/what-ifs.md` explains them."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from wppkit._internal import checksums

PATHS = ("tfr", "e0_female", "e0_male", "net_migration")
HOLD, LOWEST = "hold", "lowest"
TFR_RANGE, E0_RANGE, MOST_MIGRANTS = (0, 12), (15, 110), 1e8

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
_RELATIVE = re.compile(
    rf"(?:(?P<times>{_NUMBER}) ?\* ?)?baseline(?: ?(?P<by>[*/]) ?(?P<factor>{_NUMBER}))?"
    rf"(?: ?(?P<sign>[-+]) ?(?P<offset>{_NUMBER}) ?(?P<percent>%)?)?"
)
_SIGNS = str.maketrans("−–×", "--*", "_")


class Relative(NamedTuple):
    """A value of a path that is `factor` times the baseline's, plus `offset`."""

    factor: float = 1.0
    offset: float = 0.0

    @classmethod
    def read(cls, text: str) -> Self:
        """From words such as "baseline - 0.5", "baseline * 0.8" or "baseline + 10%"."""
        if not (found := _RELATIVE.fullmatch(text)):
            raise ValueError(
                "write a number, baseline, baseline - 0.5, baseline * 0.8, baseline + 10%, "
                f"{HOLD} or {LOWEST}"
            )
        factor, offset = float(found["factor"] or 1), float(found["offset"] or 0)
        if found["by"] == "/":
            factor = 1 / factor if factor else float("inf")
        factor *= float(found["times"] or 1)
        offset = -offset if found["sign"] == "-" else offset
        if found["percent"]:
            factor, offset = factor * (1 + offset / 100), 0.0
        if not (0 <= factor <= 100 and abs(offset) <= MOST_MIGRANTS):
            raise ValueError("the factor must be 0 to 100, and what is added at most 100,000,000")
        return cls(factor, offset)

    def __str__(self) -> str:
        return f"baseline * {self.factor!r} {'-' if self.offset < 0 else '+'} {abs(self.offset)!r}"


def _target(value: Any) -> Any:
    """A path's value as it is if it may be a number, and otherwise as words that can be read."""
    if isinstance(value, bool):
        raise ValueError("write a number, or a word such as baseline")
    if not isinstance(value, str):
        return value
    text = " ".join(value.lower().translate(_SIGNS).split())
    if text not in (HOLD, LOWEST) and not re.fullmatch(f"[-+]?{_NUMBER}", text):
        Relative.read(text)
    return text


def _path_names(value: Any) -> Any:
    if isinstance(value, list | tuple) and not all(name in PATHS for name in value):
        raise ValueError(f"write true, false, or a list of some of {', '.join(PATHS)}")
    return value


Tfr = Annotated[float, Field(gt=TFR_RANGE[0], le=TFR_RANGE[1])]
LifeExpectancy = Annotated[float, Field(ge=E0_RANGE[0], le=E0_RANGE[1])]
Migrants = Annotated[float, Field(ge=-MOST_MIGRANTS, le=MOST_MIGRANTS)]
Baseline = Annotated[str, Field(pattern=f"baseline|{HOLD}|{LOWEST}")]
_Readable = BeforeValidator(_target)


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _WithFile(_Part):
    file: str | None = None
    sha256: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_checksum(cls, values: Any) -> Any:
        """Name the file by its full path and content, so that an edit of it makes another run."""
        if not (isinstance(values, dict) and isinstance(values.get("file"), str)):
            return values
        file = os.path.realpath(os.path.expanduser(values["file"]))
        if not os.path.isfile(file):
            raise ValueError(f"there is no file {file}")
        try:
            checksum = checksums.sha256(Path(file))
        except OSError as error:
            raise ValueError(f"{file} cannot be opened ({error.strerror})") from None
        return values | {"file": file, "sha256": checksum}


class Base(_WithFile):
    """A new count: a `total` for 1 January of `year` (by default the base year), or a `file`."""

    total: float | None = Field(None, gt=0, le=1e11)
    year: int | None = None

    @model_validator(mode="after")
    def _one_count(self) -> Self:
        if (self.total is None) == (self.file is None) or (self.file and self.year):
            raise ValueError("give either a total, with its year, or a file")
        return self


class Observed(_WithFile):
    """Newer estimates by year, or a `file` of them, to which a country is fitted again."""

    tfr: dict[int, Tfr] = {}
    e0_female: dict[int, LifeExpectancy] = {}
    e0_male: dict[int, LifeExpectancy] = {}
    net_migration: dict[int, Migrants] = {}


class Crisis(_Part):
    """Deaths beyond the usual ones in one year, with the age pattern of a type of crisis."""

    year: int
    deaths: float = Field(ge=0)
    type: str = "conflict"


class WhatIf(_Part):
    """All the changes to one country or group. A path is values by year, joined by lines."""

    base: Base | None = None
    observed: Observed = Observed()
    tfr: dict[int, Annotated[Tfr | Baseline, _Readable]] = {}
    e0_female: dict[int, Annotated[LifeExpectancy | Baseline, _Readable]] = {}
    e0_male: dict[int, Annotated[LifeExpectancy | Baseline, _Readable]] = {}
    net_migration: dict[int, Annotated[Migrants | Baseline, _Readable]] = {}
    uncertain: Annotated[bool | tuple[str, ...], BeforeValidator(_path_names)] = True
    crises: tuple[Crisis, ...] = ()
    mortality_pattern: dict[str, Any] = {}
    fertility_pattern: Literal["constant", "converge"] | None = None

    def is_uncertain(self, path: str) -> bool:
        """Whether the trajectories keep their spread around this path."""
        return self.uncertain if isinstance(self.uncertain, bool) else path in self.uncertain


NAMES = [*{name: 0 for part in (WhatIf, Base, Observed, Crisis) for name in part.model_fields}]
