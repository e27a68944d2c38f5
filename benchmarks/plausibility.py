"""Whether a run's world is a possible one, over every country of more than 90,000 people.

python benchmarks/plausibility.py [--profile full] [--method NAME]
"""

import argparse

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.run import plausibility, scenarios, world
from wppkit.run.exports import tables

SMALL = 90_000


def show(run: Run, title: str, values: xr.DataArray, low: float, high: float) -> None:
    """Print the spread of one figure over the countries, and those beyond its limits."""
    found = values.to_series().rename(run.data.names()).dropna().sort_values()
    beyond = found[(found < low) | (found > high)]
    spread = ", ".join(f"{value:,.2f}" for value in found.quantile([0, 0.1, 0.5, 0.9, 1]))
    print(f"\n{title}\n  least, 10 %, median, 90 %, most: {spread}")
    print(f"  from {found.index[0]} to {found.index[-1]}")
    named = "".join(f"\n    {name}: {value:,.2f}" for name, value in beyond.items())
    print(f"  {len(beyond)} of {len(found)} outside {low:g} to {high:g}{named}", flush=True)


def age_distance(ours: xr.DataArray, theirs: xr.DataArray) -> xr.DataArray:
    """How far two patterns of migration by sex and age lie apart, beyond what their totals do.

    It is their summed absolute difference less that of the totals, over the UN's absolute counts.
    """
    cells, gap = ["sex", "age"], ours - theirs
    rest = abs(gap).sum(cells) - abs(gap.sum(cells))
    return rest.sum("year") / abs(theirs).sum([*cells, "year"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="quick")
    parser.add_argument("--method")
    arguments = parser.parse_args()
    run = Run("wpp2024", arguments.profile, method=arguments.method)
    people = run.data.population.sel(year=run.data.base_year).sum(["sex", "age"])
    large = {"location": people["location"][people > SMALL].to_numpy()}
    found = tables.indicators(run).sel(large).sel(year=slice(run.data.base_year, 2100))
    medium, un = found.sel(variant="medium"), run.data.published.population.sel(large)
    given = scenarios.indicators(run.replace(inputs="given"), "medium").sel(large)
    low, high = (found.population.sel(variant=bound) for bound in ("p10", "p90"))
    end, un_end = found.population.sel(year=2100), un.sel(year=2100)

    figures = {
        "Mean old-age dependency, in its worst year": (
            found.old_age_dependency.sel(variant="mean").max("year"),
            (0, 500),
        ),
        "Upper 95 % bound of the share aged 65+, in its worst year": (
            found.share_65_plus.sel(variant="p97.5").max("year"),
            (0, 80),
        ),
        "Lower 95 % bound of the population of 2100, over the UN's": (
            (end / un_end.where(un_end > 0)).sel(variant="p2.5"),
            (0.5, np.inf),
        ),
        "The medium's distance from the middle of its 80 % interval from 2030, in half-widths": (
            abs((2 * medium.population - low - high) / (high - low)).loc[:, 2030:].max("year"),
            (0, 1),
        ),
        "Largest yearly move of the medium's migration rate after 2055, per 1,000": (
            abs(medium.net_migration_rate.loc[:, 2055:].diff("year")).max("year"),
            (0, 1),
        ),
        "Infant mortality in 2024, over that of the UN's rates": (
            (medium.infant_mortality / given.infant_mortality).sel(year=2024),
            (1 / 1.5, 1.5),
        ),
        "The medium population of 2100, over the UN's": (
            (end / un_end).sel(variant="medium"),
            (0.8, 1.2),
        ),
        "The medium's migrants by sex and age: distance from the UN's": (
            age_distance(world.medium_rates(run)["migration"], run.data.migration).sel(large),
            (0, 0.5),
        ),
    }
    for title, (values, limits) in figures.items():
        show(run, title, values, *limits)
    print("\nThe run's own checks, of all places:", *plausibility.report(run), sep="\n")


if __name__ == "__main__":
    main()
