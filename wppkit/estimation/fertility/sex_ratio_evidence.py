"""From boys and girls counted to observations of the sex ratio at birth (I.B.4).

An observation has `location`, a decimal `year`, the `ratio` of boys to girls, the sampling `error`
of its logarithm, the kind of `source`, and `excluded`: why it is not used, or "".
"""

import numpy as np
import pandas as pd

from wppkit.estimation.fertility.evidence import check_rows, mark_excluded

_COUNTS = {"year": (1500, 2200), "boys": (0, np.inf), "girls": (0, np.inf)}
_STRAY_SDS = 5.0
_YEARLY_SD = 0.01  # more than a true ratio moves within a few years, inflation aside


def counted_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    """Observations from `location, year, source, boys, girls`, with binomial errors."""
    check_rows(rows, "counts of births by sex", _COUNTS, ["source"])
    boys, girls = rows["boys"].clip(lower=0.5), rows["girls"].clip(lower=0.5)
    found = rows[["location", "year", "source"]].assign(
        ratio=boys / girls, error=np.sqrt(1 / boys + 1 / girls)
    )
    return mark_excluded(found, {"one sex has no births": (rows["boys"] * rows["girls"]) == 0})


def registered_ratios(rows: pd.DataFrame, least_completeness: float = 0.85) -> pd.DataFrame:
    """Observations from the registered `boys` and `girls` of each `location` and `year`.

    The model gives a register no error but sampling error, so years are excluded if their
    `completeness` is under `least_completeness`, or if they stray far from the five around them.
    """
    check_rows(rows, "registered births by sex", _COUNTS | {"completeness": (0, 1)})
    rows = rows.sort_values(["location", "year"], ignore_index=True)
    found = counted_ratios(rows.assign(year=rows["year"] + 0.5, source="registration"))
    logs = np.log(found["ratio"])
    usual = logs.groupby(found["location"]).transform(
        lambda series: series.rolling(5, center=True, min_periods=1).median()
    )
    poor = f"registration under {100 * least_completeness:g} % complete"
    reasons = {
        poor: rows["completeness"] < least_completeness,
        "far from adjacent years": (logs - usual).abs()
        > _STRAY_SDS * np.hypot(found["error"], _YEARLY_SD),
    }
    return mark_excluded(found, reasons)


def census_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    """Observations from the `boys` and `girls` under 5 in a census dated `year`.

    `relative_survival` is 5L0 of boys over 5L0 of girls. The children are survived back to birth,
    on average 2.5 years before the census.
    """
    check_rows(rows, "census counts of children", _COUNTS | {"relative_survival": (0.5, 2)})
    found = counted_ratios(rows.assign(year=rows["year"] - 2.5, source="census"))
    return found.assign(ratio=found["ratio"] / rows["relative_survival"])


def national_ratios(rows: pd.DataFrame, least_coverage: float = 0.8) -> pd.DataFrame:
    """Observations for a country from those of its provinces.

    `rows` has `location, province, source, series, year, ratio, error, share`, the last being the
    province's share of the country's births. Each series gives one observation for every five
    calendar years in which its provinces hold `least_coverage` of the births.
    """
    limits = {"year": _COUNTS["year"], "ratio": (0.01, 100), "error": (1e-6, 10), "share": (0, 1)}
    check_rows(rows, "provincial sex ratios", limits, ["province", "source", "series"])
    keys = ["location", "source", "series", "period"]
    rows = rows.assign(period=rows["year"] // 5, precision=rows["error"] ** -2)
    within = rows["precision"] / rows.groupby([*keys, "province"])["precision"].transform("sum")
    weight = rows["share"] * within
    sums = rows[keys].assign(
        weight=weight,
        year=weight * rows["year"],
        log_ratio=weight * np.log(rows["ratio"]),
        variance=(weight * rows["error"]) ** 2,
    )
    sums = sums.groupby(keys, as_index=False).sum()
    sums = sums[sums["weight"] >= least_coverage]
    return sums[["location", "source"]].assign(
        year=sums["year"] / sums["weight"],
        ratio=np.exp(sums["log_ratio"] / sums["weight"]),
        error=np.sqrt(sums["variance"]) / sums["weight"],
        excluded="",
    )
