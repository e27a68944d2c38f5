"""A table's totals and subtotals check what was read, and are then set aside."""

from dataclasses import dataclass
from itertools import repeat

import numpy as np
import pandas as pd

from wppkit.core.life_tables import BOTH, FEMALE, MALE
from wppkit.core.types import Floats, Ints
from wppkit.data.own import age_groups, spelling, vocabulary
from wppkit.data.own.declared import Layout
from wppkit.data.own.problems import Findings, Problem, advice

_STEPS = (1000, 100, 10, 5, 1, 0.1, 0.01, 0.001)
_WARN_ABOVE, _REFUSE_ABOVE = 0.001, 0.02
_FAMILY = {total: name for name, total in vocabulary.WITHOUT_AGES.items()}
_LIFE_TABLE = {"qx": "mortality", "lx": "mortality"}
_PLACE_AND_DATE = ["location", "variant", "year", "span", "fraction"]


@dataclass
class _Check:
    """Compares one table's totals with their parts."""

    records: pd.DataFrame
    layout: Layout
    findings: Findings

    def __post_init__(self) -> None:
        self.values = self.records.value.to_numpy()
        known = self.values[np.isfinite(self.values)][:5000]
        rounded = (s for s in _STEPS if np.allclose(known / s, np.round(known / s), 0, 1e-4))
        self.step = next(rounded, 0.0)
        self.faults: list[tuple[int, float, float, bool]] = []

    def compare(
        self,
        at: Ints,
        sums: Floats,
        size: Floats,
        count: int | Floats,
        totals: Floats | None = None,
    ) -> None:
        """Note the totals `at` some positions that miss their sums by more than rounding would."""
        totals = self.values[at] if totals is None else totals
        gap = np.abs(totals - sums) - self.step * (count + 1) / 2
        gap[self.records.is_nil.to_numpy()[at] | ~np.isfinite(gap)] = 0
        is_error = gap > _REFUSE_ABOVE * size + 10 * min(self.step, 1)  # small counts are blurred
        wrong = gap > _WARN_ABOVE * size + 1e-9
        self.faults += zip(at[wrong], totals[wrong], sums[wrong], is_error[wrong], strict=True)

    def report(self) -> None:
        def problem(fault: tuple[int, float, float, bool]) -> Problem:
            row = self.records.iloc[fault[0]]
            cause = f"The total is {fault[1]:,.10g}, and its parts add up to {fault[2]:,.10g}."
            remedy = "Look for a row that is missing or mistyped."
            if is_error := bool(fault[3]):
                remedy += f" To use the parts as they are, {advice(row.file, accept='totals')}"
            return Problem(row.file, int(row.row), cause, remedy, is_error)

        if "totals" not in self.layout.accept:
            self.findings.each([fault for fault in self.faults if fault[3]], problem)
            self.findings.each([fault for fault in self.faults if not fault[3]][:3], problem)


@np.errstate(invalid="ignore", over="ignore")
def check_grand(
    records: pd.DataFrame, totals: pd.DataFrame, layout: Layout, findings: Findings
) -> None:
    """Compare rows that sum a whole column, or one year of it, unless it has other sums too."""
    check = _Check(pd.concat([totals, records], ignore_index=True), layout, findings)
    for k, total in enumerate(totals[:200].itertuples()):
        above = records[records.column == total.column]
        above = above if np.isnan(total.year) else above[above.year == total.year]
        above = above[(above.sex == total.sex) | (total.sex == BOTH)]
        groups = above[["age", "width"]].drop_duplicates()
        is_plain = (
            groups.age.is_unique
            and (groups.age < 0).nunique() == (above.sex == BOTH).nunique() == 1
        )
        if is_plain and total.quantity in vocabulary.COUNTS:
            sums = np.array([[above.value.sum()], [above.value.abs().sum()]])
            check.compare(np.array([k]), sums[0], sums[1], len(above))
    check.report()


def _by_sex(records: pd.DataFrame, check: _Check, keys: list[str], spread: bool) -> Floats:
    """Check both sexes against each, and return the values with any unknown sex shared out."""
    sex, values = records.sex.to_numpy(), records.value.to_numpy().copy()
    counts = records.quantity.isin(vocabulary.COUNTS).to_numpy()
    if not (counts & (sex >= BOTH)).any() or not (sex < BOTH).any():
        return values
    cell = (
        records.groupby([*keys, "quantity", "age", "width"], observed=True, dropna=False)
        .ngroup()
        .to_numpy()
    )

    def summed(chosen: np.ndarray, weights: Floats | None = None) -> Floats:
        own = None if weights is None else weights[chosen]
        return np.bincount(cell[chosen], own, cell.max() + 1)[cell].astype(float)

    known, unknown = summed(sex < BOTH, values), summed(sex > BOTH, np.nan_to_num(values))
    is_whole = counts & (summed(sex == FEMALE) == 1) & (summed(sex == MALE) == 1)
    at = np.flatnonzero(is_whole & (sex == BOTH))
    check.compare(at, (known + unknown)[at], summed(sex < BOTH, np.abs(values))[at], 2)
    if spread and (shared := is_whole & (sex < BOTH) & (unknown != 0)).any():
        check.findings.note(records.file.iloc[0], "people of unknown sex are shared out.")
        share = np.divide(values, known, out=np.full(len(values), 0.5), where=known != 0)
        values[shared] += (unknown * share)[shared]
    return values


def _fertility_unit(rates: Floats, widths: Floats, totals: Ints, check: _Check) -> Floats:
    """A factor for each schedule: 0.001 where its total fertility shows it to be per 1,000."""
    stated, implied = check.values[totals], rates @ widths
    factor = np.where(np.abs(implied / 1000 - stated) < 0.03 * stated, 0.001, 1.0)
    if (factor < 1).any():
        check.findings.note(check.records.file.iloc[0], "read per 1,000, as its total shows.")
    gaps = np.abs([implied * factor - stated, rates.sum(axis=1) - stated]).min(axis=0)
    wrong = gaps > 0.03 * stated + 0.01
    check.faults += zip(totals[wrong], stated[wrong], implied[wrong], repeat(False))
    return factor


@np.errstate(invalid="ignore", over="ignore")  # a wrong value is infinite, and reported already
def resolved(
    records: pd.DataFrame, layout: Layout, findings: Findings, spread: bool = True
) -> pd.DataFrame:
    """One table's records without the ages that sum others. Unknown ages and sexes are `spread`."""
    file, check = records.file.iloc[0], _Check(records, layout, findings)
    keys = [*_PLACE_AND_DATE, *records.filter(regex="(?i)^kept (source|method|fuente)$")]
    values = _by_sex(records, check, keys, spread)
    families = records.quantity.map(lambda name: _FAMILY.get(name, name)).astype("category")
    is_ex = (records.quantity == "e0") & (records.age >= 0)  # a life table's whole column
    ages = records.age.mask(is_ex & (records.age == 0), spelling.ALL_AGES).to_numpy().copy()
    widths, keep = records.width.to_numpy().copy(), np.ones(len(records), dtype=bool)
    keep[is_ex & (records.age > 0) & (is_ex & (records.age == 0)).any()] = False
    (used,) = np.nonzero(keep & (records.quantity.isin(_FAMILY) <= (ages < 0)))
    series = records.assign(quantity=families, age=ages).iloc[used]
    for at in (used[rows] for rows in age_groups.alike(series, [*keys, "quantity", "sex"])):
        quantity, first = families.iloc[at[0, 0]], ages[at[0]]
        aged, is_count = at[:, first >= 0], quantity in vocabulary.COUNTS
        if not aged.size:
            continue
        missing = np.isnan(check.values[aged[0]])
        found = age_groups.parts(
            *(tuple(a.tolist()) for a in (ages[aged[0]], widths[aged[0]], missing))
        )
        leaves, is_once = aged[:, found.leaves], len({*found.ages}) == len(found.ages)
        ages[leaves], widths[leaves] = found.ages, found.widths
        keep[at], keep[leaves] = False, True
        if missing.all():
            keep[at[:, first < 0]] = True
            continue
        if is_count and is_once:
            for k, inside in found.sums.items():
                parts = check.values[aged[:, inside]]
                check.compare(aged[:, k], parts.sum(axis=1), np.abs(parts).sum(axis=1), len(inside))
            unknown = _check_ages(at, first, leaves, check, values)
            if unknown.any() and spread:
                findings.note(file, "people of unknown age are spread over the ages.")
                size = np.abs(values[leaves])
                values[leaves] += size * (unknown / size.sum(axis=1).clip(1e-300))[:, None]
            elif unknown.any():
                extra = at[:, np.isin(first, (spelling.UNKNOWN_AGE, spelling.CODE_999))][:, 0]
                keep[extra], ages[extra], values[extra] = True, spelling.UNKNOWN_AGE, unknown
        elif quantity == "fertility" and is_once and len(found.ages) > 2:
            steps = np.diff(found.ages)
            spans = np.append(steps, steps[-1]).clip(max=5)
            for totals in at[:, np.isin(first, (spelling.ALL_AGES, spelling.BLANK_AGE))].T[:1]:
                values[leaves] *= _fertility_unit(values[leaves], spans, totals, check)[:, None]
        if not is_count:
            blank = at[:, first == spelling.BLANK_AGE].ravel()
            findings.each(
                records.row.to_numpy()[blank[~np.isnan(values[blank])]],
                lambda row: Problem(file, int(row), "The age is missing.", "Give the age."),
            )
    records = records.assign(value=values, age=ages, width=widths).reset_index(drop=True)
    records = _over_the_sexes(records[keep & (records.sex <= BOTH)], keys, check)
    check.report()
    return records


def _check_ages(at: Ints, ages: Ints, leaves: Ints, check: _Check, values: Floats) -> Floats:
    """Check the totals of some schedules of counts, and return the count of unknown age in each."""
    parts = check.values[leaves]
    known, size = parts.sum(axis=1), np.abs(parts).sum(axis=1)
    is_total = np.broadcast_to(np.isin(ages, (spelling.ALL_AGES, spelling.BLANK_AGE)), at.shape)
    is_total = is_total | (ages == spelling.CODE_999) & (
        np.abs(check.values[at]) > np.abs(known)[:, None] / 2
    )
    is_unknown = (ages < 0) & ~is_total
    unknown = np.nansum(check.values[at] * is_unknown, axis=1)
    schedule, _ = np.nonzero(is_total)
    check.compare(at[is_total], (known + unknown)[schedule], size[schedule], parts.shape[1])
    return np.asarray(np.nansum(values[at] * is_unknown, axis=1))


def _over_the_sexes(records: pd.DataFrame, keys: list[str], check: _Check) -> pd.DataFrame:
    """The records without those that only sum each sex's schedule, or that sum up a life table.

    Their index is their position in the `check`.
    """
    is_sex, is_aged = records.sex != BOTH, records.age >= 0
    if is_sex.all() and is_aged.all():
        return records
    family = records.quantity.map(lambda name: _LIFE_TABLE.get(name) or _FAMILY.get(name, name))
    group = records.groupby([*(records[key] for key in keys), family], observed=True, dropna=False)
    group = group.ngroup().to_numpy()

    def summed(chosen: pd.Series, weights: pd.Series | None = None) -> Floats:
        own = None if weights is None else weights[chosen]
        return np.bincount(group[chosen], own, group.max() + 1)[group].astype(float)

    known, is_part = records.value.notna(), is_aged | (records.age == spelling.UNKNOWN_AGE)
    by_age, in_all = (
        (summed(known & kind & (records.sex == FEMALE)) > 0)
        & (summed(known & kind & (records.sex == MALE)) > 0)
        for kind in (is_aged, ~is_part)
    )
    parts, both = known & is_sex & is_part, known & ~is_sex & family.isin(vocabulary.COUNTS)
    sums, size = summed(parts, records.value), summed(parts, records.value.abs())
    at = (both & ~is_part & by_age).to_numpy()
    check.compare(records.index[at].to_numpy(), sums[at], size[at], summed(parts)[at])
    if (aged := both & is_part & by_age).any():  # as where the sex is left blank by mistake
        at = np.flatnonzero(aged)[np.unique(group[aged], return_index=True)[1]]
        whole = summed(aged, records.value)[at]
        check.compare(records.index[at].to_numpy(), sums[at], size[at], summed(parts)[at], whole)
    return records[~((~is_part & by_age) | (~is_sex & (by_age | (in_all & ~is_part))))]
