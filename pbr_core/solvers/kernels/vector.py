"""Four operations on padded vectors, written as SIMD instructions.

The method's vectors have about ten entries. On so few, the loops that the compiler writes spend longer
choosing a strategy than computing. Here `count` must be a multiple of LANES, and arrays contiguous.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_BLOCK = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def _instruction(function: Any) -> Any:
    """Kernels call these without their first argument, which numba supplies."""
    return intrinsic(function)


class _Emitter:
    """Writes the instructions of one operation. `args` holds its numbers, and a pointer for each array."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.builder, self.args = builder, list(values)
        for place, kind in enumerate(signature.args):
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, values[place])
                self.args[place] = array.data
                if kind.ndim == 2:
                    self.row_length = builder.extract_value(array.shape, 1)

    @contextmanager
    def blocks(self, count: Any) -> Iterator[Any]:
        with cgutils.for_range_slice(self.builder, count.type(0), count, count.type(LANES)) as (start, _):
            yield start

    def load(self, data: Any, start: Any) -> Any:
        return self.builder.load(self._block(data, start), align=8, typ=_BLOCK)

    def store(self, block: Any, data: Any, start: Any) -> None:
        self.builder.store(block, self._block(data, start), align=8)

    def _block(self, data: Any, start: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(data, [start]), _BLOCK.as_pointer())

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        return self.builder.fadd(self.builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)

    def lesser(self, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered("<", a, b), a, b)

    def repeat(self, number: Any) -> Any:
        return self._lanes(self.builder.insert_element(_BLOCK(None), number, cgutils.int32_t(0)), [0] * LANES)

    def fold(self, block: Any, merge: Any) -> Any:
        """Merge the halves of a block until one number is left."""
        while (half := block.type.count // 2) > 0:
            block = merge(self._lanes(block, range(half)), self._lanes(block, range(half, 2 * half)))
        return self.builder.extract_element(block, cgutils.int32_t(0))

    def _lanes(self, block: Any, which: Any) -> Any:
        return self.builder.shuffle_vector(block, block, ir.VectorType(cgutils.int32_t, len(which))(list(which)))


def _operation(write: Any, result: Any, *kinds: Any) -> Any:
    """What numba wants of an intrinsic: its signature and its code. None refuses an array that has gaps."""
    if any(isinstance(kind, types.Array) and kind.layout != "C" for kind in kinds):
        return None
    return result(*kinds), lambda *arguments: write(emit := _Emitter(*arguments), *emit.args)


@_instruction
def dot(typing: Any, a: Any, b: Any, count: Any) -> Any:
    """aᵀb"""

    def write(emit: _Emitter, a: Any, b: Any, count: Any) -> Any:
        total = cgutils.alloca_once_value(emit.builder, _BLOCK(None))
        with emit.blocks(count) as i:
            emit.builder.store(emit.multiply_add(emit.load(a, i), emit.load(b, i), emit.builder.load(total)), total)
        return emit.fold(emit.builder.load(total), emit.builder.fadd)

    return _operation(write, types.float64, a, b, types.intp)


@_instruction
def smallest(typing: Any, a: Any, count: Any) -> Any:
    """min(a)"""

    def write(emit: _Emitter, a: Any, count: Any) -> Any:
        least = cgutils.alloca_once_value(emit.builder, _BLOCK([float("inf")] * LANES))
        with emit.blocks(count) as i:
            emit.builder.store(emit.lesser(emit.load(a, i), emit.builder.load(least)), least)
        return emit.fold(emit.builder.load(least), emit.lesser)

    return _operation(write, types.float64, a, types.intp)


@_instruction
def add(typing: Any, out: Any, base: Any, scale: Any, a: Any, count: Any) -> Any:
    """out = base + scale·a"""

    def write(emit: _Emitter, out: Any, base: Any, scale: Any, a: Any, count: Any) -> None:
        with emit.blocks(count) as i:
            emit.store(emit.multiply_add(emit.repeat(scale), emit.load(a, i), emit.load(base, i)), out, i)

    return _operation(write, types.none, out, base, types.float64, a, types.intp)


@_instruction
def combine(typing: Any, out: Any, weights: Any, matrix: Any, terms: Any, count: Any) -> Any:
    """out = Σ weights[k]·matrix[k], over k < terms"""

    def write(emit: _Emitter, out: Any, weights: Any, matrix: Any, terms: Any, count: Any) -> None:
        builder, total = emit.builder, cgutils.alloca_once(emit.builder, _BLOCK)
        with emit.blocks(count) as i:
            builder.store(_BLOCK(None), total)
            with cgutils.for_range(builder, terms) as term:
                weight = emit.repeat(builder.load(builder.gep(weights, [term.index])))
                row = emit.load(matrix, builder.add(builder.mul(term.index, emit.row_length), i))
                builder.store(emit.multiply_add(weight, row, builder.load(total)), total)
            emit.store(builder.load(total), out, i)

    return _operation(write, types.none, out, weights, matrix, types.intp, types.intp)
