import numpy as np
import pytest
from scipy.linalg import block_diag, toeplitz
from statsmodels.tsa.arima_process import arma_acf, arma_pacf

from wppkit.inference.latent_gaussian import LatentGaussian, Observations
from wppkit.inference.latent_terms import Prior, Term, autocorrelations, smooth_curve, walk_basis

PLACES, YEARS = 5, 9


@pytest.fixture
def parts():
    rng = np.random.default_rng(1)
    data = Observations(
        rng.integers(PLACES - 1, size=60),  # the last place has none
        rng.integers(YEARS, size=60),
        rng.normal(size=60),
        rng.uniform(0.2, 0.5, 60),
        rng.choice(["exact", "rough"], 60),
    )
    node, group = rng.integers(12, size=(PLACES, YEARS)), np.arange(PLACES) % 2
    terms = [
        Term("slope", Prior.gamma_precision(1, 0.01), loading=rng.normal(size=(PLACES, YEARS))),
        Term("series", Prior.penalised(3), order=3, by_place=True),
    ]
    return (
        data,
        smooth_curve(node, 12, group, Prior.penalised(2)),
        terms,
        {"rough": Prior.uniform(2)},
    )


def test_the_posterior_is_that_of_one_large_normal(parts):
    data, shared, terms, _ = parts
    model = LatentGaussian(*parts).fit()
    weights = shared.fixed + sum(model.sd(name) ** 2 * m for name, (_, m) in shared.scaled.items())
    design = np.vstack(
        [np.kron(np.eye(2)[g], x) for g, x in zip(shared.group, shared.features, strict=True)]
    )
    series = toeplitz(autocorrelations(model.partial_autocorrelations("series"), YEARS))
    own = [
        model.sd("slope") ** 2 * np.outer(loading, loading) + sd**2 * series
        for loading, sd in zip(terms[0].loading, model.sd("series"), strict=True)
    ]
    prior = design @ weights @ design.T + block_diag(*own)
    seen = data.place * YEARS + data.year
    noise = np.diag(data.error**2 + (data.source == "rough") * model.sd("rough") ** 2)
    gain = prior[:, seen] @ np.linalg.inv(prior[seen][:, seen] + noise)
    for place in range(PLACES):
        block = slice(place * YEARS, (place + 1) * YEARS)
        mean, covariance = model.predict(place)
        np.testing.assert_allclose(mean, (gain @ data.value)[block], atol=1e-7)
        np.testing.assert_allclose(
            covariance, (prior - gain @ prior[seen])[block, block], atol=1e-7
        )
    assert model.converged


def test_the_gradient_is_the_slope_of_the_log_posterior(parts):
    model = LatentGaussian(*parts)
    state = np.random.default_rng(2).normal(-0.7, 0.3, 1 + PLACES + 3 + 1 + 3)
    slopes = [
        (model.log_posterior(state + step)[0] - model.log_posterior(state - step)[0]) / 2e-4
        for step in 1e-4 * np.eye(state.size)
    ]
    np.testing.assert_allclose(model.log_posterior(state)[1], slopes, rtol=1e-4, atol=1e-4)


def test_autocorrelations_agree_with_statsmodels():
    polynomial = [1, -0.6, 0.3, -0.2]
    partial = arma_pacf(polynomial, [1], 4)[1:]
    np.testing.assert_allclose(autocorrelations(partial, 20), arma_acf(polynomial, [1], 20))


@pytest.mark.parametrize("order", [1, 2])
def test_a_walk_has_independent_differences_and_unit_scale(order):
    basis = walk_basis(30, order)
    steps = np.diff(basis, order, axis=0)
    np.testing.assert_allclose(
        steps @ steps.T / (steps[0] @ steps[0]), np.eye(30 - order), atol=1e-8
    )
    assert np.log((basis**2).sum(axis=1)).mean() == pytest.approx(0, abs=1e-9)
