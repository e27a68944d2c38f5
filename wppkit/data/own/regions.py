"""The sum of a folder's places, without those that are themselves sums of others."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from wppkit.core.types import Floats
from wppkit.data import places
from wppkit.data.own.problems import Findings
from wppkit.data.own.vocabulary import means

_TOTAL = "All places"


def _subtotals(people: Floats) -> list[int]:
    """The places whose people, by sex and age, are those of a run of their neighbours."""
    totals, left, found = people.sum(axis=1), np.arange(len(people)), []
    running = np.append(0, np.cumsum(totals))
    for place in np.argsort(totals, kind="stable"):
        at = int(np.searchsorted(left, place))
        for end in (running[at + 1] + totals[place], running[at] - totals[place]):
            other = int(np.abs(running - end).argmin())
            run = left[at + 1 : other] if other > at else left[other:at]
            if len(run) > 1 and abs(running[other] - end) <= 1e-4 * totals[place]:
                gap = np.abs(people[run].sum(axis=0) - people[place]).sum()
                if gap <= 2e-3 * totals[place] > 0:
                    found.append(int(place))
                    left = np.delete(left, at)
                    running = np.append(0, np.cumsum(totals[left]))
                    break
    return found


def total(
    people: xr.DataArray, named: dict[int, str], findings: Findings, moving: Collection[int] = ()
) -> dict[int, places.Place]:
    """The group of all the places, if there are several. `named` is in the order of the files.

    A place that people are `moving` to or from is no sum of others.
    """
    latest = people.isel(year=-1).sel(location=[*named])
    totals = latest.sum(["sex", "age"]).to_series()
    wholes = [code for code, name in named.items() if means(name, "total", "nation")]
    wholes = [code for code in wholes if len(named) > 2 and totals[code] > totals.drop(code).max()]
    if len(totals) > 2 and abs(2 * totals.max() / max(totals.sum(), 1e-300) - 1) < 0.005:
        wholes = [totals.idxmax()]
    for code in {*wholes} & {*moving}:
        cause = "It has as many people as the others together, but people move to or from it."
        findings.warning(named[code], 0, cause, "If those moves are sums, call them Total.")
        wholes.remove(code)
    parts = latest.drop_sel(location=wholes).coarsen(age=20, boundary="pad").sum()
    sums = parts.location.data[_subtotals(parts.to_numpy().reshape(len(parts), -1))]
    sums = sums[~np.isin(sums, [*moving])]
    for code in (*wholes, *sums):
        which = "the" if code in wholes else "some"
        findings.note(named[code], f"the sum of {which} others, so not in {_TOTAL!r}.")
    members = totals.drop([*wholes, *sums]).sort_index()
    for code in wholes:
        if abs(totals[code] - members.sum()) > 0.005 * members.sum():
            cause = f"It has {totals[code]:,.0f} people, and the other places {members.sum():,.0f}."
            findings.warning(named[code], 0, cause, "Look for a place that is missing or repeated.")
    group = places.group(places.WORLD, _TOTAL, members.index)
    return {group.code: group} if len(members) > 1 else {}
