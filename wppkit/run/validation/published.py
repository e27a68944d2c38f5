"""Our projections beside the UN's published ones, in every country and methodology."""

from collections.abc import Mapping
from functools import lru_cache

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core.percentiles import BOUNDS
from wppkit.run import e0, migration, model_stages, scenarios, tfr, world
from wppkit.run.earlier import revisions
from wppkit.run.inputs.world_inputs import models_migration
from wppkit.run.validation import agreement, known_quantity

_YEARS = (2050, 2100)


@lru_cache(maxsize=1)
def methodologies(run: Run) -> dict[str, Run]:
    """The runs that have published results to meet: each fetched revision's, or the starter's.

    A run of some other method is among them.
    """
    run = run.world.replace(inputs="model") if run.settings.inputs == "given" else run.world
    if run.data.is_starter:
        return {"starter": run}
    own = {} if run.method in revisions.NAMES else {run.method_label: run}
    return revisions.compared(run, own_data=True) | own


@lru_cache(maxsize=25)
def sides(run: Run, quantity: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Our medium and bounds (variant, location, year) for the countries, and the UN's.

    Net migration is per 1,000 of each side's own medium population, and has no bounds where the
    revision has no model of it. The starter's populations are those of 1 July.
    """
    people = "population_july" if run.data.is_starter else "population"
    name = people if known_quantity(quantity) == "population" else quantity
    where = {"location": run.data.locations.index.to_numpy(), "year": world.years(run)}
    medium, theirs = scenarios.indicators(run, "medium"), run.data.published.reindex(where)
    bounds = world.summary(run)[name].sel(variant=BOUNDS)
    if quantity == "net_migration" and not models_migration(run):
        bounds = bounds.where(False)
    parts = [medium[name].expand_dims(variant=["medium"]), bounds]
    ours = xr.concat([part.reindex(where) for part in parts], "variant")
    un = theirs[name].sel(variant=["medium", *BOUNDS]).transpose(*ours.dims)
    if quantity == "net_migration":
        ours = 1000 * ours / medium[people]
        un = 1000 * un / theirs[people].sel(variant="medium", drop=True)
    return ours.reset_coords(drop=True), un.reset_coords(drop=True)


def comparison(run: Run, quantity: str) -> xr.Dataset:
    """`against_published` (location, year) in the years that both sides have.

    A population's difference is in per cent.
    """
    found = model_stages.against_published(*sides(run, quantity), "medium")
    if quantity == "population":
        found["difference"] = 100 * found["difference"] / found["un"]
    return found.dropna("year", how="all", subset=["difference"])


def in_year(run: Run, quantity: str, year: int) -> xr.Dataset:
    """The `comparison` (location) in the year nearest to `year`."""
    return comparison(run, quantity).sel(year=year, method="nearest")


def table(runs: Mapping[str, Run], quantity: str) -> pd.DataFrame:
    """The differences of all countries in 2050 and 2100, and the median ratio of 80 % widths."""
    rows = {}
    for name, run in runs.items():
        for year in _YEARS:
            found = in_year(run, quantity, year)
            difference = found["difference"].to_series().dropna()
            rows[name, int(found["year"])] = {
                "Countries": len(difference),
                "Median": difference.median(),
                "Median size": difference.abs().median(),
                "90th centile": difference.abs().quantile(0.9),
                "Width ratio": found["width_ratio"].to_series().dropna().median(),
            }
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["Method", "Year"]))


def _treatments(run: Run, quantity: str) -> dict[str, list[int]]:
    """The countries that the model of a quantity treats in each of its ways."""
    if quantity == "net_migration" and not models_migration(run):
        return {"Our rule for the analysts' assumption": run.data.locations.index.tolist()}
    groups = {"tfr": tfr, "net_migration": migration}.get(quantity, e0).groups(run)
    small = run.data.locations.index.difference(groups.pop("All")).tolist()
    return {name: codes for name, codes in groups.items() if name != "None of these"} | {
        "Small place": small
    }


def causes(run: Run, quantity: str, year: int) -> pd.DataFrame:
    """Each country's `Difference` in a year, and what the run can tell of its cause.

    A population's is split into what is left on the UN's own rates (`Given rates`) and what each
    of our three components adds. Of any other quantity there is the part already present `At the
    start`, whether our 80 % interval holds the UN's medium, and the country's `Treatment`.
    """
    found = in_year(run, quantity, year)
    rows = found[["ours", "un", "difference"]].reset_coords(drop=True).to_dataframe()
    rows.columns = pd.Index(["Ours", "UN", "Difference"])
    if quantity == "population":
        parts = agreement.by_component(run)
        if run.data.is_starter:
            parts = (parts + parts.shift(year=-1)) / 2
        persons = parts.sel(year=int(found["year"]), drop=True).to_dataframe()
        persons["given"] -= rows["UN"]
        shares = 100 * persons.div(rows["UN"], axis="index").rename(columns=str.capitalize)
        return rows.join(shares.rename(columns={"Given": "Given rates"}))
    low, high = sides(run, quantity)[0].sel(variant=["p10", "p90"], year=found["year"])
    rows["At the start"] = comparison(run, quantity)["difference"].isel(year=0).to_series()
    rows["Inside"] = ((low <= found["un"]) & (found["un"] <= high)).where(low.notnull()).to_series()
    ways = _treatments(run, quantity).items()
    rows["Treatment"] = [", ".join(n for n, codes in ways if c in codes) for c in rows.index]
    return rows


def largest(runs: Mapping[str, Run], quantity: str, year: int, count: int = 10) -> pd.DataFrame:
    """The `causes` of the largest differences. A country is listed once, where it is worst."""
    parts = []
    for name, run in runs.items():
        rows = causes(run, quantity, year)
        parts.append(rows.assign(Country=run.data.locations["name"], Method=name))
    rows = pd.concat(parts).sort_values("Difference", key=abs, ascending=False)
    return rows[~rows.index.duplicated()].head(count).set_index(["Country", "Method"])
