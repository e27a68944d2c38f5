"""Judge observations of total fertility: which are used, and each one's bias and error."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt

from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.fertility.evidence import check_rows, in_use, mark_excluded

STAND_IN = "stand-in"
_NEAREST = 10  # observations that tell how precise a country's sources were at some date
_BREAK = (-2.0, 1.0)  # a registered yearly change outside these limits is no part of a transition


class EvidenceRules(BaseModel):
    """How observations are judged. `parameters/revisions/wpp2024.yaml` explains each rule."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    covariates: tuple[str, ...]
    registration: str
    least_completeness: float = Field(ge=0, le=1)
    unbiased_completeness: float = Field(ge=0, le=1)
    unbiased_sd: PositiveFloat
    stand_in_every: PositiveInt
    cap_recent_stand_ins: bool = False


def bias_and_error(difference: Floats, covariates: pd.DataFrame) -> tuple[Floats, Floats]:
    """The bias δ and standard deviation ρ of one country's observations (Liu and Raftery 2020).

    δ is the least-squares fit of their `difference` from a reference series on the covariates,
    which are categories unless they are numbers. ρ is √(π/2) times that of the absolute residuals.
    """
    columns = [np.ones((len(difference), 1))]
    for _, values in covariates.items():
        if pd.api.types.is_numeric_dtype(values):
            columns.append(values.to_numpy(float)[:, None])
        else:
            levels, labels = pd.factorize(values)
            columns.append(np.eye(len(labels))[levels])
    design = np.hstack(columns)
    hat = design @ np.linalg.pinv(design, rtol=1e-10)
    bias = hat @ difference
    sd = math.sqrt(math.pi / 2) * hat @ np.abs(difference - bias)
    sd[sd < 1e-6] = 0.1  # a source seen once has no residual
    return bias, np.where(sd < np.abs(bias) / 2, np.abs(bias), sd)


def assess(
    observations: pd.DataFrame,
    reference: xr.DataArray,
    rules: EvidenceRules,
    completeness: xr.DataArray | None = None,
    names: Mapping[int, str] | None = None,
) -> pd.DataFrame:
    """Add `at` (the calendar year), `excluded` (a reason, or ""), `bias`, `sd` and `unbiased`.

    `observations` has the columns `location, year, tfr, source` and those of `rules.covariates`;
    `year` is a decimal date. `reference` (location, year) is annual, and taken as right on
    average. `completeness` (location, year) is the share of births registered. It gives the
    covariate `unregistered`; without it, registration is judged like any other source.
    """
    given = [name for name in ("source", *rules.covariates) if name != "unregistered"]
    limits = {"year": (1700, 2100), "tfr": (0.1, 15)}
    shown = observations.replace({"location": dict(names)}) if names else observations
    check_rows(shown, "observations of total fertility", limits, given)
    rows = observations.reset_index(drop=True)
    rows["at"] = np.round(rows["year"] - 0.01).astype(int)
    level = _look_up(reference, rows)
    share = _look_up(_held(completeness, reference), rows)
    registered = rows["source"] == rules.registration
    rows["unregistered"] = np.where(registered, np.nan_to_num(1 - share), 0.0)
    reasons = {
        "outside the reference series": pd.Series(np.isnan(level)),
        "incomplete registration": registered & (share < rules.least_completeness),
    }
    rows = mark_excluded(rows, reasons)

    used = np.flatnonzero(rows["excluded"] == "")
    bias, sd = np.full((2, len(rows)), np.nan)
    difference, covariates = rows["tfr"].to_numpy() - level, rows[list(rules.covariates)]
    for members in rows.iloc[used].groupby("location").indices.values():
        own = used[members]
        bias[own], sd[own] = bias_and_error(difference[own], covariates.iloc[own])
    complete = (_held(completeness, reference) >= rules.unbiased_completeness).all("year")
    exact = registered & rows["location"].isin(complete["location"][complete].to_numpy())
    exact &= rows["excluded"] == ""
    return rows.assign(
        bias=np.where(exact, 0.0, bias),
        # A source that the reference series copies would otherwise count as free of error.
        sd=np.where(exact, rules.unbiased_sd, np.maximum(sd, rules.unbiased_sd)),
        unbiased=exact,
    )


def stand_ins(
    assessed: pd.DataFrame,
    estimates: xr.DataArray,
    rules: EvidenceRules,
    completeness: xr.DataArray | None = None,
    latest: Mapping[int, int] | None = None,
) -> pd.DataFrame:
    """Rows like those of `assess` for the years that the observations do not reach.

    Those are the years before a country's first observation, after its last, and in long gaps.
    Their `estimates` (location, year) rest on evidence that is not at hand, and stand in for it up
    to `latest`, the year of the last evidence that their makers had. They do so every year where
    registration is complete, and at intervals elsewhere. Each takes the median error of the
    country's nearest observations, or that of the world's surveys and censuses if it has none.

    With `rules.cap_recent_stand_ins`, one after the last observation stands for a newer source,
    which need not share the faults of the old ones. Its error is then at most the world's median
    error as a share of the level.
    """
    used, years = in_use(assessed), estimates["year"].to_numpy()
    inexact = used[~used["unbiased"]]
    typical = inexact["sd"].median() if len(inexact) else rules.unbiased_sd
    capped = rules.cap_recent_stand_ins and len(inexact)
    relative = (inexact["sd"] / inexact["tfr"]).median() if capped else np.inf
    estimates = estimates.transpose("location", "year")
    complete = _held(completeness, estimates).to_numpy() >= rules.unbiased_completeness
    members, dates, errors = (
        used.groupby("location").indices,
        used["at"].to_numpy(),
        used["sd"].to_numpy(),
    )
    rows = []
    for code, values, full in zip(
        estimates["location"].to_numpy().tolist(), estimates.to_numpy(), complete, strict=True
    ):
        own = members.get(code, [])
        last = min(years[~np.isnan(values)].max(initial=0), (latest or {}).get(code, years[-1]))
        bounds = np.r_[-np.inf, np.unique(dates[own]), np.inf]
        gap = (
            bounds[np.searchsorted(bounds, years)]
            - bounds[np.searchsorted(bounds, years, "right") - 1]
        )
        due = (full | ((last - years) % rules.stand_in_every == 0)) & (years <= last)
        for t in np.flatnonzero(due & (gap > 2 * rules.stand_in_every) & ~np.isnan(values)):
            nearest = errors[own][
                np.argsort(np.abs(dates[own] - years[t]), kind="stable")[:_NEAREST]
            ]
            sd = np.median(nearest) if len(own) else typical
            if len(own) and years[t] > dates[own].max():
                sd = min(sd, max(relative * values[t], rules.unbiased_sd))
            rows.append((code, years[t], values[t], rules.unbiased_sd if full.all() else sd))
    types = {"location": int, "at": int, "tfr": float, "sd": float}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    labels = {"source": STAND_IN, "method": STAND_IN, "excluded": "", "unbiased": False}
    return table.assign(year=table["at"] + 0.5, bias=0.0, **labels)


def pool_by_year(assessed: pd.DataFrame, reference: xr.DataArray) -> xr.Dataset:
    """What the model needs of assessed observations, on the (location, year) of `reference`.

    `mean` is their precision-weighted mean after removing the biases, and `precision` is its own;
    both are zero in a year with none. `break` marks a year from which unbiased registration jumps.
    """
    rows = in_use(assessed)
    if len(unknown := rows.loc[np.isnan(_look_up(reference, rows)), ["location", "at"]]):
        code, year = unknown.iloc[0]
        raise InputError(f"Location {code} has an observation in {year}, but no reference value.")
    grid = reference.reset_coords(drop=True).transpose("location", "year")
    where = tuple(
        grid.get_index(dim).get_indexer(pd.Index(rows[column]))
        for dim, column in (("location", "location"), ("year", "at"))
    )
    precision, total, exact = np.zeros((3, *grid.shape))
    np.add.at(precision, where, rows["sd"] ** -2.0)
    np.add.at(total, where, (rows["tfr"] - rows["bias"]) / rows["sd"] ** 2)
    np.add.at(exact, where, rows["unbiased"])
    mean = np.divide(total, precision, out=np.zeros_like(total), where=precision > 0)
    change = np.diff(np.where(exact > 0, mean, np.nan), append=np.nan)
    arrays = {
        "mean": mean,
        "precision": precision,
        "break": (change < _BREAK[0]) | (change > _BREAK[1]),
    }
    return xr.Dataset({name: (grid.dims, values) for name, values in arrays.items()}, grid.coords)


def _held(completeness: xr.DataArray | None, like: xr.DataArray) -> xr.DataArray:
    """Completeness on the grid of `like`: the nearest year's, and NaN for an unknown country."""
    if completeness is None:
        return xr.full_like(like, np.nan, dtype=float)
    by_location = completeness.reindex(location=like["location"])
    return by_location.reindex(year=like["year"], method="nearest")


def _look_up(values: xr.DataArray, rows: pd.DataFrame) -> Floats:
    """The value at each row's location and calendar year; NaN off the grid."""
    keys = pd.MultiIndex.from_frame(rows[["location", "at"]])
    return values.transpose("location", "year").to_series().reindex(keys).to_numpy(float)
