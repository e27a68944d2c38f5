"""Tell the age groups that make up a schedule from those that sum them."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from wppkit.core.types import Ints
from wppkit.data.own.spelling import ABOVE, OPEN, UNSTATED

_NO_END = 10_000


class Parts(NamedTuple):
    """The positions of a schedule's own groups, with their ages and widths.

    `sums` has the position of each other group, and the positions of the groups inside it.
    """

    leaves: list[int]
    ages: list[int]
    widths: list[int]
    sums: dict[int, list[int]]


def alike(records: pd.DataFrame, keys: list[str]) -> Iterator[Ints]:
    """Positions (schedule, age) of the schedules of a quantity with the same groups and gaps.

    A schedule is the records with the same `keys`. All that are alike can be handled as one array.
    """
    series = records.groupby(keys, observed=True, dropna=False).ngroup().to_numpy()
    ages, widths = (records[name].to_numpy().astype(np.int64) for name in ("age", "width"))
    order = np.lexsort((widths, ages, series))
    starts = np.flatnonzero(np.diff(series[order], prepend=-1))
    quantity = records.quantity.cat.codes.to_numpy().astype(np.int64)
    labels = ((quantity * 256 + ages) * 2048 + widths) * 2 + records.value.isna().to_numpy()
    marks = np.add.reduceat(pd.util.hash_array(labels[order]), starts) if len(starts) else starts
    sizes = np.diff(starts, append=len(order))
    for members in (
        pd.DataFrame({"m": marks, "n": sizes}).groupby(["m", "n"], sort=False).indices.values()
    ):
        yield order[starts[members, None] + np.arange(sizes[members[0]])]


def _inclusive(ages: tuple[int, ...], widths: tuple[int, ...]) -> list[int]:
    """The true widths of groups written with an end that is not theirs: 0-5, 5-10 or 0-1, 1-4."""
    starts = sorted({age for age, width in zip(ages, widths, strict=True) if width != ABOVE})
    following = dict(pairwise(starts))
    closed = [(age, width) for age, width in zip(ages, widths, strict=True) if width > 1]
    meeting = [following[age] == age + width - 1 for age, width in closed if age in following]
    if meeting and all(meeting) and len({*ages}) == len(ages):
        return [width - (width > 1) for width in widths]
    has_infants = ages.count(0) == 1 and 1 in ages
    return [1 if has_infants and (a, w) == (0, 2) else w for a, w in zip(ages, widths, strict=True)]


def _bounds(groups: dict[int, tuple[int, int]]) -> dict[int, tuple[int, int]]:
    """Each group's first age and the age after its last."""
    is_stated = any(width > 1 and age > 0 for age, width in groups.values())
    firsts = sorted({age for age, width in groups.values() if width >= UNSTATED})
    opens = [age for age, width in groups.values() if width < UNSTATED]
    found = {}
    for k, (age, width) in groups.items():
        later = [first for first in firsts if first > age] or [a for a in opens if a > age]
        if width == UNSTATED and later:
            found[k] = age, age + 1 if is_stated or max(opens, default=0) == age + 1 else min(later)
        elif width == UNSTATED and any(w == ABOVE for _, w in groups.values()):
            found[k] = age, age + 1
        else:
            found[k] = age, age + width if width > 0 else _NO_END
    end = max((end for _, end in found.values() if end < _NO_END), default=0)
    for k, (age, width) in groups.items():
        if width == ABOVE:  # "over 84" and "over 85" both follow 80-84
            found[k] = end if age in (0, end, end - 1) else age + 1, _NO_END
    return found


def _finest(bounds: dict[int, tuple[int, int]]) -> list[int] | None:
    """The longest chain of groups that covers all the ages, if there is one."""
    chains: dict[int, list[int]] = {min(first for first, _ in bounds.values()): []}
    for k, (first, end) in sorted(bounds.items(), key=lambda item: item[1]):
        if first in chains and len(chains[first]) + 1 > len(chains.get(end, [])):
            chains[end] = [*chains[first], k]
    return chains.get(max(end for _, end in bounds.values()))


@lru_cache(maxsize=1024)
def parts(ages: tuple[int, ...], widths: tuple[int, ...], missing: tuple[bool, ...]) -> Parts:
    """Sort out groups that are in order of age. If they do not fit together, all are kept."""
    groups = dict(enumerate(zip(ages, _inclusive(ages, widths), strict=True)))
    bounds = _bounds(groups)
    distinct = sorted({*bounds.values()})
    leaves, sums = [*groups], {}
    if (
        ABOVE in widths
        or len({*ages}) < len(ages)
        or any(a[1] > b[0] for a, b in pairwise(distinct))
    ):
        given = _bounds({k: group for k, group in groups.items() if not missing[k]})
        if given and (chain := _finest(given)) and (len(chain) > 2 or len(given) < 4):
            bounds, own = given, {given[k] for k in chain}
            leaves = [k for k in given if given[k] in own]
            edges = {edge for group in own for edge in group}
            sums = {
                k: [j for j in chain if first <= given[j][0] < end]
                for k, (first, end) in given.items()
                if k not in leaves and {first, end} <= edges
            }
    new = [(bounds[k][0], OPEN) if groups[k][1] == ABOVE else groups[k] for k in leaves]
    return Parts(leaves, [age for age, _ in new], [width for _, width in new], sums)
