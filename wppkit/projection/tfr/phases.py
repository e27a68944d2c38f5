"""Date the onset and the end of each country's fertility transition (II.A, figure II.1)."""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.projection.tfr.model import PhaseRules

_FLAT = 0.001  # a smaller change is neither a rise nor a fall
_LONG_SERIES = 1855  # a series dated by this year shows its onset, however low the peak


def find_phases(tfr: xr.DataArray, rules: PhaseRules) -> xr.Dataset:
    """The phases of each series in `tfr` (location, year); gaps are bridged by straight lines.

    - `onset`: the first year of phase II, τ. Where `early`, the decline began before the series
      and this is its first year.
    - `end`: the first year of phase III, λ, where `recovering`; otherwise the last year.
    """
    years = tfr["year"].to_numpy()
    step = years[1] - years[0]
    rows = []
    for code, series in zip(
        tfr["location"].to_numpy(), tfr.transpose("location", "year").to_numpy(), strict=True
    ):
        seen = ~np.isnan(series)
        span = years[(years >= years[seen][0]) & (years <= years[seen][-1])]
        values = np.interp(span, years[seen], series[seen])
        peak = _last_peak(values, rules.peak_margin)
        early = values[peak] < rules.early_below and span[0] + step // 2 > _LONG_SERIES
        onset = span[0] if early else span[peak]
        found = span[end_of_phase2(values, span[0], step, rules.recovery_below)]
        end = rules.recovery_years.get(code, found)
        if end is not None and end not in years and end < span[-1]:
            raise InputError(
                f"Phase III of location {code} is set to begin in {end}, which is not a year of "
                f"its series ({span[0]} to {span[-1]}). Correct `recovery_years`."
            )
        end = span[-1] if end is None else np.clip(end, onset, span[-1])
        rows.append((onset, early, end, end < span[-1]))
    index = pd.Index(tfr["location"].to_numpy(), name="location")
    return pd.DataFrame(rows, index, ["onset", "early", "end", "recovering"]).to_xarray()


def _last_peak(values: Floats, margin: float) -> int:
    change = np.diff(values)
    rises = change >= _FLAT
    peaks = np.flatnonzero(np.r_[True, rises] & np.r_[~rises, True])
    high = peaks[values[peaks] > values.max() - margin]
    peak = int(high[-1] if high.size else values.argmax())
    while peak < change.size and abs(change[peak]) < _FLAT:
        peak += 1
    return peak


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
