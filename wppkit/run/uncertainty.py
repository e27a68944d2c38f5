"""How much of a country's uncertainty comes from fertility, from mortality and from migration."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.data.places import Place
from wppkit.projection.population import questions, summaries
from wppkit.projection.population.country import Paths
from wppkit.run import world
from wppkit.run.inputs.world_inputs import Draws

_COMPONENTS = {"fertility": "tfr", "mortality": "e0", "migration": "migration_rate"}


def _totals(run: Run, place: Place) -> xr.Dataset:
    """Each indicator (varying, year, trajectory), as each set of components varies in turn."""
    draws, block = Draws(run, sorted(place.members)), world.blocks(run)[0]
    countries = draws.world({place.code: place.members} if place.is_group else {})
    drawn, centres, excess = draws.paths(block), draws.centres(), world.excess(run).to_numpy()
    typical = np.median(excess, axis=-1, keepdims=True).repeat(block.stop, axis=-1)
    found = []
    sets = [names for size in (1, 2, 3) for names in combinations(_COMPONENTS, size)]
    for varying in sets:
        held = [field for name, field in _COMPONENTS.items() if name not in varying]
        paths: list[Paths] = [
            replace(own, **{f: getattr(centre, f).repeat(block.stop, axis=-1) for f in held})
            for own, centre in zip(drawn, centres, strict=True)
        ]
        taken = excess[..., block] if "migration" in varying else typical
        found.append(summaries.keep_whole(countries, paths, taken).drop_dims(["sex", "age"]))
    variances = xr.concat(found, "varying").var("trajectory", skipna=False)
    return variances.assign_coords(varying=["+".join(s) for s in sets], year=world.years(run))


@Run.takes_places
def shares(run: Run, place: Place, indicator: str = "population") -> xr.Dataset:
    """The shares of `fertility`, `mortality` and `migration` in an indicator's variance, by year.

    The first block of trajectories is projected again with each set of components varying and the
    rest held at their centres. The shares are Shapley's, and sum to 1.
    """
    name = world.known_indicator(indicator)
    variances = run.cached(_totals, run, place)[name]
    by_set = {
        frozenset(label.split("+")): variances.sel(varying=label, drop=True)
        for label in variances.varying.to_numpy().tolist()
    }
    return questions.shapley_shares(by_set)[list(_COMPONENTS)]
