"""The estimates by age and sex: each past step's events, with migration as the residual (I.A, I.E).

Every population of the data set is projected one step without migration. What then separates it
from the next population is that step's net migration, counted at the end of the step.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core import projection
from wppkit.core.indicators import STOCKS
from wppkit.data.dataset import DataSet
from wppkit.data.places import Place
from wppkit.estimation.migration import residual

_LANES = 1500  # country-years projected at once, which bounds the memory
_Steps = tuple[xr.Dataset, xr.Dataset]


def _one_step(data: DataSet, codes: Sequence[int], years: np.ndarray) -> _Steps:
    """A one-step result whose lanes are (start, location), and which of its parts are known."""

    def at(values: xr.DataArray, offset: int = 0) -> xr.DataArray:
        chosen = values.reindex(year=years + offset).sel(location=list(codes))
        return chosen.reset_coords(drop=True).assign_coords(year=years).rename(year="start")

    start, end = at(data.population), at(data.population, data.step)
    rates = [at(values) for values in (data.mortality, data.fertility, data.sex_ratio)]
    return residual.residual_step(start, end, rates, start["start"] < data.base_year)


def _summed(steps: _Steps, groups: Mapping[int, Sequence[int]]) -> _Steps:
    """The same for groups, of which a part is known only if it is known for every member."""
    step, known = steps
    member = xr.DataArray(
        [np.isin(known["location"], codes) for codes in groups.values()],
        {"group": list(groups), "location": known["location"]},
    )
    everywhere = (known | ~member).all("location").rename(group="location")
    return projection.aggregate(step, groups), everywhere


def _in_blocks(data: DataSet, codes: Sequence[int]) -> Iterator[_Steps]:
    years = data.population["year"].to_numpy()
    years, size = years[years <= data.base_year], max(_LANES // len(codes), 1)
    for first in range(0, len(years), size):
        yield _one_step(data, codes, years[first : first + size])


def _by_year(blocks: list[xr.Dataset]) -> xr.Dataset:
    return xr.concat(blocks, "start").squeeze("year", drop=True).rename(start="year")


@Run.takes_places
def past(run: Run, place: Place) -> xr.Dataset:
    """A country's or group's estimates up to the base year, as `core.projection.project` returns.

    The years and populations are exactly the data set's. The base year has only a population, and
    so has a year without rates. Where the next step's population is missing, migration is NaN.
    """
    blocks = []
    for steps in _in_blocks(run.data, place.members):
        step, known = _summed(steps, {place.code: place.members}) if place.is_group else steps
        masked = {
            name: values.where(known.get(name, known["events"])) for name, values in step.items()
        }
        blocks.append(xr.Dataset(masked).squeeze("location", drop=True))
    return _by_year(blocks).transpose("year", ...)


def _indicators_of(step: xr.Dataset, known: xr.Dataset) -> xr.Dataset:
    found = projection.indicators(
        step.assign(migration=step["migration"].where(known["migration"]))
    )
    for name, values in found.items():
        found[name] = values.where(known["population" if name in STOCKS else "events"])
    return found


def _all_indicators(data: DataSet) -> xr.Dataset:
    groups = {code: group.members for code, group in data.groups.items()}
    blocks = []
    for steps in _in_blocks(data, data.locations.index.tolist()):
        parts = [steps, _summed(steps, groups)] if groups else [steps]
        blocks.append(xr.concat([_indicators_of(*part) for part in parts], "location"))
    return _by_year(blocks).transpose("location", "year")


def indicators(run: Run) -> xr.Dataset:
    """The indicators (location, year) of `past`, for every country and then every group."""
    return run.cached(_all_indicators, run.data)
