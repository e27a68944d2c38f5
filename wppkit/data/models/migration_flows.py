"""The UN's parameters of the flow-difference method, for each country (report II.E.2)."""

from functools import cache

import pandas as pd
import xarray as xr

from wppkit.data import catalogue, sources

_LEVELS, _SCHEDULES = (
    f"PPgp/bayesPop/data-raw/{name}" for name in ("mig_fdm_patterns.csv", "rc1FDM.txt")
)
_NAMES = {"MigFDMb0": "turnover", "MigFDMsrin": "female_in", "MigFDMsrout": "female_out"}


def available() -> bool:
    """Whether the two tables have been fetched."""
    return catalogue.available(_LEVELS, _SCHEDULES)


@cache
def read() -> xr.Dataset:
    """The annual turnover and women's shares (location), and both schedules (location, age)."""
    levels = sources.read_text(_LEVELS, ",").rename(columns={"country_code": "location", **_NAMES})
    shares = sources.read_text(_SCHEDULES).rename(columns={"country_code": "location"})
    shares["age"] = pd.to_numeric(shares.age.astype(str).str.rstrip("+"))
    schedules = shares.set_index(["location", "age"]).add_prefix("schedule_").to_xarray()
    return schedules.merge(
        levels.set_index("location")[[*_NAMES.values()]].to_xarray(), join="inner"
    )
