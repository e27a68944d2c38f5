"""Read every table of a folder into checked schedules, place by place."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wppkit.data import catalogue
from wppkit.data.own import checks, layouts, limits, names, schedules, vocabulary
from wppkit.data.own.problems import Findings, some
from wppkit.errors import suggestion

_TABLES = {
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".gz",
    ".bz2",
    ".xz",
    ".zip",
    ".rda",
    ".rdata",
    ".rds",
}
_OTHER_SHEETS = {".xls", ".ods", ".numbers"}
_NEEDED = {
    "population": ("population",),
    "mortality": ("mortality", "qx", "lx", "e0"),
    "fertility": ("fertility", "tfr"),
}
_UN_BASE_YEAR = 2024  # the UN's later populations are its projections


@dataclass
class Contents:
    """What a folder holds: each place's name and tables, and each file's checksum."""

    names: dict[int, str]
    tables: dict[int, schedules.Tables]
    sources: dict[str, str]


def _files(folder: Path, findings: Findings) -> list[Path]:
    if not folder.is_dir():
        findings.error(str(folder), 0, "This is not a folder.", "`wppkit init` writes an example.")
        return []
    visible = [
        file
        for file in sorted(folder.iterdir())
        if file.is_file() and not file.name.lower().startswith((".", "~$", "readme", "licen"))
    ]
    for file in visible:
        if file.suffix.lower() in _OTHER_SHEETS:
            findings.error(file.name, 0, "This format is not read.", "Save it as .xlsx or CSV.")
    files = [file for file in visible if file.suffix.lower() in _TABLES]
    if len(files) > limits.FILES:
        cause = f"It has {len(files):,} files, and the limit is {limits.FILES}."
        findings.error(folder.name, 0, cause, "Put several places in one file.")
        return []
    return files


def _with_codes(
    records: pd.DataFrame, folder: Path, findings: Findings
) -> tuple[pd.DataFrame, dict[int, str]]:
    """The records with a `code`, and the name of each. A file without places is the only one's."""
    if (~records["aggregate"] & (records.quantity == "population")).any():
        for file in records.file[records["aggregate"]].unique():
            findings.note(file, "the UN's regions and groups are left out.")
        records = records[~records["aggregate"]]
    labels = [str(label) for label in records.location.unique()]
    if len(labels) > limits.PLACES:
        cause = f"It names {len(labels):,} places, and the limit is {limits.PLACES:,}."
        findings.error(folder.name, 0, cause, "Split them among several folders.")
        return records[:0].assign(code=0), {}
    found = names.identify(
        filter(None, labels) if any(labels) else [folder.name], folder.name, findings
    )
    named = dict(found.values())
    if len(named) == 1:
        found[""] = next(iter(found.values()))
    elif not findings.failed:
        for file in records.file[records.location == ""].unique():
            cause = f"It names no place, and the folder has several: {some([*named.values()])}."
            findings.error(file, 0, cause, "Add a column named location.")
    records = records[records.location.isin(found)]
    codes = records.location.map({label: code for label, (code, _) in found.items()})
    return records.assign(code=codes.astype(int)), named


def _without_un_projections(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    stocks = records[records.from_un & records.quantity.isin(["population", "population_total"])]
    date = stocks.year + stocks.july / 2
    first = date.where(stocks.quantity == "population").groupby(stocks.code).transform("min")
    later = stocks[(date > _UN_BASE_YEAR) & (date != first)]
    for file in later.file.unique():
        findings.note(
            file, f"populations after 1 January {_UN_BASE_YEAR} are projections, and are left out."
        )
    return records.drop(later.index)


def _complete_places(
    records: pd.DataFrame,
    named: dict[int, str],
    unread: set[str | None],
    folder: Path,
    findings: Findings,
) -> dict[int, str]:
    """The places that have a population. Each must have mortality and fertility too."""
    known = records[records.value.notna()].drop_duplicates(["code", "quantity"])
    having = {table: known[known.quantity.isin(kinds)] for table, kinds in _NEEDED.items()}
    kept = {code: name for code, name in named.items() if code in having["population"].code.values}
    strays = known[~known.code.isin(kept)] if kept else known[:0]
    for file, rows in strays.drop_duplicates(["file", "code"]).groupby("file", observed=True):
        listed = [named[code] for code in rows.code]
        remedy = suggestion(listed[0], kept.values()).strip() or "Add it to the population table."
        findings.warning(
            file, rows.row.iloc[0], f"{some(listed)}: no population, so left out.", remedy
        )
    for table, rows in having.items():
        lacking = [name for code, name in kept.items() if code not in rows.code.values]
        if rows.empty and not unread & {*_NEEDED[table], None}:
            remedy = f"Add {table}.csv, as in the example that `wppkit init` writes."
            findings.error(folder.name, 0, f"It has no {table} table.", remedy)
        elif lacking and not rows.empty:
            cause = f"It has no {table} for {some(lacking)}."
            findings.error(rows.file.iloc[0], 0, cause, "Add the rows, or correct the name.")
    own = [name for code, name in kept.items() if not names.is_un_country(code)]
    if own and (countries := [name for name in kept.values() if name not in own]):
        findings.note(some(countries), "taken for the UN's country. A province needs another name.")
    return dict(sorted(kept.items()))


def read(folder: Path, findings: Findings) -> Contents:
    """The folder's tables, as far as they can be read."""
    parts, sources, unread = [], {}, set()
    for file in _files(folder, findings):
        before = sum(problem.is_error for problem in findings.problems)
        if (records := layouts.read(file, findings)) is not None:
            parts.append(records)
            sources[file.name] = catalogue.sha256(file)
        if sum(problem.is_error for problem in findings.problems) > before:
            unread.add(vocabulary.of_file(file.name).quantity)
    if not sum(map(len, parts)):
        if not findings.failed:
            remedy = "Add population, mortality and fertility, each as .csv or .xlsx."
            findings.error(str(folder), 0, "It holds no tables.", remedy)
        return Contents({}, {}, sources)
    records, named = _with_codes(layouts.joined(parts), folder, findings)
    if not named:
        return Contents({}, {}, sources)
    records = checks.without_repeats(checks.without_totals(records, findings), findings)
    checks.values(records, findings)
    records = schedules.death_rates(_without_un_projections(records, findings), findings)
    named = _complete_places(records, named, unread, folder, findings)
    tables = schedules.gather(records[records.code.isin(named)], named, findings)
    return Contents(named, tables, sources)


def latest_count(file: Path, code: int, name: str, findings: Findings) -> schedules.Block | None:
    """One place's populations of the latest year in a file, which need not name the place."""
    if (records := layouts.read(file, findings, "population")) is None or findings.failed:
        return None
    found = names.identify(map(str, records.location.unique()), file.name, findings)
    own = records.location.isin([label for label in found if found[label][0] == code or not label])
    records = records[own & (records.quantity == "population")].assign(code=code)
    records = _without_un_projections(records, findings)
    records = checks.without_totals(records[records.year == records.year.max()], findings)
    records = checks.without_repeats(records, findings)
    checks.values(records, findings)
    blocks = schedules.gather(records, {code: name}, findings)[code]["population"]
    if not (blocks or findings.failed):
        remedy = "Give it the columns year, sex, age and value."
        findings.error(file.name, 0, f"It has no population of {name} by sex and age.", remedy)
    return None if findings.failed else blocks[-1]
