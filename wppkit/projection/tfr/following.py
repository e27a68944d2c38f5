"""Fit many countries at once against a stored world."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from wppkit.inference.chains import ChainSettings, run_chains
from wppkit.projection.tfr._sampler.chain import WORLD_PARAMETERS, sample_chain
from wppkit.projection.tfr.fit import _prepare
from wppkit.projection.tfr.model import TfrModel


def fit_together(
    tfr: xr.DataArray,
    world: xr.Dataset,
    model: TfrModel,
    seed: int,
    *,
    names: Mapping[int, str] | None = None,
) -> xr.Dataset:
    """`fit_countries` for known pasts, with all the countries in the same chains.

    The posterior is the same, and a world's worth of countries is many times faster. The price is
    that a country's random draws change with the company that it is fitted in.
    """
    known, series, panel = _prepare(tfr, model, int(world.attrs["step"]), (), None, names)
    parameters, chains = world[list(WORLD_PARAMETERS)], world.sizes["chain"]
    one = ChainSettings(chains=1, warmup=400, draws=world.sizes["draw"], thin=5)

    def follow(chain: int) -> xr.Dataset:
        given = {str(name): draws.values[chain] for name, draws in parameters.items()}

        def sample(rng: np.random.Generator) -> dict[str, np.ndarray]:
            return sample_chain(rng, series, panel, model, one, given)

        return run_chains(sample, one, seed, "tfr together", chain, locations=known["location"])

    draws = xr.concat([follow(chain) for chain in range(chains)], "chain")
    fit = draws.drop_vars(list(parameters)).assign_coords(chain=world["chain"])
    return fit.assign(known).assign(parameters).drop_attrs().assign_attrs(world.attrs)
