"""The backtests, the options beyond the UN's method, and what both cost.

    python benchmarks/backtest.py [--dataset wpp2024] [--profile full] [--only tfr ...]

Stages that are already stored take no time: point WPPKIT_CACHE at an empty folder to time them.
"""

import argparse
import resource
import time

import pandas as pd

from wppkit import Run
from wppkit.run.validation import QUANTITIES, backtest, options


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dataset", default="wpp2024")
    parser.add_argument("--profile", default="full")
    parser.add_argument("--only", nargs="+", choices=QUANTITIES, default=list(QUANTITIES))
    asked = parser.parse_args()
    run = backtest.sized(Run(asked.dataset, asked.profile))
    rows = backtest.all_cases(run, quantities=asked.only)
    ahead = rows[rows["horizon"] == backtest.GOAL_HORIZON]
    model, last = rows["forecast"] == backtest.MODEL, run.data.base_year - 1
    show("Countries", rows.groupby("cut")[["location"]].nunique())
    show("Ten years ahead", backtest.summary(ahead, "quantity", "forecast"))
    show("Goals", backtest.goals(rows))
    show("Ten years ahead, by cut", backtest.summary(ahead, "quantity", "cut", "forecast"))
    regions = backtest.summary(ahead[model[ahead.index]], "quantity", "region")
    show("The model ten years ahead, by region", regions)
    horizons = rows[rows["horizon"].isin([1, 5, 20, 30])]
    show("By horizon", backtest.summary(horizons, "quantity", "horizon", "forecast"))
    ends = rows[model & rows["year"].isin([2019, last])]
    show("The model before and after the pandemic", backtest.summary(ends, "quantity", "year"))
    show("Convergence", backtest.convergence_table(run, asked.only))
    print(f"\nThe backtest took {time.process_time() / 60:.1f} CPU minutes.")

    relevant = {name: o for name, o in options.OPTIONS.items() if o.quantity in asked.only}
    if not relevant:
        return
    tried = options.trials(run, relevant)
    show("Options on the earlier cuts", tried)
    if chosen := {name: options.OPTIONS[name] for name in options.chosen(tried)}:
        show("The chosen options on the last cut", options.judged(run, chosen))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"\nWith the options: {time.process_time() / 60:.1f} CPU minutes, {peak:.1f} GB.")


if __name__ == "__main__":
    main()
