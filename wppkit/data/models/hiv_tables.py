"""The coefficients of the HIV model life tables in the R package HIV.LifeTables."""

import numpy as np
import xarray as xr

from wppkit.core.types import SEXES, abridged_ages
from wppkit.data import catalogue, sources

_FILE = "cran/HIV.LifeTables/data/HIV-MLTs-obs.RData"


def available() -> bool:
    """Whether the file has been fetched."""
    return catalogue.available(_FILE)


def read(*, africa: bool) -> xr.Dataset:
    """The model for Africa or for elsewhere, as `hiv_life_table` takes it."""
    objects, ages = sources.read_r(_FILE), abridged_ages(100)
    men_first = np.asarray(objects["Mx.svd.scores"])[:, :3].T.reshape(3, 2, len(ages))
    weights = np.zeros((3, 2, 3))
    for component, sex in np.ndindex(3, 2):
        name = f"co{component + 1}.e0mod.{'a' if africa else 'na'}.{SEXES[sex][0]}"
        terms = np.asarray(objects[name]["coefficients"])  # the first component has no prevalence
        weights[component, sex, : len(terms)] = terms
    return xr.Dataset(
        {
            "components": (("component", "sex", "age"), men_first[:, ::-1]),
            "weights": (("component", "sex", "term"), weights),
        },
        {"sex": list(SEXES), "age": ages, "term": ["intercept", "e0", "prevalence"]},
    )
