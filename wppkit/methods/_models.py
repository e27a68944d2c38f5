"""What the fronts of the three Bayesian models share: their series, settings and labels."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.config import parameters
from wppkit.config.sections import validated
from wppkit.core.checks import WHOLE, YEAR, Kind, checked, labelled, number
from wppkit.core.types import SEXES
from wppkit.data.models import world_posteriors
from wppkit.data.own.names import identify
from wppkit.data.own.problems import Findings
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings

_SEED = Kind(0, np.inf, "it must be a whole number from 0", True)
_DATE = Kind(1000, 3000, "give calendar years, as the index or as `years`", True)
SHARE = Kind(0, 1, "it lies between 0 and 1")
_SECTIONS = {"tfr": "tfr", "e0": "life_expectancy", "migration": "migration_rates"}
_MARKS = {"tfr": "chi", "e0": "omega", "migration": "records"}  # what only its posterior holds


def terms(**given: tuple[Any, Kind]) -> list[Any]:
    """A formula's arguments, checked. pandas and xarray objects stay as they are."""
    found, labels = [], []
    for name, (term, kind) in given.items():
        array = checked(term, name, kind, "index")
        labels += [array] if (kept := hasattr(term, "to_numpy")) else []
        found.append(term if kept else array.values[()])
    try:
        xr.align(*labels, join="exact")
        np.broadcast_shapes(*(term.shape for term in found if not isinstance(term, xr.DataArray)))
    except ValueError:
        raise InputError(f"{', '.join(given)} must agree in their shapes and labels.") from None
    return found


def read(given: Any, years: Any, name: str, by_sex: bool = False) -> xr.DataArray:
    """A user's series as (location[, sex], year), with their labels and a `code` for each place."""
    if isinstance(given, dict) and not all(map(np.isscalar, given.values())):
        given = pd.DataFrame({place: pd.Series(values) for place, values in given.items()})
    if isinstance(given, pd.DataFrame):
        if given.empty or given.columns.nlevels > 2:
            raise InputError(f"The {name} needs a column for each place, or each place and sex.")
        if given.columns.nlevels == 2:
            order = -1 if given.columns.names[0] == "sex" else 1
            given = given.rename_axis(index="year", columns=["location", "sex"][::order]).unstack()
        elif all(re.fullmatch(r"[12]\d{3}", str(column)) for column in given.columns):
            given = given.T
    if isinstance(given, pd.Series) and isinstance(given.name, tuple):  # a column (place, sex)
        return read(given.to_frame(), years, name, by_sex)
    series = labelled(given, name, "year")
    others = [dim for dim in series.dims if dim != "year" and not (by_sex and dim == "sex")]
    if "year" not in series.dims or len(others) > 1 or others == ["sex"]:
        raise InputError(f"The {name} must be by place and year, not by {series.dims}.")
    if not others:
        label = series["location"].item() if "location" in series.coords else None
        label = label or getattr(given, "name", None) or "place"
        series = series.drop_vars("location", errors="ignore").expand_dims(location=[label])
    series = series.rename({dim: "location" for dim in others if dim != "location"})
    dates = checked(series["year"].values if years is None else years, "year", _DATE).values
    if dates.shape != series["year"].shape or len(set(dates)) < max(dates.size, 2):
        raise InputError(f"The {name} needs two or more years, and a different one for each value.")
    labels = [getattr(label, "name", label) for label in series["location"].values.tolist()]
    found = identify(map(str, labels), name, Findings())
    codes = pd.Index([found[str(label)][0] for label in labels])
    if codes.has_duplicates:
        raise InputError(f"The {name} of {labels[codes.duplicated().argmax()]} is given twice.")
    coords = {"location": labels, "code": ("location", codes), "year": dates.astype(int)}
    series = series.reset_coords(drop=True).assign_coords(coords).sortby("year")
    if by_sex:
        series = series if "sex" in series.dims else series.expand_dims(sex=[_only_sex(given)])
        if (sexes := sorted(series["sex"].values.tolist())) not in (["female"], list(SEXES)):
            raise InputError(f"The {name} must be 'female', or that and 'male', not {sexes}.")
        series = series.sortby("sex")
    return series.transpose("location", ..., "year")


def _only_sex(given: Any) -> Any:
    label = given["sex"].item() if "sex" in getattr(given, "coords", ()) else None
    return label or ("male" if getattr(given, "name", None) == "male" else "female")


class Call:
    """One call of a model: its series by code, as the library takes it, and its settings.

    `earlier` is the world or the posterior that the call builds on, and whose changes to the
    parameters and length of step it inherits.
    """

    def __init__(
        self, model: str, series: xr.DataArray, changes: Any, seed: Any, earlier: Any = None
    ) -> None:
        if not isinstance(changes or {}, dict):
            raise InputError("Give the parameters as a dict of dotted paths and their values.")
        self.model, self.given, self.seed = model, series, number(seed, "seed", _SEED)
        self.series = series.assign_coords(location=series["code"].values).drop_vars("code")
        self.names = dict(zip(series["code"].values, map(str, series.location.values), strict=True))
        self.step = int(np.gcd.reduce(np.diff(series["year"])))
        inherited = json.loads(getattr(earlier, "attrs", {}).get("parameters", "{}"))
        self.changes = parameters.merge(*map(parameters.expanded, (inherited, changes or {})))
        if earlier is not None:
            own, self.step = self.step, int(earlier.step)
            if own % self.step:
                raise InputError(f"The series has steps of {own} years, and the world {self.step}.")

    def _settings(self, profile: str) -> dict[str, Any]:
        section, chains = _SECTIONS[self.model], parameters.profile(profile)[f"{self.model}_chains"]
        own = parameters.revision("wpp2024")[section]
        own = {"model": own["model"]} if self.model == "tfr" else own  # the rest is for a run
        return parameters.changed({section: own, "chains": chains}, self.changes)

    def rules(self, kind: Any) -> Any:
        """The model's section of WPP 2024's parameters, with the changes; of `tfr`, its `model`."""
        values = self._settings("quick")[section := _SECTIONS[self.model]]
        return validated(kind, values.get("model", values), section)

    def chains(self, profile: str) -> ChainSettings:
        """The profile's chains, with the changes."""
        return validated(ChainSettings, self._settings(profile)["chains"], "chains")

    def future(self, end_year: Any, trajectories: Any) -> tuple[np.ndarray, int]:
        """The years to simulate, and the number of trajectories."""
        last, end = int(self.series["year"][-1]), number(end_year, "end_year", YEAR)
        if end < last + self.step:
            raise InputError(f"The end year {end} must be a whole step or more after {last}.")
        years = np.arange(last + self.step, end + 1, self.step)
        return years, number(trajectories, "number of trajectories", WHOLE)

    def labelled(self, result: Any) -> Any:
        """A result by code, with the user's labels in their place."""
        return result.assign_coords(self.given["location"].coords)

    def posterior(self, draws: xr.Dataset, **more: Any) -> xr.Dataset:
        """The draws, with all that `fit_places` and `simulate` need of the call."""
        changes = json.dumps(self.changes, default=lambda values: np.asarray(values).tolist())
        found = self.labelled(draws.assign(more)).assign_attrs(parameters=changes)
        return found.assign(observed=self.given.reindex(year=found.get("year", self.given.year)))


def fitted(posterior: Any, model: str, name: str) -> xr.Dataset:
    """`posterior`, if it is a result of this model's `fit` or `fit_places`."""
    needed = {_MARKS[model], *(["observed"] if name == "posterior" else [])}
    if not isinstance(posterior, xr.Dataset) or not needed <= {*posterior}:
        raise InputError(f"The {name} must be a result of this model's own `fit`.")
    if name == "posterior" and "location" not in posterior.dims:
        raise InputError("Select the posterior's places with a list, such as ['Kenya'].")
    return posterior


def world_of(world: Any, model: str, changes: Any) -> xr.Dataset:
    """The `world` that places are fitted against: the one given, or else the stored one."""
    if world is not None:
        sizes = fitted(world, model, "world").sizes  # a world may have been thinned
        return world.assign_coords(
            {d: np.arange(sizes[d]) for d in ("chain", "draw") if d in sizes}
        )
    method = world_posteriors.DEFAULT_METHOD
    own = parameters.expanded(changes) if isinstance(changes, dict) else {}
    own = {section: values for section, values in own.items() if section == _SECTIONS[model]}
    revision = parameters.changed(parameters.revision(method), own)
    if (stored := world_posteriors.serving(model, method, revision)) is None:
        raise InputError(
            "The stored world was fitted with other parameters than these. Give a `world`: from "
            "`fit` with your parameters, or from `fit_places` without them to keep the stored one."
        )
    return stored.drop_dims("informing", errors="ignore")


def resumed(model: str, posterior: Any, changes: Any, seed: Any) -> tuple[Call, xr.Dataset]:
    """The call that simulates from a `posterior`, and that posterior by code."""
    call = Call(model, fitted(posterior, model, "posterior")["observed"], changes, seed, posterior)
    return call, posterior.assign_coords(location=posterior["code"].values).drop_vars("code")
