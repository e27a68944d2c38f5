"""Rates by single age, in the years for which anything is given.

The tables are those of a batch of places, so a block's values are (location, year, sex, age).
"""

from collections.abc import Callable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core import graduation, grid, life_tables, old_age
from wppkit.core.migration import rogers_castro
from wppkit.core.types import LAST_AGE, SEXES, Floats, Ints, abridged_ages
from wppkit.data.own import standards
from wppkit.data.own.schedules import Block, Tables
from wppkit.data.own.spelling import OPEN
from wppkit.data.revisions import starter
from wppkit.errors import InputError

Note = Callable[[str], None]

_MOTHERS = np.arange(10, 55)
_USUAL_SEX_RATIO = 1.05
_ADULT = 15
_KANNISTO_FROM = 80  # below this open age, a line through the last ages says little of the oldest


def by_year(values: Floats, years: Ints, ages: Ints | None = None) -> xr.DataArray:
    """Label (location, year, sex, age) values; ages run from 0 unless given."""
    ages = np.arange(values.shape[-1]) if ages is None else ages
    return labelled(values, year=years, sex=list(SEXES), age=ages)


def labelled(values: Floats, **axes: ArrayLike) -> xr.DataArray:
    """Label values whose first axis is the places of a batch."""
    return xr.DataArray(values, {"location": np.arange(len(values)), **axes})


def stacked(parts: list[xr.DataArray]) -> xr.DataArray:
    """Arrays in order of year. Where two have the same year, the first holds."""
    joined = xr.concat(parts, "year", join="outer", fill_value=0.0) if parts[1:] else parts[0]
    return joined.drop_duplicates("year").sortby("year")


def over_years(values: xr.DataArray, years: Ints, *, log: bool = False) -> xr.DataArray:
    """`grid.over_years`, with the known years exactly as they are."""
    known = np.intersect1d(values.year, years)
    if len(known) == len(years):
        return values.sel(year=years)
    found = grid.over_years(values, years, log=log)
    found.loc[{"year": known}] = values.sel(year=known)
    return found


def _totals(blocks: list[Block]) -> xr.DataArray:
    """A series (location, year) of a quantity that has neither sex nor age."""
    return stacked([labelled(block.values[..., 0, 0], year=block.years) for block in blocks])


def _both(values: Floats) -> Floats:
    return np.repeat(values, 3 - values.shape[-2], axis=-2)


def _rates_of_probabilities(qx: Floats, ages: Ints) -> Floats:
    """The death rates whose life table has these probabilities. The open rate is unknown."""
    hazard = -np.log1p(-np.minimum(qx[..., :-1], 1 - 1e-9))
    closed = hazard / np.diff(ages)
    if len(ages) > ages[-1] or np.array_equal(ages, abridged_ages(ages[-1])):
        for _ in range(25):
            rates = np.concatenate([closed, closed[..., -1:]], axis=-1)
            found = [
                life_tables.columns(rates[..., k, :], sex, ages).qx for k, sex in enumerate(SEXES)
            ]
            reached = -np.log1p(-np.minimum(np.stack(found, axis=-2)[..., :-1], 1 - 1e-9))
            ratio = np.divide(hazard, reached, out=np.ones_like(hazard), where=reached > 0)
            closed = closed * ratio ** np.where(hazard < 1, 1.0, 0.5)  # damped where it overshoots
    return np.concatenate([closed, np.full_like(qx[..., :1], np.nan)], axis=-1)


def _as_rates(quantity: str, block: Block, note: Note) -> tuple[Floats, Ints]:
    """Death rates and their ages. After a closed last group comes an open one, of unknown rate."""
    values, ages = _both(block.values), block.ages
    if quantity != "lx" and block.last_width > 0 and ages[-1] + block.last_width <= LAST_AGE:
        note("the last group of death rates is closed, so those after it are extrapolated.")
        ages = np.append(ages, ages[-1] + block.last_width)
        values = np.concatenate([values, np.nan * values[..., :1]], axis=-1)
    if block.values.shape[-2] == 1:
        note("death rates are given for both sexes together, and are used for each.")
    if quantity == "lx":
        if (np.diff(values) > 0).any() or (np.log10(values[..., 0] + 1e-300) % 1 > 1e-6).any():
            raise InputError(
                f"lx in {block.file} must start at 1 or 100,000 and never rise. Lx is not read."
            )
        alive = np.concatenate([values[..., 1:], 0 * values[..., :1]], axis=-1)
        values = 1 - np.divide(alive, values, out=np.zeros_like(values), where=values > 0)
    if quantity == "mortality":
        return values, ages
    note(f"death rates are derived from {quantity}.")
    return _rates_of_probabilities(values, ages), ages


def _by_completed_age(rates: Floats, note: Note) -> Floats:
    """Those who are x at an event reach x or x + 1 in its year, about equally often."""
    note("rates by age reached in the year are averaged into completed ages.")
    return np.concatenate([(rates[..., :-1] + rates[..., 1:]) / 2, rates[..., -1:]], axis=-1)


def _single_ages(rates: Floats, ages: Ints, note: Note) -> Floats:
    if len(ages) > ages[-1]:
        return rates
    note("grouped death rates are graduated to single ages by a spline that keeps each group's.")
    if ages[1] > 1:
        standard = standards.usual_mortality()[:, : ages[1]]
        young = np.stack([standard[:, 0], standard[:, 1:].mean(axis=-1)], axis=-1)
        young = rates[..., :1] * young / standard.mean(axis=-1, keepdims=True)
        rates, ages = np.concatenate([young, rates[..., 1:]], axis=-1), np.insert(ages, 1, 1)
        note("infant mortality is split from that of the first age group by a model life table.")
    return graduation.split_rates(rates, ages)


def _remaining_life(rates: Floats) -> Floats:
    """Life expectancy at the first of these single ages, of which the last is open."""
    alive = np.exp(rates - np.cumsum(rates, axis=-1))
    lived = alive * -np.expm1(-rates) / rates
    return np.asarray(lived[..., :-1].sum(axis=-1) + alive[..., -1] / rates[..., -1])


def _extended(rates: Floats, note: Note) -> Floats:
    """Single-age rates to 130+. One year's gaps at the oldest ages cut no other year short."""
    ages, found = np.arange(rates.shape[-1]), np.empty((*rates.shape[:-1], LAST_AGE + 1))
    unusable = (np.isnan(rates) | ((rates == 0) & (ages >= 95))).any(axis=-2)
    ends = np.where(unusable[..., :-1], ages[:-1], ages[-1]).min(axis=-1)
    for end in np.unique(ends):
        own = rates[ends == end][..., : end + 1]
        if end < ages[-1]:
            note("death rates that are missing or zero at the oldest ages are replaced from there.")
            own[..., -1] = np.nan
        is_whole = end == LAST_AGE and not unusable[ends == end].any()
        found[ends == end] = own if is_whole else _with_tail(own, note)
    return found


def _with_tail(rates: Floats, note: Note) -> Floats:
    """Rates (schedule, sex, age) whose open group is spread, keeping its life expectancy, 1 / m."""
    open_age = rates.shape[-1] - 1
    window = rates[..., open_age - 10 : open_age]
    typical = window.mean(axis=-1, keepdims=True) + 1e-6
    if open_age >= _KANNISTO_FROM:
        note("death rates are extended to 130+ along a Kannisto curve.")
        fitted = rates.copy()
        fitted[..., open_age - 10 : open_age] = np.where(window > 0, window, typical)
        tail = old_age.coherent_kannisto(fitted, np.arange(open_age + 1), open_age - 10)[0]
        tail = np.maximum.accumulate(tail[..., open_age:], axis=-1)
    else:
        note("death rates are extended to 130+ along a model life table.")
        standard = standards.usual_mortality()
        fading = np.exp(-np.arange(LAST_AGE + 1 - open_age) / 15)  # places differ less with age
        level = typical / standard[..., open_age - 10 : open_age].mean(axis=-1, keepdims=True)
        tail = standard[..., open_age:] * level**fading
    known = rates[..., -1] > 1 / (LAST_AGE - open_age + 1)
    for _ in range(60):
        factor = np.where(known, _remaining_life(tail) * rates[..., -1], 1.0)
        tail = tail * factor[..., None]
        if np.abs(factor - 1).max() < 1e-13:
            break
    return np.concatenate([rates[..., :-1], tail], axis=-1)


def _life_expectancy(blocks: list[Block], note: Note) -> xr.DataArray:
    parts = []
    for block in blocks:
        e0 = block.values[..., 0]
        if e0.shape[-1] == 1:
            note("life expectancy of both sexes is split by the gap of similar countries.")
            typical = grid.life_expectancy(by_year(standards.mortality(e0[..., 0]), block.years))
            e0 = e0 + (typical - typical.mean("sex")).to_numpy()
        parts.append(labelled(e0, year=block.years, sex=list(SEXES)))
    return stacked(parts)


def mortality(tables: Tables, open_age: int, note: Note) -> xr.DataArray:
    """Death rates (location, year, sex, age). An `open_age` below 130 is that of every table."""
    parts = []
    for quantity in ("mortality", "qx", "lx"):
        for block in tables[quantity]:
            rates = _single_ages(*_as_rates(quantity, block, note), note)
            rates = _extended(rates, note) if open_age == LAST_AGE else rates
            parts.append(
                by_year(_by_completed_age(rates, note) if block.reached else rates, block.years)
            )
    if not tables["e0"]:
        return stacked(parts)
    e0 = _life_expectancy(tables["e0"], note)
    if parts:
        note("death rates are scaled to the life expectancy given, in the years that have one.")
        shapes = over_years(stacked(parts), e0.year.to_numpy(), log=True)
    else:
        note("death rates by age are those of countries of similar life expectancy, scaled to it.")
        shapes = by_year(standards.mortality(e0.mean("sex")), e0.year.to_numpy())
    return stacked([grid.match_life_expectancy(shapes, e0), *parts])


def _mothers(block: Block, per_year: bool, note: Note) -> xr.DataArray:
    values, ages = block.values[..., 0, :], block.ages.copy()
    if (
        ages[0] == 0 and ages[1] != 15 and ages[2] - ages[1] == 1
    ):  # "15 or under", before single ages
        ages[0] = ages[1] - 1
    if np.diff(ages).max() > 1:
        note("grouped fertility is split into single ages by a monotone curve.")
        last = block.last_width if 0 < block.last_width < 5 else min(ages[-1] - ages[-2], 10)
        if ages[0] == 0 and ages[1] >= 15:  # "under 20" means the five years below
            ages[0] = ages[1] - 5
        bounds = np.append(ages, ages[-1] + last)
        totals = values * np.diff(bounds) if per_year else values
        padded = np.pad(totals, [(0, 0), (0, 0), (1, 1)])
        values = graduation.monotone(padded, [ages[0] - 5, *bounds], open_ended=False)
        ages = ages[0] - 5 + np.arange(values.shape[-1])
    fertile = ages[(values > 1e-15).any(axis=(0, 1))]
    if fertile.size and not 5 <= fertile[0] <= fertile[-1] < 70:
        raise InputError(f"{block.file} has births at ages {fertile[0]} to {fertile[-1]}.")
    schedule = labelled(values, year=block.years, age=ages).reindex(
        age=np.arange(5, 70), fill_value=0.0
    )
    return (
        schedule.copy(data=_by_completed_age(schedule.to_numpy(), note))
        if block.reached
        else schedule
    )


def fertility(tables: Tables, note: Note) -> xr.DataArray:
    """Births per woman (location, year, age), at ages 5 to 69."""
    parts = [_mothers(block, True, note) for block in tables["fertility"]]
    if not tables["tfr"]:
        return stacked(parts)
    tfr = _totals(tables["tfr"])
    if shapes := parts + [_mothers(block, False, note) for block in tables["fertility_shares"]]:
        note("fertility by age is scaled to the total fertility given, in the years that have one.")
        known = stacked(shapes)
        shares = over_years(known / known.sum("age").clip(1e-300), tfr.year.to_numpy())
    else:
        note("fertility by age is that of countries of similar total fertility, scaled to it.")
        shares = labelled(standards.fertility_shares(tfr), year=tfr.year.to_numpy(), age=_MOTHERS)
    return stacked([(shares * tfr).reindex(age=np.arange(5, 70), fill_value=0.0), *parts])


def sex_ratio(tables: Tables, year: int, note: Note) -> xr.DataArray:
    """Boys per girl born (location, year)."""
    if tables["sex_ratio"]:
        return _totals(tables["sex_ratio"])
    note(f"no sex ratio at birth is given, so it is {_USUAL_SEX_RATIO}.")
    return labelled(
        np.full((len(tables["population"][0].values), 1), _USUAL_SEX_RATIO), year=[year]
    )


def _migrants(block: Block, note: Note) -> Floats:
    """Net migrants at each age to 130, each group spread along the UN's family pattern."""
    counts, every = _both(block.values) * block.values.shape[-2] / 2, np.arange(LAST_AGE + 1)
    if block.values.shape[-2] == 1:
        note("net migration of both sexes is divided equally between them.")
    ages, end = block.ages.clip(0), LAST_AGE + 1
    step = ages[-1] - ages[-2] if len(ages) > 1 else 1
    if block.ages[0] >= 0 and block.last_width != OPEN and (block.last_width or step == 1):
        end = ages[-1] + max(block.last_width, 1)
    if block.ages[0] < 0 or np.diff([*ages, min(end, 101)]).max() > 1:
        note("net migration without single ages follows the UN's family pattern by age.")
    weights = rogers_castro(every, *starter.FAMILY_MIGRATION) * np.exp(-0.3 * (every - 75).clip(0))
    weights[max(ages[-1], 100) + 1 :] = 0.0
    inside = every[ages[0] : end]
    group = np.searchsorted(ages, inside, side="right") - 1
    spread = np.zeros((*counts.shape[:-1], len(every)))
    shares = weights[inside] / np.bincount(group, weights[inside])[group]
    spread[..., inside] = counts[..., group] * shares
    if block.ages[0] < 0:  # children come with couples, so the excess of one sex is adult
        smaller = np.abs(counts).min(axis=-2, keepdims=True) * (
            counts.prod(axis=-2, keepdims=True) > 0
        )
        adults = shares * (every >= _ADULT)
        spread += (counts - np.sign(counts) * smaller) * (adults / adults.sum() - shares)
    return spread


def migration(tables: Tables, open_age: int, note: Note) -> xr.DataArray | None:
    """Net migrants a year (location, year, sex, age), if any. Counts by age come before totals."""
    parts = [
        by_year(
            graduation.regroup(
                _migrants(block, note), np.arange(LAST_AGE + 1), np.arange(open_age + 1)
            ),
            block.years,
        )
        for block in (*tables["migration"], *tables["net_migration"])
    ]
    return stacked(parts) if parts else None
