"""The UN's protocol for adjusting a census, keeping each stage (report, I.D.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wppkit.core.graduation import monotone, regroup
from wppkit.core.old_age import extend_open_group
from wppkit.core.types import Floats, Ints, abridged_ages
from wppkit.errors import InputError
from wppkit.estimation.census.children import YEARS_BEFORE, expected_children, restore_children
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.census.series import Census, UnusableCensusError, counts_frame
from wppkit.estimation.census.smoothing import (
    Assessment,
    Smoother,
    choose_smoother,
    five_year_groups,
    smooth,
)
from wppkit.estimation.rates import VitalRates

OPEN_AGE = 105
STAGES = ("raw", "coverage", "enumeration", "extended", "smoothed", "final")
_SINGLE, _ABRIDGED = np.arange(OPEN_AGE + 1), abridged_ages(OPEN_AGE)


@dataclass(frozen=True, eq=False)
class Adjustments:
    """What the analyst knows, or decides, about one census.

    Attributes:
        schooling: Adults' mean years of schooling, of the sex that has less.
        coverage: Factor from the territory enumerated to the whole country.
        net_error: Per cent of the true population; negative for an undercount.
        differences: Percentage points to add to it, shaped (sex, 1) or (sex, age 0..105).
        redistribute_from: Replace ages from here by a stable population, against age
            exaggeration. By default the protocol chooses.
        smooth: Whether to smooth. Grouped ages are graduated in either case.
        restore_children: Whether to add the children that the census missed.
    """

    schooling: float
    coverage: float = 1.0
    net_error: float = 0.0
    differences: Floats | None = None
    redistribute_from: int | None = None
    smooth: bool = True
    restore_children: bool = True


@dataclass(frozen=True, eq=False)
class AdjustedCensus:
    """A census after the protocol.

    Attributes:
        census: The series that went in.
        adjustments: What was asked for.
        stages: Persons by age and sex after each of ``STAGES``. The first three keep the
            census's own groups; the others are single ages to 105+.
        expected_children: Ages 0 to 9 as implied by the women counted.
        redistributed_from: The age from which counts follow a stable population.
        child: Heaping under age 15, and the smoother that it calls for.
        adult: The same for adults.
        notes: What a reader should know about the rows and the rates.
    """

    census: Census
    adjustments: Adjustments
    stages: dict[str, pd.DataFrame]
    expected_children: pd.DataFrame
    redistributed_from: int
    child: Assessment
    adult: Assessment
    notes: tuple[str, ...]

    @property
    def final(self) -> Floats:
        """The adjusted counts (sex, age 0..105)."""
        return self.stages["final"].to_numpy().T

    def summary(self) -> dict[str, object]:
        """The choices made and the total after each stage, as one row of a table."""
        row: dict[str, object] = {
            "date": self.census.date,
            "source": self.census.source,
            "structure": self.census.structure,
            "open_age": int(self.census.ages[-1]),
            "net_error": self.adjustments.net_error,
            "schooling": self.adjustments.schooling,
            "redistributed_from": self.redistributed_from,
        }
        for part, found in (("child", self.child), ("adult", self.adult)):
            row[f"bachi_{part}"] = found.bachi
            row[f"age_ratio_{part}"] = found.age_ratio
            row[f"smoother_{part}"] = str(found.smoother)
        return row | {stage: counts.to_numpy().sum() for stage, counts in self.stages.items()}


def adjust_enumeration(
    counts: Floats, ages: Ints, net_error: float, differences: ArrayLike | None = None
) -> Floats:
    """Divide counts (sex, age) by the share enumerated, 1 + (net error + difference) / 100.

    A group takes the mean difference of its single ages. One factor then brings the total to
    what the overall error alone implies, so the differences change only the composition.
    """
    by_age = np.broadcast_to(0.0 if differences is None else differences, (2, OPEN_AGE + 1))
    by_group = regroup(by_age, _SINGLE, ages) / np.diff(ages, append=OPEN_AGE + 1)
    enumerated = 1 + (net_error + by_group) / 100
    if not (net_error > -100 and (enumerated > 0).all()):
        raise InputError(f"a net error of {net_error} % leaves no share of the people enumerated.")
    adjusted = counts / enumerated
    return adjusted * counts.sum() / (1 + net_error / 100) / adjusted.sum()


def _smoothest_join(groups: Floats, person_years: Floats, rules: CensusRules) -> int:
    """The highest age at which a stable population joins the five-year groups smoothly."""
    ages = 5 * np.arange(groups.shape[1])
    starts = np.arange(min(rules.earliest_redistribution, ages[-1]), ages[-1] + 1, 5)
    roughness = np.full((2, len(starts)), np.inf)
    for sex, lived in enumerate(monotone(person_years, _ABRIDGED)):
        growth = None
        for i, start in enumerate(starts):
            spread, _, growth = extend_open_group(groups[sex], ages, lived, _SINGLE, start, growth)
            steps = np.diff(spread[start // 5 - 2 : start // 5 + 2])
            if steps.mean() != 0:
                roughness[sex, i] = steps.std(ddof=1) / abs(steps.mean())
    smooth_enough = roughness <= rules.join_roughness
    if smooth_enough.any(axis=1).all():
        return int(min(starts[row].max() for row in smooth_enough))
    return int(starts[roughness.argmin(axis=1)].min())


def extend_census(
    counts: Floats,
    ages: Ints,
    person_years: Floats,
    rules: CensusRules,
    redistribute_from: int | None = None,
) -> tuple[Floats, int]:
    """Extend counts (sex, age) to 105+ by a stable population, and graduate them to single ages.

    ``person_years`` is the census year's abridged L (sex, ages 0, 1, 5... 105+). Single ages below
    the join keep their counts. Returns the counts (sex, age 0..105) and the age of the join.
    """
    fives = np.arange(0, ages[-1] + 1, 5)
    groups = regroup(counts, ages, fives)
    start = redistribute_from
    if start is not None and start not in fives[fives >= 40]:
        raise InputError(
            f"redistribute_from is {start}, not a multiple of 5 from 40 to {ages[-1]}."
        )
    if start is None and groups[1, -1] <= rules.tiny_open_group:
        start = int(ages[-1])
        spread = np.pad(groups, ((0, 0), (0, OPEN_AGE // 5 + 1 - len(fives))))
    else:
        start = start or _smoothest_join(groups, person_years, rules)
        spread = np.array(
            [
                extend_open_group(row, fives, lived, _ABRIDGED, start)[0]
                for row, lived in zip(groups, person_years, strict=True)
            ]
        )
    extended = monotone(spread, _SINGLE[::5])
    if 2 in ages:
        extended[:, :start] = counts[:, :start]
    return extended, start


def children_from_rates(counts: Floats, rates: VitalRates, date: float) -> Floats:
    """Counts (sex, single age) with ages 0-9 replaced by those expected, then graduated."""
    dates = date - np.array(YEARS_BEFORE)
    expected = expected_children(
        five_year_groups(counts[0]),
        rates.abridged_person_years(dates, OPEN_AGE),
        rates.five_year_fertility(dates),
        rates.at(rates.sex_ratio, dates),
    )
    return with_children(counts, expected.children)


def with_children(counts: Floats, children: Floats) -> Floats:
    """Graduate counts (sex, single age) with ``children`` (sex, 0, 1-4, 5-9) put in."""
    ages = abridged_ages(counts.shape[1] - 1)
    groups = regroup(counts, np.arange(counts.shape[1]), ages)
    groups[:, :3] = children
    return monotone(groups, ages)


def _notes_on_date(census: Census, rates: VitalRates, rules: CensusRules) -> tuple[str, ...]:
    first, last = rates.years[0], rates.years[-1]
    if census.date < first - rules.years_before_rates:
        raise InputError(
            f"it is dated more than {rules.years_before_rates:g} years before the first rates, "
            f"those of {first}."
        )
    if census.date > last + 1:
        raise InputError(f"it is dated after the last rates, those of {last}.")
    if census.date < first:
        return (f"The census predates the first rates, so those of {first} stand in.",)
    return ()


def adjust_census(
    census: Census, rates: VitalRates, adjustments: Adjustments, rules: CensusRules
) -> AdjustedCensus:
    """Run the protocol: coverage, net enumeration error, old ages, smoothing, missing children.

    Raises:
        UnusableCensusError: With the census's name and the reason.
    """
    try:
        return _adjust(census, rates, adjustments, rules)
    except InputError as error:
        raise UnusableCensusError(f"{census.name}: {error}") from error


def _adjust(
    census: Census, rates: VitalRates, asked: Adjustments, rules: CensusRules
) -> AdjustedCensus:
    notes = census.notes + _notes_on_date(census, rates, rules)
    if not 0 < asked.coverage < np.inf:
        raise InputError(f"the coverage factor is {asked.coverage}; it must be positive.")
    if not asked.schooling >= 0:
        raise InputError(f"years of schooling are {asked.schooling}; the smoother depends on them.")
    ages, raw = census.ages, census.values
    covered = raw * asked.coverage
    enumerated = adjust_enumeration(covered, ages, asked.net_error, asked.differences)
    lived = rates.abridged_person_years(np.array([census.date]), OPEN_AGE)[0]
    extended, join = extend_census(enumerated, ages, lived, rules, asked.redistribute_from)
    child, adult = (
        choose_smoother(
            extended,
            part,
            single=census.structure == "single",
            schooling=asked.schooling,
            rules=rules.smoothing,
            trusted_to=join,
        )
        for part in ("child", "adult")
    )
    smoothed = smooth(extended, child.smoother, adult.smoother) if asked.smooth else extended
    expected = children_from_rates(smoothed, rates, census.date)
    final = smoothed
    if asked.restore_children:
        smoother = child.smoother if asked.smooth else Smoother(1, 1)
        final = restore_children(expected, smoothed, extended, smoother)
    frames = [counts_frame(counts, ages) for counts in (raw, covered, enumerated)]
    frames += [counts_frame(counts) for counts in (extended, smoothed, final)]
    stages = dict(zip(STAGES, frames, strict=True))
    return AdjustedCensus(
        census, asked, stages, counts_frame(expected[:, :10]), join, child, adult, notes
    )
