"""Turn a formula into SIMD instructions, for `simd_operations.py`.

The method's vectors have ten to sixty entries. On so few, the loops that the compiler writes spend longer
choosing a strategy than computing. These run over whole blocks of LANES numbers, with no test and no remainder.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pbr_core.solvers.active_set.padding import LANES

_BLOCK = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


class Block:
    """LANES numbers in a register. Arithmetic on it writes instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _with(self, other: Any, instruction: Any, **options: Any) -> "Block":
        return Block(self.builder, instruction(self.value, _value(other), **options))

    def __add__(self, other: Any) -> "Block":
        return self._with(other, self.builder.fadd, flags=_FUSED)

    def __mul__(self, other: Any) -> "Block":
        return self._with(other, self.builder.fmul, flags=_FUSED)

    def __truediv__(self, other: Any) -> "Block":
        return self._with(other, self.builder.fdiv)

    def __neg__(self) -> "Block":
        return Block(self.builder, self.builder.fneg(self.value))

    def __lt__(self, other: Any) -> "Block":
        return self._with(other, lambda a, b: self.builder.fcmp_ordered("<", a, b))

    def __gt__(self, other: Any) -> "Block":
        return self._with(other, lambda a, b: self.builder.fcmp_ordered(">", a, b))

    def lanes(self, which: Any) -> "Block":
        picks = ir.VectorType(cgutils.int32_t, len(which))(list(which))
        return Block(self.builder, self.builder.shuffle_vector(self.value, self.value, picks))

    def halves(self) -> tuple["Block", "Block"]:
        count = self.value.type.count
        return self.lanes(range(count // 2)), self.lanes(range(count // 2, count))

    def first(self) -> Any:
        return self.builder.extract_element(self.value, cgutils.int32_t(0))


def _value(operand: Any) -> Any:
    return operand.value if isinstance(operand, Block) else _BLOCK([float(operand)] * LANES)


def where(test: Block, yes: Any, no: Any) -> Block:
    return Block(test.builder, test.builder.select(test.value, _value(yes), _value(no)))


def positive(a: Block) -> Block:
    """max(a, 0)"""
    return where(a > 0.0, a, 0.0)


class Variable:
    """A block that is carried from one turn of a loop to the next."""

    def __init__(self, builder: Any, start: Any) -> None:
        self.builder, self.slot = builder, cgutils.alloca_once(builder, _BLOCK)
        self.set(start)

    def get(self) -> Block:
        return Block(self.builder, self.builder.load(self.slot))

    def set(self, block: Any) -> None:
        self.builder.store(_value(block), self.slot)


class Code:
    """The body of one operation."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    @contextmanager
    def loop(self, start: Any, stop: Any, step: int) -> Iterator[Any]:
        start = stop.type(start) if isinstance(start, int) else start
        with cgutils.for_range_slice(self.builder, start, stop, stop.type(step)) as (index, _):
            yield index

    def read(self, operand: Any, start: Any = None) -> Block:
        """An array's block from `start`, or a number repeated."""
        if hasattr(operand, "data"):
            return Block(self.builder, self.builder.load(self._address(operand, start), align=8, typ=_BLOCK))
        alone = self.builder.insert_element(_BLOCK(None), operand, cgutils.int32_t(0))
        return Block(self.builder, alone).lanes([0] * LANES)

    def write(self, array: Any, start: Any, block: Block) -> None:
        self.builder.store(block.value, self._address(array, start), align=8)

    def _address(self, array: Any, start: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(array.data, [start]), _BLOCK.as_pointer())


def operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(code, *arguments)` a function that kernels call with those arguments. Arrays must be contiguous."""

    def define(emit: Callable[..., Any]) -> Any:
        def typed(typing: Any, *kinds: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
                arguments = [
                    context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
                    for kind, value in zip(kinds, cgutils.unpack_tuple(builder, packed[0]), strict=True)
                ]
                return emit(Code(builder), *arguments)

            if any(isinstance(kind, types.Array) and kind.layout != "C" for kind in kinds):
                return None
            return result(types.StarArgTuple.from_types(kinds)), generate

        return intrinsic(typed)

    return define


def each(formula: Callable[..., Block]) -> Any:
    """f(out, *operands, count) sets out = formula(*operands). An operand is an array or a float."""

    def emit(code: Code, out: Any, *arguments: Any) -> None:
        *operands, count = arguments
        with code.loop(0, count, LANES) as i:
            code.write(out, i, formula(*(code.read(operand, i) for operand in operands)))

    return operation(types.none)(emit)


def total(formula: Callable[..., Block]) -> Any:
    """f(*operands, count) is Σ formula(*operands)."""

    def emit(code: Code, *arguments: Any) -> Any:
        *operands, count = arguments
        running = Variable(code.builder, 0.0)
        with code.loop(0, count, LANES) as i:
            running.set(running.get() + formula(*(code.read(operand, i) for operand in operands)))
        block = running.get()
        while block.value.type.count > 1:
            low, high = block.halves()
            block = low + high
        return block.first()

    return operation(types.float64)(emit)
