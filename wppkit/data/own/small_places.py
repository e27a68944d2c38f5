"""A sound age pattern of mortality for places so small that at some ages nobody dies."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from wppkit.core import graduation
from wppkit.core.types import LAST_AGE, Floats, Ints
from wppkit.data.own import standards
from wppkit.data.own.rates import Note
from wppkit.data.own.schedules import Block, Tables

_OLD = 85
_BANDWIDTH = 5.0  # years of age
_PRIOR_DEATHS = 2.0  # the weight of the model life table at each age, and of the level in each year
_CREDIBLE = 50.0  # the expected deaths at which a cell's own rate has half the weight


def is_sparse(block: Block) -> bool:
    """Whether a table of death rates has a zero below old age."""
    return bool((block.values[..., block.ages < _OLD] == 0).any())


def _standard(ages: Ints) -> Floats:
    """A model life table's rates (sex, group)."""
    rates = standards.usual_mortality()
    alive = np.exp(rates / 2 - np.cumsum(rates, axis=-1))
    every = np.arange(LAST_AGE + 1)
    return graduation.regroup(rates * alive, every, ages) / graduation.regroup(alive, every, ages)


def _people(count: Block, ages: Ints) -> Floats:
    """The latest count (location, 1, sex, group), to stand in for exposures that are not given."""
    single = graduation.monotone(count.values[:, -1:], count.ages)
    beyond = 0.8 ** np.arange(LAST_AGE + 2 - single.shape[-1])
    single = np.concatenate([single[..., :-1], single[..., -1:] * beyond / beyond.sum()], axis=-1)
    return graduation.regroup(single, np.arange(LAST_AGE + 1), ages)


def shrunk(deaths: Floats, exposure: Floats, ages: Ints) -> Floats:
    """Death rates (..., year, sex, age) by indirect standardisation and empirical Bayes.

    All the years' deaths bend a model life table, through their ratio to its expected deaths,
    smoothed over age. Each year scales that schedule, and each cell moves from it towards its own
    rate as far as its deaths bear out. A year that has deaths keeps their number, for each sex.
    """
    standard = _standard(ages)
    standard = standard if deaths.shape[-2] == 2 else standard.mean(axis=0, keepdims=True)
    middle = np.append((ages[:-1] + ages[1:]) / 2, ages[-1] + 5)
    kernel = np.exp(-0.5 * ((middle[:, None] - middle) / _BANDWIDTH) ** 2)
    kernel[0, 1:] = kernel[1:, 0] = 0.0  # infants die of other causes

    def ratio(seen: Floats, expected: Floats) -> Floats:
        return (seen + _PRIOR_DEATHS) / (expected + _PRIOR_DEATHS)

    def total(values: Floats, *axes: int) -> Floats:
        return values.sum(axis=axes, keepdims=True)

    rates = standard * ratio(total(deaths, -3, -1), total(exposure * standard, -3, -1))
    for _ in range(2):
        rates = rates * ratio(total(deaths, -3) @ kernel, total(exposure * rates, -3) @ kernel)
    rates = rates * ratio(total(deaths, -1), total(exposure * rates, -1))
    rates = (deaths + _CREDIBLE) / (exposure + _CREDIBLE / rates)
    seen, expected = total(deaths, -1), total(exposure * rates, -1)
    return rates * np.divide(seen, expected, out=np.ones_like(seen), where=seen > 0)


def smoothed(tables: Tables, note: Note) -> Tables:
    """The tables of a batch, with positive death rates in place of any that have zeros."""
    if not any(map(is_sparse, tables["mortality"])):
        return tables
    note("at some ages nobody died, so death rates are smoothed, keeping each year's deaths.")
    blocks = []
    for block in tables["mortality"]:
        exposure = block.exposure
        if exposure is None or not np.isfinite(exposure).any():
            people = _people(tables["population"][-1], block.ages)
            exposure = people if block.values.shape[-2] == 2 else people.sum(axis=-2, keepdims=True)
        exposure = np.nan_to_num(exposure * np.isfinite(block.values))
        deaths = np.nan_to_num(block.values) * exposure
        blocks.append(replace(block, values=shrunk(deaths, exposure, block.ages)))
    return defaultdict(list, tables | {"mortality": blocks})
