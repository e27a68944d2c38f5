"""Our age patterns against a data set's own future, given its life expectancy and fertility.

Each comparison also scores the naive alternative: the last estimated pattern, only rescaled.
"""

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core import grid
from wppkit.projection.fertility_patterns.schedules import mean_age
from wppkit.run import patterns

_OLDEST_COMPARED = 99


def future(run: Run, name: str) -> xr.DataArray | None:
    """The UN's projected "fertility" or "mortality" for the patterns' years; None without it."""
    if run.data.is_own:
        return None
    rates: xr.DataArray = getattr(run.data, name).reindex(year=run.horizon)
    return rates if rates.notnull().all() else None


def published_years(run: Run) -> list[int]:
    """The projected years whose life tables are the UN's own, and not interpolated."""
    e0 = run.data.published["e0_female"].sel(variant="medium").dropna("year", how="all")
    return np.intersect1d(e0["year"], run.horizon).tolist()


def fertility(run: Run, theirs: xr.DataArray) -> xr.Dataset:
    """The mean age at childbearing (location, year): `ours`, the `un`'s, and the `naive` one."""
    ours = patterns.birth_rates(run, run.data.step * theirs.sum("age"))
    last = run.data.fertility.sel(year=run.data.base_year - run.data.step, drop=True)
    return xr.Dataset({"ours": mean_age(ours), "un": mean_age(theirs), "naive": mean_age(last)})


def mortality(run: Run, theirs: xr.DataArray) -> xr.Dataset:
    """The mean absolute log ratio (location, year) of `ours` and `naive` rates to `theirs`."""
    e0, years = grid.life_expectancy(theirs), published_years(run)
    last = run.data.mortality.sel(year=[run.data.base_year - run.data.step])
    rates = {
        "ours": patterns.death_rates(run, e0).sel(year=years),
        "naive": grid.match_life_expectancy(last.reindex(year=years, method="ffill"), e0),
    }
    ratios = (xr.Dataset(rates) / theirs).sel(age=slice(_OLDEST_COMPARED))
    return abs(xr.ufuncs.log(ratios.clip(1e-6, 1e6))).mean(["sex", "age"])
