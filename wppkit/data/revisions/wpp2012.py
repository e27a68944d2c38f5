"""World Population Prospects 2012 on the 5×5 grid, from mid-1950 to mid-2100."""

import xarray as xr

from wppkit.data import dataset, places
from wppkit.data.revisions import earlier, five_year

_REPO = "cran/wpp2012"
# fmt: off
_LEAST_DEVELOPED = {
    4, 24, 50, 64, 90, 104, 108, 116, 140, 148, 174, 180, 204, 226, 231, 232, 262, 270, 296, 324,
    332, 418, 426, 430, 450, 454, 466, 478, 508, 524, 548, 562, 624, 626, 646, 678, 686, 694, 706,
    728, 729, 768, 798, 800, 834, 854, 882, 887, 894,
}
# fmt: on
_CHINA = {156, 158, 344, 446}  # with Taiwan, Hong Kong and Macao, as the published totals have it
_JAPAN = 392


def files() -> list[str]:
    """The catalogued files that the data set is made from."""
    return [*earlier.files_of(_REPO), "PPgp/bayesPop/data-raw/vwBaseYear2012.txt"]


def _build() -> xr.Dataset:
    return five_year.build(_REPO, 2012, 1000 * five_year.by_sex(_REPO, "migration{}"))


def load() -> dataset.DataSet:
    """The data set, with the development groups that its table of locations leaves empty."""
    data = earlier.stored("wpp2012", _REPO, files(), _build, (five_year.SMALL_PLACES,))

    def within(*codes: int) -> set[int]:
        return {member for code in codes for member in data.groups[code].members}

    more = within(908, 905, 927) | {_JAPAN}
    less = within(places.WORLD) - more
    groups = {
        901: ("More developed regions", more),
        902: ("Less developed regions", less),
        941: ("Least developed countries", less & _LEAST_DEVELOPED),
        934: ("Other less developed countries", less - _LEAST_DEVELOPED),
        948: ("Less developed regions, excluding China", less - _CHINA),
        947: ("Sub-Saharan Africa", within(903) - within(912)),
        921: ("South-Central Asia", within(5500, 5501)),
    }
    for code, (name, members) in groups.items():
        data.groups[code] = places.group(code, name, sorted(members))
    return data
