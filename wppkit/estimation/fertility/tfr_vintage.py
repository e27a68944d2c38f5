"""Total fertility as it could have been estimated at the time, for the start of a hindcast."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.interpolate import make_smoothing_spline

from wppkit.estimation.fertility.evidence import in_use
from wppkit.estimation.fertility.tfr_evidence import EvidenceRules, assess, pool_by_year

UNSETTLED_YEARS = 10  # before a date; later surveys and censuses still revise them
_SOURCE = ["source", "method"]


def as_estimated_then(
    estimates: xr.DataArray,
    observations: pd.DataFrame,
    completeness: xr.DataArray,
    rules: EvidenceRules,
) -> xr.DataArray:
    """Annual `estimates` (location, year) with their last ten years made from `observations` alone.

    A smoothing spline runs on from the earlier, settled years through the later observations, each
    less the bias that its source had in those years. It bends about as much as the settled series
    did. After a country's last observation the result is NaN. The other arguments are those of
    `assess`.
    """
    estimates = estimates.transpose("location", "year")
    years = estimates["year"].to_numpy()
    settled = estimates.where(estimates["year"] <= years[-1] - UNSETTLED_YEARS)

    judged = in_use(assess(observations, settled, rules, completeness))
    # Only the rules of exclusion count here, and they need a reference in every year.
    rows = in_use(assess(observations, settled.fillna(1.0), rules, completeness))
    own = judged.groupby(["location", *_SOURCE])[["bias", "sd"]].mean()
    rows = rows.drop(columns=["bias", "sd"]).join(own, on=["location", *_SOURCE])
    rows = rows.join(judged.groupby(_SOURCE)["sd"].median().rename("usual"), on=_SOURCE)
    new_source = {"bias": 0.0, "sd": rows["usual"].fillna(judged["sd"].median())}
    pooled = pool_by_year(rows.fillna(new_source), settled.fillna(1.0))

    result = settled.to_numpy().copy()
    for series, mean, precision in zip(
        result, pooled["mean"].to_numpy(), pooled["precision"].to_numpy(), strict=True
    ):
        known = ~np.isnan(series)
        weight = np.where(known, rules.unbiased_sd**-2, precision)
        used = weight > 0
        bend = max(np.nanstd(np.diff(series, 2)), rules.unbiased_sd)
        values = np.where(known, series, mean)
        spline = make_smoothing_spline(years[used], values[used], weight[used], lam=bend**-2)
        made = ~known & (years > years[known][0]) & (years <= years[used][-1])
        series[made] = spline(years[made])
    return settled.copy(data=result)
