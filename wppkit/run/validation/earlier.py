"""The UN's projections of 2012 and 2019, and ours from their data, against WPP 2024."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data.dataset import DataSet
from wppkit.inference import scores
from wppkit.run.validation import QUANTITIES, published, scored

NAMES, LATEST = ("wpp2012", "wpp2019"), "wpp2024"
_HALF_YEARS_AT_THE_ENDS = [0.5, 1, 1, 1, 1, 0.5]


def period_mean(annual: xr.DataArray, start: int) -> xr.DataArray:
    """The mean of calendar years over the five years from 1 July of `start`, or those it has."""
    weights = xr.DataArray(_HALF_YEARS_AT_THE_ENDS, {"year": np.arange(start, start + 6)})
    return annual.reindex_like(weights).weighted(weights).mean("year")


def _targets(
    old: Run, new: DataSet, quantity: str
) -> dict[str, tuple[xr.DataArray, list[xr.DataArray]]]:
    """For each period or date that has been estimated since: the outcome, and both forecasts."""
    last = new.base_year - 1
    starts = old.years[old.years <= last].tolist()
    people = new.published["population_july"].sel(variant="medium", drop=True)
    forecasts = [scored(side, quantity) for side in published.sides(old, quantity)]
    if quantity == "population":
        # The base population is taken as known, and growth as even within a period.
        known = [
            f.fillna(f.sel(variant="medium", year=starts[:1], drop=True).reindex_like(f))
            for f in forecasts
        ]
        return {
            f"Mid-{year}": (
                scored(people.sel(year=year), quantity),
                [f.interp(year=year) for f in known],
            )
            for year in sorted({*starts, last})
        }
    found = {}
    for start in starts:
        outcome = period_mean(new.history[quantity], start)
        if quantity == "net_migration":
            outcome = 1000 * outcome / people.sel(year=start, drop=True)
        found[f"{start}–{min(start + 5, last)}"] = outcome, [f.sel(year=start) for f in forecasts]
    return found


def _row(outcome: xr.DataArray, ours: xr.DataArray, un: xr.DataArray) -> dict[str, float]:
    """Both sides' mean scores, each over the countries for which both have it."""
    sides = {"UN": un, "ours": ours}
    found = xr.concat(
        [scores.of_bands(side, outcome, "medium") for side in sides.values()],
        pd.Index(sides, name="side", dtype=object),
    )
    found = found.where(found.notnull().all("side"))
    columns = {"MAE": abs(found["error"])}
    if (un.sel(variant="p90") > un.sel(variant="p10")).any():
        columns |= {"80 %": 100 * found["in_80"], "95 %": 100 * found["in_95"]}
    return {
        f"{name}, {side}": values.sel(side=side).to_series().mean()
        for name, values in columns.items()
        for side in sides
    }


def table(runs: Mapping[str, Run]) -> pd.DataFrame:
    """The MAE and coverage of both sides, by revision, quantity and target.

    `runs` comes from `published.methodologies`. The result is empty unless WPP 2024 and one of
    the two earlier revisions are among them.
    """
    rows = {
        (name, quantity, label): _row(outcome, *sides)
        for name in NAMES
        if name in runs and LATEST in runs
        for quantity in QUANTITIES
        for label, (outcome, sides) in _targets(runs[name], runs[LATEST].data, quantity).items()
    }
    index = pd.MultiIndex.from_tuples(rows, names=["revision", "quantity", "target"])
    return pd.DataFrame(rows.values(), index)
