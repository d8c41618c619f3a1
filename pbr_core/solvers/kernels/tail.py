"""VaR, CVaR and the variance of the excess losses, for many portfolios on each of many samples."""

import math

from pbr_core.arrays import Floats
from pbr_core.solvers.kernels.compiler import entry, step


@step
def _select(values: Floats, size: int, rank: int) -> float:
    """The rank-th largest (from 0) of the first `size` values, by a quickselect that does not branch on data."""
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
def measure_tails(losses: Floats, beyond: int, kappa: float, scratch: Floats, out: Floats) -> None:
    """For each row of losses, write (VaR, CVaR, Var z). VaR is the loss that `beyond` others rank above."""
    n, cut = losses.shape[1], -math.inf
    for j in range(losses.shape[0]):
        if not math.isfinite(losses[j, 0]):
            out[j, 0] = out[j, 1] = out[j, 2] = math.nan
            continue
        size = 0
        while size <= beyond:  # a neighbour's VaR spares most of the search; failing that, take all
            size = 0
            for i in range(n):
                scratch[size] = losses[j, i]
                size += not losses[j, i] < cut
            cut = -math.inf
        value_at_risk = _select(scratch, size, beyond)
        total, squares = 0.0, 0.0
        for i in range(size):
            z = max(scratch[i] - value_at_risk, 0.0)
            total += z
            squares += z * z
        out[j, 0], out[j, 1] = value_at_risk, value_at_risk + kappa * total
        out[j, 2] = max(squares - total * total / n, 0.0) / (n - 1)
        cut = value_at_risk - 0.2 * abs(value_at_risk)
