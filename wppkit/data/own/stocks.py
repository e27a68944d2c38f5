"""The populations of a batch of places by single age on every 1 January, from their counts."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from wppkit.core import graduation, grid, old_age, projection
from wppkit.core.types import LAST_AGE, PUBLISHED_LAST_AGE, Floats, Ints
from wppkit.data.own import units
from wppkit.data.own.rates import Note, by_year
from wppkit.data.own.schedules import Block, Tables


@dataclass(frozen=True)
class Rates:
    """What carries the populations from year to year, for every year needed."""

    mortality: xr.DataArray
    fertility: xr.DataArray
    sex_ratio: xr.DataArray
    migration: xr.DataArray

    def forward(self, start: Floats, year: int, steps: int) -> Floats:
        """Persons (year, location, sex, age) from `start` in `year` through `steps` more years."""
        mortality = self.mortality.sel(year=slice(year, year + steps - 1))
        base = mortality.isel(year=0, drop=True).copy(data=start)
        result = projection.project(base, mortality, self.fertility, self.sex_ratio, self.migration)
        return np.array(result.population.transpose("year", "location", "sex", "age"))


def with_open_group(block: Block) -> tuple[Ints, Floats]:
    """The ages and counts of a block. Nobody is older than a closed last group below 100."""
    if block.last_width <= 1 or block.ages[-1] >= PUBLISHED_LAST_AGE:
        return block.ages, block.values
    ages = np.append(block.ages, min(block.ages[-1] + block.last_width, LAST_AGE))
    return ages, np.concatenate([block.values, 0 * block.values[..., :1]], axis=-1)


def single_ages(block: Block, mortality: xr.DataArray, note: Note) -> Floats:
    """The block's counts on the ages of `mortality`, with totals kept."""
    bounds, counts = with_open_group(block)
    if len(bounds) <= (open_age := int(bounds[-1])):
        note("the population's age groups are split into single ages by a monotone curve.")
        counts = graduation.monotone(counts, bounds)
    if counts.shape[-1] == mortality.sizes["age"]:
        return counts
    note("the population's open age group is spread to 130+ by the life table.")
    if open_age >= PUBLISHED_LAST_AGE:
        return grid.extend_population(by_year(counts, block.years), mortality).to_numpy()
    lived = grid.person_years(mortality.reindex(year=block.years, method="nearest")).to_numpy()
    ages, every = np.arange(open_age + 1), mortality.age.to_numpy()
    for at in np.ndindex(*counts.shape[:-1]):
        lived[at] = old_age.extend_open_group(counts[at], ages, lived[at], every)[0]
    return lived


def dates(tables: Tables, quantity: str = "population") -> list[int]:
    """The years whose 1 January the counts fix: a count of a later day fixes the next one."""
    return sorted({int(year) + block.july for block in tables[quantity] for year in block.years})


def _between(path: Floats, end: Floats) -> Floats:
    """Share the gap between a projected `path` and the next count along each cohort's years."""
    steps, last = len(path) - 1, path.shape[-1] - 1
    miss, ages = end - path[-1], np.arange(last + 1)
    for k in range(1, steps):
        later = np.minimum(ages + steps - k, last)
        lived = np.minimum(ages + 0.5, k)
        share = lived / (lived + steps - k) * (ages + steps - k < last)
        path[k] = np.maximum(path[k] + share * miss[..., later], 0.0)
    return path[1:-1]


def _counted(tables: Tables, rates: Rates, note: Note) -> dict[int, Floats]:
    """The counts on 1 January. One of a later day is interpolated with that of a year after it."""
    on: dict[float, dict[int, Floats]] = {0.0: {}}
    for block in tables["population"]:
        counts = single_ages(block, rates.mortality, note).swapaxes(0, 1)
        on.setdefault(block.fraction, {}).update(zip(block.years, counts, strict=True))
    january = on.pop(0.0)
    for fraction, later in sorted(on.items(), reverse=True):
        for year, counts in later.items():
            if year + 1 not in january:
                note(f"populations of {units.day(fraction)} are moved to the next 1 January.")
                after = later[year + 1] if year + 1 in later else rates.forward(counts, year, 1)[1]
                january[year + 1] = fraction * counts + (1 - fraction) * after
    return january


def population(tables: Tables, rates: Rates, last_year: int, note: Note) -> xr.DataArray:
    """Persons (location, year, sex, age) from the first count to `last_year`."""
    known = _counted(tables, rates, note)
    totals = {
        int(year) + block.july: (value.sum(axis=(1, 2)), block.fraction or 1.0)
        for block in sorted(tables["population_total"], key=lambda block: not block.july)
        for year, value in zip(block.years, block.values.swapaxes(0, 1), strict=True)
    }
    years = [min(known)]
    series = [known[years[0]]]
    for year in sorted({*known, *totals, last_year}):
        if year <= years[-1] or years[-1] >= last_year:
            continue
        end, steps = known.get(year), year - years[-1]
        if end is None or steps > 1:
            path = rates.forward(series[-1], years[-1], steps)
            if end is not None:
                note("the population between two counts is interpolated along cohorts.")
            elif year in totals:
                note(
                    "a total population without ages scales the ages projected from the last count."
                )
                total, passed = totals[year]
                expected = ((1 - passed) * path[-2] + passed * path[-1]).sum(axis=(1, 2))
                end = path[-1] * (total / expected.clip(1e-300))[:, None, None]
            else:
                note(f"the population is carried from its last count to {year} by the rates.")
                end = path[-1]
            series += [*_between(path, end)]
        series.append(end)
        years += range(years[-1] + 1, year + 1)
    return by_year(np.stack(series, axis=1), np.array(years)).sel(year=slice(last_year))
