"""What the chapters of the three Bayesian models all show."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from wppkit.page import outputs

if TYPE_CHECKING:
    import xarray as xr

_HEADINGS = {"parameter": "Parameter", "mean": "Mean", "sd": "SD", "r_hat": "R-hat"}


def convergence(diagnostics: "xr.Dataset", caption: str) -> None:
    """Show the verdict on a model's `diagnostics`, and the table of its world parameters."""
    from wppkit.inference import diagnostics as judge

    outputs.say(str(judge.convergence(diagnostics)), sampled=True)
    table, labels = judge.world_table(diagnostics), _HEADINGS | {"ess_bulk": "Effective sample"}
    outputs.table(table.dropna(), caption, True, decimals=[3, 3, 2, 0], labels=labels)


def against_un(
    comparison: "xr.Dataset", groups: Mapping[str, Sequence[int]], quantity: str, unit: str
) -> None:
    """Show a model's `comparison` (location, year) by group, and its last year by country.

    The first of `groups` is all the countries that are compared.
    """
    from wppkit.figures import agreement
    from wppkit.run import model_stages

    table = model_stages.group_table(comparison, {k: list(v) for k, v in groups.items()})
    if table.empty:
        outputs.say("This data set has no published projection for these years and places.")
        return
    has_bands = table["Width ratio"].notna().any()
    widths = "The width ratio is our 80 % interval over theirs."
    outputs.table(
        table.dropna(axis="columns", how="all"),
        f"{quantity} less the UN's medium ({unit}): medians over the countries that are not small. "
        f"{widths if has_bands else 'This data set does not hold the UN’s intervals.'}",
        sampled=True,
        decimals=[0, 2],
    )
    year = int(table.index.get_level_values("Year").max())
    (_, everyone), *special = (item for item in groups.items() if item[0] != "None of these")
    plain = [code for code in everyone if not any(code in codes for _, codes in special)]
    marked = ({"Other countries": plain} if plain else {}) | dict(special)
    outputs.figure(
        agreement.by_country(comparison.sel(year=year), marked, unit),
        f"The same in {year}, with a mark for each country."
        + (" The right-hand panel has the width ratios." if has_bands else ""),
        sampled=True,
    )
