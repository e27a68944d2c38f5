"""The hierarchical model of adult mortality, 45q15 or 15q60, for one sex (section I.C.2.b).

For country c in year t,

    logit q = W_region(ln 5q0) + b1 HIV + b2 HIV x ART + level_c + trend_c(t) + walk_c(t).

An observation adds the bias of its kind of source, the country's own departure from that bias,
a sampling error and a non-sampling error.
"""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import block_diag
from scipy.special import expit, logit, ndtri

from wppkit.core.percentiles import QUANTILES
from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.errors import InputError, WppkitError
from wppkit.estimation.mortality.settings import AdultModel
from wppkit.inference.latent_gaussian import LatentGaussian, Observations
from wppkit.inference.latent_terms import Prior, Shared, Term, smooth_curve, walk_basis

OBSERVATION_COLUMNS = ("location", "year", "value", "error", "source")

_NODES = 400  # points on the scale of ln 5q0
_REGIONAL_SHARE = 0.05  # of the prior variance of an HIV effect or a bias


def fit(observations: pd.DataFrame, covariates: xr.Dataset, model: AdultModel) -> xr.Dataset:
    """The posterior for every location and year of `covariates`, observed or not.

    `observations` has a row for each estimate: its `location`, the `year` at the middle of its
    period, the probability of dying (`value`), its sampling `error` on the logit scale, and its
    kind of `source`, a key of `model.bias`. `covariates` holds `q0_5` (location, year), `region`
    (location) and, if known, `hiv` and `art` in per cent (location, year).

    Returns the probability `q` (location, year, quantile); the `mean` and `covariance` of its
    logit; the fitted standard `deviation` of each component; and each `effect` (HIV, biases).
    """
    covariates = covariates.transpose("location", "year")
    _check(observations, covariates, model)
    places, years = covariates["location"].to_index(), covariates["year"].to_index()
    present = set(observations["source"])
    biased = [source for source, size in model.bias.items() if size > 0 and source in present]
    # The solver's time axis holds the years once as they are, and again as each biased source
    # sees them.
    view = observations["source"].map({source: 1 + n for n, source in enumerate(biased)})
    data = Observations(
        places.get_indexer(pd.Index(observations["location"])),
        years.get_indexer(pd.Index(observations["year"]))
        + len(years) * view.fillna(0).to_numpy(int),
        logit(observations["value"].to_numpy(float)),
        observations["error"].to_numpy(float),
        observations["source"].to_numpy(str),
    )
    shared, effects = _shared(covariates, biased, model)
    terms = _terms(years.to_numpy(), biased, model)
    noise = dict.fromkeys(model.bias, Prior.penalised(model.limits["noise"]))
    solver = LatentGaussian(data, shared, terms, noise).fit()
    if not solver.converged:
        raise WppkitError("The adult mortality model found no mode for its variances.")

    true = slice(len(years))
    mean = np.empty((len(places), len(years)))
    covariance = np.empty((*mean.shape, len(years)))
    for place in range(len(places)):
        centre, spread = solver.predict(place, ["level", "trend", "walk"])
        mean[place], covariance[place] = centre[true], spread[true, true]
    deviation = np.sqrt(np.einsum("pyy->py", covariance))
    q = expit(mean[..., None] + deviation[..., None] * ndtri(list(QUANTILES.values())))
    deviations = {term.name: float(solver.sd(term.name).mean()) for term in terms}
    deviations |= {f"noise {name}": size for name, size in solver.source_errors().items()}
    weights = [solver.weights(group)[0][-len(effects) :] for group in shared.group[data.place]]
    return xr.Dataset(
        {
            "q": (("location", "year", "quantile"), q),
            "mean": (("location", "year"), mean),
            "covariance": (("location", "year", "other_year"), covariance.astype(np.float32)),
            "deviation": ("component", list(deviations.values())),
            "effect": ("term", np.mean(weights, axis=0)),
        },
        {
            "location": places.to_numpy(),
            "year": years.to_numpy(),
            "quantile": list(QUANTILES),
            "component": list(deviations),
            "term": effects,
        },
    )


def trajectories(
    posterior: xr.Dataset, location: int, count: int = 10_000, seed: int = 1
) -> xr.DataArray:
    """Independent draws of one country's probability of dying, (year, trajectory)."""
    own = posterior.sel(location=location)
    values, vectors = np.linalg.eigh(own["covariance"].to_numpy().astype(float))
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    normal = generator(seed, "adult mortality", location).standard_normal((count, len(values)))
    draws = expit(own["mean"].to_numpy() + normal @ root)
    return xr.DataArray(draws.T, {"year": own["year"].to_numpy()}, ("year", "trajectory"))


def _shared(
    covariates: xr.Dataset, biased: list[str], model: AdultModel
) -> tuple[Shared, list[str]]:
    """The regional curves in ln 5q0, then the effects of HIV and ART, then the biases."""
    views, years = 1 + len(biased), covariates.sizes["year"]
    u = np.log(covariates["q0_5"].to_numpy())
    node = np.rint((u - u.min()) / max(np.ptp(u), 1.0) * (_NODES - 1)).astype(int)
    group = np.unique(covariates["region"], return_inverse=True)[1]
    curve = smooth_curve(
        np.tile(node, views), _NODES, group, Prior.penalised(model.limits["curve"])
    )
    hiv, art = (np.tile(covariates.get(name, np.zeros_like(u)), views) for name in ("hiv", "art"))
    seen_by = [
        np.broadcast_to(row, hiv.shape) for row in np.repeat(np.eye(views), years, axis=1)[1:]
    ]
    features = np.dstack([curve.features, hiv, hiv * art / 100, *seen_by])
    sizes = [model.hiv_effect, model.hiv_effect, *(model.bias[source] for source in biased)]
    groups, width = group.max() + 1, curve.features.shape[-1]

    def widened(matrix: Floats) -> Floats:
        blocks = matrix.reshape(groups, width, groups, width)
        return np.pad(blocks, [(0, 0), (0, len(sizes))] * 2).reshape(
            groups * features.shape[-1], -1
        )

    across = 1 - _REGIONAL_SHARE * (1 - np.eye(groups))
    within = block_diag(np.zeros((width, width)), np.diag(np.square(sizes)))
    scaled = {name: (prior, widened(matrix)) for name, (prior, matrix) in curve.scaled.items()}
    shared = Shared(features, group, widened(curve.fixed) + np.kron(across, within), scaled)
    return shared, ["hiv", "hiv x art", *biased]


def _terms(years: np.ndarray, biased: list[str], model: AdultModel) -> list[Term]:
    """A country's level, smooth (Matern) trend and random walk, and its own bias by method.

    Sources whose names begin with the same word are one method.
    """
    views = (1 + len(biased),) * 2
    lag = np.sqrt(3) * np.abs(np.subtract.outer(years, years)) / model.trend_years
    walk = walk_basis(len(years), 1)
    shapes = {
        "level": None,
        "trend": np.tile((1 + lag) * np.exp(-lag), views),
        "walk": np.tile(walk @ walk.T, views),
    }
    if biased:
        method = np.repeat(["", *(source.split()[0] for source in biased)], len(years))
        shapes["own_bias"] = ((method[:, None] == method) & (method != "")).astype(float)
    return [
        Term(name, Prior.penalised(model.limits[name]), shape) for name, shape in shapes.items()
    ]


def _check(observations: pd.DataFrame, covariates: xr.Dataset, model: AdultModel) -> None:
    if missing := [name for name in OBSERVATION_COLUMNS if name not in observations]:
        raise InputError(f"The adult mortality observations lack the columns {missing}.")
    if observations.empty:
        raise InputError("The adult mortality model has no observations to fit.")
    known, years = covariates["location"].to_numpy(), covariates["year"].to_numpy()
    if len(years) < 2 or np.any(np.diff(years) != 1):
        raise InputError(
            "The adult mortality model needs covariates for two or more years in a row."
        )
    for valid, cause in (
        (observations["location"].isin(known), "is of a place with no covariates"),
        (observations["year"].isin(years), f"is not for a whole year of {years[0]}-{years[-1]}"),
        (observations["value"].between(0, 1, "neither"), "is not a probability above 0, below 1"),
        (observations["error"].between(0, np.inf, "left"), "has no valid sampling error"),
        (observations["source"].isin(list(model.bias)), f"is not from one of {list(model.bias)}"),
    ):
        for row in observations[~valid].to_dict("records"):
            raise InputError(f"The observation for {row['location']} in {row['year']} {cause}.")
    for name, low, high in (("q0_5", 1e-9, 1), ("hiv", 0, 100), ("art", 0, 100)):
        if name in covariates:
            values = covariates[name].to_numpy()
            for place, year in np.argwhere(~((values >= low) & (values <= high))):
                raise InputError(
                    f"{name} is {values[place, year]} for location {known[place]} in {years[year]}."
                )
