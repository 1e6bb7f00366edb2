"""The scores XᵗPy of many permutations P, from 16-bit integers, with one feature in each vector lane.

A lane holds two samples, and one instruction multiplies both and adds them: twice the work of single precision. The
sums over a block of samples are exact, since rows are rounded to a length at which no such sum can overflow.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from daskglobal.arraytypes import Floats, Integers
from daskglobal.stats.kernels.compiler import NO_ALLOCATION, REORDER_SUMS, kernel
from daskglobal.stats.kernels.lanes import LANES, has_instructions

BLOCK_PAIRS = 72  # A block's permuted responses stay in the first cache.
TILE_PERMUTATIONS = 4
_LONGEST = 46_000  # Rounding adds at most 128 to this length, and the square must stay below 2³¹.
_LARGEST = 2**15 - 1

_INT32 = ir.IntType(32)
_SUMS, _HALVES = ir.VectorType(_INT32, LANES), ir.VectorType(ir.IntType(16), 2 * LANES)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_LOWER_THEN_UPPER = ir.Constant(ir.VectorType(_INT32, 2 * LANES), [i + i % 2 * 2 * LANES for i in range(2 * LANES)])
_INSTRUCTION = "avx512.pmaddw.d.512" if LANES == 16 else "avx2.pmadd.wd" if has_instructions("avx2") else None


class RoundedRows(NamedTuple):
    """Rows as whole multiples of a step."""

    pairs: Integers  # (row, pair of samples): two 16-bit integers in 32 bits, with the first in the lower half.
    step: Floats  # (row)
    squared_error: Floats  # (row): the sum of squares of what rounding changed.


def rounded(*matrices: Floats, block_pairs: int) -> RoundedRows:
    """The matrices' rows, one after another, as finely as their length within each block of samples allows."""
    n_rows, n = sum(map(len, matrices)), matrices[0].shape[1]
    values, step, squared_error = np.zeros((n_rows, n + n % 2), "<i2"), np.empty(n_rows), np.empty(n_rows)
    at = 0
    for rows in matrices:
        _round(np.ascontiguousarray(rows), 2 * block_pairs, values[at:], step[at:], squared_error[at:])
        at += len(rows)
    return RoundedRows(values.view("<i4"), step, squared_error)


@kernel(fastmath=REORDER_SUMS | {"nnan", "nsz"}, **NO_ALLOCATION)
def _round(rows: Floats, block: int, values: Integers, steps: Floats, squared_errors: Floats) -> None:
    for row in range(len(rows)):
        x, step = rows[row], 1e-300
        for first in range(0, len(x), block):
            part, squares, largest = x[first : first + block], 0.0, 0.0
            for i in range(len(part)):
                squares += part[i] * part[i]
                largest = abs(part[i]) if abs(part[i]) > largest else largest
            step = max(step, math.sqrt(squares) / _LONGEST, largest / _LARGEST)
        error, inverse = 0.0, 1 / step
        for i in range(len(x)):
            whole = np.rint(x[i] * inverse)
            values[row, i] = np.int32(whole)
            error += (x[i] - whole * step) * (x[i] - whole * step)
        steps[row], squared_errors[row] = step, error


def response_offsets(permutations: Integers) -> Integers:
    """Where each permuted response lies in an array by (sample, lane), padded to whole tiles and whole pairs.

    The unit is 8 bytes, the most by which an address can be scaled, so that 16 bits serve for all but huge cohorts.
    """
    count, n = permutations.shape
    dtype = np.uint16 if n * LANES // 2 <= 2**16 else np.uint32
    offsets = np.empty((count + -count % TILE_PERMUTATIONS, n + n % 2), dtype)
    offsets[count:] = offsets[:, n:] = 0
    np.multiply(permutations, dtype(LANES // 2), out=offsets[:count, :n], dtype=dtype)
    return offsets


def _pair_products(builder: Any, a: Any, b: Any) -> Any:
    """In each lane, the product of the lower halves plus that of the upper halves."""
    a, b = builder.bitcast(a, _HALVES), builder.bitcast(b, _HALVES)
    if _INSTRUCTION:
        kind = ir.FunctionType(_SUMS, [_HALVES, _HALVES])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.{_INSTRUCTION}"), [a, b])

    def half(vector: Any, which: int) -> Any:
        places = ir.Constant(_SUMS, list(range(which, 2 * LANES, 2)))
        return builder.sext(builder.shuffle_vector(vector, vector, places), _SUMS)

    return builder.add(builder.mul(half(a, 0), half(b, 0)), builder.mul(half(a, 1), half(b, 1)))


def _tile(width: int, *, permuting: bool) -> Any:
    """Add one block's scores of `width` columns under four permutations, summed in registers.

    A `permuting` tile looks the responses up, and leaves them in `permuted` for the tiles of the other columns.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arrays = zip(signature.args[:5], args, strict=False)
        y, x, offsets, permuted, out = (context.make_array(kind)(context, builder, array) for kind, array in arrays)
        column, first, first_pair, last_pair = args[5:]
        integer = column.type

        def place(array: Any, row: Any, more_rows: int, at: Any) -> Any:
            start = builder.mul(builder.add(row, integer(more_rows)), builder.extract_value(array.shape, 1))
            return builder.add(start, at)

        def vector(array: Any, number: Any, kind: Any = _SUMS) -> Any:
            return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [number])

        def response(p: int, pair: Any, half: int) -> Any:
            sample = builder.add(builder.add(pair, pair), integer(half))
            offset = builder.zext(builder.load(builder.gep(offsets.data, [place(offsets, first, p, sample)])), integer)
            return builder.load(builder.bitcast(vector(y, offset, integer), _HALVES.as_pointer()), align=4)

        sums = [[cgutils.alloca_once(builder, _SUMS) for _ in range(width)] for _ in range(TILE_PERMUTATIONS)]
        for totals in sums:
            for total in totals:
                builder.store(ir.Constant(_SUMS, None), total)
        with cgutils.for_range(builder, builder.sub(last_pair, first_pair)) as loop:
            pair = builder.add(first_pair, loop.index)
            values = [builder.load(vector(x, place(x, column, c, pair)), align=4) for c in range(width)]
            for p, totals in enumerate(sums):
                kept = vector(permuted, builder.add(builder.mul(loop.index, integer(TILE_PERMUTATIONS)), integer(p)))
                if permuting:
                    both = builder.shuffle_vector(response(p, pair, 0), response(p, pair, 1), _LOWER_THEN_UPPER)
                    responses = builder.bitcast(both, _SUMS)
                    builder.store(responses, kept, align=4)
                else:
                    responses = builder.load(kept, align=4)
                for value, total in zip(values, totals, strict=True):
                    builder.store(builder.add(builder.load(total), _pair_products(builder, value, responses)), total)
        is_first_block, zero = builder.icmp_signed("==", first_pair, integer(0)), ir.Constant(_FLOATS, None)
        for p, totals in enumerate(sums):
            for c, total in enumerate(totals):
                score = vector(out, place(out, first, p, builder.add(column, integer(c))), _FLOATS)
                before = builder.select(is_first_block, zero, builder.load(score, align=4))
                builder.store(builder.fadd(before, builder.sitofp(builder.load(total), _FLOATS)), score, align=4)

    @intrinsic
    def tile(
        typing: Any, y: Any, x: Any, offsets: Any, permuted: Any, out: Any, column: Any, p: Any, start: Any, stop: Any
    ) -> Any:
        return numba.void(y, x, offsets, permuted, out, *[numba.int64] * 4), build

    return tile


_first_column, _first_two_columns = _tile(1, permuting=True), _tile(2, permuting=True)
_two_more_columns = _tile(2, permuting=False)


@kernel(**NO_ALLOCATION)
def permuted_scores(y: Integers, x: Integers, columns: int, offsets: Integers, permuted: Integers, out: Floats) -> None:
    """out[p, j] = Σᵢ x[j, i] y[permutation p of i] in every lane, for the first `columns` of x.

    `y` is by (sample, lane), in both halves. `x` is by (column, pair of samples, lane).
    """
    for start in range(0, x.shape[1] if columns else 0, BLOCK_PAIRS):
        stop = min(start + BLOCK_PAIRS, x.shape[1])
        for p in range(0, len(offsets), TILE_PERMUTATIONS):
            if columns % 2:
                _first_column(y, x, offsets, permuted, out, 0, p, start, stop)
            else:
                _first_two_columns(y, x, offsets, permuted, out, 0, p, start, stop)
            for column in range(2 - columns % 2, columns, 2):
                _two_more_columns(y, x, offsets, permuted, out, column, p, start, stop)
