"""Where our medium scenario differs from the UN's, and which component is the cause."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data.places import Place
from wppkit.run import model_stages, scenarios, tfr

_ORDER = ("fertility", "mortality", "migration")
AS_WRITTEN, AS_RUN, UN = "The report's method", "As run, a reconstruction", "The UN's figures"


def _by_component(run: Run) -> xr.Dataset:
    inputs = scenarios.inputs(run.replace(inputs="given", align=False), "medium")
    ours = scenarios.inputs(run, "medium")
    before = inputs.project().population.sum(["sex", "age"])
    found = {"given": before}
    for name in _ORDER:
        inputs = replace(inputs, **{name: getattr(ours, name)})
        after = inputs.project().population.sum(["sex", "age"])
        found[name], before = after - before, after
    return xr.Dataset(found).transpose("location", "year")


def by_component(run: Run) -> xr.Dataset:
    """Each country's population (location, year) on the `given` rates, and what ours add to it.

    Our `fertility`, `mortality` and `migration` replace the data set's one after another, so the
    four variables add up to our medium scenario.
    """
    return run.cached(_by_component, run)


def methods(run: Run) -> dict[str, Run]:
    """WPP 2024's method as written and as run, both unaligned, on the run's data and settings.

    It is empty unless the data are WPP 2024's or the starter's, and the method is one of the two.
    """
    dataset = run.settings.dataset
    if dataset not in ("wpp2024", "starter") or run.method not in (dataset, "wpp2024_as_run"):
        return {}
    chosen = {AS_WRITTEN: dataset, AS_RUN: "wpp2024_as_run"}
    return {name: run.replace(method=method, align=False) for name, method in chosen.items()}


def mediums(runs: Mapping[str, Run], place: Place, measure: str, years: list[int]) -> pd.DataFrame:
    """A place's medium population under each of `runs`, and the UN's, in `years`.

    `measure` is "population" or "population_july". `Difference` is from the UN's in the last year,
    and `Median country` is the median of its size over the countries that are not small, both in
    per cent.
    """
    first = next(iter(runs.values()))
    large = model_stages.large_places(first, tfr.method(first).small_population)
    found = {name: scenarios.indicators(run, "medium")[measure] for name, run in runs.items()}
    published = first.data.published[measure].sel(variant="medium", drop=True)
    found[UN] = published.reindex_like(found[next(iter(runs))])
    rows = {}
    for name, people in found.items():
        gap = (100 * (people / found[UN] - 1)).sel(year=years[-1]).to_series()
        gaps = {"Difference": gap[place.code], "Median country": gap[large].abs().median()}
        own = people.sel(location=place.code, year=years).to_series().to_dict()
        rows[name] = own if name == UN else own | gaps
    return pd.DataFrame(list(rows.values()), list(rows))
