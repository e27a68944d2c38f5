"""What further migrants, and their descendants, add to countries that are not projected again.

A cohort-component projection is linear in its people. So if a country gains migrants M(s) beyond
those of a trajectory, and they lead to further births B(s), it gains the people and births

    P(t) = Σ_s M(s) alive_M(t, s) + Σ_s B(s) alive_B(t, s)
    B(t) = (f(t) / f̄(t)) (Σ_s M(s) born_M(t, s) + Σ_s B(s) born_B(t, s))

which is Lotka's renewal equation. The four kernels follow one migrant and one birth on the medium
scenario's rates. f is the trajectory's total fertility, and f̄ the medium scenario's.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats

Singles = NDArray[np.float32]
TOTALS = ("population", "births", "deaths", "net_migration")
"""The indicators that a response gives."""


@njit(cache=True, nogil=True)
def _follow(
    survival: Floats,
    fertility: Floats,
    newborn: Floats,
    arriving: Floats,
    turnover: Floats,
    left: Floats,
    out: Singles,
) -> None:
    """Fill `out` (step, alive or born, origin). Origin 2s is born in step s, and 2s + 1 comes."""
    steps, _, ages = survival.shape
    for origin in range(2 * steps):
        first, people = origin // 2, arriving.copy()
        if origin % 2 == 0:
            people[:] = 0.0
            people[:, 0] = newborn[first] * survival[first, :, 0]
            out[first, 0, origin] = people.sum()
        total = people.sum()
        for t in range(first + 1, steps):
            before, total, born = left[t] * total, 0.0, 0.0
            for sex in range(2):
                own, living, moving = people[sex], survival[t, sex], turnover[sex]
                own[-2] += own[-1]
                for x in range(ages - 1, 0, -1):
                    survivors = own[x - 1] * living[x]
                    if sex == 0:
                        born += fertility[t, x] * (own[x] + survivors)
                    total += survivors
                    own[x] = survivors + before * moving[x]
                own[0] = before * moving[0]
            out[t, 0, origin], out[t, 1, origin] = total, born


def kernels(medium: xr.Dataset, arriving: Floats, turnover: Floats, left: Floats) -> xr.Dataset:
    """The `kernels` (location, step, alive or born, origin) of a projection by location, and `tfr`.

    Args:
        medium: A result of `core.projection.project`.
        arriving: The sexes and ages of one further net migrant (location, sex, age).
        turnover: The net migrants (location, sex, age) that each further person brings in a step
            by raising both gross flows. They add up to none.
        left: The share of that turnover in each step.
    """
    own = {name: v.transpose("location", "year", ...).to_numpy() for name, v in medium.items()}
    width = int(medium["age"][1])
    survivors = own["population"][:, 1:] - own["migration"][:, :-1]
    at_risk = survivors + own["cohort_deaths"][:, :-1]
    survival = np.divide(survivors, at_risk, out=0 * at_risk, where=at_risk > 0).clip(0, 1)
    fertility, newborn = 0.5 * width * own["fertility"][:, :-1], own["newborn"][:, :-1] + 1e-30
    newborn /= newborn.sum(axis=-1, keepdims=True)
    count, steps = survival.shape[:2]
    found = np.zeros((count, steps, 2, 2 * steps), np.float32)
    for *parts, out in zip(survival, fertility, newborn, arriving, turnover, found, strict=True):
        _follow(*map(np.ascontiguousarray, parts), left, out)  # type: ignore[call-arg]
    variables = {
        "kernels": (["location", "step", "kind", "origin"], found),
        "tfr": (["location", "step"], 2 * fertility.sum(axis=-1)),
    }
    return xr.Dataset(variables, {"location": medium["location"].to_numpy()})


class Response:
    """The further people of some countries in a block of trajectories. Arrays are (country, lane).

    A step is `grow` and then `migrate`, as for `Cohorts`.

    Args:
        kernels: As from the function of that name.
        fertility: Each trajectory's total fertility over the kernels' (country, step, lane).
        members: Which of the countries to add up for each group (group, country).
        step: The years in a step.

    Attributes:
        people: The further people now.
        sums: What the groups gain (year, TOTALS, group, lane), with events as persons a year.
    """

    def __init__(self, kernels: Singles, fertility: Singles, members: Floats, step: int) -> None:
        countries, steps, lanes = fertility.shape
        self._kernels, self._fertility, self._time = kernels, fertility, -1
        self._origins = np.zeros((countries, 2 * steps, lanes), np.float32)
        self._first: int | None = None  # the first origin that is not zero
        self._members, self._step, self.people = members, step, np.zeros((countries, lanes))
        self.sums = np.zeros((steps + 1, len(TOTALS), len(members), lanes))

    def grow(self) -> None:
        """Take the next step's births and deaths."""
        self._time = time = self._time + 1
        if self._first is None:
            return
        kernels, past = self._kernels[:, time], slice(self._first, 2 * time)
        alive, born = (kernels[..., past] @ self._origins[:, past]).swapaxes(0, 1).astype(float)
        self._origins[:, 2 * time] = births = born * self._fertility[:, time]
        alive += kernels[:, 0, 2 * time, None] * births
        self.people, deaths = alive, self.people + births - alive
        self.sums[time, 1:3] = self._members @ np.array([births, deaths]) / self._step

    def migrate(self, migrants: Floats) -> None:
        """Add further net `migrants` at the end of the step."""
        self._origins[:, 2 * self._time + 1] = migrants
        self.people = self.people + migrants
        self.sums[self._time, 3] = self._members @ migrants / self._step
        self.sums[self._time + 1, 0] = self._members @ self.people
        if self._first is None and migrants.any():
            self._first = 2 * self._time
