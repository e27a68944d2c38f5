"""Sampler steps for phase III, the hierarchical AR(1) around each country's long-run level.

    f(t+1) = μ_c + ρ_c (f(t) - μ_c) + ε,   ε ~ N(0, σ_ε²)
    μ_c ~ N(μ, σ_μ²) above 0,   ρ_c ~ N(ρ, σ_ρ²) between 0 and 1

Annually ρ_c is close to 1, so the data say little about μ_c, and Gibbs steps alone would stall
where σ_μ or σ_ρ is small. The world is therefore updated with every μ_c integrated out, by moves
that carry the ρ_c along.
"""

import math

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats
from wppkit.inference.steps import accept, log_normal_mass, truncated_normal
from wppkit.projection.tfr._sampler.likelihood import (
    MU,
    RECOVERY,
    RHO,
    SIGMA_EPS,
    SIGMA_MU,
    SIGMA_RHO,
    Panel,
)

N, X, Y, XX, XY, YY = range(6)  # the columns of `step_sums`


@njit(cache=True, nogil=True)
def step_sums(tfr: Floats, panel: Panel) -> Floats:
    """(country, 6): the sums of 1, x, y, x², xy and y² over its steps from x to y in phase III."""
    kind = panel.kind
    sums = np.zeros((kind.shape[1], 6))
    for t in range(kind.shape[0]):
        for c in range(kind.shape[1]):
            if kind[t, c] == RECOVERY:
                x, y = tfr[t, c], tfr[t + 1, c]
                for j, term in enumerate((1.0, x, y, x * x, x * y, y * y)):
                    sums[c, j] += term
    return sums


@njit(inline="always")
def _squares(sums: Floats, c: int, mu: float, rho: float) -> float:
    """Σ (y - μ - ρ (x - μ))² over the steps of country `c`, from its sums."""
    level = (1 - rho) * mu
    free = sums[c, YY] - 2 * rho * sums[c, XY] + rho**2 * sums[c, XX]
    return free - 2 * level * (sums[c, Y] - rho * sums[c, X]) + sums[c, N] * level**2


@njit(inline="always")
def _long_run_level(sums: Floats, c: int, rho: float, world: Floats) -> tuple[float, float]:
    """Mean and sd of μ_c given everything else, before its truncation at zero."""
    data = (1 - rho) / world[SIGMA_EPS] ** 2
    precision = sums[c, N] * (1 - rho) * data + 1 / world[SIGMA_MU] ** 2
    mean = ((sums[c, Y] - rho * sums[c, X]) * data + world[MU] / world[SIGMA_MU] ** 2) / precision
    return mean, 1 / math.sqrt(precision)


@njit(cache=True, nogil=True, error_model="numpy")
def _log_marginal(
    sums: Floats, active: Floats, world: Floats, rhos: Floats, upper: Floats
) -> float:
    """Log density of the world parameters and the ρ_c, with the μ_c integrated out."""
    for j in range(SIGMA_EPS):
        if not 0 < world[j] < upper[j]:
            return -math.inf
    mu, rho, sigma_mu, sigma_rho, sigma_eps = world
    constant = math.log(sigma_mu * sigma_rho)
    constant += log_normal_mass(mu, sigma_mu, 0.0, math.inf)
    constant += log_normal_mass(rho, sigma_rho, 0.0, 1.0)
    total = 0.0
    for c in range(active.size):
        if not active[c]:
            continue
        if not 0 <= rhos[c] < 1:
            return -math.inf
        mean, sd = _long_run_level(sums, c, rhos[c], world)
        total += math.log(sd) - constant - 0.5 * _squares(sums, c, mean, rhos[c]) / sigma_eps**2
        total -= 0.5 * (((mean - mu) / sigma_mu) ** 2 + ((rhos[c] - rho) / sigma_rho) ** 2)
        if mean < 7 * sd:  # otherwise the truncation is lost in rounding
            total += log_normal_mass(mean, sd, 0.0, math.inf)
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def _update_world(
    rng: np.random.Generator,
    sums: Floats,
    informs: Floats,
    countries: Floats,
    world: Floats,
    upper: Floats,
) -> None:
    """Update σ_ε, then μ, ρ, σ_μ and σ_ρ. The μ_c must be drawn afresh afterwards."""
    active = np.zeros(informs.size)
    members = steps = squares = 0.0
    for c in range(informs.size):
        if informs[c] and sums[c, N]:
            active[c] = 1
            members += 1
            steps += sums[c, N]
            squares += _squares(sums, c, countries[MU, c], countries[RHO, c])
    if steps > 1:  # propose from the likelihood, which is inverse gamma
        sigma = math.sqrt(0.5 * squares / rng.standard_gamma(0.5 * (steps - 1)))
        world[SIGMA_EPS] = sigma if 0 < sigma < upper[SIGMA_EPS] else world[SIGMA_EPS]
    else:
        sigma = upper[SIGMA_EPS] * rng.random()
        old = world[SIGMA_EPS]
        change = steps * math.log(old / sigma) + 0.5 * squares * (old**-2 - sigma**-2)
        world[SIGMA_EPS] = sigma if accept(rng, change) else old

    rhos = countries[RHO]
    current = _log_marginal(sums, active, world, rhos, upper)
    for move in range(7):
        candidate, moved = world.copy(), rhos.copy()
        size = rng.standard_normal() * math.exp(-3 * rng.random())  # mixed sizes need no tuning
        factor = math.exp(2 * size)
        log_jacobian, centre, shift, stretch = 0.0, world[RHO], 0.0, 1.0
        if move == 0:
            candidate[MU] += upper[MU] * size
        elif move == 1:
            candidate[SIGMA_MU] += 2 * upper[SIGMA_MU] * size
        elif move == 2:
            candidate[RHO] += 2 * world[SIGMA_RHO] * size
        elif move == 3:
            candidate[SIGMA_RHO] *= factor
            log_jacobian = 2 * size
        elif move == 4:  # slide ρ and every ρ_c
            shift = 0.1 * size
            candidate[RHO] += shift
        elif move == 5:  # spread them around ρ
            stretch, log_jacobian = factor, (members + 1) * 2 * size
        else:  # stretch their distances from 1
            centre, stretch, log_jacobian = 1.0, factor, (members + 2) * 2 * size
            candidate[RHO] = 1 + factor * (world[RHO] - 1)
        candidate[SIGMA_RHO] *= stretch
        for c in range(active.size):
            if active[c] and move >= 4:
                moved[c] = centre + shift + stretch * (rhos[c] - centre)
        proposed = _log_marginal(sums, active, candidate, moved, upper)
        if accept(rng, proposed - current + log_jacobian):
            current = proposed
            for j in range(SIGMA_EPS):
                world[j] = candidate[j]
            for c in range(active.size):
                rhos[c] = moved[c]


@njit(cache=True, nogil=True, error_model="numpy")
def _update_countries(
    rng: np.random.Generator, sums: Floats, countries: Floats, world: Floats
) -> None:
    """Gibbs steps for μ_c and ρ_c. A country with no step in phase III takes the world's."""
    sigma_rho, sigma_eps = world[SIGMA_RHO], world[SIGMA_EPS]
    for c in range(sums.shape[0]):
        if not sums[c, N]:
            countries[MU, c], countries[RHO, c] = world[MU], world[RHO]
            continue
        mean, sd = _long_run_level(sums, c, countries[RHO, c], world)
        mu = truncated_normal(rng, mean, sd, 0.0, math.inf)
        count, x, y, xx, xy = sums[c, :YY]
        precision = (xx - 2 * mu * x + count * mu**2) / sigma_eps**2 + 1 / sigma_rho**2
        pull = (xy - mu * (x + y) + count * mu**2) / sigma_eps**2 + world[RHO] / sigma_rho**2
        countries[MU, c] = mu
        countries[RHO, c] = truncated_normal(rng, pull / precision, precision**-0.5, 0.0, 1.0)


@njit(cache=True, nogil=True)
def update_recovery(
    rng: np.random.Generator,
    sums: Floats,
    informs: Floats,
    countries: Floats,
    world: Floats,
    upper: Floats,
    fit_world: bool | None,
) -> None:
    """A few rounds of the steps of phase III, which are cheap beside those of phase II."""
    for _ in range(3):
        if fit_world is not None and fit_world:
            _update_world(rng, sums, informs, countries, world, upper)
        _update_countries(rng, sums, countries, world)
