"""A user's own indicators and events, read off a place's past and one or many futures."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wppkit._internal.compiling import njit
from wppkit.config.questions import Event, Measure, band
from wppkit.core._simd import packs
from wppkit.core._simd.packs import across, filled, room
from wppkit.core.life_tables import intervals, separations
from wppkit.core.types import SEXES, Floats, Ints

OF_THE_LIFE_TABLE = ("mortality", "deaths", "exposure")
PARTS = {
    part: f"{part}_by_age" for part in (*OF_THE_LIFE_TABLE, "fertility", "births", "migration")
}
"""The names of a projection's rates and events by age, where they stand beside its indicators."""
_COUNTED = {
    "births": "births",
    "deaths": "deaths",
    "migrants": "migration",
    "person_years": "exposure",
}
_YOUNGEST_MOTHER = 10
FOLLOWED_TO = 90
"""The age to which the projection must follow a cohort, for its life expectancy to be given."""


def needs(measure: Measure) -> set[str]:
    """The PARTS that a measure itself reads."""
    if measure.kind == "life_expectancy":
        return {"mortality", "exposure"} if measure.sex == "both" else {"mortality"}
    if measure.kind == "completed_fertility":
        return {"fertility"}
    return {_COUNTED[measure.kind]} if measure.kind in _COUNTED else set()


def array(detail: xr.Dataset, name: str) -> NDArray[Any]:
    """A variable as (year, ..., lane), where a single future or the past has one lane."""
    values = detail.variables[name].transpose("year", ...)
    return values.to_numpy() if "trajectory" in values.dims else values.to_numpy()[..., None]


def death_rates(detail: xr.Dataset, sex: str) -> NDArray[Any]:
    """A sex's death rates (year, age, lane). Those of both are weighted by their person-years."""
    rates = array(detail, PARTS["mortality"])
    if sex != "both":
        return rates[:, SEXES.index(sex)]
    lived = array(detail, PARTS["exposure"])
    women, men = lived[:, 0] + 1e-30, lived[:, 1] + 1e-30
    return rates[:, 1] + women / (women + men) * (rates[:, 0] - rates[:, 1])


@njit(cache=True, nogil=True)
def _each_expectancy(mx: Floats, ages: Ints, sex: int, row: int, out: Floats) -> None:
    work = room(4, len(ages))
    rates, ax, qx, years = work[0], work[1], work[2], work[3]
    for year in range(len(mx)):
        for pack in range(across(mx).shape[2]):
            for x in range(len(ages)):
                rates[x] = across(mx)[year, x, pack]
            separations(rates, ages, sex, ax)
            intervals(rates, ages, ax, qx, years)
            later = filled(0.0)
            for x in range(len(ages) - 1, row - 1, -1):
                later = years[x] + (1.0 - qx[x]) * later
            across(out)[year, pack] = later


def _expectancy(rates: NDArray[Any], ages: Ints, sex: str, age: int) -> Floats:
    """Life expectancy (year, lane) at an `age`, of `rates` (year, age, lane); NaN if one is."""
    mx = np.ascontiguousarray(packs.padded(rates), dtype=float)
    found = np.empty((len(mx), mx.shape[2]))
    _each_expectancy(mx, ages, (*SEXES, "both").index(sex), int(ages.searchsorted(age)), found)
    return np.where(np.isnan(rates[:, -1]), np.nan, found[:, : rates.shape[2]])


def _diagonals(rates: NDArray[Any], later: Ints) -> NDArray[Any]:
    """Each age's rate (year, age, lane) so many steps `later`. The last year's rates hold."""
    rows = np.arange(len(rates))[:, None] + later
    found = rates[rows.clip(0, len(rates) - 1), np.arange(len(later))]
    found[rows < 0] = np.nan
    return found


class Timeline:
    """A place's estimates, and perhaps projections that follow them. Values are (year, lane).

    Args:
        past: The estimates in every step up to the base year: the built-in indicators, people as
            `by_age`, and the PARTS.
        future: The same from the base year, perhaps with `trajectory` as the last dimension.
        own: The user's indicators, which measures may name.
    """

    def __init__(
        self, past: xr.Dataset, future: xr.Dataset | None, own: Mapping[str, Measure]
    ) -> None:
        self._past, self._future, self._own = past, future, own
        self._ages, before = past["age"].to_numpy(), past["year"].to_numpy()
        self._table_ages = np.array(past["table_age"], dtype=np.int64)
        self._step, self._base_year = int(self._ages[1]), int(before[-1])
        self.years = before if future is None else np.append(before[:-1], future["year"])

    def _joined(self, read: Callable[[xr.Dataset], NDArray[Any]]) -> NDArray[Any]:
        if self._future is None:
            return read(self._past)
        past, future = read(self._past)[:-1], read(self._future)
        return np.concatenate([np.broadcast_to(past, (len(past), *future.shape[1:])), future])

    def _count(self, measure: Measure) -> Floats:
        part = _COUNTED.get(measure.kind)
        ages = self._table_ages if part in OF_THE_LIFE_TABLE else self._ages
        first, end = band(getattr(measure, measure.kind))
        rows = slice(ages.searchsorted(first), end and ages.searchsorted(end))

        def read(detail: xr.Dataset) -> Floats:
            counts = array(detail, PARTS[part] if part else "by_age")[..., rows, :]
            counts = counts if measure.sex == "both" else counts[:, SEXES.index(measure.sex)]
            return counts.sum(axis=tuple(range(1, counts.ndim - 1)), dtype=float)

        return self._joined(read) / (self._step if part else 1)

    def _life_expectancy(self, age: int, measure: Measure) -> Floats:
        sex, ages = measure.sex, self._table_ages
        if not measure.cohort:
            return self._joined(lambda one: _expectancy(death_rates(one, sex), ages, sex, age))
        rates = self._joined(lambda one: death_rates(one, sex))
        cohorts = _diagonals(rates[:-1], (ages - age).clip(0) // self._step)
        found = _expectancy(np.concatenate([cohorts, rates[-1:]]), ages, sex, age)
        if not measure.hold or self._future is None:
            found[age + self.years[-1] - self.years < FOLLOWED_TO] = np.nan
        return found

    def _completed_fertility(self, age: int) -> Floats:
        lived = (self._ages >= _YOUNGEST_MOTHER) & (self._ages < age)
        rates = self._joined(lambda detail: array(detail, PARTS["fertility"])[:, lived])
        cohorts = _diagonals(rates, (self._ages[lived] - age) // self._step)
        return self._step * cohorts.sum(axis=1, dtype=float)

    def _peak(self, inner: Measure, measure: Measure) -> Floats:
        values = self.values(inner)
        is_searched = (self.years[:, None] >= (measure.since or 0)) & ~np.isnan(values)
        values = np.where(is_searched, values, -np.inf)
        found = self.years[values.argmax(axis=0)] if measure.peak else values.max(axis=0)
        is_given = (self.years[:, None] >= self._base_year) & (self._future is not None)
        return np.where(is_given & is_searched.any(axis=0), found, np.nan)

    def _quantity(self, measure: Measure) -> Floats:
        if (name := measure.indicator) is not None:
            if name in self._own:
                return self.values(self._own[name])
            return self._joined(lambda detail: array(detail, name))
        if measure.number is not None:
            people = self._joined(lambda detail: array(detail, "population"))
            return np.full(people.shape, measure.number)
        if measure.life_expectancy is not None:
            return self._life_expectancy(measure.life_expectancy, measure)
        if measure.completed_fertility is not None:
            return self._completed_fertility(measure.completed_fertility)
        if inner := measure.peak or measure.largest:
            return self._peak(inner, measure)
        return self._count(measure)

    def values(self, measure: Measure) -> Floats:
        """A measure in all `years`; NaN where it is unknown, or a ratio to nobody."""
        with np.errstate(all="ignore"):
            found = measure.times * self._quantity(measure).astype(float)
            if measure.per is not None:
                found = found / self.values(measure.per)
        if measure.year is not None:
            found[:] = found[self.years == measure.year] if measure.year in self.years else np.nan
        return np.where(np.isfinite(found), found, np.nan)

    def happens(self, event: Event) -> NDArray[np.bool_]:
        """Whether an event happens (lane). Where a value is unknown, it does not."""
        values = self.values(event.indicator)
        holds = values > (self.values(event.above) if event.above else -np.inf)
        holds &= values < (self.values(event.below) if event.below else np.inf)
        first, last = event.year or event.since or self._base_year, event.year or event.by or np.inf
        return np.asarray(holds[(first <= self.years) & (self.years <= last)].any(axis=0))
