"""Simulate future net migration rates within their limits (II.E.1, steps 4 and 6)."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit._internal.compiling import njit
from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.inference.chains import spread_draws
from wppkit.inference.steps import truncated_normal
from wppkit.projection.migration_rates.model import check_rates
from wppkit.projection.migration_rates.parameters import MigrationRates

_CROSSED_MARGIN = 0.001  # limits that cross are replaced by their midpoint, give or take this


def project_rates(
    posterior: xr.Dataset,
    rates: xr.DataArray,
    records: xr.DataArray,
    parameters: MigrationRates,
    years: ArrayLike,
    trajectories: int,
    seed: int,
) -> xr.DataArray:
    """The model's own rates (location, year, trajectory), per person a year, as float32.

    Each location in `rates` (location, year) starts from its latest value, and each of `years`
    takes the rate of the step that it lies in. `records` comes from `growth_records`. Table II.3 B
    and C are not applied.
    """
    check_rates(rates)
    years, step = np.asarray(years), int(posterior["step"])
    rates = rates.transpose("location", "year")
    codes, degrees = rates["location"].to_numpy(), float(posterior["degrees_of_freedom"])
    lowest, highest, ordinary = records.sel(record=["lowest", "highest", "ordinary"]).to_numpy()
    result = np.empty((codes.size, years.size, trajectories), np.float32)
    for row, code in enumerate(codes.tolist()):
        latest = np.flatnonzero(~np.isnan(rates.values[row]))[-1]
        start_year = int(rates["year"][latest])
        ahead = (years - start_year) // step
        if ahead[0] < 1:
            raise InputError(
                f"Location {code}, {start_year}: the {step}-year step of this estimate of net "
                f"migration must end before the projection starts in {years[0]}."
            )
        own = posterior[["mu", "phi", "sigma"]].sel(location=code)
        paths = _simulate(
            generator(seed, "migration trajectories", code),
            np.array(spread_draws(own, trajectories).to_dataarray(), order="C"),
            step * float(rates.values[row, latest]),
            int(ahead[-1]),
            lowest,
            highest if code in parameters.exceptional_inflows else ordinary,
            step * np.array(parameters.rate_limits(code)),
            degrees,
        )
        result[row] = paths[ahead] / step
    coords = {"location": codes, "year": years}
    units = {"units": "net migrants per person a year"}
    return xr.DataArray(result, coords, (*coords, "trajectory"), "migration_rate", units)


@njit(cache=True, nogil=True, error_model="numpy")
def _simulate(
    rng: np.random.Generator,
    draws: Floats,
    start: float,
    steps: int,
    lowest: Floats,
    highest: Floats,
    limits: Floats,
    degrees: float,
) -> Floats:
    """Rates (step, trajectory) from `start` at step 0, given `draws` of mu, phi and sigma.

        r(t+1) = mu + phi (r(t) - mu) + sigma z

    z is normal, or Student's t. It is drawn again until the product of 1 + r over the last k steps
    lies between `lowest[k - 1]` and `highest[k - 1]`, for every k, and r within `limits`.
    The windows of the limits reach back no further than `start`. They include it as far as every
    record allows, so that an estimate beyond the records forces no reversal.
    """
    mu, phi, sigma, count = draws[0], draws[1], draws[2], draws.shape[1]
    paths = np.full((steps + 1, count), start)
    low, high, discount = np.empty(count), np.empty(count), np.empty(count)
    counted = 1 + start
    for window in range(lowest.size):
        counted = min(max(counted, min(lowest[window], 1.0)), max(highest[window], 1.0))
    inverse = np.full((steps + 1, count), 1 / counted)
    for step in range(1, steps + 1):
        low.fill(max(1 + limits[0], 0.0))
        high.fill(1 + limits[1])
        discount.fill(1.0)
        for back in range(min(step + 1, lowest.size)):
            floor, ceiling, earlier = lowest[back], highest[back], inverse[max(step - back - 1, 0)]
            for i in range(count):
                low[i] = max(low[i], floor * discount[i])
                high[i] = min(high[i], ceiling * discount[i])
                discount[i] *= earlier[i]
        for i in range(count):
            least, most = low[i] - 1, high[i] - 1
            if least >= most:
                middle = 0.5 * (least + most)
                least, most = middle - _CROSSED_MARGIN, middle + _CROSSED_MARGIN
            centre = mu[i] + phi[i] * (paths[step - 1, i] - mu[i])
            # Redrawing is exact for both kinds of shock. It fails only far out in a tail.
            for _ in range(200):
                sd = sigma[i]
                if degrees < np.inf:
                    sd *= math.sqrt(0.5 * degrees / rng.standard_gamma(0.5 * degrees))
                rate = centre + sd * rng.standard_normal()
                if least < rate < most:
                    break
            else:
                rate = truncated_normal(rng, centre, sigma[i], least, most)
            paths[step, i], inverse[step, i] = rate, 1 / (1 + rate)
    return paths
