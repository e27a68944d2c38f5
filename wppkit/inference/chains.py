"""Run Markov chains on threads and collect their draws as a labelled posterior."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from pydantic import Field

from wppkit._internal import workers
from wppkit.config.sections import Section
from wppkit.core.streams import generator

T = TypeVar("T")


class ChainSettings(Section):
    """How long a sampler runs: each chain makes `warmup + draws * thin` sweeps."""

    chains: int = Field(ge=1)
    warmup: int = Field(ge=0, description="Sweeps that tune the proposals and are discarded.")
    draws: int = Field(ge=4, description="Draws kept from each chain.")
    thin: int = Field(ge=1, description="Sweeps between two kept draws.")


def run_chains(
    sample: Callable[[np.random.Generator], Mapping[str, np.ndarray]],
    settings: ChainSettings,
    seed: int,
    *keys: str | int,
    locations: ArrayLike,
    dims: Mapping[str, tuple[str, ...]] | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Call `sample(rng)` once for each chain and return the posterior.

    `sample` returns one array a parameter: (draw,) for a world parameter and (draw, location) for
    a country's; `dims` names the axes after `draw` of any other. It must share no writable state
    between calls. Each chain has its own stream, keyed by `seed`, `keys` and its number, so the
    draws do not depend on `threads` (default: `workers.cores`) or on a dask scheduler.
    """
    streams = [generator(seed, *keys, chain) for chain in range(settings.chains)]
    scheduler = workers.asked_scheduler() if len(streams) > 1 else None
    tasks = (partial(_anew, sample, stream) for stream in streams)
    chains = list(workers.in_order(tasks, scheduler, threads))
    variables = {}
    for name, first in chains[0].items():
        axes = (dims or {}).get(name, ("location",) * (first.ndim - 1))
        variables[name] = (("chain", "draw", *axes), np.stack([chain[name] for chain in chains]))
    coords = {
        "chain": np.arange(settings.chains),
        "draw": np.arange(chains[0][next(iter(variables))].shape[0]),
        "location": np.asarray(locations),
    }
    return xr.Dataset(variables, coords, attrs=settings.model_dump())


def _anew(sample: Callable[[np.random.Generator], T], stream: np.random.Generator) -> T:
    return sample(deepcopy(stream))  # dask may call a task twice


def spread_draws(posterior: xr.Dataset, trajectories: int) -> xr.Dataset:
    """Give each trajectory one posterior draw, evenly spaced over all chains.

    `chain` and `draw` become a last dimension `trajectory`. Draws repeat when there are fewer of
    them than trajectories. Variables that have no draws pass through.
    """
    draws = posterior.sizes["draw"]
    position = np.arange(trajectories) * (posterior.sizes["chain"] * draws) // trajectories
    chosen = posterior.isel(
        chain=xr.DataArray(position // draws, dims="trajectory"),
        draw=xr.DataArray(position % draws, dims="trajectory"),
    )
    return chosen.drop_vars(["chain", "draw"]).transpose(..., "trajectory")
