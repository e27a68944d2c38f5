"""The embedded draws of the three models' world parameters, from our own full fits to WPP 2024.

`scripts/build_posteriors.py` writes them. Each file's attributes say which `model` it is of, the
settings that it `serves`, and how it was made. None holds a country's series or parameters.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

from wppkit.data import catalogue
from wppkit.errors import InputError

FOLDER = Path(__file__).parents[1] / "embedded" / "posteriors"
DEFAULT_METHOD = "wpp2024"
#: The entries of `sex_gap` in a world of life expectancy: those of `GapFit`, without its step.
GAP_TERMS = ["constant", "anchor", "gap", "e0", "e0_over_75", "scale", "degrees", "walk_sd"]
#: Each model's section of the parameters, and the entries of it that its world's fit depends on.
FITTED_BY = {
    "tfr": (
        "tfr",
        "small_population uncertain_past early_file sources_file evidence model.phases "
        "model.transition model.distortion model.recovery model.floor",
    ),
    "e0": (
        "life_expectancy",
        "first_year excluded_years small_population gain_limits prior error_curve early_files "
        "epidemic_countries upper_limits lower_limits floors_under_upper_limits "
        "hiv.prevalence_file hiv.coverage_file "
        "hiv.assumed_from hiv.ordinary_curve hiv.epidemic_curve sex_gap.anchor_year "
        "sex_gap.fit_below sex_gap.degrees_of_freedom",
    ),
    "migration": (
        "migration_rates",
        "small_population prior shock_degrees_of_freedom reference_periods limit_years "
        "exceptional_inflows",
    ),
    "fertility_norm": ("age_patterns", "methods_table fertility.norm"),
}


@cache
def _read(file: Path) -> xr.Dataset:
    return xr.load_dataset(file, engine="h5netcdf", driver_kwds={"locking": False}).drop_encoding()


def _files(model: str) -> list[Path]:
    return sorted(FOLDER.glob(f"{model}-*.nc"))


def read(model: str, method: str = DEFAULT_METHOD) -> xr.Dataset:
    """The stored world of "tfr", "e0" or "migration", as fitted by `method`."""
    file = FOLDER / f"{model}-{method}.nc"
    if not file.is_file():
        known = ", ".join(file.stem for file in _files("*"))
        raise InputError(f"There is no stored world {file.stem!r}. Stored: {known}.")
    return _read(file).copy(deep=True)


def settings(model: str, dataset: str | None, revision: Mapping[str, Any]) -> dict[str, Any]:
    """All that decides a model's world fit to a named data set under a revision's parameters."""
    section, paths = FITTED_BY[model]
    found: dict[str, Any] = {"dataset": dataset}
    for path in paths.split():
        value = revision[section]
        for key in path.split("."):
            value = (value or {}).get(key)
        found[path] = value
    plain: dict[str, Any] = json.loads(json.dumps(found, default=str))
    return plain


def serving(model: str, dataset: str | None, revision: Mapping[str, Any]) -> xr.Dataset | None:
    """The stored world of a model that was made for exactly these `settings`, if there is one."""
    wanted = settings(model, dataset, revision)
    found = (world for world in map(_read, _files(model)) if wanted in json.loads(world.serves))
    return next((world.copy(deep=True) for world in found), None)


def are_enough(dataset: str | None, revision: Mapping[str, Any]) -> bool:
    """Whether the stored worlds hold all that a projection would take from that data set."""
    weighted = revision["population"]["migration_ages"]["method"] == "weighted"
    return not weighted and all(serving(model, dataset, revision) for model in FITTED_BY)


def checksums() -> dict[str, str]:
    """The SHA-256 of each file, by name."""
    return {file.name: catalogue.sha256(file) for file in _files("*")}
