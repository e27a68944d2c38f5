"""World Population Prospects 2019 on the 5×5 grid, from mid-1950 to mid-2100."""

import xarray as xr

from wppkit.core import model_migrants
from wppkit.data import dataset
from wppkit.data.revisions import earlier, five_year

_REPO = "cran/wpp2019"


def files() -> list[str]:
    """The catalogued files that the data set is made from."""
    return [*earlier.files_of(_REPO), "PPgp/bayesPop/data-raw/vwBaseYear2019.txt"]


def _build() -> xr.Dataset:
    people = 1000 * five_year.by_sex(_REPO, "pop{}").isel(year=-1).sum(["sex", "age"])
    net, rules = 1000 * five_year.table(_REPO, "migration"), earlier.migrant_rules("wpp2019")
    return five_year.build(_REPO, 2019, model_migrants.by_age(net, people, 5, **rules))


def load() -> dataset.DataSet:
    """The data set, built from the catalogued files on first use."""
    notes = (five_year.SMALL_PLACES, model_migrants.NOTE)
    return earlier.stored("wpp2019", _REPO, files(), _build, notes)
