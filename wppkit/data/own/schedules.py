"""Records gathered into whole schedules by age, with the faults that only a schedule shows."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH
from wppkit.core.types import PUBLISHED_LAST_AGE, SEXES, Floats, Ints
from wppkit.data.own import age_groups, vocabulary
from wppkit.data.own.problems import Findings, Problem, advice
from wppkit.data.own.spelling import ALL_AGES, OPEN, UNSTATED

_LOWEST_OPEN_AGE = 20
_FROM_BIRTH = ("population", "mortality", "qx", "lx")
_SPARSE_FROM = 85  # above this age a register may have nobody, and so no death rate
_CLOSED_FROM = 85  # a population whose last group ends below this age has been cut short
_KEYS = ["code", "quantity", "fraction", "year", "sex"]


@dataclass(frozen=True)
class Block:
    """One place's schedules that share their ages: `values` is (year, sex, age).

    The sex axis has length 1 where both sexes are together. A period stands at its middle year.
    With `july` a count is later than 1 January, by the `moment`'s share of a year, and so fixes the
    next one. Death rates that come from counts keep their `exposure`. `reached` says that the ages
    are those reached in the year.
    """

    years: Ints
    ages: Ints
    last_width: int
    values: Floats
    july: bool
    file: str
    row: int
    exposure: Floats | None = None
    reached: bool = False
    moment: float = 0.5

    @property
    def fraction(self) -> float:
        """The share of the year that has passed at a count."""
        return self.moment if self.july else 0.0


Tables = dict[str, list[Block]]
"""One place's blocks, by quantity."""


def with_unknown_migration(records: pd.DataFrame) -> pd.DataFrame:
    """The records, with the years whose migration is "unknown" as a quantity of their own."""
    chosen = records.is_unknown & records.quantity.isin(vocabulary.SIGNED)
    if not chosen.any():
        return records
    records = records.assign(quantity=records.quantity.cat.add_categories("unknown_migration"))
    records.loc[chosen, ["quantity", "sex", "age", "value"]] = (
        "unknown_migration",
        BOTH,
        ALL_AGES,
        0.0,
    )
    return records[~(chosen & records.duplicated(["quantity", "code", "year"]))]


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
    pooled.loc[pooled.duplicated([*keys, "quantity"], keep=False), "width"] = OPEN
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
        if rows.from_un.iloc[0]:
            findings.note(file, "deaths without exposures are not used.")
        else:
            findings.warning(file, rows.row.iloc[0], cause, remedy)
    for file, rows in rates[unmatched & ~whole_year].groupby("file", observed=True):
        cause = f"The deaths at age {rows.age.iloc[0]} have no exposure."
        findings.error(file, rows.row.iloc[0], cause, "Give both tables the same ages and sexes.")
    rates = rates[~whole_year]
    rates["value"] /= rates.value_lived.where(rates.value_lived > 0)
    names = records.quantity.cat.categories.union(["mortality"])
    rest = records[~counts].assign(quantity=lambda rows: rows.quantity.cat.set_categories(names))
    rates["quantity"] = pd.Categorical(["mortality"] * len(rates), names)
    return pd.concat(
        [rest, rates[records.columns].assign(exposure=rates.value_lived)], ignore_index=True
    )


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
    if max(widths[1:], default=0) > UNSTATED or (widths[0] > 1 and steps[1:].max(initial=1) == 1):
        expected = [width or 1 for width in widths]
    else:
        usual = int(np.bincount(steps).argmax()) if len(steps) else 1
        expected = [OPEN if width == OPEN else usual for width in widths]
        if ages[:2] == (0, 1) and usual > 1:
            expected[:2] = 1, usual - 1
        if widths[0] > UNSTATED:
            expected[0] = widths[0]
        elif quantity.startswith("fertility") and {*steps} == {1, 5}:  # single ages, then groups
            expected = [
                int(step) if age % step == 0 else 1 for age, step in zip(ages, steps, strict=False)
            ]
    for k, step in enumerate(steps):
        if step < expected[k] or expected[k] == OPEN:
            return k + 1, f"has age {ages[k + 1]} inside the group that starts at {ages[k]}"
        if step > expected[k]:
            return k + 1, f"lacks age {ages[k] + expected[k]}"
    return 0, ""


def _fault(quantity: str, ages: Ints, widths: Ints, missing: np.ndarray) -> tuple[int, str, str]:
    """The position, cause and remedy of what is wrong with one schedule."""
    if quantity in vocabulary.TOTALS:
        return 0, "", ""
    k, cause = _fault_in_ages(quantity, tuple(ages.tolist()), tuple(widths.tolist()))
    if cause:
        return k, cause, "List every age group once."
    if (missing := missing & ((ages < _SPARSE_FROM) | (quantity != "mortality"))).any():
        return (
            int(missing.argmax()),
            f"has no value at age {ages[missing][0]}",
            "Fill it in, with 0 if none.",
        )
    if (
        quantity == "population"
        and widths[-1] > 1
        and (end := ages[-1] + widths[-1]) < _CLOSED_FROM
    ):
        remedy = f"Add the older people. If they are in it, write it as {ages[-1]}+, or "
        return len(ages) - 1, f"ends with the closed group {ages[-1]}-{end - 1}", remedy
    return 0, "", ""


def _after_the_last_survivor(records: pd.DataFrame) -> pd.DataFrame:
    """Fill the blanks that follow a probability of dying of 1, or no survivors."""
    for quantity, end in (("qx", 1.0), ("lx", 0.0)):
        if (own := records[records.quantity == quantity]).value.isna().any():
            ended = own.groupby(_KEYS, observed=True).value.ffill() == end
            records.loc[own.index[ended & own.value.isna()], "value"] = end
    return records


def gather(records: pd.DataFrame, names: dict[int, str], findings: Findings) -> dict[int, Tables]:
    """Each place's blocks. A schedule that is faulty is reported and left out."""
    records = _after_the_last_survivor(records.sort_values([*_KEYS, "age"], ignore_index=True))
    ages, widths, values = (records[name].to_numpy() for name in ("age", "width", "value"))
    found: dict[int, Tables] = {code: defaultdict(list) for code in names}
    grids: dict[tuple[int, ...], int] = {}
    kinds = []
    for at in age_groups.alike(records, _KEYS):
        if not (missing := np.isnan(values[one := at[0]])).all():
            k, cause, remedy = _fault(records.quantity[one[0]], ages[one], widths[one], missing)
            grid = grids.setdefault(tuple(ages[one].tolist()), len(grids))
            kind = {"grid": grid, "last_width": widths[one[-1]], "cause": cause, "remedy": remedy}
            kinds.append(pd.DataFrame({"at": at[:, k], **kind}, at[:, 0]))
    if not kinds:
        return found
    heads = pd.concat(kinds).sort_index()
    heads = _paired(heads.join(records[[*_KEYS, "file", "reached"]]))
    faulty = heads[heads.cause != ""].drop_duplicates(_KEYS[:-1])
    for file, part in faulty.groupby("file", observed=True):

        def problem(start: int, file: str = file) -> Problem:
            head = faulty.loc[start]
            what = f"{head.quantity.replace('_', ' ')} of {names[head.code]} in {head.year}"
            line = advice(file, last_age="open") if head.remedy.endswith("or ") else ""
            return Problem(
                file, int(records.row[head["at"]]), f"The {what} {head.cause}.", head.remedy + line
            )

        findings.each(part.index, problem)
    heads = heads[~(heads.cause != "").groupby(heads.pair).transform("any")]
    for name in ("last_width", "reached"):
        heads[name] = heads.groupby("pair")[name].transform("first")
    listed, exposure = [np.array(grid) for grid in grids], records.get("exposure")
    starts, years, rows = heads.index.to_numpy(), heads.year.to_numpy(int), records.row.to_numpy()
    files = heads.file.astype(str).to_numpy(object)
    keys = ["code", "quantity", "fraction", "grid", "last_width", "sexes", "reached"]
    groups = heads.groupby(keys, observed=True, sort=False).indices
    for key, members in sorted(groups.items(), key=lambda item: item[1][0]):
        code, quantity, fraction, grid, last_width, sexes, reached = key
        at = starts[members].reshape(-1, sexes, 1) + np.arange(len(listed[grid]))
        lived = (
            exposure.to_numpy()[at] if exposure is not None and quantity == "mortality" else None
        )
        where = files[members[0]], int(rows[at.flat[0]])
        found[code][quantity].append(
            Block(
                years[members[::sexes]],
                listed[grid],
                int(last_width),
                values[at],
                bool(fraction > 0),
                *where,
                lived,
                bool(reached),
                float(fraction),
            )
        )
    return found


def _paired(heads: pd.DataFrame) -> pd.DataFrame:
    """The schedules with the `pair` of sexes that each belongs to, and the faults of the pairs."""
    pairs = heads.groupby(_KEYS[:-1], observed=True)
    heads = heads.assign(pair=pairs.ngroup(), sexes=pairs.sex.transform("size"))
    is_sound = heads.cause == ""
    unequal = is_sound & (heads.grid != pairs.grid.transform("first"))
    heads.loc[unequal, ["cause", "remedy"]] = (
        "has other ages for males than for females",
        "Give both the same.",
    )
    for sex, who in enumerate([f"{SEXES[0]}s", f"{SEXES[1]}s", "both sexes together"]):
        alone = is_sound & (heads.sexes == 1) & (heads.sex == sex)
        alone &= (sex != BOTH) | (heads.quantity == "population")
        heads.loc[alone, ["cause", "remedy"]] = (
            f"is given only for {who}",
            "Give it for females and for males.",
        )
    return heads
