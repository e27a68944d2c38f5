"""What only a place's whole tables show: impossible levels, wrong units, and one-year spikes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr

from wppkit.core.types import Floats, Ints
from wppkit.data.own import checks, names, standards
from wppkit.data.own.folder import Contents
from wppkit.data.own.problems import Findings, Problem, advice
from wppkit.data.own.schedules import Block
from wppkit.data.own.spelling import UNSTATED

_TABLES = {
    "e0": ("mortality", "qx", "lx", "e0"),
    "tfr": ("tfr", "fertility"),
    "migration": ("migration", "net_migration"),
    "population": ("population",),
}
_BANDS = np.arange(0, 85, 5)
_MOST_PEOPLE = 2e10


def of_count(block: Block, code: int, name: str, findings: Findings) -> None:
    """Warn of a place's latest count if it looks like another unit, or like another place."""
    total, year = block.values[-1].sum(), block.years[-1]
    usual = standards.population(code) if names.is_un_country(code) else None
    is_fractional = bool((block.values % 1).any())
    if total < 2e6 and total < (usual / 100 if usual else 20_000 if is_fractional else 500):
        cause = f"{name} has only {total:,.0f} people in {year}."
        remedy = f"If the values are thousands, {advice(block.file, unit='thousands')}"
        findings.warning(block.file, block.row, cause, remedy)
    elif usual and 1990 <= year <= 2040 and not 1 / 3 < total / usual < 3:
        cause = (
            f"{name} has {total:,.0f} people in {year}, and the UN's country {usual:,.0f} in 2020."
        )
        remedy = "Check the unit. If it is no country, add to layout.yaml the line `places: own`."
        findings.warning(block.file, block.row, cause, remedy)
    if block.last_width > 1 and block.ages[-1] < 100:
        cause = f"The last group is closed: nobody is {block.ages[-1] + block.last_width} or older."
        findings.warning(
            block.file, block.row, cause, f"If it is open, {advice(block.file, last_age='open')}"
        )


def _spikes(events: Floats, years: Ints, ratio: float) -> Iterator[tuple[int, int, Ints, float]]:
    """The place, year, bands and factor where events (place, year, band) leave both neighbours.

    The gap must also be five times what chance gives a count of that size. The last year is
    compared with the two before it.
    """
    if len(years) > 2 and years[-1] - years[-3] == 2:
        events, years = np.append(events, events[:, -3:-2], axis=1), np.append(years, years[-1] + 1)
    now, sides = events[:, 1:-1], np.array([events[:, :-2], events[:, 2:]])
    high, low = sides.max(axis=0), sides.min(axis=0)
    up = (now > ratio * high) & (now - high > 5 * np.sqrt(now))
    down = (ratio * now < low) & (low - now > 5 * np.sqrt(low))
    odd = (up | down) & (years[2:] - years[:-2] == 2)[:, None]
    for place, at in np.argwhere(odd.any(axis=-1)):
        bands = np.flatnonzero(odd[place, at])
        usual = sides[:, place, at, bands].sum() / 2
        yield (
            place,
            int(years[at + 1]),
            bands,
            float(now[place, at, bands].sum() / max(usual, 1e-9)),
        )


class Suspects:
    """Collects the faults of each batch of places, to list those of one kind together."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.found: dict[str, list[Problem]] = defaultdict(list)

    def _add(self, kind: str, code: int, table: str, cause: str, remedy: str = "") -> None:
        """A warning; or without a `remedy`, an error that layout.yaml can waive."""
        own = self.contents.tables[code]
        block = next(block for name in _TABLES[table] for block in own[name])
        if "values" not in self.contents.declared.of(block.file).accept:
            waiver = f"Check its units. If it is meant, {advice(block.file, accept='values')}"
            cause = f"{self.contents.names[code]}: {cause}"
            self.found[kind].append(
                Problem(block.file, block.row, cause, remedy or waiver, not remedy)
            )

    def look_at(
        self, codes: list[int], given: dict[str, xr.DataArray], people: xr.DataArray
    ) -> None:
        """Examine what a batch's tables give, in the years that they give it."""
        totals = people.sum(["sex", "age"])
        e0, tfr = given["e0"], given["tfr"]
        low, high = checks.LIFE_EXPECTANCY
        levels = [
            ("e0", "life expectancy", e0.min("sex"), e0.min("sex") < low - 1e-6),
            ("e0", "life expectancy", e0.max("sex"), e0.max("sex") > high + 1e-6),
            (
                "tfr",
                "total fertility",
                tfr,
                (tfr > checks.HIGHEST_TFR) | ((tfr > 0) & (tfr < 0.05)),
            ),
            ("population", "the population", totals, totals > _MOST_PEOPLE),
        ]
        if (net := given.get("migration")) is not None:
            net = net.sel(year=slice(None, int(totals.year[-1]) + 1))
            size = totals.max("year")
            levels.append(
                ("migration", "net migration", net, (size > 0) & ((net < -size) | (net > 5 * size)))
            )
        for table, what, values, is_wrong in levels:
            wrong = is_wrong.transpose("location", "year").to_numpy()
            for place in np.flatnonzero(wrong.any(axis=1)):
                value = values[place, wrong[place].argmax()]
                cause = f"{what} in {int(value.year)} is {round(float(value), 4):,.12g}"
                self._add(what, codes[place], table, f"{cause}, which is impossible.")
        self._look_for_spikes(codes, given, people)
        for code in codes:
            for block in self.contents.tables[code]["mortality"]:
                last = block.values[..., -2:].sum(axis=(0, 1))
                if block.last_width == UNSTATED and block.ages[-1] < 80 and last[1] < 1.8 * last[0]:
                    cause = f"the death rate at {block.ages[-1]} is low for an open age group."
                    self._add(
                        "open", code, "e0", cause, "If the group is closed, write it so: 55-59."
                    )

    def _look_for_spikes(
        self, codes: list[int], given: dict[str, xr.DataArray], people: xr.DataArray
    ) -> None:
        latest, rates, tfr = people.to_numpy()[:, -1:], given["mortality"], given["tfr"]
        deaths = (rates.to_numpy() * latest).sum(axis=2)[..., : _BANDS[-1]]
        births = tfr.to_numpy()[..., None] * latest[:, :, 0, 20:35].mean(axis=-1, keepdims=True)
        series = (
            ("e0", "death rates", np.add.reduceat(deaths, _BANDS[:-1], axis=-1), rates.year, 1.8),
            ("tfr", "total fertility", births, tfr.year, 1.3),
            (
                "population",
                "the population",
                people.to_numpy().sum(axis=(2, 3))[..., None],
                people.year,
                1.1,
            ),
        )
        for table, what, events, years, ratio in series:
            for place, year, bands, factor in _spikes(events, years.to_numpy(), ratio):
                ages = (
                    f" at ages {_BANDS[bands[0]]}-{_BANDS[bands[-1]] + 4}" if table == "e0" else ""
                )
                cause = (
                    f"a spike in {what}{ages} in {year}, {factor:.2f} times the years beside it."
                )
                self._add("spike", codes[place], table, cause, "It is kept. Check that it is real.")

    def report(self, findings: Findings) -> None:
        for problems in self.found.values():
            findings.each(problems, lambda problem: problem)
