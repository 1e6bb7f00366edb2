"""Vectors of doubles for numba, which take one formula through many points at once.

They have the operators of numbers, and a number beside a vector stands for itself in every place. A comparison gives
1 or 0. Their length is the same on every processor.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from daskglobal.stats.kernels.compiler import NO_ALLOCATION, kernel

Doubles = Any
WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_FUSED = ("contract",)
_FRACTION_BITS = 52
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


class _DoublesType(numba.types.Type):
    def __init__(self) -> None:
        super().__init__("Doubles")


_doubles = _DoublesType()


@register_model(_DoublesType)
class _DoublesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _doubles:
        return value
    number = context.cast(builder, value, kind, numba.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _address(context: Any, builder: Any, kind: Any, array: Any, number: Any) -> Any:
    if kind.layout != "C" or kind.dtype != numba.float64:
        raise TypeError(f"Vectors lie in contiguous arrays of doubles, not in {kind}.")
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [number])


@intrinsic
def load(typing: Any, array: Any, number: Any) -> Any:
    """One of the vectors that a contiguous array consists of."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8)

    return _doubles(array, numba.int64), build


@intrinsic
def store(typing: Any, array: Any, number: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=8)

    return numba.void(array, numba.int64, value), build


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One number in every place."""
    return _doubles(value), lambda context, builder, signature, args: _as_vector(context, builder, value, args[0])


@intrinsic
def element(typing: Any, vector: Any, at: Any) -> Any:
    return numba.float64(vector, numba.int64), lambda context, builder, signature, args: builder.extract_element(*args)


@intrinsic
def total_of(typing: Any, vector: Any) -> Any:
    """The sum of the elements, by adding halves."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (value,) = args
        while half := value.type.count // 2:
            places = [ir.Constant(ir.VectorType(ir.IntType(32), half), [*range(at, at + half)]) for at in (0, half)]
            value = builder.fadd(*(builder.shuffle_vector(value, value, part) for part in places))
        return builder.extract_element(value, ir.IntType(32)(0))

    return numba.float64(vector), build


@intrinsic
def any_of(typing: Any, condition: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(_is_true(builder, args[0]), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, ir.IntType(WIDTH)(0))

    return numba.boolean(condition), build


@intrinsic
def _fraction_and_exponent(typing: Any, vector: Any) -> Any:
    """Positive, normal numbers as f × 2ᵉ, with f from √½ to √2."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits, shift = builder.bitcast(args[0], _BITS), ir.Constant(_BITS, _FRACTION_BITS)
        exponent = builder.ashr(builder.sub(bits, ir.Constant(_BITS, _BITS_OF_ROOT_HALF)), shift)
        fraction = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _VECTOR)
        short = builder.trunc(exponent, ir.VectorType(ir.IntType(32), WIDTH))
        return context.make_tuple(builder, signature.return_type, [fraction, builder.sitofp(short, _VECTOR)])

    return numba.types.UniTuple(_doubles, 2)(vector), build


def where(condition: Doubles, a: Doubles, b: Doubles) -> Doubles:
    return np.where(condition, a, b)


def _is_true(builder: Any, vector: Any) -> Any:
    return builder.fcmp_unordered("!=", vector, ir.Constant(_VECTOR, None))


def _define(function: Callable[..., Any], n_arguments: int, emit: Callable[..., Any]) -> None:
    """Give a function a meaning where any of its arguments is a vector."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, kinds: Any, keywords: Any) -> Any:
            return _doubles(*kinds) if len(kinds) == n_arguments and _doubles in kinds else None

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *(_as_vector(context, builder, *each) for each in zip(signature.args, args, strict=True)))

    for kinds in itertools.product((_DoublesType, numba.types.Number), repeat=n_arguments):
        if _DoublesType in kinds:
            lower_builtin(function, *kinds)(build)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, *args: getattr(builder, instruction)(*args, flags=_FUSED)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(sign, a, b), _VECTOR)


def _llvm_function(name: str) -> Callable[..., Any]:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return lambda builder, a: builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [a]
    )


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), 2, _arithmetic(_instruction))
for _name, _sign in (("lt", "<"), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _define(getattr(operator, _name), 2, _comparison(_sign))
_define(operator.neg, 1, _arithmetic("fneg"))
_define(abs, 1, _llvm_function("fabs"))
_define(math.sqrt, 1, _llvm_function("sqrt"))
_define(where, 3, lambda builder, condition, a, b: builder.select(_is_true(builder, condition), a, b))


@kernel(**NO_ALLOCATION)
def log(x: Doubles) -> Doubles:
    """The logarithm of positive, normal numbers, from log f = 2 (s + s³/3 + s⁵/5 + …) with s = (f − 1) / (f + 1)."""
    fraction, exponent = _fraction_and_exponent(x)
    s, series = (fraction - 1) / (fraction + 1), spread(0)
    for odd in range(19, 0, -2):  # s² is below 0.03, so the next term is below rounding.
        series = series * (s * s) + 2 / odd
    return exponent * math.log(2.0) + s * series
