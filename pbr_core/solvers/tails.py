"""Measure portfolios on scenarios: always from their weights, and never from a solver's variables."""

from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.estimates import FEW_ASSETS
from pbr_core.problem.risk import var_rank
from pbr_core.runtime import stopping
from pbr_core.solvers.active_set.padding import aligned, padded
from pbr_core.solvers.active_set.tail_kernel import measure_tails

LONG_PASS = 3e8  # products of a weight and a return: about a tenth of a second


class Tails(NamedTuple):
    value_at_risk: Floats
    cvar: Floats
    z_variance: Floats  # of the losses in excess of the VaR


def portfolio_tails(returns: Floats, weights: Floats, beta: float) -> Tails:
    """The figures of `problem/risk.py`, compiled, for (K, J, p) weights on (K, p, n) returns. NaN gives NaN."""
    if returns.shape[1] > FEW_ASSETS and 0 < 4 * (held := (weights != 0).any(axis=(0, 1))).sum() < len(held):
        returns, weights = returns[:, held], weights[:, :, held]
    if returns.size * weights.shape[1] > LONG_PASS and weights.shape[1] > 1:  # in halves, so that it can be stopped
        stopping.check()
        halves = (portfolio_tails(returns, half, beta) for half in np.array_split(weights, 2, axis=1))
        return Tails(*map(np.hstack, zip(*halves, strict=True)))
    n, out = returns.shape[2], np.empty((*weights.shape[:2], 3))
    returns, weights = (np.require(each, float, ["C", "A", "W"]) for each in (returns, weights))  # as compiled
    (losses, kept), places = aligned(2, padded(n)), np.empty(n, np.int64)
    measure_tails(returns, weights, n - var_rank(n, beta), 1 / (n * (1 - beta)), losses, kept, places, out)
    return Tails(out[..., 0], out[..., 1], out[..., 2])


def tails(losses: Floats, beta: float) -> Tails:
    """The same, along the last axis of losses."""
    rows = losses.reshape(-1, 1, losses.shape[-1])
    found = portfolio_tails(rows, np.full((len(rows), 1, 1), -1.0), beta)
    return Tails(*(figure.reshape(losses.shape[:-1]) for figure in found))
