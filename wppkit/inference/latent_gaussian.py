"""Hierarchical time-series models that are linear and Gaussian once their variances are known.

    observation = shared effects + the place's own terms + sampling error + its source's error

The variances are set to the mode of their marginal posterior, as in INLA's empirical Bayes
strategy. Everything else then has an exact normal posterior, and nothing is sampled.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, lapack

from wppkit.core.types import Floats, Ints
from wppkit.errors import InputError
from wppkit.inference.latent_terms import Prior, Shared, Term, autocorrelations

_SMALLEST_SD = 1e-5
_LARGEST_PARTIAL = 3.0  # on the atanh scale: a correlation of 0.995


@dataclass(frozen=True)
class Observations:
    """One entry for each observation. `place` and `year` are positions on the model's grid."""

    place: Ints
    year: Ints
    value: Floats
    error: Floats  # the known standard deviation
    source: np.ndarray  # the name of its kind of source


def _invert(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and the log determinant of a positive definite matrix."""
    factor, failed = lapack.dpotrf(matrix, lower=1, clean=1)
    if failed:
        raise InputError(
            "The observations cannot be fitted: their errors are too close to zero. "
            "Give every observation a positive sampling error."
        )
    root = lapack.dtrtri(factor, lower=1)[0]
    return root.T @ root, 2 * float(np.log(factor.diagonal()).sum())


class LatentGaussian:
    """A model and its observations. Call `fit`, then `predict` for each place.

    `sources` gives the prior of the non-sampling error of each kind of source; a kind that is not
    listed has none.
    """

    def __init__(
        self,
        observations: Observations,
        shared: Shared,
        terms: Sequence[Term],
        sources: Mapping[str, Prior],
    ) -> None:
        self._data, self._shared, self._terms = observations, shared, terms
        places, years, self._width = shared.features.shape
        self._lag = np.abs(np.subtract.outer(np.arange(years), np.arange(years)))
        self._rows = {
            int(place): np.flatnonzero(observations.place == place)
            for place in np.unique(observations.place)
        }
        self._sources = {
            name: observations.source == name for name in sources if name in observations.source
        }
        # Each unknown has a prior and a rough count of the data that inform it, which sets the
        # size of the optimiser's steps.
        counts = np.bincount(observations.place, minlength=places)
        unknowns: dict[str, tuple[Prior, Floats]] = {}
        for term in terms:
            informed = counts / 3 if term.by_place else np.array([float(len(self._rows))])
            unknowns[term.name] = (term.prior, informed)
        for name, (prior, _) in shared.scaled.items():
            unknowns[name] = (prior, np.array([4.0]))
        for name, rows in self._sources.items():
            unknowns[name] = (sources[name], np.array([rows.sum() / 2]))
        self._priors = {name: prior for name, (prior, _) in unknowns.items()}
        start = {
            name: np.full(n.size, np.log(prior.start)) for name, (prior, n) in unknowns.items()
        }
        information = [1 + informed for _, informed in unknowns.values()]
        for term in terms:
            if term.order:
                start[f"{term.name} partial"] = 1.5 * (np.arange(term.order) == 0)
                information.append(np.full(term.order, 1 + counts.sum() / 5))
        ends = np.cumsum([part.size for part in start.values()])
        self._at = {
            name: slice(end - start[name].size, end) for name, end in zip(start, ends, strict=True)
        }
        self._step = 1 / np.sqrt(np.concatenate(information))
        self.converged = False
        self._set(np.concatenate(list(start.values())))

    def sd(self, name: str) -> Floats:
        """The standard deviation of a term, shared curve or source: one value, or one a place."""
        return np.exp(self._state[self._at[name]])

    def partial_autocorrelations(self, name: str) -> Floats:
        """Those of an autoregressive term; at order 1, its coefficient."""
        return np.tanh(self._state[self._at[f"{name} partial"]])

    def source_errors(self) -> dict[str, float]:
        """The non-sampling standard deviation of each kind of source that has one."""
        return {name: float(self.sd(name)[0]) for name in self._sources}

    def weights(self, group: int) -> tuple[Floats, Floats]:
        """The posterior mean and covariance of a group's shared weights."""
        block = slice(group * self._width, (group + 1) * self._width)
        return self._mean[block], self._covariance[block, block]

    def fit(self) -> "LatentGaussian":
        """Find the posterior mode of the variances, and record in `converged` if that worked."""
        from scipy.optimize import minimize

        bounds = np.tile([-_LARGEST_PARTIAL, _LARGEST_PARTIAL], (self._step.size, 1))
        for name, prior in self._priors.items():
            bounds[self._at[name]] = np.log([_SMALLEST_SD, prior.upper])

        def loss(scaled: Floats) -> tuple[float, Floats]:
            value, gradient = self.log_posterior(scaled * self._step)
            return -value, -gradient * self._step

        result = minimize(
            loss,
            self._state / self._step,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds / self._step[:, None],
            options={"gtol": 0.05, "ftol": 1e-12, "maxiter": 300, "maxcor": 30},
        )
        self.converged = bool(result.success)
        self._set(result.x * self._step)
        return self

    def predict(self, place: int, terms: Collection[str] | None = None) -> tuple[Floats, Floats]:
        """The posterior mean (year,) and covariance (year, year) of a place's latent series.

        The series is the shared effects plus the named `terms` (default: all).
        """
        features = self._shared.features[place]
        weights, spread = self.weights(int(self._shared.group[place]))
        parts = self._covariances(place, np.arange(len(features)))
        own = np.zeros(self._lag.shape)
        for name in parts if terms is None else terms:
            own += parts[name]
        mean = np.zeros(len(features))
        if place in self._rows:
            rows = self._rows[place]
            years = self._data.year[rows]
            gain = own[:, years] @ self._precision[place]
            mean = gain @ self._data.value[rows]
            features = features - gain @ features[years]
            own = own - gain @ own[years]
        return mean + features @ weights, own + features @ spread @ features.T

    def log_posterior(self, state: Floats) -> tuple[float, Floats]:
        """The log marginal posterior of the variances, up to a constant, and its gradient."""
        value = self._set(state)
        gradient = np.zeros(state.size)
        by_noise = np.zeros(self._noise.size)
        by_lag = {term.name: np.zeros(len(self._lag)) for term in self._terms if term.order}
        for place, rows in self._rows.items():
            years = self._data.year[rows]
            weights, spread = self.weights(int(self._shared.group[place]))
            precision = self._precision[place]
            pull = precision @ self._shared.features[place, years]
            residual = precision @ self._data.value[rows] - pull @ weights
            # Twice the derivative of the log likelihood by this place's covariance matrix.
            slope = np.outer(residual, residual) - precision + pull @ spread @ pull.T
            by_noise[rows] = slope.diagonal()
            for term in self._terms:
                position = self._at[term.name].start + place * term.by_place
                gradient[position] += np.vdot(slope, self._parts[place][term.name])
                if term.order:
                    weighted = slope * self._amplitude(term, place, years)
                    lags = self._lag[years][:, years].ravel()
                    by_lag[term.name] += np.bincount(lags, weighted.ravel(), len(self._lag)) / 2
        for name, chosen in self._sources.items():
            gradient[self._at[name]] = self.sd(name) ** 2 * by_noise[chosen].sum()
        second_moment = np.outer(self._mean, self._mean) + self._covariance
        slope = self._prior_precision @ second_moment @ self._prior_precision
        for name, (_, matrix) in self._shared.scaled.items():
            change = np.vdot(slope - self._prior_precision, matrix)
            gradient[self._at[name]] = self.sd(name) ** 2 * change
        for name, derivative in by_lag.items():
            at = self._at[f"{name} partial"]
            gradient[at] = _autocorrelation_slopes(state[at], len(self._lag)) @ derivative
        for name, prior in self._priors.items():
            sd = self.sd(name)
            value += np.sum(prior.power * np.log(sd) - prior.rate * sd - prior.inverse / sd**2)
            gradient[self._at[name]] += prior.power - prior.rate * sd + 2 * prior.inverse / sd**2
        return value, gradient

    def _amplitude(self, term: Term, place: int, years: Ints) -> Floats:
        sd = np.exp(self._state[self._at[term.name].start + place * term.by_place])
        size = np.full(years.size, sd) if term.loading is None else sd * term.loading[place, years]
        return np.outer(size, size)

    def _covariances(self, place: int, years: Ints) -> dict[str, Floats]:
        parts = {}
        for term in self._terms:
            parts[term.name] = self._amplitude(term, place, years)
            if (shape := self._shapes[term.name]) is not None:
                parts[term.name] *= shape[years][:, years]
        return parts

    def _set(self, state: Floats) -> float:
        """Adopt these variances, solve for the shared weights, and return the log likelihood."""
        self._state = state
        self._shapes = {term.name: term.shape for term in self._terms}
        for term in self._terms:
            if term.order:
                partial = self.partial_autocorrelations(term.name)
                self._shapes[term.name] = autocorrelations(partial, len(self._lag))[self._lag]
        self._noise = self._data.error**2
        for name, chosen in self._sources.items():
            self._noise = self._noise + chosen * self.sd(name) ** 2
        groups = len(self._shared.fixed) // self._width
        information = np.zeros((groups, self._width, self._width))
        score = np.zeros((groups, self._width))
        deviance = 0.0
        self._parts: dict[int, dict[str, Floats]] = {}
        self._precision: dict[int, Floats] = {}
        for place, rows in self._rows.items():
            years, values = self._data.year[rows], self._data.value[rows]
            self._parts[place] = self._covariances(place, years)
            total = sum(self._parts[place].values(), np.diag(self._noise[rows]))
            self._precision[place], log_determinant = _invert(total)
            features = self._shared.features[place, years]
            pull = self._precision[place] @ features
            information[self._shared.group[place]] += features.T @ pull
            score[self._shared.group[place]] += values @ pull
            deviance += log_determinant + float(values @ self._precision[place] @ values)
        prior = self._shared.fixed.copy()
        for name, (_, matrix) in self._shared.scaled.items():
            prior += self.sd(name) ** 2 * matrix
        self._prior_precision, before = _invert(prior)
        self._covariance, after = _invert(self._prior_precision + block_diag(*information))
        self._mean = self._covariance @ score.ravel()
        return -0.5 * float(deviance + before + after - score.ravel() @ self._mean)


def _autocorrelation_slopes(state: Floats, lags: int) -> Floats:
    """Derivatives (order, lag) of the autocorrelations by the atanh of the partial ones."""
    nudge = 1e-5
    differences = [
        autocorrelations(np.tanh(state + step), lags)
        - autocorrelations(np.tanh(state - step), lags)
        for step in nudge * np.eye(state.size)
    ]
    return np.array(differences) / (2 * nudge)
