"""Figures of the deterministic scenarios (report II.F)."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from wppkit.figures import style
from wppkit.projection.scenarios import SCENARIOS

_LOOKS = {
    "medium": (style.BLUE, "-"),
    "high": (style.ORANGE, "-"),
    "low": (style.GREEN, "-"),
    "constant_fertility": (style.RED, "--"),
    "instant_replacement": (style.PURPLE, "-."),
    "no_fertility_below_18": (style.SKY, "-"),
    "accelerated_abr_decline": (style.BLACK, ":"),
    "accelerated_abr_decline_recovery": (style.GREY, "--"),
    "constant_mortality": (style.BLACK, "--"),
    "no_change": (style.RED, ":"),
    "zero_migration": (style.SKY, "--"),
    "instant_replacement_zero_migration": (style.PURPLE, ":"),
    "momentum": (style.GREY, "-."),
}
CAUSES = {
    "momentum": style.GREY,
    "mortality": style.GREEN,
    "fertility": style.ORANGE,
    "migration": style.SKY,
}


def lines(
    futures: Mapping[str, xr.DataArray], label: str, past: xr.DataArray | None = None
) -> Figure:
    """One line for each scenario's values by year, after the `past`. `label` names the axis."""
    figure, ax = style.axes(height=4.3)
    if past is not None:
        known = past.dropna("year")
        ax.plot(known["year"], known, color=style.OBSERVED, label="Estimates")
    for name, values in futures.items():
        colour, dashes = _LOOKS[name]
        ax.plot(values["year"], values, dashes, color=colour, label=SCENARIOS[name].title)
    ax.set_ylabel(label)
    ax.margins(x=0.01)
    if min(float(values.min()) for values in futures.values()) >= 0:
        ax.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=2 if len(futures) < 5 else 3)
    return figure


def populations(futures: Mapping[str, xr.DataArray], past: xr.DataArray | None = None) -> Figure:
    """`lines` for numbers of persons, in the unit that suits them."""
    size, unit = style.count_unit(max(float(abs(values).max()) for values in futures.values()))
    scaled = {name: values / size for name, values in futures.items()}
    return lines(scaled, unit.capitalize(), None if past is None else past / size)


def decomposition(parts: xr.Dataset) -> Figure:
    """What each cause has added or taken away by each year, stacked, and their sum."""
    figure, ax = style.axes()
    size, unit = style.count_unit(float(abs(parts.to_array()).max()))
    above = below = 0 * parts["momentum"]
    for name, colour in CAUSES.items():
        gain, loss = parts[name].clip(min=0) / size, parts[name].clip(max=0) / size
        ax.fill_between(parts["year"], above, above + gain, fc=colour, label=name.capitalize())
        ax.fill_between(parts["year"], below, below + loss, fc=colour)
        above, below = above + gain, below + loss
    ax.plot(parts["year"], above + below, color=style.BLACK, label="All four")
    ax.axhline(0, color=style.BLACK, lw=0.6)
    ax.set_ylabel(f"Change since {int(parts['year'][0])}, {unit}")
    ax.margins(x=0)
    style.legend_below(figure, 5)
    return figure
