"""The parts from which a latent Gaussian model is put together: priors, terms and shared curves."""

import math
from dataclasses import dataclass, field

import numpy as np

from wppkit.core.types import Floats, Ints

_LEVEL_SD = 10.0
_WAVES = 20  # a second-order walk has under 0.1 % of its variance in shorter waves


@dataclass(frozen=True)
class Prior:
    """A prior for a standard deviation s, with the value from which its search starts.

    The density of ln s is proportional to s^power exp(-rate s - inverse / s²), up to `upper`.
    """

    start: float
    power: float = 1.0
    rate: float = 0.0
    inverse: float = 0.0
    upper: float = 100.0

    @classmethod
    def penalised(cls, limit: float, chance: float = 0.01) -> "Prior":
        """The penalised-complexity prior: s is exponential, and exceeds `limit` with `chance`."""
        rate = -math.log(chance) / limit
        return cls(start=0.5 / rate, rate=rate)

    @classmethod
    def uniform(cls, upper: float) -> "Prior":
        """s is uniform between 0 and `upper`."""
        return cls(start=0.1 * upper, upper=upper)

    @classmethod
    def gamma_precision(cls, shape: float, rate: float) -> "Prior":
        """1 / s² has a gamma distribution."""
        return cls(start=0.1, power=-2 * shape, inverse=rate)


@dataclass(frozen=True)
class Term:
    """An effect that is independent from place to place, with mean zero.

    Its covariance between two years is s² times `shape` (year, year), times the two years'
    `loading` (place, year) if there is one. The default shape is constant, which gives an
    intercept, or a slope on the loading. With `order` > 0 the shape is that of a stationary
    autoregression whose coefficients are estimated. With `by_place` each place has its own s.
    """

    name: str
    prior: Prior
    shape: Floats | None = None
    loading: Floats | None = None
    order: int = 0
    by_place: bool = False


@dataclass(frozen=True)
class Shared:
    """Effects that the places of a group have in common: `features` times the group's weights.

    `features` is (place, year, feature) and `group` (place,) numbers the groups from 0. The weights
    of all groups, group after group, are normal with mean zero. Their covariance is `fixed` plus
    s² times a matrix for each of `scaled`.
    """

    features: Floats
    group: Ints
    fixed: Floats
    scaled: dict[str, tuple[Prior, Floats]] = field(default_factory=dict)


def walk_basis(size: int, order: int) -> Floats:
    """Columns that make a random walk of `order` on `size` points from independent N(0, 1) weights.

    The walk has no level (and at order 2 no slope), and is scaled so that the geometric mean of its
    variances is 1. A prior on its standard deviation then means the same on any grid.
    """
    if size <= order:
        return np.zeros((size, 0))
    differences = np.diff(np.eye(size), order, axis=0)
    values, vectors = np.linalg.eigh(differences.T @ differences)
    basis = vectors[:, order:] / np.sqrt(values[order:])
    return np.asarray(basis / np.exp(np.log((basis**2).sum(axis=1)).mean() / 2))


def smooth_curve(
    node: Ints, nodes: int, group: Ints, prior: Prior, slope_sd: float = 10.0
) -> Shared:
    """A second-order random walk over `nodes` points, read at `node` (place, year).

    The curve's level has a vague prior, and its rise over half the grid has the standard deviation
    `slope_sd`. With several groups, each has the common curve plus a departure of its own, so that
    a group without observations follows the others.
    """
    waves = walk_basis(nodes, 2)[:, :_WAVES]
    basis = np.column_stack([np.ones(nodes), np.linspace(-1, 1, nodes), waves])
    line = np.diag(np.arange(basis.shape[1]) < 2).astype(float)
    bends = np.eye(basis.shape[1]) - line
    groups = int(group.max()) + 1
    common, own = np.ones((groups, groups)), np.eye(groups)
    scaled = {"curve": (prior, np.kron(common, bends))}
    if groups > 1:
        scaled["regional_line"] = (prior, np.kron(own, line))
        scaled["regional_curve"] = (prior, np.kron(own, bends))
    straight = np.diag(np.r_[_LEVEL_SD, slope_sd, np.zeros(waves.shape[1])] ** 2)
    return Shared(basis[node], group, np.kron(common, straight), scaled)


def autocorrelations(partial: Floats, lags: int) -> Floats:
    """Autocorrelations at lags 0 to `lags` - 1 of the autoregression with these partial ones."""
    order = len(partial)
    result = np.ones(max(lags, order + 1))
    coefficients, unexplained = np.zeros(0), 1.0
    for k, value in enumerate(partial, start=1):  # the Durbin-Levinson recursion
        result[k] = coefficients @ result[k - 1 : 0 : -1] + value * unexplained
        coefficients = np.append(coefficients - value * coefficients[::-1], value)
        unexplained *= 1 - value**2
    for k in range(order + 1, lags):
        result[k] = coefficients @ result[k - 1 : k - order - 1 : -1]
    return result[:lags]
