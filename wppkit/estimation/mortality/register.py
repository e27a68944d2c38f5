"""Registered deaths and exposures, checked and turned into rates that have logarithms."""

import numpy as np
import xarray as xr

from wppkit.core.types import SEXES
from wppkit.errors import InputError
from wppkit.estimation.mortality.indicators import ABRIDGED
from wppkit.estimation.mortality.topals import smooth_standard, topals

TOP_AGE = 100
"""Registered rates are used below this age, and a law gives the rest."""
_LEAST_TOP_AGE = 50


def closed_groups(register: xr.Dataset) -> xr.Dataset:
    """The usable part of a register: closed age groups under 100, in years that have data.

    A register has `deaths` and `exposure` by `sex`, `year` and `age`, the ages being single or
    abridged. Its last age is open unless its attribute `open_ended` is false. The result has each
    group's `width`, and a missing cell has become no deaths in no person-years.
    """
    dims = ("sex", "year", "age")
    for name in ("deaths", "exposure"):
        if name not in register or set(register[name].dims) != set(dims):
            raise InputError(f"A register needs `{name}` by sex, year and age.")
    if unknown := set(register["sex"].to_numpy().tolist()) - set(SEXES):
        raise InputError(f"The register's sexes must be female and male, not {sorted(unknown)}.")
    counts = register[["deaths", "exposure"]].transpose(*dims).sortby(["year", "age"]).astype(float)
    for label, values in counts.items():
        _refuse((values < 0) | np.isinf(values), f"{label} is negative or infinite")
    known = counts["deaths"].notnull() & (counts["exposure"] > 0)
    young = counts["age"] < _LEAST_TOP_AGE
    _refuse(
        (counts["deaths"] > 0) & (counts["exposure"] == 0) & young, "has deaths but no exposure"
    )
    counts = counts.where(known, 0.0).sel(year=known.any("age").all("sex"))
    if counts.sizes["year"] == 0:
        raise InputError("The register has no year with both deaths and exposures.")

    ages = counts["age"].to_numpy()
    if ages[0] > 0:
        raise InputError(
            f"The register starts at age {ages[0]}: ages 0 to {ages[0] - 1} are missing. Add them, "
            "or fit `topals` with a standard schedule, or take the model route."
        )
    single = np.array_equal(ages, np.arange(len(ages)))
    if not (single or np.array_equal(ages, ABRIDGED[: len(ages)])):
        raise InputError(
            f"The register's ages must run 0, 1, 2, ... or 0, 1, 5, 10, ...; "
            f"they are {ages.tolist()}."
        )
    widths = np.diff(ages, append=ages[-1] + (1 if single else 5))
    counts = counts.assign_coords(width=("age", widths))
    if register.attrs.get("open_ended", True):
        counts = counts.isel(age=slice(-1))
    # Ages at the top that nobody reaches are dropped, like those from 100.
    reached = (counts["exposure"].sum("year") > 0).all("sex") & (counts["age"] < TOP_AGE)
    counts = counts.isel(age=slice(np.flatnonzero(reached).max(initial=-1) + 1))
    if (top := int(counts["width"].sum())) < _LEAST_TOP_AGE:
        raise InputError(
            f"The register has no closed age group from {top}. Extending it to old age needs "
            f"deaths by age up to {_LEAST_TOP_AGE} at least."
        )
    _refuse((counts["exposure"].sum("year") == 0) & young, "has no data in any year")
    _refuse(counts["deaths"].sum(["year", "age"]) == 0, "has no deaths at any age in any year")
    return counts


def positive_rates(counts: xr.Dataset) -> xr.DataArray:
    """Deaths over exposure, except in tables of `closed_groups` that have empty cells.

    In such a table every cell gains one death, and the exposure in which one death is expected
    under the year's TOPALS fit to the pooled schedule. Well-filled cells barely move, and unlike
    a fix of the zeros alone this adds no mortality on average.
    """
    deaths, exposure = counts["deaths"].to_numpy(), counts["exposure"].to_numpy()
    ages, widths = counts["age"].to_numpy(), counts["width"].to_numpy()
    rates = np.divide(deaths, exposure, out=np.zeros_like(deaths), where=exposure > 0)
    for died, lived, tables in zip(deaths, exposure, rates, strict=True):
        sparse = np.flatnonzero((died == 0).any(axis=-1))
        if not len(sparse):
            continue
        standard = smooth_standard(died.sum(axis=0), lived.sum(axis=0), ages=ages, widths=widths)
        for year in sparse:
            fit = topals(died[year], lived[year], standard, ages=ages, widths=widths, shrinkage=0.1)
            expected = np.add.reduceat(fit.mx.to_numpy()[: widths.sum()], ages) / widths
            tables[year] = (died[year] + 1) / (lived[year] + 1 / expected)
    return counts["deaths"].copy(data=rates).drop_vars("width").rename("mx")


def _refuse(wrong: xr.DataArray, cause: str) -> None:
    for place in np.argwhere(wrong.to_numpy()):
        cell = wrong[tuple(place)]
        where = ", ".join(f"{name} {cell[name].item()}" for name in wrong.dims)
        raise InputError(f"The register, for {where}: {cause}.")
