"""The vector operations as SIMD instructions. `numpy_operations.py` says what each one does."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from pbr_core.solvers.active_set.padding import LANES
from pbr_core.solvers.active_set.simd import Block, Code, Variable, each, operation, positive, total, where

WORD = 64  # bits
ABREAST = 4  # sums that a long product keeps going at once, so that none waits on its last addition

add = each(lambda base, scale, a: base + scale * a)
scaled = each(lambda scale, a: scale * a)
copy = each(lambda a: a)
if_above = each(lambda side, value: where(side > 0.0, value, 0.0))
add_if_above = each(lambda base, scale, a, side: base + where(side > 0.0, scale * a, 0.0))
side_of = each(lambda residual: where(residual > 0.0, 1.0, -1.0))
kinks_of = each(lambda residual, rate, side, least: where(side * rate < least, positive(-residual / rate), math.inf))
dot = total(lambda a, b: a * b)
sum_of = total(lambda a: a)


def _combine(code: Code, out: Any, weights: Any, matrix: Any, terms: Any, start: Any, stop: Any, blocks: int) -> None:
    builder = code.builder
    row_length = builder.extract_value(matrix.shape, 1)
    with code.loop(start, stop, blocks * LANES) as i:
        sums = {builder.add(i, i.type(b * LANES)): Variable(builder, 0.0) for b in range(blocks)}
        with code.loop(0, terms, 1) as term:
            weight = code.read(builder.load(builder.gep(weights.data, [term])))
            for column, running in sums.items():
                row = code.read(matrix, builder.add(builder.mul(term, row_length), column))
                running.set(running.get() + weight * row)
        for column, running in sums.items():
            code.write(out, column, running.get())


@operation(types.none)
def combine(code: Code, out: Any, weights: Any, matrix: Any, terms: Any, count: Any) -> None:
    _combine(code, out, weights, matrix, terms, 0, count, 1)


@operation(types.none)
def combine_long(code: Code, out: Any, weights: Any, matrix: Any, terms: Any, count: Any) -> None:
    bulk = code.builder.and_(count, count.type(-ABREAST * LANES))
    _combine(code, out, weights, matrix, terms, 0, bulk, ABREAST)
    _combine(code, out, weights, matrix, terms, bulk, count, 1)


@operation(types.none)
def take(code: Code, out: Any, a: Any, places: Any, count: Any) -> None:
    builder = code.builder
    with code.loop(0, count, 1) as i:
        place = builder.load(builder.gep(places.data, [i]))
        builder.store(builder.load(builder.gep(a.data, [place])), builder.gep(out.data, [i]))


@operation(types.intp)
def place_of_least(code: Code, a: Any, count: Any) -> Any:
    builder = code.builder
    least, place = Variable(builder, math.inf), Variable(builder, 0.0)
    here = Variable(builder, Block(builder, ir.VectorType(ir.DoubleType(), LANES)(list(map(float, range(LANES))))))
    with code.loop(0, count, LANES) as i:
        block = code.read(a, i)
        lower = block < least.get()
        least.set(where(lower, block, least.get()))
        place.set(where(lower, here.get(), place.get()))
        here.set(here.get() + LANES)
    values, places = least.get(), place.get()
    while values.value.type.count > 1:
        (low, high), (low_place, high_place) = values.halves(), places.halves()
        values, places = where(high < low, high, low), where(high < low, high_place, low_place)
    return builder.fptosi(places.first(), count.type)


@operation(types.intp)
def places_above(code: Code, out: Any, a: Any, cut: Any, count: Any) -> Any:
    """The comparisons are gathered as the bits of a word, so that only the hits cost a turn of the last loop."""
    builder, integer = code.builder, count.type
    size, word = cgutils.alloca_once_value(builder, integer(0)), cgutils.alloca_once(builder, integer)
    with code.loop(0, count, WORD) as start:
        left = builder.sub(count, start)
        length = builder.select(builder.icmp_signed("<", left, integer(WORD)), left, integer(WORD))
        builder.store(integer(0), word)
        with code.loop(0, length, LANES) as i:
            hits = builder.bitcast((code.read(a, builder.add(start, i)) > code.read(cut)).value, ir.IntType(LANES))
            builder.store(builder.or_(builder.load(word), builder.shl(builder.zext(hits, integer), i)), word)
        within = builder.lshr(integer(-1), builder.sub(integer(WORD), length))
        builder.store(builder.and_(builder.load(word), within), word)
        first, found = builder.load(size), builder.ctpop(builder.load(word))
        builder.store(builder.add(first, found), size)
        with code.loop(first, builder.load(size), 1) as k:
            bits = builder.load(word)
            builder.store(builder.add(start, builder.cttz(bits, cgutils.true_bit)), builder.gep(out.data, [k]))
            builder.store(builder.and_(bits, builder.sub(bits, integer(1))), word)
    return builder.load(size)
