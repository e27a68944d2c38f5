"""Faults and suspect values among a folder's records."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH
from wppkit.data.own import spelling, vocabulary
from wppkit.data.own.declared import Declared
from wppkit.data.own.problems import Findings, Problem, advice, some

_SERIES = ["quantity", "code", "year", "fraction"]
_PER_1000 = "If these are {} per 1,000, divide them by 1,000"
_E0 = "A row without an age holds life expectancy at birth, in years"
_TFR = "A row without an age holds the total fertility rate, in births per woman"
_BOYS = "If these are boys per 100 girls, divide them by 100"
LIFE_EXPECTANCY, HIGHEST_TFR = (5, 115), 15
#: For each quantity, its possible range, its usual range, the remedy, and the likely unit.
_RANGES = {
    "qx": ((0, 1), (0, 1), _PER_1000.format("deaths"), "per 1000"),
    "e0": (LIFE_EXPECTANCY, LIFE_EXPECTANCY, _E0, ""),
    "sex_ratio": ((0.5, 2), (0.8, 1.4), _BOYS, "per 100"),
    "fertility": ((0, 1), (0, 1), _PER_1000.format("births"), "per 1000"),
    "tfr": ((0, HIGHEST_TFR), (0.5, 12), _TFR, ""),
    "mortality": ((0, 10), (0, 1), _PER_1000.format("deaths"), "per 1000"),
}
_HEAPED = 110  # Whipple's index, above which the UN calls ages approximate


def report(
    findings: Findings,
    rows: pd.DataFrame,
    cause: Callable[[Any], str],
    remedy: str,
    is_error: bool = True,
) -> None:
    """Report records that have the same fault, file by file."""
    for _, part in rows.groupby("file", observed=True):
        findings.each(
            part.index,
            lambda at: Problem(
                rows.file[at], int(rows.row[at]), cause(rows.loc[at]), remedy, is_error
            ),
        )


def _beside(records: pd.DataFrame, chosen: pd.Series, keys: list[str]) -> pd.Series:
    """Whether any record with the same `keys` is among the `chosen`."""
    return chosen.groupby([records[key] for key in keys], observed=True).transform("any")


def without_totals(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The records less both sexes beside each sex, and with an age only where one belongs."""
    known = records.value.notna()
    if (both := records.sex == BOTH).any():
        records = records[~(both & _beside(records, known & ~both, _SERIES))]
    needed = (records.age < 0) & ~records.quantity.isin(vocabulary.TOTALS)
    beside = (
        _beside(records, records.age >= 0, ["file", "code", "year"]) if needed.any() else needed
    )
    lacking = needed & ~beside & records.value.notna() & ~records.is_published
    report(findings, records[lacking], lambda _: "The age is missing.", "Give the age.")
    records = records[~needed]
    is_total = records.quantity.isin(vocabulary.TOTALS)
    report(
        findings,
        records[is_total & (records.age > 0)],
        lambda row: f"{row.quantity} is given for age {row.age}.",
        "Give one value for all ages, in a row without an age.",
    )
    records = records[~is_total | (records.value.notna() & (records.age <= 0))]
    return records.assign(age=records.age.mask(is_total, spelling.ALL_AGES))


def without_rivals(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Where tables give one schedule in several forms, only the best.

    That is the UN's correction, then the shortest period, then the finest ages.
    """
    is_second = records.variant.isin([v for v in records.variant.unique() if v == "Median PI"])
    if is_second.any():  # the UN's probabilistic median, beside its medium variant
        records = records[
            ~(is_second & _beside(records, ~is_second & records.from_un, ["quantity"]))
        ]
    forms = records.drop_duplicates(["quantity", "file", "span"])
    shared = records[records.quantity.isin(forms.quantity[forms.duplicated("quantity")])]
    groups = shared.groupby([*_SERIES, "sex", "file", "span"], observed=True)
    each = groups.agg(
        size=("value", "count"), first=("age", "min"), last=("age", "max"), row=("row", "first"),
        from_un=("from_un", "first"), is_published=("is_published", "first"),
    ).reset_index()  # fmt: skip
    each["update"] = each.from_un & each.file.astype(str).str.contains("(?i)_update")
    each["name"] = each.file.astype(str)
    ranked = each.sort_values(
        ["update", "span", "size"], ascending=[False, True, False], kind="stable"
    )
    best = ranked.groupby([*_SERIES, "sex"], observed=True).transform("first").loc[each.index]
    differs = (each[["update", "span", "size"]] != best[["update", "span", "size"]]).any(axis=1)
    differs |= (
        each.is_published
        & best.is_published
        & ~each.from_un
        & (each.name != best.name)
        & (each.quantity == "mortality")
    )
    beaten = differs & (each["first"] <= best["last"]) & (each["last"] >= best["first"])
    for at, form in each[beaten & (each["size"] > 0)].drop_duplicates("name").iterrows():
        text = f"where {best.name[at]} gives the same place and year, that is read instead."
        if form.is_published:
            findings.note(form["name"], text)
        else:
            findings.warning(
                form["name"], form.row, text.capitalize()[0] + text[1:], "Keep one of them."
            )
    return (
        records.drop(shared.index[beaten.to_numpy()[groups.ngroup()]]) if beaten.any() else records
    )


def without_repeats(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The records, each once. A repeat with another value is an error."""
    keys = [*_SERIES, "sex", "age"]
    if not (repeated := records.duplicated(keys)).any():
        return records
    involved = records[records.duplicated(keys, keep=False)]
    first = involved.groupby(keys, observed=True)[["file", "row", "value"]].transform("first")
    later = records[repeated].join(first.add_suffix("_first"))
    same = np.isclose(later.value, later.value_first, rtol=1e-9, atol=0, equal_nan=True)

    def cause(row: Any) -> str:
        where = f"{row.file_first}, " * (row.file_first != row.file)
        return f"It has the place, year, sex and age of {where}row {row.row_first}."

    report(findings, later[~same], cause, "Their values differ: keep one.")
    own = same & (later.variant == "")  # estimates and a variant share their base year
    report(findings, later[own], cause, "The value is the same, and counts once.", is_error=False)
    return records[~repeated]


def values(records: pd.DataFrame, findings: Findings, declared: Declared | None = None) -> None:
    """Report values that no human population has, and warn of those that few have."""

    def cause(row: Any) -> str:
        return f"The {row.quantity.replace('_', ' ')} value is {row.value:g}."

    records = records[np.isfinite(records.value)]
    negative = (records.value < 0) & ~records.quantity.isin(vocabulary.SIGNED)
    report(findings, records[negative], cause, "It cannot be negative.")
    report(findings, records[records.value.abs() > 1e11], cause, "No population is that large.")
    ranged = records[~negative & records.quantity.isin(_RANGES)]
    ranged = ranged[(ranged.quantity != "mortality") | (ranged.age < 80)]
    with_tfr = ranged[ranged.quantity == "tfr"]
    for (quantity, file), part in ranged.groupby(["quantity", "file"], observed=True):
        possible, usual, remedy, unit = _RANGES[quantity]
        if (odd := part[~part.value.between(*usual)]).empty:
            continue
        wrong = odd[~odd.value.between(*possible)]
        if quantity == "fertility":  # these are scaled to the total, so their unit does not matter
            scaled = pd.MultiIndex.from_frame(with_tfr[["code", "year"]])
            wrong = wrong[~pd.MultiIndex.from_frame(wrong[["code", "year"]]).isin(scaled)]
        may_stand = quantity != "qx" and (quantity != "sex_ratio" or (odd.value > 0).all())
        if may_stand and declared and "values" in declared.of(file).accept:
            continue
        rows = wrong if len(wrong) else odd
        more = f" So are {len(rows) - 1:,} more." if len(rows) > 1 else ""
        text = (
            f"{cause(rows.iloc[0])} That is {'impossible' if len(wrong) else 'implausible'}.{more}"
        )
        line = f", or {advice(file, unit=unit)}" if unit else "."
        line += (
            " If it is meant, write `accept: values` in that file."
            if len(wrong) and may_stand
            else ""
        )
        line = line.replace("in that file", "there" if unit else "for it in layout.yaml")
        findings.problems.append(
            Problem(file, int(rows.row.iloc[0]), text, remedy + line, len(wrong) > 0)
        )


def warn_of_raw_evidence(
    records: pd.DataFrame, left_out: set[str | None], folder: str, findings: Findings
) -> None:
    """Point to `wppkit estimate` if the tables look like counts that nobody has evaluated."""
    own, signs = records[~records.from_un], []
    people = own[own.quantity == "population"]
    adults = people[people.age.between(23, 62)]
    keys = [adults.code, adults.year, adults.fraction]
    total, ages = adults.value.groupby(keys).sum(), adults.age.groupby(keys).nunique()
    whipple = 500 * adults.value.where(adults.age % 5 == 0, 0).groupby(keys).sum() / total
    beyond_chance = whipple[(ages == 40) & (whipple > _HEAPED + 600 / np.sqrt(total.clip(1)))]
    if len(beyond_chance):
        signs.append(f"ages heaped on 0 and 5 (Whipple's index is up to {beyond_chance.max():.0f})")
    if (~people.fraction.isin([0, 0.5])).any():
        signs.append("counts on the day of a census")
    deaths = own.value[(own.quantity == "deaths") & ~own.is_published].dropna()
    if len(deaths) and (deaths % 1 == 0).all():
        signs.append("registered deaths, which are taken to be complete")
    if others := sorted(q.replace("_", " ") for q in left_out if q in vocabulary.EVIDENCE):
        signs.append(f"tables of {some(others)}")
    if signs:
        remedy = (
            f"If nobody has evaluated it, first run `wppkit estimate {folder} --out estimates`."
        )
        findings.warning(folder, 0, f"This looks like raw evidence: {'; '.join(signs)}.", remedy)
