"""Error in the base population and the last rates, as large as revisions have shown it to be."""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.projection.plus.parameters import ErrorSize

DEGREES = 3
"""Of the errors' Student's t: most estimates are revised a little, and a few by a great deal."""
_LARGEST = 8.0  # times the scale; it cuts 0.4 % of the draws, whose exponential has no mean
_MIGRATION_YEARS = 15


def signs(history: xr.Dataset, base_year: int, last_census: pd.Series) -> pd.DataFrame:
    """What tells of the quality of each place's estimates. Each is 0 in a typical place.

    Life expectancy stands for the state of its registers. A sign that is unknown counts as typical.
    """
    e0, people, rate = (
        pd.DataFrame(history[name].transpose("year", "location").to_pandas())
        for name in ("e0_female", "population", "migration_rate")
    )
    moving = 1000 * rate.loc[base_year - _MIGRATION_YEARS :].abs().mean()
    found = {
        "life_expectancy": (e0.ffill().iloc[-1].clip(45, 90) - 75) / 10,
        "size": np.log10(people.ffill().iloc[-1].clip(1e4)) - 7,
        "migration": np.log1p(moving.clip(upper=50)) - 1,
        "census_age": np.log1p((base_year - last_census.reindex(e0.columns)).clip(upper=30)) - 2,
    }
    return pd.DataFrame(found).astype(float).fillna(0.0)


def scales(size: ErrorSize, known: pd.DataFrame) -> pd.Series:
    """Each place's scale of one error, from its `signs`."""
    slopes = [getattr(size, str(name)) for name in known.columns]
    return pd.Series(size.scale * np.exp(known.to_numpy() @ slopes), known.index)


def fitted(revised: pd.Series, known: pd.DataFrame) -> ErrorSize:
    """The `ErrorSize` under which the changes that a revision made are likeliest."""
    from scipy import optimize, stats

    design = np.column_stack([np.ones(len(revised)), known.loc[revised.index]])
    first = np.r_[np.log(revised.abs().mean()), np.zeros(known.shape[1])]
    best = optimize.minimize(
        lambda terms: -stats.t.logpdf(revised, DEGREES, scale=np.exp(design @ terms)).sum(), first
    ).x
    return ErrorSize(scale=np.exp(best[0]), **dict(zip(known.columns, best[1:], strict=True)))


def errors(seed: int, what: str, code: int, trajectories: int) -> Floats:
    """One place's error of scale 1 in each trajectory."""
    drawn = generator(seed, "start error", what, code).standard_t(DEGREES, trajectories)
    return np.clip(drawn, -_LARGEST, _LARGEST)


def base_factors(
    people: xr.DataArray, scale: float, by_age: dict[int, float], seed: int, block: range
) -> Floats:
    """The true base population over its estimate (age, trajectory), in a `block` of trajectories.

    `people` are one place's by age. The logarithm of their total is off by `scale` times an error.
    Each age in `by_age` has a further normal one, of that many times the scale, which runs evenly
    to the next such age and leaves the total as it is.
    """
    code, knots = int(people["location"]), sorted(by_age)
    total = scale * errors(seed, "population", code, block.stop)[block]
    drawn = generator(seed, "start error", "ages", code).standard_normal((block.stop, len(knots)))
    between = np.array([np.interp(people["age"], knots, unit) for unit in np.eye(len(knots))])
    shape = np.exp(scale * (drawn[block] * [by_age[age] for age in knots]) @ between).T
    shares = people.to_numpy() / float(people.sum())
    return shape * np.exp(total) / (shares @ shape)
