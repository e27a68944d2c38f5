"""What the setting `what_if` can change in a country. `book/what-ifs.md` explains them."""

import hashlib
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Tfr = Annotated[float, Field(gt=0, le=12)]
LifeExpectancy = Annotated[float, Field(ge=15, le=110)]
Migrants = Annotated[float, Field(ge=-1e8, le=1e8)]
Baseline = Literal["baseline"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Base(_Part):
    """A new count: a `total` for 1 January of `year` (by default the base year), or a `file`."""

    total: float | None = Field(None, gt=0, le=1e11)
    year: int | None = None
    file: str | None = None
    sha256: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_checksum(cls, values: Any) -> Any:
        """Name the file by its full path and content, so that an edit of it makes another run."""
        if not (isinstance(values, dict) and isinstance(values.get("file"), str)):
            return values
        file = Path(os.path.realpath(os.path.expanduser(values["file"])))
        if not os.path.isfile(file):
            raise ValueError(f"there is no file {file}")
        return values | {"file": str(file), "sha256": hashlib.sha256(file.read_bytes()).hexdigest()}

    @model_validator(mode="after")
    def _one_count(self) -> Self:
        if (self.total is None) == (self.file is None) or (self.file and self.year):
            raise ValueError("give either a total, with its year, or a file")
        return self


class Observed(_Part):
    """Newer estimates by year, to which the country's own parameters are fitted again."""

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
    """All the changes to one country. A path is values by year, joined by straight lines."""

    base: Base | None = None
    observed: Observed = Observed()
    tfr: dict[int, Tfr | Baseline] = {}
    e0_female: dict[int, LifeExpectancy | Baseline] = {}
    e0_male: dict[int, LifeExpectancy | Baseline] = {}
    net_migration: dict[int, Migrants | Baseline] = {}
    uncertain: bool = True
    crises: tuple[Crisis, ...] = ()
    mortality_pattern: dict[str, Any] = {}
    fertility_pattern: Literal["constant", "converge"] | None = None


NAMES = [name for part in (WhatIf, Base, Observed, Crisis) for name in part.model_fields]
