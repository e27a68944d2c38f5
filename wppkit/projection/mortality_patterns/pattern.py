"""Prepare a country's mortality pattern, once, from its past death rates and its method."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from wppkit.core.lee_carter import lee_carter
from wppkit.core.life_tables import columns
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.errors import InputError
from wppkit.projection.mortality_patterns.base_pattern import base_pattern
from wppkit.projection.mortality_patterns.decline import CONSTRAINTS, OPEN_AGE, Decline
from wppkit.projection.mortality_patterns.lee_carter import (
    positive_response,
    ultimate_response,
)
from wppkit.projection.mortality_patterns.method import MortalityMethod
from wppkit.projection.mortality_patterns.setback import Setback, prepare_setback

#: Of the spline through the pre-epidemic base pattern, on abridged ages to 100.
_PRE_EPIDEMIC_FREEDOM = 11


@dataclass(frozen=True)
class Tables:
    """What the methods borrow from other populations."""

    #: `mx` (family, sex, level, age) and `e0` (family, sex, level), on the ages of the projection.
    life_tables: xr.Dataset
    #: rho (sex, e0, age), by the middles of equal classes of e0 and abridged ages to 100+.
    decline: xr.DataArray
    #: (age, coefficient), for the sex constraint `regression`.
    male_floor: xr.DataArray | None = None
    #: Lee-Carter's b (family, age) within each family of abridged model life tables.
    response: xr.DataArray | None = None


@dataclass(frozen=True)
class MortalityPattern:
    """All that is needed to turn one country's life expectancies into death rates."""

    method: MortalityMethod
    ages: Ints
    years: Ints  #: the projected years, or first years of periods
    base_years: Ints  #: the years averaged for the base pattern
    ax: Floats  #: (sex, age) log rates; they end at 100+ for the pattern of decline
    final_ax: Floats | None = None  #: what Lee-Carter's a becomes by the last year
    bx: Floats | None = None
    ultimate_bx: Floats | None = None
    decline: Decline | None = None
    model_e0: Floats | None = None  #: (sex, level)
    model_mx: Floats | None = None  #: (sex, age, level)
    given_mx: Floats | None = None  #: (year, sex, age)
    #: The pattern of a crisis, whose share of the rates falls evenly to nothing in `crisis_steps`.
    crisis: "MortalityPattern | None" = None
    crisis_steps: int = 0
    setback: Setback | None = None  #: how life expectancies under the base pattern's are reached

    @property
    def step(self) -> int:
        """The years in one step: 1 on single ages, 5 on abridged ones."""
        return int(self.ages[3] - self.ages[2])

    def progress(self, index: int) -> float:
        """Return 0 in the first projected year, rising evenly to 1 in the last and after it."""
        return min(index / max(len(self.years) - 1, 1), 1.0)

    def decline_weight(self, index: int) -> float:
        """Return the share of the pattern of decline in its blend with the model life table."""
        first, last = self.method.weights
        return first + (last - first) * self.progress(index)


def given_mortality(future: xr.DataArray, method: MortalityMethod, years: Ints) -> MortalityPattern:
    """Take the age pattern of each of `years` from the `future` death rates (year, sex, age)."""
    rates = future.reindex(year=years, sex=list(SEXES)).transpose("year", "sex", "age")
    mx, ages = rates.to_numpy().astype(float), np.array(rates["age"], dtype=np.int64)
    if not (complete := np.isfinite(mx).all(axis=(1, 2))).all():
        raise InputError(f"No death rates are given for {years[~complete][0]}.")
    return MortalityPattern(method, ages, years, years[:0], np.zeros((2, 0)), given_mx=mx)


def prepare_mortality(
    history: xr.DataArray, method: MortalityMethod, tables: Tables, years: Ints
) -> MortalityPattern:
    """Prepare the projection of death rates over `years` from past ones (year, sex, age).

    Ages are single or abridged (0, 1, 5, ...), and the last is open: 130+, or as low as 100+ for
    the pattern of decline. Results are on the ages of the model life tables.
    """
    ages = np.array(tables.life_tables["age"], dtype=np.int64)
    past, log_mx = _log_rates(history, ages, method)
    end = len(past) - min(method.skip, max(len(past) - 1, 0))
    window = slice(0 if method.average is None else max(end - method.average, 0), end)
    given = (method, ages, np.asarray(years), past[window])

    if method.name == "model_table":
        levels, model = _family(tables, method.family)
        return MortalityPattern(*given, np.zeros((2, 0)), model_e0=levels, model_mx=model)

    recent = log_mx[:, window]
    if method.name == "decline":
        recent = _open_at_100(recent, ages[: recent.shape[-1]])
    ax, latest = (
        base_pattern(rates, smooth=method.smooth, degrees_of_freedom=method.degrees_of_freedom)
        for rates in (recent, log_mx[:, -1:])
    )
    setback = prepare_setback(ax, latest, ages) if method.setback == "observed" else None
    if method.name == "decline":
        levels, model = _family(tables, method.family)
        decline = _decline(tables, method, ages[ages <= OPEN_AGE])
        return MortalityPattern(
            *given, ax, decline=decline, model_e0=levels, model_mx=model, setback=setback
        )

    bx = _response(log_mx, ax, method, tables)
    return MortalityPattern(
        *given,
        ax,
        final_ax=_pre_epidemic(log_mx, past, ages, method.return_to_before),
        bx=bx,
        setback=setback,
        ultimate_bx=ultimate_response(bx, ages) if method.rotate else bx,
    )


def _log_rates(history: xr.DataArray, ages: Ints, method: MortalityMethod) -> tuple[Ints, Floats]:
    """Return the years with whole tables, and their log rates (sex, year, age).

    A rate of zero, as small populations have, is interpolated between its neighbours in age.
    """
    own = history["age"].to_numpy()
    least = ages[-1] if method.name == "lee_carter" else OPEN_AGE
    if own[-1] < least or not np.array_equal(own, ages[: len(own)]):
        raise InputError(
            f"Past death rates must be on the ages {ages[0]}, {ages[1]}, {ages[2]}, ... of the "
            f"model life tables, up to at least {least}; they are on {own[0]} ... {own[-1]}."
        )
    if tuple(history["sex"].to_numpy()) != SEXES:
        history = history.sel(sex=list(SEXES))
    mx = history.transpose("sex", "year", "age").to_numpy().astype(float)
    whole = np.isfinite(mx).all(axis=(0, 2)) & (mx > 0).any(axis=2).all(axis=0)
    if not whole.any() and method.name != "model_table":
        raise InputError(
            f"No past year has death rates at every age for both sexes, which {method} starts "
            "from. Supply one, or choose the method `model_table`."
        )
    mx = mx[:, whole]
    log_mx = np.log(np.where(mx > 0, mx, 1.0))
    for sex, year in np.argwhere((mx <= 0).any(axis=2)):
        known = mx[sex, year] > 0
        log_mx[sex, year] = np.interp(own, own[known], log_mx[sex, year, known])
    return history["year"].to_numpy()[whole], log_mx


def _open_at_100(log_mx: Floats, ages: Ints) -> Floats:
    """Merge the ages from 100 on into one open group, whose rate is 1 / e(100)."""
    if ages[-1] == OPEN_AGE:
        return log_mx
    last = int(np.searchsorted(ages, OPEN_AGE))
    merged = log_mx[..., : last + 1].copy()
    for index, sex in enumerate(SEXES):
        remaining = columns(np.exp(log_mx[index]), sex, ages).ex
        merged[index, :, last] = -np.log(remaining[:, last])
    return merged


def _family(tables: Tables, family: str) -> tuple[Floats, Floats]:
    """Return a family's life expectancies (sex, level) and death rates (sex, age, level)."""
    known = list(tables.life_tables["family"].to_numpy())
    if family not in known:
        raise InputError(f"No family of model life tables {family!r}; use {', '.join(known)}.")
    e0 = tables.life_tables["e0"].variable.transpose("family", "sex", "level").to_numpy()
    mx = tables.life_tables["mx"].variable.transpose("family", "sex", "age", "level").to_numpy()
    index = known.index(family)
    return np.require(e0[index], float, ("C", "W")), np.require(mx[index], float, ("C", "W"))


def _decline(tables: Tables, method: MortalityMethod, ages: Ints) -> Decline:
    classes, groups = tables.decline["e0"].to_numpy(), tables.decline["age"].to_numpy()
    regression = np.zeros((0, 5))
    if method.sex_constraint == "regression":
        if tables.male_floor is None or ages[2] != 5:
            raise InputError(
                "The sex constraint `regression` needs abridged ages and the UN's coefficients; "
                "use `crossing` or `female`."
            )
        regression = np.require(tables.male_floor, float, ("C", "W"))
    return Decline(
        rho=np.require(
            tables.decline.variable.transpose("sex", "age", "e0").data, float, ("C", "W")
        ),
        classes=np.array(classes, dtype=float),
        position=np.interp(ages, groups, np.arange(len(groups))),
        interpolate=method.interpolate_decline,
        share=method.share_decline,
        constraint=CONSTRAINTS.index(method.sex_constraint),
        regression=regression,
    )


def _response(log_mx: Floats, ax: Floats, method: MortalityMethod, tables: Tables) -> Floats:
    """Return Lee-Carter's b, common to the sexes."""
    if method.response_family is not None:
        if tables.response is None or method.response_family not in tables.response["family"]:
            raise InputError(
                f"No Lee-Carter b is tabulated for {method.response_family!r} on these ages; "
                "leave `response_family` out to estimate it from the country's own rates."
            )
        return positive_response(tables.response.sel(family=method.response_family).to_numpy())
    if log_mx.shape[1] < 2 or np.ptp(log_mx.sum(axis=-1), axis=-1).min() == 0:
        raise InputError(
            "Lee-Carter needs past death rates for at least two years, and a change between "
            "them. Choose the method `decline`."
        )
    common: Floats = positive_response(lee_carter(log_mx, ax)[1]).mean(axis=0)
    return common


def _pre_epidemic(log_mx: Floats, past: Ints, ages: Ints, before: int | None) -> Floats | None:
    """Return the mean log rates of the years before an epidemic, smoothed under age 100."""
    if before is None:
        return None
    if not (past < before).any():
        raise InputError(f"The base pattern cannot return to before {before}: no rates are so old.")
    early, young = log_mx[:, past < before], ages < OPEN_AGE
    ax = base_pattern(early)
    ax[:, young] = base_pattern(
        early[..., young], smooth=True, degrees_of_freedom=_PRE_EPIDEMIC_FREEDOM
    )
    return ax
