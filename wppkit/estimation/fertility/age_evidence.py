"""From births and exposure by 5-year age to the observations of the age model (I.B.3).

An observation has `location`, a decimal `year`, the group's first `age`, a `rate` per woman, the
sampling `error` of its logit, the kind of `source`, and `excluded`: why it is not used, or "".
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wppkit.estimation.fertility.evidence import check_rows, mark_excluded

_COUNTS = {"year": (1500, 2200), "age": (10, 50), "births": (0, np.inf), "exposure": (0, np.inf)}
_FEWEST_BIRTHS = 0.5  # stands in for none, which has no logit


def survey_rates(rows: pd.DataFrame, window: int = 5, oldest: int = 49) -> pd.DataFrame:
    """Observations from birth histories, one for each `window` years before a survey.

    `rows` has `location, survey, source, year, lag, age, births, exposure`, where `lag` counts
    whole years before the interview. Interviews end at age `oldest`, so long lags see only the
    young end of an age group: cells that miss half of the group are left out.
    """
    check_rows(rows, "birth histories", _COUNTS | {"lag": (0, 60)}, ["survey", "source"])
    rows = rows[rows["age"] + 2 + rows["lag"] <= oldest]
    rows = rows.assign(lag=rows["lag"] // window * window, completeness=1.0)
    return _observations(rows, ["location", "source", "survey", "age", "lag"])


def registered_rates(
    rows: pd.DataFrame, least_completeness: float = 0.6, least_births: float = 10
) -> pd.DataFrame:
    """Observations from vital registration, divided by its completeness.

    `rows` has `location, year, age, births, exposure, completeness` (0 to 1). Years below
    `least_completeness` are excluded. Where births are rare, successive years are pooled until
    they hold `least_births`, so that the logit's error is close to normal.
    """
    check_rows(rows, "registered births", _COUNTS | {"completeness": (0, 1)})
    rows = rows[rows["completeness"] > 0].sort_values(["location", "age", "year"])
    rows = rows.assign(source="registration", poor=rows["completeness"] < least_completeness)
    keys = ["location", "source", "age", "poor"]
    rows["run"] = rows.groupby(keys)["births"].transform(_runs, least_births)
    found = _observations(rows, [*keys, "run"])
    reason = f"registration under {100 * least_completeness:g} % complete"
    return mark_excluded(found, {reason: found["poor"]}).drop(columns=["poor", "run"])


def completeness_error(completeness: pd.Series) -> pd.Series:
    """The relative standard deviation of a completeness that is uniform around its estimate.

    The half-width is 0.25 at 60 % and falls to 0.05 at 95 %, then to 0 at 100 %.
    """
    half_width = np.interp(completeness, [0.6, 0.95, 1.0], [0.25, 0.05, 0.0])
    return half_width / np.sqrt(3) / completeness


def screen(observations: pd.DataFrame, limits: Mapping[int, float]) -> pd.DataFrame:
    """Exclude rates above `limits` (per woman, by age) and rates of zero, and fill in errors.

    A missing `error` becomes the median of the same age group and recall `lag`, or failing that
    of the age group.
    """
    rows = observations.reset_index(drop=True)
    bounds = {"year": _COUNTS["year"], "age": _COUNTS["age"], "rate": (0.0, 1.0)}
    check_rows(rows, "fertility observations", bounds, ["source"])
    error = rows["error"].astype(float) if "error" in rows else pd.Series(np.nan, rows.index)
    for keys in (["age", "lag"], ["age"]) if "lag" in rows else (["age"],):
        error = error.fillna(error.groupby([rows[key] for key in keys]).transform("median"))
    rows = rows.assign(error=error)
    check_rows(rows, "fertility observations", {"error": (0, np.inf)})
    too_high = rows["rate"] > rows["age"].map(dict(limits)).fillna(1.0)
    return mark_excluded(rows, {"implausibly high": too_high, "zero": rows["rate"] == 0})


def _runs(births: pd.Series, least: float) -> np.ndarray:
    """Number successive years so that each run has `least` births; a short last run joins in."""
    runs, run, total = np.zeros(len(births), dtype=int), 0, 0.0
    for position, count in enumerate(births.to_numpy()):
        runs[position], total = run, total + count
        if total >= least:
            run, total = run + 1, 0.0
    return np.minimum(runs, max(run - 1, 0))


def _observations(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    rows = rows[rows["exposure"] > 0]
    totals = (
        rows.assign(
            dated=(rows["year"] + 0.5) * rows["exposure"],
            covered=rows["completeness"] * rows["exposure"],
        )
        .groupby(keys, as_index=False)[["births", "exposure", "dated", "covered"]]
        .sum()
    )
    births = totals["births"].clip(lower=_FEWEST_BIRTHS)
    rate = (births / totals["covered"]).clip(upper=0.99)
    relative = np.hypot(births**-0.5, completeness_error(totals["covered"] / totals["exposure"]))
    found = totals[keys].assign(
        year=totals["dated"] / totals["exposure"], rate=rate, error=relative / (1 - rate)
    )
    return mark_excluded(found, {"zero": (totals["births"] == 0) & totals["age"].between(15, 40)})
