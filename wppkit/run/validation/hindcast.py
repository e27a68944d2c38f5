"""A run as it could have been made in an earlier year."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from wppkit import Run
from wppkit.data.dataset import DataSet
from wppkit.data.places import WORLD
from wppkit.errors import InputError
from wppkit.estimation.fertility.tfr_vintage import as_estimated_then
from wppkit.run import e0, migration, model_stages, tfr
from wppkit.run.inputs.world_inputs import models_migration
from wppkit.run.validation import rules

_ARRAYS = ("population", "mortality", "fertility", "sex_ratio", "migration", "history", "published")
_SHORTEST_PAST = 30
#: The UN's choices for single countries all draw on later years, and so do its model tables of
#: mortality and its correlations. Lee-Carter needs nothing but a country's own past.
_WITHOUT_TABLES: dict[str, Any] = {
    "tfr": {"sources_file": None, "model": {"phases": {"recovery_years": {}}, "correlation": None}},
    "life_expectancy": {"crises": {}, "upper_limits": {}, "lower_limits": {}},
    "migration_rates": {
        "caps_per_1000": {},
        "caps_in_persons": {},
        "reference_periods": {},
        "returns": {},
        "targets": {},
    },
    "age_patterns": {
        "methods_table": None,
        "fertility": {"shares": "norm", "constant": [], "countries": {}},
        "mortality": {"everywhere": {"name": "lee_carter"}, "countries": {}},
    },
    "population": {"migration_ages": {"country_table": False, "temporary_workers": {}}},
}


def is_possible(run: Run) -> bool:
    """Whether the run has what a hindcast needs: a world, annual steps, and all three models."""
    return run.data.step == 1 and not run.data.is_own and models_migration(run)


def only(data: DataSet, codes: Sequence[int]) -> DataSet:
    """The data set with just these countries. They are no world, so it has no groups."""
    arrays = {name: getattr(data, name).sel(location=list(codes)) for name in _ARRAYS}
    return dataclasses.replace(data, locations=data.locations.loc[list(codes)], groups={}, **arrays)


def cut(data: DataSet, last_year: int) -> DataSet:
    """The rates up to `last_year` and the populations up to its end, as a data set of their own."""
    observed = data.history["e0_female"].dropna("year", how="all")["year"].to_numpy()
    possible = observed[(observed >= observed[0] + _SHORTEST_PAST) & (observed < observed[-1])]
    if last_year not in possible:
        raise InputError(
            f"{data.name} cannot be cut after {last_year}. The year must be one that it observes, "
            f"with {_SHORTEST_PAST} years of data before it and some after: "
            f"{', '.join(map(str, possible)) or 'there is none'}."
        )
    ends = dict.fromkeys(_ARRAYS, last_year) | {"population": last_year + 1}
    arrays = {name: getattr(data, name).sel(year=slice(end)) for name, end in ends.items()}
    return dataclasses.replace(data, base_year=last_year + 1, groups={}, **arrays)


def _with_fertility_of_then(earlier: Run) -> Run:
    """A cut run whose last years of total fertility rest on the observations up to the cut."""
    if not tfr.has_evidence(earlier):
        return earlier
    rows, completeness = tfr.observations(earlier)
    then = as_estimated_then(tfr.series(earlier), rows, completeness, tfr.method(earlier).evidence)
    history = earlier.data.history.assign(tfr=then)
    earlier = earlier.replace(data=dataclasses.replace(earlier.data, history=history))
    # That series only serves to judge the sources and date the phases. The fit finds the start.
    return earlier.with_parameters({"tfr": {"centre_past": False}})


def _from_the_past(run: Run) -> dict[str, Any]:
    """The lists and error curves that `rules` makes of a run's own data."""
    large = model_stages.large_places(run, e0.parameters(run).small_population)
    untreated, gains = e0.untreated(run), e0.gains(run).sel(location=large)
    epidemic = [] if untreated is None else rules.epidemic_countries(untreated)
    curve = rules.error_curve(gains.drop_sel(location=epidemic, errors="ignore"))
    life: dict[str, Any] = {"epidemic_countries": epidemic, "error_curve": curve}
    if untreated is not None:
        life["hiv"] = {"ordinary_curve": curve, "epidemic_curve": curve}
    inflows = rules.exceptional_inflows(migration.observed(run).sel(location=large))
    norm = rules.norm_countries(run.data.fertility.sel(location=large).isel(year=-1, drop=True))
    return {
        "life_expectancy": life,
        "migration_rates": {"exceptional_inflows": inflows},
        "age_patterns": {"fertility": {"norm": norm}},
    }


@lru_cache(maxsize=6)
def of(run: Run, last_year: int) -> Run:
    """The run's method on its data up to `last_year`, projected to the last year of the estimates.

    The method's equations and priors stay. Its lists and error curves are made again from those
    data, and its tables for single countries are dropped. So are the last ten years of today's
    estimates of fertility, where there are observations to make them from.
    """
    if not is_possible(run):
        raise InputError(
            f"A backtest needs a world of annual estimates and the method of 2024, and {run!r} "
            "lacks one. Use the data set wpp2024 or the starter."
        )
    plain = {"align": False, "inputs": "model", "groups": {}, "what_if": {}, "countries": ()}
    plain["trajectory_files"] = {}
    earlier = run.replace(data=cut(run.data, last_year), end_year=run.data.base_year - 1, **plain)
    earlier = _with_fertility_of_then(earlier).with_parameters(_WITHOUT_TABLES)
    if earlier.revision.get("plus"):  # today's estimates are both the start and the outcome
        earlier = earlier.with_parameters({"plus": {"start_errors": None}})
    balancing = {"balancing": "world" if WORLD in run.data.groups else "none"}
    return earlier.with_parameters(_from_the_past(earlier) | {"population": balancing})
