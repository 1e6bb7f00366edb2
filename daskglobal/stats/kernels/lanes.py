"""Vectors for numba. A lane holds one feature while permutations are counted, and one particle while they are split."""

import math
import operator
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from daskglobal.arraytypes import AnyArray


def has_instructions(name: str) -> bool:
    """Whether numba compiles for an x86 extension. Its cache is keyed by the same features."""
    features = numba.config.CPU_FEATURES
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten() if numba.config.ENABLE_AVX else ""
    return f"+{name}" in features.split(",")


LANES = 16 if has_instructions("avx512bw") else 8
GROUP = 8  # Particles in a vector. This is the same on every processor, so a seed gives the same particles everywhere.
_NUMBERS = {numba.float32: ir.FloatType(), numba.float64: ir.DoubleType()}
_INDEX = ir.IntType(32)


class _Lanes(numba.types.Type):
    def __init__(self, number: Any, width: int) -> None:
        self.number, self.width = number, width
        super().__init__(f"Lanes({number}, {width})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(_NUMBERS[self.number], self.width)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def aligned(*shape: int, dtype: type[np.float32 | np.int32] = np.float32) -> AnyArray:
    """Zeros with a last axis of lanes, each vector within one cache line."""
    size = math.prod(shape) * LANES
    buffer = np.zeros(size + 16, dtype)
    return buffer[-buffer.ctypes.data % 64 // 4 :][:size].reshape(*shape, LANES)


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _in_every_lane(builder: Any, vector: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(vector, None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, vector.count), None))


def _is_positive(builder: Any, value: Any) -> Any:
    return builder.fcmp_ordered(">", value, ir.Constant(value.type, None))


def _call(builder: Any, name: str, *args: Any) -> Any:
    vector = args[0].type
    full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    kind = ir.FunctionType(vector, [vector] * len(args))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), args)


def _loader(width: int) -> Any:
    @intrinsic
    def load(typing: Any, array: Any, row: Any) -> Any:
        """The vector number `row` of a contiguous array."""
        lanes = _Lanes(array.dtype, width)

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            vectors = builder.bitcast(_data(context, builder, array, args[0]), lanes.vector.as_pointer())
            return builder.load(builder.gep(vectors, [args[1]]), align=4)

        return lanes(array, numba.int64), build

    return load


load, load_group = _loader(LANES), _loader(GROUP)


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vectors = builder.bitcast(_data(context, builder, array, args[0]), value.vector.as_pointer())
        builder.store(args[2], builder.gep(vectors, [args[1]]), align=4)

    return (numba.void(array, numba.int64, value), build) if array.dtype == value.number else None


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One number in every feature's lane."""
    lanes = _Lanes(numba.float32, LANES)
    return lanes(numba.float32), lambda context, builder, signature, args: _in_every_lane(builder, lanes.vector, *args)


@intrinsic
def spread_as(typing: Any, array: Any, value: Any) -> Any:
    """One number in every particle's lane, in the precision of an array."""
    lanes = _Lanes(array.dtype, GROUP)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _in_every_lane(builder, lanes.vector, args[1])

    return lanes(array, array.dtype), build


@intrinsic
def load_spread(typing: Any, array: Any, at: Any) -> Any:
    """The element number `at` of a contiguous array, in every particle's lane."""
    lanes = _Lanes(array.dtype, GROUP)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element = builder.gep(_data(context, builder, array, args[0]), [args[1]])
        return _in_every_lane(builder, lanes.vector, builder.load(element))

    return lanes(array, numba.int64), build


@intrinsic
def gather(typing: Any, array: Any, places: Any, shift: Any) -> Any:
    """The elements of a contiguous array whose numbers are a tuple of `places`, each plus `shift`."""
    lanes = _Lanes(array.dtype, len(places))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start, vector = builder.gep(_data(context, builder, array, args[0]), [args[2]]), ir.Constant(lanes.vector, None)
        for lane, place in enumerate(cgutils.unpack_tuple(builder, args[1])):
            vector = builder.insert_element(vector, builder.load(builder.gep(start, [place])), _INDEX(lane))
        return vector

    return lanes(array, places, numba.int64), build


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, rounded once. No other operations are fused, so the result is the same on every processor."""
    return a(a, b, c), lambda context, builder, signature, args: _call(builder, "fma", *args)


@intrinsic
def any_lane(typing: Any, value: Any) -> Any:
    """Whether any lane is positive."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = ir.IntType(args[0].type.count)
        return builder.icmp_unsigned("!=", builder.bitcast(_is_positive(builder, args[0]), bits), bits(0))

    return numba.boolean(value), build


@intrinsic
def lane_sum(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0].type.element(0)
        for lane in range(args[0].type.count):
            total = builder.fadd(total, builder.extract_element(args[0], _INDEX(lane)))
        return total

    return value.number(value), build


@intrinsic
def run_sums(typing: Any, value: Any, length: Any) -> Any:
    """Each run of neighbouring lanes gets its sum in all of them. The `length` of a run is a power of two."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0]
        for distance in (2**power for power in range(value.width.bit_length() - 1)):
            partners = ir.Constant(ir.VectorType(_INDEX, value.width), [lane ^ distance for lane in range(value.width)])
            wider = builder.fadd(total, builder.shuffle_vector(total, total, partners))
            total = builder.select(builder.icmp_signed(">", args[1], args[1].type(distance)), wider, total)
        return total

    return value(value, numba.int64), build


@intrinsic
def where(typing: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes where the condition is positive, and `b` in the others."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_is_positive(builder, args[0]), args[1], args[2])

    return a(condition, a, b), build


@intrinsic
def root(typing: Any, value: Any) -> Any:
    """The square root in each lane."""
    return value(value), lambda context, builder, signature, args: _call(builder, "sqrt", *args)


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    type_callable(function)(lambda context: lambda a, b: a if isinstance(a, _Lanes) and a == b else None)
    lower_builtin(function, _Lanes, _Lanes)(lambda context, builder, signature, args: emit(builder, *args))


def larger(a: Any, b: Any) -> Any:
    """The larger value in each lane, or `b` where `a` is NaN."""
    return np.where(a > b, a, b)


def _less(builder: Any, a: Any, b: Any) -> Any:
    """1 in the lanes where `a` is less than `b`, and 0 in the others."""
    one, zero = (ir.Constant(a.type, [value] * a.type.count) for value in (1.0, 0.0))
    return builder.select(builder.fcmp_ordered("<", a, b), one, zero)


def smaller(a: Any, b: Any) -> Any:
    """The smaller value in each lane, or `b` where `a` is NaN."""
    return np.where(a < b, a, b)


def with_sign(size: Any, sign: Any) -> Any:
    return np.copysign(size, sign)


_define(operator.add, lambda builder, a, b: builder.fadd(a, b))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(operator.lt, _less)
_define(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(smaller, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(with_sign, lambda builder, a, b: _call(builder, "copysign", a, b))
