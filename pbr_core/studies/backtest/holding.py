"""Hold a portfolio through time: weights drift with prices, and trades cost money."""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Holding:
    """m rows and R rebalancing dates. Everything is NaN once the portfolio has lost all its value."""

    returns: Floats  # (m,) after costs
    weights: Floats  # (R, p) just after each rebalancing; zero is cash
    traded: Floats  # (R,) purchases plus sales, as a share of the portfolio
    ruined_at: int | None  # a row of `returns`


def hold(returns: Floats, starts: Ints, orders: Floats, cost: float) -> Holding:
    """Trade to orders[i] just before row starts[i] of the (m, p) returns. An order of NaN trades nothing.

    The portfolio begins in cash, which earns nothing, and its first purchase is charged like any other.
    """
    earned, weights = np.full(len(returns), np.nan), np.full(orders.shape, np.nan)
    traded, held = np.full(len(starts), np.nan), np.zeros(returns.shape[1])
    for i, (start, end) in enumerate(zip(starts, [*starts[1:], len(returns)], strict=True)):
        weights[i] = held if np.isnan(orders[i]).any() else orders[i]
        traded[i] = np.abs(weights[i] - held).sum()
        growth = np.cumprod(1 + returns[start:end], axis=0)
        value = 1 + ((growth - 1) * weights[i]).sum(axis=1)
        path = np.r_[1.0, max(1 - cost * traded[i], 0.0) * value]
        if (path <= 0).any():
            last = int(np.argmax(path <= 0))
            earned[start : start + last] = np.maximum(path[1 : last + 1], 0.0) / path[:last] - 1
            return Holding(earned, weights, traded, int(start) + last - 1)
        earned[start:end] = path[1:] / path[:-1] - 1
        held = weights[i] * growth[-1] / value[-1]
    return Holding(earned, weights, traded, None)
