"""VaR and CVaR of a sample of losses.

VaR is the ⌈nβ⌉-th smallest loss, and CVaR = VaR + Σmax(loss − VaR, 0)/(n(1−β)): the mean of the worst
n(1−β) losses, in which the last counts in part when n(1−β) is not whole.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.arrays import Floats

FEWEST_IN_TAIL = 2  # rows, for a CVaR to be checked
RISKLESS = 1e-12  # a smaller standard deviation is rounding
SAME_RISK = 1e-6  # figures closer than this share of the CVaR differ by the solver's tolerance


def var_rank(n: int, beta: float) -> int:
    """⌈nβ⌉, safe from rounding: 100 × 0.55 is a little over 55 in floating point."""
    return math.ceil(round(n * beta, 9))


def rows_in_tail(rows: int, beta: float) -> float:
    """n(1−β), safe to set against a whole number: 100 × (1 − 0.9) is a little under 10 in floating point."""
    return round(rows * (1 - beta), 9)


def value_at_risk(losses: ArrayLike, beta: float) -> Floats:
    """VaR along the last axis."""
    losses = np.asarray(losses, dtype=float)
    place = var_rank(losses.shape[-1], beta) - 1
    return np.partition(losses, place, axis=-1)[..., place]


def excess_losses(losses: ArrayLike, beta: float) -> Floats:
    """z = max(loss − VaR, 0), along the last axis. Its scatter is that of an estimate of CVaR (Lemma 1)."""
    losses = np.asarray(losses, dtype=float)
    return np.maximum(losses - value_at_risk(losses, beta)[..., None], 0.0)


def cvar(losses: ArrayLike, beta: float) -> Floats:
    """CVaR along the last axis."""
    losses = np.asarray(losses, dtype=float)
    threshold = value_at_risk(losses, beta)
    return threshold + np.maximum(losses - threshold[..., None], 0.0).mean(axis=-1) / (1.0 - beta)


def cvar_shares(returns: Floats, weights: Floats, beta: float) -> Floats:
    """Each asset's part of the portfolio's CVaR, for (n, p) returns. The parts sum to the CVaR.

    An optimal portfolio ties several losses at its VaR. They share the rest of the tail equally.
    """
    losses = -returns @ weights
    excess = losses - value_at_risk(losses, beta)
    tied = np.abs(excess) <= 1e-9 * np.abs(losses).max()
    share = ((excess > 0) & ~tied) / (len(losses) * (1.0 - beta))
    share[tied] = (1.0 - share.sum()) / tied.sum()
    return -(share @ returns) * weights
