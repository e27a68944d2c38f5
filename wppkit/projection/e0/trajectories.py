"""Simulate future female and male life expectancy (II.C.1-3, 5 and 6)."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.streams import generator
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.errors import InputError
from wppkit.inference.chains import spread_draws
from wppkit.inference.series import check_series
from wppkit.projection.e0.gains import double_logistic_gain, untreated_at
from wppkit.projection.e0.parameters import ErrorCurve, LifeExpectancy
from wppkit.projection.e0.sex_gap import GapFit, anchor_level, next_gap


def project_life_expectancy(
    posterior: xr.Dataset,
    gap_fit: GapFit,
    observed: xr.DataArray,
    parameters: LifeExpectancy,
    years: ArrayLike,
    trajectories: int,
    seed: int,
    untreated: xr.DataArray | None = None,
    names: Mapping[int, str] | None = None,
) -> xr.DataArray:
    """Life expectancy (location, sex, year, trajectory), as float32, for each observed location.

    `observed` is (location, sex, year), and `years` lie after it. A place starts from its latest
    estimate for both sexes, or from its last normal year if it is in `parameters.crises`.
    `untreated` (location, year) adds the HIV term to the gains.
    """
    years = np.asarray(years)
    observed = observed.sel(sex=list(SEXES)).transpose("location", "sex", "year")
    for sex in SEXES:
        series = observed.sel(sex=sex)
        check_series(series, f"{sex} life expectancy", low=1, high=120, at_least=1, names=names)
    world = spread_draws(posterior[["omega", "beta"]], trajectories)
    omega, beta, step = world["omega"].to_numpy(), world["beta"].to_numpy(), int(posterior["step"])
    codes, past_years = observed["location"].to_numpy(), observed["year"].to_numpy()
    result = np.empty((codes.size, 2, years.size, trajectories), np.float32)
    for row, code in enumerate(codes.tolist()):
        past = observed.values[row]
        complete = ~np.isnan(past).any(axis=0)
        if not complete.any() or past_years[complete][-1] >= years[0]:
            raise InputError(
                f"{(names or {}).get(code, f'location {code}')}: life expectancy must be given for "
                f"both sexes in one year, and must end before the projection starts in {years[0]}."
            )
        start = np.flatnonzero(complete)[-1]
        crisis = parameters.crisis(code, past_years[start])
        if crisis and (normal := complete & (past_years <= crisis.last_normal_year)).any():
            start = np.flatnonzero(normal)[-1]
        ahead = years - past_years[start]
        parts = step // math.gcd(step, *ahead.tolist())
        knots = past_years[start] + step * np.arange(math.ceil(ahead[-1] / step) + 1)

        rng = generator(seed, "e0 trajectories", code)
        curve = spread_draws(posterior[["curve"]].sel(location=code), trajectories)["curve"]
        drift = np.diff(untreated_at(untreated, code, knots))[:, None] * beta
        female = _female_paths(
            rng, past[0, start], curve.to_numpy(), omega, drift, parameters.error_curve, parts
        )
        # Its own stream, so that the early years do not depend on how far the projection runs.
        rng = generator(seed, "e0 gap", code)
        anchor = anchor_level(past[0], past_years, parameters.sex_gap)
        unseen = past_years[~np.isnan(past[0])][0] - parameters.sex_gap.anchor_year
        for _ in range(unseen // step):  # a series that starts late is run backward on its curve
            anchor -= float(double_logistic_gain(anchor, curve).mean())
        male = female.copy()
        gap = np.full(trajectories, past[0, start] - past[1, start])
        male[0] -= gap
        share = np.arange(1, parts + 1)[:, None] / parts
        for knot in range(parts, len(female), parts):
            last, gap = gap, next_gap(rng, gap, female[knot], anchor, gap_fit, parameters.sex_gap)
            male[knot - parts + 1 : knot + 1] -= last + share * (gap - last)

        for column, paths in enumerate((female, male)):
            paths = paths[ahead * parts // step]
            if crisis:
                seen = (past_years[complete], past[column, complete])
                paths *= recovery_ratio(paths, years, *seen, crisis.recovery_year)[:, None]
            result[row, column] = paths
    coords = {"location": codes, "sex": list(SEXES), "year": years}
    return xr.DataArray(result, coords, (*coords, "trajectory"), "e0", {"units": "years"})


def _female_paths(
    rng: np.random.Generator,
    start: float,
    curve: Floats,
    omega: Floats,
    drift: Floats,
    error_curve: ErrorCurve,
    parts: int,
) -> Floats:
    """The random walk (time, trajectory) from `start`, with each step cut into `parts`.

    The parts share their step's expected gain and variance equally, so whole steps follow the
    fitted model exactly.
    """
    paths = np.empty((len(drift) * parts + 1, omega.size))
    paths[0] = start
    for step, extra in enumerate(drift):
        level = paths[step * parts]
        gain = (double_logistic_gain(level, curve) + extra) / parts
        sd = omega * error_curve(level) / math.sqrt(parts)
        for time in range(step * parts, (step + 1) * parts):
            paths[time + 1] = paths[time] + gain + sd * rng.standard_normal(omega.size)
    return paths


def recovery_ratio(
    paths: Floats, years: Ints, past_years: Ints, past: Floats, recovery_year: int
) -> Floats:
    """The factor for each year that bends `paths` (year, trajectory) toward the estimates.

    Before `recovery_year` the median follows a shape-preserving cubic through the `past` values
    and the model's medians from that year on (II.C.6). A projection that ends earlier recovers
    in its last year.
    """
    from scipy.interpolate import PchipInterpolator

    median = np.median(paths, axis=1)
    after = years >= min(recovery_year, years[-1])
    spline = PchipInterpolator(np.r_[past_years, years[after]], np.r_[past, median[after]])
    return np.where(after, 1.0, spline(years) / median)
