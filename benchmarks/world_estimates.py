"""Part I on the public evidence: time, memory, distance from WPP 2024, and censuses held out."""

import argparse
import resource
import time

import pandas as pd

from wppkit import Run
from wppkit.run.evidence import world
from wppkit.run.validation import estimates, world_study


def against_wpp(codes: list[int], processes: int, out: str | None) -> None:
    found = world.estimate(codes, processes)
    print(*world.summary(found), sep="\n")
    compared = estimates.beside_wpp(found)
    gaps = estimates.gaps(compared)
    print(f"\n{len(gaps)} estimated countries have over {estimates.SMALLEST:,} people.")
    print(estimates.distribution(compared).round(2))
    for version in ("ours", "naive"):
        far = estimates.gaps(compared, version)["population"].abs() > 25
        print(f"Over 25 % off in 2019, {version}: {far.sum()}")
    for indicator in ("tfr", "e0", "population"):
        print(estimates.worst(compared, indicator).round(2))
    excess = -compared["correction"].sum("location")
    print(f"The world's excess of migrants in the median year: {excess.median():,.0f}")
    for name in ("fertility", "moved"):
        most = 100 * abs(compared[name]).max("year").to_series().set_axis(compared["name"].values)
        print(f"The balance's largest change ({name}), in per cent: median {most.median():.2f}")
        print(most.nlargest(6).round(1), flush=True)
    if out:
        world.write(found, out)
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    seconds = found.outcomes["seconds"]
    print(
        f"CPU: {sum(u.ru_utime + u.ru_stime for u in used) / 60:.1f} min in this run. The "
        f"countries took {seconds.sum() / 60:.1f} min when first estimated, the slowest "
        f"{seconds.max():.0f} s. Peak memory: {used[0].ru_maxrss / 1e6:.2f} GB, and "
        f"{used[1].ru_maxrss / 1e6:.2f} GB in a worker."
    )


def held_out(codes: list[int]) -> None:
    table = estimates.held_out(codes)
    errors = table.filter(regex="total|by_age").abs().dropna()
    print(f"{len(errors)} of {len(table)} censuses, {table['ahead'].median():.0f} years ahead")
    print(errors.quantile([0.1, 0.25, 0.5, 0.75, 0.9, 1]).round(1))
    for measure in ("total", "by_age"):
        better = errors[f"ours_{measure}"] < errors[f"naive_{measure}"]
        print(f"Ours is nearer in {better.sum()} ({measure})")
    print(table.loc[errors["ours_total"].nlargest(5).index].round(1))


def projected(folder: str) -> None:
    run = Run(folder)
    study = world_study.of(run)
    both = world_study.futures(run, study, [2024, 2050, 2100])
    ours, other = (both.sel(start=start).to_pandas() for start in ("ours", "other"))
    change = 100 * (ours / other - 1)
    print(change.loc[other[2024].nlargest(12).index].round(1))
    compared = change.loc[estimates.gaps(study.compared)["name"]]
    print(compared.abs().quantile([0.5, 0.9, 1]).round(1), compared[2100].abs().nlargest(5).round())
    print("Millions more in 2100:", ((ours - other)[2100] / 1e6).round().nlargest(6))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="Take every nth country.")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--out", help="Also write the estimates into this folder.")
    parser.add_argument("--held-out", action="store_true", help="Predict the last censuses.")
    parser.add_argument("--projected", metavar="DIR", help="Project an --out, and WPP 2024's past.")
    arguments = parser.parse_args()
    pd.set_option("display.width", 150, "display.max_columns", 20)
    chosen, started = world.codes("all")[:: arguments.every], time.perf_counter()
    if arguments.projected:
        projected(arguments.projected)
    elif arguments.held_out:
        held_out(chosen)
    else:
        against_wpp(chosen, arguments.processes, arguments.out)
    print(f"{time.perf_counter() - started:.0f} s of wall time")
