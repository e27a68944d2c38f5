"""`layout.yaml`: what a user states of a file that does not say it clearly itself."""

import datetime
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from wppkit.config import settings
from wppkit.data.own import facts, spelling, vocabulary
from wppkit.data.own.facts import Facts
from wppkit.data.own.problems import LAYOUT, Findings, Unreadable, shown
from wppkit.errors import InputError, suggestion


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float | datetime.date) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Text = Annotated[str, BeforeValidator(_text)]


class Layout(BaseModel):
    """One entry. `book/own-data.md` explains each key."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    skip: bool = False
    table: Text | None = None
    header: int | None = Field(None, ge=1, le=50)
    columns: dict[Text, Text] = {}
    labels: dict[Text, Text] = {}
    across: Literal["location"] | None = None
    only: dict[Text, Text] = {}
    add: Annotated[tuple[Text, ...], BeforeValidator(_listed)] = ()
    location: Text | None = None
    date: Text | None = None
    sex: Text | None = None
    unit: Text | None = None
    decimal: Literal[".", ","] | None = None
    ages: Literal["completed", "reached"] | None = None
    last_age: Literal["open"] | None = None
    accept: Annotated[tuple[Literal["totals", "values"], ...], BeforeValidator(_listed)] = ()

    def stated(self) -> Facts:
        """The facts that hold for every number of the table."""
        parts = []
        for key, fact, example in (
            ("table", "quantity", "population, mortality, fertility, migration or sex_ratio"),
            ("unit", "scale", "persons, thousands, per person, per 100 or per 1000"),
        ):
            if (text := getattr(self, key)) is not None:
                found = getattr(facts.of_heading(text), fact)
                if found is None or found in facts.NO_TABLE:
                    raise Unreadable(f"The {key} is {shown(text)}.", f"Write {example}.")
                stated: dict[str, Any] = {fact: "sex_ratio" if found == "ratio" else found}
                parts.append(Facts(**stated))
        if self.date is not None:
            years, moments, rest = spelling.dates(vocabulary.words(self.date))
            if rest.strip(" -") or not (years or moments) or max(len(years), len(moments)) > 1:
                remedy = "Write a year, a day such as 1 July, or a date such as 2020-04-01."
                raise Unreadable(f"The date is {shown(self.date)}.", remedy)
            parts += [facts.of_label("year", self.date) if years else Facts(moment=moments[0])]
        if self.sex is not None:
            parts.append(facts.of_label("sex", self.sex))
        return Facts().over(*parts)


@dataclass
class Declared:
    """A folder's entries by file name or pattern, and whether none of its places is a country."""

    entries: dict[str, Layout] = field(default_factory=dict)
    own_places: bool = False
    used: set[str] = field(default_factory=set)

    def of(self, label: str) -> Layout:
        """All that is stated of a file, or of "FILE, sheet NAME". Later entries come first."""
        merged: dict[str, Any] = {}
        for key, entry in self.entries.items():
            if key == label or label.startswith(f"{key}, ") or fnmatchcase(label, key):
                merged |= entry.model_dump(exclude_unset=True)
                self.used.add(key)
        return Layout(**merged)

    def report_unused(self, files: list[str], findings: Findings) -> None:
        """An entry that met no table is a slip, which would otherwise go unseen."""
        for key in self.entries.keys() - self.used:
            remedy = suggestion(key, files).strip() or "Correct its name, or remove the entry."
            findings.error(LAYOUT, 0, f"No file or sheet is called {shown(key)}.", remedy)


def read(folder: Path, findings: Findings) -> Declared:
    """The folder's layout.yaml, which need not exist."""
    found = Declared()
    try:
        values = settings.read_yaml(folder / LAYOUT) if (folder / LAYOUT).is_file() else {}
    except InputError as error:
        findings.error(LAYOUT, 0, str(error), "Correct it, or remove the file.")
        return found
    example = "Write lines such as `population.csv: {unit: thousands}`."
    for key, entry in values.items() if isinstance(values, dict) else [("", None)]:
        if (key, entry) == ("places", "own"):
            found.own_places = True
            continue
        try:
            layout = Layout.model_validate(entry)
            layout.stated()
            found.entries[str(key)] = layout
        except ValidationError as error:
            first = error.errors(include_input=False)[0]
            where = ": ".join(map(str, [key, *first["loc"][:1]]))
            known = suggestion(str(first["loc"][0]), Layout.model_fields) if first["loc"] else ""
            remedy = known.strip() if first["type"] == "extra_forbidden" else ""
            findings.error(LAYOUT, 0, f"{where}: {first['msg']}.", remedy or example)
        except Unreadable as fault:
            findings.error(LAYOUT, 0, f"{key}: {fault.cause}", fault.remedy)
    return found
