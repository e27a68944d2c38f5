"""Every fetched methodology against the UN's projections, and those of 2012 and 2019 against 2024.

python benchmarks/agreement.py [--profile full]
"""

import argparse

from wppkit import Run
from wppkit.run.validation import QUANTITIES, earlier, published


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="quick")
    runs = published.methodologies(Run("wpp2024", parser.parse_args().profile))
    for name, (title, unit) in QUANTITIES.items():
        year = 2050 if name == "net_migration" else 2100
        tables = {
            f"ours less the UN's, {unit}": published.table(runs, name),
            f"the largest in {year}": published.largest(runs, name, year),
            "those of WPP 2024 alone": published.largest({"wpp2024": runs["wpp2024"]}, name, year),
        }
        for caption, table in tables.items():
            print(f"\n{title}: {caption}\n{table.round(2).to_string()}", flush=True)
    print(f"\nAgainst the estimates of 2024\n{earlier.table(runs).round(2).to_string()}")


if __name__ == "__main__":
    main()
