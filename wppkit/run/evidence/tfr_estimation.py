"""One country's past total fertility from its own evidence, as a new revision would estimate it."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data import catalogue
from wppkit.data.evidence import total_fertility
from wppkit.estimation.fertility.evidence import in_use
from wppkit.estimation.fertility.tfr_evidence import assess, pool_by_year, stand_ins
from wppkit.estimation.fertility.tfr_simulation import coarse_reference, simulate_observations
from wppkit.inference.bands import bands
from wppkit.inference.diagnostics import diagnose
from wppkit.projection.tfr._sampler.chain import WORLD_PARAMETERS
from wppkit.projection.tfr.fit import fit_countries
from wppkit.run import tfr


@dataclass(frozen=True)
class Evidence:
    """What is known about one country before the model is fitted.

    Attributes:
        rows: The observations as `assess` returns them, then the stand-ins for earlier years.
        reference: The series (location, year) against which the biases are measured.
        reference_name: What that series is, in words.
        simulated: Whether the observations were simulated from the data set's own series.
    """

    rows: pd.DataFrame
    reference: xr.DataArray
    reference_name: str
    simulated: bool


@Run.takes_places
def evidence(run: Run, code: int) -> Evidence | None:
    """A country's observations with their biases and errors, or None if it has none in use.

    Nothing stands in for the years after the last one, so there the model is on its own.
    """
    rules, own = tfr.method(run), tfr.series(run).sel(location=[code])
    if run.data.is_starter:
        rows, completeness = simulate_observations(own, run.settings.seed), None
        reference, name = coarse_reference(own), "five-year means of the true series"
    elif tfr.has_evidence(run):
        rows, completeness = tfr.observations(run)
        rows, (reference, name) = (
            rows[rows["location"] == code],
            _previous(rules.previous_file, own),
        )
    else:
        return None
    rows = assess(rows, reference, rules.evidence, completeness, run.data.names())
    if in_use(rows).empty:
        return None
    latest = {code: in_use(rows)["at"].max()}
    added = stand_ins(rows, reference, rules.evidence, completeness, latest)
    rows = pd.concat([rows, added], ignore_index=True)
    return Evidence(rows, reference, name, run.data.is_starter)


def _previous(file: str | None, own: xr.DataArray) -> tuple[xr.DataArray, str]:
    if file is not None and catalogue.available(file):
        previous = total_fertility.published_series(file).reindex(location=own["location"])
        step = int(previous["year"][1] - previous["year"][0])
        middles = previous.assign_coords(year=previous["year"] + step // 2)
        if previous.notnull().any():
            return middles.interp(year=own["year"]), "the previous revision"
    return own, "this revision's own estimates, for lack of the previous one's"


def estimate(run: Run, found: Evidence) -> tuple[xr.DataArray, xr.Dataset]:
    """The past in bands (variant, year), whose `p50` is the estimate, and the fit's diagnostics.

    The country is fitted against the world's stored posterior.
    """
    world = tfr.world_posterior(run)
    pooled, model = pool_by_year(found.rows, found.reference), tfr.method(run).model
    fit = run.cached(
        fit_countries, found.reference, world, model, run.settings.seed, evidence=pooled
    )
    draws = fit["past"].isel(location=0, drop=True).stack(trajectory=["chain", "draw"])
    return bands(draws), diagnose(fit.drop_vars(WORLD_PARAMETERS))
