"""The census protocol and the model of net error against the UN's. Needs the fetched files.

Run: python benchmarks/census.py
"""

import time

import numpy as np
import pandas as pd

from wppkit import Run
from wppkit.data.evidence import censuses as files
from wppkit.run.evidence import censuses, enumeration

SAME_COUNT = 1e-4  # our raw total and the UN's are the same table if they differ by less


def _gaps(table: pd.DataFrame, column: str) -> pd.Series:
    return (100 * (table[column] / table[f"un_{column}"] - 1)).abs().dropna()


def protocol(run: Run) -> None:
    """Every census through the protocol: time, refusals and the least count."""
    rows = files.census_rows()
    extract = files.five_year_censuses().groupby(["location", "year"]).ngroups
    codes = sorted(set(rows["location"]))
    start = time.process_time()
    found = [censuses.adjust(run, code) for code in codes]
    seconds = time.process_time() - start
    adjusted = [census for country in found for census in country.adjusted.values()]
    reasons = [reason for country in found for reason in country.refused.values()]
    least = min(stage.min(axis=None) for census in adjusted for stage in census.stages.values())
    print(f"{extract} censuses in the UN's extract, and others in further sources")
    print(f"{len(adjusted)} adjusted in {seconds:.1f} CPU s, least count {least:g}")
    print(f"{len(reasons)} refused", *reasons, sep="\n  ")
    table = pd.concat(map(censuses.beside_the_un, found, codes), ignore_index=True)
    print(f"By our defaults, totals differ from the UN's by {_gaps(table, 'final').median():.2f} %")


def workbook(run: Run) -> None:
    """Our indices, smoothers and totals beside the UN's, given its switches and net errors."""
    tables = []
    for code in run.data.locations.index:
        if not censuses.is_simulated(run, code):
            errors = censuses.un_adjustments(code)["net_error"].fillna(0.0)
            switches = censuses.un_choices(run, code)
            choices = {year: {"net_error": errors[year], **off} for year, off in switches.items()}
            counted = censuses.adjust(run, code, choices=choices)
            tables.append(censuses.beside_the_un(counted, code))
    table = pd.concat([table for table in tables if len(table)], ignore_index=True)
    same = table.loc[_gaps(table, "raw").loc[lambda gap: gap < 100 * SAME_COUNT].index]
    gaps = _gaps(same.query("un_used_children"), "final")  # the others agree by construction
    print(
        f"{len(gaps)} with the UN's raw total and net error, and children restored: totals "
        f"differ by {gaps.median():.2f} % (median), {gaps.quantile(0.9):.2f} % (90th centile)"
    )
    same = same[same["structure"].eq("single") == same["un_structure"].eq("single")]
    for single, part in same.groupby(same["structure"].eq("single")):
        index = "bachi" if single else "age_ratio"
        for ages in ("child", "adult"):
            gaps = _gaps(part, f"{index}_{ages}")
            known = part.dropna(subset=f"un_smoother_{ages}")
            agree = (known[f"smoother_{ages}"] == known[f"un_smoother_{ages}"]).mean()
            print(
                f"  {len(gaps)} in {'single' if single else 'grouped'} ages on both sides, {ages}: "
                f"{index} differs by {gaps.median():.1f} % at the median; same smoother {agree:.0%}"
            )


def enumeration_errors(run: Run) -> None:
    """The first model with whole countries held out, and beside the UN's own model."""
    held = enumeration.held_out(run, simulated=False)
    for name in ("predicted", "global_mean"):
        miss = held[name] - held["error"]
        print(
            f"{len(held)} held-out errors, {name}: mean absolute miss {miss.abs().mean():.2f}, "
            f"root mean square {np.sqrt((miss**2).mean()):.2f} points"
        )
    ours = enumeration.predicted(run, False)["overall"].sel(level="country").to_series()
    pair = pd.concat([ours, files.un_predicted_errors()["overall"]], axis=1).dropna()
    apart = (pair.iloc[:, 0] - pair.iloc[:, 1]).abs().median()
    print(
        f"Beside the UN's model: {apart:.2f} points apart, correlation {pair.corr().iloc[0, 1]:.2f}"
    )


if __name__ == "__main__":
    for part in (protocol, workbook, enumeration_errors):
        part(Run("wpp2024"))
