"""Lee-Carter for a few unevenly spaced life tables (section I.C.1, steps e and f)."""

from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.lee_carter import lee_carter
from wppkit.core.life_tables import columns
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.mortality._roots import nearest_root


def fit(mx: xr.DataArray, svd: bool = False) -> xr.Dataset:
    """The a (sex, age), b (sex, age) and k (sex, year) of ln m = a + b k, with b summing to 1.

    `mx` is (sex, year, age); its years may be decimal dates. k is the sum over ages of ln m - a
    (Li, Lee and Tuljapurkar 2004), or with `svd` the first singular vector.
    """
    mx = mx.transpose("sex", "year", "age").sortby("year")
    years = mx["year"].to_numpy()
    if len(set(years.tolist())) < max(len(years), 2):
        raise InputError(
            "A trend in mortality needs life tables at two or more different dates; these are for "
            f"{', '.join(f'{year:g}' for year in years)}."
        )
    rates = mx.to_numpy()
    for place in np.argwhere(~(np.isfinite(rates) & (rates > 0))):
        cell = mx[tuple(place)]
        raise InputError(
            f"Lee-Carter takes logarithms, but the {cell['sex'].item()} rate at age "
            f"{cell['age'].item()} in {cell['year'].item():g} is {cell.item()}. Smooth it first."
        )
    logs = np.log(rates)
    a = logs.mean(axis=1)
    if svd:
        over_time, size, over_age = np.linalg.svd(logs - a[:, None], full_matrices=False)
        total = over_age[:, 0].sum(axis=-1, keepdims=True)
        k, b = over_time[..., 0] * size[:, :1] * total, over_age[:, 0] / total
    else:
        with np.errstate(invalid="ignore"):
            k, b = lee_carter(logs, a)
    b[np.abs(k).max(axis=-1) < 1e-10] = 1 / a.shape[-1]  # without a trend, any b will do
    return xr.Dataset(
        {"a": (("sex", "age"), a), "b": (("sex", "age"), b), "k": (("sex", "year"), k)},
        {name: mx[name].to_numpy() for name in mx.dims},
    )


def limited_lee_carter(
    mx: xr.DataArray,
    years: ArrayLike,
    *,
    through: Literal["ends", "all"] = "ends",
    coherent: bool = False,
    svd: bool = False,
) -> xr.DataArray:
    """Death rates (sex, year, age) at any `years`, within or beyond the dates of `mx`.

    k follows the straight line through its first and last values, as in the UN's software, or
    with `through="all"` passes through every value in between too. With `coherent`, the years
    before the first table move away from it by the two sexes' mean b and k, so that the sexes
    cannot cross. The given tables are not reproduced exactly.
    """
    model = fit(mx, svd)
    a, b, k, dates = (model[name].to_numpy() for name in ("a", "b", "k", "year"))
    wanted = np.atleast_1d(years)
    drift = (k[:, -1:] - k[:, :1]) / (dates[-1] - dates[0])
    path = k[:, :1] + drift * (wanted - dates[0])
    if through == "all":
        inside = (wanted > dates[0]) & (wanted < dates[-1])
        path[:, inside] = [np.interp(wanted[inside], dates, row) for row in k]
    rates = np.exp(a[:, None] + b[:, None] * path[..., None])
    if coherent:
        before = wanted < dates[0]
        change = np.outer((path - k[:, :1]).mean(axis=0)[before], b.mean(axis=0))
        first = mx.sel(year=dates[0]).transpose("sex", "age").to_numpy()
        rates[:, before] = first[:, None] * np.exp(change)
    return _labelled(rates, model, wanted)


def at_life_expectancy(model: xr.Dataset, e0: xr.DataArray, coherent: bool = False) -> xr.DataArray:
    """The rates of a fitted model whose k gives the life expectancies `e0` (sex, year).

    With `coherent`, both sexes use their mean b. Abridged tables follow the rules of the UN's
    estimation software.
    """
    ages, targets = model["age"].to_numpy(), e0.sel(sex=model["sex"]).transpose("sex", "year")
    reach = 8.0 * len(ages)  # b sums to 1, so this moves the mean log rate by 8 either way

    def solve(sex: str) -> Floats:
        a = model["a"].sel(sex=sex).to_numpy()
        b = (model["b"].mean("sex") if coherent else model["b"].sel(sex=sex)).to_numpy()
        wanted = targets.sel(sex=sex).to_numpy()

        def gap(k: Floats, target: Floats) -> Floats:
            rates = np.exp(a + b * k[..., None])
            return columns(rates, sex, ages, ax_rule="greville_bounded").ex[..., 0] - target

        k = nearest_root(gap, -reach, reach, wanted)
        # Those rules switch formula at a threshold, so a target may lie in a small jump of e0.
        for missed in wanted[~(np.abs(k) < reach)]:
            raise InputError(
                f"These {sex} tables cannot be moved to a life expectancy of {missed}."
            )
        return np.exp(a + b * k[:, None])

    rates = np.array([solve(sex) for sex in model["sex"].to_numpy().tolist()])
    return _labelled(rates, model, targets["year"].to_numpy())


def _labelled(rates: Floats, model: xr.Dataset, years: np.ndarray) -> xr.DataArray:
    coords = {"sex": model["sex"].to_numpy(), "year": years, "age": model["age"].to_numpy()}
    return xr.DataArray(rates, coords, tuple(coords), name="mx")
