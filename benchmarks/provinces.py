"""Provinces: Iceland's regions against 2018, and how the time grows with the number of places.

python benchmarks/provinces.py [PLACES...]
"""

import sys
import time

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core import moves
from wppkit.core.life_tables import BOTH
from wppkit.projection.population import provinces
from wppkit.run import scenarios
from wppkit.run.validation import provinces as study

PARTNERS, YEARS = 30, 10


def accuracy() -> pd.DataFrame:
    """Each province's error in 2018, in per cent, by the years that the rates come from."""
    example = study.example(Run())
    counted, flows = example.people.sel(year=2018).sum(["sex", "age"]).to_series(), example.flows
    chosen = {"none": None, "1998-2007": flows.query("year < 2008")}
    chosen["2007"] = flows.query("year == 2007")
    errors = pd.DataFrame(
        {
            label: study.totals(example, study.from_year(example, 2008, rows)).loc[2018] / counted
            for label, rows in chosen.items()
        }
    )
    errors = 100 * (errors - 1)
    errors.loc["mean absolute"] = errors.abs().mean()
    print(example.source)
    return errors.round(1)


def seconds(places: int) -> dict[str, float]:
    """CPU seconds to fit the rates, and for a year of a scenario, with PARTNERS for each place."""
    rng, codes = np.random.default_rng(1), np.arange(places + 1)
    one = scenarios.inputs(Run("starter", inputs="given"), "medium", [484])
    many = {
        name: values.isel(location=0 * codes, year=slice(YEARS), missing_dims="ignore")
        for name, values in vars(one).items()
    }
    many = {n: v.assign_coords(location=codes) if v.ndim else v for n, v in many.items()}
    sizes = xr.DataArray([1, *rng.dirichlet(np.full(places, 5))], {"location": codes})
    many |= {name: many[name] * sizes for name in ("population", "migration")}
    origin = np.repeat(codes[1:], PARTNERS)
    destination = 1 + (origin + rng.integers(0, places - 1, len(origin))) % places
    ends = {"origin": origin, "destination": destination, "value": 1e5 * sizes.data[origin]}
    flows = pd.DataFrame(ends).assign(sex=BOTH, age=0, width=np.inf)
    clock = [time.process_time()]
    rates = moves.fit_to_past(flows, codes, many["population"].transpose("location", ...).data)
    clock.append(time.process_time())
    provinces.together(type(one)(**many), 0, lambda *_: rates)
    clock.append(time.process_time())
    fitting, projecting = np.diff(clock)
    return {"pairs": len(rates.pairs), "fit": fitting, "a year under a nation": projecting / YEARS}


if __name__ == "__main__":
    print(accuracy())
    seconds(40)  # compiles
    counts = [*map(int, sys.argv[1:])] or [310, 3100]
    print(pd.DataFrame({places: seconds(places) for places in counts}).T.round(3))
