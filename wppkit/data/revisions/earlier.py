"""What the data sets of the earlier revisions have in common."""

from collections.abc import Callable, Iterable
from typing import Any

import xarray as xr

from wppkit.config import parameters
from wppkit.core import model_migrants
from wppkit.data import catalogue, dataset, sources
from wppkit.data.formats import r_tables


def files_of(*repositories: str) -> list[str]:
    """The catalogued files of some repositories."""
    return [name for name, entry in catalogue.entries().items() if entry.repo in repositories]


def migrant_rules(name: str) -> dict[str, Any]:
    """The arguments of `model_migrants.by_age` for a revision's own data."""
    return model_migrants.rules(parameters.revision(name))


def read_places(repository: str, countries: xr.DataArray) -> Any:
    """The table of those `countries` that a package lists, and its groups."""
    table = sources.read_text(f"{repository}/data/UNlocations.txt")
    shouted = table["name"].str.isupper()
    names = table["name"].mask(shouted, table["name"].str.title().str.replace("And The", "and the"))
    return r_tables.locations_and_groups(table.assign(name=names), countries)


def stored(
    name: str,
    repository: str,
    files: Iterable[str],
    build: Callable[[], xr.Dataset],
    notes: tuple[str, ...],
) -> dataset.DataSet:
    """The data set whose arrays `build` makes from `files`, which happens on first use."""
    checksums = {file: catalogue.sha256(catalogue.path(file)) for file in files}
    arrays = dataset.stored(build, (checksums, migrant_rules(name)))
    population = arrays["population"]
    step, base_year = int(population["age"][1]), int(population["year"][-1])
    locations, groups = read_places(repository, population["location"])
    return dataset.DataSet(
        name, step, base_year, locations, groups, **arrays, sources=checksums, notes=notes
    )
