"""Sampler steps for phase III, the hierarchical AR(1) around each country's long-run level.

Annually ρ_c is close to 1, so the data say little about μ_c, and Gibbs steps alone would stall
where σ_μ or σ_ρ is small. The world is therefore updated with every μ_c integrated out, by moves
that carry the ρ_c along.
"""

import math

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats
from wppkit.inference.steps import accept, log_normal_mass, truncated_normal
from wppkit.projection.tfr._sampler.likelihood import RECOVERY, Panel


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
    """The sum of squared errors of country `c`."""
    level = (1 - rho) * mu
    free = sums[c, 5] - 2 * rho * sums[c, 4] + rho**2 * sums[c, 3]
    return free - 2 * level * (sums[c, 2] - rho * sums[c, 1]) + sums[c, 0] * level**2


@njit(inline="always")
def _long_run_level(sums: Floats, c: int, rho: float, world: Floats) -> tuple[float, float]:
    """Mean and sd of μ_c given everything else, before its truncation at zero."""
    data = (1 - rho) / world[4] ** 2
    precision = sums[c, 0] * (1 - rho) * data + 1 / world[2] ** 2
    mean = ((sums[c, 2] - rho * sums[c, 1]) * data + world[0] / world[2] ** 2) / precision
    return mean, 1 / math.sqrt(precision)


@njit(cache=True, nogil=True, error_model="numpy")
def _log_marginal(
    sums: Floats, active: Floats, world: Floats, rhos: Floats, upper: Floats
) -> float:
    """Log density of the world parameters and the ρ_c, with the μ_c integrated out."""
    for j in range(4):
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
        if informs[c] and sums[c, 0]:
            active[c] = 1
            members += 1
            steps += sums[c, 0]
            squares += _squares(sums, c, countries[0, c], countries[1, c])
    if steps > 1:  # propose from the likelihood, which is inverse gamma
        sigma = math.sqrt(0.5 * squares / rng.standard_gamma(0.5 * (steps - 1)))
        world[4] = sigma if 0 < sigma < upper[4] else world[4]
    else:
        sigma = upper[4] * rng.random()
        change = steps * math.log(world[4] / sigma) + 0.5 * squares * (world[4] ** -2 - sigma**-2)
        world[4] = sigma if accept(rng, change) else world[4]

    rhos = countries[1]
    current = _log_marginal(sums, active, world, rhos, upper)
    for move in range(7):
        candidate, moved = world.copy(), rhos.copy()
        size = rng.standard_normal() * math.exp(-3 * rng.random())  # mixed sizes need no tuning
        factor = math.exp(2 * size)
        log_jacobian, centre, shift, stretch = 0.0, world[1], 0.0, 1.0
        if move == 0:
            candidate[0] += upper[0] * size
        elif move == 1:
            candidate[2] += 2 * upper[2] * size
        elif move == 2:
            candidate[1] += 2 * world[3] * size
        elif move == 3:
            candidate[3] *= factor
            log_jacobian = 2 * size
        elif move == 4:  # slide ρ and every ρ_c
            shift = 0.1 * size
            candidate[1] += shift
        elif move == 5:  # spread them around ρ
            stretch, log_jacobian = factor, (members + 1) * 2 * size
        else:  # stretch their distances from 1
            centre, stretch, log_jacobian = 1.0, factor, (members + 2) * 2 * size
            candidate[1] = 1 + factor * (world[1] - 1)
        candidate[3] *= stretch
        for c in range(active.size):
            if active[c] and move >= 4:
                moved[c] = centre + shift + stretch * (rhos[c] - centre)
        proposed = _log_marginal(sums, active, candidate, moved, upper)
        if accept(rng, proposed - current + log_jacobian):
            current = proposed
            for j in range(4):
                world[j] = candidate[j]
            for c in range(active.size):
                rhos[c] = moved[c]


@njit(cache=True, nogil=True, error_model="numpy")
def _update_countries(
    rng: np.random.Generator, sums: Floats, countries: Floats, world: Floats
) -> None:
    """Gibbs steps for μ_c and ρ_c. A country with no step in phase III takes the world's."""
    for c in range(sums.shape[0]):
        if not sums[c, 0]:
            countries[0, c], countries[1, c] = world[0], world[1]
            continue
        mean, sd = _long_run_level(sums, c, countries[1, c], world)
        mu = truncated_normal(rng, mean, sd, 0.0, math.inf)
        count, x, y, xx, xy = sums[c, :5]
        precision = (xx - 2 * mu * x + count * mu**2) / world[4] ** 2 + 1 / world[3] ** 2
        pull = (xy - mu * (x + y) + count * mu**2) / world[4] ** 2 + world[1] / world[3] ** 2
        countries[0, c] = mu
        countries[1, c] = truncated_normal(rng, pull / precision, precision**-0.5, 0.0, 1.0)


@njit(cache=True, nogil=True)
def update_recovery(
    rng: np.random.Generator,
    sums: Floats,
    informs: Floats,
    countries: Floats,
    world: Floats,
    upper: Floats,
    fit_world: bool,
) -> None:
    """A few rounds of the steps of phase III, which are cheap beside those of phase II."""
    for _ in range(3):
        if fit_world:
            _update_world(rng, sums, informs, countries, world, upper)
        _update_countries(rng, sums, countries, world)
