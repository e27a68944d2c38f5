"""Judging and replacing death rates at old ages (section I.C.1, step g).

Every function takes and returns single-age rates (sex, year, age) from age 0.
"""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core import old_age as laws
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.estimation.mortality import indicators
from wppkit.estimation.mortality.logquad import logquad

_MEETING_AGE = 110  # where a borrowed pattern's distance from its source has faded to nothing
_BLEND = 5


def diagnose(mx: xr.DataArray, from_age: int = 60, to_age: int = 100) -> pd.Series:
    """The share of five-year age groups that break each of the report's three expectations.

    Rates should rise with age, fall over ten years, and be higher for men. A check that the
    rates cannot support (one sex, under eleven years) is left out.
    """
    groups = mx.sel(age=slice(from_age, to_age - 1)).coarsen(age=5, boundary="trim").mean()  # type: ignore[attr-defined]
    broken = {"falls with age": groups.diff("age") < 0}
    earlier = groups.assign_coords(year=groups["year"] + 10)
    broken["rises over ten years"] = groups > earlier
    if mx.sizes["sex"] == len(SEXES):
        broken["higher for women"] = groups.sel(sex="female") > groups.sel(sex="male")
    return pd.Series({name: float(found.mean()) for name, found in broken.items() if found.size})


def by_law(
    mx: xr.DataArray, law: str, from_age: int, fit_ages: tuple[int, int] | None = None
) -> xr.DataArray:
    """Treatment a: a law fitted to `fit_ages` (by default the twenty below) gives the rest.

    `law` is one of `wppkit.core.old_age.LAWS`, "coherent_kannisto" or "coale_guo".
    """
    first, last = fit_ages or (from_age - 20, from_age - 1)
    ordered = mx.transpose("year", "sex", "age")
    rates, ages = ordered.to_numpy(), ordered["age"].to_numpy()
    if not 0 <= first < last <= ages[-1]:
        raise InputError(f"Ages {first} to {last} cannot be fitted: the rates end at {ages[-1]}.")
    span = slice(first, last + 1)
    if law == "coale_guo":
        curve = _coale_guo(rates, ages)
    elif law == "coherent_kannisto":
        curve = laws.kannisto_line(rates[..., span], ages[span], coherent=True)(ages)
    else:
        curve = np.apply_along_axis(
            lambda row: laws.fit_law(row[span], ages[span], law)(ages), -1, rates
        )
    return ordered.copy(data=np.where(ages >= from_age, curve, rates)).transpose(*mx.dims)


def _coale_guo(rates: Floats, ages: np.ndarray) -> Floats:
    """Each five-year step of ln m from 75-79 is R less than the last, and m(105) = m(75) + 0.66."""
    if ages[-1] < 84:
        raise InputError(f"Coale-Guo starts from ages 75 to 84, but the rates end at {ages[-1]}.")
    at_75, at_80 = (rates[..., age : age + 5].mean(axis=-1, keepdims=True) for age in (75, 80))
    if not np.all((at_75 > 0) & (at_80 > 0)):
        raise InputError("Coale-Guo needs deaths at ages 75-79 and 80-84 in every year.")
    step = np.log(at_80 / at_75)
    slowing = (6 * step - np.log((at_75 + 0.66) / at_75)) / 15
    groups = (ages - 77) / 5
    return at_75 * np.exp(groups * step - slowing * groups * (groups - 1) / 2)


def from_recent(mx: xr.DataArray, from_age: int, reference: xr.DataArray) -> xr.DataArray:
    """Treatment b: the old-age pattern of trusted tables (`reference`), at each year's own level.

    The level is the log ratio to their mean over the ten ages below `from_age`. It fades to zero
    at age 110, since mortality has changed least at the oldest ages.
    """
    if reference.sizes["year"] == 0:
        raise InputError("None of the reference years for old-age mortality has a life table.")
    standard = reference.mean("year")
    below = slice(from_age - 10, from_age - 1)
    ratio = mx.sel(age=below).sum("age") / standard.sel(age=below).sum("age")
    return mx.where(mx["age"] < from_age, standard * ratio ** _fading(mx["age"], from_age - 5))


def from_logquad(
    mx: xr.DataArray, from_age: int, coefficients: xr.Dataset, q60_15: xr.DataArray | None = None
) -> xr.DataArray:
    """Treatments c and d: the LogQuad table that has each year's own 5q0 and 45q15.

    With `q60_15` (sex, year), that table is first scaled to it at ages 60-74, by a factor that
    then fades to 1 at age 110; the result has that 15q60 exactly if `from_age` is 60 or less.
    Otherwise the change is phased in over five ages, to leave no step.
    """
    ordered = mx.transpose("sex", "year", "age")
    ages, tables = ordered["age"], []
    for sex in ordered["sex"].to_numpy().tolist():
        own = {n: indicators.indicator(n, ordered.sel(sex=sex), sex) for n in ("q0_5", "q15_45")}
        matched = logquad(coefficients, sex, q0_5=own["q0_5"], q15_45=own["q15_45"])
        table = indicators.graduate(matched.mx, sex)[:, : len(ages)]
        if q60_15 is not None:
            target = q60_15.sel(sex=sex).reindex(year=ordered["year"])
            for year in target["year"][target.isnull()].to_numpy():
                raise InputError(f"The {sex} 15q60 is missing for {year}.")
            factor = (
                indicators.scale_to_probability(table, sex, 60, 75, target)[:, 60] / table[:, 60]
            )
            table = table * factor[:, None] ** _fading(ages, 74).to_numpy()
        tables.append(table)
    weight = ((ages - from_age + 1) / (_BLEND if q60_15 is None else 1)).clip(0, 1)
    return (ordered ** (1 - weight) * ordered.copy(data=tables) ** weight).transpose(*mx.dims)


def _fading(ages: xr.DataArray, start: int) -> xr.DataArray:
    return ((_MEETING_AGE - ages) / (_MEETING_AGE - start)).clip(0, 1)
