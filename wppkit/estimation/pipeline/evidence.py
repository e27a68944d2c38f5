"""The evidence of one place: a tidy table for each kind of observation."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from wppkit.errors import InputError

# What a row holds where its table lacks the column.
DEFAULTS: dict[str, Any] = {
    "year": np.nan,
    "sex": "both",
    "age": 0.0,
    "width": np.inf,
    "value": np.nan,
    "source": "",
    "method": "",
    "error": np.nan,
    "include": True,
}
_FURTHER: dict[str, dict[str, Any]] = {
    "censuses": {"coverage": 1.0},
    "completeness": {"event": "deaths"},
    "crises": {"type": ""},
}


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """All that is known of one place. Only `censuses` is needed; the others may be empty.

    Every table has the columns below, which are filled in where they are left out. Further
    columns are kept.

    - `year`: a decimal date. The tables of events (`births`, `deaths`, `completeness`,
      `migration`, `crises`) hold calendar years instead, such as 2010.0.
    - `sex`: "female", "male" or "both".
    - `age`, `width`: the group's lower bound and its width in years. An open group has the width
      `inf`, so a total is age 0 with width `inf`. People of unknown age have the age NaN.
    - `value`, and `error`: its standard error in the same unit, or NaN.
    - `source`, `method`: text. Rows that agree in both are one series and share a bias. A
      source or method called "VR", or with "regist" in its name, is a civil register.
    - `include`: False keeps a row on record and out of the estimates.

    Attributes:
        censuses: Persons counted. `coverage` is the share of the population that lives in the
            territory counted.
        enumeration: A census's net undercount, in per cent of the true population.
        births: Births registered, by the child's sex and the mother's age as far as known.
        deaths: Deaths registered.
        completeness: The share registered of an `event`, "births" or "deaths".
        tfr: Total fertility, in children a woman.
        fertility: Births per woman and year, by age.
        child_mortality: 5q0, as a probability.
        adult_mortality: 45q15, as a probability.
        children_ever_born: A tabulation for the indirect methods, as are the next three.
        orphanhood: Respondents whose parent is alive.
        siblings: Respondents' siblings, and those of them alive.
        household_deaths: Deaths that households report for the time before an enquiry.
        migration: Net migrants.
        crises: Excess deaths, with the `type` of crisis.
        hiv: The share of people aged 15-49 who live with HIV. `art` is the share of them treated.
        name: The place's name.
        code: Its code in the UN's list, if it has one.
    """

    censuses: pd.DataFrame = field(default_factory=pd.DataFrame)
    enumeration: pd.DataFrame = field(default_factory=pd.DataFrame)
    births: pd.DataFrame = field(default_factory=pd.DataFrame)
    deaths: pd.DataFrame = field(default_factory=pd.DataFrame)
    completeness: pd.DataFrame = field(default_factory=pd.DataFrame)
    tfr: pd.DataFrame = field(default_factory=pd.DataFrame)
    fertility: pd.DataFrame = field(default_factory=pd.DataFrame)
    child_mortality: pd.DataFrame = field(default_factory=pd.DataFrame)
    adult_mortality: pd.DataFrame = field(default_factory=pd.DataFrame)
    children_ever_born: pd.DataFrame = field(default_factory=pd.DataFrame)
    orphanhood: pd.DataFrame = field(default_factory=pd.DataFrame)
    siblings: pd.DataFrame = field(default_factory=pd.DataFrame)
    household_deaths: pd.DataFrame = field(default_factory=pd.DataFrame)
    migration: pd.DataFrame = field(default_factory=pd.DataFrame)
    crises: pd.DataFrame = field(default_factory=pd.DataFrame)
    hiv: pd.DataFrame = field(default_factory=pd.DataFrame)
    name: str = "My place"
    code: int | None = None

    def __post_init__(self) -> None:
        for name in TABLES:
            object.__setattr__(self, name, tidy(getattr(self, name), name))

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name} {len(table)}" for name, table in self.tables())
        return f"<Evidence of {self.name}, in rows: {sizes}>"

    def tables(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """The tables that have rows, with their names."""
        return ((name, getattr(self, name)) for name in TABLES if len(getattr(self, name)))

    def used(self, name: str) -> pd.DataFrame:
        """The rows of one table that are included."""
        table = getattr(self, name)
        return table[table["include"]]

    def adding(self, **rows: pd.DataFrame) -> "Evidence":
        """The same evidence with further rows in the tables named."""
        longer: dict[str, Any] = {
            name: pd.concat([getattr(self, name), tidy(more, name)])
            for name, more in rows.items()
            if len(more)
        }
        return replace(self, **longer)


TABLES = tuple(f.name for f in fields(Evidence) if f.name not in ("name", "code"))


def tidy(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A copy of one table of evidence with every standard column, in the standard types."""
    if len(table) and "year" not in table:
        raise InputError(f"The table {name} needs the column year.")
    defaults = DEFAULTS | _FURTHER.get(name, {})
    if "age" in table:
        if len(table) and "width" not in table:
            raise InputError(f"The table {name} gives ages, so it needs the column width too.")
        defaults = defaults | {"age": np.nan}
    columns = {}
    for column, default in defaults.items():
        given = table[column].to_numpy() if column in table else np.full(len(table), default)
        columns[column] = pd.Series(np.where(pd.isna(given), default, given)).astype(type(default))
    further = table.drop(columns=list(defaults), errors="ignore").reset_index(drop=True)
    return pd.concat([pd.DataFrame(columns), further], axis=1)


def age_label(age: float, width: float) -> str:
    """An age group as it is published: "7", "5-9", "85+", "total" or "unknown"."""
    if np.isnan(age):
        return "unknown"
    if np.isinf(width):
        return f"{age:.0f}+" if age else "total"
    return f"{age:.0f}-{age + width - 1:.0f}" if width > 1 else f"{age:.0f}"
