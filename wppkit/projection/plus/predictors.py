"""What a place's past, and its neighbours', says of its next years.

Every table here is (year, place) on single years. A value uses no year after its own.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from wppkit.core.types import Floats

Table: TypeAlias = pd.DataFrame
_LOW_FERTILITY, _SHARPNESS = 3.0, 8  # where, and how quickly, one regime gives way to the other


class Surroundings(NamedTuple):
    """What the predictors of any series may use beside the series.

    Attributes:
        neighbours: Weights (other, place) that sum to 1 for each place.
    """

    e0_female: Table
    e0_male: Table
    population: Table
    neighbours: Floats

    def around(self, values: Table) -> Table:
        """The mean of each place's neighbours. One whose series has ended keeps its last value."""
        held = values.ffill()
        known = held.notna().to_numpy() @ self.neighbours
        return Table(held.fillna(0).to_numpy() @ self.neighbours, held.index) / known


class Predictors(NamedTuple):
    """The named predictors of a forecast's centre and spread, and the value that it adds to."""

    centre: dict[str, Table]
    spread: dict[str, Table]
    base: Table


def neighbour_weights(codes: Floats, subregions: Floats, informing: Floats) -> Floats:
    """Weights (other, place): the other informing places of its subregion, and the world as one."""
    near = (subregions[:, None] == subregions) & (subregions > 0) & (codes[:, None] != codes)
    weights = informing[:, None] * (near + 1 / informing.sum())
    return weights / weights.sum(axis=0)


def _last(values: Table, years: int) -> "pd.api.typing.Rolling":
    return values.rolling(years, min_periods=1)


def _log(values: Table, plus: float = 0.0) -> Table:
    return Table(np.log(values.abs().to_numpy() + plus), values.index)


def _within(values: Table, limit: float) -> Table:
    """Small values as they are, and large ones bent smoothly toward the limit."""
    return Table(limit * np.tanh(values.to_numpy() / limit), values.index)


def fertility(level: Table, others: Surroundings) -> Predictors:
    """For the logarithm of total fertility. Low fertility drifts, with no level to return to."""
    low = 1 / (1 + (np.e**level / _LOW_FERTILITY) ** _SHARPNESS)
    change, pace = level.diff(), level.diff(5) / 5
    around, survival = others.around(pace), (_last(others.e0_female, 5).median() - 65) / 10
    high = 1 - low
    centre = {
        "low: drift": low,
        # One coefficient for both: apart, smooth estimates would give all to the place's own.
        "low: last change and neighbours' pace": low * (_within(change, 0.05) + around),
        "high: drift": high,
        "high: level": high * (level - 1),
        "high: life expectancy": high * survival,
        "high: its gain in ten years": high * survival.diff(10),
        "high: neighbours' pace": high * around,
    }
    roughness = _log(_last((change - pace).abs(), 10).mean(), 0.003)
    spread = {"low": low, "level": level, "roughness": roughness, "size": _log(others.population)}
    return Predictors(centre, spread, level)


def life_expectancy(e0: Table, others: Surroundings) -> Predictors:
    """For one sex's life expectancy, read as a trend and a passing shock."""
    gain = e0.diff()
    usual, recent = _last(gain, 15).median(), _last(gain, 5).median()
    carried = pd.concat([e0.shift(back) + back * usual for back in range(7)])
    trend = carried.groupby(level=0).median()
    shock, level = e0 - trend, (trend - 65) / 10
    centre = {
        "constant": 0 * e0 + 1,
        "level": level,
        "level squared": level**2,
        "shock down": shock.clip(upper=0),
        "shock up": shock.clip(lower=0),
        "recent gain": _within(recent, 1.5),
        "neighbours' gain": others.around(_within(recent, 1.5)),
        "below its best": e0 - _last(e0, 20).max(),
        "sex gap": others.e0_female - others.e0_male,
    }
    roughness = _log(_last((gain - usual).abs(), 10).mean(), 0.05)
    spread = {
        "level": level,
        "roughness": roughness,
        "neighbours' roughness": others.around(roughness),
        "shock": _log(shock, 0.1),
        "change of pace": _log(recent - usual, 0.1),
        "size": _log(others.population),
    }
    return Predictors(centre, spread, e0)


def migration(rate: Table, others: Surroundings) -> Predictors:
    """For net migrants per 1,000, read as a lasting part and spikes."""
    recent, lasting = _last(rate, 10).median(), _last(rate, 25).median()
    spikes = rate - _within(rate, 20)
    centre = {
        "last rate": rate,
        "last rate, without spikes": _within(rate, 10),
        "median of 10 years": recent,
        "median of 25 years": lasting,
        "recent spikes": _last(spikes, 8).mean(),
    }
    swings = _log(_last((rate - lasting).abs(), 25).mean(), 0.1)
    spread = {
        "roughness": _log(_last(rate.diff().abs(), 5).mean(), 0.1),
        "recent swings": _log(_last((rate - recent).abs(), 10).mean(), 0.1),
        "swings": swings,
        "neighbours' swings": others.around(swings),
        "last rate": _log(rate, 0.1),
        "recent rates": _log(_last(rate.abs(), 10).mean(), 0.1),
        "size": _log(others.population),
        "life expectancy": others.e0_female / 10,
    }
    return Predictors(centre, spread, 0 * rate)
