"""Simulate future total fertility from a posterior (II.A)."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xarray as xr

from wppkit._internal.compiling import njit
from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.inference.chains import spread_draws
from wppkit.inference.steps import truncated_normal
from wppkit.projection.tfr._sampler.chain import CURVE_NAMES
from wppkit.projection.tfr._sampler.likelihood import decrement, distortion_sd, double_logistic
from wppkit.projection.tfr.correlation import shock_factor
from wppkit.projection.tfr.model import TfrModel

_BATCH = 200  # trajectories whose shocks are in memory at once
# The columns of `_simulate`'s `country` and `world`.
_COUNTRY = (*CURVE_NAMES, "mu_c", "rho_c", "last", "before", "lowest")
_WORLD = ("sigma0", "a", "b", "S", "phi", "m_tau", "s_tau", "sigma_eps")


def project(
    posterior: xr.Dataset,
    model: TfrModel,
    end_year: int,
    trajectories: int,
    seed: int,
    pairs: xr.Dataset | None = None,
) -> xr.DataArray:
    """Total fertility (location, year, trajectory) from the step after the fit to `end_year`.

    Trajectory j uses one posterior draw for every country. Shocks are correlated if the model
    says so and `pairs` is given (see `correlation_matrices`); otherwise a country's trajectories
    do not depend on which others are present. A series that stops early is simulated from its own
    last value. An uncertain past is first centred on the series by `centre_past`.
    """
    step, fitted = int(posterior.attrs["step"]), posterior["year"].to_numpy()
    years = np.arange(fitted[-1] + step, end_year + 1, step)
    if not years.size:
        raise InputError(
            f"The end year {end_year} must come after the last estimate, {fitted[-1]}."
        )
    codes = posterior["location"].to_numpy()
    starts = _starts(posterior)
    draws = spread_draws(xr.merge([posterior.drop_dims("year"), starts]), trajectories)
    world = np.column_stack([draws[name] for name in _WORLD])
    if not model.carry_distortion:
        world[:, _WORLD.index("phi")] = 0.0
    own = [draws[name].to_numpy() for name in _COUNTRY]
    recovering = posterior["recovering"].to_numpy()
    unstarted = (posterior["onset"] == starts["last_year"]).to_numpy()
    missed = (fitted[-1] - starts["last_year"].to_numpy()) // step
    factor, threshold = None, math.inf
    if model.correlation and pairs is not None:
        factor = shock_factor(pairs.sel(location=codes, other=codes), model.correlation)
        threshold = model.correlation.threshold

    result = np.empty((codes.size, years.size, trajectories), np.float32)
    redraws = [generator(seed, "tfr bounds", code) for code in codes]
    limits = (float(step), model.distortion.least_sd, model.floor, threshold)

    def simulate(batch: slice, shocks: np.ndarray) -> None:
        for c in range(codes.size):
            country = np.column_stack([values[c, batch] for values in own]).astype(float)
            mine = np.ascontiguousarray(shocks[:, c])
            status = (missed[c], recovering[c], unstarted[c])
            paths = _simulate(redraws[c], mine, country, world[batch], *status, *limits)
            result[c, :, batch] = paths.T

    batches = _shocks(codes, years.size, trajectories, seed, factor)
    with ThreadPoolExecutor(1) as pool:  # the next batch is drawn while this one is simulated
        following = pool.submit(next, batches, None)
        while drawn := following.result():
            following = pool.submit(next, batches, None)
            simulate(*drawn)
    return xr.DataArray(
        result,
        {"location": codes, "year": years, "trajectory": np.arange(trajectories)},
        name="tfr",
        attrs={"units": "children per woman"},
    )


def centre_past(past: xr.DataArray, estimate: xr.DataArray) -> xr.DataArray:
    """Scale every draw of the past so that the median equals `estimate`, where that is given.

    This is the report's adjustment (I.B.2): the ratio of the wanted to the fitted median. After
    the last estimate its ratio holds, so that the scaling makes no step.
    """
    ratio = estimate / past.median(["chain", "draw"], skipna=False)
    last = estimate["year"].where(estimate.notnull()).max("year").astype(int)
    ratio = ratio.where(ratio["year"] <= last, ratio.sel(year=last).drop_vars("year"))
    return past * ratio.fillna(1.0).astype(past.dtype)


def expected_declines(posterior: xr.Dataset, levels: Floats) -> xr.DataArray:
    """g(f) at each of `levels` for every draw, in children per woman a step (figure II.2)."""
    level = xr.DataArray(levels, {"tfr": levels})
    pace, *shape = (posterior[name].astype(float) for name in CURVE_NAMES)
    return xr.apply_ufunc(decrement, level, posterior.attrs["step"] * pace, *shape)


def shock_sizes(posterior: xr.Dataset, levels: Floats, least_sd: float) -> xr.DataArray:
    """σ(f) at each of `levels` for every draw, in children per woman."""
    terms = (posterior[name].astype(float) for name in ("sigma0", "a", "b", "S"))
    level = xr.DataArray(levels, {"tfr": levels})
    return xr.apply_ufunc(distortion_sd, level, *terms, least_sd, vectorize=True)


def _starts(posterior: xr.Dataset) -> xr.Dataset:
    """Each country's last value, the one a step before it (NaN if unknown), and its lowest."""
    rows = []
    for c in range(posterior.sizes["location"]):
        series = posterior["tfr"].isel(location=c)
        if "past" in posterior:
            series = centre_past(posterior["past"].isel(location=c), series)
        values = series.to_numpy()
        last = np.flatnonzero(~np.isnan(values).reshape(-1, values.shape[-1])[0])[-1]
        ends = np.stack([values[..., last], values[..., last - 1], np.nanmin(values, axis=-1)])
        shape = (3, posterior.sizes["chain"], posterior.sizes["draw"])
        rows.append(
            (last, np.broadcast_to(ends.reshape(3, 1, 1) if ends.ndim == 1 else ends, shape))
        )
    lasts, stacked = zip(*rows, strict=True)
    variables = {
        name: (("location", "chain", "draw"), values)
        for name, values in zip(("last", "before", "lowest"), np.stack(stacked, 1), strict=True)
    }
    last_year = ("location", posterior["year"].to_numpy()[list(lasts)])
    return xr.Dataset({**variables, "last_year": last_year}, {"location": posterior["location"]})


def _shocks(
    codes: np.ndarray, steps: int, trajectories: int, seed: int, factor: Floats | None
) -> Iterator[tuple[slice, np.ndarray]]:
    """Batches of standard normal shocks (low or high, country, trajectory, step)."""
    streams = [generator(seed, "tfr shocks", code) for code in codes]
    for first in range(0, trajectories, _BATCH):
        size = min(_BATCH, trajectories - first)
        shocks = np.empty((2, codes.size, size, steps), np.float32)
        for c, stream in enumerate(streams):
            shocks[:, c] = stream.standard_normal((size, 2, steps), np.float32).swapaxes(0, 1)
        if factor is not None:
            mixed = factor.astype(np.float32) @ shocks.reshape(len(factor), -1)
            shocks = mixed.reshape(shocks.shape)
        yield slice(first, first + size), shocks


@njit(cache=True, nogil=True, error_model="numpy")
def _simulate(
    rng: np.random.Generator,
    shocks: np.ndarray,
    country: Floats,
    world: Floats,
    missed: int,
    recovering: bool,
    unstarted: bool,
    step: float,
    least_sd: float,
    floor: float,
    threshold: float,
) -> np.ndarray:
    """One country's paths (trajectory, step), after `missed` steps that catch up with the rest.

        phase II:   f(t+1) = f(t) - g(f(t)) + ε(t),   ε(t) ~ N(φ ε(t-1), σ(f(t))²)
        phase III:  f(t+1) = μ_c + ρ_c (f(t) - μ_c) + ε(t),   ε(t) ~ N(0, σ_ε²)

    A path enters phase III at its first rise after it has reached Δ₄. A value under `floor`, or in
    phase II above U, is drawn again.
    """
    _, count, steps = shocks.shape
    paths = np.empty((count, steps), np.float32)
    for j in range(count):
        d, start, delta1, delta3, delta4, mu, rho, tfr, before, lowest = country[j]
        # An uncertain past can end above U. The decline then starts from there: at the fitted U
        # the ceiling would cut the path down in one step, and above it the curve is flat.
        start = max(start, tfr)
        sigma0, a, b, peak, phi, onset_mean, onset_sd, sigma_eps = world[j]
        base, in_phase3, distortion = tfr, recovering, 0.0
        if not math.isnan(before):
            fall = double_logistic(before, step * d, start, delta1, delta3, delta4)
            distortion = tfr - before + fall
        for t in range(-missed, steps):
            in_phase3 = in_phase3 or (lowest <= delta4 and tfr > before)
            if in_phase3:
                expected = mu + rho * (tfr - mu)
                mean, sd, ceiling = expected, sigma_eps, math.inf
            else:
                expected = tfr - double_logistic(tfr, step * d, start, delta1, delta3, delta4)
                mean, ceiling = expected + phi * distortion, start
                sd = distortion_sd(tfr, sigma0, a, b, peak, least_sd)
                if unstarted and t == -missed:
                    mean, sd = expected + onset_mean, onset_sd
            shock = shocks[int(tfr >= threshold), j, t] if t >= 0 else rng.standard_normal()
            before, tfr = tfr, mean + sd * shock
            if not floor < tfr <= ceiling:
                tfr = truncated_normal(rng, mean, sd, floor, ceiling)
            distortion = tfr - expected
            lowest = min(base if t == -missed else lowest, tfr)  # the past's low counts only once
            paths[j, max(t, 0)] = tfr
    return paths
