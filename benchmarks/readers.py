"""CPU seconds to read a user's tables, refuse oversized ones, write results and run a what-if.

python benchmarks/readers.py [reading] [counties] [limits] [results] [what_if]
"""

import gzip
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from wppkit import Run
from wppkit.config.what_if import WhatIf
from wppkit.data import own
from wppkit.data.own import limits, template
from wppkit.run import results, what_if


def timed(label: str, work: Callable[[], object]) -> None:
    start = time.process_time()
    work()
    print(f"{label}: {time.process_time() - start:.2f} CPU s", flush=True)


def reading(folder: Path) -> None:
    """Annual single-age tables since 1950, for more and more places."""
    data = Run("starter").data
    for count in (1, 10, 100):
        (tables := folder / str(count)).mkdir()
        rows = 0
        for name in ("population", "mortality", "fertility"):
            values = getattr(data, name)[:count].sel(year=slice(data.base_year), age=slice(100))
            table = values.to_series().rename("value").reset_index()
            results.write_csv(table, tables / f"{name}.csv")
            rows += len(table)
        if count == 1:
            own.load(tables)  # loads the compiled code
        timed(f"{count} places, {rows:,} rows", partial(own.load, tables))


def counties(folder: Path) -> None:
    """The example's tables from 2000 to 2021, with noise, for more and more places."""
    template.write(folder / "example")
    example = {file.name: pd.read_csv(file) for file in (folder / "example").glob("*.csv")}
    own.load(folder / "example")  # loads the compiled code
    random = np.random.default_rng(1)
    for count in (200, 2000, 5000):
        (tables := folder / str(count)).mkdir()
        for name, table in example.items():
            past = table[table.year.between(2000, 2021)].drop(columns="location")
            rows = pd.DataFrame({"location": [f"P{k}" for k in range(count)]}).merge(past, "cross")
            rows["value"] *= random.uniform(0.95, 1.05, len(rows))
            rows.to_csv(tables / name, index=False, float_format="%.6g")
        timed(f"{count:,} places", partial(own.load, tables))


def too_much(folder: Path) -> None:
    """Folders past each limit."""

    def refused(name: str, content: bytes) -> None:
        (tables := Path(tempfile.mkdtemp(dir=folder))).joinpath(name).write_bytes(content)
        timed(name, lambda: print(own.check(tables)[0]))

    header = b"location,year,sex,age,value\n"
    refused("population.csv.gz", gzip.compress(b"0" * 10**7) * 1000)
    refused("population_rows.csv", header + b"\n" * limits.ROWS)
    places = pd.DataFrame({"location": [f"P{k}" for k in np.arange(20 * limits.PLACES)]})
    rows = places.assign(year=2020, sex="f", age=0, value=1).to_csv(index=False)
    refused("population_places.csv", rows.encode())


def writing(folder: Path) -> None:
    """All the scenarios of WPP 2024, once they are in the store."""
    options = {"inputs": "given", "scenarios": "all"}
    results.compute(Run("wpp2024", "quick", 1, **options))
    timed("write", partial(results.write, Run("wpp2024", "quick", 1, **options), folder))


def one_what_if(folder: Path) -> None:
    """Every kind of change at once, at 2,000 trajectories, on a stored world run."""
    results.compute(Run("wpp2024", trajectories=2000))
    changes = {
        "base": {"total": 6e7, "year": 2026},
        "observed": {"tfr": {2024: 3.0, 2025: 2.9}},
        "e0_male": {2060: 75},
        "crises": [{"year": 2030, "deaths": 1e5}],
        "net_migration": {2030: 0},
    }
    for label, chosen in (("one change", {"tfr": {2050: 2.1}}), ("five changes", changes)):
        run = Run("wpp2024", trajectories=2000)
        timed(label, partial(what_if.compare, run, run.place("KEN"), WhatIf.model_validate(chosen)))


if __name__ == "__main__":
    parts = {
        "reading": reading,
        "counties": counties,
        "limits": too_much,
        "results": writing,
        "what_if": one_what_if,
    }
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
