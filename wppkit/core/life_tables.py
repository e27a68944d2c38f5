"""Life tables from death rates, by single age (0, 1, 2, ...) or abridged (0, 1, 5, 10, ...).

The last age is always open. The formulas work on packs of tables, such as those of several
trajectories or countries: see `wppkit.core._simd.packs`.
"""

from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wppkit._internal import moved
from wppkit._internal.compiling import njit
from wppkit.core._simd import elementary, packs
from wppkit.core._simd.packs import Pack, Packs, any_of, filled, formula, inside, where
from wppkit.core.types import Floats, Ints
from wppkit.errors import InputError

__getattr__ = partial(moved.attribute, __name__)

A0Rule = Literal["andreev_kingkade", "coale_demeny", "coale_demeny_q0"]
AxRule = Literal["greville", "greville_bounded", "midpoint"]

FEMALE, MALE, BOTH = 0, 1, 2
_SEX_CODES = {"female": FEMALE, "male": MALE, "both": BOTH}
_MALE_SHARE_OF_BIRTHS = 1.05 / 2.05
OLDEST_MEAN_AGE = 150.0  # bounds the open group's lifetime, which a rate of zero makes infinite
_TINY_RATE = 1e-12


class Columns(NamedTuple):
    """Life-table columns with radix 1, each shaped like the rates that they came from."""

    ax: Floats
    qx: Floats
    lx: Floats
    dx: Floats
    Lx: Floats
    Tx: Floats
    ex: Floats


@njit(forceinline=True, error_model="numpy", cache=True)
def andreev_kingkade(m0: Pack, sex: int) -> Pack:
    """a0, the mean age at death of infants, by Andreev and Kingkade (2015).

    `sex` is FEMALE, MALE or BOTH; the last weights the two rules by the sex ratio at birth.
    """
    female = where(m0 < 0.01724, 0.14903 - 2.05527 * m0, 0.04667 + 3.88089 * m0)
    female = where(m0 < 0.06891, female, 0.31411)
    male = where(m0 < 0.0230, 0.14929 - 1.99545 * m0, 0.02832 + 3.26021 * m0)
    male = where(m0 < 0.08307, male, 0.29915)
    if sex == BOTH:
        return female + _MALE_SHARE_OF_BIRTHS * (male - female)
    return female if sex == FEMALE else male


@formula
def separations(mx: Packs, ages: Ints, sex: int, ax: Packs) -> None:
    """Write into `ax` the years lived in each closed interval by those who die in it.

    Andreev-Kingkade at age 0 and one half at other single ages. An abridged table takes
    Coale-Demeny at 1-4, the midpoint at 5-14 and Greville's formula above.
    """
    last, m0 = len(ages) - 1, mx[0]
    ax[0] = andreev_kingkade(m0, sex)
    if ages[last] == last:
        for x in range(1, last):
            ax[x] = 0.5
        return
    for x in range(1, last):
        if x == 1:
            female = where(m0 < 0.107, 1.522 - 1.518 * m0, 1.361)
            male = where(m0 < 0.107, 1.651 - 2.816 * m0, 1.352)
            ax[x] = female if sex == FEMALE else male if sex == MALE else 0.5 * (female + male)
        elif ages[x] < 15:
            ax[x] = 2.5
        else:
            centre = min(x, last - 2)  # the open rate is no guide to the slope
            rise = max(mx[centre + 1], _TINY_RATE) / max(mx[centre - 1], _TINY_RATE)
            greville = 2.5 - 25 / 12 * (mx[x] - 0.1 * elementary.log(rise))
            ax[x] = min(max(greville, 0.97 if ages[x] >= 45 else 0.0), 5.0)


@formula
def intervals(mx: Packs, ages: Ints, ax: Packs, qx: Packs, years: Packs) -> None:
    """Write each interval's probability of dying, and its person-years per entrant (Lx / lx).

    Where q = n m / (1 + (n - a) m) would reach 1 the hazard is taken as constant instead, and `ax`
    is corrected to match, so that deaths over person-years still equal the rate.
    """
    last = len(ages) - 1
    single = ages[last] == last
    for x in range(last):
        n, m = filled(1.0) if single else filled(ages[x + 1] - ages[x]), mx[x]
        lived = n / (1.0 + (n - ax[x]) * m)
        q = lived * m
        overflows = q >= 1.0
        if any_of(overflows):
            q = where(overflows, 1.0 - elementary.exp(-n * m), q)
            lived = where(overflows, q / m, lived)
            ax[x] = where(overflows, n + 1.0 / m - n / q, ax[x])
        qx[x], years[x] = q, lived
    qx[last] = 1.0
    years[last] = ax[last] = 1.0 / max(mx[last], 1.0 / max(OLDEST_MEAN_AGE - ages[last], 5.0))


@njit(cache=True, nogil=True)
def _each_separations(mx: Floats, ages: Ints, sex: int, ax: Floats) -> None:
    for pack in range(len(mx)):
        separations(inside(mx)[pack], ages, sex, inside(ax)[pack])


@njit(cache=True, nogil=True)
def _each_intervals(mx: Floats, ages: Ints, ax: Floats, qx: Floats, years: Floats) -> None:
    for p in range(len(mx)):
        intervals(inside(mx)[p], ages, inside(ax)[p], inside(qx)[p], inside(years)[p])


@njit(cache=True, nogil=True)
def _each_expectancies(qx: Floats, years: Floats, ex: Floats) -> None:
    """Write life expectancy at each age. Working downward, it never divides by a vanishing lx."""
    for pack in range(len(qx)):
        later = filled(0.0)
        for x in range(qx.shape[1] - 1, -1, -1):
            later = inside(years)[pack, x] + (1.0 - inside(qx)[pack, x]) * later
            inside(ex)[pack, x] = later


def _coale_demeny_a0(m0: Floats, sex: int, in_terms_of_q0: bool) -> Floats:
    if sex == BOTH:
        return sum(_coale_demeny_a0(m0, one, in_terms_of_q0) for one in (FEMALE, MALE)) / 2  # type: ignore[return-value]
    high = (0.35, 0.33)[sex]
    if not in_terms_of_q0:
        level, slope = ((0.053, 2.8), (0.045, 2.684))[sex]
        return np.where(m0 < 0.107, level + slope * m0, high)
    level, slope = ((0.05, 3.0), (0.0425, 2.875))[sex]
    b = 1 + (1 - level) * m0
    q0 = 2 * m0 / (b + np.sqrt(np.maximum(b * b - 4 * slope * m0 * m0, 0)))
    return np.where(q0 > 0.1, high, level + slope * q0)


def _use_estimation_separations(mx: Floats, ax: Floats, sex: int, greville: bool) -> None:
    """Replace abridged `ax` from age 1 by the rules that the UN's estimation software uses."""
    q0 = mx[0] / (1 + (1 - ax[0]) * mx[0])
    female = np.where(q0 > 0.1, 1.361, 1.524 - 1.627 * q0)
    male = np.where(q0 > 0.1, 1.352, 1.653 - 3.013 * q0)
    ax[1] = (female, male, (female + male) / 2)[sex]
    ax[2:] = 2.5
    if greville:
        m = np.maximum(mx, _TINY_RATE)
        span = np.full((len(m) - 3, 1, 1), 10.0)
        span[0] = 9.5
        a = 2.5 - 25 / 12 * (m[2:-1] - np.log(m[3:] / m[1:-2]) / span)
        floored = np.maximum(m[2:-1], 1e-6)
        constant_hazard = 5 + 1 / floored + 5 / np.expm1(-5 * floored)
        implausible = (a < 2) | (a > 3)
        implausible[0] = (a[0] < 0) | (a[0] > 5)
        ax[2:-1] = np.where(implausible, constant_hazard, a)


def _checked(mx: ArrayLike, sex: str, ages: ArrayLike | None) -> tuple[Floats, Ints]:
    rates = np.asarray(mx, dtype=float)
    if sex not in _SEX_CODES:
        raise InputError(f"sex must be 'female', 'male' or 'both', not {sex!r}.")
    if rates.ndim == 0 or rates.shape[-1] < 2:
        raise InputError("A life table needs death rates for age 0 and at least one later age.")
    count = rates.shape[-1]
    bounds = np.arange(count) if ages is None else np.array(ages, dtype=np.int64)
    abridged = np.array([0, 1, *range(5, 5 * count, 5)][:count])
    if not (np.array_equal(bounds, np.arange(count)) or np.array_equal(bounds, abridged)):
        raise InputError(
            f"The {count} death rates need ages 0, 1, 2, ... or 0, 1, 5, 10, ...; got "
            f"{len(bounds)} ages starting {', '.join(map(str, bounds[:4]))}."
        )
    if rates.size and not (rates.min() >= 0 and np.isfinite(rates.max())):
        where = np.argwhere(~np.isfinite(rates) | (rates < 0))[0]
        raise InputError(
            f"The death rate at age {bounds[where[-1]]} is {rates[tuple(where)]}; "
            "rates must be finite and not negative."
        )
    return rates, bounds


def _packed_columns(
    rates: Floats, ages: Ints, sex: str, a0_rule: A0Rule, ax_rule: AxRule
) -> tuple[Floats, Floats, Floats, Floats]:
    """ax, qx, Lx / lx and ex, packed as (pack, age, lane), of rates shaped (..., age)."""
    code = _SEX_CODES[sex]
    mx = packs.packed(rates.reshape(-1, len(ages)).T)
    ax, qx, years, ex = packs.empty((4, *mx.shape))
    _each_separations(mx, ages, code, ax)
    if ax_rule not in ("greville", "greville_bounded", "midpoint"):
        raise InputError(
            f"ax_rule must be greville, greville_bounded or midpoint, not {ax_rule!r}."
        )
    if ax_rule != "greville" and ages[-1] >= len(ages) > 3:
        bounded = ax_rule == "greville_bounded"
        _use_estimation_separations(mx.swapaxes(0, 1), ax.swapaxes(0, 1), code, bounded)
    if a0_rule in ("coale_demeny", "coale_demeny_q0"):
        ax[:, 0] = _coale_demeny_a0(mx[:, 0], code, a0_rule == "coale_demeny_q0")
    elif a0_rule != "andreev_kingkade":
        raise InputError(
            f"a0_rule must be andreev_kingkade, coale_demeny or coale_demeny_q0, not {a0_rule!r}."
        )
    assumed = ax[:, :-1].copy() if ax_rule == "midpoint" else None
    _each_intervals(mx, ages, ax, qx, years)
    if assumed is not None:  # this rule holds on to the midpoint even where q would pass 1
        ax[:, :-1] = assumed
        years[:, :-1] = np.diff(ages)[:, None] * (1 - qx[:, :-1]) + assumed * qx[:, :-1]
    _each_expectancies(qx, years, ex)
    return ax, qx, years, ex


def columns(
    mx: ArrayLike,
    sex: str,
    ages: ArrayLike | None = None,
    *,
    a0_rule: A0Rule = "andreev_kingkade",
    ax_rule: AxRule = "greville",
) -> Columns:
    """Life tables with radix 1 for rates shaped (..., age); `wppkit.life_table` has the rules."""
    rates, bounds = _checked(mx, sex, ages)
    ax, qx, years, ex = (
        column.swapaxes(1, 2).reshape(-1)[: rates.size].reshape(rates.shape)
        for column in _packed_columns(rates, bounds, sex, a0_rule, ax_rule)
    )
    lx = np.ones_like(qx)
    lx[..., 1:] = np.cumprod(1 - qx[..., :-1], axis=-1)
    return Columns(ax, qx, lx, lx * qx, lx * years, lx * ex, ex)


def life_expectancy(mx: ArrayLike, sex: str, ages: ArrayLike | None = None) -> Floats:
    """Life expectancy at birth, in years, of rates shaped (..., age)."""
    rates, bounds = _checked(mx, sex, ages)
    ex = _packed_columns(rates, bounds, sex, "andreev_kingkade", "greville")[3]
    return ex[:, 0].flatten()[: rates.size // len(bounds)].reshape(rates.shape[:-1])


def survival_ratios(Lx: ArrayLike, width: int = 1) -> Floats:
    """Survival ratios by age at the END of a step, from Lx (..., age) of radix 1 in equal groups.

    The first is the survival of births, and the last that of the two oldest groups together.
    """
    lived = np.asarray(Lx, dtype=float)
    before = np.concatenate([np.full_like(lived[..., :1], width), lived[..., :-1]], axis=-1)
    before[..., -1] += lived[..., -1]
    return np.divide(lived, before, out=np.zeros_like(lived), where=before > 0)


def match_life_expectancy(
    mx: ArrayLike, target: ArrayLike, sex: str, ages: ArrayLike | None = None
) -> Floats:
    """Scale each schedule (..., age) by the one factor that gives it life expectancy `target`."""
    rates, bounds = _checked(mx, sex, ages)
    wanted = np.broadcast_to(np.asarray(target, dtype=float), rates.shape[:-1]).ravel()
    flat = rates.reshape(-1, len(bounds))
    shift = np.zeros(len(flat))
    gap = life_expectancy(flat, sex, bounds) - wanted
    slope = np.full(len(flat), -15.0)  # years per unit of log factor; the secant method refines it
    for _ in range(60):
        (open_,) = np.nonzero(~(np.abs(gap) < 1e-7))
        if not len(open_):
            return rates * np.exp(shift).reshape(*rates.shape[:-1], 1)
        move = np.clip(np.nan_to_num(-gap[open_] / slope[open_], nan=0.1), -1, 1)
        shift[open_] += move
        scaled = flat[open_] * np.exp(shift[open_, None])
        new_gap = life_expectancy(scaled, sex, bounds) - wanted[open_]
        slope[open_] = np.fmin((new_gap - gap[open_]) / move, -0.5)
        gap[open_] = new_gap
    raise InputError(f"No multiple of these death rates gives life expectancy {wanted[open_[0]]}.")


def abridge(mx: Floats, sex: str, ages: Ints, groups: Ints) -> Floats:
    """Return deaths over person-years (..., group) for groups starting at some of the ages."""
    table, starts = columns(mx, sex, ages), np.searchsorted(ages, groups)
    return np.add.reduceat(table.dx, starts, -1) / np.add.reduceat(table.Lx, starts, -1)
