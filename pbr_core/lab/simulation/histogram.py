"""The shape of a market's returns."""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.markets.long_run import DRAWS, long_run
from pbr_core.markets.market import Market

BINS = 120
OFF_AXIS = 2e-4  # the share of draws left off each end, or a heavy tail would squeeze the rest into one bin


@dataclass(frozen=True, eq=False)
class Histogram:
    edges: Floats
    counts: Floats
    outside: int  # draws beyond the edges
    value_at_risk: float  # exact, not from the draws
    cvar: float


def return_histogram(market: Market, beta: float, seed: int = 0) -> Histogram:
    """Of 100,000 returns of the equal-weight portfolio."""
    weights = np.full(len(market.assets), 1 / len(market.assets))
    returns = long_run(market, weights, seed)
    value_at_risk, cvar = map(float, market.true_tail(weights, beta))
    low, high = np.quantile(returns, [OFF_AXIS, 1 - OFF_AXIS])
    counts, edges = np.histogram(returns, BINS, (min(low, -1.1 * cvar), high))
    return Histogram(edges, counts.astype(float), DRAWS - int(counts.sum()), value_at_risk, cvar)
