"""Net migration as an assumption, the same in every trajectory (WPP 2012, 2019 and 2022, II.E).

The UN's analysts set these counts country by country. This is their stated rule, applied to all.
"""

import numpy as np
import xarray as xr
from pydantic import Field

from wppkit.config.sections import Section
from wppkit.core.migration import balance
from wppkit.core.types import Ints


class Rule(Section):
    """`parameters/revisions/wpp2022.yaml` explains each entry."""

    recent_years: int = Field(ge=1)
    largest_rate: float = Field(gt=0)
    refugee_years: int = Field(ge=1)
    returning_share: float = Field(ge=0, le=1)
    return_years: int = Field(ge=1)
    fading: tuple[int, int] | None


def assumed_totals(
    past: xr.DataArray,
    refugees: xr.DataArray,
    people: xr.DataArray,
    years: Ints,
    step: int,
    rule: Rule,
) -> xr.DataArray:
    """Net migrants in each step (location, year): the recent level, less returning refugees.

    Args:
        past: Net migrants a year (location, year), NaN where not observed.
        refugees: Those hosted less those who left (location, year), at the end of each year.
        people: The base population (location).
    """
    stock = refugees.reindex(location=people["location"], fill_value=0.0)

    def hosted_before(dates: Ints) -> xr.DataArray:
        return stock.reindex(year=dates - 1, method="nearest").assign_coords(year=dates)

    dates = past["year"].to_numpy()
    ordinary = (
        past - (hosted_before(dates + step).assign_coords(year=dates) - hosted_before(dates)) / step
    )
    recent = ordinary.sel(year=slice(years[0] - rule.recent_years, None)).to_pandas()
    level = people.copy(data=recent.median(axis=1).fillna(0.0))
    level = level.clip(-rule.largest_rate * people, rule.largest_rate * people)

    ends = hosted_before(np.array([years[0] - rule.refugee_years, years[0]]))
    # Only those who are still abroad can go back, not those who came home in these years.
    now = ends.isel(year=1, drop=True)
    arrived = (now - ends.isel(year=0, drop=True)).clip(now.clip(max=0), now.clip(min=0))
    returned = np.minimum((np.append(years, years[-1] + step) - years[0]) / rule.return_years, 1)
    returning = rule.returning_share * xr.DataArray(np.diff(returned), {"year": years})

    kept = np.ones(len(years)) if rule.fading is None else np.interp(years, rule.fading, [1, 0])
    return step * level * xr.DataArray(kept, {"year": years}) - arrived * returning


def balanced(net: xr.DataArray) -> xr.DataArray:
    """Bring the world's sum (location, year) to zero, mostly at the largest flows' expense."""
    return net.copy(data=balance(net, np.abs(net) + 1e-9))
