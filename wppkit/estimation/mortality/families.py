"""Coale-Demeny and United Nations model life tables, matched to indicators (section I.C.2.c).

A family is a DataArray of death rates by `level` and single `age` to 130+, for one sex.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from wppkit.core import life_tables
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.mortality import indicators
from wppkit.estimation.mortality.indicators import ABRIDGED

COMPONENT_AGES = (0, 1, 5, 10, 20)
COMPONENTS = {
    "female": (
        (0.18289, 0.31406, 0.31716, 0.30941, 0.32626),
        (-0.51009, -0.52241, 0.08947, 0.03525, 0.07843),
    ),
    "male": (
        (0.23686, 0.36077, 0.33445, 0.30540, 0.28678),
        (-0.46007, -0.68813, 0.06414, 0.12479, 0.10713),
    ),
}
"""U1 and U2 of United Nations (1982), in the groups that start at `COMPONENT_AGES`."""


def match_one(family: xr.DataArray, sex: str, name: str, target: ArrayLike) -> Floats:
    """Single-age rates (..., age), between the two levels that bracket one indicator.

    Log rates are interpolated without iterating, so the match is close but not exact.
    """
    tables = family.transpose("level", "age").to_numpy()
    values, wanted = indicators.indicator(name, tables, sex), np.asarray(target, dtype=float)
    order = np.argsort(values)
    for outside in wanted[~((wanted >= values.min()) & (wanted <= values.max()))]:
        raise InputError(
            f"{name} = {outside:.4g} is outside this family's {sex} tables, which run from "
            f"{values.min():.4g} to {values.max():.4g}."
        )
    logs = [np.interp(wanted, values[order], column) for column in np.log(tables[order]).T]
    return np.exp(np.stack(logs, axis=-1))


def match_child_and_adult(
    family: xr.DataArray,
    sex: str,
    q0_5: ArrayLike,
    adult: ArrayLike,
    q0_1: ArrayLike | None = None,
    adult_name: str = "q15_45",
) -> Floats:
    """Abridged rates (..., age) to 130+ that match two indicators, or with `q0_1` three.

    Ages from 15 are the table matched on the adult indicator. Without `q0_1`, infant mortality
    keeps its share of 5q0 in the table matched on that. Ages 5-14 bridge the two by the
    two-component model, averaged over its fits to age 0 and to ages 1-4.
    """
    under_five, adult = np.broadcast_arrays(np.asarray(q0_5, float), np.asarray(adult, float))
    if q0_1 is None:
        young = match_one(family, sex, "q0_5", under_five)
        share = indicators.indicator("q0_1", young, sex) / indicators.indicator("q0_5", young, sex)
        q0_1 = share * under_five
    mx = indicators.abridge(match_one(family, sex, adult_name, adult), sex)
    qx = life_tables.columns(mx, sex, ABRIDGED).qx[..., np.isin(ABRIDGED, COMPONENT_AGES)]
    bridges = [
        two_component_fit(logit(qx) / 2, COMPONENTS[sex], {group: young_q, -1: qx[..., -1]})
        for group, young_q in enumerate((q0_1, indicators.child_probability(q0_1, under_five)))
    ]
    bridge = np.mean(bridges, axis=0)[..., 2:4]
    mx[..., 2:4] = bridge / (5 - 2.5 * bridge)
    return indicators.match_under_five(mx, sex, under_five, q0_1, ABRIDGED)


def two_component_fit(
    pattern: ArrayLike, components: ArrayLike, given: Mapping[int, ArrayLike]
) -> Floats:
    """The United Nations (1982) model, logit(q) / 2 = pattern + c1 U1 + c2 U2, by age group.

    `components` is (2, age). c1 and c2 are solved so that the result has the two
    probabilities of dying in `given`, whose keys are positions along age.
    """
    pattern, components = np.asarray(pattern, dtype=float), np.asarray(components, dtype=float)
    fixed = list(given)
    targets = logit(np.stack(np.broadcast_arrays(*given.values()), axis=-1)) / 2
    weights = (targets - pattern[..., fixed]) @ np.linalg.inv(components[:, fixed])
    return expit(2 * (pattern + weights @ components))
