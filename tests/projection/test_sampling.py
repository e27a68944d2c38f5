import numpy as np
import pytest
import xarray as xr
from numba import njit
from scipy import stats

from wppkit.errors import InputError
from wppkit.inference import steps
from wppkit.inference.calibration import calibration_ranks, uniformity
from wppkit.inference.chains import ChainSettings, run_chains, spread_draws
from wppkit.inference.diagnostics import convergence, diagnose, world_table
from wppkit.inference.series import check_series
from wppkit.inference.steps import slice_step

SETTINGS = ChainSettings(chains=4, warmup=0, draws=500, thin=1)
INTERVALS = [(-1, 2), (-0.1, 0.2), (0.1, 3), (2, 2.1), (6, np.inf), (-np.inf, -40), (-9, -8)]


def independent(rng):
    return {"mean": rng.normal(size=500), "level": rng.normal(size=(500, 3))}


def posterior(sample=independent, threads=None):
    return run_chains(sample, SETTINGS, 1, "test", locations=[4, 8, 12], threads=threads)


@pytest.mark.parametrize(("low", "high"), INTERVALS)
def test_truncated_normal_agrees_with_scipy(low, high):
    rng = np.random.default_rng(1)
    bounds = (1.0 + 2 * low, 1.0 + 2 * high)
    draws = [steps.truncated_normal(rng, 1.0, 2.0, *bounds) for _ in range(2000)]
    exact = stats.truncnorm(low, high, 1, 2)
    assert stats.kstest(draws, exact.cdf).pvalue > 0.001
    mass = stats.norm.logpdf(draws[0], 1, 2) - exact.logpdf(draws[0])
    assert steps.log_normal_mass(1.0, 2.0, *bounds) == pytest.approx(mass, abs=1e-6)


@njit
def log_gamma(value, given):
    return (given[0] - 1) * np.log(value) - value


@njit
def slice_chain(rng, count):
    draws = np.ones(count)
    for i in range(1, count):
        draws[i] = slice_step(rng, log_gamma, (3.0,), draws[i - 1], 20.0, 0.0, np.inf)
    return draws


def test_slice_steps_keep_a_gamma_distribution():
    draws = slice_chain(np.random.default_rng(1), 20_000)[::10]
    assert stats.kstest(draws, stats.gamma(3).cdf).pvalue > 0.001


def test_proposals_learn_a_narrow_ridge():
    covariance = np.array([[4.0, 0.0198], [0.0198, 0.0001]])
    precision = np.linalg.inv(covariance)
    rng = np.random.default_rng(1)
    value, candidate = np.zeros(2), np.zeros(2)
    proposals = steps.new_proposals(value[None], 0.1)
    for _ in range(8000):
        steps.propose(rng, proposals, 0, value, candidate)
        ratio = 0.5 * (value @ precision @ value - candidate @ precision @ candidate)
        if accepted := steps.accept(rng, ratio):
            value[:] = candidate
        steps.learn(proposals, 0, value, accepted)
    np.testing.assert_allclose(proposals.factor[0] @ proposals.factor[0].T, covariance, rtol=0.25)


def test_chains_differ_from_each_other_but_not_by_threads():
    one = posterior(threads=1)
    xr.testing.assert_identical(one, posterior(threads=2))
    assert len(np.unique(one["mean"])) == 2000


def test_trajectories_take_draws_evenly_from_all_chains():
    fit = posterior()
    chosen = spread_draws(fit, 8)
    assert chosen["level"].dims == ("location", "trajectory")
    np.testing.assert_array_equal(chosen["mean"], fit["mean"][:, ::250].values.ravel())
    np.testing.assert_array_equal(spread_draws(fit, 4000)["mean"][::2], fit["mean"].values.ravel())


def test_a_fit_says_whether_it_converged():
    good = posterior().assign(fixed=lambda fit: fit["level"] * 0)
    assert "has converged" in str(convergence(diagnose(good)))
    assert world_table(diagnose(good)).loc["mean", "ess_bulk"] == pytest.approx(2000, rel=0.2)
    for name in ("mean", "level"):
        apart = good.assign({name: good[name] + good["chain"]})
        assert "has not converged" in str(convergence(diagnose(apart)))
    stuck = good.assign(mean=good["mean"] * 0 + good["chain"])
    assert not convergence(diagnose(stuck)).converged


@pytest.mark.parametrize(
    ("shift", "spread", "right"), [(0, 1, True), (0.5, 1, False), (0, 2, False)]
)
def test_calibration_tells_a_right_posterior_from_a_wrong_one(shift, spread, right):
    def replicate(rng):
        truth = rng.normal()
        centre = rng.normal(truth) / 2
        return {"mean": (truth, rng.normal(centre + shift, spread * 0.5**0.5, 50))}

    assert (uniformity(calibration_ranks(replicate, 200, seed=1))["mean"] > 0.001) == right


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([5, -1, 4], "Kenya, 2001: total fertility is -1"),
        ([5, 4, np.inf], "Kenya, 2002: total fertility is inf"),
        ([np.nan, 4, np.nan], "Kenya: total fertility is given for 2001 only"),
    ],
)
def test_a_bad_series_names_the_country_and_year(values, message):
    series = xr.DataArray([values], {"location": [404], "year": [2000, 2001, 2002]})
    with pytest.raises(InputError, match=message):
        check_series(series, "total fertility", low=0, high=15, at_least=2, names={404: "Kenya"})
