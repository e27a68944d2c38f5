"""Direct forecasts: what followed, h years later, wherever a past looked like this place's."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import ndtri

from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.projection.plus import predictors, regression
from wppkit.projection.plus.predictors import Predictors, Surroundings, Table
from wppkit.projection.plus.regression import LEVELS

LONGEST = 20
"""The furthest that a direct forecast looks, in years."""
SHORTEST_PAST = 10
"""The years that a series must span before it is learnt from, or forecast."""

_HORIZONS = (1, 2, 3, 5, 7, 10, 15, LONGEST)
_CASES_PER_PREDICTOR = 2
_COVARIATES = ("e0_female", "e0_male", "population")
_READERS: dict[str, Callable[[Table, Surroundings], Predictors]] = {
    "tfr": predictors.fertility,
    "e0_female": predictors.life_expectancy,
    "e0_male": predictors.life_expectancy,
    "migration_rate": predictors.migration,
}


def to_scale(values: Floats, name: str) -> Floats:
    """A series on the scale of its forecast: log fertility, years, or migrants per 1,000."""
    return np.log(values) if name == "tfr" else 1000 * values if "migration" in name else values


def from_scale(values: Floats, name: str) -> Floats:
    """The inverse of `to_scale`."""
    return np.exp(values) if name == "tfr" else values / 1000 if "migration" in name else values


def _table(past: xr.Dataset, name: str) -> Table:
    """A series on single years. A place is read no more finely than the informing ones are."""
    years = np.arange(int(past["year"][0]), int(past["year"][-1]) + 1)
    values = past[name].reindex(year=years).transpose("year", "location").to_numpy().astype(float)
    seen = ~np.isnan(values)
    spacing = np.gcd.reduce(np.diff(years[seen[:, past["informs"].to_numpy()].any(axis=1)])) or 1
    last = (seen * years[:, None]).max(axis=0)
    return Table(np.where((last - years[:, None]) % spacing, np.nan, values), years)


def _filled(table: Table) -> Table:
    return table.interpolate(limit_area="inside")


def _stacked(tables: dict[str, Table], learnt: NDArray[np.bool_]) -> Floats:
    """Predictors (year, place, predictor), within the range that is learnt from.

    One that is unknown takes its mean.
    """
    values = np.stack([table.to_numpy() for table in tables.values()], axis=-1)
    seen = np.ma.masked_invalid(values[learnt])
    low, high, mean = (summary(axis=0).filled(0.0) for summary in (seen.min, seen.max, seen.mean))
    return np.where(np.isnan(values), mean, np.clip(values, low, high))


def _between(fitted: dict[int, Floats], start: Floats) -> Floats:
    """Quantiles (place, ahead, level) for every year, from those of some horizons.

    Before the first of them the median moves evenly from the `start`, and the variance grows so.
    """
    ahead, first = np.arange(LONGEST + 1), min(fitted)
    weights = np.array([np.interp(ahead, list(fitted), unit) for unit in np.eye(len(fitted))])
    found = np.einsum("kpl,ka->pal", np.array(list(fitted.values())), weights)
    median, share = np.median(found, axis=-1, keepdims=True), np.minimum(ahead / first, 1)[:, None]
    return start[:, None, None] * (1 - share) + share * median + np.sqrt(share) * (found - median)


def forecast(past: xr.Dataset, name: str, memory: float) -> xr.Dataset:
    """Each place's `quantiles` (location, ahead, level) of one series, on the scale of `to_scale`.

    Args:
        past: `tfr`, `e0_female`, `e0_male`, `migration_rate` and `population` by (location, year),
            NaN where unobserved; each location's `subregion`, and whether it `informs` the fit.
        name: The series to forecast.
        memory: The years in which a case loses half of its weight.

    Returns:
        Also each place's `origin`, the last year of its series, from which `ahead` counts; whether
        its series is `long_enough`; the `coefficients` (horizon, predictor) of the centre; and
        whether each horizon's fit `converged`.
    """
    observed = _table(past, name)
    series = _filled(Table(to_scale(observed.to_numpy(), name), observed.index))
    informs, years, seen = past["informs"].to_numpy(), observed.index, observed.notna().to_numpy()
    female, male, people = (_filled(_table(past, n)).ffill() for n in _COVARIATES)
    near = (past[n].to_numpy() for n in ("location", "subregion", "informs"))
    neighbours = predictors.neighbour_weights(*near)
    read = _READERS[name](series, Surroundings(female, male, people, neighbours))

    mature = seen & (series.notna().cumsum().to_numpy() > SHORTEST_PAST)
    origins = mature & informs
    x = _stacked(read.centre, origins)
    z = _stacked({"constant": 0 * series + 1} | read.spread, origins)
    y, base = series.to_numpy(), read.base.to_numpy()
    now = len(years) - 1 - seen[::-1].argmax(axis=0), np.arange(len(informs))
    fits = {}
    for horizon in _HORIZONS:
        then = np.nonzero(origins[:-horizon] & seen[horizon:])
        if len(then[0]) >= _CASES_PER_PREDICTOR * (x.shape[-1] + z.shape[-1]):
            outcome = y[then[0] + horizon, then[1]] - base[then]
            weights = 0.5 ** ((then[0].max() - then[0]) / memory)
            fits[horizon] = regression.fit(outcome, x[then], z[then], weights)
    if LONGEST not in fits:
        raise InputError(
            f"The direct forecast of {name} learns from many countries with at least "
            f"{SHORTEST_PAST + LONGEST} years of estimates, and these data have too few. Use the "
            "method wpp2024, or a data set with more countries."
        )
    fitted = {h: base[now][:, None] + fit.quantiles(x[now], z[now]) for h, fit in fits.items()}
    variables = {
        "quantiles": (("location", "ahead", "level"), _between(fitted, y[now])),
        "origin": ("location", years.to_numpy()[now[0]]),
        "long_enough": ("location", mature[now]),
        "coefficients": (("horizon", "predictor"), [fit.centre for fit in fits.values()]),
        "converged": ("horizon", [fit.converged for fit in fits.values()]),
    }
    coords = {"location": past["location"].to_numpy(), "ahead": np.arange(LONGEST + 1)}
    names = pd.Index(read.centre, name="predictor", dtype=object)
    return xr.Dataset(variables, coords | dict(level=LEVELS, horizon=list(fits), predictor=names))


def widened(
    quantiles: xr.DataArray, factors: tuple[float, float], start_sd: xr.DataArray | float = 0.0
) -> xr.DataArray:
    """`quantiles` spread about their median, and with a normal error in their start.

    The `factors` are those at 0 and at LONGEST years ahead. They stand for what a fit to the past
    cannot see: that its own coefficients change.
    """
    median = quantiles.median("level")
    factor = factors[0] + (factors[1] - factors[0]) * quantiles["ahead"] / LONGEST
    normal = xr.apply_ufunc(ndtri, quantiles["level"])
    distance = np.hypot(factor * (quantiles - median), start_sd * normal)
    return (median + np.sign(normal) * distance).transpose(*quantiles.dims)
