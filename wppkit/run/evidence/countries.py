"""Part I for many countries at once: each is a stored stage, and one failure stops no other."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from wppkit._internal import store, workers
from wppkit.errors import MissingDataError, WppkitError
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.estimation.pipeline.loop import Estimates
from wppkit.run import estimation


class Outcome(NamedTuple):
    """One country's `status`: "estimated", "unsupported" by its evidence, or "failed".

    It has `estimates`, which took `seconds` of CPU time when first made, or else a `reason`.
    """

    evidence: Evidence
    status: str
    estimates: Estimates | None = None
    reason: str = ""
    seconds: float = 0.0


def _estimated(evidence: Evidence, choices: Mapping[str, Any], borrowable: object) -> xr.Dataset:
    started = time.process_time()
    found = estimation.estimate(evidence, choices)
    tables = {name: table.to_dict("list") for name, table in found.tables.items()}
    kept = found.series.assign(tables=json.dumps(tables, default=str))
    return kept.assign_attrs(seconds=time.process_time() - started)


def lacking(evidence: Evidence) -> str:
    """Why a country's public evidence is too little to try; "" if it is enough."""
    enough = len(evidence.child_mortality) or len(evidence.deaths)
    return "" if enough else "It has no evidence of child mortality."


def attempt(evidence: Evidence, choices: Mapping[str, Any]) -> Outcome:
    """Estimate one country, or read the stored result, or say why neither can be done."""
    if reason := lacking(evidence):
        return Outcome(evidence, "unsupported", reason=reason)
    borrowable = estimation.world(evidence.code)  # a fault here is not this country's
    try:
        stored = store.cached(_estimated, evidence, choices, borrowable)
    except MissingDataError as error:
        return Outcome(evidence, "unsupported", reason=str(error).splitlines()[0])
    except (WppkitError, ArithmeticError, LookupError, ValueError) as error:
        kind = "" if isinstance(error, WppkitError) else f"{type(error).__name__}: "
        return Outcome(evidence, "failed", reason=kind + " ".join(str(error).split()))
    tables = {name: pd.DataFrame(t) for name, t in json.loads(stored["tables"].item()).items()}
    series = stored.drop_vars("tables").drop_attrs()
    found = Estimates(evidence, estimation.checked_choices(choices), series, tables)
    return Outcome(evidence, "estimated", found, seconds=float(stored.attrs["seconds"]))


def attempt_all(
    evidence: Iterable[Evidence], choices: Mapping[str, Any], processes: int = 1
) -> Iterator[Outcome]:
    """`attempt` for each in order. A script that asks for several `processes` needs the guard
    `if __name__ == "__main__"`."""
    tasks = (partial(attempt, one, choices) for one in evidence)
    if processes > 1:
        return workers.in_order(tasks, "local", processes)
    return (task() for task in tasks)
