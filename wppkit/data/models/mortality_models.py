"""The published coefficients of LogQuad and SVD-Comp, in the layouts that the models take."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES, abridged_ages
from wppkit.data import sources

WITH_HIV = "IvanWilli/MortIndEst/data/mods.r.rda"
WITHOUT_HIV = "sinafala/svdComp5q0/data/mods2024.RData"
_LOGQUAD = {sex: f"timriffe/DemoTools/data/fitted_logquad_{sex[0]}.rda" for sex in (*SEXES, "both")}
FILES = (WITH_HIV, WITHOUT_HIV, *_LOGQUAD.values())

_TERMS = {
    "Intercept": "1",
    "cm": "q5",
    "cml": "u",
    "cmls": "u^2",
    "cmlc": "u^3",
    "am": "qa",
    "aml": "v",
    "amls": "v^2",
    "amlc": "v^3",
    "cmlaml": "u*v",
}
_RESPONSES = {"v1": "w1", "v2": "w2", "v3": "w3", "v4": "w4", "aml": "adult", "q0": "infant"}
_SPLINES = ("cml", "aml", "hiv", "art")


def logquad() -> xr.Dataset:
    """`a`, `b`, `c` and `v` by sex ("both" too) and abridged age to 110+, from DemoTools."""
    tables = [fit["coefficients"] for f in _LOGQUAD.values() for fit in sources.read_r(f).values()]
    return xr.Dataset(
        {
            name: (("sex", "age"), np.array([t[f"{name}x"] for t in tables], float))
            for name in "abcv"
        },
        {"sex": list(_LOGQUAD), "age": abridged_ages(110)},
    )


def svd_comp_with_hiv(adult: str = "q15_45") -> xr.Dataset:
    """The calibration with HIV and ART, which takes `adult` = "q15_45" or "q15_35"."""
    models = sources.read_r(WITH_HIV)["mods.r"]
    part = {"q15_45": "q45", "q15_35": "q35"}[adult]
    by_sex = [{**models[sex], **models[sex][part]} for sex in SEXES]
    knots = [[np.asarray(m["v1"]["Design"]["parms"][name]) for name in _SPLINES] for m in by_sex]
    calibration = _calibration(by_sex, "components", adult)
    calibration["knots"] = (("sex", "predictor", "knot"), np.array(knots))
    return calibration.assign_coords(predictor=[_TERMS.get(name, name) for name in _SPLINES])


def svd_comp_without_hiv() -> xr.Dataset:
    """Clark's calibration on the Human Mortality Database, with smoothed components."""
    models = sources.read_r(WITHOUT_HIV)["mods2024"]
    return _calibration([models[sex] for sex in SEXES], "components.sm", "q15_45")


def _calibration(by_sex: list[dict[str, Any]], components: str, adult: str) -> xr.Dataset:
    def coefficients(regression: dict[str, Any]) -> pd.Series:
        values = regression["coefficients"].to_series()
        bare = [re.sub(r"[ ()]", "", str(name)) for name in values.index]
        return values.set_axis([re.sub(r"\w+", lambda m: _TERMS.get(m[0], m[0]), t) for t in bare])

    tables = [
        pd.DataFrame({ours: coefficients(model[theirs]) for theirs, ours in _RESPONSES.items()})
        for model in by_sex
    ]
    terms = tables[0].index
    shapes = np.array([np.asarray(model[components]) for model in by_sex])
    return xr.Dataset(
        {
            "components": (("sex", "component", "age"), shapes),
            "coefficients": (
                ("sex", "response", "term"),
                np.array([table.loc[terms].fillna(0.0).T for table in tables]),
            ),
        },
        {
            "sex": list(SEXES),
            "age": np.arange(shapes.shape[-1]),
            "response": list(_RESPONSES.values()),
            "term": terms.to_numpy(str),
        },
        {"adult": adult},
    )
