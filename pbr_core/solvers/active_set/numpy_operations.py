"""The vector operations in plain NumPy: their definition, and what runs under NUMBA_DISABLE_JIT=1.

The last argument of each is a length. The SIMD twins need it in whole blocks, unless it says otherwise here.
"""

import numpy as np

from pbr_core.arrays import Floats, Ints


def add(out: Floats, base: Floats, scale: float, a: Floats, count: int) -> None:
    out[:count] = base[:count] + scale * a[:count]


def scaled(out: Floats, scale: float, a: Floats, count: int) -> None:
    out[:count] = scale * a[:count]


def copy(out: Floats, a: Floats | float, count: int) -> None:
    out[:count] = _first(a, count)


def if_above(out: Floats, side: Floats, value: Floats | float, count: int) -> None:
    out[:count] = np.where(side[:count] > 0, _first(value, count), 0.0)


def add_if_above(out: Floats, base: Floats, scale: float, a: Floats, side: Floats, count: int) -> None:
    out[:count] = base[:count] + np.where(side[:count] > 0, scale * a[:count], 0.0)


def side_of(out: Floats, residual: Floats, count: int) -> None:
    out[:count] = np.where(residual[:count] > 0, 1.0, -1.0)


def kinks_of(out: Floats, residual: Floats, rate: Floats, side: Floats, least: float, count: int) -> None:
    """The step at which each row changes side. One that moves away from zero, or is active, never does."""
    nearing = np.flatnonzero(side[:count] * rate[:count] < least)
    out[:count] = np.inf
    out[nearing] = np.maximum(-residual[nearing] / rate[nearing], 0.0)


def dot(a: Floats, b: Floats, count: int) -> float:
    return a[:count] @ b[:count]  # type: ignore[return-value]


def sum_of(a: Floats, count: int) -> float:
    return a[:count].sum()


def combine(out: Floats, weights: Floats, matrix: Floats, terms: int, count: int) -> None:
    out[:count] = weights[:terms] @ matrix[:terms, :count]


combine_long = combine  # its twin is tuned to rows of many blocks


def take(out: Floats, a: Floats, places: Ints, count: int) -> None:
    """For any count."""
    out[:count] = a[places[:count]]


def place_of_least(a: Floats, count: int) -> int:
    """Among equals, the twin may give another."""
    return int(a[:count].argmin())


def places_above(out: Ints, a: Floats, cut: float, count: int) -> int:
    """List in `out` each i with a[i] > cut, and return how many. For any count, if `a` is padded."""
    found = np.flatnonzero(a[:count] > cut)
    out[: len(found)] = found
    return len(found)


def _first(a: Floats | float, count: int) -> Floats | float:
    return a[:count] if isinstance(a, np.ndarray) else a
