"""Each earlier revision against what the UN published, with its time and memory.

    python benchmarks/revisions.py [--profile full] [--given-only] [NAME ...]

Times are those of a cold store only if WPPKIT_CACHE is empty, and memory is the process's peak:
name one revision at a time to measure it.
"""

import argparse
import resource
import time

from wppkit import Run
from wppkit.data.places import WORLD
from wppkit.run import scenarios, world
from wppkit.run.earlier import revisions
from wppkit.run.validation import stated_figures

BOUNDS = ["p2.5", "p10", "p90", "p97.5"]


def given(run: Run) -> None:
    """Print how near the engine comes, on the revision's own rates."""
    for name in [s for s in ("medium", "high", "low") if s in scenarios.available(run)]:
        miss = revisions.against_published(run.replace(inputs="given"), name)
        whole, median = float(miss.sel(location=WORLD)), float(abs(miss[1:]).median())
        print(f"  given, {name}: world {whole:+.2f} %, median country {median:.2f} %")


def modelled(run: Run) -> None:
    """Print the world of 2100 from our own fits, and the figures that the report states."""
    start, end = time.process_time(), {"location": WORLD, "year": 2100}
    bands = world.summary(run)["population"].sel(end)
    ours = {"medium": scenarios.indicators(run, "medium")["population"].sel(end)}
    ours |= {variant: bands.sel(variant=variant) for variant in BOUNDS}
    for variant, value in ours.items():
        theirs = run.data.published["population"].sel(end).sel(variant=variant)
        millions, miss = float(value) / 1e6, 100 * float(value / theirs - 1)
        print(f"  {variant}: {millions:,.0f} million, {miss:+.1f} % from the UN's")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"  {run.trajectories} trajectories, {time.process_time() - start:.0f} CPU s, {peak:.1f} GB"
    )
    if len(stated := stated_figures.table({run.method: run})):
        print(stated.drop(columns="revision").round(3).to_string(index=False))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=revisions.NAMES[:-1])
    parser.add_argument("--profile", default="quick")
    parser.add_argument("--align", action="store_true")
    parser.add_argument("--given-only", action="store_true")
    asked = parser.parse_args()
    for name in asked.names:
        print(name, flush=True)
        run = Run(name, asked.profile, align=asked.align)
        if not asked.given_only:
            modelled(run)
        given(run)


if __name__ == "__main__":
    main()
