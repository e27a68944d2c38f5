"""From the rows of a published table to one clean census series (report, I.D.2.a)."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wppkit.core.graduation import regroup
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.errors import InputError

LOWEST_OPEN_AGE = 50
HIGHEST_OPEN_AGE = 100
STRUCTURES = ("five_year", "abridged", "single")
RELIABILITIES = ("very low", "low", "unknown", "fair", "high")

_OPEN = 999
_TOTAL = re.compile(r"total|all|all ages")
_UNKNOWN = re.compile(r"|nan|none|<na>|unknown|unk|not stated|not reported.*")
_RANGE = re.compile(r"(\d+)(?:\.0)?(?: years?)?(?: ?[-–] ?(\d+)| ?(\+))?")
# Rounded tables miss their own totals, and reprints differ, by a few persons.
_TOTAL_TOLERANCE, _REPEAT_TOLERANCE = 0.005, 1e-4


class UnusableCensusError(InputError):
    """A census that the protocol cannot use. The message names it and gives the reason."""


@dataclass(frozen=True, eq=False)
class Census:
    """One tabulation of one census.

    Attributes:
        name: What messages call it, such as "Kenya 1999".
        date: Decimal year of the census night.
        counts: Persons, indexed by the first age of each group, the last one open, with the
            columns ``female`` and ``male``.
        source: Who published the table.
        concept: "de facto", "de jure" or "unknown".
        reliability: One of ``RELIABILITIES``.
        source_year: When the table was published; 0 if unknown.
        notes: What was done to the rows to make the series.
    """

    name: str
    date: float
    counts: pd.DataFrame
    source: str = ""
    concept: str = "unknown"
    reliability: str = "unknown"
    source_year: int = 0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = self.values
        if not np.isfinite(values).all() or (values < 0).any():
            age = self.ages[np.argmin((np.isfinite(values) & (values >= 0)).all(axis=0))]
            raise UnusableCensusError(f"{self.name}: a count at age {age} is missing or negative.")
        if not np.isfinite(self.date):
            raise UnusableCensusError(f"{self.name}: the census has no date.")
        if self.reliability not in RELIABILITIES:
            raise UnusableCensusError(
                f"{self.name}: reliability {self.reliability!r} is not one of {RELIABILITIES}."
            )
        if self.ages[-1] < LOWEST_OPEN_AGE:
            raise UnusableCensusError(
                f"{self.name}: the open age is {self.ages[-1]}; "
                f"the protocol needs {LOWEST_OPEN_AGE} or more."
            )
        if not np.array_equal(self.ages, _standard_ages(self.structure, self.ages[-1])):
            raise UnusableCensusError(
                f"{self.name}: ages must be single, abridged or five-year groups from 0, with an "
                f"open age that is a multiple of 5 up to {HIGHEST_OPEN_AGE}. "
                "`tidy_counts` puts a table in that form."
            )
        for sex, total in zip(SEXES, values.sum(axis=1), strict=True):
            if total == 0:
                raise UnusableCensusError(f"{self.name}: every {sex} count is zero.")

    @property
    def ages(self) -> Ints:
        """First age of each group."""
        return self.counts.index.to_numpy(dtype=np.int64)

    @property
    def values(self) -> Floats:
        """The counts as an array (sex, age)."""
        return np.array([self.counts[sex].to_numpy(dtype=float) for sex in SEXES])

    @property
    def structure(self) -> str:
        """The age detail: "single", "abridged" (0, 1-4, 5-9...) or "five_year"."""
        ages = self.counts.index
        return "single" if 2 in ages else "abridged" if 1 in ages else "five_year"


def counts_frame(values: Floats, ages: Ints | None = None) -> pd.DataFrame:
    """Label an array (sex, age) as ``Census.counts`` is labelled; single ages by default."""
    index = np.arange(values.shape[1]) if ages is None else ages
    return pd.DataFrame(values.T, index=pd.Index(index, name="age"), columns=list(SEXES))


def _standard_ages(structure: str, open_age: int) -> Ints:
    top = min(open_age - open_age % 5, HIGHEST_OPEN_AGE)
    if structure == "single":
        return np.arange(top + 1)
    fives = np.arange(0, top + 1, 5)
    return np.insert(fives, 1, 1) if structure == "abridged" else fives


def _read_rows(
    labels: Iterable[object], values: Iterable[float], name: str, notes: list[str]
) -> tuple[dict[tuple[int, int], float], float | None, float]:
    """Sort one sex's rows into groups {(start, end): persons}, the total and the unknown."""
    found: dict[tuple[int, int] | str, float] = {}
    repeats = 0
    for label, value in zip(labels, values, strict=True):
        text = str(label).strip().lower().replace("less than 1 year", "0")
        key: tuple[int, int] | str
        if match := _RANGE.fullmatch(text):
            start, last, is_open = match.groups()
            key = (int(start), _OPEN if is_open else int(last or start) + 1)
            if key[1] <= key[0]:
                raise UnusableCensusError(f"{name}: the age group {label!r} runs backwards.")
        elif _TOTAL.fullmatch(text):
            key = "total"
        elif _UNKNOWN.fullmatch(text):
            key = "unknown"
        else:
            raise UnusableCensusError(
                f"{name}: cannot read the age {label!r}. Write 7, 5-9, 85+, Unknown or Total."
            )
        if not 0 <= value < np.inf:
            raise UnusableCensusError(f"{name}: the count at age {label} is {value}.")
        if key in found:
            if abs(found[key] - value) > 1 + _REPEAT_TOLERANCE * value:
                raise UnusableCensusError(
                    f"{name}: age {label} is repeated with different counts, "
                    f"{found[key]:,.0f} and {value:,.0f}."
                )
            repeats += 1
        found[key] = value
    if repeats:
        notes.append("Rows repeated with the same count were kept once.")
    groups = {key: value for key, value in found.items() if isinstance(key, tuple)}
    return groups, found.get("total"), found.get("unknown", 0.0)


def _finest_partition(groups: Iterable[tuple[int, int]], name: str) -> list[tuple[int, int]]:
    """The longest chain of adjoining groups that runs from age 0 into an open group."""
    chains: dict[int, list[tuple[int, int]]] = {0: []}
    for start, end in sorted(groups):
        if start in chains and len(chains[start]) >= len(chains.get(end, [])):
            chains[end] = [*chains[start], (start, end)]
    if _OPEN not in chains:
        raise UnusableCensusError(
            f"{name}: no row starts at age {max(chains)}. The ages must run without a gap "
            "from 0 to an open group, written like 85+."
        )
    return chains[_OPEN]


def tidy_ages(
    labels: Iterable[object], values: Iterable[float], name: str
) -> tuple[pd.Series, list[str]]:
    """Turn the rows of one sex into counts that cover every age exactly once.

    Identical repeats are kept once. Totals, and groups whose parts are also given, are set
    aside. People of unknown age are shared out in proportion to the others.

    Args:
        labels: Ages as published: 7, "5-9", "85+", "Unknown" (or empty), "Total".
        values: Persons.
        name: What to call the table in a refusal.

    Returns:
        Persons by the first age of each group, and notes on what was done.

    Raises:
        UnusableCensusError: On conflicting repeats, a gap in the ages, a bad count or label,
            or a total that the ages do not add up to.
    """
    notes: list[str] = []
    groups, total, unknown = _read_rows(labels, values, name, notes)
    if not any(end == _OPEN for _, end in groups):
        # A table that lists every age up to the oldest person leaves out the empty ones.
        oldest = [key for key in groups if key[0] >= HIGHEST_OPEN_AGE and key[1] == key[0] + 1]
        if oldest:
            groups[HIGHEST_OPEN_AGE, _OPEN] = sum(groups.pop(key) for key in oldest)
    chain = _finest_partition(groups, name)
    counts = np.array([groups[group] for group in chain], dtype=float)
    known = counts.sum()
    if total is not None and abs(known + unknown - total) > _TOTAL_TOLERANCE * total:
        raise UnusableCensusError(
            f"{name}: the ages add up to {known + unknown:,.0f} but the total is {total:,.0f}."
        )
    if total is not None or len(chain) < len(groups):
        notes.append("Totals and subtotals among the ages were set aside.")
    if unknown and known:
        counts *= 1 + unknown / known
        notes.append("People of unknown age were shared out in proportion to the others.")
    return pd.Series(counts, index=[start for start, _ in chain]), notes


def tidy_counts(rows: pd.DataFrame, name: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Turn rows of ``sex, age, value`` into ``Census.counts`` and notes on what was done.

    Each sex goes through `tidy_ages`. The result has the finest standard grouping that both
    sexes allow, and an open age lowered to a multiple of 5 no greater than 100. Rows for both
    sexes together are set aside.
    """
    sexes = rows["sex"].astype(str).str.strip().str.lower().to_numpy()
    if strange := sorted(set(sexes) - {*SEXES, "both", "both sexes", "total"}):
        raise UnusableCensusError(f"{name}: the sex {strange[0]!r} is not female, male or both.")
    labels, values = rows["age"].to_numpy(), rows["value"].to_numpy(dtype=float)
    series, notes = [], []
    for sex in SEXES:
        if sex not in sexes:
            raise UnusableCensusError(f"{name}: no {sex} rows; the protocol needs each sex.")
        counts, done = tidy_ages(labels[sexes == sex], values[sexes == sex], f"{name}, {sex}")
        series.append(counts)
        notes += done
    shared = np.intersect1d(series[0].index, series[1].index)
    for structure in reversed(STRUCTURES):
        wanted = _standard_ages(structure, HIGHEST_OPEN_AGE)
        present = wanted[np.logical_and.accumulate(np.isin(wanted, shared))]
        if present[-1] >= LOWEST_OPEN_AGE:
            ages = _standard_ages(structure, present[-1])
            grouped = [regroup(s.to_numpy(), s.index.to_numpy(), ages) for s in series]
            return counts_frame(np.array(grouped), ages), tuple(dict.fromkeys(notes))
    raise UnusableCensusError(
        f"{name}: groups of five years or less stop at age {present[-1]}; "
        f"the protocol needs them up to {LOWEST_OPEN_AGE}."
    )


def choose_series(candidates: Sequence[Census]) -> Census:
    """The preferred tabulation of one census; the earliest in the list wins a tie.

    The criteria, in order: finer ages, higher reliability, de facto over de jure, a higher open
    age, the Demographic Yearbook, a later publication.
    """
    if not candidates:
        raise InputError("There is no census series to choose from.")
    return max(
        candidates,
        key=lambda census: (
            STRUCTURES.index(census.structure),
            RELIABILITIES.index(census.reliability),
            census.concept == "de facto",
            census.ages[-1],
            census.source == "Demographic Yearbook",
            census.source_year,
        ),
    )


def competing_series(rows: pd.DataFrame, name: str) -> tuple[list[Census], list[str]]:
    """Split the rows of one census into its tabulations.

    Args:
        rows: ``date, sex, age, value``, and any of ``source, concept, reliability, source_year``
            to tell tabulations apart. Where ``sample`` is true the counts are weighted microdata;
            they keep their ages but are scaled to the best full count of each sex.
        name: What to call the census.

    Returns:
        The usable series, and the reason for refusing each of the others.
    """
    labels = [c for c in ("source", "concept", "reliability", "source_year") if c in rows]
    full: list[Census] = []
    samples: list[Census] = []
    refusals = []
    for (date, *values), part in rows.groupby(["date", *labels], sort=False, dropna=False):
        facts = {k: v for k, v in zip(labels, values, strict=True) if pd.notna(v)}
        try:
            counts, notes = tidy_counts(part, name)
            census = Census(name, float(date), counts, notes=notes, **facts)
        except UnusableCensusError as error:
            refusals.append(f"{error} ({facts['source']})" if "source" in facts else str(error))
            continue
        (samples if "sample" in part and part["sample"].any() else full).append(census)
    if full and samples:
        totals = choose_series(full).counts.sum()
        note = "The sample's ages were scaled to the full count of each sex."
        samples = [
            replace(s, counts=s.counts * totals / s.counts.sum(), notes=(*s.notes, note))
            for s in samples
        ]
    return full + samples, refusals
