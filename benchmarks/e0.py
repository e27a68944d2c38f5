"""The life expectancy model on WPP 2024: cost, convergence, and agreement with the UN.

    python benchmarks/e0.py [--profile full]

The stages are timed from an empty store, after a quick run has compiled the sampler. For the long
simulation-based calibration of this sampler and of migration's:

    WPPKIT_CALIBRATION_WORLDS=1000 pytest -s -k calibrated tests/projection
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import xarray as xr

from wppkit import Run, store
from wppkit.projection.sampling.diagnostics import convergence, world_table
from wppkit.run import e0, model_stages


class ColdRun(Run):
    """A run that keeps its stages in an empty store of its own."""

    folder = tempfile.TemporaryDirectory()

    @staticmethod
    def cached(function: Callable[..., xr.Dataset], *args: Any, **kwargs: Any) -> xr.Dataset:
        file = Path(ColdRun.folder.name) / store.location(function, args, kwargs).name
        return store.obtain(file, lambda: function(*args, **kwargs))


def measure(model: ModuleType) -> Run:
    """Time a model's stages under the profile on the command line, and print its diagnostics."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--profile", default="full")
    run = ColdRun("wpp2024", parser.parse_args().profile)
    model.trajectories(ColdRun(run.data, seed=2, trajectories=2))
    seconds = {}
    for stage in (model.posterior, model.trajectories, model.diagnostics):
        start = time.process_time()
        stage(run)
        seconds[stage.__name__] = round(time.process_time() - start, 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"CPU seconds: {seconds}. Peak memory, data included: {peak:.2f} GB.")
    table = world_table(model.diagnostics(run))
    table["ess_a_second"] = table["ess_bulk"] / seconds["posterior"]
    print(
        table.to_string(float_format="{:.4g}".format), convergence(model.diagnostics(run)), sep="\n"
    )
    return run


def main() -> None:
    run = measure(e0)
    shown = {("female", "The run"): run, ("male", "The run"): run}
    shown |= {("female", f"{name} (quick)"): other for name, other in e0.variations(run).items()}
    for (sex, name), one in shown.items():
        comparison = e0.comparison(one).sel(sex=sex, year=[2050, 2100], drop=True)
        table = model_stages.group_table(comparison, e0.groups(run)).unstack().round(2)
        print(f"\n{name}, {sex}: medians against the UN, years\n{table.to_string()}")


if __name__ == "__main__":
    main()
