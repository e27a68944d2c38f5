"""Records gathered into whole schedules by age, with the faults that only a schedule shows."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH
from wppkit.core.types import PUBLISHED_LAST_AGE, SEXES, Floats, Ints
from wppkit.data.own import vocabulary
from wppkit.data.own.problems import Findings, Problem
from wppkit.data.own.spelling import OPEN, UNSTATED

_LOWEST_OPEN_AGE = 20
_FROM_BIRTH = ("population", "mortality", "qx", "lx")
_SPARSE_FROM = 85  # above this age a register may have nobody, and so no death rate
_KEYS = ["code", "quantity", "july", "year", "sex"]


@dataclass(frozen=True)
class Block:
    """One place's schedules that share their ages: `values` is (year, sex, age).

    The sex axis has length 1 where both sexes are together. A period stands at its middle year.
    """

    years: Ints
    ages: Ints
    last_width: int
    values: Floats
    july: bool
    file: str
    row: int


Tables = dict[str, list[Block]]
"""One place's blocks, by quantity."""


def death_rates(records: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The records with deaths and exposures replaced by their ratio, pooled from age 100."""
    counts = records.quantity.isin(["deaths", "exposure"])
    if not counts.any():
        return records
    keys = ["code", "year", "sex", "age"]
    pooled = records[counts].assign(age=lambda rows: rows.age.clip(upper=PUBLISHED_LAST_AGE))
    pooled["value"] = pooled.groupby([*keys, "quantity"], observed=True).value.transform(
        "sum", skipna=False
    )
    pooled = pooled.drop_duplicates([*keys, "quantity"])
    deaths, exposure = (pooled[pooled.quantity == name] for name in ("deaths", "exposure"))
    rates = deaths.merge(
        exposure[[*keys, "value"]], "left", keys, suffixes=("", "_lived"), indicator=True
    )
    unmatched = rates["_merge"] == "left_only"
    whole_year = unmatched.groupby([rates.code, rates.year]).transform("all")
    for file, rows in rates[whole_year].groupby("file", observed=True):
        cause = f"The deaths of {rows.year.iloc[0]} have no exposures, and are left out."
        remedy = "Give the person-years of the same ages in exposures.csv."
        findings.warning(file, rows.row.iloc[0], cause, remedy)
    for file, rows in rates[unmatched & ~whole_year].groupby("file", observed=True):
        cause = f"The deaths at age {rows.age.iloc[0]} have no exposure."
        findings.error(file, rows.row.iloc[0], cause, "Give both tables the same ages and sexes.")
    rates = rates[~whole_year]
    rates["value"] /= rates.value_lived.where(rates.value_lived > 0)
    names = records.quantity.cat.categories.union(["mortality"])
    rest = records[~counts].assign(quantity=lambda rows: rows.quantity.cat.set_categories(names))
    rates["quantity"] = pd.Categorical(["mortality"] * len(rates), names)
    return pd.concat([rest, rates[records.columns]], ignore_index=True)


@lru_cache(maxsize=256)
def _fault_in_ages(
    quantity: str, ages: tuple[int, ...], widths: tuple[int, ...]
) -> tuple[int, str]:
    """The position and cause of what is wrong with a list of age groups; no cause if nothing is."""
    steps = np.diff(ages)
    if quantity in _FROM_BIRTH and ages[0]:
        return 0, f"starts at age {ages[0]}, not 0"
    if quantity in _FROM_BIRTH and ages[-1] < _LOWEST_OPEN_AGE:
        return len(steps), f"ends at age {ages[-1]}, below {_LOWEST_OPEN_AGE}"
    if quantity.startswith("fertility") and (len(ages) < 3 or ages[0] > 20 or ages[-1] < 35):
        return 0, f"covers only the ages from {ages[0]} to {ages[-1]}"
    if max(widths) > UNSTATED:
        expected = [width or 1 for width in widths]
        if all(width == step + 1 for width, step in zip(widths, steps, strict=False) if width):
            expected = [width - 1 if width else 1 for width in widths]  # written 0-5, 5-10, ...
    else:
        usual = int(np.bincount(steps).argmax()) if len(steps) else 1
        expected = [OPEN if width else usual for width in widths]
        if ages[:2] == (0, 1) and usual > 1:
            expected[:2] = 1, usual - 1
    for k, step in enumerate(steps):
        if step < expected[k] or expected[k] == OPEN:
            return k + 1, f"has age {ages[k + 1]} inside the group that starts at {ages[k]}"
        if step > expected[k]:
            return k + 1, f"lacks age {ages[k] + expected[k]}"
    return 0, ""


def gather(records: pd.DataFrame, names: dict[int, str], findings: Findings) -> dict[int, Tables]:
    """Each place's blocks. A schedule that is faulty is reported and left out."""
    records = records.assign(year=records.year + (records.span - 1) // 2).sort_values(
        [*_KEYS, "age"]
    )
    starts = np.flatnonzero(~records.duplicated(_KEYS))
    heads = records.iloc[starts].assign(
        start=starts, end=[*starts[1:], len(records)][: len(starts)]
    )
    ages, widths, values, rows = (records[c].to_numpy() for c in ("age", "width", "value", "row"))
    alike, faults = defaultdict(list), defaultdict(list)
    for (code, quantity, july, year), group in groupby(
        heads[[*_KEYS, "start", "end", "file"]].itertuples(index=False), lambda head: head[:4]
    ):
        sexes = [head for head in group if not np.isnan(values[head.start : head.end]).all()]
        if not sexes:
            continue
        parts, first = [slice(head.start, head.end) for head in sexes], sexes[0]
        grid, cause, remedy, at = tuple(ages[parts[0]].tolist()), "", "", first.start
        for head, part in zip(sexes, parts, strict=True):
            missing = np.isnan(values[part])
            if quantity == "mortality":
                missing &= ages[part] < _SPARSE_FROM
            own = tuple(ages[part].tolist()), tuple(widths[part].tolist())
            k, cause = (0, "") if quantity in vocabulary.TOTALS else _fault_in_ages(quantity, *own)
            remedy = "List every age group once."
            if not cause and missing.any():
                k = int(missing.argmax())
                cause, remedy = f"has no value at age {own[0][k]}", "Fill it in, with 0 if none."
            if not cause and own[0] != grid:
                cause, remedy = "has other ages for males than for females", "Give both the same."
            if cause:
                first, at = head, head.start + k
                break
        if not cause and len(sexes) == 1 and (first.sex != BOTH or quantity == "population"):
            only = "both sexes together" if first.sex == BOTH else f"{SEXES[first.sex]}s"
            cause, remedy = f"is given only for {only}", "Give it for females and for males."
        if cause:
            cause = f"The {quantity.replace('_', ' ')} of {names[code]} in {year} {cause}."
            faults[first.file].append(Problem(first.file, int(rows[at]), cause, remedy))
        else:
            key = code, quantity, july, grid, int(widths[first.end - 1]), len(sexes)
            alike[key].append((year, [values[part] for part in parts], first.file, rows[at]))
    for listed in faults.values():
        findings.each(listed, lambda problem: problem)
    found: dict[int, Tables] = {code: defaultdict(list) for code in names}
    for (code, quantity, july, grid, last_width, _), members in alike.items():
        years, stacked, files, lines = zip(*members, strict=True)
        arrays = np.array(years, dtype=int), np.array(grid), last_width, np.array(stacked)
        found[code][quantity].append(Block(*arrays, bool(july), files[0], int(lines[0])))
    return found
