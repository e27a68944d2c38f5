"""A what-if beside its baseline on a page, from what `run.what_if` gives."""

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data.places import WORLD
from wppkit.figures import what_if as figures
from wppkit.page import outputs, words
from wppkit.run import what_if

_STOCKS = ["population", "median_age", "share_65_plus", "old_age_dependency"]


def _variants(compared: xr.Dataset) -> tuple[list[str], bool, str]:
    """The variants to show with the centre first, whether they are sampled, and a figure's key."""
    if "p50" in compared["variant"]:
        return ["p50", "p10", "p90"], True, "Lines are medians, and shades 80 % intervals."
    return ["medium"], False, "The rates are given ones."


def comparison(compared: xr.Dataset, place: object) -> None:
    """Show one place's assumptions and results in both cases, and what was not done as asked."""
    name, last = words.name(place), int(compared["year"][-1])
    (centre, *_), sampled, key = _variants(compared)
    for note in what_if.notes(compared):
        outputs.say(words.text(note), sampled)
    caption = f"The components of change in {name}. {key}"
    outputs.figure(figures.assumptions(compared), caption, sampled=sampled)
    caption = f"The population of {name}, and its ages below the open group in {last}. {key}"
    outputs.figure(figures.outcomes(compared), caption, sampled=sampled)
    central, kind = compared.sel(variant=centre, drop=True), "medians" if sampled else "results"
    end = central[_STOCKS].sel(year=last, drop=True).to_dataframe()
    outputs.table(end, f"The {kind} for {last}.", sampled, decimals=[0, 1], labels=figures.LABELS)
    cases = {case: figures.LABELS[case] for case in what_if.CASES}
    if "own" in compared:
        own = central["own"].isel(year=-2).transpose("indicator", "case")
        caption = f"Your own indicators in {int(own['year'])}: the {kind}."
        outputs.table(pd.DataFrame(own.to_pandas()).rename(columns=cases), caption, sampled)
    if "probability" in compared:
        chances = pd.DataFrame(compared["probability"].transpose("event", "case").to_pandas())
        outputs.table(chances.rename(columns=cases), "The probabilities of your events.", sampled)
    gap = compared["difference"].sel(year=last).to_series().map("{:+z,.0f}".format)
    gap = gap.str.replace("-", "−")
    bounds = f", with an 80 % interval from {gap['p10']} to {gap['p90']}" if sampled else ""
    outputs.say(f"By {last} the what-if changes the population by {gap[centre]}{bounds}.", sampled)


def differences(run: Run, compared: xr.Dataset, *places: object) -> pd.Series:
    """Show by how much the last population of these places, and of the world, changes.

    Returns:
        The central differences, by name.
    """
    names, (variants, sampled, _) = run.data.names(), _variants(compared)
    codes = [run.place(place).code for place in places] + ([WORLD] if WORLD in names else [])
    gaps = compared["difference"].isel(year=-1).sel(variant=variants)
    table = pd.DataFrame(gaps.reindex(location=[*dict.fromkeys(codes)], fill_value=0).to_pandas())
    table = table.rename(index=names, columns=figures.LABELS).rename_axis("Place")
    caption = f"The what-if less the baseline in {int(gaps['year'])}, in persons."
    outputs.table(table, caption, sampled, decimals=0)
    return table.iloc[:, 0]


def region(run: Run, compared: xr.Dataset, place: object, indicator: str) -> None:
    """Draw a place's tfr, e0 or net_migration, its population, and the world's."""
    (_, sampled, key), found = _variants(compared), run.place(place)
    outputs.figure(
        figures.region_and_world(compared, found, indicator),
        f"{words.name(found, capital=True)} and the world. {key}",
        sampled=sampled,
        source=f"Data set: {words.text(run.data.name)}.",
    )
