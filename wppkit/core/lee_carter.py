"""The Lee-Carter model of death rates over time: log m(x, t) = a(x) + b(x) k(t)."""

from wppkit.core.types import Floats


def lee_carter(log_mx: Floats, ax: Floats) -> tuple[Floats, Floats]:
    """Return k_t (..., year) and b_x (..., age) for log rates (..., year, age) around a_x.

    k is the sum over ages of the deviations from a, and b their regression on k through the
    origin. There is no singular value decomposition.
    """
    deviation = log_mx - ax[..., None, :]
    kt = deviation.sum(axis=-1)
    return kt, (kt[..., None] * deviation).sum(axis=-2) / (kt**2).sum(axis=-1, keepdims=True)
