"""A data set: populations and rates on one grid, whatever files they came from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit._internal import store
from wppkit.core.percentiles import BOUNDS
from wppkit.data import places
from wppkit.data.places import Place

HISTORY = ("tfr", "e0_female", "e0_male", "net_migration", "migration_rate", "population")
PUBLISHED = (
    *("population", "population_july", "births", "deaths", "net_migration"),
    *("tfr", "e0_female", "e0_male", "e0"),
)
VARIANTS = ("medium", "high", "low", *BOUNDS)
STARTER_BASE_YEAR = 2021
_GRIDS = ("population", "mortality", "fertility", "sex_ratio", "migration")


@dataclass(frozen=True, eq=False, repr=False)
class DataSet:
    """Everything that a run starts from. `location` is the UN code; a `year` labels a step's start.

    Attributes:
        step: Years in a step and in an age group, 1 or 5.
        base_year: The date of the last population: 1 January, or 1 July on the 5×5 grid.
        locations: By code: name, iso3, iso2, and the codes of subregion and region (0 if none).
        population: Persons (location, year, sex, age), up to the base year.
        mortality: Deaths per person-year (location, year, sex, age), past and future.
        fertility: Births per woman and year (location, year, age), past and future.
        sex_ratio: Boys per girl born (location, year).
        migration: Net persons in each step (location, year, sex, age), from the base year.
        history: HISTORY by (location, year) before the base year; NaN where not observed. Its
            migration is per year, and the rate is over the end population before migration.
        published: The UN's own PUBLISHED results (location, variant, year), only to compare with.
        sources: The SHA-256 of each input file, by name.
        notes: What was filled in, and how.
        early_migration: The share of each location's migrants who arrive at the start of a step.
        is_own: Whether these are a user's places, whose models rest on the UN's countries.
        internal_migration: The moves between the places by `year`, as `core.moves` takes them.
    """

    name: str
    step: int
    base_year: int
    locations: pd.DataFrame
    groups: dict[int, Place]
    population: xr.DataArray
    mortality: xr.DataArray
    fertility: xr.DataArray
    sex_ratio: xr.DataArray
    migration: xr.DataArray
    history: xr.Dataset
    published: xr.Dataset
    sources: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    early_migration: xr.DataArray | None = None
    is_own: bool = False
    internal_migration: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<DataSet {self.name}: {len(self.locations)} locations, base {self.base_year}>"

    @property
    def is_starter(self) -> bool:
        return self.name == "starter"

    @property
    def borrows_world(self) -> bool:
        """Whether the data are too few or too coarse for the models' world parameters.

        A starter that is cut at an earlier year borrows none, since they would show it its future.
        """
        return self.is_own or (self.is_starter and self.base_year >= STARTER_BASE_YEAR)

    @property
    def is_world(self) -> bool:
        """Whether the places make up the world, so that their net migration must sum to zero."""
        everyone = self.groups.get(places.WORLD)
        return not self.is_own or (everyone is not None and everyone.name == "World")

    @cached_property
    def fingerprint(self) -> str:
        """A checksum of the content, for the keys of the store."""
        content = [getattr(self, name) for name in (*_GRIDS, "history", "early_migration")]
        if self.internal_migration is not None:
            content.append(self.internal_migration)
        frame = self.step, self.base_year, self.is_own, self.locations, self.groups
        return store.fingerprint(frame, content)

    def place(self, country: object) -> Place:
        """The country or group with this name, ISO code or UN code."""
        return places.resolve(country, self.locations, self.groups, self.name)

    def names(self) -> dict[int, str]:
        """The name of every country and group, by code."""
        return self.locations.name.to_dict() | {code: g.name for code, g in self.groups.items()}


def pack(history: xr.Dataset, published: xr.Dataset, **grids: xr.DataArray) -> xr.Dataset:
    """A data set's arrays as one Dataset for the store, each on its own copy of its axes."""
    parts = {name: grid.to_dataset(name="values") for name, grid in grids.items()}
    renamed = [
        part.rename({name: f"{prefix}.{name}" for name in part.variables})
        for prefix, part in {"history": history, "published": published, **parts}.items()
    ]
    return xr.merge(renamed, combine_attrs="drop")


def unpack(packed: xr.Dataset) -> dict[str, xr.DataArray | xr.Dataset]:
    """The arrays that `pack` joined, as arguments for DataSet."""
    found: dict[str, xr.DataArray | xr.Dataset] = {}
    for prefix in {str(name).split(".")[0] for name in packed}:
        part = packed[[name for name in packed if str(name).startswith(f"{prefix}.")]].load()
        part = part.rename({name: str(name).split(".", 1)[1] for name in part.variables})
        found[prefix] = part["values"].rename(prefix) if "values" in part else part
    return found


def published_table(series: dict[tuple[str, str], xr.DataArray]) -> xr.Dataset:
    """Arrange {(indicator, variant): (location, year)} as `DataSet.published`, NaN elsewhere."""
    aligned = dict(zip(series, xr.align(*series.values(), join="outer"), strict=True))
    blank = xr.DataArray(np.empty((0, 0)), {"location": np.arange(0), "year": np.arange(0)})
    blank = xr.full_like(next(iter(aligned.values()), blank), np.nan, dtype=float)
    variants = pd.Index(VARIANTS, name="variant", dtype=object)
    table = {
        name: xr.concat([aligned.get((name, variant), blank) for variant in VARIANTS], variants)
        for name in PUBLISHED
    }
    return xr.Dataset(table).transpose("location", "variant", "year")


def _built(build: Callable[..., xr.Dataset], depends_on: object, *arguments: Any) -> xr.Dataset:
    return build(*arguments)


def stored(build: Callable[..., xr.Dataset], depends_on: object, *arguments: Any) -> Any:
    """The arrays that `build` packs, made once for what it `depends_on`: its files' checksums."""
    return unpack(store.cached(_built, build, depends_on, *arguments))
