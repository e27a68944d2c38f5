"""The whole run, stage by stage: time, memory, effective samples, and the world against the UN's.

    python benchmarks/run.py [--dataset D] [--profile P] [--store DIR]
                             [--trajectories N ...] [--threads N ...] [--cores N ...]

The run starts from an empty store, which is then deleted. `--store` names one to fill and keep, for
use as WPPKIT_CACHE. Times include whatever numba has not yet compiled on this machine.

`--trajectories` and `--threads` project again from the same fits, once for each number. The chains
take every core whatever `threads` is. `--cores` does the whole run again on each number of cores.
"""

import argparse
import os
import platform
import re
import resource
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import cores
import pandas as pd
import psutil
import xarray as xr

from wppkit import Run
from wppkit._internal import paths, store, workers
from wppkit.data.places import WORLD
from wppkit.errors import WppkitError
from wppkit.inference.diagnostics import convergence, world_table
from wppkit.run import e0, estimates, migration, outlook, results, scenarios, tfr, world
from wppkit.run.inputs.world_inputs import models_migration

#: CPU hours of the UN's R packages for the full run of WPP 2024, with an uncertain past.
R_HOURS = {
    "Fertility: fit": 68,
    "Fertility: trajectories": 4,
    "Life expectancy: fit": 51,
    "Life expectancy: trajectories": 1,
    "Migration: fit": 4.7,
    "Migration: trajectories": 0.06,
    "Population: trajectories": 98.7,
}
#: Their median and least effective samples a CPU second. Fertility's are those of phase II.
R_SAMPLES = {"Fertility": (0.14, 0.010), "Life expectancy": (0.27, 0.028), "Migration": (3.2, 0.11)}
R_NOTE = (
    "R: the full run of WPP 2024 in bayesTFR 7.4-4, bayesLife 5.3-1, bayesMig 1.0-0 and bayesPop "
    "12.0-1, recorded elsewhere (one core of a shared AMD EPYC) and scaled up from short runs."
)
Stages = dict[str, Callable[[], object]]


def machine() -> str:
    """The processor, and how much of it this process may use."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text() if info.is_file() else "")
    processor, memory = named[1] if named else platform.machine(), psutil.virtual_memory().total
    return f"{processor}, {workers.cores()} cores, {memory / 1e9:.0f} GB"


def _largest_so_far() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def timed(stage: Callable[[], object]) -> dict[str, float]:
    """A stage's CPU and wall seconds, and the process's peak memory while it ran."""
    process, finished, record = psutil.Process(), threading.Event(), _largest_so_far()
    seen = [process.memory_info().rss]

    def watch() -> None:
        while not finished.wait(0.05):
            seen.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    cpu, wall = time.process_time(), time.perf_counter()
    try:
        stage()
    finally:
        finished.set()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    # The system knows the exact peak, but only of a stage that sets a new record.
    peak = _largest_so_far() if _largest_so_far() > record else max(seen)
    return {"CPU s": cpu, "Wall s": wall, "Peak GB": peak / 1e9}


def models(run: Run) -> dict[str, ModuleType]:
    """The Bayesian models that the run's revision has."""
    found = {"Fertility": tfr, "Life expectancy": e0}
    return found | ({"Migration": migration} if models_migration(run) else {})


def projection_stages(run: Run) -> Stages:
    """The stages whose cost grows with the number of trajectories."""
    drawn: Stages = {
        f"{n}: trajectories": partial(m.trajectories, run) for n, m in models(run).items()
    }
    return drawn | {"Population: trajectories": partial(world.summary, run)}


def stages(run: Run, out: Path) -> Stages:
    """All that `wppkit project` does, and the diagnostics of the chains."""
    found: Stages = {"Data": lambda: run.data, "Estimates": partial(estimates.indicators, run)}
    for name, model in models(run).items():
        found[f"{name}: fit"] = partial(model.posterior, run)
        found[f"{name}: diagnostics"] = partial(model.diagnostics, run)
    found |= projection_stages(run)
    found["Population: medium"] = partial(scenarios.indicators, run, "medium")
    return found | {"Result files": partial(results.write, run, out)}


def measure(steps: Stages) -> pd.DataFrame:
    """Run the stages in order. `Stored` marks one that found its result in the store."""
    rows, written, write = {}, set(), store.write

    def noting(result: xr.Dataset, file: Path) -> None:
        written.add(name)
        write(result, file)

    for name, stage in steps.items():
        with patch.object(store, "write", noting):
            rows[name] = timed(stage)
        rows[name]["Stored"] = name not in written and name != "Result files"
        print(f"{name}: {rows[name]['CPU s']:.1f} CPU s", file=sys.stderr, flush=True)
    return pd.DataFrame.from_dict(rows, orient="index")


def show(title: str, table: pd.DataFrame, decimals: int = 2) -> None:
    text = table.to_string(na_rep="", float_format=f"{{:,.{decimals}f}}".format)
    print(f"\n{title}\n{text}", flush=True)


def show_costs(run: Run, costs: pd.DataFrame) -> None:
    table = costs.drop(columns="Stored")
    table["R, CPU hours"] = pd.Series(R_HOURS)
    table.loc["Whole run"] = table.sum()
    table.loc["Whole run", "Peak GB"] = costs["Peak GB"].max()
    table.insert(2, "Cores busy", table["CPU s"] / table["Wall s"])
    stored = costs.index[costs["Stored"]]
    if (run.data.name, run.settings.profile) == ("wpp2024", "full") and stored.empty:
        table["R / ours"] = 3600 * table["R, CPU hours"] / table["CPU s"]
    show("Stages", table)
    print(f"The whole run took {costs['CPU s'].sum() / 60:.1f} CPU minutes. {R_NOTE}")
    if not stored.empty:
        print(f"Only read from the store, so not timed: {'; '.join(stored)}.")


def show_samplers(run: Run, costs: pd.DataFrame) -> None:
    rows, verdicts = {}, []
    seconds = costs["CPU s"].mask(costs["Stored"])
    for name, model in models(run).items():
        diagnostics = model.diagnostics(run)
        rate = world_table(diagnostics)["ess_bulk"] / seconds[f"{name}: fit"]
        rows[name] = [rate.median(), rate.min(), *R_SAMPLES[name]]
        verdicts.append(f"{name}: {convergence(diagnostics)}")
    table = pd.DataFrame(rows, ["Median", "Least", "R, median", "R, least"]).T
    show("Effective samples of the world's parameters a CPU second", table, 3)
    print("Our seconds include the warm-up, and R's do not.", *verdicts, sep="\n")


def show_world(run: Run) -> None:
    table = outlook.of(run, run.place(WORLD)).beside_published() / 1e6
    table["Difference, %"] = 100 * (table["Ours"] / table["UN"] - 1)
    show("The world's population, millions", table, 1)


def projected_again(run: Run, cache: Path, scratch: Path) -> dict[str, float]:
    """Time `projection_stages` in a store that has only the data and the fits of `cache`."""
    projected = shutil.ignore_patterns("*._project", "*.project", "*.lock")
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        shutil.copytree(cache / "runs", Path(folder, "runs"), False, projected, os.symlink)
        os.environ["WPPKIT_CACHE"] = folder
        costs = measure(projection_stages(run))
        os.environ["WPPKIT_CACHE"] = str(cache)
    return {
        "CPU s": costs["CPU s"].sum(),
        "Wall s": costs["Wall s"].sum(),
        "Population, wall s": costs["Wall s"].iloc[-1],
        "Peak GB": costs["Peak GB"].max(),
    }


def main() -> None:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    parser.add_argument("--dataset")
    parser.add_argument("--profile", default="quick")
    parser.add_argument("--store", type=Path)
    parser.add_argument("--trajectories", type=int, nargs="+", default=[], metavar="N")
    parser.add_argument("--threads", type=int, nargs="+", default=[], metavar="N")
    parser.add_argument("--cores", type=int, nargs="+", default=[], metavar="N")
    asked = parser.parse_args()
    if asked.cores:
        cores.available(asked.cores)
    os.environ.setdefault("WPPKIT_DATA", str(paths.cache() / "data"))  # fetched files stay in reach
    run = Run(asked.dataset, asked.profile)
    again = {
        name: {number: run.replace(**{name: number}) for number in getattr(asked, name)}
        for name in ("trajectories", "threads")
    }
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        cache = (asked.store or scratch / "store").resolve()
        os.environ["WPPKIT_CACHE"] = str(cache)
        print(f"{run!r}, {run.trajectories:,} trajectories, on {machine()}")
        costs = measure(stages(run, scratch / "results"))
        show_costs(run, costs)
        show_samplers(run, costs)
        if WORLD in run.data.groups:
            show_world(run)
        for name, runs in again.items():
            if rows := {n: projected_again(other, cache, scratch) for n, other in runs.items()}:
                table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(name)
                if name == "threads":
                    wall = table["Population, wall s"]
                    table["Population, speed-up"] = wall.iloc[0] / wall
                show(f"Trajectories of the models and the population, by {name}", table)
        if asked.cores:
            show("The whole run, by cores", cores.growth(run, asked.cores, scratch))


if __name__ == "__main__":
    try:
        main()
    except WppkitError as error:
        sys.exit(str(error))
