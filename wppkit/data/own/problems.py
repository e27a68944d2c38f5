"""What reading a user's tables finds: errors, suspect values, and what had to be filled in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

LAYOUT = "layout.yaml"
_LISTED = 20  # rows of one file with the same fault; the rest are counted


@dataclass(frozen=True)
class Problem:
    """A fault or a suspect value. `row` counts from 1, as a spreadsheet does; 0 is the file."""

    file: str
    row: int
    cause: str
    remedy: str
    is_error: bool = True

    def __str__(self) -> str:
        where = f"{self.file}, row {self.row}" if self.row else self.file
        return f"{'Error' if self.is_error else 'Warning'}: {where}: {self.cause} {self.remedy}"


class Unreadable(Exception):
    """A cell or a table cannot be read. `layout` is an entry of layout.yaml that would help."""

    def __init__(
        self, cause: str, remedy: str, row: int = 0, layout: dict[str, Any] | None = None
    ) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.row, self.layout = cause, remedy, row, layout or {}

    def at(self, file: str, row: int = 0, is_error: bool = True) -> Problem:
        """The fault as a problem of one file."""
        line = f" Or {advice(file, **self.layout)}" if self.layout else ""
        return Problem(file, int(row or self.row), self.cause, self.remedy + line, is_error)


def advice(file: str, **entry: Any) -> str:
    """The end of a sentence that gives a line for layout.yaml."""
    style: dict[str, Any] = {"default_flow_style": True, "allow_unicode": True, "width": 10**6}
    line = yaml.safe_dump({str(file): entry}, sort_keys=False, **style).strip()[1:-1]
    return f"add to {LAYOUT} a line such as `{line}`."


def shown(value: object) -> str:
    """A cell in quotes, cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(names: Sequence[object], most: int = 3) -> str:
    """The first few of `names`, and how many more there are."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


@dataclass
class Findings:
    """Collects problems and notes, so that a user sees all of them at once."""

    problems: list[Problem] = field(default_factory=list)
    _noted: dict[str, dict[str, None]] = field(default_factory=dict)
    understood: list[str] = field(default_factory=list)
    """What was made of each table, and the totals that follow."""

    @property
    def failed(self) -> bool:
        return any(problem.is_error for problem in self.problems)

    @property
    def errors(self) -> int:
        return sum(problem.is_error for problem in self.problems)

    def error(self, file: str, row: int, cause: str, remedy: str) -> None:
        self.problems.append(Problem(file, int(row), cause, remedy))

    def warning(self, file: str, row: int, cause: str, remedy: str) -> None:
        self.problems.append(Problem(file, int(row), cause, remedy, is_error=False))

    def each(self, faults: Sequence[Any] | Any, describe: Callable[[Any], Problem]) -> None:
        """Report the first of many faults of one kind, and count the others."""
        self.problems += map(describe, faults[:_LISTED])
        if len(faults) > _LISTED:
            last, more = self.problems[-1], len(faults) - _LISTED
            cause = f"{more:,} more like the one at row {last.row}."
            self.problems.append(Problem(last.file, 0, cause, last.remedy, last.is_error))

    def note(self, subject: str, text: str) -> None:
        """Record what was assumed or filled in for a place or a file."""
        self._noted.setdefault(text, {})[subject] = None

    def listed(self) -> list[Problem]:
        """Errors before warnings, each by file and row."""
        distinct = dict.fromkeys(self.problems)
        return sorted(distinct, key=lambda p: (not p.is_error, p.file, p.row or float("inf")))

    def notes(self) -> list[str]:
        """Each note, with the places or files that it holds for."""
        return [f"{some([*subjects])}: {text}" for text, subjects in self._noted.items()]
