"""Show that the chapters' tests notice a fault in the library.

python scripts/check_bites.py [FAULT ...] [--chapters NAME ...]

Each fault is put into a kernel's copy of the library, and the chapters that it touches must then
differ from their stored outputs by more than `make test` allows. No source is edited, so nothing is
compiled again. The stages that depend on the faulty module get other keys, as after an edit.
"""

import argparse
import inspect
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
import recorded
from papermill.exceptions import PapermillExecutionError

from wppkit._internal import source_code
from wppkit.core import projection
from wppkit.data import sources
from wppkit.report.kernel import Kernel
from wppkit.run.inputs.world_inputs import Draws

_EVERYWHERE = ["cohort_component", "scenarios", "population_projection"]
FAULTS = {
    "births": [*_EVERYWHERE, "separation_factors"],
    "sexes": [*_EVERYWHERE, "separation_factors"],
    "migration": [*_EVERYWHERE, "migration_projection"],
    "births-in-trajectories": ["population_projection"],
    "sexes-in-trajectories": ["population_projection"],
    "migration-in-trajectories": ["population_projection", "migration_projection"],
}
"""2 % more births, the sexes' mortality swapped, and migration reversed, with their chapters."""


def inject(fault: str) -> None:
    """Spoil the inputs of the engine, or those of the world's trajectories."""
    kind, _, in_trajectories = fault.partition("-")
    births, sign = 1.02 if kind == "births" else 1, -1 if kind == "migration" else 1
    sexes = slice(None, None, -1 if kind == "sexes" else 1)
    project, paths = projection.project, Draws.paths
    read, version = source_code._module, source_code.code_version

    def engine(people: Any, mx: Any, fx: Any, srb: Any, migration: Any = None, **more: Any) -> Any:
        mx = mx.isel(sex=sexes).assign_coords(sex=mx["sex"])
        moved = None if migration is None else sign * migration
        return project(people, mx, births * fx, srb, moved, **more)

    def draws(*arguments: Any) -> list[Any]:
        found = paths(*arguments)
        return [
            replace(
                p,
                tfr=births * p.tfr,
                e0=p.e0[:, sexes].copy(),
                migration_rate=sign * p.migration_rate,
            )
            for p in found
        ]

    def edited(file: Path) -> tuple[str, frozenset[Path]]:
        checksum, imports = read(file)
        return checksum + (fault if str(file) == inspect.getfile(spoilt) else ""), imports

    @cache
    def keyed(module: str) -> str:
        with patch.object(source_code, "_module", edited):
            return version.__wrapped__(module)

    spoilt: Any = Draws if in_trajectories else projection
    patch.object(spoilt, *(("paths", draws) if in_trajectories else ("project", engine))).start()
    for keeper in (source_code, sources):  # the compiled kernels keep their keys
        patch.object(keeper, "code_version", keyed).start()


def bites(fault: str, names: list[str]) -> dict[str, list[str]]:
    """What the tests hold against each of these chapters, once the fault is in."""
    kernel = Kernel()
    found: dict[str, list[str]] = {}
    first = f"import sys; sys.path.append({str(recorded.ROOT / 'scripts')!r})\n"
    first += f"import check_bites; check_bites.inject({fault!r})"
    try:
        for name in names:
            file = recorded.notebooks()[name]
            try:
                new = recorded.rerun(kernel, file, "" if found else first)
            except PapermillExecutionError as error:
                sys.exit(f"{name} does not run with the fault {fault}: {error}")
            found[name] = recorded.faults(name, nbformat.read(file, 4), new)
    finally:
        kernel.close()
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*", metavar="FAULT", help=f"of: {', '.join(FAULTS)}")
    parser.add_argument("--chapters", nargs="+", choices=recorded.notebooks(), metavar="NAME")
    asked, missed = parser.parse_args(), 0
    for fault in set(asked.faults) - set(FAULTS):
        parser.error(f"There is no fault {fault!r}.")
    for fault in asked.faults or FAULTS:
        for name, found in bites(fault, asked.chapters or FAULTS[fault]).items():
            verdict = (
                f"fails in {len(found)} places, first in {found[0][:90]}" if found else "PASSES"
            )
            print(f"{fault}: {name} {verdict}", flush=True)
            missed += not found
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
