"""A run's check of its own results, which names every place whose projection is implausible."""

import math

import pandas as pd

from wppkit import Run
from wppkit.projection import plausibility
from wppkit.projection.plausibility import CHECKS, UNITS, Failure
from wppkit.projection.scenarios import SCENARIOS
from wppkit.run import provinces, scenarios
from wppkit.run.context import per_run
from wppkit.run.exports import tables
from wppkit.run.inputs import links

__all__ = ["failures", "report"]


@per_run
def _failures(run: Run) -> list[Failure]:
    data, chosen = run.data, scenarios.chosen(run)
    found, dates = tables.indicators(run), (data.base_year, data.step)
    failed = list(plausibility.of_indicators(found, *dates))
    if tables.is_probabilistic(run) and run.revision["migration_rates"] and "medium" in chosen:
        rates = found.net_migration_rate.sel(variant=["medium"])
        failed += plausibility.of_median_migration(rates, *dates)
    if moving := [name for name in chosen if SCENARIOS[name].migration == "medium"]:
        asked, applied = scenarios.migrants_asked(run), found.net_migration
        if links.has_moves(run):
            applied = provinces.migration(run)["net_international"]
        failed += plausibility.of_emigration(asked, applied.sel(variant=moving), data.step)
    return sorted(failed, key=lambda one: (list(CHECKS).index(one.check), -one.value))


def failures(run: Run) -> pd.DataFrame:
    """A row for each country or group that fails a check, in any variant that the run has.

    The columns are `check`, `code`, `location`, the `variant` that fails worst, the first `year`
    in which it fails, and its worst `value`. `wppkit.projection.plausibility` has the checks.
    """
    table = pd.DataFrame(_failures(run), columns=list(Failure._fields))
    table.insert(2, "location", table["code"].map(run.data.names()))
    return table


def _size(check: str, value: float) -> str:
    if check == "infinite" or math.isinf(value):
        return ""
    return f", up to {value:,.{0 if value >= 100 else 1}f} {UNITS[check]}"


def report(run: Run, most: int | None = None) -> list[str]:
    """The `failures` in words: a line for each check, with its places or the `most` worst."""
    lines = []
    for check, rows in failures(run).groupby("check", sort=False):
        named = [
            f"{row['location']} ({row['variant']}, from {row['year']}"
            f"{_size(str(check), row['value'])})"
            for _, row in rows.iloc[:most].iterrows()
        ]
        if len(rows) > len(named):
            named.append(f"and {len(rows) - len(named)} more")
        lines.append(f"{CHECKS[str(check)]}: {'; '.join(named)}.")
    return lines or ["Every place passes the checks of plausibility."]
