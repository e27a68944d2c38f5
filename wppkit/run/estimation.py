"""`wppkit estimate`: from a place's evidence to the tables that `wppkit project` takes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr
from pydantic import ValidationError

from wppkit.config import parameters
from wppkit.config.sections import validated
from wppkit.core.types import SEXES
from wppkit.data import loading, own, places
from wppkit.data.evidence import folder as files
from wppkit.data.models import world_fits
from wppkit.data.own.problems import LAYOUT
from wppkit.errors import InputError, suggestion
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.migration.patterns import Schedule
from wppkit.estimation.mortality import crisis_patterns
from wppkit.estimation.mortality.settings import Crises
from wppkit.estimation.pipeline import case, loop
from wppkit.estimation.pipeline.checks import Check
from wppkit.estimation.pipeline.choices import Choices
from wppkit.estimation.pipeline.evidence import DEFAULTS, TABLES, Evidence, age_label
from wppkit.estimation.pipeline.loop import Estimates
from wppkit.estimation.pipeline.offices import simulate_office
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


class Folder(NamedTuple):
    """The `places` of a folder, each as its evidence and choices, and the `notes` of reading it."""

    places: list[tuple[Evidence, Choices]]
    notes: list[str]


def read_all(folder: str | Path) -> Folder:
    """Read a folder of evidence. The choices under `places: NAME:` hold for that place alone."""
    where = Path(folder).expanduser().resolve()
    found, notes = own.observations(folder)
    choices = files.read_choices(where)
    by_place, names = choices.pop("places", None) or {}, [one.name for one in found]
    if not isinstance(by_place, dict) or not all(isinstance(x, dict) for x in by_place.values()):
        raise InputError(
            "In the choices, places: give each place's name, and under it its choices."
        )
    if strange := [name for name in by_place if name not in names]:
        cause = f"the tables have no place {strange[0]!r}.{suggestion(strange[0], names)}"
        raise InputError(f"In the choices, places: {cause}")
    pairs = []
    for one in found:
        tables: dict[str, Any] = {name: rows for name, rows in one.tables.items() if name in TABLES}
        for name in sorted(one.tables.keys() - tables.keys()):
            file = one.tables[name]["file"].iloc[0]
            notes.append(f"{file}: {name} is not among the tables of evidence, and is not used.")
        chosen = checked_choices(parameters.merge(choices, by_place.get(one.name, {})))
        pairs.append((Evidence(**tables, name=one.name, code=one.code), chosen))
    return Folder(pairs, list(dict.fromkeys(notes)))


def read(folder: str | Path, place: str | None = None) -> tuple[Evidence, Choices]:
    """The evidence in a folder and the choices, of its only place or of the one named."""
    found = {evidence.name: (evidence, choices) for evidence, choices in read_all(folder).places}
    if place is None and len(found) == 1:
        return next(iter(found.values()))
    if place not in found:
        listed = ", ".join(list(found)[:10])
        raise InputError(f"Name one of the places in {folder}: {listed}.{suggestion(place, found)}")
    return found[place]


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
    files.write_yaml(choices, folder / files.CHOICES)


def _write_layout(evidence: Sequence[Evidence], folder: Path, skipped: Sequence[str] = ()) -> None:
    """Tell the reader which files are no tables, and that no place is one of the UN's countries."""
    layout: dict[str, Any] = {name: {"skip": True} for name in skipped}
    if all(one.code is None for one in evidence):
        layout["places"] = "own"
    if layout:
        files.write_yaml(layout, folder / LAYOUT)


def write_evidence(
    evidence: Evidence | Sequence[Evidence],
    folder: str | Path,
    choices: Mapping[str, Any] | None = None,
) -> None:
    """Write the evidence of one place or several as a folder that `read` opens."""
    found = [evidence] if isinstance(evidence, Evidence) else evidence
    with files.writing(folder) as draft:
        _write_evidence(found, choices or {}, draft)


def own_tables(series: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The five own tables of `Estimates.series`. Migration ends in the years that are "unknown"."""
    net = series["net_migration"].to_series().iloc[:-1].round(1)
    later = net.index > (net.last_valid_index() or 0)
    net = net.astype(object).mask(later, "unknown")
    arrays = {
        "population": series["population"],
        "mortality": series["mortality"],
        "fertility": series["fertility"].sel(age=slice(10, 54)),
        "migration": net.to_xarray(),
        "sex_ratio": series["sex_ratio"],
    }
    return {
        name: x.to_series().dropna().rename("value").reset_index() for name, x in arrays.items()
    }


def write(estimates: Estimates | Sequence[Estimates], out: str | Path) -> None:
    """Write the own tables, and in the subfolder `evidence` all that lies behind them."""
    found = [estimates] if isinstance(estimates, Estimates) else estimates
    chosen = {one.evidence.name: one.choices.as_written() for one in found}
    choices = {"places": {name: mine for name, mine in chosen.items() if mine}}
    with files.writing(out) as draft:
        kept = draft / files.KEPT
        for name, table in _joined(
            [(one.evidence.name, own_tables(one.series)) for one in found]
        ).items():
            files.write_table(table, draft / f"{name}.csv", digits=7)
        single = next(iter(chosen.values())) if len(found) == 1 else choices
        evidence = [one.evidence for one in found]
        _write_evidence(evidence, single, kept)
        for name, table in _joined([(one.evidence.name, one.tables) for one in found]).items():
            within = kept if name in _BESIDE_THE_EVIDENCE else kept / "workings"
            files.write_table(table, within / f"{name}.csv", digits=7)
        _write_layout(evidence, draft)
        _write_layout(
            evidence, kept, [*(f"{name}.csv" for name in _BESIDE_THE_EVIDENCE), "workings"]
        )


def summary(found: Estimates, notes: bool = False) -> list[str]:
    """Lines for the user: the years and the last figures, then the warnings, and any `notes`."""
    series, checks = found.series, found.checks
    first, end = series["year"].to_numpy()[[0, -1]]
    last = series.sel(year=end - 1)
    headline = (
        f"{found.evidence.name}, {first}-{end - 1}: {float(series['population'][-1].sum()):,.0f} "
        f"people at the end, {float(last['tfr']):.2f} children a woman, and a life expectancy of "
        f"{float(last['e0'][0]):.1f} for women and {float(last['e0'][1]):.1f} for men."
    )
    shown = checks[(checks["level"] == "warning") | notes]
    return [headline, *(f"  {Check(*row)}" for row in shown.itertuples(index=False))]


def write_example(folder: str | Path) -> None:
    """Write a simulated office's evidence, with a `choices.yaml` that shows what can be chosen."""
    with files.writing(folder) as draft:
        _write_evidence([simulate_office().evidence], {}, draft)
        files.describe_example(draft)
