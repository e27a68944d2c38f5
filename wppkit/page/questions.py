"""A run's own indicators and events, as a country's page shows them."""

import math
from typing import TYPE_CHECKING

from wppkit.page import outputs, words

if TYPE_CHECKING:
    import xarray as xr

    from wppkit import Run
    from wppkit.data.places import Place


def _cell(values: "xr.DataArray") -> str:
    """The median of `values` (variant) and its 80 % interval, or else the medium scenario's."""
    variants = ["p50", "p10", "p90"] if "p50" in values["variant"] else ["medium"]
    medium, *bounds = values.sel(variant=variants).to_numpy()
    if math.isnan(medium):
        return "–"
    largest = max(abs(value) for value in (medium, *bounds) if not math.isnan(value))
    decimals = min(max(2 - math.floor(math.log10(largest or 1)), 0), 8)
    form = ".0f" if values.attrs["units"] == "calendar year" else f"z,.{decimals}f"
    shown = [format(value, form).replace("-", "−") for value in (medium, *bounds)]
    is_uncertain = len(set(shown)) > 1 and "nan" not in shown
    return f"{shown[0]} ({shown[1]} to {shown[2]})" if is_uncertain else shown[0]


def _indicators(run: "Run", place: "Place") -> None:
    import pandas as pd

    from wppkit.figures import population as figures
    from wppkit.figures.style import count_unit
    from wppkit.run import questions

    found, about = questions.indicators(run, place), questions.definitions(run)
    sampled, base = run.settings.inputs == "model", run.data.base_year
    variant, centre = ("p50", "median") if sampled else ("medium", "medium scenario")
    outputs.table(about.rename_axis("Indicator").rename(columns=str.capitalize), "Your indicators.")
    years = sorted({base, *(int(run.years[abs(run.years - y).argmin()]) for y in (2050, 2100))})
    cells = {str(y): {name: _cell(v.sel(year=y)) for name, v in found.items()} for y in years}
    outputs.table(
        pd.DataFrame(cells).rename_axis("Indicator"),
        f"Their values for {words.name(place)}: the {centre}"
        + (", and in brackets the 80 % interval." if sampled else "."),
        sampled=sampled,
    )
    own = run.settings.indicators.items()
    changing = [name for name, one in own if one.kind not in ("peak", "largest") and not one.year]
    if drawn := [name for name in changing if found[name].notnull().any()]:
        titles = {}
        for name in drawn:
            size, unit = 1.0, about.unit[name]
            if unit in ("persons", "persons a year"):
                size, word = count_unit(float(abs(found[name]).max()))
                unit = unit.replace("persons", word)
            found[name], titles[name] = found[name] / size, f"{name[:28]}, {unit}"
        medium = found.sel(variant=variant, drop=True)
        outputs.figure(
            figures.panels(
                found.sel(variant="estimate", drop=True).fillna(medium),
                medium.sel(year=slice(base, None)),
                found if sampled else None,
                titles,
            ),
            f"Your indicators for {words.name(place)}: estimates and the {centre}"
            + (", with the 80 and 95 % intervals." if sampled else "."),
            sampled=sampled,
        )


def _events(run: "Run", place: "Place") -> None:
    import pandas as pd

    from wppkit.run import questions, wording

    sampled, shares = run.settings.inputs == "model", questions.probabilities(run, place)
    table = pd.DataFrame({"Definition": questions.describe_events(run), "Per cent": 100 * shares})
    basis = (
        f"Each is a share of {run.trajectories:,} trajectories." if sampled else wording.ONE_FUTURE
    )
    caption = f"The probabilities of your events in {words.name(place)}. {basis}"
    outputs.table(table.rename_axis("Event"), caption, sampled=sampled, decimals=0)


def answers(run: "Run", place: object) -> None:
    """Show a place's own indicators and the probabilities of its events, if any are asked."""
    if run.settings.indicators:
        has_centre = run.settings.inputs == "model" or {"medium", "all"} & {*run.settings.scenarios}
        _indicators(run if has_centre else run.replace(scenarios="medium"), run.place(place))
    if run.settings.events:
        _events(run, run.place(place))
