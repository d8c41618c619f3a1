"""Hold a portfolio through time: weights drift with prices, and trades cost money."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints


class Sale(NamedTuple):
    """An asset had no return on this row, so it was sold at its last price."""

    row: int
    asset: int
    weight: float


@dataclass(frozen=True, eq=False)
class Holding:
    """m rows and R rebalancing dates. Everything is NaN once the portfolio has lost all its value."""

    returns: Floats  # (m,) after costs
    before: Floats  # (R, p) the weights just before each rebalancing; what they lack of 1 is cash
    weights: Floats  # (R, p) and just after it
    sales: list[Sale]
    ruined_at: int | None  # a row of `returns`

    @property
    def traded(self) -> Floats:
        """(R,) purchases plus sales at each rebalancing, as a share of the portfolio."""
        return np.abs(self.weights - self.before).sum(axis=1)


def hold(
    returns: Floats,
    starts: Ints,
    order: Callable[[int, Floats], Floats],
    cost: float | Floats,
    risk_free: Floats | None = None,
    opening: Floats | None = None,
    stuck: Bools | None = None,
) -> Holding:
    """Trade to order(i, the weights held) just before row starts[i] of the (m, p) returns. NaN trades nothing.

    The portfolio begins with the `opening` weights, or in cash. Cash earns the (m,) `risk_free` rates, or nothing.
    The cost, for all assets or for each, is a share of the value traded. The (R, p) `stuck` cannot be traded.
    """
    m, p = returns.shape
    costs = np.broadcast_to(cost, p)
    earned, (before, weights), sales = np.full(m, np.nan), np.full((2, len(starts), p), np.nan), list[Sale]()
    held, rates = np.zeros(p) if opening is None else opening, np.zeros(m) if risk_free is None else risk_free
    for i, (start, end) in enumerate(zip(starts, [*starts[1:], m], strict=True)):
        wanted = order(i, held)
        if stuck is not None and held[stuck[i]].any():
            wanted = np.where(stuck[i], held, wanted * (1 - held[stuck[i]].sum()))
        before[i], weights[i] = held, held if np.isnan(wanted).any() else wanted
        listed = np.logical_and.accumulate(~np.isnan(returns[start:end]), axis=0)
        growth = np.cumprod(1 + np.where(listed, returns[start:end], 0.0), axis=0)
        interest = np.cumprod(np.r_[1.0, 1 + rates[start:end]])
        value = 1 + ((growth - 1) * weights[i]).sum(axis=1) + (1 - weights[i].sum()) * (interest[1:] - 1)
        gone = sorted((int(listed[:, j].sum()), int(j)) for j in np.flatnonzero(~listed[-1] & (weights[i] != 0)))
        for row, j in gone:
            worth = weights[i, j] * growth[-1, j]
            sales.append(Sale(int(start) + row, j, float(worth / value[row - 1] if row else worth)))
            value[row:] += (worth - costs[j] * abs(worth)) * interest[row + 1 :] / interest[row] - worth
        path = np.r_[1.0, max(1 - costs @ np.abs(weights[i] - held), 0.0) * value]
        if (path <= 0).any():
            last = int(np.argmax(path <= 0))
            earned[start : start + last] = np.maximum(path[1 : last + 1], 0.0) / path[:last] - 1
            return Holding(earned, before, weights, sales, int(start) + last - 1)
        earned[start:end] = path[1:] / path[:-1] - 1
        held = listed[-1] * weights[i] * growth[-1] / value[-1]
    return Holding(earned, before, weights, sales, None)
