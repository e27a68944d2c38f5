"""The errors of `wppkit estimate` on simulated offices, and its gaps to WPP 2024 on real evidence.

python benchmarks/estimate.py --seeds 6
python benchmarks/estimate.py --real Chile Malawi Peru FOLDER
"""

import argparse
import time
from pathlib import Path

import pandas as pd
import xarray as xr

from wppkit.core import grid
from wppkit.data import loading
from wppkit.estimation.pipeline import offices
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.run import estimation
from wppkit.run.evidence import public


def measured(evidence: Evidence, truth: xr.Dataset, choices: object = None) -> pd.Series:
    """The mean absolute errors, and the CPU seconds that the estimate took."""
    started = time.process_time()
    series = estimation.estimate(evidence, choices).series  # type: ignore[arg-type]
    years = {"first": int(series["year"][0]), "last": int(series["year"][-2])}
    facts = {"seconds": time.process_time() - started, **years}
    return pd.concat([offices.errors(series, truth), pd.Series(facts)])


def simulated(seeds: int) -> pd.DataFrame:
    """By kind of office, the mean and the worst over the seeds."""
    cases = [(kind, seed) for kind in offices.KINDS for seed in range(1, seeds + 1)]
    table = pd.DataFrame({case: measured(*offices.simulate_office(*case)) for case in cases}).T
    return table.drop(columns=["first", "last"]).groupby(level=0, sort=False).agg(["mean", "max"])


def real(names: list[str]) -> pd.DataFrame:
    """Each country's public evidence, or a folder of it, against WPP 2024 in all of its years."""
    data, rows = loading.load("wpp2024"), {}
    for name in names:
        is_folder = Path(name).is_dir()
        found = (
            estimation.read(name) if is_folder else (public.evidence(data.place(name).code), None)
        )
        past = data.history.sel(location=found[0].code, drop=True)
        truth = past[["tfr"]].assign(
            e0=grid.by_sex(past["e0_female"], past["e0_male"]),
            population=past["population"],
        )
        rows[name] = measured(found[0], truth, found[1])
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6, help="offices of each kind")
    parser.add_argument("--real", nargs="+", metavar="COUNTRY|FOLDER")
    arguments = parser.parse_args()
    table = real(arguments.real) if arguments.real else simulated(arguments.seeds)
    print(table.round(3).to_string())
