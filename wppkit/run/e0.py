"""Life expectancy (II.C) for a run: observations, posterior, sex gap and trajectories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.config.sections import validated
from wppkit.core import grid
from wppkit.core.types import SEXES
from wppkit.data.evidence import life_expectancy
from wppkit.inference import bands as summaries
from wppkit.inference.diagnostics import diagnose
from wppkit.inference.series import check_series
from wppkit.projection.e0 import female
from wppkit.projection.e0.gains import observed_gains, untreated_prevalence
from wppkit.projection.e0.parameters import LifeExpectancy
from wppkit.projection.e0.sex_gap import GapFit, fit_sex_gap
from wppkit.projection.e0.trajectories import project_life_expectancy
from wppkit.projection.plus.pooling import pooled
from wppkit.run import long_run, model_stages, plus, stored_world
from wppkit.run.earlier import covid_recovery

_WORLD = ["world_mean", "world_sd", "omega", "beta"]


def parameters(run: Run) -> LifeExpectancy:
    """The revision's priors, lists and tables."""
    section = covid_recovery.with_recoveries(run, run.revision["life_expectancy"])
    return validated(LifeExpectancy, section, "life_expectancy")


def step(run: Run) -> int:
    """The years in one step of the model: those between the world's observations."""
    if (stored := stored_world.of(run, "e0")) is not None:
        return int(stored["step"])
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
    if files is None or run.data.is_starter or not run.has_files(files.female, files.male):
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
    if not run.has_files(*files):
        return None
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
    if (stored := stored_world.of(run, "e0")) is not None:
        return [int(code) for code in stored["informing"].to_numpy()]
    settings = parameters(run.world)
    left_out = settings.epidemic_countries if untreated(run.world) is None else ()
    large = model_stages.large_places(run.world, settings.small_population)
    return [code for code in large if code not in left_out]


def limits(run: Run) -> xr.DataArray:
    """Each place's truncation limits (location, side, parameter), with k and z per year."""
    return female.country_limits(parameters(run), run.data.locations.index.tolist())


def _evidence(run: Run, source: xr.Dataset, codes: list[int]) -> tuple[Any, ...]:
    settings = parameters(run)
    return source.sel(location=codes), female.country_limits(settings, codes), settings.prior


def _world(run: Run) -> xr.Dataset:
    if (stored := stored_world.of(run, "e0")) is not None:
        return stored[_WORLD]
    evidence, chains = (
        _evidence(run, gains(run.world), informing(run)),
        model_stages.chains(run, "e0"),
    )
    return run.cached(female.fit_world, *evidence, chains, run.settings.seed)


def world_posterior(run: Run) -> xr.Dataset:
    """The draws of the world's parameters alone: the stored ones, if they serve the run."""
    return _world(run)[_WORLD]


def posterior(run: Run) -> xr.Dataset:
    """The female model's posterior for the world and every place, as from `female.fit_world`."""
    own, world = gains(run), _world(run)

    def follow(codes: list[int]) -> xr.Dataset:
        evidence = _evidence(run, own, codes)
        return run.cached(female.fit_places, world[_WORLD], *evidence, run.settings.seed)

    return model_stages.with_followers(run, world, follow)


def diagnostics(run: Run) -> xr.Dataset:
    """R-hat and effective sample sizes of the posterior, as from `diagnose`."""
    return run.cached(diagnose, posterior(run))


def sex_gap(run: Run) -> GapFit:
    """The sex gap model, fitted to the large places without a severe HIV epidemic."""
    if (stored := stored_world.of(run, "e0")) is not None:
        *coefficients, scale, degrees, walk = stored["sex_gap"].to_numpy().tolist()
        return GapFit(tuple(coefficients), scale, degrees, walk, int(stored["step"]))
    settings = parameters(run.world)
    members = [code for code in informing(run) if code not in settings.epidemic_countries]
    e0 = observed(run.world).sel(location=members)
    return fit_sex_gap(e0.sel(year=settings.is_fitted(e0["year"])), settings.sex_gap, step(run))


@Run.takes_places
def trajectories(run: Run, locations: Sequence[int] | None = None) -> xr.DataArray:
    """Life expectancy in years (location, sex, year, trajectory), for all places or a few.

    A place's trajectories are the same whichever others are asked for.
    """
    return _projection(run, locations)["e0"]


def bands(run: Run) -> xr.DataArray:
    """The mean and percentiles (variant, location, sex, year) of the trajectories."""
    return _projection(run, None)["bands"].compute()


def _projection(run: Run, locations: Sequence[int] | None) -> xr.Dataset:
    settings, fit, gap, past = parameters(run), posterior(run), sex_gap(run), observed(run)
    drift = untreated(run) if settings.hiv and settings.hiv.project_drift else None
    target, names = None, run.data.locations["name"].to_dict()
    if run.settings.align:
        target = model_stages.alignment_target(run, published(run), "life expectancy")
    elif (listed := run.revision.get("published_life_expectancy")) and not run.data.is_own:
        target = model_stages.alignment_target(run, published(run), "life expectancy")
        target = target.where(target["location"].isin(listed))
    rest = (settings, run.horizon, run.trajectories, run.settings.seed, drift, names)
    direct = plus.life_expectancy(run)

    def project(codes: list[int]) -> xr.Dataset:
        own = (fit.sel(location=codes), gap, past.sel(location=codes))
        found = run.cached(_project, target, settings.centre, *own, *rest, direct=direct)
        return long_run.life_expectancy(run, found, *own, settings)

    return model_stages.in_blocks(run, locations, project)


def _project(
    target: xr.DataArray | None,
    centre: summaries.Centre,
    *arguments: Any,
    direct: xr.Dataset | None,
) -> xr.Dataset:
    paths = project_life_expectancy(*arguments).rename("e0")
    paths = paths if direct is None else pooled(paths, direct)
    return model_stages.with_bands(paths, target, centre)


def published(run: Run) -> xr.DataArray:
    """The UN's own life expectancy (location, sex, variant, year); NaN where it has none."""
    table = run.data.published.reindex(location=run.data.locations.index.to_numpy())
    return grid.by_sex(table["e0_female"], table["e0_male"]).transpose("location", "sex", ...)


def comparison(run: Run) -> xr.Dataset:
    """Our centre and intervals against the UN's (location, sex, year); see `against_published`."""
    return model_stages.against_published(bands(run), published(run), parameters(run).centre)


def groups(run: Run) -> dict[str, list[int]]:
    """The large places, and the same split by the special treatment that they get."""
    settings, hiv = parameters(run), untreated(run)
    large = model_stages.large_places(run, settings.small_population)
    special = {
        "HIV epidemic": settings.epidemic_countries if hiv is None else hiv.indexes["location"],
        "Upper limits": settings.upper_limits or {},
        "Lower limits": settings.lower_limits or {},
    }
    found = {name: [code for code in large if code in codes] for name, codes in special.items()}
    others = [code for code in large if not any(code in codes for codes in found.values())]
    return {"All": large, **found, "None of these": others}


def variations(run: Run) -> dict[str, Run]:
    """Quick runs that each change one point on which the UN's practice is uncertain."""
    settings, quick = parameters(run), run.replace(profile="quick", trajectories=None, align=False)
    changes: dict[str, dict[str, Any]] = {"As stated": {}}
    if settings.upper_limits:
        changes["No floors under upper limits"] = {"floors_under_upper_limits": False}
    if untreated(run) is not None:
        changes["No HIV term in the future"] = {"hiv": {"project_drift": False}}
    if settings.excluded_years:
        changes["Pandemic years fitted"] = {"excluded_years": []}
    return {
        name: quick.with_parameters({"life_expectancy": change}) if change else quick
        for name, change in changes.items()
    }
