"""The life expectancy model on WPP 2024: convergence, and agreement with the UN.

    python benchmarks/e0.py [--profile full]

For the long simulation-based calibration of this sampler and of migration's:

    WPPKIT_CALIBRATION_WORLDS=1000 pytest -s -k calibrated tests/projection
"""

import argparse
from types import ModuleType

from wppkit import Run
from wppkit.inference.diagnostics import convergence, world_table
from wppkit.run import e0, model_stages


def diagnosed(model: ModuleType) -> Run:
    """The run that the command line asks for, after printing the model's diagnostics."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--profile", default="full")
    run = Run("wpp2024", parser.parse_args().profile)
    found = model.diagnostics(run)
    print(world_table(found).to_string(float_format="{:.4g}".format), convergence(found), sep="\n")
    return run


def main() -> None:
    run = diagnosed(e0)
    shown = {("female", "The run"): run, ("male", "The run"): run}
    shown |= {("female", f"{name} (quick)"): other for name, other in e0.variations(run).items()}
    for (sex, name), one in shown.items():
        comparison = e0.comparison(one).sel(sex=sex, year=[2050, 2100], drop=True)
        table = model_stages.group_table(comparison, e0.groups(run)).unstack().round(2)
        print(f"\n{name}, {sex}: medians against the UN, years\n{table.to_string()}")


if __name__ == "__main__":
    main()
