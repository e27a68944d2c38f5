"""Trajectories and rates carried on beyond 2100, within limits. The report stops at 2100."""

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat, PositiveInt

from wppkit.config.sections import Section
from wppkit.core.streams import generator
from wppkit.core.types import Floats, Ints
from wppkit.inference.chains import spread_draws
from wppkit.projection.e0.gains import double_logistic_gain
from wppkit.projection.e0.parameters import LifeExpectancy
from wppkit.projection.e0.sex_gap import GapFit, anchor_level, next_gap
from wppkit.projection.tfr.model import TfrModel
from wppkit.projection.tfr.trajectories import project


class Limits(Section):
    """The `long_run` section of a revision. `parameters/revisions/wpp2024.yaml` explains it."""

    tfr_level: tuple[PositiveFloat, PositiveFloat]
    tfr_half_life: PositiveFloat
    e0_floor: float = Field(ge=25, le=60)
    e0_ceiling: float = Field(ge=60, le=120)
    e0_slowing: float = Field(ge=5)
    migration_mean_of: PositiveInt
    migration_fades_in: PositiveInt


def fertility(
    paths: xr.DataArray,
    posterior: xr.Dataset,
    model: TfrModel,
    pairs: xr.Dataset | None,
    limits: Limits,
    years: Ints,
    seed: int,
) -> xr.DataArray:
    """Total fertility (location, year, trajectory) in the `years` that follow `paths`.

    Each trajectory goes on by the same model with its own parameters, except that the level μ of
    phase III lies within `tfr_level`, and that ρ halves a distance from it in `tfr_half_life`.
    """
    count, step = paths.sizes["trajectory"], int(posterior.attrs["step"])
    draws = spread_draws(posterior.drop_dims("year"), count).assign(past=paths)
    draws["mu_c"] = draws["mu_c"].clip(*limits.tfr_level)
    draws["rho_c"] = draws["rho_c"].clip(max=0.5 ** (step / limits.tfr_half_life))
    draws = draws.drop_vars("trajectory", errors="ignore").rename(trajectory="draw")
    draws = draws.map(lambda v: v.expand_dims("chain") if "draw" in v.dims else v)
    draws["tfr"] = draws["past"].median(["chain", "draw"])  # so that the past is not moved
    draws = draws.transpose("location", "chain", "draw", ...).assign_attrs(step=step)
    draws = draws.assign_coords(chain=[0], draw=np.arange(count))
    own_seed = int(generator(seed, "tfr beyond 2100").integers(2**62))
    return project(draws, model, int(years[-1]), count, own_seed, pairs)


def life_expectancy(
    paths: xr.DataArray,
    posterior: xr.Dataset,
    gap_fit: GapFit,
    observed: xr.DataArray,
    parameters: LifeExpectancy,
    limits: Limits,
    years: Ints,
    seed: int,
) -> xr.DataArray:
    """Life expectancy (location, sex, year, trajectory) in the `years` that follow `paths`.

    Women's goes on by the same model, but within `e0_slowing` years of `e0_ceiling` each step
    shrinks with the distance that is left, and it falls no further under `e0_floor`. The gap
    between the sexes goes on by its model.
    """
    count, step = paths.sizes["trajectory"], int(posterior["step"])
    omega = spread_draws(posterior[["omega"]], count)["omega"].to_numpy()
    ahead = (years - int(paths["year"][-1])) / step
    last = paths.isel(year=-1).transpose("location", "sex", "trajectory").to_numpy().astype(float)
    result = np.empty((len(last), 2, len(years), count), np.float32)
    for row, code in enumerate(paths["location"].to_numpy().tolist()):
        rng, (female, male) = generator(seed, "e0 beyond 2100", code), last[row]
        curve = spread_draws(posterior[["curve"]].sel(location=code), count)["curve"].to_numpy()
        past = observed.sel(location=code, sex="female")
        anchor, gap = anchor_level(past.to_numpy(), past["year"], parameters.sex_gap), female - male
        knots, floor = [(female, male)], np.minimum(female, limits.e0_floor)
        for _ in range(int(np.ceil(ahead[-1]))):
            shock = omega * parameters.error_curve(female) * rng.standard_normal(count)
            room = np.maximum(limits.e0_ceiling - female, 0)
            change = np.minimum(room / limits.e0_slowing, 1) * (
                double_logistic_gain(female, curve) + shock
            )
            female = np.maximum(female + np.minimum(change, room), floor)
            gap = next_gap(rng, gap, female, anchor, gap_fit, parameters.sex_gap)
            knots.append((female, female - gap))
        result[row] = _between(np.array(knots), ahead).swapaxes(0, 1)
    coords = {"location": paths["location"], "sex": paths["sex"], "year": years}
    return xr.DataArray(result, coords, (*coords, "trajectory"))


def _between(knots: Floats, at: Floats) -> Floats:
    """`knots` (step, sex, lane) joined by straight lines, and read at fractions of steps."""
    after = np.ceil(at).astype(int)
    found: Floats = knots[after] - (after - at)[:, None, None] * (knots[after] - knots[after - 1])
    return found


def migration_left(years_on: Ints, limits: Limits) -> Floats:
    """The share of migration that is left so many years after it has begun to fade."""
    return np.clip(1 - years_on / limits.migration_fades_in, 0.0, 1.0)


def migration(values: xr.DataArray, limits: Limits, years: Ints) -> xr.DataArray:
    """Net migration, as rates or counts, in the `years` that follow `values`.

    It starts from its mean over the last `migration_mean_of` years, and falls evenly to nothing
    in `migration_fades_in` years.
    """
    last = int(values["year"][-1])
    level = values.sel(year=slice(last - limits.migration_mean_of + 1, None)).mean("year")
    left = migration_left(years - last, limits).astype(values.dtype)
    return (level * xr.DataArray(left, {"year": years})).transpose(*values.dims)
