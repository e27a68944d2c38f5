"""The deterministic scenarios, and the decomposition that they allow (report II.F)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from wppkit.core import life_tables, projection
from wppkit.errors import InputError


class Scenario(NamedTuple):
    """A row of the report's table II.4."""

    title: str
    fertility: str = "medium"
    mortality: str = "medium"
    migration: str = "medium"

    @property
    def needs_single_ages(self) -> bool:
        """Whether it acts on the youngest mothers, whom five-year groups do not tell apart."""
        return self.fertility.startswith(("none below", "adolescent"))


SCENARIOS = {
    "medium": Scenario("Medium"),
    "high": Scenario("High", "high"),
    "low": Scenario("Low", "low"),
    "constant_fertility": Scenario("Constant fertility", "constant"),
    "instant_replacement": Scenario("Instant replacement", "replacement"),
    "no_fertility_below_18": Scenario("No fertility below age 18", "none below 18"),
    "accelerated_abr_decline": Scenario("Accelerated ABR decline", "adolescent decline"),
    "accelerated_abr_decline_recovery": Scenario(
        "Accelerated ABR decline with recovery", "adolescent decline, recovered"
    ),
    "constant_mortality": Scenario("Constant mortality", mortality="constant"),
    "no_change": Scenario("No change", "constant", "constant"),
    "zero_migration": Scenario("Zero migration", migration="zero"),
    "instant_replacement_zero_migration": Scenario(
        "Instant replacement, zero migration", "replacement", migration="zero"
    ),
    "momentum": Scenario("Momentum", "replacement", "constant", "zero"),
}
DECOMPOSITION = ("medium", "zero_migration", "instant_replacement_zero_migration", "momentum")
"""The scenarios that `decompose` needs."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """The arguments of `core.projection.project`, each with a `location`."""

    population: xr.DataArray
    mortality: xr.DataArray
    fertility: xr.DataArray
    sex_ratio: xr.DataArray
    migration: xr.DataArray
    early_migration: xr.DataArray

    def project(self) -> xr.Dataset:
        """Run the cohort-component engine."""
        rates = self.mortality, self.fertility, self.sex_ratio, self.migration
        return projection.project(self.population, *rates, timing=self.early_migration)


def _step(rates: xr.DataArray) -> int:
    return int(rates.age[1] - rates.age[0])


def total_fertility(fertility: xr.DataArray) -> xr.DataArray:
    """Births per woman, from rates in age groups of equal width."""
    return _step(fertility) * fertility.sum("age")


def shifted_tfr(tfr: xr.DataArray, offsets: Sequence[float], sign: int) -> xr.DataArray:
    """The high (+1) or low (-1) path: one offset for each five years, and then the last."""
    block = np.minimum((tfr.year - tfr.year[0]) // 5, len(offsets) - 1)
    return (tfr + sign * block.copy(data=np.take(offsets, block))).clip(0)


def with_total(fertility: xr.DataArray, tfr: xr.DataArray) -> xr.DataArray:
    """Rates of the same age pattern that add up to `tfr`."""
    level = total_fertility(fertility)
    return fertility * (tfr / level.where(level > 0, np.inf))


def net_reproduction(
    fertility: xr.DataArray, mortality: xr.DataArray, sex_ratio: xr.DataArray
) -> xr.DataArray:
    """NRR = Σ f(x) L(x) / (1 + SRB), with the women's life table of radix 1."""
    women = mortality.sel(sex="female", drop=True).transpose(..., "age")
    lived = women.copy(data=life_tables.columns(women, "female", women.age).Lx)
    return (fertility * lived).sum("age") / (1 + sex_ratio)


def adolescent_decline(
    fertility: xr.DataArray, before: xr.DataArray, fall: float = 0.2, goal: float = 0.010
) -> xr.DataArray:
    """Rates under age 20 `fall` by a share each year, until those at 15-19 average under `goal`.

    They start from the rates of the year `before`, and never exceed those of `fertility`.
    """
    rates = fertility.transpose("year", ..., "age")
    ages, values = rates.age.to_numpy(), rates.to_numpy().copy()
    young, previous = ages < 20, before.transpose(*rates.dims[1:]).to_numpy()
    for year in values:
        birth_rate = previous[..., young & (ages >= 15)].mean(axis=-1, keepdims=True)
        ceiling = np.where(birth_rate >= goal, 1 - fall, 1.0) * previous
        year[..., young] = np.minimum(year, ceiling)[..., young]
        previous = year
    return rates.copy(data=values)


def recovered(
    fertility: xr.DataArray, reduced: xr.DataArray, share: float = 0.5, delay: int = 10
) -> xr.DataArray:
    """`reduced`, where each cohort makes up a `share` of what it lost `delay` years later."""
    return reduced + share * (fertility - reduced).shift(year=delay, age=delay, fill_value=0.0)


def assumptions(
    name: str,
    medium: Inputs,
    before: Mapping[str, xr.DataArray],
    offsets: Sequence[float],
    frozen_at: Literal["first_projected", "last_estimated"],
) -> Inputs:
    """The inputs of a scenario, from those of the medium one.

    `before` holds the `fertility` and `mortality` of the last estimated step.
    """
    scenario = SCENARIOS[name]

    def frozen(component: str) -> xr.DataArray:
        rates = getattr(medium, component)
        first = rates.isel(year=0, drop=True) if frozen_at == "first_projected" else None
        return (before[component] if first is None else first).broadcast_like(rates)

    mortality = frozen("mortality") if scenario.mortality == "constant" else medium.mortality
    fertility = medium.fertility
    if scenario.fertility in ("high", "low"):
        sign = 1 if scenario.fertility == "high" else -1
        fertility = with_total(fertility, shifted_tfr(total_fertility(fertility), offsets, sign))
    elif scenario.fertility == "constant":
        fertility = frozen("fertility")
    elif scenario.fertility == "replacement":
        nrr = net_reproduction(fertility, mortality, medium.sex_ratio)
        fertility = fertility / nrr.where(nrr > 0, np.inf)
    elif scenario.fertility != "medium" and _step(fertility) != 1:
        raise InputError(f"The scenario {name} needs single years of age.")
    elif scenario.fertility == "none below 18":
        fertility = fertility.where(fertility.age >= 18, 0.0)
    elif scenario.fertility == "adolescent decline":
        fertility = adolescent_decline(fertility, before["fertility"])
    elif scenario.fertility == "adolescent decline, recovered":
        fertility = recovered(fertility, adolescent_decline(fertility, before["fertility"]))
    migration = 0 * medium.migration if scenario.migration == "zero" else medium.migration
    return replace(medium, mortality=mortality, fertility=fertility, migration=migration)


def summarise(inputs: Inputs, groups: Mapping[int, Sequence[int]]) -> xr.Dataset:
    """The indicators (location, year) of every country and every group."""
    result = inputs.project()
    parts = [result, projection.aggregate(result, groups)] if groups else [result]
    joined = xr.concat([projection.indicators(part) for part in parts], "location")
    return joined.transpose("location", "year")


def decompose(population: Mapping[str, xr.DataArray]) -> xr.Dataset:
    """Split the medium scenario's change since the base year into its four causes.

    `population` holds the totals (..., year) of the scenarios in DECOMPOSITION.
    """
    medium, closed, replacement, momentum = (population[name] for name in DECOMPOSITION)
    causes = {
        "momentum": momentum - momentum.isel(year=0, drop=True),
        "mortality": replacement - momentum,
        "fertility": closed - replacement,
        "migration": medium - closed,
    }
    return xr.Dataset({name: part.assign_attrs(units="persons") for name, part in causes.items()})
