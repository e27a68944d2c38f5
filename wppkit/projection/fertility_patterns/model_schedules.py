"""The method of WPP 2012: shares by age move in a straight line to a model schedule."""

import numpy as np
import xarray as xr

from wppkit.core.types import Ints

_ROUNDING = 0.002


def recover_choice(rates: xr.DataArray, models: xr.DataArray) -> tuple[str, int]:
    """Return the model nearest to the last of `rates` (year, age), and the year they settle."""
    shares = rates / rates.sum("age")
    final = shares.isel(year=-1, drop=True)
    settled = abs(shares - final).sum("age") < _ROUNDING
    return str(abs(models - final).sum("age").idxmin().item()), int(settled.idxmax())


def toward_schedule(
    last: xr.DataArray, target: xr.DataArray, years: Ints, reached_in: int
) -> xr.DataArray:
    """Return shares (year, age) that leave those of the `last` rates and stay at `target`."""
    step = int(last["age"][1] - last["age"][0])
    elapsed = years - (years[0] - step)
    weight = np.minimum(elapsed / max(reached_in - (years[0] - step), step), 1)
    progress = xr.DataArray(weight, {"year": years})
    return (1 - progress) * last / last.sum() + progress * target / target.sum()
