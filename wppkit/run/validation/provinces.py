"""Project provinces from a past year, to compare with their later counts."""

import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from wppkit import Run
from wppkit.data import own
from wppkit.data.evidence import provinces
from wppkit.data.evidence.provinces import Provinces
from wppkit.run import scenarios

_tables = lru_cache(maxsize=1)(provinces.tables)


def example(run: Run) -> Provinces:
    """Iceland's regions if the run works from fetched files, and otherwise simulated provinces."""
    return provinces.iceland() if run.has_files(*provinces.FILES) else provinces.simulated()


def from_year(example: Provinces, start: int, flows: pd.DataFrame | None) -> Run:
    """A run from `start` to the last count, on own tables with these `flows` or with none."""
    tables = _tables(example, start) | ({} if flows is None else {"internal_migration": flows})
    with tempfile.TemporaryDirectory() as work:
        (folder := Path(work, "provinces")).mkdir()
        provinces.write(tables, folder)
        data = own.load(folder, given=True)
    last = int(example.people["year"][-1]) - 1
    options: dict[str, Any] = {"inputs": "given", "scenarios": ["medium"], "method": "starter"}
    return Run(data, nation=example.nation, end_year=last, **options)


def totals(example: Provinces, run: Run) -> pd.DataFrame:
    """The projected people of each province (column) in each year."""
    names = example.people["location"].to_numpy().tolist()
    people = scenarios.indicators(run, "medium")["population"]
    return pd.DataFrame(
        {name: people.sel(location=run.place(name).code).to_series() for name in names}
    )
