"""VaR, CVaR and the variance of the excess losses, for many portfolios on each of many samples."""

import math

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.solvers.kernels.compiler import entry, step
from pbr_core.solvers.kernels.vector import LANES, combine


@step
def _select(values: Floats, size: int, rank: int) -> float:
    """The rank-th largest (from 0) of the first `size` values, which ends up with the larger ones before it."""
    low, high = 0, size
    while True:
        pivot, larger = values[(low + high) // 2], low
        for i in range(low, high):
            value = values[i]
            values[i] = values[larger]
            values[larger] = value
            larger += value > pivot
        if rank < larger:
            high = larger
            continue
        low = larger
        for i in range(larger, high):
            value = values[i]
            values[i] = values[low]
            values[low] = value
            low += value >= pivot
        if rank < low:
            return pivot


@entry
def measure_tails(returns: Floats, weights: Floats, beyond: int, kappa: float, scratch: Floats, out: Floats) -> None:
    """out[k, j] = (VaR, CVaR, Var z) of weights[k, j] on returns[k]. VaR has `beyond` losses ranked above it."""
    p, n = returns.shape[1], returns.shape[2]
    gains, kept, whole, cut = scratch[0], scratch[1], n - n % LANES, math.inf
    for k in range(weights.shape[0]):
        for j in range(weights.shape[1]):
            combine(gains, weights[k, j], returns[k], p, whole)
            for i in range(whole, n):
                total = 0.0
                for asset in range(p):
                    total += weights[k, j, asset] * returns[k, asset, i]
                gains[i] = total
            if not math.isfinite(gains[0]):
                out[k, j, 0] = out[k, j, 1] = out[k, j, 2] = math.nan
                continue
            size = np.uint64(0)
            while size <= beyond:  # a neighbour's VaR spares most of the search; failing that, take all
                size = np.uint64(0)
                for i in range(n):
                    kept[size] = -gains[i]
                    size += np.uint64(not gains[i] > cut)
                cut = math.inf
            value_at_risk = _select(kept, np.int64(size), beyond)
            total, squares = 0.0, 0.0
            for i in range(beyond):
                z = kept[i] - value_at_risk
                total += z
                squares += z * z
            out[k, j, 0], out[k, j, 1] = value_at_risk, value_at_risk + kappa * total
            out[k, j, 2] = max(squares - total * total / n, 0.0) / (n - 1)
            cut = 0.15 * abs(value_at_risk) - value_at_risk
