"""The empirical route: from registered deaths to annual life tables (section I.C.1, a to j)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.old_age import extend_by_law, fit_law, kannisto
from wppkit.core.types import LAST_AGE, Floats
from wppkit.errors import InputError
from wppkit.estimation.mortality import indicators, old_age, smoothing
from wppkit.estimation.mortality.crises import add_to_estimates
from wppkit.estimation.mortality.lee_carter import limited_lee_carter
from wppkit.estimation.mortality.register import TOP_AGE, closed_groups, positive_rates
from wppkit.estimation.mortality.settings import EmpiricalRoute, OldAge
from wppkit.estimation.mortality.topals import smooth_standard, topals

_T = TypeVar("_T")
FADING = 40
"""The years over which a register's departure from the model falls by the factor e."""


@dataclass(frozen=True)
class Evidence:
    """What is known of one country. Only the settings that use an item need it."""

    register: xr.Dataset
    """`deaths` and `exposure` by sex, year and age; see `register.closed_groups`."""
    under_five: xr.Dataset | None = None
    """`q0_5`, and optionally `q0_1`, by sex and year."""
    completeness: xr.DataArray | None = None
    """The registered share of adult deaths, by year and optionally sex; gaps are interpolated."""
    q60_15: xr.DataArray | None = None
    logquad: xr.Dataset | None = None
    crises: xr.DataArray | None = None
    """Excess death rates (sex, year, age) to 130+."""


@dataclass(frozen=True)
class Estimate:
    """The life tables, and what each step did on the way to them."""

    mx: xr.DataArray
    """Death rates (sex, year, age) to 130+."""
    registered_years: list[int]
    """The years taken from the register; the others come from Lee-Carter."""
    steps: dict[str, xr.DataArray]
    """The rates after each step that was taken, starting with "registered"."""

    def life_expectancy(self) -> xr.DataArray:
        """e0 (step, sex, year), with tables that stop short closed by a Kannisto curve."""

        def closed(rates: Floats, sex: str, ages: np.ndarray) -> Floats:
            if ages[-1] < LAST_AGE:
                padded = np.concatenate([rates, rates[..., -1:]], axis=-1)
                bounds = np.append(ages, 2 * ages[-1] - ages[-2])
                rates, ages = kannisto(padded, bounds, bounds[-1] - 20)
            return indicators.indicator("e0", rates, sex, ages)

        series = [
            mx.isel(age=0, drop=True).copy(data=_by_sex(mx, closed, mx["age"].to_numpy()))
            for mx in self.steps.values()
        ]
        return xr.concat(series, "step", join="outer").assign_coords(step=list(self.steps))


def estimate(
    evidence: Evidence, settings: EmpiricalRoute | None = None, years: ArrayLike | None = None
) -> Estimate:
    """Run steps a to j for `years` (by default, the register's first to its last).

    Unless the register is taken as complete and left unsmoothed, its crisis years are set aside,
    filled like gaps, and given their crisis deaths in step j. No crisis is thus counted twice.
    """
    settings = settings or EmpiricalRoute()
    counts = closed_groups(evidence.register)
    observed = counts["year"].to_numpy()
    wanted = np.arange(observed[0], observed[-1] + 1) if years is None else np.unique(years)
    calm = _calm_years(counts, evidence.crises, settings.crisis_rate)
    untouched = settings.input_window == 1 and settings.smoothing == "none"
    if settings.adjust_completeness or not untouched:
        counts = counts.sel(year=calm)
    registered = counts["year"].to_numpy()

    mx = positive_rates(counts)
    steps = {"registered": mx}
    if settings.match_under_five:
        mx = steps["a: under five"] = _match_under_five(mx, evidence)
    if settings.adjust_completeness:
        shares = _needed(evidence.completeness, "Step b", "the completeness of registration")
        mx = steps["b: completeness"] = adjust_for_completeness(mx, shares)
    if settings.input_window > 1:
        mx = steps["c: moving average"] = smoothing.moving_average(mx, settings.input_window)
    mx = steps["d: single ages"] = _single_ages(mx)
    if len(absent := np.setdiff1d(wanted, registered)):
        filled = limited_lee_carter(mx.sel(year=calm), absent, through="all")
        mx = steps["e, f: Lee-Carter"] = xr.concat([mx, filled], "year").sortby("year")
    for treatment in settings.old_age:
        mx = steps["g: old age"] = _treat_old_age(mx, treatment, evidence)
    if settings.smoothing != "none":
        mx = steps["h: smoothing"] = _smooth(mx, _exposure(counts, mx), settings)
    mx = mx.sel(year=wanted)
    if settings.match_under_five:  # again, for the years that were filled or smoothed
        mx = _match_under_five(mx, evidence)
    mx = steps["i: to 130+"] = extend(mx, settings.extension_law)
    if evidence.crises is not None:
        excess = evidence.crises.where(~evidence.crises["year"].isin(registered), 0.0)
        mx = steps["j: crises"] = add_to_estimates(mx, excess)
    return Estimate(mx, registered.tolist(), steps)


def join_routes(mx: xr.DataArray, model: xr.DataArray) -> xr.DataArray:
    """Rates (sex, year, age) in all of the `model`'s years: `mx` where it reaches.

    Beyond, they are the model's times its error in the nearest years of `mx`, which fades.
    """
    ratios, years = xr.apply_ufunc(np.log, mx / model), mx["year"]
    early, late = (ratios.isel(year=ends).mean("year") for ends in (slice(3), slice(-3, None)))
    before, after = years.min() - model["year"], model["year"] - years.max()
    error = xr.where(before > 0, early * np.exp(-before / FADING), late * np.exp(-after / FADING))
    joined = mx.reindex(year=model["year"]).fillna(model * np.exp(error))
    return joined.transpose(*mx.dims).rename("mx")


def adjust_for_completeness(mx: xr.DataArray, completeness: xr.DataArray) -> xr.DataArray:
    """Step b: divide the rates from age 5 by the registered share of deaths.

    The share is interpolated between the years for which it is given, and held beyond them.
    """
    known = completeness.dropna("year").sortby("year")
    if known.sizes["year"] == 0 or not ((known > 0) & (known <= 1.5)).all():
        raise InputError(
            "Completeness needs a share above 0 (not a percentage) for a year or more."
        )
    shares = xr.apply_ufunc(
        np.interp, mx["year"], known["year"].rename(year="known"), known.rename(year="known"),
        input_core_dims=[["year"], ["known"], ["known"]],
        output_core_dims=[["year"]],
        vectorize=True,
    )  # fmt: skip
    return mx.where(mx["age"] < 5, mx / shares)


def extend(mx: xr.DataArray, law: str = "kannisto") -> xr.DataArray:
    """Step i: rates (sex, year, age) at ages 0 to 99, carried to 130+ by a law fitted from 80."""
    ages = np.arange(LAST_AGE + 1)

    def extended(rates: Floats) -> Floats:
        curve = fit_law(rates[80:TOP_AGE], ages[80:TOP_AGE], law)(ages[TOP_AGE:])
        return np.concatenate([rates[:TOP_AGE], curve])

    return _with_ages(mx, np.apply_along_axis(extended, -1, mx.transpose("sex", "year", "age")))


def _calm_years(counts: xr.Dataset, crises: xr.DataArray | None, limit: float) -> np.ndarray:
    """The register's years without a large crisis; all of them if that leaves no trend."""
    years = counts["year"].to_numpy()
    if crises is None:
        return years
    exposure = counts["exposure"]
    middle = crises.reindex(year=years, fill_value=0.0).sel(
        age=counts["age"] + counts["width"] // 2
    )
    deaths = (exposure * middle.assign_coords(age=counts["age"])).sum(["sex", "age"])
    calm = years[(abs(deaths) < limit * exposure.sum(["sex", "age"])).to_numpy()]
    return calm if len(calm) > 1 else years


def _match_under_five(mx: xr.DataArray, evidence: Evidence) -> xr.DataArray:
    targets = _needed(evidence.under_five, "Step a", "under-five mortality").reindex(
        year=mx["year"]
    )
    for year in targets["year"][targets["q0_5"].isnull().any("sex")].to_numpy():
        raise InputError(f"Step a lacks under-five mortality for {year}.")

    def matched(rates: Floats, sex: str) -> Floats:
        own = targets.sel(sex=sex)
        return indicators.match_under_five(rates, sex, own["q0_5"], own.get("q0_1"), mx["age"])

    return mx.copy(data=_by_sex(mx, matched))


def _single_ages(mx: xr.DataArray) -> xr.DataArray:
    """Step d, which also carries a short table to age 99."""
    count = mx.sizes["age"]

    def single(rates: Floats, sex: str) -> Floats:
        # The open group's rate is replaced by a law, so any value can hold its place.
        padded = np.concatenate([rates, rates[..., -1:]], axis=-1)
        if mx["age"][2] == 5:
            return indicators.graduate(padded, sex)
        if count == TOP_AGE:
            return rates
        if count >= 90:  # a curve fitted from 60 would lie too low at the oldest ages
            return kannisto(padded, np.arange(count + 1), fit_from=80)[0]
        return np.array([extend_by_law(row, np.arange(count + 1))[0] for row in padded])

    return _with_ages(mx, _by_sex(mx, single)[..., :TOP_AGE])


def _treat_old_age(mx: xr.DataArray, treatment: OldAge, evidence: Evidence) -> xr.DataArray:
    part = mx.sel(year=slice(*treatment.years)) if treatment.years else mx
    if part.sizes["year"] == 0:
        raise InputError(f"The old-age treatment's years, {treatment.years}, have no life table.")
    if treatment.method == "law":
        treated = old_age.by_law(part, treatment.law, treatment.from_age, treatment.fit_ages)
    elif treatment.method == "recent":
        trusted = mx.sel(year=slice(*_needed(treatment.reference_years, "Step g", "its years")))
        treated = old_age.from_recent(part, treatment.from_age, trusted)
    else:
        coefficients = _needed(evidence.logquad, "Step g", "the LogQuad coefficients")
        level = (
            _needed(evidence.q60_15, "Step g", "15q60") if treatment.method == "q60_15" else None
        )
        treated = old_age.from_logquad(part, treatment.from_age, coefficients, level)
    return treated.combine_first(mx).transpose(*mx.dims)


def _exposure(counts: xr.Dataset, mx: xr.DataArray) -> xr.DataArray:
    """Person-years on the grid of `mx`, to weigh the smoothing.

    A year takes those of the nearest registered year; above the register's ages they die away.
    """
    each = (counts["exposure"] / counts["width"]).drop_vars("width")
    each = each.reindex(year=mx["year"], method="nearest").reindex(age=mx["age"], method="ffill")
    beyond = mx.where(mx["age"] >= counts["width"].sum(), 0.0)
    return each * np.exp(-beyond.cumsum("age"))


def _smooth(mx: xr.DataArray, exposure: xr.DataArray, settings: EmpiricalRoute) -> xr.DataArray:
    if settings.smoothing == "moving_average":
        return smoothing.moving_average(mx, settings.output_window)

    def smooth(rates: Floats, sex: str) -> Floats:
        lived = exposure.sel(sex=sex)
        died = lived * rates
        if settings.smoothing == "age_period":
            return smoothing.age_period(died, lived).to_numpy()
        if settings.smoothing == "age_period_cohort":
            return smoothing.age_period_cohort(died, lived).to_numpy()
        standard = smooth_standard(died.sum("year"), lived.sum("year"))
        tables = zip(died.to_numpy(), lived.to_numpy(), strict=True)
        return np.array([topals(*table, standard).mx for table in tables])

    return mx.copy(data=_by_sex(mx, smooth))


def _by_sex(mx: xr.DataArray, function: Callable[..., Floats], *args: object) -> Floats:
    sexes = mx["sex"].to_numpy().tolist()
    return np.array([function(mx.sel(sex=sex).to_numpy(), sex, *args) for sex in sexes])


def _with_ages(like: xr.DataArray, rates: Floats) -> xr.DataArray:
    coords = {
        "sex": like["sex"].values,
        "year": like["year"].values,
        "age": np.arange(rates.shape[-1]),
    }
    return xr.DataArray(rates, coords, tuple(coords), name="mx")


def _needed(item: _T | None, step: str, what: str) -> _T:
    if item is None:
        raise InputError(f"{step} of the empirical route needs {what}, which the evidence lacks.")
    return item
