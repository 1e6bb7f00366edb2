"""Vectors for numba, with one feature in each lane. One load of a permuted sample then serves all the features."""

import operator
from collections.abc import Callable
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import kernel


def _has_avx512() -> bool:
    """Whether numba compiles for AVX-512. Its cache is keyed by the same features."""
    features = numba.config.CPU_FEATURES
    return "+avx512f" in (llvmlite.binding.get_host_cpu_features().flatten() if features is None else features)


# A tile's sums must stay in registers: 4 × 4 of AVX-512's 32, and 3 × 4 of AVX2's 16 or of NEON's 16 pairs.
LANES, TILE_COLUMNS = (16, 4) if _has_avx512() else (8, 3)
TILE_PERMUTATIONS = 4
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)


class _LanesType(numba.types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def aligned(*shape: int) -> Floats:
    """Zeros with a last axis of lanes, each vector within one cache line."""
    size = int(np.prod(shape)) * LANES
    buffer = np.zeros(size + 16, np.float32)
    return buffer[-buffer.ctypes.data % 64 // 4 :][:size].reshape(*shape, LANES)


def _vectors(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return builder.bitcast(context.make_array(kind)(context, builder, array).data, _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """The vector number `row` of a contiguous array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(_vectors(context, builder, array, args[0]), [args[1]]), align=4)

    return _lanes(array, numba.int64), build


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], builder.gep(_vectors(context, builder, array, args[0]), [args[1]]), align=4)

    return numba.void(array, numba.int64, value), build


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    return _lanes(numba.float32), build


@intrinsic
def any_lane(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(">", args[0], ir.Constant(_VECTOR, None)), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, ir.IntType(LANES)(0))

    return numba.boolean(value), build


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    type_callable(function)(lambda context: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(function, _lanes, _lanes)(lambda context, builder, signature, args: emit(builder, *args))


def larger(a: Any, b: Any) -> Any:
    """The larger value in each lane, or `b` where `a` is NaN."""
    return np.where(a > b, a, b)


_define(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define(operator.lt, lambda builder, a, b: builder.uitofp(builder.fcmp_ordered("<", a, b), _VECTOR))  # 1 or 0.
_define(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic(prefer_literal=True)
def _tile(typing: Any, width: Any, y: Any, x: Any, column: Any, permutations: Any, first: Any, out: Any) -> Any:
    """Scores of `width` columns under four permutations, summed in registers."""
    columns = range(min(width.literal_value, TILE_COLUMNS))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _, responses, covariates, column, indices, first, scores = args
        table = context.make_array(permutations)(context, builder, indices)
        count, n = cgutils.unpack_tuple(builder, table.shape)
        n_columns = builder.extract_value(context.make_array(out)(context, builder, scores).shape, 1)
        integer = n.type

        def row(base: Any, start: Any, step: int, length: Any) -> Any:
            return builder.gep(base, [builder.mul(builder.add(start, integer(step)), length)])

        responses = _vectors(context, builder, y, responses)
        starts = [row(_vectors(context, builder, x, covariates), column, c, n) for c in columns]
        sums = [[cgutils.alloca_once(builder, _VECTOR) for _ in columns] for _ in range(TILE_PERMUTATIONS)]
        sources = []
        for p, totals in enumerate(sums):
            # Past the last permutation, a tile repeats its first one.
            number = builder.add(first, integer(p))
            sources.append(
                row(table.data, builder.select(builder.icmp_signed("<", number, count), number, first), 0, n)
            )
            for total in totals:
                builder.store(ir.Constant(_VECTOR, None), total)
        with cgutils.for_range(builder, n) as loop:
            values = [builder.load(builder.gep(start, [loop.index]), align=4) for start in starts]
            for source, totals in zip(sources, sums, strict=True):
                sample = builder.zext(builder.load(builder.gep(source, [loop.index])), integer)
                response = builder.load(builder.gep(responses, [sample]), align=4)
                for value, total in zip(values, totals, strict=True):
                    product = builder.fmul(value, response, flags=_FUSED)
                    builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)
        for p, totals in enumerate(sums):
            target = builder.gep(row(_vectors(context, builder, out, scores), first, p, n_columns), [column])
            for c, total in enumerate(totals):
                builder.store(builder.load(total), builder.gep(target, [integer(c)]), align=4)

    return numba.void(width, y, x, numba.int64, permutations, numba.int64, out), build


@kernel()
def permuted_scores(y: Floats, x: Floats, permutations: Integers, out: Floats) -> None:
    """out[p, j] = Σᵢ x[j, i] y[permutations[p, i]] in every lane. `out` has a multiple of four rows."""
    column = 0
    while column < len(x):
        left = len(x) - column
        width = min(left, TILE_COLUMNS if left != TILE_COLUMNS + 1 else TILE_COLUMNS - 1)  # A lone column is slow.
        for first in range(0, len(permutations), TILE_PERMUTATIONS):
            if width == 4:
                _tile(4, y, x, column, permutations, first, out)
            elif width == 3:
                _tile(3, y, x, column, permutations, first, out)
            elif width == 2:
                _tile(2, y, x, column, permutations, first, out)
            else:
                _tile(1, y, x, column, permutations, first, out)
        column += width
