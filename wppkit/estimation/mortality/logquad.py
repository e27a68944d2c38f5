"""The log-quadratic model life table (Wilmoth and others 2012; section I.C.2.c).

    ln m_x = a_x + b_x h + c_x h^2 + v_x k,   h = ln 5q0

Coefficients are a Dataset of `a`, `b`, `c` and `v` by `sex` and abridged `age`.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core import life_tables
from wppkit.core.types import Floats, Ints
from wppkit.errors import InputError
from wppkit.estimation.mortality._roots import nearest_root
from wppkit.estimation.mortality.indicators import ABRIDGED, abridge, checked_probability, indicator

_LOG_Q0_5 = (np.log(1e-4), np.log(0.9))
_K = (-10.0, 10.0)


@dataclass(frozen=True)
class LogQuad:
    """Matched tables: abridged rates `mx` (..., age), and the two parameters behind each."""

    mx: Floats
    ages: Ints
    q0_5: Floats
    k: Floats


def logquad(
    coefficients: xr.Dataset,
    sex: str,
    *,
    q0_5: ArrayLike | None = None,
    q0_1: ArrayLike | None = None,
    q15_45: ArrayLike | None = None,
    q15_35: ArrayLike | None = None,
    e0: ArrayLike | None = None,
    k: ArrayLike = 0.0,
    ax_rule: life_tables.AxRule = "midpoint",
) -> LogQuad:
    """The tables that have one or two given indicators, which may be arrays.

    Give at most one of childhood (`q0_5`, `q0_1`) and one of adulthood (`q15_45`, `q15_35`); `e0`
    can take the place of either. With one indicator alone, the shape parameter stays at `k`.
    """
    named = {"q0_5": q0_5, "q0_1": q0_1, "e0": e0, "q15_45": q15_45, "q15_35": q15_35}
    given = {
        name: np.asarray(value, dtype=float) if name == "e0" else checked_probability(value, name)
        for name, value in named.items()
        if value is not None
    }
    if len(given) not in (1, 2) or set(given) in ({"q0_5", "q0_1"}, {"q15_45", "q15_35"}):
        raise InputError(
            "LogQuad takes one or two indicators, at most one each of childhood and adulthood; "
            f"got {', '.join(given) or 'none'}."
        )
    if sex not in coefficients["sex"]:
        raise InputError(f"There are no LogQuad coefficients for the sex {sex!r}.")
    ages = coefficients["age"].to_numpy()
    a, b, c, v = (np.nan_to_num(coefficients[name].sel(sex=sex).to_numpy()) for name in "abcv")

    def rates(h: Floats, shape: Floats) -> Floats:
        mx = np.exp(a + b * h[..., None] + c * h[..., None] ** 2 + v * shape[..., None])
        # The rate at 1-4 is whatever completes 5q0.
        table = life_tables.columns(mx, sex, ages, ax_rule=ax_rule)
        child = np.maximum(1 - (1 - np.exp(h)) / (1 - table.qx[..., 0]), 1e-12)
        mx[..., 1] = child / (4 - (4 - table.ax[..., 1]) * child)
        return mx

    def gap(name: str, h: Floats, shape: Floats, target: Floats) -> Floats:
        return indicator(name, rates(h, shape), sex, ages, ax_rule) / target - 1

    # The first indicator sets h, and the second, if there is one, sets k.
    level, *second = given

    def shape_at(h: Floats, other: Floats) -> Floats:
        if not second:
            return other
        return nearest_root(lambda x, *rest: gap(second[0], rest[0], x, rest[1]), *_K, h, other)

    def level_gap(h: Floats, target: Floats, other: Floats) -> Floats:
        return gap(level, h, np.zeros_like(h) if level == "q0_1" else shape_at(h, other), target)

    first, other = np.broadcast_arrays(given[level], given[second[0]] if second else np.asarray(k))
    h = np.log(first) if level == "q0_5" else nearest_root(level_gap, *_LOG_Q0_5, first, other)
    h = np.asarray(h)
    shape = np.asarray(shape_at(h, other), dtype=float)
    missed = np.any([~(np.abs(gap(name, h, shape, given[name])) < 1e-5) for name in given], axis=0)
    for place in np.flatnonzero(missed):
        asked = (f"{n} = {np.broadcast_to(x, h.shape).flat[place]:.4g}" for n, x in given.items())
        raise InputError(f"No {sex} LogQuad table has {' and '.join(asked)}.")
    return LogQuad(rates(h, shape), ages, np.exp(h), shape)


def calibrate(mx: xr.DataArray) -> xr.Dataset:
    """Coefficients from a collection of single-age life tables, (sex, table, age).

    a, b and c come from least squares at each age. v is the leading singular vector of the
    residuals at ages 5 to 89, and zero elsewhere, as in the published model.
    """
    ages = ABRIDGED[ABRIDGED <= 110]
    shaped = (ages >= 5) & (ages < 90)
    rows = []
    for sex in mx["sex"].to_numpy().tolist():
        tables = mx.sel(sex=sex).transpose(..., "age").to_numpy()
        if len(tables) < 10:
            raise InputError(f"LogQuad needs ten or more life tables to fit; got {len(tables)}.")
        powers = np.vander(np.log(indicator("q0_5", tables, sex)), 3, increasing=True)
        logs = np.log(abridge(tables, sex, ages))
        quadratic = np.linalg.lstsq(powers, logs)[0]
        leading = np.linalg.svd((logs - powers @ quadratic) * shaped, full_matrices=False)[2][0]
        rows.append([*quadratic, shaped * leading * np.sign(leading.sum())])
    by_name = zip("abcv", np.swapaxes(rows, 0, 1), strict=True)
    return xr.Dataset(
        {name: (("sex", "age"), values) for name, values in by_name},
        {"sex": mx["sex"].to_numpy(), "age": ages},
    )
