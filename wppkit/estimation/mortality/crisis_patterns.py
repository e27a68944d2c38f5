"""Age and sex patterns of crisis deaths: relative risks (sex, age) in abridged groups to 80+.

The UN's patterns (Mathers and others 2023) are not public as a table. These functions get them
from what is: shares of deaths in one population, and the UN's own rates in years of great crises.
"""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.estimation.mortality.crises import in_groups
from wppkit.estimation.mortality.indicators import ABRIDGED
from wppkit.estimation.mortality.settings import Shape

GROUPS = ABRIDGED[ABRIDGED <= 80]


def from_shape(shape: Shape) -> xr.DataArray:
    """A pattern from relative risks at a few ages, joined on the log scale."""
    middles = GROUPS + np.diff(GROUPS, append=90) / 2
    logs = [np.interp(middles, shape.ages, np.log(getattr(shape, sex))) for sex in SEXES]
    return _normalised(xr.DataArray(np.exp(logs), {"sex": list(SEXES), "age": GROUPS}))


def from_shares(deaths: xr.DataArray, population: xr.DataArray) -> xr.DataArray:
    """A pattern from deaths, or their shares, by sex and group, and the single-age population."""
    return _normalised(deaths / in_groups(population, deaths["age"].to_numpy()))


def isolated(rates: xr.DataArray, kind: str, least: float = 3e-4) -> pd.DataFrame:
    """The crises of one type that stand out, from crude crisis death rates (location, year, type).

    Such a crisis kills at least the share `least` of the population and makes up four fifths of
    its year's crisis deaths. `lag` years before and after it, at most three, are calm.
    """
    own, total = rates.sel(type=kind, drop=True), abs(rates).sum("type")
    lag = xr.zeros_like(own, dtype=int)
    for years in (3, 2, 1):
        calm = (total.shift(year=years) < own / 5) & (total.shift(year=-years) < own / 5)
        lag = lag.where(~calm, years)
    found = lag.where((own >= least) & (own >= 0.8 * total), 0).to_series()
    return found[found > 0].rename("lag").reset_index()


def from_spikes(
    crises: pd.DataFrame, deaths: xr.DataArray, population: xr.DataArray, e0: xr.DataArray
) -> xr.DataArray:
    """A pattern from the jump in mortality during `isolated` crises.

    `deaths` (location, year, age) are of both sexes, `population` is (location, year, sex, age)
    and `e0` is (location, year, sex). The age pattern is the median over crises of the rise in
    death rates above the calm years around. One ratio of male to female risk then accounts for
    the life expectancy that each sex lost.
    """
    if crises.empty:
        raise InputError("There are no isolated crises from which to estimate a pattern.")
    events = crises.rename_axis("event").to_xarray()

    def at(values: xr.DataArray, side: int) -> xr.DataArray:
        when = events["year"] + side * events["lag"]
        return values.sel(location=events["location"], year=when).reset_coords(drop=True)

    def rates(side: int) -> Floats:
        counts = (at(deaths, side), at(population, side).sum("sex"))
        died, lived = (
            np.add.reduceat(x.transpose("event", "age").values, GROUPS, 1) for x in counts
        )
        return died / lived

    baseline = np.sqrt(rates(-1) * rates(1))
    excess = rates(0) - baseline
    # Crises are put on one scale at the ages where the baseline's own wobble is small.
    size = excess[:, GROUPS < 60].mean(axis=1, keepdims=True)
    if not np.any(seen := size[:, 0] > 0):
        raise InputError("None of these crises raised mortality above that of the years around.")
    by_age = np.maximum(np.median(excess[seen] / size[seen], axis=0), 0)
    # 1 / e0 is nearly linear in an added hazard, even a great one.
    rise = (1 / at(e0, 0) - 2 / (at(e0, -1) + at(e0, 1))).isel(event=seen)
    male_share = float((rise.sel(sex="male") / rise.sum("sex")).median().clip(0.02, 0.98))
    risks = np.outer([1 - male_share, male_share], by_age)
    return _normalised(xr.DataArray(risks, {"sex": list(SEXES), "age": GROUPS}))


def _normalised(risks: xr.DataArray) -> xr.DataArray:
    return risks / risks.mean()
