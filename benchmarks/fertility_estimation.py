"""Score the models of fertility by age and of the sex ratio at birth, and time them.

    python benchmarks/fertility_estimation.py [--profile full] [--seeds 3]

Recovery is scored on evidence simulated from the starter. The rest needs WPP 2024 and the evidence
files. A time is only that of a fit when the store does not hold it yet.
"""

import argparse
import time

import pandas as pd

from wppkit import Run
from wppkit.inference.diagnostics import convergence
from wppkit.run.evidence import age_fertility, fertility_inputs, sex_ratio


def recovery(profile: str, seed: int) -> pd.DataFrame:
    """Coverage of the 80 % intervals, and the errors of the model and of a moving average."""
    run = Run("starter", profile, seed)
    scores = age_fertility.scores(run).rename(lambda age: f"ages {age}-{age + 4}")
    scores.loc["all ages"] = scores.mean()
    scores.loc["sex ratio"] = sex_ratio.scores(run)
    return scores


def real_evidence(run: Run) -> None:
    """Print the cost of each fit, and how it compares with held-out or published values."""
    for name, stage in (("Age model", age_fertility), ("Sex ratio", sex_ratio)):
        rows, start = stage.observations(run), time.process_time()
        stage.fit(run)
        print(f"{name}: {len(rows):,} observations, {time.process_time() - start:.1f} CPU s")
    print(convergence(sex_ratio.diagnostics(run)))

    errors = 1000 * age_fertility.spline_errors(run)
    print(
        f"Held-out error on {len(errors):,} schedules, per 1,000 women: "
        f"calibrated spline {errors['calibrated'].mean():.2f}, "
        f"monotone {errors['monotone'].mean():.2f}; "
        f"closer in {(errors['calibrated'] < errors['monotone']).mean():.0%}"
    )
    ages, ratios = age_fertility.fit(run), sex_ratio.fit(run)
    gap = 1000 * abs(ages["rate"].sel(quantile=0.5) - age_fertility.published(run))
    informed = ages["observations"].sum("age") > 0
    for label, chosen in (("with", informed), ("without", ~informed)):
        print(
            f"5-year rates of {chosen.sum().item()} countries {label} evidence: "
            f"{gap.where(chosen).mean():.1f} per 1,000 from the UN's on average"
        )
    past = ratios["ratio"].sel(quantile=0.5, year=fertility_inputs.past_years(run))
    print(f"Sex ratio: {abs(past - run.data.sex_ratio).mean():.4f} from the UN's on average")
    evident = sex_ratio.inflations(run).query("probability >= 0.95")
    print(evident.rename(run.data.names()).round(3).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="quick")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if options.seeds:
        scores = [recovery(options.profile, seed + 1) for seed in range(options.seeds)]
        print(f"Simulated evidence, mean of {options.seeds} seeds")
        print(pd.concat(scores).groupby(level=0, sort=False).mean().round(4).to_string())
    real_evidence(Run("wpp2024", options.profile))


if __name__ == "__main__":
    main()
