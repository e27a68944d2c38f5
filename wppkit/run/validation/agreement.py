"""Where our medium scenario differs from the UN's, and which component is the cause."""

from dataclasses import replace

import xarray as xr

from wppkit import Run
from wppkit.run import scenarios

_ORDER = ("fertility", "mortality", "migration")


def _by_component(run: Run) -> xr.Dataset:
    inputs = scenarios.inputs(run.replace(inputs="given", align=False), "medium")
    ours = scenarios.inputs(run, "medium")
    before = inputs.project().population.sum(["sex", "age"])
    found = {"given": before}
    for name in _ORDER:
        inputs = replace(inputs, **{name: getattr(ours, name)})
        after = inputs.project().population.sum(["sex", "age"])
        found[name], before = after - before, after
    return xr.Dataset(found).transpose("location", "year")


def by_component(run: Run) -> xr.Dataset:
    """Each country's population (location, year) on the `given` rates, and what ours add to it.

    Our `fertility`, `mortality` and `migration` replace the data set's one after another, so the
    four variables add up to our medium scenario.
    """
    return run.cached(_by_component, run)
