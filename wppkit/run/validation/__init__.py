"""The evidence for the method and for this implementation of it."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from wppkit.errors import InputError, suggestion


class Quantity(NamedTuple):
    """What is scored, and the unit of its errors."""

    title: str
    unit: str


QUANTITIES = {
    "tfr": Quantity("Total fertility", "children per woman"),
    "e0_female": Quantity("Female life expectancy", "years"),
    "e0_male": Quantity("Male life expectancy", "years"),
    "net_migration": Quantity("Net migration", "per 1,000 a year"),
    "population": Quantity("Population", "per cent"),
}


def known_quantity(name: str) -> str:
    """`name`, or an error if it is not among the QUANTITIES."""
    if name not in QUANTITIES:
        raise InputError(
            f"Unknown quantity {name!r}.{suggestion(name, QUANTITIES)} "
            f"Choices: {', '.join(QUANTITIES)}."
        )
    return name


def scored(values: xr.DataArray, quantity: str) -> xr.DataArray:
    """`values` on the scale of their errors. Persons become 100 × their logarithm: per cent."""
    return values.copy(data=100 * np.log(values.clip(1))) if quantity == "population" else values
