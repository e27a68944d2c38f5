"""A what-if on a stored world run. Only the countries that it names are projected again.

The others change only by the migrants who balance the world again, and `Response` follows those.
"""

import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit._internal import paths, workers
from wppkit.core import indicators
from wppkit.core.indicators import UNITS
from wppkit.core.types import SEXES, Floats
from wppkit.data.places import Place
from wppkit.inference.bands import VARIANTS, bands
from wppkit.projection import what_if
from wppkit.projection.population import recording
from wppkit.projection.population.country import FixedMigration, Paths
from wppkit.projection.population.provinces import Fitting
from wppkit.projection.population.world import World
from wppkit.projection.what_if import block, response
from wppkit.projection.what_if.rebalancing import Balances, FixedCounts, Rebalancing, Record
from wppkit.projection.what_if.response import TOTALS, Response, Singles
from wppkit.run import long_run, migration, patterns, plus, scenarios, world
from wppkit.run.earlier import migration_assumptions
from wppkit.run.inputs import links
from wppkit.run.inputs.world_inputs import Draws, flow_pattern, models_migration, rules
from wppkit.run.what_if import assumed, checks
from wppkit.run.what_if.cases import Case, Country, changes_nation, flows
from wppkit.run.what_if.outcomes import Outcome, Questions


class _Recorded(recording.Recorded, what_if.AlteredCohorts):
    """Altered cohorts whose rates and events by age are kept."""


def _kernels(run: Run) -> xr.Dataset:
    medium = scenarios.inputs(run, "medium").project()
    codes = medium["location"].to_numpy().tolist()
    shares = np.array([flows(run, code, medium["age"].to_numpy()) for code in codes])
    arriving, turnover = shares[:, 0], 0 * shares[:, 0]
    if models_migration(run):  # a further net migrant is half an arrival, and half one who stays
        rates = np.array([flow_pattern(run, code).turnover for code in codes])[:, None, None]
        arriving, turnover = shares.mean(axis=1), rates * (shares[:, 0] - shares[:, 1])
    return response.kernels(medium, arriving, turnover, long_run.migration_left(run))


def _membership(groups: Mapping[int, Sequence[int]], codes: Sequence[int]) -> Floats:
    rows = [np.isin(codes, members) for members in groups.values()]
    return np.array(rows, float).reshape(len(groups), len(codes))


def _from_totals(totals: Floats, step: int) -> dict[str, Floats]:
    """The indicators (year, place, lane) that follow from TOTALS (year, TOTALS, place, lane)."""
    found = dict(zip(TOTALS, totals.swapaxes(0, 1), strict=True))
    flows = np.empty((5, *found["births"].shape))
    flows[4] = found["natural_change"] = found["births"] - found["deaths"]
    indicators.write_growth(found["population"], step * totals[:, -1], 1.0, step, flows)  # type: ignore[arg-type]
    flows[:, -1] = np.nan
    return found | {"population_july": flows[0], "growth_rate": flows[3]}


class OnTrajectories:
    """The `Projector` of a run with trajectories.

    A group that lies within the `places` gets every indicator. Any other gets its stored totals,
    plus what its members gain.
    """

    def __init__(
        self,
        run: Run,
        places: Sequence[Place],
        groups: Mapping[int, Sequence[int]],
        questions: Questions,
    ) -> None:
        self._questions = questions
        self.run, self._codes = run, [place.code for place in places]
        self._excess, self._blocks = world.excess(run).to_numpy(), world.blocks(run)
        inside = {code: tuple(m) for code, m in groups.items() if set(m) <= set(self._codes)}
        self._partial = {code: members for code, members in groups.items() if code not in inside}
        draws = Draws(run, self._codes)
        self.countries = list(map(partial(Country, run), places, draws.paths()))
        self._world = replace(draws.world(inside), cohorts=what_if.AlteredCohorts)
        everyone = run.data.locations.index.tolist() if checks.is_balanced(run) else []
        self._others = [code for code in everyone if code not in self._codes]
        self._read_stored()
        self._before: list[Record | None] = [None] * len(self._blocks)
        self._baseline_sums: Floats | None = None
        self._fittings = [Fitting() for _ in self._blocks]

    def _read_stored(self) -> None:
        """What the world run kept of the countries that are not projected, and of their groups."""
        run, steps, stored = self.run, len(self.run.years), {}
        self._totals = np.empty((steps + 1, len(TOTALS), len(self._partial), run.trajectories))
        for k, name in enumerate(TOTALS):
            series = world.every_series(run, name)
            for row, (code, members) in enumerate(self._partial.items()):
                group = run.shared_data.groups.get(code)
                parts = [code] if group and group.members == members else list(members)
                self._totals[:, k, row] = series.loc[parts].data.sum(axis=0, dtype=float)
            if name in ("population", "net_migration"):
                stored[name] = series.loc[self._others].data
        self._stored = stored["population"], stored["net_migration"]
        self._kernels = np.empty((0, steps, 2, 2 * steps), np.float32)
        self._fertility = self._stored[0][:, :-1]
        if self._others:
            found = run.cached(_kernels, run).sel(location=self._others)
            tfr = world.every_series(run, "tfr").loc[self._others].data[:, :-1]
            self._kernels = found["kernels"].to_numpy()
            self._fertility = tfr / found["tfr"].to_numpy().clip(1e-9).astype(np.float32)[..., None]
        rows = [*self._codes, *self._others]
        self._sets = [np.flatnonzero(np.isin(rows, codes)) for codes in self._world.balancing]
        self._usual = np.zeros((len(rows), steps))
        if self._sets and rules(run).balancing == "pools":
            medians = migration.bands(run).sel(variant="p50", location=rows)
            self._usual = run.data.step * medians.to_numpy()

    def _wider(self, people: Floats) -> Floats:
        ages = self._world.countries[0].population.shape[1]
        return np.pad(people, [*[(0, 0)] * (people.ndim - 1), (0, ages - people.shape[-1])])

    def _altered(self, cases: Mapping[Country, Case], counts: xr.DataArray | None) -> World:
        last, countries = len(self.run.horizon) - 1, []
        for own, (country, case) in zip(self._world.countries, cases.items(), strict=True):
            own = replace(own, population=self._wider(case.population))
            for kind in case.new_patterns:
                own = replace(own, **{kind: getattr(patterns, kind)(case.run, own.code)})
            if (case.tfr[last] != country.baseline.tfr[last]).any():
                own = replace(own, ultimate_tfr=float(np.median(case.tfr[last])))
            if counts is not None and isinstance(fixed := own.migration, FixedMigration):
                changed = self._wider(counts.sel(location=own.code).to_numpy())
                own = replace(own, migration=replace(fixed, counts=changed))
            countries.append(own)
        return replace(self._world, countries=countries)

    def _paths(self, case: Case, lanes: slice) -> what_if.AlteredPaths:
        data = self.run.data
        recounts = {
            (year - data.base_year) // data.step - 1: self._wider(people)
            for year, people in case.recounts.items()
        }
        own = (np.array(v[..., lanes]) for v in (case.tfr, case.e0, case.migration_rate))
        return what_if.AlteredPaths(*own, crisis_rates=case.crisis_rates, recounts=recounts)

    def _fitted(self, altered: World, number: int, cases: Mapping[Country, Case]) -> World:
        """Provinces follow a nation that changes, and else keep the baseline's factors."""
        if altered.nation is None or changes_nation(self.run, cases):
            return altered
        spared = defaultdict(set)
        for country, case in cases.items():
            given = () if case.migrants is None else np.flatnonzero(~np.isnan(case.migrants[:, 0]))
            for time in (*given, *(year - self.run.data.base_year - 1 for year in case.recounts)):
                spared[int(time)].add(country.code)
        return replace(altered, fitting=replace(self._fittings[number], spared=spared))

    def _balance(
        self, number: int, cases: Sequence[Case], further: Floats | None
    ) -> Rebalancing | FixedCounts:
        lanes, step = self._blocks[number], self.run.data.step
        members = _membership(self._partial, self._others)
        others = Response(self._kernels, self._fertility[..., lanes], members, step)
        if further is not None:
            return FixedCounts(further, others)
        stored = self._stored[0][..., lanes], self._stored[1][..., lanes]
        balances = Balances(step, self._sets, self._excess[..., lanes], self._usual, stored)
        given = [None if c.migrants is None else step * c.migrants[:, lanes] for c in cases]
        return Rebalancing(balances, given, self._before[number], others)

    def project(self, cases: Mapping[Country, Case], summarised: bool) -> Outcome:
        """The outcome of these cases. The first call is for the countries' baselines."""
        run, step, own = self.run, self.run.data.step, list(cases.values())
        counts, further, left_over = None, None, np.zeros(len(run.years))
        if not models_migration(run):
            usual = migration_assumptions.counts(run)
            counts, left_over = assumed.changed(run, usual, cases)
            further = (counts - usual).sum(["sex", "age"]).sel(location=self._others).to_numpy()
        altered, cut = self._altered(cases, counts), np.zeros((len(run.years), len(cases)))
        members, pooled = _membership(self._partial, self._codes), len(self._blocks) > 1
        kept = self._room() if summarised else None

        def task(number: int) -> tuple[block.Block, Rebalancing | FixedCounts, list[xr.Dataset]]:
            lanes, balance = self._blocks[number], self._balance(number, own, further)
            part = None if kept is None else kept[..., lanes]
            paths = [self._paths(case, lanes) for case in own]
            paths = plus.with_base_errors(self.run, paths, self._codes, lanes)
            fitted = self._fitted(altered, number, cases)
            found = block.project(fitted, paths, balance, members, part, pooled)
            asked = self._questions.places if summarised else ()
            return found, balance, [self._answers(p, fitted, paths, balance) for p in asked]

        tasks = (partial(task, number) for number in range(len(self._blocks)))
        parts, answers, done = [], [], workers.in_order(tasks, threads=run.settings.threads)
        for number, (part, balance, answered) in enumerate(done):
            answers.append(answered)
            parts.append(part._replace(sums=part.sums + balance.response.sums))
            if isinstance(balance, Rebalancing):
                self._before[number] = self._before[number] or balance.record
                cut += balance.cut.sum(axis=-1) / run.trajectories
                left_over += balance.left_over.sum(axis=-1) / run.trajectories
        people, moved, sums = (np.concatenate(v, -1) for v in list(zip(*parts, strict=True))[:3])
        if counts is not None:
            asked = counts.sel(location=self._codes).sum(["sex", "age"]).to_numpy()
            cut = step * moved[:-1].mean(axis=-1) - asked.T
        self._baseline_sums = sums if self._baseline_sums is None else self._baseline_sums
        totals = self._totals + (sums - self._baseline_sums)
        labels = {"year": world.years(run), "location": [*altered.codes, *self._partial]}
        people = np.concatenate([people, totals[:, 0]], axis=1)
        summary = None
        if kept is not None:
            whole = [xr.concat(each, "trajectory") for each in zip(*answers, strict=True)]
            summary = self._summary(kept, parts, totals).assign_coords(labels)
            summary = summary.assign(self._questions.summary(whole))
        return Outcome(
            xr.DataArray(people, labels, [*labels, "trajectory"]).transpose("location", ...),
            {code: moved[:-1, row] for row, code in enumerate(self._codes)},
            xr.DataArray(cut / step, {"year": run.years, "location": self._codes}),
            xr.DataArray(left_over / step, {"year": run.years}),
            summary,
        )

    def _answers(
        self, place: Place, altered: World, paths: Sequence[Paths], done: Rebalancing | FixedCounts
    ) -> xr.Dataset:
        """A place's own indicators and events, from its members with the migrants that they had."""
        rows = altered.rows(self._codes if links.are_linked(self.run) else place.members)
        alone = replace(
            altered,
            countries=[altered.countries[row] for row in rows],
            groups={place.code: place.members} if place.is_group else {},
        )

        def as_before(time: int, net: Floats, people: Floats) -> Floats:
            if isinstance(done, Rebalancing):
                net[: len(rows), : done.net.shape[-1]] = done.net[time, rows]
            return net[:0]

        own, parts = [paths[row] for row in rows], self._questions.parts
        (kept,) = recording.keep_detail(alone, own, as_before, [place.code], parts, _Recorded)
        kept = world.aligned(self.run, kept.assign_coords(year=world.years(self.run)), place)
        return self._questions.read_off(place, kept)

    def _room(self) -> Singles:
        """For every indicator of every trajectory. It is on disk: the world's takes gigabytes."""
        shape = self._world.steps + 1, len(self._world.codes), len(UNITS), self.run.trajectories
        with tempfile.TemporaryFile(dir=paths.cache()) as file:
            return np.asarray(np.memmap(file, np.float32, "w+", shape=shape))

    def _summary(self, kept: Singles, parts: Sequence[block.Block], totals: Floats) -> xr.Dataset:
        """Exact percentiles of the indicators, and the mean of the blocks' for people by age."""
        dims, whole = ("year", "location", "indicator", "trajectory"), kept.shape[1]
        frame = len(VARIANTS), len(kept), whole + len(self._partial)
        found = np.full((*frame, len(UNITS)), np.nan)
        found[:, :, :whole] = bands(xr.DataArray(kept, dims=dims))
        for name, values in _from_totals(totals, self.run.data.step).items():
            spread = bands(xr.DataArray(values, dims=(*dims[:2], dims[3])))
            found[:, :, whole:, list(UNITS).index(name)] = spread
        people = np.full((*frame, len(SEXES), len(self._world.ages)), np.nan, np.float32)
        people[:, :, :whole] = 0.0
        for part in parts:
            share = part.population.shape[-1] / self.run.trajectories
            people[:, :, :whole] += share * np.moveaxis(np.asarray(part.by_age), 2, 0)
        axes = "variant", *dims[:2]
        variables = {n: (axes, found[..., k], {"units": UNITS[n]}) for k, n in enumerate(UNITS)}
        variables["by_age"] = (*axes, "sex", "age"), people, {"units": "persons"}  # type: ignore[assignment]
        labels = {"variant": list(VARIANTS), "sex": list(SEXES), "age": self._world.ages}
        return xr.Dataset(variables, labels)
