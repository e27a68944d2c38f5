"""The net migration model on WPP 2024: convergence, and agreement with the UN.

python benchmarks/migration.py [--profile full]
"""

from e0 import diagnosed

from wppkit.run import migration, model_stages


def main() -> None:
    run = diagnosed(migration)
    comparison = migration.comparison(run).sel(year=[2025, 2050, 2099])
    comparison["difference"] *= 1000
    table = model_stages.group_table(comparison, migration.groups(run)).round(2)
    print(f"\nMedians against the UN, per 1,000 a year\n{table.to_string()}")


if __name__ == "__main__":
    main()
