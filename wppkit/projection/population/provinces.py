"""Places that hang together: people move between them, and they may add up to a nation.

A year has four parts. Under a nation, the provinces' rates are scaled so that their births and
deaths are the nation's. Then everyone ages, and people move between the places. Last come the
international migrants, and what the provinces then lack of the nation is counted among those.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from wppkit._internal.compiling import njit
from wppkit.core import engine
from wppkit.core._simd import packs
from wppkit.core._simd.packs import filled, inside, room
from wppkit.core.moves import Moves
from wppkit.core.types import SEXES, Floats, Ints
from wppkit.projection.population.country import Cohorts
from wppkit.projection.scenarios import Inputs

_ROUNDS = 10  # the same for every trajectory, so that none depends on its neighbours
_MOST_SCALING = 100.0  # of a death rate


class Rates(NamedTuple):
    """A step's packed rates, or factors on them: (..., sex, age), (..., age) and (...)."""

    mortality: Floats
    fertility: Floats
    sex_ratio: Floats


@njit(cache=True, nogil=True)
def _sum_events(
    step: engine.Step,
    ages: Ints,
    people: Floats,
    rates: Rates,
    factors: Rates,
    deaths: Floats,
    births: Floats,
    newborn: Floats,
) -> None:
    """Add up the events of `people` (place, pack, ...) under their `rates` times `factors`."""
    own, width = engine.one_pack(step, 0), people.shape[3]
    end, nobody = room(2, width), room(1, width)[0]
    for x in range(width):
        nobody[x] = filled(0.0)
    for pack in range(people.shape[1]):
        on_deaths, on_births = inside(factors.mortality)[pack], inside(factors.fertility)[pack]
        for place in range(len(people)):
            mx, fx = inside(rates.mortality)[place, pack], inside(rates.fertility)[place, pack]
            for x in range(width):
                own.mortality[0, x] = mx[0, x] * on_deaths[0, x]
                own.mortality[1, x] = mx[1, x] * on_deaths[1, x]
                own.fertility[x] = fx[x] * on_births[x]
            boys = inside(rates.sex_ratio)[place, pack] * inside(factors.sex_ratio)[pack]
            engine.build_tables(own, ages)
            engine.natural_change(own, inside(people)[place, pack], boys, nobody, 1.0, end)
            for x in range(width):
                inside(births)[pack, x] += own.births[x]
            for sex in range(2):
                inside(newborn)[pack, sex] += own.newborn[sex]
                for x in range(width):
                    inside(deaths)[pack, sex, x] += own.deaths[sex, x]


def _events(people: Floats, rates: Rates, factors: Rates) -> list[Floats]:
    """The deaths, births by mother's age and newborn by sex of all the places together."""
    count, ages = people.shape[1], people.shape[3]
    sums = [packs.full((count, *shape, packs.WIDTH), 0) for shape in ((2, ages), (ages,), (2,))]
    deaths, births, newborn = sums
    step = engine.new_step(ages, ages, 1)
    _sum_events(step, np.arange(ages), people, rates, factors, deaths, births, newborn)
    return sums


def _shortfall(wanted: Floats, found: Floats) -> Floats:
    return np.divide(wanted, found, out=np.ones_like(wanted), where=found > 1e-100)


def _correction(factors: Floats, wanted: Floats, found: Floats, most: float) -> Floats:
    """Factors (..., age, lane) that bring each age to `wanted`, and above all their sum."""
    step = (factors * _shortfall(wanted, found)).clip(1 / most, most) / factors
    in_all = (part.sum(axis=-2, keepdims=True) for part in (wanted, step * found))
    return np.maximum(factors * step * _shortfall(*in_all), 1e-100)


def _matching(
    provinces: tuple[Floats, Rates], nation: tuple[Floats, Rates], places_are_lanes: bool = False
) -> Rates:
    """Factors on all the provinces' rates, by sex and age, that give the nation's events."""
    factors = Rates(*(packs.full(rates.shape[1:], 1) for rates in nation[1]))
    deaths, births, newborn = _events(*nation, factors)
    for _ in range(_ROUNDS):
        found = _events(*provinces, factors)
        if places_are_lanes:
            found = [part.sum(axis=-1, keepdims=True) for part in found]
        factors.mortality[:] = _correction(factors.mortality, deaths, found[0], _MOST_SCALING)
        factors.fertility[:] = _correction(factors.fertility, births, found[1], 1e100)
        boys, girls = (newborn[:, sex] * found[2][:, 1 - sex] for sex in (1, 0))
        factors.sex_ratio[:] *= _shortfall(boys, girls)
    return factors


def _scale_to(nation: Floats, provinces: Floats) -> Floats:
    """Scale `provinces` (province, ..., sex, age, lane) to the `nation`; return the factors."""
    held = provinces.sum(axis=0)
    is_empty = held < 1e-9 * nation
    if is_empty.any():
        sizes = provinces.sum(axis=(-3, -2), keepdims=True) + 1e-300
        provinces[:, is_empty] = np.broadcast_to(sizes, provinces.shape)[:, is_empty]
        held = provinces.sum(axis=0)
    factors = np.divide(nation, held, out=np.ones_like(held), where=held > 0)
    provinces *= factors
    return factors


def shared_out(nation: Floats, provinces: Floats) -> Floats:
    """The `nation` (sex, age, ...) divided as `provinces` (province, sex, age, ...) divide theirs.

    An age that no province has is divided as all their people are.
    """
    shares = np.array(provinces, dtype=float).reshape(*provinces.shape[:3], -1)
    _scale_to(nation.reshape(shares.shape[1:]), shares)
    return shares.reshape(provinces.shape)


def scaled(people: xr.DataArray, nation: int) -> xr.DataArray:
    """Persons (location, sex, age), with the provinces adding up to the nation."""
    people = people.transpose("location", "sex", "age")
    values, is_nation = people.to_numpy().copy(), people["location"].to_numpy() == nation
    values[~is_nation] = shared_out(values[is_nation][0], values[~is_nation])
    return people.copy(data=values)


def _rows(codes: Ints, moves: Moves) -> Ints:
    order = np.argsort(codes)
    return order[np.searchsorted(codes, moves.codes, sorter=order)]


@dataclass(frozen=True, eq=False)
class Fitting:
    """The factors that fitted a block's provinces to their nation, by step.

    A projection writes those that are lacking, and takes the others as they are. So a what-if of
    one province is not undone by fitting it to the nation again.

    Attributes:
        spared: The provinces, by step, whose people or migrants are given and so stay as they are.
    """

    rates: dict[int, Rates] = field(default_factory=dict)
    people: dict[int, Floats] = field(default_factory=dict)
    spared: Mapping[int, Collection[int]] = field(default_factory=dict)


class Links:
    """What ties a block of trajectories of several places together.

    Their people are held in one array, in the order of their codes and with the nation last, so
    that no result depends on the order in which the places are listed.
    """

    def __init__(
        self, places: Sequence[Cohorts], nation: int | None, fitting: Fitting | None = None
    ) -> None:
        codes = np.array([place.country.code for place in places])
        self._order = np.lexsort((codes, codes == nation))
        self._places, self._codes = [places[row] for row in self._order], codes[self._order]
        self._has_nation, self._fitting = nation is not None, fitting
        self._people = packs.empty((len(places), *places[0].population.shape))
        for place, people in zip(self._places, self._people, strict=True):
            people[:], place.population = place.population, people
        self.add_up()  # each trajectory may have its own base population
        rows, count, _, ages, lanes = self._people.shape
        shapes = ((2, ages), (ages,), ()) if self._has_nation else ((0,),) * 3
        self._rates = Rates(*(packs.full((rows, count, *shape, lanes), 0) for shape in shapes))

    def _gains(self) -> Floats:
        """What each place has gained since it was last counted (place, lane), as listed."""
        gains = np.empty((len(self._places), len(self._places[0].total)))
        for row, place in zip(self._order, self._places, strict=True):
            before = place.total
            place.count()
            gains[row] = place.total - before
        return gains

    def match_rates(self) -> None:
        """Give the provinces the rates for their next step that add up to the nation's events."""
        if not self._has_nation:
            return
        for place, *rates in zip(self._places, *self._rates, strict=True):
            place.prepare(*rates)
        provinces, nation = (
            (self._people[rows], Rates(*(rates[rows] for rates in self._rates)))
            for rows in (np.s_[:-1], np.s_[-1:])
        )
        known, time = (self._fitting or Fitting()).rates, self._places[0].time
        if time not in known:
            known[time] = _matching(provinces, nation)
        for own, factors in zip(provinces[1], known[time], strict=True):
            own *= factors

    def move(self, moves: Moves) -> Floats:
        """Move people between the places, and return their arrivals and departures."""
        departures = moves.apply(self._people, _rows(self._codes, moves))
        departures = departures.reshape(len(departures), -1)[np.argsort(self._order)]
        return np.array([np.maximum(self._gains() + departures, 0.0), departures])

    def add_up(self) -> Floats | float:
        """Scale the provinces to the nation, and return what each gains by it."""
        if not self._has_nation:
            return 0.0
        fitting, time = self._fitting or Fitting(), self._places[0].time
        if time not in fitting.people:
            fitting.people[time] = _scale_to(self._people[-1], self._people[:-1])
        else:
            for code, people in zip(self._codes[:-1], self._people, strict=False):
                if code not in fitting.spared.get(time, ()):
                    people *= fitting.people[time]
        return self._gains()


def add_up(places: Sequence[Cohorts], nation: int, migrants: Floats) -> None:
    """Scale all other places to the one with the code `nation`, and count that as `migrants`."""
    before = np.array([place.total for place in places])
    Links(places, nation)  # which begins by doing so
    migrants[: len(places)] += np.array([place.total for place in places]) - before


def _side_by_side(people: Floats, rates: Rates, rows: Ints) -> tuple[Floats, Rates]:
    """Some places (place, ...) as the lanes of packs (pack, 1, ..., lane); the spare are empty."""
    lanes = [packs.packed(np.moveaxis(part[rows], 0, -1))[:, None] for part in (people, *rates)]
    if len(rows) > 1 and (used := len(rows) % packs.WIDTH):
        lanes[0][-1, ..., used:] = 0.0
    return lanes[0], Rates(*lanes[1:])


def _aged(people: Floats, rates: Rates) -> Floats:
    """Persons (place, sex, age) after a year of births and deaths."""
    places, _, ages = people.shape
    start, (mx, fx, boys) = _side_by_side(people, rates, np.arange(places))
    step = engine.new_step(ages, ages, places, keep_events=False)
    step.mortality[:], step.fertility[:] = mx[:, 0], fx[:, 0]
    end, nobody = packs.empty(start[:, 0].shape), packs.full(step.fertility.shape, 0)
    engine.advance(step, np.arange(ages), start[:, 0], boys.ravel(), nobody, 1.0, end)
    return np.moveaxis(packs.unpacked(end, places), -1, 0).copy()


def together(
    inputs: Inputs, nation: int | None, moves: Callable[[int, Floats], Moves] | None = None
) -> xr.Dataset:
    """Project a scenario's places together, by single years, and return what `adjusted` needs.

    `moves` gives the rates of a year, from that year and the people who may then move.

    Returns:
        All net `migration` by sex and age, the `arrivals` and `departures` between the places, and
        the factors on the rates of each place that `is_scaled`.
    """
    start = inputs.population.transpose("location", "sex", "age")
    people, codes, ages = start.to_numpy(), start["location"].to_numpy(), start["age"].to_numpy()
    years, is_scaled = inputs.mortality["year"].to_numpy(), (codes != nation) & (nation is not None)

    def of_year(values: xr.DataArray, year: int) -> Floats:
        own = values.sel(year=year).transpose(*start.dims, missing_dims="ignore")
        return np.array(own.reindex(age=ages, fill_value=0.0) if "age" in own.dims else own, float)

    migration = np.empty((len(codes), len(years), *people.shape[1:]))
    arrivals, departures = np.zeros((2, len(codes), len(years)))
    factors = Rates(*(np.ones((len(years), *shape)) for shape in ((2, len(ages)), ages.shape, ())))
    for t, year in enumerate(years):
        rates = Rates(*(of_year(getattr(inputs, name), year) for name in Rates._fields))
        if nation is not None:
            provinces, whole = (
                _side_by_side(people, rates, np.flatnonzero(rows))
                for rows in (is_scaled, ~is_scaled)
            )
            found = _matching(provinces, whole, places_are_lanes=True)
            for own, kept, factor in zip(rates, factors, found, strict=True):
                kept[t] = factor[0, ..., 0]
                own[is_scaled] *= kept[t]
        closed = _aged(people, rates)
        people = closed.copy()
        if moves is not None:
            now = moves(int(year), closed)
            departures[:, t] = now.apply(people[:, None, :, :, None], _rows(codes, now))[:, 0, 0]
            arrivals[:, t] = ((people - closed).sum(axis=(1, 2)) + departures[:, t]).clip(0)
        people = np.maximum(people + of_year(inputs.migration, year), 0.0)
        if nation is not None:
            people[is_scaled] = shared_out(people[~is_scaled][0], people[is_scaled])
        migration[:, t] = people - closed
    variables = {
        "migration": (["location", "year", "sex", "age"], migration),
        "arrivals": (["location", "year"], arrivals),
        "departures": (["location", "year"], departures),
        "is_scaled": (["location"], is_scaled.astype("int8")),
        "mortality": (["year", "sex", "age"], factors.mortality),
        "fertility": (["year", "age"], factors.fertility),
        "sex_ratio": (["year"], factors.sex_ratio),
    }
    labels = {"location": codes, "year": years, "sex": list(SEXES), "age": ages}
    return xr.Dataset(variables, labels)


def internal_by_age(result: xr.Dataset, moves: Mapping[int, Moves]) -> xr.DataArray:
    """The part of a projection's net `migration` that these `moves` made."""
    migration = result["migration"].sel(year=list(moves)).transpose("year", "location", ...)
    ends = result["population"].transpose(*migration.dims).to_numpy()[1:]
    closed = zip(moves.values(), ends - migration.to_numpy(), strict=True)
    return migration.copy(data=[rates.after(people) - people for rates, people in closed])


def adjusted(inputs: Inputs, links: xr.Dataset) -> Inputs:
    """Inputs with which each of their places, projected alone, does as it did `together`."""
    own = links.sel(location=inputs.population["location"].to_numpy())
    changed = {"migration": own["migration"].load()}
    for name in Rates._fields if own["is_scaled"].any() else ():
        changed[name] = getattr(inputs, name) * own[name].where(own["is_scaled"] > 0, 1.0)
    return replace(inputs, **changed)
