"""Net migration rates (II.E.1, steps 1-7) for a run: posterior, limits and trajectories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.config.sections import validated
from wppkit.data.evidence import refugees, written
from wppkit.inference.diagnostics import diagnose
from wppkit.projection.migration_rates import model
from wppkit.projection.migration_rates.adjustments import median_shifts, shifted
from wppkit.projection.migration_rates.limits import growth_records
from wppkit.projection.migration_rates.parameters import MigrationRates
from wppkit.projection.migration_rates.trajectories import project_rates
from wppkit.projection.plus.pooling import pooled
from wppkit.run import long_run, model_stages, plus, stored_world

_WORLD = ["lambda", "tau", "a", "b"]


def parameters(run: Run) -> MigrationRates:
    """The revision's priors, limits and tables."""
    return validated(MigrationRates, run.revision["migration_rates"], "migration_rates")


def step(run: Run) -> int:
    """The years in one step of the model."""
    return run.data.step


def observed(run: Run) -> xr.DataArray:
    """Net migrants a year (location, year), per person of the end population before migration."""
    rates = run.data.history["migration_rate"].transpose("location", "year")
    model.check_rates(rates, run.data.names())
    return rates


def fitted_rates(run: Run) -> xr.DataArray:
    """The observed rates that enter the likelihood: those in each reference period."""
    rates = written.observed_migration(observed(run), str(run.settings.dataset), run.data)
    return model.within_reference_periods(rates, parameters(run).reference_periods)


def informing(run: Run) -> list[int]:
    """The places that inform the world."""
    if (stored := stored_world.of(run, "migration")) is not None:
        return [int(code) for code in stored["informing"].to_numpy()]
    return model_stages.large_places(run.world, parameters(run.world).small_population)


def _world(run: Run) -> xr.Dataset:
    settings, stored = parameters(run), stored_world.of(run, "migration")
    model_stages.check_grid(run, stored)
    if stored is not None:
        return stored[_WORLD]
    return run.cached(
        model.fit_world,
        fitted_rates(run.world).sel(location=informing(run)),
        settings.prior,
        model_stages.chains(run, "migration"),
        run.settings.seed,
        step(run),
        settings.shock_degrees_of_freedom,
    )


def world_posterior(run: Run) -> xr.Dataset:
    """The draws of the world's parameters alone: the stored ones, if they serve the run."""
    return _world(run)[_WORLD]


def posterior(run: Run) -> xr.Dataset:
    """The AR(1)'s posterior for the world and every place, as from `model.fit_world`."""
    own, world = fitted_rates(run), _world(run)

    def follow(codes: list[int]) -> xr.Dataset:
        rates, prior = own.sel(location=codes), parameters(run).prior
        return run.cached(model.fit_places, world[_WORLD], rates, prior, run.settings.seed)

    return model_stages.with_followers(run, world, follow)


def diagnostics(run: Run) -> xr.Dataset:
    """R-hat and effective sample sizes of the posterior, as from `diagnose`."""
    return run.cached(diagnose, posterior(run))


def records(run: Run) -> xr.DataArray:
    """The world's extremes of growth by migration (record, window), which bound a trajectory."""
    if (stored := stored_world.of(run, "migration")) is not None:
        return stored["records"].reset_coords(drop=True)
    return growth_records(observed(run.world), parameters(run), step(run))


def refugee_stock(run: Run) -> xr.DataArray | None:
    """Refugees hosted less those who left (location, year), per person of the base population."""
    settings, data = parameters(run), run.data
    listed = [code for code, rule in (settings.returns or {}).items() if rule.refugees_return]
    iso3 = data.locations.iso3[data.locations.index.isin(listed)]
    if settings.refugee_file is None or data.is_starter or iso3.empty:
        return None
    if not run.has_files(settings.refugee_file):
        return None
    stock = refugees.net_refugee_stock(settings.refugee_file, iso3)
    latest = model_stages.latest_population(run)
    return stock.sel(year=slice(data.base_year - 1)) / latest[stock["location"]].to_numpy()[:, None]


@Run.takes_places
def trajectories(
    run: Run, locations: Sequence[int] | None = None, adjusted: bool = True
) -> xr.DataArray:
    """Net migration rates (location, year, trajectory), for all places or a few.

    A rate is per year, and per person of the population at the end of the step before migration.
    The limits on rates are applied; `count_caps` and the world's balance are not. Without
    `adjusted`, the medians are the model's own: neither table II.3 B and C nor `align` moves them.
    """
    return _projection(run, locations, adjusted)["migration_rate"]


def bands(run: Run) -> xr.DataArray:
    """The mean and percentiles (variant, location, year) of the trajectories."""
    return _projection(run, None, True)["bands"].compute()


def _projection(run: Run, locations: Sequence[int] | None, adjusted: bool) -> xr.Dataset:
    settings, fit, past, limits = parameters(run), posterior(run), observed(run), records(run)
    stock, target = refugee_stock(run), None
    if not adjusted:
        settings = settings.model_copy(update={"returns": None, "targets": None})
    elif run.settings.align:
        target = model_stages.alignment_target(run, published(run), "net migration")
    size, direct = (run.horizon, run.trajectories, run.settings.seed), plus.migration(run)

    def project(codes: list[int]) -> xr.Dataset:
        own = (fit.sel(location=codes), past.sel(location=codes))
        found = run.cached(_project, *own, limits, settings, stock, target, *size, direct=direct)
        return long_run.migration_rates(run, found)

    return model_stages.in_blocks(run, locations, project)


def _project(
    fit: xr.Dataset,
    past: xr.DataArray,
    limits: xr.DataArray,
    settings: MigrationRates,
    stock: xr.DataArray | None,
    target: xr.DataArray | None,
    *size: Any,
    direct: xr.Dataset | None,
) -> xr.Dataset:
    paths = project_rates(fit, past, limits, settings, *size)
    paths = paths if direct is None else pooled(paths, direct)
    paths = shifted(paths, median_shifts(paths, fit, past, settings, stock), settings)
    return model_stages.with_bands(paths.rename("migration_rate"), target, "p50")


def count_caps(run: Run) -> xr.DataArray:
    """The most net migrants a year (location) before balancing (step 9); infinite for most."""
    caps, codes = parameters(run).caps_in_persons or {}, run.data.locations.index.to_numpy()
    return xr.DataArray([caps.get(code, np.inf) for code in codes], {"location": codes})


def published(run: Run) -> xr.DataArray:
    """The UN's net migration (location, variant, year) as rates on its medium population.

    Its counts are balanced, and their bounds include the uncertainty of the population.
    """
    table = run.data.published.reindex(location=run.data.locations.index.to_numpy())
    counts, medium = table["net_migration"], table.sel(variant="medium", drop=True)
    at_end = medium["population"].reindex(year=table["year"] + run.data.step)
    before = at_end.assign_coords(year=table["year"]) - run.data.step * medium["net_migration"]
    return counts / before.fillna(medium["population_july"])


def comparison(run: Run) -> xr.Dataset:
    """Our median and intervals against the UN's (location, year); see `against_published`."""
    return model_stages.against_published(bands(run), published(run), "p50")


def groups(run: Run) -> dict[str, list[int]]:
    """The large places, and those among them that experts adjusted."""
    settings = parameters(run)
    large = model_stages.large_places(run, settings.small_population)
    tables: dict[str, Any] = {
        "All": large,
        "Return to a baseline": settings.returns,
        "Target rate": settings.targets,
        "Capped (Gulf)": settings.caps_per_1000,
    }
    return {name: [c for c in large if c in (codes or ())] for name, codes in tables.items()}
