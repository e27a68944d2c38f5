"""Share a result among causes that interact."""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import comb
from typing import Any


def shapley_values(
    causes: Sequence[str], outcome: Callable[[frozenset[str]], Any]
) -> dict[str, Any]:
    """What each cause adds to the `outcome` of those before it, averaged over all their orders.

    The values add up to the outcome of all the causes, less that of none.
    """
    count = len(causes)
    sets = [frozenset(some) for size in range(count + 1) for some in combinations(causes, size)]
    known = {some: outcome(some) for some in sets}
    return {
        cause: sum(
            (known[before | {cause}] - known[before]) / (count * comb(count - 1, len(before)))
            for before in sets
            if cause not in before
        )
        for cause in causes
    }
