"""What is kept of a block of trajectories: means and percentiles, and a few whole series."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from wppkit._internal.compiling import njit
from wppkit.core._simd.packs import WIDTH, across, added_up, filled
from wppkit.core.indicators import UNITS
from wppkit.core.types import SEXES, Floats
from wppkit.inference.bands import PERCENTILES, VARIANTS, bands
from wppkit.projection.population.country import Paths
from wppkit.projection.population.groups import Singles
from wppkit.projection.population.world import Balance, World, Year, simulate

SERIES = ("population", "births", "deaths", "net_migration", "tfr", "e0_female", "e0_male", "e0")
"""The indicators that are kept for every trajectory."""
CHECKS = {
    "unbalanced_migrants": "the largest sum of all countries' net migrants, in persons a year",
    "open_accounts": "the largest gap in a country's balancing equation, as a share of its people",
    "missed_e0": "the largest distance of a life table from its target, in years",
}
HUGE = 1e30  # a ratio to almost nobody must still fit a float32
_ROW = {name: row for row, name in enumerate(UNITS)}


def ranks(lanes: int, pooled: bool) -> Floats:
    """Where the percentiles lie among a block's sorted values, counted from 0.

    A block on its own has the usual ones. Those of blocks that will be averaged must be free of
    bias instead, which Blom's positions nearly are.
    """
    shares = np.array(PERCENTILES) / 100
    return np.clip(
        shares * (lanes + 0.25) - 0.625 if pooled else shares * (lanes - 1), 0, lanes - 1
    )


@njit(cache=True, nogil=True)
def _read_off(ordered: Singles, at: Floats, out: Singles) -> None:
    lanes = ordered.shape[1]
    for cell in range(len(ordered)):
        values, sums = ordered[cell], filled(0.0)
        for pack in range(lanes // WIDTH):
            sums += across(values)[pack]
        summed = added_up(sums)
        for lane in range(lanes - lanes % WIDTH, lanes):
            summed += values[lane]
        out[0, cell] = summed / lanes
        for k, rank in enumerate(at):
            low, high = values[int(rank)], values[min(int(rank) + 1, lanes - 1)]
            out[1 + k, cell] = low + (rank - int(rank)) * (high - low)


def summarise(values: Singles | Floats, at: Floats, out: Singles) -> None:
    """VARIANTS (location, variant, ...) of `values` (location, ..., lane)."""
    for own, found in zip(values, out, strict=True):
        own = own if own.dtype == np.float32 else own.clip(-HUGE, HUGE)
        ordered = own.astype(np.float32).reshape(-1, own.shape[-1])
        ordered.sort()
        _read_off(ordered, at, found.reshape(len(found), -1))


class _Audit:
    """The largest faults, over all countries, years and trajectories, in what must hold exactly."""

    def __init__(self, world: World, paths: Sequence[Paths]) -> None:
        self.found = dict.fromkeys(CHECKS, 0.0)
        self._paths, self._years = paths, int(world.ages[1])
        self._expected: Floats | None = None
        # Provinces leave their targets, so as to add up to their nation.
        self._aiming = slice(None) if world.nation is None else world.rows([world.nation])

    def look(self, time: int, year: Year) -> None:
        of = {name: year.indicators[: len(self._paths), _ROW[name]] for name in SERIES}
        people, faults = of["population"], {}
        if self._expected is not None:
            faults["open_accounts"] = (people - self._expected) / np.maximum(people, 1.0)
        self._expected = people + self._years * (of["births"] - of["deaths"] + of["net_migration"])
        if not np.isnan(of["births"]).all():
            faults["unbalanced_migrants"] = of["net_migration"].sum(axis=0)
            targets = np.array([path.e0[time] for path in self._paths])
            missed = np.stack([of["e0_female"], of["e0_male"]], axis=1) - targets
            faults["missed_e0"] = missed[self._aiming]
        for name, fault in faults.items():
            self.found[name] = float(np.maximum(self.found[name], np.abs(fault).max()))


def summarise_block(world: World, paths: Sequence[Paths], pooled: bool) -> xr.Dataset:
    """Project a block, and keep the VARIANTS of all its indicators and of its people by age.

    Also kept: `series` (SERIES of each trajectory), the balancing's `excess`, and the CHECKS.
    """
    lanes, frame = paths[0].tfr.shape[1], (world.steps + 1, len(world.codes))
    by_age = np.empty((*frame, len(VARIANTS), len(SEXES), len(world.ages)), np.float32)
    spread = np.empty((*frame, len(VARIANTS), len(UNITS)), np.float32)
    series = np.empty((len(SERIES), *frame[::-1], lanes), np.float32)
    excess = np.empty((world.steps + 1, len(world.balancing), lanes))
    moved = np.empty((2, *frame[::-1], lanes * bool(world.moves)), np.float32)
    at, audit = ranks(lanes, pooled), _Audit(world, paths)
    for time, year in enumerate(simulate(world, paths)):
        summarise(year.population, at, by_age[time])
        summarise(year.indicators, at, spread[time])
        for kept, name in zip(series, SERIES, strict=True):
            kept[:, time] = year.indicators[:, _ROW[name]]
        excess[time] = year.excess
        audit.look(time, year)
        if world.moves:
            moved[:, :, time] = year.moved
    variables = {
        "by_age": (["year", "location", "variant", "sex", "age"], by_age),
        "indicators": (["year", "location", "variant", "indicator"], spread),
        "excess": (["year", "set", "trajectory"], excess),
    }
    for name, values in zip(SERIES, series, strict=True):
        variables[name] = ["location", "year", "trajectory"], values
    for name, values in zip(("arrivals", "departures"), moved, strict=True) if world.moves else ():
        variables[name] = ["location", "year", "trajectory"], values
    return xr.Dataset(variables, attrs=audit.found)


def keep_each(
    world: World, paths: Sequence[Paths], excess: Floats | Balance, codes: Sequence[int]
) -> list[xr.Dataset]:
    """Project a block again, and keep all of the places `codes`: `by_age`, and each indicator."""
    rows = [world.codes.index(code) for code in codes]
    frame, lanes = (len(rows), world.steps + 1), paths[0].tfr.shape[1]
    by_age = np.empty((*frame, len(SEXES), len(world.ages), lanes), np.float32)
    values = np.empty((*frame, len(UNITS), lanes))
    for time, year in enumerate(simulate(world, paths, excess)):
        by_age[:, time], values[:, time] = year.population[rows], year.indicators[rows]

    def labelled(people: Singles, own: Floats) -> xr.Dataset:
        variables = {
            name: (["year", "trajectory"], own[:, row], {"units": UNITS[name]})
            for name, row in _ROW.items()
        }
        ages = ["year", "sex", "age", "trajectory"], people, {"units": "persons"}
        return xr.Dataset({"by_age": ages, **variables}, {"sex": list(SEXES), "age": world.ages})

    return list(map(labelled, by_age, values))


def keep_whole(world: World, paths: Sequence[Paths], excess: Floats) -> xr.Dataset:
    """`keep_each` for the world's last location."""
    return keep_each(world, paths, excess, world.codes[-1:])[0]


def exact(whole: xr.Dataset) -> xr.Dataset:
    """The VARIANTS of what `keep_each` gives, from all of a place's trajectories at once."""
    values = whole[list(UNITS)].to_dataarray("indicator").clip(-HUGE, HUGE)
    found = bands(values).to_dataset("indicator")
    found = found.assign({name: found[name].assign_attrs(units=UNITS[name]) for name in UNITS})
    return found.assign(by_age=bands(whole["by_age"]).astype(np.float32))
