"""Time the age patterns of every country, and check their life tables against the targets.

    python benchmarks/patterns.py [--dataset wpp2024] [--trajectories 2000] [--block 64]

The paths are simulated: random walks around the data set's own future, as wide as the models'.
"""

import argparse
import time

import numpy as np

from wppkit import Run
from wppkit.core import grid
from wppkit.core._simd import packs
from wppkit.core.life_tables import life_expectancy
from wppkit.core.types import SEXES, Floats
from wppkit.projection.fertility_patterns.pattern import FertilityPattern
from wppkit.projection.fertility_patterns.stepper import FertilityStepper
from wppkit.projection.mortality_patterns.pattern import MortalityPattern
from wppkit.projection.mortality_patterns.stepper import MortalityStepper
from wppkit.run import patterns


def time_mortality(pattern: MortalityPattern, e0: Floats, check: bool) -> tuple[float, float]:
    """CPU seconds for one block (year, sex, trajectory), and its worst miss of e0 if checked."""
    mx = packs.repeated(np.zeros((2, len(pattern.ages))), e0.shape[-1])
    stepper, seconds, worst = MortalityStepper(pattern, e0.shape[-1]), 0.0, 0.0
    for target in e0:
        start = time.process_time()
        stepper.step_packed(packs.padded(target), mx)
        seconds += time.process_time() - start
        for index, sex in enumerate(SEXES if check else ()):
            reached = life_expectancy(packs.unpacked(mx, len(target.T))[index].T, sex, pattern.ages)
            worst = max(worst, np.abs(reached - target[index]).max())
    return seconds, worst


def time_fertility(pattern: FertilityPattern, tfr: Floats, ultimate: float) -> float:
    """CPU seconds for one block (year, trajectory)."""
    start = time.process_time()
    stepper = FertilityStepper(pattern, tfr, ultimate)
    fx = packs.repeated(np.zeros(len(pattern.ages)), len(tfr.T))
    for _ in tfr:
        stepper.step_packed(fx, 0)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dataset", default=None)
    parser.add_argument("--trajectories", type=int, default=2000)
    parser.add_argument("--block", type=int, default=256)
    parser.add_argument("--every", type=int, default=1, help="take every n-th country")
    parser.add_argument("--check", action="store_true", help="rebuild every life table")
    asked = parser.parse_args()
    run, rng = Run(asked.dataset), np.random.default_rng(1)
    data, years = run.data, run.horizon
    codes, scale = data.locations.index[:: asked.every], np.sqrt(data.step)
    mortality = fertility = worst = 0.0
    for code in codes:
        future = {"location": code, "year": years}
        own, common = rng.normal(0, scale, (2, len(years), 2, asked.trajectories)).cumsum(axis=1)
        e0 = grid.life_expectancy(data.mortality.sel(future)).to_numpy()[..., None]
        e0 = e0 + 0.45 * common[:, :1] + 0.15 * own
        tfr = data.step * data.fertility.sel(future).sum("age").to_numpy()[:, None]
        tfr = np.maximum(tfr + 0.05 * common[:, 1], 0.5)
        deaths, births = patterns.mortality(run, code), patterns.fertility(run, code)
        time_mortality(deaths, e0[:1], False)  # compiles, or loads what was compiled
        time_fertility(births, tfr[:, :1], 1.8)
        for first in range(0, asked.trajectories, asked.block):
            block = slice(first, first + asked.block)
            seconds, miss = time_mortality(deaths, e0[..., block], asked.check)
            mortality, worst = mortality + seconds, max(worst, miss)
            fertility += time_fertility(births, tfr[:, block], float(np.median(tfr[-1])))
    print(f"{len(codes)} countries × {asked.trajectories} trajectories × {len(years)} steps")
    print(f"mortality {mortality:.1f} CPU s, fertility {fertility:.1f} CPU s")
    if asked.check:
        print(f"largest miss of a life expectancy: {worst:.5f} years")


if __name__ == "__main__":
    main()
