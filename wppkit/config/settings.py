"""The settings of a run. An unknown name is refused, with the nearest known one."""

import logging
import os
import re
import reprlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from wppkit._internal import moved
from wppkit.config import parameters, questions
from wppkit.config.parameters import expanded
from wppkit.config.questions import Event, Measure
from wppkit.config.trajectory_files import FILE_NAMES, Files
from wppkit.config.what_if import NAMES, WhatIf
from wppkit.config.yaml_files import read_yaml
from wppkit.errors import InputError, suggestion

__getattr__ = partial(moved.attribute, __name__)

LAST_YEAR, FARTHEST_YEAR = 2100, 2300
MOST_TRAJECTORIES = 50_000
_CHOICE = re.compile(r"^constrained-|\[")  # pydantic names the branch of a union that failed
_BRIEFLY = reprlib.Repr()
_BRIEFLY.maxstring, _BRIEFLY.maxlevel = 200, 3
_NOTEBOOK_NAMES = ("dataset", "profile", "seed")


def _name(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f'YAML reads NO, YES, ON and OFF as {value}. Write "NO" in quotes')
    return str(value) if isinstance(value, int | Path) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
Export = Literal["un", "excel", "bayespop", "life_tables", "trajectories", "parquet"]


class Settings(BaseModel):
    """What `Run`, the command line and a parameter file accept."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    dataset: Name | None = None
    """A data set's name, or a folder of your own tables. By default wpp2024 if its files are
    present, and otherwise the starter."""
    profile: str = "quick"
    """quick for a preview, or full for converged chains and the UN's number of trajectories."""
    seed: int = Field(1, ge=0)
    """The seed of every random stream."""
    inputs: Literal["model", "given"] = "model"
    """model fits the Bayesian models; given takes the data set's own future rates."""
    scenarios: Names = ("medium",)
    """The scenarios to write, or all."""
    countries: Names = ()
    """The places that get their own chapters, and results by age and sex; or all."""
    only_countries: bool = False
    """Write the results of just those places, and not the indicators of every country and group."""
    groups: dict[Name, Names] = {}
    """Your own groups, as a name and its countries."""
    indicators: dict[Name, Measure] = {}
    """Your own indicators by name, for the places of `countries`."""
    events: dict[Name, Event] = {}
    """Events by name, whose probabilities are found for those places."""
    nation: Name | None = None
    """The one of your own places that all the others are made to add up to."""
    what_if: dict[Name, WhatIf] = {}
    """Changed assumptions by country or group, whose results are set beside the baseline's."""
    end_year: int = Field(LAST_YEAR, le=FARTHEST_YEAR)
    """The last year projected. On the annual grid, the last population is the next year's.
    Years after 2100, up to 2300, are an extrapolation."""
    trajectories: int | None = Field(None, ge=2, le=MOST_TRAJECTORIES)
    """The number of trajectories, if not the profile's."""
    trajectory_files: Files = {}
    """Your own trajectories in bayesPop's format, for the countries that they have: a file for any
    of tfr, e0_female, e0_male and net_migration, or a folder as the export bayespop writes it."""
    align: bool = False
    """Shift each model's trajectories so that their centre is the one that the UN published. For
    WPP 2024, also draw fertility independently by country and shift the median populations to the
    medium ones, as its published intervals show."""
    scheduler: str | None = None
    """local starts a dask cluster, and an address joins one. By default, threads do the work."""
    threads: int | None = Field(None, ge=1)
    """How many threads, or local workers, project the population. By default, one for each core."""
    method: str | None = None
    """The revision whose method to use, if not the data set's own."""
    refit_world: bool = False
    """Fit the world's parameters to the data at hand, even where a stored posterior would serve:
    on the starter, and for your own places."""
    parameters: Annotated[dict[str, Any], BeforeValidator(expanded)] = {}
    """Changes to the revision's file in parameters/revisions, nested or by dotted path."""
    exports: Annotated[tuple[Export, ...], BeforeValidator(_listed)] = ()
    """Further files to write: un (CSV in the UN's columns), excel, bayespop (its inputs),
    life_tables (with fertility rates), and trajectories by age as NetCDF or as parquet."""

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults, as plain values."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def notebook_parameters(self) -> dict[str, Any]:
        """The values of a chapter's `parameters` cell, less its country."""
        outside = (*_NOTEBOOK_NAMES, "countries", "only_countries", "scenarios", "exports")
        options = {name: value for name, value in self.changed().items() if name not in outside}
        return {name: getattr(self, name) for name in _NOTEBOOK_NAMES} | {"options": options}


def checked(values: Mapping[str, Any], source: str = "") -> Settings:
    """Settings from plain values, or one error that lists what is wrong with them."""
    try:
        found = Settings.model_validate(values)
    except ValidationError as error:
        problems = {}
        for fault in error.errors():
            path = [part for part in fault["loc"] if not _CHOICE.search(str(part))]
            if fault["type"] == "extra_forbidden" and _CHOICE.search(str(fault["loc"][-1])):
                path.append(fault["loc"][-1])  # the user's own name only looks like a branch
            name = ".".join(
                str(part) for part in path if isinstance(part, str) or path[0] == "what_if"
            )
            if fault["type"] == "extra_forbidden":
                inner = NAMES if path[0] == "what_if" else questions.NAMES
                known = inner if path[1:] else Settings.model_fields
                problems[name] = f"Unknown setting {name!r}.{suggestion(path[-1], known)}"
            elif fault["type"] == "missing":
                problems[name] = f"The setting {name} is missing."
            else:
                cause = fault["msg"].removeprefix("Value error, ")
                given = _BRIEFLY.repr(fault["input"])
                problems.setdefault(name, f"The setting {name} cannot be {given}: {cause}.")
        raise InputError(f"{source}: " * bool(source) + " ".join(problems.values())) from None
    if faults := list(questions.faults(found.indicators, found.events)):
        raise InputError(f"{source}: " * bool(source) + " ".join(faults))
    return found


def _find_beside(file: Path, values: Any) -> None:
    """Look beside `file` for each folder and file that is not in the working folder."""
    for name, value in values.items() if isinstance(values, dict) else ():
        if name in ("dataset", "file", "trajectory_files", *FILE_NAMES) and isinstance(value, str):
            is_path = name != "dataset" or value not in parameters.names("revisions")
            if is_path and not os.path.exists(value) and os.path.exists(file.parent / value):
                values[name] = str(file.parent / value)
        elif name != "parameters":
            _find_beside(file, value)


def read_file(file: Path) -> dict[str, Any]:
    """The settings in a parameter file, which may have the form that papermill takes.

    That form has `country`, `dataset`, `profile` and `seed`, and all the rest under `options`.
    """
    values = read_yaml(file)
    options = (values.pop("options", None) or {}) if isinstance(values, dict) else None
    if not isinstance(options, dict):
        raise InputError(f"{file} and its options must consist of lines such as `seed: 1`.")
    for name in (name for name in options if values.get(name, options[name]) != options[name]):
        logging.getLogger(__name__).warning(
            "%s sets %s twice. The value under `options` is used.", file, name
        )
    values |= options
    if "country" in values:
        others = values.get("countries") or []
        others = others if isinstance(others, list) else [others]
        values["countries"] = [values.pop("country"), *others]
    _find_beside(file, values)
    checked(values, str(file))
    return values
