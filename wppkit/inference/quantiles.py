"""Move a value from one truncated normal distribution to the same quantile of another."""

import math

from wppkit._internal.compiling import njit


@njit(inline="always")
def _normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2.0))


@njit(cache=True, nogil=True, error_model="numpy")
def normal_quantile(p: float) -> float:
    """The standard normal quantile: Hastings' approximation, then a fourth-order correction."""
    tail = min(p, 1 - p)
    t = math.sqrt(-2 * math.log(tail))
    z = (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    ) - t
    u = (tail - _normal_cdf(z)) * math.sqrt(2 * math.pi) * math.exp(0.5 * z * z)
    z += u * (1 + u * (z / 2 + u * ((1 + 2 * z * z) / 6 + u * z * (7 + 6 * z * z) / 24)))
    return z if p < 0.5 else -z


@njit(cache=True, nogil=True, error_model="numpy")
def carry_quantile(
    value: float, low: float, high: float, mean: float, sd: float, new_mean: float, new_sd: float
) -> tuple[float, float]:
    """The value at the same quantile of N(new_mean, new_sd²), both restricted to (low, high).

    Also returns the log ratio of the new to the old mass in (low, high). In a Metropolis ratio it
    stands for the value's two untruncated densities and the Jacobian together. It is NaN, which
    refuses the move, where the interval is too far out for floating point.
    """
    sign = -1.0 if low > 0.5 * (mean + new_mean) else 1.0  # work in the precise, lower tail
    start = _normal_cdf(sign * (low - mean) / sd)
    mass = _normal_cdf(sign * (high - mean) / sd) - start
    new_start = _normal_cdf(sign * (low - new_mean) / new_sd)
    ratio = (_normal_cdf(sign * (high - new_mean) / new_sd) - new_start) / mass
    p = new_start + ratio * (_normal_cdf(sign * (value - mean) / sd) - start)
    moved = new_mean + sign * new_sd * normal_quantile(p)
    if not low <= moved <= high:
        return value, math.nan
    return moved, math.log(ratio)
