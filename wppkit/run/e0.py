"""Life expectancy (II.C) for a run: observations, posterior, sex gap and trajectories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core.types import SEXES
from wppkit.data import grid, life_expectancy
from wppkit.projection.e0 import female
from wppkit.projection.e0.gains import observed_gains, untreated_prevalence
from wppkit.projection.e0.parameters import LifeExpectancy
from wppkit.projection.e0.sex_gap import GapFit, fit_sex_gap
from wppkit.projection.e0.trajectories import project_life_expectancy
from wppkit.projection.sampling.chains import ChainSettings
from wppkit.projection.sampling.diagnostics import diagnose
from wppkit.projection.sampling.series import check_series
from wppkit.run import model_stages


def parameters(run: Run) -> LifeExpectancy:
    """The revision's priors, lists and tables."""
    return model_stages.section(LifeExpectancy, run.revision, "life_expectancy")


def step(run: Run) -> int:
    """The years in one step of the model: those between the world's observations."""
    data = run.world.data
    years = data.history["e0_female"].dropna("year", how="all")["year"].to_numpy()
    return int(np.gcd.reduce(np.diff(years))) or data.step


def observed(run: Run) -> xr.DataArray:
    """Life expectancy (location, sex, year), with any earlier series that leads up to it."""
    history, files = run.data.history, parameters(run).early_files
    e0 = grid.by_sex(history["e0_female"], history["e0_male"]).transpose("location", "sex", "year")
    for sex in SEXES:
        quantity, names = f"{sex} life expectancy", run.data.names()
        check_series(e0.sel(sex=sex), quantity, low=1, high=120, at_least=1, names=names)
    if files is None or run.data.is_starter:
        return e0
    early = life_expectancy.early_life_expectancy(files.female, files.male)
    if int(early["year"][-1]) + step(run) != int(e0["year"][0]):
        return e0
    early = early.reindex(location=e0["location"]).sel(year=slice(parameters(run).first_year, None))
    early = early.where(e0.isel(year=0, drop=True).notnull()).transpose(*e0.dims)
    return xr.concat([early.assign_coords(sex=e0["sex"]), e0], "year")


def untreated(run: Run) -> xr.DataArray | None:
    """Per cent of adults with HIV and no treatment (location, year), if the model has that term."""
    hiv = parameters(run).hiv
    if hiv is None or run.data.is_starter:
        return None
    files = (hiv.prevalence_file, hiv.coverage_file)
    series = untreated_prevalence(*map(life_expectancy.hiv_series, files))
    if run.data.base_year >= hiv.assumed_from:
        return series
    known = series.sel(year=slice(run.data.base_year - 1))
    return known if known.size else None


def gains(run: Run) -> xr.Dataset:
    """The female model's observations for every place, as from `observed_gains`."""
    e0 = observed(run).sel(sex="female", drop=True)
    return observed_gains(e0, parameters(run), step(run), untreated(run), run.data.names())


def informing(run: Run) -> list[int]:
    """The places that inform the world: the large ones, less epidemics that the model ignores."""
    settings = parameters(run.world)
    left_out = settings.epidemic_countries if untreated(run.world) is None else ()
    large = model_stages.large_places(run.world, settings.small_population)
    return [code for code in large if code not in left_out]


def posterior(run: Run) -> xr.Dataset:
    """The female model's posterior for the world and every place, as from `female.fit_world`."""
    settings, seed, codes = parameters(run), run.settings.seed, run.data.locations.index.tolist()
    own = gains(run)
    members, everyone = informing(run), own if run.world is run else gains(run.world)

    def evidence(source: xr.Dataset, chosen: list[int]) -> tuple[Any, ...]:
        return source.sel(location=chosen), female.country_limits(settings, chosen), settings.prior

    chains = model_stages.section(ChainSettings, run.profile, "e0_chains")
    world = run.cached(female.fit_world, *evidence(everyone, members), chains, seed)
    rest = [code for code in codes if run.world is not run or code not in members]
    if not rest:
        return world
    followers = run.cached(female.fit_places, world.drop_vars("curve"), *evidence(own, rest), seed)
    if run.world is not run:
        return followers
    return model_stages.with_followers(world, followers, codes)


def diagnostics(run: Run) -> xr.Dataset:
    """R-hat and effective sample sizes of the posterior, as from `diagnose`."""
    return run.cached(diagnose, posterior(run))


def sex_gap(run: Run) -> GapFit:
    """The sex gap model, fitted to the large places without a severe HIV epidemic."""
    settings = parameters(run.world)
    members = [code for code in informing(run) if code not in settings.epidemic_countries]
    e0 = observed(run.world).sel(location=members)
    return fit_sex_gap(e0.sel(year=settings.is_fitted(e0["year"])), settings.sex_gap, step(run))


def trajectories(run: Run, locations: Sequence[int] | None = None) -> xr.DataArray:
    """Life expectancy in years (location, sex, year, trajectory), for all places or a few.

    A place's trajectories are the same whichever others are asked for.
    """
    settings, fit, gap, past = parameters(run), posterior(run), sex_gap(run), observed(run)
    drift = untreated(run) if settings.hiv and settings.hiv.project_drift else None
    medium = None
    if run.settings.align:
        medium = published(run).sel(variant="medium", drop=True)
        medium = model_stages.published_centre(run, medium, "life expectancy")

    def project(codes: list[int]) -> xr.DataArray:
        return run.cached(
            _project,
            None if medium is None else medium.sel(location=codes),
            settings.centre,
            *(fit.sel(location=codes), gap, past.sel(location=codes), settings, run.years),
            *(run.trajectories, run.settings.seed, drift, run.data.locations.name[codes].to_dict()),
        )["e0"]

    codes = run.data.locations.index.tolist() if locations is None else locations
    return model_stages.in_blocks(codes, 2 * run.years.size * run.trajectories, project)


def _project(medium: xr.DataArray | None, centre: str, *arguments: Any) -> xr.Dataset:
    paths = project_life_expectancy(*arguments)
    if medium is not None:
        shift = medium - getattr(paths, centre)("trajectory", skipna=False)
        paths.values += shift.fillna(0).transpose(*paths.dims[:-1]).to_numpy()[..., None]
    return paths.to_dataset()


def published(run: Run) -> xr.DataArray:
    """The UN's own life expectancy (location, sex, variant, year); NaN where it has none."""
    table = run.data.published.reindex(location=run.data.locations.index.to_numpy())
    return grid.by_sex(table["e0_female"], table["e0_male"]).transpose("location", "sex", ...)
