"""What-ifs: one country projected again under changed assumptions, beside its baseline.

The rest of the world stays as it is, so a what-if needs only the stored world run.
"""

from pathlib import Path

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.config.what_if import WhatIf
from wppkit.data.places import Place
from wppkit.errors import InputError
from wppkit.inference.bands import bands
from wppkit.run.what_if.cases import Country
from wppkit.run.what_if.changes import COMPONENTS

CASES = ("baseline", "what_if")


def asked(run: Run) -> dict[Place, WhatIf]:
    """The changes of the setting `what_if`, by country."""
    found: dict[Place, WhatIf] = {}
    for name, changes in run.settings.what_if.items():
        if (place := run.place(name)).is_group or place in found:
            cause = "a group: name its countries" if place.is_group else "named twice"
            raise InputError(f"In the setting what_if, {place.name} is {cause}.")
        found[place] = changes
    return found


def describe(changes: WhatIf) -> pd.Series:
    """Each change in words, by the name of its setting."""

    def words(value: object) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{k}: {words(v)}" for k, v in value.items() if k != "sha256")
        if isinstance(value, tuple):
            return "; ".join(map(words, value))
        return f"{value:,.12g}" if isinstance(value, float) else str(value)

    listed = changes.model_dump(exclude_defaults=True)
    if "file" in listed.get("base", {}):
        listed["base"]["file"] = Path(listed["base"]["file"]).name
    return pd.Series(
        {name: words(value) for name, value in listed.items()}, name="Value", dtype=str
    )


@Run.takes_places
def compare(run: Run, place: Place, changes: WhatIf | None = None) -> xr.Dataset:
    """A country's baseline beside its what-if, by default the one in the run's settings.

    Returns:
        Each indicator (case, variant, year) and people `by_age`; the `difference` (variant, year)
        in population, taken within each trajectory; and its mean split into `components`
        (component, year). These are made one after another, and each is what it adds to those
        before it. With given rates, the only variant is medium.
    """
    changes = asked(run).get(place, WhatIf()) if changes is None else changes
    country = Country(run, place)
    case, components = country.baseline, {}
    baseline = result = country.project(case)
    for name, change in COMPONENTS.items():
        before = result["population"]
        try:
            if (changed := change(country, case, changes)) is not case:
                case, result = changed, country.project(changed)
        except InputError as error:
            raise InputError(f"In the what-if of {place.name}: {error}") from None
        components[name] = (result["population"] - before).mean("trajectory")

    def summary(paths: xr.DataArray) -> xr.DataArray:
        if country.is_probabilistic:
            return bands(paths)
        return paths.isel(trajectory=0).expand_dims(variant=["medium"])

    both = [part.map(summary, keep_attrs=True) for part in (baseline, result)]
    found = xr.concat(both, pd.Index(CASES, name="case", dtype=object))
    parts = xr.Dataset(components).to_dataarray("component")
    difference = summary(result["population"] - baseline["population"])
    units = {"units": "persons"}
    return found.assign(
        difference=difference.assign_attrs(units), components=parts.assign_attrs(units)
    )
