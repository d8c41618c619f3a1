"""The paper's estimators of CVaR, and their central limit theorem (Appendix A and Lemma 1).

With a the ⌈nβ⌉-th smallest loss, N = n − ⌈nβ⌉ + 1, and E = Σmax(loss − a, 0):

    Rockafellar-Uryasev   a + E/(n(1−β))     the one that the rest of the package uses
    type 1                (1−ε)a + E/N
    type 2                a + E/N            the mean of the N largest losses

All work along the last axis, and differ by O(1/n).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.problem.risk import cvar as rockafellar_uryasev
from pbr_core.problem.risk import value_at_risk, var_rank

__all__ = ["excess_losses", "rockafellar_uryasev", "standard_error", "type_1", "type_2"]


def excess_losses(losses: ArrayLike, beta: float) -> Floats:
    """z = max(loss − VaR, 0)."""
    losses = np.asarray(losses, dtype=float)
    return np.maximum(losses - value_at_risk(losses, beta)[..., None], 0.0)


def _tail_count(losses: ArrayLike, beta: float) -> int:
    n = np.shape(losses)[-1]
    return n - var_rank(n, beta) + 1


def type_2(losses: ArrayLike, beta: float) -> Floats:
    """The mean of the N largest losses, however many tie with the least of them."""
    return value_at_risk(losses, beta) + excess_losses(losses, beta).sum(axis=-1) / _tail_count(losses, beta)


def type_1(losses: ArrayLike, beta: float, epsilon: float | None = None) -> Floats:
    """The least (1−ε)α + Σmax(loss − α, 0)/N. ε lies in (0, 1/N), and is 1/(2N) by default."""
    count = _tail_count(losses, beta)
    epsilon = 0.5 / count if epsilon is None else checks.number("epsilon", epsilon, 0, 1 / count, "()")
    return type_2(losses, beta) - epsilon * value_at_risk(losses, beta)


def standard_error(losses: ArrayLike, beta: float) -> Floats:
    """sd(z)/((1−β)√n), for each of the three.

    It holds for weights that were fixed before the sample was drawn. For fitted weights see `honest`.
    """
    z = excess_losses(losses, beta)
    return z.std(axis=-1, ddof=1) / ((1 - beta) * math.sqrt(z.shape[-1]))
