"""After nbval has compared a cell's words, hold its sampled numbers and its figures' data."""

from functools import cache

import nbformat
import pytest


@cache
def _tolerances(file):
    import recorded

    return recorded.Tolerances(file.stem, nbformat.read(file, as_version=4))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    result = yield
    outputs = getattr(item, "test_outputs", None)
    if outputs and (faults := _tolerances(item.path).faults(item.cell.outputs, outputs)):
        item.raise_cell_error("\n".join(["Beyond the Monte Carlo error:", *faults]))
    return result
