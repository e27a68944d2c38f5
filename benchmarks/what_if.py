"""The cost of what-ifs on a stored world run, and the error of the other countries' response.

python benchmarks/what_if.py [--dataset wpp2024] [--profile full] [cost] [error]
"""

import argparse
import resource
import time
from typing import Any

import pandas as pd

from wppkit import Run
from wppkit._internal import store
from wppkit.run import what_if
from wppkit.run.exports import tables
from wppkit.run.what_if import comparison

CLOSED = {"net_migration": {2026: "baseline", 2027: 0}, "uncertain": False}
FEWER = {"tfr": {2026: "baseline", 2050: "baseline - 0.5"}}
LONGER = {name: {2050: "baseline + 2"} for name in ("e0_female", "e0_male")}


def largest(run: Run, count: int) -> list[str]:
    people = run.data.population.sel(year=run.data.base_year).sum(["sex", "age"]).to_series()
    return list(map(str, people.nlargest(count).index))


def cost(run: Run) -> None:
    """Each what-if is made anew, whatever the store holds of it."""
    cached = store.cached

    def anew(function: Any, *args: Any, **named: Any) -> Any:
        if function is comparison.compute:
            return function(*args, **named)
        return cached(function, *args, **named)

    kinds = {
        "1 country, fertility": (1, FEWER),
        "20 countries, fertility": (20, FEWER),
        "20 countries, fertility, mortality and migration": (20, FEWER | LONGER | CLOSED),
    }
    store.cached = anew
    for label, (count, changes) in kinds.items():
        start = time.process_time()
        found = what_if.compare_all(
            run.replace(what_if=dict.fromkeys(largest(run, count), changes))
        )
        world = found.difference.sel(location=900, variant=["p10", "p50", "p90"])[:, -1] / 1e6
        print(f"{label}: {time.process_time() - start:.1f} CPU s; world {world.data.round()} m")
    store.cached = cached
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")


def error(run: Run) -> None:
    """No migration to Europe, against the same with every country projected."""
    fast, exact = (
        what_if.compare_all(run.replace(what_if=keys)).isel(year=-1)
        for keys in ({"Europe": CLOSED}, {"Europe": CLOSED, "World": {}})
    )
    exact = exact.sel(location=[code for code in fast.location.data if code in run.data.groups])
    off = abs(fast.population / exact.population - 1).sel(case="what_if").max("variant")
    table = pd.DataFrame(
        {
            "median difference, m": fast.difference.sel(variant="p50").to_series() / 1e6,
            "exact, m": exact.difference.sel(variant="p50").to_series() / 1e6,
            "worst percentile of the population, % off": 100 * off.to_series(),
        }
    )
    print(table.dropna().rename(index=run.data.names()).round(3).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dataset", default="wpp2024")
    parser.add_argument("--profile", default="full")
    parser.add_argument("parts", nargs="*", default=["cost"], metavar="cost|error")
    arguments = parser.parse_args()
    tables.indicators(baseline := Run(arguments.dataset, arguments.profile))
    for part in arguments.parts:
        {"cost": cost, "error": error}[part](baseline)
