"""`exp` and `log` as inlined polynomials, for numbers and for packs. libm's do not vectorise.

Both are accurate to about 1e-15. They use explicit fused multiply-adds and no fast-math flags, so a
value is the same in a vector lane as in a scalar remainder loop.
"""

from functools import partial
from typing import Any

from llvmlite import ir

from wppkit._internal.compiling import njit
from wppkit.core._simd.packs import Pack, lanewise, llvm, primitive

_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 6755399441055744.0  # 1.5 * 2**52: adding it leaves the nearest integer in the low bits
_ROUNDER_BITS, _SQRT_HALF_BITS = 0x4338000000000000, 0x3FE6A09E667F3BCD
_MANTISSA_BITS = 52


def _like(value: Any, element: Any) -> Any:
    """The type that has as many lanes as `value`, each an `element`."""
    lanes = getattr(value.type, "count", None)
    return ir.VectorType(element, lanes) if lanes else element


def _bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _like(value, ir.IntType(64)))


@primitive
def fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, fused where the processor can."""
    return lanewise(partial(llvm, "fmuladd"), a, b, c)


@primitive
def _times_two_to(context: Any, value: Any, shifted: Any) -> Any:
    """`value` times 2 to the power of the integer `shifted` - _ROUNDER."""

    def build(builder: Any, value: Any, shifted: Any) -> Any:
        bits = _bits(builder, value)
        power = builder.shl(_bits(builder, shifted), bits.type(_MANTISSA_BITS))
        return builder.bitcast(builder.add(bits, power), value.type)

    return lanewise(build, value, shifted)


@primitive
def _shifted_exponent(context: Any, value: Any) -> Any:
    """_ROUNDER plus the integer k for which `value` / 2**k lies between √½ and √2."""

    def build(builder: Any, value: Any) -> Any:
        bits = _bits(builder, value)
        k = builder.ashr(builder.sub(bits, bits.type(_SQRT_HALF_BITS)), bits.type(_MANTISSA_BITS))
        return builder.bitcast(builder.add(k, bits.type(_ROUNDER_BITS)), value.type)

    return lanewise(build, value)


@njit(forceinline=True, error_model="numpy", cache=True)
def exp(x: Pack, limit: float = 700.0) -> Pack:
    """e to the power `x`; arguments beyond ±`limit` are treated as ±`limit`."""
    x = min(max(x, -limit), limit)
    shifted = fma(x, 1.4426950408889634, _ROUNDER)
    k = shifted - _ROUNDER
    r = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    z = r * r  # the odd and the even powers are summed side by side, so that neither waits
    odd = fma(z, fma(z, fma(z, fma(z, 1 / 39916800, 1 / 362880), 1 / 5040), 1 / 120), 1 / 6)
    even = fma(z, fma(z, fma(z, fma(z, 1 / 479001600, 1 / 3628800), 1 / 40320), 1 / 720), 1 / 24)
    return _times_two_to(1.0 + fma(z, fma(z, even, fma(r, odd, 0.5)), r), shifted)


@njit(forceinline=True, error_model="numpy", cache=True)
def log(x: Pack) -> Pack:
    """Natural logarithm of a positive, normal `x`."""
    k = _shifted_exponent(x) - _ROUNDER
    mantissa = _times_two_to(x, _ROUNDER - k)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    p = fma(z, fma(z, fma(z, 1 / 19, 1 / 17), 1 / 15), 1 / 13)
    p = fma(z, fma(z, fma(z, p, 1 / 11), 1 / 9), 1 / 7)
    p = fma(z, fma(z, fma(z, p, 1 / 5), 1 / 3), 1.0)
    return fma(k, _LN2_HIGH, fma(k, _LN2_LOW, 2.0 * s * p))
