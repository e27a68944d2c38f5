"""`exp` and `log` as inlined polynomials: LLVM vectorises loops that call these, but not libm's.

Both are accurate to about 1e-15. They use explicit fused multiply-adds and no fast-math flags, so a
value is the same in a vector lane as in a scalar remainder loop.
"""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 6755399441055744.0  # 1.5 * 2**52: adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


@intrinsic
def _bits(context: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.IntType(64))

    return types.int64(types.float64), build


@intrinsic
def _from_bits(context: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.DoubleType())

    return types.float64(types.int64), build


@intrinsic
def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, [double] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), args)

    return types.float64(types.float64, types.float64, types.float64), build


_bits_of: Any = _bits
_float_of: Any = _from_bits
fma: Any = _fma
"""`a * b + c`, fused where the processor can."""


@njit(forceinline=True, error_model="numpy", cache=True)
def exp(x: float) -> float:
    """e to the power `x`; arguments beyond ±700 are treated as ±700."""
    x = min(max(x, -700.0), 700.0)
    shifted = fma(x, 1.4426950408889634, _ROUNDER)
    k = shifted - _ROUNDER
    r = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    p = fma(r, 1 / 479001600, 1 / 39916800)
    p = fma(r, fma(r, fma(r, p, 1 / 3628800), 1 / 362880), 1 / 40320)
    p = fma(r, fma(r, fma(r, p, 1 / 5040), 1 / 720), 1 / 120)
    p = fma(r, fma(r, fma(r, p, 1 / 24), 1 / 6), 0.5)
    p = fma(r, fma(r, p, 1.0), 1.0)
    return _float_of(_bits_of(p) + (_bits_of(shifted) << 52))


@njit(forceinline=True, error_model="numpy", cache=True)
def log(x: float) -> float:
    """Natural logarithm of a positive, normal `x`."""
    exponent = (_bits_of(x) - _SQRT_HALF_BITS) >> 52
    mantissa = _float_of(_bits_of(x) - (exponent << 52))
    k = _float_of(exponent + _bits_of(_ROUNDER)) - _ROUNDER
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    p = fma(z, fma(z, fma(z, 1 / 19, 1 / 17), 1 / 15), 1 / 13)
    p = fma(z, fma(z, fma(z, p, 1 / 11), 1 / 9), 1 / 7)
    p = fma(z, fma(z, fma(z, p, 1 / 5), 1 / 3), 1.0)
    return fma(k, _LN2_HIGH, fma(k, _LN2_LOW, 2.0 * s * p))
