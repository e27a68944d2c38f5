"""The stages of total fertility: the evidence, the fit, and the trajectories (I.B.2 and II.A)."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import NonNegativeFloat

from wppkit import Run
from wppkit._internal import workers
from wppkit._internal.store import Stage
from wppkit.config.sections import Section, validated
from wppkit.data.evidence import total_fertility, written
from wppkit.estimation.fertility.tfr_evidence import EvidenceRules, assess, pool_by_year, stand_ins
from wppkit.inference import bands as summaries
from wppkit.inference.diagnostics import diagnose
from wppkit.projection.earlier import short_term
from wppkit.projection.plus.pooling import pooled
from wppkit.projection.tfr._sampler.chain import WORLD_PARAMETERS
from wppkit.projection.tfr.fit import fit_countries, fit_world
from wppkit.projection.tfr.following import fit_together
from wppkit.projection.tfr.model import TfrModel
from wppkit.projection.tfr.trajectories import centre_past, project, shock_sizes
from wppkit.run import long_run, model_stages, plus, stored_world
from wppkit.run.context import per_run

_HIGH, _REPLACEMENT = 4.0, 2.1  # children per woman; they divide the groups of the comparison


class TfrMethod(Section):
    """The `tfr` section of a revision. `parameters/revisions/wpp2024.yaml` explains each entry."""

    small_population: NonNegativeFloat
    uncertain_past: bool
    centre_past: bool = True
    centre: summaries.Centre
    early_file: str | None
    previous_file: str | None
    sources_file: str | None
    trend_weights: tuple[float, ...] = ()
    model: TfrModel
    evidence: EvidenceRules


def method(run: Run) -> TfrMethod:
    """The run's priors and rules for total fertility."""
    return validated(TfrMethod, run.revision["tfr"], "tfr")


def has_evidence(run: Run) -> bool:
    """Whether raw observations go with the data set: an annual revision's, once fetched."""
    is_annual = not (run.data.is_starter or run.data.is_own) and run.data.step == 1
    return is_annual and run.has_files(*total_fertility.FILES)


def series(run: Run) -> xr.DataArray:
    """The estimates that the model is fitted to (location, year), in children per woman."""
    data, file = run.data, method(run).early_file
    estimates = data.history["tfr"].sel(year=slice(data.base_year - 1))
    if file is None or data.step != 5 or data.is_own:  # the early series are for five-year periods
        return estimates
    if not run.has_files(file):
        return estimates
    early = total_fertility.published_series(file).reindex(location=estimates["location"])
    return estimates.combine_first(early.dropna("year", how="all"))


def small_countries(run: Run) -> list[int]:
    """The locations that are fitted without informing the world."""
    people = run.data.population.sel(year=run.data.base_year).sum(["sex", "age"])
    return people["location"][people < method(run).small_population].to_numpy().tolist()


def observations(run: Run) -> tuple[pd.DataFrame, xr.DataArray]:
    """The raw observations, and the completeness of birth registration, before the base year."""
    rows, end = total_fertility.observations(), run.data.base_year
    rows = rows[rows["location"].isin(run.data.locations.index) & (rows["year"] < end)]
    return rows, total_fertility.birth_completeness().sel(year=slice(end - 1))


def evidence(run: Run) -> pd.DataFrame | None:
    """The assessed observations and stand-ins of the fit; None where the past counts as known."""
    rules, estimates = method(run), series(run)
    if not (rules.uncertain_past and has_evidence(run)):
        return None
    rows, completeness = observations(run)
    rows = assess(rows, estimates, rules.evidence, completeness)
    file = rules.sources_file
    latest = total_fertility.latest_evidence(file) if file and run.has_files(file) else None
    added = stand_ins(rows, estimates, rules.evidence, completeness, latest)
    return pd.concat([rows, added], ignore_index=True)


def _fitted_model(run: Run) -> TfrModel:
    """The model without what shapes only the future, so that changing that needs no new fit."""
    return method(run).model.model_copy(update={"carry_distortion": False, "correlation": None})


@per_run
def _world_fit(run: Run) -> Stage:
    tfr = series(run).copy()  # for `fitting`: two threads cannot safely share a pandas index
    names, rows = run.data.names(), evidence(run)
    return Stage(
        fit_world,
        *(tfr, _fitted_model(run), model_stages.chains(run, "tfr"), run.settings.seed),
        names={code: names[code] for code in run.data.locations.index},
        step=run.data.step,
        small=small_countries(run),
        evidence=None if rows is None else pool_by_year(rows, tfr),
    )


@per_run
def _fit(run: Run) -> Stage:
    stored = stored_world.of(run, "tfr")
    if stored is None and run.world is run:
        return _world_fit(run)
    model_stages.check_grid(run, stored)
    world = _world_fit(run.world) if stored is None else stored
    follow = fit_together if run.data.is_world else fit_countries
    rest, names = (_fitted_model(run), run.settings.seed), run.data.locations["name"].to_dict()
    known = written.observed_fertility(series(run).copy(), str(run.settings.dataset), run.data)
    return Stage(follow, known, world, *rest, names=names)


def _fitted(run: Run, fit: Stage) -> xr.Dataset:
    with workers.using(run.settings.scheduler, run.settings.threads):
        return fit.result()


def posterior(run: Run) -> xr.Dataset:
    """The draws (chain, draw) of every parameter, and the phases. See `fit_world`."""
    return _fitted(run, _fit(run))


def world_posterior(run: Run) -> xr.Dataset:
    """The draws of the world's parameters alone: the stored ones, if they serve the run."""
    stored = stored_world.of(run, "tfr")
    world = _fitted(run, _world_fit(run.world)) if stored is None else stored
    return world[list(WORLD_PARAMETERS)]


def fitting(run: Run) -> AbstractContextManager[None]:
    """A context during which the world's chains run, unless their posterior is stored.

    They are the longest stage, so other work fits beside them. `posterior` waits for them.
    A run that limits its `threads` does one thing after the other.
    """
    fit = _world_fit(run.world) if stored_world.of(run, "tfr") is None else _fit(run)
    if fit.file.is_file() or run.settings.threads or workers.cores() == 1:
        return nullcontext()
    return workers.alongside(lambda: _fitted(run, fit))


def _diagnose(fit: xr.Dataset, least_sd: float | None) -> xr.Dataset:
    if least_sd is not None:
        sigma = shock_sizes(fit, np.arange(1.0, 9.0), least_sd)
        fit = fit.drop_vars(["sigma0", "a", "b", "S"]).assign(sigma=sigma.rename(tfr="level"))
    return diagnose(fit.isel(year=slice(None, None, -10)))


def diagnostics(run: Run, *, identified: bool = False) -> xr.Dataset:
    """R-hat and ESS for `convergence` and `world_table`; of an uncertain past, every tenth year.

    With `identified`, σ(f) at 1 to 8 children takes the place of σ₀, a, b and S. On a short record
    quite different values of those four give almost the same curve, and only the curve is used.
    """
    least_sd = method(run).model.distortion.least_sd if identified else None
    return run.cached(_diagnose, _fit(run), least_sd)


def _with_target(fit: xr.Dataset, rules: TfrMethod) -> xr.Dataset:
    """The fit, with `tfr` as the series on which its past is to be centred: perhaps its own."""
    if rules.centre_past or "past" not in fit:
        return fit
    return fit.assign(tfr=fit["past"].median(["chain", "draw"]).astype(float))


@Run.takes_places
def past(run: Run, code: int) -> xr.DataArray | None:
    """Bands (variant, year) of a country's past, scaled to the estimates; None if it is known."""
    fit = _with_target(posterior(run).sel(location=code), method(run))
    if "past" not in fit:
        return None
    return summaries.bands(centre_past(fit["past"], fit["tfr"]).stack(trajectory=["chain", "draw"]))


def _project(
    fit: xr.Dataset,
    estimates: xr.DataArray,
    rules: TfrMethod,
    target: xr.DataArray | None,
    *size_and_pairs: Any,
    direct: xr.Dataset | None = None,
) -> xr.Dataset:
    paths = project(_with_target(fit, rules), rules.model, *size_and_pairs)
    if rules.trend_weights and estimates["year"][-1] - estimates["year"][-2] == 5:
        paths = short_term.follow_trend(paths, estimates, rules.trend_weights)
    if direct is not None:
        paths = pooled(paths, direct).clip(rules.model.floor)
    return model_stages.with_bands(paths, target, rules.centre)


@per_run
def direct_forecast(run: Run) -> Stage | None:
    """The forecast that `wpp2024_plus` pools the trajectories with; None in any other method."""
    return plus.fertility(run, _fit(run), method(run).centre_past)


def _projection(run: Run) -> xr.Dataset:
    rules, data, target, pairs = method(run), run.data, None, None
    if run.settings.align:
        target = model_stages.alignment_target(run, data.published["tfr"], "total fertility")
    if rules.model.correlation:
        fetched = run.world.has_files(total_fertility.PAIRS)
        pairs = total_fertility.country_pairs(data.locations, fetched=fetched)
    size = int(run.horizon[-1]), run.trajectories, run.settings.seed
    direct = direct_forecast(run)
    found = run.cached(_project, _fit(run), series(run), rules, target, *size, pairs, direct=direct)
    found = long_run.fertility(run, found, _fit(run), rules.model, pairs)
    return found.sel(year=slice(run.years[0], run.years[-1]))


def trajectories(run: Run) -> xr.DataArray:
    """Total fertility (location, year, trajectory) in `run.years`, as float32."""
    return _projection(run)["tfr"]


def bands(run: Run) -> xr.DataArray:
    """The mean and percentiles (variant, location, year) of the trajectories."""
    return _projection(run)["bands"].rename("tfr").compute()


def comparison(run: Run) -> xr.Dataset:
    """Our centres and widths beside the UN's, by location and year. See `against_published`."""
    return model_stages.against_published(bands(run), run.data.published["tfr"], method(run).centre)


def groups(run: Run) -> dict[str, list[int]]:
    """The countries that are not small: all of them, and by phase and last level of fertility."""
    fit = posterior(run).drop_sel(location=small_countries(run))
    last, recovering = (
        fit["tfr"].to_series().groupby("location").last(),
        fit["recovering"].to_series(),
    )
    last = last.reindex(recovering.index)
    members = {
        "All": last.notna(),
        f"Phase II, above {_HIGH:g}": ~recovering & (last > _HIGH),
        f"Phase II, {_REPLACEMENT:g} to {_HIGH:g}": ~recovering & last.between(_REPLACEMENT, _HIGH),
        f"Phase II, below {_REPLACEMENT:g}": ~recovering & (last < _REPLACEMENT),
        "Phase III": recovering,
    }
    return {name: last.index[inside].tolist() for name, inside in members.items()}


def variations(run: Run) -> dict[str, Run]:
    """Quick, unaligned runs to trace differences from the UN: each varies the first one way."""
    changes: dict[str, dict[str, Any]] = {
        "Without φ": {"model": {"carry_distortion": False}},
        "Without φ, the past taken as known": {"uncertain_past": False},
        "Without φ, stand-ins up to the last year": {"sources_file": None},
        "With φ": {"model": {"carry_distortion": True}},
    }
    quick = run.replace(profile="quick", align=False, trajectories=500)
    base = quick.with_parameters({"tfr": {"model": {"carry_distortion": False}}})
    return {name: base.with_parameters({"tfr": change}) for name, change in changes.items()}
