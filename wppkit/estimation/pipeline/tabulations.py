"""Turn the tabulations among a place's evidence into dated observations."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from wppkit.core.types import SEXES
from wppkit.errors import InputError
from wppkit.estimation.indirect import census_mortality, kin
from wppkit.estimation.indirect.children_surviving import children_surviving
from wppkit.estimation.indirect.parities import pf_ratio
from wppkit.estimation.mortality.completeness import growth_balance
from wppkit.estimation.pipeline.evidence import Evidence

Found = Iterator[tuple[str, pd.DataFrame]]
_MEAN_AGES = {"mother": 27.0, "father": 34.0}
_EPIDEMIC = 0.05
_KEPT = ["year", "sex", "age", "width", "value", "error", "include", "method", "collected"]


def observations(evidence: Evidence) -> Evidence:
    """The evidence, with what its tabulations say added to the tables of observations.

    Rows of one `year` and `source` are one enquiry. Its observations keep that source, name their
    `method`, and have its date as `collected`. The tabulations are by five-year age group:

    - `children_ever_born`: `value` is the children born to all the `women` of a group. With the
      column `surviving` it gives 5q0, and with `births` (of the last twelve months) fertility.
      A column `family` may name the Coale-Demeny family, by default "west".
    - `orphanhood`: `value` is the share whose `parent`, "mother" or "father", is alive. That
      parent's `mean_age` at a birth is by default 27 or 34. What it says of years with an HIV
      prevalence of 5 % or more is not included.
    - `siblings`: `value` is the share alive of the siblings of that `sex` who reached 15.
    - `household_deaths`: `value` is the deaths in the last `months`, by default 12. `population`
      is by default that of the census of the same date.
    """
    converters: dict[str, Callable[[pd.DataFrame, float, Evidence], Found]] = {
        "children_ever_born": _children,
        "orphanhood": _parents,
        "siblings": _siblings,
        "household_deaths": _households,
    }
    found: dict[str, list[pd.DataFrame]] = {}
    for table, convert in converters.items():
        for (_, source), rows in evidence.used(table).groupby(["year", "source"]):
            date = float(rows["year"].iloc[0])
            label = str(source) if str(int(date)) in str(source) else f"{source} {int(date)}"
            try:
                for name, more in convert(rows, date, evidence):
                    more = more.assign(collected=date).filter(_KEPT).dropna(subset="value")
                    found.setdefault(name, []).append(more.assign(source=label.strip()))
            except InputError as error:
                raise InputError(f"The table {table}, {label.strip()}: {error}") from error
    return evidence.adding(**{name: pd.concat(parts) for name, parts in found.items()})


def _column(rows: pd.DataFrame, name: str) -> bool:
    return name in rows and bool(rows[name].notna().any())


def _stated(rows: pd.DataFrame, name: str, default: float | str) -> float | str:
    return rows[name].dropna().iloc[0] if _column(rows, name) else default


def _groups(rows: pd.DataFrame, column: str = "value", how: str = "sum") -> pd.Series:
    """One column by five-year age group. Wider groups, and unknown ages, are left out."""
    rows = rows[(rows["age"] % 5 + rows["width"] <= 5) & rows[column].notna()]
    values = pd.to_numeric(rows[column], errors="coerce")
    if values.isna().any():
        raise InputError(f"The column {column} holds {rows[column][values.isna()].iloc[0]!r}.")
    return values.groupby((rows["age"] // 5 * 5).astype(int)).agg(how)


def _of_sex(rows: pd.DataFrame, sex: str) -> pd.DataFrame:
    """The rows of one sex. For "both", those of the two sexes if no row is of both."""
    chosen = rows[rows["sex"] == sex]
    return rows if sex == "both" and chosen.empty else chosen


def _children(rows: pd.DataFrame, date: float, evidence: Evidence) -> Found:
    if not _column(rows, "women") or not (_column(rows, "surviving") or _column(rows, "births")):
        raise InputError("It needs the column women, and one of surviving and births.")
    if rows["sex"].nunique() > 1:
        raise InputError("Give the children of both sexes together, in one row for each age.")
    women, born = _groups(rows, "women"), _groups(rows)
    if _column(rows, "surviving"):
        dead = 1 - _groups(rows, "surviving") / born
        family = str(_stated(rows, "family", "west")).lower()
        found = children_surviving(born / women, dead, date, family)
        yield "child_mortality", found.assign(method="indirect, children surviving")
    if _column(rows, "births"):
        schedule = pf_ratio(born / women, _groups(rows, "births") / women, date)
        facts = {"year": schedule.year, "method": "indirect, P/F ratio"}
        yield "tfr", pd.DataFrame([{"value": schedule.tfr, **facts}])
        yield "fertility", schedule.rates.reset_index(name="value").assign(width=5.0, **facts)


def _prevalence(evidence: Evidence, dates: pd.Index | pd.Series) -> np.ndarray:
    known = evidence.used("hiv").groupby("year")["value"].mean()
    return np.interp(dates, known.index, known, left=0) if len(known) else np.zeros(len(dates))


def _parents(rows: pd.DataFrame, date: float, evidence: Evidence) -> Found:
    if not _column(rows, "parent"):
        raise InputError("It needs the column parent, with 'mother' or 'father' in each row.")
    for parent, reports in rows.groupby(rows["parent"].astype(str).str.strip().str.lower()):
        alive = _groups(_of_sex(reports, "both"), how="mean")
        mean_age = float(_stated(reports, "mean_age", _MEAN_AGES.get(str(parent), 0.0)))
        hiv = pd.Series(_prevalence(evidence, date - alive.index - 2.5), alive.index)
        found = kin.orphanhood(alive, str(parent), date, mean_age, hiv=hiv)
        # AIDS kills young parents, so the standard table would overstate the deaths at 40-59.
        found["include"] &= _prevalence(evidence, found["year"]) < _EPIDEMIC
        sex = "female" if parent == "mother" else "male"
        yield "adult_mortality", found.assign(sex=sex, method="orphanhood")


def _siblings(rows: pd.DataFrame, date: float, evidence: Evidence) -> Found:
    for sex, reports in rows.groupby("sex"):
        found = kin.sibling_survival(_groups(reports, how="mean"), str(sex), date)
        yield "adult_mortality", found.assign(sex=sex, method="sibling survival")


def _census(evidence: Evidence, sex: str, first: float, last: float) -> pd.DataFrame:
    """The rows of one series of the latest census between two dates."""
    rows = evidence.used("censuses")
    rows = _of_sex(rows[rows["year"].between(first, last)], sex)
    rows = rows[rows["year"] == rows["year"].max()]
    return rows[rows["source"] == rows["source"].min()] if len(rows) else rows


def _households(rows: pd.DataFrame, date: float, evidence: Evidence) -> Found:
    months = float(_stated(rows, "months", 12))
    by_sex = [sex for sex in SEXES if (rows["sex"] == sex).any()]
    for sex in ("both", *by_sex):
        deaths = _of_sex(rows, sex)
        if _column(rows, "population"):
            counted = deaths.assign(value=deaths["population"])
        elif (counted := _census(evidence, sex, date - 0.5, date + 0.5)).empty:
            raise InputError("It needs the column population, or a census of the same date.")
        found = census_mortality.household_deaths(_groups(deaths), _groups(counted), date, months)
        found = found.assign(sex=sex, method="household deaths")
        if sex == "both" and len(by_sex) != 1:
            yield "child_mortality", found[found.index == "q0_5"]
        if sex != "both" or not by_sex:
            adults = found[found.index == "q15_45"]
            earlier = _census(evidence, sex, date - 15, date - 4)
            if len(adults) and len(earlier) and not _column(rows, "population"):
                adults = _corrected(adults, deaths, earlier, counted, months)
            yield "adult_mortality", adults


def _corrected(
    found: pd.DataFrame,
    deaths: pd.DataFrame,
    earlier: pd.DataFrame,
    counted: pd.DataFrame,
    months: float,
) -> pd.DataFrame:
    """45q15 between two censuses, if the growth balance gives a completeness that is credible."""

    def to_75(rows: pd.DataFrame) -> pd.Series:
        aged = rows[(rows["age"] > 0) | (rows["width"] <= 5)]
        groups = aged["value"].groupby(aged["age"].clip(upper=75) // 5 * 5).sum()
        return groups.reindex(range(0, 80, 5))

    first, second, died = to_75(earlier), to_75(counted), to_75(deaths) * 12 / months
    if not (pd.concat([first, second, died]) > 0).all():
        return found
    start, end = earlier["year"].iloc[0], counted["year"].iloc[0]
    yearly = died * np.sqrt(first / second)
    share = growth_balance(first, second, yearly, end - start, (15, 60)).completeness
    if not 0.3 < share < 1.5:
        return found
    again = census_mortality.household_deaths(died.loc[15:55], second, end, completeness=share)
    method = "household deaths, growth balance"
    return again.assign(year=(start + end) / 2, sex=found["sex"].iloc[0], method=method)
