"""The arithmetic of what-ifs: paths through targets, new counts, and cohorts that meet them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wppkit.config.what_if import HOLD, LOWEST, Relative
from wppkit.core import engine
from wppkit.core.graduation import regroup
from wppkit.core.types import Floats, Ints
from wppkit.projection.population.country import Cohorts, Paths

_MOTHERS = (15, 50)
Targets = Mapping[int, float | str]


class _Knot(NamedTuple):
    at: int  # its position among the dates
    onward: Floats  # the path at every date, if this target were the last
    factor: float = 1.0  # by which it multiplies the baseline, and so its spread
    is_relative: bool = False
    is_baseline: bool = False
    continues: bool = False  # the path reaches it as if it were not there


def _knots(targets: Targets, dates: Ints, baseline: Floats) -> list[_Knot]:
    knots = [_Knot(0, baseline, is_relative=True, is_baseline=True)]
    for year, target in sorted(targets.items()):
        at, last = int(np.searchsorted(dates, year)), knots[-1]
        if not isinstance(target, str):
            knots.append(_Knot(at, np.full(len(dates), float(target))))
        elif target in (HOLD, LOWEST):
            onward = np.full(len(dates), last.onward[at])
            if target == LOWEST:
                onward[at:] = np.minimum.accumulate(last.onward[at:])
            knots.append(_Knot(at, onward, last.factor, continues=True))
        else:
            factor, offset = relative = Relative.read(target)
            knots.append(_Knot(at, factor * baseline + offset, factor, True, relative == (1, 0)))
    return knots


def path_and_spread(targets: Targets, years: Ints, baseline: Floats) -> tuple[Floats, Floats]:
    """A path in `years` that leaves `baseline` at its start, and the factor on its spread.

    Lines join the targets, and the last one holds. Between two that are relative to the baseline,
    it is their factors and offsets that are joined, so that the path bends with the baseline. The
    path is NaN wherever it is just the baseline.
    """
    start = int(years[0] - (years[1] - years[0] if len(years) > 1 else 1))
    dates = np.union1d(years, [start, *targets])
    knots = _knots(targets, dates, np.interp(dates, years, baseline))
    path, spread = np.full(len(dates), np.nan), np.ones(len(dates))
    for first, second in pairwise([*knots, knots[-1]._replace(at=len(dates), continues=True)]):
        span = slice(first.at, second.at)
        if second.continues:
            path[span], spread[span] = first.onward[span], first.factor
        else:
            share = (dates[span] - dates[first.at]) / (dates[second.at] - dates[first.at])
            bends = first.is_relative and second.is_relative
            begin, end = (k.onward[span if bends else k.at] for k in (first, second))
            path[span] = begin + share * (end - begin)
            spread[span] = first.factor + share * (second.factor - first.factor)
        if first.is_baseline:
            path[span if second.is_baseline or second.continues else first.at] = np.nan
    kept = np.isin(dates, years)
    return path[kept], spread[kept]


def path_through(targets: Targets, years: Ints, baseline: Floats) -> Floats:
    """The path of `path_and_spread`."""
    return path_and_spread(targets, years, baseline)[0]


def moved_onto(
    paths: Floats,
    centre: Floats,
    uncertain: bool,
    in_proportion: bool,
    spread: Floats | None = None,
) -> Floats:
    """Trajectories (year, lane) with the median `centre` (year), except where that is NaN.

    They are scaled `in_proportion`, or else keep their distances from the median, times `spread`.
    """
    wanted, median = centre[:, None], np.median(paths, axis=1, keepdims=True)
    if in_proportion:
        moved = paths * (wanted / np.maximum(median, 1e-9))
    else:
        moved = wanted + (paths - median) * (1.0 if spread is None else spread[:, None])
    return np.where(np.isnan(wanted), paths, moved if uncertain else wanted)


def in_the_order_of(new: Floats, old: Floats) -> Floats:
    """Each year's values of `new` (..., lane), dealt out to the lanes by their ranks in `old`.

    So fresh trajectories take on the chance events of those that they replace: how these persist,
    and how they go together with the other sex's and with other countries'.
    """
    found = np.empty_like(new)
    np.put_along_axis(found, np.argsort(old, axis=-1, kind="stable"), np.sort(new), axis=-1)
    return found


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


@dataclass(frozen=True, eq=False, kw_only=True)
class AlteredPaths(Paths):
    """Paths, and what overrides them.

    Attributes:
        crisis_rates: Further deaths per person-year (step, sex, age).
        recounts: The population (sex, age) at the end of a step, by its number.
    """

    crisis_rates: Floats | None = None
    recounts: Mapping[int, Floats] = field(default_factory=dict)


class AlteredCohorts(Cohorts):
    """Cohorts that follow AlteredPaths. What a recount adds or removes is not migration."""

    paths: AlteredPaths

    def _death_rates(self, mx: Floats) -> None:
        super()._death_rates(mx)
        if self.paths.crisis_rates is not None:
            mx += self.paths.crisis_rates[self.time, ..., None]

    def migrate(self, net: Floats, step: engine.Step) -> Floats:
        moved = super().migrate(net, step)
        if self.time in self.paths.recounts:
            self.population[:] = self.paths.recounts[self.time][..., None]
            self.count()
        return moved
