"""A run: one data set, one revision's method, one profile and one seed."""

import inspect
from collections.abc import Callable
from functools import cached_property, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from wppkit._internal import store, workers
from wppkit.config import parameters, settings
from wppkit.core.types import Ints
from wppkit.data import catalogue, grouping, loading, places
from wppkit.data.dataset import DataSet
from wppkit.data.models import world_posteriors
from wppkit.data.places import Place
from wppkit.errors import InputError

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
#: The settings that choose what is written or how work is shared, or that are keyed by effect.
_BESIDE_THE_BASELINE = {
    *("countries", "scenarios", "exports", "what_if", "scheduler", "threads"),
    *("dataset", "groups", "method", "parameters", "indicators", "events", "only_countries"),
}


class Run:
    """What every stage starts from. The stages in `wppkit.run` take one and store their results.

    Args:
        dataset: A data set's name, a folder of tables, or a DataSet.
        profile: "quick" or "full".
        seed: The seed of every random stream.
        options: Any other field of `wppkit.config.settings.Settings`.

    Attributes:
        revision: The priors, lists and tables of the method.
        profile: The lengths of the chains.
    """

    def __init__(
        self,
        dataset: str | Path | DataSet | None = None,
        profile: str = "quick",
        seed: int = 1,
        **options: Any,
    ) -> None:
        self._given = dataset if isinstance(dataset, DataSet) else None
        name = dataset.name if isinstance(dataset, DataSet) else dataset
        asked = settings.checked({"dataset": name, "profile": profile, "seed": seed, **options})
        name = asked.dataset if self._given else loading.canonical(asked.dataset)
        self.settings = asked.model_copy(update={"dataset": name})
        self.profile = parameters.profile(profile)
        is_revision = name in parameters.names("revisions")
        self.method = asked.method or (str(name) if is_revision else loading.default_name())
        world = self.method if loading.has_data(self.method) else loading.default_name()
        method = parameters.method_for(self.method, str(name) if is_revision else world)
        if asked.align and asked.end_year > settings.LAST_YEAR:
            raise InputError(
                f"The UN publishes nothing after {settings.LAST_YEAR} to align with. Leave out "
                "`align`, or set an earlier end year."
            )
        if asked.align:
            method = parameters.merge(method, method.get("when_aligned", {}))
        self.revision = parameters.changed(method, asked.parameters)
        vars(self)["cached"] = partial(_cached_with, asked.scheduler, asked.threads)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self.settings.changed().items())
        return f"Run({shown})"

    @cached_property
    def _loaded(self) -> DataSet:
        name = str(self.settings.dataset)
        if self._given or name in parameters.names("revisions"):
            return self._given or loading.load(name)
        from wppkit.data import own

        return own.load(name, given=self.settings.inputs == "given")

    @cached_property
    def shared_data(self) -> DataSet:
        """The data set without the user's groups, which all runs that differ only in them share."""
        data = self._loaded
        if self.settings.nation:
            from wppkit.run.inputs import nation

            data = nation.divided(data, self.settings.nation)
        return grouping.completed(data)

    @cached_property
    def data(self) -> DataSet:
        """The data set, with the user's groups added to its own."""
        return grouping.with_own(self.shared_data, self.settings.groups)

    @cached_property
    def world(self) -> "Run":
        """The run whose countries inform the world's posterior: for a user's places, the UN's."""
        if not self.data.is_own:
            return self
        names = ("profile", "seed", "parameters", "trajectories", "refit_world")
        kept = {name: getattr(self.settings, name) for name in (*names, "scheduler", "threads")}
        if loading.has_data(self.method):
            return Run(self.method, **kept)
        return Run(method=self.method, **kept)

    @property
    def borrows_world(self) -> bool:
        """Whether a stored world may stand in for a fit. `run.stored_world` says which does."""
        return self.data.borrows_world and not self.settings.refit_world

    @cached_property
    def fingerprint(self) -> str:
        """A checksum of all that can change the baseline's numbers, for the keys of stages.

        The user's groups change none, so a stage that reads them must take them as an argument.
        """
        runs = [self] if self.settings.inputs == "given" else [self, self.world]
        stored = world_posteriors.are_enough(runs[-1].settings.dataset, runs[-1].revision)
        stored = stored and not self.revision.get("plus")  # which learns from the world's estimates
        read = runs[:1] if stored and self.borrows_world else runs
        used: list[Any] = [(r.shared_data, r.data.is_starter, r.data.published) for r in read]
        used += [(r.settings.dataset, r.method, r.revision) for r in runs[1:]]
        used += [self.method, self.revision, self.borrows_world and world_posteriors.checksums()]
        # A user's places take the model tables that are fetched, even beside the starter's world.
        files = [name for name in catalogue.entries() if any(r.has_files(name) for r in runs)]
        asked = self.settings.model_dump(exclude=_BESIDE_THE_BASELINE)
        return store.fingerprint(used, files, asked, self.profile)

    @property
    def method_label(self) -> str:
        """The method's name with any `label` that its file gives it; "" for the data set's own."""
        if label := self.revision.get("label"):
            return f"{self.method} ({label})"
        return (
            "" if self.method == self.settings.dataset or not self.settings.method else self.method
        )

    @property
    def trajectories(self) -> int:
        """How many trajectories to draw."""
        by_revision = self.revision.get("trajectories", {}).get(self.settings.profile)
        return self.settings.trajectories or by_revision or self.profile["trajectories"]

    @property
    def years(self) -> Ints:
        """The first year of each projected step."""
        return self._steps_to(self.settings.end_year)

    @property
    def horizon(self) -> Ints:
        """`years` up to 2100. The models cover all of them, so the end year changes no draw."""
        return self._steps_to(settings.LAST_YEAR)

    @property
    def is_extrapolated(self) -> bool:
        """Whether the run goes on beyond the `horizon`. `run.long_run` says how."""
        return bool(self.years[-1] > self.horizon[-1])

    @property
    def model_years(self) -> Ints:
        """The years of the paths that drive the population: the longer of `years` and `horizon`."""
        return self.years if self.is_extrapolated else self.horizon

    def _steps_to(self, end: int) -> Ints:
        first, step = self.data.base_year, self.data.step
        years = np.arange(first, end + (step == 1), step)
        if not len(years):
            raise InputError(f"The end year {end} is not after the base year, {first}.")
        return years

    def has_files(self, *names: str) -> bool:
        """Whether the run works from these catalogued files. The starter never opens any."""
        return self.settings.dataset != "starter" and catalogue.available(*names)

    def place(self, country: object) -> Place:
        """The country or group for a name, an everyday name, an ISO or UN code, or a `Place`."""
        return self.data.place(country)

    def replace(self, data: DataSet | None = None, **changes: Any) -> "Run":
        """This run with other data or settings."""
        values = self.settings.changed() | changes
        if data := data or (None if "dataset" in changes else self._given):
            values |= {"dataset": data, "method": changes.get("method") or self.method}
        other = Run(**values)
        if not (data or changes.keys() & {"dataset", "inputs"}) and "_loaded" in vars(self):
            other._loaded = self._loaded  # a folder is not to be read again
        return other

    def with_parameters(self, changes: dict[str, Any]) -> "Run":
        """This run with further changes to its revision's parameters, nested or by dotted path."""
        changes = parameters.expanded(changes)
        return self.replace(parameters=parameters.merge(self.settings.parameters, changes))

    @staticmethod
    def cached(function: Callable[..., xr.Dataset], *args: Any, **kwargs: Any) -> xr.Dataset:
        """`function(*args, **kwargs)`, computed on first need and then read from the store.

        Called on a run, it works with that run's `threads` and `scheduler`.
        """
        return store.cached(function, *args, **kwargs)

    @staticmethod
    def takes_places(stage: F) -> F:
        """Let a stage's places be given in any way that `place` reads.

        The stage gets a `Place` as `place`, a country's code as `code`, the places' codes as
        `codes`, and their members' as `locations` or `countries`. They are looked up in the run
        that is its first argument, or else among the UN's countries.
        """
        signature = inspect.signature(stage)

        @wraps(stage)
        def with_places(*args: Any, **kwargs: Any) -> Any:
            given = (bound := signature.bind(*args, **kwargs)).arguments
            run = next(iter(given.values()))
            for name in given.keys() & {"place", "code", "codes", "locations", "countries"}:
                given[name] = _read_places(run, name, given[name])
            return stage(*bound.args, **bound.kwargs)

        return cast(F, with_places)


def _cached_with(scheduler: str | None, threads: int | None, /, *args: Any, **kwargs: Any) -> Any:
    with workers.using(scheduler, threads):
        return store.cached(*args, **kwargs)


def _read_places(run: object, name: str, given: Any) -> Any:
    def find(query: object) -> Place:
        if isinstance(run, Run):
            return run.place(query)
        return places.resolve(query, places.countries(), {}, "of the UN's countries")

    if name == "place":  # a `Place` may be another run's, as when revisions are compared
        return given if isinstance(given, Place) else find(given)
    if name == "code":
        if type(given) is int and (not isinstance(run, Run) or given in run.data.locations.index):
            return given
        if (place := find(given)).is_group:
            raise InputError(f"{place.name} is a group, but this step is for one country.")
        return place.code
    if given is None:
        return None
    given = given.to_numpy() if isinstance(given, xr.DataArray) else given
    found = map(find, [given] if isinstance(given, str) or not np.iterable(given) else given)
    return [*{c: None for p in found for c in ((p.code,) if name == "codes" else p.members)}]


def per_run(function: Callable[[Run], T]) -> Callable[[Run], T]:
    """Keep `function(run)` for as long as the run lives. The result must not refer to the run.

    This suits small results. Large arrays take `lru_cache`, which bounds how many are held.
    """
    found: WeakKeyDictionary[Run, T] = WeakKeyDictionary()

    @wraps(function)
    def remembered(run: Run) -> T:
        if run not in found:
            found[run] = function(run)
        return found[run]

    return remembered
