"""The solver's vector operations as plain loops for numba: the peer in `benchmarks.intrinsics`."""

import math
from typing import Any

from numba import types
from numba.extending import overload

from pbr_core.solvers.active_set.compiler import step


def _at(a: Any, i: Any) -> Any:
    """An array's entry, or the number itself."""
    return a[i] if hasattr(a, "shape") else a


@overload(_at, strict=False, jit_options={"forceinline": True, "_nrt": False})  # type: ignore[typeddict-unknown-key]
def _compiled_at(a: Any, i: Any) -> Any:
    return (lambda a, i: a[i]) if isinstance(a, types.Array) else (lambda a, i: a)


@step
def add(out: Any, base: Any, scale: Any, a: Any, count: int) -> None:
    for i in range(count):
        out[i] = base[i] + scale * a[i]


@step
def scaled(out: Any, scale: Any, a: Any, count: int) -> None:
    for i in range(count):
        out[i] = scale * a[i]


@step
def copy(out: Any, a: Any, count: int) -> None:
    for i in range(count):
        out[i] = _at(a, i)


@step
def if_above(out: Any, side: Any, value: Any, count: int) -> None:
    for i in range(count):
        out[i] = _at(value, i) if side[i] > 0.0 else 0.0


@step
def add_if_above(out: Any, base: Any, scale: Any, a: Any, side: Any, count: int) -> None:
    for i in range(count):
        out[i] = base[i] + (scale * a[i] if side[i] > 0.0 else 0.0)


@step
def side_of(out: Any, residual: Any, count: int) -> None:
    for i in range(count):
        out[i] = 1.0 if residual[i] > 0.0 else -1.0


@step
def kinks_of(out: Any, residual: Any, rate: Any, side: Any, least: Any, count: int) -> None:
    for i in range(count):
        out[i] = max(-residual[i] / rate[i], 0.0) if side[i] * rate[i] < least else math.inf


@step
def take(out: Any, a: Any, places: Any, count: int) -> None:
    for i in range(count):
        out[i] = a[places[i]]


@step
def dot(a: Any, b: Any, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@step
def sum_of(a: Any, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += a[i]
    return total


@step
def combine(out: Any, weights: Any, matrix: Any, terms: int, count: int) -> None:
    copy(out, 0.0, count)
    for k in range(terms):
        weight = weights[k]
        for i in range(count):
            out[i] += weight * matrix[k, i]


combine_long = combine


@step
def place_of_least(a: Any, count: int) -> int:
    place, least = 0, math.inf
    for i in range(count):
        if a[i] < least:
            place, least = i, a[i]
    return place


@step
def places_above(out: Any, a: Any, cut: float, count: int) -> int:
    found = 0
    for i in range(count):
        out[found] = i
        found += a[i] > cut
    return found
