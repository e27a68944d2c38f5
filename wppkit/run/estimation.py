"""`wppkit estimate`: from a place's evidence to the tables that `wppkit project` takes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from pydantic import ValidationError

from wppkit.config import parameters
from wppkit.config.sections import validated
from wppkit.core.types import SEXES
from wppkit.data import loading, places
from wppkit.data.evidence import folder as files
from wppkit.data.models import world_fits
from wppkit.errors import InputError, suggestion
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.migration.patterns import Schedule
from wppkit.estimation.mortality import crisis_patterns
from wppkit.estimation.mortality.settings import Crises
from wppkit.estimation.pipeline import case, loop
from wppkit.estimation.pipeline.choices import Choices
from wppkit.estimation.pipeline.evidence import DEFAULTS, TABLES, Evidence, age_label
from wppkit.estimation.pipeline.loop import Estimates
from wppkit.estimation.pipeline.world import FOLDS, World

_BESIDE_THE_EVIDENCE = ("origins", "checks")


def world(code: int | None = None) -> World:
    """What a place may borrow: the stored fits made without it, and the latest revision's rules."""
    revision = parameters.revision(loading.LATEST)
    crises = validated(Crises, revision["mortality_estimation"]["crises"], "crises")
    shapes = {kind: crises.shapes[name] for kind, name in crises.stand_ins.items()} | crises.own
    risks = [crisis_patterns.from_shape(shape) for shape in shapes.values()]
    return World(
        world_fits.read().isel(fold=(code or 0) % FOLDS),
        int(places.describe({code or 0: ""})["subregion"].iloc[0]),
        validated(CensusRules, revision["census"], "census"),
        {
            name: {sex: validated(Schedule, by_sex[sex], name) for sex in SEXES}
            for name, by_sex in revision["migration_families"].items()
        },
        xr.concat(risks, "type").assign_coords(type=list(shapes)),
    )


def checked_choices(choices: Choices | Mapping[str, Any] | None) -> Choices:
    """The choices of a mapping like `choices.yaml`, or one error that names each wrong entry."""
    if isinstance(choices, Choices):
        return choices
    try:
        return Choices.model_validate({k: v for k, v in (choices or {}).items() if v is not None})
    except ValidationError as error:
        faults = {}
        schema = Choices.model_json_schema()
        known = {n for part in (schema, *schema["$defs"].values()) for n in part["properties"]}
        for fault in error.errors():
            path = [
                str(part)
                for part in fault["loc"]
                if "[" not in str(part) and "-float" not in str(part)
            ]
            unknown = f"there is no such choice.{suggestion(path[-1], known)}"
            cause = unknown if fault["type"] == "extra_forbidden" else f"{fault['msg']}."
            if not fault["type"].endswith("_type") or ".".join(path) not in faults:
                faults[".".join(path)] = cause
        lines = (f"In the choices, {path}: {cause}" for path, cause in faults.items())
        raise InputError("\n".join(lines)) from None


def prepare(evidence: Evidence, choices: Choices | Mapping[str, Any] | None = None) -> case.Case:
    """The first step: the evidence checked, with its tabulations turned into observations."""
    chosen = checked_choices(choices)
    return case.prepare(evidence, chosen, world(evidence.code))


def estimate(evidence: Evidence, choices: Choices | Mapping[str, Any] | None = None) -> Estimates:
    """A place's population, fertility, mortality and migration in every year, from its evidence.

    Args:
        evidence: Its censuses, and whatever else is known.
        choices: What the analyst decides, as in `choices.yaml`.

    Raises:
        WppkitError: If the evidence or a choice cannot be used. The message says why.
    """
    ready, first = loop.first_pass(prepare(evidence, choices))
    last, changes = loop.settle(ready, first)
    return loop.conclude(ready, last, evidence, changes)


def read(folder: str | Path) -> tuple[Evidence, dict[str, Any]]:
    """The evidence in a folder, and the choices."""
    where = Path(folder).expanduser().resolve()
    tables = {name: rows for name, rows in files.read_tables(where).items() if name in TABLES}
    name = str(tables["censuses"].get("location", [where.name])[0])
    known = places.directory()["name"]
    code = next(iter(known.index[known == name]), None)
    return Evidence(**tables, name=name, code=code), files.read_choices(where)  # type: ignore[arg-type]


def _as_input(evidence: Evidence) -> dict[str, pd.DataFrame]:
    """The tables as an office would write them, without the columns that say nothing."""
    found = {}
    for name, rows in evidence.tables():
        labels = list(map(age_label, rows["age"], rows["width"]))
        table = rows.assign(age=labels).drop(
            columns=["width", "file", "row", "location"], errors="ignore"
        )
        plain = DEFAULTS | {"age": "total", "coverage": 1.0, "type": ""}
        idle = [c for c in table if table[c].isna().all() or (table[c] == plain.get(c)).all()]
        found[name] = table.drop(columns=[column for column in idle if column != "value"])
    return found


def _joined(parts: Sequence[tuple[str, Mapping[str, pd.DataFrame]]]) -> dict[str, pd.DataFrame]:
    """Each place's tables of one name as one table, with the column `location` first."""
    found: dict[str, list[pd.DataFrame]] = {}
    for place, tables in parts:
        for name, table in tables.items():
            if len(table):
                found.setdefault(name, []).append(table.assign(location=place))
    joined = {name: pd.concat(tables, ignore_index=True) for name, tables in found.items()}
    return {
        name: table[["location", *table.columns.drop("location")]] for name, table in joined.items()
    }


def _write_evidence(evidence: Sequence[Evidence], choices: Mapping[str, Any], folder: Path) -> None:
    for name, table in _joined([(one.name, _as_input(one)) for one in evidence]).items():
        filled = table.fillna({"age": "total", "sex": "both", "include": True})
        files.write_table(filled, folder / f"{name}.csv")
    files.write_choices(choices, folder)


def write_evidence(
    evidence: Evidence | Sequence[Evidence],
    folder: str | Path,
    choices: Mapping[str, Any] | None = None,
) -> None:
    """Write the evidence of one place or several as a folder that `read` opens."""
    with files.writing(folder) as draft:
        _write_evidence(
            [evidence] if isinstance(evidence, Evidence) else evidence, choices or {}, draft
        )


def own_tables(series: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The five own tables of `Estimates.series`. Migration has only the years when it is known."""
    net = series["net_migration"].dropna("year")
    if not net.size:  # with no row at all, the assumed populations would be read as evidence
        net = series["migration"].isel(year=[-2]).sum(["sex", "age"])
    arrays = {
        "population": series["population"],
        "mortality": series["mortality"],
        "fertility": series["fertility"].sel(age=slice(10, 54)),
        "migration": net,
        "sex_ratio": series["sex_ratio"],
    }
    return {
        name: x.to_series().dropna().rename("value").reset_index() for name, x in arrays.items()
    }


def write(estimates: Estimates | Sequence[Estimates], out: str | Path) -> None:
    """Write the own tables, and in the subfolder `evidence` all that lies behind them."""
    found = [estimates] if isinstance(estimates, Estimates) else estimates
    chosen = {one.evidence.name: one.choices.as_written() for one in found}
    choices = {"places": {name: own for name, own in chosen.items() if own}}
    with files.writing(out) as draft:
        kept = draft / files.KEPT
        for name, table in _joined(
            [(one.evidence.name, own_tables(one.series)) for one in found]
        ).items():
            files.write_table(table, draft / f"{name}.csv", digits=7)
        single = next(iter(chosen.values())) if len(found) == 1 else choices
        _write_evidence([one.evidence for one in found], single, kept)
        for name, table in _joined([(one.evidence.name, one.tables) for one in found]).items():
            within = kept if name in _BESIDE_THE_EVIDENCE else kept / "workings"
            files.write_table(table, within / f"{name}.csv", digits=7)
