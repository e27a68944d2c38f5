"""The embedded world fits of `wppkit estimate`, which `scripts/build_world_fits.py` makes."""

from functools import cache
from pathlib import Path

import xarray as xr

FILE = Path(__file__).parents[1] / "embedded" / "world_fits.nc"


@cache
def read() -> xr.Dataset:
    """The fits by `fold`; see `estimation.pipeline.world`."""
    return xr.load_dataset(FILE, engine="h5netcdf").astype(float)
