"""Gather what the population trajectories need: each country's patterns and the models' draws."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from wppkit import Run
from wppkit.config.sections import Section, validated
from wppkit.core.graduation import regroup
from wppkit.core.migration import return_schedule
from wppkit.core.types import LAST_AGE, Floats
from wppkit.data.models import migration_flows
from wppkit.estimation.migration.flow_difference import FlowDifference
from wppkit.estimation.migration.patterns import Schedule
from wppkit.projection.population.country import Country, FixedMigration, Paths
from wppkit.projection.population.migration_ages import FlowPattern, Method
from wppkit.projection.population.world import World
from wppkit.run import e0, long_run, migration, patterns, plus, tfr
from wppkit.run.earlier import migration_assumptions
from wppkit.run.inputs import links, own_trajectories

_RECENT_YEARS = 30


class _Flows(Section):
    turnover: float = Field(ge=0, le=0.2)
    peak_in: float
    peak_out: float = 25
    female_in: float = Field(0.5, ge=0, le=1)
    female_out: float = Field(0.5, ge=0, le=1)


class _Ages(Section):
    method: Method
    country_table: bool
    receiving_above: float
    receiving: _Flows
    sending: _Flows
    temporary_workers: dict[int, _Flows]
    mean_stay: float = Field(ge=1)
    mass_movement: float = Field(0.02, gt=0)
    reserve: float = Field(0.003, ge=0, le=0.005)
    trickle: float = Field(0.01, ge=0, le=0.1)


class _Rules(Section):
    balancing: Literal["pools", "three_steps", "world", "none"]
    labour_countries: tuple[int, ...]
    migration_ages: _Ages


def rules(run: Run) -> _Rules:
    """The revision's `population` section."""
    return validated(_Rules, run.revision["population"], "population")


def models_migration(run: Run) -> bool:
    """Whether migration has trajectories. Before WPP 2024 it was an assumption."""
    return run.revision["migration_rates"] is not None


def balancing(run: Run) -> list[list[int]]:
    """The sets of countries among which migration is balanced, in order."""
    chosen, codes = rules(run), run.data.locations.index.tolist()
    if not run.data.is_world or chosen.balancing == "none" or not models_migration(run):
        return []
    if not own_trajectories.can_balance(run):
        return []
    modelled = [code for code in codes if code not in own_trajectories.migrating(run)]
    labour = [code for code in modelled if code in chosen.labour_countries]
    apart = [[code for code in modelled if code not in labour], labour]
    return [codes] if chosen.balancing == "world" else [*filter(None, apart), codes]


def _model_flows(run: Run, code: int, flows: _Ages) -> tuple[_Flows, Floats, Floats]:
    recent = run.data.history["migration_rate"].sel(location=code).dropna("year")
    recent = recent[recent.year >= run.data.base_year - _RECENT_YEARS]
    receives = recent.size and recent.mean() > flows.receiving_above
    kind = flows.receiving if receives else flows.sending
    kind = flows.temporary_workers.get(code, kind)
    shape = Schedule(**run.revision["migration_families"]["family"]["female"])
    model = FlowDifference(
        **dict(kind), shape=shape, low_dependency=code in flows.temporary_workers
    )
    ages = LAST_AGE + 1
    return kind, model.schedule(kind.peak_in, ages), model.schedule(kind.peak_out, ages)


@Run.takes_places
def flow_pattern(run: Run, code: int) -> FlowPattern:
    """The ages and sexes of a country's immigrants and emigrants."""
    data, flows = run.data, rules(run).migration_ages
    listed = flows.country_table and run.world.has_files() and migration_flows.available()
    if listed and code in migration_flows.read().location and code not in flows.temporary_workers:
        row = migration_flows.read().sel(location=code).reindex(age=range(LAST_AGE + 1)).fillna(0)
        turnover, female_in, female_out = map(float, (row.turnover, row.female_in, row.female_out))
        arriving, leaving = (
            s.to_numpy() / float(s.sum()) for s in (row.schedule_in, row.schedule_out)
        )
    else:
        kind, arriving, leaving = _model_flows(run, code, flows)
        turnover, female_in, female_out = kind.turnover, kind.female_in, kind.female_out
    if code in flows.temporary_workers:
        leaving, female_out = return_schedule(arriving, flows.mean_stay), female_in
    ages = np.arange(0, LAST_AGE + 1, data.step)
    arriving, leaving = regroup(np.array([arriving, leaving]), np.arange(LAST_AGE + 1), ages)
    world = np.ones((2, len(ages)))
    if flows.method == "weighted":
        world = _base_population(run.world).sum("location").to_numpy()
    limits = (data.step * limit for limit in (flows.mass_movement, flows.reserve, flows.trickle))
    return FlowPattern(
        flows.method, data.step * turnover, arriving, leaving, female_in, female_out, world, *limits
    )


def _base_population(run: Run) -> xr.DataArray:
    base = run.data.population.sel(year=run.data.base_year, drop=True)
    return base.reindex(age=np.arange(0, LAST_AGE + 1, run.data.step), fill_value=0.0)


def _to_2100(run: Run) -> Run:
    """The models always draw to 2100, so that an earlier end changes no trajectory."""
    return run if run.settings.end_year >= 2100 else run.replace(end_year=2100)


class Draws:
    """The three models' trajectories for some countries, read a block at a time."""

    def __init__(self, run: Run, codes: Sequence[int]) -> None:
        self.run, whole, self.codes = run, _to_2100(run), list(codes)
        self.e0 = e0.trajectories(whole)
        self.rate = migration.trajectories(whole) if models_migration(run) else None

    @cached_property
    def tfr(self) -> xr.DataArray:
        """Asked for last, since its chains may still be running: see `tfr.fitting`."""
        return tfr.trajectories(_to_2100(self.run))

    def paths(self, block: slice = slice(None), codes: Sequence[int] = ()) -> list[Paths]:
        """A block of each country's trajectories, or of just those of `codes`."""

        def values(paths: xr.DataArray) -> np.ndarray:
            part = paths.isel(trajectory=block).sel(location=list(codes or self.codes)).load()
            return part.transpose("location", "year", ...).to_numpy()

        fertility, life = values(self.tfr), values(self.e0)
        rate = 0 * fertility if self.rate is None else values(self.rate)
        drawn = list(map(Paths, fertility, life, self.run.data.step * rate))
        drawn = plus.with_base_errors(self.run, drawn, list(codes or self.codes), block)
        return own_trajectories.put_in(self.run, codes or self.codes, drawn, block)

    def centres(self) -> list[Paths]:
        """The medium scenario's single path of each country: the revision's mean, or the median."""
        whole = _to_2100(self.run)

        def centre(bands: xr.DataArray, variant: str) -> Floats:
            own = bands.sel(variant=variant, location=self.codes)
            return own.transpose("location", "year", ...).to_numpy()[..., None]

        kinds = tfr.method(whole).centre, e0.parameters(whole).centre, "p50"
        fertility, life = centre(tfr.bands(whole), kinds[0]), centre(e0.bands(whole), kinds[1])
        rate = 0 * fertility if self.rate is None else centre(migration.bands(whole), kinds[2])
        drawn = map(Paths, fertility, life, self.run.data.step * rate)
        return own_trajectories.put_in(self.run, self.codes, drawn, kinds)

    def _migration_limits(self) -> dict[int, dict[str, Any]]:
        """The fields of each `Country` that step 9 needs: its limits, and what its pool keeps."""
        run, step = self.run, self.run.data.step
        caps, both_ways = migration.count_caps(run), migration.parameters(run).capped_both_ways
        medians = migration.bands(_to_2100(run)).sel(variant="p50").astype(float)
        pooled = rules(run).balancing == "pools"
        return {
            code: {
                "most_migrants": (cap := step * float(caps.loc[code])),
                "fewest_migrants": -cap if code in both_ways else -np.inf,
                "median_rate": step * medians.loc[code].to_numpy() if pooled else None,
            }
            for code in self.codes
        }

    def world(self, groups: dict[int, tuple[int, ...]]) -> World:
        """These countries, ready to be projected along any block of their paths."""
        run, data, codes = self.run, self.run.data, self.codes
        base, fixed = (
            _base_population(run),
            None if self.rate is not None else migration_assumptions.counts(run),
        )
        sex_ratio = data.sex_ratio.reindex(year=run.years, method="ffill")

        counted, own_tfr = own_trajectories.migrating(run), own_trajectories.ultimate_tfr(run)

        def migrants(code: int) -> FlowPattern | FixedMigration:
            if fixed is None or code in counted:
                return flow_pattern(run, code)
            early = 0.0 if data.early_migration is None else data.early_migration.loc[code]
            counts = fixed.sel(location=code).reindex(age=base.age, fill_value=0.0)
            return FixedMigration(counts.transpose("year", "sex", "age").to_numpy(), float(early))

        by_age = [
            (patterns.fertility(run, c), patterns.mortality(run, c), migrants(c)) for c in codes
        ]
        ultimate = self.tfr.sel(year=run.horizon[-1], location=codes).load().median("trajectory")
        limits = self._migration_limits() if fixed is None else {}
        countries = [
            Country(
                code,
                base.loc[code].to_numpy().astype(float),
                sex_ratio.loc[code].to_numpy(),
                fertility,
                own_tfr.get(code, float(ultimate.loc[code])),
                mortality,
                movers,
                turnover_left=long_run.migration_left(run),
                has_counts=code in counted,
                **limits.get(code, {}),
            )
            for code, (fertility, mortality, movers) in zip(codes, by_age, strict=True)
        ]
        world = World(countries, len(run.years), groups, balancing(run))
        if len(codes) < len(data.locations):  # some of them can only be projected on their own
            return world
        return replace(world, nation=links.nation(run), moves=[*links.moves(run).values()])
