"""What-ifs: countries and groups projected again under changed assumptions, beside the baseline.

Both cases use the same random numbers, and the world's migration balances in both.
"""

import logging
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.config.what_if import WhatIf
from wppkit.data.places import WORLD, Place
from wppkit.errors import InputError
from wppkit.projection.plausibility import CHECKS
from wppkit.run import questions
from wppkit.run.context import per_run
from wppkit.run.inputs import links
from wppkit.run.what_if import checks, comparison, keys
from wppkit.run.what_if.comparison import CASES

__all__ = ["CASES", "asked", "compare", "compare_all", "describe", "notes"]
_FAULTS = ["cut", "left_over", "country"]


def _is_given(run: Run) -> bool:
    return run.settings.inputs == "given"


def _named(run: Run) -> list[Place]:
    """The places of the setting `countries`. Of `all`, only those that the what-if reaches."""
    names = run.settings.countries
    reached = _asked(run) if "all" in names or (run.data.is_own and not names) else ()
    return [*dict.fromkeys([*(run.place(name) for name in names if name != "all"), *reached])]


def _by_country(run: Run, given: Mapping[Place, WhatIf]) -> dict[Place, WhatIf]:
    checks.keys(run, given)
    checks.countries(run, found := keys.by_country(run, given))
    return found


@per_run
def _asked(run: Run) -> dict[Place, WhatIf]:
    return _by_country(run, keys.of_settings(run))


def asked(run: Run) -> dict[Place, WhatIf]:
    """The changes of the setting `what_if` by country, or an error if they cannot be made."""
    return dict(_asked(run))


def describe(changes: WhatIf) -> pd.Series:
    """Each change in words, by the name of its setting."""

    def words(value: object) -> str:
        if isinstance(value, dict):
            value = value | {"file": Path(value["file"]).name} if "file" in value else value
            return ", ".join(f"{k}: {words(v)}" for k, v in value.items() if k != "sha256")
        if isinstance(value, tuple):
            return "; ".join(map(words, value))
        return f"{value:,.12g}" if isinstance(value, float) else str(value)

    listed = changes.model_dump(exclude_defaults=True)
    return pd.Series(
        {name: words(value) for name, value in listed.items()}, name="Value", dtype=str
    )


def _notes(run: Run, found: xr.Dataset) -> list[str]:
    """What could not be done as it was asked."""

    def extent(persons: xr.DataArray) -> str:
        first = int(persons["year"][persons >= 1][0])
        mean = "" if _is_given(run) else ", in the mean of the trajectories"
        return f"from {first}, up to {float(persons.max()):,.0f} a year{mean}"

    names, lines, worst = run.data.names(), [], found["cut"].max("year").to_series()
    if len(codes := worst[worst >= 1].sort_values(ascending=False).index):
        each = (f"{names[code]} ({extent(found['cut'].sel(country=code))})" for code in codes)
        lines.append(f"In the what-if: {CHECKS['unapplied']}: {'; '.join(each)}.")
    if (left := abs(found["left_over"])).max() >= 1:
        lines.append(
            "In the what-if: The paths of net migration do not add up to zero, and too few people "
            "live elsewhere to make up for it. All countries, those with a path too, share the "
            f"rest ({extent(left)})."
        )
    return lines


def _compared(run: Run, changes: Mapping[Place, WhatIf], wanted: list[Place]) -> xr.Dataset:
    """The stored comparison of the changed countries, every group, and the places `wanted`."""
    countries = {place: WhatIf() for place in wanted if not place.is_group} | dict(changes)
    if links.are_linked(run):
        countries = {run.place(code): WhatIf() for code in run.data.locations.index} | countries
    groups = {g.code: g.members for g in (*run.data.groups.values(), *wanted) if g.is_group}
    in_order = sorted(countries.items(), key=lambda item: item[0].code)
    own = list(run.settings.indicators.items()), list(run.settings.events.items())
    reached, questioned = {place.code for place in countries}, []
    if any(own):
        questions.check(run)
        questioned = [p for p in wanted if reached.issuperset(p.members) or _is_given(run)]
        if links.nation(run) in [place.code for place in questioned]:
            questioned = [*dict.fromkeys([*questioned, run.place(WORLD)])]
    found = run.cached(comparison.compute, run, in_order, groups, questioned, *own)
    found = found.drop_vars(_FAULTS).assign_attrs(notes="\n".join(_notes(run, found)))
    changed = [place.code for place, asked in changes.items() if asked != WhatIf()]
    if (
        (nation := links.nation(run)) and changed and nation not in changed
    ):  # it is its provinces' sum
        codes = found["location"].to_numpy()
        found = found.sel(location=np.where(codes == nation, WORLD, codes))
        found = found.assign_coords(location=codes)
    return found


def _warned(found: xr.Dataset) -> xr.Dataset:
    for line in notes(found):
        logging.getLogger("wppkit").warning("%s", line)
    return found


def notes(compared: xr.Dataset) -> list[str]:
    """What a comparison could not do as asked, such as emigration beyond the people there are."""
    return str(compared.attrs.get("notes", "")).splitlines()


@lru_cache(maxsize=1)
def _of_settings(run: Run) -> xr.Dataset:
    return _warned(_compared(run, _asked(run), _named(run)))


def compare_all(run: Run) -> xr.Dataset:
    """`compare` by `location`, for the setting `what_if`. This is what `what_if.nc` holds.

    The places are the countries that it reaches, those of the setting `countries`, every group that
    changes, and the world.
    """
    if not (changes := _asked(run)):
        raise InputError("The run has no what-if. Give it the setting `what_if`.")
    found, reached = _of_settings(run), {place.code for place in changes}
    moves = (found["difference"] != 0).any(["variant", "year"]).to_series()
    named = [place.code for place in _named(run)]
    groups = [
        code
        for code, group in run.data.groups.items()
        if moves[code] or code in (WORLD, *named) or reached.intersection(group.members)
    ]
    codes = [place.code for place in changes] + [c for c in named if c not in run.data.groups]
    if links.are_linked(run):
        codes += [code for code in run.data.locations.index if moves[code]]
    return found.sel(location=pd.unique(np.array([*codes, *groups])))


@Run.takes_places
def compare(run: Run, place: Place, changes: WhatIf | None = None) -> xr.Dataset:
    """A country's or a group's baseline beside its what-if.

    Args:
        changes: What to change in this place, and nowhere else. By default, all the changes of the
            run's settings are made, wherever they are.

    Returns:
        Each indicator (case, variant, year) and people `by_age`; the `difference` (variant, year)
        in population, taken within each trajectory; and its mean split into `components`
        (component, year). These are made one after another, and each is what it adds to those
        before it. With given rates, the only variant is medium. With trajectories, a group has only
        its totals unless the what-if reaches all of its members. The run's own indicators are `own`
        (case, variant, year, indicator), and its events have a `probability` (case, event).
    """
    if changes is not None:
        found = _warned(
            _compared(run, _by_country(run, {place: WhatIf.model_validate(changes)}), [place])
        )
    elif not _asked(run):
        return compare(run, place, WhatIf())
    else:
        has_questions = run.settings.indicators or run.settings.events
        at_hand = _named(run) + ([] if has_questions else [*_asked(run), *run.data.groups.values()])
        found = _of_settings(run) if place in at_hand else _compared(run, _asked(run), [place])
    return found.sel(location=place.code, drop=True)
