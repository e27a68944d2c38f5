"""Fit the hierarchical AR(1) model of net migration rates (II.E.1, steps 1 and 2)."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import xarray as xr

from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings, run_chains
from wppkit.inference.series import check_series
from wppkit.projection.migration_rates import _sampler
from wppkit.projection.migration_rates.parameters import Prior

_WORLD = ("lambda", "tau", "a", "b")
_COUNTRY = ("mu", "phi", "sigma")
_SWEEPS_A_DRAW = 5  # for a place that follows the world, to forget the world draw before


def check_rates(rates: xr.DataArray, names: Mapping[int, str] | None = None) -> None:
    """Refuse rates (location, year) that are impossible or too few, naming the place and year."""
    check_series(rates, "the net migration rate", low=-1, high=5, at_least=2, names=names)


def period_means(sampled: xr.DataArray, residual: xr.DataArray) -> xr.DataArray:
    """The mean rate between each two `sampled` years (location, year), dated by the first.

    One year's rate is a poor guide to its decade if it holds a war. The annual `residual` of the
    population measures the whole period, but has all the errors of interpolated deaths. So its
    mean is taken, and held between the two sampled rates.
    """
    sampled = sampled.transpose("location", "year")
    years, ends = sampled["year"].to_numpy(), np.array([sampled[:, :-1], sampled[:, 1:]])
    residual = residual.sel(location=sampled["location"])
    means = [residual.sel(year=slice(a, b - 1)).mean("year") for a, b in pairwise(years)]
    return sampled[:, :-1].copy(data=np.clip(np.transpose(means), *np.sort(ends, axis=0)))


def within_reference_periods(
    rates: xr.DataArray, periods: Mapping[int, tuple[int, int | None]] | None
) -> xr.DataArray:
    """Blank the rates (location, year) outside a country's reference period (table II.3 A).

    A period that holds fewer than two of the country's observations is not applied.
    """
    rates = rates.transpose("location", "year").copy()
    years = rates["year"].to_numpy()
    for row, code in zip(rates.values, rates["location"].to_numpy().tolist(), strict=True):
        first, last = (periods or {}).get(code, (years[0], years[-1]))
        inside = (years >= first) & (years <= (last or years[-1]))
        if np.count_nonzero(~np.isnan(row[inside])) >= 2:
            row[~inside] = np.nan
    return rates


def fit_world(
    rates: xr.DataArray,
    prior: Prior,
    chains: ChainSettings,
    seed: int,
    step: int = 1,
    degrees_of_freedom: float | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Sample the joint posterior of the world and of every location in `rates`.

    `rates` is (location, year), net migrants per person a year, with NaN in gaps. Observations
    several steps apart are linked by the AR(1)'s exact transition over that many steps.
    `degrees_of_freedom` makes the shocks Student's t with scale sigma; across a gap, their sum is
    then taken to be t too.

    The result holds, by chain and draw, `lambda`, `tau`, `a`, `b` and each location's `mu`, `phi`
    and `sigma`, for rates per `step` years.
    """
    if rates.sizes["location"] < 2:
        raise InputError(
            "The world model of net migration needs at least two places. Fit a single place "
            "against a stored world posterior."
        )
    model = _model(rates, prior, step, degrees_of_freedom or np.inf)

    def sample(rng: np.random.Generator) -> dict[str, Floats]:
        a = rng.uniform(1, model.shape_limit)
        limits = np.array([model.mean_limit, model.spread_limit, (a - 1) * model.variance_limit])
        centre, tau, b = limits * rng.uniform([-0.1, 0.01, 0.0001], [0.1, 0.5, 0.01])
        countries = _start(rng, rates.sizes["location"])
        worlds = np.tile([centre, tau, a, b], (chains.draws, 1))
        _sampler.run_chain(rng, model, worlds[:1], countries, chains.warmup, True)
        kept = _sampler.run_chain(rng, model, worlds, countries, chains.thin, True)
        draws = [*worlds.T, *np.moveaxis(kept, -1, 0)]
        return dict(zip(_WORLD + _COUNTRY, draws, strict=True))

    codes = rates["location"].to_numpy()
    posterior = run_chains(sample, chains, seed, "migration", locations=codes, threads=threads)
    return posterior.assign_coords(step=step, degrees_of_freedom=model.degrees)


def fit_places(world: xr.Dataset, rates: xr.DataArray, prior: Prior, seed: int) -> xr.Dataset:
    """Fit the locations in `rates` against a stored `world` posterior, without informing it.

    Returns `world` with these locations in place of its own. A location's draws do not depend on
    which others are fitted with it.
    """
    worlds = np.dstack([world[name] for name in _WORLD])
    step, degrees = int(world["step"]), float(world["degrees_of_freedom"])
    codes = rates["location"].to_numpy()
    kept = np.empty((*worlds.shape[:2], codes.size, 3))
    for column, code in enumerate(codes.tolist()):
        model = _model(rates.isel(location=[column]), prior, step, degrees)
        for chain, draws in enumerate(worlds):
            rng = generator(seed, "migration place", code, chain)
            country = _start(rng, 1)
            _sampler.run_chain(rng, model, draws[:1], country, 100, False)
            sampled = _sampler.run_chain(rng, model, draws, country, _SWEEPS_A_DRAW, False)
            kept[chain, :, column] = sampled[:, 0]
    places = world.drop_dims("location", errors="ignore").assign_coords(location=codes)
    dims = ("chain", "draw", "location")
    return places.assign({name: (dims, kept[..., j]) for j, name in enumerate(_COUNTRY)})


def _model(rates: xr.DataArray, prior: Prior, step: int, degrees: float) -> _sampler.Model:
    check_rates(rates)
    years = rates["year"].to_numpy()
    pairs, lengths = [], []
    for row in step * rates.transpose("location", "year").to_numpy().astype(float):
        seen = ~np.isnan(row)
        pairs.append(np.column_stack([row[seen][:-1], row[seen][1:]]))
        lengths.append(np.diff(years[seen]) / step)
    spans, group = np.unique(np.concatenate(lengths), return_inverse=True)
    return _sampler.Model(
        np.concatenate(pairs),
        group,
        np.cumsum([0, *map(len, pairs)]),
        spans,
        float(degrees),
        step * prior.mean_limit,
        step * prior.spread_limit,
        prior.shape_limit,
        step * prior.variance_limit,
        prior.sigma_floor,
    )


def _start(rng: np.random.Generator, count: int) -> Floats:
    return rng.uniform([-0.01, 0.05, 0.001], [0.01, 0.95, 0.05], (count, 3))
