"""Arrays in whole, aligned blocks, as the SIMD operations need them."""

import math

import numpy as np

from pbr_core.arrays import Floats

LANES = 8


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned(*shape: int) -> Floats:
    """An empty array that starts on a block's boundary. A block that straddles two cache lines costs twice."""
    size = math.prod(shape)
    memory = np.empty(size + LANES)
    start = -memory.ctypes.data // 8 % LANES
    return memory[start : start + size].reshape(shape)
