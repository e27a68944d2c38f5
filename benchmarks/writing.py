"""CPU time of computing and writing results, for more and more places.

python benchmarks/writing.py 200 2000

The places are copies of the starter's countries, with given rates for two years.
"""

import dataclasses
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from wppkit import Run
from wppkit.data import places
from wppkit.run import results


def copies(count: int) -> Run:
    data = Run("starter").data
    codes = np.arange(100_001, 100_001 + count)
    which = np.arange(count) % len(data.locations)
    arrays = {
        name: getattr(data, name)
        .sel(year=slice(2020, 2022))
        .isel(location=which)
        .assign_coords(location=codes)
        for name in ("population", "mortality", "fertility", "sex_ratio", "migration", "history")
    }
    own = dataclasses.replace(
        data,
        name="copies",
        locations=places.describe({code: f"Place {code}" for code in codes.tolist()}),
        groups={places.WORLD: places.group(places.WORLD, "All places", codes)},
        is_own=True,
        **arrays,
    )
    return Run(own, method="starter", inputs="given", end_year=2022)


def seconds(count: int) -> float:
    run = copies(count)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["WPPKIT_CACHE"] = folder
        start = time.process_time()
        results.write(run, Path(folder, "results"))
        return time.process_time() - start


if __name__ == "__main__":
    seconds(2)  # loads the kernels
    first = None
    for count in map(int, sys.argv[1:] or (200, 2000)):
        taken = seconds(count)
        first = first or taken
        print(f"{count} places: {taken:.1f} CPU s, {taken / first:.1f} times the first", flush=True)
