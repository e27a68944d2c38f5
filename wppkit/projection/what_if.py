"""The arithmetic of what-ifs: paths through targets, new counts, and cohorts that meet them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wppkit.core import engine
from wppkit.core._simd import packs
from wppkit.core.graduation import regroup
from wppkit.core.types import Floats, Ints
from wppkit.projection.population.country import Cohorts, Paths

_MOTHERS = (15, 50)


def path_through(targets: Mapping[int, float | str], years: Ints, baseline: Floats) -> Floats:
    """A path in `years` that leaves `baseline` at its start, and joins the targets by lines.

    The last target holds. A target that is no number lies on the baseline, and the path is NaN
    wherever it just follows the baseline: between two such targets, and after a last one.
    """
    start = int(years[0] - (years[1] - years[0] if len(years) > 1 else 1))
    knots = {start: "baseline", **targets}
    dates = sorted(knots)
    own = np.array([not isinstance(knots[date], str) for date in dates])
    levels = np.interp(dates, years, baseline)
    levels[own] = [knots[date] for date in np.array(dates)[own]]
    return np.where(np.interp(years, dates, own) > 0, np.interp(years, dates, levels), np.nan)


def moved_onto(paths: Floats, centre: Floats, uncertain: bool, in_proportion: bool) -> Floats:
    """Trajectories (year, lane) with the median `centre` (year), except where that is NaN."""
    wanted, median = centre[:, None], np.median(paths, axis=1, keepdims=True)
    moved = paths * wanted / np.maximum(median, 1e-9) if in_proportion else paths + wanted - median
    return np.where(np.isnan(wanted), paths, moved if uncertain else wanted)


def with_net_totals(migration: Floats, totals: Floats, profile: Floats) -> Floats:
    """Net migrants (year, sex, age) that add up to `totals` (year), except where those are NaN.

    As far as they can, the migrants are scaled down. Any others follow `profile` (sex, age).
    """
    before = migration.sum(axis=(1, 2))
    wanted = np.where(np.isnan(totals), before, totals)
    kept = np.divide(wanted, before, out=np.ones_like(before), where=before != 0).clip(0, 1)
    return kept[:, None, None] * migration + (wanted - kept * before)[:, None, None] * profile


def count_ratios(counted: Floats, groups: Ints, expected: Floats, ages: Ints) -> Floats:
    """A count (sex, group) over the `expected` population (sex, age), for each of its ages."""
    shared = np.intersect1d(groups, ages)
    found, wanted = regroup(counted, groups, shared), regroup(expected, ages, shared)
    ratios = np.divide(found, wanted, out=np.ones_like(found), where=wanted > 0)
    return ratios[:, np.searchsorted(shared, ages, side="right") - 1]


def along_cohorts(ratios: Floats, ages: Ints, steps: int) -> Floats:
    """Ratios (sex, age) as they stand `steps` later. Those born since take their mothers'."""
    mothers = ratios[0, (ages >= _MOTHERS[0]) & (ages < _MOTHERS[1])].mean()
    return np.pad(ratios, [(0, 0), (steps, 0)], constant_values=mothers)[:, : len(ages)]


@dataclass(frozen=True, eq=False)
class AlteredPaths(Paths):
    """Paths, and what overrides them.

    Attributes:
        migrants: Net persons in each step (step, lane); NaN where the rate decides.
        crisis_rates: Further deaths per person-year (step, sex, age).
        recounts: The population (sex, age) at the end of a step, by its number.
    """

    migrants: Floats
    crisis_rates: Floats | None
    recounts: Mapping[int, Floats]


class AlteredCohorts(Cohorts):
    """Cohorts that follow AlteredPaths. What a recount adds or removes is not migration."""

    paths: AlteredPaths

    def _death_rates(self, mx: Floats) -> None:
        super()._death_rates(mx)
        if self.paths.crisis_rates is not None:
            mx += self.paths.crisis_rates[self.time, ..., None]

    def migrate(self, net: Floats, step: engine.Step) -> Floats:
        given = packs.padded(self.paths.migrants[self.time])
        moved = super().migrate(np.where(np.isnan(given), net, given), step)
        if self.time in self.paths.recounts:
            self.population[:] = self.paths.recounts[self.time][..., None]
            self.count()
        return moved
