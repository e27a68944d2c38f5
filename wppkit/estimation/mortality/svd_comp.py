"""SVD-Comp (Clark 2019), with or without HIV and ART (Houle and others 2022; section I.C.2.d).

A calibration is a Dataset by `sex`: `components` (component, age), `coefficients` (response,
term) and, where terms are splines, their `knots` (predictor, knot). The responses are the weights
"w1" to "w4", and the logits of "adult" and "infant" mortality. A term is a product such as "u*v":
of `q5` and `qa` (child and adult mortality), their logits `u` and `v`, `hiv` and `art`; each may
carry a power (`u^2`) or a prime, which marks the curved part of a restricted cubic spline.
The attribute `adult` names the adult indicator.
"""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from wppkit.core import life_tables
from wppkit.core.old_age import kannisto
from wppkit.core.types import Floats
from wppkit.errors import InputError, WppkitError
from wppkit.estimation.mortality import indicators

_OFFSET = 10.0
_AGES = 110
_WEIGHTS = ["w1", "w2", "w3", "w4"]
_TERMS = ["1", "u", "u^2", "q5", "u^3", "qa", "v^2", "v^3", "u*v"]


def probabilities(
    calibration: xr.Dataset,
    sex: str,
    q0_5: ArrayLike,
    adult: ArrayLike | None = None,
    hiv: ArrayLike = 0.0,
    art: ArrayLike = 0.0,
    *,
    exact: bool = True,
) -> Floats:
    """Probabilities of dying (..., age) at ages 0 to 109: logit q = 10 + weights @ components.

    `hiv` is adult prevalence and `art` treatment coverage, in per cent. Without `adult`, it is
    predicted from the rest. The regressions alone miss their inputs a little; with `exact`, the
    weights make the smallest move that reproduces both.
    """
    model = calibration.sel(sex=sex)
    known = {"q5": indicators.checked_probability(q0_5, "5q0")}
    known["u"] = logit(known["q5"])
    for name, share in (("hiv", hiv), ("art", art)):
        known[name] = values = np.asarray(share, dtype=float)
        for wrong in values[~((values >= 0) & (values <= 100))]:
            raise InputError(f"{name} is {wrong:g}: it must be a percentage, from 0 to 100.")
    if np.any(known["hiv"] > 0) and "hiv" not in model["term"]:
        raise InputError("This calibration of SVD-Comp has no HIV terms, so it cannot use `hiv`.")
    known["qa"] = (
        expit(_predict(model, "adult", known))
        if adult is None
        else indicators.checked_probability(adult, calibration.attrs["adult"])
    )
    known["v"] = logit(known["qa"])
    known = dict(zip(known, np.broadcast_arrays(*known.values()), strict=True))
    components = model["components"].transpose("component", "age").to_numpy()
    weights = np.stack([_predict(model, name, known) for name in _WEIGHTS], axis=-1)
    logits = _OFFSET + weights @ components
    infant = _predict(model, "infant", known)
    if exact:
        child = indicators.child_probability(expit(infant), known["q5"])
        spans = [(1, 5), indicators.SPANS[calibration.attrs["adult"]]]
        logits = _reproduce(logits, components, spans, np.stack([child, known["qa"]], axis=-1))
    logits[..., 0] = infant
    return expit(logits)


def svd_comp(
    calibration: xr.Dataset,
    sex: str,
    q0_5: ArrayLike,
    adult: ArrayLike | None = None,
    hiv: ArrayLike = 0.0,
    art: ArrayLike = 0.0,
) -> Floats:
    """Death rates (..., age) to 130+ from `probabilities`, with a Kannisto curve from age 100."""
    qx = probabilities(calibration, sex, q0_5, adult, hiv, art)[..., :101]
    mx = indicators.scale_to_probability(qx / (1 - qx / 2), sex, 0, 1, qx[..., 0])
    return kannisto(mx, np.arange(101), fit_from=90)[0]


def calibrate(mx: xr.DataArray, adult: str = "q15_45", hiv: ArrayLike | None = None) -> xr.Dataset:
    """Clark's model, fitted to single-age life tables (sex, table, age).

    With each table's `hiv` prevalence, in per cent, the weights depend on that too.
    """
    terms = _TERMS if hiv is None else [*_TERMS, "hiv", "hiv*v"]
    components, coefficients = [], []
    for sex in mx["sex"].to_numpy().tolist():
        tables = mx.sel(sex=sex).transpose(..., "age").to_numpy()
        if len(tables) < 20:
            raise InputError(
                f"SVD-Comp needs twenty or more life tables to fit; got {len(tables)}."
            )
        logits = logit(life_tables.columns(tables, sex).qx[:, :_AGES])
        weights, sizes, shapes = np.linalg.svd(logits - _OFFSET, full_matrices=False)
        q5, qa = (indicators.indicator(name, tables, sex) for name in ("q0_5", adult))
        known = {"q5": q5, "u": logit(q5), "qa": qa, "v": logit(qa), "hiv": np.asarray(hiv)}
        design = np.column_stack([_term(term, known, xr.Dataset()) for term in terms])
        # Adult and infant mortality are regressed on the leading terms, which hold 5q0 alone.
        responses = [*((w, len(terms)) for w in weights.T[:4]), (known["v"], 5), (logits[:, 0], 3)]
        components.append(sizes[:4, None] * shapes[:4])
        fits = (np.linalg.lstsq(design[:, :n], y)[0] for y, n in responses)
        coefficients.append([np.pad(fit, (0, len(terms) - len(fit))) for fit in fits])
    return xr.Dataset(
        {
            "components": (("sex", "component", "age"), components),
            "coefficients": (("sex", "response", "term"), coefficients),
        },
        {
            "sex": mx["sex"].to_numpy(),
            "age": np.arange(_AGES),
            "response": [*_WEIGHTS, "adult", "infant"],
            "term": terms,
        },
        {"adult": adult},
    )


def _predict(model: xr.Dataset, response: str, known: dict[str, Floats]) -> Floats:
    coefficients = model["coefficients"].sel(response=response).to_series()
    used = coefficients[coefficients != 0]
    return np.asarray(sum(value * _term(str(term), known, model) for term, value in used.items()))


def _term(term: str, known: dict[str, Floats], model: xr.Dataset) -> Floats:
    product = np.ones_like(known["u"])
    for factor in term.split("*"):
        name, _, power = factor.partition("^")
        if name.endswith("'"):
            knots = model["knots"].sel(predictor=name[:-1]).to_numpy()
            product = product * _restricted_cubic(known[name[:-1]], *knots)
        elif name != "1":
            product = product * known[name] ** int(power or 1)
    return product


def _restricted_cubic(x: Floats, first: float, middle: float, last: float) -> Floats:
    """The curved term of a three-knot spline that is straight outside its knots."""
    cubes = [np.maximum(x - knot, 0) ** 3 for knot in (first, middle, last)]
    tail = (cubes[2] * (middle - first) - cubes[1] * (last - first)) / (last - middle)
    return (cubes[0] + tail) / (last - first) ** 2


def _reproduce(
    logits: Floats, components: Floats, spans: list[tuple[int, int]], targets: Floats
) -> Floats:
    """Newton steps of least length, within the components, to the probabilities `targets`."""
    directions = np.linalg.qr(components.T)[0]
    age = np.arange(len(directions))
    inside = np.array([(age >= start) & (age < end) for start, end in spans], dtype=float)
    for _ in range(50):
        hazard = np.logaddexp(0, logits) @ inside.T
        gap = np.log(-np.log1p(-targets) / hazard)
        if np.abs(gap).max() < 1e-10:
            return logits
        slopes = (expit(logits)[..., None, :] * inside) @ directions / hazard[..., None]
        logits = logits + (directions @ np.linalg.pinv(slopes) @ gap[..., None])[..., 0]
    raise WppkitError("SVD-Comp could not reproduce the given child and adult mortality.")
