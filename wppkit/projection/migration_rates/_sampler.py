"""The Markov chain of the net migration model.

    r(t+1) = mu + phi (r(t) - mu) + ε,   ε ~ N(0, sigma²)
    mu ~ N(lambda, tau²),   phi ~ U(0, 1),   sigma² ~ InverseGamma(a, b)

A country's phi, and the world's lambda and tau, are drawn with the long-run means integrated out:
a mean is barely identified when its phi is near 1, and would hold the others still. The shape a
lies within a hair of its lower limit, so it moves on the scale of log(a - 1).
"""

import math
from typing import NamedTuple

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core.types import Floats, Ints
from wppkit.inference.steps import slice_step, truncated_normal

MU, PHI, SIGMA = range(3)
LAMBDA, TAU, A, B = range(4)
P, Q, R = range(3)  # of a country's evidence: `_quadratic` over sigma²


class Model(NamedTuple):
    """The data and prior, in units of one step."""

    pairs: Floats  # (transition, earlier and later rate), country after country
    group: Ints  # (transition,) its row in `spans`
    first: Ints  # (country + 1,) where each country's transitions begin
    spans: Floats  # the distinct numbers of steps between two observations
    degrees: float  # of freedom of the shocks; infinite for normal ones
    mean_limit: float
    spread_limit: float
    shape_limit: float
    variance_limit: float
    sigma_floor: float


@njit(inline="always")
def _transition(phi: float, span: float) -> tuple[float, float]:
    """The autocorrelation over `span` steps, and the variance in units of sigma²."""
    carried = phi if span == 1 else phi**span
    return carried, (1 - carried * carried) / (1 - phi * phi)


@njit(cache=True, nogil=True, error_model="numpy")
def _moments(rng: np.random.Generator, model: Model, countries: Floats, out: Floats) -> None:
    """Fill `out` (country, span, 7) with the count and weighted sums of 1, x, y, xx, xy and yy.

    A t shock is a normal one with a gamma-distributed weight, which is drawn here.
    """
    pairs, group, first, spans, degrees = model[:5]
    out.fill(0.0)
    for c in range(len(countries)):
        mu, phi, sigma = countries[c, MU], countries[c, PHI], countries[c, SIGMA]
        for i in range(first[c], first[c + 1]):
            x, y, g, weight = pairs[i, 0], pairs[i, 1], group[i], 1.0
            if degrees < np.inf:
                carried, variance = _transition(phi, spans[g])
                square = (y - mu - carried * (x - mu)) ** 2 / (variance * sigma**2)
                weight = 2 * rng.standard_gamma((degrees + 1) / 2) / (degrees + square)
            out[c, g, 0] += 1
            for j, term in enumerate((1.0, x, y, x * x, x * y, y * y)):
                out[c, g, j + 1] += weight * term


@njit(cache=True, nogil=True, error_model="numpy")
def _quadratic(phi: float, moments: Floats, spans: Floats) -> tuple[float, float, float, float]:
    """(p, q, r) with squared errors p mu² - 2 q mu + r, and the errors' summed log variance."""
    p = q = r = log_variance = 0.0
    for g in range(len(spans)):
        count, total, x, y, xx, xy, yy = moments[g]
        carried, variance = _transition(phi, spans[g])
        p += total * (1 - carried) ** 2 / variance
        q += (1 - carried) * (y - carried * x) / variance
        r += (yy - 2 * carried * xy + carried**2 * xx) / variance
        if spans[g] != 1:
            log_variance += count * math.log(variance)
    return p, q, r, log_variance


@njit(inline="always")
def _log_evidence(p: float, q: float, centre: float, spread: float) -> float:
    """Log of exp(q mu - p mu² / 2), averaged over mu ~ N(centre, spread²)."""
    shrink = 1 + p * spread**2
    return 0.5 * (((q * spread) ** 2 + 2 * q * centre - p * centre**2) / shrink - math.log(shrink))


@njit(cache=True, nogil=True, error_model="numpy")
def _log_density_of_phi(phi: float, given: tuple[Floats, Floats, float, float, float]) -> float:
    moments, spans, noise, centre, spread = given
    p, q, r, log_variance = _quadratic(phi, moments, spans)
    return _log_evidence(p / noise, q / noise, centre, spread) - 0.5 * (r / noise + log_variance)


@njit(cache=True, nogil=True, error_model="numpy")
def _log_density_of_tau(log_tau: float, given: tuple[Floats, float]) -> float:
    evidence, centre = given
    density, tau = log_tau, math.exp(log_tau)
    for c in range(len(evidence)):
        density += _log_evidence(evidence[c, P], evidence[c, Q], centre, tau)
    return density


@njit(cache=True, nogil=True, error_model="numpy")
def _log_density_of_a(log_excess: float, given: tuple[float, int, float, float]) -> float:
    """Of log(a - 1): the Jacobian cancels the 1 / (a - 1) in the prior of b."""
    log_b, count, log_precisions, precisions = given
    a = 1 + math.exp(log_excess)
    gammas = a * (count * log_b + log_precisions) - count * math.lgamma(a)
    return gammas - math.exp(log_b) * precisions + log_b


@njit(cache=True, nogil=True, error_model="numpy")
def _log_density_of_b(log_b: float, given: tuple[float, int, float, float]) -> float:
    log_excess, count, log_precisions, precisions = given
    return _log_density_of_a(log_excess, (log_b, count, log_precisions, precisions))


@njit(cache=True, nogil=True, error_model="numpy")
def _draw_means(rng: np.random.Generator, model: Model, world: Floats, evidence: Floats) -> None:
    """Draw tau, then lambda, from each country's evidence (p, q) about its mean."""
    given, log_tau = (evidence, world[LAMBDA]), math.log(world[TAU])
    top = math.log(model.spread_limit)
    tau = math.exp(slice_step(rng, _log_density_of_tau, given, log_tau, 2.0, -np.inf, top))
    precision = total = 0.0
    for c in range(len(evidence)):
        shrink = 1 + evidence[c, P] * tau**2
        precision += evidence[c, P] / shrink
        total += evidence[c, Q] / shrink
    limit = model.mean_limit
    world[LAMBDA] = truncated_normal(rng, total / precision, precision**-0.5, -limit, limit)
    world[TAU] = tau


@njit(cache=True, nogil=True, error_model="numpy")
def _draw_variances(
    rng: np.random.Generator, model: Model, world: Floats, countries: Floats
) -> None:
    """Draw a and b given the countries' sigmas."""
    log_precisions = precisions = 0.0
    for c in range(len(countries)):
        log_precisions -= 2 * math.log(countries[c, SIGMA])
        precisions += countries[c, SIGMA] ** -2
    log_excess, log_b = math.log(world[A] - 1), math.log(world[B])
    log_limit, top = math.log(model.variance_limit), math.log(model.shape_limit - 1)
    for _ in range(5):
        given = (log_b, len(countries), log_precisions, precisions)
        low = log_b - log_limit
        log_excess = slice_step(rng, _log_density_of_a, given, log_excess, 20.0, low, top)
        given = (log_excess, len(countries), log_precisions, precisions)
        high = log_excess + log_limit
        log_b = slice_step(rng, _log_density_of_b, given, log_b, 2.0, -np.inf, high)
    world[A], world[B] = 1 + math.exp(log_excess), math.exp(log_b)


@njit(cache=True, nogil=True, error_model="numpy")
def run_chain(
    rng: np.random.Generator,
    model: Model,
    worlds: Floats,
    countries: Floats,
    thin: int,
    inform: bool,
) -> Floats:
    """Advance `countries` (country, parameter) by `thin` sweeps for each row of `worlds`.

    If they `inform` the world it starts from the first row, and its draws overwrite the rows.
    Otherwise the countries follow the rows. Returns their draws (draw, country, parameter).
    """
    count, spans = len(countries), model.spans
    kept = np.empty((len(worlds), count, 3))
    moments, evidence = np.empty((count, len(spans), 7)), np.empty((count, 4))
    for draw in range(len(worlds)):
        world = worlds[draw]
        if inform and draw > 0:
            for j in range(4):
                world[j] = worlds[draw - 1, j]
        for sweep in range(thin):
            if draw + sweep == 0 or model.degrees < np.inf:
                _moments(rng, model, countries, moments)
            for c in range(count):
                noise = countries[c, SIGMA] ** 2
                given = (moments[c], spans, noise, world[LAMBDA], world[TAU])
                phi = slice_step(rng, _log_density_of_phi, given, countries[c, PHI], 2.0, 0.0, 1.0)
                p, q, r, _ = _quadratic(phi, moments[c], spans)
                countries[c, PHI] = phi
                evidence[c, P], evidence[c, Q], evidence[c, R] = p / noise, q / noise, r / noise
            if inform:
                _draw_means(rng, model, world, evidence)
            for c in range(count):
                p, q, r = evidence[c, P], evidence[c, Q], evidence[c, R]
                variance = 1 / (p + world[TAU] ** -2)
                centre = variance * (q + world[LAMBDA] / world[TAU] ** 2)
                mu = centre + math.sqrt(variance) * rng.standard_normal()
                squares = max(p * mu * mu - 2 * q * mu + r, 0.0) * countries[c, SIGMA] ** 2
                shape = world[A] + 0.5 * (model.first[c + 1] - model.first[c])
                sigma = math.sqrt((world[B] + 0.5 * squares) / rng.standard_gamma(shape))
                countries[c, MU], countries[c, SIGMA] = mu, max(sigma, model.sigma_floor)
            if inform:
                _draw_variances(rng, model, world, countries)
        for c in range(count):
            for j in range(3):
                kept[draw, c, j] = countries[c, j]
    return kept
