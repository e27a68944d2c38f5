"""The report's method and the reconstruction `wpp2024_as_run`, beside the UN's figures.

python benchmarks/as_run.py [--profile full]
"""

import argparse

from wppkit import Run
from wppkit.inference.diagnostics import convergence
from wppkit.projection.population import questions
from wppkit.run import e0, model_stages, outlook, tfr, world
from wppkit.run.validation import agreement, published

YEARS = [2050, 2100]


def show(name: str, run: Run) -> None:
    """A run's life expectancy, and the world's intervals and peak."""
    print(f"\n{name}\n{convergence(e0.diagnostics(run))}")
    print(f"Omega is {float(e0.posterior(run)['omega'].mean()):.3f}.")
    large = {"All": tfr.groups(run)["All"]}
    for sex in ("female", "male"):
        found = e0.comparison(run).sel(sex=sex, year=[2024, *YEARS], drop=True)
        print(f"Life expectancy, {sex}\n{model_stages.group_table(found, large).round(3)}")
        ratios = found["width_ratio"].sel(year=YEARS[-1], location=large["All"]).to_series()
        print("Its width ratios in 2100:", ratios.quantile([0, 0.1, 0.9, 1]).round(2).to_dict())
    place = run.place("World")
    print((outlook.of(run, place).beside_published() / 1e6).round(0))
    peak = questions.peak(world.series(run, "population", place))
    print(f"Probability of a peak: {float(questions.probability(peak.reached)):.2f}")
    gaps = published.in_year(run, "population", YEARS[-1])["difference"].sel(location=large["All"])
    sizes = gaps.to_series().abs().rename(run.data.names())
    print(f"90th centile of the countries' distances: {sizes.quantile(0.9):.1f} %")
    print(sizes.nlargest(5).round(1).to_string(), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="full")
    run = Run("wpp2024", parser.parse_args().profile)
    runs = agreement.methods(run)
    for name in reversed(runs):
        show(name, runs[name])
    table = agreement.mediums(runs, run.place("World"), "population", YEARS)
    table[YEARS] /= 1e6
    print(f"\nThe world's medium, in millions and per cent\n{table.round(2).to_string()}")


if __name__ == "__main__":
    main()
