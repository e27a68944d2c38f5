"""A number type for numba that holds WIDTH lanes, such as trajectories, and works on all at once.

A formula written for one number then runs on a pack in the processor's vector registers. Packs take
`+ - * /`, comparisons, `min`, `max`, `abs`, and `math.sqrt`, `floor` and `sin`; `where` stands in
for `if`. Every lane meets the same instructions, so its result never depends on its neighbours.

In Python, a *packed* array is (pack, ..., WIDTH): each pack's values lie together, and stay in the
cache while it is worked on. Small arrays keep the lane last, *padded* to whole packs.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    overload,
    register_jitable,
    register_model,
    type_callable,
)
from numba.np.arrayobj import populate_array
from numpy.typing import ArrayLike, DTypeLike, NDArray

from wppkit.core.types import Floats

WIDTH = 8
_CACHE_LINE = 64

Pack: TypeAlias = Any
"""WIDTH numbers. Packs, and arrays of them, exist only in compiled code."""
Packs: TypeAlias = Any

formula: Any = register_jitable(error_model="numpy", _nrt=False)
"""Marks a function that kernels call on packs. It counts no references, so it makes no arrays."""


def count(lanes: int) -> int:
    """How many packs hold that many lanes."""
    return -(-lanes // WIDTH)


def empty(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
    """A new array that starts on a cache line, so that no pack straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % _CACHE_LINE)


def full(shape: tuple[int, ...], values: ArrayLike, dtype: DTypeLike = float) -> NDArray[Any]:
    """Like `empty`, and filled with `values`."""
    array = empty(shape, dtype)
    array[...] = values
    return array


def padded(values: NDArray[Any]) -> NDArray[Any]:
    """`values` (..., lane), with the last lane repeated to fill the last pack."""
    if spare := -values.shape[-1] % WIDTH:
        return np.concatenate([values, values[..., -1:].repeat(spare, axis=-1)], axis=-1)
    return values


def packed(values: NDArray[Any]) -> Floats:
    """A copy of `values` (..., lane) as (pack, ..., WIDTH)."""
    split = padded(values).reshape(*values.shape[:-1], count(values.shape[-1]), WIDTH)
    split = split.transpose(-2, *range(split.ndim - 2), -1)
    return full(split.shape, split)


def repeated(values: Floats, lanes: int, dtype: DTypeLike = float) -> NDArray[Any]:
    """A packed array with the same `values` in every lane."""
    one = values[..., None].repeat(WIDTH, axis=-1)
    return full((count(lanes), *one.shape), one, dtype)


def unpacked(values: Floats, lanes: int) -> Floats:
    """The first `lanes` of a packed array, as (..., lane)."""
    joined = values.transpose(*range(1, values.ndim - 1), 0, -1)
    return joined.reshape(*values.shape[1:-1], len(values) * WIDTH)[..., :lanes]


class _PackType(types.Type):
    """Packs compute in double precision, whatever precision an array keeps them in."""

    def __init__(self, kept_as: Any) -> None:
        self.kept_as = kept_as
        super().__init__(f"Pack({WIDTH} x {kept_as})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _NUMBERS) else None

    def unify(self, context: Any, other: Any) -> Any:
        return _PACK if isinstance(other, _NUMBERS) else None


class _MaskType(types.Type):
    """What comparing packs gives."""


_NUMBERS = (types.Float, types.Integer, _PackType)
_PACK, _MASK = _PackType(types.float64), _MaskType(f"Mask({WIDTH})")
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _PackType) -> None:
        super().__init__(manager, kind, _DOUBLES)
        self._kept = ir.VectorType(manager.lookup(kind.kept_as).get_data_type(), WIDTH)

    def get_data_type(self) -> Any:
        return self._kept

    def as_data(self, builder: Any, value: Any) -> Any:
        return builder.fptrunc(value, self._kept)

    def from_data(self, builder: Any, value: Any) -> Any:
        return builder.fpext(value, _DOUBLES)


@register_model(_MaskType)
class _MaskModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _MaskType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))


@lower_cast(types.Number, _PackType)
@lower_cast(_PackType, _PackType)
def _to_pack(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    if isinstance(source, _PackType):
        return value
    number, index = context.cast(builder, value, source, types.float64), ir.IntType(32)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)([0] * WIDTH))


def llvm(name: str, builder: Any, *args: Any, result: Any = None) -> Any:
    """Call one of LLVM's own functions on numbers or on packs."""
    kind = ir.FunctionType(result or args[0].type, [arg.type for arg in args])
    name = f"llvm.{name}.{f'v{WIDTH}' if args[0].type == _DOUBLES else ''}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _define(function: Any, build: Callable[..., Any], arity: int, takes: Any, gives: Any) -> None:
    """Let `function` take packs or masks. Numbers among the packs are spread over the lanes."""

    def typed(*args: Any) -> Any:
        allowed = _NUMBERS if takes is _PACK else _MaskType
        fits = all(isinstance(arg, allowed) for arg in args)
        ours = any(isinstance(arg, type(takes)) for arg in args)
        return gives(*[takes] * arity) if fits and ours else None

    typer = (lambda a: typed(a)) if arity == 1 else (lambda a, b: typed(a, b))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[type(takes)] * arity)(
        lambda context, builder, signature, args: build(builder, *args)
    )


def _arithmetic(name: str, builder: Any, a: Any, b: Any) -> Any:
    return getattr(builder, name)(a, b, flags=["contract"])


def _compare(sign: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(sign, a, b)


def _extreme(sign: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(sign, b, a), b, a)


def _define_operators() -> None:
    for name, code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            _define(function, partial(_arithmetic, code), 2, _PACK, _PACK)
    for name, sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
        _define(getattr(operator, name), partial(_compare, sign), 2, _PACK, _MASK)
    _define(min, partial(_extreme, "<"), 2, _PACK, _PACK)
    _define(max, partial(_extreme, ">"), 2, _PACK, _PACK)
    _define(operator.neg, ir.IRBuilder.fneg, 1, _PACK, _PACK)
    for function in (math.sqrt, math.floor, math.sin):
        _define(function, partial(llvm, function.__name__), 1, _PACK, _PACK)
    _define(abs, partial(llvm, "fabs"), 1, _PACK, _PACK)
    _define(operator.and_, ir.IRBuilder.and_, 2, _MASK, _MASK)
    _define(operator.or_, ir.IRBuilder.or_, 2, _MASK, _MASK)
    _define(operator.invert, ir.IRBuilder.not_, 1, _MASK, _MASK)


_define_operators()
primitive: Any = intrinsic


def lanewise(build: Callable[..., Any], *args: Any) -> Any:
    """A `primitive` that applies `build` to numbers, or to packs if any argument is one."""
    kind = _PACK if any(isinstance(arg, _PackType) for arg in args) else types.float64
    return kind(*[kind] * len(args)), lambda _, builder, __, values: build(builder, *values)


@primitive
def filled(context: Any, value: Any) -> Any:
    """A pack with `value` in every lane."""
    return _PACK(_PACK), lambda _, __, ___, args: args[0]


@primitive
def where(context: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a if condition else b`, lane by lane."""
    kind = _PACK if condition == _MASK else lanewise(llvm, a, b)[0].return_type
    return kind(condition, kind, kind), lambda _, builder, __, args: builder.select(*args)


@primitive
def any_of(context: Any, mask: Any) -> Any:
    """Whether a comparison holds in any lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], bits), bits(0))

    return types.boolean(_MASK), build


@primitive
def lowest(context: Any, pack: Any) -> Any:
    """The least of a pack's lanes."""
    reduce = partial(llvm, "vector.reduce.fmin", result=ir.DoubleType())
    return types.float64(_PACK), lambda _, builder, __, args: reduce(builder, *args)


@primitive
def added_up(context: Any, pack: Any) -> Any:
    """The sum of a pack's lanes, in a fixed order.

    With numba's `fastmath` the order, and so the last bit, would differ between code that has just
    been compiled and code from the cache.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = [builder.extract_element(args[0], ir.IntType(32)(lane)) for lane in range(WIDTH)]
        while half := len(sums) // 2:
            sums = list(map(builder.fadd, sums[:half], sums[half:]))
        return sums[0]

    return types.float64(_PACK), build


def at(values: Any, index: int) -> Any:
    """`values[index]`, or `values` if it is one number for every index."""
    return values[index] if np.ndim(values) else values


@overload(at)
def _at(values, index):  # type: ignore[no-untyped-def]  # numba compares the two signatures
    if isinstance(values, types.Array):
        return lambda values, index: values[index]
    return lambda values, index: values


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: Any, owner: Any) -> Any:
    array = context.make_array(kind)(context, builder)
    strides = [context.get_constant(types.intp, WIDTH * kind.dtype.kept_as.bitwidth // 8)]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    data = builder.bitcast(data, array.data.type)
    populate_array(array, data, shape, strides, strides[-1], owner)
    return array._getvalue()


def _view(source: Any, keeps_last_axis: bool) -> Any:
    if source.layout != "C":
        return None
    kind = types.Array(
        _PackType(source.dtype), source.ndim - 1 + keeps_last_axis, "C", aligned=False
    )

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(source)(context, builder, args[0])
        *shape, lanes = cgutils.unpack_tuple(builder, array.shape)
        shape += [builder.udiv(lanes, lanes.type(WIDTH))] * keeps_last_axis
        return _array(context, builder, kind, array.data, shape, None)

    return kind(source), build


@primitive
def inside(context: Any, array: Any) -> Any:
    """See a packed array (..., WIDTH) as packs (...).

    The view does not keep the array alive, which spares the counting of references. So take views
    only of a kernel's arguments, and of what it returns.
    """
    return _view(array, False)


@primitive
def across(context: Any, array: Any) -> Any:
    """See a padded array (..., lane) as packs (..., pack), on the same terms as `inside`."""
    return _view(array, True)


@primitive
def room(context: Any, rows: Any, columns: Any) -> Any:
    """A new array of packs, not yet filled."""
    kind = types.Array(_PACK, 2, "C", aligned=False)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = builder.mul(builder.mul(*args), args[0].type(8 * WIDTH))
        owner = context.nrt.meminfo_alloc_aligned(builder, size, _CACHE_LINE)
        data = context.nrt.meminfo_data(builder, owner)
        return _array(context, builder, kind, data, list(args), owner)

    return kind(types.intp, types.intp), build
