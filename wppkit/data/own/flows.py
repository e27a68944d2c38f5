"""The table `internal_migration`: the people who move from each of a folder's places to another.

It is read after the other tables, since only the places' names tell a matrix's headings apart.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import moves
from wppkit.core.life_tables import BOTH
from wppkit.core.types import Ints
from wppkit.data.own import (
    columns,
    context,
    facts,
    names,
    rates,
    records,
    spelling,
    totals,
    values,
    vocabulary,
)
from wppkit.data.own.declared import Layout
from wppkit.data.own.facts import Facts
from wppkit.data.own.problems import Findings, Problem, Unreadable, advice, shown, some
from wppkit.data.own.table import Table
from wppkit.data.own.vocabulary import means, pattern, words
from wppkit.errors import suggestion

NAME = "internal_migration"
_ENDS = ["origin", "destination"]
_KEYS = [*_ENDS, "year", "sex", "age", "width"]
_FORM = "Name the columns origin, destination, year and value, or head each with its destination."
_OPEN_FROM = 65


class _NoFlows(Unreadable):
    """A table is called internal migration, but holds something else, such as net counts."""


def _end(heading: str) -> str | None:
    """Which end of a move a heading names; the first, if it is a matrix's corner with both."""
    return next(iter(vocabulary.ends(heading)), None)


def _is_number(label: str) -> bool:
    return bool(re.fullmatch(r"[-+\d.,\s]+", label))


def _ends(table: Table, layout: Layout) -> dict[str, list[int]]:
    """The columns that are headed as origins and as destinations, and do not hold ages or years."""
    found: dict[str, list[int]] = {end: [] for end in _ENDS}
    for k, name in enumerate(table.names):
        heading = layout.columns.get(name) or layout.columns.get(str(k + 1), name)
        if end := _end(heading):
            found[end].append(k)
    return found


def is_one(table: Table, layout: Layout) -> bool:
    """Whether a table is called internal migration, or has places of origin and destination."""
    quantity = context.of(table, layout).facts.quantity
    if quantity == NAME or layout.table:
        return quantity == NAME
    ends = _ends(table, layout)
    has_places = any(not _is_number(c) for k in ends["origin"] for c in table.labels(k))
    if not (has_places or "origin" in map(words, table.names)):
        return False
    if quantity in vocabulary.INPUTS:
        return quantity == "migration" and bool(ends["destination"])
    # A matrix has no column of destinations, but neither does it name another quantity.
    named = (facts.of_heading(n).quantity or vocabulary.role(n) == "indicator" for n in table.names)
    return bool(ends["destination"]) or not any(named)


class _Places:
    """Finds the folder's places under the labels of one table."""

    def __init__(self, named: dict[int, str], layout: Layout) -> None:
        self.named, self._renamed = named, layout.labels
        self._codes = {names.key(name): code for code, name in named.items()}

    def _spellings(self, label: str) -> list[str]:
        rest = label.split(" ", 1)[-1] if _end(label.split(" ", 1)[0]) else label
        found = [self._renamed.get(text, text) for text in (label, rest)]
        return [*found, names.without_code(found[-1])]

    def code(self, label: str) -> int | None:
        for text in self._spellings(label):
            if code := self._codes.get(names.key(text)):
                return code
            if (country := names.country(text)) and country.code in self.named:
                return country.code
        return None

    def is_apart(self, label: str) -> bool:
        """Whether a label stands for a sum, an unknown place or another country."""
        return any(
            means(text, "total", "nation") or pattern("ends", "elsewhere").search(words(text))
            for text in self._spellings(label)
        )

    def heading(self, texts: Sequence[str]) -> tuple[str, Facts] | None:
        """The place in a column's heading, and what the rest of the heading states."""
        for k, text in enumerate(texts):
            parts = text.split()
            cuts = [(parts[n:], parts[:n]) for n in range(len(parts))]
            cuts += [(parts[:n], parts[n:]) for n in range(len(parts) - 1, 0, -1)]
            for own, rest in cuts:
                if self.code(label := " ".join(own).strip(",;:")):
                    said = " ".join(rest[:-1] if rest and _end(rest[-1]) else rest)
                    if not facts.of_heading(said).rest:  # "Far North" is not North
                        return label, _stated([said, *texts[:k], *texts[k + 1 :]])
        return None


def _stated(texts: Sequence[str]) -> Facts:
    return Facts().over(*map(facts.of_heading, texts))._replace(quantity=None)


class _Reading(records.Reading):
    """Reads the destination as a table's `location`, and the origin as its `variant`.

    A matrix may have them the other way round, and is then `turned`.
    """

    def __init__(self, table: Table, layout: Layout, findings: Findings, places: _Places) -> None:
        self.table, self.layout, self.findings = table, layout, findings
        self.file = table.sheet.label
        self.default, self.kept, self.turned = NAME, {NAME: re.compile("(?!)")}, False
        self.context = replace(context.of(table, layout), source={})
        self.context.facts = self.context.facts._replace(quantity=NAME)
        self.plan = self._planned(places)

    def _plan_without(self, taken: Sequence[int]) -> columns.Plan:
        """The plan of the other columns, whose places and variants are only further breakdowns."""
        ignored = dict.fromkeys([str(k + 1) for k in taken], "ignore")
        unnamed = [f"column {k + 1}" if k in taken else n for k, n in enumerate(self.table.names)]
        headings = [("ignore",) if k in taken else h for k, h in enumerate(self.table.headings)]
        written = {text for texts in headings for text in texts}
        said = {k: v for k, v in self.layout.columns.items() if k in written or k.isdecimal()}
        layout = self.layout.model_copy(update={"columns": said | ignored})
        table = replace(self.table, names=unnamed, headings=headings)
        plan = columns.plan(table, self.context, layout, None)
        for k in {*plan.places, *plan.having("variant"), *plan.having("code")}:
            plan.labels.pop(k, None)
            plan.others.append(k)
        plan.places = []
        return plan

    def _planned(self, places: _Places) -> columns.Plan:
        table, ends = self.table, _ends(self.table, self.layout)

        def known(k: int) -> float:
            labels = table.labels(k)[:40]
            return sum(places.code(label) is not None for label in labels) / max(len(labels), 1)

        across = {k: found for k, h in enumerate(table.headings) if (found := places.heading(h))}
        if all(ends.values()) and len(across) < 2:
            origin, destination = (max(ends[end], key=known) for end in _ENDS)
            plan = self._plan_without([*ends["origin"], *ends["destination"]])
            plan.labels[origin], plan.places = "variant", [destination]
            plan.values = {
                k: found._replace(rest="")
                if pattern("ends", "movers").fullmatch(found.rest)
                else found
                for k, found in plan.values.items()
            }
            plan.values = {
                k: found._replace(quantity=None) if found.quantity == "migration" else found
                for k, found in plan.values.items()
            }
            values.choose(table, plan, self.context, self.layout, self.findings, evidence=True)
            plan.kept = []
            return plan
        down = max(sorted({*range(len(table.names))} - {*across}), key=known, default=None)
        if down is None or not (across and known(down)):
            raise _NoFlows("It has no places of origin and of destination, so is left out.", _FORM)
        return self._matrix(down, across, places)

    def _matrix(
        self, down: int, across: dict[int, tuple[str, Facts]], places: _Places
    ) -> columns.Plan:
        table = self.table
        plan = self._plan_without([down, *across])
        strays = [" ".join(table.headings[k][::-1]) for k in plan.values]
        if strays := [heading for heading in strays if not places.is_apart(heading)]:
            cause = f"{some([*map(shown, strays)])}: no place of the folder, so left out."
            self.findings.warning(
                self.file, table.header_row, cause, _rename(self.file, strays, places)
            )
        plan.labels[down] = "variant"
        plan.across = {k: label for k, (label, _) in across.items()}
        plan.values = {k: stated for k, (_, stated) in across.items()}
        corner = self.layout.columns.get(table.names[down]) or table.names[down]
        first = min(across)
        texts = " ".join(table.headings[first]).replace(plan.across[first], "").split()
        above = next(filter(None, map(_end, texts[::-1])), None)
        self.turned = _end(corner) == "destination" or (not _end(corner) and above == "origin")
        if not (_end(corner) or above):
            self.findings.note(
                self.file, "its rows are taken for origins, its columns for destinations."
            )
        return plan

    def choose(self) -> None:
        """The plan has its values already."""

    def summary(self, found: pd.DataFrame) -> list[str]:
        lines = super().summary(found.assign(location=""))
        rows, others = _ENDS[:: -1 if self.turned else 1]
        lines[1] = lines[1].replace("variant from", f"{rows} from")
        lines[1] = lines[1].replace("location from", f"{others} from")
        return lines


def _rename(file: str, labels: list[str], places: _Places) -> str:
    near = suggestion(labels[0], places.named.values()).strip()
    line = advice(file, labels={labels[0]: next(iter(places.named.values()))})
    return f"{near} If it is one under another name, {line}".strip()


def _with_codes(
    found: pd.DataFrame, file: str, places: _Places, findings: Findings
) -> pd.DataFrame:
    """The moves between two different places of the folder, which get their codes."""
    labels = [*dict.fromkeys(str(label) for end in _ENDS for label in found[end].unique())]
    codes = {label: places.code(label) for label in labels if not means(label, "total", "nation")}
    codes = {label: code for label, code in codes.items() if code is not None}
    others = [label for label in labels if label not in codes]
    if apart := [label for label in others if places.is_apart(label)]:
        findings.note(file, f"not used: {some([*map(shown, apart)])}.")
    if strays := [label for label in others if label not in apart]:
        row = found["row"][found[_ENDS].isin(strays).any(axis=1)].min()
        cause = f"{some([*map(shown, strays)])}: no place of the folder, so left out."
        findings.warning(file, row, cause, _rename(file, strays, places))
    found = found[found[_ENDS].isin([*codes]).all(axis=1)]
    found = found.assign(**{end: found[end].astype(str).map(codes).astype(int) for end in _ENDS})
    stays = found["origin"] == found["destination"]
    if (found["value"][stays] > 0).any():
        findings.note(file, "moves within a place are not used.")
    return found[~stays]


def _without_sums(found: pd.DataFrame, layout: Layout, findings: Findings) -> pd.DataFrame:
    """The records that sum no others. Rows of nobody may be left out, so one part is enough."""
    if (found["age"] == spelling.ALL_AGES).all() and (found["sex"] == BOTH).all():
        return found
    unknown = found[found["sex"] == spelling.UNKNOWN_SEX]
    parts = totals.resolved(found, layout, findings, spread=False)
    found = pd.concat([parts, unknown], ignore_index=True)
    move = found.groupby(["location", "variant", "year"], observed=True).ngroup()
    is_whole = found["age"].isin([spelling.ALL_AGES, spelling.BLANK_AGE])
    has_ages = (found["age"] >= 0).groupby(move).transform("any")
    has_sexes = ((found["sex"] < BOTH) & (~is_whole | ~has_ages)).groupby(move).transform("any")
    return found[~(is_whole & has_ages) & ~((found["sex"] == BOTH) & has_sexes)]


def _widths(found: pd.DataFrame) -> np.ndarray:
    """The width of each record's age group. If unstated, it follows from the table's ages."""
    ages, widths = found["age"].to_numpy(), found["width"].to_numpy().astype(float)
    firsts = np.unique(ages[ages >= 0])
    gaps = np.diff(firsts).astype(float)
    if (widths > 1).any() or 2 * (gaps == 1).sum() >= len(gaps):
        gaps = np.ones_like(gaps)
    last = np.inf if firsts.max(initial=0) >= _OPEN_FROM else (gaps[-1] if len(gaps) else 1)
    implied = np.append(gaps, last)[np.searchsorted(firsts, ages)]
    return np.where((ages < 0) | (widths < 0), np.inf, np.where(widths > 0, widths, implied))


def _table(
    table: Table, layout: Layout, named: dict[int, str], findings: Findings
) -> pd.DataFrame | None:
    places, file = _Places(named, layout), table.sheet.label
    reading = _Reading(table, layout, findings, places)
    if (found := reading.records()) is None:
        return None
    if len(reading.plan.values) == 1:  # in a matrix, a blank is the usual way to say none
        findings.each(
            found["row"][found["value"].isna() & ~found["is_nil"]].to_numpy(),
            lambda row: Problem(file, row, "No value, so no moves.", "Give one, or 0.", False),
        )
    found = found[np.isfinite(found["value"]) | found["is_nil"]]
    if found.empty:
        return None
    found = _without_sums(found.assign(value=found["value"].fillna(0.0)), layout, findings)
    ends = dict(zip(["variant", "location"], _ENDS[:: -1 if reading.turned else 1], strict=True))
    found = _with_codes(found.rename(columns=ends), file, places, findings)
    findings.each(
        found[found["value"] < 0][["row", "value"]].to_numpy(),
        lambda wrong: Problem(
            file,
            int(wrong[0]),
            f"The value is {wrong[1]:,g}.",
            "Give the people who move in each direction, and not their balance.",
        ),
    )
    if (found["span"] > 1).any():
        cause = "Its values for a period are taken as the moves of each year in it."
        findings.warning(
            file, 0, cause, "If they are the whole period's, divide them by its years."
        )
    year = found["year"] + (found["span"] - 1) // 2
    return found.assign(year=year.astype(int), width=_widths(found), file=file)[
        [*_KEYS, "value", "file", "row"]
    ]


def read(
    tables: Sequence[tuple[Table, Layout]], named: dict[int, str], findings: Findings
) -> pd.DataFrame | None:
    """The flows of `core.moves`, each with its `year`, or None if the tables have none."""
    parts = []
    for table, layout in tables:
        try:
            parts.append(_table(table, layout, named, findings))
        except Unreadable as fault:
            is_error = not isinstance(fault, _NoFlows)
            findings.problems.append(fault.at(table.sheet.label, is_error=is_error))
    if findings.failed or not parts:
        return None
    if not (kept := [part for part in parts if part is not None and len(part)]):
        cause = "It has no moves between two places of the folder."
        findings.error(tables[0][0].sheet.label, 0, cause, "Name them as the population does.")
        return None
    found = pd.concat(kept, ignore_index=True)
    findings.each(
        found.index[found.duplicated(_KEYS)],
        lambda at: Problem(
            found["file"][at],
            int(found["row"][at]),
            f"The moves from {named[found['origin'][at]]} to {named[found['destination'][at]]} in "
            f"{found['year'][at]} are given twice.",
            "Keep one row, or add them up.",
        ),
    )
    found = found.assign(sex=found["sex"].clip(upper=BOTH), age=found["age"].clip(lower=0))
    # A year in which nobody moves keeps one row, since it counts among the years.
    found = found[(found["value"] > 0) | ~found["year"].duplicated()]
    found = found.groupby(_KEYS)["value"].sum().reset_index()
    findings.understood.append(_summary(found, named))
    return found


def _summary(found: pd.DataFrame, named: dict[int, str]) -> str:
    last = found[found["year"] == found["year"].max()]
    pairs = last.groupby(_ENDS)["value"].sum()
    origin, destination = pairs.idxmax()
    return (
        f"Internal migration in {last['year'].iloc[0]}: {pairs.sum():,.0f} moves. The most, "
        f"{pairs.max():,.0f}, are from {named[origin]} to {named[destination]}."
    )


def net(flows: pd.DataFrame, codes: Sequence[int], years: Ints, ages: int) -> xr.DataArray:
    """Some places' arrivals less their departures (location, year, sex, age), in every year."""
    given, places = np.unique(flows["year"]), pd.Index(codes)
    found = np.zeros((len(places), len(given), 2, ages))
    weights = moves.standard_schedule(ages) * np.exp(-0.3 * (np.arange(ages) - 70).clip(0))
    for end, sign in zip(_ENDS, (-1, 1), strict=True):
        if len(own := flows[flows[end].isin(codes)]):
            kind, covered = moves.cells(own, ages)
            shares = covered * weights / (covered * weights).sum(axis=(1, 2), keepdims=True)
            counts = np.zeros((len(places), len(given), len(covered)))
            at = places.get_indexer(own[end]), np.searchsorted(given, own["year"]), kind
            np.add.at(counts, at, sign * own["value"].to_numpy())
            found += np.tensordot(counts, shares, 1)
    return rates.over_years(rates.by_year(found, given), years)
