"""The levels of child and of adult mortality in every year, from their observations (I.C.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wppkit.core.types import SEXES, Floats, Ints
from wppkit.estimation.mortality import under_five
from wppkit.estimation.pipeline import trends
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.checks import Check
from wppkit.estimation.pipeline.world import kin_reports

_NEAR = 3  # years for which an observation still speaks
_BORROWED_CHILD_SD = 0.5
_Q0_5, _HAZARD = (1e-3, 0.6), (0.015, 2.5)  # the range of the model life tables
# Departures of ln hazard from the world's fit: the standard deviation, and the years they last.
_ADULT, _ADULT_SEX_GAP = (0.23, 40), (0.18, 40)
_SURVEY_SAMPLING = 0.08
# On that scale: the bias that a place's reports of one kind share, a series' own, and the noise.
_ERRORS = {
    "orphanhood": (0.3, 0.15, 0.12),
    "siblings": (0.15, 0.08, 0.08),
    "distant siblings": (0.2, 0.12, 0.12),
}
_OTHER_ERRORS = 0.1, 0.08, 0.06


class Level(NamedTuple):
    """One indicator.

    Attributes:
        estimates: By year: the `value`, the `error` of its logarithm, its `origin`, and for
            mortality the values of each sex.
        observations: Those used, each with its source's `bias` as a factor.
        checks: What was found.
        trend: The posterior on the log scale.
        registered: The years in which a complete register agrees with the estimate.
    """

    estimates: pd.DataFrame
    observations: pd.DataFrame
    checks: list[Check]
    trend: trends.Trend = trends.Trend(np.zeros(0), np.zeros((0, 0)))
    registered: ArrayLike = ()


def origins(years: Ints, dates: ArrayLike, observed: ArrayLike, otherwise: str) -> np.ndarray:
    """Each year is "observed", or "estimated" among the observations' `dates`, or `otherwise`."""
    known = np.asarray(dates, dtype=float)
    within = (years + 0.5 >= known.min(initial=np.inf) - _NEAR) & (
        years + 0.5 <= known.max(initial=-np.inf) + _NEAR
    )
    return np.select([np.isin(years, observed), within], ["observed", "estimated"], otherwise)


def spans(rows: pd.DataFrame) -> Floats:
    """The years over which each observation is a mean: its `span`, or 1."""
    return rows["span"].fillna(1.0).to_numpy(float) if "span" in rows else np.ones(len(rows))


def biased_sources(rows: pd.DataFrame, topic: str, limit: float) -> list[Check]:
    """A warning that names the series whose `bias` is beyond a factor of 1 + `limit`."""
    bias = rows.groupby((rows["source"] + " " + rows["method"]).str.strip())["bias"].median()
    far = bias[np.abs(np.log(bias)) > np.log1p(limit)]
    named = (f"{name or 'the unnamed rows'} ({100 * (x - 1):+.0f} %)" for name, x in far.items())
    text = f"These sources are far from the rest, and taken to be biased: {', '.join(named)}."
    return [Check("warning", topic, text)] if len(far) else []


def _calm(case: Case, table: str, struck: ArrayLike) -> pd.DataFrame:
    """A table's observations outside the years of great crises, whose deaths are added later."""
    rows = case.evidence.used(table)
    rows = rows[rows["year"] < case.years[-1] + 1]
    calm = ~np.isin(np.floor(rows["year"]), struck)
    return rows[calm] if calm.any() else rows


def _of_both_sexes(rows: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Observations of 5q0 for both sexes, and how far ln(boys / girls) is from the typical."""
    single = rows[rows["sex"] != "both"]
    if single.empty:
        return rows, 0.0
    typical = under_five.by_sex(single["value"].reset_index(drop=True))["q0_5"].to_numpy()
    value = single["value"] ** 2 / np.where(single["sex"] == "female", *typical)
    key = ["source", "method", "year"]
    paired = np.log(single.assign(value=value).pivot_table("value", key, "sex"))
    gaps = paired.reindex(columns=list(SEXES)).diff(axis=1)["male"].dropna()
    merged = (
        single.assign(value=value)
        .groupby(key, as_index=False)
        .agg(
            {
                name: "mean" if name in ("value", "error") else "first"
                for name in single
                if name not in key
            }
        )
    )
    both = pd.concat([rows[rows["sex"] == "both"], merged.assign(sex="both")], ignore_index=True)
    repeated = both.duplicated(key) & (both.index >= len(rows) - len(single))
    return both[~repeated], float(gaps.sum() / (len(gaps) + 1))


def child_mortality(
    case: Case, tfr: Floats, struck: ArrayLike = (), registered: pd.DataFrame | None = None
) -> Level:
    """5q0 by the B3 model, or without any evidence the world's at that fertility.

    The `registered` deaths count in the years when the register is complete, and in all years if
    there is no other source. The years that were `struck` by a great crisis are left out.
    """
    rows, gap = _of_both_sexes(_calm(case, "child_mortality", struck))
    checks, years = [], case.years
    if len(rows):
        rows = rows.assign(method=rows["method"].mask(rows["unbiased"], "register, unbiased"))
    if registered is not None and len(registered):
        words = rows["method"] + " " + rows["source"]
        listed = rows["year"][[under_five.kind_of(text) == "register" for text in words]] // 1
        new = registered[~(registered["year"] // 1).isin([*listed, *np.ravel(struck)])]
        if rows.empty and (new["share"] < 1).any():
            text = (
                "It rests on an incomplete register alone, which is taken to hold the same share "
                "of children's deaths as of adults'. It usually holds less: add survey estimates."
            )
            checks.append(Check("warning", "child_mortality", text))
        rows = pd.concat([rows, new[(new["share"] == 1) | rows.empty]], ignore_index=True)
    trusted = np.zeros(0)
    if rows.empty:
        estimates = pd.DataFrame({"value": case.world.under_five(tfr, years)}, years)
        estimates = estimates.assign(error=_BORROWED_CHILD_SD, origin="borrowed")
        text = (
            "There is no evidence of it, so it is borrowed from places of like fertility, and life "
            "expectancy may be many years out. Add child_mortality, children_ever_born or deaths."
        )
        checks.append(Check("warning", "child_mortality", text))
    else:
        fit = under_five.fit(rows, years)
        rows = fit.observations
        sound = rows[rows["kind"] == "register"]
        trusted = np.floor(sound["year"].to_numpy())
        origin = origins(years, rows["year"], trusted, "assumed")
        estimates = fit.estimates[["value", "error"]].assign(origin=origin)
        checks += biased_sources(rows, "child_mortality", 0.5)
    both = estimates["value"].clip(*_Q0_5)
    by_sex = under_five.by_sex(both)["q0_5"].to_numpy() * np.exp([[-gap / 2], [gap / 2]])
    estimates = estimates.assign(value=both, female=by_sex[0], male=by_sex[1])
    return Level(estimates.rename_axis("year"), rows, checks, registered=trusted)


def adult_mortality(
    case: Case, child: Level, struck: ArrayLike = (), registered: pd.DataFrame | None = None
) -> Level:
    """45q15 of each sex: the world's fit to 5q0 and HIV, and the place's departure from it.

    On the log of the hazard, the departure is smooth in time, and each survey and method has a
    bias: for reports of kin, around what is usual in the world. The `registered` hazards, with
    the share registered, have none.
    """
    years, size = case.years, len(case.years)
    typical = case.world.adult_hazard(child.estimates["value"].to_numpy(), years, case.aids)
    covariance = np.kron(np.ones((2, 2)), trends.reverting(size, *_ADULT))
    covariance += np.kron(np.eye(2) / 2 - 0.25, trends.reverting(size, *_ADULT_SEX_GAP))
    rows = _calm(case, "adult_mortality", struck)
    rows = rows[rows["year"] >= years[0]]
    hazard = -np.log1p(-rows["value"])
    sampling = (rows["error"] / (1 - rows["value"]) / hazard).fillna(_SURVEY_SAMPLING)
    kind, biased = kin_reports(rows), ~rows["unbiased"].to_numpy(bool)
    errors = np.reshape([_ERRORS.get(name, _OTHER_ERRORS) for name in kind], (-1, 3))
    shared, own_bias, noise = errors.T * biased
    known = case.world.kin_bias() if case.choices.correct_kin_reports else {}
    usual = np.array([known.get(name, 0.0) for name in kind]) * biased
    rows = rows.assign(hazard=hazard, sd=np.hypot(sampling, noise + 0.01), kind=kind)
    rows, complete = rows.assign(usual=usual, shared=shared, own=own_bias), np.zeros(0)
    if registered is not None and len(registered):
        share = registered["share_value"]
        own = registered.assign(
            hazard=registered["hazard"] / share, sd=np.hypot(registered["sd"], (1 - share) / 10)
        )
        own = own.assign(value=-np.expm1(-own["hazard"]), source="deaths", method="register")
        own = own[["year", "sex", "value", "source", "method", "hazard", "sd"]].assign(
            kind="", usual=0.0, shared=0.0, own=0.0
        )
        rows = pd.concat([rows, own], ignore_index=True)
        complete = np.floor(registered["year"][share == 1].to_numpy())
    when = trends.reading(years, rows["year"], spans(rows))
    male = rows["sex"].map({"female": 0.0, "both": 0.5, "male": 1.0}).to_numpy(float)[:, None]
    series = rows["source"] + " " + rows["method"]
    trend = trends.condition(
        trends.Trend(np.log(typical).ravel(), np.asarray(covariance, dtype=float)),
        np.hstack([when * (1 - male), when * male]),
        np.log(rows["hazard"].to_numpy(float)) - rows["usual"].to_numpy(float),
        rows["sd"],
        [(series, rows["own"]), (rows["kind"], rows["shared"])],
    )
    female, men = -np.expm1(-np.exp(trend.mean).clip(*_HAZARD)).reshape(2, size)
    columns = {"value": (female + men) / 2, "female": female, "male": men}
    estimates = pd.DataFrame(columns, pd.Index(years, name="year")).assign(
        error=trend.sd.reshape(2, size).mean(axis=0),
        origin=origins(years, rows["year"], complete, "borrowed"),
    )
    bias = np.exp(rows["usual"].to_numpy(float) + trend.bias)
    rows = rows[["year", "sex", "source", "method", "value"]].assign(bias=bias)
    checks = biased_sources(rows, "adult_mortality", 1.0)
    if rows.empty:
        text = (
            "There is no usable evidence of it, so it is borrowed from places of like child "
            "mortality. Life expectancy may be two or three years out, and more in an epidemic."
        )
        checks.append(Check("warning", "adult_mortality", text))
    return Level(estimates, rows, checks, trend, complete)
