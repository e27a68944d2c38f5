"""The female model's sampler against its own prior, and against bayesLife's posterior."""

import os

import arviz
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import ndtr, ndtri

from wppkit.config import parameters
from wppkit.inference.calibration import calibration_ranks, uniformity
from wppkit.inference.chains import ChainSettings
from wppkit.projection.e0.female import country_limits, fit_places, fit_world
from wppkit.projection.e0.gains import double_logistic_gain, observed_gains
from wppkit.projection.e0.parameters import NAMES, ErrorCurve, LifeExpectancy
from wppkit.projection.e0.sex_gap import fit_sex_gap
from wppkit.projection.e0.trajectories import project_life_expectancy

UN = LifeExpectancy(**parameters.revision("wpp2024")["life_expectancy"])
PLAIN = UN.model_copy(update={"upper_limits": None, "lower_limits": None, "crises": None})
WORLDS = int(os.environ.get("WPPKIT_CALIBRATION_WORLDS", 120))


def series(rows, years):
    return xr.DataArray(rows, {"location": np.arange(1, len(rows) + 1), "year": years})


def wide(table, column):
    pivot = table.pivot(index="country_code", columns="year", values=column)
    return xr.DataArray(pivot.rename_axis("location"))


def simulate_and_fit(rng):
    """Five countries from the prior, one with limits of its own and two with an epidemic."""
    # Under table II.1 hardly any world meets the limit of 86, so this prior is a little tighter.
    deltas = {"spread": (8, 8, 5, 6, *UN.prior.spread[4:]), "delta_sum": (85, 110)}
    prior = UN.prior.model_copy(update=deltas | {"omega_upper": 2.0, "beta_sd": 0.5})
    changes = {
        "prior": prior,
        "gain_limits": {1: (-99, 99)},
        "upper_limits": {1: (20, 30, 1.0, 0.125)},
    }
    settings = PLAIN.model_copy(update=changes | {"hiv": None})
    limits = country_limits(settings, range(1, 6))
    lower, upper = limits.to_numpy().swapaxes(0, 1)

    def truncated(mean, sd, low):
        return mean + sd * ndtri(rng.uniform(ndtr((low - mean) / sd), ndtr((top - mean) / sd)))

    # The sums and a country's own limits are bare indicators, so whole worlds are rejected.
    top, tries = np.array(prior.upper), np.ones((300, 1, 1))
    while True:
        mean = truncated(tries * prior.mean, np.array(prior.sd), np.array(prior.world_lower))
        sd = np.array(prior.spread) / np.sqrt(rng.gamma(2, size=mean.shape))
        curves = truncated(mean + np.zeros((5, 1)), sd, np.array(prior.country_lower))
        sums = np.concatenate([mean, curves], axis=1)[..., :4].sum(axis=-1)
        valid = ((sums >= prior.delta_sum[0]) & (sums <= prior.delta_sum[1])).all(axis=1)
        valid &= ((curves > lower) & (curves < upper)).all(axis=(1, 2))
        if valid.any():
            mean, sd, curves = (array[valid][0] for array in (mean, sd, curves))
            break
    omega, beta = rng.uniform(0, 2), rng.normal(0, 0.5)
    years = np.arange(1990, 2011)
    untreated = series(rng.uniform(0, 1, (5, years.size)) * [[1], [1], [0], [0], [0]], years)
    paths = [np.array([35.0, 45, 55, 62, 70])]
    for change in untreated.diff("year").to_numpy().T:
        gain = double_logistic_gain(paths[-1], curves.T) + beta * change
        paths.append(paths[-1] + rng.normal(gain, omega * UN.error_curve(paths[-1])))
    gains = observed_gains(series(np.transpose(paths), years), settings, 1, untreated)
    chains = ChainSettings(chains=1, warmup=200, draws=50, thin=12)
    fit = fit_world(gains, limits, prior, chains, int(rng.integers(2**31)), 1).isel(chain=0)
    pairs = {"omega": (omega, fit["omega"].values), "beta": (beta, fit["beta"].values)}
    for j, name in enumerate(NAMES):
        pairs[f"mean of {name}"] = (mean[0, j], fit["world_mean"].values[:, j])
        pairs[f"sd of {name}"] = (sd[0, j], fit["world_sd"].values[:, j])
        pairs[f"limited {name}"] = (curves[0, j], fit["curve"].values[:, 0, j])
        pairs[f"free {name}"] = (curves[3, j], fit["curve"].values[:, 3, j])
    return pairs


def test_sampler_is_calibrated():
    p_values = uniformity(calibration_ranks(simulate_and_fit, WORLDS, seed=1))
    print(p_values.describe())
    assert p_values.min() > 0.01 / p_values.size, p_values


@pytest.fixture(scope="module")
def bayeslife(reference):
    """The case's folder, our world fit, a fit of its reported countries, and its settings."""
    folder = reference("projection/posterior-e0")
    female = wide(pd.read_csv(folder / "input_e0.csv"), "e0_female")
    members = pd.read_csv(folder / "input_countries.csv").query("in_world_fit")["country_code"]
    table = pd.read_csv(reference("projection/bayeslife-gain") / "table_sd_factor.csv")
    # Its precision of k never left 0.65, so a very narrow prior holds ours there too.
    narrow = 1e6
    changes = {
        "world_lower": (0,) * 6,
        "country_lower": (0,) * 6,
        "upper": (*UN.prior.upper[:5], 0.1326),
        "shape": (2, 2, 2, 2, narrow, 2),
        "spread": (*UN.prior.spread[:4], np.sqrt(narrow / 0.65), UN.prior.spread[5]),
    }
    prior = UN.prior.model_copy(update=changes)
    curve = ErrorCurve(e0=table["e0"], scale=table["sd_factor"])
    settings = PLAIN.model_copy(update={"prior": prior, "error_curve": curve})
    limits = country_limits(settings, female["location"].values)
    gains = observed_gains(female, settings, 1)
    chains = ChainSettings(chains=2, warmup=600, draws=500, thin=4)
    world = fit_world(gains.sel(location=members.to_numpy()), limits, prior, chains, 1)
    reported = pd.read_csv(folder / "country_parameters.csv")["country_code"].unique()

    def follow(world):
        return fit_places(world, gains.sel(location=reported), limits, prior, 1)

    return folder, world, follow, settings


MEANS = ["Triangle_1", "Triangle_2", "Triangle_3", "Triangle_4", "k", "z"]
PRECISIONS = ["lambda_1", "lambda_2", "lambda_3", "lambda_4", "lambda.k", "lambda.z"]


@pytest.fixture(scope="module")
def held(bayeslife):
    """The case's world, its gains, and our fit given the case's parameters that had not mixed."""
    folder, _, _, settings = bayeslife
    theirs = pd.read_csv(folder / "world_parameters.csv", index_col=0)
    members = pd.read_csv(folder / "input_countries.csv").query("in_world_fit")["country_code"]
    female = wide(pd.read_csv(folder / "input_e0.csv"), "e0_female").sel(
        location=members.to_numpy()
    )
    prior, means = settings.prior, theirs.loc[MEANS]
    free, narrow = theirs.loc[PRECISIONS, "usable"], 1e6
    changes = {
        "mean": np.where(means["usable"], prior.mean, means["mean"]),
        "sd": np.where(means["usable"], prior.sd, 0.01),
        "shape": np.where(free, prior.shape, narrow),
        "spread": np.where(free, prior.spread, np.sqrt(narrow / theirs.loc[PRECISIONS, "mean"])),
    }
    prior = prior.model_copy(update={name: tuple(values) for name, values in changes.items()})
    gains, limits = observed_gains(female, settings, 1), country_limits(settings, members.tolist())
    chains = ChainSettings(chains=2, warmup=600, draws=500, thin=4)
    return theirs, gains, fit_world(gains, limits, prior, chains, 1)


@pytest.mark.parametrize("name", ["z", "lambda_4"])
def test_usable_world_parameters_are_within_four_standard_errors(held, name):
    theirs, _, world = held
    row = theirs.loc[name]
    assert abs(world_means(world)[name] - row["mean"]) < 4 * row["sd"] / np.sqrt(row["ess"])


def test_the_cases_chain_of_k_is_narrower_than_its_posterior_can_be(held):
    """So its mean is no standard for ours, which lies 0.1 lower."""
    theirs, gains, world = held
    # Even if every country's k were known, each would add at most its variance times lambda^2 to
    # the world's precision. A normal cut to [0, 2] has a variance under the uniform's 1/3.
    precision = gains.sizes["location"] * theirs.loc["lambda.k", "mean"] ** 2 / 3
    least_sd = (precision + UN.prior.sd[4] ** -2) ** -0.5
    ours = world["world_mean"].sel(parameter="k")
    assert theirs.loc["k", "sd"] < 0.8 * least_sd < least_sd < ours.std()
    assert 0.05 < theirs.loc["k", "mean"] - ours.mean() < 0.15


def test_omega_is_the_size_of_the_residuals_and_a_third_of_a_per_cent_under_the_cases(held):
    """The case's is higher, as it would be if its countries' curves had not settled.

    It reports too few of them to show that. The gap narrows our intervals by the same share.
    """
    theirs, gains, world = held
    curves = world["curve"].isel(chain=0, draw=slice(None, None, 10))
    curves = curves.transpose("parameter", "draw", "location").to_numpy()[..., None]
    residuals = gains["gain"].to_numpy() - double_logistic_gain(gains["level"], curves)
    weight = gains["weight"].to_numpy()
    size = np.sqrt(np.nansum(weight * residuals**2, axis=(1, 2)).mean() / np.count_nonzero(weight))
    assert float(world["omega"].mean()) == pytest.approx(size, rel=0.001)
    assert 0.002 < theirs.loc["omega", "mean"] / size - 1 < 0.005


def test_usable_world_parameters_are_within_the_cases_80_percent_intervals(bayeslife):
    folder, world, *_ = bayeslife
    rows = pd.read_csv(folder / "world_parameters.csv", index_col=0).query("usable")
    assert len(rows) == 4
    assert world_means(world)[rows.index].between(rows["q10"], rows["q90"]).all()


def world_means(world):
    draws = np.dstack([world["world_mean"], world["world_sd"] ** -2, world["omega"]])
    return pd.Series(draws.mean(axis=(0, 1)), [*MEANS, *PRECISIONS, "omega"])


def test_usable_country_parameters_are_within_four_standard_errors(bayeslife):
    # The case's world Deltas had not mixed and its countries lean on them, so ours get its world.
    folder, world, follow, _ = bayeslife
    theirs = pd.read_csv(folder / "world_parameters.csv", index_col=0)["mean"]
    world = xr.zeros_like(world)
    world["world_mean"] += theirs[MEANS].to_numpy()
    world["world_sd"] += theirs[PRECISIONS].to_numpy() ** -0.5
    world["omega"] += theirs["omega"]
    labels = [*(f"Triangle.c_{j}" for j in range(1, 5)), "k.c", "z.c"]
    curves = follow(world)["curve"].assign_coords(parameter=labels)
    rows = pd.read_csv(folder / "country_parameters.csv", index_col=[0, 1]).query("usable")
    ours = [curves.sel(location=code, parameter=name).values for code, name in rows.index]
    variance = rows["sd"] ** 2 / rows["ess"] + [arviz.mcse(draws).item() ** 2 for draws in ours]
    errors = ([draws.mean() for draws in ours] - rows["mean"]).abs() / np.sqrt(variance)
    print(errors.describe(), errors.nlargest(3))
    assert len(rows) == 65 and errors.max() < 4


def test_projection_matches_bayeslife(bayeslife, reference):
    folder, world, follow, settings = bayeslife
    fit = follow(world)
    table = pd.read_csv(reference("projection/bayeslife-sex-gap") / "input_e0.csv").query("nx == 1")
    sexes = pd.Index(["female", "male"], name="sex")
    e0 = xr.concat([wide(table, f"e0_{sex}") for sex in sexes], sexes)
    known = [code for code in fit["location"].values if code in e0["location"]]
    gap, years = fit_sex_gap(e0, settings.sex_gap, 1), np.arange(2020, 2101)
    paths = project_life_expectancy(fit, gap, e0.sel(location=known), settings, years, 2000, 1)
    theirs = pd.read_csv(folder / "projection.csv", index_col=["country_code", "sex", "year"])
    theirs = theirs.loc[known].rename_axis(["location", "sex", "year"])
    shift = (paths.median("trajectory").to_series()[theirs.index] - theirs["q50"]) / theirs["sd"]
    width = paths.quantile([0.1, 0.9], "trajectory").diff("quantile")[0].to_series()
    ratio = width[theirs.index] / (theirs["q90"] - theirs["q10"])
    print(shift.abs().describe(), ratio.describe())
    assert len(known) >= 8
    assert shift.abs().max() < 0.5
    assert ratio.between(0.8, 1.25).all()
