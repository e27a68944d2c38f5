"""The probabilistic world projection (II.G), and the medium scenario's rates that come from it.

Trajectories are projected in blocks of at most 256, each with all the countries, so that blocks are
independent. The indicators in SERIES are kept for every trajectory, and their percentiles are
exact. Those of the others, and of people by age, are the mean of the blocks' percentiles.
`wppkit.run.questions.percentiles` has exact ones, for which it projects a place again.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit._internal import progress, store, workers
from wppkit.core._simd import packs
from wppkit.core.indicators import UNITS
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.data import places
from wppkit.data.places import Place
from wppkit.errors import InputError, suggestion
from wppkit.inference.bands import VARIANTS, bands
from wppkit.projection import scenarios
from wppkit.projection.fertility_patterns.stepper import project_fertility
from wppkit.projection.population import summaries
from wppkit.projection.population.medians import filtered_medians
from wppkit.projection.population.summaries import CHECKS, SERIES
from wppkit.projection.population.world import World, along_one_path, rebalance
from wppkit.run import estimates, population_alignment, tfr
from wppkit.run.earlier import migration_assumptions
from wppkit.run.inputs import links, own_trajectories
from wppkit.run.inputs.world_inputs import Draws, models_migration, rules

BLOCK = 256  # larger blocks take too much memory, and smaller ones wait for Python
_AVERAGED = ["by_age", "indicators"]
_HELD = 1_000_000  # years of trajectories by age that are held at once: 0.8 GB


def blocks(run: Run) -> list[slice]:
    """The run's trajectories, cut into blocks of nearly one size that fills whole packs.

    Unless there are few, they are cut into pairs of blocks, so that two cores share them evenly.
    """
    whole = run.trajectories
    count = 1 if 2 * whole <= BLOCK else 2 * math.ceil(whole / BLOCK / 2)
    parts = np.array_split(range(0, whole, packs.WIDTH), min(count, packs.count(whole)))
    return [slice(int(part[0]), min(int(part[-1]) + packs.WIDTH, whole)) for part in parts]


def years(run: Run) -> Ints:
    """The dates of the projected populations, the base year's first."""
    return np.append(run.years, run.years[-1] + run.data.step)


def _stem(run: Run) -> Path:
    """The file of the run's summary. Those of its blocks share the name."""
    if run.settings.inputs == "given":
        raise InputError("With --inputs given there are no trajectories. Use --inputs model.")
    return store.Stage(_project, run).file


def key(run: Run) -> str:
    """A checksum of all that the run's trajectories depend on."""
    return _stem(run).stem


def _file(run: Run, part: str) -> Path:
    return _stem(run).with_suffix(f".{part}.nc")


@lru_cache(maxsize=1)
def _setting(run: Run) -> tuple[Draws, World]:
    with tfr.fitting(run):
        estimates.indicators(run)  # only to use the time: every result has them
        draws = Draws(run, run.data.locations.index.tolist())
        groups = run.shared_data.groups
        return draws, draws.world({code: group.members for code, group in groups.items()})


def _task(run: Run, block: slice) -> partial[xr.Dataset]:
    draws, world = _setting(run)
    return partial(summaries.summarise_block, world, draws.paths(block), len(blocks(run)) > 1)


def _kept(run: Run, block: slice, result: xr.Dataset | None = None) -> xr.Dataset:
    """A block's whole series, read lazily. If their file is unsound, it is projected again."""
    file = _file(run, f"block-{block.start}")
    if result is None and (kept := store.read(file, lazily=True)) is not None:
        return kept
    result = _task(run, block)() if result is None else result
    store.write(result.drop_vars(_AVERAGED).drop_attrs(), file)
    return store.opened(file, lazily=True)


def _all_blocks(run: Run) -> xr.Dataset:
    """The mean of the blocks' summaries. It is stored after each, for a killed run to resume."""
    checkpoint, settings = _file(run, "progress"), run.settings
    found = store.read(checkpoint)
    left = [b for b in blocks(run) if found is None or b.start >= found.attrs["done"]]
    found = None if found is None else found.load()
    _setting(run)  # the fits show their own progress first
    done = workers.in_order((_task(run, b) for b in left), settings.scheduler, settings.threads)
    for block, result in zip(progress.track(left, "Population"), done, strict=True):
        _kept(run, block, result).close()
        share = np.float32((block.stop - block.start) / run.trajectories)
        worst = {
            name: max(result.attrs[name], found.attrs[name] if found else 0) for name in CHECKS
        }
        found = share * result[_AVERAGED] + (0 if found is None else found)
        found.attrs = worst | {"done": block.stop}
        store.write(found, checkpoint)
    assert found is not None
    return found


def _of_blocks(run: Run, names: Sequence[str], **where: object) -> xr.Dataset:
    found: dict[str, Any] = {}
    for block in blocks(run):
        with _kept(run, block) as kept:
            for name in names:
                part = kept.variables[name].isel(where).load()
                if name not in found:
                    whole = np.empty((*part.shape[:-1], run.trajectories), part.dtype)
                    found[name] = part.dims, whole
                found[name][1][..., block] = part
    return xr.Dataset(found, {"year": years(run)})


def _series(run: Run, name: str) -> xr.DataArray:
    return _of_blocks(run, [name])[name]


def _project(run: Run) -> xr.Dataset:
    world, averaged = _setting(run)[1], _all_blocks(run)
    labels = {"location": world.codes, "variant": list(VARIANTS), "year": years(run)}
    found = averaged.indicators.assign_coords(indicator=list(UNITS)).to_dataset("indicator")
    found = found.assign(by_age=averaged.by_age).transpose(*labels, ...)
    for name in SERIES:
        found[name] = found[name].dims, bands(_series(run, name)).transpose(*labels).data
    for name, units in (UNITS | {"by_age": "persons"}).items():
        found[name].attrs = {"units": units}
    found.attrs = {name: averaged.attrs[name] for name in CHECKS}
    return found.assign_coords(labels | {"sex": list(SEXES), "age": world.ages})


def _stored(run: Run) -> xr.Dataset:
    """The world run's summary. It has the data set's groups, and none of the user's."""
    checkpoint = _file(run, "progress")
    result = run.cached(_project, run)
    checkpoint.unlink(missing_ok=True)
    return result


def _whole(run: Run, names: Sequence[str], **where: object) -> xr.Dataset:
    """Some of the series that the world run keeps, after making that run if need be."""
    if not _stem(run).is_file():
        _stored(run)
    return _of_blocks(run, names, **where)


def _project_group(run: Run, members: tuple[int, ...]) -> xr.Dataset:
    (whole,) = replayed(run, [places.group(-1, "", members)])
    kept = whole[list(SERIES)].to_dataarray("indicator").astype(np.float32)
    return summaries.exact(whole).assign(series=kept)


def _is_stored(run: Run, code: int) -> bool:
    return run.shared_data.groups.get(code) == run.data.groups.get(code)


@Run.takes_places
def is_exact(run: Run, place: Place) -> bool:
    """Whether all of a place's percentiles in `summary` and `by_age` are exact already."""
    return len(blocks(run)) == 1 or not _is_stored(run, place.code)


@lru_cache(maxsize=2)
def _result(run: Run) -> xr.Dataset:
    """The summary of every place. A user's group is made by projecting its members again."""
    stored = _stored(run)
    if not run.settings.groups:
        return stored
    own = [
        run.cached(_project_group, run, group.members)[list(stored)].expand_dims(location=[code])
        for code, group in run.data.groups.items()
        if not _is_stored(run, code)
    ]
    kept = stored.isel(location=[_is_stored(run, code) for code in stored.indexes["location"]])
    return xr.concat([kept, *own], "location", data_vars="all")


@lru_cache(maxsize=1)
def _shifts(run: Run) -> xr.Dataset:
    return population_alignment.shifts(run, _result(run).sel(variant="p50", drop=True))


def aligned(run: Run, found: xr.Dataset, place: Place | None = None) -> xr.Dataset:
    """The populations of all places, or of one, as `--align` shifts them in some revisions."""
    if not population_alignment.is_asked(run):
        return found
    amounts = _shifts(run)
    own = amounts if place is None else amounts.sel(location=place.code, drop=True)
    return population_alignment.shifted(found, own)


def summary(run: Run) -> xr.Dataset:
    """The mean and percentiles (location, variant, year) of each indicator, for every place.

    Its attributes hold the largest faults met in any trajectory: see `summaries.CHECKS`.
    """
    return aligned(run, _result(run).drop_dims(["sex", "age"]))


def by_age(run: Run) -> xr.DataArray:
    """The mean and percentiles of persons (location, variant, year, sex, age), to age 100+."""
    return aligned(run, _result(run)[["by_age"]]).by_age.rename("population")


def known_indicator(name: str) -> str:
    """`name`, or an error if there is no such indicator."""
    if name not in UNITS:
        raise InputError(f"Unknown indicator {name!r}.{suggestion(name, UNITS)}")
    return name


@Run.takes_places
def kept_series(run: Run, place: Place, names: Sequence[str] = SERIES) -> xr.Dataset:
    """The indicators that the world run keeps for every trajectory (year, trajectory)."""
    if _is_stored(run, place.code):
        found = _whole(run, names, location=list(run.shared_data.names()).index(place.code))
    else:
        found = run.cached(_project_group, run, place.members).series.to_dataset("indicator")
    labelled = {name: found[name].astype(float).assign_attrs(units=UNITS[name]) for name in names}
    return aligned(run, xr.Dataset(labelled), place)


@Run.takes_places
def series(run: Run, name: str, place: Place) -> xr.DataArray:
    """One indicator of a country or group in every trajectory (year, trajectory)."""
    is_kept = known_indicator(name) in SERIES
    return (kept_series(run, place, [name]) if is_kept else trajectories(run, place))[name]


def every_series(run: Run, name: str) -> xr.DataArray:
    """One of SERIES (location, year, trajectory), unaligned, for all but the user's own groups."""
    return _whole(run, [name])[name].assign_coords(location=list(run.shared_data.names()))


def excess(run: Run) -> xr.DataArray:
    """The migrants per person that balancing took from each country (year, set, trajectory)."""
    return _whole(run, ["excess"])["excess"]


def replayed(
    run: Run,
    asked: Sequence[Place],
    keep: Callable[..., list[xr.Dataset]] = summaries.keep_each,
    then: Callable[[Place, xr.Dataset], xr.Dataset] = lambda _, kept: kept,
    arrays: int = 1,
) -> Iterator[xr.Dataset]:
    """Project places again from the stored balancing, and yield each one's trajectories, unaligned.

    `keep` is called like `summaries.keep_each` for each block, and `then` on what it gives of each
    place, so that only what is wanted of a block need be held. It keeps that many `arrays` by age.
    """
    codes, at_once = sorted({code for place in asked for code in place.members}), 1
    if links.are_linked(run):
        codes = run.data.locations.index.tolist()
        at_once = max(_HELD // (arrays * run.trajectories * len(run.years)), 1)
    draws, taken = Draws(run, codes), excess(run).to_numpy()
    everyone = draws.world({})

    def project(batch: Sequence[Place], world: World, *block: object) -> list[xr.Dataset]:
        kept = keep(world, *block, [place.code for place in batch])
        return list(map(then, batch, (one.assign_coords(year=years(run)) for one in kept)))

    for first in range(0, len(asked), at_once):
        batch = asked[first : first + at_once]
        members = codes if links.are_linked(run) else sorted(batch[0].members)
        world = replace(
            everyone,
            countries=[country for country in everyone.countries if country.code in members],
            groups={place.code: place.members for place in batch if place.is_group},
        )
        tasks = (
            partial(project, batch, world, draws.paths(block, members), taken[..., block])
            for block in blocks(run)
        )
        parts = list(workers.in_order(tasks, threads=run.settings.threads))
        for _ in batch:
            yield xr.concat([part.pop(0) for part in parts], "trajectory")


@Run.takes_places
def trajectories(run: Run, place: Place) -> xr.Dataset:
    """Every trajectory of a place: `by_age` (year, sex, age, trajectory), and each indicator.

    They are projected again from the stored balancing of the world, which takes about a second for
    each member country and gives just what the world run had.
    """
    return aligned(run, next(replayed(run, [place])), place)


def migration_parts(run: Run) -> xr.Dataset:
    """The mean and percentiles (location, variant, year) of `links.migration_parts`."""
    codes, kept = list(run.shared_data.names()), ["net_migration", "arrivals", "departures"]
    parts = links.migration_parts(*_whole(run, kept).values())
    return parts.map(bands).assign_coords(location=codes).transpose("location", "variant", "year")


def _median_migrants(run: Run, world: World, given: Floats) -> Floats:
    """Each country's median net migrants in each step, filtered and then balanced once more.

    Those that are `given`, and not NaN, stay as they are.
    """
    own = summary(run).sel(location=[country.code for country in world.countries])
    people = own.population.sel(variant="p50").to_numpy()[:, 1:].astype(float)
    counts = own.net_migration
    if world.moves:
        counts = migration_parts(run)["net_international"].sel(location=own["location"])
    counts = counts.sel(variant=["p10", "p50", "p90"]).transpose("variant", ...)
    low, median, high = counts.to_numpy()[..., :-1] / np.maximum(people, 1e-30)
    step = run.data.step
    migrants = step * people * filtered_medians(median, high - low, run.trajectories, step)
    migrants, people = np.where(np.isnan(given), migrants, given), people * np.isnan(given)
    # A pool that keeps its median exchange with the others has no excess here.
    pooled = rules(run).balancing == "pools"
    sets = world.balancing[-1:] if pooled else world.balancing
    rebalance(migrants, people, [world.rows(codes) for codes in sets], None)
    return migrants


def _medium(run: Run) -> xr.Dataset:
    (draws, world), data = _setting(run), run.data
    centres = draws.centres()
    given = np.array([centre.migration_rate[: len(run.years), 0] for centre in centres], float)
    given[[not country.has_counts for country in world.countries]] = np.nan
    migrants = (
        _median_migrants(run, world, given) if models_migration(run) else np.nan_to_num(given)
    )
    paths = list(map(along_one_path, world.countries, centres, migrants))
    first, coords = world.countries[0], {"location": draws.codes, "year": run.years}
    ages = np.arange(first.population.shape[1]) * data.step
    found = xr.Dataset(
        {
            name: (["location", "year", *axes], np.array([path[name] for path in paths]))
            for name, axes in (
                ("mortality", ["sex", "table_age"]),
                ("fertility", ["age"]),
                ("migration", ["sex", "age"]),
            )
        },
        coords | {"sex": list(SEXES), "age": ages, "table_age": first.mortality.ages},
    )
    central = xr.DataArray([c.tfr[:, 0] for c in centres], coords | {"year": run.model_years})
    for name, sign in (("high", 1), ("low", -1)):  # each path has its own age pattern
        shifted = scenarios.shifted_tfr(central, run.revision["scenarios"]["offsets"], sign)
        rates = [
            project_fertility(country.fertility, path).to_numpy()[: len(run.years)]
            for country, path in zip(world.countries, shifted, strict=True)
        ]
        found[f"fertility_{name}"] = ["location", "year", "mother_age"], np.array(rates)
    found["fertility"] = found.fertility.sel(age=first.fertility.ages).rename(age="mother_age")
    return found


def medium_rates(run: Run) -> dict[str, xr.DataArray]:
    """The medium scenario's rates, and the fertility of the high and low ones.

    They follow the central paths of fertility and life expectancy, and each country's median net
    migration, cleared of the noise of sampling and balanced once more.
    """
    found = run.cached(_medium, run)
    renamed = {
        str(name): table.rename({dim: "age" for dim in table.dims if str(dim).endswith("_age")})
        for name, table in found.items()
    }
    if not models_migration(run):  # all of them, and not only those who come at the end of a step
        counts = migration_assumptions.counts(run)
        counts = counts.reindex_like(renamed["migration"], fill_value=0.0)
        is_own = counts["location"].isin(list(own_trajectories.migrating(run)))
        renamed["migration"] = counts.where(~is_own, renamed["migration"])
    return renamed | {"sex_ratio": run.data.sex_ratio.reindex(year=run.years, method="ffill")}
