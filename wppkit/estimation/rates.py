"""One country's yearly fertility and mortality, in the forms that Part I's methods need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from wppkit.core import cohorts
from wppkit.core.graduation import regroup
from wppkit.core.life_tables import columns, survival_ratios
from wppkit.core.types import LAST_AGE, SEXES, Floats, Ints, abridged_ages
from wppkit.errors import InputError

_AGES = np.arange(LAST_AGE + 1)


@dataclass(frozen=True, eq=False)
class VitalRates:
    """Rates for consecutive calendar years. Before the first year, its rates stand in.

    Attributes:
        years: The calendar years.
        mortality: Deaths per person-year (year, sex, age 0..130).
        fertility: Births per woman (year, age 0..130).
        sex_ratio: Boys per girl at birth (year).
    """

    years: Ints
    mortality: Floats
    fertility: Floats
    sex_ratio: Floats

    def __post_init__(self) -> None:
        count = len(self.years)
        if count == 0 or (np.diff(self.years) != 1).any():
            raise InputError("Censuses are adjusted with rates for consecutive single years.")
        shapes = {"mortality": (2, len(_AGES)), "fertility": (len(_AGES),), "sex_ratio": ()}
        for name, shape in shapes.items():
            values = getattr(self, name)
            if values.shape != (count, *shape):
                raise InputError(f"{name} must be shaped {(count, *shape)}, not {values.shape}.")
            if len(bad := np.argwhere(~np.isfinite(values) | (values < 0))):
                raise InputError(f"{name} is missing or negative in {self.years[bad[0, 0]]}.")

    @classmethod
    def from_arrays(
        cls, mortality: xr.DataArray, fertility: xr.DataArray, sex_ratio: xr.DataArray
    ) -> "VitalRates":
        """From one location of a data set's arrays, for the years of ``mortality``."""
        years = mortality["year"].to_numpy()
        births = fertility.reindex(year=years).reindex(age=_AGES, fill_value=0)
        return cls(
            years,
            mortality.sel(sex=list(SEXES)).transpose("year", "sex", "age").to_numpy().astype(float),
            births.transpose("year", "age").to_numpy().astype(float),
            sex_ratio.reindex(year=years).to_numpy().astype(float),
        )

    @cached_property
    def person_years(self) -> Floats:
        """Life-table L (year, sex, age), radix 1."""
        return np.stack([columns(self.mortality[:, i], s).Lx for i, s in enumerate(SEXES)], axis=1)

    @cached_property
    def survival(self) -> Floats:
        """Survival ratios (year, sex, age at the end of the year)."""
        return survival_ratios(self.person_years)

    def since(self, year: int) -> "VitalRates":
        """The same rates without those before a year."""
        rows = slice(self.row(year), None)
        parts = (self.years, self.mortality, self.fertility, self.sex_ratio)
        return VitalRates(*(part[rows] for part in parts))  # type: ignore[arg-type]

    def row(self, year: int) -> int:
        """Where a calendar year's rates are in the arrays."""
        if year > self.years[-1]:
            raise InputError(f"The rates end in {self.years[-1]}, before {year}.")
        return max(int(year - self.years[0]), 0)

    def at(self, values: Floats, dates: Floats) -> Floats:
        """Interpolate yearly values (year, ...), which belong to mid-year, to decimal dates."""
        position = np.clip(dates - self.years[0] - 0.5, 0, len(self.years) - 1)
        below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
        weight = (position - below).reshape(-1, *[1] * (values.ndim - 1))
        return (1 - weight) * values[below] + weight * values[above]

    def abridged_person_years(self, dates: Floats, open_age: int) -> Floats:
        """L (date, sex, ages 0, 1-4, 5-9...)."""
        return regroup(self.at(self.person_years, dates), _AGES, abridged_ages(open_age))

    def five_year_fertility(self, dates: Floats) -> Floats:
        """Births per woman a year (date, groups 15-19 to 45-49).

        Births to mothers under 15 or over 49 are counted in the nearest group.
        """
        return regroup(self.at(self.fertility, dates), _AGES, [0, *range(20, 50, 5)]) / 5

    def advance(
        self, population: Floats, year: int, fertility_factor: float = 1.0
    ) -> tuple[Floats, Floats]:
        """A year without migration: the survivors (sex, age) and the births (sex)."""
        row = self.row(year)
        fertility = fertility_factor * self.fertility[row]
        return cohorts.step(population, self.survival[row], fertility, self.sex_ratio[row])
