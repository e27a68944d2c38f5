"""The fertility model on WPP 2024: convergence, and agreement with the UN.

    python benchmarks/tfr.py [--profile full] [--known-past]

For the long simulation-based calibration, the coverage on simulated evidence, and Lesotho:

    WPPKIT_CALIBRATION_WORLDS=100 pytest -s tests/projection/test_tfr_calibration.py
    pytest -s tests/estimation/test_tfr_evidence.py
"""

import argparse

from wppkit import Run
from wppkit.inference.diagnostics import COUNTRY_R_HAT, convergence, world_table
from wppkit.run import model_stages, tfr


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--profile", default="full")
    parser.add_argument("--known-past", action="store_true")
    asked = parser.parse_args()
    changes = {"tfr": {"uncertain_past": not asked.known_past}}
    run = Run("wpp2024", asked.profile, parameters=changes)
    diagnostics = tfr.diagnostics(run)
    print(world_table(diagnostics).round(4).to_string(), convergence(diagnostics), sep="\n")
    for name, values in diagnostics.sel(statistic="r_hat").items():
        if "location" in values.dims:
            above = int((values > COUNTRY_R_HAT).sum())
            print(f"{name}: largest R-hat {values.max():.3f}; {above} of {values.size} too high")
    comparison = tfr.comparison(run).sel(year=[2024, 2050, 2100])
    print(model_stages.group_table(comparison, tfr.groups(run)).round(3).to_string())


if __name__ == "__main__":
    main()
