"""Fit the hierarchical model of gains in female life expectancy (II.C.1)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from wppkit.core._simd import packs
from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings, run_chains
from wppkit.inference.steps import new_proposals
from wppkit.projection.e0 import _sampler
from wppkit.projection.e0.parameters import NAMES, LifeExpectancy, Prior

_SWEEPS_A_DRAW = 10  # for a place that follows the world, to forget the world draw before


def country_limits(parameters: LifeExpectancy, locations: Sequence[int]) -> xr.DataArray:
    """Truncation limits (location, side, parameter): table II.2, else the prior's; per year."""
    prior = parameters.prior
    limits = np.tile(np.array([prior.country_lower, prior.upper]), (len(locations), 1, 1))
    for row, code in enumerate(locations):
        if not parameters.floors_under_upper_limits and code in (parameters.upper_limits or {}):
            limits[row, 0, 2:] = 0.0
        for side, table in enumerate((parameters.lower_limits, parameters.upper_limits)):
            if table and code in table:
                limits[row, side, 2:] = table[code]
    coords = {"location": list(locations), "side": ["lower", "upper"], "parameter": list(NAMES)}
    return xr.DataArray(limits, coords, tuple(coords))


def fit_world(
    gains: xr.Dataset,
    limits: xr.DataArray,
    prior: Prior,
    chains: ChainSettings,
    seed: int,
    threads: int | None = None,
) -> xr.Dataset:
    """Sample the joint posterior of the world and of every location in `gains`.

    `gains` comes from `observed_gains` and `limits` from `country_limits`. The result holds, by
    chain and draw, `world_mean` and `world_sd` (parameter), `omega`, `beta` (zero without HIV
    data) and `curve` (location, parameter). k, z and omega are per step of the gains.
    """
    model = _model(gains, limits, prior)
    _, y, h, weight = model.data
    if np.count_nonzero(weight) < 3:
        raise InputError(
            "The world model of life expectancy needs at least three gains in its fitted years. "
            "Add years or places, or fit these places against a stored world posterior."
        )
    totals = (int(np.count_nonzero(weight)), weight @ y**2, weight @ (y * h), weight @ h**2)
    codes = gains["location"].to_numpy()
    world_limits = model.prior[[_sampler.WORLD_LOWER, _sampler.UPPER]]

    def sample(rng: np.random.Generator) -> dict[str, Floats]:
        curves = np.array(
            [
                _start(rng, own, prior, f"location {code}")
                for own, code in zip(model.limits, codes, strict=True)
            ]
        )
        mean = _start(rng, world_limits, prior, "the world")
        sd = model.prior[_sampler.SPREAD] / np.sqrt(prior.shape) * rng.uniform(0.4, 1.4, 6)
        world = np.concatenate([mean, sd, [min(1.0, prior.omega_upper / 2), 0.0]])
        country_moves = new_proposals(curves[:, :4], 2.0)
        first_steps = np.column_stack([0.05 * sd, np.full(6, 0.05)])
        world_moves = new_proposals(np.column_stack([mean, np.log(sd)]), first_steps)
        joint_moves = new_proposals(np.array([mean[:4], [*mean[:2], *np.log(sd[:2])]]), 0.1)
        state = (rng, model, world, curves, country_moves, world_moves, joint_moves, totals)
        _sampler.sweep_world(*state, chains.warmup, True)
        worlds, kept = np.empty((chains.draws, world.size)), np.empty((chains.draws, *curves.shape))
        for draw in range(chains.draws):
            _sampler.sweep_world(*state, chains.thin, False)
            worlds[draw], kept[draw] = world, curves
        return {
            "world_mean": worlds[:, : _sampler.SD],
            "world_sd": worlds[:, _sampler.SD : _sampler.OMEGA],
            "omega": worlds[:, _sampler.OMEGA],
            "beta": worlds[:, _sampler.BETA],
            "curve": kept,
        }

    dims: dict[str, tuple[str, ...]] = {
        "world_mean": ("parameter",),
        "world_sd": ("parameter",),
        "curve": ("location", "parameter"),
    }
    posterior = run_chains(sample, chains, seed, "e0", locations=codes, dims=dims, threads=threads)
    return posterior.assign_coords(parameter=list(NAMES), step=int(gains["step"]))


def fit_places(
    world: xr.Dataset, gains: xr.Dataset, limits: xr.DataArray, prior: Prior, seed: int
) -> xr.Dataset:
    """Fit the locations in `gains` against a stored `world` posterior, without informing it.

    Returns `world` with these locations in place of its own. A location's draws do not depend on
    which others are fitted with it.
    """
    if int(gains["step"]) != int(world["step"]):
        raise InputError(
            f"These gains in life expectancy are per {int(gains['step'])} years, but the world was "
            f"fitted per {int(world['step'])}. Give `observed_gains` the world's step."
        )
    worlds = np.dstack([world[name] for name in ("world_mean", "world_sd", "omega", "beta")])
    codes = gains["location"].to_numpy()
    kept = np.empty((*worlds.shape[:2], codes.size, 6))
    for column, code in enumerate(codes.tolist()):
        model = _model(gains.isel(location=[column]), limits, prior)
        for chain, draws in enumerate(worlds):
            rng = generator(seed, "e0 place", code, chain)
            curves = _start(rng, model.limits[0], prior, f"location {code}")[None]
            moves = new_proposals(curves[:, :4], 2.0)
            _sampler.follow_world(rng, model, draws[:1], curves, moves, 500, True)
            kept[chain, :, column] = _sampler.follow_world(
                rng, model, draws, curves, moves, _SWEEPS_A_DRAW, False
            )
    places = world.drop_dims("location", errors="ignore").assign_coords(location=codes)
    return places.assign(curve=(("chain", "draw", "location", "parameter"), kept))


def _model(gains: xr.Dataset, limits: xr.DataArray, prior: Prior) -> _sampler.Model:
    table = np.array([gains[name] for name in ("level", "gain", "hiv_change", "weight")])
    series = [own[:, own[3] > 0] for own in table.swapaxes(0, 1)]
    padded = [np.pad(own, ((0, 0), (0, -own.shape[1] % packs.WIDTH))) for own in series]
    data = np.ascontiguousarray(np.hstack([np.empty((4, 0)), *padded]))
    _, gain, hiv_change, _ = data[:, data[3] > 0]
    beta_sd = 0.0
    if hiv_change.size and np.ptp(hiv_change) > 0:
        beta_sd = prior.beta_sd or 0.5 * gain.std() / hiv_change.std()
    per_step = np.array([1, 1, 1, 1, int(gains["step"]), int(gains["step"])], dtype=float)
    rows = [prior.mean, prior.sd, prior.spread, prior.world_lower, prior.country_lower, prior.upper]
    return _sampler.Model(
        data,
        np.cumsum([0, *(own.shape[1] for own in padded)]),
        np.ascontiguousarray(limits.sel(location=gains["location"].to_numpy()) * per_step),
        np.vstack([np.array(rows) * per_step, prior.shape]),
        *prior.delta_sum,
        prior.omega_upper,
        float(beta_sd),
    )


def _start(rng: np.random.Generator, limits: Floats, prior: Prior, place: str) -> Floats:
    """A random curve that meets both its own limits and those on the sum of the Deltas."""
    lower, upper = limits
    least = max(prior.delta_sum[0], lower[:4].sum())
    greatest = min(prior.delta_sum[1], upper[:4].sum())
    if least >= greatest or (lower >= upper).any():
        raise InputError(
            f"No curve of gains in life expectancy meets the limits for {place}: each lower limit "
            f"must be below its upper one, and the Deltas must be able to sum to between "
            f"{prior.delta_sum[0]:g} and {prior.delta_sum[1]:g}."
        )
    curve = rng.uniform(lower, upper)
    total = rng.uniform(least, greatest)
    corner = lower[:4] if curve[:4].sum() > total else upper[:4]
    curve[:4] += (corner - curve[:4]) * (total - curve[:4].sum()) / (corner - curve[:4]).sum()
    return curve
