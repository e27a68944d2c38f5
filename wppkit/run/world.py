"""The probabilistic world projection (II.G), and the medium scenario's rates that come from it.

Trajectories are projected in blocks of at most 256, each with all the countries, so that blocks are
independent. The indicators in SERIES are kept for every trajectory, and their percentiles are
exact. Those of the others, and of people by age, are the mean of the blocks' percentiles.
"""

import math
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit._internal import progress, store, workers
from wppkit.core._simd import packs
from wppkit.core.indicators import UNITS
from wppkit.core.types import SEXES, Floats, Ints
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
from wppkit.run.inputs.world_inputs import Draws, models_migration, rules

BLOCK = 256  # larger blocks take too much memory, and smaller ones wait for Python
_AVERAGED = ["by_age", "indicators"]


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
        return draws, draws.world({code: group.members for code, group in run.data.groups.items()})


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


def _series(run: Run, name: str, **where: object) -> xr.DataArray:
    values = None
    for block in blocks(run):
        with _kept(run, block) as kept:
            part = kept[name].isel(where).load()
        if values is None:
            values = np.empty((*part.shape[:-1], run.trajectories), part.dtype)
        values[..., block] = part
    return xr.DataArray(values, dims=part.dims).assign_coords(year=years(run))


def _project(run: Run) -> xr.Dataset:
    world, averaged = _setting(run)[1], _all_blocks(run)
    labels = {"location": world.codes, "variant": list(VARIANTS), "year": years(run)}
    found = averaged.indicators.assign_coords(indicator=list(UNITS)).to_dataset("indicator")
    found = found.assign(by_age=averaged.by_age).transpose(*labels, ...)
    for name in SERIES:
        found[name] = found[name].dims, bands(_series(run, name)).transpose(*labels).to_numpy()
    for name, units in (UNITS | {"by_age": "persons"}).items():
        found[name].attrs = {"units": units}
    found.attrs = {name: averaged.attrs[name] for name in CHECKS}
    return found.assign_coords(labels | {"sex": list(SEXES), "age": world.ages})


@lru_cache(maxsize=2)
def _result(run: Run) -> xr.Dataset:
    checkpoint = _file(run, "progress")
    result = run.cached(_project, run)
    checkpoint.unlink(missing_ok=True)
    return result


def _aligned(run: Run, found: xr.Dataset, place: Place | None = None) -> xr.Dataset:
    if not population_alignment.is_asked(run):
        return found
    amounts = population_alignment.shifts(run, _result(run).sel(variant="p50", drop=True))
    own = amounts if place is None else amounts.sel(location=place.code, drop=True)
    return population_alignment.shifted(found, own)


def summary(run: Run) -> xr.Dataset:
    """The mean and percentiles (location, variant, year) of each indicator, for every place.

    Its attributes hold the largest faults met in any trajectory: see `summaries.CHECKS`.
    """
    return _aligned(run, _result(run).drop_dims(["sex", "age"]))


def by_age(run: Run) -> xr.DataArray:
    """The mean and percentiles of persons (location, variant, year, sex, age), to age 100+."""
    return _aligned(run, _result(run)[["by_age"]]).by_age.rename("population")


def known_indicator(name: str) -> str:
    """`name`, or an error if there is no such indicator."""
    if name not in UNITS:
        raise InputError(f"Unknown indicator {name!r}.{suggestion(name, UNITS)}")
    return name


@Run.takes_places
def series(run: Run, name: str, place: Place) -> xr.DataArray:
    """One indicator of a country or group in every trajectory (year, trajectory)."""
    if known_indicator(name) not in SERIES:
        return trajectories(run, place)[name]
    row = _result(run).indexes["location"].get_loc(place.code)
    found = _series(run, name, location=row).astype(float).assign_attrs(units=UNITS[name])
    return _aligned(run, found.to_dataset(name=name), place)[name]


def excess(run: Run) -> xr.DataArray:
    """The migrants per person that balancing took from each country (year, set, trajectory)."""
    _result(run)
    return _series(run, "excess")


@Run.takes_places
def trajectories(run: Run, place: Place) -> xr.Dataset:
    """Every trajectory of a place: `by_age` (year, sex, age, trajectory), and each indicator.

    They are projected again from the stored balancing of the world, which takes about a second for
    each member country and gives just what the world run had.
    """
    codes = sorted(place.members)
    if run.settings.nation:  # each province depends on all the others
        codes = run.data.locations.index.drop(codes).tolist() + codes
    draws, taken = Draws(run, codes), excess(run).to_numpy()
    world = draws.world({place.code: place.members} if place.is_group else {})
    tasks = (
        partial(summaries.keep_whole, world, draws.paths(block), taken[..., block])
        for block in blocks(run)
    )
    parts = list(workers.in_order(tasks, threads=run.settings.threads))
    return _aligned(run, xr.concat(parts, "trajectory").assign_coords(year=years(run)), place)


def _median_migrants(run: Run, world: World) -> Floats:
    """Each country's median net migrants in each step, filtered and then balanced once more."""
    own = summary(run).sel(location=[country.code for country in world.countries])
    people = own.population.sel(variant="p50").to_numpy()[:, 1:].astype(float)
    counts = own.net_migration.sel(variant=["p10", "p50", "p90"]).transpose("variant", ...)
    low, median, high = counts.to_numpy()[..., :-1] / np.maximum(people, 1e-30)
    step = run.data.step
    migrants = step * people * filtered_medians(median, high - low, run.trajectories, step)
    # A pool that keeps its median exchange with the others has no excess here.
    pooled = rules(run).balancing == "pools"
    sets = world.balancing[-1:] if pooled else world.balancing
    rebalance(migrants, people, [world.rows(codes) for codes in sets], None)
    return migrants


def _medium(run: Run) -> xr.Dataset:
    (draws, world), data = _setting(run), run.data
    migrants = np.zeros((len(draws.codes), len(run.years)))
    if models_migration(run):
        migrants = _median_migrants(run, world)
    centres = draws.centres()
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
    central = xr.DataArray([c.tfr[:, 0] for c in centres], coords | {"year": run.horizon})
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
        renamed["migration"] = counts.reindex_like(renamed["migration"], fill_value=0.0)
    return renamed | {"sex_ratio": run.data.sex_ratio.reindex(year=run.years, method="ffill")}
