"""The atlas's numbers: a script for each indicator, and one for each place's ages."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.core.indicators import UNITS
from wppkit.core.percentiles import QUANTILES
from wppkit.page import labels
from wppkit.projection.scenarios import SCENARIOS
from wppkit.report.atlas.packing import pack
from wppkit.run import estimates, outlook, scenarios
from wppkit.run.exports import tables

UN = "un_"
"""Begins the name of a variant that the UN published."""


def centre(run: Run) -> str:
    """The variant that a view shows unless another is chosen."""
    return "p50" if tables.is_probabilistic(run) else "medium"


def variants(run: Run) -> dict[str, xr.Dataset]:
    """Each variant's indicators (location, year) for all places: ours, and then the UN's.

    Whatever indicators.csv has is taken from there: own indicators, and exact percentiles.
    """
    found = {"estimate": estimates.indicators(run)}
    if tables.is_probabilistic(run):
        from wppkit.run import world  # only the models need it, and it is slow to import

        bands = world.summary(run)
        found |= {name: bands.sel(variant=name, drop=True) for name in QUANTILES}
    found |= {name: scenarios.indicators(run, name) for name in scenarios.available(run)}
    written = tables.with_own(run)
    for name in found.keys() & set(written.variant.values):
        found[name] = written.sel(variant=name, drop=True).combine_first(found[name])
    published = outlook.published(run).sel(year=slice(int(written.year[-1])))
    found |= {UN + name: published.sel(variant=name) for name in published.variant.values}
    return {name: part.reindex(location=list(run.data.names())) for name, part in found.items()}


def files(run: Run) -> dict[str, str]:
    """Each indicator's script. An own one's name may not suit a file."""
    own = {name: f"indicators/own-{n}" for n, name in enumerate(run.settings.indicators, 1)}
    return {name: f"indicators/{name}" for name in UNITS} | own


def today(run: Run, past: xr.DataArray, medium: xr.DataArray) -> xr.DataArray:
    """The values (location) that a change is measured from, with their `year`.

    They are the last estimates: of the base year for a stock, and of the step before it for a flow.
    Those are the same in every trajectory, so a percentile of the change is the change of that
    percentile. The first projected flow would not do, since it differs among trajectories. Where
    nothing is estimated, the medium scenario's first value serves, which is fixed too.
    """
    base = run.data.base_year
    known = past.reindex(year=[base - run.data.step, base]).dropna("year", how="all")
    return known.isel(year=-1) if known.size else medium.sel(year=base)


def _script(name: str, content: Mapping[str, Any]) -> tuple[str, bytes]:
    return f"{name}.js", f"store.receive({json.dumps(name)}, {json.dumps(content)});\n".encode()


def _series(values: xr.DataArray, name: str, variant: str) -> dict[str, Any]:
    """Rounded as in indicators.csv, but for the further scenarios, which would double the size.

    Those keep whole persons, or two decimals more than are shown. The rest are cut off and not
    rounded, since a second rounding could change the last digit shown.
    """
    found, is_count = values.transpose("location", "year").to_numpy(), labels.is_count(name)
    if variant == "medium" or variant not in SCENARIOS or name not in UNITS:
        decimals = 3 if is_count else 6
    elif is_count:
        decimals = 0
    else:
        decimals = labels.decimals(name) + 2
        found = np.trunc(np.rint(found * 1e6) / 10 ** (6 - decimals)) / 10**decimals
    return {"years": values.year.values.tolist(), **pack(found, decimals, (1, 1))}


def indicator_scripts(run: Run) -> Iterator[tuple[str, bytes]]:
    """Every variant of each indicator, for all places."""
    every = variants(run)
    for name, file in files(run).items():
        found = {variant: part[name] for variant, part in every.items() if name in part}
        future = found.get("medium", found["estimate"])  # an own one has only the run's scenarios
        found["today"] = today(run, found["estimate"], future).expand_dims("year")
        found = {variant: values.dropna("year", how="all") for variant, values in found.items()}
        content = {v: _series(values, name, v) for v, values in found.items() if values.size}
        yield _script(file, content)


def _with_groups(run: Run, people: xr.DataArray) -> xr.DataArray:
    people = tables.to_published_ages(people)
    groups = [
        people.sel(location=list(group.members)).sum("location", skipna=False)
        for group in run.data.groups.values()
    ]
    labelled = [g.expand_dims(location=[c]) for c, g in zip(run.data.groups, groups, strict=True)]
    return xr.concat([people, *labelled], "location")


def _by_age(run: Run) -> dict[str, xr.DataArray]:
    past = run.data.population.sel(year=slice(run.data.base_year))
    found = {"estimate": _with_groups(run, past)}
    if not tables.is_probabilistic(run):
        medium = scenarios.inputs(run, "medium").project()["population"]
        return found | {"medium": _with_groups(run, medium)}
    from wppkit.run import world

    bands = world.by_age(run)
    return found | {name: bands.sel(variant=name) for name in QUANTILES}


def age_scripts(run: Run) -> Iterator[tuple[str, bytes]]:
    """Each place's people (year, sex, age), to three digits."""
    every = _by_age(run)
    for code in run.data.names():
        content = {}
        for variant, people in every.items():
            own = people.sel(location=code).transpose("year", "sex", "age")
            values = own.to_numpy()
            known = ~np.isnan(values).all(axis=(1, 2))
            cohort = values[0].size + 1  # the same people, a step earlier and an age younger
            packed = pack(values[known], None, (cohort, 1))
            content[variant] = {"years": own.year.values[known].tolist(), **packed}
        yield _script(f"ages/{code}", content)
