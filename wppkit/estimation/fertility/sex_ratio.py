"""The sex ratio at birth, estimated and projected (Chao and others 2019, 2021; report I.B.4).

Stage 1 fits regional and national baselines, and the fluctuations around them, to the observations
that sex selection cannot have touched. Stage 2 fits an inflation to the rest.
"""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import AfterValidator, Field, PositiveFloat
from scipy.special import ndtri

from wppkit.config.sections import Section
from wppkit.core.streams import generator
from wppkit.core.types import Floats
from wppkit.errors import InputError
from wppkit.estimation.fertility.age_model import QUANTILES
from wppkit.estimation.fertility.evidence import (
    check_rows,
    grid_positions,
    in_use,
    mark_excluded,
    number_regions,
)
from wppkit.estimation.fertility.inflation import PARTS, Evidence, sample_inflation, trapezoid
from wppkit.inference.chains import ChainSettings, run_chains
from wppkit.inference.latent_gaussian import LatentGaussian, Observations
from wppkit.inference.latent_terms import Prior, Shared, Term

_FEWEST_OF_A_KIND = 10  # with fewer observations, a source's error runs to its prior's bound


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= pair[0] < pair[1]:
        raise ValueError("must be a lower and a higher bound, neither negative")
    return pair


_Range = Annotated[tuple[float, float], AfterValidator(_ordered)]


class SexRatioModel(Section):
    """Priors and lists of the model of the sex ratio at birth. Ranges are uniform priors."""

    credible: _Range = Field(description="Observations outside are excluded.")
    regional_baseline: _Range
    national_sd: PositiveFloat = Field(description="Upper bound, for the log baselines.")
    fluctuation_sd: PositiveFloat = Field(description="Upper bound, for the log ratio.")
    source_sd: PositiveFloat = Field(description="Upper bound, for all but registration.")
    at_risk: tuple[int, ...] = Field(description="Countries where inflation is possible.")
    first_year: int = Field(description="No inflation starts earlier.")
    earliest_tfr: PositiveFloat = Field(description="Nor before the TFR falls to this.")
    likeliest_tfr: PositiveFloat = Field(description="The TFR at which a start is most likely.")
    start_scale: _Range
    height_mean: _Range
    height_sd: _Range
    duration_mean: _Range
    duration_sd: _Range
    strong_evidence: float = Field(gt=0, le=1, description="Probability of inflation.")
    future: Literal["evident", "possible"] = Field(
        description="Project inflation only where its evidence is strong, or wherever it may come."
    )


def screen(observations: pd.DataFrame, model: SexRatioModel) -> pd.DataFrame:
    """Check the observations, and exclude ratios outside the model's `credible` range."""
    rows = observations.reset_index(drop=True)
    limits = {"year": (1500, 2200), "ratio": (0, np.inf), "error": (1e-6, np.inf)}
    check_rows(rows, "observed sex ratios", limits, ["source"])
    return mark_excluded(rows, {"implausible": ~rows["ratio"].between(*model.credible)})


def fit_sex_ratio(
    observations: pd.DataFrame,
    tfr: xr.DataArray,
    regions: pd.Series,
    model: SexRatioModel,
    chains: ChainSettings,
    *,
    base_year: int,
    seed: int,
) -> xr.Dataset:
    """Boys per girl for every location and year of `tfr` (location, year), past and future.

    `observations` are those of `sex_ratio_evidence`, and `regions` names each location's region.
    Projection starts in `base_year`, and observations from then on are ignored. Returns

    - `ratio` and `inflation` (location, year, quantile);
    - `baseline` (location, quantile) and `regional_baseline` (region, quantile);
    - `probability` of inflation and the number of `observations` used (location,);
    - stage 1's `national_sd`, `fluctuation_sd`, `persistence`, `source_error` and `converged`;
    - if any location is at risk, stage 2's draws (chain, draw, ...): each country's `trapezoid`
      and whether it is `inflated`, and the world's `typical` trapezoid, `spread` and `share`.
    """
    tfr = tfr.transpose("location", "year")
    locations, years = tfr["location"].to_numpy(), tfr["year"].to_numpy()
    usable = in_use(screen(observations, model))
    rows, place, year = grid_positions(usable[usable["year"] < base_year], locations, years)
    exposed = (rows["location"].isin(model.at_risk) & (rows["year"] >= model.first_year)).to_numpy()
    if rows.empty:
        raise InputError(
            f"There is no usable observation of the sex ratio at birth from {years[0]} to "
            f"{base_year - 1}."
        )
    centre = np.log(np.mean(model.regional_baseline))
    columns = (
        place,
        year,
        np.log(rows["ratio"].to_numpy(float)) - centre,
        rows["error"].to_numpy(float),
        _kinds(rows["source"], ~exposed).to_numpy(str),
    )
    group, names = number_regions(regions, locations)
    natural = _fit_natural(Observations(*(c[~exposed] for c in columns)), group, years.size, model)
    normal = ndtri(QUANTILES)
    ratio, baseline = np.empty((*tfr.shape, normal.size)), np.empty((locations.size, normal.size))
    for position in range(locations.size):
        mean, covariance = natural.predict(position)
        ratio[position] = centre + mean[:, None] + np.outer(np.sqrt(covariance.diagonal()), normal)
        mean, covariance = natural.predict(position, ["national"])
        baseline[position] = centre + mean[0] + np.sqrt(covariance[0, 0]) * normal
    regional = [natural.weights(region) for region in range(len(names))]
    errors = natural.source_errors()
    result = xr.Dataset(
        {
            "ratio": (("location", "year", "quantile"), np.exp(ratio)),
            "inflation": (("location", "year", "quantile"), np.zeros(ratio.shape)),
            "baseline": (("location", "quantile"), np.exp(baseline)),
            "regional_baseline": (
                ("region", "quantile"),
                [
                    np.exp(centre + mean + np.sqrt(variance[0]) * normal)
                    for mean, variance in regional
                ],
            ),
            "probability": ("location", np.zeros(locations.size)),
            "observations": ("location", np.bincount(place, minlength=locations.size)),
            "national_sd": natural.sd("national")[0],
            "fluctuation_sd": natural.sd("fluctuation")[0],
            "persistence": natural.partial_autocorrelations("fluctuation")[0],
            "source_error": ("source", np.array(list(errors.values()), dtype=float)),
            "converged": natural.converged,
        },
        {
            "location": locations,
            "year": years,
            "quantile": list(QUANTILES),
            "region": np.array(names, dtype=str),
            "source": np.array(list(errors), dtype=str),
        },
    )
    countries = {
        int(locations[position]): _Country(
            natural,
            int(position),
            Observations(*(c[exposed & (place == position)] for c in columns)),
        )
        for position in np.flatnonzero(np.isin(locations, model.at_risk))
    }
    if countries:
        _add_inflation(result, countries, tfr, model, chains, base_year, seed)
    return result


def _kinds(source: pd.Series, natural: np.ndarray) -> pd.Series:
    """Each observation's kind of error. A kind that stage 1 hardly sees joins the commonest."""
    sampled = source != "registration"
    counts = source[natural & sampled].value_counts()
    if counts.empty:
        return source
    return source.mask(sampled & ~(source.map(counts) >= _FEWEST_OF_A_KIND), counts.idxmax())


def _fit_natural(
    data: Observations, group: np.ndarray, years: int, model: SexRatioModel
) -> LatentGaussian:
    low, high = model.regional_baseline
    variance = (np.log(high / max(low, 1e-3))) ** 2 / 12  # a normal prior with the uniform's spread
    shared = Shared(np.ones((group.size, years, 1)), group, variance * np.eye(group.max() + 1))
    terms = [
        Term("national", Prior.uniform(model.national_sd)),
        Term("fluctuation", Prior.uniform(model.fluctuation_sd), order=1),
    ]
    kinds = sorted(set(data.source) - {"registration"})
    sources = dict.fromkeys(kinds, Prior.uniform(model.source_sd))
    return LatentGaussian(data, shared, terms, sources).fit()


class _Country:
    """An at-risk country: what stage 1 expects of it, and the observations that it left out."""

    def __init__(self, natural: LatentGaussian, position: int, data: Observations) -> None:
        self.year = data.year
        self.mean, covariance = natural.predict(position)
        self.excess = data.value - self.mean[data.year]
        errors = natural.source_errors()
        extra = [errors.get(kind, 0.0) for kind in data.source]
        total = covariance[data.year][:, data.year] + np.diag(data.error**2 + np.square(extra))
        self.whitener = np.tril(np.linalg.inv(np.linalg.cholesky(total)))
        explained = covariance[:, data.year] @ self.whitener.T
        self.gain = explained @ self.whitener
        self.sd = np.sqrt((covariance.diagonal() - (explained**2).sum(axis=1)).clip(min=0))

    def draw_natural(self, rng: np.random.Generator, log_inflation: Floats) -> Floats:
        """The centred log ratio without inflation (draw, year), given draws of the inflation."""
        shift = (self.excess - log_inflation[:, self.year]) @ self.gain.T
        return self.mean + shift + self.sd * rng.standard_normal((len(shift), 1))


def _year_reached(tfr: xr.DataArray, level: float, first_year: int) -> Floats:
    """When each location's TFR first falls to `level` after its peak, or else the last year."""
    if tfr.isnull().any():
        code = tfr["location"][tfr.isnull().any("year")][0].item()
        raise InputError(f"The TFR of location {code} is missing in some years.")
    reached = (tfr <= level) & (tfr["year"] >= tfr.idxmax("year"))
    year = reached.idxmax("year").where(reached.any("year"), tfr["year"][-1].item())
    return np.maximum(year.to_numpy(), first_year).astype(float)


def _add_inflation(
    result: xr.Dataset,
    countries: dict[int, _Country],
    tfr: xr.DataArray,
    model: SexRatioModel,
    chains: ChainSettings,
    base_year: int,
    seed: int,
) -> None:
    """Run stage 2, and write its draws and the at-risk countries' series into `result`."""
    codes, middles = list(countries), tfr["year"].to_numpy() + 0.5
    count = np.array([country.year.size for country in countries.values()])
    size = max(count.max(), 1)
    earliest = _year_reached(tfr.sel(location=codes), model.earliest_tfr, model.first_year)
    likeliest = _year_reached(tfr.sel(location=codes), model.likeliest_tfr, model.first_year)
    evidence = Evidence(
        count,
        np.array([np.pad(middles[c.year], (0, size - c.year.size)) for c in countries.values()]),
        np.array([np.pad(c.excess, (0, size - c.year.size)) for c in countries.values()]),
        np.array([np.pad(c.whitener, (0, size - c.year.size)) for c in countries.values()]),
        np.array(result["baseline"].sel(location=codes, quantile=0.5)),
        earliest,
        np.maximum(likeliest, earliest),
    )
    means = [(0.0, 0.0), model.height_mean, *[model.duration_mean] * 3]
    bounds = np.array([means, [model.start_scale, model.height_sd, *[model.duration_sd] * 3]])
    draws = run_chains(
        lambda rng: sample_inflation(rng, evidence, bounds, chains),
        chains,
        seed,
        "sex ratio",
        locations=codes,
        dims={"typical": ("extent",), "spread": ("part",), "trapezoid": ("location", "part")},
    ).assign_coords(part=list(PARTS), extent=list(PARTS[1:]))
    centre = np.log(np.mean(model.regional_baseline))
    for (code, country), baseline in zip(countries.items(), evidence.baseline, strict=True):
        parts = draws["trapezoid"].sel(location=code).to_numpy().reshape(-1, len(PARTS))
        inflated = draws["inflated"].sel(location=code).to_numpy().ravel()
        result["probability"].loc[code] = inflated.mean()
        if model.future == "evident" and inflated.mean() < model.strong_evidence:
            inflated = inflated * (parts[:, 0] < base_year)
        inflation = inflated[:, None] * trapezoid(middles, parts)
        logs = np.log1p(inflation / baseline)
        logs += centre + country.draw_natural(generator(seed, "sex ratio series", code), logs)
        result["ratio"].loc[code] = np.quantile(np.exp(logs), QUANTILES, axis=0).T
        result["inflation"].loc[code] = np.quantile(inflation, QUANTILES, axis=0).T
    result.update(draws.rename(location="at_risk"))
