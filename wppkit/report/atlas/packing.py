"""Tables of numbers as short text, which `app/packing.js` reads back.

A page opened from a file may load scripts but not data, so the numbers travel in scripts. Each
becomes a whole number, of which only the differences are kept, and those are mostly small.
"""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from wppkit.core.types import Floats, Ints

_LARGEST = 2.0**49  # twice differenced and doubled, it is still exact in JavaScript


def _rank(counts: Floats) -> Floats:
    """Each count's position among 0, 1, ..., 999, 1000, 1010, ..., 9990, 10000, 10100, ..."""
    power = np.maximum(np.floor(np.log10(np.maximum(counts, 1))) - 2, 0)
    return 900 * power + np.rint(counts / 10**power)


def _whole(values: Floats, decimals: int | None) -> tuple[Ints, np.ndarray]:
    """Whole numbers, in which a gap repeats the number before it, and where the gaps are."""
    scaled = _rank(values) if decimals is None else np.rint(values * 10.0**decimals)
    known = np.abs(scaled) < _LARGEST  # or it is a ratio to almost nobody
    before = np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))
    return np.where(known, scaled, 0)[before].astype(np.int64), ~known


def pack(values: Floats, decimals: int | None, lags: Sequence[int]) -> dict[str, Any]:
    """Pack an array, in its flat order.

    Args:
        decimals: How many to keep. With None, the values are counts and keep three digits.
        lags: For each round of differences, how far back the most similar value lies.
    """
    numbers, gaps = _whole(np.asarray(values, float).ravel(), decimals)
    for lag in lags:
        numbers[lag:] = numbers[lag:] - numbers[:-lag]
    folded = np.where(numbers < 0, -2 * numbers - 1, 2 * numbers)
    width = (int(folded.max(initial=0)).bit_length() + 7) // 8
    planes = folded.astype("<u8").view(np.uint8).reshape(-1, 8)[:, :width].T
    squeezer = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = b"".join(squeezer.compress(plane.tobytes()) for plane in (gaps, *planes))
    text = base64.b64encode(packed + squeezer.flush()).decode()
    return {"size": len(numbers), "decimals": decimals, "lags": list(lags), "bytes": text}
