"""Project a block of trajectories again, and keep some places' rates and events by age too."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from wppkit.core import engine
from wppkit.core.types import Floats, Ints
from wppkit.projection.population import summaries
from wppkit.projection.population.country import Cohorts, Country, FixedMigration, Paths
from wppkit.projection.population.groups import Singles, Tally
from wppkit.projection.population.measures import OF_THE_LIFE_TABLE, PARTS
from wppkit.projection.population.world import Balance, World

_POOLED_FROM = {"mortality": "deaths", "fertility": "births"}


class _Ledger:
    """The sums over a place's members of what their steps leave, packed (step, pack, ...)."""

    def __init__(self, members: Collection[int], parts: Collection[str], steps: int) -> None:
        self.members, self._steps, self._sums = members, steps, dict[str, Singles]()
        self.parts = set(parts)
        self._pooled = self.parts & _POOLED_FROM.keys() if len(members) > 1 else set()
        if self._pooled:
            self.parts = self.parts - self._pooled | {
                "exposure",
                *map(_POOLED_FROM.__getitem__, self._pooled),
            }

    def add(self, name: str, time: int, values: Floats) -> None:
        if name in self.parts:
            if name not in self._sums:  # the last date starts no step
                self._sums[name] = np.zeros((self._steps + 1, *values.shape), np.float32)
                self._sums[name][-1] = np.nan
            self._sums[name][time] += values

    def read(self, name: str, lanes: int) -> Singles:
        """One part (year, ..., age, lane). A group's rates are its events over its exposure."""
        if name not in self._pooled:
            whole = np.moveaxis(self._sums[name], 1, -2)
            return whole.reshape(*whole.shape[:-2], -1)[..., :lanes]
        events, lived = self.read(_POOLED_FROM[name], lanes), self.read("exposure", lanes)
        if name == "fertility":  # the life table may have one age more, under 5
            lived = lived[:, 0, -events.shape[1] :]
        rates = np.divide(events, lived, out=0 * events, where=lived > 0)
        for x in range(1, rates.shape[2]) if name == "mortality" else ():
            np.copyto(rates[:, :, x], rates[:, :, x - 1], where=lived[:, :, x] == 0)
        return rates


class Recorded(Cohorts):
    """Cohorts that enter each step into the `ledgers` of their places."""

    def __init__(self, country: Country, paths: Paths, ledgers: Sequence[_Ledger]) -> None:
        super().__init__(country, paths)
        self._ledgers = [ledger for ledger in ledgers if country.code in ledger.members]
        self._follows_migrants = any("migration" in ledger.parts for ledger in self._ledgers)
        self._unmoved: tuple[int, Floats] | None = None

    def new_step(self) -> engine.Step:
        ages, table_ages = self.population.shape[2], len(self.country.mortality.ages)
        return engine.new_step(ages, table_ages, len(self.total))

    def _enter(self, name: str, time: int, values: Floats) -> None:
        for ledger in self._ledgers:
            ledger.add(name, time, values)

    def close_step(self) -> None:
        """Enter as migrants all who have come or gone since the step's births and deaths."""
        if self._unmoved is not None:
            time, people = self._unmoved  # a province's own time has moved on by now
            self._enter("migration", time, self.population - people)

    def grow(self, step: engine.Step, tally: Tally) -> None:
        self.close_step()
        super().grow(step, tally)
        for name in ("mortality", "fertility", "deaths", "exposure", "births"):
            self._enter(name, self.time, getattr(step, name))
        if self._follows_migrants:
            self._unmoved = self.time, self.population.copy()
            if isinstance(fixed := self.country.migration, FixedMigration) and fixed.early:
                self._enter("migration", self.time, step.migration)


def _labelled(name: str, values: Singles, ages: Ints, table_ages: Ints) -> xr.DataArray:
    """Rates keep every age of the life table, and counts of people the `ages` of the results."""
    dims = ["year", "age"] if name in ("fertility", "births") else ["year", "sex", "age"]
    if name in OF_THE_LIFE_TABLE:
        labels = {"table_age": table_ages}
        return xr.DataArray(values, labels, ["year", "sex", "table_age", "trajectory"])
    kept = values[..., : len(ages), :].copy()
    kept[..., -1, :] += values[..., len(ages) :, :].sum(axis=-2)
    return xr.DataArray(kept, {"age": ages}, [*dims, "trajectory"])


def keep_detail(
    world: World,
    paths: Sequence[Paths],
    excess: Floats | Balance,
    codes: Sequence[int],
    parts: Collection[str],
    recorded: type[Recorded] = Recorded,
) -> list[xr.Dataset]:
    """`summaries.keep_each`, with some of the PARTS too."""
    if not parts:
        return summaries.keep_each(world, paths, excess, codes)
    ledgers = [_Ledger(world.groups.get(code, [code]), parts, world.steps) for code in codes]
    made: list[Recorded] = []

    def cohorts(country: Country, own: Paths) -> Cohorts:
        made.append(recorded(country, own, ledgers))
        return made[-1]

    found = summaries.keep_each(replace(world, cohorts=cohorts), paths, excess, codes)
    for one in made:
        one.close_step()
    lanes, ages = paths[0].tfr.shape[1], (world.ages, world.countries[0].mortality.ages)
    return [
        kept.assign(
            {PARTS[name]: _labelled(name, ledger.read(name, lanes), *ages) for name in parts}
        )
        for kept, ledger in zip(found, ledgers, strict=True)
    ]
