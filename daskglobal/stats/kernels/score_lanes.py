"""A swap's effect on a vector of scores, with the components in vector lanes and four particles at a time.

The width is four doubles on every processor, and no operation is fused or reordered. So a seed gives the same
particles whatever vector instructions the machine has.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    """A pointer to the vectors of one row of a contiguous matrix."""
    matrix = context.make_array(kind)(context, builder, array)
    start = builder.gep(matrix.data, [builder.mul(row, builder.extract_value(matrix.shape, 1))])
    return builder.bitcast(start, _VECTOR.as_pointer())


def _swapped(builder: Any, scores: Any, gaining: Any, losing: Any, step: Any, at: Any) -> Any:
    def load(row: Any) -> Any:
        return builder.load(builder.gep(row, [at]), align=8)

    return builder.fadd(load(scores), builder.fmul(step, builder.fsub(load(gaining), load(losing))))


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _add_halves(builder: Any, a: Any, b: Any, low: list[int], high: list[int]) -> Any:
    first, second = (builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, WIDTH), at)) for at in (low, high))
    return builder.fadd(first, second)


@intrinsic
def squares_after_swaps(
    typing: Any, scores: Any, x: Any, i: Any, j: Any, step: Any, first: Any, last: Any, start: Any, out: Any
) -> Any:
    """out[p] = ‖scores[p] + step[p] (x[i[p]] − x[j[p]])‖² for four p from `start`, over a range of vectors."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def element(kind: Any, array: Any, p: Any) -> Any:
            return builder.gep(context.make_array(kind)(context, builder, array).data, [p])

        swaps, totals = [], [cgutils.alloca_once(builder, _VECTOR) for _ in range(WIDTH)]
        for lane, total in enumerate(totals):
            p = builder.add(args[7], args[7].type(lane))
            entries = (builder.zext(builder.load(element(i, array, p)), p.type) for array in args[2:4])
            rows = [_row(context, builder, x, args[1], entry) for entry in entries]
            moved = _spread(builder, builder.load(element(step, args[4], p)))
            swaps.append((_row(context, builder, scores, args[0], p), *rows, moved))
            builder.store(ir.Constant(_VECTOR, None), total)
        with cgutils.for_range(builder, args[6], start=args[5]) as loop:
            for swap, total in zip(swaps, totals, strict=True):
                score = _swapped(builder, *swap, loop.index)
                builder.store(builder.fadd(builder.load(total), builder.fmul(score, score)), total)
        a, b, c, d = map(builder.load, totals)
        pairs = [_add_halves(builder, *pair, [0, 4, 2, 6], [1, 5, 3, 7]) for pair in ((a, b), (c, d))]
        sums = _add_halves(builder, *pairs, [0, 1, 4, 5], [2, 3, 6, 7])
        builder.store(sums, builder.bitcast(element(out, args[8], args[7]), _VECTOR.as_pointer()), align=8)

    return numba.void(scores, x, i, j, step, numba.int64, numba.int64, numba.int64, out), build


@intrinsic
def apply_swap(typing: Any, scores: Any, p: Any, x: Any, i: Any, j: Any, step: Any, last: Any) -> Any:
    """scores[p] += step (x[i] − x[j]), over the first `last` vectors."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        own = _row(context, builder, scores, args[0], args[1])
        gaining, losing = (_row(context, builder, x, args[2], row) for row in args[3:5])
        step = _spread(builder, args[5])
        with cgutils.for_range(builder, args[6]) as loop:
            score = _swapped(builder, own, gaining, losing, step, loop.index)
            builder.store(score, builder.gep(own, [loop.index]), align=8)

    integer = numba.int64
    return numba.void(scores, integer, x, integer, integer, numba.float64, integer), build
