"""The test of `wpp2024_plus` against the UN's method, and its world of 2100.

    python benchmarks/plus.py [--only errors choosing judging vintages world] [--profile contest]

Stages that are already stored take no time: point WPPKIT_CACHE at an empty folder to time `world`.
"""

import argparse
import time

import pandas as pd

from wppkit import Run
from wppkit.projection.population import questions
from wppkit.run import outlook, plausibility, plus, scenarios, tfr, world
from wppkit.run.validation import contest


def show(title: str, table: pd.DataFrame | pd.Series, decimals: int = 1) -> None:
    print(f"\n{title}\n{table.round(decimals).to_string()}", flush=True)


def scores(title: str, scored: pd.DataFrame, covered: pd.DataFrame) -> None:
    fertility = [rows[rows["quantity"] == "tfr"] for rows in (scored, covered)]
    show(f"{title}: CRPS at 1 to 10 years", contest.gains(scored), 3)
    show("By phase", contest.gains(fertility[0], "phase"), 3)
    show("By region", contest.gains(scored, "region")["Change"].unstack("quantity"))
    show("80 % cover", contest.coverage(covered, "horizon"), 0)
    show("95 % cover", contest.coverage(covered, "horizon", interval="in_95"), 0)
    show("80 % cover by phase", contest.coverage(fertility[1], "horizon", "phase"), 0)


def errors(run: Run) -> None:
    found = contest.start_errors(run.replace(dataset="wpp2012"), Run("wpp2019").data)
    show("Further errors by age", pd.Series(found.pop("by_age")), 2)
    show("Errors in the start", pd.DataFrame(found).T, 4)


def choosing(run: Run) -> None:
    rows = contest.of_cuts(run, contest.CHOOSING_CUTS, contest.LAST_CHOOSING_YEAR)
    scores("Choosing", rows, rows[rows["horizon"].isin(contest.COVERED_YEARS)])
    show("By cut", contest.gains(rows, "cut")["Change"].unstack("quantity"))


def judging(run: Run) -> None:
    short, long = contest.COVERED_YEARS
    rows, earlier = (
        contest.of_cuts(run, [cut]) for cut in (contest.JUDGING_CUT, contest.LONG_JUDGING_CUT)
    )
    covered = [rows[rows["horizon"] == short], earlier[earlier["horizon"] == long]]
    scores("Judging", rows, pd.concat(covered))
    # Few countries have a source for the very last year, so the last five are shown too.
    for part, (first, last) in ((rows, (short - 4, short)), (earlier, (long - 4, long))):
        late = part[part["horizon"].between(first, last)]
        show(f"80 % cover at {first} to {last} years", contest.coverage(late), 0)
        show("By phase", contest.coverage(late[late["quantity"] == "tfr"], "phase"), 0)


def vintages(run: Run) -> None:
    for name in contest.VINTAGES:
        rows = contest.of_vintage(run, name)
        show(f"{name}: CRPS at up to 10 years", contest.gains(rows), 3)
        show("80 % cover", contest.coverage(rows), 0)
        show("By year", contest.coverage(rows[rows["quantity"] == "population"], "year"), 0)


def the_world(run: Run) -> None:
    runs, place = contest.pair(run), run.place("World")
    for name, own in runs.items():
        began = time.process_time()
        people = outlook.of(own, place).beside_published()
        show(f"{name}: the world, after {time.process_time() - began:.0f} CPU s", people / 1e6, 0)
        peak = questions.peak(world.series(own, "population", place))
        print(f"Probability of a peak: {float(questions.probability(peak.reached)):.2f}")
        medium = scenarios.of_place(own, "medium", place)[["tfr", "e0"]]
        show("Its medium rates", medium.sel(year=[2024, 2030, 2050, 2075, 2100]).to_dataframe(), 2)
        print(*plausibility.report(own), sep="\n")
    show("From the one medium to the other", contest.by_component(runs, place) / 1e6, 0)
    un, ours = (scenarios.indicators(r, "medium").population.sel(year=2100) for r in runs.values())
    change = (100 * (ours / un - 1)).to_series()[tfr.groups(run)["All"]].rename(run.data.names())
    show("The countries' change in 2100, %", change.quantile([0, 0.1, 0.5, 0.9, 1]))
    show("The furthest", change.sort_values().iloc[[*range(6), *range(-6, 0)]])
    stages = plus.life_expectancy(run), plus.migration(run), tfr.direct_forecast(run)
    print("The regressions converged:", all(s.result()["converged"].all() for s in stages if s))


PARTS = {
    "errors": errors,
    "choosing": choosing,
    "judging": judging,
    "vintages": vintages,
    "world": the_world,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--profile", default="contest")
    parser.add_argument("--trajectories", type=int)
    asked = parser.parse_args()
    run = Run("wpp2024", asked.profile, method=contest.PLUS, trajectories=asked.trajectories)
    for name in asked.only:
        PARTS[name](run)
        print(f"\nAfter {name}: {time.process_time() / 60:.1f} CPU minutes.", flush=True)


if __name__ == "__main__":
    main()
