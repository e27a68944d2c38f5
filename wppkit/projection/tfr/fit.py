"""Fit the fertility model: to the whole world, or to new series against a stored world."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np
import xarray as xr

from wppkit.core.types import Floats, Ints
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings, run_chains
from wppkit.inference.series import check_series
from wppkit.projection.tfr._sampler import likelihood
from wppkit.projection.tfr._sampler.chain import WORLD_PARAMETERS, sample_chain
from wppkit.projection.tfr.model import TfrModel
from wppkit.projection.tfr.phases import find_phases

HIGHEST_TFR = 15.0  # above any population on record; such a value is in the wrong unit
_DIMS: dict[str, tuple[str, ...]] = {"past": ("location", "year")}


def fit_world(
    tfr: xr.DataArray,
    model: TfrModel,
    settings: ChainSettings,
    seed: int,
    *,
    step: int = 1,
    small: Collection[int] = (),
    evidence: xr.Dataset | None = None,
    names: Mapping[int, str] | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Sample the posterior of both phases for all countries at once.

    `tfr` is (location, year) in children per woman, every `step` years, with NaN for gaps; a step
    that touches a gap is left out. The `small` locations are fitted without informing the world.
    `names` serves error messages.

    With `evidence`, the past is uncertain: `tfr` only dates the phases and sets U, and the series
    is sampled as `past`. `evidence` holds `mean` and `precision` by location and year, as made by
    `wppkit.estimation.fertility.tfr_evidence.pool_by_year`.

    The result holds the draws, `tfr` itself, and the phases of `find_phases`.
    """
    known, series, panel = _prepare(tfr, model, step, small, evidence, names)
    posterior = run_chains(
        lambda rng: sample_chain(rng, series, panel, model, settings),
        settings,
        seed,
        "tfr",
        locations=known["location"],
        dims=_DIMS,
        threads=threads,
    )
    return posterior.assign(known).assign_attrs(step=step)


def fit_countries(
    tfr: xr.DataArray,
    world: xr.Dataset,
    model: TfrModel,
    seed: int,
    *,
    evidence: xr.Dataset | None = None,
    names: Mapping[int, str] | None = None,
) -> xr.Dataset:
    """Fit new or revised series against the posterior `world`, which they leave unchanged.

    Each draw is conditional on the same draw of `world`. The arguments and the result are those
    of `fit_world`. Every location has its own streams, so its draws ignore the others.
    """
    settings = ChainSettings(chains=1, warmup=400, draws=world.sizes["draw"], thin=5)
    step = int(world.attrs["step"])
    parameters = world[list(WORLD_PARAMETERS)]
    fits = []
    for code in tfr["location"].to_numpy():
        known, series, panel = _prepare(tfr.sel(location=[code]), model, step, (), evidence, names)
        chains = []
        for chain in range(world.sizes["chain"]):
            given = {str(name): draws.values[chain] for name, draws in parameters.items()}
            sample = partial(
                sample_chain, tfr=series, panel=panel, model=model, settings=settings, given=given
            )
            keys = ("tfr country", code, chain)
            chains.append(run_chains(sample, settings, seed, *keys, locations=[code], dims=_DIMS))
        draws = xr.concat(chains, "chain").drop_vars(list(parameters))
        fits.append(draws.assign_coords(chain=world["chain"]).assign(known))
    return xr.concat(fits, "location").assign(parameters).drop_attrs().assign_attrs(world.attrs)


def _prepare(
    tfr: xr.DataArray,
    model: TfrModel,
    step: int,
    small: Collection[int],
    evidence: xr.Dataset | None,
    names: Mapping[int, str] | None,
) -> tuple[xr.Dataset, Floats, likelihood.Panel]:
    check_series(tfr, "total fertility", low=0, high=HIGHEST_TFR, at_least=2, names=names)
    tfr = _on_grid(tfr, step)
    phases = find_phases(tfr, model.phases)
    series, panel = build_panel(tfr, phases, model, step, small, evidence)
    if evidence is not None and not panel.precision.any(axis=0).all():
        code = tfr["location"].to_numpy()[~panel.precision.any(axis=0)][0]
        raise InputError(
            f"{(names or {}).get(code, f'Location {code}')} has no observation of total fertility "
            f"from {tfr['year'].values[0]} to {tfr['year'].values[-1]}: its past cannot be fitted."
        )
    return phases.assign(tfr=tfr), series, panel


def _on_grid(tfr: xr.DataArray, step: int) -> xr.DataArray:
    years = tfr["year"].to_numpy()
    stray = years[(years - years[0]) % step != 0]
    if stray.size:
        raise InputError(
            f"Total fertility is given for {stray[0]}, which is not a multiple of {step} years "
            f"after {years[0]}. The series must be on the model's grid."
        )
    bare = tfr.reset_coords(drop=True).transpose("location", "year").astype(float)
    return bare.reindex(year=np.arange(years[0], years[-1] + 1, step))


def build_panel(
    tfr: xr.DataArray,
    phases: xr.Dataset,
    model: TfrModel,
    step: int,
    small: Collection[int] = (),
    evidence: xr.Dataset | None = None,
) -> tuple[Floats, likelihood.Panel]:
    """The series (year, country) with its gaps bridged, and the arrays that the sampler reads."""
    years, rows = tfr["year"].to_numpy(), tfr.to_numpy()
    seen = ~np.isnan(rows)
    series = np.column_stack(
        [np.interp(years, years[has], row[has]) for row, has in zip(rows, seen, strict=True)]
    )
    mean, precision = np.zeros_like(series), np.zeros_like(series)
    if evidence is not None:
        pooled = evidence.reindex(location=tfr["location"], year=years).fillna(0.0)
        mean[:] = pooled["mean"].transpose("year", "location")
        precision[:] = pooled["precision"].transpose("year", "location")
        series = np.maximum(series, 1.01 * model.floor)
    kind = _step_kinds(years, seen.T, phases, latent=evidence is not None)
    if evidence is not None and "break" in pooled:
        _leave_out(kind, pooled["break"].transpose("year", "location").to_numpy()[:-1] > 0)

    low, high = model.transition.start_range
    start = series[np.searchsorted(years, phases["onset"]), np.arange(len(rows))]
    start_range = np.where(phases["early"].to_numpy()[:, None], [low, high], start[:, None])
    panel = likelihood.Panel(
        kind=kind,
        noisy=(years[:-1] < model.distortion.noisy_before).astype(np.int64),
        informs=(~np.isin(tfr["location"], list(small))).astype(float),
        # A long series may peak below the end level, which would make the widths negative.
        start_range=np.maximum(start_range, model.transition.end_range[1] + 0.1),
        evidence=mean,
        precision=precision,
        step=float(step),
        least_sd=model.distortion.least_sd,
        floor=model.floor,
    )
    return np.ascontiguousarray(series), panel


def _step_kinds(years: Ints, seen: np.ndarray, phases: xr.Dataset, latent: bool) -> Ints:
    start = years[:-1, None]
    onset, early = phases["onset"].to_numpy(), phases["early"].to_numpy()
    end = np.where(phases["recovering"], phases["end"], years[-1])
    kind = np.select(
        [start >= end, start > onset, start == onset],
        [
            likelihood.RECOVERY,
            likelihood.LAGGED,
            np.where(early, likelihood.FRESH, likelihood.ONSET),
        ],
        likelihood.BEFORE if latent else likelihood.UNUSED,
    ).astype(np.int64)
    if not latent:
        kind[~(seen[:-1] & seen[1:])] = likelihood.UNUSED
        kind[1:][(kind[1:] == likelihood.LAGGED) & (kind[:-1] == likelihood.UNUSED)] = (
            likelihood.FRESH
        )
    return kind


def _leave_out(kind: Ints, breaks: np.ndarray) -> None:
    """Drop the phase II steps marked as breaks, and the innovations that follow them."""
    dropped = breaks & (kind >= likelihood.ONSET)
    kind[1:][dropped[:-1] & (kind[1:] == likelihood.LAGGED)] = likelihood.FRESH
    kind[dropped] = likelihood.UNUSED
