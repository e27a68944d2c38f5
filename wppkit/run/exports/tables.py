"""A run's results with their variants side by side: the estimates, scenarios and percentiles."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit._internal import progress
from wppkit.core.indicators import UNITS
from wppkit.data.places import Place
from wppkit.run import details, estimates, questions, scenarios
from wppkit.run.context import per_run
from wppkit.run.details import projected, to_published_ages


def is_probabilistic(run: Run) -> bool:
    return run.settings.inputs == "model"


def credit(run: Run) -> str:
    """One line that says where results come from."""
    aligned = ", aligned with the UN's centres" * run.settings.align
    method = f", method {run.method_label}" if run.method_label else ""
    later = ", extrapolated after 2100" if run.is_extrapolated else ""
    profile = run.settings.profile
    return f"wppkit: data set {run.data.name}, profile {profile}{method}{aligned}{later}"


def _variants(parts: dict[str, xr.Dataset], bands: xr.Dataset | None) -> xr.Dataset:
    stacked = [part.expand_dims(variant=[name]) for name, part in parts.items()]
    joined = xr.concat([*stacked, bands] if bands else stacked, "variant", join="outer")
    joined = joined.assign_coords(variant=joined["variant"].to_numpy().astype(object))
    return joined.transpose("location", "variant", "year", ..., missing_dims="ignore").drop_attrs(
        deep=False
    )


def _percentiles(run: Run, codes: Sequence[int], by_age: bool) -> xr.Dataset:
    """The percentiles of indicators or of people, exact for the places that get results by age."""
    from wppkit.run import world  # only the models need it, and it is slow to import

    asked, names = set(codes), ["by_age"] if by_age else list(UNITS)
    again = [
        p for p in details.detailed_places(run) if p.code in asked and not world.is_exact(run, p)
    ]
    parts = [
        questions.percentiles(run, place)[names].expand_dims(location=[place.code])
        for place in (progress.track(again, "Percentiles") if again and not by_age else again)
    ]
    if rest := sorted(asked - {place.code for place in again}):
        stored = world.by_age(run).to_dataset(name="by_age") if by_age else world.summary(run)
        parts.insert(0, stored.sel(location=rest))
    return xr.concat(parts, "location", data_vars="all").sel(location=list(codes))


def written_codes(run: Run) -> list[int]:
    """The places whose indicators are written."""
    asked = details.detailed_places(run) if run.settings.only_countries else []
    return [place.code for place in asked] or list(run.data.names())


@lru_cache(maxsize=1)
def indicators(run: Run) -> xr.Dataset:
    """Every built-in indicator (location, variant, year) that is written; NaN if it has none."""
    here = {"location": written_codes(run)}
    bands = _percentiles(run, here["location"], by_age=False) if is_probabilistic(run) else None
    parts = {"estimate": estimates.indicators(run).sel(here)}
    for name in progress.track(scenarios.chosen(run), "Scenarios"):
        parts[name] = scenarios.indicators(run, name).sel(here)
    found = _variants(parts, bands)[list(UNITS)]
    return found.assign({name: found[name].assign_attrs(units=UNITS[name]) for name in UNITS})


@lru_cache(maxsize=1)
def _own_indicators(run: Run) -> dict[int, xr.Dataset]:
    asked = details.detailed_places(run) if run.settings.indicators else []
    return {place.code: questions.indicators(run, place) for place in asked}


@Run.takes_places
def with_own(run: Run, codes: Sequence[int] | None = None) -> xr.Dataset:
    """`indicators` and then the user's own, which are those of `codes` or of the run's places."""
    found = indicators(run) if codes is None else indicators(run).sel(location=list(codes))
    own = _own_indicators(run)
    if codes is not None and run.settings.indicators:
        own = {c: own[c] if c in own else questions.indicators(run, run.place(c)) for c in codes}
    if not own:
        return found
    return found.assign(xr.concat(own.values(), pd.Index(own, name="location")).reindex_like(found))


def probability_table(run: Run) -> pd.DataFrame:
    """The rows of probabilities.csv."""
    found = [
        (place.code, place.name, event, round(share, 6))
        for place in details.detailed_places(run)
        for event, share in questions.probabilities(run, place).items()
    ]
    return pd.DataFrame(found, columns=["code", "location", "event", "probability"])


def by_age_of(run: Run, batch: Sequence[Place]) -> xr.DataArray:
    """`by_age` with a location, for one place or for several countries at once."""
    codes = [place.code for place in batch]
    past = run.data.population.sel(location=[code for place in batch for code in place.members])
    if len(batch) == 1:
        past = past.sum("location", skipna=False).expand_dims(location=codes)
    people = {"estimate": past}
    for name in scenarios.chosen(run):
        people[name] = projected(run, name, batch)["population"]
    parts = {name: to_published_ages(p).to_dataset(name="population") for name, p in people.items()}
    bands = None
    if is_probabilistic(run):
        bands = _percentiles(run, codes, by_age=True).rename(by_age="population")
    found = _variants(parts, bands)["population"].transpose(..., "sex", "age")
    return found.assign_attrs(units="persons")


@Run.takes_places
def by_age(run: Run, place: Place) -> xr.DataArray:
    """A place's people (variant, year, sex, age), up to age 100+."""
    return by_age_of(run, [place]).isel(location=0, drop=True)


def finite(values: xr.Dataset) -> xr.Dataset:
    """`values` with NaN for a ratio to nobody, such as the sex ratio of a place with no women."""
    return values.map(lambda v: v.where(~np.isinf(v)), keep_attrs=True)


def rows(values: xr.Dataset) -> pd.DataFrame:
    """A row for each combination of labels that has any value, and a column a variable."""
    template = next(iter(values.values()))
    columns = {name: array.transpose(*template.dims).to_numpy() for name, array in values.items()}
    columns = {name: np.where(np.isinf(c), np.nan, c) for name, c in columns.items()}
    at = np.nonzero(~np.all([np.isnan(column) for column in columns.values()], axis=0))
    labels = {dim: values[dim].to_numpy()[k] for dim, k in zip(template.dims, at, strict=True)}
    return pd.DataFrame(labels | {name: c[at].astype(float) for name, c in columns.items()})


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Indicators with persons to three decimals, and all else to six."""
    counts = ("persons", "persons a year")
    return table.round({name: 3 if UNITS.get(name) in counts else 6 for name in table})


@per_run
def names(run: Run) -> pd.Series:
    """The name of every place by code, made once: each place's rows look theirs up in it."""
    return pd.Series(run.data.names())


def labelled(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """`rows` with a `location` as the result files have them: codes, names, data set, profile."""
    table = table.rename(columns={"location": "code"})
    table.insert(1, "location", table["code"].map(names(run)))
    profile = run.settings.profile + " aligned" * run.settings.align
    profile += ", extrapolated after 2100" if run.is_extrapolated else ""
    if "label" in run.revision:  # the columns are fixed, and none is for the method
        profile += f", {run.method_label}"
    return table.assign(dataset=run.data.name, profile=profile)


@Run.takes_places
def indicator_table(run: Run, codes: Sequence[int] | None = None) -> pd.DataFrame:
    """The rows of indicators.csv, for some places or all."""
    return labelled(run, rounded(rows(with_own(run, codes))))


@Run.takes_places
def population_table(run: Run, place: Place, people: xr.DataArray | None = None) -> pd.DataFrame:
    """A place's rows of population.csv, from `people` if its `by_age` is at hand."""
    people = by_age(run, place) if people is None else people
    return labelled(
        run, rows(people.expand_dims(location=[place.code]).round(6).to_dataset(name="value"))
    )
