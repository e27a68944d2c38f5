"""Annual life tables from a few indicators and a model age pattern (section I.C.2)."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from wppkit.core.types import LAST_AGE, Floats
from wppkit.errors import InputError, suggestion
from wppkit.estimation.mortality import families, indicators
from wppkit.estimation.mortality.logquad import logquad
from wppkit.estimation.mortality.settings import ModelRoute
from wppkit.estimation.mortality.svd_comp import svd_comp


@dataclass(frozen=True)
class Models:
    """The model age patterns at hand; each is needed only by the route that uses it."""

    families: xr.DataArray | None = None
    """Single-age death rates (family, sex, level, age)."""
    logquad: xr.Dataset | None = None
    svd_comp: xr.Dataset | None = None


def estimate(inputs: xr.Dataset, settings: ModelRoute, models: Models) -> xr.DataArray:
    """Crisis-free death rates (sex, year, age) to 130+.

    `inputs` holds, by sex and year, the indicators named in `settings.inputs`, and for SVD-Comp
    `hiv` and `art` in per cent where there is an epidemic.
    """
    if missing := [name for name in settings.inputs if name not in inputs]:
        raise InputError(f"The model is matched to {', '.join(missing)}, which the inputs lack.")
    extra = [name for name in ("hiv", "art") if name in inputs and settings.model == "svd_comp"]
    used = inputs[[*settings.inputs, *extra]]
    (used,) = xr.broadcast(used)
    used = used.transpose("sex", "year")
    for name, values in used.items():
        for sex, year in np.argwhere(~np.isfinite(values.to_numpy())):
            raise InputError(
                f"The {used['sex'][sex].item()} {name} is missing for {used['year'][year].item()}."
            )
    rates = [
        _tables({str(n): x.sel(sex=sex).to_numpy() for n, x in used.items()}, sex, settings, models)
        for sex in used["sex"].to_numpy().tolist()
    ]
    coords = {
        "sex": used["sex"].values,
        "year": used["year"].values,
        "age": np.arange(LAST_AGE + 1),
    }
    return xr.DataArray(np.array(rates), coords, tuple(coords), name="mx")


def _tables(given: dict[str, Floats], sex: str, settings: ModelRoute, models: Models) -> Floats:
    # Beside 5q0, infant mortality only divides the deaths under five.
    infant = given.pop("q0_1") if {"q0_1", "q0_5"} <= set(given) else None
    if settings.model == "logquad":
        if models.logquad is None:
            raise InputError("The LogQuad model needs its coefficients.")
        mx = indicators.graduate(logquad(models.logquad, sex, **given).mx, sex)  # type: ignore[arg-type]
    elif settings.model == "svd_comp":
        mx = _svd_comp(given, sex, models)
    else:
        mx = _family(given, infant, sex, settings.model, models)
    if "q0_5" in given:
        return indicators.match_under_five(mx, sex, given["q0_5"], infant)
    return mx


def _svd_comp(given: dict[str, Floats], sex: str, models: Models) -> Floats:
    if models.svd_comp is None:
        raise InputError("SVD-Comp needs a calibration.")
    adult = models.svd_comp.attrs["adult"]
    if "q0_5" not in given or set(given) - {"q0_5", adult, "hiv", "art"}:
        raise InputError(f"SVD-Comp is matched to q0_5 and {adult}, not {', '.join(given)}.")
    epidemic = (given.get(name, 0.0) for name in ("hiv", "art"))
    return svd_comp(models.svd_comp, sex, given["q0_5"], given.get(adult), *epidemic)


def _family(
    given: dict[str, Floats], infant: Floats | None, sex: str, name: str, models: Models
) -> Floats:
    names = [] if models.families is None else models.families["family"].to_numpy().tolist()
    if models.families is None or name not in names:
        choices = ["logquad", "svd_comp", *names]
        raise InputError(
            f"Unknown model {name!r}.{suggestion(name, choices)} Models: {', '.join(choices)}."
        )
    family = models.families.sel(family=name, sex=sex)
    if len(given) == 1:
        return families.match_one(family, sex, *given.copy().popitem())
    if set(given) not in ({"q0_5", "q15_45"}, {"q0_5", "q15_35"}):
        raise InputError(
            "A family is matched to one indicator, or to q0_5 with q15_45 or q15_35 and optionally "
            f"q0_1; not to {', '.join(given)}."
        )
    (adult,) = set(given) - {"q0_5"}
    abridged = families.match_child_and_adult(
        family, sex, given["q0_5"], given[adult], infant, adult
    )
    return indicators.graduate(abridged, sex)
