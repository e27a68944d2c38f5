"""The rule that ends the fertility transition (II.A), compiled to date every trajectory."""

from wppkit.compiling import njit
from wppkit.core.types import Floats


@njit(cache=True, nogil=True, error_model="numpy")
def end_of_phase2(tfr: Floats, first_year: int, step: int, below: float = 2.0) -> int:
    """Return the index of λ in a series of total fertility: the last one if phase II goes on.

    λ is the middle of the first three periods that stay under `below` and rise twice. An annual
    series is averaged over 1951-55, 1956-60, ..., each dated by its third year, and λ must leave
    five years to the end.
    """
    last = len(tfr) - 1
    earliest, middle = below, below
    start = 0
    while start <= last:
        size = 5 - (first_year + start - 1) % 5 if step == 1 else 1
        latest = tfr[start : start + size].mean()
        if earliest < middle < latest < below:
            if step != 1:
                return start - 1
            return start - 3 if last - (start - 3) >= 5 else last
        earliest, middle = middle, latest
        start += size
    return last
