"""Read every table of a folder into checked schedules, place by place."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from wppkit.data import catalogue
from wppkit.data.own import (
    checks,
    declared,
    facts,
    flows,
    layouts,
    limits,
    names,
    schedules,
    sheets,
    vocabulary,
)
from wppkit.data.own.declared import Declared
from wppkit.data.own.problems import LAYOUT, Findings, advice, some
from wppkit.data.own.vocabulary import means
from wppkit.errors import suggestion

_NEEDED = {
    "population": ("population",),
    "mortality": ("mortality", "qx", "lx", "e0"),
    "fertility": ("fertility", "tfr"),
}
_UN_BASE_YEAR = 2024  # the UN's later populations are its projections
_NO_TABLES = (".", "~$", "__", "readme", "licen", LAYOUT, "choices.yaml")


@dataclass
class Contents:
    """What a folder holds: each place's name and tables, in the files' order, and checksums."""

    names: dict[int, str]
    tables: dict[int, schedules.Tables]
    sources: dict[str, str]
    declared: Declared = field(default_factory=Declared)
    moves: pd.DataFrame | None = None


def _files(folder: Path, reader: layouts.Reader) -> list[Path]:
    findings, files = reader.findings, []
    if not folder.is_dir():
        findings.error(str(folder), 0, "This is not a folder.", "`wppkit init` writes an example.")
        return []
    for path in sorted(folder.iterdir()):
        if path.name.lower().startswith(_NO_TABLES) or reader.declared.of(path.name).skip:
            continue
        if path.is_file() and path.suffix.lower() in sheets.SUFFIXES:
            files.append(path)
        elif path.is_dir() and path.name != "evidence":  # which `wppkit estimate` writes
            findings.warning(path.name, 0, "A subfolder is not read.", "Move its tables up.")
        elif path.is_file() and facts.of_name(path.stem).quantity in vocabulary.INPUTS:
            findings.warning(path.name, 0, "This format is not read.", "Save it as .xlsx or CSV.")
        elif not path.is_dir():
            findings.note(path.name, "not read.")
    if len(files) > limits.FILES:
        cause = f"It has {len(files):,} files, and the limit is {limits.FILES}."
        findings.error(folder.name, 0, cause, "Put several places in one file.")
        return []
    return files


def tables(folder: Path, reader: layouts.Reader) -> dict[Path, list[pd.DataFrame]]:
    """The records of each table, by file."""
    files = _files(folder, reader)
    found = {file: reader.file(file) for file in files}
    if not reader.findings.failed:
        reader.declared.report_unused([file.name for file in files], reader.findings)
    return {file: [p for p in parts if len(p)] for file, parts in found.items() if parts}


def _hinted(records: pd.DataFrame, labels: list[str]) -> dict[str, str]:
    """The places that the names and titles of tables point to, for tables that have no other."""
    unnamed = records[records.location == ""].drop_duplicates(["hint", "file", "quantity", "year"])
    own = {hint: hint.partition("\n")[0] for hint in unnamed.hint.unique()}
    counts = unnamed[unnamed.quantity == "population"].drop_duplicates(["hint", "year"])
    rivals = counts.hint.map(own)[counts.duplicated("year", keep=False)]
    if not labels and rivals.nunique() > 1:  # north_population.csv beside south_population.csv
        labels = [*rivals.unique()]
    found: dict[str, str] = {}
    for hint in own if len(labels) > 1 else ():
        for text in map(vocabulary.words, (own[hint], hint)):
            inside = [c for c in labels if len(c) > 2 and vocabulary.words(c) in text]
            inside = [
                c for c in inside if re.search(rf"\b{re.escape(vocabulary.words(c))}\b", text)
            ]
            if inside and all(c in max(inside, key=len) for c in inside):
                found.setdefault(hint, max(inside, key=len))
    return found


def with_codes(
    records: pd.DataFrame, folder: Path, reader: layouts.Reader
) -> tuple[pd.DataFrame, dict[int, str]]:
    """The records with a `code`, and the name of each. A file without places is the only one's."""
    findings, is_count = reader.findings, records.quantity == "population"
    if (~records["aggregate"] & is_count).any():
        for file in records.file[records["aggregate"]].unique():
            findings.note(file, "the UN's regions and groups are left out.")
        records, is_count = records[~records["aggregate"]], is_count[~records["aggregate"]]
    if records.location.nunique() > limits.PLACES:
        cause = (
            f"It names {records.location.nunique():,} places, and the limit is {limits.PLACES:,}."
        )
        findings.error(folder.name, 0, cause, "Split them among several folders.")
        return records[:0].assign(code=0), {}
    if hinted := _hinted(records, [str(label) for label in records.location.unique() if label]):
        placed = records.hint.astype(str).map(hinted).where(records.location == "")
        records = records.assign(
            location=placed.fillna(records.location.astype(str)).astype("category")
        )
    counted = [str(label) for label in records.location[is_count].unique() if label]
    labels = [*counted, *(str(label) for label in records.location.unique() if label)]
    found = names.identify(
        labels or [folder.name], folder.name, findings, reader.declared.own_places
    )
    named = dict(found.values())
    if len(only := {found[label] for label in counted} or {*named.items()}) == 1:
        found[""] = only.pop()
    elif not findings.failed:
        for file in records.file[records.location == ""].unique():
            cause = f"It names no place, and the folder has several: {some([*named.values()])}."
            line = advice(file, location=next(iter(named.values())))
            findings.error(file, 0, cause, f"Add a column named location, or {line}")
    for label in counted:
        if re.fullmatch("[A-Za-z]{2,3}", label) and label != found[label][1]:
            findings.note(f"{label} as {found[label][1]}", "read as a country's code.")
    records = records[records.location.isin(found)]
    codes = records.location.map({label: code for label, (code, _) in found.items()})
    return records.assign(code=codes.astype(int)), named


def _without_un_projections(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    stocks = records[records.from_un & records.quantity.isin(["population", "population_total"])]
    date = stocks.year + stocks.fraction
    first = date.where(stocks.quantity == "population").groupby(stocks.code).transform("min")
    later = stocks[(date > _UN_BASE_YEAR) & (date != first)]
    for file in later.file.unique():
        findings.note(
            file, f"populations after 1 January {_UN_BASE_YEAR} are projections, and are left out."
        )
    return records.drop(later.index)


def _complete_places(
    records: pd.DataFrame, named: dict[int, str], folder: Path, reader: layouts.Reader
) -> dict[int, str]:
    """The places that have a population. Each must have mortality and fertility too."""
    findings, known = (
        reader.findings,
        records[records.value.notna()].drop_duplicates(["code", "quantity"]),
    )
    having = {table: known[known.quantity.isin(kinds)] for table, kinds in _NEEDED.items()}
    codes = {table: {*rows.code} for table, rows in having.items()}
    kept = {code: name for code, name in named.items() if code in codes["population"]}
    strays = known[~known.code.isin(kept)] if kept else known[:0]
    for file, rows in strays.drop_duplicates(["file", "code"]).groupby("file", observed=True):
        listed = [named[code] for code in rows.code]
        remedy = suggestion(listed[0], kept.values()).strip() or "Add it to the population table."
        findings.warning(
            file, rows.row.iloc[0], f"{some(listed)}: no population, so left out.", remedy
        )
    unrated = kept.keys() - codes["mortality"] - codes["fertility"]
    downloaded = {*having["population"].query("is_published").code}
    idle = [
        code
        for code, name in kept.items()
        if code in unrated
        and (code in downloaded or names.is_un_country(code) or means(name, "total", "nation"))
    ]
    if idle and len(unrated) < len(kept):
        cause = f"{some([kept.pop(code) for code in idle])}: no rates at all, so left out."
        findings.warning(folder.name, 0, cause, "To project it, add its mortality and fertility.")
    for table, rows in having.items():
        lacking = [name for code, name in kept.items() if code not in codes[table]]
        if rows.empty and not reader.unread & {*_NEEDED[table], None}:
            remedy = f"Add {table}.csv, as in the example that `wppkit init` writes."
            findings.error(folder.name, 0, f"It has no {table} table.", remedy)
        elif lacking and not rows.empty:
            cause = f"It has no {table} for {some(lacking)}."
            findings.error(rows.file.iloc[0], 0, cause, "Add the rows, or correct the name.")
    own = [name for code, name in kept.items() if not names.is_un_country(code)]
    if own and (countries := [name for code, name in kept.items() if names.is_un_country(code)]):
        findings.note(some(countries), "taken for the UN's country. A province needs another name.")
    return kept


def _checked(records: pd.DataFrame, reader: layouts.Reader) -> pd.DataFrame:
    """The records, each once and at the middle year of its period."""
    findings = reader.findings
    records = records.assign(year=records.year + (records.span - 1) // 2)
    records = checks.without_totals(schedules.with_unknown_migration(records), findings)
    records = checks.without_repeats(checks.without_rivals(records, findings), findings)
    checks.values(records, findings, reader.declared)
    return _without_un_projections(records, findings)


def _holds(file: str, labels: list[str]) -> bool:
    return any(label == file or label.startswith(f"{file}, ") for label in labels)


def read(folder: Path, findings: Findings) -> Contents:
    """The folder's tables, as far as they can be read."""
    reader = layouts.Reader(findings, declared.read(folder, findings))
    by_file = tables(folder, reader)
    stated = [folder / LAYOUT] if (folder / LAYOUT).is_file() else []
    labels = [table.sheet.label for table, _ in reader.moves]
    stated += [f for f in sorted(folder.iterdir()) if _holds(f.name, labels)] if labels else []
    sources = {file.name: catalogue.sha256(file) for file in (*by_file, *stated)}
    contents = Contents({}, {}, sources, reader.declared)
    if not any(by_file.values()):
        if not findings.failed:
            remedy = "Add population, mortality and fertility, each as .csv or .xlsx."
            findings.error(str(folder), 0, "It holds no tables.", remedy)
        return contents
    records = layouts.joined([part for file in [*by_file] for part in by_file.pop(file)])
    records, named = with_codes(records, folder, reader)
    if named:
        records = _checked(records.drop(columns=["location", "hint", "aggregate", "july"]), reader)
        checks.warn_of_raw_evidence(records, reader.left_out, folder.name, findings)
        if (rates := schedules.death_rates(records, findings)) is not records:
            records = checks.without_repeats(checks.without_rivals(rates, findings), findings)
        contents.names = _complete_places(records, named, folder, reader)
        records = records[records.code.isin(contents.names)]
        contents.tables = schedules.gather(records, contents.names, findings)
    if contents.names:
        contents.moves = flows.read(reader.moves, contents.names, findings)
    return contents


def latest_count(file: Path, code: int, name: str, findings: Findings) -> schedules.Block | None:
    """One place's populations of the latest year in a file, which need not name the place."""
    reader = layouts.Reader(findings, declared.read(file.parent, findings))
    if not (parts := reader.file(file, "population")) or findings.failed:
        return None
    records = layouts.joined(parts)
    found = names.identify(map(str, records.location.unique()), file.name, findings)
    own = records.location.isin([label for label in found if found[label][0] == code or not label])
    records = _checked(records[own & (records.quantity == "population")].assign(code=code), reader)
    date = records.year + records.fraction
    blocks = schedules.gather(records[date == date.max()], {code: name}, findings)[code][
        "population"
    ]
    if not (blocks or findings.failed):
        remedy = "Give it the columns year, sex, age and value."
        findings.error(file.name, 0, f"It has no population of {name} by sex and age.", remedy)
    return None if findings.failed else blocks[-1]
