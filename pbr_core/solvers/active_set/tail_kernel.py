"""VaR, CVaR and the variance of the excess losses, for many portfolios on each of many samples."""

import math

from pbr_core.arrays import Floats, Ints
from pbr_core.solvers.active_set.compiler import entry, step
from pbr_core.solvers.active_set.padding import LANES
from pbr_core.solvers.active_set.vector import combine_long, places_above, scaled, take

NEXT_CUT = 0.15  # the next portfolio's VaR is first sought down to this share below the last. It bears on speed alone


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
def measure_tails(
    returns: Floats, weights: Floats, beyond: int, kappa: float, losses: Floats, kept: Floats, places: Ints, out: Floats
) -> None:
    """out[k, j] = (VaR, CVaR, Var z) of weights[k, j] on returns[k]. VaR has `beyond` losses ranked above it.

    `losses` receives a portfolio's losses, `places` the rows of the largest, and `kept` those losses.
    """
    p, n = returns.shape[1], returns.shape[2]
    whole, cut = n - n % LANES, -math.inf
    for k in range(weights.shape[0]):
        for j in range(weights.shape[1]):
            combine_long(losses, weights[k, j], returns[k], p, whole)
            scaled(losses, -1.0, losses, whole)
            for i in range(whole, n):
                total = 0.0
                for asset in range(p):
                    total -= weights[k, j, asset] * returns[k, asset, i]
                losses[i] = total
            size = places_above(places, losses, cut, n)  # a neighbour's VaR spares most of the search
            if size <= beyond:
                size = places_above(places, losses, -math.inf, n)
            if size <= beyond or not math.isfinite(losses[0]):
                out[k, j, 0] = out[k, j, 1] = out[k, j, 2] = math.nan
                continue
            take(kept, losses, places, size)
            value_at_risk = _select(kept, size, beyond)
            total, squares = 0.0, 0.0
            for i in range(beyond):
                z = kept[i] - value_at_risk
                total += z
                squares += z * z
            out[k, j, 0], out[k, j, 1] = value_at_risk, value_at_risk + kappa * total
            out[k, j, 2] = max(squares - total * total / n, 0.0) / (n - 1)
            cut = value_at_risk - NEXT_CUT * abs(value_at_risk)
