"""The places that get results by age, and their estimates and scenarios in one common form.

That form has the built-in indicators, people as `by_age`, and each of `measures.PARTS`.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache, partial
from itertools import groupby

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core import projection as engine
from wppkit.core.graduation import regroup
from wppkit.core.types import PUBLISHED_LAST_AGE
from wppkit.data.places import Place
from wppkit.projection.population.measures import OF_THE_LIFE_TABLE, PARTS
from wppkit.run import estimates, scenarios
from wppkit.run.context import per_run

_BATCH = 32


@per_run
def _places(run: Run) -> dict[Place, None]:
    data, asked = run.data, run.settings.countries
    chosen = [run.place(name) for name in asked if name != "all"]
    if "all" in asked or (data.is_own and not asked):
        chosen += [Place(c, row["name"], row["iso3"], (c,)) for c, row in data.locations.iterrows()]
    return dict.fromkeys(chosen)


def detailed_places(run: Run) -> list[Place]:
    """The places that get results by age: those asked for, or else all of a user's own."""
    return list(_places(run))


def batches(chosen: Sequence[Place]) -> Iterator[tuple[Place, ...]]:
    """Places in their order: each group alone, and countries several at a time."""
    for is_group, same in groupby(chosen, lambda place: place.is_group):
        every, size = tuple(same), 1 if is_group else _BATCH
        yield from (every[first : first + size] for first in range(0, len(every), size))


def to_published_ages(persons: xr.DataArray) -> xr.DataArray:
    """Persons (..., age) with all those of 100 and over in one group."""
    persons = persons.transpose(..., "age")
    kept = persons.sel(age=slice(PUBLISHED_LAST_AGE))
    return kept.copy(data=regroup(persons, persons["age"], kept["age"]))


def projected(run: Run, name: str, batch: Sequence[Place]) -> xr.Dataset:
    """A scenario by location, for one place or for several countries at once."""
    if len(batch) == 1:
        return scenarios.projection(run, name, batch[0]).expand_dims(location=[batch[0].code])
    return scenarios.inputs(run, name, [place.code for place in batch]).project()


def in_common_form(result: xr.Dataset, indicators: xr.Dataset) -> xr.Dataset:
    """A result of the engine, and its indicators, in the form that this module gives."""
    found = {"by_age": to_published_ages(result["population"])}
    for part, name in PARTS.items():
        values = result[part]
        if part in OF_THE_LIFE_TABLE:
            found[name] = values.rename(
                {"abridged_age" if "abridged_age" in values.dims else "age": "table_age"}
            )
        else:
            found[name] = to_published_ages(values)
    return indicators.assign(found).transpose("year", ..., "age", "table_age")


@lru_cache(maxsize=1)
def _estimated(run: Run) -> xr.Dataset:
    return estimates.indicators(run)


@Run.takes_places
def past(run: Run, place: Place) -> xr.Dataset:
    """A place's estimates in every step up to the base year; NaN where the data set has none."""
    data, result = run.data, estimates.past(run, place)
    first = min(int(values["year"][0]) for values in (result, data.fertility, data.mortality))
    years = np.arange(data.base_year, first - 1, -data.step)[::-1]
    indicators = _estimated(run).sel(location=place.code, drop=True).reindex(year=years)
    found = in_common_form(result.reindex(year=years), indicators)
    for part in () if place.is_group else ("fertility", "mortality"):
        # A user's rates may go back further than the populations.
        rates = getattr(data, part).sel(location=place.code, drop=True).reindex(year=years[:-1])
        ages = found[PARTS[part]].dims[-1]
        rates = rates.rename(age=ages).reindex({ages: found[ages]}, fill_value=0.0)
        found[PARTS[part]] = found[PARTS[part]].fillna(rates.reindex(year=years))
    return found


def futures(run: Run, scenario: str, batch: Sequence[Place]) -> list[xr.Dataset]:
    """A scenario for each of one of the `batches`."""
    result = projected(run, scenario, batch)
    if batch[0].is_group:  # some revisions average their members' indicators
        indicators = scenarios.indicators(run, scenario).sel(location=[batch[0].code])
    else:
        indicators = engine.indicators(result)
    found = in_common_form(result, indicators)
    return [found.sel(location=place.code, drop=True) for place in batch]


def trajectories(
    run: Run,
    batch: Sequence[Place],
    parts: Collection[str],
    then: Callable[[Place, xr.Dataset], xr.Dataset],
) -> Iterator[xr.Dataset]:
    """What `then` makes of each place's trajectories, of which it gets a block at a time.

    They have just these `parts`. With given rates, the one trajectory is the medium scenario.
    """
    if run.settings.inputs == "given":
        only = (one.expand_dims("trajectory", -1) for one in futures(run, "medium", batch))
        yield from map(then, batch, only)
        return
    from wppkit.projection.population import recording
    from wppkit.run import world  # only the models need it, and it is slow to import

    def read(place: Place, kept: xr.Dataset) -> xr.Dataset:
        return then(place, world.aligned(run, kept, place))

    keep = partial(recording.keep_detail, parts=parts)
    yield from world.replayed(run, batch, keep, read, arrays=1 + len(parts))
