"""Move a model's trajectories toward a direct forecast, and keep their order."""

import numpy as np
import xarray as xr

from wppkit.core.types import Floats, Ints
from wppkit.projection.plus.direct import LONGEST, from_scale, to_scale
from wppkit.projection.plus.regression import LEVELS

_LIFE_EXPECTANCIES = (25.0, 120.0)  # a crisis on top of a large error must leave a life table


def _quantiles(paths: Floats) -> Floats:
    """Those at LEVELS along the last axis. Sorting is several times as fast as `np.quantile`."""
    ordered, ranks = np.sort(paths), LEVELS * (paths.shape[-1] - 1)
    low, high = ordered[..., np.floor(ranks).astype(int)], ordered[..., np.ceil(ranks).astype(int)]
    return np.asarray(low + ranks % 1 * (high - low))


def remaining(ahead: Ints, fade: float) -> Floats:
    """The share of a correction that is left after some years: all of it up to LONGEST."""
    return np.exp(-((np.maximum(ahead - LONGEST, 0) / fade) ** 2))


def moves(paths: Floats, ahead: Ints, direct: Floats, fade: float) -> Floats:
    """What would give one place's `paths` (series, year, trajectory) the quantiles of `direct`.

    `direct` is (series, ahead, level), and `ahead` holds each year's distance from its origin. A
    trajectory moves by the gap between the two forecasts at its own rank. The series, which are the
    sexes, share the rank of their mean, so that the gap between them keeps its own variation. Later
    years take the gaps of the last one that `direct` reaches, as far as they are `remaining`.
    """
    own = _quantiles(paths)
    reached = np.minimum(np.arange(len(ahead)), max(int(np.sum(ahead <= LONGEST)) - 1, 0))
    gaps = direct[:, np.minimum(ahead[reached], LONGEST)] - own[:, reached]
    gaps *= remaining(ahead, fade)[:, None]
    mean = paths.mean(axis=0)
    ladder = own[0] if len(paths) == 1 else _quantiles(mean)
    return np.array([list(map(np.interp, mean, ladder, series)) for series in gaps])


def pooled(paths: xr.DataArray, direct: xr.Dataset) -> xr.DataArray:
    """A model's trajectories (location, [sex,] year, trajectory), pooled and with start errors.

    Beside what `direct.forecast` gives, `direct` has each place's `weight`, its `errors` in each
    trajectory, and the attributes `fade` and `error_half_life` in years. Those of life expectancy
    have the `gap_limits` of women's lead over men too.
    """
    name, years, count = str(paths.name), paths["year"].to_numpy(), paths.sizes["trajectory"]
    codes, fade = paths["location"].to_numpy().tolist(), direct.attrs["fade"]
    own = direct.sel(location=codes).transpose("location", ..., "ahead", "level")
    quantiles = own["quantiles"].to_numpy().reshape(len(codes), -1, LONGEST + 1, len(LEVELS))
    origins, weights, errors = (own[n].to_numpy() for n in ("origin", "weight", "errors"))
    result = paths.to_numpy().reshape(len(codes), -1, len(years), count).copy()
    for row in range(len(codes)):
        values, ahead = to_scale(result[row].astype(float), name), years - origins[row]
        if weights[row]:
            values += weights[row] * moves(values, ahead, quantiles[row], fade)
        lasting = remaining(ahead, fade) * 0.5 ** (ahead / direct.attrs["error_half_life"])
        values += np.outer(lasting, errors[row])
        if "gap_limits" in direct.attrs:
            values = np.clip(values, *_LIFE_EXPECTANCIES)
            values[1] = values[0] - np.clip(values[0] - values[1], *direct.attrs["gap_limits"])
        result[row] = from_scale(values, name)
    return paths.copy(data=result.reshape(paths.shape))
